//! The oracle and the marks, against claims on whole functions.

use std::fs;

use loopbound_tests::marks::Fixture;
use loopbound_tests::oracle::Oracle;
use loopbound_tests::report::Report;
use serde_json::{Value, json};

use super::{NONE, bound, positive};

/// A file, and a report that has these claims for each function whose name follows a `%`, and none
/// for each loop, which follows a `^`.
fn file(source: &str, claims: &[Value]) -> (tempfile::TempPath, Report) {
    let (mut functions, mut claims) = (Vec::<Value>::new(), claims.iter());
    for (line, text) in (1..).zip(source.lines()) {
        for (at, sign) in text.match_indices(['%', '^']) {
            if sign == "%" {
                let mut function = claims.next().cloned().unwrap_or(json!({}));
                function["name"] = json!(text[at + 1..].split('(').next());
                (function["line"], function["loops"]) = (json!(line), json!([]));
                functions.push(function);
            } else {
                let loops = functions.last_mut().unwrap()["loops"].as_array_mut().unwrap();
                loops.push(json!({"line": line, "column": at + 2, "verdict": "unknown"}));
            }
        }
    }
    let path = tempfile::Builder::new().suffix(".c").tempfile().unwrap().into_temp_path();
    fs::write(&path, source.replace(['%', '^'], " ")).unwrap();
    (path, serde_json::from_value(json!({"problems": [], "functions": functions})).unwrap())
}

fn refuted(source: &str, claims: &[Value]) -> Vec<String> {
    let (path, report) = file(source, claims);
    let outcome = Oracle { runs: 200, ..Oracle::default() }.judge(&path, &report).unwrap();
    outcome.faults.into_iter().map(|fault| fault.kind).collect()
}

fn work(expr: Value) -> Value {
    json!({"work": bound(expr, false), "recursive": true})
}

fn depth(expr: Value) -> Value {
    json!({"depth": bound(expr, false), "recursive": true})
}

/// No run passes these bounds of the first functions, and some run reaches each.
fn assert_tight(source: &str, claim: fn(Value) -> Value, bounds: &[Value]) {
    let less = |by| bounds.iter().map(|it| claim(json!(["-", it, by]))).collect::<Vec<_>>();
    assert_eq!(refuted(source, &less(0)), NONE, "{source}");
    assert_eq!(refuted(source, &less(1)).len(), bounds.len(), "{source}");
}

#[test]
fn work_counts_the_iterations_of_callees_too() {
    let source = "static void %g(void) { ^for (int i = 0; i < 3; i++) {} }\n\
                  void %f(void) { ^for (int i = 0; i < 2; i++) g(); }\n\
                  void %no_loop(void) { f(); g(); }";
    assert_tight(source, work, &[3, 8, 11].map(Value::from));
}

#[test]
fn a_step_is_each_call_of_a_cycle_but_the_outermost() {
    let source = "static void a(int), b(int), leaf(void), (*last)(int) = a;\n\
                  static void %a(int n) { leaf(); if (n) b(n - 1); }\n\
                  static void %b(int n) { if (n) last(n - 1); }\n\
                  void %f(void) { a(4); b(1); }\n\
                  static void %leaf(void) {}";
    assert_tight(source, work, &[json!({"c": "n"}), json!({"c": "n"}), json!(5), json!(0)]);
    assert_tight(source, depth, &[json!({"c": "n + 1"}), json!({"c": "n + 1"}), json!(1)]);
}

#[test]
fn depth_is_that_of_the_deepest_branch_and_a_power_saturates() {
    let source = "void %f(int n) { if (n > 0) { f(n - 1); f(n - 1); } }";
    assert_tight(source, depth, &[json!(["+", positive("n"), 1])]);
    assert_tight(source, work, &[json!(["-", ["pow", 2, ["+", positive("n"), 1]], 2])]);
    let tree = json!({"measure": "depth of the tree at t"});
    assert_eq!(refuted(source, &[work(json!(["pow", 2, tree]))]), NONE);
}

#[test]
fn a_driver_tells_how_large_a_tree_is() {
    let source = "struct tree { struct tree *left, *right; } leaf, root = {&leaf};\n\
                  static void %f(struct tree *t) { if (t) f(t->left), f(t->right); }\n\
                  void drive(void) { NODES(2); f(&root); }";
    assert_tight(source, depth, &[json!(["+", {"measure": "depth of the tree at t"}, 1])]);
}

