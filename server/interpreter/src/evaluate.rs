//! Expressions.

use std::cmp::Ordering;

use loopbound_cfg::{BinaryOp, Comparison, Expr, ExprKind, Type, UnaryOp};

use crate::arithmetic::{converted, fitted, holds, on_floats, on_integers};
use crate::host::{Host, Operation, Spot, Use};
use crate::memory::Home;
use crate::places::stride;
use crate::state::Machine;
use crate::value::{Address, Datum, Stop, Value};

impl<'a, H: Host> Machine<'a, H> {
    pub(crate) fn evaluate(&mut self, expr: &'a Expr) -> Result<Value<H::Tag>, Stop> {
        match &expr.kind {
            ExprKind::Int(value) if *value == 0 || matches!(expr.ty, Type::Int(_)) => {
                Ok(Datum::Int(*value).into())
            }
            ExprKind::Int(_) | ExprKind::Unknown => Ok(Datum::Unknown.into()),
            ExprKind::Float(bits) => Ok(Datum::Float(*bits).into()),
            ExprKind::Undeclared(_) => Err(Stop::Unknown),
            ExprKind::String { length } => self.literal(Spot::of(expr), *length),
            ExprKind::Function(name) => {
                Ok(self.code.function(name).map_or(Datum::Unknown, Datum::Function).into())
            }
            ExprKind::Read(place) => self.read(place),
            ExprKind::Address(place) => self.address(place, &expr.ty),
            ExprKind::Unary(op, operand) => self.unary(*op, operand),
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                self.binary(*op, [&left, &right], &expr.ty)
            }
            ExprKind::Compare(op, left, right) => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                self.compare(*op, [&left, &right], Spot::of(expr))
            }
            ExprKind::Convert { operand, .. } => self.convert(operand, &expr.ty),
            ExprKind::Offset { pointer, count, negated } => {
                let stride = stride(&pointer.ty)?;
                let (pointer, count) = (self.evaluate(pointer)?, self.evaluate(count)?);
                self.moved(&pointer, &count, if *negated { -stride } else { stride })
            }
            ExprKind::Distance(left, right) => {
                let stride = stride(&left.ty)?;
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                let bytes = apart(self.pointer(&left)?, self.pointer(&right)?)?;
                let count = bytes.checked_div(stride).filter(|count| count * stride == bytes);
                let count = Datum::Int(count.ok_or(Stop::Undefined)?);
                Ok(self.derived(Operation::Other, [&left, &right], count))
            }
            ExprKind::Select { test, then, otherwise } => {
                let value = self.evaluate(test)?;
                let arm = if self.test(&value, Spot::of(&**test))? { then } else { otherwise };
                let arm = self.evaluate(arm)?;
                Ok(self.derived(Operation::Select, [&arm, &value], arm.datum))
            }
        }
    }

    /// Whether a value that the run branches on is not zero.
    pub(crate) fn test(&mut self, value: &Value<H::Tag>, spot: Spot) -> Result<bool, Stop> {
        self.host.uses(Use::Test(spot), value);
        match value.datum {
            Datum::Int(value) => Ok(value != 0),
            Datum::Float(bits) => Ok(f64::from_bits(bits) != 0.0),
            Datum::Pointer(_) | Datum::Function(_) => Ok(true),
            Datum::Unknown => Err(Stop::Unknown),
        }
    }

    /// Its text is unknown, unless a search [spells it out](Self::spell_out).
    fn literal(&mut self, spot: Spot, length: u64) -> Result<Value<H::Tag>, Stop> {
        if !self.literals.contains_key(&spot) {
            let id = self.memory.allocate(Home::Literal, Some(length + 1));
            self.fill(Address::of(id).plus(length), 1, Datum::Int(0));
            self.memory.object_mut(id)?.read_only = true;
            self.literals.insert(spot, id);
        }
        Ok(Datum::Pointer(Address::of(self.literals[&spot])).into())
    }

    fn unary(&mut self, op: UnaryOp, operand: &'a Expr) -> Result<Value<H::Tag>, Stop> {
        let value = self.evaluate(operand)?;
        let (operation, datum) = match (op, value.datum, &operand.ty) {
            (UnaryOp::Negate, Datum::Float(bits), _) => {
                (Operation::Other, Datum::Float(bits ^ 1 << 63))
            }
            (UnaryOp::Negate, Datum::Int(value), &Type::Int(ty)) => {
                let negated = fitted(-value, ty, self.function().model.signed_wraps)?;
                (Operation::Unary(op, ty), Datum::Int(negated))
            }
            (UnaryOp::Complement, Datum::Int(value), &Type::Int(ty)) => {
                (Operation::Unary(op, ty), Datum::Int(ty.wrap(!value)))
            }
            _ => return Err(Stop::Unknown),
        };
        Ok(self.derived(operation, [&value; 2], datum))
    }

    fn binary(
        &mut self,
        op: BinaryOp,
        operands: [&Value<H::Tag>; 2],
        ty: &Type,
    ) -> Result<Value<H::Tag>, Stop> {
        let (operation, datum) = match (operands.map(|it| it.datum), ty) {
            ([Datum::Int(left), Datum::Int(right)], &Type::Int(ty)) => {
                let wraps = self.function().model.signed_wraps;
                (Operation::Binary(op, ty), Datum::Int(on_integers(op, (left, right), ty, wraps)?))
            }
            ([Datum::Float(left), Datum::Float(right)], &Type::Float { bits }) => {
                (Operation::Other, on_floats(op, f64::from_bits(left), f64::from_bits(right), bits))
            }
            _ => return Err(Stop::Unknown),
        };
        Ok(self.derived(operation, operands, datum))
    }

    fn convert(&mut self, operand: &'a Expr, to: &Type) -> Result<Value<H::Tag>, Stop> {
        let value = self.evaluate(operand)?;
        // An unknown number may be out of the integer's range.
        if value.datum == Datum::Unknown && matches!(operand.ty, Type::Float { .. }) {
            return Err(Stop::Unknown);
        }
        let operation = match (&operand.ty, to) {
            (Type::Pointer { .. }, Type::Pointer { .. }) => return Ok(value),
            (Type::Int(_), Type::Int(ty)) => Operation::Convert(*ty),
            _ => Operation::Other,
        };
        Ok(self.derived(operation, [&value; 2], converted(value.datum, to)?))
    }

    pub(crate) fn compare(
        &mut self,
        op: Comparison,
        operands: [&Value<H::Tag>; 2],
        spot: Spot,
    ) -> Result<Value<H::Tag>, Stop> {
        let is_equality = matches!(op, Comparison::Equal | Comparison::NotEqual);
        let order = match operands.map(|it| it.datum) {
            [Datum::Int(left), Datum::Int(right)] => left.cmp(&right),
            [Datum::Float(left), Datum::Float(right)] => {
                f64::from_bits(left).partial_cmp(&f64::from_bits(right)).ok_or(Stop::Unknown)?
            }
            [Datum::Pointer(left), Datum::Pointer(right)] => match apart(left, right) {
                Err(_) if is_equality && self.is_inside(left)? && self.is_inside(right)? => {
                    Ordering::Less
                }
                bytes => bytes?.cmp(&0),
            },
            [Datum::Function(left), Datum::Function(right)] if is_equality => left.cmp(&right),
            [Datum::Unknown, _] | [_, Datum::Unknown] => return Err(Stop::Unknown),
            [Datum::Int(0), _] | [_, Datum::Int(0)] if is_equality => Ordering::Less,
            _ => return Err(Stop::Undefined),
        };
        Ok(self.derived(
            Operation::Compare(op, spot),
            operands,
            Datum::Int(holds(op, order).into()),
        ))
    }

    /// Whether no other object can have this address. One may begin where another ends, and literals
    /// may share their bytes.
    fn is_inside(&mut self, at: Address) -> Result<bool, Stop> {
        Ok(self.memory.touch(at, 1)?.home != Home::Literal)
    }

    pub(crate) fn pointer(&mut self, value: &Value<H::Tag>) -> Result<Address, Stop> {
        self.host.uses(Use::Address, value);
        match value.datum {
            Datum::Pointer(at) => Ok(at),
            Datum::Int(_) => Err(Stop::Undefined),
            _ => Err(Stop::Unknown),
        }
    }

    /// A pointer must stay within its object, or just past it.
    pub(crate) fn moved(
        &mut self,
        pointer: &Value<H::Tag>,
        count: &Value<H::Tag>,
        stride: i128,
    ) -> Result<Value<H::Tag>, Stop> {
        self.host.uses(Use::Address, count);
        let from = self.pointer(pointer)?;
        let offset = count.int()?.saturating_mul(stride).saturating_add(from.offset.into());
        let to = Address { offset: offset.try_into().map_err(|_| Stop::Undefined)?, ..from };
        self.memory.touch(to, 0)?;
        Ok(self.derived(Operation::Offset, [pointer, count], Datum::Pointer(to)))
    }
}

/// How many bytes the first lies after the second.
fn apart(left: Address, right: Address) -> Result<i128, Stop> {
    match left.object == right.object {
        true => Ok(i128::from(left.offset) - i128::from(right.offset)),
        false => Err(Stop::Unrelated(left.object, right.object)),
    }
}
