//! Feeds generated programs to loopbound, and its claims to the oracle.

use std::fmt;
use std::fs;
use std::ops::Range;

use anyhow::Result;

pub use crate::generator::grammars;
use crate::generator::programs;
use crate::oracle::{Assumed, Fault, Oracle, Outcome, runs_32_bit};
use crate::report::{Function, Report};
use crate::{in_parallel, shrink};

/// Programs in one file, to share the cost of starting the tools.
const BATCH: usize = 50;

/// Each batch takes the next of these, by its first seed.
const DIALECTS: [&[&str]; 8] = [
    &[],
    &[],
    &["-m32"],
    &["-fwrapv"],
    &[],
    &["-m32"],
    &[],
    &["-funsigned-char", "-fno-strict-aliasing"],
];

pub struct Fuzzer {
    /// Changes each report before the oracle sees it. Tests plant false claims with it.
    pub tamper: fn(&mut Report),
    /// One of the [`grammars`], from which the outermost loops are to come.
    pub focus: Option<String>,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub programs: usize,
    pub loops: usize,
    /// The loops with a `per_entry` bound.
    pub bounded: usize,
    pub functions: usize,
    /// The functions with a bound on their `work`.
    pub costed: usize,
    pub recursive: usize,
    /// The functions with a bound on their `depth`.
    pub with_depth: usize,
    /// Their reproducers were run.
    pub witnesses: usize,
    pub assumed: Assumed,
    /// The first of each program that has any.
    pub failures: Vec<Failure>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub seed: u64,
    /// Its kind is that of a false claim, or the code of a problem that valid C must not have, or
    /// `not-run`.
    pub fault: Fault,
}

impl Default for Fuzzer {
    fn default() -> Self {
        Self { tamper: |_| {}, focus: None }
    }
}

impl Fuzzer {
    /// Tries the program of each seed.
    pub fn run(&self, seeds: Range<u64>) -> Findings {
        let seeds: Vec<_> = seeds.collect();
        let batches: Vec<_> = seeds.chunk_by(|a, b| batch_of(*a) == batch_of(*b)).collect();
        let findings = in_parallel(&batches, |seeds| self.batch(seeds));
        findings.into_iter().fold(Findings::default(), Findings::join)
    }

    fn batch(&self, seeds: &[u64]) -> Findings {
        let (source, starts) = programs(seeds, self.focus.as_deref());
        let mut findings = Findings { programs: seeds.len(), ..Findings::default() };
        match self.judge(&source, seeds[0]) {
            Ok((report, Outcome { faults, assumed, .. })) => {
                findings.assumed = assumed;
                findings.witnesses = report.witnesses().len();
                findings.loops = report.loops().count();
                findings.bounded = report.loops().filter(|it| it.per_entry.is_some()).count();
                let count =
                    |has: fn(&&Function) -> bool| report.functions.iter().filter(has).count();
                findings.functions = report.functions.len();
                findings.costed = count(|it| it.work.is_some());
                findings.recursive = count(|it| it.recursive);
                findings.with_depth = count(|it| it.depth.is_some());
                for fault in faults {
                    let index = starts.partition_point(|&start| start <= fault.line).max(1) - 1;
                    findings.failures.push(Failure { seed: seeds[index], fault });
                }
                findings.failures.dedup_by_key(|failure| failure.seed);
            }
            Err(error) if seeds.len() == 1 => {
                findings.failures.push(Failure { seed: seeds[0], fault: not_run(&error) });
            }
            Err(_) => {
                let (left, right) = seeds.split_at(seeds.len() / 2);
                return self.batch(left).join(self.batch(right));
            }
        }
        findings
    }

