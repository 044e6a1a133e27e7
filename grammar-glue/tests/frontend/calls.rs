//! Calls through tables of functions, and the formats that come with calls.

use loopbound_cfg::{BlockId, Callee, StatementKind};

use crate::{check, clean, function};

const NAMES: &str =
    "void a(int), b(int), c(int), (*p)(int); typedef void (*fn)(int); int i, next(void);
    struct op { char name[4]; fn open, close; }; struct driver { int id; struct op op; };";

/// What `f` calls, with `*` for a pointer.
fn called(declarations: &str, body: &str) -> String {
    let text = format!("{NAMES}\n{}\nvoid f(void) {{ {body} }}", declarations.replace('@', "\n"));
    let parsed = clean("", &text);
    let statements = function(&parsed, "f").blocks.iter().flat_map(|block| &block.statements);
    let names = statements.filter_map(|statement| match &statement.kind {
        StatementKind::Call(call) => match &call.callee {
            Callee::Named { name, .. } => Some(&**name),
            _ => Some("*"),
        },
        _ => None,
    });
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_call_through_a_table_is_a_choice_among_direct_calls() {
    check(
        "int a(int), b(int), i, n; _Noreturn int die(int); int (*const t[])(int) = { a, b };",
        &[
            (
                "t[i++](n);",
                "t1 = i; i = i + 1; use t[t1]; choose 1 2 | 1: a(n); goto 3 | 2: b(n); goto 3 | 3: return",
            ),
            (
                "n = (i ? a : die)(1);",
                "use i ? &a : &die; choose 1 2 | 1: t2 = a(1); t1 = t2; goto 3 | 2: t3 = die(1); stop | 3: n = t1; return",
            ),
        ],
    );
}

#[test]
fn each_member_of_a_table_has_its_own_functions() {
    for (declarations, body, expected) in [
        ("static const fn t[] = { a, 0, &b, (fn)a, (void *)0, };", "(*t[i])(1);", "a b"),
        ("const fn t[][2] = { [1] = { a }, [0][1] = b };", "t[i][i](1);", "a b"),
        ("const fn t[] = { a, b };", "int a; t[next()](next());", "next next a b"),
        ("const fn one = c;", "one(1);", "c"),
        ("const struct op t[] = { { \"x\", a, b }, { .open = c, a } };", "t[i].close(1);", "b a"),
        ("const struct driver d = { 1, { .close = b }, .op.open = a };", "d.op.open(1);", "a"),
        ("", "static const fn t[] = { a, b }; const fn g = c; t[i](1); g(1);", "a b c"),
        ("", "(i && next() ? a : i ? &b : c)(1);", "next a b c"),
    ] {
        assert_eq!(called(declarations, body), expected, "{declarations} {body}");
    }
    let parsed = clean("", &format!("{NAMES} static const fn t[] = {{ a }};"));
    assert!(parsed.unit.escaped.contains("a"));
}

#[test]
fn a_table_that_may_hold_another_function_is_called_through_a_pointer() {
    let many: Vec<_> = (0..33).map(|number| format!("g{number}")).collect();
    let many =
        format!("void {}(int); const fn t[] = {{ {} }};", many.join("(int), "), many.join(","));
    for declarations in [
        "fn t[] = { a, b };",
        "const volatile fn t[] = { a, b };",
        "extern const fn t[];",
        "__attribute__((weak)) const fn t[] = { a, b };",
        "const fn t[] = { a, b };@#pragma weak t",
        "const fn t[] = { a, (fn)0x1000 };",
        "const fn t[] = { a, (fn)next };",
        "const fn t[] = { 0 };",
        "#include <absent.h>@const fn t[] = { a, MORE };",
        "#include <absent.h>@const fn t[] = { a,@#if B@b,@#endif@};",
        "#include <absent.h>@const fn t[] = { a, c@#if B@, b@#endif@};",
        "#include <absent.h>@#if B@const fn t[] = { b };@#else@const fn t[] = { a };@#endif",
        "#include <absent.h>@#if B@#define a b@#endif@const fn t[] = { a };",
        &many,
    ] {
        assert_eq!(called(declarations, "t[i](1);"), "*", "{declarations}");
    }
    for (declarations, body) in [
        ("const struct op t[] = { { \"x\", a }, \"y\", b, c };", "t[i].open(1);"),
        ("const struct { int n[2]; fn x, y; } s = { 0, 0, a, b };", "s.y(1);"),
        ("const struct driver d = { .op.open = a, b };", "d.op.close(1);"),
        ("const union { fn x, y; } t[] = { { .x = a }, { .y = b } };", "t[i].x(1);"),
        ("", "const fn t[] = { a, p }; t[i](1);"),
        ("", "fn b = p; (i ? a : b)(1);"),
    ] {
        assert_eq!(called(declarations, body), "*", "{declarations} {body}");
    }
}

#[test]
fn a_literal_format_comes_with_its_call() {
    let prelude = "int sscanf(const char *, const char *, ...), log_printf(int, const char *, ...), \
                   puts(const char *), wprintf(const int *, ...), next(void), n; char *s;";
    for (call, expected) in [
        (r#"printf("%*s" "\xff\0%d", next(), s)"#, Some(&b"%*s\xff"[..])),
        (r#"n = snprintf(s, 4, ("%n"), &n)"#, Some(b"%n")),
        (r#"sscanf("5%", "%3s", s)"#, Some(b"%3s")),
        (r#"log_printf(n++, "%s", "100%")"#, Some(b"%s")),
        (r#"printf(s, "100%")"#, None),
        (r#"sscanf("5%", s)"#, None),
        (r#"printf("plain")"#, None),
        (r#"puts("%s")"#, None),
        (r#"wprintf(L"%s", s)"#, None),
        (r#"static const char t[] = "%s"; t; printf(s)"#, None),
    ] {
        let parsed = clean("", &format!("{prelude} void f(void) {{ {call}; }}"));
        let f = function(&parsed, "f");
        let is_call = |it: &loopbound_cfg::Statement| matches!(it.kind, StatementKind::Call(_));
        let last = f.blocks[0].statements.iter().rposition(is_call).unwrap();
        let expected = expected.map(|bytes| Vec::from_iter(bytes.iter().map(|&it| i128::from(it))));
        assert_eq!(f.format_of(BlockId(0), last), expected.as_deref(), "{call}");
    }
}
