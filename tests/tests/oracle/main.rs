//! The oracle and the marks, against claims written here and not by the binary.

mod costs;

use std::fs;

use loopbound_tests::marks::Fixture;
use loopbound_tests::oracle::{Fault, Oracle, Tally, runs_32_bit};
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
    let line = source.lines().position(|text| text.contains(" f(")).unwrap_or(0) + 1;
    let report =
        json!({"problems": [], "functions": [{"name": "f", "line": line, "loops": loops}]});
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
fn sees_a_loop_left_by_exit_or_longjmp() {
    let source = |body: &str| {
        format!(
            "#include <setjmp.h>\n#include <stdlib.h>\n\
             jmp_buf out, in; static void jump(jmp_buf to) {{ if (nondet()) longjmp(to, 1); }}\n\
             void f(void) {{ int i; if (setjmp(out)) return; ^for (i = 0; i < 4; i++) {{ {body}; }} }}"
        )
    };
    let four = [exactly(json!(4))];
    assert_eq!(refuted(&source("jump(out)"), &four), ["exact"]);
    assert_eq!(refuted(&source("if (nondet()) longjmp(out, 1)"), &four), ["exact"]);
    assert_eq!(refuted(&source("if (!setjmp(in)) jump(in)"), &four), NONE);
    assert_eq!(refuted(&source("if (nondet()) exit(0)"), &four), NONE);

    let endless = [json!({"verdict": "endless"})];
    assert_eq!(refuted(&source("i = 0; if (!setjmp(in)) jump(in)"), &endless), NONE);
    for way in ["jump(out)", "exit(0)", "abort()", "{ void (*end)(int) = _Exit; end(1); }"] {
        assert_eq!(refuted(&source(&format!("i = 0; {way}")), &endless), ["endless"], "{way}");
    }
}

fn hinting(mut claim: Value, hint: &str) -> [Value; 1] {
    claim["hint"] = json!(hint);
    [claim]
}

#[test]
fn holds_a_hint_to_its_own_words() {
    let source = "void f(int n, int m) { ^while (n > 0 || m > 0) n > 0 ? n-- : m--; }";
    let both = || at_most(json!(["+", positive("n"), positive("m")]));
    assert_eq!(refuted(source, &hinting(both(), "≤ max(n, 0) + max(m, 0)")), NONE);
    assert_eq!(refuted(source, &hinting(both(), "≤ n + m")), ["hint"]);
    assert_eq!(refuted(source, &hinting(both(), "= max(n, 0) + max(m, 0)")), ["hint"]);
    let conditional = || assuming(both(), "precondition", Some("n > 0 && m > 0"));
    assert_eq!(refuted(source, &hinting(conditional(), "≤ n + m if n > 0, m > 0")), NONE);
    assert_eq!(refuted(source, &hinting(conditional(), "≤ n + m*")), NONE);
    assert_eq!(refuted(source, &hinting(conditional(), "≤ n + m")), ["hint"]);

    let source = "void f(int n) { int i; ^for (i = 0; i < n; i++); }";
    assert_eq!(refuted(source, &hinting(exactly(positive("n")), "≤ n")), NONE);
    let mut total = per_call(positive("n"));
    total["call_hint"] = json!("≤ n - 1");
    assert_eq!(refuted(source, &[total]), ["call_hint"]);
}

#[test]
fn reads_every_sign_of_a_hint() {
    let source = "void f() { int i, n = 7, a[9], *p = a, *end = a + 2; ^for (i = 0; i < 4; i++); }";
    let leaves = ["n", "end - p", "-n / 2"].map(|c| json!({"c": c}));
    let claim = || exactly(json!(["max", ["min", leaves[0], leaves[1], leaves[2]], 4]));
    for four in [
        "n - 2 - 1 + ⌈(n - 14) / 2⌉ - -n / 2",
        "n + end - p - 5",
        "-n + (-n)/2 + 3·n/2 + 5",
        "log₂(n²) - log₁₀(n + 3) + 2^(end - p) - min(n, 4, max(-1, 5))",
    ] {
        assert_eq!(refuted(source, &hinting(claim(), &format!("= {four}"))), NONE, "{four}");
    }
    for other in ["= 3", "= 5"] {
        assert_eq!(refuted(source, &hinting(claim(), other)), ["hint"], "{other}");
    }
}

