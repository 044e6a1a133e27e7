//! What is learnt from one function alone. It is kept for as long as the function is not edited.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_budget::Memo;
use loopbound_cfg::{Call, Function, Name};
use loopbound_model::{Returned, digest_of, library, visit};
use loopbound_summary::{CallCosts, CallSite, Effects, result_of};
use rustc_hash::FxHashSet;

pub struct Scan {
    pub function: Arc<Function>,
    pub hash: u128,
    pub effects: Effects,
    pub result: Option<Arc<Returned>>,
    /// A hash of all that any function's behaviour depends on.
    pub interface: u128,
    /// The names that it calls, each with whether it uses a result.
    pub callees: BTreeSet<(Name, bool)>,
    /// Which of those the file defined, which `effects` depends on.
    pub defined: Vec<bool>,
    /// Its calls' arguments, by a hash of all that they depend on.
    pub call_sites: Memo<u128, Vec<CallSite>>,
    pub call_costs: CallCosts,
}

impl Scan {
    pub fn new(function: &Arc<Function>, names: &FxHashSet<&str>) -> Self {
        let callee =
            |(_, call): (_, &Call)| Some((library::name_of(call)?.into(), call.result.is_some()));
        let callees: BTreeSet<(Name, bool)> = visit::calls(function).filter_map(callee).collect();
        let effects = Effects::of(function, |name| names.contains(name));
        let result = result_of(function).map(Arc::new);
        let linkage = (&function.name, function.internal, function.replaceable);
        let shape = (function.loops.is_empty(), visit::parameters(&function.vars).count());
        Self {
            function: function.clone(),
            hash: digest_of(function),
            interface: digest_of(&(linkage, shape, &effects, &result)),
            effects,
            result,
            defined: callees.iter().map(|callee| names.contains(&*callee.0)).collect(),
            callees,
            call_sites: Memo::default(),
            call_costs: CallCosts::default(),
        }
    }

    /// Whether it would be the same in a unit that defines these names.
    pub(crate) fn holds_among(&self, names: &FxHashSet<&str>) -> bool {
        let defined = self.callees.iter().map(|callee| names.contains(&*callee.0));
        defined.eq(self.defined.iter().copied())
    }
}