#[test]
fn counts_bind_however_a_run_ends() {
    for end in ["for (;;) f(0)", "exit(0)", "longjmp(out, 1)", "*(volatile int *)0 = 0"] {
        let source = format!(
            "#include <setjmp.h>\n#include <stdlib.h>\nstatic jmp_buf out; static void f(int n) {{}}\n\
             static void %down(int n) {{ if (n) down(n - 1); {end}; }}\n\
             void %g(void) {{ if (!setjmp(out)) down(3); }}"
        );
        assert_tight(&source, work, &[json!({"c": "n"}), json!(3)]);
    }
    for locals in ["", "volatile char room[1 << 16]; room[0] = 0;"] {
        let source = format!("void %main(void) {{ {locals} main(); }}");
        assert_eq!(refuted(&source, &[depth(json!(50))]), ["depth"]);
    }
}

#[test]
fn refutes_that_a_function_is_not_recursive() {
    let source = "void %f(int n) { if (n == 1) f(0); }";
    assert_eq!(refuted(source, &[json!({"work": bound(json!(9), false)})]), ["recursive"]);
}

#[test]
fn the_library_takes_a_step_for_each_byte() {
    let calls = [
        ("memset(to, 0, 9)", 9),
        ("memcpy(to, s, 5)", 5),
        ("memmove(to, to + 1, 4)", 4),
        ("memcmp(to, s, 6)", 3),
        ("memchr(s, 'c', 6)", 3),
        ("strlen(s)", 6),
        ("strnlen(s, 4)", 4),
        ("strcpy(to, s)", 6),
        ("strncpy(to, s, 20)", 20),
        ("strcat(to, s)", 8),
        ("strncat(to, s, 3)", 5),
        ("strcmp(to, s)", 2),
        ("strncmp(s, s, 5)", 5),
        ("strchr(s, 'z')", 6),
        ("strrchr(s, 'a')", 6),
        ("strpbrk(s, \"ed\")", 4),
        ("strstr(s, \"cd\")", 4),
        ("strcspn(s, \"z\")", 6),
        ("strspn(s, \"ba\")", 3),
        ("strtol(s, 0, 13)", 3),
    ];
    let mut source = "#include <stdlib.h>\n#include <string.h>\n".to_owned();
    for (number, (call, _)) in calls.iter().enumerate() {
        source += &format!(
            "long %f{number}(void) {{ char to[32] = \"ab\", *s = \"abcdef\"; return (long){call}; }}\n"
        );
    }
    assert_tight(&source, work, &calls.map(|(_, steps)| json!(steps)));
}

#[test]
fn links_a_program_of_several_files() {
    let source = "void far(void), rival(void);\n\
                  //@ file a.c\n\
                  static void %own(void) { ^for (int i = 0; i < 2; i++); }\n\
                  //@ file b.c\n\
                  static void %own(void) { ^for (int i = 0; i < 3; i++); }\n\
                  void %far(void) { own(); }\n\
                  void %rival(void) { own(); own(); }\n\
                  //@ file a.c\n\
                  void %f(void) { own(); far(); rival(); }\n\
                  __attribute__((weak)) void %rival(void) {}";
    assert_tight(source, work, &[2, 3, 3, 6, 11].map(Value::from));
}

#[test]
fn marks_hold_work_and_depth_to_their_ceilings() {
    let unmet = |marks: &str, claim: Value| {
        let source = format!("void %f(int n) {{ //@ {marks}\n if (n > 0) f(n - 1); }}");
        let (path, report) = file(&source, &[claim]);
        let faults = Fixture::read(&path).unwrap().faults(&report).unwrap();
        faults.into_iter().map(|fault| fault.kind).collect::<Vec<_>>()
    };
    let power = || work(json!(["pow", 2, positive("n")]));
    assert_eq!(unmet("work POW(2, MAX(n, 0))", power()), NONE);
    assert_eq!(unmet("work MAX(n, 1)", power()), ["weak"]);
    assert_eq!(unmet("depth MAX(n, 0)", depth(json!(["+", positive("n"), 1]))), ["weak"]);
    assert_eq!(unmet("any", power()), NONE);
    for marks in ["depth n", "unproved", "entry n"] {
        assert_eq!(unmet(marks, power()), ["mark"], "{marks}");
    }
}
