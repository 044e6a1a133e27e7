//! Checks a C file against its `//@` marks, which docs/testing.md lists, and puts it through
//! the oracle.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::oracle::{Ceiling, Fault, Oracle, Outcome, Subjects};
use crate::report::{Bound, Function, Loop, Report, Verdict};

/// A C file and what its marks ask for.
pub struct Fixture<'a> {
    path: &'a Path,
    /// For both loopbound and the C compiler.
    pub flags: Vec<String>,
    marks: BTreeMap<usize, Mark>,
    /// The line and the code of each problem.
    warnings: Vec<(usize, String)>,
    /// The lines that must have a witness, and those that must not.
    witnessed: Vec<(usize, bool)>,
}

/// What is asked of the loops and functions that start on one line.
#[derive(Default)]
struct Mark {
    entry: Option<String>,
    call: Option<String>,
    work: Option<String>,
    depth: Option<String>,
    condition: Option<String>,
    constant: Option<u64>,
    exact: bool,
    assume: bool,
    unproved: bool,
    ends: bool,
    endless: bool,
    any: bool,
}

impl<'a> Fixture<'a> {
    pub fn read(path: &'a Path) -> Result<Self> {
        let (flags, marks, warnings, witnessed) = Default::default();
        let mut fixture = Self { path, flags, marks, warnings, witnessed };
        for (line, text) in (1..).zip(String::from_utf8_lossy(&fs::read(path)?).lines()) {
            let Some((_, parts)) = text.split_once("//@") else { continue };
            for part in parts.split(';').map(str::trim) {
                fixture
                    .add(line, part)
                    .with_context(|| format!("line {line}: bad mark `{part}`"))?;
            }
        }
        Ok(fixture)
    }

    fn add(&mut self, line: usize, part: &str) -> Result<()> {
        match part.split_once(' ') {
            Some(("flags", flags)) => self.flags.extend(flags.split_whitespace().map(String::from)),
            Some(("file", _)) => {}
            Some(("warns", code)) => self.warnings.push((line, code.to_owned())),
            None if matches!(part, "witness" | "no-witness") => {
                self.witnessed.push((line, part == "witness"))
            }
            _ => self.marks.entry(line).or_default().add(part)?,
        }
        Ok(())
    }

    /// All that is wrong with a report on this file.
    pub fn faults(&self, report: &Report) -> Result<Vec<Fault>> {
        let oracle = Oracle { flags: self.flags.clone(), ..Oracle::default() };
        let outcome = oracle.examine(self.path, &self.subjects(report))?;
        let mut faults = self.wrong_warnings(report);
        for (&line, mark) in &self.marks {
            let unmet = mark.unmet(line, report, &outcome);
            faults.extend(unmet.into_iter().map(|why| Fault::new(line, "mark", why)));
        }
        let witnesses = report.witnesses();
        for &(line, wanted) in &self.witnessed {
            let found = witnesses.iter().find(|(at, _)| *at == line);
            let why = found.map_or("there is no witness", |(_, witness)| &witness.text);
            faults.extend((found.is_some() != wanted).then(|| Fault::new(line, "mark", why)));
        }
        faults.extend(outcome.faults.into_iter().chain(oracle.reproduce(self.path, report)?));
        faults.sort();
        Ok(faults)
    }

    fn subjects<'s>(&'s self, report: &'s Report) -> Subjects<'s> {
        let mut subjects = Subjects::all(report);
        for subject in &mut subjects.loops {
            if let Some(mark) = self.marks.get(&subject.claims.line) {
                (subject.entry, subject.call) =
                    (mark.ceiling(&mark.entry), mark.ceiling(&mark.call));
            }
        }
        for subject in &mut subjects.functions {
            if let Some(mark) = self.marks.get(&subject.claims.line) {
                (subject.work, subject.depth) =
                    (mark.ceiling(&mark.work), mark.ceiling(&mark.depth));
            }
        }
        subjects
    }

    /// A hint need not be marked, though it may be.
    fn wrong_warnings(&self, report: &Report) -> Vec<Fault> {
        let (mut faults, mut missing) = (Vec::new(), self.warnings.clone());
        for problem in &report.problems {
            let (line, code) = (problem.line, &problem.code);
            if let Some(at) = missing.iter().position(|mark| (mark.0, &mark.1) == (line, code)) {
                missing.remove(at);
            } else if matches!(&*problem.severity, "warning" | "error") || code == "internal" {
                let message = format!("unexpected {code}: {}", problem.message);
                faults.push(Fault::new(line, "warning", message));
            }
        }
        let absent = |(line, code)| Fault::new(line, "warning", format!("missing {code}"));
        faults.extend(missing.into_iter().map(absent));
        faults
    }
}

