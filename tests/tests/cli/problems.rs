//! Which problems a file has by default.

use loopbound_tests::Project;

use crate::{ENDLESS, Run, UNBOUNDED, check_under};

#[test]
fn a_likely_bug_gets_one_warning_and_no_hint_besides() {
    let narrow = "void f(int n) {\n    for (unsigned char i = 0; i < n; i++) {}\n}\n";
    for (text, problem) in
        [(ENDLESS, "a.c:2 warning endless-loop"), (narrow, "a.c:2 warning may-wrap")]
    {
        let run = check_under("", text);
        assert_eq!((run.status, run.problems()), (0, vec![problem.to_owned()]));
    }
    assert!(check_under("", narrow).message().contains("255"));
}

#[test]
fn may_wrap_names_the_first_value_that_goes_wrong() {
    for (looped, wrong) in [
        ("for (unsigned i = 0; s[i]; i++) {}", "If `strlen(s) >= 4294967296`"),
        ("unsigned char i = 0; while (++i < n) {}", "If `n >= 256`"),
        ("unsigned char i = 0; while (++i <= n) {}", "If `n >= 255`"),
    ] {
        let run = check_under("", &format!("void f(const char *s, int n) {{ {looped} }}\n"));
        assert!(run.message().contains(wrong), "{}", run.message());
    }
}

#[test]
fn a_loop_without_a_bound_gets_only_a_hint() {
    let deliberate = "volatile int ready;\nvoid f(void) {\n  while (!ready) {}\n  for (;;) {}\n}\n";
    assert_eq!(
        check_under("", deliberate).problems(),
        ["a.c:3 hint no-bound", "a.c:4 hint no-bound"]
    );
    let run = check_under("", UNBOUNDED);
    assert_eq!((run.status, run.problems()), (0, vec!["a.c:3 hint no-bound".to_owned()]));
    assert!(run.message().starts_with("No bound found: "));
}

#[test]
fn a_loop_that_only_a_flag_ends_says_so() {
    let text = "int more(void);\nvoid f(void) {\n  int done = 0;\n  while (!done) { done = 1; if (more()) done = 0; }\n}\n";
    let run = check_under("", text);
    assert!(run.message().contains("(line 4) reads a flag"), "{}", run.message());
}

#[test]
fn a_condition_is_shown_without_the_casts_that_run_it() {
    let text = "void f(unsigned long long n, unsigned long long k) {\n  for (unsigned long long i = 0; i + k <= n; i += k) {}\n}\n";
    let run = Run::of(Project::new(&[("a.c", text)]).command("check a.c").env("NO_COLOR", "1"));
    assert!(run.stdout.contains("if k > 0, k + n ≤ UINT64_MAX"), "{}", run.stdout);
}

#[test]
fn faults_in_the_text_leave_the_other_loops_their_bounds() {
    let good = "void good(void) { for (int i = 0; i < 3; i++) {} }\n";
    let faults = [
        ("#include \"gone.h\"\n", "a.c:2 warning missing-include"),
        ("void bad(void) { int x = 1 + ; }\n", "a.c:2 warning syntax"),
        ("#include \"self.h\"\n", "a.c:2 warning limit"),
    ];
    for (fault, problem) in faults {
        let project = Project::new(&[
            ("a.c", &format!("{good}{fault}")),
            ("self.h", "#include \"self.h\"\n"),
        ]);
        let run = crate::check(&project, "a.c");
        assert_eq!(
            (run.problems(), run.bounds()),
            (vec![problem.to_owned()], vec!["3".to_owned()])
        );
    }
}

#[test]
fn a_panic_costs_one_result_and_leaves_the_report_whole() {
    let two =
        "void two(void) {\n  for (int i = 0; i < 3; i++) {}\n  for (int j = 0; j < 4; j++) {}\n}";
    let project = Project::new(&[("a.c", two), ("b.c", "void bad(void) {}"), ("c.c", ENDLESS)]);
    let run = Run::of(&mut project.faulty_command("check --format json", "loop:two,parse:bad"));
    let expected =
        ["a.c:2 warning internal", "b.c:1 warning internal", "c.c:2 warning endless-loop"];
    assert_eq!(run.problems(), expected);
    assert_eq!(run.bounds(), ["none", "4", "none"]);
    assert!(run.message().ends_with("a planted fault"));
}

#[test]
fn the_released_binary_has_no_faults_to_plant() {
    let project = Project::new(&[("a.c", "void f(void) { for (int i = 0; i < 3; i++) {} }")]);
    let mut faulty = project.faulty_command("check --format json", "loop:f");
    assert_eq!(Run::of(&mut faulty).problems(), ["a.c:1 warning internal"]);

    let mut released = project.command("check --format json");
    released.envs(faulty.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let run = Run::of(&mut released);
    assert_eq!((run.bounds(), run.problems()), (vec!["3".to_owned()], vec![]));
}
