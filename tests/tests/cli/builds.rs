//! Finding a file's compilation database, and its entry there.

use loopbound_tests::Project;
use serde_json::json;

use crate::{COUNT_N, Run, check};

/// Each entry is a file and its flags.
fn database(directory: &str, entries: &[(&str, &str)]) -> String {
    let entry = |(file, flags): &(&str, &str)| json!({"directory": directory, "file": file, "command": format!("cc {flags} -c {file}")});
    serde_json::Value::from_iter(entries.iter().map(entry)).to_string()
}

/// Writes a database that gives `src/a.c` of the project these flags.
fn build(project: &Project, folder: &str, flags: &str) {
    let text = database(project.path("").to_str().unwrap(), &[("src/a.c", flags)]);
    project.write(&format!("{folder}/compile_commands.json"), text);
}

fn most(run: &Run) -> Vec<Option<u64>> {
    let exact = |one: &serde_json::Value| one["at_most"].as_u64().filter(|&most| most < 1000);
    run.loops().iter().map(exact).collect()
}

#[test]
fn a_database_is_found_in_the_usual_build_folders() {
    for folder in [
        "build-arm",
        "builddir",
        "arm-build",
        "out",
        "cmake-build-debug",
        "build/debug",
        "out/build/x64",
        ".pio/build/uno",
        "objs/host",
    ] {
        let project = Project::new(&[
            ("src/a.c", COUNT_N),
            ("include/a.h", COUNT_N),
            (".gitignore", "objs/\n"),
            ("Makefile", ""),
        ]);
        build(&project, folder, "-DN=7");
        build(&project, "examples", "-DN=9");
        assert_eq!(check(&project, "src/a.c include/a.h").bounds(), ["7", "7"], "{folder}");
    }
}

#[test]
fn a_number_holds_for_every_build_folder() {
    let project = Project::new(&[("src/a.c", COUNT_N)]);
    build(&project, "build-large", "-DN=9");
    build(&project, "build-small", "-DN=7");
    assert_eq!(most(&check(&project, "src/a.c")), [Some(9)]);
    assert_eq!(most(&check(&project, "src/a.c -p build-small")), [Some(7)]);
    for (small, large) in [("build", "build-arm"), ("out", "out/arm"), ("src/build", "out")] {
        let project = Project::new(&[("src/a.c", COUNT_N)]);
        build(&project, small, "-DN=7");
        build(&project, large, "-DN=9");
        assert_eq!(most(&check(&project, "src/a.c")), [Some(9)], "{small}");
    }
}

#[test]
fn another_projects_build_folder_is_left_alone() {
    let project = Project::new(&[
        ("src/a.c", COUNT_N),
        ("mine/b.c", COUNT_N),
        ("build-bad/compile_commands.json", "["),
    ]);
    build(&project, "build-other", "-DN=9");
    let run = check(&project, "mine/b.c");
    assert_eq!((most(&run), run.status), (vec![None], 0));
    assert!(
        run.stderr.starts_with("warning: build-bad/compile_commands.json:1:"),
        "{}",
        run.stderr
    );
}

