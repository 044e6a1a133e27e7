//! Loops that step to the next multiple: `while (n % 4) n++`, `while ((uintptr_t)p & 7) p++`.

use loopbound_algebra::{Poly, Sym, Test};
use loopbound_cfg::{BinaryOp, Type};
use loopbound_model::{Def, Operation, Symbols};
use loopbound_transition::TransitionSystem;

use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let by_guard = |guard: &Test| {
        let Test::NonZero(remainder) = guard else { return None };
        let Def::Apply(Operation::Binary(op), _, operands) = &symbols[remainder.as_symbol()?].def
        else {
            return None;
        };
        let modulus = match (op, operands[1].as_constant()?) {
            (BinaryOp::Remainder, divisor @ 2..) => divisor,
            (BinaryOp::And, mask @ 1..) if mask & (mask + 1) == 0 => mask + 1,
            _ => return None,
        };
        // A step of one meets every remainder in turn.
        let head = congruent(symbols, &operands[0], modulus)
            .filter(|head| looped.variables.contains(head))?;
        let next = symbols.recurrence(head).1;
        let next = unwrapped(symbols, &next, modulus).unwrap_or(&next);
        let count = modulus - i128::from(looped.before_body.contains(guard));
        matches!((next - head).as_constant(), Some(1 | -1))
            .then(|| Proof::new(count.into(), Reason::Aligns { head, modulus }))
    };
    looped.before_latch.iter().find_map(by_guard).ok_or(Obstacle::Inapplicable)
}

/// What a value wraps, if wrapping keeps its remainder.
fn unwrapped<'a>(symbols: &'a Symbols, value: &Poly, modulus: i128) -> Option<&'a Poly> {
    match &symbols[value.as_symbol()?].def {
        Def::Wrap(ty, inner) if ty.modulus() % modulus == 0 => Some(inner),
        _ => None,
    }
}

/// The symbol that leaves the same remainder as a value.
fn congruent(symbols: &Symbols, value: &Poly, modulus: i128) -> Option<Sym> {
    let symbol = unwrapped(symbols, value, modulus).unwrap_or(value).as_symbol()?;
    match &symbols[symbol].def {
        Def::Apply(
            Operation::Convert(Type::Pointer { stride: Some(1) }, _),
            Type::Int(ty),
            pointer,
        ) if ty.modulus() % modulus == 0 => pointer[0].as_symbol(),
        _ => Some(symbol),
    }
}
