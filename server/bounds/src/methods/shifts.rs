//! Loops whose counter is the count of a shift: `(size << i) < n`, `x >> i`.

use loopbound_algebra::{Count, Poly, Sym, Test};
use loopbound_cfg::{BinaryOp, Type};
use loopbound_model::{Def, Operation};
use loopbound_transition::TransitionSystem;

use super::counting;
use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let by_guard = |guard: &Test| {
        let (head, limit) = power_below(system, guard)?;
        let (first, next) = symbols.recurrence(head);
        // A shift's count stays below 64, so even an `unsigned char` counter does not wrap.
        let next = match symbols.def_of(&next) {
            Some(Def::Wrap(ty, inner)) if ty.bits >= 8 => inner.clone(),
            _ => next,
        };
        let extra = i128::from(!looped.before_body.contains(guard));
        let count = Count::from(limit).log(2).plus(-first + 1).clamped().plus(extra);
        ((next - head).as_constant() == Some(1)).then(|| Proof::new(count, Reason::Shifts(head)))
    };
    let proof = looped.before_latch.iter().find_map(by_guard).ok_or(Obstacle::Inapplicable)?;
    // `i < 29 && (3 << i) < n` has two limits.
    let counted = counting::prove(system, around).map(|other| other.count);
    Ok(Proof { count: Count::min([proof.count].into_iter().chain(counted)), ..proof })
}

/// A head `i` and a fixed `limit` such that the test says `2^i ≤ limit`.
fn power_below(system: &TransitionSystem, test: &Test) -> Option<(Sym, Poly)> {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let varies = |symbol: Sym| system.varies(symbol);
    let moving = test.poly().part(varies);
    let (shifted, rest) = (moving.as_symbol().or((-&moving).as_symbol())?, test.poly() - &moving);
    let Def::Apply(Operation::Binary(op), Type::Int(ty), operands) = &symbols[shifted].def else {
        return None;
    };
    let head = operands[1].as_symbol().filter(|head| looped.variables.contains(head))?;
    let is_fixed = !operands[0].symbols().any(varies);
    // An unsigned shift may lose all bits but the lowest.
    let keeps_a_bit = || match ty.signed {
        true => is_fixed && !looped.signed_wraps && system.entry.implies(&operands[0] - 1),
        false => operands[0].as_constant().is_some_and(|base| base % 2 == 1),
    };
    let limit = match (op, test, moving.coefficient(shifted)) {
        (BinaryOp::ShiftLeft, Test::NonNegative(_), -1) if keeps_a_bit() => rest,
        (BinaryOp::ShiftRight, Test::NonNegative(_), 1)
            if is_fixed && system.entry.implies(-&rest - 1) =>
        {
            operands[0].clone()
        }
        (BinaryOp::ShiftRight, Test::NonZero(_), _)
            if is_fixed && !ty.signed && rest.as_constant()? == 0 =>
        {
            operands[0].clone()
        }
        _ => return None,
    };
    Some((head, limit))
}