    fn judge(&self, source: &str, seed: u64) -> Result<(Report, Outcome)> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("generated.c");
        fs::write(&path, source)?;
        let oracle = oracle(seed);
        let mut report = Report::of(&path, &oracle.flags)?;
        (self.tamper)(&mut report);
        let mut outcome = oracle.judge(&path, &report)?;
        let wrong = report.problems.iter().filter(|it| matches!(&*it.code, "internal" | "syntax"));
        outcome.faults.extend(wrong.map(|it| Fault::new(it.line, &it.code, &it.message)));
        outcome.faults.sort();
        Ok((report, outcome))
    }

    /// The program of one seed, as a file of its own.
    pub fn source(&self, seed: u64) -> String {
        programs(&[seed], self.focus.as_deref()).0
    }

    /// The smallest part of a failure's program that fails in the same way, as a fixture.
    pub fn shrink(&self, failure: &Failure) -> String {
        let Failure { seed, fault } = failure;
        let whole = self.source(*seed).replace(&format!("_{seed}"), "");
        let same_fault = |source: &str| match self.judge(source, *seed) {
            Ok((_, outcome)) => outcome.faults.into_iter().find(|found| found.kind == fault.kind),
            Err(error) => Some(not_run(&error)).filter(|found| {
                gist(found) == gist(fault) && is_valid(source, *seed) == is_valid(&whole, *seed)
            }),
        };
        let small = shrink::shrink(&whole, |source| same_fault(source).is_some());
        let fault = same_fault(&small).unwrap_or_else(|| fault.clone());
        let mut fixture = format!("/* {}: {} */\n", fault.kind, fault.message.replace("*/", "* /"));
        if !dialect(*seed).is_empty() {
            fixture += &format!("//@ flags {}\n", dialect(*seed).join(" "));
        }
        for (number, line) in (1..).zip(small.lines()) {
            fixture += &format!("{line}{}\n", if number == fault.line { " //@ any" } else { "" });
        }
        fixture
    }
}

fn oracle(seed: u64) -> Oracle {
    // Shrinking must not leave a name undeclared.
    let flags = dialect(seed).iter().chain(&["-Werror=implicit"]).map(|&it| it.to_owned());
    Oracle { flags: flags.collect(), runs: 240, fuel: 1500, respected: false }
}

/// Whether it builds without any claim. A name that a claim cannot use gives the same error as one
/// whose declaration was shrunk away.
fn is_valid(source: &str, seed: u64) -> bool {
    let attempt = || {
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, source)?;
        let silent = Report { problems: Vec::new(), functions: Vec::new() };
        Oracle { runs: 0, ..oracle(seed) }.judge(file.path(), &silent)
    };
    attempt().is_ok()
}

fn batch_of(seed: u64) -> u64 {
    seed / BATCH as u64
}

/// On a machine without 32-bit programs, those are for its own target. [`Findings`] says so.
fn dialect(seed: u64) -> &'static [&'static str] {
    let flags = DIALECTS[(batch_of(seed) % DIALECTS.len() as u64) as usize];
    if flags.contains(&"-m32") && runs_32_bit().is_err() { &[] } else { flags }
}

fn not_run(error: &anyhow::Error) -> Fault {
    Fault::new(0, "not-run", format!("{error:#}"))
}

/// What two failures to run have in common if their cause is the same: the words of the last
/// clause, without positions and seeds.
fn gist(fault: &Fault) -> String {
    let cause = fault.message.lines().next().and_then(|line| line.rsplit(": ").next());
    cause.unwrap_or_default().chars().filter(char::is_ascii_alphabetic).collect()
}

impl Findings {
    pub fn join(mut self, other: Self) -> Self {
        self.programs += other.programs;
        self.loops += other.loops;
        self.bounded += other.bounded;
        self.functions += other.functions;
        self.costed += other.costed;
        self.recursive += other.recursive;
        self.with_depth += other.with_depth;
        self.witnesses += other.witnesses;
        self.assumed.join(other.assumed);
        self.failures.extend(other.failures);
        self
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { programs, loops, bounded, functions, recursive, assumed, failures, .. } = self;
        let share = |part: usize, whole: usize| 100.0 * part as f64 / whole.max(1) as f64;
        if let Err(why) = runs_32_bit() {
            writeln!(out, "No program was tried with -m32: {why}")?;
        }
        let count = |kind| failures.iter().filter(|failure| failure.fault.kind == kind).count();
        let (internal, syntax, not_run) = (count("internal"), count("syntax"), count("not-run"));
        write!(
            out,
            "{assumed}{programs} programs, {loops} loops, {:.1}% bounded; {functions} functions, \
             {:.1}% with a work; {recursive} recursive, {:.1}% with a depth; {} witnesses\n\
             programs with a false claim: {}, an internal problem: {internal}, a syntax problem: {syntax}, not run: {not_run}",
            share(*bounded, *loops),
            share(self.costed, *functions),
            share(self.with_depth, *recursive),
            self.witnesses,
            failures.len() - internal - syntax - not_run,
        )
    }
}
