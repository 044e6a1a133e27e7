//! The oracle and the marks, against claims written here and not by the binary.

use std::fs;

use loopbound_tests::marks::Fixture;
use loopbound_tests::oracle::{Fault, Oracle};
use loopbound_tests::report::Report;
use serde_json::{Value, json};

/// A file, and a report with these claims for its loops, each of which follows a `^`.
fn file(source: &str, claims: &[Value]) -> (tempfile::TempPath, Report) {
    let mut loops = claims.to_vec();
    let lines = (1..).zip(source.lines());
    let places = lines.flat_map(|(line, text)| {
        text.match_indices('^').map(move |(at, _)| json!({"line": line, "column": at + 2}))
    });
    for (claim, place) in loops.iter_mut().zip(places) {
        claim["line"] = place["line"].clone();
        claim["column"] = place["column"].clone();
    }
    let path = tempfile::Builder::new().suffix(".c").tempfile().unwrap().into_temp_path();
    fs::write(&path, source.replace('^', " ")).unwrap();
    let report = json!({"problems": [], "functions": [{"name": "f", "line": 1, "loops": loops}]});
    (path, serde_json::from_value(report).unwrap())
}

/// The kinds of claim that some run refutes. Every loop must have run.
fn refuted(source: &str, claims: &[Value]) -> Vec<String> {
    let (path, report) = file(source, claims);
    let oracle = Oracle { flags: vec!["-std=gnu89".into()], runs: 600, ..Oracle::default() };
    let outcome = oracle.judge(&path, &report).unwrap();
    assert_eq!(outcome.ran.len(), claims.len(), "not every loop ran in {source}");
    outcome.faults.into_iter().map(|fault| fault.kind).collect()
}

const NONE: [&str; 0] = [];

fn bound(expr: Value, exact: bool) -> Value {
    json!({"text": "", "expr": expr, "exact": exact, "assumes": []})
}

fn at_most(expr: Value) -> Value {
    json!({"verdict": "bounded", "per_entry": bound(expr, false)})
}

fn exactly(expr: Value) -> Value {
    json!({"verdict": "bounded", "per_entry": bound(expr, true)})
}

fn per_call(expr: Value) -> Value {
    json!({"verdict": "unknown", "per_call": bound(expr, false)})
}

fn assuming(mut claim: Value, kind: &str, c: Option<&str>) -> Value {
    claim["verdict"] = json!("conditional");
    claim["per_entry"]["assumes"] = json!([{"kind": kind, "text": "it", "c": c}]);
    claim
}

fn positive(c: &str) -> Value {
    json!(["max", {"c": c}, 0])
}

#[test]
fn counts_every_form_of_loop_exactly() {
    let source = r#"
        #define TIMES(i, n) do { i = 0; } while (0); for (; i < (n); i++)
        int f(n) int n; {
            int i, j; char *text = "for (;;) } \"";
            if (n) ^for (i = 0; i < 3; i++) ^for (j = i; j < 4; j++) if (j) continue; else; else;
            i = 0; ^do switch (i++) { case 0: continue; default: break; } while (i < 5);
            ^while (i--) here: ;
            ^TIMES(i, 6) {}
            if (n) ^again: if (--i) goto again;
            return 0;
        }"#;
    let counts = [json!(3), json!(["-", 4, {"c": "j"}]), json!(5), json!(5), json!(6), json!(6)];
    assert_eq!(refuted(source, &counts.clone().map(exactly)), NONE);
    let moved = |by| counts.clone().map(|count| exactly(json!(["+", count, by])));
    assert_eq!(refuted(source, &moved(-1)), ["per_entry"; 6]);
    assert_eq!(refuted(source, &moved(1)), ["exact"; 6]);
}

#[test]
fn evaluates_every_operator() {
    let four = [
        json!(["-", ["*", 2, 3, 1], 1, 1]),
        json!(["min", 9, ["max", 1, 4, 2]]),
        json!(["+", 8, ["floordiv", -7, 2]]),
        json!(["ceildiv", 7, 2]),
        json!(["+", ["log", 2, 31], ["log", 10, -5]]),
        json!(["pow", {"c": "strlen(\"ab\")"}, 2]),
    ];
    let source = format!("void f() {{ int i; {} }}", "^for (i = 0; i < 4; i++);".repeat(6));
    assert_eq!(refuted(&source, &four.map(exactly)), NONE);
}

#[test]
fn refutes_totals_numbers_and_verdicts() {
    let source = "void f(int n) { int i, j; for (i = 0; i < 3; i++) ^for (j = 0; j < n; j++); }";
    assert_eq!(refuted(source, &[per_call(json!(["*", 3, positive("n")]))]), NONE);
    assert_eq!(refuted(source, &[per_call(positive("n"))]), ["per_call"]);
    let mut capped = at_most(positive("n"));
    capped["at_most"] = json!(100);
    assert_eq!(refuted(source, &[capped]), ["at_most"]);
    assert_eq!(refuted(source, &[json!({"verdict": "bounded"})]), ["verdict"]);
}

#[test]
fn sees_every_way_out_of_a_loop() {
    let endless = [json!({"verdict": "endless"})];
    let source = |way| format!("void f(int n) {{ ^while (n) if (nondet()) {way}; out:; }}");
    assert_eq!(refuted(&source("continue"), &endless), NONE);
    for way in ["break", "return", "goto out", "n = 0"] {
        assert_eq!(refuted(&source(way), &endless), ["endless"], "{way}");
    }
}

