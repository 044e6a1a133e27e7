//! `loopbound doctor`.

use loopbound_tests::Project;
use serde_json::json;

use crate::{COUNT_N, UNBOUNDED, run};

fn next_step(project: &Project, arguments: &str) -> String {
    let report = run(project, &format!("doctor {arguments}")).stdout;
    report.split_once("Next step\n").unwrap_or_else(|| panic!("{report}")).1.to_owned()
}

#[test]
fn it_tells_where_flags_target_and_headers_come_from() {
    let entry = json!([{"directory": "/ci/build", "file": "/ci/src/a.c", "command": "avr-gcc -I/ci/gone -c /ci/src/a.c"}]);
    let text = format!(
        "#include <stdint.h>\n#include \"pins.h\"\n#include \"board.h\"\n#include \"sdk.h\"\n{COUNT_N}"
    );
    let project = Project::new(&[
        ("build/compile_commands.json", &entry.to_string()),
        ("loopbound.toml", "flags = ['-DA']\n[[override]]\npaths = ['other/']\nflags = ['-DB']"),
        ("src/a.c", &text),
        ("lib/pins.h", ""),
        ("uno/board.h", "#define N 6\n"),
        ("mega/board.h", "#define N 16\n"),
    ]);
    let root = project.path("src").parent().unwrap().display().to_string();
    let run = run(&project, "doctor src/a.c -- -funsigned-char");
    let expected = format!(
        "src/a.c: 1 loop, 1 with a bound

Flags
  From build/compile_commands.json, whose /ci is read as {root}:
    avr-gcc -I/ci/gone -c /ci/src/a.c
  From loopbound.toml:
    -DA
  From the command line:
    -funsigned-char

Target
  AVR, from the compiler's name, `avr-gcc`:
    char is unsigned; int has 16 bits, long 32 and size_t 16
    predefined macros from loopbound's own model

Headers
  Folders from the flags:
    gone (no such folder)
  Built-in stand-ins serve the standard headers.
  Found, but read only as a guess:
    pins.h: lib/pins.h
  Ambiguous:
    board.h: mega/board.h or uno/board.h
  Missing:
    sdk.h

Next step
"
    );
    assert_eq!((run.status, &*run.stderr), (0, ""));
    assert!(run.stdout.starts_with(&expected), "{}", run.stdout);
}

#[test]
fn the_next_step_is_the_one_that_most_loops_wait_for() {
    let including = |name: &str, loops: usize| {
        let function = |index| COUNT_N.replace("void f", &format!("void f{index}"));
        format!("#include <{name}>\n{}", (0..loops).map(function).collect::<String>())
    };
    let project = Project::new(&[
        ("a.c", &including("rare.h", 1)),
        ("b.c", &including("rare.h", 1)),
        ("c.c", &including("cfg/board.h", 3)),
        ("uno/cfg/board.h", "#define N 6\n"),
        ("mega/cfg/board.h", "#define N 16\n"),
    ]);
    let step = next_step(&project, "");
    assert!(
        step.contains("`cfg/board.h`")
            && step.contains("-Imega\"")
            && step.contains("3 loops in 1 file"),
        "{step}"
    );
    assert!(next_step(&project, "-- -Imega").contains("Get or generate `rare.h`"));
    project.write("CMakeLists.txt", "");
    let step = next_step(&project, "");
    assert!(step.contains("run `cmake -B build") && step.contains("5 loops in 3 files"), "{step}");
}

#[test]
fn the_other_steps() {
    let avr = format!("#include <avr/io.h>\n{}", COUNT_N.replace('N', "E2END"));
    for (config, text, advice) in [
        ("", COUNT_N.replace('N', "3"), "None: nothing is missing"),
        ("", UNBOUNDED.into(), "leaves 1 loop without a bound"),
        ("", format!("\n{}", COUNT_N.replace("{}", "{ int = ; }")), "Mend the text at a.c:2"),
        ("compiler = 'qcc16x'", COUNT_N.replace('N', "3"), "the compiler `qcc16x` is not known"),
        ("compiler = 'avr-gcc'", avr, "avr-gcc, let it tell its headers: pass `--query-driver=/"),
        ("flag = []", UNBOUNDED.into(), "Mend loopbound.toml:1:"),
    ] {
        let step = next_step(&Project::new(&[("loopbound.toml", config), ("a.c", &text)]), "");
        assert!(step.contains(advice), "{step}");
    }
    let absent = run(&Project::new(&[]), "doctor gone.c");
    assert_eq!((absent.status, &*absent.stderr), (2, "error: gone.c: cannot be read\n"));
}
