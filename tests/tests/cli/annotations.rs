//! Declared bounds, `forever` and `allow`.

use crate::{ENDLESS, UNBOUNDED, check_under};

/// A loop of 16 iterations on line 3, with each form of annotation for `most`.
fn annotated(most: u32) -> [String; 4] {
    let function = |before: &str, inside: &str| {
        format!(
            "void f(int *a) {{\n{before}\nfor (int i = 0; i < 16; i++) {{\n{inside}\na[i] = 0; }}\n}}\n"
        )
    };
    [
        function(&format!("// loopbound: {most}"), ""),
        function(&format!("_Pragma(\"loopbound min 0 max {most}\")"), ""),
        function(&format!("#pragma loopbound min 0 max {most}"), ""),
        function("", &format!("#pragma HLS loop_tripcount max={most}")),
    ]
}

#[test]
fn a_proved_declaration_is_no_problem() {
    for text in annotated(16).into_iter().chain(annotated(100)) {
        let run = check_under("", &text);
        assert_eq!((run.status, run.problems()), (0, vec![]), "{text}");
    }
}

#[test]
fn a_refuted_declaration_is_an_error_with_both_numbers() {
    for text in annotated(8) {
        let run = check_under("", &text);
        assert_eq!(
            (run.status, run.problems()),
            (1, vec!["a.c:3 error bound-violated".to_owned()])
        );
        assert_eq!(run.message(), "This loop can make 16 iterations, but its declared bound is 8.");
    }
}

#[test]
fn a_declared_zero_is_refuted_only_if_the_loop_must_iterate() {
    let check = |limit: &str| {
        let head = format!("for (int i = 0; i < {limit}; i++)");
        check_under("", &format!("void f(int n) {{\n  // loopbound: 0\n  {head} {{}}\n}}\n"))
    };
    assert_eq!(check("n").problems(), ["a.c:3 hint bound-unverified"]);
    assert_eq!(
        check("1").message(),
        "This loop can make 1 iteration, but its declared bound is 0."
    );
}

#[test]
fn an_unverified_declaration_is_a_hint_and_an_assumption() {
    let text = "int busy(void);\nvoid f(void) {\n  for (int i = 0; i < 3; i++)\n    // loopbound: 5\n    while (busy()) {}\n}\n";
    let run = check_under("require-bounds = true", text);
    assert_eq!((run.status, run.problems()), (0, vec!["a.c:5 hint bound-unverified".to_owned()]));
    let inner = &run.loops()[1];
    assert_ne!(inner["verdict"], "bounded");
    assert_eq!(inner["per_call"]["text"], "15");
    assert_eq!(inner["per_call"]["assumes"][0]["kind"], "declared");
    assert_eq!(check_under("severity.bound-unverified = 'error'", text).status, 1);
}

#[test]
fn forever_marks_a_deliberate_loop() {
    for (text, keyword) in [(ENDLESS, "for"), (UNBOUNDED, "while")] {
        let marked = text.replace(keyword, &format!("// loopbound: forever\n{keyword}"));
        let run = check_under("require-bounds = true", &marked);
        assert_eq!((run.status, run.problems()), (0, vec![]));
    }
}

#[test]
fn allow_silences_one_problem() {
    let text = "\
int busy(void);
void f(void) {
    // loopbound: allow no-bound
    while (busy()) {}
    while (busy()) {} // loopbound: allow no-bound
    while (busy()) {}
    while (busy()) {} // loopbound: allow may-wrap
}
";
    assert_eq!(check_under("", text).problems(), ["a.c:6 hint no-bound", "a.c:7 hint no-bound"]);
}

#[test]
fn an_annotation_that_has_no_effect_is_pointed_out() {
    let misspelt =
        check_under("", &UNBOUNDED.replace("    while", "// loopbound: allow no-bounds\nwhile"));
    assert_eq!(misspelt.problems(), ["a.c:3 warning bad-annotation", "a.c:4 hint no-bound"]);
    assert_eq!(misspelt.message(), "Unknown problem code `no-bounds`; did you mean `no-bound`?");
    let stray = check_under("", "int f(void) {\n  // loopbound: 5\n  return 0;\n}\n");
    assert_eq!(stray.problems(), ["a.c:2 warning bad-annotation"]);
}
