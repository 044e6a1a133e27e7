//! Loops that run out of bits: `x &= x - 1`, and a mask that is shifted out at the top.

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_cfg::BinaryOp;
use loopbound_model::{Def, Operation, Symbols};
use loopbound_transition::TransitionSystem;

use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let is_set = |guards: &[Test], value: &Poly| {
        let simple = guards.iter().filter(|guard| guard.poly().terms().len() == 1);
        simple.cloned().collect::<Facts>().implies(Test::NonZero(value.clone()))
    };
    let by_head = |&head: &Sym| {
        let ty = head.int_type()?;
        let (first, next) = symbols.recurrence(head);
        let change =
            |next: &Poly| change(symbols, head, next, looped.shifted_signed.contains(&head));
        let nexts = symbols.alternatives(&next, looped.nodes.clone());
        let changes: Vec<Change> = nexts.iter().map(change).collect::<Option<_>>()?;
        let [before, after] = [&head.into(), &next].map(|it| is_set(&looped.before_latch, it));
        // Either kind of step raises the lowest set bit, and a value that is not zero has one.
        let least = changes.iter().map(|change| change.zeros).min()?;
        let room = u32::from(ty.bits)
            - first.as_constant().map_or(0, i128::trailing_zeros).min(ty.bits.into());
        let extra = !after && !is_set(&looped.before_body, &head.into());
        let count = i128::from(room.div_ceil(least).max(1)) + i128::from(extra);
        let shifts = changes.iter().any(|change| change.shifts);
        (before || after).then(|| Proof::new(count.into(), Reason::Bits { head, shifts }))
    };
    looped.variables.iter().find_map(by_head).ok_or(Obstacle::Inapplicable)
}

struct Change {
    /// How many more zeros the value ends in, at least.
    zeros: u32,
    shifts: bool,
}

/// A signed value only loses its top bits if it `shifts`: to multiply it past them is undefined.
fn change(symbols: &Symbols, head: Sym, next: &Poly, shifts: bool) -> Option<Change> {
    let unwrapped = |poly: &Poly| match symbols.def_of(poly) {
        Some(Def::Wrap(ty, inner)) if head.int_type().is_some_and(|own| own.bits <= ty.bits) => {
            inner.clone()
        }
        _ => poly.clone(),
    };
    let (inner, own) = (unwrapped(next), Poly::from(head));
    let factor = inner.coefficient(head);
    if inner == &own * factor && factor != 0 && factor % 2 == 0 && (inner != *next || shifts) {
        return Some(Change { zeros: factor.trailing_zeros(), shifts: true });
    }
    let Def::Apply(Operation::Binary(BinaryOp::And), _, operands) =
        &symbols[inner.as_symbol()?].def
    else {
        return None;
    };
    let operands: Vec<Poly> = operands.iter().map(unwrapped).collect();
    (operands.contains(&own) && operands.contains(&(own - 1)))
        .then_some(Change { zeros: 1, shifts: false })
}
