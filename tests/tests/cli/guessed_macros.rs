//! Macros that text which was not read may define otherwise.

use loopbound_tests::Project;
use serde_json::Value;

use crate::{COUNT_N, check, check_under};

/// The bound of a loop up to `N`, after a missing header and `text`.
fn bound(text: &str, headers: &[(&str, &str)]) -> String {
    let text = format!("#undef EARLY\n#include \"absent.h\"\n{text}\n{COUNT_N}");
    let files = [&[("a.c", &*text)], headers].concat();
    check(&Project::new(&files), "a.c -- -isystem vendor").bounds().join(" ")
}

/// The last loop of `f`, after a missing header and `macros`. `@` stands for a line's end.
fn last_loop(macros: &str, body: &str) -> Value {
    let text = format!("#include \"absent.h\"@{macros}@void f(int a, int b) {{@{body}@}}@");
    check_under("", &text.replace('@', "\n")).loops().last().unwrap().clone()
}

#[test]
fn a_default_is_no_include_guard() {
    let with = |header| bound("#include \"n.h\"", &[("n.h", header)]);
    assert_eq!(with("#ifndef N\n#define N 4\n#endif\n"), "N");
    assert_eq!(with("#ifndef HAVE_SIZES\n#define N 4\n#endif\n"), "N");
    assert_eq!(with("#ifndef N_H\n#define N_H 1\n#define N 4\n#endif\n"), "4");
}

#[test]
fn a_library_that_isystem_names_has_defaults_too() {
    let header = "int version;\n#ifndef N\n#define N 4\n#endif\n";
    assert_eq!(bound("#include <opt.h>", &[("vendor/opt.h", header)]), "N");
}

#[test]
fn a_header_that_is_not_read_may_redefine() {
    let (big, text) =
        ("#undef N\n#define N 16\n", "#define N 4\n#if BIG\n#include \"big.h\"\n#endif");
    assert_eq!(bound(text, &[("big.h", big)]), "N");
    assert_eq!(bound(text, &[("big.h", "#define M 16\n")]), "4");
    let other = "#define N 4\n#include \"big.h\"\n";
    let boards = [("a/board.h", "#define N 4\n"), ("b/board.h", other), ("b/big.h", big)];
    assert_eq!(bound("#include \"board.h\"", &boards), "N");
}

#[test]
fn a_guessed_macro_may_name_another_header() {
    let text = "#ifndef BOARD\n#define BOARD \"small.h\"\n#endif\n#include BOARD";
    assert_eq!(bound(text, &[("small.h", "#define N 4\n")]), "N");
}

#[test]
fn a_list_in_a_header_may_have_missing_entries() {
    let header = "enum { A,\n#include \"ids.def\"\nN };\n";
    assert_eq!(bound("#include \"ids.h\"", &[("ids.h", header)]), "N");
}

#[test]
fn only_a_compilers_own_names_are_certainly_undefined() {
    let testing =
        |name| bound(&format!("#ifdef {name}\n#define N 16\n#else\n#define N 4\n#endif"), &[]);
    assert_eq!(["__BIG_BOARD__", "EARLY", "__TURBOC__"].map(testing), ["N", "N", "4"]);
}

#[test]
fn what_is_made_of_a_guess_has_no_value() {
    for text in [
        "#define S_(a) #a\n#define S(a) S_(a)\n#define N sizeof S(VERSION)",
        "#define AT(a, b, c, n, ...) n\n#define COUNT(...) AT(__VA_ARGS__, 3, 2, 1)\n#define N COUNT(PINS)",
        "#define ON_1 0,\n#define AT(a, b, ...) b\n#define C(x) AT(x 1, 0)\n#define B(v) C(ON_##v)\n\
         #define ENABLED(c) B(c)\n#define N ENABLED(NET)",
        "enum { N = 4 };\n#if BIG\n#define N 16\n#endif",
        "#if PACK\n#pragma pack(1)\n#endif\nstruct s { char c; int x; };\n#define N sizeof(struct s)",
    ] {
        assert_eq!(bound(text, &[]), "none", "{text}");
    }
}

