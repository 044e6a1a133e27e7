//! A project's files by name, for the headers that no flag leads to.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::path_hash;
use crate::observed::{Question, note};

/// A larger tree is not searched: a name that is unique in a part of it proves nothing.
const MOST_ENTRIES: usize = 1_000_000;

/// A folder can change twice within one tick of its date, so a date this recent is not trusted.
const TICK: Duration = Duration::from_secs(2);

/// One walk of a project.
#[derive(Default)]
struct Index {
    /// By [`folded`] name, each list sorted.
    files: FxHashMap<String, Vec<PathBuf>>,
    /// The links that lead out of the project, or nowhere, sorted. Nothing behind them is looked at.
    exits: Vec<Exit>,
    /// Each with its date, if that can be trusted.
    folders: Vec<(PathBuf, Option<SystemTime>)>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Exit {
    pub(super) path: PathBuf,
    pub(super) is_folder: bool,
}

/// The index of each project, made when a header is first sought there.
#[derive(Default)]
pub(crate) struct Indexes(Mutex<FxHashMap<PathBuf, Project>>);

#[derive(Clone, Default)]
struct Project {
    index: Arc<OnceLock<Index>>,
    sought: FxHashSet<String>,
}

fn folded(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// What stands for "the project's files with the name of `path`" among the paths that a reading
/// has looked at.
pub(super) fn name_hash(path: &Path) -> u128 {
    path_hash(&Path::new("<project>").join(folded(path)))
}

fn date(folder: &Path) -> Option<SystemTime> {
    folder.metadata().ok()?.modified().ok()
}

fn is_hidden(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

impl Index {
    /// Files that Git ignores count, since a build generates headers. Hidden folders do not.
    fn of(root: &Path) -> Self {
        let real_root = root.canonicalize().unwrap_or_else(|_| root.to_owned());
        let (mut index, mut entries) = (Self::default(), 0);
        // A link is followed only from a real folder, so no walk goes round in a circle.
        let mut pending = vec![(root.to_owned(), true)];
        while let Some((folder, is_real)) = pending.pop() {
            let settled = date(&folder).filter(|date| !date.elapsed().is_ok_and(|age| age < TICK));
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                entries += 1;
                if entries > MOST_ENTRIES {
                    return Self::default();
                }
                let (path, Ok(kind)) = (entry.path(), entry.file_type()) else { continue };
                let stays_inside =
                    || path.canonicalize().is_ok_and(|to| to.starts_with(&real_root));
                if is_hidden(&entry.file_name()) {
                    continue;
                }
                if kind.is_symlink() && !stays_inside() {
                    // One that leads nowhere may be to an SDK that is not installed.
                    let is_folder = path.is_dir() || !path.exists() && path.extension().is_none();
                    index.exits.extend(is_real.then_some(Exit { is_folder, path }));
                } else if kind.is_file() || kind.is_symlink() && path.is_file() {
                    index.files.entry(folded(&path)).or_default().push(path);
                } else if kind.is_dir() || kind.is_symlink() && is_real {
                    pending.push((path, is_real && kind.is_dir()));
                }
            }
            index.folders.push((folder, settled));
        }
        index.files.values_mut().for_each(|paths| paths.sort());
        index.exits.sort();
        index
    }

    fn named(&self, name: &str) -> &[PathBuf] {
        self.files.get(name).map_or(&[], Vec::as_slice)
    }

    fn exits_for(&self, name: &str) -> impl Iterator<Item = &Exit> {
        self.exits.iter().filter(move |exit| exit.is_folder || folded(&exit.path) == name)
    }

    fn is_current(&self) -> bool {
        self.folders.iter().all(|(folder, known)| known.is_some() && date(folder) == *known)
    }
}

impl Indexes {
    fn with<T>(&self, act: impl FnOnce(&mut FxHashMap<PathBuf, Project>) -> T) -> T {
        act(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The files under `root` that have the last part of `name` for a name, in any letter case.
    pub(crate) fn find(&self, root: &Path, name: &Path) -> Vec<PathBuf> {
        let found = self.seek(root, name, |index, name| index.named(name).to_vec());
        note(|| Question::Named(root.into(), name.into()), found)
    }

    /// The links out of `root` behind which there may be another such file.
    pub(crate) fn exits(&self, root: &Path, name: &Path) -> Vec<Exit> {
        let found = self.seek(root, name, |index, name| index.exits_for(name).cloned().collect());
        note(|| Question::Exits(root.into(), name.into()), found)
    }

    fn seek<T>(&self, root: &Path, name: &Path, look: impl FnOnce(&Index, &str) -> T) -> T {
        let name = folded(name);
        let index = self.with(|projects| {
            let project = projects.entry(root.to_owned()).or_default();
            project.sought.insert(name.clone());
            Arc::clone(&project.index)
        });
        look(index.get_or_init(|| Index::of(root)), &name)
    }

    /// Drops each index that is wrong about a sought file at `path`, and gives the [`name_hash`]es
    /// of all that was sought in those.
    pub(super) fn notice(&self, path: &Path) -> Vec<u128> {
        let name = folded(path);
        let is_wrong = |root: &PathBuf, project: &mut Project| {
            let listed = |index: &Index| index.named(&name).iter().any(|known| known == path);
            path.strip_prefix(root).is_ok_and(|inside| !inside.iter().any(is_hidden))
                && project.sought.contains(&name)
                && project.index.get().map(listed) != Some(path.is_file())
        };
        self.with(|projects| {
            let sought = projects.extract_if(is_wrong).flat_map(|(_, project)| project.sought);
            sought.map(|name| name_hash(name.as_ref())).collect()
        })
    }

    /// Walks each project again in which a folder has changed, and gives the [`name_hash`]es of
    /// the sought names whose files are no longer the same.
    pub(super) fn refresh(&self) -> Vec<u128> {
        let mut changed = Vec::new();
        for (root, Project { index, .. }) in self.with(|projects| projects.clone()) {
            let Some(old) = index.get().filter(|index| !index.is_current()) else { continue };
            let new = Index::of(&root);
            self.with(|projects| {
                let project = projects.get_mut(&root).filter(|now| Arc::ptr_eq(&now.index, &index));
                let Some(project) = project else { return };
                let differing = project.sought.iter().filter(|it| {
                    old.named(it) != new.named(it) || old.exits_for(it).ne(new.exits_for(it))
                });
                changed.extend(differing.map(|name| name_hash(name.as_ref())));
                project.index = Arc::new(new.into());
            });
        }
        changed
    }

    pub(super) fn clear(&self) {
        self.with(FxHashMap::clear);
    }
}
