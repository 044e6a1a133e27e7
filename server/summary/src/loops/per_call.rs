//! From the proofs for a loop and for those around it to its bound over a call.

use std::sync::Arc;

use loopbound_algebra::{Count, Facts, LINEAR, Sym};
use loopbound_bounds::{Premise, Proof, Prover, Reason};
use loopbound_budget::{attempt, caps};
use loopbound_model::{Assumptions, CycleId, NodeId, Quantity, Scope, Values};

use super::LoopAnalysis;
use crate::assumed::Assumed;
use crate::finding::{Claim, Finding, LoopCost};
use crate::total::{Total, hides_a_size, is_plain};
use crate::weakest::candidates;

#[derive(Clone, Copy)]
enum Counted {
    Cycle(CycleId),
    /// The body of a loop that never repeats.
    Node(NodeId),
}

/// A loop's bound over a call, and the same as a part of its function's cost.
struct PerCall {
    claim: Claim,
    total: Option<Total>,
}

impl Finding {
    /// For a loop that never iterates.
    pub(super) fn free_of_cost(self) -> Self {
        let cost = LoopCost { total: Total::constant(0), assumes: Vec::new() };
        Self { per_call: Some(Claim::constant(0, false)), cost: Some(cost.into()), ..self }
    }
}

impl LoopAnalysis {
    /// Adds the bound over a call to one on a run.
    pub(super) fn with_total(&self, index: usize, finding: Finding) -> Finding {
        let is_open = finding.per_entry.is_some() && finding.per_call.is_none();
        let found = is_open.then(|| self.per_call(index)).flatten();
        let Some(PerCall { claim, total }) = found else { return finding };
        let cost = total.map(|total| LoopCost { total, assumes: claim.assumes.clone() });
        Finding { per_call: Some(claim), cost: cost.map(Arc::new), ..finding }
    }

    fn per_call(&self, index: usize) -> Option<PerCall> {
        let strict = &self.strict()?;
        let (body, graph) = (&strict.values().body, &strict.values().body.graph);
        let (counted, node) = match graph.cycle_of(index) {
            Some(cycle) => (Counted::Cycle(cycle), graph.cycles[cycle].header),
            None => {
                let node = graph.of_block[body.function.loops[index].body.0 as usize]?;
                (Counted::Node(node), node)
            }
        };
        let cycles: Vec<CycleId> = graph.ancestry(graph.nodes[node].cycle).collect();
        let (mut declared, mut all_strict) = (Vec::new(), true);
        for &cycle in &cycles {
            let best = self.best(strict, cycle)?;
            let best = Option::as_ref(&best)?;
            declared.push(matches!(best.proof.reason, Reason::Declared));
            all_strict &= Arc::ptr_eq(&best.prover, strict);
        }
        if body.jump_target(0..graph.nodes.len()).is_some() {
            return None;
        }
        let prove = |prover: &Prover| {
            let proof = |(&cycle, &declared): (&CycleId, &bool)| match &*prover.outcome(cycle) {
                _ if declared => prover.declared(cycle),
                Ok(proof) => Some(proof.clone()),
                Err(_) => prover.last_resort(cycle),
            };
            let proofs: Vec<Proof> =
                cycles.iter().zip(&declared).map(proof).collect::<Option<_>>()?;
            attempt(2 * body.budget, || over_call(prover, counted, &proofs))?
        };
        if all_strict && let Some((_, found)) = prove(strict) {
            return Some(found);
        }
        // The bound is read when the function starts, so all that comes before the loop matters.
        let before = graph.reaching(node);
        let unchanged =
            candidates(body, &cycles, Vec::new(), (0..before.len()).filter(|&node| before[node]));
        let (prover, mut found) =
            self.assuming.weakest(body, &Assumptions { unchanged, within: None }, prove)?;
        found.claim.assumes.extend(Assumed::of_ignored(prover.values(), |node, _| before[node]));
        // In `count = 0; load(); for (i = 0; i < count; i++)`, the call is there to change it.
        (found.claim.quantity != Quantity::Int(0)).then_some(found)
    }
}