#[test]
fn a_loop_that_another_definition_leaves_is_not_endless() {
    for (macros, statement) in [
        ("#if A@#define STOP break@#else@#define STOP (void)0@#endif", "STOP;"),
        ("#if A@#define STOP(x) if (x) return@#else@#define STOP(x)@#endif", "STOP(a);"),
        ("#if A@#define STOP break@#endif@#ifndef STOP@#define STOP (void)0@#endif", "STOP;"),
        ("#define LEAVE break@#if A@#define STOP LEAVE@#endif", "if (a) STOP;"),
        ("#if A@#define STOP break@#endif@#define STEP { b++; STOP; }", "STEP"),
        ("void stop(void);@#if A@#define stop() return@#endif", "stop();"),
    ] {
        let verdict = |macros: &str| {
            last_loop(macros, &format!("for (;;) {{ {statement} }}"))["verdict"].clone()
        };
        assert_eq!(verdict(macros), "unknown", "{macros}");
        assert_eq!(
            verdict(&macros.replace("break", "0").replace("return", "0")),
            "endless",
            "{macros}"
        );
    }
}

#[test]
fn a_guessed_macro_that_jumps_is_read_as_written_and_presumed() {
    let found = last_loop(
        "#if !A@#define STOP break@#else@#define STOP (void)0@#endif",
        "for (int i = 0; i < 9; i++) { if (i == 3) STOP; }",
    );
    assert_eq!(found["presumes"][0], "!A");
    assert!(found["hint"].as_str().unwrap().ends_with(" if !A"), "{found}");
}

#[test]
fn nothing_is_assumed_that_a_definition_in_sight_breaks() {
    for (definition, statement) in [
        ("RETRY i--", "if (a) RETRY;"),
        ("retry(x) x--", "if (a) retry(i);"),
        ("RETRY() AGAIN(i)@#define AGAIN(x) x = 0", "RETRY();"),
    ] {
        for macros in [
            format!("#if A@#define {definition}@#endif"),
            format!("#if !A@#define {definition}@#endif"),
        ] {
            for body in [statement.to_owned(), format!("@#if B@{statement}@#endif@")] {
                let found =
                    last_loop(&macros, &format!("for (int i = 0; i < 5; i++) {{ {body} }}"));
                assert_eq!(found["verdict"], "unknown", "{macros} {body}");
            }
        }
    }
    let counting = "for (int i = 0; i < 5; i++) { COUNT; }";
    assert_eq!(last_loop("#if A@#define COUNT b++@#endif", counting)["per_entry"]["text"], "5");
}

#[test]
fn a_macro_that_sets_only_its_own_variable_leaves_a_test_alone() {
    for (definition, is_bounded) in [
        ("({ unsigned v = x; v; })", true),
        ("({ int v; v = x; v; })", true),
        ("({ int v = x; i = v; })", false),
        ("({ { int i; } i = x; })", false),
        ("({ int *v = &i; *v = x; })", false),
    ] {
        let macros = format!("#if A@#define peek(x) {definition}@#endif");
        let found = last_loop(&macros, "for (int i = 0; i < 5 && peek(a); i++) {}");
        assert_eq!(found["per_entry"]["text"] == "5", is_bounded, "{definition}");
    }
}

#[test]
fn a_definition_in_sight_may_write_without_an_assignment() {
    for (definition, counter, statement) in [
        ("peek() get(all)", "all[0]", "peek();"),
        ("peek() ({ int t = get(all); t; })", "all[0]", "peek();"),
        ("peek() __asm__(\"\" : \"=r\"(i))", "i", "peek();"),
        ("POLL bump()", "shared", "a = POLL + 1;"),
    ] {
        let macros =
            format!("int shared, get(int *), bump(void);@#if A@#define {definition}@#endif");
        let head = format!("for ({counter} = 0; {counter} < 5; {counter}++)");
        let found = last_loop(&macros, &format!("int all[1], i; {head} {statement}"));
        assert_ne!(found["verdict"], "bounded", "{definition}");
    }
}

