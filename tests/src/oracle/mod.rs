//! The execution oracle: runs a C program with a counter in each loop and function, and reports
//! every count that passes a claim.
//!
//! `probes` marks them in the source, `compiler` preprocesses it, `instrument` adds the
//! counters and `targets` the calls. In the program, `runs.c` makes up inputs, `counts.c` judges
//! loops and `calls.c` functions, `library.c` counts the library's steps, and `exits.c` follows `exit`
//! and `longjmp`. `reproducers` runs the witnesses, and `entries` a whole program from `main`,
//! apart from all that.

mod assumed;
mod compiler;
pub mod entries;
mod formulas;
mod hints;
mod instrument;
mod outline;
mod probes;
mod reproducers;
mod subjects;
mod targets;
mod tokens;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};

pub use self::assumed::{Assumed, Tally};
use self::compiler::Compiler;
pub use self::compiler::runs_32_bit;
use self::hints::Hint;
pub(crate) use self::subjects::{Ceiling, Subjects};
use crate::files;
use crate::report::{Bound, Function, Loop, Report, Verdict};

#[derive(Clone, Debug)]
pub struct Oracle {
    /// For the C compiler.
    pub flags: Vec<String>,
    /// How often each function is called.
    pub runs: u32,
    /// The iterations and calls after which a run is stopped.
    pub fuel: u32,
    /// The program is known to respect every assumption that has no C form.
    pub respected: bool,
}

/// Something wrong at a line of a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub line: usize,
    /// The claim that is false: `per_entry`, `exact`, `per_call`, `at_most`, `hint`, `call_hint`,
    /// `endless`, `verdict`, `work`, `depth`, `recursive` or `witness`. Marks and the fuzzer add kinds of their
    /// own.
    pub kind: String,
    pub message: String,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub faults: Vec<Fault>,
    /// The loops that iterated in some run, by their index in [`Report::loops`].
    pub ran: BTreeSet<usize>,
    /// The functions that were called, by their index in [`Report::functions`].
    pub called: BTreeSet<usize>,
    pub assumed: Assumed,
    /// Every `per_entry` and `per_call` that a run passed, even if only by breaking an assumption.
    pub exceeded: Vec<Fault>,
}

impl Default for Oracle {
    fn default() -> Self {
        Self { flags: Vec::new(), runs: 2000, fuel: 5000, respected: false }
    }
}

impl Oracle {
    /// Holds a report against runs of its file. It is an error if the file cannot be run.
    pub fn judge(&self, path: &Path, report: &Report) -> Result<Outcome> {
        let mut outcome = self.examine(path, &Subjects::all(report))?;
        outcome.faults.extend(self.reproduce(path, report)?);
        outcome.faults.sort();
        Ok(outcome)
    }

    /// The witnesses whose reproducers do not run on.
    pub fn reproduce(&self, path: &Path, report: &Report) -> Result<Vec<Fault>> {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let source = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let home = std::path::absolute(path)?.with_file_name("");
        reproducers::faults(source.trim_start_matches('\u{feff}'), &home, &self.flags, report)
    }

    pub(crate) fn examine(&self, path: &Path, subjects: &Subjects) -> Result<Outcome> {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let source = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let source = probes::marked(source.trim_start_matches('\u{feff}'), subjects)?;
        let folder = tempfile::tempdir()?;
        let compiler = Compiler { folder: folder.path(), flags: &self.flags };
        let home = std::path::absolute(path)?.with_file_name("");
        let mut sources: Vec<_> = files::split(&source).into_iter().map(|(_, text)| text).collect();
        if sources.is_empty() {
            sources.push(source);
        }
        let preprocessed = sources.iter().map(|source| compiler.preprocess(source, &home));
        let preprocessed = preprocessed.collect::<Result<Vec<_>>>()?;
        let program = compiler.build(&instrument::instrument(&preprocessed, subjects)?)?;

        let mut outcome = Outcome::default();
        let (rows, mut seen) = (self.run(&program, subjects.count())?, BTreeSet::new());
        for row in rows.lines() {
            let [id, kind, message] = row.splitn(3, '\t').collect::<Vec<_>>()[..] else { continue };
            let id: usize = id.parse()?;
            if let Some(index) = id.checked_sub(subjects.loops.len()) {
                let function =
                    subjects.functions.get(index).context("a counter was overwritten")?;
                match kind {
                    _ if !seen.insert((id, kind)) => {}
                    "ran" => _ = outcome.called.insert(index),
                    _ => outcome.faults.push(cost_fault(function.claims, kind, message)),
                }
                continue;
            }
            let claims = subjects.loops[id].claims;
            let fault =
                |kind| Fault::new(claims.line, kind, message.to_owned() + &quote(claims, kind));
            match kind.split_once(' ') {
                _ if !seen.insert((id, kind)) => {}
                None if kind == "ran" => _ = outcome.ran.insert(id),
                None => outcome.faults.push(fault(kind)),
                Some(("exceeded", figure)) => outcome.exceeded.push(fault(figure)),
                Some(_) => {}
            }
        }
        for (id, claims) in subjects.loops.iter().map(|it| it.claims).enumerate() {
            outcome.faults.extend(contradiction(claims).into_iter().chain(boasts(claims)));
            for (figure, bound) in
                [("per_entry", &claims.per_entry), ("per_call", &claims.per_call)]
            {
                let was = |event| seen.contains(&(id, &*format!("{event} {figure}")));
                if let Some(bound) = bound {
                    outcome.assumed.add(bound, was("exercised"), was("exceeded"));
                }
            }
        }
        outcome.faults.sort();
        Ok(outcome)
    }

