//! The answers to a thread's recent questions. The paths of a loop share most of their tests, so
//! most questions have been asked before.

use std::cell::RefCell;
use std::hash::BuildHasher;

use loopbound_budget::{measured, spend};
use rustc_hash::FxBuildHasher;

use super::Test;

const SLOTS: usize = 1024;

#[derive(Clone, Default)]
struct Slot {
    hash: u64,
    tests: Vec<Test>,
    how: (u128, bool),
    answer: bool,
    steps: usize,
}

thread_local! {
    static RECENT: RefCell<Vec<Slot>> = RefCell::new(vec![Slot::default(); SLOTS]);
}

/// What `decide` says, which depends only on some `tests` and on `how`. An answer that is recalled
/// costs the steps that it took, so no result depends on what the thread did before.
pub(super) fn recalled<'a>(
    tests: impl Iterator<Item = &'a Test> + Clone,
    how: (u128, bool),
    decide: impl FnOnce() -> bool,
) -> bool {
    let hash = tests.clone().fold(0, |hash, test| FxBuildHasher.hash_one((hash, test)));
    let at = hash as usize % SLOTS;
    let known = RECENT.with_borrow(|slots| {
        let slot = &slots[at];
        let is_same = (slot.hash, slot.how) == (hash, how) && slot.tests.iter().eq(tests.clone());
        (is_same && !slot.tests.is_empty()).then_some((slot.answer, slot.steps))
    });
    if let Some((answer, steps)) = known {
        spend(steps);
        return answer;
    }
    let (answer, steps) = measured(decide);
    RECENT.with_borrow_mut(|slots| {
        let slot = &mut slots[at];
        slot.tests.clear();
        slot.tests.extend(tests.cloned());
        (slot.hash, slot.how, slot.answer, slot.steps) = (hash, how, answer, steps);
    });
    answer
}
