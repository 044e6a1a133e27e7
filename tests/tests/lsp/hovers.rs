//! What hints and hovers say, and where.

use serde_json::json;

use crate::editor::Editor;
use crate::{COUNT, ENDLESS, SKIP, SORT, counting};

#[test]
fn open_hover_hints_diagnostics_edit_new_hints() {
    let mut editor = Editor::with(COUNT);
    let hover = editor.hover("a.c", "for").unwrap();
    assert!(hover.starts_with("**Exactly `n` iterations** (none if that is negative)"), "{hover}");
    let hints = editor.hints("a.c");
    assert_eq!(hints.len(), 1);
    assert_eq!(hints[0]["label"], "≤ n");
    assert_eq!(hints[0]["position"], editor.range_of("a.c", "i++)")["end"]);
    assert_eq!(hints[0]["tooltip"]["value"], hover);
    assert!(editor.codes("a.c").is_empty());

    editor.edit("a.c", "i < n", "i < 64");
    editor.expect_labels("a.c", &["= 64"]);
    editor.edit("a.c", "i++", "");
    editor.expect_labels("a.c", &["∞"]);
    assert_eq!(editor.codes("a.c"), ["endless-loop"]);
}

#[test]
fn the_hover_opens_on_the_head_and_never_on_the_body() {
    let text =
        "void f(int n) {\n  while (n > 0)n--;\n  do { n++; } while (n < 9);\n  for (;;) {}\n}\n";
    let mut editor = Editor::with(text);
    for head in ["while", "n > 0", ")n--", "do", "while (n < 9", "9)", " {}"] {
        assert!(editor.hover("a.c", head).is_some(), "nothing at {head}");
    }
    for elsewhere in ["void", "int n", "n--", "n++", "{}", "  while"] {
        assert_eq!(editor.hover("a.c", elsewhere), None, "at {elsewhere}");
    }
}

#[test]
fn the_hover_gives_the_total_and_links_to_the_lines_it_names() {
    let mut editor = Editor::with(&format!("{SKIP}{SORT}"));
    let uri = editor.uri("a.c");
    let inner = editor.hover("a.c", "for (int j").unwrap();
    assert!(inner.contains("Per call of `sort`: at most `") && inner.contains("O(n²)"), "{inner}");
    assert!(inner.contains("Why: ") && inner.contains(&format!("[line 10]({uri}#L10)")), "{inner}");
    let unknown = editor.hover("a.c", "while").unwrap();
    assert!(unknown.starts_with("**No bound found**\n\n"), "{unknown}");
    assert!(unknown.contains(&format!("`continue` ([line 4]({uri}#L4))")), "{unknown}");
}

#[test]
fn a_function_name_gives_the_complexity_and_the_loop_that_dominates() {
    let caller = "void mystery(void);\nvoid both(int *a, int n) { sort(a, n); mystery(); }\n";
    let mut editor = Editor::with(&format!("{SORT}{caller}"));
    let sort = editor.hover("a.c", "sort").unwrap();
    assert!(sort.starts_with("**Complexity: O(n²)**"), "{sort}");
    assert!(sort.contains("the loop `for (int j = 0; j < n - 1 - i; j++)` ([line 3]"), "{sort}");
    let both = editor.hover("a.c", "both").unwrap();
    assert!(
        both.contains("O(n²)") && both.contains("It leaves out") && both.contains("mystery"),
        "{both}"
    );
}

#[test]
fn a_function_with_an_unbounded_loop_is_given_no_complexity() {
    let hover = Editor::with(SKIP).hover("a.c", "skip").unwrap();
    assert!(hover.starts_with("**Complexity: unknown**") && hover.contains("[line 3]"), "{hover}");
}

#[test]
fn what_a_warning_says_is_in_the_tooltip_and_in_the_hover_only_if_the_warning_is_silenced() {
    let mut editor = Editor::with(ENDLESS);
    assert_eq!(editor.hover("a.c", "for").unwrap(), "**Endless, once it iterates**");
    let tooltip = editor.hints("a.c")[0]["tooltip"]["value"].take();
    assert!(tooltip.as_str().unwrap().contains("`i >= 0`"), "{tooltip}");
    editor.edit("a.c", "--) work();", "--) work(); // loopbound: allow endless-loop");
    assert_eq!(editor.hover("a.c", "for").unwrap(), tooltip);
}

#[test]
fn each_verdict_has_its_hint() {
    let step = "void f(int n, int step) { for (int i = 0; i < n; i += step) {} }\n";
    let field = "struct s { int len; }; void g(void);\n\
                 void h(struct s *s) { for (int i = 0; i < s->len; i++) g(); }\n";
    let mut editor = Editor::with(&format!("{}{step}{field}{SKIP}{ENDLESS}", counting("c", 64)));
    editor.expect_labels("a.c", &["= 64", "≤ ⌈n / step⌉ if step > 0", "≤ s->len*", "?", "∞"]);
    assert!(
        editor.hover("a.c", "i < s->len").unwrap().contains(", assuming `g()` does not change")
    );
    let status = editor.settle("a.c");
    assert_eq!((&status["loops"], &status["bounded"]), (&json!(5), &json!(3)));
}

