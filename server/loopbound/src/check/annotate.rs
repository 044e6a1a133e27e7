//! `loopbound annotate`: writes the proved numbers into the source.

use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;

use clap::Args;
use grammar_glue::{Disk, Files, Span, decode, splice};
use indicatif::ProgressBar;
use similar::TextDiff;

use super::indexes::Indexes;
use super::inputs::{self, Input};
use super::{Selection, entries, replace, say, unless_closed};
use crate::analysis::{Analyser, Pool, Snapshot};
use crate::config::Complaint;
use crate::report::{self, Annotated, printable};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Print the changes as a patch, and write nothing
    #[arg(long)]
    diff: bool,
}

/// The edits to one text, and how many loops each outcome has.
#[derive(Default)]
struct Plan {
    edits: Vec<(Span, String)>,
    counts: [usize; 4],
}

pub(crate) async fn run(arguments: Arguments) -> io::Result<ExitCode> {
    let choices = arguments.selection.setup.choices();
    let (mut inputs, mut complaints) = inputs::gather(&arguments.selection.paths, &choices);
    // With wrong flags or a wrong style, it would write wrong annotations.
    if !complaints.is_empty() {
        inputs.clear();
    }
    let cores = thread::available_parallelism().map_or(1, usize::from);
    entries::run(&mut inputs, cores)?;
    let analyser = Arc::new(Analyser::new(Pool::new(cores, 0)));
    let indexes = Indexes::new(&analyser, cores, ProgressBar::hidden());
    // No file is written before all are read, since one may include another.
    let mut plans = Vec::new();
    for input in &inputs {
        match plan(&indexes, input).await {
            Ok((snapshot, plan)) => plans.push((input, Arc::clone(&snapshot.text), plan)),
            Err(complaint) => complaints.push(complaint),
        }
    }
    let mut counts = [0; 4];
    for (input, text, plan) in plans {
        match apply(input, text.as_str(), &plan.edits, arguments.diff) {
            Ok(patch) => {
                unless_closed(io::stdout().write_all(&patch))?;
                counts.iter_mut().zip(plan.counts).for_each(|(all, own)| *all += own);
            }
            Err(complaint) => complaints.push(complaint),
        }
    }
    complaints.iter().for_each(|complaint| say("error", complaint));
    let [written, corrected, kept, without] = counts;
    let verb = if arguments.diff { "to be " } else { "" };
    _ = writeln!(
        io::stderr(),
        "Loop bounds: {written} {verb}written, {corrected} {verb}corrected, {kept} kept, {without} with no number."
    );
    Ok(ExitCode::from(if complaints.is_empty() { 0 } else { 2 }))
}

async fn plan(indexes: &Indexes, input: &Input) -> Result<(Snapshot, Plan), Complaint> {
    let text =
        Disk.read(&input.path).ok_or_else(|| Complaint::new(&input.shown, "cannot be read"))?;
    let snapshot = indexes.snapshot(input, &text);
    if let Some(fault) = &snapshot.fault {
        return Err(Complaint::new(
            &input.shown,
            format!("a bug in loopbound stopped its analysis: {fault}"),
        ));
    }
    snapshot.wait_for(snapshot.loops()).await;
    let mut plan = Plan::default();
    for id in snapshot.loops() {
        let outcome = snapshot.with_callers(id).expect("the loop's job is done");
        let (kind, edits) = match report::annotate(&snapshot, id, &outcome.report) {
            Annotated::Written(edits) => (0, edits),
            Annotated::Corrected(edits) => (1, edits),
            Annotated::Kept => (2, Vec::new()),
            Annotated::NoNumber => (3, Vec::new()),
        };
        plan.counts[kind] += 1;
        plan.edits.extend(edits);
    }
    plan.edits.sort_by_key(|(span, _)| (span.start, span.end));
    // In `for (…) { for (…)`, a pragma inside the first and one above the second replace the same spaces.
    let mut end = 0;
    for (span, _) in &mut plan.edits {
        *span = span.start.max(end)..span.end.max(end);
        end = span.end;
    }
    Ok((snapshot, plan))
}

/// Gives the patch, if that is all that is wanted.
fn apply(
    input: &Input,
    text: &str,
    edits: &[(Span, String)],
    only_print: bool,
) -> Result<Vec<u8>, Complaint> {
    if edits.is_empty() {
        return Ok(Vec::new());
    }
    let complain = |why: &str| Complaint::new(&input.shown, format!("left as it was: {why}"));
    let old = fs::read(&input.path).map_err(|error| complain(&error.to_string()))?;
    (decode(&old) == text).then_some(()).ok_or_else(|| complain("it changed meanwhile"))?;
    let new = splice(&old, edits).ok_or_else(|| complain("its encoding could not be kept"))?;
    if !only_print {
        let is_read_only = input.path.metadata().is_ok_and(|it| it.permissions().readonly());
        return if is_read_only {
            Err(complain("it is read-only"))
        } else {
            replace::file(&input.path, &new).map(|()| Vec::new())
        };
    }
    // A patch of the bytes applies to the file. One in UTF-16 is only for reading.
    let (old, new) =
        if old.contains(&0) { (text.into(), decode(&new).into_bytes()) } else { (old, new) };
    let name = printable(&input.shown.to_string_lossy());
    let mut patch = Vec::new();
    let written =
        TextDiff::from_lines(&old, &new).unified_diff().header(&name, &name).to_writer(&mut patch);
    written.map(|()| patch).map_err(|error| complain(&error.to_string()))
}
