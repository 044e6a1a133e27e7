//! The rows that are measured on the command line.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use loopbound_tests::{Project, binary};

use crate::sources::Source;
use crate::{Row, milliseconds};

/// Each side's best of three turns, since a shared machine's speed drifts.
pub(crate) fn processor_time(sources: &[Source]) -> Result<Row> {
    let (mut ours, mut gcc) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..3 {
        let times = turn(sources)?;
        (ours, gcc) = (ours.min(times.0), gcc.min(times.1));
    }
    let measure = format!("Processor time of check on {} files", sources.len());
    Ok(Row::new(measure, "ms", ours, ("gcc", gcc), 2.0))
}

/// The processor time of `check` on all the files at once, and of gcc on each in turn.
fn turn(sources: &[Source]) -> Result<(f64, f64)> {
    let start = children_time()?;
    check(
        Command::new(binary())
            .args(["check", "--no-cache"])
            .args(sources.iter().map(|source| &source.path)),
    )?;
    let middle = children_time()?;
    let mut refused = 0;
    for Source { path, directory, flags } in sources {
        let mut gcc = Command::new("gcc");
        gcc.args(["-fsyntax-only", "-w"]).args(flags).arg(path).current_dir(directory);
        refused += usize::from(!gcc.stderr(Stdio::null()).status()?.success());
    }
    if refused > 0 {
        eprintln!("gcc found errors in {refused} of the files, so it may have stopped early");
    }
    Ok((middle - start, children_time()? - middle))
}

/// User and system time of all the processes waited for so far, in milliseconds.
fn children_time() -> Result<f64> {
    let stat =
        fs::read_to_string("/proc/self/stat").context("the benchmark needs Linux's /proc")?;
    let (_, fields) = stat.rsplit_once(") ").context("/proc/self/stat has no name")?;
    let hundredths = fields.split(' ').skip(13).take(2).map(str::parse::<f64>);
    Ok(hundredths.sum::<Result<f64, _>>()? * 10.0)
}

fn check(command: &mut Command) -> Result<()> {
    let run = command.args(["--format", "json"]).stdout(Stdio::null()).output()?;
    let said = String::from_utf8_lossy(&run.stderr);
    ensure!(matches!(run.status.code(), Some(0 | 1)), "check failed ({}): {said}", run.status);
    Ok(())
}

/// On made-up code, in which no two functions are alike.
pub(crate) fn scaling() -> Result<[Row; 2]> {
    let functions = (synthetic(1, 10_000)?, synthetic(1, 1000)?);
    let files = (synthetic(1000, 5)?, synthetic(100, 5)?);
    Ok([
        Row::new(
            "10,000 functions in a file".into(),
            "ms",
            functions.0,
            ("1,000", functions.1),
            12.0,
        ),
        Row::new("1,000 files in a folder".into(), "ms", files.0, ("100", files.1), 12.0),
    ])
}

/// The best of three times to check a folder of so many files, each of so many functions.
fn synthetic(files: usize, functions: usize) -> Result<f64> {
    let function = |id| {
        format!(
            "int f{id}(const int *a, int n) {{\n    int sum = 0;\n    \
             for (int i = 0; i < n + {id}; i++)\n        for (int j = i; j > 0; j--)\n            \
             sum += a[j];\n    return sum;\n}}\n"
        )
    };
    let project = Project::new(&[]);
    for file in 0..files {
        let text: String = (file * functions..(file + 1) * functions).map(function).collect();
        project.write(&format!("{file}.c"), format!("#include <stdio.h>\n{text}"));
    }
    (0..3).try_fold(f64::INFINITY, |best, _| {
        let started = Instant::now();
        check(&mut project.command("check --no-cache ."))?;
        Ok(best.min(milliseconds(started.elapsed())))
    })
}
