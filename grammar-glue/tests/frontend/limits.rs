//! Very long code is read, and very deep code is refused.

use grammar_glue::ProblemKind;

use crate::{clean, function, parse};

#[test]
fn long_rows_are_not_deep() {
    let cases: String = (0..5000).map(|value| format!("case {value}: ")).collect();
    let bodies = [
        format!("{} n = 0;", "if (n == 1) n++; else ".repeat(3000)),
        format!("n = n{};", " + n".repeat(20_000)),
        format!("if (n{}) n++;", " && n".repeat(20_000)),
        format!("n++{};", ", n++".repeat(20_000)),
        format!("switch (n) {{ {cases} n++; }}"),
        format!("n = {}n{};", "-(n * ".repeat(300), ")".repeat(300)),
        format!("n = {}n{};", "({ __auto_type t = ".repeat(40), "; t; })".repeat(40)),
        format!("p{} = 0;", "->next".repeat(500)),
        format!("{} n++;", "while (n) ".repeat(500)),
    ];
    for body in bodies {
        let text = format!("struct s {{ struct s *next; }} *p; void f(int n) {{ {body} }}");
        assert!(function(&clean("", &text), "f").broken.is_none());
    }
}

#[test]
fn deep_nesting_is_a_limit_of_one_function() {
    let nest = |open: &str, middle: &str, close: &str| {
        format!("{}{middle}{};", open.repeat(20_000), close.repeat(20_000))
    };
    let bodies = [
        nest("(", "n", ")"),
        nest("{", "", "}"),
        nest("({", "", ";})"),
        nest("if (n) ", "", ""),
        nest("for (int i;;) ", "", ""),
        nest("- ", "n", ""),
        nest("n = ", "n", ""),
        nest("n ? n : ", "n", ""),
        nest("f(", "n", ")"),
        nest("typeof(", "n", ")"),
        nest("struct { ", "int x;", "} x;"),
        format!("int {}", nest("*", "p", "")),
        format!("int {}", nest("(", "p", ")")),
        format!("int a[] = {}", nest("{", "n", "}")),
        format!("int {}", nest("g(int ", "", ")")),
    ];
    for body in bodies {
        let parsed = parse(&format!("void f(int n) {{ {body} }}\nvoid g(void) {{}}"));
        let kinds: Vec<_> = parsed.problems.iter().map(|problem| problem.kind).collect();
        assert_eq!(kinds, [ProblemKind::Limit], "{}", &body[..20]);
        assert!(function(&parsed, "f").broken.is_some() && function(&parsed, "g").broken.is_none());
    }
}

#[test]
fn types_built_on_one_another_stay_small() {
    let chain = (0..200).map(|n| format!("typedef void (*t{})(t{n}, t{n});", n + 1));
    let text =
        format!("typedef int t0; {} struct s {{ t200 x; int n; }};", chain.collect::<String>());
    let parsed = clean("", &format!("{text} int f(struct s *s) {{ return s->n; }}"));
    assert_eq!(crate::Show(function(&parsed, "f")).graph(), "return [s].n");
}
