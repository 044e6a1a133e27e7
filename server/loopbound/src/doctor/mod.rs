//! How some files are set up, and what would help most: `loopbound doctor`, and its editor command.

mod advice;
mod sections;

use std::path::{Path, PathBuf};

use grammar_glue::{Lookup, Options, ProblemKind};
use loopbound_engine::Verdict;

use crate::analysis::{LoopId, Snapshot};
use crate::config::{Complaint, Origin};
use crate::paths;
use crate::report::printable;

/// What is kept of one file.
pub(crate) struct Examined {
    path: PathBuf,
    origins: Vec<Origin>,
    builds: Vec<Options>,
    /// Faults in the files that configure it.
    complaints: Vec<Complaint>,
    lookups: Vec<Lookup>,
    /// The line of the first text that was not understood.
    syntax_error: Option<usize>,
    loops: Loops,
}

#[derive(Clone, Copy, Default)]
struct Loops {
    all: usize,
    /// With a bound, proved or under assumptions.
    bounded: usize,
    /// They lack a bound, or have one that rests on a guess, for want of a header.
    wanting_headers: usize,
    /// They are in functions that could not be read.
    unread: usize,
}

impl Examined {
    /// The snapshot's loops are all analysed.
    pub(crate) fn new(path: &Path, snapshot: &Snapshot, origins: Vec<Origin>) -> Self {
        let is_short = snapshot.lookups.iter().any(|lookup| !lookup.is_settled());
        let mut loops = Loops::default();
        for id in snapshot.loops() {
            let report = snapshot.outcome(id).map(|outcome| &outcome.report);
            let is_unread = snapshot.parsed.unit.functions[id.function].broken.is_some();
            let is_proved = report.is_some_and(|report| report.verdict == Verdict::Bounded);
            loops.all += 1;
            loops.bounded += usize::from(report.is_some_and(|report| report.per_entry.is_some()));
            loops.unread += usize::from(is_unread);
            loops.wanting_headers +=
                usize::from(is_short && !is_proved && (is_unread || lacks_names(snapshot, id)));
        }
        let error =
            snapshot.parsed.problems.iter().find(|problem| problem.kind == ProblemKind::Syntax);
        let config = &snapshot.config;
        Self {
            path: path.into(),
            origins,
            builds: config.builds().cloned().collect(),
            complaints: config.complaints.iter().chain(&config.notes).cloned().collect(),
            lookups: snapshot.lookups.clone(),
            syntax_error: error.map(|problem| snapshot.text.line_of(problem.span.start) + 1),
            loops,
        }
    }

    /// The includes that led to no header, to several, or to a guess.
    fn wanted(&self) -> impl Iterator<Item = &Lookup> {
        self.lookups.iter().filter(|lookup| !lookup.is_settled())
    }
}

fn lacks_names(snapshot: &Snapshot, id: LoopId) -> bool {
    let caveats = snapshot.caveats(id);
    !caveats.missing.is_empty() || !caveats.constants.is_empty()
}

/// The files, and how their paths and the user's own settings are to be named.
pub(crate) struct Diagnosis<'a> {
    pub(crate) files: &'a [Examined],
    /// Paths under it are shown from there.
    pub(crate) directory: &'a Path,
    pub(crate) in_editor: bool,
}

impl Diagnosis<'_> {
    /// The report, as plain text.
    pub(crate) fn text(&self) -> String {
        let subject = match self.files {
            [file] => self.shown(&file.path),
            files => count(files.len(), "file"),
        };
        let (all, bounded) = (self.sum(|loops| loops.all), self.sum(|loops| loops.bounded));
        let mut text =
            printable(&format!("{subject}: {}, {bounded} with a bound", count(all, "loop"))) + "\n";
        let sections = [
            ("Flags", self.flags()),
            ("Target", self.targets()),
            ("Headers", self.headers()),
            ("Next step", self.next_step()),
        ];
        for (title, lines) in sections {
            text += &format!("\n{title}\n");
            lines.iter().for_each(|line| text += &format!("  {}\n", printable(line)));
        }
        text
    }

    fn sum(&self, part: fn(&Loops) -> usize) -> usize {
        self.files.iter().map(|file| part(&file.loops)).sum()
    }

    fn shown(&self, path: &Path) -> String {
        match path.starts_with(self.directory) {
            true if path == self.directory => ".".into(),
            true => paths::relative(path, self.directory),
            false => path.display().to_string(),
        }
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
