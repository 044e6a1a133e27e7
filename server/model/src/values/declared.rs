//! The value of a bound that the author declared.

use loopbound_algebra::{Count, Rounding};
use loopbound_cfg::{BinaryOp, Comparison, Expr, ExprKind, Type, UnaryOp};

use super::build::Builder;

impl Builder<'_> {
    /// A declared bound, over unbounded integers. Division rounds down, which claims no more.
    pub(super) fn declared(&mut self, expr: &Expr) -> Count {
        match &expr.kind {
            ExprKind::Convert { operand, spelling: None } if matches!(operand.ty, Type::Int(_)) => {
                self.declared(operand)
            }
            ExprKind::Unary(UnaryOp::Log2, operand) => self.declared(operand).log(2),
            ExprKind::Unary(UnaryOp::Negate, operand)
                if let Count::Poly(operand) = self.declared(operand) =>
            {
                (-operand).into()
            }
            ExprKind::Binary(op, left, right) => {
                match (op, self.declared(left), self.declared(right)) {
                    (BinaryOp::Add, left, right) => left.plus(right),
                    (BinaryOp::Subtract, left, Count::Poly(right)) => left.plus(-right),
                    (BinaryOp::Multiply, Count::Poly(left), Count::Poly(right)) => {
                        (left * right).into()
                    }
                    (BinaryOp::Multiply, left, right)
                        if left.is_natural() || right.is_natural() =>
                    {
                        left.times(right)
                    }
                    (BinaryOp::Divide, left, right) if right.as_constant() > Some(0) => {
                        left.over(right, Rounding::Down)
                    }
                    _ => self.value(expr).into(),
                }
            }
            ExprKind::Select { test, then, otherwise }
                if let ExprKind::Compare(op, left, right) = &test.kind =>
            {
                let arms = [self.declared(then), self.declared(otherwise)];
                let (left, right) = (self.declared(left), self.declared(right));
                let greater = matches!(op, Comparison::Greater | Comparison::GreaterOrEqual);
                match op {
                    Comparison::Equal | Comparison::NotEqual => self.value(expr).into(),
                    _ if arms == [left.clone(), right.clone()] => {
                        if greater {
                            Count::max(arms)
                        } else {
                            Count::min(arms)
                        }
                    }
                    _ if arms == [right, left] => {
                        if greater {
                            Count::min(arms)
                        } else {
                            Count::max(arms)
                        }
                    }
                    _ => self.value(expr).into(),
                }
            }
            _ => self.value(expr).into(),
        }
    }
}
