//! A loop's iterations over a whole call: the paper's reachability bound.
//!
//! The count of one run is carried out through each enclosing cycle in turn, as an exact sum, a
//! product, or an amortized total, whichever grows least.

mod sums;

use loopbound_algebra::{Count, Facts, Poly, Sym, Test};
use loopbound_budget::{attempt, caps};
use loopbound_model::{CellId, CycleId, NodeId};
use loopbound_transition::{Criterion, Exits, Transition};

use crate::paper;
use crate::paper::{Search, TransitionBounds, VariableBounds};
use crate::proof::{Proof, Reason};
use crate::prover::Prover;

impl Prover {
    /// The sum of `cost` over all arrivals at `node`, in terms of symbols outside every cycle.
    /// `counter` counts the same thing, and `proofs` bound the cycles around the node, innermost
    /// first. Also gives the node at which the result is read.
    pub fn total(
        &self,
        mut cost: Count,
        mut node: NodeId,
        counter: Option<CellId>,
        proofs: &[Proof],
    ) -> Option<(Count, NodeId)> {
        let values = self.values();
        let graph = &values.body.graph;
        for (id, proof) in graph.ancestry(graph.nodes[node].cycle).zip(proofs) {
            let cycle = values.cycle(id);
            let fixed = |symbol: Sym| !values.varies(symbol, cycle);
            let passes =
                proof.count.clone().plus(i128::from(!graph.dominates(cycle.body_start, node)));
            let moves = !cost.symbols().into_iter().all(fixed);
            let summed = || {
                let at_header = |symbol: Sym| {
                    fixed(symbol) || values.is_head(symbol) && values.cycle_of(symbol) == id
                };
                sums::over_passes(&self.loops, id, &self.raise(&cost, node, &at_header)?, &passes)
            };
            let product = || Some(self.raise(&cost, node, &fixed)?.times(passes.clone()));
            let plain = [
                attempt(values.body.budget, summed).flatten(),
                attempt(values.body.budget, || moves.then(product)?).flatten(),
                attempt(values.body.budget, || self.by_strips(&cost, node, &passes)).flatten(),
            ]
            .into_iter()
            .flatten()
            .min_by_key(Count::order);
            let phased = !graph.dominates(node, cycle.latch) && is_phased(proof);
            let worth = (moves || phased)
                && plain.as_ref().is_none_or(|plain| plain.order() > passes.order());
            let amortized = counter.filter(|_| worth).and_then(|counter| {
                attempt(2 * values.body.budget, || amortized(self, id, counter, proof))?
            });
            cost = plain.into_iter().chain(amortized).min_by_key(Count::order)?;
            node = cycle.preheader();
        }
        Some((cost, node))
    }

    /// `for (at = 0; at < n; at += width)` makes `⌈n / width⌉` passes. If each costs `k·width`, they
    /// cost `k·(n + width)` together, whatever `width` is.
    fn by_strips(&self, cost: &Count, node: NodeId, passes: &Count) -> Option<Count> {
        let Count::Quotient(whole, width, _) = passes else { return None };
        let symbols = Some(width.symbols()).filter(|symbols| !symbols.is_empty())?;
        let each = self.raise(cost, node, &|symbol| symbols.contains(&symbol))?;
        let strips = |factor| Count::clone(width).scaled(factor);
        let factor = each.least_factor(caps::FACTOR, strips, &Facts::default())?;
        Some(Count::clone(whole).plus(Count::clone(width)).scaled(factor))
    }
}

/// Whether its steps may have counts of their own that are lower than the whole.
fn is_phased(proof: &Proof) -> bool {
    matches!(&proof.reason, Reason::Measures { measures, .. } if measures.len() > 1)
}

