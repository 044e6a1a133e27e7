//! What a reading has learnt from outside the process, so that a later one can see whether it still holds.
//!
//! Each place in this crate that looks at the disk or asks a compiler for a reading passes the answer
//! through [`note`]. Work that readings share keeps its own [`Observations`], and each reading that uses
//! it [`adopt`]s them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::Hash;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::digest::digest;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Question {
    /// The text of a header, or that there is none.
    Text(PathBuf),
    /// The contents of a file, if it has at most so many bytes.
    Bytes(PathBuf, u64),
    Kind(PathBuf),
    /// The path with all links followed.
    Real(PathBuf),
    /// Where a `..` after this path leads from.
    Link(PathBuf),
    /// What a folder holds.
    Entries(PathBuf),
    /// The files of a project that have a name, and the links out of it that may hide more.
    Named(PathBuf, PathBuf),
    Exits(PathBuf, PathBuf),
    /// The user's own compiler, with or without `-m32`.
    OwnCompiler(bool),
    Compiler(PathBuf, Vec<String>),
}

/// Questions, and one hash of them with their answers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Observations {
    id: u128,
    /// Sorted, so that they compress well.
    pub(crate) questions: Vec<Question>,
}

impl Observations {
    /// The answers are hashes.
    pub(crate) fn new(mut answers: Vec<(Question, u128)>) -> Self {
        answers.sort_unstable();
        Self { id: digest(&answers), questions: answers.into_iter().map(|it| it.0).collect() }
    }

    pub fn id(&self) -> u128 {
        self.id
    }
}

/// All that some work observed, in parts that other work may share. None if that is not known.
pub type Observed = Option<Vec<Arc<Observations>>>;

#[derive(Default)]
struct Log {
    /// By a hash of both. A question is there twice if its answer changed, and then they never all hold.
    answers: BTreeMap<u128, (Question, u128)>,
    adopted: BTreeMap<u128, Arc<Observations>>,
    has_gap: bool,
}

thread_local! {
    static LOG: RefCell<Option<Log>> = const { RefCell::new(None) };
}

/// Puts the caller's log back, after a panic too.
struct Outer(Option<Log>);

impl Drop for Outer {
    fn drop(&mut self) {
        LOG.set(self.0.take());
    }
}

/// Runs `work`, and tells what it observed on this thread. An `observe` around this one is not told.
pub fn observe<T>(work: impl FnOnce() -> T) -> (T, Observed) {
    let _outer = Outer(LOG.replace(Some(Log::default())));
    let value = work();
    let parts = LOG.take().filter(|log| !log.has_gap).map(|Log { answers, adopted, .. }| {
        let own = Observations::new(answers.into_values().collect());
        [Arc::new(own)].into_iter().chain(adopted.into_values()).collect()
    });
    (value, parts)
}

/// The same for work that is kept for others. It costs nothing where no one observes.
pub(crate) fn observe_shared<T>(work: impl FnOnce() -> T) -> (T, Observed) {
    if LOG.with_borrow(Option::is_some) { observe(work) } else { (work(), None) }
}

pub(crate) fn adopt(observed: &Observed) {
    LOG.with_borrow_mut(|log| match (log, observed) {
        (Some(log), Some(parts)) => log.adopted.extend(parts.iter().map(|it| (it.id, it.clone()))),
        (Some(log), None) => log.has_gap = true,
        (None, _) => {}
    });
}

/// Gives `answer` back.
pub(crate) fn note<T: Hash>(question: impl FnOnce() -> Question, answer: T) -> T {
    LOG.with_borrow_mut(|log| {
        if let Some(log) = log {
            let entry = (question(), digest(&answer));
            log.answers.insert(digest(&entry), entry);
        }
    });
    answer
}
