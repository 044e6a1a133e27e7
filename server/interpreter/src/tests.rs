use std::path::Path;
use std::sync::Arc;

use grammar_glue::{Disk, Frontend, Options};

use crate::{Code, Datum, Event, Host, Machine, Stop};

struct Closed;

impl Host for Closed {
    type Tag = ();
}

/// The result of `int f(void) { body }`.
fn run(declarations: &str, body: &str) -> Result<i128, Stop> {
    let text = format!(
        "void *memset(void *, int, unsigned long), *memcpy(void *, const void *, unsigned long);
         void *malloc(unsigned long), free(void *); char *strchr(const char *, int);
         {declarations} int f(void) {{ {body} }}"
    );
    let mut frontend = Frontend::new(Path::new("unit.c"), Arc::default());
    let reading = frontend.first_reading(&text, &Options::default(), &Disk);
    let declarations = reading.linkage.declarations().unwrap();
    let code = Code::new(&reading.parsed.unit, &*declarations);
    let mut machine = Machine::new(&code, Closed, 10_000);
    machine.start(code.function("f").unwrap(), &[])?;
    loop {
        if let Event::Finished(result) = machine.step()? {
            return if let Datum::Int(value) = result.datum {
                Ok(value)
            } else {
                Err(Stop::Unknown)
            };
        }
    }
}

#[test]
fn it_computes_as_c_does() {
    let fib = "int fib(int n) { if (n < 2) return n; int a = fib(n - 1); return a + fib(n - 2); }";
    assert_eq!(run(fib, "return fib(10);"), Ok(55));
    assert_eq!(run("", "unsigned char c = 250; c += 10; return c;"), Ok(4));
    assert_eq!(run("", "int a = -7; return a / 2 * 10 + a % 2 + (a >> 1);"), Ok(-35));
    assert_eq!(run("const int t[4] = {3, 5};", "int i = 1; return t[i] + t[i + 2];"), Ok(5));
    assert_eq!(run("", "double d = 1.5; d *= 3; return d;"), Ok(4));
}

#[test]
fn records_have_their_layout() {
    let pair = "typedef struct { char tag; int n[2]; unsigned a : 3, b : 4; } pair;";
    assert_eq!(run(pair, "pair p, q; p.n[1] = 7; q = p; return *(int *)((char *)&q + 8);"), Ok(7));
    assert_eq!(
        run(pair, "pair p[2]; memset(p, 0, sizeof p); p[1].a = 9; return p[1].a * 10 + p[1].b;"),
        Ok(10)
    );
    assert_eq!(run("", "char s[3]; s[0] = 1; s[1] = 2; s[2] = 0; return strchr(s, 2) - s;"), Ok(1));
}

#[test]
fn a_number_is_read_up_to_its_last_digit() {
    let strtol = "long strtol(const char *, char **, int); char s[] = \"42x\", t[] = \"x\";";
    assert_eq!(
        run(strtol, "char *end; int n = strtol(s, &end, 10); return n * 10 + (end - s);"),
        Ok(422)
    );
    assert_eq!(run(strtol, "char *end; strtol(t, &end, 10); return end == t;"), Ok(1));
}

#[test]
fn undefined_behaviour_stops_it() {
    for body in [
        "int i = 2147483647; return i + 1;",
        "int i = 0; return 1 / i;",
        "int i = 32; return 1 << i;",
        "int *p = 0; return *p;",
        "int a[2], *p = a; p[2] = 1; return 0;",
        "int *p = malloc(4); free(p); *p = 1; return 0;",
        "char *p = malloc(8); *(int *)(p + 1) = 1; return 0;",
    ] {
        assert_eq!(run("", body), Err(Stop::Undefined), "{body}");
    }
}

#[test]
fn it_does_not_guess() {
    for body in [
        "int i; return i;",
        "int i = 258; return *(char *)&i;",
        "volatile int i = 1; return i;",
        "double d = 1; return d / 3 > 0;",
        "return g();",
    ] {
        assert_eq!(run("int g(void);", body), Err(Stop::Unknown), "{body}");
    }
    assert_eq!(run("", "for (;;) {}"), Err(Stop::OutOfSteps));
}
