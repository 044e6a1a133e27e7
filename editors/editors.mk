# Packaging, and the tests in real editors.

TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
DIST := $(TARGET)/dist
export TOOLS := $(TARGET)/editors
export VSIX := $(DIST)/loopbound.vsix
WITH_NODE := PATH="$(TOOLS)/node/bin:$$PATH"
INSTALL := $(WITH_NODE) editors/scripts/install
EDITOR_TESTS := test-tarball test-neovim test-emacs test-vscode

.PHONY: dist screenshot editor-tools install-editors test-editors $(EDITOR_TESTS) lint-editors

dist: build ## Make the VS Code extension and a tarball that runs anywhere, in target/dist
	@$(INSTALL) packages dist
	@$(INSTALL) node
	@$(WITH_NODE) editors/scripts/package "$(BINARY)" "$(DIST)"

screenshot: editor-tools dist ## Take docs/screenshot.png anew in VS Code
	$(WITH_NODE) node editors/vscode/scripts/screenshot.ts editors/vscode/scripts/loops.c 15 docs/screenshot.png

# The downloads wait on the network and the build on the processor, so they run side by side.
editor-tools: setup
	@$(INSTALL) packages test
	@$(INSTALL) node editors & downloads=$$!; trap 'kill $$downloads' INT TERM; \
	    $(MAKE) --no-print-directory build; built=$$?; wait $$downloads && exit $$built

tools: install-editors
install-editors: setup
	@$(INSTALL) packages test
	@$(INSTALL) packages lint
	@$(INSTALL) node editors

test: test-editors
test-editors: $(EDITOR_TESTS)
$(EDITOR_TESTS): editor-tools

test-tarball: dist
	editors/tests/tarball "$(DIST)/loopbound.tar.gz"

test-neovim:
	LOOPBOUND="$(BINARY)" "$(TOOLS)/neovim/bin/nvim" --clean --headless -n -l editors/tests/neovim.lua

test-emacs:
	cache=$$(mktemp -d) && trap 'rm -rf "$$cache"' EXIT && XDG_CACHE_HOME="$$cache" \
	    PATH="$(dir $(BINARY)):$$PATH" emacs --batch -l editors/tests/emacs.el -f ert-run-tests-batch-and-exit

test-vscode: dist
	$(WITH_NODE) node --test-reporter=spec editors/vscode/test/extension.test.ts

lint: lint-editors
lint-editors:
	@.ci/setup lint
	@$(INSTALL) packages lint
	@$(INSTALL) node
	cd editors/vscode && $(WITH_NODE) npm run --silent lint
	luacheck --quiet --std luajit --globals vim --max-line-length 100 -- editors/neovim editors/tests
	shellcheck --external-sources editors/scripts/* editors/tests/tarball
