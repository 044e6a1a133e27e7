//! What a loop without a bound is said to wait for.

use super::*;

const PRELUDE: &str = "#include <errno.h>\n#include <stdio.h>\n#include <unistd.h>
struct uart { volatile unsigned status; };
#define UART1 ((struct uart *)0x40011000u)
struct node { struct node *next; int kind; };
unsigned ticks(void); int ready(void), work(void); void *table_next(void *), *take(void *);
struct node *after(struct node *); extern volatile unsigned milliseconds, pending; extern int chain[];\n";

/// The first loop of a function with this body.
fn first_loop(prelude: &str, body: &str) -> Value {
    let parameters = "FILE *in, int fd, unsigned patience, struct node *p, unsigned char *at";
    check_under("", &format!("{prelude}void f({parameters}) {{\n{body}\n}}\n")).loops().remove(0)
}

fn assert_described(prelude: &str, cases: &[(&str, &str, &str)]) {
    for (body, kind, hint) in cases {
        let found = first_loop(prelude, body);
        let said =
            (found["driver"]["kind"].as_str().unwrap_or(""), found["hint"].as_str().unwrap());
        assert_eq!(said, (*kind, *hint), "{body}");
    }
}

#[test]
fn each_kind_is_told_from_what_the_exit_tests() {
    assert_described(
        PRELUDE,
        &[
            ("while (table_next(p)) {}", "iterator", "per table_next()"),
            ("void *it; while ((it = take(p))) work();", "iterator", "per take()"),
            ("char s[9]; while (fgets(s, 9, in)) {}", "input", "per line of in"),
            ("while (getchar() != EOF) {}", "input", "per character of stdin"),
            ("for (;;) if (read(fd, at, 9) <= 0) break;", "input", "per read of fd"),
            ("while (!(UART1->status & 1)) {}", "hardware", "waits on UART1->status"),
            ("while (readl(at) & 1) {}", "hardware", "waits on readl(at)"),
            ("while (ioread32(at) & 1) work();", "hardware", "polls ioread32(at)"),
            ("while (readl(at++)) {}", "", "?"),
            ("while (readline(at)) work();", "", "?"),
            ("while (pending) work();", "hardware", "polls pending"),
            ("void scan(int *); do scan(&fd); while (pending && fd);", "", "?"),
            (
                "unsigned t = ticks(); while (pending) if (ticks() - t > patience) return;",
                "clock",
                "times out after patience ticks",
            ),
            (
                "unsigned t = ticks(); while (pending) if (fd) if (ticks() - t > 9) return;",
                "clock",
                "may time out after 9 ticks",
            ),
            ("while (milliseconds < patience) {}", "clock", "times out at patience"),
            ("while (fsync(fd) < 0 && errno == EINTR) {}", "retry", "retries"),
            ("while (!__sync_bool_compare_and_swap(at, 0, 1)) {}", "retry", "retries"),
            ("while (p) p = after(p);", "structure", "per after()"),
            ("while (p->kind) p = p->next;", "structure", "per link of p"),
            ("while (fd >= 0) fd = chain[fd];", "structure", "per link of fd"),
            ("while (at[1] != 4) at += at[0];", "structure", "per record at at"),
            ("for (;;) work();", "forever", "∞"),
            ("for (;;) if (work()) __builtin_trap();", "forever", "runs until stopped"),
        ],
    );
}

#[test]
fn there_is_none_where_it_is_not_plain() {
    let bodies = [
        "while (!ready()) {}",
        "while (!take(p)) {}",
        "for (;;) if (work() < 0) return;",
        "for (;;) if (work()) _exit(0);",
        "while (fd > 1) fd = fd % 2 ? 3 * fd + 1 : fd / 2;",
        "while (p->kind) if (work()) p = p->next;",
        "while (pending) if (ready()) return;",
        "while (!(UART1->status & 1) && pending) {}",
        "unsigned t, d = 0; while (d < 9) { if (ready()) t = ticks(); d = ticks() - t; }",
        "unsigned now = 0; while (now < patience) if (ready()) now = ticks();",
        "while (ready() || ticks() < patience) {}",
        "unsigned t = ticks(); while (ready()) if (ticks() - t > 9) { t = ticks(); if (work()) break; }",
    ];
    assert_described(PRELUDE, &bodies.map(|body| (body, "", "?")));
}

