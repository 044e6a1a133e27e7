//! Headers that no flag leads to.

use std::os::unix::fs::symlink;

use loopbound_tests::Project;
use serde_json::json;

use crate::{COUNT_N, check, run};

/// A repository with these files, and a `src/a.c` that includes `header` and counts to `N`.
fn including(header: &str, files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    project.write(".git/HEAD", "");
    project.write("src/a.c", format!("#include {header}\n{COUNT_N}"));
    project
}

const FOUR: &str = "#define N 4\n";
const NINE: &str = "#define N 9\n";

#[test]
fn the_project_is_searched_by_the_whole_path() {
    for (header, files) in [
        (
            "<net/n.h>",
            &[("inc/net/n.h", FOUR), ("inc/usb/n.h", NINE), ("inc/subnet/n.h", NINE)][..],
        ),
        ("\"n.h\"", &[("a/n.h", FOUR), ("b/N.h", NINE), (".cache/n.h", NINE)]),
        ("\"Net\\N.H\"", &[("inc/net/n.h", FOUR)]),
        ("\"../INC/n.h\"", &[("inc/n.h", FOUR), ("other/inc/n.h", NINE)]),
        ("<n.h>", &[("src/n.h", FOUR), ("b/n.h", NINE)]),
        ("<m.h>", &[("lib/m.h", "#include \"n.h\"\n"), ("src/n.h", FOUR), ("b/n.h", NINE)]),
        ("<n.h>", &[("a/n.h", FOUR), ("copy/n.h", FOUR)]),
        ("<n.h>", &[("build/n.h", FOUR), (".gitignore", "build\n")]),
        ("\"error.h\"", &[("inc/error.h", FOUR)]),
    ] {
        let run = check(&including(header, files), "src/a.c");
        assert_eq!((run.bounds(), run.problems()), (vec!["4".into()], vec![]), "{files:?}");
    }
    let said = run(&including("<n.h>", &[("inc/n.h", FOUR)]), "doctor src/a.c").stdout;
    assert!(said.contains("Found by searching the project:\n    n.h: inc/n.h"), "{said}");
}

#[test]
fn flags_win_over_the_search() {
    let project = including("<n.h>", &[("src/n.h", FOUR), ("b/n.h", NINE)]);
    assert_eq!(check(&project, "src/a.c -- -Ib").bounds(), ["9"]);
}

#[test]
fn the_search_stays_in_the_project() {
    let project = Project::new(&[("outside/n.h", NINE), ("app/loopbound.toml", "")]);
    project.write("app/a.c", format!("#include <n.h>\n{COUNT_N}"));
    symlink(project.path("outside"), project.path("app/folder")).unwrap();
    symlink(project.path("outside/n.h"), project.path("app/n.h")).unwrap();
    symlink(project.path("app"), project.path("app/circle")).unwrap();
    assert!(check(&project, "app/a.c").message().starts_with("Cannot find `n.h`"));
    project.write("app/inc/n.h", FOUR);
    assert_eq!(check(&project, "app/a.c").bounds(), ["N"]);
    std::fs::remove_file(project.path("app/n.h")).unwrap();
    let found = &check(&project, "app/a.c").loops()[0];
    assert_eq!(
        (&found["at_most"], &found["presumes"]),
        (&json!(4), &json!(["no rival header is behind folder"]))
    );
}

#[test]
fn a_link_out_of_the_project_beside_a_board_may_be_another_board() {
    let (outside, project) =
        (Project::new(&[]), including("\"n.h\"", &[("boards/a/inc/n.h", FOUR)]));
    symlink(outside.path(""), project.path("boards/b")).unwrap();
    let found = check(&project, "src/a.c");
    assert_eq!(found.bounds(), ["N"]);
    assert!(found.message().contains("since the link boards/b leads out of the project"));
    assert!(run(&project, "doctor src/a.c").stdout.contains("read only as a guess"));
    let chosen = check(&project, "src/a.c -- -Iboards/a/inc");
    assert_eq!((&chosen.loops()[0]["hint"], chosen.problems()), (&json!("= 4"), vec![]));
}

#[test]
fn a_header_where_its_build_does_not_look_is_a_guess() {
    for (builds, bound) in [
        (&["-Ia", "-Ib"][..], "max(N, 4)"),
        (&["-Ib"], "N"),
        (&["-I/no/such/sdk"], "N"),
        (&["-Ib -Ia"], "4"),
        (&["-DNO_FOLDERS"], "4"),
    ] {
        let entry =
            |flags| json!({"directory": ".", "file": "src/a.c", "command": format!("cc {flags}")});
        let database = json!(builds.iter().map(entry).collect::<Vec<_>>()).to_string();
        let files = [("a/n.h", FOUR), ("b/other.h", ""), ("compile_commands.json", &database)];
        let found = check(&including("\"n.h\"", &files), "src/a.c");
        assert_eq!(
            (found.bounds(), found.problems().is_empty()),
            (vec![bound.into()], bound == "4")
        );
    }
}

