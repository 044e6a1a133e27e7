//! Counters whose square has a limit, as in trial division: `d * d <= n` and `d <= n / d`.

use loopbound_algebra::{Count, Poly, Rounding, Sym};
use loopbound_cfg::BinaryOp;
use loopbound_model::{Def, Operation};
use loopbound_transition::{Transition, TransitionSystem};

use crate::proof::{Proof, Reason};

pub(super) fn prove(system: &TransitionSystem) -> Option<Proof> {
    let first = system.steps.first()?;
    let by_head = |&head: &Sym| {
        let own = Poly::from(head);
        let limit = limit(system, first, head)?;
        let holds = |path: &Transition| self::limit(system, path, head).as_ref() == Some(&limit);
        // The limit may fall, as when the body divides `n` by each factor that it finds.
        let never_rises = |step: &Transition| step.facts.implies(-system.gain(step, &limit));
        let least = |step: &Transition| step.facts.min(&system.gain(step, &own));
        let stride = system.steps.iter().map(least).min()?.filter(|stride| *stride > 0)?;
        system.steps.iter().all(|step| holds(step) && never_rises(step)).then_some(())?;
        let overruns = !system.exits.iter().filter(|exit| exit.iterates).all(holds);
        let room = Count::from(system.at_start(&limit)).root().plus(-system.at_start(&own) + 1);
        let count = room.clamped().over(stride, Rounding::Up).plus(i128::from(overruns));
        Some(Proof::new(count, Reason::Square { head, limit }))
    };
    system.variables().iter().find_map(by_head)
}

/// What the square of a variable is at most, on a path.
fn limit(system: &TransitionSystem, path: &Transition, head: Sym) -> Option<Poly> {
    let own = Poly::from(head);
    let by_test = |poly: &Poly| match system.symbols().def_of(&(poly + &own)) {
        Some(Def::Apply(Operation::Binary(BinaryOp::Divide), _, operands))
            if operands[1] == own =>
        {
            (path.facts.implies(poly.clone()) && path.facts.implies(&own - 1))
                .then(|| operands[0].clone())
        }
        _ if poly.degree() == 2 => path.facts.implies(poly.clone()).then(|| poly + &own * &own),
        _ => None,
    };
    let is_limit = |limit: &Poly| {
        limit.symbols().all(|symbol| symbol != head && system.is_state(symbol))
            && !system.type_ranges().explain(limit.constant())
    };
    path.tests.tests().iter().filter_map(|test| by_test(test.poly())).find(is_limit)
}
