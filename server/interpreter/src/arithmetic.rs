//! C's operators on numbers.

use std::cmp::Ordering;

use loopbound_cfg::{BinaryOp, Comparison, IntType, Type};

use crate::value::{Datum, Stop};

/// The value of an exact result in its type. `wraps` is `-fwrapv`.
pub(crate) fn fitted(exact: i128, ty: IntType, wraps: bool) -> Result<i128, Stop> {
    match exact {
        _ if (ty.min()..=ty.max()).contains(&exact) => Ok(exact),
        _ if ty.signed && !wraps => Err(Stop::Undefined),
        _ => Ok(ty.wrap(exact)),
    }
}

pub(crate) fn on_integers(
    op: BinaryOp,
    (left, right): (i128, i128),
    ty: IntType,
    wraps: bool,
) -> Result<i128, Stop> {
    use BinaryOp::*;
    let exact = match op {
        Add => left + right,
        Subtract => left - right,
        // Only unsigned operands can overflow here, and their low bits are right.
        Multiply => left.wrapping_mul(right),
        Divide | Remainder if right == 0 || left / right > ty.max() => return Err(Stop::Undefined),
        Divide => left / right,
        Remainder => left % right,
        ShiftLeft | ShiftRight if !(0..ty.bits.into()).contains(&right) => {
            return Err(Stop::Undefined);
        }
        ShiftLeft if left < 0 || ty.signed && left << right > ty.max() => {
            return Err(Stop::Undefined);
        }
        ShiftLeft => left << right,
        ShiftRight => left >> right,
        And => left & right,
        Or => left | right,
        Xor => left ^ right,
    };
    fitted(exact, ty, wraps)
}

/// A result that must be rounded is unknown, since a target may keep more digits than the type has.
pub(crate) fn on_floats(op: BinaryOp, left: f64, right: f64, bits: u8) -> Datum {
    let sum =
        |right: f64| (left + right, left + right - left == right && left + right - right == left);
    let (result, is_exact) = match op {
        BinaryOp::Add => sum(right),
        BinaryOp::Subtract => sum(-right),
        BinaryOp::Multiply => (left * right, left.mul_add(right, -(left * right)) == 0.0),
        BinaryOp::Divide => (left / right, (left / right).mul_add(right, -left) == 0.0),
        _ => return Datum::Unknown,
    };
    let has_underflowed =
        !result.is_normal() && left != 0.0 && right != 0.0 && left != -right && left != right;
    if is_exact && !has_underflowed { float(result, bits) } else { Datum::Unknown }
}

fn float(value: f64, bits: u8) -> Datum {
    let fits = value.is_finite() && (bits >= 64 || bits == 32 && f64::from(value as f32) == value);
    if fits { Datum::Float(value.to_bits()) } else { Datum::Unknown }
}

pub(crate) fn converted(datum: Datum, to: &Type) -> Result<Datum, Stop> {
    Ok(match (datum, to) {
        (Datum::Int(value), Type::Int(ty)) => Datum::Int(fitted(value, *ty, true)?),
        (Datum::Int(value), Type::Float { bits }) if value as f64 as i128 == value => {
            float(value as f64, *bits)
        }
        (Datum::Float(value), Type::Float { bits }) => float(f64::from_bits(value), *bits),
        (Datum::Float(value), Type::Int(ty)) => {
            let whole = f64::from_bits(value) as i128;
            Datum::Int(fitted(whole, *ty, false).and_then(|it| match it == whole {
                true => Ok(it),
                false => Err(Stop::Undefined),
            })?)
        }
        (Datum::Int(0) | Datum::Pointer(_) | Datum::Function(_), Type::Pointer { .. }) => datum,
        _ => Datum::Unknown,
    })
}

pub(crate) fn holds(comparison: Comparison, order: Ordering) -> bool {
    match comparison {
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
    }
}
