//! Files whose headers are missing: nothing is guessed, and nothing else is lost.

use grammar_glue::ProblemKind;

use crate::show::Show;
use crate::{Project, check, check_files, function, parse};

const PRELUDE: &str = "#include \"absent.h\"\nint i, n, *p; void g(int);";

#[test]
fn unknown_types_give_unknown_variables() {
    check(
        PRELUDE,
        &[
            ("foo_t x = 1; i = x;", "x = unknown(1); i = i32(x); return"),
            ("foo_t *q, **r = 0; q++;", "q = ?; r = 0; q = q + 1; return"),
            (
                "for (word k = 0; k < 4;);",
                "k = unknown(0); goto 1 | 1: if k < unknown(4) 1 2 | 2: return",
            ),
            ("NEAR int x = 0; int FAR *q = p;", "x = unknown(0); q = unknown(p); return"),
            ("__IO int x = 0;", "x! = 0; return"),
            ("u8 __iomem *s = 0;", "s = 0; return"),
            ("char __user *s = 0; i = *s;", "s = 0; i = i32([s]); return"),
            ("int x UNUSED = 1; ALIGNED(4) int y = x;", "x = 1; y = unknown(x); return"),
            ("foo_t (*run)(int) = 0; run(1);", "run = 0; [run](1); return"),
            ("i = (foo_t)n;", "i = i32(unknown(n)); return"),
            ("i = ((foo_t *)p)->len;", "i = i32([(foo_t *)p].len); return"),
            ("i = (foo_t)&n;", "i = i32(unknown(&n)); return"),
            (
                "struct absent *s = 0; s->a[1].b = 2;",
                "s = 0; [*?([s].a) + 1].b = unknown(2); return",
            ),
        ],
    );
    check_files(
        "",
        PRELUDE,
        &[
            (
                "API int CALL f(IN foo_t a, int b, const bar_t) ATTR(1) { return b; }",
                "return unknown(b)",
            ),
            ("private foo_t\nf(int (*h)(P1(int)), int k) { return k; }", "return unknown(k)"),
            (
                "typedef foo_t (API *run_t)(int); void f(run_t r) { foo_t x = 0; }\nEND_DECLS",
                "x = unknown(0); return",
            ),
            (
                "int h OF((int a)); MODULE_NAME(\"x\"); DECLARE(list)\nvoid f(void) { h(1); }",
                "h(1); return",
            ),
            ("static ATTR(max, A | B, 0); int ALIGNED(32) h(int); void f(void) {}", "return"),
            ("void _entry(void) __naked __interrupt 0; void f(void) {}", "return"),
            ("enum { LIST(X) LAST }; int f(void) { return LAST; }", "return i32(?LAST)"),
            (
                "struct s { HEAD(a) link; int len; } PACKED; int f(struct s *s) { return s->len; }",
                "return [s].len",
            ),
        ],
    );
}

#[test]
fn unknown_names_may_be_macros() {
    check(
        PRELUDE,
        &[
            ("i = LIMIT;", "i = i32(?LIMIT); return"),
            ("RESET;", "macro RESET(); return"),
            ("REG |= 1;", "t1 = *?(?REG); [t1] = [t1] | unknown(1); return"),
            (
                "LOG(\"%\" PRIu64 \"\\n\", i++);",
                "t1 = i; use i + 1; i = ?; macro LOG(?, t1); return",
            ),
            ("CHECK(n, abort());", "t1 = macro abort(); macro CHECK(n, t1); return"),
            ("container_of(p, struct node, link);", "macro container_of(p, ?, ?link); return"),
            ("APPLY(n +);", "use &n; n = ?; macro APPLY(?); return"),
            (
                "FOREACH(p) { i++; }",
                "macro FOREACH(p); if ?FOREACH 1 2 | 1: i = i + 1; goto 0 | 2: return",
            ),
            (
                "FOREACH(p) *p = 0;",
                "macro FOREACH(p); if ?FOREACH 1 2 | 1: [p] = 0; goto 0 | 2: return",
            ),
            (
                "while (n) { LOCKED(p) { break; } g(1); }",
                "if n 1 2 | 1: macro LOCKED(p); if ?LOCKED 3 4 | 2: return | 3: choose 4 2 | 4: g(1); goto 0",
            ),
            (
                "CHECK(n, goto out); g(1); out:;",
                "choose 1 2 | 1: return | 2: macro CHECK(n, ?); g(1); goto 1",
            ),
            ("i = (word)(byte)n + data * 2;", "i = i32(unknown(n) + (?data * unknown(2))); return"),
            ("BEGIN\n i = 0;", "macro BEGIN(); i = 0; return"),
            (
                "switch (n) { case 1: g(1); break; case OTHER: g(2); }",
                "switch n 1..1:1 2 | 1: g(1); goto 3 | 2: choose 4 3 | 3: return | 4: g(2); goto 3",
            ),
        ],
    );
}

