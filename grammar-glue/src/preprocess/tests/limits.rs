//! Each limit is refused with a problem, and the rest of the file is still read.

use super::{Project, options, run};
use crate::preprocess::{Cache, preprocess};
use crate::{Disk, MAX_FILE_SIZE, ProblemKind};

/// `M0` to `M{levels}`, each with the body that `step` makes of the one before.
fn tower(base: &str, levels: usize, step: impl Fn(&str) -> String) -> String {
    let levels = (1..=levels).map(|n| format!("#define M{n}{}\n", step(&format!("M{}", n - 1))));
    format!("#define M0{base}\n{}", levels.collect::<String>())
}

#[track_caller]
fn refused(text: &str, message: &str) {
    let text = format!("#define LAST last\n{text}\nLAST");
    let result = run(&text);
    let problem = result.only_problem(ProblemKind::Limit, &text);
    assert!(problem.1.contains(message), "{problem:?}");
    assert!(result.tokens.len() < 5 && result.join(&result.tokens).ends_with("last"));
}

#[test]
fn macros_that_double() {
    let doubling = tower(" x", 60, |m| format!(" {m} {m}"));
    refused(&format!("{doubling}M60"), "1 million tokens");
    refused(&format!("{doubling}#if M60\n#endif"), "1 million tokens");
    refused(&(tower("", 60, |m| format!(" {m} {m}")) + "M60"), "1 million tokens");
    refused(&(tower("(x) x", 60, |m| format!("(x) {m}(x##x)")) + "M60(a)"), "1 million tokens");
    refused(&(tower("(x) x", 60, |m| format!("(x) {m}(#x)")) + "M60(a)"), "1 million tokens");
}

#[test]
fn many_large_uses() {
    let text =
        format!("#define DROP(x)\n#define M DROP({})\n{}", "x ".repeat(400_000), "M ".repeat(99));
    let result = run(&text);
    assert!(result.only_problem(ProblemKind::Limit, &text).1.contains("16 million tokens"));
}

#[test]
fn deep_nesting() {
    let nest = |open: &str, depth| format!("{}1{}", open.repeat(depth), ")".repeat(depth));
    assert_eq!(run(&format!("#define F(x) x\n{}", nest("F(", 250))).code(), "1");
    refused(&format!("#define F(x) x\n{}", nest("F(", 300)), "nested more than 256");
    assert_eq!(run(&format!("#if {}\nyes\n#endif", nest("(", 250))).code(), "yes");
    refused(&format!("#if {}\n#endif", nest("(", 50_000)), "nested more than 256");
    refused(&format!("#if {}1\n#endif", "!".repeat(50_000)), "nested more than 256");
}

#[test]
fn long_but_shallow_text_is_read() {
    assert_eq!(run(&(tower(" x", 20_000, |m| format!(" {m}")) + "M20000")).code(), "x");
    assert_eq!(run(&format!("#if {}0 == 20000\nyes\n#endif", "1+".repeat(20_000))).code(), "yes");
    let nested = format!("{}x\n{}", "#if 1\n".repeat(20_000), "#endif\n".repeat(20_000));
    assert_eq!(run(&nested).code(), "x");
    let project = Project::new("", &[("x.h", "x")]);
    assert_eq!(project.run(&"#include \"x.h\"\n".repeat(2000)).spellings().len(), 2000);
}

#[test]
fn a_header_that_includes_itself_twice() {
    let project = Project::new("", &[("a.h", "#include \"a.h\"\n#include \"a.h\""), ("b.h", "b")]);
    let text = "#include \"a.h\"\n#include \"b.h\"";
    let result = project.run(text);
    let (place, message) = result.only_problem(ProblemKind::Limit, text);
    assert!(place == "#include \"a.h\"" && message.contains("200 deep"));
    assert_eq!(result.spellings(), ["b"]);
}

#[test]
fn headers_that_double() {
    let mut project = Project::new("", &[("0.h", &format!("#pragma {}", "x ".repeat(100_000)))]);
    for level in 1..=40 {
        project.write(&format!("{level}.h"), &format!("#include \"{}.h\"\n", level - 1).repeat(2));
    }
    let text = "#include \"40.h\"";
    assert!(project.run(text).only_problem(ProblemKind::Limit, text).1.contains("32 million"));
}

#[test]
fn problems_are_capped_but_each_kind_is_told() {
    let result = run(&format!("{}#include <absent.h>", "#bad\n".repeat(1000)));
    assert_eq!(result.problems.len(), 201);
    assert_eq!(result.problems[200].kind, ProblemKind::MissingInclude);
}

#[test]
fn a_file_that_is_too_large() {
    let text = " ".repeat(MAX_FILE_SIZE as usize + 1);
    assert_eq!(
        run(&text).only_problem(ProblemKind::Limit, &text).1,
        "the file is larger than 64 MiB"
    );
}

#[cfg(unix)]
#[test]
fn only_regular_files_within_the_limit_are_included() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    assert!(
        std::process::Command::new("mkfifo").arg(root.join("pipe.h")).status().unwrap().success()
    );
    std::fs::create_dir(root.join("folder.h")).unwrap();
    std::fs::File::create(root.join("huge.h")).unwrap().set_len(MAX_FILE_SIZE + 1).unwrap();
    for (name, kind, reason) in [
        ("pipe.h", ProblemKind::MissingInclude, "not a regular file"),
        ("folder.h", ProblemKind::MissingInclude, "not a regular file"),
        ("huge.h", ProblemKind::Limit, "larger than 64 MiB"),
    ] {
        let text = format!("#include \"{name}\"");
        let result =
            preprocess(&root.join("main.c"), &text, &options("", root), &Disk, &Cache::default());
        assert!(result.only_problem(kind, &text).1.contains(reason));
    }
}