#[test]
fn counts_how_often_a_run_exceeds_a_claim_with_an_unseen_assumption() {
    let source = "void f(int n) { int i; ^for (i = 0; i < 9; i++);\n^for (i = 0; i < 9; i++);\n\
                  if (0) ^for (;;);\n^for (i = 0; i < 9; i++); }";
    let claim = |most, kind, c| assuming(at_most(json!(most)), kind, c);
    let mut claims = [8, 9, 9].map(|most| claim(most, "no-alias", None)).to_vec();
    claims.push(claim(9, "no-wrap", Some("1")));
    let (path, report) = file(source, &claims);
    let outcome = Oracle::default().judge(&path, &report).unwrap();
    let tally = Tally { claims: 3, exercised: 2, exceeded: 1 };
    assert_eq!((outcome.faults, outcome.assumed.0), (vec![], [("no-alias".into(), tally)].into()));
    assert_eq!(outcome.exceeded.iter().map(|claim| claim.line).collect::<Vec<_>>(), [1]);
}

#[test]
fn measures_a_list() {
    let source = |last| {
        format!(
            "struct node {{ char tag; struct node *next; }} a, b, c; void f() {{ struct node *p = &a; \
             a.next = &b; b.next = &c; c.next = {last}; ^for (; p; p = p->next); }}"
        )
    };
    let length = [exactly(json!({"measure": "length of the list at p"}))];
    assert_eq!(refuted(&source("0"), &length), NONE);
    assert_eq!(refuted(&source("&b"), &length), ["per_entry"]);
}

#[test]
fn runs_a_32_bit_program_or_says_that_it_cannot() {
    let source = "void f(unsigned long n) { unsigned long i; ^for (i = 0; i < sizeof i; i++);\n\
                  ^for (i = n; i <= 4294967295u; i++); }";
    let to_the_edge = at_most(json!(["max", ["-", 1_u64 << 32, {"c": "n"}], 0]));
    let wide = assuming(to_the_edge, "no-wrap", Some("(__int128)n * (__int128)n >= 0"));
    let (path, report) = file(source, &[exactly(json!(4)), wide]);
    let outcome = Oracle { flags: vec!["-m32".into()], ..Oracle::default() }.judge(&path, &report);
    match runs_32_bit() {
        Ok(()) => {
            let faults = outcome.unwrap().faults.into_iter().map(|fault| (fault.line, fault.kind));
            assert_eq!(faults.collect::<Vec<_>>(), [(2, "per_entry".to_owned())]);
        }
        Err(_) => assert!(outcome.unwrap_err().to_string().contains("cannot run 32-bit programs")),
    }
}

#[test]
fn tests_wide_remainders_and_bits_in_a_32_bit_program() {
    let source = "void f(long long n) { int i; ^for (i = 0; i < (n == 8); i++); }";
    for (condition, holds_for_8) in [
        ("(__int128)n > 0 && (long long)24 % (__int128)n == 0", true),
        ("(__int128)n > 0 && (long long)20 % (__int128)n == 0", false),
        ("((__int128)n & ((__int128)n - 1)) == 0", true),
        ("((__int128)n & ((__int128)n + 1)) == 0", false),
    ] {
        let never = assuming(at_most(json!(0)), "precondition", Some(condition));
        let (path, report) = file(source, &[never]);
        let oracle = Oracle { flags: vec!["-m32".into()], ..Oracle::default() };
        let is_refuted = oracle.judge(&path, &report).map(|it| !it.faults.is_empty());
        assert_eq!(is_refuted.ok(), runs_32_bit().ok().map(|()| holds_for_8), "{condition}");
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

#[test]
fn a_reproducer_must_run_on_and_stay_defined() {
    let source = "void f(int n, int step) {\n    int a[2] = {0};\n    ^while (n != 0) n += step + a[n == 7 ? n : 0];\n}\n";
    let refuted = |call: &str, overflows: bool| {
        let c = format!("void reproduce(void) {{\n    {call};\n}}\n");
        let witness = json!({"text": "", "c": c, "overflows": overflows});
        let (path, report) = file(source, &[json!({"verdict": "unknown", "witness": witness})]);
        !Oracle::default().reproduce(&path, &report).unwrap().is_empty()
    };
    assert!(!refuted("f(1, 0)", false) && !refuted("f(8, 1 << 20)", true));
    for call in ["f(1, -1)", "f(8, 1 << 20)", "f(7, 0)", "for (;;) f(0, 0)", "f("] {
        assert!(refuted(call, false), "{call}");
    }
}
