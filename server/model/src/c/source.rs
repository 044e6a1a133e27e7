//! The graph's expressions and places as their author would recognize them. These are only for
//! reading: conversions are left out.

use loopbound_cfg::{
    BinaryOp, Call, Callee, Expr, ExprKind, Function, Place, PlaceKind, Statement, StatementKind,
    Type, UnaryOp, VarId,
};

use super::CExpr;
use crate::visit;

/// An array's index, or a pointer with how far it has moved: `p` and `i` in `p[i]`.
pub(crate) struct Locator {
    pub base: CExpr,
    pub offset: Option<CExpr>,
}

impl CExpr {
    pub fn of_place(function: &Function, place: &Place) -> Self {
        let locator = |locator: &Expr| match &visit::unconverted(locator).kind {
            ExprKind::Offset { pointer, count, negated } => {
                let count = Self::of(function, count);
                let offset =
                    if *negated { Self::Unary(UnaryOp::Negate, count.into()) } else { count };
                Locator { base: Self::of(function, pointer), offset: Some(offset) }
            }
            _ => Locator { base: Self::of(function, locator), offset: None },
        };
        Self::located(function, place, visit::locators(place).into_iter().map(locator).collect())
    }

    /// A place with other names for its pointer and indexes.
    pub(crate) fn located(function: &Function, place: &Place, mut locators: Vec<Locator>) -> Self {
        match &place.kind {
            PlaceKind::Var(var) => Self::of_variable(function, *var),
            PlaceKind::Field(base, field) => {
                let is_named =
                    |part: &&Place| visit::field(part).is_none_or(|it| !it.name.is_empty());
                let record = visit::enclosing(base).find(is_named).unwrap_or(base);
                Self::Member(Self::located(function, record, locators).into(), field.name.clone())
            }
            PlaceKind::Deref(_) => match locators.pop() {
                Some(Locator { base, offset: Some(at) }) => Self::Index(base.into(), at.into()),
                Some(Locator { base: Self::Address(object), .. }) => *object,
                Some(Locator { base, .. }) => Self::Deref(base.into()),
                None => Self::Nameless,
            },
            PlaceKind::Element(array, _) => locators.pop().map_or(Self::Nameless, |index| {
                Self::Index(Self::located(function, array, locators).into(), index.base.into())
            }),
        }
    }

    pub fn of(function: &Function, expr: &Expr) -> Self {
        let inner = |operand: &Expr| Self::of(function, operand);
        match &expr.kind {
            // A register's address has no name left, and `0->used` would read as a slip.
            ExprKind::Int(_) if matches!(expr.ty, Type::Pointer { .. }) => Self::Nameless,
            ExprKind::Int(value) => Self::Number(*value),
            ExprKind::Float(bits) => Self::token(format!("{:?}", f64::from_bits(*bits))),
            ExprKind::Read(read) => Self::of_place(function, read),
            ExprKind::Address(array) if matches!(array.ty, Type::Array { .. }) => {
                Self::of_place(function, array)
            }
            ExprKind::Address(object) => Self::Address(Self::of_place(function, object).into()),
            ExprKind::Function(name) | ExprKind::Undeclared(name) => Self::Token(name.clone()),
            ExprKind::Unary(op, operand) => Self::Unary(*op, inner(operand).into()),
            ExprKind::Binary(op, left, right) => inner(left).binary(*op, inner(right)),
            ExprKind::Compare(op, left, right) => inner(left).compare(*op, inner(right)),
            ExprKind::Convert { operand, .. } => inner(operand),
            ExprKind::Offset { pointer, count, negated } => inner(pointer)
                .binary(if *negated { BinaryOp::Subtract } else { BinaryOp::Add }, inner(count)),
            ExprKind::Distance(left, right) => inner(left).binary(BinaryOp::Subtract, inner(right)),
            ExprKind::Select { test, then, otherwise } => {
                Self::Select([inner(test), inner(then), inner(otherwise)].into())
            }
            ExprKind::String { .. } => Self::String,
            ExprKind::Unknown => Self::Nameless,
        }
    }

    /// A call without its arguments, such as `report()`.
    pub fn of_call(function: &Function, call: &Call) -> Self {
        let callee = match &call.callee {
            // The frontend's name for a branch of an `#if` that it had to guess at.
            Callee::Named { name, .. } if name.starts_with('#') => {
                return Self::Token(name.clone());
            }
            Callee::Assembly => return Self::token("asm"),
            Callee::Named { name, .. } => Self::token(name.trim_start_matches("__builtin_")),
            Callee::Pointer(pointer) => match Self::of(function, pointer) {
                unnamed if unnamed.starts_nameless() => Self::Nameless,
                pointer => pointer,
            },
        };
        Self::Call(callee.into(), None)
    }

    /// A temporary goes by the variable that it copies, or the call whose result it holds.
    fn of_variable(function: &Function, var: VarId) -> Self {
        let name = |var: VarId| {
            let name = &function.vars[var.0 as usize].name;
            (!name.is_empty()).then(|| Self::Token(name.clone()))
        };
        let source = |statement: &Statement| match &statement.kind {
            StatementKind::Assign(Place { kind: PlaceKind::Var(target), .. }, value)
                if *target == var =>
            {
                Some(match &value.kind {
                    ExprKind::Read(read) if let PlaceKind::Var(copied) = read.kind => name(copied),
                    _ => None,
                })
            }
            StatementKind::Call(call @ Call { callee: Callee::Named { .. }, .. })
                if call.result == Some(var) =>
            {
                Some(Some(Self::of_call(function, call)))
            }
            _ => None,
        };
        let only_source = || {
            let mut sources =
                function.blocks.iter().flat_map(|block| &block.statements).filter_map(source);
            sources.next()?.filter(|_| sources.next().is_none())
        };
        name(var).or_else(only_source).unwrap_or(Self::Nameless)
    }
}
