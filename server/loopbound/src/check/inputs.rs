//! Which files a call names, each with its configuration.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueHint};
use rustc_hash::FxHashMap;

use super::say;
use crate::config::{self, Choices, Complaint, Config, Drivers, Projects};
use crate::paths;
use crate::workspace::{self, Entered};

// The arguments that `check` and `doctor` share. clap would show a doc comment as their help.
#[derive(Args)]
pub(crate) struct Selection {
    /// C files, folders or compilation databases [default: all files of -p, or else this folder]
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub(super) paths: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) setup: Setup,
}

// How the files are compiled, for those two and for `explain`.
#[derive(Args)]
pub(super) struct Setup {
    /// The folder that holds compile_commands.json
    #[arg(short = 'p', long, value_name = "BUILD_DIR", value_hint = ValueHint::DirPath)]
    build_dir: Option<PathBuf>,
    /// Give numbers for the runs that start in this function; may be repeated
    #[arg(long = "entry", value_name = "NAME")]
    entry_points: Vec<String>,
    #[command(flatten)]
    drivers: Drivers,
    /// GCC's flags, such as -I, -D, -std= and -m32
    #[arg(last = true, value_name = "COMPILER_FLAGS")]
    flags: Vec<String>,
}

impl Setup {
    pub(super) fn choices(&self) -> Choices {
        Choices {
            flags: self.flags.clone(),
            directory: paths::normalise(Path::new(".")),
            database: self.build_dir.as_deref().map(paths::normalise),
            drivers: self.drivers.clone(),
            entry_points: self.entry_points.clone(),
            ..Choices::default()
        }
    }
}

pub(super) struct Input {
    /// As the user named it, or from the current folder.
    pub(super) shown: PathBuf,
    /// Normalised.
    pub(super) path: PathBuf,
    pub(super) config: Config,
    /// The database that the call names for it.
    pub(super) database: Option<PathBuf>,
    /// A header that was found, not named. It is reported only if it holds a loop.
    pub(super) optional: bool,
    /// The numbers of its program, once that has been run from its entry points.
    pub(super) entered: Option<Arc<Entered>>,
}

/// The files in the order named, each once, with a folder's sorted by name.
pub(super) fn gather(named: &[PathBuf], choices: &Choices) -> (Vec<Input>, Vec<Complaint>) {
    let mut found = Found::default();
    match (named, &choices.database) {
        ([], Some(database)) => found.database(database, choices),
        ([], None) => found.folder(Path::new("."), choices),
        _ => {}
    }
    for path in named {
        if path.is_dir() {
            found.folder(path, choices);
        } else if path.extension().is_some_and(|extension| extension == "json") {
            found.database(&paths::normalise(path), choices);
        } else if !found.file(path.clone(), choices, false) {
            say("note", format_args!("{}: excluded by {}", path.display(), config::FILE_NAME));
        }
    }
    found.finish(choices)
}

/// The file at `path`, whatever its name. If it is excluded, that is among the complaints.
pub(super) fn one_file(path: &Path, choices: &Choices) -> (Option<Input>, Vec<Complaint>) {
    let mut found = Found::default();
    if !found.file(path.to_owned(), choices, false) {
        found.complaints.insert(Complaint::new(path, format!("excluded by {}", config::FILE_NAME)));
    }
    let (mut inputs, complaints) = found.finish(choices);
    (inputs.pop(), complaints)
}

fn shown(path: &Path, choices: &Choices) -> PathBuf {
    let inside = path.strip_prefix(&choices.directory).ok();
    inside.filter(|inside| *inside != Path::new("")).unwrap_or(path).to_owned()
}

#[derive(Default)]
struct Found {
    projects: Projects,
    inputs: Vec<Input>,
    indices: FxHashMap<PathBuf, usize>,
    complaints: BTreeSet<Complaint>,
    notes: BTreeSet<Complaint>,
}

impl Found {
    /// Prints the notes as warnings, and hands over the rest.
    fn finish(self, choices: &Choices) -> (Vec<Input>, Vec<Complaint>) {
        let from_here =
            |complaint: Complaint| Complaint { path: shown(&complaint.path, choices), ..complaint };
        self.notes.into_iter().for_each(|note| say("warning", from_here(note)));
        (self.inputs, self.complaints.into_iter().map(from_here).collect())
    }

    /// False if the file is excluded.
    fn file(&mut self, shown: PathBuf, choices: &Choices, optional: bool) -> bool {
        let mut path = paths::normalise(&shown);
        // `link/../a.c` is not `a.c`: `..` leads to the parent of the link's target.
        if shown.iter().any(|part| part == "..") && paths::resolve(&path) != paths::resolve(&shown)
        {
            path = paths::normalise(&paths::resolve(&shown));
        }
        if let Some(&index) = self.indices.get(&path) {
            self.inputs[index].optional &= optional;
            return true;
        }
        let config = self.projects.config(&path, choices);
        self.complaints.extend(config.complaints.iter().cloned());
        self.notes.extend(config.notes.iter().cloned());
        if config.excluded {
            return false;
        }
        self.indices.insert(path.clone(), self.inputs.len());
        self.inputs.push(Input {
            shown,
            path,
            config,
            database: choices.database.clone(),
            optional,
            entered: None,
        });
        true
    }

    fn folder(&mut self, folder: &Path, choices: &Choices) {
        let choices = &Choices { named_folder: Some(paths::normalise(folder)), ..choices.clone() };
        let mut any = false;
        for entry in workspace::walk(folder) {
            let path = match entry {
                Ok(entry) => entry.into_path(),
                Err(error) if error.is_io() => {
                    self.complaints.insert(Complaint::new(folder, error));
                    continue;
                }
                Err(_) => continue,
            };
            let extension = path.extension().and_then(|extension| extension.to_str());
            if let Some(kind @ ("c" | "h")) = extension
                && path.is_file()
            {
                any = true;
                self.file(path.strip_prefix(".").unwrap_or(&path).into(), choices, kind == "h");
            }
        }
        if !any {
            say(
                "note",
                format_args!("{}: no .c or .h file that Git does not ignore", folder.display()),
            );
        }
    }

    fn database(&mut self, path: &Path, choices: &Choices) {
        let files = match self.projects.database(path) {
            Ok(database) => database.files(),
            Err(complaint) => {
                self.complaints.insert(complaint.clone());
                return;
            }
        };
        if files.is_empty() {
            let message = "lists no C file; name the files or folders to check";
            self.complaints.insert(Complaint::new(path, message));
        }
        let choices = Choices { database: Some(path.to_owned()), ..choices.clone() };
        for file in files {
            self.file(shown(&file, &choices), &choices, false);
        }
    }
}
