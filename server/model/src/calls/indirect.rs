//! The functions of a file that a call may run without being sure to: callbacks, replaceable
//! definitions, and what the C library calls in the program.
//!
//! Such a call counts as unseen code, which is what keeps a proof sound. What these functions
//! write is needed so that no bound assumes what the file shows to be false.

use std::borrow::Cow;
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
    /// What the other files' definitions of the library's functions write, besides their arguments.
    abroad: FxHashMap<Indirect, Writes>,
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

    /// The same for a function of another file that stands in for the library's, or serves it.
    pub fn add_abroad(&mut self, way: Indirect, writes: &Writes) {
        self.digest = self.digest.wrapping_add(digest_of(&(&way, writes)));
        self.abroad.entry(way).or_default().include(writes, &[]);
    }

    /// What a call writes, with what those functions do that it leads to.
    pub(crate) fn completed<'a>(&self, mut call: Cow<'a, Writes>) -> Cow<'a, Writes> {
        let mut done: Vec<&Indirect> = Vec::new();
        while let Some((way, writes)) =
            self.abroad.iter().find(|(way, _)| call.indirect.contains(way) && !done.contains(way))
        {
            call.to_mut().include(writes, &[]);
            done.push(way);
        }
        call
    }

    /// Whether the library, as the call uses it, may run a function of the file or write its memory.
    pub fn diverts(&self, call: &Writes) -> bool {
        self.tie(call) != library::Tie::None
            || call
                .indirect
                .iter()
                .any(|way| way.is_by_library() && self.leads_to.contains_key(way))
    }

    /// The ways that a call may take, and those of the functions behind them.
    pub fn ways<'a>(&'a self, call: &'a Writes) -> BTreeSet<&'a Indirect> {
        let behind = self.behind(call, &BTreeSet::new());
        behind.into_iter().chain([call]).flat_map(|writes| &writes.indirect).collect()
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
