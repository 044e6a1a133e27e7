//! The calls that make a function's loops quadratic.

use std::cell::Cell;

use loopbound_budget::{attempt, caps};
use loopbound_summary::{Rescan, Resolved, rescans};

use crate::program::{FunctionId, Program};
use crate::summaries::Given;

impl Program {
    /// There is no answer until the loops of the callees in its loops are done.
    pub fn rescans(&self, function: FunctionId, given: Given) -> Option<Vec<Rescan>> {
        let is_waiting = Cell::new(false);
        let resolve = |name: &str| {
            let summary = match self.definition(name) {
                _ if self.recurs(function, name) => return Resolved::Recursive,
                Some(callee) => self.summary(callee, given),
                None if self.imports.addresses.contains_key(name) => (given.foreign)(name),
                None => return Resolved::Outside,
            };
            is_waiting.set(is_waiting.get() || summary.is_none());
            summary.map_or(Resolved::Recursive, Resolved::Summary)
        };
        let graphs = |name: &str| Some(&*self.scans[self.definition(name)?].function);
        let found =
            attempt(caps::WHOLE_FUNCTION, || rescans(&self.linked(function), &resolve, &graphs));
        (!is_waiting.get()).then(|| found.unwrap_or_default())
    }
}
