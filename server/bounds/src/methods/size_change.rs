//! The paper's method, with the closed form where that applies.

use loopbound_algebra::Count;
use loopbound_transition::{Transition, TransitionSystem};

use super::counting;
use crate::paper;
use crate::paper::{Blocked, Ranking, Search};
use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

/// With norms from the loop's tests alone. That it fails says little, as not all was tried.
pub(crate) fn by_tests(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    bound(system, around, Search::Tests).or(Err(Obstacle::Inapplicable))
}

pub(crate) fn by_solver(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    bound(system, around, Search::Solver)
}

pub(crate) fn bound(
    system: &TransitionSystem,
    around: &dyn Surroundings,
    search: Search,
) -> Outcome {
    if let Ok(proof) = counting::prove(system, around) {
        return Ok(proof);
    }
    let blocked = |steps| Obstacle::NoProgress(system.clone().into(), steps);
    let is_stuck = |step: &Transition| system.is_stuck(step) && system.can_start(step);
    if let Some(stuck) = system.steps.iter().position(is_stuck) {
        return Err(blocked(vec![stuck]));
    }
    let Ranking { count, ceiling, measures, phases, .. } =
        paper::bound(system, around, search).map_err(|Blocked(steps)| blocked(steps))?;
    // `for (unsigned i = a; i != b; i++)` ends within 2³² passes, but that is no bound.
    let wraps_around = |count: &Count| {
        system.may_wrap()
            && count.polys().iter().any(|poly| system.type_ranges().explain(poly.constant()))
    };
    let Some(count) = count.filter(|count| !wraps_around(count)) else {
        return Err(Obstacle::NoUpperBound(measures));
    };
    Ok(Proof {
        ceiling,
        ..Proof::new(count, Reason::Measures { measures, phases, in_pairs: false })
    })
}
