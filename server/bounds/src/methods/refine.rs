//! Refinement of phases: the same runs, cut into steps that norms can tell apart.

use loopbound_algebra::{Count, LINEAR, Poly, Test};
use loopbound_budget::{attempt, caps};
use loopbound_cfg::BinaryOp;
use loopbound_model::{Def, Operation};
use loopbound_transition::{Transition, TransitionSystem};

use super::size_change;
use crate::paper::Search;
use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::ranks::{Component, z3};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let steps: Vec<usize> = (0..system.steps.len()).collect();
    if !z3::is_promising(&Component { system, steps: &steps }, &system.norms(&system.steps)) {
        return Err(Obstacle::Inapplicable);
    }
    let budget = 2 * system.budget();
    let proofs = [
        attempt(budget, || by_direction(system, around)),
        attempt(budget, || in_pairs(system, around, Search::Solver)),
    ];
    let best = proofs.into_iter().flatten().flatten().min_by_key(|proof| proof.count.order());
    best.ok_or(Obstacle::Inapplicable)
}

/// In Euclid's `t = a % b; a = b; b = t;`, `b` need not shrink much in one pass, but halves in two.
pub(crate) fn remainders(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let is_remainder = |next: &Poly| {
        let def = system.symbols().def_of(next);
        matches!(def, Some(Def::Apply(Operation::Binary(BinaryOp::Remainder), ..)))
    };
    if !system.steps.iter().flat_map(|step| &step.next).any(is_remainder) {
        return Err(Obstacle::Inapplicable);
    }
    let single = size_change::by_tests(system, around)?;
    let paired = || attempt(system.budget(), || in_pairs(system, around, Search::Tests))?;
    Ok(match (single.count.order() >= LINEAR).then(paired).flatten() {
        Some(faster) if faster.count.order() < LINEAR => {
            Proof { count: Count::min([single.count, faster.count]), ..faster }
        }
        _ => single,
    })
}

fn solved(system: &TransitionSystem, around: &dyn Surroundings, search: Search) -> Option<Proof> {
    Some(Proof { exact: false, ..size_change::bound(system, around, search).ok()? })
}

fn by_direction(system: &TransitionSystem, around: &dyn Surroundings) -> Option<Proof> {
    solved(&split(system)?, around, Search::Solver)
}

/// Splits each step by whether a norm falls on it, and then by whether that fall grows.
/// In `while (x > 0) { x += y; y--; }` those are the phases before and after `y` turns negative.
fn split(system: &TransitionSystem) -> Option<TransitionSystem> {
    let mut refined = system.clone();
    for _ in 0..2 {
        for norm in refined.norms(&refined.steps) {
            let steps = refined.steps.iter().flat_map(|step| {
                let gain = system.gain(step, &norm);
                let sides = [Test::from(-&gain - 1), Test::from(gain.clone())];
                let open = gain.symbols().all(|symbol| system.is_state(symbol))
                    && sides.iter().all(|side| step.facts.allows(std::slice::from_ref(side)));
                let side = |test: Test| Transition {
                    tests: step.tests.with(test.clone()),
                    facts: step.facts.with(test),
                    ..step.clone()
                };
                if open { sides.map(side).to_vec() } else { vec![step.clone()] }
            });
            refined.steps = Some(steps.collect::<Vec<_>>())
                .filter(|steps| steps.len() <= caps::SPLIT_STEPS)
                .unwrap_or_else(|| refined.steps.clone());
        }
    }
    (refined.steps.len() > system.steps.len()).then_some(refined)
}

/// Bounds the passes two at a time, for values that swap places or change sign.
fn in_pairs(system: &TransitionSystem, around: &dyn Surroundings, search: Search) -> Option<Proof> {
    if system.steps.len() > caps::PAIRED_STEPS {
        return None;
    }
    let pair = |(first, second): (&Transition, &Transition)| {
        let later = |poly: &_| system.in_next_pass(first, poly, 1);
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
    let doubled = TransitionSystem {
        steps: pairs.filter_map(pair).collect(),
        exits: Vec::new(),
        ..system.clone()
    };
    let proof = solved(&doubled, around, search)
        .or_else(|| (search == Search::Solver).then(|| by_direction(&doubled, around))?)?;
    let (measures, phases) = if let Reason::Measures { measures, phases, .. } = proof.reason {
        (measures, phases)
    } else {
        (Vec::new(), 1)
    };
    let odd = 1 + i128::from(system.exits.iter().any(|exit| exit.iterates));
    Some(Proof::new(
        Count::scaled(proof.count, 2).plus(odd),
        Reason::Measures { measures, phases, in_pairs: true },
    ))
}
