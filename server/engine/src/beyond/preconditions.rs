//! Conditions on a cycle's entry under which it has a bound.
//!
//! Only four kinds are tried, so that none restates the bound: nothing wraps, a counter starts on
//! the near side of its `!=`, it can land on it, and a step or a division goes the right way.

use std::cell::LazyCell;

use crate::algebra::{Facts, Poly, Test};
use crate::budget::attempt;
use crate::paper::{Search, System, Transition};
use crate::solve::{Premise, Solution, by_system};
use crate::words::Namer;
use crate::world::World;

const MOST_CANDIDATES: usize = 6;
const MOST_TRIES: usize = 16;

pub(crate) fn search(world: &World, system: &System) -> Option<Solution> {
    let solve = |(system, premises): (System, Vec<Premise>)| {
        let system = system.strengthened(world);
        let repeats = system.steps.iter().any(|step| {
            system.can_start(step)
                && system.steps.iter().any(|then| system.can_follow(world, step, then))
        });
        repeats.then(|| {
            let bound =
                |system: &System| by_system(world, system, Search::Tests).solution().cloned();
            let symbolic = without_type_limits(&system, &premises).and_then(|rest| bound(&rest));
            Some(Solution { premises, ..symbolic.or_else(|| bound(&system))? })
        })
    };
    attempt(2 * world.frame.effort, || {
        let candidates = system
            .steps
            .iter()
            .all(|step| may_progress(world, system, step))
            .then(|| candidates(world, system))?;
        // If the loop still runs under all of them and has no bound, fewer will give none.
        let multiples =
            candidates.iter().filter(|premise| matches!(premise, Premise::Multiple { .. })).count();
        if candidates.len() > 2
            && multiples <= 1
            && let Some(None) = assuming(world, system, candidates.clone()).and_then(solve)
        {
            return None;
        }
        let mut sets: Vec<u32> =
            (1..1 << candidates.len()).filter(|set: &u32| set.count_ones() <= 3).collect();
        sets.sort_by_key(|set| set.count_ones());
        let chosen = |set: u32| {
            candidates
                .iter()
                .enumerate()
                .filter(|(at, _)| set >> at & 1 == 1)
                .map(|(_, premise)| premise.clone())
                .collect()
        };
        sets.into_iter()
            .filter_map(|set| assuming(world, system, chosen(set)))
            .take(MOST_TRIES)
            .find_map(|assumed| solve(assumed)?)
    })?
}

/// A limit near the end of a wide type is there to rule out a wrap. Once that is done it is
/// forgotten, lest the bound only restate it.
fn without_type_limits(system: &System, premises: &[Premise]) -> Option<System> {
    let limits = premises.iter().filter_map(|premise| match premise {
        Premise::Holds(poly, Some(_)) if poly.constant() >= 1 << 24 => Some(poly.constant()),
        _ => None,
    });
    let large = limits.min()? / 16;
    let mut system = system.clone();
    system.forget(|test| test.poly().constant() >= large);
    Some(system)
}

/// Whether some condition could rule a step out, or make a norm fall on it.
fn may_progress(world: &World, system: &System, step: &Transition) -> bool {
    let may_fall = |guard: &Poly| {
        let gain = system.gain(step, guard);
        let is_held = |symbol| {
            system.is_state(world, symbol)
                || step.tests.tests().iter().any(|test| test.poly().mentions(symbol))
        };
        gain.as_constant().map_or_else(|| gain.symbols().all(is_held), |gain| gain < 0)
    };
    system.doubts_of(step).next().is_some()
        || system.guards(world, step).iter().any(may_fall)
        || !system.can_follow(world, step, step)
}

/// What some premises say. `spare` stands for the quotient of the first multiple.
pub(crate) fn tests_of(premises: &[Premise], spare: crate::algebra::Sym) -> Vec<Test> {
    let holds = premises.iter().filter_map(|premise| {
        if let Premise::Holds(poly, _) = premise { Some(poly.clone().into()) } else { None }
    });
    let multiple = premises.iter().find_map(|premise| {
        if let Premise::Multiple { value, of, .. } = premise {
            Some(Test::Zero(value - Poly::from(spare) * *of))
        } else {
            None
        }
    });
    holds.chain(multiple).collect()
}

fn assuming(
    world: &World,
    system: &System,
    premises: Vec<Premise>,
) -> Option<(System, Vec<Premise>)> {
    let tests = tests_of(&premises, world.values.cycles[&system.cycle].spare);
    let mut system =
        (tests.len() == premises.len() && system.entry.allows(&tests)).then(|| system.clone())?;
    system.entry.extend(tests.iter().cloned());
    system.entry.sharpen();
    system.learn(&tests);
    Some((system, premises))
}

