//! Each token's way back to the source, and what broken text leaves standing.

use super::{Project, run};
use crate::ProblemKind;
use crate::preprocess::{Flags, TokenKind};

/// The name and the whole span of each token that is spelt `spelling`.
fn places<'a>(text: &'a str, spelling: &str) -> Vec<(&'a str, &'a str)> {
    let result = run(text);
    let tokens = result.tokens.iter().filter(|token| result.spelling(&token.symbol) == spelling);
    tokens.map(|token| (&text[token.name_span()], &text[token.span()])).collect()
}

fn flagged(text: &str, flag: Flags) -> String {
    let result = Project::new("", &[("code.h", "from_header")]).run(text);
    let tokens: Vec<_> = result.tokens.iter().copied().filter(|t| t.flags.contains(flag)).collect();
    result.join(&tokens)
}

#[test]
fn a_body_has_the_span_of_the_use_and_an_argument_its_own() {
    let text = "#define N 10\n#define LOOP(i, n) for (; i < n;)\n#define EACH(i) LOOP(i, N)\n\
                EACH( k ) LOOP(j, N)";
    assert_eq!(places(text, "for"), [("EACH", "EACH( k )"), ("LOOP", "LOOP(j, N)")]);
    assert_eq!(places(text, "k"), [("k", "k")]);
    assert_eq!(places(text, "10"), [("EACH", "EACH( k )"), ("N", "N")]);
}

#[test]
fn a_use_may_be_assembled_from_parts() {
    let text = "#define LOOP(x) while (x)\n#define ALIAS LOOP\n#define CALL(f) f(1)\n\
                ALIAS (a) CALL(LOOP)";
    assert_eq!(places(text, "while"), [("ALIAS", "ALIAS (a)"), ("CALL", "CALL(LOOP)")]);
    assert_eq!(places("#define J(a, b) a##b\nJ(x, y)", "xy"), [("J", "J(x, y)")]);
}

#[test]
fn spans_cross_continued_lines_and_trigraphs() {
    let text = "\\\nwh\\ \r\nile\\\n(x)";
    assert_eq!(places(text, "while"), [("wh\\ \r\nile", "wh\\ \r\nile")]);
    assert_eq!(places(text, "("), [("(", "(")]);
    let text = "a??(1??)??!??!b";
    let result = Project::new("-std=c99", &[]).run(text);
    let written: Vec<_> = result.tokens.iter().map(|token| &text[token.span()]).collect();
    assert_eq!(written, ["a", "??(", "1", "??)", "??!??!", "b"]);
}

#[test]
fn origins_are_flagged() {
    let text = "#include <limits.h>\n#define M m\na M INT_MAX\n#include \"code.h\"\nb";
    assert_eq!(flagged(text, Flags::MACRO), "m 2147483647");
    assert_eq!(flagged(text, Flags::SYSTEM), "2147483647");
    assert_eq!(flagged(text, Flags::HEADER), "from_header");
    assert_eq!(flagged(text, Flags::LINE_START), "a from_header b");
}

#[test]
fn what_changes_when_code_moves_is_flagged() {
    let text = "#define S(x) #x\n#define XS(x) S(x)\n#define J(a, b) a##b\n#define XJ(a, b) J(a, b)\n\
                f(__LINE__, 1, XS(__LINE__), XJ(v, __COUNTER__), S(__LINE__))";
    assert_eq!(flagged(text, Flags::POSITIONAL), "5 \"5\" v0");
}

#[test]
fn a_half_typed_use_swallows_nothing() {
    let text =
        "#define CHECK(x) use(x)\nvoid f() { CHECK(a; }\n#define N 3\nvoid g() { CHECK(N); }";
    let result = run(text);
    let problem = result.only_problem(ProblemKind::Syntax, text);
    assert_eq!(problem, ("CHECK", "this use of `CHECK` has no closing `)`"));
    assert_eq!(result.join(&result.tokens), "void f ( ) { ` ( a ; } void g ( ) { use ( 3 ) ; }");
}

#[test]
fn an_unclosed_quote_ends_with_its_line() {
    let result = run("a \"b c\nd");
    let kinds: Vec<_> = result.tokens.iter().map(|token| token.kind).collect();
    assert_eq!(kinds, [TokenKind::Identifier, TokenKind::Other, TokenKind::Identifier]);
}

#[test]
fn faults_are_reported_where_they_are() {
    for (text, place, message) in [
        ("#define F(a, b) a\nF(1)", "F(1)", "the macro `F` takes 2 arguments, not 1"),
        (
            "#define F(a, a) a",
            "#define F(a, a) a",
            "two parameters of the macro have the same name",
        ),
        ("#define F a ##", "#define F a ##", "`##` needs an operand on each side"),
        ("#define 1", "#define 1", "`#define` needs a macro's name"),
        ("#if 1 +\n#endif", "#if 1 +", "this condition is incomplete"),
        ("#if 1 2\n#endif", "#if 1 2", "`2` is out of place in this condition"),
        ("#if 1 / 0\n#endif", "#if 1 / 0", "this condition divides by zero"),
        ("#ifdef A\nx", "#ifdef A", "this `#if` has no `#endif`"),
        ("#endif", "#endif", "`#endif` has no `#if`"),
        ("#if 0\n#else\n#else\n#endif", "#else", "`#else` follows `#else`"),
        ("#error no \"board\" chosen", "#error no \"board\" chosen", "#error no \"board\" chosen"),
        ("#inclde <a.h>", "#inclde <a.h>", "`#inclde` is not a directive"),
        ("a /* b", "/*", "this comment has no closing `*/`"),
    ] {
        assert_eq!(run(text).only_problem(ProblemKind::Syntax, text), (place, message));
    }
}

#[test]
fn newer_and_foreign_spellings() {
    let text = "#define A\n#if 0\n#elifndef A\nno\n#elifdef A\nyes\n#endif\n\
                #if true && 1'0 == 10i64\nc23\n#endif\n__pragma(warning(disable: 1)) end";
    assert_eq!(Project::new("-std=c23", &[]).run(text).code(), "yes c23 end");
    assert_eq!(run("#define caf\\u00e9 1\ncafé größe").code(), "1 größe");
    assert_eq!(run("#define M(f) s.##f\nM(x)").code(), "s . x");
}
