//! The rows that are measured on the command line.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use loopbound_tests::{Project, binary};

use crate::editor::memory;
use crate::sources::Source;
use crate::{Row, milliseconds};

/// Each side's best of three turns, since a shared machine's speed drifts.
pub(crate) fn processor_time(sources: &[Source], target: f64) -> Result<Row> {
    let (mut ours, mut gcc) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..3 {
        let times = turn(sources)?;
        (ours, gcc) = (ours.min(times.0), gcc.min(times.1));
    }
    let what = match sources {
        [only] => only.path.file_name().unwrap_or_default().display().to_string(),
        _ => format!("{} files", sources.len()),
    };
    Ok(Row::new(format!("Processor time of check on {what}"), "ms", ours, ("gcc", gcc), target))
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
    for source in sources {
        refused += usize::from(!gcc_accepts(source)?);
    }
    if refused > 0 {
        eprintln!("gcc found errors in {refused} of the files, so it may have stopped early");
    }
    Ok((middle - start, children_time()? - middle))
}

fn gcc_accepts(Source { path, directory, flags }: &Source) -> Result<bool> {
    let mut gcc = Command::new("gcc");
    gcc.args(["-fsyntax-only", "-w"]).args(flags).arg(path).current_dir(directory);
    Ok(gcc.stderr(Stdio::null()).status()?.success())
}

/// Its processor time on one file. That is counted in hundredths of a second, so it runs ten times.
pub(crate) fn gcc_time(source: &Source) -> Result<f64> {
    let start = children_time()?;
    (0..10).try_for_each(|_| gcc_accepts(source).map(drop))?;
    Ok((children_time()? - start) / 10.0)
}

/// Of a first check of a whole folder, on two threads.
pub(crate) fn peak_memory(folder: &Path) -> Result<Row> {
    let cache = Project::new(&[]);
    let mut command = cache.command("check --format json --jobs 2");
    let mut run = command.current_dir(folder).stdout(Stdio::null()).spawn()?;
    let mut peak = 0.0;
    while let Ok(so_far) = memory(run.id(), "VmHWM") {
        peak = so_far;
        thread::sleep(Duration::from_millis(10));
    }
    ensure!(matches!(run.wait()?.code(), Some(0 | 1)), "check failed on {}", folder.display());
    let measure = format!("Peak memory of check on {}", folder.display());
    Ok(Row::new(measure, "MiB", peak, ("limit", 2e9 / 1_048_576.0), 1.0))
}

/// User and system time of all the processes waited for so far, in milliseconds.
pub(crate) fn children_time() -> Result<f64> {
    let stat =
        fs::read_to_string("/proc/self/stat").context("the benchmark needs Linux's /proc")?;
    let (_, fields) = stat.rsplit_once(") ").context("/proc/self/stat has no name")?;
    let hundredths = fields.split(' ').skip(13).take(2).map(str::parse::<f64>);
    Ok(hundredths.sum::<Result<f64, _>>()? * 10.0)
}

pub(crate) fn check(command: &mut Command) -> Result<()> {
    let run = command.args(["--format", "json"]).stdout(Stdio::null()).output()?;
    let said = String::from_utf8_lossy(&run.stderr);
    ensure!(matches!(run.status.code(), Some(0 | 1)), "check failed ({}): {said}", run.status);
    Ok(())
}

/// On made-up code, in which no two functions are alike.
pub(crate) fn scaling() -> Result<[Row; 3]> {
    let functions = (synthetic(1, 10_000, false)?, synthetic(1, 1000, false)?);
    let files = (synthetic(1000, 5, false)?, synthetic(100, 5, false)?);
    let linked = (synthetic(1000, 5, true)?, synthetic(100, 5, true)?);
    Ok([
        Row::new(
            "10,000 functions in a file".into(),
            "ms",
            functions.0,
            ("1,000", functions.1),
            12.0,
        ),
        Row::new("1,000 files in a folder".into(), "ms", files.0, ("100", files.1), 12.0),
        Row::new(
            "1,000 files that call each other".into(),
            "ms",
            linked.0,
            ("100", linked.1),
            12.0,
        ),
    ])
}

/// The best of three times to check a folder of so many files, each of so many functions.
fn synthetic(files: usize, functions: usize, are_linked: bool) -> Result<f64> {
    let function = |id: usize| {
        // The calls form a tree, and most lead to another file.
        let result =
            if are_linked && id > 0 { format!("sum + f{}(a, n)", id / 2) } else { "sum".into() };
        format!(
            "int f{}(const int *, int);\nint f{id}(const int *a, int n) {{\n    int sum = 0;\n    \
             for (int i = 0; i < n + {id}; i++)\n        for (int j = i; j > 0; j--)\n            \
             sum += a[j];\n    return {result};\n}}\n",
            id / 2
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
