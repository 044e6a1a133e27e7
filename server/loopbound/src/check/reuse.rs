//! A file's record from an earlier run, where nothing that it was made from has changed.
//!
//! | It was made from | Which is covered by |
//! | --- | --- |
//! | the build of loopbound | every key of the store |
//! | the file's name, text, flags and rules | its key |
//! | headers that were read or sought, and compilers | the ledger |
//! | other files' definitions and graphs | the fingerprint |

use std::cell::RefCell;
use std::sync::Arc;

use grammar_glue::{Observed, observe};
use serde::{Deserialize, Serialize};

use super::indexes::Indexes;
use super::inputs::Input;
use super::record::FileRecord;
use crate::analysis::Snapshot;
use crate::paths;
use crate::store::digest;
use crate::workspace::Needs;

pub(super) enum Opened {
    /// There is no record of an optional file without loops.
    Recalled(Option<FileRecord>),
    Read(Box<Snapshot>, Basis),
}

/// What a snapshot was made from.
pub(super) struct Basis {
    indexes: Arc<Indexes>,
    /// None if its record is not to be kept.
    key: Option<u128>,
    observed: Observed,
    borrowed: Option<Borrowed>,
}

/// What a file took from its project.
#[derive(Serialize, Deserialize)]
struct Borrowed {
    needs: Vec<Needs>,
    fingerprint: u128,
}

/// There is none with entry points, since any file may change any number.
fn key(input: &Input, text: &str) -> Option<u128> {
    input.config.entry_points.is_empty().then_some(())?;
    let Input { shown, path, config, optional, .. } = input;
    Some(digest(&("record", shown, path, paths::resolve(path), optional, config.digest(), text)))
}

/// Needs a stack of `STACK_SIZE`.
pub(super) fn open(indexes: &Arc<Indexes>, input: &Input, text: &str) -> Opened {
    let (config, needs) = (&input.config, RefCell::new(None));
    let read = || indexes.snapshot_noting(input, text, &needs).into();
    let basis =
        |key, observed, borrowed| Basis { indexes: Arc::clone(indexes), key, observed, borrowed };
    let Some((ledger, key)) = indexes.ledger().and_then(|it| Some((it, key(input, text)?))) else {
        return Opened::Read(read(), basis(None, None, None));
    };
    let fingerprint = |needs: &[Needs]| Some(indexes.fingerprint(config.scope.as_ref()?, needs));
    if let Some((borrowed, record)) = ledger.get::<(Option<Borrowed>, _)>(&key)
        && borrowed.is_none_or(|it| fingerprint(&it.needs) == Some(it.fingerprint))
    {
        return Opened::Recalled(record);
    }
    let (snapshot, observed) = observe(read);
    let borrowed =
        needs.take().and_then(|needs| Some(Borrowed { fingerprint: fingerprint(&needs)?, needs }));
    Opened::Read(snapshot, basis(Some(key), observed, borrowed))
}

impl Basis {
    /// Makes the record, and keeps it for the next run.
    pub(super) fn keep(self, make: impl FnOnce() -> Option<FileRecord>) -> Option<FileRecord> {
        let Some((ledger, key)) = self.indexes.ledger().zip(self.key) else { return make() };
        let (record, more) = observe(make);
        let observed = self.observed.zip(more).map(|(first, more)| [first, more].concat());
        ledger.put(&key, &observed, &(self.borrowed, &record));
        record
    }
}
