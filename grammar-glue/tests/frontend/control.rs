//! Statements, and which of them are loops.

use loopbound_cfg::{LoopKind, Terminator};

use crate::{check, clean, function};

const NAMES: &str =
    "int i, n, a, b; void g(int), exit(int); _Noreturn void die(void); void done(int *);";

#[test]
fn statements_become_blocks() {
    check(
        NAMES,
        &[
            (
                "for (i = 0; i < n; i++) { if (a) continue; if (b) break; g(1); }",
                "i = 0; goto 1 | 1: if i < n 2 3 | 2: if a 4 5 | 3: return | 4: i = i + 1; goto 1 | 5: if b 3 6 | 6: g(1); goto 4",
            ),
            (
                "do { if (a) continue; g(1); } while (b);",
                "if a 1 2 | 1: if b 0 3 | 2: g(1); goto 1 | 3: return",
            ),
            ("while (1) g(1);", "if 1 1 2 | 1: g(1); goto 0 | 2: return"),
            (
                "if (a) if (b) g(1); else g(2);",
                "if a 1 2 | 1: if b 3 4 | 2: return | 3: g(1); goto 2 | 4: g(2); goto 2",
            ),
            ("if (!(a || !b)) g(1);", "if a 1 2 | 1: return | 2: if b 3 1 | 3: g(1); goto 1"),
            (
                "if (a ? b : n) g(1);",
                "if a 1 2 | 1: if b 3 4 | 2: if n 3 4 | 3: g(1); goto 4 | 4: return",
            ),
            ("while (g(1), (a = b));", "g(1); a = b; if a 0 1 | 1: return"),
            (
                "switch (n) { case 1: case 2 ... 4: g(1); default: g(2); break; case -1:; }",
                "switch n 1..1:1 2..4:1 -1..-1:2 3 | 1: g(1); goto 3 | 2: return | 3: g(2); goto 2",
            ),
            (
                "switch (n) case 1: g(1); g(2);",
                "switch n 1..1:1 2 | 1: g(1); goto 2 | 2: g(2); return",
            ),
            (
                "switch (n) { case 0: if (a) case 1: g(1); g(2); }",
                "switch n 0..0:1 1..1:2 3 | 1: if a 2 4 | 2: g(1); goto 4 | 3: return | 4: g(2); goto 3",
            ),
            ("while (a) switch (n) { default: continue; }", "if a 1 2 | 1: switch n 0 | 2: return"),
            (
                "while (a)\n#pragma omp simd\nwhile (b) g(1);",
                "if a 1 2 | 1: if b 3 0 | 2: return | 3: g(1); goto 1",
            ),
            ("_Pragma(\"GCC unroll 4\") while (a);", "if a 0 1 | 1: return"),
            ("goto out; g(1); out: int x = 1; end: ", "x = 1; goto 1 | 1: return"),
            ("{ __label__ out; goto out; g(1); out:; } g(2); out:;", "g(2); goto 1 | 1: return"),
            (
                "static void *to[] = { &&one, &&two }; goto *to[n]; one: g(1); two: g(2);",
                "use to[n]; choose 1 2 | 1: g(1); goto 2 | 2: g(2); return",
            ),
            ("if (a) exit(1); die(); g(1);", "if a 1 2 | 1: exit(1); stop | 2: die(); stop"),
            (
                "while (a) { __attribute__((cleanup(done))) int x = 1; if (b) break; }",
                "if a 1 2 | 1: x = 1; use &x; if b 3 4 | 2: return | 3: done(&x); goto 2 | 4: done(&x); goto 0",
            ),
            ("int x; void inner(void) { x++; } inner();", "x = ?; use &x; [*?(inner)](); return"),
            (
                "__try { i = 1; } __except (1) { g(2); }",
                "choose 1 2 | 1: i = 1; choose 3 2 | 2: g(2); goto 3 | 3: return",
            ),
        ],
    );
}

