//! Which files are checked, with which flags, and what an unreadable one does.

use std::fs::File;
use std::os::unix::fs::symlink;
use std::process::Command;

use loopbound_tests::Project;
use serde_json::json;

use crate::{COUNT_N, ENDLESS, check, run};

#[test]
fn a_folder_gives_its_c_files_and_the_headers_with_loops_but_not_what_git_ignores() {
    let project = Project::new(&[
        (".gitignore", "build/\n*.gen.c\n"),
        ("b.c", ""),
        ("a.c", ""),
        ("notes.txt", ENDLESS),
        ("build/c.c", ""),
        ("src/d.gen.c", ""),
        ("src/inline.h", ENDLESS),
        ("src/plain.h", "int f(void);"),
    ]);
    symlink(project.path(""), project.path("src/cycle")).unwrap();
    assert_eq!(check(&project, "").paths(), ["a.c", "b.c", "src/inline.h"]);
    assert_eq!(check(&project, "src").paths(), ["src/inline.h"]);
    let named = check(&project, "b.c build/c.c . src/plain.h ./b.c").paths();
    assert_eq!(named, ["b.c", "build/c.c", "a.c", "src/inline.h", "src/plain.h"]);
}

#[test]
fn a_whole_compilation_database_is_checked_with_its_flags() {
    let project = Project::new(&[("a.c", COUNT_N), ("lib/b.c", COUNT_N), ("unlisted.c", "")]);
    let database = json!([
        {"directory": project.path("lib"), "file": "b.c", "arguments": ["cc", "-DN=2", "-c", "b.c"]},
        {"directory": project.path(""), "file": "a.c", "command": "cc -DN=1 -c a.c"},
    ]);
    project.write("out/compile_commands.json", database.to_string());
    for arguments in ["-p out", "out/compile_commands.json", "-p out a.c lib"] {
        let run = check(&project, arguments);
        assert_eq!(run.paths(), ["a.c", "lib/b.c"], "{arguments}");
        assert_eq!(run.bounds(), ["1", "2"], "{arguments}");
    }
    let missing = check(&project, "-p nowhere a.c");
    assert!(missing.status == 2 && missing.stderr.contains("nowhere"), "{}", missing.stderr);
}

#[test]
fn later_sources_of_flags_win() {
    let project = Project::new(&[("src/a.c", COUNT_N), ("compile_flags.txt", "-DN=1\n")]);
    assert_eq!(check(&project, "src").bounds(), ["1"]);
    project.write("loopbound.toml", "flags = ['-DN=2']");
    assert_eq!(check(&project, "src").bounds(), ["2"]);
    assert_eq!(check(&project, "src -- -O2 -Wall -D N=3").bounds(), ["3"]);
}

#[test]
fn an_unreadable_file_gives_status_2_and_the_others_are_reported() {
    let project = Project::new(&[("a.c", ENDLESS)]);
    assert!(Command::new("mkfifo").arg(project.path("pipe.c")).status().unwrap().success());
    let run = check(&project, "gone.c pipe.c a.c");
    assert_eq!((run.status, run.problems()), (2, vec!["a.c:2 warning endless-loop".to_owned()]));
    let errors: Vec<_> = run.stderr.lines().collect();
    assert!(errors[0].starts_with("error: gone.c: cannot be read: No such file"), "{errors:?}");
    assert_eq!(errors[1..], ["error: pipe.c: cannot be read: not a regular file"]);
}

#[test]
fn a_broken_database_is_named_and_the_files_are_still_checked() {
    let run = check(
        &Project::new(&[("a.c", ENDLESS), ("b.c", ""), ("compile_commands.json", "[\n{")]),
        "",
    );
    assert_eq!((run.status, run.paths().len(), run.stderr.lines().count()), (2, 2, 1));
    assert!(run.stderr.starts_with("error: compile_commands.json:2: "), "{}", run.stderr);
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let project = Project::new(&[]);
    File::create(project.path("huge.c")).unwrap().set_len(1 << 30).unwrap();
    assert_eq!(check(&project, "huge.c").problems(), ["huge.c:1 warning limit"]);
    project.write("loopbound.toml", "require-bounds = true");
    assert_eq!(check(&project, "huge.c").status, 1);
}

#[test]
fn a_folder_without_c_files_is_pointed_out() {
    let run = run(&Project::new(&[]), "check");
    assert_eq!(
        (run.status, run.stdout.as_str()),
        (0, "0 loops in 0 files. 0 errors, 0 warnings.\n")
    );
    assert!(run.stderr.starts_with("note: .: no .c or .h file"), "{}", run.stderr);
}

#[test]
fn lines_and_columns_are_those_of_the_file_as_saved() {
    let text = "/* é */ void f(void) { while (1) {} }\n\nvoid g(unsigned n) {\n\t/* é */ while (n >= 0) n--;\n}\n";
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = text.chars().map(|character| character as u8).collect();
    let others = [
        text.into(),
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
    ];
    let project = Project::new(&[]);
    for bytes in others.map(String::into_bytes).into_iter().chain([utf16, latin]) {
        project.write("a.c", &bytes);
        let run = check(&project, "a.c");
        for found in [run.loops(), crate::list(&run.files()[0]["problems"])] {
            let places: Vec<_> =
                found.iter().map(|one| json!([one["line"], one["column"]])).collect();
            assert_eq!(json!(places), json!([[1, 24], [4, 10]]), "{bytes:?}");
        }
    }
}
