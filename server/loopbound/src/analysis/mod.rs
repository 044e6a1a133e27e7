//! From a file's text to its loops' reports: documents, the cache and the worker pool.
//!
//! A file may have to be read in several ways, and each is a *reading*:
//!
//! ```c
//! #include "config.h"                     // missing
//! #ifdef FAST
//!     for (i = 0; i < LIMIT; i += 4) …
//! #else
//!     for (i = 0; i < LIMIT; i++) …
//! #endif
//! ```
//!
//! This has one with `FAST` and one without, for each build in the compilation database. Each
//! reading is analysed as it is (`plain`), where `LIMIT` could be anything at each test, and again
//! with `LIMIT` as a constant (`by_name`). `merge` lists the functions and loops of all readings
//! once, and `combine` makes one result of theirs.
//!
//! Nothing here knows the protocol, the command line, or how a result is worded.

mod cache;
mod combine;
mod cost;
mod document;
mod entered;
mod hangs;
mod merge;
mod pool;
mod snapshot;
mod work;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

use grammar_glue::Headers;
use loopbound_engine::{LoopReport, Project, Task};

use crate::fault::lock;
use crate::store::Store;
use cache::Cache;
pub(crate) use cost::Cost;
pub(crate) use document::Document;
pub(crate) use hangs::Hang;
pub(crate) use pool::{Pool, STACK_SIZE};
pub(crate) use snapshot::{LoopId, Snapshot};
pub(crate) use work::Outcome;
use work::Work;

/// What all documents share.
pub(crate) struct Analyser {
    pub(crate) pool: Pool,
    pub(crate) headers: Arc<Headers>,
    pub(crate) loops_analysed: Arc<AtomicUsize>,
    pub(crate) functions_lowered: AtomicUsize,
    cache: Mutex<Cache>,
    store: Option<Arc<Store>>,
}

impl Analyser {
    pub(crate) fn new(pool: Pool) -> Self {
        Self {
            pool,
            headers: Arc::default(),
            loops_analysed: Arc::default(),
            functions_lowered: AtomicUsize::default(),
            cache: Cache::with_capacity(cache::CAPACITY).into(),
            store: None,
        }
    }

    /// For one pass over many files. A function that another file has asked for is then still
    /// remembered when its own file's turn comes.
    pub(crate) fn for_a_batch(self) -> Self {
        Self { cache: Cache::with_capacity(cache::BATCH_CAPACITY).into(), ..self }
    }

    /// Has the report on each loop looked for there, and kept there.
    pub(crate) fn with_store(self, store: Option<Arc<Store>>) -> Self {
        Self { store, ..self }
    }

    /// One with no files yet, whose loops share the cache with those of documents.
    pub(crate) fn project(self: &Arc<Self>) -> Project {
        let analyser = Arc::clone(self);
        Project::new(move |task| analyser.reports_now(&task))
    }

    fn reports_now(&self, task: &Task) -> Vec<LoopReport> {
        let mut cache = lock(&self.cache);
        let work = cache.work(task.key(), task.loops(), |outcomes| {
            let analysed = Arc::clone(&self.loops_analysed);
            Work::new(task.name().into(), task.clone(), outcomes, analysed, self.store.clone())
                .into()
        });
        drop(cache);
        (0..task.loops()).map(|index| work.report_now(index, task)).collect()
    }

    pub(crate) fn functions_cached(&self) -> usize {
        lock(&self.cache).len()
    }
}
