//! Each function's summary, found from those of its callees.

use std::sync::Arc;

use loopbound_budget::caps;
use loopbound_model::{digest_of, visit};
use loopbound_summary::{Cost, FunctionSummary, Gap, LoopAnalysis, LoopCost, Resolved};

use crate::program::{FunctionId, Program};

/// The cost of each of a function's loops where that is known, or none while any is still being
/// analysed.
type LoopCosts<'a> = &'a dyn Fn(FunctionId) -> Option<Vec<Option<Arc<LoopCost>>>>;

/// What costs are made from.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub loops: LoopCosts<'a>,
    /// The summary of a function of another file.
    pub foreign: &'a dyn Fn(&str) -> Option<Arc<FunctionSummary>>,
}

impl Program {
    /// There is none until the loops of the function, and of all that it calls, are done.
    pub fn summary(&self, function: FunctionId, given: Given) -> Option<Arc<FunctionSummary>> {
        if let Some(known) = self.summaries[function].get() {
            return Some(known.clone());
        }
        let (source, behaviour) =
            (&self.scans[function].function, &self.behaviours.all[function].0);
        let (mut cost, beneath) = self.own_cost(function, given)?;
        if let Some((key, recursion)) =
            self.analysed_recursion(function).filter(|it| it.1.depth.is_ok())
        {
            let own = |member| Some(Cost::clone(&self.own_cost(member, given)?.0));
            let own: Vec<Cost> = self.members(function).map(own).collect::<Option<_>>()?;
            let key = digest_of(&(key, &own, self.behaviours.digest));
            let whole =
                self.scans[function].costs.get(key, caps::WHOLE_FUNCTION, || recursion.cost(&own));
            cost = whole.unwrap_or(cost);
        }
        let summary = FunctionSummary {
            cost: Cost::clone(&cost),
            parameters: visit::parameters(&source.vars).map(|var| var.ty.clone()).collect(),
            model: source.model,
            behaviour: behaviour.clone(),
            beneath: if behaviour.transfer.is_some() { beneath } else { 0 },
        };
        Some(self.summaries[function].get_or_init(|| summary.into()).clone())
    }

    /// Its cost without its recursive calls, and a hash of its callees' summaries.
    fn own_cost(&self, function: FunctionId, given: Given) -> Option<(Arc<Cost>, u128)> {
        let (scan, linked) = (&self.scans[function], self.linked(function));
        // No one asks for the loops of a header's function, so they are analysed here.
        let known = if function < self.own { Some((given.loops)(function)?) } else { None };
        let callees = &self.behaviours.callees;
        let resolve = |name: &str| match self.definition(name) {
            _ if self.recurs(function, name) => Some(Resolved::Recursive),
            Some(callee) => self.summary(callee, given).map(Resolved::Summary),
            // Its cost was found with the library's `putchar`, and this file has its own.
            None if callees
                .functions
                .get(name)
                .is_some_and(|it| callees.indirect.diverts(&it.writes)) =>
            {
                Some(Resolved::Outside)
            }
            None if self.imports.addresses.contains_key(name) => {
                (given.foreign)(name).map(Resolved::Summary)
            }
            None => Some(Resolved::Outside),
        };
        let callees: Vec<Resolved> = scan.may_run().map(|it| resolve(it)).collect::<Option<_>>()?;
        let beneath = digest_of(&callees);
        let key = digest_of(&(linked.key, &known, beneath, self.behaviours.digest));
        let find = || {
            let loops = known.unwrap_or_else(|| LoopAnalysis::new(linked.clone()).costs());
            Cost::of(&linked, &loops, &|name| resolve(name).unwrap_or(Resolved::Outside))
        };
        let too_complex = || Cost { gaps: vec![Gap::TooComplex], ..Cost::default() }.into();
        Some((scan.costs.get(key, caps::WHOLE_FUNCTION, find).unwrap_or_else(too_complex), beneath))
    }
}
