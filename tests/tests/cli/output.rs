//! The three formats, and the commands that only print.

use std::fs::File;
use std::process::{Command, Stdio};

use loopbound_tests::{Project, faulty_binary};
use serde_json::json;

use crate::{ENDLESS, Run, UNBOUNDED, check, list, run};

const STEPS: &str = "\
void fill(int *a, int n, int step) {
    for (int i = 0; i < n; i += step)
        a[i] = 0;
}

void grid(int *a, int n) {
    for (int row = 0; row < n; row++) {
        for (int k = 0; k < 4; k++)
            a[row] += k;
    }
}
";

#[test]
fn json_has_the_documented_shape() {
    let run = check(
        &Project::new(&[("fill.c", &format!("{STEPS}{UNBOUNDED}int none(void) {{ return 0; }}"))]),
        "fill.c",
    );
    assert_eq!((run.status, run.stderr.as_str(), &run.json()["schema"]), (0, "", &json!(1)));
    let functions = list(&run.files()[0]["functions"]);
    let named: Vec<_> = functions.iter().map(|one| json!([one["name"], one["line"]])).collect();
    assert_eq!(json!(named), json!([["fill", 1], ["grid", 6], ["wait", 13], ["none", 16]]));
    assert_eq!(
        functions[1]["complexity"],
        json!({"text": "O(n)", "conditional": false, "complete": true})
    );
    let loops = run.loops();
    assert_eq!(
        json!([loops[0]["line"], loops[0]["column"], loops[0]["verdict"]]),
        json!([2, 5, "conditional"])
    );
    let per_entry = json!({
        "text": "⌈max(n, 0) / step⌉", "exact": true,
        "expr": ["ceildiv", ["max", {"c": "n"}, 0], {"c": "step"}],
        "assumes": [{"kind": "precondition", "text": "step > 0", "c": "step > 0"}],
    });
    assert_eq!((&loops[0]["per_entry"], &loops[0]["reason"]), (&per_entry, &json!(null)));
    assert_eq!(loops[0]["hint"], "≤ ⌈n / step⌉ if step > 0");
    assert_eq!(json!([loops[2]["hint"], loops[3]["hint"]]), json!(["= 4", "?"]));
    assert!(loops[2]["call_hint"].as_str().unwrap().starts_with("≤ 4·"), "{}", loops[2]);
    assert_eq!((&loops[2]["per_entry"]["expr"], &loops[2]["at_most"]), (&json!(4), &json!(4)));
    assert_eq!((&loops[3]["verdict"], &loops[3]["per_entry"]), (&json!("unknown"), &json!(null)));
    assert!(
        run.message().to_lowercase().contains(&loops[3]["reason"].as_str().unwrap().to_lowercase())
    );
}

#[test]
fn text_shows_each_bound_at_its_line_and_ends_with_a_summary() {
    let project = Project::new(&[("fill.c", STEPS), ("down.c", ENDLESS)]);
    let expected = "\
fill.c:1: fill, O(n)*
    2 | for (int i = 0; i < n; i += step)  ≤ ⌈n / step⌉ if step > 0

fill.c:6: grid, O(n)
    7 | for (int row = 0; row < n; row++)  ≤ n
    8 |     for (int k = 0; k < 4; k++)    = 4
      |                                    per call ≤ 4·n

3 loops in 1 file: 2 bounded, 1 conditional. 0 errors, 0 warnings.
";
    assert_eq!(run(&project, "check fill.c").stdout, expected);
    let quiet = run(&project, "check --quiet").stdout;
    let [problem, "", summary] = quiet.lines().collect::<Vec<_>>()[..] else { panic!("{quiet}") };
    assert!(problem.starts_with("down.c:2:5: warning: ") && problem.ends_with(" [endless-loop]"));
    assert_eq!(
        summary,
        "4 loops in 2 files: 2 bounded, 1 conditional, 1 endless. 0 errors, 1 warning."
    );
}

#[test]
fn control_characters_from_the_source_never_reach_the_terminal() {
    let text = "#include \"\x1b[2J.h\"\nvoid f(int n) { /* \x1b]0;x\x07 \u{202e} */ while (n /* \u{9b} */) n = n * n; }";
    let project = Project::new(&[("\x1b[31m.c", text)]);
    let run = Run::of(project.command("check").args([".", "\x1b[5m.c"]).env("CLICOLOR_FORCE", "1"));
    assert!(
        run.stdout.contains("\x1b[1m") && run.stdout.contains("[missing-include]"),
        "{}",
        run.stdout
    );
    for raw in ["\x1b[2J", "\x1b]", "\x07", "\u{202e}", "\u{9b}", "\x1b[31m.c", "\x1b[5m"] {
        assert!(!run.stdout.contains(raw) && !run.stderr.contains(raw), "{raw:?}");
    }
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let project = Project::new(&[("size.h", "#define SIZE 3\n")]);
    for index in 0..24 {
        let body = [STEPS, ENDLESS, UNBOUNDED][index % 3]
            .replace("< 4", &format!("< SIZE + {}", index / 6));
        project.write(
            &format!("part{}/file{index}.c", index % 4),
            format!("#include \"../size.h\"\n{body}"),
        );
    }
    for format in ["text", "json", "sarif"] {
        let with = |jobs| run(&project, &format!("check --format {format} -j {jobs}")).stdout;
        let alone = with(1);
        assert!(
            alone.contains("part3/file7.c") && alone == with(2) && alone == with(16),
            "{format}"
        );
    }
}

