//! Code that a missing header decides, and files that are built more than once.

use loopbound_tests::Project;
use serde_json::{Value, json};

use crate::{COUNT_N, Run, check, check_under, run};

const ABSENT: &str = "#include \"absent.h\"\n";

fn after_missing_header(text: &str) -> Run {
    check_under("", &format!("{ABSENT}{text}"))
}

fn counting(count: usize) -> String {
    format!("for (int i = 0; i < {count}; i++) {{}}\n")
}

fn field(run: &Run, name: &str) -> Value {
    run.loops().iter().map(|found| found[name].clone()).collect()
}

#[test]
fn each_branch_of_a_guess_is_read_and_its_condition_named() {
    let [a, b, c, d, e] = [1, 2, 3, 4, 5].map(counting);
    let run = after_missing_header(&format!(
        "void f(void) {{\n#if defined A && (B || !C)\n{a}#elif D > 1\n{b}#ifndef E\n{c}#else\n{d}#endif\n#endif\n{e}}}\n"
    ));
    assert_eq!(run.bounds(), ["1", "2", "3", "4", "5"]);
    let second = "!(defined(A) && (B || !C)) && D > 1";
    let inner = |test| format!("{second} && {test}");
    let expected =
        json!(["defined(A) && (B || !C)", second, inner("!defined(E)"), inner("defined(E)"), null]);
    assert_eq!(field(&run, "compiled_if"), expected);
    assert_eq!(run.files()[0]["functions"].as_array().unwrap().len(), 1);
}

#[test]
fn each_of_two_heads_on_one_body_is_a_loop_of_its_own() {
    let run = after_missing_header(
        "void f(void) {\nint i, n = 0;\n#ifdef FEW\nfor (i = 0; i < 3; i++) {\n#else\nfor (i = 0; i < 30; i++) {\n#endif\n\
         n++;\n}\nwhile (i-- > 0) {}\nwhile (n-- > 0) {}\n}\n",
    );
    assert_eq!(field(&run, "at_most"), json!([3, 30, null, null]));
}

#[test]
fn a_reading_enables_the_same_condition_in_headers() {
    let header = format!("{ABSENT}#if TCP\ntypedef int id;\n#define N 6\n#endif\n");
    let text = "#include \"tcp.h\"\n#if TCP && FAST\nvoid f(void) { for (id i = 0; i < N; i++) {} }\n#endif\n";
    let run = check(&Project::new(&[("tcp.h", &header), ("a.c", text)]), "a.c");
    assert_eq!((run.bounds(), field(&run, "presumes")), (vec!["6".into()], json!([null])));
}

#[test]
fn loops_of_macros_and_of_goto_do_not_hide_either() {
    let run = after_missing_header(
        "#define TWICE for (int i = 0; i < 2; i++)\n#ifdef A\nvoid f(void) { TWICE {} }\n#elif B\n\
         void g(int n) {\nagain:\n  if (n-- > 0) goto again;\n}\n#endif\n",
    );
    assert_eq!(field(&run, "line"), json!([4, 7]));
}

#[test]
fn the_rules_apply_under_a_guess_even_past_the_last_reading() {
    let branch = |chip| format!("#elif CHIP == {chip}\nvoid f(void) {{ while (busy()) {{}} }}\n");
    let text = format!("{ABSENT}#if 0\n{}#endif\n", (1..=40).map(branch).collect::<String>());
    let run = check_under("require-bounds = true", &text);
    let count = |end| run.problems().iter().filter(|problem| problem.ends_with(end)).count();
    assert_eq!((run.status, count("error no-bound"), count("limit")), (1, 40, 9));
}

#[test]
fn what_is_known_to_be_off_is_counted_and_not_analysed() {
    let one = counting(1);
    let text = format!(
        "#define OFF 0\n{ABSENT}void f(void) {{\n#if OFF && GUESS\n{one}#elif GUESS\n\
         #ifdef __cplusplus\ndo {{}} while (1); do {{}} while (0);\n#endif\n#elif 1\n{one}#else\n{one}#endif\n}}\n"
    );
    let project = Project::new(&[("a.c", &text)]);
    let found = check(&project, "a.c");
    assert_eq!(
        (field(&found, "line"), &found.files()[0]["switched_off"]),
        (json!([11]), &json!(3))
    );
    assert!(run(&project, "check a.c").stdout.contains("1 bounded; 3 more switched off by #if."));
}

