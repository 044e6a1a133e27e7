//! `loopbound check`: analyses files in parallel, and prints one report of them all.
//!
//! `annotate`, `doctor` and `explain` are here too, since they find and configure files in the same way.

pub(crate) mod annotate;
mod baseline;
pub(crate) mod doctor;
mod entries;
pub(crate) mod explain;
mod indexes;
mod inputs;
mod json;
mod log;
mod numbers;
mod record;
mod replace;
mod reuse;
mod sarif;
mod shard;
mod terminal;
mod trace;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;

use clap::{Args, ValueEnum, ValueHint};
use futures::{StreamExt, stream};
use grammar_glue::{Disk, Files, MAX_FILE_SIZE};
use indicatif::{ProgressBar, ProgressStyle};

use crate::analysis::{Analyser, Pool};
use crate::code::{Code, Severity};
use crate::config::Complaint;
use crate::report::printable;
use crate::store::{Location, Store};
use baseline::Draft;
use indexes::Indexes;
use inputs::Input;
pub(crate) use inputs::Selection;
pub(crate) use log::inert;
use record::FileRecord;
use reuse::Opened;
use shard::Shard;

const AFTER_HELP: &str = "\
Compiler flags also come from compile_commands.json or compile_flags.txt, and flags and rules
from loopbound.toml. Each is looked for upward from every file.

Exit status: 0 if no problem is an error, 1 if one is, 2 for a wrong call or an unreadable file.";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// How to print the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// How many threads to use [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<u16>>,
    /// Leave the bounds and the hints out of the text report
    #[arg(short, long)]
    quiet: bool,
    /// Leave out the problems that this file lists
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    baseline: Option<PathBuf>,
    /// List today's problems in this file, for --baseline
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// Check only the Kth of N parts of the files
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    cache: Location,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
}

pub(crate) async fn run(arguments: Arguments) -> io::Result<ExitCode> {
    let choices = arguments.selection.setup.choices();
    let (mut inputs, mut complaints) = inputs::gather(&arguments.selection.paths, &choices);
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let jobs = arguments.jobs.map_or_else(cores, |jobs| jobs.get().into());
    entries::run(&mut inputs, jobs)?;
    arguments.shard.inspect(|shard| shard.select(&mut inputs));
    let mut files = Vec::new();
    for result in analyse_all(inputs, jobs, arguments.cache.store()).await {
        match result {
            Ok(file) => files.extend(file),
            Err(complaint) => complaints.push(complaint),
        }
    }

    let mut draft = None;
    let known = match (&arguments.write_baseline, &arguments.baseline) {
        // With a file or its rules unread, problems would be missing from the new baseline.
        (Some(path), _) if !complaints.is_empty() => {
            Err(Complaint::new(path, "left as it was, because of the other errors"))
        }
        (Some(path), _) => Draft::new(path, &mut files).map(|(new, known)| {
            draft = Some(new);
            Some(known)
        }),
        (None, Some(path)) => baseline::subtract(path, &mut files).map(Some),
        (None, None) => Ok(None),
    };
    let known = known.map_err(|complaint| complaints.push(complaint)).unwrap_or_default();

    let mut out = BufWriter::new(anstream::stdout().lock());
    let printed = match arguments.format {
        Format::Text => terminal::print(&mut out, &files, known, arguments.quiet),
        Format::Json => json::print(&mut out, &files),
        Format::Sarif => sarif::print(&mut out, &files, &complaints, &choices.directory),
    };
    let printed = unless_closed(printed.and_then(|()| out.flush()));
    if printed.is_ok() {
        complaints.extend(draft.and_then(|draft| draft.save().err()));
    }
    complaints.iter().for_each(|complaint| say("error", complaint));
    printed.map_err(|error| io::Error::other(format!("cannot write the report: {error}")))?;

    let mut problems = files.iter().flat_map(|file| &file.problems);
    let failed = problems.any(|problem| problem.severity == Severity::Error);
    Ok(ExitCode::from(if complaints.is_empty() { failed.into() } else { 2 }))
}

/// A reader such as `head` may stop reading, which is no fault.
pub(crate) fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

fn say(level: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{}", inert(&printable(&format!("{level}: {message}"))));
}

/// The results are in the order of the inputs, whatever order the work was done in.
async fn analyse_all(
    inputs: Vec<Input>,
    jobs: usize,
    store: Option<Arc<Store>>,
) -> Vec<Result<Option<FileRecord>, Complaint>> {
    let analyser =
        Arc::new(Analyser::new(Pool::new(jobs, 0)).for_a_batch().with_store(store.clone()));
    // It draws on standard error, and only if that is a terminal.
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} files {wide_msg}");
    let bar = ProgressBar::new(inputs.len() as u64).with_style(style.expect("a valid template"));
    let indexes = Arc::new(Indexes::new(&analyser, jobs, bar.clone()).with_store(store.clone()));
    let analyses = inputs.into_iter().enumerate().map(async |(index, input)| {
        bar.set_message(printable(&input.shown.to_string_lossy()));
        let result = analyse(&analyser, &indexes, input).await;
        bar.inc(1);
        (index, result)
    });
    // Enough files to keep every thread busy, and few enough to keep memory flat.
    let mut results: Vec<_> = stream::iter(analyses).buffer_unordered(2 * jobs).collect().await;
    bar.finish_and_clear();
    store.inspect(|store| store.flush());
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// There is no record of an optional file without loops.
async fn analyse(
    analyser: &Arc<Analyser>,
    indexes: &Arc<Indexes>,
    input: Input,
) -> Result<Option<FileRecord>, Complaint> {
    let input = Arc::new(input);
    let parse = {
        let (indexes, input) = (Arc::clone(indexes), Arc::clone(&input));
        move || Some(reuse::open(&indexes, &input, &Disk.read(&input.path)?))
    };
    let record = match analyser.pool.run(parse).await {
        Ok(None) => return unread(&input).map(Some),
        Ok(Some(Opened::Recalled(record))) => Ok(record),
        Ok(Some(Opened::Read(snapshot, basis))) => {
            let is_wanted =
                !input.optional || snapshot.loops().next().is_some() || snapshot.fault.is_some();
            snapshot.wait_for(snapshot.loops()).await;
            let input = Arc::clone(&input);
            let record = move || is_wanted.then(|| FileRecord::new(&input, &snapshot));
            analyser.pool.run(|| basis.keep(record)).await
        }
        Err(fault) => Err(fault),
    };
    Ok(record.unwrap_or_else(|fault| {
        let message = format!("A bug in loopbound stopped its analysis of this file: {fault}");
        Some(FileRecord::refused(&input, Code::Internal, message))
    }))
}

/// Finds out why a file could not be read.
fn unread(input: &Input) -> Result<FileRecord, Complaint> {
    let complain =
        |why: &dyn Display| Complaint::new(&input.shown, format!("cannot be read: {why}"));
    let metadata = input.path.metadata().map_err(|error| complain(&error))?;
    if !metadata.is_file() {
        return Err(complain(&"not a regular file"));
    }
    if metadata.len() > MAX_FILE_SIZE {
        let message = format!("This file is larger than the limit of {} MiB.", MAX_FILE_SIZE >> 20);
        return Ok(FileRecord::refused(input, Code::Limit, message));
    }
    File::open(&input.path).map_err(|error| complain(&error))?;
    Err(complain(&"reading failed"))
}
