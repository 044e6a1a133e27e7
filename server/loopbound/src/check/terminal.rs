//! The report for a person: each bound beside its source line, problems as a compiler prints
//! them, and a summary.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use clap::builder::styling::{AnsiColor, Style};
use loopbound_engine::{Formula, Verdict};

use super::log::inert;
use super::numbers;
use super::record::{BoundRecord, FileRecord, FunctionRecord, LoopRecord, ProblemRecord};
use crate::code::Severity;
use crate::report::{printable, shorten};

const WIDEST_SOURCE: usize = 64;
const BOLD: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();

/// `known` is the number of problems that a baseline left out.
pub(super) fn print(
    out: &mut impl Write,
    files: &[FileRecord],
    known: Option<usize>,
    quiet: bool,
) -> io::Result<()> {
    let (mut lines, mut missing) = (Vec::new(), missing_headers(files));
    for file in files {
        let path = printable(&file.shown);
        let shown = |problem: &&ProblemRecord| !quiet || problem.severity > Severity::Hint;
        // A missing header is named where it is first missed.
        let problems = file.problems.iter().filter(shown).filter_map(|one| match &one.header {
            Some(header) => Some((one, missing.remove(&(header, one.severity))?)),
            None => Some((one, 1)),
        });
        let mut problems = problems.peekable();
        for function in
            file.functions.iter().filter(|one| !quiet && (one.recursive || !one.loops.is_empty()))
        {
            while let Some(earlier) =
                problems.next_if(|(one, _)| one.start.line < function.place.line)
            {
                lines.push(problem(&path, earlier));
            }
            if !lines.is_empty() {
                lines.push(String::new());
            }
            lines.push(heading(&path, function));
            rows(&function.loops, &mut lines);
        }
        lines.extend(problems.map(|later| problem(&path, later)));
    }
    if !lines.is_empty() {
        lines.push(String::new());
    }
    for function in files.iter().flat_map(|file| &file.functions).filter(|_| !quiet) {
        let account =
            function.from_entry.iter().flat_map(|it| &it.account).flat_map(|it| it.lines());
        lines.extend(
            account.map(|line| format!("{BOLD}{}{BOLD:#}: {line}", printable(&function.name))),
        );
    }
    lines.push(summary(files, known));
    lines.iter().try_for_each(|line| writeln!(out, "{}", inert(line)))
}

/// How many files miss each header.
fn missing_headers(files: &[FileRecord]) -> BTreeMap<(&String, Severity), usize> {
    let mut counts = BTreeMap::new();
    for file in files {
        let own = file.problems.iter().filter_map(|it| Some((it.header.as_ref()?, it.severity)));
        for header in own.collect::<BTreeSet<_>>() {
            *counts.entry(header).or_default() += 1;
        }
    }
    counts
}

fn heading(path: &str, function: &FunctionRecord) -> String {
    let cost = function.complexity.as_ref().map(|complexity| {
        let star = if complexity.conditional { "*" } else { "" };
        let rest = if complexity.leaves_out.is_empty() { "" } else { " + parts of unknown cost" };
        match function.loops.iter().all(|found| found.per_call.is_some()) {
            true => printable(&format!(", {}{star}{rest}", complexity.growth)),
            false => ", complexity unknown".to_owned(),
        }
    });
    let (name, line) = (printable(&function.name), function.place.line);
    let depth =
        if function.recursive { format!(", {}", function.depth_hint) } else { String::new() };
    format!("{path}:{line}: {BOLD}{name}{BOLD:#}{}{depth}", cost.unwrap_or_default())
}

fn rows(loops: &[LoopRecord], lines: &mut Vec<String>) {
    let sources: Vec<_> =
        loops.iter().map(|one| printable(&one.source.replace('\t', "    "))).collect();
    let indentation = |source: &String| source.len() - source.trim_start_matches(' ').len();
    let margin = sources.iter().map(indentation).min().unwrap_or(0);
    let sources: Vec<_> =
        sources.iter().map(|one| shorten(&one[margin..], WIDEST_SOURCE)).collect();
    let width = sources.iter().map(|source| source.chars().count()).max().unwrap_or(0);
    for (found, source) in loops.iter().zip(sources) {
        let colour = match found.verdict {
            Verdict::Bounded => AnsiColor::Green,
            Verdict::Conditional => AnsiColor::Cyan,
            _ => AnsiColor::Yellow,
        };
        let (style, line, hint) = (colour.on_default().bold(), found.place.line, &found.hint);
        lines.push(format!("{FAINT}{line:>5} |{FAINT:#} {source:width$}  {style}{hint}{style:#}"));
        let note = |note| format!("{FAINT}      | {:width$}  {}{FAINT:#}", "", printable(note));
        lines.extend(notes(found).iter().map(String::as_str).map(note));
    }
}

