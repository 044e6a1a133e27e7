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
        let (usual, is_chosen) = match self.named_by_clangd(file, notes) {
            Some(named) => (Some(named), true),
            // `build` is one build folder among others, such as `build-arm`.
            None => {
                let found = file.parent().and_then(Database::find);
                let is_build =
                    |path: &PathBuf| path.parent().is_some_and(|it| !file.starts_with(it));
                let is_chosen = !found.as_ref().is_some_and(is_build);
                (found, is_chosen)
            }
        };
        let (mut listing, mut lenders) = (Vec::new(), Vec::new());
        if let Some(path) = &usual {
            let is_list = path.extension().is_some_and(|extension| extension == "txt");
            match self.load(path).as_ref().map(|database| database.lists(file)) {
                Ok(false) if !is_list => {}
                Ok(true) if !is_chosen => listing.push(path.clone()),
                _ => return vec![path.clone()],
            }
        }
        for (level, (child, folder)) in file.ancestors().zip(file.ancestors().skip(1)).enumerate() {
            let is_project = MARKERS.iter().any(|name| folder.join(name).exists());
            if level > 2 && !is_project {
                continue;
            }
            let mut near = Vec::new();
            for path in self.around(folder) {
                match self.load(&path) {
                    _ if listing.contains(&path) => {}
                    Ok(database) if database.lists(file) => listing.push(path),
                    // A home folder may hold the builds of other projects.
                    Ok(database) if database.lists(if is_project { folder } else { child }) => {
                        near.push(path)
                    }
                    Ok(_) => {}
                    Err(complaint) => notes.push(complaint.clone()),
                }
            }
            if lenders.is_empty() {
                lenders = near;
            }
        }
        if listing.is_empty() { usual.map_or(lenders, |path| vec![path]) } else { listing }
    }

    /// The nearest upward that a `.clangd` points to, unless a nearer one lies where every tool looks.
    fn named_by_clangd(&mut self, file: &Path, notes: &mut Vec<Complaint>) -> Option<PathBuf> {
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
        None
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
            }
            if depth < DEPTH {
                next.extend(subfolders(&folder));
            }
        }
        level = next;
    }
    found
}
