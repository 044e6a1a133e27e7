//! The cache changes no report, whatever happens to the project or to the cache itself.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use loopbound_tests::Project;

use crate::project::{COUNT, FOUR};
use crate::{ENDLESS, Run, UNBOUNDED, check, run};

const FILE: &str = ".cache/loopbound/results-1.sqlite";
const BY_HEADER: &str = "#include \"n.h\"\nvoid g(void) { for (int i = 0; i < N; i++) {} }\n";

fn project(files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    project.write(".git/HEAD", "");
    project
}

/// How many values were ever written. Each thing that is worked out anew is.
fn writes(project: &Project) -> i64 {
    let database = rusqlite::Connection::open(project.path(FILE)).unwrap();
    database.query_row("SELECT max(rowid) FROM results", [], |row| row.get(0)).unwrap()
}

/// The report, which must be the same with no cache, with the cache as it is, and from the cache alone.
#[track_caller]
fn agreed(project: &Project, arguments: &str) -> Run {
    let fresh = check(project, &format!("--no-cache {arguments}"));
    let with = |jobs| {
        let run = check(project, &format!("-j {jobs} {arguments}"));
        assert_eq!(
            (run.status, &run.stdout, &run.stderr),
            (fresh.status, &fresh.stdout, &fresh.stderr)
        );
        writes(project)
    };
    assert_eq!(with(3), with(1), "work was done twice");
    fresh
}

#[test]
fn a_header_is_followed_as_it_changes_comes_and_goes() {
    let project = project(&[("a.c", BY_HEADER), ("b.c", BY_HEADER), ("low/n.h", "#define N 4\n")]);
    let expect =
        |bound| assert_eq!(agreed(&project, "a.c b.c -- -Ihigh -Ilow").bounds(), [bound; 2]);
    expect("4");
    project.write("low/n.h", "#define N 5\n");
    expect("5");
    project.write("high/n.h", "#include \"deep.h\"\n");
    project.write("low/deep.h", "#define N 6\n");
    expect("6");
    project.write(
        "high/deep.h",
        "#if __has_include(\"more.h\")\n#define N 8\n#else\n#define N 7\n#endif\n",
    );
    expect("7");
    project.write("low/more.h", "");
    expect("8");
    fs::remove_file(project.path("high/n.h")).unwrap();
    expect("5");
}

#[test]
fn so_is_the_search_of_the_project() {
    let project = project(&[("a.c", BY_HEADER)]);
    assert_eq!(agreed(&project, "a.c").problems(), ["a.c:1 warning missing-include"]);
    project.write("one/n.h", "#define N 4\n");
    assert_eq!(agreed(&project, "a.c").bounds(), ["4"]);
    project.write("two/n.h", "#define N 9\n");
    assert_ne!(agreed(&project, "a.c").bounds(), ["4"]);
}

#[test]
fn so_are_links_and_embedded_files() {
    let text = "#include \"board/../n.h\"\nconst char data[] = {\n#embed \"data\"\n};\n\
        void g(void) { for (int i = 0; i < N * sizeof data; i++) {} }\n";
    let project =
        project(&[("a.c", text), ("data", "ab"), ("one/x/.keep", ""), ("two/x/.keep", "")]);
    project.write("one/n.h", "#define N 4\n");
    project.write("two/n.h", "#define N 9\n");
    symlink("one/x", project.path("board")).unwrap();
    assert_eq!(agreed(&project, "a.c").bounds(), ["8"]);
    fs::remove_file(project.path("board")).unwrap();
    symlink("two/x", project.path("board")).unwrap();
    assert_eq!(agreed(&project, "a.c").bounds(), ["18"]);
    project.write("data", "abc");
    assert_eq!(agreed(&project, "a.c").bounds(), ["27"]);
}