    fn run(&self, program: &Path, ids: usize) -> Result<String> {
        let results = program.with_file_name("results");
        let status = Command::new(program)
            .arg(&results)
            .arg(ids.to_string())
            .args([self.runs, self.fuel, self.respected.into()].map(|number| number.to_string()))
            .current_dir(program.with_file_name(""))
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()?;
        let rows = fs::read_to_string(results)?;
        ensure!(status.success(), "{} ({status})", rows.lines().last().unwrap_or("no run"));
        Ok(rows)
    }
}

/// The verdict is a claim about the bound: that there is one, and whether it assumes anything.
fn contradiction(claims: &Loop) -> Option<Fault> {
    let proved = claims.per_entry.as_ref().map(|bound| bound.assumes.is_empty());
    let promised = match claims.verdict {
        Verdict::Bounded => Some(true),
        Verdict::Conditional => Some(false),
        Verdict::Terminates | Verdict::Endless | Verdict::Unknown => None,
    };
    let message = || format!("{:?} does not fit per_entry", claims.verdict);
    (proved != promised).then(|| Fault::new(claims.line, "verdict", message()))
}

/// The hints that promise more than their bounds do: a `=`, or no sign of the assumptions.
fn boasts(claims: &Loop) -> impl Iterator<Item = Fault> {
    let hints = [
        ("hint", &claims.hint, &claims.per_entry),
        ("call_hint", &claims.call_hint, &claims.per_call),
    ];
    hints.into_iter().filter_map(|(kind, text, bound)| {
        let text = text.as_deref()?;
        let Hint { exact, conditional, .. } = Hint::of(text)?;
        let fits = bound.as_ref().is_some_and(|bound| {
            (bound.exact || !exact) && (bound.assumes.is_empty() || conditional)
        });
        (!fits).then(|| Fault::new(claims.line, kind, format!("`{text}` says more than the bound")))
    })
}

fn quote(claims: &Loop, kind: &str) -> String {
    let shown =
        |hint: &Option<String>| format!("; the hint is `{}`", hint.as_deref().unwrap_or(""));
    match kind {
        "hint" => shown(&claims.hint),
        "call_hint" => shown(&claims.call_hint),
        "per_entry" | "exact" | "at_most" => quote_bound(claims.per_entry.as_ref()),
        "per_call" => quote_bound(claims.per_call.as_ref()),
        _ => String::new(),
    }
}

fn cost_fault(claims: &Function, kind: &str, message: &str) -> Fault {
    let bound = match kind {
        "work" => claims.work.as_ref(),
        "depth" => claims.depth.as_ref(),
        _ => None,
    };
    Fault::new(claims.line, kind, message.to_owned() + &quote_bound(bound))
}

fn quote_bound(bound: Option<&Bound>) -> String {
    bound.map_or_else(String::new, |bound| {
        let assumes = bound.assumes.iter().map(|assumption| format!(" if {}", assumption.text));
        format!("; the claim is `{}`{}", bound.text, assumes.collect::<String>())
    })
}

impl Fault {
    pub(crate) fn new(line: usize, kind: &str, message: impl Into<String>) -> Self {
        Self { line, kind: kind.to_owned(), message: message.into() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}: {}", self.line, self.kind, self.message)
    }
}
