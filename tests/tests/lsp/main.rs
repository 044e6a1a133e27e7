//! The language server, driven over its standard input and output.

mod actions;
mod cache;
mod diagnostics;
mod doctor;
mod editor;
mod entries;
mod hangs;
mod headers;
mod hovers;
mod incremental;
mod project;
mod protocol;
mod settings;
mod typing;
mod workspace;

const COUNT: &str = "\
void work(void);
void count(int n) {
    for (int i = 0; i < n; i++) work();
}
";

const SORT: &str = "\
void sort(int *a, int n) {
    for (int i = 0; i < n - 1; i++)
        for (int j = 0; j < n - 1 - i; j++)
            if (a[j] > a[j + 1]) { int t = a[j]; a[j] = a[j + 1]; a[j + 1] = t; }
}
";

/// A loop with no bound, for a reason on line 4.
const SKIP: &str = "\
int busy(void);
void skip(int i, int n) {
    while (i < n) {
        if (busy()) continue;
        i++;
    }
}
";

const ENDLESS: &str = "\
void work(void);
void down(unsigned n) {
    for (unsigned i = n; i >= 0; i--) work();
}
";

/// A function of one line whose loop makes `count` iterations.
fn counting(name: &str, count: impl std::fmt::Display) -> String {
    format!("void {name}(void) {{ for (int i = 0; i < {count}; i++) {{}} }}\n")
}
