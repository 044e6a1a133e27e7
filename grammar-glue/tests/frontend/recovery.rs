//! Half-typed text breaks one function, and leaves the others standing.

use grammar_glue::ProblemKind;

use crate::{function, parse};

const BEFORE: &str = "static int limit;\nvoid before(int n)\n{\n    while (n--);\n}\n";
const AFTER: &str =
    "struct s { int n; };\nstatic int\nafter(struct s *s) {\n    while (s->n--);\n}\n";

#[test]
fn a_broken_function_lists_its_loops_and_spares_its_neighbours() {
    let whole = parse(&format!("{BEFORE}{AFTER}"));
    let rows = [
        ("for (;;) { limit++ }", "expected `;` before `}`", 1),
        ("limit = 1\n    while (limit) {}", "expected `;` after `1`", 1),
        ("g(limit)\n    g(2);", "expected `;` after `)`", 0),
        ("while (limit) {", "this `{` is never closed", 1),
        ("while (limit) g(); }\n    for (;;) {}", "this `}` ends the function too early", 2),
        ("for (limit = 0; limit <", "expected an expression after `<`", 1),
        ("while (g(limit) { }", "expected `)` before `{`", 1),
        ("while (limit) puts(\"a);", "this quote is never closed", 1),
        ("if (g(\"a)) {\n        limit++;\n    }", "this quote is never closed", 0),
        ("do { limit++; }", "this `do` has no `while (...);`", 1),
        ("else limit++; do ; while (0); do ; while (limit);", "this `else` follows no `if`", 1),
        ("FOREACH(limit) { }", "expected `;` before `{`", 0),
        ("again: limit++; goto again; goto nowhere;", "there is no label `nowhere`", 1),
        ("limit++; break;", "this `break` is in no loop or `switch`", 0),
        ("limit + 1 = 2;", "the left side cannot be assigned to", 0),
        ("struct s { struct s, x; } v; v.y = limit;", "expected a name before `,`", 0),
        ("limit = 1x;", "`1x` is not a number", 0),
        ("int\n    for (limit = 0;;);", "expected a name after `int`", 1),
    ];
    let mut wrong = String::new();
    for (body, message, loops) in rows {
        let parsed = parse(&format!("{BEFORE}void f(void) {{\n    {body}\n}}\n{AFTER}"));
        let problems: Vec<_> =
            parsed.problems.iter().map(|problem| (problem.kind, &*problem.message)).collect();
        let f = function(&parsed, "f");
        if (&problems[..], f.loops.len()) != (&[(ProblemKind::Syntax, message)], loops) {
            wrong += &format!("\n{body}: {problems:?}, {} loops", f.loops.len());
        }
        assert!(f.broken.is_some() && parsed.unit.escaped.contains("limit"), "{body}");
        for name in ["before", "after"] {
            assert_eq!(function(&parsed, name), function(&whole, name), "{body}");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn half_typed_text_at_file_scope_spares_the_next_function() {
    let next = "void next(int n) {\n    while (n--);\n}\n";
    let whole = parse(next);
    let texts = [
        "int",
        "int x",
        "int x =",
        "int table[] = { 1, 2,",
        "struct s {\n    int a;",
        "void f(",
        "void f(int a,",
        "void f(void)",
        "void f(int a {\n}",
        "void f(void) {",
        "void f(void) {\n    if (1) {",
        "char *s = \"open;",
        "}",
        "for (;;) { }",
        "@",
    ];
    for text in texts {
        let parsed = parse(&format!("{BEFORE}{text}\n{next}"));
        let kinds: Vec<_> = parsed.problems.iter().map(|problem| problem.kind).collect();
        assert_eq!(kinds, [ProblemKind::Syntax], "{text}");
        assert_eq!(function(&parsed, "next"), function(&whole, "next"), "{text}");
        assert!(function(&parsed, "before").broken.is_none(), "{text}");
    }
}

#[test]
fn the_layout_of_whole_code_does_not_matter() {
    let text = "void f(int n) {\nwhile (n) {\nif (n) {\nn--;\n}\n}\nint g(void);\n}\n  void h(void) {\n  }";
    let parsed = parse(text);
    assert_eq!((parsed.problems.len(), parsed.unit.functions.len()), (0, 2));
}

#[test]
fn indented_definitions_survive_an_open_brace() {
    let parsed = parse("  void f(int n) {\n    while (n) { n--;\n  }\n  void g(void) {\n  }\n");
    assert!(function(&parsed, "f").broken.is_some() && function(&parsed, "g").broken.is_none());
}

#[test]
fn a_fault_in_a_header_is_shown_at_its_include() {
    let mut project = crate::Project::new("main.c", "");
    project.write("good.h", "int good;");
    project.write("bad.h", "int a = ; int b = ;\ntypedef int after;");
    let text = "#include \"good.h\"\n#include \"bad.h\"\nvoid f(after n) {}";
    let parsed = project.update(text);
    let problems: Vec<_> = parsed
        .problems
        .iter()
        .map(|problem| (&text[problem.span.clone()], &*problem.message))
        .collect();
    assert_eq!(
        problems,
        [(
            "#include \"bad.h\"",
            "in this header, near `int a = ; int b`: expected an expression before `;`"
        )]
    );
    assert!(matches!(function(&parsed, "f").vars[0].ty, loopbound_cfg::Type::Int(_)));
}
