//! Holds the numbers from `main` against runs of the whole program.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use serde::Deserialize;

use super::compiler::{TRAPS, cc, run};
use super::probes::MARKER;
use super::{Subjects, instrument};
use crate::report::Report;

/// The C files under one folder, which make one program.
pub struct Program {
    folder: PathBuf,
    flags: Vec<String>,
    /// For each function of the report, its file.
    paths: Vec<PathBuf>,
    files: Vec<PathBuf>,
    pub report: Report,
}

pub struct Runs {
    /// Each has other values for `nondet()`.
    pub count: u32,
    /// The iterations and calls after which one is stopped.
    pub fuel: u32,
    /// It ends at undefined behaviour. Without this it goes on, as a release build does.
    pub traps: bool,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub faults: BTreeSet<String>,
    /// The loops that iterated, those of them with a number, and those whose number a run reached.
    pub ran: usize,
    pub numbered: usize,
    pub exact: usize,
}

/// Whether it was reached, its longest run or its depth, and its total.
type Row = [u64; 3];

impl Program {
    pub fn check(folder: &Path, flags: &[String]) -> Result<Self> {
        #[derive(Deserialize)]
        struct File {
            path: PathBuf,
            #[serde(flatten)]
            report: Report,
        }
        #[derive(Deserialize)]
        struct Output {
            files: Vec<File>,
        }
        let mut command = Command::new(crate::binary());
        command.args(["check", "--no-cache", "--format", "json", "--entry", "main", ".", "--"]);
        command.args(flags);
        let said = command.current_dir(folder).output().context("loopbound did not start")?;
        let Output { files } = serde_json::from_slice(&said.stdout)
            .with_context(|| String::from_utf8_lossy(&said.stderr).into_owned())?;
        let report = Report { problems: Vec::new(), functions: Vec::new() };
        let mut program = Self {
            folder: folder.to_owned(),
            flags: flags.to_vec(),
            paths: Vec::new(),
            files: Vec::new(),
            report,
        };
        for File { path, report } in
            files.into_iter().filter(|it| it.path.extension().is_some_and(|it| it == "c"))
        {
            program.paths.extend(report.functions.iter().map(|_| path.clone()));
            program.files.push(path);
            program.report.functions.extend(report.functions);
        }
        Ok(program)
    }

    pub fn judge(&self, runs: &Runs) -> Result<Outcome> {
        let (scratch, subjects) = (tempfile::tempdir()?, Subjects::all(&self.report));
        let (program, counts) =
            (self.build(scratch.path(), &subjects, runs.traps)?, scratch.path().join("counts"));
        let mut most = vec![Row::default(); subjects.count() + 1];
        for seed in 0..runs.count {
            fs::write(&counts, vec![0; size_of_val(&most[..])])?;
            let mut command = Command::new(&program);
            let numbers = [
                ("LB_IDS", subjects.count()),
                ("LB_FUEL", runs.fuel as usize),
                ("LB_SEED", seed as usize),
            ];
            command
                .envs(numbers.map(|(name, it)| (name, it.to_string())))
                .env("LB_COUNTS", &counts);
            command
                .current_dir(&scratch)
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .status()?;
            for (known, new) in most.iter_mut().flatten().zip(fs::read(&counts)?.as_chunks().0) {
                *known = u64::from_ne_bytes(*new).max(*known);
            }
        }
        Ok(self.compare(&most))
    }

    fn build(&self, scratch: &Path, subjects: &Subjects, traps: bool) -> Result<PathBuf> {
        let (header, runtime) = (scratch.join("entries.h"), scratch.join("entries.c"));
        fs::write(&header, include_str!("entries.h"))?;
        fs::write(&runtime, include_str!("entries.c"))?;
        let (mut link, program) = (cc(), scratch.join("program"));
        link.current_dir(&self.folder)
            .args(&self.flags)
            .args(["-O0", "-w", "-fcommon"])
            .args(TRAPS.iter().filter(|_| traps));
        for (number, file) in self.files.iter().enumerate() {
            let marked = scratch.join(format!("{number}.c"));
            fs::write(&marked, self.marked(file, subjects.loops.len())?)?;
            let mut preprocess = cc();
            preprocess
                .current_dir(&self.folder)
                .args(["-E", "-include"])
                .arg(&header)
                .args(&self.flags);
            let text = run(preprocess
                .arg("-iquote")
                .arg(Path::new(".").join(file).with_file_name(""))
                .arg("-I.")
                .arg(&marked))?;
            fs::write(
                marked.with_extension("i"),
                instrument::counted(&text, subjects, &mut BTreeSet::new())?,
            )?;
            link.arg(marked.with_extension("i"));
        }
        run(link.arg(runtime).arg("-o").arg(&program).arg("-lm"))?;
        Ok(program)
    }

