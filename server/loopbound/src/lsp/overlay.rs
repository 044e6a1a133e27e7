//! A project's files as its index reads them, unsaved edits included, and which have changed since.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use grammar_glue::{Disk, Files};
use rustc_hash::{FxHashMap, FxHashSet};

use super::buffer::Buffer;
use crate::fault::lock;
use crate::paths::{self, Stamp};
use crate::text::Text;

#[derive(Default)]
pub(super) struct Overlay {
    /// By their paths with links followed. They stay as they are while the index works.
    buffers: FxHashMap<PathBuf, Arc<Text>>,
    /// The files that may have changed, whatever their stamps say.
    suspects: FxHashSet<PathBuf>,
    /// By the path that was asked for.
    seen: Mutex<FxHashMap<PathBuf, Seen>>,
}

struct Seen {
    real: PathBuf,
    stamp: Stamp,
    /// Of the text, if there was one. To open a file, or to save it, then changes nothing.
    digest: Option<u64>,
}

impl Overlay {
    /// True if a file is newly open that the index has not come across.
    pub(super) fn lay_over(&mut self, buffers: &[Arc<Buffer>]) -> bool {
        let texts = buffers.iter().filter_map(|it| Some((it.real.clone()?, it.state().text)));
        let mut earlier = mem::replace(&mut self.buffers, texts.collect());
        let mut is_unseen = false;
        for (real, text) in &self.buffers {
            let old = earlier.remove(real);
            is_unseen |= old.is_none() && !lock(&self.seen).contains_key(real);
            self.suspects
                .extend(old.is_none_or(|old| !Arc::ptr_eq(&old, text)).then(|| real.clone()));
        }
        self.suspects.extend(earlier.into_keys());
        is_unseen
    }

    pub(super) fn distrust(&mut self, path: &Path) {
        self.suspects.insert(paths::resolve(path));
    }

    /// The paths whose text is not what was read, each with whether it was and is a file.
    pub(super) fn changes(&mut self, on_disk_too: bool) -> Vec<(PathBuf, bool)> {
        let (suspects, mut changes) = (mem::take(&mut self.suspects), Vec::new());
        if suspects.is_empty() && !on_disk_too {
            return changes;
        }
        for (path, seen) in lock(&self.seen).iter_mut() {
            if suspects.contains(&seen.real) || on_disk_too && paths::stamp(path) != seen.stamp {
                let old = mem::replace(seen, self.look(path).0).digest;
                let is_there = old.is_some() && seen.digest.is_some();
                changes.extend((old != seen.digest).then(|| (path.clone(), is_there)));
            }
        }
        changes
    }

    fn look(&self, path: &Path) -> (Seen, Option<Arc<str>>) {
        // The stamp is taken first, so that no change falls between the two.
        let (real, stamp) = (paths::resolve(path), paths::stamp(path));
        let text = match self.buffers.get(&real) {
            Some(text) => Some(text.as_str().trim_start_matches('\u{feff}').into()),
            None => Disk.read(path),
        };
        let digest = text.as_ref().map(|text: &Arc<str>| {
            let mut hasher = DefaultHasher::new();
            text.hash(&mut hasher);
            hasher.finish()
        });
        (Seen { real, stamp, digest }, text)
    }
}

impl Files for Overlay {
    fn read(&self, path: &Path) -> Option<Arc<str>> {
        let (seen, text) = self.look(path);
        // If it has changed since the first time, `changes` has yet to say so.
        lock(&self.seen).entry(path.to_owned()).or_insert(seen);
        text
    }
}