impl Mark {
    fn add(&mut self, part: &str) -> Result<()> {
        match part.split_once(' ').unwrap_or((part, "")) {
            ("exact", "") => self.exact = true,
            ("assume", "") => self.assume = true,
            ("unproved", "") => self.unproved = true,
            ("ends", "") => self.ends = true,
            ("endless", "") => self.endless = true,
            ("any", "") => self.any = true,
            (_, "") => bail!("it is unknown, or lacks its value"),
            ("entry", c) => self.entry = Some(c.to_owned()),
            ("call", c) => self.call = Some(c.to_owned()),
            ("work", c) => self.work = Some(c.to_owned()),
            ("depth", c) => self.depth = Some(c.to_owned()),
            ("if", c) => self.condition = Some(c.to_owned()),
            ("const", number) => self.constant = Some(number.parse()?),
            _ => bail!("it is unknown, or takes no value"),
        }
        Ok(())
    }

    fn ceiling<'s>(&'s self, bound: &'s Option<String>) -> Option<Ceiling<'s>> {
        let condition = self.condition.as_deref().unwrap_or("1");
        Some(Ceiling { bound: bound.as_deref()?, condition })
    }

    /// What is other than marked at this line, apart from the sizes of bounds.
    fn unmet(&self, line: usize, report: &Report, outcome: &Outcome) -> Vec<String> {
        let mut unmet = Vec::new();
        let loops: Vec<_> = report.loops().enumerate().filter(|(_, it)| it.line == line).collect();
        for (index, claims) in &loops {
            unmet.extend(self.unmet_by_loop(claims));
            if !outcome.ran.contains(index) && self.entry.as_deref() != Some("0") {
                unmet.push("the loop never ran, so give it a driver".to_owned());
            }
        }
        let asks_cost = self.work.is_some() || self.depth.is_some();
        if loops.is_empty() && (self.needs_loop() || !asks_cost && !self.any && !self.unproved) {
            unmet.push("no loop is reported here".to_owned());
        } else if loops.is_empty() || asks_cost {
            let Some(index) = report.functions.iter().position(|it| it.line == line) else {
                let missing = if asks_cost { "function" } else { "loop or function" };
                unmet.push(format!("no {missing} is reported here"));
                return unmet;
            };
            unmet.extend(self.unmet_by_function(&report.functions[index]));
            if !outcome.called.contains(&index) {
                unmet.push("the function never ran, so give it a driver".to_owned());
            }
        }
        unmet
    }

    fn needs_loop(&self) -> bool {
        let has_bound = self.entry.is_some() || self.call.is_some() || self.constant.is_some();
        has_bound || self.exact || self.ends || self.endless
    }

    fn unmet_by_function(&self, claims: &Function) -> Vec<String> {
        let mut unmet = Vec::new();
        for (name, asked, bound) in
            [("work", &self.work, &claims.work), ("depth", &self.depth, &claims.depth)]
        {
            match (asked, bound) {
                (Some(_), Some(bound)) => unmet.extend(self.needless(name, bound)),
                (Some(_), None) => unmet.push(format!("no {name}")),
                (None, Some(bound)) if self.unproved && bound.assumes.is_empty() => {
                    unmet.push(format!("{name} is claimed with no assumption"));
                }
                (None, _) => {}
            }
        }
        unmet
    }

    fn unmet_by_loop(&self, claims: &Loop) -> Vec<String> {
        let mut unmet = Vec::new();
        let verdict_fits = match claims.verdict {
            Verdict::Endless => self.endless || self.any,
            _ if self.endless => false,
            Verdict::Bounded => !self.unproved,
            Verdict::Terminates => self.ends || !self.unproved,
            Verdict::Conditional | Verdict::Unknown => !self.ends,
        };
        if !verdict_fits {
            unmet.push(format!("the verdict is {:?}", claims.verdict));
        }
        if self.exact && !claims.per_entry.as_ref().is_some_and(|bound| bound.exact) {
            unmet.push("per_entry is not exact".to_owned());
        }
        if self.constant.is_some_and(|most| claims.at_most.is_none_or(|claim| claim > most)) {
            unmet.push(format!("at_most is {:?}", claims.at_most));
        }
        let only_assumes = self.assume && self.call.is_none() && !self.unproved && !self.any;
        for (name, asked, bound) in [
            ("per_entry", self.entry.is_some() || only_assumes, &claims.per_entry),
            ("per_call", self.call.is_some(), &claims.per_call),
        ] {
            match bound {
                _ if !asked => {}
                Some(bound) => unmet.extend(self.needless(name, bound)),
                None => {
                    unmet.push(format!("no {name}: {}", claims.reason.as_deref().unwrap_or("-")))
                }
            }
        }
        unmet
    }

    fn needless(&self, name: &str, bound: &Bound) -> Option<String> {
        let allowed = |in_c| if in_c { self.condition.is_some() } else { self.assume };
        let needless = bound.assumes.iter().find(|assumption| !allowed(assumption.c.is_some()))?;
        Some(format!("{name} needlessly assumes that {}", needless.text))
    }
}
