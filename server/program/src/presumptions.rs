//! What each function presumes because of what it takes from other files.

use std::collections::BTreeSet;

use loopbound_cfg::Presumption;
use loopbound_model::visit;

use crate::program::{FunctionId, Program};

impl Program {
    /// By function, or empty if none presumes anything.
    pub fn presumptions(&self) -> Vec<BTreeSet<Presumption>> {
        if self.imports.presumes.is_empty() {
            return Vec::new();
        }
        let own = self.scans.iter().map(|scan| {
            let read = visit::globals(&scan.function).map(|var| &var.name);
            let used = scan.callees.iter().chain(read);
            used.filter_map(|name| self.imports.presumes.get(name)).flatten().cloned().collect()
        });
        let mut all: Vec<_> = own.collect();
        spread(&mut all, |function| self.callers(function).to_vec());
        // Where all calls of a function are in sight, what they pass gives it numbers.
        let callees = &self.behaviours.callees;
        spread(&mut all, |function| {
            let called = self.scans[function].callees.iter().filter_map(|it| self.definition(it));
            called.filter(|&at| !callees.has_unknown_callers(&self.scans[at].function)).collect()
        });
        all
    }
}

fn spread(all: &mut [BTreeSet<Presumption>], heirs: impl Fn(FunctionId) -> Vec<FunctionId>) {
    let mut pending: Vec<_> = (0..all.len()).filter(|&at| !all[at].is_empty()).collect();
    while let Some(function) = pending.pop() {
        for heir in heirs(function) {
            let new: Vec<_> = all[function].difference(&all[heir]).cloned().collect();
            pending.extend((!new.is_empty()).then_some(heir));
            all[heir].extend(new);
        }
    }
}
