//! A second try at a loop, with the transfers of the callees that its exits depend on.

use std::sync::Arc;

use loopbound_bounds::{Obstacle, Reason};
use loopbound_budget::{attempt, caps};
use loopbound_model::{Body, CellId, NodeId, Spliced, Store, digest_of};

use super::LoopAnalysis;
use crate::finding::{Cause, Finding, Strength};
use crate::function::LinkedFunction;

impl LoopAnalysis {
    /// `plain`, with whatever the transfers prove better.
    pub(super) fn through_calls(&self, index: usize, plain: Finding) -> Finding {
        let is_settled = || {
            Strength::of(&plain.per_entry) == Strength::Proved
                && !self.may_improve_total(index, &plain)
                || matches!(plain.cause, Cause::Obstacle(_, Obstacle::Endless(_)))
        };
        if self.source().blocks.len() > caps::SPLICED_CALLER || is_settled() {
            return plain;
        }
        match attempt(caps::WHOLE_FUNCTION, || self.with_transfers(index, &plain)).flatten() {
            Some(found) => better(plain, found),
            None => plain,
        }
    }

    fn may_improve_total(&self, index: usize, plain: &Finding) -> bool {
        let known = Strength::of(&plain.per_call);
        known < Strength::Proved && known < self.total_around(index)
    }

    fn with_transfers(&self, index: usize, plain: &Finding) -> Option<Finding> {
        let strict = self.strict()?;
        let (body, callees) = (&strict.values().body, &self.function.callees);
        let lacks_a_name = plain.per_entry.is_some() && plain.per_call.is_none();
        let choose = |body: &Body| calls_behind(body, index, !lacks_a_name);
        choose(body).first()?;
        let Spliced { function, stores } = Spliced::new(&body.function, callees, choose)?;
        tracing::debug!("with the transfers of its callees");
        let _inside = tracing::debug_span!("transfers").entered();
        let spliced = self.spliced.get(digest_of(&function), caps::METHOD, || {
            Self::new(LinkedFunction { source: Arc::new(function), ..self.function.clone() })
        })?;
        let mut finding = spliced.find(index)?;
        if finding.per_entry.is_some() && self.may_improve_total(index, plain) {
            finding = spliced.with_total(index, finding);
        }
        if let Cause::Proof(subject, proof) = &finding.cause
            && let Reason::Measures { measures, .. } = &proof.reason
        {
            let values = subject.prover.values();
            let norms = measures.iter().take(1).flat_map(|measure| measure.norms());
            let steps = norms.flat_map(|norm| values.stores_to(norm, subject.cycle));
            let store = |(node, at): (NodeId, usize)| -> Option<&Store> {
                stores.get(&(values.body.graph.nodes[node].block?, at))
            };
            for store in steps.filter_map(store) {
                finding.progress.extend((!finding.progress.contains(store)).then(|| store.clone()));
            }
        }
        Some(finding)
    }
}

/// The calls that have a transfer, and are seen to give a value to a cell behind the exits of a loop
/// or of those around it. Those in the loop come first, and then the nearest before it.
fn calls_behind(body: &Body, index: usize, with_branches: bool) -> Vec<(NodeId, usize)> {
    let (graph, cells) = (&body.graph, &body.cells);
    let Some(cycle) = graph.cycle_of(index) else {
        return Vec::new();
    };
    let mut behind: Vec<CellId> = Vec::new();
    for outer in graph.ancestry(Some(cycle)) {
        behind.extend(cells.tested_by(outer, &body.function, graph));
    }
    // In `do { if (!next(c)) done = 1; } while (!done)`, the call is behind a branch and no exit.
    let tests = graph.cycles[cycle].nodes().filter_map(|node| body.tested(node));
    behind.extend(tests.filter(|_| with_branches).flat_map(|test| cells.read_by(test)));
    let (behind, before) = (cells.with_sources(behind), graph.reaching(graph.cycles[cycle].header));
    let mut calls = body.calls_with_transfers((0..before.len()).rev().filter(|&node| before[node]));
    calls.retain(|&(node, at)| {
        let effect = &cells.effects[node][at];
        effect.target.iter().chain(&effect.clobbers.visible).any(|cell| behind.contains(cell))
    });
    calls.sort_by_key(|call| !graph.cycles[cycle].contains(call.0));
    calls
}

/// The plain finding speaks of the author's own text, so it stands unless the other proves more.
fn better(plain: Finding, spliced: Finding) -> Finding {
    let rank =
        |it: &Finding| (Strength::of(&it.per_entry), it.per_entry.is_none() && it.cause.ends());
    let (mut best, other) =
        if rank(&spliced) > rank(&plain) { (spliced, plain) } else { (plain, spliced) };
    if Strength::of(&other.per_entry) == Strength::Proved {
        best.at_most = best.at_most.into_iter().chain(other.at_most).min();
    }
    if Strength::of(&other.per_call) > Strength::of(&best.per_call) {
        (best.per_call, best.cost) = (other.per_call, other.cost);
    }
    best
}