#[test]
fn loops_are_listed_in_source_order() {
    use LoopKind::{Do, For, Goto, While};
    let rows: &[(&str, &[(LoopKind, bool)])] = &[
        ("for (;;) while (a) do ; while (1);", &[(For, true), (While, false), (Do, true)]),
        ("do g(1); while (0); do ; while ((void)0, 1 - 1); do ; while (0 && a);", &[]),
        ("while (0); return; for (; a;) break;", &[(While, true), (For, false)]),
        (
            "for (; a; ({ do ; while (b); })) while (n);",
            &[(For, false), (Do, false), (While, false)],
        ),
        ("i = sizeof(({ while (a); 1; }));", &[]),
        ("again: if (a) goto again;", &[(Goto, true)]),
        ("goto start; fail: return; start: if (a) goto fail;", &[]),
        ("while (a) { goto two; one: continue; two: goto one; }", &[(While, false)]),
        (
            "outer: g(1); inner: if (a) goto inner; if (b) goto outer;",
            &[(Goto, true), (Goto, true)],
        ),
        ("top: if (a) goto test; body: goto top; test: goto body;", &[(Goto, true)]),
        ("retry: while (a) if (b) goto retry;", &[(Goto, true), (While, false)]),
        ("void *to = &&next; next: goto *to;", &[(Goto, true)]),
        (
            "void *to[] = { &&x, &&y }; goto *to[a]; x: goto *to[b]; y: goto *to[n];",
            &[(Goto, true)],
        ),
        ("void *to[] = { &&x, &&y }; x: goto *to[b]; y: goto *to[n];", &[(Goto, true)]),
        ("void *to[] = { &&x, &&y }; goto *to[a]; x: g(1); y: g(2);", &[]),
        (
            "void *to[] = { &&x, &&y }; while (a) { goto *to[a]; x: continue; y:; }",
            &[(While, false)],
        ),
        (
            "void *to[] = { &&x, &&y }; next: goto *to[a]; x: goto next; y: goto next;",
            &[(Goto, true)],
        ),
        (
            "void *to[] = { &&x, &&y }; goto *to[a]; x: if (b) goto x; y: goto *to[n];",
            &[(Goto, true), (Goto, true)],
        ),
        ("back: asm goto(\"\" :::: back);", &[(Goto, true)]),
    ];
    for (body, expected) in rows {
        let parsed = clean("", &format!("{NAMES} void f(void) {{ {body} }}"));
        let loops =
            function(&parsed, "f").loops.iter().map(|found| (found.kind, found.unconditional));
        assert_eq!(loops.collect::<Vec<_>>(), *expected, "{body}");
    }
}

#[test]
fn a_forward_goto_enters_a_label_and_a_backward_one_repeats_it() {
    let parsed = clean("", "void f(int a) { if (a) goto again; a++; again: if (a--) goto again; }");
    let f = function(&parsed, "f");
    let gotos = f.blocks.iter().filter_map(|block| match block.terminator {
        Terminator::Jump(target, Some(_)) => Some(target),
        _ => None,
    });
    assert_eq!(gotos.collect::<Vec<_>>(), [f.loops[0].entry, f.loops[0].head]);
}

#[test]
fn visible_variables_are_those_that_their_names_denote() {
    let text = "int x, y, z; void f(int a) { x++; int b; { int x, a; enum { y }; for (int i;;); } z = y; }";
    let parsed = clean("", text);
    let f = function(&parsed, "f");
    let names = |vars: &[loopbound_cfg::VarId]| -> Vec<_> {
        vars.iter().map(|var| format!("{}{}", f.vars[var.0 as usize].name, var.0)).collect()
    };
    assert_eq!(names(&f.visible), ["a0", "x1", "z7", "y8"]);
    // The enumerator has a variable of its own, which keeps a callee's global `y` out of a bound.
    assert_eq!(names(&f.loops[0].visible), ["b2", "x3", "a4", "i5", "y6", "z7"]);
}

#[test]
fn layouts_point_into_the_text() {
    let text = "#define REPEAT(n) for (int r = 0; r < n; r++)
        static int f(int n) {
            for (int i = 0; i < n; i++) { n--; }
            do n++; while (n < 9);
            REPEAT(n + 1) n = 0;
            again: n++; if (n) goto again;
        }";
    let parsed = clean("", text);
    let layout = &parsed.layouts[0];
    assert_eq!(&text[layout.name.clone()], "f");
    assert_eq!(text[layout.whole.clone()], text[text.find("static").unwrap()..]);
    let loops = layout.loops.iter().map(|found| {
        let tail = found.tail.clone().unwrap_or_default();
        [found.keyword.clone(), found.head.clone(), found.body.clone(), tail]
            .map(|span| &text[span])
    });
    let expected = [
        ["for", "for (int i = 0; i < n; i++)", "{ n--; }", ""],
        ["do", "do", "n++;", "while (n < 9)"],
        ["REPEAT", "REPEAT(n + 1)", "n = 0;", ""],
        ["again", "again:", "n++; if (n) goto again;", ""],
    ];
    assert_eq!(loops.collect::<Vec<_>>(), expected);
    let sites: Vec<_> = layout.sites.iter().map(|span| &text[span.clone()]).collect();
    assert_eq!(sites[..4], ["i = 0", "i < n", "n--", "i++"]);
}
