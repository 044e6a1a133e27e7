//! A function's overall cost: its loops' totals, and its callees' costs times their calls.

mod calls;

use std::sync::Arc;

use loopbound_budget::{Memo, caps};
use loopbound_cfg::StatementKind;
use loopbound_model::{CExpr, Graph, NodeId, digest_of, library, statements_at};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::finding::LoopCost;
use crate::function::{Cost, FunctionSummary, Gap, LinkedFunction, Term};
use crate::total::Total;
use calls::Costs;

/// What a name that a function calls stands for.
pub enum Resolved {
    Summary(Arc<FunctionSummary>),
    /// It can come back to the caller.
    Recursive,
    /// The program has no definition of it that is sure to run.
    Outside,
}

/// Keeps the costs of one function's calls, for as long as neither side of them changes.
#[derive(Default)]
pub struct CallCosts(Memo<u128, Costs>);

impl Cost {
    /// `loops` has the cost of each of the function's loops, where that is known. There is no
    /// answer while `resolve` has none for some callee.
    pub fn of(
        function: &LinkedFunction,
        loops: &[Option<Arc<LoopCost>>],
        resolve: &dyn Fn(&str) -> Option<Resolved>,
        kept: &CallCosts,
    ) -> Option<Self> {
        let mut cost = Self::default();
        for (known, looped) in loops.iter().zip(&function.source.loops) {
            let Some(known) = known else {
                cost.gaps.push(Gap::Loop(looped.site));
                continue;
            };
            let times = vec![Total::constant(1).into()];
            cost.terms.push(Term { site: looped.site, each: known.total.clone(), times });
            cost.assumes.extend(known.assumes.iter().cloned());
        }
        match function.source.broken {
            Some(site) => cost.gaps.push(Gap::Text(site)),
            None => cost.add_calls(function, loops, resolve, kept)?,
        }
        Some(Self { gaps: distinct(cost.gaps), assumes: distinct(cost.assumes), ..cost })
    }

    fn add_calls(
        &mut self,
        function: &LinkedFunction,
        loops: &[Option<Arc<LoopCost>>],
        resolve: &dyn Fn(&str) -> Option<Resolved>,
        kept: &CallCosts,
    ) -> Option<()> {
        let source = &function.source;
        let (graph, name) = (Graph::new(source, |_| false), |call| CExpr::of_call(source, call));
        let (mut calls, mut costly) = (Vec::new(), FxHashMap::default());
        for node in 0..graph.nodes.len() {
            for (at, statement) in statements_at(source, &graph, node).iter().enumerate() {
                let StatementKind::Call(call) = &statement.kind else { continue };
                match library::name_of(call).map_or(Some(Resolved::Outside), resolve)? {
                    Resolved::Recursive => self.gaps.push(Gap::Recursion(name(call))),
                    Resolved::Outside
                        if function
                            .callees
                            .steps(call, source)
                            .is_some_and(|it| it.count == 0.into()) => {}
                    Resolved::Outside => self.gaps.push(Gap::Call(name(call))),
                    Resolved::Summary(callee) => {
                        if !callee.cost.terms.is_empty() {
                            costly.insert(library::name_of(call)?, callee.clone());
                        }
                        calls.push((node, at, call, statement.site, callee));
                    }
                }
            }
        }
        let key = costly.iter().map(|it| digest_of(&it)).fold(function.key, u128::wrapping_add);
        let work = || calls::costs(function, &costly);
        let costs =
            (!costly.is_empty()).then(|| kept.0.get(key, caps::WHOLE_FUNCTION, work)).flatten();
        for (node, at, call, site, callee) in calls {
            let (theirs, key) = (&callee.cost, (graph.nodes[node].block?, at));
            let mut whole = theirs.gaps.is_empty();
            match costs.as_deref().map(|costs| costs.get(&key)) {
                _ if theirs.terms.is_empty() => {}
                // The call cannot be reached.
                Some(None) => continue,
                None => whole = false,
                Some(Some(found)) => match found.known.clone().zip(arrivals(&graph, node, loops)) {
                    Some((each, times)) => {
                        whole &= found.whole;
                        self.terms.push(Term { site, each, times });
                        let inner = theirs.assumes.iter().filter_map(|it| it.inside(&name(call)));
                        self.assumes.extend(inner.chain(found.assumes.iter().cloned()));
                    }
                    None => whole = false,
                },
            }
            self.gaps.extend((!whole).then(|| Gap::PartOf(name(call))));
        }
        Some(())
    }
}

/// Totals that add up to how often a node runs. A call in a loop's test runs once for each
/// iteration, and once more each time that the loop starts.
fn arrivals(
    graph: &Graph,
    mut node: NodeId,
    loops: &[Option<Arc<LoopCost>>],
) -> Option<Vec<Arc<Total>>> {
    let mut totals = Vec::new();
    while let Some(cycle) = graph.nodes[node].cycle.map(|cycle| &graph.cycles[cycle]) {
        totals.push(loops[cycle.source?].as_ref()?.total.clone());
        if graph.dominates(cycle.body_start, node) {
            return Some(totals);
        }
        node = cycle.preheader();
    }
    totals.push(Total::constant(1).into());
    Some(totals)
}

/// The first of each that is equal, in order.
fn distinct<T: Clone + Eq + std::hash::Hash>(mut all: Vec<T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    all.retain(|item| seen.insert(item.clone()));
    all
}
