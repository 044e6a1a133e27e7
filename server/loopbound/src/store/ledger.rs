//! Values that also rest on what the frontend observed: headers, their absence, and compilers.
//!
//! No key can cover those, since only reading a file tells which they are. So a value is kept with
//! the observations, and is found only if they all still hold.

use std::hash::Hash;
use std::sync::{Arc, Mutex};

use grammar_glue::{Headers, Observations, Observed, Verifier};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Store;
use crate::fault::lock;

/// For one run, in which files are read from the disk. Most files share most observations, so each
/// part of those is kept and verified once, under its id.
pub(crate) struct Ledger {
    store: Arc<Store>,
    verifier: Verifier,
    verified: Mutex<FxHashMap<u128, bool>>,
    written: Mutex<FxHashSet<u128>>,
}

impl Ledger {
    pub(crate) fn new(store: Arc<Store>, headers: Arc<Headers>) -> Self {
        let (verified, written) = Default::default();
        Self { store, verifier: Verifier::new(headers), verified, written }
    }

    pub(crate) fn get<T: DeserializeOwned>(&self, key: &impl Hash) -> Option<T> {
        let (parts, value): (Vec<u128>, T) = self.store.get(key)?;
        parts.into_iter().all(|part| self.holds(part)).then_some(value)
    }

    pub(crate) fn put(&self, key: &impl Hash, observed: &Observed, value: &impl Serialize) {
        let Some(parts) = observed else { return };
        for part in parts.iter().filter(|part| lock(&self.written).insert(part.id())) {
            self.store.put(&("observations", part.id()), part);
        }
        self.store.put(key, &(Vec::from_iter(parts.iter().map(|part| part.id())), value));
    }

    fn holds(&self, part: u128) -> bool {
        if let Some(&known) = lock(&self.verified).get(&part) {
            return known;
        }
        let found = self.store.get::<Observations>(&("observations", part));
        let holds = found.is_some_and(|observations| self.verifier.confirms(&observations));
        lock(&self.verified).insert(part, holds);
        holds
    }
}
