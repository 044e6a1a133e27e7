//! Header work shared between files and threads.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::Preamble;
use super::index::Indexes;
use super::lexer::Dialect;
use super::source::Source;
use crate::files::{normalize, path_hash};
use crate::toolchain::{AskCompiler, system_compiler};

/// Past this many bytes, what was used longest ago is dropped until half remain.
const BUDGET: usize = 128 << 20;

/// The bytes that an entry costs beside its value.
const OVERHEAD: usize = 200;

/// Headers as tokens, and links of preambles. It never looks at a file a second time until it is
/// told to forget it.
pub(crate) struct Cache {
    store: Mutex<Store>,
    pub(crate) indexes: Indexes,
    pub(super) budget: usize,
    pub(super) ask_compiler: AskCompiler,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// By the hash of its path.
    Source(u128, Dialect),
    Link(u128),
}

#[derive(Clone)]
enum Value {
    Source(Arc<Source>),
    NoFile,
    Link(Arc<Preamble>),
}

struct Entry {
    value: Value,
    weight: usize,
    last_used: u64,
}

#[derive(Default)]
struct Store {
    entries: FxHashMap<Key, Entry>,
    weight: usize,
    clock: u64,
    /// Rises whenever something is forgotten. A run that began before that may have read the old
    /// text, so its work is not kept.
    epoch: u64,
}

impl Default for Cache {
    fn default() -> Self {
        let (store, indexes) = Default::default();
        Self { store, indexes, budget: BUDGET, ask_compiler: system_compiler }
    }
}

impl Cache {
    /// That file changed, appeared or went.
    pub(crate) fn forget(&self, path: &Path) {
        self.forget_hash(path_hash(&normalize(path)));
    }

    /// Whether a search of its project is out of date, now that this file has appeared or gone.
    pub(crate) fn notice(&self, path: &Path) -> bool {
        self.forget_names(&self.indexes.notice(&normalize(path)))
    }

    /// The same for all files, by a look at the folders.
    pub(crate) fn refresh(&self) -> bool {
        self.forget_names(&self.indexes.refresh())
    }

    fn forget_names(&self, names: &[u128]) -> bool {
        names.iter().for_each(|&name| self.forget_hash(name));
        !names.is_empty()
    }

    fn forget_hash(&self, path: u128) {
        let mut store = self.lock();
        store.epoch += 1;
        store.retain(|key, entry| match (key, &entry.value) {
            (_, Value::Link(link)) => !link.links().any(|link| link.touched.contains(&path)),
            (key, _) => !matches!(key, Key::Source(hash, _) if *hash == path),
        });
    }

    pub(crate) fn forget_all(&self) {
        self.indexes.clear();
        let mut store = self.lock();
        store.epoch += 1;
        store.retain(|_, _| false);
    }

    #[cfg(test)]
    pub(super) fn weight(&self) -> usize {
        self.lock().weight
    }

    pub(super) fn epoch(&self) -> u64 {
        self.lock().epoch
    }

    pub(super) fn source(
        &self,
        path: u128,
        dialect: Dialect,
        epoch: u64,
        read: impl FnOnce() -> Option<Source>,
    ) -> Option<Arc<Source>> {
        let make = || read().map_or(Value::NoFile, |source| Value::Source(Arc::new(source)));
        match self.get_or_make(Key::Source(path, dialect), epoch, make) {
            Value::Source(source) => Some(source),
            _ => None,
        }
    }

    pub(super) fn link(
        &self,
        key: u128,
        epoch: u64,
        build: impl FnOnce() -> Preamble,
    ) -> Arc<Preamble> {
        match self.get_or_make(Key::Link(key), epoch, || Value::Link(Arc::new(build()))) {
            Value::Link(link) => link,
            _ => unreachable!("only links are stored under a link's key"),
        }
    }

    /// The lock is not held during `make`. If two threads race, both get the first's value.
    fn get_or_make(&self, key: Key, epoch: u64, make: impl FnOnce() -> Value) -> Value {
        if let Some(value) = self.lock().get(key) {
            return value;
        }
        let value = make();
        let weight = OVERHEAD
            + match &value {
                Value::Source(source) => source.weight(),
                Value::NoFile => 0,
                Value::Link(link) => link.weight(),
            };
        let mut store = self.lock();
        if store.epoch != epoch {
            return value;
        }
        if let Some(first) = store.get(key) {
            return first;
        }
        if store.weight > self.budget {
            store.shrink_to(self.budget / 2);
        }
        let last_used = store.clock;
        store.weight += weight;
        store.entries.insert(key, Entry { value: value.clone(), weight, last_used });
        value
    }

    fn lock(&self) -> MutexGuard<'_, Store> {
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store {
    fn get(&mut self, key: Key) -> Option<Value> {
        self.clock += 1;
        let entry = self.entries.get_mut(&key)?;
        entry.last_used = self.clock;
        Some(entry.value.clone())
    }

    fn retain(&mut self, mut keep: impl FnMut(&Key, &Entry) -> bool) {
        self.entries.retain(|key, entry| keep(key, entry));
        self.weight = self.entries.values().map(|entry| entry.weight).sum();
    }

    fn shrink_to(&mut self, target: usize) {
        let mut ages: Vec<_> = self.entries.values().map(|e| (e.last_used, e.weight)).collect();
        ages.sort_unstable();
        let mut kept = 0;
        let newest_dropped = ages.into_iter().rev().find(|(_, weight)| {
            kept += weight;
            kept > target
        });
        self.retain(|_, entry| newest_dropped.is_none_or(|(time, _)| entry.last_used > time));
    }
}
