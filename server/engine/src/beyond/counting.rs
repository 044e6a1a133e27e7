//! The closed form for counting loops: every pass takes one and the same step off a norm.

use crate::algebra::{Count, Poly, Rounding};
use crate::paper::{Ending, Measure, System, Transition, can_run_out};
use crate::solve::{Reason, Solution};
use crate::world::World;

const MOST_LIMITS: usize = 3;

struct Limit {
    norm: Poly,
    step: Poly,
    /// A last iteration may start after the norm is used up.
    overruns: bool,
}

pub(crate) fn closed_form(world: &World, system: &System) -> Option<Solution> {
    let Some(first) = system.steps.first() else { return Some(straight(system)) };
    let limit = |norm: Poly| {
        let step = -system.stride(world, &norm)?;
        let holds = |transition: &Transition| transition.facts.implies(&norm - 1);
        let counts =
            can_run_out(&norm) && system.entry.implies(&step - 1) && system.steps.iter().all(holds);
        counts.then(|| Limit {
            overruns: !system.exits.iter().filter(|exit| exit.ticks).all(holds),
            norm: norm.clone(),
            step,
        })
    };
    let mut limits: Vec<Limit> =
        system.guards(world, first).into_iter().filter_map(|guard| limit(guard + 1)).collect();
    // That a value lies within its type bounds nothing.
    limits.retain(|limit| {
        limit.norm.constant() < world.frame.huge()
            || !system.doubts.iter().any(|doubt| doubt.wraps.is_some())
    });
    limits.truncate(MOST_LIMITS);
    let count = |limit: &Limit| {
        let passes = Count::from(system.at_start(&limit.norm))
            .clamped()
            .over(Count::max([limit.step.clone().into(), 1.into()]), Rounding::Up);
        passes.plus(i128::from(limit.overruns))
    };
    // A run that leaves has used up a norm, and leaves on the side of the tick that was counted.
    let ends_on_time = |exit: &Transition| {
        limits.iter().any(|limit| limit.overruns == exit.ticks && exit.facts.implies(-&limit.norm))
    };
    let leaves = || system.exits.iter().filter(|exit| exit.ending == Ending::Leaves);
    let exact = system.steps.iter().all(|step| step.ticks) && leaves().all(ends_on_time);
    let measures: Vec<Measure> = limits
        .iter()
        .take(1)
        .map(|limit| Measure::Linear { norm: limit.norm.clone(), step: limit.step.clone() })
        .collect();
    (!limits.is_empty()).then(|| Solution {
        exact,
        ..Solution::new(
            Count::min(limits.iter().map(count)),
            Reason::Measures { measures, phases: 1, in_pairs: false },
        )
    })
}

/// No pass comes back, so a run is at most one iteration.
fn straight(system: &System) -> Solution {
    let exits: Vec<&Transition> =
        system.exits.iter().filter(|exit| system.can_start(exit)).collect();
    let ticks = exits.iter().any(|exit| exit.ticks);
    Solution {
        exact: exits.iter().all(|exit| exit.ticks == ticks),
        ..Solution::new(i128::from(ticks).into(), Reason::Straight)
    }
}
