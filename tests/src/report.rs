//! The JSON report of `loopbound check`, as a user's script would read it.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::Value;

use crate::files;

/// What the binary says of one file.
#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Report {
    pub problems: Vec<Problem>,
    pub functions: Vec<Function>,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Problem {
    pub line: usize,
    pub column: usize,
    pub severity: String,
    pub code: String,
    pub message: String,
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Witness {
    pub text: String,
    pub c: String,
    pub overflows: bool,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Function {
    pub name: String,
    pub line: usize,
    pub work: Option<Bound>,
    pub depth: Option<Bound>,
    #[serde(default)]
    pub recursive: bool,
    pub witness: Option<Witness>,
    pub from_entry: Option<FromEntry>,
    pub loops: Vec<Loop>,
}

/// A loop's has `per_entry` and `total`, and a function's `depth` and `steps`.
#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct FromEntry {
    pub reached: bool,
    pub per_entry: Option<u64>,
    pub total: Option<u64>,
    pub depth: Option<u64>,
    pub steps: Option<u64>,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Loop {
    pub line: usize,
    pub column: usize,
    pub verdict: Verdict,
    pub per_entry: Option<Bound>,
    pub per_call: Option<Bound>,
    pub at_most: Option<u64>,
    pub reason: Option<String>,
    pub hint: Option<String>,
    pub call_hint: Option<String>,
    pub from_entry: Option<FromEntry>,
    pub witness: Option<Witness>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Bounded,
    Conditional,
    Terminates,
    Endless,
    Unknown,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Bound {
    pub text: String,
    pub exact: bool,
    pub expr: Value,
    pub assumes: Vec<Assumption>,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Assumption {
    pub kind: String,
    pub text: String,
    pub c: Option<String>,
}

impl Report {
    /// Runs `loopbound check` on one file, with these compiler flags. If the file holds a program of
    /// several, those are checked as a project of their own.
    pub fn of(path: &Path, flags: &[String]) -> Result<Self> {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let source = String::from_utf8_lossy(&bytes);
        let files = files::split(&source);
        if files.is_empty() {
            return Self::check(Command::new(crate::binary()), path, flags);
        }
        let folder = tempfile::tempdir()?;
        for (name, text) in files {
            fs::write(folder.path().join(name), text)?;
        }
        let mut command = Command::new(crate::binary());
        command.current_dir(&folder);
        Self::check(command, Path::new("."), flags)
    }

    fn check(mut command: Command, path: &Path, flags: &[String]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Output {
            files: Vec<Report>,
        }
        command.args(["check", "--no-cache", "--format", "json"]).arg(path).arg("--").args(flags);
        let run = command.output().context("loopbound did not start")?;
        let failed =
            || format!("no report ({}): {}", run.status, String::from_utf8_lossy(&run.stderr));
        let Output { files } = serde_json::from_slice(&run.stdout).with_context(failed)?;
        let whole = files.into_iter().reduce(|mut whole, file| {
            whole.problems.extend(file.problems);
            whole.functions.extend(file.functions);
            whole.functions.sort_by_key(|function| function.line);
            whole
        });
        whole.with_context(failed)
    }

    /// Those of its loops, functions and problems, each with its line.
    pub fn witnesses(&self) -> Vec<(usize, &Witness)> {
        let all = self.loops().map(|it| (it.line, &it.witness));
        let all = all.chain(self.functions.iter().map(|it| (it.line, &it.witness)));
        let all = all.chain(self.problems.iter().map(|it| (it.line, &it.witness)));
        let mut all: Vec<_> = all.filter_map(|(line, it)| Some((line, it.as_ref()?))).collect();
        all.sort_by_key(|&(line, witness)| (line, &witness.c));
        all.dedup();
        all
    }

    /// Every loop of the file, in source order.
    pub fn loops(&self) -> impl Iterator<Item = &Loop> {
        self.functions.iter().flat_map(|function| &function.loops)
    }
}