#[test]
fn a_long_hint_is_cut_but_its_hover_is_not() {
    let name = "number_of_bytes_that_the_caller_has_left";
    let mut editor =
        Editor::with(&format!("void f(int {name}) {{ for (int i = 0; i < {name}; i++) {{}} }}"));
    editor.expect_labels("a.c", &["≤ number_of_bytes_that_the_ca…"]);
    assert!(editor.hover("a.c", "for").unwrap().contains(name));
}

#[test]
fn a_client_without_markdown_gets_plain_text() {
    let plain =
        json!({"capabilities": {"textDocument": {"hover": {"contentFormat": ["plaintext"]}}}});
    let mut editor = Editor::start(&[], plain, "");
    editor.open("a.c", COUNT);
    let hover = editor.client.request("textDocument/hover", editor.at("a.c", "for"));
    assert_eq!(hover["contents"]["kind"], "plaintext");
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(text.starts_with("Exactly n iterations") && text.contains("(line 3)"), "{text}");
    assert!(!text.contains(['*', '`', '[']), "{text}");
}

#[test]
fn names_from_the_source_stay_text_in_markdown() {
    let text = "void __f__(int *__n__) { for (int i = 0; i < *__n__; i += /* ` [a](b) */ 1) {} }";
    let hover = Editor::with(text).hover("a.c", "for").unwrap();
    assert!(hover.contains("`*__n__`") && hover.contains("`__f__`"), "{hover}");
    assert!(hover.contains("`` i += /* ` [a](b) */ 1 ``"), "{hover}");
}

#[test]
fn a_tooltip_is_resolved_with_what_the_callers_pass() {
    let resolves = json!({"resolveSupport": {"properties": ["tooltip"]}});
    let mut editor =
        Editor::start(&[], json!({"capabilities": {"textDocument": {"inlayHint": resolves}}}), "");
    let text = "static void f(int n) { for (int i = 0; i < n; i++) {} }\nvoid g(void) { f(12); }\n";
    editor.open("a.c", text);
    editor.settle("a.c");
    let hint = editor.hints("a.c").remove(0);
    assert!(hint["tooltip"].is_null());
    let resolved = editor.client.request("inlayHint/resolve", hint.clone());
    let tooltip = resolved["tooltip"]["value"].as_str().unwrap();
    assert!(
        tooltip.contains("Never more than 12, given what the callers of `f` pass."),
        "{tooltip}"
    );
    editor.edit("a.c", "i < n", "i < 5");
    assert_eq!(
        editor.client.request("inlayHint/resolve", hint.clone()),
        hint,
        "a hint of an older text"
    );
}

#[test]
fn the_hover_judges_a_declared_bound() {
    let mut editor = Editor::with(&COUNT.replace("    for", "    // loopbound: n\n    for"));
    let exact = editor.hover("a.c", "for").unwrap();
    assert!(
        exact.contains("The declared bound `n` (") && exact.ends_with(" is proved."),
        "{exact}"
    );
    editor.edit("a.c", "loopbound: n", "loopbound: 99");
    editor.edit("a.c", "i < n", "i < 8");
    let loose = editor.hover("a.c", "for").unwrap();
    assert!(loose.ends_with("is proved, and is looser than the one above."), "{loose}");
    assert!(editor.codes("a.c").is_empty());
}

#[test]
fn a_recursive_function_has_its_depth_in_a_hint_and_in_its_hover() {
    let mut editor = Editor::with("void down(int n) { if (n > 0) down(n - 1); }\n");
    editor.expect_labels("a.c", &["depth ≤ max(n, 0) + 1"]);
    let hint = editor.hints("a.c").remove(0);
    assert_eq!(hint["position"], editor.range_of("a.c", "down")["end"]);
    let depth = "At most `max(n, 0) + 1` calls of its recursion are alive at once.";
    assert_eq!(hint["tooltip"]["value"], depth);
    let hover = editor.hover("a.c", "down").unwrap();
    assert_eq!(
        hover,
        format!("**Complexity: O(n)**\n\nA call takes at most `max(n, 0) + 1` steps.\n\n{depth}")
    );
    assert!(editor.codes("a.c").is_empty());

    editor.edit("a.c", "n - 1", "n");
    editor.expect_labels("a.c", &["depth ?"]);
    assert_eq!(editor.codes("a.c"), ["no-bound"]);
}

#[test]
fn the_hover_names_the_callees_store_that_makes_the_progress() {
    let cursor = "struct cursor { int at, end; };\nint next(struct cursor *);\n";
    let next = "int next(struct cursor *c) { return c->at < c->end ? c->at++, 0 : -1; }\n";
    let drain = "void drain(struct cursor *c) { while (next(c) >= 0) {} }\n";
    let mut editor = Editor::with(&[cursor, next, drain].concat());
    let (hover, uri) = (editor.hover("a.c", "while").unwrap(), editor.uri("a.c"));
    let line = format!(" It changes in `next`, at `c->at++` ([line 3]({uri}#L3)).");
    assert!(hover.contains(&line), "{hover}");

    let mut editor = Editor::start(&[("b.c", &[cursor, next].concat())], json!({}), "");
    editor.open("a.c", &[cursor, drain].concat());
    let bound = ["≤ c->end - c->at"];
    assert_eq!(editor.labels_once("a.c", |labels| labels == bound), bound);
    let hover = editor.hover("a.c", "while").unwrap();
    assert!(hover.contains(" It changes in `next`."), "{hover}");
}