fn candidates(world: &World, system: &System) -> Vec<Premise> {
    let [mut limits, mut strides, mut sides, mut earlier, mut multiples] =
        [const { Vec::new() }; 5];
    // What holds until something first wraps.
    let unwrapped = LazyCell::new(|| {
        let mut steps = system.steps.clone();
        steps.retain(|step| is_unwrapped(system, step));
        System { steps, exits: Vec::new(), ..system.clone() }
            .strengthened(world)
            .found
            .into_iter()
            .collect::<Facts>()
    });
    for step in &system.steps {
        for doubt in system.doubts_of(step) {
            if let Some(ty) = doubt.wraps {
                let mut found = causes(world, system, &step.tests, &doubt.case);
                if found.is_empty() && doubt.case.terms().len() > 1 {
                    found = causes(world, system, &step.tests.and(&unwrapped), &doubt.case);
                }
                let ruling_out = |cause: Poly| Premise::Holds(-cause - 1, doubt.wraps);
                let is_high = |poly: &Poly| poly.constant() < -ty.max() / 4;
                if is_high(&doubt.case) && !found.iter().any(is_high) {
                    let before = causes_before(world, system, &doubt.case);
                    earlier.extend(before.into_iter().map(ruling_out));
                }
                limits.extend(found.into_iter().map(ruling_out));
            }
            // Only a side that the counter moves away from, or wraps on, is worth ruling out.
            if doubt.wraps.is_some()
                || doubt.divides
                || !step.facts.implies(-system.gain(step, &doubt.case) - 1)
            {
                sides.push(Premise::Holds(-system.at_start(&doubt.case) - 1, doubt.wraps));
            }
        }
        for norm in system.guards(world, step).into_iter().map(|guard| guard + 1) {
            match (system.gain(step, &norm), system.doubts.is_empty()) {
                (gain, _)
                    if gain.terms().len() == 1
                        || gain.as_constant().is_none() && system.is_fixed(world, &gain) =>
                {
                    strides.push(Premise::Holds(-system.at_start(&gain) - 1, None))
                }
                (gain, false)
                    if gain.terms().is_empty()
                        && (2..1 << 16).contains(&-gain.constant())
                        && norm.terms().iter().all(|term| term.1.abs() == 1) =>
                {
                    multiples.push(Premise::Multiple {
                        value: system.at_start(&norm),
                        of: -gain.constant(),
                        wraps: system.doubts.iter().find_map(|doubt| doubt.wraps),
                    });
                }
                _ => {}
            }
        }
    }
    let namer = Namer::at_loop(world, system.cycle);
    let mut candidates: Vec<Premise> = Vec::new();
    let mut said: Vec<(Poly, i128)> = Vec::new();
    for mut premise in [limits, strides, sides, earlier, multiples].concat() {
        let key = match &mut premise {
            Premise::Holds(poly, _) => {
                *poly = Test::from(poly.clone()).normal().poly().clone();
                // One that only the far end of a type meets would help nobody.
                let open = poly.constant() > -world.frame.huge()
                    && system.is_fixed(world, poly)
                    && !system.entry.implies(poly.clone())
                    && system.entry.allows(&[poly.clone().into()]);
                open.then(|| (poly.clone(), 0))
            }
            Premise::Multiple { value, of, .. } => {
                (value.content() % *of != 0).then(|| (value.without_constant(), *of))
            }
            _ => None,
        };
        if let Some(key) =
            key.filter(|key| !said.contains(key) && namer.condition(&premise).is_some())
        {
            said.push(key);
            candidates.push(premise);
        }
    }
    candidates.truncate(MOST_CANDIDATES);
    candidates
}

/// What must be so of the unchanging symbols for a step to be in a case, and need not be otherwise.
fn causes(world: &World, system: &System, tests: &Facts, case: &Poly) -> Vec<Poly> {
    let mut others = tests.clone();
    others.retain(|test| *test != Test::from(case.clone()).normal());
    let mut causes = tests.project(|symbol| !system.varies(world, symbol));
    causes.retain(|cause| !others.implies(cause.clone()));
    causes
}

/// The same for a case that a pass starts in. In `i + 8 <= n` the test itself wraps, so the cause
/// lies in the pass before.
fn causes_before(world: &World, system: &System, case: &Poly) -> Vec<Poly> {
    if !case.symbols().all(|symbol| system.is_state(world, symbol)) {
        return Vec::new();
    }
    let leading_there = |step: &Transition| {
        let case = system.after(step, case);
        causes(world, system, &step.tests.with(case.clone()), &case)
    };
    system.steps.iter().filter(|step| is_unwrapped(system, step)).flat_map(leading_there).collect()
}

fn is_unwrapped(system: &System, step: &Transition) -> bool {
    system.doubts_of(step).all(|doubt| doubt.wraps.is_none())
}
