//! Compilation databases: `compile_commands.json` and `compile_flags.txt`.

mod entry;
mod shell;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::files::{normalize, read_bytes};
use crate::options::{Differences, Loan};
use crate::relocation::{Relocation, portable};
use crate::{Options, decode};
use entry::Entry;

/// Databases of large projects are far larger than any source file.
const MAX_SIZE: u64 = 1 << 30;

/// The flags of a project's files.
#[derive(Debug)]
pub struct Database {
    /// Sorted by `real`. `compile_flags.txt` has one, with no file.
    entries: Vec<Entry>,
    relocation: Option<Relocation>,
    /// It lists only files that are not here, and they differ in their flags.
    foreign: Option<PathBuf>,
    differences: OnceLock<Arc<Differences>>,
}

/// An entry of a database, for people to read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Command {
    /// The file that it compiles. None in a `compile_flags.txt`.
    pub file: Option<PathBuf>,
    pub words: Vec<String>,
}

/// Why a database could not be read. It prints as `path:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DatabaseError {
    pub path: PathBuf,
    /// From 1, where the fault has a place.
    pub line: Option<usize>,
    pub message: String,
}

impl Database {
    /// The names that a database has, for a file watcher.
    pub const FILE_NAMES: [&str; 2] = ["compile_commands.json", "compile_flags.txt"];

    /// The database that governs the files in `directory`: the nearest upward, or in a `build/`.
    pub fn find(directory: &Path) -> Option<PathBuf> {
        let [commands, flags] = Self::FILE_NAMES;
        absolute(directory).ancestors().find_map(|folder| {
            let places =
                [folder.join(commands), folder.join("build").join(commands), folder.join(flags)];
            places.into_iter().find(|path| path.is_file())
        })
    }

    /// Whether the folder has a name that builds are usually given, such as `build-arm` or `out`.
    pub fn is_build_folder(folder: &Path) -> bool {
        let name = folder.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        name.split(['-', '_', '.']).any(|word| word.starts_with("build"))
            || matches!(name.trim_start_matches(['.', '_']), "out" | "pio" | "debug" | "release")
    }

    /// Reads a database, given its path or its directory.
    pub fn load(path: &Path) -> Result<Self, DatabaseError> {
        let error = |line, message: &str| DatabaseError {
            path: path.into(),
            line,
            message: message.into(),
        };
        if path.is_dir() {
            let found =
                Self::FILE_NAMES.iter().map(|name| path.join(name)).find(|path| path.is_file());
            let message = "this folder has no compile_commands.json or compile_flags.txt";
            return Self::load(&found.ok_or_else(|| error(None, message))?);
        }
        let bytes = read_bytes(path, MAX_SIZE).ok_or_else(|| match path.metadata() {
            Err(cause) => error(None, &cause.to_string()),
            Ok(_) => error(None, "it is not a readable, regular file of at most 1 GiB"),
        })?;
        let text = decode(&bytes);
        let directory = absolute(path).parent().map(PathBuf::from).unwrap_or_default();
        if path.extension().is_some_and(|extension| extension == "txt") {
            let entries = vec![Entry::of_flags(&text, directory)];
            return Ok(Self {
                entries,
                relocation: None,
                foreign: None,
                differences: OnceLock::new(),
            });
        }
        let mut entries: Vec<Entry> =
            serde_json::from_str(text.trim_end_matches('\x1a')).map_err(|cause| {
                let message = cause.to_string();
                let message =
                    message.rsplit_once(" at line ").map_or(&*message, |(start, _)| start);
                error(Some(cause.line().max(1)), &format!("not a compilation database: {message}"))
            })?;
        for entry in &mut entries {
            if entry.arguments.is_none() && entry.command.is_none() {
                let file = entry.file.display();
                return Err(error(
                    None,
                    &format!("the entry for {file} has no `command` or `arguments`"),
                ));
            }
            entry.on_drive = entry.directory.to_string_lossy().get(1..3) == Some(":\\");
            entry.directory =
                normalize(&directory.join(portable(&entry.directory.to_string_lossy())));
            entry.file = normalize(&entry.directory.join(portable(&entry.file.to_string_lossy())));
        }
        Ok(Self::new(entries, path, &directory))
    }

    fn new(mut entries: Vec<Entry>, path: &Path, folder: &Path) -> Self {
        let places: Vec<_> =
            entries.iter().map(|entry| (&*entry.directory, &*entry.file)).collect();
        let relocation = Relocation::find(folder, &places);
        let mut real_folders = FxHashMap::default();
        for entry in &mut entries {
            if let Some(relocation) = &relocation {
                entry.directory = relocation.apply(&entry.directory);
                entry.file = relocation.apply(&entry.file);
            }
            entry.real = match (entry.file.parent(), entry.file.file_name()) {
                (Some(parent), Some(name)) if !entry.file.is_symlink() => {
                    real_folders.entry(parent.to_owned()).or_insert_with(|| real(parent)).join(name)
                }
                _ => real(&entry.file),
            };
        }
        // The sort is stable, so the entries of one file keep their order.
        entries.sort_by(|a, b| a.real.cmp(&b.real));
        let mut database =
            Self { entries, relocation, foreign: None, differences: OnceLock::new() };
        let is_here = |entry: &Entry| {
            entry.real.is_file()
                || entry.directory.is_dir() && folder.starts_with(&entry.directory)
                || entry.directory.starts_with(folder)
        };
        if let [first, rest @ ..] = &database.entries[..]
            && !database.entries.iter().any(is_here)
        {
            let first = database.options_of(first);
            let differ = rest.iter().any(|entry| database.options_of(entry) != first);
            database.foreign = differ.then(|| path.into());
        }
        database
    }