#[test]
fn no_combination_of_definitions_is_assumed_away() {
    let either = |test, name, one, other| {
        format!("#if {test}@#define {name} {one}@#else@#define {name} {other}@#endif@")
    };
    let many: String =
        (0..8).map(|at| format!("#if A == {at}@#define R b = {at}@#endif@")).collect();
    for macros in [
        either("A", "X", "i", "b") + &either("B", "R", "(void)X", "X--"),
        either("A", "X", "b", "i") + &either("B", "R", "X--", "(void)X"),
        format!("#if B@#define R i--@#endif@{many}"),
    ] {
        let found = last_loop(&macros, "for (int i = 0; i < 5; i++) { R; }");
        assert_eq!(found["verdict"], "unknown", "{macros}");
    }
}

#[test]
fn a_rival_headers_definition_counts_too() {
    let text = "#include \"board.h\"\nvoid f(void) { for (;;) { STOP; } }\n";
    let boards = [("a/board.h", "#define STOP (void)0\n"), ("b/board.h", "#define STOP break\n")];
    let project = Project::new(&[("a.c", text), ("loopbound.toml", ""), boards[0], boards[1]]);
    assert_eq!(check(&project, "a.c").loops()[0]["verdict"], "unknown");
}

#[test]
fn a_guessed_macro_hides_a_variable_unless_it_needs_arguments() {
    let most = |definition: &str| {
        let body =
            format!("int n = 4;@#if A@#{definition}@#endif@for (int i = 0; i < n; i++) {{}}");
        last_loop("", &body)["at_most"].as_u64()
    };
    assert_eq!(["define n 16", "define n(x) 16", "undef n"].map(most), [None, Some(4), Some(4)]);
}

#[test]
fn a_paste_on_a_guess_may_select_any_of_its_arguments() {
    let macros = "#define ON_1 0,@#define BARE(...) __VA_ARGS__@#define SECOND(a, b, ...) BARE b@\
        #define PICK(on, a, b) SECOND(on a, b)@#define PASTE(v, a, b) PICK(ON_##v, a, b)@\
        #define COND(v, a, b) PASTE(v, a, b)@#define CAT_(a, b) a##b@#define CAT(a, b) CAT_(a, b)@\
        #define IF_0(a, b) b@#ifndef FAST@#define FAST 0@#endif";
    for body in [
        "for (int i = 0; i < 5; i++) { COND(NET, (if (a) i--;), ()) }",
        "for (int i = 0; i < 5;) { COND(NET, (), (i++;)) }",
        "for (int i = 0; i < 5; i++) {@#if B@COND(NET, (i = 0;), ())@#endif@}",
        "for (int i = 0; i < COND(NET, (a), (b)); i++) {}",
        "for (int i = 0; i < CAT(IF_, FAST)(a, b); i++) {}",
        "for (int i = 0; i < CAT(IF_, FAST)(16, 4); i++) {}",
        "for (;;) { COND(NET, (break;), ()) }",
    ] {
        assert_eq!(last_loop(macros, body)["verdict"], "unknown", "{body}");
    }
    for statement in ["COND(NET, (a++;), (b++;))", "COND(1, (), (i--;))", "CAT(port_, NET) = i;"] {
        let found = last_loop(macros, &format!("for (int i = 0; i < 5; i++) {{ {statement} }}"));
        assert_eq!(found["per_entry"]["text"], "5", "{statement}");
    }
    // With `-DNET=1`, each of these is more than 1.
    for (declaration, limit) in [
        ("", "1 COND(NET, (+ 5), ())"),
        ("", "3 COND(NET, (+), (-)) 2"),
        ("static const int n = 1 COND(NET, (+ 5), ());", "n"),
        ("enum { A, COND(NET, (B, C,), ()) LAST };", "LAST"),
        ("char t[] = { 1, COND(NET, (2, 3), ()) };", "sizeof t"),
        ("char t[] = { COND(NET, (2, 3), (1)) };", "sizeof t"),
    ] {
        let counting = format!("for (int i = 0; i < {limit}; i++) {{}}");
        for found in [
            last_loop(&format!("{macros}@{declaration}"), &counting),
            last_loop(macros, &format!("{declaration} {counting}")),
        ] {
            assert!(found["at_most"].as_u64().is_none_or(|most| most > 1), "{declaration} {limit}");
        }
    }
}

