# Everything is built in the release profile, so the dependencies are compiled once.
#
# A file editors/*.mk adds targets of its own, and extends `test`, `lint` and `tools` by giving
# them prerequisites. A `## ` comment on a target's line shows in `make help`.

export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
CARGO := env cargo
BINARY := $(abspath $(or $(CARGO_TARGET_DIR),target))/release/loopbound
TOOL := LOOPBOUND="$(BINARY)" $(CARGO) run --quiet --release --example

.PHONY: run build setup tools test test-rust fuzz bench lint help
.NOTPARALLEL:

run: build ## Install what is missing, build, and print the bounds of an example
	"$(BINARY)" check --no-cache docs/example.c

build: setup ## Build target/release/loopbound
	$(CARGO) build --release --workspace --bin loopbound

setup:
	@.ci/setup

# Installs at once all that `test` and `lint` would.
tools: setup
	@.ci/setup test
	@.ci/setup lint

test: editor-tools run test-rust ## The same as `run`, and then every test

TEST_RUSTC := .ci/unoptimised
test-rust: build
	@.ci/setup test
	LOOPBOUND="$(BINARY)" RUSTC_WORKSPACE_WRAPPER="$(CURDIR)/$(TEST_RUSTC)" \
	    $(CARGO) test --release --workspace

COUNT := 20000
SEED := 0
fuzz: build ## Hold the claims on COUNT generated programs, from SEED on, against their runs
	$(TOOL) fuzz -- --count $(COUNT) --seed $(SEED)

ON := docs/example.c
bench: build ## Measure loopbound, clangd and gcc on the file or folder ON; ARGS=--help tells more
	@.ci/setup bench
	$(TOOL) bench -- "$(ON)" $(ARGS)

lint:

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' $(MAKEFILE_LIST) | awk -F '|' '{ printf "%-8s %s\n", $$1, $$2 }'

-include $(wildcard editors/*.mk)
