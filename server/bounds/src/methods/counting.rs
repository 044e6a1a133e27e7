//! The closed form for counting loops: every pass takes one and the same step off a norm.

use loopbound_algebra::{Count, Poly, Rounding};
use loopbound_budget::caps;
use loopbound_transition::{Ending, Transition, TransitionSystem, can_run_out};

use crate::proof::{Measure, Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

struct Limit {
    norm: Poly,
    step: Poly,
}

impl Limit {
    fn holds(&self, path: &Transition) -> bool {
        path.facts.implies(&self.norm - 1)
    }

    /// Whether a last iteration may start after the norm is used up, as in a `do`.
    fn overruns(&self, system: &TransitionSystem) -> bool {
        !system.exits.iter().filter(|exit| exit.iterates).all(|exit| self.holds(exit))
    }

    fn passes(&self, system: &TransitionSystem) -> Count {
        let step = Count::max([self.step.clone().into(), 1.into()]);
        Count::from(system.at_start(&self.norm)).clamped().over(step, Rounding::Up)
    }

    fn measure(&self) -> Measure {
        Measure::Linear { norm: self.norm.clone(), step: self.step.clone() }
    }
}

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let Some(first) = system.steps.first() else { return Ok(straight(system)) };
    let holds_always = |limit: &Limit| system.steps.iter().all(|step| limit.holds(step));
    let limits = limits(system, first, holds_always);
    // The count is exact if a run can only leave with a norm used up: before the body for a
    // `while`, and after it for a `do`. A `break` may leave earlier.
    let ends_on_time = |exit: &Transition| {
        limits.iter().any(|limit| {
            limit.overruns(system) == exit.iterates && exit.facts.implies(-&limit.norm)
        })
    };
    let leaves = || system.exits.iter().filter(|exit| exit.ending == Ending::Leaves);
    let exact = system.steps.iter().all(|step| step.iterates) && leaves().all(ends_on_time);
    let measures = vec![limits.first().ok_or(Obstacle::Inapplicable)?.measure()];
    let count = |limit: &Limit| limit.passes(system).plus(i128::from(limit.overruns(system)));
    let reason = Reason::Measures { measures, phases: 1, in_pairs: false };
    Ok(Proof { exact, ..Proof::new(Count::min(limits.iter().map(count)), reason) })
}

/// In `for (i = 0; i < a || i < b; i++)` each path tests a norm of its own, and lowers them all.
pub(super) fn by_the_greatest(system: &TransitionSystem) -> Option<Proof> {
    let mut all: Vec<Limit> = Vec::new();
    for step in &system.steps {
        if !all.iter().any(|limit| limit.holds(step)) {
            all.push(limits(system, step, |limit| limit.holds(step)).into_iter().next()?);
        }
    }
    all.get(1)?;
    let is_held = |exit: &Transition| all.iter().any(|limit| limit.holds(exit));
    let overruns = !system.exits.iter().filter(|exit| exit.iterates).all(is_held);
    let count = Count::max(all.iter().map(|limit| limit.passes(system))).plus(i128::from(overruns));
    let measures = vec![Measure::Greatest(all.into_iter().map(|limit| limit.norm).collect())];
    Some(Proof::new(count, Reason::Measures { measures, phases: 1, in_pairs: false }))
}

/// The norms that a path tests, and that every pass takes one step off.
fn limits(
    system: &TransitionSystem,
    path: &Transition,
    wanted: impl Fn(&Limit) -> bool,
) -> Vec<Limit> {
    let limit = |guard: Poly| {
        let limit = Limit { step: -system.stride(&guard)?, norm: guard + 1 };
        // That `i <= UINT_MAX` on the path where `i` does not wrap bounds nothing.
        let is_range = system.may_wrap() && system.type_ranges().explain(limit.norm.constant());
        let counts = !is_range && can_run_out(&limit.norm) && system.entry.implies(&limit.step - 1);
        (counts && wanted(&limit)).then_some(limit)
    };
    system.guards(path).into_iter().filter_map(limit).take(caps::COUNTING_LIMITS).collect()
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
