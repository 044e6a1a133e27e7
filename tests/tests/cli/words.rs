//! Hints, assumptions and warnings that must not mislead.

use crate::check_under;

#[test]
fn a_hint_drops_only_the_outer_floor() {
    for (looped, hint) in [
        ("for (int i = 0; i < n; i++) {}", "≤ n"),
        ("for (int i = 0; i < n; i += 3) {}", "≤ ⌈n / 3⌉"),
        ("while (n > 0 || m > 0) n > 0 ? n-- : m--;", "≤ max(n, 0) + max(m, 0)"),
    ] {
        let run = check_under("", &format!("void f(int n, int m) {{ {looped} }}"));
        assert_eq!(run.loops()[0]["hint"], hint);
    }
}

#[test]
fn no_inner_name_or_number_reaches_the_user() {
    let text = "#include <errno.h>\n#include <stddef.h>\nstruct port { volatile int busy; int used; };\n\
        void a(int *count) { for (int i = 0; i < *count; i++) errno = 0; }\n\
        void b(size_t n) { for (size_t i = n; i >= 0; i--) {} }\n\
        void c(void) { while (((struct port *)0)->busy) {} }\n\
        void d(struct port *p) { for (int i = 0; i < p->used; i++) ((struct port *)0)->used = 1; }\n\
        void e(void) { for (size_t i = 0; i < (size_t)-1; i++) {} }\n";
    let run = check_under("", text);
    let assumed = &run.loops()[0]["per_entry"]["assumes"][0]["text"];
    assert_eq!(assumed, "the store to errno does not change *count");
    assert!(run.message().contains("between 0 and UINT64_MAX"), "{}", run.message());
    assert_eq!(run.loops()[4]["hint"], "= UINT64_MAX");
    for leak in ["__errno", "0->", "…->"] {
        assert!(!run.stdout.contains(leak), "{leak} in {}", run.stdout);
    }
}

#[test]
fn an_endless_loop_names_the_unseen_calls_that_it_takes_to_return() {
    let run = check_under("", "void poll(void);\nvoid f(void) { for (;;) poll(); }");
    assert_eq!(run.loops()[0]["verdict"], "endless");
    assert!(
        run.message()
            .ends_with("Only `poll()` could leave it, by ending the program or jumping away.")
    );
}

#[test]
fn only_a_counter_that_moves_in_every_pass_is_said_to_overflow() {
    let stalls = "`i` never takes a value that ends it.";
    for (looped, why) in [
        ("for (i = 0; i < 8; i++) for (i = 0; i < 4; i++) {}", stalls),
        ("for (i = 5; i > 0; i--) i = 3;", stalls),
        ("for (i = 0; i < 9;) if (i != 5) i++;", stalls),
        (
            "for (i = 5; i > 0; i++) {}",
            "`i` only rises at `i++` (line 1), and an overflow is undefined.",
        ),
    ] {
        let run = check_under("", &format!("void f(void) {{ int i; {looped} }}"));
        assert!(run.message().ends_with(why), "{looped}: {}", run.message());
    }
}

#[test]
fn a_call_that_may_end_the_program_leaves_no_loop_endless() {
    for call in ["error(1, 0, \"\")", "execv(\"a\", 0)", "kill(0, 9)", "raise(9)"] {
        let text = format!(
            "int error(), execv(), kill(), raise();\nvoid f(int on) {{ while (on) {call}; }}"
        );
        assert_eq!(check_under("", &text).loops()[0]["verdict"], "unknown", "{call}");
    }
}

#[test]
fn a_wrap_after_four_billion_items_is_information_unless_the_project_says_otherwise() {
    let text = "void f(unsigned long long n) {\n  for (unsigned i = 0; i < n; i++) {}\n}";
    assert_eq!(check_under("", text).problems(), ["a.c:2 information may-wrap"]);
    let strict = "[severity]\nmay-wrap = \"error\"";
    assert_eq!(check_under(strict, text).problems(), ["a.c:2 error may-wrap"]);
}