#[test]
fn clangd_says_where_the_database_is() {
    let project = Project::new(&[("src/a.c", COUNT_N)]);
    for (folder, flags) in [("work/one", "-DN=1"), ("work/two", "-DN=2"), (".", "-DN=3")] {
        build(&project, folder, flags);
    }
    let one = "CompileFlags:\n  CompilationDatabase: work/one # the host's\n";
    let two = |condition| {
        format!("{one}---\nIf: {condition}\nCompileFlags: {{CompilationDatabase: 'work/two'}}")
    };
    for (text, bound, warning) in [
        (format!("\u{FEFF}{}", one.replace('\n', "\r\n")), "1", ""),
        (two("{PathMatch: [src/.*]}"), "2", ""),
        (two("{PathMatch: src}"), "1", ""),
        (two("{PathExclude: .*\\.c}"), "1", ""),
        (one.replace("work/one", "Ancestors"), "3", ""),
        (one.replace("one", "gone"), "3", "warning: .clangd: there is no database in"),
        (one.replace("work", "[work"), "3", "not valid YAML"),
    ] {
        project.write(".clangd", &text);
        let run = check(&project, "src/a.c");
        assert_eq!((run.bounds(), run.status), (vec![bound.to_owned()], 0), "{text}");
        assert!(
            run.stderr.contains(warning) && run.stderr.is_empty() == warning.is_empty(),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_database_from_another_machine_is_mapped_onto_the_checkout() {
    let text = format!("#include <n.h>\n{COUNT_N}");
    for (top, slash) in [("/builds/app", "/"), ("", "/"), (r"C:\Users\me\app", r"\")] {
        let path = |rest: &str| format!("{top}/{rest}").replace('/', slash);
        let project = Project::new(&[
            ("one/a.c", &text),
            ("two/a.c", &text),
            ("small/n.h", "#define N 3\n"),
            ("large/n.h", "#define N 12\n"),
            ("build/two.rsp", &format!("-I{}", path("large"))),
        ]);
        let (one, two) = (format!("-I{}", path("small")), format!("@{}", path("build/two.rsp")));
        let entries =
            [(&*path("two/a.c"), &*two), (&path("one/a.c"), &one), (&path("build/made.c"), "")];
        project.write("build/compile_commands.json", database(&path("build"), &entries));
        let run = check(&project, "one two");
        assert_eq!(
            (run.bounds(), run.problems()),
            (vec!["3".into(), "12".into()], vec![]),
            "{top}"
        );
    }
}

#[test]
fn a_copied_checkout_reads_its_own_headers() {
    let text = format!("#include <n.h>\n{COUNT_N}");
    let project = Project::new(&[
        ("old/src/a.c", &text),
        ("old/inc/n.h", "#define N 3\n"),
        ("new/src/a.c", &text),
        ("new/inc/n.h", "#define N 12\n"),
    ]);
    let old = project.path("old").display().to_string();
    let text = database(&old, &[("src/a.c", &format!("-I{old}/inc"))]);
    project.write("old/compile_commands.json", &text);
    project.write("new/compile_commands.json", &text);
    assert_eq!(check(&project, "old/src new/src").bounds(), ["3", "12"]);
}

#[test]
fn a_database_that_fits_in_two_ways_gives_no_flags() {
    let entries = [("/ci/app/main.c", "-DN=3"), ("/ci/boot/main.c", "-DN=12")];
    let project =
        Project::new(&[("main.c", COUNT_N), ("compile_commands.json", &database("/ci", &entries))]);
    let run = check(&project, "main.c");
    assert_eq!(most(&run), [None]);
    assert!(
        run.message().contains("lists only files that are not in this checkout"),
        "{}",
        run.message()
    );
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_changes_no_files_flags() {
    let project = Project::new(&[("real/a.c", COUNT_N), ("real/b.c", COUNT_N)]);
    std::os::unix::fs::symlink("real", project.path("link")).unwrap();
    for (written, checked) in [("link", "real"), ("real", "link")] {
        let text = database(
            project.path(written).to_str().unwrap(),
            &[("a.c", "-DN=3"), ("b.c", "-DN=12")],
        );
        project.write("real/compile_commands.json", text);
        assert_eq!(check(&project, &format!("{checked}/a.c {checked}/b.c")).bounds(), ["3", "12"]);
    }
}

#[test]
fn every_spelling_of_a_flag_is_read() {
    let text = format!("#ifndef N\n#include <n.h>\n#endif\n{COUNT_N}");
    let project = Project::new(&[
        ("a.c", &text),
        ("x/small/n.h", "#define N 3\n"),
        ("x/large/n.h", "#define N 12\n"),
        ("flags.txt", "-DN=12\r\n"),
        ("noted.txt", "/* -DN=1 */ -DN=12 // -DN=2\n# -DN=3\n; -DN=4"),
    ]);
    for command in [
        "cc -iprefix x/ -iwithprefix small -iwithprefixbefore large",
        "cc --include-prefix=x/l --include-with-prefix-before=arge",
        "cc --include-directory=x/large",
        "cc --include-directory-after x/small --include-directory x/large",
        "cl -external:Ix/large",
        "clang-cl /imsvc x/large",
        "cc --imacros=x/large/n.h",
        "cc --include x/large/n.h",
        "cc -DN=3 --undefine-macro=N --define-macro N=12",
        "cc -Wp,-UN,-DN=12 -DN=3",
        "cc -Xpreprocessor -DN=12 -UN",
        "cl /DN#12",
        "cl /DN=12 a.c /link /DN=3",
        "cc \\\n-DN=12",
        "cc -DN=12 -c a.c && cc -DN=3 -c b.c",
        "cc -I=/large --sysroot=x",
        "cc -DN=12 -c a.c; cc -DN=3 -c b.c",
        "cc -DN=12 -c a.c # -DN=3",
        "cc -DN=12 '-DID=\"$Id$\"' -Wl,-rpath,$ORIGIN",
        "cc -Wp,@flags.txt",
        "clang -Xclang=-DN=12",
        "sdcc -Wp-DN=12",
        "cl -MT -DN=12 -link /DN=3",
        "iccarm -f noted.txt",
        "iccarm -f flags.txt",
        "iccarm --preinclude x/large/n.h",
        "armcc --via=flags.txt",
        "cl430 --include_path=x/large",
        "armcl --define=N=12",
        "C51 a.c 'INCDIR(x/none; x/large)'",
        "C51 a.c DEFINE (M, N=12)",
    ] {
        let entry = json!([{"directory": ".", "file": "a.c", "command": command}]);
        project.write("compile_commands.json", entry.to_string());
        let run = check(&project, "a.c");
        assert_eq!((run.bounds(), run.problems()), (vec!["12".into()], vec![]), "{command}");
    }
}

#[test]
fn a_command_that_is_not_followed_gives_no_default_as_a_number() {
    let text = format!("#ifndef N\n#define N 4\n#endif\n{COUNT_N}");
    let project =
        Project::new(&[("a.c", &text), ("own.specs", ""), ("cfg/n.specs", "*cpp:\n+ -DN=16")]);
    for (command, word) in [
        ("cd . && cc -DN=16 -c a.c", "`&&`"),
        ("/bin/sh -c 'cc -DN=16 -c a.c'", "`/bin/sh`"),
        ("cc $(CFLAGS) -c a.c", "`$(CFLAGS)`"),
        ("env CPATH=inc cc -c a.c", "`CPATH=inc`"),
        ("env -C src cc -c a.c", "`-C`"),
        ("clang -working-directory=src -c a.c", "`-working-directory src`"),
        ("clang -include-pch all.pch -c a.c", "`-include-pch all.pch`"),
        ("gcc -specs=own.specs -c a.c", "`-specs own.specs`"),
        ("gcc -specs=cfg/n.specs -c a.c", "`-specs cfg/n.specs`"),
        ("cc $CFLAGS -c a.c", "`$CFLAGS`"),
        ("cc -I$(SDK)/inc -c a.c", "`-I$(SDK)/inc`"),
        ("cl %CFLAGS% a.c", "`%CFLAGS%`"),
        ("cc -M a.c && cc -DN=16 -c a.c", "`&&`"),
        ("_CL_=/DN=16 cl a.c", "`_CL_=/DN=16`"),
        ("cl /external:env:SDK a.c", "`-external:env SDK`"),
        ("clang -ivfsoverlay map.yaml -c a.c", "`-ivfsoverlay map.yaml`"),
        ("gcc -I- -c a.c", "`-I -`"),
        ("gcc -undef -c a.c", "`-undef`"),
    ] {
        let entry = json!([{"directory": ".", "file": "a.c", "command": command}]);
        project.write("compile_commands.json", entry.to_string());
        let run = check(&project, "a.c");
        assert_eq!(run.bounds(), ["N"], "{command}");
        assert!(run.message().contains(&format!("what {word} does")), "{}", run.message());
    }
}

#[test]
fn a_macro_from_borrowed_flags_is_presumed_where_files_differ() {
    for (other, expected) in [("-DN=16", json!(["the flags of b.c apply"])), ("-DN=4", json!(null))]
    {
        let database = database(".", &[("b.c", "-DN=4"), ("c.c", other)]);
        let files = [("a.h", COUNT_N), ("b.c", COUNT_N), ("compile_commands.json", &database)];
        let loops = check(&Project::new(&files), "a.h b.c").loops();
        assert_eq!([&loops[0]["presumes"], &loops[1]["presumes"]], [&expected, &json!(null)]);
    }
}

#[test]
fn borrowed_flags_are_presumed_wherever_another_files_would_change_the_result() {
    let default = "#ifndef N\n#define N 4\n#endif";
    for (text, own, other, is_presumed) in [
        (default, "", "-DN=16", true),
        ("#if BIG\n#define N 16\n#else\n#define N 4\n#endif", "", "-DBIG", true),
        ("#include <n.h>", "-Ismall", "-Ilarge", true),
        ("", "-include small/n.h", "-include large/n.h", true),
        ("#define N sizeof(int)", "", "-mmcu=atmega328p", true),
        (default, "-Ismall", "-Ilarge -DM", false),
        ("#include <n.h>", "-Ismall", "-Ismall -DM", false),
    ] {
        let project = Project::new(&[
            ("a.c", &format!("{text}\n{COUNT_N}")),
            ("small/n.h", "#define N 4\n"),
            ("large/n.h", "#define N 16\n"),
            ("compile_commands.json", &database(".", &[("b.c", own), ("c.c", other)])),
        ]);
        let found = &check(&project, "a.c").loops()[0];
        assert_eq!(found["at_most"], 4);
        assert_eq!(found["presumes"][0] == "the flags of b.c apply", is_presumed, "{text} {other}");
    }
}

#[test]
fn a_worktree_presumes_the_headers_of_the_checkout_around_it() {
    let project = Project::new(&[
        ("a.c", ""),
        ("inc/n.h", "#define N 4\n"),
        ("compile_commands.json", &database(".", &[("a.c", "-Iinc")])),
        ("next/.git", ""),
        ("next/a.c", &format!("#include <n.h>\n{COUNT_N}")),
    ]);
    assert_eq!(
        check(&project, "next/a.c").loops()[0]["presumes"],
        json!(["the flags of a.c apply"])
    );
}

#[test]
fn a_folder_that_the_build_may_have_is_presumed_to_override_nothing() {
    for (directory, folder, is_presumed) in
        [(".", "build/gen", true), ("/ci/app", "Board", true), (".", "unused", false)]
    {
        let project = Project::new(&[
            ("a.c", &format!("#include <n.h>\n{COUNT_N}")),
            ("inc/n.h", "#define N 4\n"),
            ("loopbound.toml", ""),
            (
                "compile_commands.json",
                &database(directory, &[("a.c", &format!("-I{folder} -Iinc"))]),
            ),
        ]);
        let expected = is_presumed.then(|| [format!("{folder} overrides no header")]);
        assert_eq!(check(&project, "a.c").loops()[0]["presumes"], json!(expected));
    }
}
