//! `loopbound explain`: one loop's hover.

use loopbound_tests::Project;

use crate::{COUNT_N, ENDLESS, UNBOUNDED, run};

const THREE: &str = "\
void f(int n, int step) {
    for (int i = 0;
         i < n; i += step) {}

    do {
        n--;
    } while (n > 0);
    for (int j = 0; j < 3; j++) for (int k = 0; k < 4; k++) {}
}
";

/// What a call prints that succeeds, and warns of nothing.
#[track_caller]
fn explain(project: &Project, arguments: &str) -> String {
    let run = run(project, &format!("explain {arguments}"));
    assert_eq!((run.status, &*run.stderr), (0, ""));
    run.stdout
}

#[test]
fn any_line_of_a_head_gives_the_loops_hover() {
    let project = Project::new(&[("a.c", THREE)]);
    let text = explain(&project, "a.c:2");
    let start =
        "a.c:2: for (int i = 0; i < n; i += step)\n\nAt most `⌈max(n, 0) / step⌉` iterations";
    assert!(text.starts_with(start) && text.contains("`step > 0`"), "{text}");
    assert!(text.contains("\n\nWhy: ") && !text.contains("a.c:5"), "{text}");
    assert_eq!(explain(&project, "a.c:3"), text);
    assert!(explain(&project, "a.c:7").starts_with("a.c:5: do\n"));
}

#[test]
fn each_loop_of_a_line_is_explained() {
    let text = explain(&Project::new(&[("a.c", THREE)]), "a.c:8");
    let counts: Vec<_> = text.lines().filter(|line| line.starts_with("Exactly")).collect();
    assert_eq!(counts, ["Exactly 3 iterations", "Exactly 4 iterations"]);
}

#[test]
fn a_loop_without_a_bound_has_its_reason() {
    let project = Project::new(&[("a.c", UNBOUNDED), ("b.c", ENDLESS)]);
    for (place, headline, reason) in
        [("a.c:3", "No bound found", "busy"), ("b.c:2", "Endless", "i >= 0")]
    {
        let text = explain(&project, place);
        let hover = text.split_once("\n\n").unwrap().1;
        assert!(hover.starts_with(headline) && hover.contains(reason), "{text}");
    }
}

#[test]
fn flags_come_from_where_they_do_for_check() {
    let project = Project::new(&[("a:b.c", COUNT_N), ("out/compile_flags.txt", "-DN=5")]);
    assert!(explain(&project, "a:b.c:1 -p out").contains("Exactly 5 iterations"));
    project.write("loopbound.toml", "flags = [\"-DN=6\"]");
    assert!(explain(&project, "a:b.c:1").contains("Exactly 6 iterations"));
    assert!(explain(&project, "a:b.c:1 -- -DN=7").contains("Exactly 7 iterations"));
}

#[test]
fn a_trace_stands_between_the_head_and_the_same_hover() {
    let project =
        Project::new(&[("a.c", THREE), ("b.c", &format!("#include \"gone.h\"\n{COUNT_N}"))]);
    let (plain, traced) = (explain(&project, "a.c:2"), explain(&project, "a.c:2 --trace"));
    let (head, hover) = plain.split_once("\n\n").unwrap();
    assert!(traced.starts_with(head) && traced.ends_with(hover), "{traced}");
    // `N` is read as an unknown name, and then as a constant.
    assert!(explain(&project, "b.c:2 --trace").contains("\nReading 2 of 2\n"));
}

#[test]
fn a_wrong_place_is_an_error_that_says_what_is_wrong() {
    let off = format!("#if 0\n{COUNT_N}#endif\n");
    let files = [("a.c", THREE), ("off.c", &off), ("old/a.c", THREE)];
    let project = Project::new(&files);
    project.write("loopbound.toml", "exclude = [\"old\"]");
    for (place, message) in [
        ("a.c:4", "a.c:4: no loop on this line; the nearest are on lines 2 and 5\n"),
        ("a.c:1", "the nearest is on line 2\n"),
        ("a.c:99", "the nearest is on line 8\n"),
        ("off.c:2", "none was found in the file, not counting 1 that an #if leaves out\n"),
        ("a.c", "give a file and a line"),
        (":3", "give a file and a line"),
        ("a.c:0", "the line must be a number from 1 on"),
        ("a.c:two", "the line must be a number from 1 on"),
        ("gone.c:1", "gone.c: cannot be read"),
        (".:1", "not a regular file"),
        ("old/a.c:2", "old/a.c: excluded by loopbound.toml"),
    ] {
        let run = run(&project, &format!("explain {place}"));
        assert_eq!((run.status, &*run.stdout), (2, ""), "{place}");
        assert!(
            run.stderr.starts_with("error: ") && run.stderr.contains(message),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_trace_shows_each_step_of_the_method() {
    let project = Project::new(&[("paper.c", include_str!("../../fixtures/paper.c"))]);
    let nest = ["cells: pos, n", "hull: n - pos@", "step 0: n > pos  →  pos' = pos + 1"];
    let phases = [
        "invariant: ",
        "method: size-change with z3",
        "component [0]: repeats, may be first, then [5]",
        "norms of steps [0]: ",
        "steps [0]: 256 - step - s falls by 2",
        "per entry: max(",
    ];
    for (line, parts) in [(8, &nest[..]), (24, &phases)] {
        let trace = explain(&project, &format!("paper.c:{line} --trace"));
        assert!(parts.iter().all(|part| trace.contains(part)), "{trace}");
    }
}
