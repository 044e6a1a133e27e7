//! Calls and constants across the files of a project.

use loopbound_tests::Project;
use serde_json::{Value, json};

use crate::{check, list, run};

pub(crate) const COUNT: &str =
    "int size(void);\nvoid f(void) { for (int i = size(); i > 0; i--) {} }\n";
pub(crate) const FOUR: &str = "int size(void) { return 4; }\n";
const NINE: &str = "int size(void) { return 9; }\n";
const MAIN: &str = "int main(void) { return 0; }\n";
const CURSOR: &str = "struct cursor { int at, end; };\n";
const NEXT: &str = "int next(struct cursor *c) { return c->at < c->end ? c->at++, 0 : -1; }\n";
const DRAIN: &str =
    "int next(struct cursor *);\nvoid f(struct cursor *c) { while (next(c) >= 0) {} }\n";

/// The report on `a.c` among these files, which must be the same alone and with its folder.
#[track_caller]
pub(crate) fn among(text: &str, others: &[(&str, &str)]) -> Value {
    let project = Project::new(others);
    project.write(".git/HEAD", "");
    project.write("a.c", text);
    let (alone, all) = (check(&project, "a.c").files(), check(&project, ". -j 3").files());
    assert_eq!(all.iter().find(|file| file["path"] == "a.c"), alone.first());
    list(&alone[0]["functions"]).pop().unwrap()
}

/// The number that the first loop of the last function has, if it is a small one.
#[track_caller]
pub(crate) fn number(text: &str, others: &[(&str, &str)]) -> Option<u64> {
    among(text, others)["loops"][0]["at_most"].as_u64().filter(|&count| count < 1000)
}

#[track_caller]
pub(crate) fn verdict(text: &str, others: &[(&str, &str)]) -> Value {
    among(text, others)["loops"][0]["verdict"].take()
}

#[test]
fn a_result_comes_through_any_number_of_files() {
    assert_eq!(number(COUNT, &[("lib/b.c", FOUR)]), Some(4));
    let twice = "int half(void);\nstatic int two(int n) { return 2 * n; }\n\
        int size(void) { return two(half()); }";
    assert_eq!(number(COUNT, &[("b.c", twice), ("c.c", "int half(void) { return 3; }")]), Some(6));
    let drain = among(&[CURSOR, DRAIN].concat(), &[("b.c", &[CURSOR, NEXT].concat())]);
    assert_eq!(drain["loops"][0]["per_entry"]["text"], "max(c->end - c->at, 0)");
}

