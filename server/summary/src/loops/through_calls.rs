//! A second try at a loop, with the transfers of the callees that its exits depend on.

use std::sync::Arc;

use loopbound_bounds::{Obstacle, Reason};
use loopbound_budget::{attempt, caps};
use loopbound_model::{Body, CellId, NodeId, Spliced, Store};

use super::LoopAnalysis;
use crate::assumed::Assumed;
use crate::finding::{Cause, Claim, Finding};
use crate::function::LinkedFunction;

impl LoopAnalysis {
    /// `plain`, with whatever the transfers prove better.
    pub(super) fn through_calls(&self, index: usize, plain: Finding) -> Finding {
        let is_settled = strength(&plain.per_entry).min(strength(&plain.per_call)) == PROVED
            || matches!(plain.cause, Cause::Obstacle(_, Obstacle::Endless(_)));
        if is_settled || self.source().blocks.len() > caps::SPLICED_CALLER {
            return plain;
        }
        match attempt(caps::WHOLE_FUNCTION, || self.with_transfers(index)).flatten() {
            Some(found) => better(plain, found),
            None => plain,
        }
    }

    fn with_transfers(&self, index: usize) -> Option<Finding> {
        let strict = self.strict()?;
        let (body, callees) = (&strict.values().body, &self.function.callees);
        calls_behind(body, index).first()?;
        let Spliced { function, stores } =
            Spliced::new(&body.function, callees, |body| calls_behind(body, index))?;
        tracing::debug!("with the transfers of its callees");
        let _inside = tracing::debug_span!("transfers").entered();
        let linked = LinkedFunction { source: Arc::new(function), ..self.function.clone() };
        let mut finding = Self::new(linked).find(index)?;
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
fn calls_behind(body: &Body, index: usize) -> Vec<(NodeId, usize)> {
    let (graph, cells) = (&body.graph, &body.cells);
    let Some(cycle) = graph.cycles.iter().position(|it| it.source == Some(index)) else {
        return Vec::new();
    };
    let mut behind: Vec<CellId> = Vec::new();
    for cycle in graph.ancestry(Some(cycle)) {
        behind.extend(cells.tested_by(cycle, &body.function, graph));
    }
    // In `do { if (!next(c)) done = 1; } while (!done)`, the call is behind a branch and no exit.
    let tests = graph.cycles[cycle].nodes().filter_map(|node| body.tested(node));
    behind.extend(tests.flat_map(|test| cells.read_by(test)));
    let (behind, before) = (cells.with_sources(behind), graph.reaching(graph.cycles[cycle].header));
    let mut calls = body.calls_with_transfers((0..before.len()).rev().filter(|&node| before[node]));
    calls.retain(|&(node, at)| {
        let effect = &cells.effects[node][at];
        effect.target.iter().chain(&effect.clobbers.visible).any(|cell| behind.contains(cell))
    });
    calls.sort_by_key(|call| !graph.cycles[cycle].contains(call.0));
    calls
}

const PROVED: u8 = 4;

fn strength(claim: &Option<Claim>) -> u8 {
    let of = |assumed: &Assumed| match assumed {
        Assumed::Declared(_) => 1,
        Assumed::Condition { .. } => 3,
        _ => 2,
    };
    claim.as_ref().map_or(0, |claim| claim.assumes.iter().map(of).min().unwrap_or(PROVED))
}

/// The plain finding speaks of the author's own text, so it stands unless the other proves more.
fn better(plain: Finding, spliced: Finding) -> Finding {
    let rank = |it: &Finding| (strength(&it.per_entry), it.per_entry.is_none() && it.cause.ends());
    let (mut best, other) =
        if rank(&spliced) > rank(&plain) { (spliced, plain) } else { (plain, spliced) };
    if strength(&other.per_entry) == PROVED {
        best.at_most = best.at_most.into_iter().chain(other.at_most).min();
    }
    if strength(&other.per_call) > strength(&best.per_call) {
        (best.per_call, best.cost) = (other.per_call, other.cost);
    }
    best
}
