//! Refinement of phases: the same runs, cut into steps that norms can tell apart.

use super::ranking;
use crate::algebra::{Count, Test};
use crate::budget::attempt;
use crate::paper::{Component, Search, System, Transition};
use crate::solve::{Outcome, Reason, Solution, by_system};
use crate::world::World;

const MOST_PAIRED: usize = 4;
const MOST_SPLIT: usize = 12;

pub(crate) fn bound(world: &World, system: &System) -> Option<Solution> {
    let steps: Vec<usize> = (0..system.steps.len()).collect();
    let promising = || {
        ranking::is_promising(
            &Component { world, system, steps: &steps },
            &system.norms(world, &system.steps),
        )
    };
    if !attempt(world.frame.effort, promising)? {
        return None;
    }
    let methods =
        [by_direction, |world: &World, system: &System| in_pairs(world, system, Search::Solver)];
    let solutions = methods
        .into_iter()
        .filter_map(|method| attempt(2 * world.frame.effort, || method(world, system)).flatten());
    solutions.min_by_key(|solution| solution.count.order())
}

fn solved(world: &World, system: &System, search: Search) -> Option<Solution> {
    if let Outcome::Bound(solution) = by_system(world, system, search) {
        Some(Solution { exact: false, ..solution })
    } else {
        None
    }
}

fn by_direction(world: &World, system: &System) -> Option<Solution> {
    solved(world, &split(world, system)?, Search::Solver)
}

/// Splits each step by whether a norm falls on it, and then by whether that fall grows.
fn split(world: &World, system: &System) -> Option<System> {
    let mut refined = system.clone();
    for _ in 0..2 {
        for norm in refined.norms(world, &refined.steps) {
            let steps = refined.steps.iter().flat_map(|step| {
                let gain = system.gain(step, &norm);
                let sides = [Test::from(-&gain - 1), Test::from(gain.clone())];
                let open = gain.symbols().all(|symbol| system.is_state(world, symbol))
                    && sides.iter().all(|side| step.facts.allows(std::slice::from_ref(side)));
                let side = |test: Test| Transition {
                    tests: step.tests.with(test.clone()),
                    facts: step.facts.with(test),
                    ..step.clone()
                };
                if open { sides.map(side).to_vec() } else { vec![step.clone()] }
            });
            refined.steps = Some(steps.collect::<Vec<_>>())
                .filter(|steps| steps.len() <= MOST_SPLIT)
                .unwrap_or_else(|| refined.steps.clone());
        }
    }
    (refined.steps.len() > system.steps.len()).then_some(refined)
}

/// Bounds the passes two at a time, for values that swap places or change sign.
pub(crate) fn in_pairs(world: &World, system: &System, search: Search) -> Option<Solution> {
    if system.steps.len() > MOST_PAIRED {
        return None;
    }
    let pair = |(first, second): (&Transition, &Transition)| {
        let later = |poly: &_| system.in_next_pass(world, first, poly, 1);
        let (tests, next) = (second.tests.map(later), second.next.iter().map(later).collect());
        first.facts.allows(tests.tests()).then(|| Transition {
            tests: first.tests.and(&tests),
            facts: first.facts.and(&tests),
            next,
            ..first.clone()
        })
    };
    let pairs = system
        .steps
        .iter()
        .flat_map(|first| system.steps.iter().map(move |second| (first, second)));
    let doubled =
        System { steps: pairs.filter_map(pair).collect(), exits: Vec::new(), ..system.clone() };
    let solution = solved(world, &doubled, search)
        .or_else(|| (search == Search::Solver).then(|| by_direction(world, &doubled))?)?;
    let (measures, phases) = if let Reason::Measures { measures, phases, .. } = solution.reason {
        (measures, phases)
    } else {
        (Vec::new(), 1)
    };
    let odd = 1 + i128::from(system.exits.iter().any(|exit| exit.ticks));
    Some(Solution::new(
        Count::scaled(solution.count, 2).plus(odd),
        Reason::Measures { measures, phases, in_pairs: true },
    ))
}
