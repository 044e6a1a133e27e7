//! Points at which a program that links this library can step in.
//!
//! No C input is meant to cause a panic or a hang, yet the tests must see the server survive both.
//! So they build a program of their own, whose hook panics or waits. `loopbound` sets no hook.

use std::sync::OnceLock;

use loopbound_engine::Cancel;

/// What is about to be done for a function.
#[derive(Clone, Copy)]
pub enum Checkpoint<'a> {
    /// Its file has been parsed, and its loops are to be queued.
    Queue,
    /// A worker is to bound the loop with this index, unless it is cancelled.
    Bound { index: usize, cancel: &'a Cancel },
    /// A hover on one of its loops is to be answered.
    Hover,
    /// A file is to be read for the index of its project. It is named in place of a function.
    Index,
}

/// Takes the checkpoint and the function's name, on the thread that does the work.
pub type Hook = fn(Checkpoint, &str);

static HOOK: OnceLock<Hook> = OnceLock::new();

/// Has `hook` called at every checkpoint from now on.
///
/// # Panics
///
/// If a hook is set already.
pub fn set_hook(hook: Hook) {
    HOOK.set(hook).expect("a hook is set already");
}

pub(crate) fn is_hooked() -> bool {
    HOOK.get().is_some()
}

impl Checkpoint<'_> {
    pub(crate) fn pass(self, function: &str) {
        if let Some(hook) = HOOK.get() {
            hook(self, function);
        }
    }
}