#[test]
fn a_default_that_a_missing_header_may_override_appears_by_name() {
    for default in [
        "",
        "#ifndef N\n#define N 4\n#endif\n",
        "#define N 4\n#if BIG\n#undef N\n#define N 64\n#endif\n",
        "#ifndef HAVE_N\nenum { N = 4 };\n#endif\n",
        "#ifndef M\n#define M 4\n#endif\n#if M > 8\n#define N 64\n#else\n#define N 4\n#endif\n",
    ] {
        for guard in ["1", "FEATURE"] {
            let run = after_missing_header(&format!("{default}#if {guard}\n{COUNT_N}#endif\n"));
            let found = &run.loops()[0];
            assert_eq!(
                (run.bounds(), &found["at_most"]),
                (vec!["N".into()], &Value::Null),
                "{default}"
            );
            let assumed = found["per_entry"]["assumes"][0]["text"].as_str().unwrap();
            assert!(assumed.starts_with("N is a constant"), "{assumed}");
        }
    }
}

#[test]
fn no_number_rests_on_what_another_configuration_replaces() {
    for text in [
        "#ifndef STEP\n#define STEP(i) i++\n#endif\nvoid f(void) { for (int i = 0; i < 4; STEP(i)) {} }",
        "#ifndef BIG\nstatic const int n = 4;\n#endif\nvoid f(void) { for (int i = 0; i < n; i++) {} }",
        "#ifndef BIG\nstatic int n(void) { return 4; }\n#endif\nvoid f(void) { for (int i = 0; i < n(); i++) {} }",
        "#ifndef BIG\nchar a[4];\n#endif\nvoid f(void) { for (int i = 0; i < sizeof a; i++) {} }",
        "#define A\n#ifndef KEEP\n#undef A\n#endif\nvoid f(void) { int n = 4;\n#ifdef A\nn = 9;\n#endif\nfor (int i = 0; i < n; i++) {} }",
    ] {
        assert_ne!(after_missing_header(text).loops()[0]["at_most"], 4, "{text}");
    }
}

#[test]
fn a_guessed_min_is_expanded_and_named_as_presumed() {
    let run = after_missing_header(
        "#ifndef MIN\n#define MIN(a, b) ((a) < (b) ? (a) : (b))\n#endif\n\
         void f(int n) { for (int i = 0; i < MIN(n, 8); i++) {} }\n",
    );
    assert_eq!(
        (field(&run, "at_most"), field(&run, "presumes")),
        (json!([8]), json!([["!defined(MIN)"]]))
    );
}

#[test]
fn a_long_row_of_guesses_still_makes_its_macro_a_guess() {
    let branch = |chip| format!("#elif CHIP == {chip}\n#define N {chip}\n");
    let row: String = (1..=1000).map(branch).collect();
    let run = after_missing_header(&format!("#if 0\n{row}#else\n#define N 4\n#endif\n{COUNT_N}"));
    assert_eq!(run.bounds(), ["N"]);
}

#[test]
fn a_type_from_under_a_guess_is_named_as_presumed() {
    let run = after_missing_header(
        "#if !OWN_TYPES\ntypedef unsigned char u8;\n#endif\nstruct s { u8 n; };\n\
         void f(struct s s) { for (int i = 0; i < s.n; i++) {} }\n",
    );
    assert_eq!(
        (field(&run, "at_most"), field(&run, "presumes")),
        (json!([255]), json!([["!OWN_TYPES"]]))
    );
}

#[test]
fn no_loop_is_accused_for_a_value_that_a_name_might_have() {
    let run = after_missing_header(
        "void f(int due) {\nfor (unsigned char i = 0; i < N; i++) {}\n\
         // loopbound: 8\nfor (int i = 0; i < N; i++) {}\nwhile (TIMER < due) {}\n}\n",
    );
    let problems =
        ["a.c:1 warning missing-include", "a.c:5 hint bound-unverified", "a.c:6 hint no-bound"];
    assert_eq!(run.problems(), problems);
    assert_eq!(field(&run, "verdict"), json!(["conditional", "conditional", "unknown"]));
}

