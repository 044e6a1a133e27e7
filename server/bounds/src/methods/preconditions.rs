//! Conditions on a cycle's entry under which it has a bound.
//!
//! Only four kinds are tried, so that none restates the bound: nothing wraps, a counter starts on
//! the near side of its `!=`, it can land on it, and a step or a division goes the right way.

use std::cell::LazyCell;

use loopbound_algebra::{Facts, Poly, Test};
use loopbound_budget::caps;
use loopbound_transition::{Transition, TransitionSystem};

use super::size_change;
use crate::proof::{Obstacle, Outcome, Premise, Proof};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    if !system.steps.iter().all(|step| may_progress(system, step)) {
        return Err(Obstacle::Inapplicable);
    }
    let candidates = candidates(system, around);
    // None where the loop no longer repeats, which its author cannot have meant.
    let solve = |(system, premises): (TransitionSystem, Vec<Premise>)| {
        let system = system.with_invariants();
        let recurs = |step| system.steps.iter().any(|then| system.can_follow(step, then));
        system.steps.iter().any(|step| system.can_start(step) && recurs(step)).then(|| {
            let bound = |system: &TransitionSystem| size_change::by_tests(system, around).ok();
            let symbolic = without_type_limits(&system, &premises).and_then(|rest| bound(&rest));
            Some(Proof { premises, ..symbolic.or_else(|| bound(&system))? })
        })
    };
    // If the loop still runs under all of them and has no bound, fewer will give none.
    let multiples = candidates.iter().filter(|it| matches!(it, Premise::Multiple { .. })).count();
    if candidates.len() > 2
        && multiples <= 1
        && let Some(None) = assuming(system, candidates.clone()).and_then(solve)
    {
        return Err(Obstacle::Inapplicable);
    }
    let mut sets: Vec<u32> = (1..1 << candidates.len()).collect();
    sets.retain(|set| set.count_ones() <= caps::PRECONDITIONS);
    sets.sort_by_key(|set| set.count_ones());
    let chosen = |set: u32| {
        let members = candidates.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1);
        members.map(|(_, premise)| premise.clone()).collect()
    };
    let systems = sets.into_iter().filter_map(|set| assuming(system, chosen(set)));
    let proof = systems.take(caps::PRECONDITION_TRIES).find_map(|assumed| solve(assumed)?);
    proof.ok_or(Obstacle::Inapplicable)
}

