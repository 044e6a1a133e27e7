//! Ways in which another file reaches what a loop depends on, besides a plain store in a plain call.

use serde_json::Value;

use crate::project::{COUNT, FOUR, among, number, verdict};

/// A loop up to the external `limit`, with this in its body.
fn up_to_limit(body: &str) -> String {
    format!(
        "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\nextern int limit; void step(void);\n\
        void f(void) {{ for (int i = 0; i < limit; i++) {body}; }}"
    )
}

#[test]
fn a_struct_that_two_files_read_differently_is_still_one() {
    let count = "void grow(Box *);\nvoid f(Box *b) { for (int i = 0; i < b->n; i++) grow(b); }";
    for (ours, theirs) in [
        ("{ unsigned kind; int n; }", "{ enum { ONE } kind; int n; }"),
        ("{ int (*run)(); int n; }", "{ int (*run)(int); int n; }"),
        ("{ union { int x; float y; } u; int n; }", "{ union { float y; int x; } u; int n; }"),
        ("{ int n; }", "{ int n, room; }"),
        ("box { int reserved[2], n; }", "box { int room, flags, n; }"),
    ] {
        let grows = format!("typedef struct {theirs} Box;\nvoid grow(Box *b) {{ b->n++; }}");
        let text = format!("typedef struct {ours} Box;\n{count}");
        assert_eq!(verdict(&text, &[("b.c", &grows)]), "unknown", "{ours}");
    }
    let local = |tag: &str| format!("struct {tag} {{ int reserved[2], n; }} *b = any;");
    let count_in = |tag| {
        format!(
            "void grow(void *);\nvoid f(void *any) {{ {} for (int i = 0; i < b->n; i++) grow(b); }}",
            local(tag)
        )
    };
    let (theirs, body) = ("struct box { int room, flags, n; };", "((struct box *)any)->n++;");
    for grows in [
        format!("{theirs} void grow(void *any) {{ {body} }}"),
        format!("void grow(void *any) {{ {theirs} {body} }}"),
    ] {
        assert_ne!(verdict(&count_in("box"), &[("b.c", &grows)]), "bounded", "{grows}");
    }

    // A dispute over one struct costs nothing of another.
    let shared = "typedef struct { int n; } Box;\ntypedef struct { int n, m; } Bag;\n";
    let other = format!(
        "{shared}Bag *bag; struct s {{ int a; }} s;\nvoid grow(Box *b) {{ bag->n++; }}\nvoid g(void) {{ s.a++; }}"
    );
    assert_eq!(
        verdict(&[shared, count].concat(), &[("b.c", &other), ("c.c", "struct s { long a; };")]),
        "bounded"
    );
}

#[test]
fn a_store_under_another_name_counts() {
    let alias = "int limit;\nextern int old __attribute__((alias(\"limit\")));\n";
    let (step, text) = ("void step(void) { old++; }", up_to_limit("step()"));
    assert_eq!(verdict(&text, &[("b.c", &[alias, step].concat())]), "unknown");
    let third = format!("extern int old;\n{step}");
    assert_eq!(verdict(&text, &[("b.c", alias), ("c.c", &third)]), "unknown");
    assert_eq!(verdict(&text, &[("c.c", &third)]), "bounded");
    let label = "extern int old __asm__(\"limit\");";
    assert_eq!(verdict(&text, &[("b.c", &[label, step].concat())]), "unknown");
    let in_block = format!("void step(void) {{ {label} old++; }}");
    assert_eq!(verdict(&text, &[("b.c", &in_block)]), "conditional");
}

#[test]
fn a_callee_may_run_the_callers_own_library_function() {
    let roll = ("b.c", "int rand(void), putchar(int);\nvoid roll(void) { rand(); putchar('x'); }");
    let count = "void f(void) { for (int i = 0; i < used; i++) roll(); }";
    let text = |own: &str| {
        format!("static int used; void roll(void);\nint {own} {{ return used++; }}\n{count}")
    };
    assert_eq!(verdict(&text("rand(void)"), &[roll]), "unknown");
    assert_eq!(verdict(&text("dice(void)"), &[roll]), "bounded");

    let calls = "void roll(void);\nvoid f(void) { roll(); }";
    let own = "int putchar(int c) { for (int i = 0; i < 1000; i++) {} return c; }\n";
    assert_eq!(among(calls, &[roll])["work"]["text"], "0");
    assert_eq!(among(&[own, calls].concat(), &[roll])["work"], Value::Null);
    assert_eq!(among(calls, &[roll, ("c.c", own)])["work"], Value::Null);
}

#[test]
fn the_library_does_what_the_projects_ports_do() {
    for (call, port) in [
        ("malloc(8)", "void *malloc(unsigned long size) { VARIABLE++; return 0; }"),
        ("strdup(\"x\")", "void *malloc(unsigned long size) { VARIABLE++; return 0; }"),
        (
            "puts(\"x\")",
            "__attribute__((weak)) int _write(int to, char *from, int n) { VARIABLE++; return n; }",
        ),
        ("rand()", "int rand(void) { return VARIABLE++; }"),
    ] {
        for (variable, expected) in [("limit", "unknown"), ("calls", "bounded")] {
            let port = format!("int limit, calls;\n{}", port.replace("VARIABLE", variable));
            assert_eq!(verdict(&up_to_limit(call), &[("b.c", &port)]), expected, "{port}");
        }
    }
    let copies = "void *memcpy(void *to, const void *from, unsigned long n) {\n\
        while (n--) ((char *)to)[n] = ((const char *)from)[n];\nreturn to; }";
    let text = "#include <string.h>\nvoid f(char *a, char *b) { memcpy(a, b, 8); }";
    assert_eq!(among(text, &[("b.c", copies)])["work"]["text"], "8");
}

#[test]
fn what_a_callees_callback_does_is_not_assumed_away() {
    let sorts = |compare: &str| {
        format!(
            "#include <stdlib.h>\nint limit, other;\n\
            static int compare(const void *a, const void *b) {{ {compare}; return 0; }}\n\
            void step(void) {{ int two[2] = {{0}}; qsort(two, 2, sizeof *two, compare); }}"
        )
    };
    let text = up_to_limit("step()");
    assert_eq!(verdict(&text, &[("b.c", &sorts("limit++"))]), "unknown");
    assert_eq!(verdict(&text, &[("b.c", &sorts("other++"))]), "conditional");
    let weak = "int limit;\n__attribute__((weak)) void step(void) { limit++; }";
    assert_eq!(verdict(&text, &[("b.c", weak)]), "unknown");

    let ten = "void step(void);\nvoid f(void) { for (int i = 0; i < 10; i++) step(); }";
    let exact =
        |compare| among(ten, &[("b.c", &sorts(compare))])["loops"][0]["per_entry"]["exact"].take();
    assert_eq!([exact("other++"), exact("if (other) exit(0)")], [true, false]);
}

#[test]
fn nothing_comes_from_another_program_by_way_of_a_third_file() {
    let text = format!("void init(void) {{}}\n{COUNT}");
    let constant =
        ("const int four = 4;", "extern const int four;\nint size(void) { return four; }");
    let function =
        (&*FOUR.replace("size", "four"), "int four(void);\nint size(void) { return four(); }");
    for (stub, between) in [constant, function] {
        assert_eq!(number(&text, &[("b.c", between), ("stub.c", stub)]), Some(4));
        let apart = format!("void init(void) {{}}\n{stub}");
        assert_eq!(number(&text, &[("b.c", between), ("stub.c", &apart)]), None);
    }
}
