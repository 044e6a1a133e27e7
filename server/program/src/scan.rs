//! What is learnt from one function alone. It is kept for as long as the function is not edited.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_budget::Memo;
use loopbound_cfg::{Call, Function, Name};
use loopbound_model::{Returned, Transfer, digest_of, library, visit};
use loopbound_summary::{CallSite, Cost, Effects, Recursion, result_of};
use rustc_hash::FxHashSet;

pub struct Scan {
    pub function: Arc<Function>,
    pub hash: u128,
    pub effects: Effects,
    pub result: Option<Arc<Returned>>,
    /// With its hash.
    pub transfer: Option<(Arc<Transfer>, u128)>,
    /// A hash of all that any function's behaviour depends on.
    pub interface: u128,
    /// The names that it calls.
    pub callees: BTreeSet<Name>,
    /// Which of those the file defined, which `effects` depends on.
    pub defined: Vec<bool>,
    /// Its calls' arguments, by a hash of all that they depend on.
    pub call_sites: Memo<u128, Vec<CallSite>>,
    /// The same for its cost, and for the recursion that it starts.
    pub costs: Memo<u128, Cost>,
    pub recursions: Memo<u128, Recursion>,
    /// It hands a function to the library, as to `qsort`.
    calls_back: bool,
}

impl Scan {
    pub fn new(function: &Arc<Function>, names: &FxHashSet<&str>) -> Self {
        let callee = |(_, call): (_, &Call)| library::name_of(call).map(Name::from);
        let callees: BTreeSet<Name> = visit::calls(function).filter_map(callee).collect();
        let effects = Effects::of(function, |name| names.contains(name));
        let transfer = Transfer::of(function).map(|it| (digest_of(&it), it));
        let transfer = transfer.map(|(digest, it)| (Arc::new(it), digest));
        let result = transfer.as_ref().and_then(|it| result_of(&it.0.graph)).map(Arc::new);
        let globals: Vec<&Name> = visit::globals_in_scope(function).collect();
        let behaviour = (&effects, transfer.as_ref().map(|it| it.1));
        let linkage = (&function.name, function.internal, function.replaceable);
        let shape = (function.loops.is_empty(), visit::parameters(&function.vars).count());
        Self {
            function: function.clone(),
            hash: digest_of(function),
            interface: digest_of(&(linkage, shape, behaviour, globals)),
            effects,
            result,
            transfer,
            defined: callees.iter().map(|callee| names.contains(&**callee)).collect(),
            callees,
            call_sites: Memo::default(),
            costs: Memo::default(),
            recursions: Memo::default(),
            calls_back: visit::calls(function).any(|(_, call)| library::calls_back(call).is_some()),
        }
    }

    /// The names that it calls, or has the library call.
    pub(crate) fn may_run(&self) -> impl Iterator<Item = &Name> {
        self.callees.iter().chain(self.effects.callbacks.iter().filter(|_| self.calls_back))
    }

    /// Whether it would be the same in a unit that defines these names.
    pub(crate) fn holds_among(&self, names: &FxHashSet<&str>) -> bool {
        let defined = self.callees.iter().map(|callee| names.contains(&**callee));
        defined.eq(self.defined.iter().copied())
    }
}
