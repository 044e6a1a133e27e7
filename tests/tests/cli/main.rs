//! The command line, run as a user or a CI job would.

mod annotate;
mod annotations;
mod baseline;
mod builds;
mod cache;
mod config;
mod costs;
mod doctor;
mod drivers;
mod entries;
mod explain;
mod guessed_declarations;
mod guessed_macros;
mod guesses;
mod hangs;
mod headers;
mod inputs;
mod linkage;
mod output;
mod presumptions;
mod problems;
mod project;
mod recursion;
mod shards;
mod targets;
mod words;

use std::process::Command;

use loopbound_tests::Project;
use serde_json::Value;

/// A loop on line 3 with no bound.
const UNBOUNDED: &str = "int busy(void);\nvoid wait(void) {\n    while (busy()) {}\n}\n";
/// A loop on line 2 whose test cannot fail.
const ENDLESS: &str = "void down(unsigned n) {\n    for (unsigned i = n; i >= 0; i--) {}\n}\n";
/// A loop of `N` iterations.
const COUNT_N: &str = "void f(void) { for (int i = 0; i < N; i++) {} }\n";

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().expect("ended by a signal");
        Self { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("{}{}", self.stdout, self.stderr))
    }

    fn files(&self) -> Vec<Value> {
        list(&self.json()["files"])
    }

    fn paths(&self) -> Vec<String> {
        self.files().iter().map(|file| file["path"].as_str().unwrap().to_owned()).collect()
    }

    fn loops(&self) -> Vec<Value> {
        let functions = self.files().into_iter().flat_map(|file| list(&file["functions"]));
        functions.flat_map(|function| list(&function["loops"])).collect()
    }

    /// Each loop's `per_entry`.
    fn bounds(&self) -> Vec<String> {
        let text = |found: &Value| found["per_entry"]["text"].as_str().unwrap_or("none").to_owned();
        self.loops().iter().map(text).collect()
    }

    /// Each as "path:line severity code".
    fn problems(&self) -> Vec<String> {
        let of_file = |file: Value| {
            list(&file["problems"]).into_iter().map(move |one| {
                format!("{}:{} {} {}", file["path"], one["line"], one["severity"], one["code"])
                    .replace('"', "")
            })
        };
        self.files().into_iter().flat_map(of_file).collect()
    }

    /// Of the first problem.
    fn message(&self) -> String {
        self.files()[0]["problems"][0]["message"].as_str().unwrap().to_owned()
    }
}

fn list(value: &Value) -> Vec<Value> {
    value.as_array().unwrap().clone()
}

fn run(project: &Project, arguments: &str) -> Run {
    Run::of(&mut project.command(arguments))
}

/// `check` with a JSON report.
fn check(project: &Project, arguments: &str) -> Run {
    run(project, &format!("check --format json {arguments}"))
}

/// `check` of `a.c` under a `loopbound.toml`.
fn check_under(config: &str, text: &str) -> Run {
    check(&Project::new(&[("loopbound.toml", config), ("a.c", text)]), "a.c")
}
