//! A snapshot's numbers from the entry points. They take a run of the whole program, so they come later
//! than its bounds, and go when any file changes.

use std::path::Path;
use std::sync::Arc;

use super::Snapshot;
use crate::fault::lock;
use crate::paths;
use crate::workspace::{Entered, FromEntry};

impl Snapshot {
    /// False if it has just these numbers already.
    pub(crate) fn enter(&self, path: &Path, program: Option<&Arc<Entered>>) -> bool {
        let known = self.numbers();
        if known.as_ref().map(|it| Arc::as_ptr(&it.program)) == program.map(Arc::as_ptr) {
            return false;
        }
        let own =
            program.map(|it| it.of_file(&paths::resolve(path), self.text.as_str(), &self.parsed));
        *lock(&self.from_entry) = own.map(Arc::new);
        true
    }

    pub(crate) fn numbers(&self) -> Option<Arc<FromEntry>> {
        lock(&self.from_entry).clone()
    }
}
