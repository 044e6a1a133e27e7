//! What a result takes for granted is named wherever the result is shown.

use loopbound_tests::Project;
use serde_json::{Value, json};

use crate::{COUNT_N, check, check_under, run};

const ABSENT: &str = "#include \"absent.h\"\n";
const KEPT: &str = "no missing header redefines a macro";
const UNPACKED: &str = "no missing header packs a struct";
const GUESSED_TYPE: &str = "#include \"absent.h\"\n#if !OWN\ntypedef unsigned char id;\n#endif\n";

/// Of the last loop.
fn presumes(text: &str) -> Value {
    check_under("flags = ['-DFLAG=4']", text).loops().last().unwrap()["presumes"].clone()
}

#[test]
fn a_macro_from_before_a_missing_header_is_presumed_to_stay() {
    for (before, after, expected) in [
        ("#define N 4", "", json!([KEPT])),
        ("#define M 4", "enum { N = M };", json!([KEPT])),
        ("#define M 4", "#if M > 2\nenum { N = 4 };\n#endif", json!([KEPT])),
        ("#define M", "#ifdef M\nenum { N = 4 };\n#endif", json!([KEPT])),
        ("#define M 4\nenum { N = M };", "", json!(null)),
        ("#define M 4", "#define N 4", json!(null)),
        ("", "#define N FLAG", json!(null)),
        ("#include <limits.h>", "#define N CHAR_BIT", json!(null)),
    ] {
        let text = format!("{before}\n{ABSENT}{after}\n{COUNT_N}");
        assert_eq!(presumes(&text), expected, "{text}");
    }
}

#[test]
fn the_size_of_a_struct_is_presumed_not_to_be_packed() {
    for (text, expected) in [
        ("#define N sizeof(struct s)", json!([UNPACKED])),
        ("char bytes[sizeof(struct s[2])];\n#define N sizeof bytes", json!([UNPACKED])),
        ("#define N __builtin_offsetof(struct s, x)", json!([UNPACKED])),
        ("#define N ((char *)(all + 1) - (char *)all)", json!([UNPACKED])),
        ("#define N (sizeof all / sizeof all[0])", json!(null)),
        ("#define N sizeof(int)", json!(null)),
    ] {
        let text = format!("struct s {{ char c; int x; }} all[3];\n{text}\n{COUNT_N}");
        assert_eq!(presumes(&format!("{ABSENT}{text}")), expected, "{text}");
        assert_eq!(presumes(&text), json!(null), "{text}");
    }
}

#[test]
fn an_undeclared_bool_is_presumed_to_be_the_standards() {
    let text = format!("{ABSENT}#define N sizeof(bool)\n{COUNT_N}");
    assert_eq!(presumes(&text), json!(["bool is _Bool"]));
    for own in ["#include <stdbool.h>", "typedef int bool;"] {
        assert_eq!(presumes(&format!("{own}\n{text}")), json!(null), "{own}");
    }
}

#[test]
fn an_undeclared_short_name_of_a_type_is_presumed_to_have_its_usual_meaning() {
    for (name, meaning, count) in
        [("u8", "uint8_t", "44"), ("__s16", "int16_t", "300"), ("uchar", "unsigned char", "44")]
    {
        let text = format!("{ABSENT}void f(void) {{ {name} n = 300; while (n > 0) n--; }}");
        let found = check_under("", &text).loops().remove(0);
        assert_eq!(found["presumes"], json!([format!("{name} is {meaning}")]));
        assert_eq!(found["per_entry"]["text"], count);

        let found = check_under("", &format!("typedef int {name};\n{text}")).loops().remove(0);
        assert_eq!((&found["presumes"], &found["hint"]), (&json!(null), &json!("= 300")));
    }
}

#[test]
fn such_a_name_may_still_be_a_variables() {
    for (head, limit, hint) in [("foo_t u16", "(u16)+1", "?"), ("unsigned char u8", "u8", "= u8")] {
        let text =
            format!("{ABSENT}void f({head}) {{ for (int i = 0; i < {limit}; i++) s8 = i; }}");
        let found = check_under("", &text).loops().remove(0);
        assert_eq!((&found["presumes"], &found["hint"]), (&json!(null), &json!(hint)), "{text}");
    }
}

#[test]
fn a_function_presumes_nothing_of_where_its_rivals_are_compiled() {
    let rival = |at| format!("#if KIND == {at}\n#define N {at}\n{COUNT_N}\n#undef N\n#endif\n");
    let text = format!("{ABSENT}{}", [1, 2, 3].map(rival).concat());
    let hints = check_under("", &text).loops().into_iter().map(|it| it["hint"].clone());
    assert_eq!(Vec::from_iter(hints), ["= 1", "= 2", "= 3"]);
}

#[test]
fn if_is_presumed_to_be_the_keyword() {
    let text = format!(
        "{ABSENT}#if TRACE\n#define if(test) if (++branches, test)\n#endif\n\
         void f(int *a) {{ for (int i = 0; i < 9; i++) if (a[i]) a[i] = 0; }}"
    );
    let found = check_under("", &text).loops().remove(0);
    assert_eq!(found["presumes"], json!(["if is no macro"]));
    assert_eq!(found["verdict"], "bounded");
}

