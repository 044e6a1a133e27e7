//! Numbers from entry points.

use loopbound_tests::Project;
use serde_json::{Value, json};

use crate::{Run, check, list, run};

/// The first loop of each program.
const COUNT: &str = "void count(int n) {\n    for (int i = 0; i < n; i++) {}\n}\n";

fn from(entries: &str, files: &[(&str, &str)]) -> Run {
    let entries: Vec<_> = entries.split(' ').map(|name| format!("--entry {name}")).collect();
    check(&Project::new(files), &entries.join(" "))
}

/// The numbers of `count`'s loop, where another file has this text.
fn counted(entries: &str, text: &str) -> Value {
    from(entries, &[("a.c", COUNT), ("b.c", &format!("void count(int);\n{text}"))]).loops()[0]["from_entry"].take()
}

#[test]
fn arguments_globals_and_tables_are_followed() {
    for (text, most, total) in [
        ("int main(void) { count(5); count(20); }", 20, 25),
        (
            "int size = 3; void grow(void) { size *= 4; } int main(void) { grow(); count(size); }",
            12,
            12,
        ),
        (
            "struct { char *name; int size; } all[] = {{\"a\", 7}, {\"b\", 9}}; int main(void) { count(all[0].size); }",
            7,
            7,
        ),
        ("void (*const table[])(int) = {0, count}; int main(void) { table[1](6); }", 6, 6),
        ("extern volatile unsigned port; int main(void) { count(port & 15); }", 15, 15),
        ("int main(void) { for (float x = 0; x < 1; x += 0.25f) count(x * 8); }", 6, 12),
        (
            "struct { int a[4], n; } s = {.n = 8}; int main(void) { ((char *)s.a)[15] = 1; count(s.n); }",
            8,
            8,
        ),
        (
            "int main(void) { for (int k = 0; k < 100000; k++) count(100000); }",
            100_000,
            10_000_000_000_u64,
        ),
    ] {
        let found = counted("main", text);
        assert_eq!((&found["per_entry"], &found["total"]), (&json!(most), &json!(total)), "{text}");
        assert_eq!(
            (&found["calls"], &found["assumes"]),
            (&json!(["main", "count"]), &json!([])),
            "{text}"
        );
    }
}

#[test]
fn what_may_change_unseen_gives_any_value() {
    for text in [
        "extern int optind; int main(void) { optind = 1; count(optind); }",
        "int errno; void *fopen(const char *, const char *); int main(void) { fopen(\"x\", \"r\"); count(errno); }",
        "int rx[2]; int main(void) { *(volatile long *)0x40 = (long)rx; rx[0] = 1; count(rx[0]); }",
        "int g, t[2]; int next(void) { g = 1; return 30; } int main(void) { t[g] = next(); count(t[0]); }",
        "#include \"hal.h\"\nint main(void) { int n = 0; READ(n); count(n); }",
        "volatile int size = 3; int main(void) { count(size); }",
        "int size __attribute__((weak)) = 3; int main(void) { count(size); }",
        "int size __attribute__((section(\".noinit\"))); int main(void) { count(size); }",
        "void fill(int *); int main(void) { int size = 3; fill(&size); count(size); }",
        "struct { int a[4], n; } s = {.n = 8}; int main(void) { ((char *)s.a)[16] = 1; count(s.n); }",
        "void later(void (*)(int)); int main(void) { count(2); later(count); }",
        "int main(void) { count(2); *(void (**)(int))0x2000 = count; }",
        "void (*const vectors[])(int) __attribute__((section(\".v\"))) = {count}; int main(void) { vectors[0](2); }",
    ] {
        assert_eq!(counted("main", text)["per_entry"], i32::MAX, "{text}");
    }
}

#[test]
fn another_entry_point_may_run_at_any_time() {
    let text =
        "int size = 2; void tick(void) { size = 30; } int main(void) { size = 4; count(size); }";
    assert_eq!(counted("main", text)["per_entry"], 4);
    assert_eq!(counted("main tick", text)["per_entry"], 30);
    let text = format!("{COUNT}{text}");
    let found = from("main", &[("a.c", &text), ("startup.s", ".word tick\nbl main\n")]);
    assert_eq!(found.loops()[0]["from_entry"]["per_entry"], 30);
}

#[test]
fn the_rest_of_the_program_stores_to_globals_even_if_it_is_not_named() {
    let handler = "int size = 4; void tick(void) { count(size); }";
    assert_eq!(
        counted("tick", &format!("{handler} int main(void) {{ size = 100; count(500); }}"))["per_entry"],
        100
    );
    assert_eq!(
        counted("tick", &format!("{handler} void set(unsigned char to) {{ size = to; }}"))["per_entry"],
        255
    );
}

#[test]
fn a_formula_does_not_hold_against_the_programs_own_library() {
    let print = "#include <stdio.h>\nint column; volatile int on;\n\
        int main(void) { for (column = 0; column < 10 && on; column++) putchar('x'); }";
    let own = "extern int column; int putchar(int c) { static int k; if (k < 20) k++, column--; return c; }";
    assert_eq!(
        from("main", &[("a.c", print), ("b.c", own)]).loops()[0]["from_entry"]["per_entry"],
        30
    );
}