#[test]
fn a_folder_on_another_machine_is_presumed_to_override_nothing() {
    let project = including("<n.h>", &[("inc/n.h", FOUR)]);
    let presumes =
        |flags| check(&project, &format!("src/a.c -- {flags}")).loops()[0]["presumes"].clone();
    let named = json!(["/no/such/sdk overrides no header"]);
    assert_eq!(
        ["-I/no/such/sdk -Iinc", "-I/no/such/sdk", "-Iinc -I/no/such/sdk"].map(presumes),
        [named.clone(), named, json!(null)]
    );
}

#[test]
fn has_include_is_a_guess_where_the_flags_may_not_tell() {
    let text = format!("#if __has_include(\"n.h\")\n{NINE}#else\n{FOUR}#endif\n{COUNT_N}");
    for (header, flags, bound) in [
        ("board/n.h", "-Iinc", "N"),
        ("board/n.h", "-Iboard", "9"),
        ("inc/m.h", "-Iinc", "4"),
        ("inc/m.h", "-I/no/such/sdk", "N"),
    ] {
        let project = Project::new(&[("src/a.c", &text), ("loopbound.toml", ""), (header, "")]);
        assert_eq!(check(&project, &format!("src/a.c -- {flags}")).bounds(), [bound], "{flags}");
    }
}

#[test]
fn a_submodule_belongs_to_the_project_around_it() {
    let link = ("src/.git", "gitdir: ../.git/modules/src\n");
    let project = including("<n.h>", &[link, ("src/example/n.h", FOUR), ("app/n.h", NINE)]);
    assert!(check(&project, "src/a.c").message().starts_with("`n.h` may be any of 2 files"));
}

#[test]
fn only_what_rivals_agree_on_is_used() {
    let guarded =
        |name: &str, text: &str| format!("#ifndef {name}\n#define {name}\n{text}#endif\n");
    let shared = "typedef unsigned char pin_t;\n#define N ((pin_t)260)\n";
    for (small, large, agreed) in [
        (format!("#define M 1\n{shared}"), format!("{shared}#define M 2\n"), true),
        ("#include \"same.h\"\nint a;\n".into(), "#include \"same.h\"\nint b;\n".into(), true),
        (FOUR.into(), NINE.into(), false),
        (FOUR.into(), String::new(), false),
        (FOUR.into(), format!("{FOUR}#undef N\n{NINE}"), false),
        ("enum {\nN = 4\n};\n".into(), "enum {\nN = 4\n+ 5 };\n".into(), false),
        ("#include \"own.h\"\n".into(), "#include \"own.h\"\n".into(), false),
        (
            "struct s { char c[3]; short s; };\n#define N (sizeof(struct s) - 2)\n".into(),
            "#pragma pack(1)\nstruct s { char c[3]; short s; };\n#define N (sizeof(struct s) - 2)\n".into(),
            false,
        ),
    ] {
        let (small, large) = (guarded("SMALL_H", &small), guarded("LARGE_H", &large));
        let own = [("a/own.h", FOUR), ("b/own.h", NINE), ("a/same.h", FOUR), ("b/same.h", FOUR)];
        let project = including("<n.h>", &[&own[..], &[("a/n.h", &small), ("b/n.h", &large)]].concat());
        let run = check(&project, "src/a.c");
        assert_eq!(run.loops()[0]["at_most"].as_u64(), agreed.then_some(4), "{small}{large}");
        assert!(run.message().contains("may be any of 2 files"), "{}", run.message());
    }
}

#[test]
fn a_link_that_leads_nowhere_may_be_another_board() {
    let project = including("\"n.h\"", &[("boards/a/n.h", FOUR)]);
    symlink("/no/such/board", project.path("boards/b")).unwrap();
    assert_eq!(check(&project, "src/a.c").bounds(), ["N"]);
}

#[test]
fn a_header_beside_the_file_is_a_guess_too_where_its_build_does_not_look() {
    let database = r#"[{"directory": ".", "file": "src/a.c", "command": "cc -Iboard"}]"#;
    let files = [("src/n.h", FOUR), ("compile_commands.json", database)];
    let bound = |header| check(&including(header, &files), "src/a.c").bounds().join("");
    assert_eq!(["<n.h>", "\"n.h\"", "\"N.h\""].map(bound), ["N", "4", "4"]);
}
