//! C's conversions, and its operators that have no side effect.

use loopbound_cfg::{BinaryOp, Comparison, Expr, ExprKind, IntType, Name, Type, UnaryOp};

use super::{Lowerer, Value};
use crate::preprocess::Symbol;
use crate::semantics::arithmetic;
use crate::semantics::types::{CType, Kind, Rank};
use crate::syntax::symbols::*;

fn comparison(symbol: Symbol) -> Option<Comparison> {
    Some(match symbol {
        LESS => Comparison::Less,
        LESS_EQUAL => Comparison::LessOrEqual,
        GREATER => Comparison::Greater,
        GREATER_EQUAL => Comparison::GreaterOrEqual,
        EQUAL => Comparison::Equal,
        NOT_EQUAL => Comparison::NotEqual,
        _ => return None,
    })
}

fn operation(symbol: Symbol) -> Option<BinaryOp> {
    Some(match symbol {
        PLUS => BinaryOp::Add,
        MINUS => BinaryOp::Subtract,
        STAR => BinaryOp::Multiply,
        SLASH => BinaryOp::Divide,
        PERCENT => BinaryOp::Remainder,
        SHIFT_LEFT => BinaryOp::ShiftLeft,
        SHIFT_RIGHT => BinaryOp::ShiftRight,
        AMPERSAND => BinaryOp::And,
        PIPE => BinaryOp::Or,
        CARET => BinaryOp::Xor,
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub(super) fn int_range(&self) -> IntType {
        IntType { bits: self.target.model.int_bits, signed: true }
    }

    pub(super) fn int_value(&self, value: i128) -> Value {
        self.typed(ExprKind::Int(value), CType::int(self.target))
    }

    pub(super) fn convert(&self, value: Value, to: &CType) -> Value {
        self.cast(value, to, None)
    }

    /// `spelling` is the author's, for an explicit cast to a pointer.
    pub(super) fn cast(&self, mut value: Value, to: &CType, spelling: Option<Name>) -> Value {
        let (ty, machine) = (to.decayed(), self.machine(&to.decayed()));
        // After `unsigned char *p = v;`, a bound must not call `*p` by the name `*v`.
        let is_void = |ty: &CType| ty.pointee().is_some_and(|it| it.kind == Kind::Void);
        let gains_a_type = is_void(&value.ty) && !is_void(&ty);
        if value.expr.ty == machine && (spelling.is_none() && !gains_a_type || value.ty == ty) {
            return Value { expr: value.expr, ty };
        }
        let to_bool = ty.integer().is_some_and(|integer| integer.rank == Rank::Bool);
        if to_bool && !matches!(value.expr.kind, ExprKind::Compare(..)) {
            value = self.compare_with_zero(Comparison::NotEqual, value);
        }
        if let Some(expr) =
            arithmetic::converted(&value.expr, &machine, self.target.model.pointer_bits)
        {
            return Value { expr, ty };
        }
        let kind = match value.expr {
            Expr { kind: ExprKind::Unknown, ty: Type::Unknown | Type::Void } => ExprKind::Unknown,
            operand => ExprKind::Convert { operand: Box::new(operand), spelling },
        };
        Value { expr: Expr { kind, ty: machine }, ty }
    }

    /// The type after the integer promotions, and unknown for what is not a number.
    fn promoted_type(&self, ty: &CType) -> CType {
        match ty.kind {
            Kind::Int(integer) => integer.promoted(self.target).into(),
            Kind::Float(precision) => Kind::Float(precision).into(),
            _ => CType::unknown(),
        }
    }

    pub(super) fn promote(&self, value: Value) -> Value {
        let ty = self.promoted_type(&value.ty);
        self.convert(value, &ty)
    }

    /// The type of the usual arithmetic conversions.
    pub(super) fn common_type(&self, left: &CType, right: &CType) -> CType {
        match (self.promoted_type(left).kind, self.promoted_type(right).kind) {
            (Kind::Int(left), Kind::Int(right)) => left.common(right).into(),
            (Kind::Float(left), Kind::Float(right)) => Kind::Float(left.max(right)).into(),
            (float @ Kind::Float(_), Kind::Int(_)) | (Kind::Int(_), float @ Kind::Float(_)) => {
                float.into()
            }
            _ => CType::unknown(),
        }
    }

    /// `+`, `-`, `~` or `!`.
    pub(super) fn unary(&self, operator: Symbol, operand: Value) -> Value {
        let op = match operator {
            BANG => return self.compare_with_zero(Comparison::Equal, operand),
            MINUS => UnaryOp::Negate,
            TILDE => UnaryOp::Complement,
            _ => return self.promote(operand),
        };
        let operand = self.unless_wide_field(operand);
        let Value { expr, ty } = self.promote(operand);
        Value { expr: arithmetic::unary(op, expr), ty }
    }

    fn compare_with_zero(&self, op: Comparison, value: Value) -> Value {
        match arithmetic::truth(&value.expr) {
            Some(truth) => self.int_value((truth == (op == Comparison::NotEqual)).into()),
            None => self.compare(op, value, self.int_value(0)),
        }
    }

    pub(super) fn compare(&self, op: Comparison, left: Value, right: Value) -> Value {
        let (left, right) = match (left.ty.pointee(), right.ty.pointee()) {
            (Some(_), Some(_)) => (left, right),
            (Some(_), None) => {
                let right = self.convert(right, &left.ty);
                (left, right)
            }
            (None, Some(_)) => (self.convert(left, &right.ty), right),
            (None, None) => {
                let ty = self.common_type(&left.ty, &right.ty);
                (self.convert(left, &ty), self.convert(right, &ty))
            }
        };
        let expr = arithmetic::compare(op, left.expr, right.expr, self.int_range());
        Value { expr, ty: CType::int(self.target) }
    }

    /// Any binary operator but `&&`, `||` and the comma.
    pub(super) fn binary(&self, operator: Symbol, left: Value, right: Value) -> Value {
        if let Some(op) = comparison(operator) {
            return self.compare(op, left, right);
        }
        let Some(op) = operation(operator) else { return Value::unknown() };
        let (left, right) = match op {
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::ShiftLeft => {
                (self.unless_wide_field(left), self.unless_wide_field(right))
            }
            _ => (left, right),
        };
        let integral = !matches!(
            op,
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide
        );
        let ty = match (op, &left.ty.kind, &right.ty.kind) {
            (BinaryOp::Add, Kind::Pointer(_), _) => {
                return self.offset(left, self.as_count(right), false);
            }
            (BinaryOp::Add, _, Kind::Pointer(_)) => {
                return self.offset(right, self.as_count(left), false);
            }
            (BinaryOp::Subtract, Kind::Pointer(_), Kind::Int(_)) => {
                return self.offset(left, right, true);
            }
            (BinaryOp::Subtract, Kind::Pointer(_), Kind::Pointer(_)) => {
                return self.distance(left, right);
            }
            (BinaryOp::ShiftLeft | BinaryOp::ShiftRight, Kind::Int(_), _) => {
                let (left, count) = (self.promote(left), self.promote(self.as_count(right)));
                return Value { expr: arithmetic::binary(op, left.expr, count.expr), ty: left.ty };
            }
            (_, Kind::Float(_), _) | (_, _, Kind::Float(_)) if integral => CType::unknown(),
            _ => self.common_type(&left.ty, &right.ty),
        };
        let (left, right) = (self.convert(left, &ty), self.convert(right, &ty));
        Value { expr: arithmetic::binary(op, left.expr, right.expr), ty }
    }

    /// With a bit-field wider than `int`, GCC wraps at the field's width and Clang at its type's.
    fn unless_wide_field(&self, value: Value) -> Value {
        let wide = value.ty.integer().is_some_and(|ty| {
            let widths = self.target.model.int_bits + 1..ty.rank.bits(self.target);
            ty.rank != Rank::Precise && widths.contains(&ty.range.bits)
        });
        if wide { self.convert(value, &CType::unknown()) } else { value }
    }

    /// An operand that can only be an integer, whatever is known of its type.
    pub(super) fn as_count(&self, value: Value) -> Value {
        match value.ty.kind {
            Kind::Int(_) => value,
            _ => self.convert(value, &CType::size(true, self.target)),
        }
    }

    pub(super) fn offset(&self, pointer: Value, count: Value, negated: bool) -> Value {
        let Value { expr, ty } = pointer;
        let machine = expr.ty.clone();
        let kind =
            ExprKind::Offset { pointer: Box::new(expr), count: Box::new(count.expr), negated };
        Value { expr: Expr { kind, ty: machine }, ty }
    }

    fn distance(&self, left: Value, right: Value) -> Value {
        let ty = CType::size(true, self.target);
        if let (ExprKind::Int(to), ExprKind::Int(from), Type::Pointer { stride: Some(1) }) =
            (&left.expr.kind, &right.expr.kind, &left.expr.ty)
            && ty.integer().is_some_and(|ty| ty.holds(to - from))
        {
            return self.typed(ExprKind::Int(to - from), ty);
        }
        self.typed(ExprKind::Distance(Box::new(left.expr), Box::new(right.expr)), ty)
    }

    /// The type of `?:` with these arms.
    pub(super) fn arms_type(&self, then: &Value, otherwise: &Value) -> CType {
        let null = |value: &Value| {
            value.expr.kind == ExprKind::Int(0)
                && value.ty.pointee().is_none_or(|to| to.kind == Kind::Void)
        };
        match (&then.ty.kind, &otherwise.ty.kind) {
            (Kind::Void, _) | (_, Kind::Void) => Kind::Void.into(),
            (Kind::Pointer(_), _) if null(otherwise) => then.ty.clone(),
            (_, Kind::Pointer(_)) if null(then) => otherwise.ty.clone(),
            (Kind::Pointer(left), Kind::Pointer(right)) => {
                let pointee = match left.kind == right.kind || left.compatible(right) == Some(true)
                {
                    true => CType::clone(left),
                    false if left.is_unknown() || right.is_unknown() => CType::unknown(),
                    false => Kind::Void.into(),
                };
                pointee.qualified(left.qualifiers | right.qualifiers).pointer()
            }
            (Kind::Record(left), Kind::Record(right)) if left == right => then.ty.clone(),
            _ => self.common_type(&then.ty, &otherwise.ty),
        }
    }

    /// `test ? then : otherwise`, with all three evaluated already.
    pub(super) fn select(&self, test: Value, then: Value, otherwise: Value) -> Value {
        let ty = self.arms_type(&then, &otherwise);
        let (then, otherwise) = (self.convert(then, &ty), self.convert(otherwise, &ty));
        match arithmetic::truth(&test.expr) {
            Some(truth) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            None => {
                let [test, then, otherwise] =
                    [test, then, otherwise].map(|part| Box::new(part.expr));
                self.typed(ExprKind::Select { test, then, otherwise }, ty)
            }
        }
    }
}
