//! Keeps a panic from costing more than the one result that it struck.

use std::any::Any;
use std::env;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// Runs `work`, and turns a panic into its message.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(message)
}

pub(crate) fn message(payload: Box<dyn Any + Send>) -> String {
    match payload.downcast::<String>() {
        Ok(text) => *text,
        Err(other) => other.downcast_ref::<&str>().unwrap_or(&"no message").to_string(),
    }
}

/// Locks a mutex even if a contained panic has poisoned it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the tests ask for a fault of this kind in this function, by the start of its name:
/// `LOOPBOUND_TEST_FAULTS=loop:sort,stall:search`. No input is meant to cause one.
pub(crate) fn planted(kind: &str, function: &str) -> bool {
    static FAULTS: LazyLock<String> =
        LazyLock::new(|| env::var("LOOPBOUND_TEST_FAULTS").unwrap_or_default());
    let mut faults = FAULTS.split(',').filter_map(|fault| fault.split_once(':'));
    faults.any(|(planted, name)| planted == kind && function.starts_with(name))
}

/// Panics if that fault is [`planted`].
pub(crate) fn trip(kind: &str, function: &str) {
    assert!(!planted(kind, function), "a planted fault");
}
