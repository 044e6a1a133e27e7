//! The ways back into a recursion that its depth has to allow for.

use serde_json::Value;

use crate::{check_under, list};

/// A function that counts down, and then does this.
fn ending_in(before: &str, last: &str) -> Value {
    let text = format!(
        "#include <stdio.h>\n#include <string.h>\nvoid f(int n);\nint again;\n{before}\n\
        void f(int n) {{ if (n > 0) f(n - 1); else {last}; }}"
    );
    list(&check_under("", &text).files()[0]["functions"]).pop().unwrap()
}

#[test]
fn there_is_no_depth_where_a_hook_or_a_callback_leads_back() {
    for (before, last) in [
        ("int putchar(int c) { BODY; return c; }", "printf(\"x\")"),
        ("void *malloc(size_t size) { BODY; return 0; }", "strdup(\"x\")"),
        (
            "static void back(void) { BODY; }\nstatic void call(void (*p)(void)) { p(); }",
            "call(back)",
        ),
        ("void back(void) { BODY; }\nvoid (*hook)(void) = back;", "hook()"),
    ] {
        let depth = |body| ending_in(&before.replace("BODY", body), last)["depth"].take();
        assert_eq!(depth("if (again-- > 0) f(100)"), Value::Null, "{before}");
        assert_eq!(depth("again--")["text"], "max(n, 0) + 1", "{before}");
    }
}

#[test]
fn a_pure_function_with_no_body_may_call_back() {
    let pure = "int look(int) __attribute__((pure));\nstatic int helper(int n) { return look(n); }";
    for callee in ["look", "helper"] {
        let found = ending_in(pure, &format!("again = {callee}(n)"));
        let assumed = format!("{callee}() does not call back into the recursion");
        assert_eq!(found["depth"]["assumes"][0]["text"], assumed);
    }
}

#[test]
fn a_star_or_an_ampersand_before_a_name_hides_no_call() {
    for callee in ["*f", "&f", "**f"] {
        let text = format!("void f(int n) {{ if (n > 0) ({callee})(n - 1); }}");
        let found = check_under("", &text).files()[0]["functions"][0].take();
        assert_eq!(found["depth"]["text"], "max(n, 0) + 1", "{callee}");
    }
}

#[test]
fn two_members_of_a_union_are_one_link() {
    let work = |keyword: &str| {
        let text = format!(
            "struct t {{ {keyword} {{ struct t *left, *right; }}; }};\n\
            void f(struct t *t) {{ if (t) f(t->left), f(t->right); }}"
        );
        check_under("", &text).files()[0]["functions"][0]["work"].take()
    };
    assert_eq!([work("struct").is_null(), work("union").is_null()], [false, true]);
}