#[test]
fn the_one_way_to_measure_an_array_is_presumed_though_it_was_skipped() {
    let skipped = |body| format!("#if KERNEL\n#define COUNT(a) {body}\n#endif\n");
    let (elements, bytes) = (skipped("(sizeof(a) / sizeof(a[0]))"), skipped("sizeof(a)"));
    let found = |definitions: &str| {
        let text = format!("{ABSENT}{definitions}int all[3];\n#define N COUNT(all)\n{COUNT_N}");
        check_under("", &text).loops().remove(0)
    };
    assert_eq!(found(&elements)["presumes"], json!(["COUNT is as a skipped branch defines it"]));
    assert_eq!(found(&elements)["per_entry"]["text"], "3");
    for unsure in [format!("{elements}{bytes}"), bytes] {
        assert_ne!(found(&unsure)["verdict"], "bounded", "{unsure}");
    }
}

#[test]
fn a_type_or_a_member_that_a_guessed_macro_may_hide_is_presumed_to_be_meant() {
    for name in ["id", "char", "small"] {
        let text = format!(
            "{ABSENT}typedef unsigned char id;\nstruct s {{ id small; int large; }};\n\
             #if A\n#define {name} other\n#endif\n\
             void f(struct s *p, id a, char b) {{ for (int i = 0; i < p->small + a + b; i++) {{}} }}"
        );
        assert_eq!(presumes(&text), json!([format!("{name} is no macro")]));
    }
}

#[test]
fn every_report_names_a_guessed_type() {
    let text = format!(
        "{GUESSED_TYPE}void f(id n) {{ for (int i = 0; i < n; i++) {{}} }}\nvoid g(void) {{ f(4); }}\n"
    );
    let project = Project::new(&[("a.c", &text)]);
    let report = check(&project, "a.c");
    let found = &report.loops()[0];
    assert_eq!([&found["hint"], &found["call_hint"]], ["= n if !OWN", "≤ n if !OWN"]);
    for function in report.files()[0]["functions"].as_array().unwrap() {
        assert_eq!(function["presumes"], json!(["!OWN"]));
        assert_eq!(function["complexity"]["conditional"], true);
    }
    assert!(run(&project, "check a.c").stdout.contains("= n if !OWN"));
    assert!(run(&project, "explain a.c:5").stdout.contains("This presumes `!OWN`."));
}

#[test]
fn guesses_that_a_hint_has_no_room_for_get_a_star_and_are_all_printed() {
    let names =
        ["FIRST", "SECOND", "THIRD", "FOURTH"].map(|it| format!("THE_{it}_OF_SOME_SETTINGS"));
    let test = names.clone().map(|name| format!("!{name}")).join(" && ");
    let text =
        GUESSED_TYPE.replace("!OWN", &test) + "void f(void) { for (id i = 0; i < 300; i++) {} }";
    let project = Project::new(&[("a.c", &text)]);
    assert_eq!(check(&project, "a.c").loops()[0]["hint"], "∞*");
    let said = run(&project, "check a.c").stdout;
    let notes: String = said.lines().filter(|line| line.contains("  presuming")).collect();
    assert!(names.iter().all(|name| notes.contains(name)), "{said}");
}

#[test]
fn what_any_build_presumes_is_named() {
    let text = format!("#define N 4\n#ifdef BOARD\n{ABSENT}#endif\n{COUNT_N}");
    let entry =
        |flags| json!({"directory": ".", "file": "a.c", "command": format!("cc {flags} a.c")});
    let database = json!([entry(""), entry("-DBOARD")]).to_string();
    let project = Project::new(&[("a.c", &text), ("compile_commands.json", &database)]);
    assert_eq!(check(&project, "a.c").loops()[0]["presumes"], json!([KEPT]));
}

#[test]
fn a_number_from_a_caller_presumes_what_the_caller_does() {
    let text = "#ifndef __AVX2__\ntypedef unsigned char id;\n#endif\n\
                static void f(int n) { for (int i = 0; i < n; i++) {} }\nvoid g(id n) { f(n); }\n";
    let found = &check_under("flags = ['-mavx2']", text).loops()[0];
    assert_eq!(
        (&found["at_most"], &found["presumes"]),
        (&json!(255), &json!(["!defined(__AVX2__)"]))
    );
}

#[test]
fn what_another_branch_may_refute_is_no_warning() {
    let endless = |ty| format!("void f(void) {{ for ({ty} i = 0; i < N; i++) {{}} }}\n");
    let last =
        |text: String| check_under("", &format!("#define N 300\n{text}")).problems().pop().unwrap();
    assert_eq!(last(format!("{GUESSED_TYPE}{}", endless("id"))), "a.c:6 information endless-loop");
    assert_eq!(last(format!("{ABSENT}{}", endless("unsigned char"))), "a.c:3 warning endless-loop");
}