#[test]
fn a_definition_with_any_rival_is_not_used() {
    let missing = "#include \"missing.h\"\n";
    for (name, rival) in [
        ("c.c", NINE),
        ("c.c", "__attribute__((weak)) int size(void) { return 9; }"),
        ("c.c", "#define GET(a, b) int a##b(void) { return 9; }\nGET(si, ze)"),
        ("c.c", "int nine(void) { return 9; }\nint size(void) __attribute__((alias(\"nine\")));"),
        ("c.c", "int nine(void) { return 9; }\n#pragma weak size = nine"),
        ("c.c", "int nine(void) __asm__(\"size\");\nint nine(void) { return 9; }"),
        ("c.c", "int size(void) { return 9 9; }"),
        ("c.c", "int ? size(void) { return 9; }"),
        ("c.c", &format!("{missing}#if LARGE\n{NINE}#endif\n")),
        (
            "c.c",
            &format!(
                "{missing}#if LARGE\nint size(void)\n#else\nint g(void)\n#endif\n{{ return 9; }}"
            ),
        ),
        ("c.c", r#"__asm__(".globl size\nsize: ret");"#),
        ("c.cpp", "extern \"C\" { int size(void) { return 9; } }"),
        (
            "c.cpp",
            "// if asked\nextern \"C\" __attribute__((noinline)) int size(void)\n{ return 9; }",
        ),
        ("c.S", ".globl size\nsize:\n  ret\n"),
        ("c.cpp", "extern \"C\" int size() {\n  return 9;\n}\n"),
    ] {
        assert_eq!(number(COUNT, &[("b.c", FOUR), (name, rival)]), None, "{rival}");
    }
    for (name, other) in [
        ("c.c", "static int size(void) { return 9; }"),
        ("c.c", &format!("#if 0\n{NINE}#endif\n")),
        ("c.c", &format!("{missing}void g(void) {{\n#if A\nwhile (size()) {{}}\n#endif\n}}")),
        ("c.c", r#"void g(void) { __asm__("call size"); }"#),
        ("c.cpp", "/* int size() { */ const char *text = \"int size() {\";"),
        ("c.S", "start:\n  call size\n"),
        ("c.cpp", "int main() {\n  if (size()) {\n    return size();\n  }\n}\n"),
    ] {
        assert_eq!(number(COUNT, &[("b.c", FOUR), (name, other)]), Some(4), "{other}");
    }
    let rules = ("loopbound.toml", "exclude = [\"large/**\"]");
    assert_eq!(number(COUNT, &[("b.c", FOUR), ("large/c.c", NINE), rules]), Some(4));
}

#[test]
fn a_definition_that_may_not_be_the_one_called_is_not_used() {
    let missing = "#include \"missing.h\"\n";
    for only in [
        "__attribute__((weak)) int size(void) { return 4; }",
        &format!("{FOUR}#pragma weak size\n"),
        &format!("__asm__(\".weak size\");\n{FOUR}"),
        &format!("void g(void) {{ extern int size(void) __attribute__((weak)); }}\n{FOUR}"),
        "static int size(void) { return 4; }",
        "int size(int n) { return 4; }",
        &format!("{missing}#if !LARGE\n{FOUR}#endif\n"),
        &format!("{missing}#if LOCAL\nstatic\n#endif\n{FOUR}"),
        // It cannot be linked with a.c.
        &format!("{FOUR}void f(void) {{}}"),
    ] {
        assert_eq!(number(COUNT, &[("b.c", only)]), None, "{only}");
    }
    for own in [
        "static int size(void);\n",
        "void g(void) { extern int size(void) __asm__(\"other\"); }\n",
        "int size(void) __asm__(\"other\");\n",
        &format!("{missing}#if LARGE\nstatic {NINE}#endif\n"),
        &format!("{missing}#if LARGE\n#define size() 9\n#endif\n"),
    ] {
        assert_eq!(number(&[own, COUNT].concat(), &[("b.c", FOUR)]), None, "{own}");
    }
}

#[test]
fn one_program_takes_nothing_from_another() {
    let program = [FOUR, MAIN].concat();
    assert_eq!(number(COUNT, &[("b.c", &program)]), Some(4));
    assert_eq!(number(COUNT, &[("b.c", &program), ("c.c", MAIN)]), None);
    assert_eq!(number(&[MAIN, COUNT].concat(), &[("b.c", &program)]), None);
    assert_eq!(number(&[MAIN, COUNT].concat(), &[("b.c", FOUR), ("c.c", MAIN)]), Some(4));
}

#[test]
fn a_definition_must_be_the_same_in_all_its_builds() {
    let project = Project::new(&[("a.c", COUNT), (".gitignore", "made\n")]);
    project.write("made/b.c", "static int n(void) { return N; }\nint size(void) { return n(); }");
    let at_most = |builds: &[&str]| {
        let entry = |(flags, file)| json!({"directory": project.path(""), "file": file, "command": format!("cc {flags} {file}")});
        let entries = builds.iter().map(|&flags| (flags, "made/b.c")).chain([("", "a.c")]);
        project.write("compile_commands.json", Value::from_iter(entries.map(entry)).to_string());
        check(&project, "a.c").loops()[0]["at_most"].as_u64().filter(|&count| count < 1000)
    };
    assert_eq!(at_most(&["-DN=4", "-DN=4 -DDEBUG"]), Some(4));
    assert_eq!(at_most(&["-DN=4", "-DN=9"]), None);
    assert_eq!(at_most(&["-DN=4 --target=avr"]), None);
}

#[test]
fn a_constant_has_its_value_if_it_has_one_definition() {
    let count = "extern const int n, sizes[];\n\
        void f(void) { for (int i = 0; i < n + sizes[1]; i++) {} }";
    let (n, sizes) = ("const int n = 6;", ("c.c", "const int sizes[] = {1, 2};"));
    assert_eq!(number(count, &[("b.c", n), sizes]), Some(8));
    assert_eq!(number(count, &[("b.c", n), sizes, ("d.c", "const int n = 7;")]), None);
    assert_eq!(number(count, &[("b.c", n), sizes, ("d.c", "const int n;")]), None);
    assert_eq!(
        number(count, &[("b.c", n), sizes, ("d.cpp", "extern \"C\" const int n = 7;")]),
        None
    );
    for other in ["int n = 6;", "const char n = 6;", "__attribute__((weak)) const int n = 6;"] {
        assert_eq!(number(count, &[("b.c", other), sizes]), None, "{other}");
    }
}

#[test]
fn statics_of_one_name_stay_apart() {
    let theirs = "static int n = 9;\nvoid set(int to) { n = to; }\nint size(void) { return n; }\n\
        void spend(void) { for (int i = 0; i < n; i++) {} }";
    assert_eq!(
        number(
            &format!("static int n = 4;\nint g(void) {{ return n; }}\n{COUNT}"),
            &[("b.c", theirs)]
        ),
        None
    );
    let spends = among(
        "static int n;\nvoid spend(void);\nvoid f(void) { n = 1; spend(); }",
        &[("b.c", theirs)],
    );
    assert_eq!(spends["complexity"]["complete"], false);
    let calls = "static int n(void) { return 9; }\nint size(void) { return n(); }";
    let own = format!("static int n(void) {{ return 4; }}\n{COUNT}");
    assert_ne!(number(&own, &[("b.c", calls)]), Some(4));
}

#[test]
fn what_a_callee_writes_counts_also_through_a_call_back() {
    let count = "static int n;\nvoid grow(void) { n++; }\nvoid step(void);\n\
        void f(void) { for (int i = 0; i < n; i++) step(); }";
    assert_eq!(verdict(count, &[]), "conditional");
    assert_eq!(verdict(count, &[("b.c", "int steps;\nvoid step(void) { steps++; }")]), "bounded");
    assert_eq!(
        verdict(count, &[("b.c", "void grow(void);\nvoid step(void) { grow(); }")]),
        "unknown"
    );
}

#[test]
fn a_posix_name_that_the_project_defines_is_not_the_librarys() {
    let count = "long read(int, void *, unsigned long);\n\
        void f(char *to) { for (long i = read(0, to, 4); i > 0; i--) {} }";
    let own = "long read(int from, void *to, unsigned long size) { return 9; }";
    assert_eq!(number(count, &[]), Some(4));
    assert_eq!(number(count, &[("b.c", own)]), Some(9));
    assert_eq!(number(count, &[("b.c", own), ("c.c", own)]), None);
}

#[test]
fn a_cost_comes_from_another_file_unless_it_recurs_through_it() {
    let calls = "void g(int);\nvoid f(int n) { for (int i = 0; i < n; i++) g(n); }";
    let nested = among(calls, &[("b.c", "void g(int n) { for (int i = 0; i < n; i++) {} }")]);
    assert_eq!(
        (&nested["complexity"]["text"], &nested["recursive"]),
        (&json!("O(n²)"), &json!(false))
    );
    let back = ("b.c", "void f(int);\nvoid g(int n) { f(n + 1); }");
    let through = "void g(int);\nstatic void h(int n) { g(n); }\nvoid f(int n) { if (n > 0) f(n - 1), h(n); }";
    for text in [calls, through] {
        let found = among(text, &[back]);
        assert_eq!(found["recursive"], true, "{text}");
        assert_eq!((&found["work"], &found["depth"]), (&Value::Null, &Value::Null), "{text}");
    }
}

#[test]
fn a_caller_presumes_what_its_callees_do() {
    let guessed = "#include \"chip.h\"\n#if !OWN\ntypedef unsigned char id;\n#endif\n\
        int half(void) { return (id)260; }";
    let passes = ("b.c", "int half(void);\nint size(void) { return half(); }");
    let found = among(COUNT, &[passes, ("c.c", guessed)]);
    assert_eq!(found["loops"][0]["at_most"], 4);
    assert_eq!([&found["presumes"], &found["loops"][0]["presumes"]], [&json!(["!OWN"]); 2]);

    let undeclared = "#include \"log.h\"\nvoid f(int n) { for (int i = 0; i < n; i++) note(i); }";
    let found = among(undeclared, &[("b.c", "void note(int n) {}")]);
    assert_eq!(found["loops"][0]["verdict"], "bounded");
    assert_eq!(found["loops"][0]["presumes"], json!(["note is no macro"]));
}

#[test]
fn a_member_is_one_object_though_two_files_count_it_differently() {
    let header = ("s.h", "struct s {\n#if STATS\nint calls;\n#endif\nint n; };\n");
    let grows = ("b.c", "#define STATS 1\n#include \"s.h\"\nvoid grow(struct s *p) { p->n++; }");
    let count = "#include \"options.h\"\n#include \"s.h\"\nvoid grow(struct s *);\n\
        void f(struct s *p) { for (int i = 0; i < p->n; i++) grow(p); }";
    assert_ne!(verdict(count, &[header, grows]), "bounded");
}

#[test]
fn a_file_and_its_folder_have_one_project_though_nothing_marks_it() {
    let project = Project::new(&[("src/a.c", COUNT), ("lib/b.c", FOUR)]);
    for arguments in [".", "src/a.c"] {
        assert_eq!(check(&project, arguments).bounds(), ["4"], "{arguments}");
    }
    assert!(run(&project, "explain src/a.c:2").stdout.contains("4 iterations"));
    project.write("compile_flags.txt", "");
    assert_eq!(check(&project, "src").bounds(), ["4"]);
}