/// The symbols that went into the bound, and the bound. `proofs` are from the innermost loop out.
fn over_call(prover: &Prover, counted: Counted, proofs: &[Proof]) -> Option<(Vec<Sym>, PerCall)> {
    let values = prover.values();
    // A tree's depth is measured along one of its links only, so other stores could change it.
    if proofs.iter().any(Proof::branches) {
        return None;
    }
    let (cost, node) = match (counted, proofs) {
        (Counted::Cycle(cycle), [own, outer @ ..]) => {
            let of_types = own.count.ceiling(&Facts::default(), &|_| false);
            let says_more = |ceiling: &i128| of_types.is_none_or(|high| *ceiling < high - 1);
            let ceiling =
                own.ceiling.filter(|it| matches!(own.count, Count::Max(_)) && says_more(it));
            let each = Count::min([own.count.clone()].into_iter().chain(ceiling.map(Count::from)));
            let counter = values.body.cells.counters[cycle];
            prover.total(each, values.cycle(cycle).preheader(), counter, outer)?
        }
        (Counted::Cycle(_), []) => return None,
        (Counted::Node(node), _) => prover.total(1.into(), node, None, proofs)?,
    };
    let scope = Scope::at_function(values);
    let named = prover.raise(&cost, node, &|symbol| scope.knows(symbol))?;
    let count = Some(values.with_partial_records(&named).clamped())
        .filter(|count| count.size() <= caps::FORMULA_SIZE)?;
    let mut premises: Vec<Premise> = Vec::new();
    for premise in proofs.iter().flat_map(|proof| &proof.premises) {
        premises.extend((!premises.contains(premise)).then(|| premise.clone()));
    }
    let assumes = premises.iter().map(|premise| Assumed::of_premise(&scope, premise));
    let assumes: Vec<Assumed> = assumes.collect::<Option<_>>()?;
    let simplest = simplest(values, &count, node, &premises);
    tracing::debug!("per call: {}", values.show_count(&simplest));
    let quantity = scope.quantity(&simplest)?;
    let used = proofs.iter().flat_map(Proof::symbols).chain(count.symbols()).collect();
    let is_hidden = match (counted, proofs) {
        (Counted::Cycle(cycle), [own, ..]) => {
            hides_a_size(prover, &own.count, values.cycle(cycle).preheader())
        }
        _ => false,
    };
    let total = if is_hidden {
        None
    } else if count.symbols().into_iter().all(|symbol| is_plain(values, symbol)) {
        Total::new(values, count, &premises).map(|it| Total { quantity: quantity.clone(), ..it })
    } else {
        let raised = attempt(values.body.budget / 4, || Total::raised(prover, &cost, node));
        raised.flatten().and_then(|count| Total::new(values, count, &premises))
    };
    Some((used, PerCall { claim: Claim { quantity, exact: false, assumes }, total }))
}

/// The tests on the way to the loop may simplify its count, as `if (n > 0)` does `max(n, 1)`. But
/// the result is read on every call, and must not go negative where they fail.
fn simplest(values: &Values, count: &Count, node: NodeId, premises: &[Premise]) -> Count {
    let assumed: Facts = Premise::tests(premises, Sym::scratch(1)).into_iter().collect();
    let mut general = values.context(0, count.symbols().into_iter()).and(&assumed);
    general.retain(|test| test.outcome().is_none());
    let reached = values.context(node, count.symbols().into_iter()).and(&assumed);
    let shortest = || {
        let special = Some(count.simplified(&reached))
            .filter(|special| special.order() <= LINEAR && !special.divides_by_symbol());
        let special = special.map(|special| special.clamped().simplified(&general));
        [count.simplified(&general)].into_iter().chain(special).min_by_key(Count::size)
    };
    attempt(values.body.budget / 4, shortest).flatten().unwrap_or_else(|| count.clone())
}
