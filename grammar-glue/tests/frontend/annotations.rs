//! Declared bounds and `allow` comments.

use grammar_glue::{AnnotationStyle, ProblemKind};
use loopbound_cfg::Declared;

use crate::show::Show;
use crate::{clean, function, parse};

fn wrapped(body: &str) -> String {
    format!(
        "#define N 8\nint total, g(void);\nvoid f(int n, unsigned long m, char *p) {{\n{body}\n}}\n"
    )
}

#[test]
fn a_bound_reaches_its_loop() {
    let rows: &[(&str, &[&str])] = &[
        ("// loopbound: N * 2\nwhile (n) while (m);", &["16", ""]),
        ("while (n) { // loopbound: total\nwhile (m); }", &["total", ""]),
        ("while (n)\nfor (int i = 0;\ni < n; i++) /* loopbound: n - i */ ;", &["", "n - i"]),
        ("do { // loopbound: 3\n} while (n);\ndo {\n} while (n); // loopbound: 4", &["3", "4"]),
        ("while (m) /* loopbound: 8 */ while (n);", &["", "8"]),
        ("// loopbound: forever\nfor (;;);", &["forever"]),
        ("again: // loopbound: 5\nif (n) goto again;", &["5"]),
        ("_Pragma(\"loopbound min 1 max 9\") while (n);", &["9"]),
        ("while (m)\n#pragma loopbound min 0 max N\nrows:\nwhile (n);", &["", "8"]),
        (
            "while (m) { while (n) {}\n#pragma HLS loop_tripcount min=1 max=7\nwhile (n); }",
            &["7", "", ""],
        ),
        ("// loopbound: 100000 * 100000\nwhile (n);", &["10000000000"]),
        ("// loopbound: max(n, total)\nwhile (n);", &["(n > total) ? n : total"]),
        ("// loopbound: min(4, N, 6) + log2(m)\nwhile (n);", &["4 + log2 m"]),
        ("{ int k = n;\n// loopbound: (k) & *p\nwhile (n); }", &["k & i32([p])"]),
    ];
    for (body, expected) in rows {
        let parsed = clean("", &wrapped(body));
        let f = function(&parsed, "f");
        let declared = f.loops.iter().map(|found| match &found.declared {
            Some(Declared::AtMost(bound)) => Show(f).expr(bound),
            Some(Declared::Forever) => "forever".into(),
            None => String::new(),
        });
        assert_eq!(declared.collect::<Vec<_>>(), *expected, "{body}");
    }
}

#[test]
fn an_annotation_has_its_place_in_the_layout() {
    let text = wrapped("#pragma loopbound min 2 max N\nwhile (n);\nwhile (m); // loopbound: m + 1");
    let parsed = clean("", &text);
    let annotations = parsed.layouts[0].loops.iter().map(|found| found.annotation.clone().unwrap());
    let annotations: Vec<_> = annotations
        .map(|found| (&text[found.span], &text[found.bound], found.style, found.min))
        .collect();
    let pragma = ("#pragma loopbound min 2 max N", "N", AnnotationStyle::Pragma, Some(2));
    assert_eq!(
        annotations,
        [pragma, ("// loopbound: m + 1", "m + 1", AnnotationStyle::Comment, None)]
    );
}

#[test]
fn a_useless_annotation_is_a_problem_and_breaks_nothing() {
    let rows = [
        ("// loopbound: 3\nn++;\nwhile (n);", "no loop follows"),
        ("// loopbound: 3\ndo {} while (0);", "no loop follows"),
        ("#pragma HLS loop_tripcount max=3\nwhile (n);", "in no loop"),
        ("// loopbound: n +\nwhile (n);", "expected an expression"),
        ("// loopbound: k\nwhile (n) { int k; }", "`k` is not declared"),
        ("// loopbound: g()\nwhile (n);", "cannot assign"),
        ("// loopbound: n++\nwhile (n);", "cannot assign"),
        ("// loopbound: p\nwhile (n);", "must be an integer"),
        ("// loopbound: 1\nwhile (n); // loopbound: 2", "already"),
    ];
    for (body, message) in rows {
        let parsed = parse(&wrapped(body));
        let [problem] = &parsed.problems[..] else { panic!("{body}: {:?}", parsed.problems) };
        assert!(
            problem.kind == ProblemKind::Annotation && problem.message.contains(message),
            "{problem:?}"
        );
        let plain = parse(&wrapped(&body.replace("loop", "")));
        assert_eq!(function(&parsed, "f").blocks, function(&plain, "f").blocks, "{body}");
    }
}

#[test]
fn an_allow_covers_its_own_line_or_the_next_line_of_code() {
    let text = "// loopbound: allow missing-include\n#include \"absent.h\"
#include \"other.h\" // loopbound: allow missing-include
void f(int n) {
while (n); // loopbound: allow no-bound, endless-loop
// loopbound: allow may-wrap

// Why.
for (;;);
}";
    let allows =
        parse(text).allows.into_iter().map(|allow| (allow.codes.join(" "), &text[allow.covers]));
    let expected = [
        ("missing-include", "#include \"absent.h\""),
        ("missing-include", "#include \"other.h\" // loopbound: allow missing-include"),
        ("no-bound endless-loop", "while (n); // loopbound: allow no-bound, endless-loop"),
        ("may-wrap", "for (;;);"),
    ];
    assert_eq!(allows.collect::<Vec<_>>(), expected.map(|(codes, line)| (codes.to_owned(), line)));
}
