//! The closed form for counting loops: every pass takes one and the same step off a norm.

use loopbound_algebra::{Count, Poly, Rounding};
use loopbound_budget::caps;
use loopbound_transition::{Ending, Transition, TransitionSystem, can_run_out};

use crate::proof::{Measure, Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

struct Limit {
    norm: Poly,
    step: Poly,
    /// A last iteration may start after the norm is used up, as in a `do`.
    overruns: bool,
}

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let Some(first) = system.steps.first() else { return Ok(straight(system)) };
    let limit = |norm: Poly| {
        let step = -system.stride(&norm)?;
        let holds = |transition: &Transition| transition.facts.implies(&norm - 1);
        let counts =
            can_run_out(&norm) && system.entry.implies(&step - 1) && system.steps.iter().all(holds);
        counts.then(|| Limit {
            overruns: !system.exits.iter().filter(|exit| exit.iterates).all(holds),
            norm: norm.clone(),
            step,
        })
    };
    let mut limits: Vec<Limit> =
        system.guards(first).into_iter().filter_map(|guard| limit(guard + 1)).collect();
    // That `i <= UINT_MAX` on the path where `i` does not wrap bounds nothing.
    limits
        .retain(|limit| !system.may_wrap() || !system.type_ranges().explain(limit.norm.constant()));
    limits.truncate(caps::COUNTING_LIMITS);
    let count = |limit: &Limit| {
        let passes = Count::from(system.at_start(&limit.norm))
            .clamped()
            .over(Count::max([limit.step.clone().into(), 1.into()]), Rounding::Up);
        passes.plus(i128::from(limit.overruns))
    };
    // The count is exact if a run can only leave with a norm used up: before the body for a
    // `while`, and after it for a `do`. A `break` may leave earlier.
    let ends_on_time = |exit: &Transition| {
        limits
            .iter()
            .any(|limit| limit.overruns == exit.iterates && exit.facts.implies(-&limit.norm))
    };
    let leaves = || system.exits.iter().filter(|exit| exit.ending == Ending::Leaves);
    let exact = system.steps.iter().all(|step| step.iterates) && leaves().all(ends_on_time);
    let measures: Vec<Measure> = limits
        .iter()
        .take(1)
        .map(|limit| Measure::Linear { norm: limit.norm.clone(), step: limit.step.clone() })
        .collect();
    if limits.is_empty() {
        return Err(Obstacle::Inapplicable);
    }
    let reason = Reason::Measures { measures, phases: 1, in_pairs: false };
    Ok(Proof { exact, ..Proof::new(Count::min(limits.iter().map(count)), reason) })
}

/// No pass comes back, so a run is at most one iteration.
fn straight(system: &TransitionSystem) -> Proof {
    let exits: Vec<&Transition> =
        system.exits.iter().filter(|exit| system.can_start(exit)).collect();
    let iterates = exits.iter().any(|exit| exit.iterates);
    Proof {
        exact: exits.iter().all(|exit| exit.iterates == iterates),
        ..Proof::new(i128::from(iterates).into(), Reason::Straight)
    }
}