#[test]
fn a_missing_header_hides_no_wait() {
    assert_described(
        "#include <stdio.h>\n#include \"vendor.h\"\nstruct node;\n",
        &[
            ("while (USB->SYNC.bit.BUSY) {}", "hardware", "waits on USB->SYNC.bit.BUSY"),
            (
                "while (GET_FLAG(READY) == RESET) if (HAL_GetTick() - patience > LIMIT) return;",
                "clock",
                "times out after LIMIT ticks",
            ),
            ("count_t left = 9; while (USB->BUSY) if (--left == 0) return;", "", "?"),
        ],
    );
}

#[test]
fn a_project_can_accept_timeouts_and_forbid_bare_waits() {
    let text = format!(
        "{PRELUDE}void f(unsigned t) {{\nwhile (ticks() - t < 9) {{}}\nwhile (pending) {{}}\n}}\n"
    );
    let under = |rest| check_under(&format!("require-bounds = true\n{rest}"), &text);
    assert_eq!(under("").problems(), ["a.c:10 error no-bound", "a.c:11 error no-bound"]);
    assert_eq!(under("accept-drivers = [\"clock\"]").problems(), ["a.c:11 error no-bound"]);
    let misspelt = under("accept-drivers = [\"clocks\"]");
    assert!(
        misspelt.stderr.contains("`clocks`") && misspelt.stderr.contains("`clock`"),
        "{}",
        misspelt.stderr
    );
}

#[test]
fn an_assertion_that_halts_is_an_exit() {
    for halt in ["for (;;) {}", "for (;;)", "{ off(); while (1) __WFI(); }"] {
        let text = format!(
            "void off(void); static void __WFI(void) {{}}\n#define CHECK(x) if (!(x)) {halt}\n\
             void f(int *a, int n) {{ CHECK(a); for (int i = 0; i < n; i++) {{ CHECK(a[i]); }} }}\n"
        );
        let run = check_under("", &text);
        assert_eq!(run.bounds(), ["max(n, 0)"], "{halt}");
        assert_eq!(run.loops()[0]["per_entry"]["exact"], false, "{halt}");
    }
    let text = "void serve(void);\n#define FOREVER for (;;)\n#define SERVE if (n) for (;;) serve()\n\
                void f(int n) { if (n > 5) FOREVER { serve(); } SERVE; }\n";
    assert_eq!(check_under("", text).bounds(), ["none", "none"]);
}

#[test]
fn a_reason_blames_the_ordinary_exit_and_names_the_register() {
    let found = first_loop(PRELUDE, "do { if (work() < 0) return; } while (UART1->status & 1);");
    let reason = found["reason"].as_str().unwrap();
    assert!(reason.contains("depends on `UART1->status`, which is volatile"), "{reason}");
}

#[test]
fn a_volatile_counter_is_assumed_undisturbed_unless_something_waits_for_it() {
    let found = first_loop(PRELUDE, "pending = 9; while (pending) pending--;");
    assert_eq!(found["per_entry"]["text"], "9");
    assert_eq!(found["per_entry"]["assumes"][0]["kind"], "undisturbed");
    let found = first_loop(PRELUDE, "while (pending) pending--; while (!pending) {}");
    assert_eq!(found["verdict"], "unknown");
    let prelude = "#include <stdio.h>\n#include \"cmsis.h\"\nstruct node;\n";
    let found =
        first_loop(prelude, "__IO unsigned n = 0; do { if (++n > 99) return; } while (USB->BUSY);");
    assert_eq!(
        (&found["at_most"], &found["presumes"][0]),
        (&100.into(), &"__IO is volatile".into())
    );
}

#[test]
fn a_root_is_shown_as_one() {
    let run = check_under("", "void f(int n) { for (int d = 1; d * d <= n; d++) {} }\n");
    assert_eq!(run.bounds(), ["√n"]);
    assert_eq!(run.files()[0]["functions"][0]["complexity"]["text"], "O(√n)");
}
