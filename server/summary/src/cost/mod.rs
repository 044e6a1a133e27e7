//! A function's overall cost: its loops' totals, and its callees' costs over all their calls.

mod charges;
mod combine;
mod failures;
mod paths;
mod sharing;

use std::sync::Arc;

use loopbound_algebra::Count;
use loopbound_budget::{attempt, caps};
use loopbound_cfg::{BlockId, Call, Function, Site, Statement, StatementKind};
use loopbound_model::{
    Body, CExpr, Graph, NodeId, Position, Spliced, bindings, library, statements_at,
};
use rustc_hash::FxHashSet;

use crate::assumed::Assumed;
use crate::finding::LoopCost;
use crate::function::{Cost, FunctionSummary, Gap, LinkedFunction};
use crate::loops::LoopAnalysis;
use crate::total::{Portable, Total};
pub(crate) use charges::{Charge, Charged, Charges};
pub(crate) use combine::combine;
use paths::Term;
pub(crate) use paths::paths;
use sharing::shares;

/// What a name that a function calls stands for.
#[derive(Clone, Hash)]
pub enum Resolved {
    Summary(Arc<FunctionSummary>),
    /// It can come back to the caller.
    Recursive,
    /// The program has no definition of it that is sure to run.
    Outside,
}

pub type Resolve<'a> = &'a dyn Fn(&str) -> Resolved;

impl Cost {
    /// `loops` has the cost of each of the function's loops, where that is known. Each recursive call
    /// is a gap.
    pub fn of(
        function: &LinkedFunction,
        loops: &[Option<Arc<LoopCost>>],
        resolve: Resolve,
    ) -> Self {
        let (cost, coarse) = Bill::of(function, loops, resolve);
        let retry = || with_transfers(function, &coarse, resolve);
        let finer = (!coarse.is_empty()).then(|| attempt(caps::WHOLE_FUNCTION, retry)?);
        let rank = |cost: &Self| (!cost.is_whole(), cost.work.iter().map(|it| it.order).max());
        finer
            .flatten()
            .filter(|finer| finer.is_whole() && rank(finer) < rank(&cost))
            .unwrap_or(cost)
    }

    /// Whether nothing is left out but recursive calls.
    pub(crate) fn is_whole(&self) -> bool {
        self.gaps.iter().all(|gap| matches!(gap, Gap::Recursion(_)))
    }
}

/// The cost with the transfers of some calls put in. Their loops are then the function's own, so one
/// that undoes what the caller did is amortized, as `pop_all(s)` is after `s->size++`.
fn with_transfers(function: &LinkedFunction, sites: &[Site], resolve: Resolve) -> Option<Cost> {
    let choose = |body: &Body| {
        let mut calls = body.calls_with_transfers(0..body.graph.nodes.len());
        calls.retain(|&(node, at)| sites.contains(&body.statements(node)[at].site));
        calls
    };
    let source = Some(function.inlined()).filter(|it| it.blocks.len() <= caps::SPLICED_CALLER)?;
    let spliced = Spliced::new(&source, &function.callees, choose)?.function;
    let function = LinkedFunction { source: spliced.into(), ..function.clone() };
    let loops = LoopAnalysis::new(function.clone()).costs_if_all_known()?;
    Some(Bill::of(&function, &loops, resolve).0)
}

/// A function's cost while it is gathered.
struct Bill<'a> {
    linked: &'a LinkedFunction,
    /// It comes to know its callees' globals.
    function: Function,
    resolve: Resolve<'a>,
    cost: Cost,
    charges: Vec<Charge>,
    /// The calls whose cost is not known, or may be lower than their callee's summary can say.
    coarse: Vec<Site>,
    /// How many of the gaps are at those calls.
    mendable: usize,
}

