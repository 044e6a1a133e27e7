//! What a function is said to cost.

use serde_json::Value;

use crate::{check_under, list};

const CALLEES: &str = "
void unseen(void); void exit(int); void *memset(void *, int, unsigned long); int abs(int), rand(void);
struct node { struct node *next; }; struct pool { int used; };
static int budget;
static void span(int low, int high) { for (int i = low; i < high; i++) {} }
static void stride(int n, int step) { for (int i = 0; i < n; i += step) {} }
static void spend(void) { for (int i = 0; i < budget; i++) {} }
static void scan(struct pool *pool) { for (int i = 0; i < pool->used; i++) {} }
static void walk(struct node *p) { while (p) p = p->next; }
static void append(struct node *p, struct node *end) { while (p->next) p = p->next; p->next = end; }
static int skip(const char *s) { int n = 0; while (s[n]) n++; return n; }
";

/// The last function of the file.
fn function(text: &str) -> Value {
    list(&check_under("", &format!("{CALLEES}{text}")).files()[0]["functions"]).pop().unwrap()
}

#[test]
fn a_callees_sizes_are_the_callers_values_at_the_call() {
    for (text, complexity, work) in [
        ("void f(int n) { span(-n, 0); }", "O(n)", "max(n, 0)"),
        ("void f(int a, int b) { span(a, b); }", "O(b - a)", "max(b - a, 0)"),
        ("void f(int n) { budget = n * n * n; spend(); }", "O(n³)", "max(n³, 0)"),
        ("void f(int n) { budget = n; } void g(void) { spend(); }", "O(budget)", "max(budget, 0)"),
        ("void f(struct pool *p) { scan(p); }", "O(p->used)", "max(p->used, 0)"),
        ("void f(struct pool *p) { p->used = 7; scan(p); }", "O(1)", "7"),
        ("void f(const char *name) { skip(name); }", "O(strlen(name))", "strlen(name)"),
        ("void f(int n) { for (int i = 0; i < 3; i++) span(0, 5); abs(n); }", "O(1)", "18"),
        ("void f(int n) { for (int i = 0; span(0, 5), i < 3; i++) {} }", "O(1)", "23"),
        ("void f(void) { skip(\"four\"); }", "O(1)", "4"),
        ("void f(int n) { span(n, 9); }", "O(|n|)", "max(9 - n, 0)"),
        ("void f(int n) { stride(n, 1); }", "O(n)", "max(n, 0)"),
        ("void f(char *p, int n) { memset(p, 0, n); }", "O(n)", "max(n, 0)"),
        (
            "void f(int n, int m) { if (n > m) span(0, n); else span(0, m); }",
            "O(n + m)",
            "max(n, m, 0)",
        ),
        ("void f(int n) { if (n > 0) f(n - 1); }", "O(n)", "max(n, 0) + 1"),
        ("void f(int n) { if (n > 1) f(n - 1), f(n - 2); }", "O(2^n)", "2^max(n, 1)"),
        ("void f(unsigned n) { for (unsigned i = 0; i < n * n; i++) {} }", "O(n²)", "n²"),
    ] {
        let found = function(text);
        assert_eq!(found["complexity"]["text"], complexity, "{text}");
        assert_eq!(found["complexity"]["complete"], true, "{text}");
        assert_eq!(found["work"]["text"], work, "{text}");
    }
}

#[test]
fn what_is_not_known_is_named_and_leaves_no_work() {
    for (text, complexity) in [
        ("void f(void) { unseen(); exit(0); }", "unseen()"),
        ("void f(int n) { span(0, n); unseen(); }", "O(n) + unseen()"),
        ("void f(int n) { for (int i = 0; i < 1 << n; i++) {} }", "the loop on line 12"),
        ("void f(struct pool *p) { p->used = rand(); scan(p); }", "part of scan()"),
        ("void f(int n) { stride(n, 0); }", "part of stride()"),
        ("void f(int n) { if (n) f(rand()); }", "the recursion through f()"),
        (
            "void f(struct node *p, struct node *all, int n) { while (n-- > 0) append(p, all++); }",
            "O(n) + part of append()",
        ),
        (
            "void f(struct node *p, struct node *a, struct node *b) { a->next = b; walk(p); }",
            "part of walk()",
        ),
    ] {
        let found = function(text);
        assert_eq!(found["complexity"]["text"], complexity, "{text}");
        assert_eq!(
            (&found["complexity"]["complete"], &found["work"]),
            (&false.into(), &Value::Null)
        );
    }
}

#[test]
fn a_callees_assumptions_become_its_callers() {
    let assumed = |text| function(text)["work"]["assumes"][0]["text"].clone();
    assert_eq!(assumed("void f(int n, int by) { stride(n, by); }"), "by > 0");
    assert_eq!(
        assumed("void f(struct node *head) { walk(head); }"),
        "in walk(), the list at p ends and the loop does not relink it"
    );
}

#[test]
fn the_rules_see_stored_sizes_and_recursion() {
    let cubic = format!("{CALLEES}void f(int n) {{ budget = n * n * n; spend(); }}");
    assert_eq!(check_under("max-degree = 2", &cubic).problems(), ["a.c:12 error over-budget"]);

    let mutual = "int odd(int);\nint even(int n) { return !n || odd(n - 1); }\n\
        inline int odd(int n) { return n && even(n - 1); }\nint main(void) { return even(4); }\n";
    let run = check_under("require-bounds = true", mutual);
    assert_eq!(run.problems(), ["a.c:2 error no-bound", "a.c:3 error no-bound"]);
    let recursive =
        list(&run.files()[0]["functions"]).into_iter().map(|it| it["recursive"].clone());
    assert_eq!(recursive.collect::<Vec<_>>(), [true, true, false]);
}

