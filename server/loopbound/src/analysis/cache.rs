//! Results by the hash of all that they depend on, so a function that only moved is a hit.

use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use super::work::{Outcomes, Work};

/// How many functions are remembered besides those of the open files, which always are.
pub(super) const CAPACITY: usize = 1024;
pub(super) const BATCH_CAPACITY: usize = 16 * CAPACITY;

pub(super) struct Cache {
    capacity: usize,
    entries: FxHashMap<u128, Entry>,
    clock: u64,
    /// The number of entries that the last eviction left.
    kept: usize,
}

struct Entry {
    outcomes: Outcomes,
    work: Weak<Work>,
    used: u64,
}

impl Cache {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self { capacity, entries: FxHashMap::default(), clock: 0, kept: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The work on a function with that many loops. If no snapshot holds any, `start` makes it
    /// from what is remembered.
    pub(super) fn work(
        &mut self,
        key: u128,
        loops: usize,
        start: impl FnOnce(Outcomes) -> Arc<Work>,
    ) -> Arc<Work> {
        self.clock += 1;
        let entry = self.entries.entry(key).or_insert_with(|| Entry {
            outcomes: (0..loops).map(|_| Default::default()).collect(),
            work: Weak::new(),
            used: 0,
        });
        let work = entry.work.upgrade().unwrap_or_else(|| start(Arc::clone(&entry.outcomes)));
        (entry.work, entry.used) = (Arc::downgrade(&work), self.clock);
        work
    }

    /// Forgets the functions used longest ago. It looks only when the cache has grown by a quarter.
    pub(super) fn evict(&mut self) {
        if self.entries.len() <= self.kept + self.kept.max(self.capacity) / 4 {
            return;
        }
        let is_open = |entry: &Entry| entry.work.strong_count() > 0;
        let closed = self.entries.values().filter(|entry| !is_open(entry));
        let mut times: Vec<_> = closed.map(|entry| entry.used).collect();
        if let Some(excess) = times.len().checked_sub(self.capacity) {
            let oldest_kept = *times.select_nth_unstable(excess).1;
            self.entries.retain(|_, entry| is_open(entry) || entry.used >= oldest_kept);
        }
        self.kept = self.entries.len();
    }
}
