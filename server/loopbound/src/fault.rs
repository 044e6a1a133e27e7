//! Keeps a panic from costing more than the one result that it struck.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static HAS_STRUCK: AtomicBool = AtomicBool::new(false);

/// Runs `work`, and turns a panic into its message.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .map_err(message)
        .inspect_err(|_| HAS_STRUCK.store(true, Ordering::SeqCst))
}

/// Whether any panic has been contained so far.
pub(crate) fn has_struck() -> bool {
    HAS_STRUCK.load(Ordering::SeqCst)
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