#[test]
fn a_limit_that_comes_from_a_guess_draws_no_warning() {
    for (outside, inside, warns) in [
        ("", "", true),
        ("", "n = PEERS;", false),
        ("", "n = 4;\n#if BIG\nn = 8;\n#endif\n", false),
        ("static const int most = PEERS;", "\n#define n most\n", false),
    ] {
        let text = format!(
            "{outside}\nvoid f(int n) {{ {inside} for (unsigned char i = 0; i < n; i++) {{}} }}"
        );
        let problems = after_missing_header(&text).problems();
        assert_eq!(problems.iter().any(|it| it.ends_with("may-wrap")), warns, "{text}");
    }
}

#[test]
fn plain_loops_keep_their_bounds_and_the_others_say_what_is_missing() {
    let run = after_missing_header(
        "typedef struct { __IO int left; } dma_t;\nvoid f(dma_t *dma, port_t *port) {\n\
         for (int i = 0; i < 8; i++) UART1->DR = i;\nfor (idx_t i = 0; i < 8; i++) {}\n\
         while (dma->left > 0) {}\nwhile (UART1->SR & 1) {}\nwhile (port->busy) {}\n}\n",
    );
    assert_eq!(run.bounds()[0], "8");
    for (found, name) in run.loops()[1..].iter().zip(["`idx_t`", "`__IO`", "`UART1`", "`port_t`"]) {
        assert!(found["reason"].as_str().unwrap().contains(name), "{}", found["reason"]);
    }
}

#[test]
fn the_text_report_names_a_missing_header_once() {
    let both = format!("{ABSENT}#include \"other.h\"\n");
    let project = Project::new(&[("a.c", ABSENT), ("b.c", &both), ("c.c", ABSENT)]);
    let report = run(&project, "check").stdout;
    let lines: Vec<_> = report.lines().filter(|line| line.contains("Cannot find")).collect();
    assert_eq!(lines.len(), 2, "{report}");
    assert!(lines[0].contains("`absent.h`") && lines[0].contains("3 files"), "{report}");
    assert_eq!(check(&project, "").problems().len(), 4);
}

#[test]
fn a_number_holds_for_every_build_of_a_file() {
    let text = format!(
        "void f(int n) {{\n// loopbound: 8\nfor (int i = 0; i < N; i++) {{}}\n\
         for (int i = 0; i < LAST; i++) {{}}\n#if N > 4\n{}#endif\nfor (int i = 0; i < 8; i += STEP) {{}}\n}}\n",
        counting(3)
    );
    let project = Project::new(&[("a.c", &text), ("loopbound.toml", "flags = ['-DLAST=M']")]);
    let entry = |flags| json!({"directory": project.path(""), "file": "a.c", "command": format!("cc {flags} a.c")});
    let (small, large) = (entry("-DN=4 -DSTEP=1 -DM=5"), entry("-DN=64 -DSTEP=0 -DM=n"));
    for database in [json!([small, large]), json!([large, small])] {
        project.write("compile_commands.json", database.to_string());
        let run = check(&project, "a.c");
        assert_eq!(run.bounds(), ["64", "max(n, 5)", "3", "none"]);
        assert_eq!(run.loops()[0]["per_entry"]["exact"], false);
        assert_eq!(run.problems()[0], "a.c:3 error bound-violated");
        assert_eq!(run.files()[0]["switched_off"], Value::Null);
    }
}

#[test]
fn a_loop_that_only_a_reading_shows_does_not_pass_the_rules() {
    for hidden in [
        "#if A\nvoid f(int *p) { for_each(p) { work(); } }\n#endif\n",
        "#if A\n#define WAIT() while (busy()) {}\n#else\n#define WAIT()\n#endif\nvoid f(void) { WAIT(); }\n",
        "#define SPIN(c) while (c) {}\n#define WAIT SPIN(busy())\n#if A\nvoid f(void) { WAIT; }\n#endif\n",
        "void f(void) {\n#if A\nwork(); again: if (busy()) goto again;\n#endif\n}\n",
        "#if A\nvoid f(void) { if (busy()) f(); }\n#endif\n",
    ] {
        let run = check_under("require-bounds = true", &format!("{ABSENT}{hidden}"));
        assert!(run.problems().iter().any(|it| it.ends_with("error no-bound")), "{hidden}");
    }
}

