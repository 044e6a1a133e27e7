//! Input past a limit is refused with a `limit` problem; extreme input below them gets right answers.

use std::fs::File;
use std::process::Command;

use loopbound_tests::Project;
use loopbound_tests::oracle::Oracle;
use loopbound_tests::report::{Report, Verdict};

/// A function that must keep its bound whatever else is in the file.
const SOUND: &str = "void sound(void) { for (int i = 0; i < 7; i++) {} }\n";

fn report(project: &Project) -> Report {
    Report::of(&project.path("a.c"), &[]).unwrap()
}

fn report_on(text: &str) -> Report {
    report(&Project::new(&[("a.c", text)]))
}

/// The only problems are of this code, one is on this line, and `SOUND` is still bounded.
#[track_caller]
fn assert_refused(report: &Report, code: &str, line: usize) {
    let problems: Vec<_> = report.problems.iter().filter(|it| it.code != "no-bound").collect();
    assert!(problems.iter().all(|problem| problem.code == code), "{problems:?}");
    assert!(problems.iter().any(|problem| problem.line == line), "{problems:?}");
    let sound = report.functions.iter().find(|function| function.name == "sound");
    assert_eq!(sound.expect("`sound` is lost").loops[0].at_most, Some(7));
}

fn make_huge(project: &Project, name: &str) {
    File::create(project.path(name)).unwrap().set_len(grammar_glue::MAX_FILE_SIZE + 1).unwrap();
}

#[test]
fn a_huge_file() {
    let project = Project::new(&[]);
    make_huge(&project, "a.c");
    let codes: Vec<_> = report(&project).problems.into_iter().map(|it| it.code).collect();
    assert_eq!(codes, ["limit"]);
}

#[test]
fn a_huge_header() {
    let project = Project::new(&[("a.c", &format!("#include \"huge.h\"\n{SOUND}"))]);
    make_huge(&project, "huge.h");
    assert_refused(&report(&project), "limit", 1);
}

#[test]
fn a_header_that_includes_itself_twice() {
    let include = "#include \"a.h\"\n";
    let project =
        Project::new(&[("a.c", &format!("{include}{SOUND}")), ("a.h", &include.repeat(2))]);
    assert_refused(&report(&project), "limit", 1);
}

#[test]
fn a_macro_that_explodes() {
    let levels: String = (0..40).map(|n| format!("#define M{} M{n} + M{n}\n", n + 1)).collect();
    let text = format!("#define M0 1\n{levels}int f(void) {{ return M40; }}\n{SOUND}");
    assert_refused(&report_on(&text), "limit", 42);
}

#[test]
fn nesting_of_every_kind() {
    let nests = [
        ("x = ", "(", "1", ")"),
        ("x = ", "ID(", "1", ")"),
        ("x = ", "a[", "1", "]"),
        ("x = ", "!", "1", ""),
        ("x = ", "(int)", "1", ""),
        ("x = ", "x ? ", "1", " : 0"),
        ("", "{", ";", "}"),
        ("", "if (x) ", "", ""),
        ("", "while (x) ", "", ""),
        ("int ", "*", "p", ""),
        ("int b = ", "{", "1", "}"),
        ("", "struct { ", "int c", "; } c"),
    ];
    for (before, open, middle, close) in nests {
        let nest = [before, &open.repeat(100_000), middle, &close.repeat(100_000)].concat();
        let text = format!("#define ID(x) x\nvoid f(int x, int *a) {{ {nest}; }}\n{SOUND}");
        println!("{open}");
        assert_refused(&report_on(&text), "limit", 2);
    }
}

#[test]
fn nesting_in_a_directive() {
    let condition = ["(".repeat(100_000), "1".into(), ")".repeat(100_000)].concat();
    assert_refused(&report_on(&format!("#if {condition}\n#endif\n{SOUND}")), "limit", 1);
}

#[test]
fn a_device_or_a_pipe_is_not_included() {
    for name in ["/dev/zero", "pipe", "."] {
        let project = Project::new(&[("a.c", &format!("#include \"{name}\"\n{SOUND}"))]);
        assert!(Command::new("mkfifo").arg(project.path("pipe")).status().unwrap().success());
        assert_refused(&report(&project), "missing-include", 1);
    }
}

/// Every loop is proved, within these numbers, and no run refutes that.
#[track_caller]
fn assert_answered(body: &str, at_most: &[u64]) -> Report {
    let text = format!("int nondet(void);\nvoid f(int x) {{\n{body}\n}}\n");
    let project = Project::new(&[("a.c", &text)]);
    let report = report(&project);
    assert_eq!(report.problems, []);
    let found: Vec<_> = report.loops().map(|it| (it.verdict, it.at_most)).collect();
    assert_eq!(found, at_most.iter().map(|&it| (Verdict::Bounded, Some(it))).collect::<Vec<_>>());
    let oracle = Oracle { runs: 50, fuel: 30_000, ..Oracle::default() };
    assert_eq!(oracle.judge(&project.path("a.c"), &report).unwrap().faults, []);
    report
}

#[test]
fn three_thousand_arms() {
    let arms: String = (0..3000).map(|n| format!("if (x == {n}) i += {};\nelse ", n + 1)).collect();
    assert_answered(&format!("for (int i = 0; i < 100;) {arms} i++;"), &[100]);
}

#[test]
fn twenty_thousand_terms() {
    let sum = |term| vec![term; 20_000].join(" + ");
    assert_answered(&format!("for (int i = 0; i < {}; i++) {{}}", sum("1")), &[20_000]);
    assert_answered(&format!("for (int i = 0; i < 9; i++) x = {};", sum("x")), &[9]);
    assert_answered(&format!("for (int i = 0, one = 1; i < 60000;) i += {};", sum("one")), &[3]);
}

#[test]
fn sixty_branches_in_a_row() {
    let branches: String = (1..=60).map(|n| format!("if (nondet()) i += {n};\n")).collect();
    assert_answered(&format!("for (int i = 0; i < 100; i++) {{ {branches} }}"), &[100]);
}

#[test]
fn a_nest_twelve_deep() {
    let nest: String = (0..12).map(|n| format!("for (int i{n} = 0; i{n} < 2; i{n}++)\n")).collect();
    let report = assert_answered(&format!("{nest} nondet();"), &[2; 12]);
    let totals: Vec<_> = report.loops().map(|it| it.per_call.as_ref()?.expr.as_u64()).collect();
    assert_eq!(totals, (1..=12).map(|depth| Some(1 << depth)).collect::<Vec<_>>());
}

#[test]
fn a_dependent_nest_twelve_deep() {
    let head = |n| format!("for (int i{0} = 0; i{0} <= i{n}; i{0}++)\n", n + 1);
    let nest: String = (0..12).map(head).collect();
    let report = assert_answered(&format!("int i0 = 2; {nest} nondet();"), &[3; 12]);
    assert!(report.loops().all(|it| it.per_call.is_some()));
}