    /// The C files that it lists: absolute, sorted, each once.
    pub fn files(&self) -> Vec<PathBuf> {
        let c = self.entries.iter().filter(|entry| entry.is_c());
        let mut files: Vec<_> = c.map(|entry| entry.file.clone()).collect();
        files.sort();
        files.dedup();
        files
    }

    /// Whether it has an entry for this file, or for a file under this folder.
    pub fn lists(&self, path: &Path) -> bool {
        self.under(&real(&absolute(path))).next().is_some()
    }

    /// The folder that it was written for and the one that stands for it here, if they differ.
    pub fn relocation(&self) -> Option<(&Path, &Path)> {
        self.relocation.as_ref().map(|relocation| (&*relocation.from, &*relocation.to))
    }

    /// The options of `file`. One that is not listed borrows those of the nearest that is, and one
    /// that is built twice has those of the first time.
    pub fn options(&self, file: &Path) -> Options {
        self.entries_for(file)
            .first()
            .map_or_else(|| self.no_options(), |entry| self.options_of(entry))
    }

    /// The distinct options that `file` is built with, in the database's order. There is at least
    /// one set, and the first is that of [`Self::options`].
    pub fn all_options(&self, file: &Path) -> Vec<Options> {
        let mut all = Vec::new();
        for options in self.entries_for(file).into_iter().map(|entry| self.options_of(entry)) {
            if !all.contains(&options) {
                all.push(options);
            }
        }
        if all.is_empty() { vec![self.no_options()] } else { all }
    }

    /// As [`Self::all_options`], where each also knows how far it can be relied on: whether it names
    /// all the folders that the build looks in, and whether it is only borrowed.
    pub fn builds(&self, file: &Path) -> Vec<Options> {
        let (mut builds, is_listed) = (self.all_options(file), self.lists(file));
        let lender = self.entries_for(file).into_iter().next();
        let loan = lender.filter(|it| !is_listed && it.file.has_root()).map(|lender| Loan {
            lender: lender.file.clone(),
            differences: self.differences.get_or_init(|| Arc::new(self.compare())).clone(),
        });
        // With `-Ia` in one build and `-Ib` in another, `a/board.h` is not the second's.
        let is_complete = is_listed || builds.len() > 1;
        for options in &mut builds {
            (options.complete, options.loan) = (is_complete, loan.clone());
        }
        builds
    }

    fn compare(&self) -> Differences {
        let has_c = self.entries.iter().any(Entry::is_c);
        let files = self.entries.chunk_by(|one, other| one.real == other.real);
        let files = files.filter(|builds| builds[0].is_c() || !has_c);
        Differences::among(files.map(|all| all.iter().map(|it| self.options_of(it)).collect()))
    }

    /// The entries that [`Self::all_options`] is made from.
    pub fn commands(&self, file: &Path) -> Vec<Command> {
        let command = |entry: &Entry| {
            let file = Some(entry.file.clone()).filter(|file| file.has_root());
            let words = entry.words().into_iter().skip(file.is_none().into()).collect();
            Command { file, words }
        };
        self.entries_for(file).into_iter().map(command).collect()
    }

    /// The file's own entries, or those of the file that it borrows from.
    fn entries_for(&self, file: &Path) -> Vec<&Entry> {
        let file = absolute(file);
        // A header that is a link borrows from the files around the link.
        let place =
            file.parent().zip(file.file_name()).map(|(folder, name)| real(folder).join(name));
        let place = place.unwrap_or_default();
        let own = self.listed(&real(&file), &file);
        if !own.is_empty() || self.foreign.is_some() {
            return own;
        }
        let lender = (self.nearest(&place, Entry::is_c))
            .or_else(|| self.nearest(&place, |_| true))
            .or(self.entries.first());
        lender.map(|lender| self.listed(&lender.real, &lender.file)).unwrap_or_default()
    }

    /// Where two boards each link to one file, a file has the entries that spell it as it does.
    fn listed(&self, real: &Path, spelt: &Path) -> Vec<&Entry> {
        let mut entries: Vec<_> = self.under(real).take_while(|entry| entry.real == real).collect();
        if spelt != real && entries.iter().any(|entry| entry.file == spelt) {
            entries.retain(|entry| entry.file == spelt);
        }
        entries
    }

    fn under(&self, real: &Path) -> impl Iterator<Item = &Entry> {
        let first = self.entries.partition_point(|entry| entry.real.as_path() < real);
        self.entries[first..].iter().take_while(move |entry| entry.real.starts_with(real))
    }

    /// In the closest folder with any entry: a file of the same stem, or else the least deep.
    fn nearest(&self, file: &Path, suits: fn(&Entry) -> bool) -> Option<&Entry> {
        file.ancestors().skip(1).find_map(|folder| {
            self.under(folder).filter(|entry| suits(entry)).min_by_key(|entry| {
                (entry.real.file_stem() != file.file_stem(), entry.real.components().count())
            })
        })
    }

    fn options_of(&self, entry: &Entry) -> Options {
        entry.options(self.relocation.as_ref())
    }

    fn no_options(&self) -> Options {
        let mut options = Options::default();
        options.unread.extend(self.foreign.iter().map(|path| {
            format!("`{}` lists only files that are not in this checkout", path.display())
        }));
        options
    }
}

/// The path with symbolic links followed, as far as it exists.
fn real(path: &Path) -> PathBuf {
    let in_real_folder = || Some(real(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.into())
}

fn absolute(path: &Path) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    normalize(&std::path::absolute(path).unwrap_or_else(|_| path.into()))
}

impl std::fmt::Display for DatabaseError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl std::error::Error for DatabaseError {}