#[test]
fn other_files_are_followed_however_far_down() {
    let twice = "int half(void);\nint size(void) { return 2 * half(); }\n";
    let half = "#include \"n.h\"\nint half(void) { return N; }\n";
    let project =
        project(&[("a.c", COUNT), ("b.c", FOUR), ("c.c", half), ("n.h", "#define N 3\n")]);
    let number = || agreed(&project, "a.c").loops()[0]["at_most"].as_u64();
    assert_eq!(number(), Some(4));
    project.write("b.c", twice);
    assert_eq!(number(), Some(6));
    project.write("n.h", "#define N 5\n");
    assert_eq!(number(), Some(10));
    for (rival, text) in [("d.c", "int half(void) { return 1; }\n"), ("d.s", "half: ret\n")] {
        project.write(rival, text);
        assert_eq!(number(), None);
        fs::remove_file(project.path(rival)).unwrap();
        assert_eq!(number(), Some(10));
    }
    project.write("c.c", "const int limit = 7;\n");
    project.write("b.c", "extern const int limit;\nint size(void) { return limit; }\n");
    assert_eq!(number(), Some(7));
    project.write("c.c", "const int limit = 8;\n");
    assert_eq!(number(), Some(8));
}

#[test]
fn so_are_a_callees_costs() {
    let callee = |limit| format!("void g(int n) {{ for (int i = 0; i < {limit}; i++) {{}} }}\n");
    let project = project(&[("a.c", "void g(int);\nvoid f(int n) { g(n); }\n")]);
    for (limit, cost) in [("n", "O(n)"), ("4", "O(1)")] {
        project.write("b.c", callee(limit));
        assert_eq!(agreed(&project, ".").files()[0]["functions"][0]["complexity"]["text"], cost);
    }
}

#[test]
fn so_are_flags_and_rules() {
    let size = "int size(void) { return N; }\n";
    let project = project(&[("a.c", COUNT), ("lib/b.c", size), ("c.c", UNBOUNDED)]);
    assert_eq!(agreed(&project, "a.c -- -DN=2").bounds(), ["2"]);
    assert_eq!(agreed(&project, "a.c -- -DN=3").bounds(), ["3"]);
    for number in ["4", "5"] {
        project.write("lib/compile_flags.txt", format!("-DN={number}\n"));
        assert_eq!(agreed(&project, "a.c").bounds(), [number]);
    }
    assert_eq!(agreed(&project, "c.c").status, 0);
    project.write("loopbound.toml", "require-bounds = true\n");
    assert_eq!(agreed(&project, "c.c").status, 1);
}

#[test]
fn so_are_callers_where_there_are_entry_points() {
    let project = project(&[("a.c", "void f(int n) { for (int i = 0; i < n; i++) {} }\n")]);
    agreed(&project, "a.c");
    for number in [4, 5] {
        project.write("b.c", format!("void f(int);\nint main(void) {{ f({number}); }}\n"));
        let found = agreed(&project, "a.c --entry main").loops();
        assert_eq!(found[0]["from_entry"]["per_entry"], number);
    }
}

