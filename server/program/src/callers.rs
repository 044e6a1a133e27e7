//! Follows the arguments of a `static` function up through its callers.

use std::sync::Arc;

use loopbound_budget::{attempt, caps, spend};
use loopbound_model::{digest_of, library};
use loopbound_summary::{CallSite, ForCallers, InCalls, Passed};

use crate::program::{FunctionId, Program};

impl Program {
    /// What the file's calls do to a loop, if only this file calls its function, and does.
    pub fn in_calls(&self, function: FunctionId, bound: &ForCallers) -> Option<InCalls> {
        let judge = || Some(bound.in_calls(&self.passed(function, caps::CALLER_DEPTH)?));
        let found = attempt(caps::METHOD, judge)??;
        // A missing header may hold further calls. That is no ground for a warning, but it leaves
        // the calls in sight nothing to prove.
        let is_open = self.behaviours.callees.has_unknown_callers(&self.scans[function].function);
        Some(if is_open { found.of_some_calls() } else { found })
    }

    /// What each chain of calls passes, up to `depth` callers further.
    fn passed(&self, function: FunctionId, depth: usize) -> Option<Vec<Passed>> {
        let is_offered =
            |at: FunctionId| self.behaviours.callees.is_offered(&self.scans[at].function);
        let name = &self.scans[function].function.name;
        if is_offered(function) || self.definition(name) != Some(function) {
            return None;
        }
        let mut chains = Vec::new();
        for &caller in self.callers(function) {
            spend(20);
            let above = depth.checked_sub(1).and_then(|depth| self.passed(caller, depth));
            let above = above.unwrap_or_else(|| vec![Passed::default()]);
            for call in self.call_sites(caller)?.iter().filter(|call| call.callee == *name) {
                for mut chain in above.iter().map(|above| call.passes(above)) {
                    chain.certain |= is_offered(caller);
                    spend(chains.len());
                    chains.extend((!chains.contains(&chain)).then_some(chain));
                }
            }
        }
        (!chains.is_empty()).then_some(chains)
    }

    /// A function's calls of those that have a loop, or call one that has.
    fn call_sites(&self, function: FunctionId) -> Option<Arc<Vec<CallSite>>> {
        let (scan, linked) = (&self.scans[function], self.linked(function));
        let loops = |name: &str| self.behaviours.looping.contains(name);
        let looping: Vec<bool> = scan.callees.iter().map(|callee| loops(callee)).collect();
        let find = || CallSite::all(&linked, |call| library::name_of(call).is_some_and(loops));
        let key = digest_of(&(linked.key, looping));
        scan.function
            .broken
            .is_none()
            .then(|| scan.call_sites.get(key, caps::WHOLE_FUNCTION, find))?
    }
}
