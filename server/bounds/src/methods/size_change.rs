//! The paper's method, with the closed form where that applies.

use loopbound_algebra::{Count, Poly, Sym};
use loopbound_model::Def;
use loopbound_transition::{Transition, TransitionSystem};

use super::{counting, roots};
use crate::paper;
use crate::paper::{Blocked, Ranking, Search};
use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::{Surroundings, stated_bound};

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
    let closed = counting::prove(system, around).ok().or_else(|| roots::prove(system));
    if let Some(proof) = closed.or_else(|| counting::by_the_greatest(system)) {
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
        ..Proof::new(
            past_first_test(system, &count).unwrap_or(count),
            Reason::Measures { measures, phases, in_pairs: false },
        )
    })
}

/// `for (size_t i = n - 1; i < n; i--)` starts at `SIZE_MAX` where `n` is 0, but then does not
/// iterate. So its count is better said in `n` than in the first `i`.
fn past_first_test(system: &TransitionSystem, count: &Count) -> Option<Count> {
    let operand = |symbol: Sym| match &system.symbols()[symbol].def {
        Def::Wrap(ty, operand) if !ty.signed && operand.constant() < 0 => Some(operand.clone()),
        _ => None,
    };
    count.symbols().into_iter().find_map(operand)?;
    let tests =
        system.recurrences.before_body.iter().map(|it| it.map(|poly| system.at_start(poly)));
    let facts = tests.filter(|test| system.is_fixed(test.poly())).collect();
    let keep = |symbol: Sym| operand(symbol).is_none();
    let mut upper = |poly: &Poly| stated_bound(poly, &facts, &keep, system.type_ranges());
    let raised = count.raise(&keep, &mut upper)?.simplified(&facts).clamped();
    let unwrapped = count.map(&|poly| poly.substitute(operand)).clamped();
    raised.never_exceeds(&unwrapped, &system.entry).then_some(raised)
}
