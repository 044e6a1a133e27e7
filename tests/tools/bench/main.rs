//! The benchmark: loopbound beside clangd and gcc, in one run. It needs Linux.

mod caching;
mod checking;
mod editing;
mod editor;
mod slowest;
mod sources;

use std::path::PathBuf;
use std::time::Duration;
use std::{fmt, fs};

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use loopbound_tests::report::Report;

use self::sources::Source;

/// Measures loopbound and its peers on a C file or a folder, and prints a Markdown table.
/// Flags come from compile_commands.json or compile_flags.txt.
#[derive(Parser)]
struct Arguments {
    path: PathBuf,
    /// The file to edit [default: the one with loops that is nearest to 1,500 lines]
    #[arg(long)]
    edit: Option<PathBuf>,
    /// A very large file to edit as well, such as SQLite's amalgamation
    #[arg(long)]
    large: Option<PathBuf>,
    /// A file with an interpreter's loop to check as well, such as Lua's lvm.c
    #[arg(long)]
    interpreter: Option<PathBuf>,
    /// A very large project to check as well, such as U-Boot
    #[arg(long)]
    huge: Option<PathBuf>,
    /// The number of edits to take the median of
    #[arg(long, default_value_t = 35, value_parser = clap::value_parser!(u16).range(1..))]
    edits: u16,
    /// Measure only these
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Latency,
    Check,
    Interpreter,
    Cache,
    Huge,
    Slowest,
    Large,
    Scaling,
    Endurance,
}

/// One of our figures, beside the one that it is held against.
struct Row {
    measure: String,
    unit: &'static str,
    ours: f64,
    against: (&'static str, f64),
    /// The largest ratio of the two that meets the target.
    target: f64,
}

fn main() -> Result<()> {
    let Arguments { path, edit, large, interpreter, huge, edits, only } = Arguments::parse();
    let sources = sources::find(&path)?;
    let edited = match edit {
        Some(file) => file.canonicalize()?,
        None => typical(&sources).with_context(|| format!("{} has no loop", path.display()))?,
    };
    println!("| Measure | loopbound | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |");
    for part in Part::value_variants().iter().filter(|part| only.is_empty() || only.contains(part))
    {
        let rows = match part {
            Part::Latency => editing::latency(&edited, edits.into())?.into(),
            Part::Check => vec![checking::processor_time(&sources, 1.25)?],
            Part::Interpreter if let Some(file) = &interpreter => {
                vec![checking::processor_time(&sources::find(file)?, 10.0)?]
            }
            Part::Cache => caching::rows(&path, &sources, &edited)?.into(),
            Part::Huge if let Some(folder) = &huge => vec![checking::peak_memory(folder)?],
            Part::Slowest => slowest::rows(&sources)?.into(),
            Part::Large if let Some(file) = &large => {
                editing::large(&file.canonicalize()?, edits.into())?.into()
            }
            Part::Interpreter | Part::Huge | Part::Large => Vec::new(),
            Part::Scaling => checking::scaling()?.into(),
            Part::Endurance => vec![editing::endurance(&edited)?],
        };
        rows.iter().for_each(|row| println!("{row}"));
    }
    Ok(())
}

fn typical(sources: &[Source]) -> Option<PathBuf> {
    let lines = |path| fs::read(path).unwrap_or_default().split(|&byte| byte == b'\n').count();
    let mut paths: Vec<_> = sources.iter().map(|source| &source.path).collect();
    paths.sort_by_cached_key(|path| lines(*path).abs_diff(1500));
    let has_loops = |path: &&PathBuf| Report::of(path, &[]).is_ok_and(|it| it.loops().count() > 0);
    paths.into_iter().find(has_loops).cloned()
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

impl Row {
    fn new(
        measure: String,
        unit: &'static str,
        ours: f64,
        against: (&'static str, f64),
        target: f64,
    ) -> Self {
        Self { measure, unit, ours, against, target }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { measure, unit, ours, against: (name, theirs), target } = self;
        let ratio = ours / theirs;
        let outcome = if ratio <= *target { "met" } else { "missed" };
        write!(
            out,
            "| {measure} | {ours:.1} {unit} | {name}: {theirs:.1} {unit} | {ratio:.2} \
             | ≤ {target}, {outcome} |"
        )
    }
}