#[test]
fn the_library_runs_the_files_own_allocator_and_output() {
    for (hook, call) in [
        ("void *malloc(unsigned long size) { used++; return 0; }", "strdup(\"x\")"),
        ("int _write(int file, char *text, int size) { return ++used; }", "puts(\"x\")"),
    ] {
        let text = format!(
            "char *strdup(const char *); int puts(const char *);\nstatic int used;\n{hook}\n\
             void f(void) {{ for (int i = 0; i < used; i++) {call}; }}"
        );
        assert_eq!(check_under("", &text).bounds(), ["none"], "{call}");
    }
}

#[test]
fn a_stream_from_elsewhere_may_write_to_memory() {
    let text = "#include <stdio.h>\nint n;\n\
        void f(FILE *out) { for (int i = 0; i < n; i++) fputc('x', out); }\n\
        void g(void) { for (int i = 0; i < n; i++) fprintf(stderr, \"%d\", i); }";
    let verdicts: Vec<_> =
        check_under("", text).loops().iter().map(|it| it["verdict"].clone()).collect();
    assert_eq!(verdicts, ["conditional", "bounded"]);
}

#[test]
fn a_constant_whose_initialiser_may_be_skipped_has_no_known_value() {
    let text = "void f(int skip) { if (skip) goto in; const int n = 5; in: for (int i = 0; i < n; i++) {} }";
    assert_eq!(check_under("", text).loops().pop().unwrap()["at_most"], serde_json::Value::Null);
}

#[test]
fn a_walk_that_also_follows_parent_links_is_no_descent() {
    let walk = |second: &str| {
        let text = format!(
            "struct t {{ struct t *left, *{second}; int key; }};\n\
             void f(struct t *p) {{ while (p) p = p->key ? p->left : p->{second}; }}"
        );
        check_under("", &text).bounds().remove(0)
    };
    assert_eq!([walk("right"), walk("parent")], ["depth of the tree at p", "none"]);
}

#[test]
fn second_names_and_second_returns_weaken_a_bound() {
    let figure = |text: &str, field: &str| check_under("", text).loops()[0][field].clone();
    let labelled = "static void f(int n) { for (int i = 0; i < n; i++) {} }\n\
        void g(int) __asm__(\"f\");\nvoid t(void) { f(1); g(50); }";
    assert!(figure(labelled, "at_most").is_null());
    let renamed = "int n;\n#pragma redefine_extname k n\nextern int k;\n\
        void t(void) { n = 3; k = 9; for (int i = 0; i < n; i++) {} }";
    assert!(figure(renamed, "at_most").is_null());
    let resumed = "int mark(void) __attribute__((returns_twice));\n\
        void t(void) { mark(); for (int i = 0; i < 3; i++) {} }";
    assert!(figure(resumed, "per_call").is_null());
    let calling = "void t(void) { for (;;) __asm__(\"syscall\" : : \"a\"(60)); }";
    assert!(figure(calling, "reason").as_str().unwrap().contains("Only `asm` could leave it"));
}

#[test]
fn a_call_that_breaks_a_condition_takes_the_bound_away() {
    for (body, broken, met) in [
        ("while (a) a -= b;", "f(10, 3)", "f(9, 3)"),
        ("while (a != 1) a = (a + 1) & b;", "f(0, 6)", "f(0, 7)"),
    ] {
        for (call, has_bound) in [(broken, false), (met, true)] {
            let text = format!(
                "static void f(unsigned a, unsigned b) {{ {body} }} void g(void) {{ {call}; }}"
            );
            let files = check_under("", &text).files();
            assert_eq!(
                files[0]["functions"][0]["loops"][0]["per_entry"].is_object(),
                has_bound,
                "{text}"
            );
        }
    }
}

#[test]
fn a_namesake_of_ffs_with_another_type_is_unknown_code() {
    let text =
        "int ffs(int *); void f(void) { int n = 10; ffs(&n); for (int i = 0; i < n; i++) {} }";
    assert_eq!(check_under("", text).files()[0]["functions"][0]["loops"][0]["hint"], "≤ n");
}