#[test]
fn reaches_the_edges_of_types() {
    let source = "void f(unsigned i, unsigned n) { ^for (; i <= n; i++); }";
    let claim = at_most(json!(["max", ["-", {"c": "n"}, {"c": "i"}, -1], 0]));
    assert_eq!(refuted(source, std::slice::from_ref(&claim)), ["per_entry"]);
    assert_eq!(refuted(source, &[assuming(claim, "no-wrap", Some("n < 4294967295u"))]), NONE);
}

#[test]
fn stops_at_undefined_behaviour_but_keeps_the_count() {
    let source = "void f(void) { int i; ^for (i = 2147483645; i; i++); }";
    assert_eq!(refuted(source, &[at_most(json!(3))]), NONE);
    assert_eq!(refuted(source, &[at_most(json!(2))]), ["per_entry"]);
}

#[test]
fn holds_an_assumption_without_c_only_where_it_is_respected() {
    let source = |driver| format!("void f(void) {{ int i; {driver}; ^for (i = 0; i < 9; i++); }}");
    let claim = [assuming(at_most(json!(8)), "no-alias", None)];
    assert_eq!(refuted(&source(""), &claim), NONE);
    assert_eq!(refuted(&source("RESPECTED(1)"), &claim), ["per_entry"]);

    let source = "void f(int n) { int i, a[4]; RESPECTED(1); ^for (i = 0; i < n; i++) a[i] = 0; }";
    assert_eq!(refuted(source, &[assuming(at_most(json!(4)), "in-bounds", None)]), NONE);
    assert_eq!(refuted(source, &[assuming(at_most(json!(3)), "in-bounds", None)]), ["per_entry"]);
}

#[test]
fn counts_each_recursive_call_apart() {
    let source = "void f(int n) { int i; ^for (i = 0; i < n; i++) f(n - 1); }";
    assert_eq!(refuted(source, &[exactly(positive("n"))]), NONE);
    assert_eq!(refuted(source, &[per_call(positive("n"))]), NONE);
}

#[test]
fn holds_a_jump_into_a_loop_to_plain_numbers() {
    let source = "void f(int n) { int i = -3; if (n) goto in; ^for (i = 0; i < 4; i++) in:; }";
    assert_eq!(refuted(source, &[exactly(json!(["-", 4, {"c": "i"}]))]), NONE);
    assert_eq!(refuted(source, &[at_most(json!(6))]), NONE);
    assert_eq!(refuted(source, &[at_most(json!(4))]), ["per_entry"]);
}

#[test]
fn runs_a_foreign_program() {
    let source = "extern int missing; int absent(); long cells[2];
        static sum(a, n) register int a[]; { ^while (n--) missing += absent(); }
        int own(int own) { long *p = cells; while (own) *--p = -1; }
        main() { sum(0, 7); exit(0); }";
    assert_eq!(refuted(source, &[exactly(json!(7))]), NONE);
    assert_eq!(refuted(source, &[at_most(json!(6))]), ["per_entry"]);
}

#[test]
fn refuses_a_claim_that_it_cannot_place_or_read() {
    let error = |source, claim| {
        let (path, report) = file(source, &[claim]);
        format!("{:#}", Oracle::default().judge(&path, &report).unwrap_err())
    };
    assert!(error("void f(void) { ^return; }", at_most(json!(1))).contains("no loop at line 1"));
    assert!(error("void f(void) { ^for (;;); }", at_most(positive("n"))).contains("not valid C"));
}

fn against_marks(marks: &str, claim: Value, problem: Option<&str>) -> Vec<String> {
    let source = format!("void f(int n) {{ ^for (int i = 0; i < n; i++); }} //@ {marks}");
    let (path, mut report) = file(&source, &[claim]);
    let problem = problem.map(|code| {
        json!({"line": 1, "column": 1, "severity": "warning", "code": code, "message": "why"})
    });
    report.problems.extend(problem.map(|problem| serde_json::from_value(problem).unwrap()));
    let faults = Fixture::read(&path).unwrap().faults(&report).unwrap();
    faults.into_iter().map(|Fault { kind, .. }| kind).collect()
}

#[test]
fn marks_fail_a_claim_that_is_true_but_weak() {
    let tight = || at_most(positive("n"));
    assert_eq!(against_marks("entry MAX(N, 0); flags -DN=n", tight(), None), NONE);
    assert_eq!(against_marks("entry MAX(n, 0)", at_most(positive("n + 1L")), None), ["weak"]);
    let conditional = || assuming(tight(), "precondition", Some("n > 2"));
    assert_eq!(against_marks("entry n; if n > 2", conditional(), None), NONE);
    assert_eq!(against_marks("entry n; if n > 0", conditional(), None), ["weak"]);
    for unmet in ["exact", "const 5", "call n", "unproved", "endless"] {
        assert_eq!(against_marks(unmet, tight(), None), ["mark"], "{unmet}");
    }
}

#[test]
fn marks_fail_a_missing_warning_and_an_unexpected_one() {
    let tight = || at_most(positive("n"));
    assert_eq!(against_marks("warns may-wrap", tight(), Some("may-wrap")), NONE);
    assert_eq!(against_marks("warns may-wrap", tight(), None), ["warning"]);
    assert_eq!(against_marks("any", tight(), Some("may-wrap")), ["warning"]);
}

#[test]
fn a_misspelt_mark_is_an_error() {
    let (path, _) = file("//@ exatc", &[]);
    assert!(Fixture::read(&path).is_err_and(|error| error.to_string().contains("`exatc`")));
}