#[test]
fn every_member_of_a_recursion_counts() {
    let text = "int odd(int);\nint even(int n) { return n ? odd(n - 1) : 1; }\n\
        int odd(int n) { return n ? even(n - 1) : 0; }\nint main(void) { even(1); }";
    let functions = list(&from("main", &[("a.c", text)]).files()[0]["functions"]);
    assert_eq!(
        (&functions[0]["from_entry"]["depth"], &functions[2]["from_entry"]["steps"]),
        (&json!(2), &json!(1))
    );
}

#[test]
fn a_loop_that_no_run_gets_to_is_not_reached() {
    let found = counted("main", "int debug; int main(void) { if (debug) count(5); }");
    assert_eq!(
        found,
        json!({"reached": false, "per_entry": 0, "total": 0, "assumes": [], "calls": []})
    );
}

#[test]
fn a_call_out_of_sight_is_a_named_assumption() {
    let text = "void log_start(void); int size = 5; int main(void) { log_start(); count(size); }";
    let found = from("main", &[("a.c", &format!("{COUNT}{text}"))]).loops().remove(0);
    assert_eq!(found["hint"], "≤ n (5*)");
    let assumed =
        "code out of sight (log_start) names none of the program's variables and functions";
    assert_eq!(found["from_entry"]["assumes"][0]["text"], assumed);
}

#[test]
fn skipped_code_leaves_no_number() {
    let text = "#include \"board.h\"\nint main(void) {\n#if BIG\ncount(900);\n#endif\ncount(2); }";
    let found = from("main", &[("a.c", &format!("{COUNT}{text}"))]);
    assert!(found.stderr.contains("there are no numbers: `main` can run"), "{}", found.stderr);
    let numbers = &found.loops()[0]["from_entry"];
    assert_eq!((&numbers["reached"], &numbers["per_entry"]), (&json!(true), &Value::Null));
}

#[test]
fn a_header_has_the_numbers_of_all_that_include_it() {
    let files = [
        ("count.h", &*format!("static inline {COUNT}")),
        ("x.c", "#include \"count.h\"\nvoid other(void) { count(9); }"),
        ("y.c", "#include \"count.h\"\nvoid other(void); int main(void) { count(4); other(); }"),
    ];
    let found = from("main", &files).loops()[0]["from_entry"].take();
    assert_eq!((&found["per_entry"], &found["total"]), (&json!(9), &json!(13)));
}

#[test]
fn recursion_gets_a_depth_and_an_entry_point_its_steps() {
    let text = format!(
        "{COUNT}void down(int n) {{ count(3); if (n) down(n - 1); }}\nint main(void) {{ down(5); }}"
    );
    let functions = list(&from("main", &[("a.c", &text)]).files()[0]["functions"]);
    assert_eq!(functions[1]["from_entry"]["depth"], 6);
    let main = &functions[2]["from_entry"];
    assert_eq!(
        (&main["steps"], &main["costliest"]),
        (&json!(23), &json!(["main", "down", "count"]))
    );
}

#[test]
fn an_undefined_entry_point_is_an_error() {
    let project = Project::new(&[("a.c", COUNT), ("loopbound.toml", "entry-points = [\"mian\"]")]);
    let found = run(&project, "check");
    assert_eq!((found.status, &*found.stdout), (2, ""));
    assert!(found.stderr.contains("the entry point `mian` is no function defined in"));
    assert_eq!(run(&project, "check --entry count").status, 0);
}

#[test]
fn declared_bounds_are_held_against_the_runs() {
    let judged = |range: &str, body: &str| {
        let text = format!(
            "extern volatile int port;\nvoid count(int n) {{\n#pragma loopbound {range}\n\
            for (int i = 0; i < n; i++) {{}} }}\nint main(void) {{ {body} }}"
        );
        let problems = list(&from("main", &[("a.c", &text)]).files()[0]["problems"]);
        problems
            .iter()
            .map(|it| format!("{}: {}", it["code"], it["message"]).replace('"', ""))
            .collect::<String>()
    };
    assert_eq!(judged("min 4 max 10", "count(4); count(10);"), "");
    assert_eq!(judged("min 4 max 10", ""), "");
    assert_eq!(
        judged("min 0 max 10", "count(12);"),
        "bound-violated: Through `main` → `count`, this loop makes 12 iterations, but its declared bound is 10."
    );
    assert!(
        judged("min 0 max 10", "count(port & 15);")
            .contains("reads as all ones, this loop makes 15")
    );
    assert!(judged("min 0 max 10", "count(900000000);").contains("makes at least"));
    assert!(
        judged("min 4 max 10", "count(10); count(3);")
            .ends_with("3 iterations, but its declared minimum is 4.")
    );
    assert!(
        judged("min 0 max 100", "count(10);")
            .starts_with("bound-loose: From `main` this loop makes at most 10")
    );
    let never = "int x = port; if (x % 2 == 1 && x % 4 == 2) count(50);";
    assert!(judged("min 0 max 10", never).starts_with("bound-unverified"));
}