#[test]
fn no_size_is_guessed() {
    let rows = [
        ("", "sizeof(foo_t)"),
        ("struct s { foo_t x; };", "sizeof(struct s)"),
        ("struct s { int x; FIELDS; };", "sizeof(struct s)"),
        ("struct s { char c; int x; } PACKED;", "sizeof(struct s)"),
        ("typedef struct PACKED_ATTR s { char c; int x; } t;", "sizeof(t)"),
        ("struct s { int x : BITS; };", "sizeof(struct s)"),
        ("int a[LENGTH];", "sizeof a"),
        ("int a[] = { 1, ENTRIES };", "sizeof a"),
        ("foo_t a[] = { 1, 2 };", "sizeof a / sizeof *a == 0 ? 0 : sizeof a"),
        ("int a[] = { 1,\n#include \"rows.inc\"\n};", "sizeof a"),
        ("enum { A = BASE, B };", "B"),
        ("#define N 4\n#ifdef BIG\n#undef N\n#define N 64\n#endif\n", "N"),
        ("#ifdef BIG\ntypedef long t;\n#else\ntypedef char t;\n#endif\n", "sizeof(t)"),
        ("struct s { int x;\n#ifdef BIG\nint y;\n#endif\n};", "sizeof(struct s)"),
        ("int a[] = { 1,\n#ifdef BIG\n2,\n#endif\n};", "sizeof a"),
        ("enum { A,\n#ifdef BIG\nB,\n#endif\nLAST };", "LAST"),
        ("#ifndef N\n#define N 10\n#endif\n", "N"),
    ];
    for (declaration, expression) in rows {
        let parsed = crate::clean(
            "",
            &format!("{PRELUDE}\n{declaration}\nunsigned long f(void) {{ return {expression}; }}"),
        );
        let graph = Show(function(&parsed, "f")).graph();
        assert!(graph.starts_with("return") && graph.contains('?'), "{declaration}: {graph}");
    }
    check(PRELUDE, &[("foo_t a[6]; i = sizeof(a) / sizeof(a[0]);", "a = ?; i = 6; return")]);
}

#[test]
fn the_missing_header_s_problem_names_the_guesses() {
    let parsed = parse("#include \"config.h\"\n#ifdef FAST\n#endif\n#if LEVEL > 1\n#endif");
    assert!(parsed.problems[0].message.ends_with("each `#if` on `FAST`, `LEVEL` is a guess"));
}

#[test]
fn a_header_opened_alone_knows_the_standard_names() {
    let text = "static inline bool f(const uint8_t *p, size_t n) { if (p == NULL) return false; return *p < n; }";
    let parsed = Project::new("alone.h", "").update(text);
    assert!(parsed.unit.open && parsed.problems.is_empty());
    let graph = Show(function(&parsed, "f")).graph();
    assert_eq!(graph, "if p == 0 1 2 | 1: return 0 | 2: return u1(u64([p]) < n)");
}

#[test]
fn a_function_that_includes_a_missing_file_proves_nothing() {
    let parsed =
        parse("void f(int n) { while (n--) {\n#include \"body.inc\"\n} }\nvoid g(void) {}");
    let kinds: Vec<_> = parsed.problems.iter().map(|problem| problem.kind).collect();
    assert_eq!(kinds, [ProblemKind::MissingInclude]);
    assert!(function(&parsed, "f").broken.is_some() && function(&parsed, "g").broken.is_none());
}
