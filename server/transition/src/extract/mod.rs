//! Finds the transition systems of a function's loops.
//!
//! An outer loop's system needs summaries of its inner loops, and a loop's invariants may need
//! those of the loops around and before it. Both are kept, as many questions share them.

mod cases;
mod lists;
mod paths;
mod searches;
mod slicing;
mod trans_sys;

use std::sync::Arc;

use loopbound_algebra::{Facts, Sym, Test};
use loopbound_budget::Memo;
use loopbound_model::{CellId, CycleId, Def, NodeId, Values};

use crate::summary::LoopSummary;
use crate::system::{Recurrences, TransitionSystem};

pub use slicing::{Criterion, Exits};

/// The loops of a function whose values are known.
pub struct Loops {
    pub values: Values,
    summaries: Memo<Criterion, LoopSummary>,
    evolutions: Memo<Criterion, TransitionSystem>,
}

impl Loops {
    pub fn new(values: Values) -> Self {
        Self { values, summaries: Memo::default(), evolutions: Memo::default() }
    }

    /// What is known of some symbols at a node, with the invariants of the loops that they come from.
    pub fn context(&self, node: NodeId, seeds: impl Iterator<Item = Sym>) -> Facts {
        let invariants = |head: Sym| -> Vec<Test> {
            let is_variable = self.values[head].def != Def::Passes;
            let system = is_variable.then(|| self.evolution(vec![head])).flatten();
            system.map(|system| system.found.clone()).unwrap_or_default()
        };
        self.values.context_with(node, seeds, &[], &invariants)
    }

    /// How some heads of one loop change from pass to pass, with their invariants.
    pub fn evolution(&self, heads: Vec<Sym>) -> Option<Arc<TransitionSystem>> {
        let cycle = self.values.cycle_of(heads[0]);
        let criterion = Criterion {
            outer_invariants: true,
            ..Criterion::new(cycle, Exits::None).wanting(heads)
        };
        self.evolutions.get(criterion.clone(), self.values.body.budget / 4, || {
            self.system(&criterion).with_invariants()
        })
    }

    /// An inner loop's effect on some of its heads. It asks nothing of the loops around it.
    pub fn summary(
        &self,
        cycle: CycleId,
        exits: Exits,
        heads: Vec<Sym>,
    ) -> Option<Arc<LoopSummary>> {
        let criterion =
            Criterion { outer_invariants: false, ..Criterion::new(cycle, exits).wanting(heads) };
        self.summaries.get(criterion.clone(), self.values.body.budget / 2, || {
            tracing::debug!("summary of an inner loop");
            let _inside = tracing::debug_span!("summary").entered();
            LoopSummary::of(self.system(&criterion))
        })
    }

    /// The system, knowing whether a run can end other than by its exits: in a call that does not
    /// return, or as `mask <<= 1` shifts the bit out of an `int` that the analysis takes as ideal.
    pub fn with_unseen_exits(&self, cycle: CycleId, system: TransitionSystem) -> TransitionSystem {
        let (values, body) = (&self.values, &self.values.body);
        let heads = || system.variables().iter().filter_map(|&head| values[head].cell).collect();
        let is_followed = |cell: CellId| body.cells.with_sources(heads()).contains(&cell);
        let has_unseen_exit = body.may_stop(cycle) || body.shifted_signed(cycle).any(is_followed);
        TransitionSystem { has_unseen_exit, ..system }
    }

    fn recurrences(&self, id: CycleId) -> Recurrences {
        let (values, body, cycle) = (&self.values, &self.values.body, self.values.cycle(id));
        let own = &values.cycles[&id];
        // With several ways in, a run's first pass may go around any test.
        let guards = |node| {
            values.guards_after(cycle.header, node).filter(|_| !cycle.dispatches).cloned().collect()
        };
        let is_shifted =
            |head: &Sym| body.shifted_signed(id).any(|it| values[*head].cell == Some(it));
        Recurrences {
            symbols: values.symbols.clone(),
            nodes: cycle.nodes(),
            variables: own.heads.clone(),
            before_body: guards(cycle.body_start),
            before_latch: guards(cycle.latch),
            shifted_signed: own.heads.iter().copied().filter(is_shifted).collect(),
            signed_wraps: body.function.model.signed_wraps,
            quotient: own.quotient,
            type_ranges: body.type_ranges.clone(),
            budget: body.budget,
        }
    }
}
