//! Operators and conversions on expressions of the graph, folded where they are constant.

use loopbound_cfg::{BinaryOp, Comparison, Expr, ExprKind, IntType, Type, UnaryOp};

pub(crate) fn int(value: i128, ty: IntType) -> Expr {
    Expr { kind: ExprKind::Int(ty.wrap(value)), ty: Type::Int(ty) }
}

/// None for the widths that an `f64` does not stand for.
pub(crate) fn float(value: f64, bits: u8) -> Option<Expr> {
    let value = match bits {
        32 => f64::from(value as f32),
        64 => value,
        _ => return None,
    };
    value
        .is_finite()
        .then(|| Expr { kind: ExprKind::Float(value.to_bits()), ty: Type::Float { bits } })
}

pub(crate) fn is_constant(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Int(_) | ExprKind::Float(_))
}

/// Whether a scalar is not zero, if it is constant.
pub(crate) fn truth(expr: &Expr) -> Option<bool> {
    match expr.kind {
        ExprKind::Int(value) => Some(value != 0),
        ExprKind::Float(bits) => Some(f64::from_bits(bits) != 0.0),
        ExprKind::String { .. } => Some(true),
        _ => None,
    }
}

/// A constant converted to `ty`, which is not `_Bool`.
pub(crate) fn converted(expr: &Expr, ty: &Type, pointer_bits: u8) -> Option<Expr> {
    match (&expr.kind, ty) {
        (&ExprKind::Int(value), &Type::Int(ty)) => {
            // Compilers differ on how they widen a pointer.
            let high = matches!(expr.ty, Type::Pointer { .. }) && value >> (pointer_bits - 1) != 0;
            (!high || ty.bits <= pointer_bits).then(|| int(value, ty))
        }
        (&ExprKind::Int(value), Type::Pointer { .. }) => {
            let value = IntType { bits: pointer_bits, signed: false }.wrap(value);
            Some(Expr { kind: ExprKind::Int(value), ty: ty.clone() })
        }
        (&ExprKind::Int(value), Type::Float { bits: 32 }) => float(f64::from(value as f32), 32),
        (&ExprKind::Int(value), &Type::Float { bits }) => float(value as f64, bits),
        (&ExprKind::Float(value), &Type::Float { bits }) => float(f64::from_bits(value), bits),
        (&ExprKind::Float(value), &Type::Int(ty)) => {
            let value = f64::from_bits(value) as i128;
            (ty.min()..=ty.max()).contains(&value).then(|| int(value, ty))
        }
        _ => None,
    }
}

pub(crate) fn unary(op: UnaryOp, operand: Expr) -> Expr {
    let ty = operand.ty.clone();
    let kind = match (op, &operand.kind, &ty) {
        (UnaryOp::Negate, &ExprKind::Int(value), &Type::Int(ty)) => return int(-value, ty),
        (UnaryOp::Complement, &ExprKind::Int(value), &Type::Int(ty)) => return int(!value, ty),
        (UnaryOp::Log2, &ExprKind::Int(value), _) => ExprKind::Int(value.max(1).ilog2().into()),
        (UnaryOp::Negate, &ExprKind::Float(bits), _) => {
            ExprKind::Float((-f64::from_bits(bits)).to_bits())
        }
        _ => ExprKind::Unary(op, Box::new(operand)),
    };
    Expr { kind, ty }
}

/// The result has the left operand's type. A constant that overflows wraps, as in compilers.
pub(crate) fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let folded = match (&left.kind, &right.kind, &left.ty) {
        (&ExprKind::Int(a), &ExprKind::Int(b), &Type::Int(ty)) => {
            integers(op, a, b, ty).map(|value| int(value, ty))
        }
        (&ExprKind::Float(a), &ExprKind::Float(b), &Type::Float { bits }) => {
            floats(op, f64::from_bits(a), f64::from_bits(b)).and_then(|value| float(value, bits))
        }
        _ => None,
    };
    folded.unwrap_or_else(|| Expr {
        ty: left.ty.clone(),
        kind: ExprKind::Binary(op, Box::new(left), Box::new(right)),
    })
}

fn integers(op: BinaryOp, a: i128, b: i128, ty: IntType) -> Option<i128> {
    let count = || (0..i128::from(ty.bits)).contains(&b).then_some(b as u32);
    Some(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a.wrapping_mul(b),
        BinaryOp::Divide => a.checked_div(b)?,
        BinaryOp::Remainder => a.checked_rem(b)?,
        BinaryOp::ShiftLeft => a << count()?,
        BinaryOp::ShiftRight => a >> count()?,
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
    })
}

fn floats(op: BinaryOp, a: f64, b: f64) -> Option<f64> {
    match op {
        BinaryOp::Add => Some(a + b),
        BinaryOp::Subtract => Some(a - b),
        BinaryOp::Multiply => Some(a * b),
        BinaryOp::Divide => Some(a / b),
        _ => None,
    }
}

/// `ty` is `int`.
pub(crate) fn compare(op: Comparison, left: Expr, right: Expr, ty: IntType) -> Expr {
    let order = match (&left.kind, &right.kind) {
        (ExprKind::Int(a), ExprKind::Int(b)) => Some(a.cmp(b)),
        (&ExprKind::Float(a), &ExprKind::Float(b)) => {
            f64::from_bits(a).partial_cmp(&f64::from_bits(b))
        }
        _ => None,
    };
    let Some(order) = order else {
        return Expr {
            kind: ExprKind::Compare(op, Box::new(left), Box::new(right)),
            ty: Type::Int(ty),
        };
    };
    let holds = match op {
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
    };
    int(holds.into(), ty)
}