/// `for (unsigned i = 0; i <= n; i++)` needs `n < UINT_MAX`. Once that has ruled out the wrap it
/// is forgotten, so that the bound is `n + 1` and not `UINT_MAX`.
fn without_type_limits(
    system: &TransitionSystem,
    premises: &[Premise],
) -> Option<TransitionSystem> {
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
fn may_progress(system: &TransitionSystem, step: &Transition) -> bool {
    let may_fall = |guard: &Poly| {
        let gain = system.gain(step, guard);
        let is_held = |symbol| {
            system.is_state(symbol)
                || step.tests.tests().iter().any(|test| test.poly().mentions(symbol))
        };
        gain.as_constant().map_or_else(|| gain.symbols().all(is_held), |gain| gain < 0)
    };
    system.edge_cases_of(step).next().is_some()
        || empty_step(system, step).is_some()
        || system.guards(step).iter().any(may_fall)
        || !system.can_follow(step, step)
}

/// The `width` of `while (p < end) for (k = width; k > 0; k--) *p++ = 0`, if this step is the one
/// that does nothing because `width <= 0`.
fn empty_step(system: &TransitionSystem, step: &Transition) -> Option<Poly> {
    let limits = step.tests.tests().iter().filter(|test| matches!(test, Test::NonNegative(_)));
    let mut widths = limits.filter_map(|test| (-test.poly()).as_symbol());
    let width = widths.find(|&width| system.is_state(width))?;
    system.is_stuck(step).then(|| system.at_start(&width.into()))
}

/// What a case says of the values as the pass starts: `x < 0`, for `(x >> 1) < 0`.
fn in_state(system: &TransitionSystem, case: &Poly) -> Poly {
    if case.symbols().all(|symbol| system.is_state(symbol)) {
        return case.clone();
    }
    let symbols = system.symbols();
    let known = case.symbols().flat_map(|symbol| &symbols[symbol].facts).cloned();
    let facts: Facts = known.chain([case.clone().into()]).collect();
    facts.project(|symbol| system.is_state(symbol)).pop().unwrap_or_else(|| case.clone())
}

fn assuming(
    system: &TransitionSystem,
    premises: Vec<Premise>,
) -> Option<(TransitionSystem, Vec<Premise>)> {
    let tests = Premise::tests(&premises, system.recurrences.quotient);
    let mut system =
        (tests.len() == premises.len() && system.entry.allows(&tests)).then(|| system.clone())?;
    system.entry.extend(tests.iter().cloned());
    system.entry.sharpen();
    // `row > 0 && row <= 1` leaves one value, which is not what a variable is for.
    let is_pinned = |test: &Test| matches!(test, Test::NonNegative(poly) if !system.entry.allows(&[(poly - 1).into()]));
    if tests.len() > 1 && tests.iter().any(is_pinned) {
        return None;
    }
    system.learn(&tests);
    Some((system, premises))
}

fn candidates(system: &TransitionSystem, around: &dyn Surroundings) -> Vec<Premise> {
    let [mut divisors, mut limits, mut strides, mut sides, mut earlier, mut multiples] =
        [const { Vec::new() }; 6];
    // What holds until something first wraps.
    let unwrapped = LazyCell::new(|| {
        let mut steps = system.steps.clone();
        steps.retain(|step| is_unwrapped(system, step));
        TransitionSystem { steps, exits: Vec::new(), ..system.clone() }
            .with_invariants()
            .found
            .into_iter()
            .collect::<Facts>()
    });
    for step in &system.steps {
        for case in system.edge_cases_of(step) {
            if let Some(ty) = case.wraps {
                let mut found = causes(system, &step.tests, &case.margin);
                if found.is_empty() && case.margin.terms().len() > 1 {
                    found = causes(system, &step.tests.and(&unwrapped), &case.margin);
                }
                let ruling_out = |cause: Poly| Premise::Holds(-cause - 1, case.wraps);
                let is_high = |poly: &Poly| poly.constant() < -ty.max() / 4;
                if is_high(&case.margin) && !found.iter().any(is_high) {
                    let before = causes_before(system, &case.margin);
                    earlier.extend(before.into_iter().map(ruling_out));
                }
                limits.extend(found.into_iter().map(ruling_out));
            }
            // Under `i != n` with `i++`, only `i > n` is worth ruling out.
            if case.wraps.is_some()
                || case.divides
                || !step.facts.implies(-system.gain(step, &case.margin) - 1)
            {
                let margin = match case.wraps {
                    None => in_state(system, &case.margin),
                    Some(_) => case.margin.clone(),
                };
                let is_by_zero = case.divides && (-&margin).as_symbol().is_some();
                let premise = Premise::Holds(-system.at_start(&margin) - 1, case.wraps);
                if is_by_zero { divisors.push(premise) } else { sides.push(premise) }
            }
        }
        strides.extend(empty_step(system, step).map(|width| Premise::Holds(width - 1, None)));
        for norm in system.guards(step).into_iter().map(|guard| guard + 1) {
            match (system.gain(step, &norm), system.edge_cases.is_empty()) {
                (gain, _)
                    if gain.terms().len() == 1
                        || gain.as_constant().is_none() && system.is_fixed(&gain) =>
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
                        wraps: system.edge_cases.iter().find_map(|case| case.wraps),
                    });
                }
                _ => {}
            }
        }
    }
    let mut candidates: Vec<Premise> = Vec::new();
    let mut said: Vec<(Poly, i128)> = Vec::new();
    for mut premise in [divisors, limits, strides, sides, earlier, multiples].concat() {
        let key = match &mut premise {
            Premise::Holds(poly, _) => {
                *poly = Test::from(poly.clone()).normal().poly().clone();
                // `n >= UINT_MAX - 1` would help nobody, nor would `end - begin >= 65534`.
                let is_near = |bits: &u32| ((1 << bits) + poly.constant()).abs() <= 2;
                let open = !system.type_ranges().explain(-poly.constant())
                    && ![8, 15, 16].iter().any(is_near)
                    && system.is_fixed(poly)
                    && !system.entry.implies(poly.clone())
                    // Nor would `size <= 0` for an `unsigned`, which leaves it one value.
                    && system.entry.allows(&[(&*poly - 1).into()]);
                open.then(|| (poly.clone(), 0))
            }
            Premise::Multiple { value, of, .. } => {
                (value.content() % *of != 0).then(|| (value.without_constant(), *of))
            }
            _ => None,
        };
        if let Some(key) = key.filter(|key| !said.contains(key) && around.can_state(&premise)) {
            said.push(key);
            candidates.push(premise);
        }
    }
    candidates.truncate(caps::PRECONDITION_CANDIDATES);
    candidates
}

/// What must be so of the unchanging symbols for a step to be in a case, and need not be otherwise.
fn causes(system: &TransitionSystem, tests: &Facts, case: &Poly) -> Vec<Poly> {
    let mut others = tests.clone();
    others.retain(|test| *test != Test::from(case.clone()).normal());
    let mut causes = tests.project(|symbol| !system.varies(symbol));
    causes.retain(|cause| !others.implies(cause.clone()));
    causes
}

/// The same for a case that a pass starts in. In `i + 8 <= n` the test itself wraps, so the cause
/// lies in the pass before.
fn causes_before(system: &TransitionSystem, case: &Poly) -> Vec<Poly> {
    if !case.symbols().all(|symbol| system.is_state(symbol)) {
        return Vec::new();
    }
    let leading_there = |step: &Transition| {
        let case = system.after(step, case);
        causes(system, &step.tests.with(case.clone()), &case)
    };
    system.steps.iter().filter(|step| is_unwrapped(system, step)).flat_map(leading_there).collect()
}

fn is_unwrapped(system: &TransitionSystem, step: &Transition) -> bool {
    system.edge_cases_of(step).all(|case| case.wraps.is_none())
}
