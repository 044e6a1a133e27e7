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