#[test]
fn a_call_under_a_guess_counts_against_the_budget() {
    let text = format!(
        "{ABSENT}static void row(int n) {{ for (int i = 0; i < n; i++) {{}} }}\n\
         void f(int n) {{ for (int i = 0; i < n; i++) {{\n#if BIG\nrow(n);\n#endif\n}} }}\n"
    );
    let run = check_under("max-degree = 1", &text);
    assert!(run.problems().iter().any(|it| it.ends_with("over-budget")));
}

#[test]
fn a_warning_names_the_guess_that_it_rests_on() {
    let text = format!(
        "{ABSENT}#ifndef WIDE\ntypedef unsigned char id;\n#endif\nvoid f(void) {{ for (id i = 0; i < 300; i++) {{}} }}\n"
    );
    let said = run(&Project::new(&[("a.c", &text)]), "check -q a.c").stdout;
    assert!(said.contains("This presumes `!defined(WIDE)`."), "{said}");
}

#[test]
fn a_guessed_value_accuses_no_loop_through_other_variables() {
    let wraps = "int m = n;\nfor (unsigned char i = 0; i < m; i++) {}\n";
    for body in [
        format!("int n = N;\n{wraps}"),
        format!("int n = 4;\n#if MODE == 1\nn = 300;\n#endif\n#if MODE == 2\n{wraps}#endif\n"),
    ] {
        let run = after_missing_header(&format!("void f(void) {{\n{body}}}\n"));
        assert!(run.problems().iter().all(|it| it.ends_with("missing-include")), "{body}");
    }
}

#[test]
fn a_header_with_a_template_is_taken_only_from_where_a_build_puts_it() {
    let text = "#include \"cfg.h\"\nvoid f(void) { for (int i = 0; i < N; i++) {} }\n";
    for (place, bound) in [
        ("vendor/example/cfg.h", "N"),
        ("vendor/build/cfg.h", "N"),
        ("build/gen/cfg.h", "4"),
        ("Debug/cfg.h", "4"),
    ] {
        let files = [("src/a.c", text), ("src/cfg.h.in", ""), (place, "#define N 4\n")];
        let project = Project::new(&[&files[..], &[("loopbound.toml", "")]].concat());
        assert_eq!(field(&check(&project, "src/a.c"), "at_most")[0].is_null(), bound == "N");
    }
}

#[test]
fn calls_that_a_missing_header_might_hold_cause_no_warning_but_forbid_a_number() {
    let calling = |argument| {
        after_missing_header(&format!(
            "static void f(unsigned long n) {{ for (unsigned char i = 0; i < n; i++) {{}} }}\n\
             void g(void) {{ f({argument}); }}\n"
        ))
    };
    let warns = |run: &Run| run.problems().iter().any(|it| it.ends_with("may-wrap"));
    assert_eq!((warns(&calling(4)), warns(&calling(300))), (false, true));
    assert_eq!(field(&calling(4), "at_most"), json!([255]));
}

#[test]
fn a_guessed_argument_accuses_no_loop() {
    for (call, warns) in [
        ("f(0, PEERS);", false),
        ("char all[PEERS]; f(0, sizeof all / sizeof all[0]);", false),
        ("int n = PEERS + 1; pass(n);", false),
        ("f(PEERS, 300);", true),
    ] {
        let run = after_missing_header(&format!(
            "static void f(int a, unsigned long n) {{ for (unsigned char i = 0; i < n; i++) {{}} }}\n\
             static void pass(int m) {{ f(0, m); }}\nvoid g(void) {{ pass(1); {call} }}\n"
        ));
        assert_eq!(run.problems().iter().any(|it| it.ends_with("may-wrap")), warns, "{call}");
    }
}