#[test]
fn a_closed_pipe_is_no_fault_but_a_full_disk_is() {
    let project = Project::new(&[("a.c", ENDLESS), ("loopbound.toml", "require-bounds = true")]);
    for (arguments, status) in [
        ("check", 1),
        ("check --format json", 1),
        ("check --format sarif", 1),
        ("completions bash", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(project.command(arguments).stdout(writer).stderr(Stdio::piped()));
        assert_eq!((run.status, run.stderr.as_str()), (status, ""), "{arguments}");
    }
    if cfg!(target_os = "linux") {
        let run = Run::of(project.command("check").stdout(File::create("/dev/full").unwrap()));
        assert!(
            run.status == 2 && run.stderr.starts_with("error: cannot write the report"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_terminal_gets_a_progress_bar() {
    let project = Project::new(&[("a.c", "void slow(void) { for (int i = 0; i < 3; i++) {} }")]);
    let on_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let mut command = Command::new("python3");
    command.args(["-c", on_terminal]).arg(faulty_binary()).arg("check").arg(project.path("a.c"));
    let shown =
        Run::of(command.env("TERM", "xterm").env("LOOPBOUND_TEST_FAULTS", "delay:slow")).stdout;
    let (before, _) = shown.split_once("1 loop in 1 file").unwrap();
    assert!(before.contains("0/1 files"), "{shown}");
}

#[test]
fn sarif_names_rules_places_and_failures() {
    let project = Project::new(&[("src/a b.c", &format!("/* é */ {ENDLESS}{UNBOUNDED}"))]);
    let run = run(&project, "check --format sarif src gone.c");
    assert_eq!((run.status, &run.json()["version"]), (2, &json!("2.1.0")));
    let log = &run.json()["runs"][0];
    assert_eq!(log["invocations"][0]["executionSuccessful"], false);
    let results = list(&log["results"]);
    let kinds: Vec<_> = results.iter().map(|one| json!([one["ruleId"], one["level"]])).collect();
    assert_eq!(json!(kinds), json!([["endless-loop", "warning"], ["no-bound", "note"]]));
    let place = json!({
        "artifactLocation": {"uri": "src/a%20b.c", "uriBaseId": "SRCROOT"},
        "region": {"startLine": 2, "startColumn": 5, "endLine": 2, "endColumn": 38},
    });
    assert_eq!(results[0]["locations"][0]["physicalLocation"], place);
    let rule = &log["tool"]["driver"]["rules"][results[1]["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(rule["shortDescription"]["text"], "No bound was found for this loop.");
}

#[test]
fn sarif_doubles_braces_and_describes_every_rule() {
    let project = Project::new(&[("a.c", "#include \"{0}.h\"\n")]);
    let log = run(&project, "check --format sarif a.c {1}.c").json()["runs"][0].take();
    let notification = &log["invocations"][0]["toolExecutionNotifications"][0];
    for (owner, part) in [(&log["results"][0], "{{0}}.h"), (notification, "{{1}}.c")] {
        assert!(owner["message"]["text"].as_str().unwrap().contains(part), "{owner}");
    }
    for rule in list(&log["tool"]["driver"]["rules"]) {
        let text = |field: &str| rule[field]["text"].as_str().unwrap();
        let full = text("fullDescription");
        // GitHub takes no longer one.
        assert!(full.starts_with(text("shortDescription")) && full.len() <= 1024, "{rule}");
        assert!(full.ends_with('.') && !full.contains("```"), "{rule}");
    }
}

#[test]
fn version_help_and_completions() {
    let project = Project::new(&[]);
    assert!(run(&project, "--version").stdout.starts_with(concat!(
        "loopbound ",
        env!("CARGO_PKG_VERSION"),
        " (Z3 4."
    )));
    assert!(run(&project, "--help").stdout.contains("loopbound check -p build"));
    assert!(run(&project, "check --help").stdout.contains("Exit status"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&project, &format!("completions {shell}")).stdout.contains("write-baseline"));
    }
    for wrong in ["", "chek", "check --format xml", "check -j 0", "check --nonsense"] {
        let run = run(&project, wrong);
        assert!(run.status == 2 && run.stdout.is_empty() && !run.stderr.is_empty(), "{wrong}");
    }
}
