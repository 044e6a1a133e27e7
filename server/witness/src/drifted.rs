//! The drift of an operation's result, from those of its operands.

use loopbound_cfg::UnaryOp;
use loopbound_interpreter::{Datum, Operation, Value};

use crate::drift::Drift;
use crate::trace::{Period, Tag};

/// None if it cannot be followed.
pub(crate) fn drifted(
    period: &mut Period,
    operation: Operation,
    operands: [&Value<Tag>; 2],
    result: Datum,
    wraps: bool,
) -> Option<Drift> {
    let drift = |value: &Value<Tag>| match value.datum {
        Datum::Int(now) => Some(period.drift(value.tag).unwrap_or(Drift::fixed(now))),
        _ => None,
    };
    let (left, right, Datum::Int(now)) = (drift(operands[0])?, drift(operands[1])?, result) else {
        return None;
    };
    let (exact, ty) = match operation {
        Operation::Compare(op, _) => {
            let excess = left.plus(right.negated());
            period.outgrows |= left.is_unbounded() || right.is_unbounded();
            return Some(if excess.settles(op) {
                Drift::fixed(now)
            } else {
                Drift::between(now, 0, 1, 0)
            });
        }
        // An `int` that has no limit keeps its value in a `long`.
        Operation::Convert(ty) if ty.signed && ty.bits == 64 && left.is_unbounded() => {
            return Some(left);
        }
        Operation::Convert(ty) => return Some(left.wrapped(now, ty)),
        Operation::Unary(UnaryOp::Negate, ty) => (left.negated(), ty),
        Operation::Unary(UnaryOp::Complement, ty) => (left.negated().plus(Drift::fixed(-1)), ty),
        Operation::Binary(op, ty) => (left.apply(op, right, now, ty)?, ty),
        _ => return None,
    };
    let overflows = ty.signed && !wraps && !exact.fits(ty);
    period.overflows |= overflows;
    Some(if overflows { exact } else { exact.wrapped(now, ty) })
}
