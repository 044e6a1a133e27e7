//! What a function may run of its own file without calling it: a comparator, or a `weak` definition.
//!
//! Other files see such a call as unseen code. They are told which variables the functions behind it
//! write, and whether one stops, so that no bound assumes what the project shows to be false.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::{Name, Unit};
use loopbound_model::{Callees, Indirect, Writes};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::behaviours::ways_into;
use crate::scan::Scan;

/// Both by their places among the file's scans.
pub(super) struct Callbacks {
    leads_to: FxHashMap<Indirect, Vec<usize>>,
    by_name: FxHashMap<Name, usize>,
}

impl Callbacks {
    pub(super) fn new(unit: &Unit, scans: &[Arc<Scan>]) -> Self {
        let exposed = scans.iter().flat_map(|scan| &scan.effects.callbacks).chain(&unit.escaped);
        let callees = Callees { exposed: exposed.cloned().collect(), ..Callees::default() };
        let mut leads_to: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (at, Scan { function, .. }) in scans.iter().map(|scan| &**scan).enumerate() {
            let ways = ways_into(function, &callees, !function.replaceable);
            ways.filter(|way| !way.is_by_library())
                .for_each(|way| leads_to.entry(way).or_default().push(at));
        }
        let by_name =
            scans.iter().zip(0..).map(|(it, at)| (it.function.name.clone(), at)).collect();
        Self { leads_to, by_name }
    }

    /// Adds to `writes` what the functions behind these ways do, with all that they run in the file.
    pub(super) fn follow(
        &self,
        ways: &BTreeSet<Indirect>,
        scans: &[Arc<Scan>],
        writes: &mut Writes,
    ) {
        let behind = |way: &Indirect| self.leads_to.get(way).into_iter().flatten();
        let (mut pending, mut seen) =
            (Vec::from_iter(ways.iter().flat_map(behind)), FxHashSet::default());
        while let Some(&at) = pending.pop() {
            if seen.insert(at) {
                let own = &scans[at].effects;
                writes.globals.extend(own.writes.globals.iter().cloned());
                writes.stops |= own.writes.stops;
                pending.extend(scans[at].may_run().filter_map(|name| self.by_name.get(name)));
                pending.extend(own.writes.indirect.iter().flat_map(behind));
            }
        }
    }
}
