//! Which compilation databases a file is built by.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use grammar_glue::Database;
use ignore::gitignore::Gitignore;
use rustc_hash::FxHashMap;

use super::Complaint;
use super::clangd::{self, Clangd};
use super::loaded::Loaded;

/// A folder with one of these is the top of a project, or of a part that is built on its own.
const MARKERS: [&str; 7] = [
    ".git",
    "loopbound.toml",
    "CMakeLists.txt",
    "Makefile",
    "meson.build",
    "platformio.ini",
    "west.yml",
];

/// How many levels down in a build folder its database may be, as in `out/build/debug`.
const DEPTH: usize = 2;
/// How many folders are looked into under one build folder.
const MOST_FOLDERS: usize = 200;
/// How long a folder is taken to hold the databases that it did.
const FRESH: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Builds {
    databases: Loaded<Result<Database, Complaint>>,
    clangd: Loaded<Result<Clangd, Complaint>>,
    /// The databases in each folder's build folders, and when they were looked for.
    around: FxHashMap<PathBuf, (Instant, Vec<PathBuf>)>,
}

impl Builds {
    /// The database at `path`, or in that folder.
    pub(super) fn load(&mut self, path: &Path) -> &Result<Database, Complaint> {
        self.databases
            .get(&inside(path).unwrap_or_else(|| path.into()), |path| Ok(Database::load(path)?))
    }

    /// The databases that govern `file`. A fault in a file that was only come across on the way is
    /// added to `notes`.
    pub(super) fn find(&mut self, file: &Path, notes: &mut Vec<Complaint>) -> Vec<PathBuf> {
        let usual = self.usual(file, notes);
        if let Some(path) = &usual {
            let is_list = path.extension().is_some_and(|extension| extension == "txt");
            if is_list || !self.load(path).as_ref().is_ok_and(|database| !database.lists(file)) {
                return vec![path.clone()];
            }
        }
        let mut lenders = Vec::new();
        for (level, (child, folder)) in file.ancestors().zip(file.ancestors().skip(1)).enumerate() {
            let is_project = MARKERS.iter().any(|name| folder.join(name).exists());
            if level > 2 && !is_project {
                continue;
            }
            let (mut listing, mut near) = (Vec::new(), Vec::new());
            for path in self.around(folder) {
                match self.load(&path) {
                    Ok(database) if database.lists(file) => listing.push(path),
                    // A home folder may hold the builds of other projects.
                    Ok(database) if database.lists(if is_project { folder } else { child }) => {
                        near.push(path)
                    }
                    Ok(_) => {}
                    Err(complaint) => notes.push(complaint.clone()),
                }
            }
            if !listing.is_empty() {
                return listing;
            } else if lenders.is_empty() {
                lenders = near;
            }
        }
        usual.map_or(lenders, |path| vec![path])
    }

    /// The nearest upward that a `.clangd` points to, or that lies where every tool looks.
    fn usual(&mut self, file: &Path, notes: &mut Vec<Complaint>) -> Option<PathBuf> {
        let plain = Database::find(file.parent()?);
        for folder in file.ancestors().skip(1) {
            let path = folder.join(clangd::FILE_NAME);
            match path.is_file().then(|| self.clangd.get(&path, Clangd::read)) {
                Some(Ok(clangd)) if let Some(named) = clangd.database(file) => {
                    match inside(named) {
                        Some(database) => return Some(database),
                        None => notes.push(Complaint::new(
                            &path,
                            format!("there is no database in {}", named.display()),
                        )),
                    }
                }
                Some(Err(complaint)) => notes.push(complaint.clone()),
                _ => {}
            }
            let home = plain.as_deref().and_then(Path::parent);
            if home.is_some_and(|home| home == folder || home == folder.join("build")) {
                break;
            }
        }
        plain
    }

    fn around(&mut self, folder: &Path) -> Vec<PathBuf> {
        if self.around.get(folder).is_none_or(|(when, _)| when.elapsed() > FRESH) {
            let found = build_folders(folder).into_iter().flat_map(databases_in).collect();
            self.around.insert(folder.into(), (Instant::now(), found));
        }
        self.around[folder].1.clone()
    }
}

/// The database that lies in this very folder.
pub(super) fn inside(folder: &Path) -> Option<PathBuf> {
    Database::FILE_NAMES.iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

/// Sorted by name.
fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let others = entries.filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()));
    let mut folders: Vec<_> =
        others.map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}

/// Those with a usual name, and those that Git is told to ignore.
fn build_folders(folder: &Path) -> Vec<PathBuf> {
    let rules = folder.join(".gitignore");
    let ignored = if rules.is_file() { Gitignore::new(rules).0 } else { Gitignore::empty() };
    let mut folders = subfolders(folder);
    folders
        .retain(|path| Database::is_build_folder(path) || ignored.matched(path, true).is_ignore());
    folders
}

fn databases_in(build: PathBuf) -> Vec<PathBuf> {
    let (mut found, mut level) = (Vec::new(), vec![build]);
    for depth in 0..=DEPTH {
        let mut next = Vec::new();
        for folder in level.into_iter().take(MOST_FOLDERS) {
            let database = folder.join(Database::FILE_NAMES[0]);
            if database.is_file() {
                found.push(database);
            } else if depth < DEPTH {
                next.extend(subfolders(&folder));
            }
        }
        level = next;
    }
    found
}