impl<'a> Bill<'a> {
    /// The cost, and the calls whose transfers may give a better one. There are none if some part
    /// would stay unknown even so.
    fn of(
        linked: &'a LinkedFunction,
        loops: &[Option<Arc<LoopCost>>],
        resolve: Resolve<'a>,
    ) -> (Cost, Vec<Site>) {
        let source = linked.inlined();
        let (graph, function) = (Graph::new(&source, |_| false), Function::clone(&source));
        let (cost, charges, coarse) = Default::default();
        let mut bill = Self { linked, function, resolve, cost, charges, coarse, mendable: 0 };
        let mut terms = bill.loops(&graph, loops);
        match source.broken {
            Some(site) => bill.cost.gaps.push(Gap::Text(site)),
            None => {
                (0..graph.nodes.len()).for_each(|node| bill.charge_calls(&source, &graph, node));
                terms.extend(bill.calls(&source, &graph, loops));
            }
        }
        terms.retain(|term| term.each.as_constant() != Some(0));
        if bill.cost.is_whole() && combine::conflict(linked, terms.iter().flat_map(Term::parts)) {
            bill.cost.gaps.push(Gap::Conflict);
        }
        let Cost { gaps, assumes, .. } = bill.cost;
        if gaps.iter().filter(|gap| !matches!(gap, Gap::Recursion(_))).count() > bill.mendable {
            bill.coarse.clear();
        }
        let cost = Cost {
            work: paths::work(linked, &graph, &terms),
            dominant: terms.iter().rev().max_by_key(|term| term.order()).map(|term| term.site),
            gaps: distinct(gaps),
            assumes: distinct(assumes),
        };
        (cost, bill.coarse)
    }

    fn loops(&mut self, graph: &Graph, loops: &[Option<Arc<LoopCost>>]) -> Vec<Term> {
        let mut terms = Vec::new();
        for (known, looped) in loops.iter().zip(&self.function.loops) {
            let Some(known) = known else {
                self.cost.gaps.push(Gap::Loop(looped.site));
                continue;
            };
            let node = graph.of_block[looped.body.0 as usize].unwrap_or(0);
            terms.push(Term {
                node,
                site: looped.site,
                each: known.total.clone(),
                times: Vec::new(),
            });
            self.cost.assumes.extend(known.assumes.iter().cloned());
        }
        terms
    }

    fn charge_calls(&mut self, source: &Function, graph: &Graph, node: NodeId) {
        for (at, statement) in statements_at(source, graph, node).iter().enumerate() {
            let (StatementKind::Call(call), Some(block)) =
                (&statement.kind, graph.nodes[node].block)
            else {
                continue;
            };
            let name = || CExpr::of_call(source, call);
            let resolved = library::name_of(call).map_or(Resolved::Outside, self.resolve);
            let is_unknown = match &resolved {
                Resolved::Summary(callee) => !callee.cost.gaps.is_empty(),
                Resolved::Outside => self.linked.callees.steps(call, None, source).is_none(),
                Resolved::Recursive => false,
            };
            let failure = || failures::failure(source, &self.linked.callees, graph, node, call);
            if let Some(name) = is_unknown.then(failure).flatten() {
                self.cost.assumes.push(Assumed::NoFailure(name));
                continue;
            }
            let (work, gap) = match resolved {
                Resolved::Recursive => (Vec::new(), Some(Gap::Recursion(name()))),
                Resolved::Outside => match self.of_library(source, (block, at), call) {
                    Some(work) => (vec![work], None),
                    None => (Vec::new(), Some(Gap::Call(name()))),
                },
                Resolved::Summary(callee)
                    if shares(source, &self.linked.callees, call, &callee) =>
                {
                    self.mendable += usize::from(self.note_coarse(source, graph, node, at));
                    (Vec::new(), Some(Gap::PartOf(name())))
                }
                Resolved::Summary(callee) => {
                    let work = self.of_callee(call, &callee);
                    let is_whole =
                        callee.cost.gaps.is_empty() && work.len() == callee.cost.work.len();
                    let in_loops = callee.cost.gaps.iter().all(|it| matches!(it, Gap::Loop(_)));
                    if !is_whole && in_loops {
                        self.mendable += usize::from(self.note_coarse(source, graph, node, at));
                    }
                    (work, (!is_whole).then(|| Gap::PartOf(name())))
                }
            };
            self.cost.gaps.extend(gap);
            let work = work
                .into_iter()
                .filter(|it| it.count.as_constant() != Some(0) || !it.conditions.is_empty());
            self.charges.extend(work.map(|work| Charge { at: (block, at), work }));
        }
    }

