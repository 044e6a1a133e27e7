//! Which functions can come to call themselves, and how deep that goes.

use std::sync::Arc;

use loopbound_budget::caps;
use loopbound_cfg::{Site, Statement, StatementKind};
use loopbound_model::{Graph, digest_of, library};
use loopbound_summary::{Claim, NoDepth, Recursion};
use rustc_hash::FxHashSet;

use crate::behaviours::{Behaviours, ways_into};
use crate::program::{FunctionId, Program};

impl Program {
    /// A call by which the function can come to call itself.
    pub fn recursion(&self, function: FunctionId) -> Option<Site> {
        let scan = &self.scans[function];
        scan.callees.iter().find(|callee| self.recurs(function, callee))?;
        let recurs = |statement: &&Statement| {
            matches!(&statement.kind, StatementKind::Call(call)
                if library::name_of(call).is_some_and(|name| self.recurs(function, name)))
        };
        let blocks = Graph::reachable_blocks(&scan.function).into_iter();
        blocks.flat_map(|block| &block.statements).find(recurs).map(|statement| statement.site)
    }

    /// How many calls of its recursion are alive at once. None if it is not recursive.
    pub fn depth(&self, function: FunctionId) -> Option<Result<Claim, NoDepth>> {
        self.recursion(function)?;
        if self.recurs_abroad(function) {
            return Some(Err(NoDepth::Unsure));
        }
        if self.is_reentered(function) {
            return Some(Err(NoDepth::Reentered));
        }
        let recursion = self.analysed_recursion(function);
        Some(recursion.map_or(Err(NoDepth::TooComplex), |(_, it)| it.depth.clone()))
    }

    /// The function, and then the others of its group.
    pub(crate) fn members(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        let others = self.group(function).iter().copied().filter(move |&it| it != function);
        [function].into_iter().chain(others)
    }

    fn recurs_abroad(&self, function: FunctionId) -> bool {
        self.members(function).any(|member| self.cycle_abroad(member).is_some())
    }

    /// Whether it may run, through a pointer or the library, a function that leads back to it.
    fn is_reentered(&self, function: FunctionId) -> bool {
        let Behaviours { callees, all, .. } = &*self.behaviours;
        let taken = callees.indirect.ways(&all[function].0.writes);
        let (mut pending, mut seen) = (vec![function], FxHashSet::default());
        while let Some(at) = pending.pop().filter(|_| !taken.is_empty()) {
            let source = &self.scans[at].function;
            let is_sure = self.definition(&source.name).is_some();
            if ways_into(source, callees, is_sure).any(|way| taken.contains(&way)) {
                return true;
            }
            pending.extend(self.callers(at).iter().filter(|&&caller| seen.insert(caller)));
        }
        false
    }

    /// With a hash of all that it depends on. None if it is not recursive, or its group is too large, not
    /// all in this file, or entered in other ways.
    pub(crate) fn analysed_recursion(
        &self,
        function: FunctionId,
    ) -> Option<(u128, Arc<Recursion>)> {
        self.scans[function].callees.iter().find(|callee| self.recurs(function, callee))?;
        let blocks = self.members(function).map(|member| self.scans[member].function.blocks.len());
        if blocks.sum::<usize>() > caps::RECURSION_BLOCKS
            || self.recurs_abroad(function)
            || self.is_reentered(function)
        {
            return None;
        }
        let members: Vec<_> = self.members(function).map(|member| self.linked(member)).collect();
        let keys: Vec<u128> = members.iter().map(|member| member.key).collect();
        let key = digest_of(&(keys, self.behaviours.digest));
        let analyse = || Recursion::new(members);
        Some((key, self.scans[function].recursions.get(key, caps::WHOLE_FUNCTION, analyse)?))
    }
}
