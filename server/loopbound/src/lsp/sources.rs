//! Headers as the user sees them, unsaved edits included, and what follows when a file changes.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use grammar_glue::{Database, Disk, Files};
use rustc_hash::FxHashMap;
use tokio::time;

use super::buffer::Buffer;
use super::server::{Server, off_thread};
use crate::config;
use crate::fault::lock;
use crate::paths::{self, Stamp};

/// How often headers are checked for changes on disk. Not every client watches files, and none
/// watches those outside the workspace.
pub(super) const POLL: Duration = Duration::from_secs(1);
/// After a scan of a project's folders, the next waits this many times as long as that one took.
/// So a huge tree costs 2% of a core.
pub(super) const PAUSE_PER_SCAN: u32 = 50;
/// Past so many paths, all are forgotten and found again.
const MOST_PATHS: usize = 100_000;

/// Every path that the frontend has asked for, as it spelled it.
#[derive(Default)]
pub(super) struct Sources(Mutex<FxHashMap<PathBuf, Source>>);

#[derive(Clone, PartialEq)]
struct Source {
    real: PathBuf,
    stamp: Stamp,
}

impl Source {
    fn at(path: &Path) -> Self {
        Self { real: paths::resolve(path), stamp: paths::stamp(path) }
    }
}

impl Sources {
    /// The paths by which the frontend has asked for a file, or for any file in a folder. One
    /// header may have several, such as `src/../inc/a.h` and `inc/a.h`.
    fn spellings(&self, real: &Path) -> Vec<PathBuf> {
        // Comparing bytes first is many times quicker, and this runs at every keystroke.
        let prefix = real.as_os_str().as_encoded_bytes();
        let is_inside = |path: &Path| {
            path.as_os_str().as_encoded_bytes().starts_with(prefix) && path.starts_with(real)
        };
        let sources = lock(&self.0);
        sources
            .iter()
            .filter(|(_, one)| is_inside(&one.real))
            .map(|(path, _)| path.clone())
            .collect()
    }

    /// The paths whose files have changed since the last look.
    fn poll(&self) -> Vec<PathBuf> {
        let mut known: Vec<_> =
            lock(&self.0).iter().map(|(path, source)| (path.clone(), source.stamp)).collect();
        known.retain(|(path, stamp)| paths::stamp(path) != *stamp);
        known.into_iter().map(|(path, _)| path).collect()
    }
}

impl Files for Server {
    fn read(&self, path: &Path) -> Option<Arc<str>> {
        // Noted before it is read, so that no change falls between the two.
        let known = lock(&self.sources.0).get(path).cloned();
        let source = known.unwrap_or_else(|| {
            let source = Source::at(path);
            lock(&self.sources.0).insert(path.to_owned(), source.clone());
            source
        });
        match self.buffers().iter().find(|buffer| buffer.real.as_ref() == Some(&source.real)) {
            Some(buffer) => {
                Some(buffer.state().text.as_str().trim_start_matches('\u{feff}').into())
            }
            None => Disk.read(path),
        }
    }
}

pub(super) fn configuration_names() -> impl Iterator<Item = &'static str> {
    Database::FILE_NAMES.into_iter().chain([config::FILE_NAME])
}

impl Server {
    /// A buffer was opened, edited or closed, and others may include it.
    pub(super) fn buffer_changed(&self, changed: &Arc<Buffer>) {
        let Some(real) = &changed.real else { return };
        self.indexing.note(None);
        let spellings = self.sources.spellings(real);
        if spellings.is_empty() {
            return;
        }
        spellings.iter().for_each(|path| self.analyser.headers.forget(path));
        let mut includers = self.buffers();
        includers.retain(|buffer| {
            // What is being parsed just now may include anything.
            let snapshot = buffer.state().snapshot;
            let includes = |path: &PathBuf| {
                snapshot.as_ref().is_none_or(|one| one.parsed.includes.contains(path))
            };
            !Arc::ptr_eq(buffer, changed) && spellings.iter().any(includes)
        });
        self.invalidate(&includers);
    }

    /// The client says that a file or a folder was written, made or removed.
    pub(super) fn file_changed(&self, path: &Path) {
        self.indexing.note(Some(path.to_owned()));
        if configuration_names().any(|name| path.ends_with(name)) {
            self.reconfigure();
        }
        let mut spellings = self.sources.spellings(&paths::resolve(path));
        spellings.extend(lock(&self.sources.0).contains_key(path).then(|| path.to_owned()));
        self.headers_changed(&spellings);
        if self.analyser.headers.notice(path) {
            self.invalidate(&self.buffers());
        }
    }

    /// Has every buffer analysed again, not only those that include these files: a new `a/x.h`
    /// takes the place of `b/x.h` under `-Ia -Ib`.
    fn headers_changed(&self, spellings: &[PathBuf]) {
        for path in spellings {
            let source = Source::at(path);
            lock(&self.sources.0).insert(path.clone(), source);
            self.analyser.headers.forget(path);
        }
        if !spellings.is_empty() {
            self.invalidate(&self.buffers());
        }
    }

    /// Notices the headers that appear or go anywhere in a project that was searched.
    async fn watch_projects(self: Arc<Self>) {
        let mut pause = POLL;
        loop {
            time::sleep(pause).await;
            let (headers, started) = (Arc::clone(&self.analyser.headers), Instant::now());
            if off_thread(move || headers.refresh()).await == Ok(true) {
                self.invalidate(&self.buffers());
            }
            pause = POLL.max(PAUSE_PER_SCAN * started.elapsed());
        }
    }

    /// Notices the changes on disk that no client reports.
    pub(super) async fn watch(self: Arc<Self>) {
        tokio::spawn(Arc::clone(&self).watch_projects());
        loop {
            time::sleep(POLL).await;
            let server = Arc::clone(&self);
            let look = off_thread(move || {
                let is_reconfigured = |buffer: &Arc<Buffer>| {
                    buffer.state().snapshot.is_some_and(|one| one.config != server.config(buffer))
                };
                (server.sources.poll(), server.buffers().iter().any(is_reconfigured))
            });
            let Ok((changed, reconfigured)) = look.await else { continue };
            self.headers_changed(&changed);
            if reconfigured {
                self.reconfigure();
            }
            if lock(&self.sources.0).len() > MOST_PATHS {
                lock(&self.sources.0).clear();
                self.analyser.headers.forget_all();
                self.invalidate(&self.buffers());
            }
        }
    }
}
