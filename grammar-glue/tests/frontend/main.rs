//! The frontend from outside: C text in, graphs, layouts and problems out.

mod against_cc;
mod annotations;
mod calls;
mod contract;
mod control;
mod declarations;
mod expressions;
mod fuzz;
mod guesses;
mod incremental;
mod limits;
mod missing;
mod recovery;
mod show;
mod targets;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammar_glue::{Disk, Files, Frontend, Headers, Options, Parsed, ProblemKind, STACK_SIZE};
use loopbound_cfg::Function;
use show::Show;

/// A document with headers in memory beside it, compiled for x86-64 unless its flags say otherwise.
struct Project {
    frontend: Frontend,
    headers: Arc<Headers>,
    files: Memory,
    options: Options,
}

#[derive(Default)]
struct Memory(HashMap<PathBuf, Arc<str>>);

impl Files for Memory {
    fn read(&self, path: &Path) -> Option<Arc<str>> {
        self.0.get(path).cloned().or_else(|| Disk.read(path))
    }
}

impl Project {
    fn new(name: &str, flags: &str) -> Self {
        Self::sharing(Arc::default(), name, &format!("--target=x86_64-linux-gnu -nostdinc {flags}"))
    }

    fn sharing(headers: Arc<Headers>, name: &str, flags: &str) -> Self {
        let mut options = Options::default();
        let flags: Vec<_> = flags.split_whitespace().map(String::from).collect();
        options.add_flags(&flags, Path::new("/project"));
        let frontend = Frontend::new(&Path::new("/project").join(name), headers.clone());
        Self { frontend, headers, files: Memory::default(), options }
    }

    fn write(&mut self, name: &str, text: &str) {
        let path = Path::new("/project").join(name);
        self.headers.forget(&path);
        self.files.0.insert(path, text.into());
    }

    /// Every result is checked against the graph's promises.
    fn update(&mut self, text: &str) -> Parsed {
        let parsed = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
            let update = || self.frontend.update(text, &self.options, &self.files);
            thread.spawn_scoped(scope, update).unwrap().join()
        });
        let parsed = parsed.unwrap_or_else(|_| panic!("a panic on:\n{text}"));
        let checked = std::panic::catch_unwind(|| contract::check(&parsed, text));
        checked.unwrap_or_else(|_| panic!("a promise is broken on:\n{text}"));
        parsed
    }
}

fn parse(text: &str) -> Parsed {
    Project::new("main.c", "").update(text)
}

/// Parses text that must have no problem but missing headers.
#[track_caller]
fn clean(flags: &str, text: &str) -> Parsed {
    let parsed = Project::new("main.c", flags).update(text);
    let problem =
        parsed.problems.iter().find(|problem| problem.kind != ProblemKind::MissingInclude);
    assert_eq!(problem, None, "in: {text}");
    parsed
}

#[track_caller]
fn function<'a>(parsed: &'a Parsed, name: &str) -> &'a Function {
    let found = parsed.unit.functions.iter().find(|function| &*function.name == name);
    found.unwrap_or_else(|| panic!("no function `{name}`"))
}

/// Checks the graph of `f` in each text, after `prelude`. All rows that differ are reported.
#[track_caller]
fn check_files(flags: &str, prelude: &str, rows: &[(impl AsRef<str>, &str)]) {
    let mut wrong = String::new();
    for (text, expected) in rows {
        let parsed = Project::new("main.c", flags).update(&format!("{prelude}\n{}", text.as_ref()));
        let problem =
            parsed.problems.iter().find(|problem| problem.kind != ProblemKind::MissingInclude);
        let actual = problem.map_or_else(
            || Show(function(&parsed, "f")).graph(),
            |problem| problem.message.clone(),
        );
        if actual != *expected {
            wrong += &format!("\n{}\n  expected {expected}\n  actual   {actual}", text.as_ref());
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

/// As [`check_files`], for bodies of `void f(void)`.
#[track_caller]
fn check(prelude: &str, rows: &[(&str, &str)]) {
    let rows: Vec<_> =
        rows.iter().map(|(body, graph)| (format!("void f(void) {{ {body} }}"), *graph)).collect();
    check_files("", prelude, &rows);
}