#[test]
fn no_cost_rests_on_what_the_code_shows_to_be_false() {
    let before = "#include <string.h>\nstruct b { char name[64]; };\n\
        void reset(int *limit, int *out) { *out = 100; span(0, *limit); }\n\
        void clear(int *out) { *out = 100; spend(); }\n\
        void pairs(int n) { for (int i = 0; i != n; i += 2) {} }\n\
        void bytes(unsigned n) { for (unsigned char i = 0; i < n; i++) {} }\n";
    for (text, work) in [
        ("void f(void) { int x = 0; reset(&x, &x); }", Some("100")),
        ("void f(void) { budget = 1; clear(&budget); }", Some("100")),
        ("void f(struct b *b, char *s, int n) { while (n-- > 0) strcat(b->name, s); }", None),
        ("void f(char *to, char *s) { strcpy(strchr(to, 0), s); skip(to); }", None),
        ("void f(int n, int by, int up) { if (up) stride(n, by); else stride(-n, -by); }", None),
        ("void f(unsigned n) { bytes(n); bytes(n + 300); }", None),
        ("void f(int n) { pairs(n); pairs(n + 1); }", None),
        ("void f(int n) { pairs(n); pairs(n + 2); }", Some("⌈n / 2⌉ + ⌈(n + 2) / 2⌉")),
        ("void prefetch(void *); void f(void *p) { prefetch(p); }", None),
        ("void Exit(int); void f(void) { Exit(0); }", None),
        ("void f(void *p) { __builtin_prefetch(p); }", Some("0")),
    ] {
        let found = function(&format!("{before}{text}"));
        assert_eq!(found["work"]["text"].as_str(), work, "{text}");
        assert_eq!(found["complexity"]["complete"], work.is_some(), "{text}");
    }
}

#[test]
fn a_cost_names_only_what_means_the_same_where_its_function_starts() {
    let work = |text: &str| function(text)["work"]["text"].as_str().map(str::to_owned);
    let uses = "void g(void) { extern int late; span(0, late); }\nvoid f(void) { g(); }";
    assert_eq!(work(uses), None);
    assert_eq!(work(&format!("{uses}\nint late;")), None);
    let later = "void g(void);\nvoid f(void) { g(); }\nint late;\nvoid g(void) { span(0, late); }";
    let functions = list(&check_under("", &format!("{CALLEES}{later}")).files()[0]["functions"]);
    assert_eq!(functions[functions.len() - 2]["work"], Value::Null);

    let cast = "span(0, ((struct pool *)v)->used);";
    assert_eq!(
        work(&format!("void f(void *v) {{ {cast} }}")).unwrap(),
        "max(((struct pool *)v)->used, 0)"
    );
    assert_eq!(
        work(&format!("void f(void *v) {{ struct pool {{ int free, used; }}; {cast} }}")),
        None
    );
    let hidden = "typedef struct pool T;\nvoid g(void *v) { for (int i = 0; i < ((T *)v)->used; i++) {} }\n\
        void f(void *v, int T) { g(v); }";
    assert_eq!(work(hidden), None);
    assert_ne!(
        work("void f(void *v) { unsigned char *p = v; span(0, *p); }").as_deref(),
        Some("*v")
    );
}

#[test]
fn an_assumption_names_a_callee_and_not_its_variables() {
    let text = "static void next(struct pool *p, int **slots) { int *slot = *slots; *slot = 0; p->used--; }\n\
        void f(struct pool *p, int **slots) { while (p->used > 0) next(p, slots); }";
    let assumed = function(text)["loops"][0]["per_entry"]["assumes"][0]["text"].take();
    assert_eq!(assumed, "next() does not change p->used");
}

#[test]
fn strtol_sets_its_end_only_if_the_base_is_one() {
    let total = |base: &str| {
        let text = format!(
            "long strtol(const char *, char **, int);\nvoid f(char *s, int base) {{\n\
            char *end = s + 100; strtol(s, &end, {base}); for (; s < end; s++) {{}} }}"
        );
        function(&text)["loops"][0]["per_call"]["text"].take()
    };
    assert_eq!(["10", "1", "base"].map(total), ["strlen(s)".into(), Value::Null, Value::Null]);
}

#[test]
fn a_cost_assumes_that_no_failure_is_reported() {
    let halting = "_Noreturn void panic(void); _Noreturn void serve(void); void log_error(void);";
    let cost = |body: &str| function(&format!("{halting} void f(int n) {{ {body} }}"));
    let guarded = cost("if (n > 99) panic(); span(0, n);");
    assert_eq!(guarded["work"]["text"], "max(n, 0)");
    assert_eq!(
        guarded["work"]["assumes"][0]["text"],
        "panic(), which does not return, is not called"
    );
    for body in [
        "span(0, n); panic();",
        "if (n) serve();",
        "if (n) log_error();",
        "if (n) { log_error(); exit(0); }",
    ] {
        assert_eq!(cost(body)["work"], Value::Null, "{body}");
    }
}