/// What the hint leaves unsaid.
fn notes(found: &LoopRecord) -> Vec<String> {
    let mut notes = Vec::new();
    // A number from the entry points may follow the star, as in `≤ n* (64)`.
    let is_starred =
        found.hint.ends_with('*') || found.from_entry.is_some() && found.hint.contains("* (");
    let assumed = found.per_entry.as_ref().map_or(&[][..], |bound| &bound.assumes);
    if is_starred {
        notes.extend(assumed.iter().map(|assumption| format!("assuming {}", assumption.text)));
    }
    let restates = |formula: &Formula| {
        found.per_entry.as_ref().is_some_and(|bound| bound.formula.brief() == formula.brief())
    };
    if let Some(most) = found.at_most.filter(|&most| !restates(&Formula::Int(most.into()))) {
        notes.push(format!("never more than {most}"));
    }
    if let Some(BoundRecord { formula, assumes, .. }) = &found.per_call
        && !restates(formula)
    {
        let star = if assumes.is_empty() { "" } else { "*" };
        notes.push(format!("per call ≤ {}{star}", formula.brief()));
    }
    if let Some(numbers::Loop { per_entry: Some(most), total: Some(total), assumes, .. }) =
        &found.from_entry
        && total > most
    {
        let star = if assumes.is_empty() { "" } else { "*" };
        notes.push(format!("{total}{star} in all from an entry point"));
    }
    notes.extend(found.compiled_if.iter().map(|condition| format!("compiled if {condition}")));
    if is_starred {
        notes.extend(presuming(&found.presumes));
    }
    notes
}

/// All of the guesses, on as few lines as hold them.
fn presuming(guesses: &[String]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for guess in guesses {
        match lines.last_mut().filter(|line| line.len() + guess.len() < WIDEST_SOURCE) {
            Some(line) => *line += &format!(", {guess}"),
            None => lines.push(format!("presuming {guess}")),
        }
    }
    lines
}

/// `files` is the number of files that have the problem.
fn problem(path: &str, (problem, files): (&ProblemRecord, usize)) -> String {
    let colour = match problem.severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Information | Severity::Hint => AnsiColor::Blue,
    };
    let (style, severity) = (colour.on_default().bold(), problem.severity.name());
    let (line, column, code) = (problem.start.line, problem.start.column, problem.code.name());
    let mut message = printable(&problem.message);
    if files > 1 {
        message += &format!(" {files} files include it.");
    }
    format!(
        "{path}:{line}:{column}: {style}{severity}{style:#}: {message} {FAINT}[{code}]{FAINT:#}"
    )
}

fn summary(files: &[FileRecord], known: Option<usize>) -> String {
    let loops = || files.iter().flat_map(|file| &file.functions).flat_map(|one| &one.loops);
    let verdicts = [
        (Verdict::Bounded, "bounded"),
        (Verdict::Conditional, "conditional"),
        (Verdict::Terminates, "finite"),
        (Verdict::Endless, "endless"),
        (Verdict::Unknown, "unknown"),
    ];
    let verdicts = verdicts.into_iter().filter_map(|(verdict, name)| {
        let count = loops().filter(|found| found.verdict == verdict).count();
        (count > 0).then(|| format!("{count} {name}"))
    });
    let verdicts = verdicts.collect::<Vec<_>>().join(", ");
    let problems = |severity: Severity| {
        let problems = files.iter().flat_map(|file| &file.problems);
        counted(problems.filter(|problem| problem.severity == severity).count(), severity.name())
    };
    let off = match files.iter().map(|file| file.switched_off).sum() {
        0 => String::new(),
        count => format!("; {count} more switched off by #if"),
    };
    format!(
        "{BOLD}{} in {}{BOLD:#}{}{verdicts}{off}. {}, {}{}.",
        counted(loops().count(), "loop"),
        counted(files.len(), "file"),
        if verdicts.is_empty() { "" } else { ": " },
        problems(Severity::Error),
        problems(Severity::Warning),
        known.map_or_else(String::new, |known| format!(
            "; {} in the baseline",
            counted(known, "problem")
        )),
    )
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
