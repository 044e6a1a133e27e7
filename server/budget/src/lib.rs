//! Budgets and cancellation.
//!
//! Work is counted in steps, never by the clock, so a result is the same on every machine.
//! Running out unwinds to the nearest [`attempt`], which then has no answer.

pub mod caps;

use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

/// A flag that stops the jobs it was given to.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The job was stopped by its [`Cancel`].
#[derive(Debug)]
pub struct Cancelled;

struct GaveUp;

thread_local! {
    static LEFT: Cell<i64> = const { Cell::new(i64::MAX) };
    static FLAG: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

/// Abandons the current attempt: a number, a formula or the work grew too large.
pub fn give_up() -> ! {
    resume_unwind(Box::new(GaveUp))
}

pub fn spend(steps: usize) {
    LEFT.set(LEFT.get() - steps as i64);
    if FLAG.with_borrow(|flag| flag.as_ref().is_some_and(Cancel::is_cancelled)) {
        resume_unwind(Box::new(Cancelled));
    }
    if LEFT.get() < 0 {
        give_up();
    }
}

/// Runs `work`, and also gives the steps that it spent.
pub fn measured<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = LEFT.get();
    let value = work();
    (value, (before - LEFT.get()) as usize)
}

/// Runs `work` on a budget of its own.
pub fn attempt<T>(steps: i64, work: impl FnOnce() -> T) -> Option<T> {
    let outer = LEFT.replace(steps);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    LEFT.set(outer);
    match outcome {
        Ok(value) => Some(value),
        Err(cause) if cause.is::<GaveUp>() => None,
        Err(cause) => resume_unwind(cause),
    }
}

pub fn cancellable<T>(cancel: &Cancel, work: impl FnOnce() -> T) -> Result<T, Cancelled> {
    let outer = FLAG.replace(Some(cancel.clone()));
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        spend(0);
        work()
    }));
    FLAG.set(outer);
    outcome.map_err(|cause| if cause.is::<Cancelled>() { Cancelled } else { resume_unwind(cause) })
}

type Entry<V> = Arc<OnceLock<Option<Arc<V>>>>;

/// Results that jobs share. Each is computed once, on its own budget, so that it does not
/// depend on which job asked first.
pub struct Memo<K, V>(Mutex<FxHashMap<K, Entry<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V> Memo<K, V> {
    pub fn get(&self, key: K, steps: i64, work: impl FnOnce() -> V) -> Option<Arc<V>> {
        let entry =
            self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone();
        entry.get_or_init(|| attempt(steps, work).map(Arc::new)).clone()
    }
}