/// What a counter gains in one run of a cycle, by the potential method: a pass may spend what a
/// potential `max(Φ, 0)` loses, so the total is the first potential plus all that the passes
/// add to it. A stack's height, or a cursor's distance from its end, is such a `Φ`.
fn amortized(prover: &Prover, cycle: CycleId, counter: CellId, proof: &Proof) -> Option<Count> {
    let values = prover.values();
    let head =
        *values.cycles[&cycle].heads.iter().find(|&&head| values[head].cell == Some(counter))?;
    let criterion = Criterion {
        counter: Some(counter),
        ..Criterion::new(cycle, Exits::All).wanting(vec![head])
    };
    let system = prover.loops.system(&criterion).with_invariants();
    let around = &prover.surroundings(cycle);
    let steps: Vec<usize> = (0..system.steps.len()).collect();
    let ranking = is_phased(proof)
        .then(|| attempt(values.body.budget, || paper::bound(&system, around, Search::Tests).ok())?)
        .flatten();
    let finer = ranking.filter(|ranking| {
        ranking.count.as_ref().is_some_and(|count| count.order() <= proof.count.order())
    });
    // If every step starts an iteration, the count of iterations also covers a last one that does not come back.
    let counted = steps.len() + usize::from(system.steps.iter().all(|step| step.iterates));
    let tallies = [
        Some(TransitionBounds::uniform(counted, Some(proof.count.clone()))),
        finer.map(|ranking| ranking.taken_at_most),
    ];
    let spent = |transition: &Transition| {
        if transition.next.len() == 1 {
            &transition.next[0] - head
        } else {
            system.gain(transition, &head.into())
        }
    };

    let total = |potential: &Poly, tally: &TransitionBounds| {
        let bounds =
            VariableBounds { around, system: &system, steps: &steps, taken_at_most: tally };
        // What a transition spends and leaves, less what it found.
        let excess = |transition: &Transition, left: &[Poly]| {
            let found = [
                (Test::from(potential.clone()), potential.clone()),
                (Test::from(-potential - 1), Poly::default()),
            ];
            let cases = found
                .into_iter()
                .filter(|(test, _)| transition.facts.allows(std::slice::from_ref(test)))
                .flat_map(|(test, found)| {
                    let case =
                        Transition { facts: transition.facts.with(test), ..transition.clone() };
                    left.iter()
                        .map(|left| excess_of(&bounds, &case, &(spent(transition) + left - &found)))
                        .collect::<Vec<_>>()
                });
            cases.collect::<Option<Vec<Count>>>().map(Count::max)
        };
        let passes = system.steps.iter().enumerate().map(|(at, step)| {
            Some((at, excess(step, &[Poly::default(), system.after(step, potential)])?))
        });
        let (mut passes, mut last): (Vec<(usize, Count)>, _) =
            (passes.collect::<Option<_>>()?, Vec::new());
        for exit in &system.exits {
            let excess = excess(exit, &[Poly::default()])?;
            if exit.iterates && tally.knows(steps.len()) {
                passes.push((steps.len(), excess))
            } else {
                last.push(excess)
            }
        }
        Some(Count::sum([
            Count::from(system.at_start(potential)).clamped(),
            tally.total(passes)?,
            Count::max(last).clamped(),
        ]))
    };
    let mut potentials = vec![Poly::default()];
    for transition in system.steps.iter().chain(&system.exits) {
        for (bound, _) in transition
            .facts
            .upper_bounds(&spent(transition), |symbol| symbol != head && system.is_state(symbol))
        {
            for potential in [bound.without_constant(), bound] {
                if !system.is_fixed(&potential)
                    && system.at_start(&potential).is_balanced()
                    && !potentials.contains(&potential)
                {
                    potentials.push(potential);
                }
            }
        }
    }
    let mut best: Option<Count> = None;
    for potential in potentials.iter().take(1 + caps::POTENTIALS) {
        let totals = tallies
            .iter()
            .flatten()
            .filter_map(|tally| attempt(values.body.budget / 8, || total(potential, tally))?);
        best = best.into_iter().chain(totals).min_by_key(|count| (count.order(), count.size()));
        if best.as_ref().is_some_and(|best| best.order() <= proof.count.order()) {
            break;
        }
    }
    best
}

/// A constant if there is one, as it multiplies best.
fn excess_of(bounds: &VariableBounds, transition: &Transition, excess: &Poly) -> Option<Count> {
    transition
        .facts
        .max(excess)
        .filter(|limit| !bounds.system.type_ranges().explain(*limit))
        .map(Count::from)
        .or_else(|| bounds.during(transition, excess))
}