    /// Says whether the call has a transfer to put in.
    fn note_coarse(&mut self, source: &Function, graph: &Graph, node: NodeId, at: usize) -> bool {
        let Statement { kind, site } = &statements_at(source, graph, node)[at];
        let has_transfer = matches!(kind, StatementKind::Call(call)
            if self.linked.callees.transfer(call, source).is_some());
        self.coarse.extend(has_transfer.then_some(*site));
        has_transfer
    }

    fn of_callee(&mut self, call: &Call, callee: &FunctionSummary) -> Vec<Portable> {
        let name = CExpr::of_call(&self.function, call);
        self.cost.assumes.extend(callee.cost.assumes.iter().filter_map(|it| it.inside(&name)));
        self.function.model.strict_aliasing &= callee.model.strict_aliasing;
        let arguments = bindings(callee.parameters.iter(), call);
        let moved = |work: &Portable| match &arguments {
            Some(arguments) => Some(work.moved_to(&mut self.function, arguments)),
            None => work.sizes.is_empty().then(|| work.clone()),
        };
        callee.cost.work.iter().filter_map(|it| it.portable.as_ref()).filter_map(moved).collect()
    }

    fn of_library(
        &mut self,
        source: &Function,
        (block, at): Position,
        call: &Call,
    ) -> Option<Portable> {
        let steps =
            self.linked.callees.steps(call, source.format_of(BlockId(block as u32), at), source)?;
        let callback = match steps.calls_back.as_deref().map(self.resolve) {
            Some(Resolved::Summary(it)) if it.cost.assumes.is_empty() => it.cost.as_constant()?,
            Some(_) => return None,
            None => 0,
        };
        let count = attempt(caps::METHOD, || Count::scaled(steps.count, callback + 1))?;
        Some(Portable::new(count, steps.sizes))
    }

    fn calls(
        &mut self,
        source: &Function,
        graph: &Graph,
        loops: &[Option<Arc<LoopCost>>],
    ) -> Vec<Term> {
        let charges = std::mem::take(&mut self.charges);
        let charges = Charges::new(self.function.clone(), &self.linked.callees, charges);
        let mut terms = Vec::new();
        for (index, Charge { at: (block, at), .. }) in charges.all.iter().enumerate() {
            let (statement, node) =
                (&source.blocks[*block].statements[*at], graph.of_block[*block]);
            let (StatementKind::Call(call), Some(node)) = (&statement.kind, node) else { continue };
            // An assumption is only worth its words, and its search, if the cost can come out whole.
            let charged = charges.total(index, true, self.cost.is_whole());
            let term = |charged: &Charged| {
                let times =
                    if charged.is_summed { Vec::new() } else { arrivals(graph, node, loops)? };
                Some(Term { node, site: statement.site, each: charged.total.clone(), times })
            };
            match charged.and_then(|charged| Some((term(&charged)?, charged))) {
                Some((term, charged)) => {
                    if charged.moves {
                        self.note_coarse(source, graph, node, *at);
                    }
                    self.cost.assumes.extend(charged.assumes);
                    terms.push(term);
                }
                None => {
                    self.mendable += usize::from(self.note_coarse(source, graph, node, *at));
                    self.cost.gaps.push(Gap::PartOf(CExpr::of_call(source, call)));
                }
            }
        }
        terms
    }
}

/// Totals that add up to how often a node runs, or none for a node in no loop. A call in a loop's test
/// runs once for each iteration, and once more each time that the loop starts.
fn arrivals(
    graph: &Graph,
    mut node: NodeId,
    loops: &[Option<Arc<LoopCost>>],
) -> Option<Vec<Total>> {
    let mut totals = Vec::new();
    while let Some(cycle) = graph.nodes[node].cycle.map(|cycle| &graph.cycles[cycle]) {
        totals.push(loops[cycle.source?].as_ref()?.total.clone());
        if graph.dominates(cycle.body_start, node) {
            return Some(totals);
        }
        node = cycle.preheader();
    }
    totals.extend((!totals.is_empty()).then(|| Total::constant(1)));
    Some(totals)
}

/// The first of each that is equal, in order.
pub(crate) fn distinct<T: Clone + Eq + std::hash::Hash>(mut all: Vec<T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    all.retain(|item| seen.insert(item.clone()));
    all
}
