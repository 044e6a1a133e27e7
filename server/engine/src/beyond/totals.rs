//! A loop's iterations over a whole call: the paper's reachability bound.
//!
//! The count of one run is carried out through each enclosing cycle in turn, as an exact sum, a
//! product, or an amortized total, whichever grows least.

use super::sums;
use crate::algebra::{Count, Poly, Sym, Test};
use crate::budget::attempt;
use crate::graph::{CycleId, NodeId};
use crate::memory::CellId;
use crate::paper::{self, Aim, Request, Rise, Search, System, Tally, Transition};
use crate::solve::{Reason, Solution};
use crate::world::World;

const MOST_POTENTIALS: usize = 6;

/// The sum of `cost` over all arrivals at `node`, in terms of symbols outside every cycle.
/// `counter` counts the same thing, and `solutions` bound the cycles around the node, innermost
/// first. Also gives the node at which the result is read.
pub(crate) fn over_call(
    world: &World,
    mut cost: Count,
    mut node: NodeId,
    counter: Option<CellId>,
    solutions: &[Solution],
) -> Option<(Count, NodeId)> {
    let graph = &world.frame.graph;
    for (id, solution) in graph.ancestry(graph.nodes[node].cycle).zip(solutions) {
        let cycle = world.cycle(id);
        let fixed = |symbol: Sym| !world.values.varies(symbol, cycle);
        let passes = solution.count.clone().plus(i128::from(!graph.dominates(cycle.tick, node)));
        let moves = !cost.symbols().into_iter().all(fixed);
        let summed = || {
            let at_header = |symbol: Sym| {
                fixed(symbol) || world.values.is_head(symbol) && world.cycle_of(symbol) == id
            };
            sums::over_passes(world, id, &world.raise(&cost, node, &at_header)?, &passes)
        };
        let product = || Some(world.raise(&cost, node, &fixed)?.times(passes.clone()));
        let plain = [
            attempt(world.frame.effort, summed).flatten(),
            attempt(world.frame.effort, || moves.then(product)?).flatten(),
        ]
        .into_iter()
        .flatten()
        .min_by_key(Count::order);
        let phased = !graph.dominates(node, cycle.latch) && is_phased(solution);
        let worth =
            (moves || phased) && plain.as_ref().is_none_or(|plain| plain.order() > passes.order());
        let amortized = counter.filter(|_| worth).and_then(|counter| {
            attempt(2 * world.frame.effort, || amortized(world, id, counter, solution))?
        });
        cost = plain.into_iter().chain(amortized).min_by_key(Count::order)?;
        node = cycle.preheader();
    }
    Some((cost, node))
}

/// Whether its steps may have counts of their own that are lower than the whole.
fn is_phased(solution: &Solution) -> bool {
    matches!(&solution.reason, Reason::Measures { measures, .. } if measures.len() > 1)
}

/// What a counter gains in one run of a cycle, by the potential method: a pass may spend what a
/// potential `max(Φ, 0)` loses, so the total is the first potential plus all that the passes
/// add to it. A stack's height, or a cursor's distance from its end, is such a `Φ`.
fn amortized(world: &World, cycle: CycleId, counter: CellId, solution: &Solution) -> Option<Count> {
    let head = *world.values.cycles[&cycle]
        .heads
        .iter()
        .find(|&&head| world.values[head].cell == Some(counter))?;
    let request = Request {
        counter: Some(counter),
        ..Request::new(cycle, Aim::Everything).wanting(vec![head])
    };
    let system = System::new(world, &request).strengthened(world);
    let steps: Vec<usize> = (0..system.steps.len()).collect();
    let proof = is_phased(solution)
        .then(|| attempt(world.frame.effort, || paper::bound(world, &system, Search::Tests).ok())?)
        .flatten();
    let finer = proof.filter(|proof| {
        proof.count.as_ref().is_some_and(|count| count.order() <= solution.count.order())
    });
    // If every step ticks, the count of iterations also covers a last one that does not come back.
    let counted = steps.len() + usize::from(system.steps.iter().all(|step| step.ticks));
    let tallies = [
        Some(Tally::uniform(counted, Some(solution.count.clone()))),
        finer.map(|proof| proof.tally),
    ];
    let spent = |transition: &Transition| {
        if transition.next.len() == 1 {
            &transition.next[0] - head
        } else {
            system.gain(transition, &head.into())
        }
    };

    let total = |potential: &Poly, tally: &Tally| {
        let rise = Rise { world, system: &system, steps: &steps, tally };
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
                        .map(|left| excess_of(&rise, &case, &(spent(transition) + left - &found)))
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
            if exit.ticks && tally.knows(steps.len()) {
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
        for (bound, _) in transition.facts.upper_bounds(&spent(transition), |symbol| {
            symbol != head && system.is_state(world, symbol)
        }) {
            for potential in [bound.without_constant(), bound] {
                if !system.is_fixed(world, &potential)
                    && system.at_start(&potential).is_balanced()
                    && !potentials.contains(&potential)
                {
                    potentials.push(potential);
                }
            }
        }
    }
    let mut best: Option<Count> = None;
    for potential in potentials.iter().take(1 + MOST_POTENTIALS) {
        let totals = tallies
            .iter()
            .flatten()
            .filter_map(|tally| attempt(world.frame.effort / 8, || total(potential, tally))?);
        best = best.into_iter().chain(totals).min_by_key(|count| (count.order(), count.size()));
        if best.as_ref().is_some_and(|best| best.order() <= solution.count.order()) {
            break;
        }
    }
    best
}

/// A constant if there is one, as it multiplies best.
fn excess_of(rise: &Rise, transition: &Transition, excess: &Poly) -> Option<Count> {
    transition
        .facts
        .max(excess)
        .filter(|limit| *limit < rise.world.frame.huge())
        .map(Count::from)
        .or_else(|| rise.during(transition, excess))
}