#[test]
fn so_is_the_compiler() {
    let project = project(&[("a.c", crate::COUNT_N), ("b.c", crate::COUNT_N)]);
    for number in ["4", "5"] {
        let script = format!("#!/bin/sh\nPATH='{}' exec cc -DN={number} \"$@\"\n", env!("PATH"));
        project.write("tools/cc", script);
        fs::set_permissions(project.path("tools/cc"), fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = project.command("check --format json a.c b.c");
        assert_eq!(Run::of(command.env("PATH", project.path("tools"))).bounds(), [number; 2]);
    }
}

#[test]
fn only_what_changed_is_done_again() {
    let project = project(&[("a.c", COUNT), ("b.c", FOUR)]);
    let function =
        |id| format!("void f{id}(int n) {{ for (int i = 0; i < n + {id}; i++) {{}} }}\n");
    (0..20).for_each(|id| project.write(&format!("f{id}.c"), function(id)));
    let many: String = (20..40).map(function).collect();
    project.write("many.c", &many);
    agreed(&project, ".");
    let before = writes(&project);
    project.write("many.c", many.replace("n + 30", "n - 30"));
    project.write("b.c", format!("/* Its graph is as it was. */\n{FOUR}"));
    agreed(&project, ".");
    assert!((1..20).contains(&(writes(&project) - before)), "{before} {}", writes(&project));
}

#[test]
fn another_build_shares_nothing() {
    let project = project(&[("a.c", ENDLESS)]);
    agreed(&project, "a.c");
    let before = writes(&project);
    // Only `cp` holds the copy open, so that no other test's child can keep it from being run.
    let copy = "cp \"$0\" other && echo >> other && ./other check --cache-dir .cache/loopbound a.c";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", copy]).arg(loopbound_tests::binary()).current_dir(project.path(""));
    assert_eq!((Run::of(&mut shell).status, writes(&project)), (0, 2 * before));
}

#[test]
fn it_is_where_it_is_told_to_be() {
    let project = project(&[("a.c", ENDLESS)]);
    run(&project, "check --no-cache --cache-dir kept");
    assert!(!project.path("kept").exists());
    run(&project, "check --cache-dir kept/here");
    assert!(
        project.path("kept/here/results-1.sqlite").exists() && !project.path(".cache").exists()
    );
}

#[test]
fn a_damaged_or_foreign_one_changes_nothing() {
    let project = project(&[("a.c", COUNT), ("b.c", FOUR), ("c.c", ENDLESS), ("file", "")]);
    let expected = agreed(&project, ".").stdout;
    let whole = fs::read(project.path(FILE)).unwrap();
    let mut random = fastrand::Rng::with_seed(0);
    for round in 0..24 {
        let mut bytes = whole.clone();
        match round % 3 {
            0 => bytes.truncate(random.usize(..whole.len())),
            _ => (0..1 << (round / 2)).for_each(|_| bytes[random.usize(..whole.len())] ^= 0x10),
        }
        project.write(FILE, bytes);
        let run = check(&project, ".");
        assert_eq!((&run.stdout, &*run.stderr), (&expected, ""), "round {round}");
    }
    project.write(FILE, "This is no database, and is replaced.".repeat(100));
    agreed(&project, ".");

    fs::remove_file(project.path(FILE)).unwrap();
    let foreign = rusqlite::Connection::open(project.path(FILE)).unwrap();
    foreign.execute_batch("CREATE TABLE results (other); INSERT INTO results VALUES (1)").unwrap();
    for arguments in [".", "--cache-dir file", "--cache-dir file/below"] {
        let run = check(&project, arguments);
        assert_eq!((&run.stdout, &*run.stderr), (&expected, ""), "{arguments}");
    }
}

#[test]
fn nor_does_one_that_cannot_be_written() {
    let project = project(&[("a.c", COUNT), ("b.c", FOUR)]);
    agreed(&project, ".");
    project.write("b.c", FOUR.replace('4', "5"));
    let holder = rusqlite::Connection::open(project.path(FILE)).unwrap();
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(check(&project, ".").bounds(), ["5"]);
    drop(holder);
    fs::set_permissions(project.path(FILE), fs::Permissions::from_mode(0o400)).unwrap();
    assert_eq!(check(&project, ".").bounds(), ["5"]);
}

#[test]
fn runs_may_share_it_and_be_killed() {
    let project = project(&[]);
    for id in 0..40 {
        let callee = format!("int f{}(int);\n", id + 1);
        let own = format!(
            "int f{id}(int n) {{ for (int i = 0; i < n; i++) f{}(i); return 0; }}\n",
            id + 1
        );
        project.write(&format!("{id}.c"), callee + &own);
    }
    let expected = check(&project, "--no-cache").stdout;
    let start = || project.command("check --format json").stdout(Stdio::piped()).spawn().unwrap();
    let (mut doomed, others) = (start(), [start(), start()]);
    while project.path(FILE).metadata().map_or(0, |file| file.len()) == 0 {
        assert!(doomed.try_wait().unwrap().is_none() || project.path(FILE).exists());
        std::thread::yield_now();
    }
    doomed.kill().unwrap();
    doomed.wait().unwrap();
    for other in others {
        assert_eq!(String::from_utf8(other.wait_with_output().unwrap().stdout).unwrap(), expected);
    }
    agreed(&project, ".");
}
