//! The functions of a file that a call may run without being sure to: callbacks, replaceable
//! definitions, and what the C library calls in the program.
//!
//! Such a call counts as unseen code, which is what keeps a proof sound. What these functions
//! write is needed so that no bound assumes what the file shows to be false.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::writes::{Indirect, Writes};
use crate::digest::digest_of;
use crate::library;

#[derive(Debug, Default)]
pub struct IndirectCallees {
    leads_to: FxHashMap<Indirect, Vec<Arc<Writes>>>,
    /// Some function calls `setjmp`, or one whose address is taken may stop.
    pub unseen_code_may_stop: bool,
    pub tie: library::Tie,
    digest: u128,
}

impl IndirectCallees {
    /// Notes that a function, which writes this, can be run in that way.
    pub fn add(&mut self, way: Indirect, writes: &Arc<Writes>, writes_digest: u128) {
        // A sum, so that moving a function changes nothing.
        self.digest = self.digest.wrapping_add(digest_of(&(&way, writes_digest)));
        self.leads_to.entry(way).or_default().push(writes.clone());
    }

    /// Of all that its answers depend on.
    pub fn digest(&self) -> u128 {
        digest_of(&(self.digest, self.unseen_code_may_stop, self.tie))
    }

    /// What the functions write that a call may run indirectly, at any depth. Unseen code may
    /// run the `callbacks`, whose address the caller takes.
    pub(crate) fn behind(&self, call: &Writes, callbacks: &BTreeSet<Name>) -> Vec<&Writes> {
        let handed = callbacks.iter().filter(|_| call.unknown).cloned().map(Indirect::Named);
        let mut pending: Vec<Indirect> = call.indirect.iter().cloned().chain(handed).collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(way) = pending.pop() {
            if let Some(all) = self.leads_to.get(&way).filter(|_| seen.insert(way.clone())) {
                pending.extend(all.iter().flat_map(|writes| &writes.indirect).cloned());
                found.extend(all.iter().map(|writes| &**writes));
            }
        }
        found
    }

    /// How the streams that the call uses may get at the program's memory.
    pub fn tie(&self, call: &Writes) -> library::Tie {
        if call.indirect.contains(&Indirect::Stream) { self.tie } else { library::Tie::None }
    }

    /// Whether the file shows a way for the call to end the program or to jump away.
    pub fn may_stop(&self, call: &Writes) -> bool {
        call.stops
            || call.unknown && self.unseen_code_may_stop
            || self.behind(call, &BTreeSet::new()).iter().any(|writes| writes.stops)
    }
}