#[test]
fn the_same_test_is_another_after_its_macro_may_have_changed() {
    let most = |between: &str| {
        let macros = format!("#ifdef BIG@#define N 4@#else@#define N 16@#endif@{between}");
        last_loop(&macros, "#ifdef BIG@for (int i = 0; i < N; i++) {}@#endif")["at_most"].as_u64()
    };
    assert_eq!(["", "#if TURBO@#define BIG@#endif"].map(most), [Some(4), None]);
}

#[test]
fn an_assert_may_be_absent_where_ndebug_is_a_guess() {
    let body = "assert(a <= 4); for (int i = 0; i < a; i++) {}";
    let certain = check_under("", &format!("#include <assert.h>\nvoid f(int a) {{ {body} }}"));
    assert_eq!(certain.loops()[0]["at_most"], 4);
    for macros in ["", "#if RELEASE@#define NDEBUG@#endif", "#if !DEBUG@#define NDEBUG@#endif"] {
        let found = last_loop(&format!("{macros}@#include <assert.h>"), body);
        assert!(found["at_most"].as_u64().is_none_or(|most| most >= i32::MAX as u64), "{macros}");
    }
}

#[test]
fn an_else_after_an_unknown_macro_is_understood_and_other_text_names_its_macro() {
    let counting = "for (int i = 0; i < 5; i++) {}";
    let found = last_loop("", &format!("IF_ENABLED(a) {{ b++; }} else {{ b--; }} {counting}"));
    assert_eq!(found["at_most"], 5);
    let found = last_loop("", &format!("b = a DIVIDED_BY 2; {counting}"));
    let reason = found["reason"].as_str().unwrap();
    assert!(reason.ends_with("The definition of `DIVIDED_BY` is missing."), "{reason}");
}

#[test]
fn a_guessed_macro_may_say_what_is_written() {
    for (definition, statement) in [
        ("b n", "b = 16;"),
        ("LEFT n", "++LEFT;"),
        ("PLACE (int *)&n", "*PLACE = 16;"),
        ("fill() set(&n)", "fill();"),
    ] {
        let macros = format!("void set(int *);@#if A@#define {definition}@#endif");
        let found =
            last_loop(&macros, &format!("int n = 4; {statement} for (int i = 0; i < n; i++) {{}}"));
        assert!(found["at_most"].as_u64().is_none_or(|most| most > 16), "{definition}");
    }
    let masked = last_loop("#if A@#define N ((a) & MASK)@#endif", "for (int i = 0; i < N; i++) {}");
    assert_eq!(masked["per_entry"]["text"], "N");
    let walk = "for (struct s *p = all; p; p = p->next) { if (same(&p->id) || HAS_ID) return; }";
    let macros = "struct s { struct s *next; int id; } *all;@#if A@#define same(x) equal(x)@\
                  #define HAS_ID equal(&(p)->id)@#endif";
    assert_eq!(last_loop(macros, walk)["verdict"], "conditional");
}

#[test]
fn a_function_that_a_guessed_macro_may_hide_promises_nothing() {
    for (prototype, definition, start) in [
        ("unsigned char count(void);", "count() 1000", "int n = count();"),
        ("_Noreturn void die(void);", "die() 0", "int n = 1000; die();"),
        ("#include <stdlib.h>", "abort() 0", "int n = 1000; abort();"),
    ] {
        let macros = format!("{prototype}@#if A@#define {definition}@#endif");
        let found = last_loop(&macros, &format!("{start} for (int i = 0; i < n; i++) {{}}"));
        assert!(found["at_most"].as_u64().is_none_or(|most| most >= 1000), "{definition}");
    }
}