    /// With a marker before each loop. Those of its functions go by name, and stand at the end.
    fn marked(&self, file: &Path, all_loops: usize) -> Result<String> {
        let source = String::from_utf8_lossy(&fs::read(self.folder.join(file))?).into_owned();
        let (mut lines, mut end) =
            (source.lines().map(String::from).collect::<Vec<_>>(), String::new());
        let (mut loops, mut ids) = (Vec::new(), 0..);
        for (index, (function, path)) in self.report.functions.iter().zip(&self.paths).enumerate() {
            let own = function.loops.iter().zip(&mut ids).filter(|_| path == file);
            loops.extend(own.map(|(it, id)| (it.line, it.column, id)));
            if path == file {
                writeln!(end, "{MARKER}(({})({})(0))", all_loops + index, function.name)?;
            }
        }
        loops.sort_unstable();
        for (line, column, id) in loops.into_iter().rev() {
            let text = &mut lines[line - 1];
            let (at, _) = text.char_indices().nth(column - 1).context("a loop has no place")?;
            text.insert_str(
                at,
                &format!(" {MARKER}(({id})(lb_enter(&lb_{id}))(lb_begin(&lb_{id}, {id}))) "),
            );
        }
        Ok(lines.join("\n") + "\n" + &end)
    }

    fn compare(&self, rows: &[Row]) -> Outcome {
        let (mut outcome, (mut of_loops, of_functions)) = (Outcome::default(), {
            let (loops, functions) = rows.split_at(self.report.loops().count());
            (loops.iter(), functions)
        });
        let steps = rows.last().map_or(0, |row| row[2]);
        for ((function, path), &[reached, depth, _]) in
            self.report.functions.iter().zip(&self.paths).zip(of_functions)
        {
            let mut hold = |line: usize, what: &str, claim: Option<u64>, seen: u64| {
                if let Some(claim) = claim.filter(|&claim| claim < seen) {
                    outcome.faults.insert(format!(
                        "{}:{line}: {what}: {seen} in a run, against {claim}",
                        path.display()
                    ));
                }
            };
            if let Some(claims) = &function.from_entry {
                hold(function.line, "reached", Some(claims.reached.into()), reached);
                hold(function.line, "depth", claims.depth, depth);
                hold(function.line, "steps", claims.steps, steps);
            }
            for (found, &[reached, longest, total]) in function.loops.iter().zip(&mut of_loops) {
                let Some(claims) = &found.from_entry else { continue };
                hold(found.line, "reached", Some(claims.reached.into()), reached);
                hold(found.line, "per_entry", claims.per_entry, longest);
                hold(found.line, "total", claims.total, total);
                outcome.ran += usize::from(longest > 0);
                outcome.numbered += usize::from(longest > 0 && claims.per_entry.is_some());
                outcome.exact += usize::from(longest > 0 && claims.per_entry == Some(longest));
            }
        }
        outcome
    }
}

impl Outcome {
    pub fn join(mut self, other: Self) -> Self {
        self.faults.extend(other.faults);
        Self {
            ran: self.ran + other.ran,
            numbered: self.numbered + other.numbered,
            exact: self.exact + other.exact,
            ..self
        }
    }
}

/// The generated program of a seed, held against its runs. `tamper` may plant a false claim.
pub fn generated(seed: u64, tamper: fn(&mut Report)) -> Result<Outcome> {
    let folder = tempfile::tempdir()?;
    for (name, text) in crate::files::split(&source(seed)) {
        fs::write(folder.path().join(name), text)?;
    }
    let mut program = Program::check(folder.path(), &[])?;
    tamper(&mut program.report);
    let outcome = program.judge(&Runs { count: 8, fuel: 300_000, traps: true })?;
    Ok(Outcome {
        faults: outcome.faults.iter().map(|fault| format!("seed {seed}: {fault}")).collect(),
        ..outcome
    })
}

/// A line's number is the same here and in its file.
pub fn source(seed: u64) -> String {
    crate::generator::whole_program(seed)
}
