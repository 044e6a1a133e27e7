//! `loopbound explain`: the hover of one loop, and on request each step of its proof.

use std::io::{self, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;

use clap::{Args, ValueHint};
use grammar_glue::{Disk, Files, Span};
use indicatif::ProgressBar;
use loopbound_engine::{Analysis, Cancel};

use super::indexes::Indexes;
use super::inputs::{self, Input, Setup};
use super::{entries, inert, say, trace, unless_closed, unread};
use crate::analysis::{Analyser, LoopId, Pool, Snapshot};
use crate::config::Complaint;
use crate::fault;
use crate::report::{self, Markup, Prose, printable};

#[derive(Args)]
pub(crate) struct Arguments {
    /// A C file, and a line of the loop's head
    #[arg(value_name = "FILE:LINE", value_parser = location, value_hint = ValueHint::FilePath)]
    location: (PathBuf, usize),
    /// Print each step of the proof first
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    setup: Setup,
}

fn location(text: &str) -> Result<(PathBuf, usize), &'static str> {
    let parts = text.rsplit_once(':').filter(|(file, _)| !file.is_empty());
    let (file, line) = parts.ok_or("give a file and a line, as in sort.c:12")?;
    let line: NonZero<usize> = line.parse().map_err(|_| "the line must be a number from 1 on")?;
    Ok((file.into(), line.get()))
}

pub(crate) async fn run(arguments: Arguments) -> io::Result<ExitCode> {
    let (file, line) = arguments.location;
    let (input, mut complaints) = inputs::one_file(&file, &arguments.setup.choices());
    if let Some(mut input) = input {
        entries::run(std::slice::from_mut(&mut input), 1)?;
        match explain(input, line, arguments.trace).await {
            Ok(text) => {
                let safe: String = text.lines().map(|line| inert(line) + "\n").collect();
                unless_closed(io::stdout().write_all(safe.as_bytes()))?;
            }
            Err(message) => complaints.push(message),
        }
    }
    complaints.iter().for_each(|complaint| say("error", complaint));
    Ok(ExitCode::from(if complaints.is_empty() { 0 } else { 2 }))
}

/// The text for each loop whose head is on `line`, which counts from 1.
async fn explain(input: Input, line: usize, traced: bool) -> Result<String, Complaint> {
    let Some(text) = Disk.read(&input.path) else {
        let too_large = unread(&input)?.problems.remove(0);
        return Err(Complaint::new(&input.shown, too_large.message));
    };
    let shown = input.shown.clone();
    let complain = |message| Complaint { path: shown.clone(), line: Some(line), message };
    let bug =
        |fault: &str| complain(format!("a bug in loopbound stopped its analysis here: {fault}"));

    // One worker parses and traces in one job, so no other loop is analysed meanwhile. `tracing`
    // would drop an event for good if a thread without a subscriber came to it first.
    let analyser = Arc::new(Analyser::new(Pool::new(1, 0)));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let indexes = Indexes::new(&analyser, cores, ProgressBar::hidden());
    let parse_and_trace = move || {
        let snapshot = indexes.snapshot(&input, &text);
        let loops: Vec<_> = snapshot.loops().filter(|&id| is_on(&snapshot, id, line)).collect();
        let steps = |&id: &LoopId| if traced { steps(&snapshot, id) } else { String::new() };
        let traces: Vec<_> = loops.iter().map(steps).collect();
        (snapshot, loops, traces)
    };
    let (snapshot, loops, traces) =
        analyser.pool.run(parse_and_trace).await.map_err(|fault| bug(&fault))?;
    if let Some(fault) = &snapshot.fault {
        return Err(bug(fault));
    }
    if loops.is_empty() {
        return Err(complain(no_loop(&snapshot, line)));
    }

    snapshot.demand(&loops, &analyser.pool).await;
    let path = printable(&shown.to_string_lossy());
    let section = |(id, steps): (LoopId, String)| {
        let head = Prose::default().source(&snapshot.text, &snapshot.layout(id).head);
        let outcome = snapshot.with_callers(id).expect("the loop's job is done");
        let hang = snapshot.witness(id);
        let c = hang.iter().flat_map(|hang| hang.witness.c.lines());
        let c: String = c
            .map(|line| format!("\n    {}", printable(line)).trim_end_matches(' ').to_owned())
            .collect();
        let hover = report::tooltip(&snapshot, id, &outcome.report);
        let hover = report::with_witness(&snapshot, hover, hang, false).render(Markup::Backticks);
        let hover =
            if c.is_empty() { hover } else { format!("{hover} To see it, append this:\n{c}") };
        let line = first_line(&snapshot, id);
        format!("{path}:{line}: {}\n\n{steps}{hover}\n", head.render(Markup::Plain))
    };
    Ok(loops.into_iter().zip(traces).map(section).collect::<Vec<_>>().join("\n"))
}

fn first_line(snapshot: &Snapshot, id: LoopId) -> usize {
    snapshot.text.line_of(snapshot.layout(id).head.start) + 1
}

/// Whether `line` has a part of the loop's head, or of the `while (…)` that ends a `do`.
fn is_on(snapshot: &Snapshot, id: LoopId, line: usize) -> bool {
    let (layout, text) = (snapshot.layout(id), &snapshot.text);
    let covers =
        |span: &Span| (text.line_of(span.start)..=text.line_of(span.end)).contains(&(line - 1));
    covers(&layout.head) || layout.tail.as_ref().is_some_and(covers)
}

/// Says where there are loops, since `line` has none.
fn no_loop(snapshot: &Snapshot, line: usize) -> String {
    let lines = || snapshot.loops().map(|id| first_line(snapshot, id));
    let (above, below) = (lines().filter(|&at| at < line), lines().filter(|&at| at > line));
    let nearest = match (above.max(), below.min()) {
        (Some(above), Some(below)) => format!("the nearest are on lines {above} and {below}"),
        (Some(only), None) | (None, Some(only)) => format!("the nearest is on line {only}"),
        (None, None) => "none was found in the file".to_owned(),
    };
    let hidden = match snapshot.switched_off + snapshot.unread.len() {
        0 => String::new(),
        count => format!(", not counting {count} that an #if leaves out"),
    };
    format!("no loop on this line; {nearest}{hidden}")
}

/// Bounds the loop anew in each reading of the file, and gives what the engine logs on the way.
fn steps(snapshot: &Snapshot, id: LoopId) -> String {
    let tasks = snapshot.tasks(id);
    let count = tasks.len();
    let mut text = String::new();
    for (number, (task, index)) in (1..).zip(tasks) {
        if count > 1 {
            text += &format!("Reading {number} of {count}\n");
        }
        // The steps that led to a panic are worth having, and the hover tells of the panic.
        let bound = || _ = fault::contain(|| Analysis::new(task).bound(index, &Cancel::default()));
        text += &trace::of(bound);
        text += if text.is_empty() { "" } else { "\n" };
    }
    text
}
