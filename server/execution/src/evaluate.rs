//! The values of expressions, and what the outcome of a test says of its operands.

use loopbound_cfg::{Comparison, Expr, ExprKind, IntType, Place, PlaceKind, Type, UnaryOp};
use loopbound_model::visit;

use crate::arithmetic::{binary, compare, fit, narrowed, negated, wrap};
use crate::machine::Machine;
use crate::memory::{State, slot};
use crate::pointers::{compare_pointers, element, fixed, indexes, moved, target};
use crate::reals::Reals;
use crate::tree::{MEMBERS, Store, Tree};
use crate::value::{Location, Pointer, Range, Step, Value};

impl<'a> Machine<'a> {
    /// Of any type: a record is copied whole.
    pub(crate) fn contents(&mut self, state: &State, expr: &'a Expr) -> Tree {
        match &expr.kind {
            ExprKind::Read(place) if expr.ty == Type::Record => self.read(state, place),
            _ => Tree::All(self.value(state, expr)),
        }
    }

    pub(crate) fn range(&mut self, state: &State, expr: &'a Expr) -> Option<Range> {
        let value = self.value(state, expr);
        if let Type::Int(ty) = expr.ty { Some(value.range(ty)) } else { None }
    }

    /// Every operand is evaluated, for the addresses that it takes.
    pub(crate) fn value(&mut self, state: &State, expr: &'a Expr) -> Value {
        self.fuel -= 1;
        let int = if let Type::Int(ty) = expr.ty { Some(ty) } else { None };
        let number = |range: Option<Range>| range.map_or(Value::Any, Value::Int);
        let real = |reals: Option<Reals>| {
            let Type::Float { bits } = expr.ty else { return Value::Any };
            reals.and_then(|it| it.rounded(bits)).map_or(Value::Any, Value::Real)
        };
        match &expr.kind {
            ExprKind::Float(bits) => {
                real(Some(Reals::of_constant(f64::from_bits(*bits), &expr.ty)))
            }
            ExprKind::Unary(op, operand) if int.is_none() => real(
                self.value(state, operand)
                    .reals()
                    .filter(|_| *op == UnaryOp::Negate)
                    .map(|it| Reals(-it.1, -it.0)),
            ),
            ExprKind::Binary(op, left, right) if int.is_none() => {
                let operands =
                    self.value(state, left).reals().zip(self.value(state, right).reals());
                real(operands.and_then(|(a, b)| a.binary(*op, b)))
            }
            ExprKind::Int(value) if int.is_some() => Value::number(*value),
            ExprKind::Int(address) if matches!(expr.ty, Type::Pointer { .. }) => {
                fixed(Range(*address, *address))
            }
            ExprKind::String { length } => Value::string(*length),
            ExprKind::Read(place) => match (self.read(state, place).scalar(), &expr.ty) {
                (value, Type::Int(_) | Type::Float { .. } | Type::Pointer { .. }) => value,
                _ => Value::Any,
            },
            ExprKind::Address(place) => self.address(state, place, &expr.ty),
            ExprKind::Function(name) => {
                let file = self.routine().address.0;
                self.found.handed_out.extend(self.program.named(file, name));
                self.program.function_named(file, name)
            }
            ExprKind::Unary(op, operand) => {
                number(self.range(state, operand).zip(int).and_then(|(it, ty)| match op {
                    UnaryOp::Negate => Some(fit(ty, Range(-it.1, -it.0))),
                    UnaryOp::Complement => Some(wrap(ty, Range(!it.1, !it.0))),
                    UnaryOp::Log2 => None,
                }))
            }
            ExprKind::Binary(op, left, right) => {
                let operands = self.range(state, left).zip(self.range(state, right));
                number(operands.zip(int).map(|((a, b), ty)| binary(*op, ty, a, b)))
            }
            ExprKind::Compare(op, left, right) => {
                let (a, b) = (self.value(state, left), self.value(state, right));
                let outcome = match (&left.ty, &right.ty) {
                    (Type::Int(one), Type::Int(other)) => {
                        compare(*op, a.range(*one), b.range(*other))
                    }
                    (Type::Pointer { .. }, Type::Pointer { .. }) => compare_pointers(*op, &a, &b),
                    (Type::Float { .. }, Type::Float { .. }) => {
                        a.reals().zip(b.reals()).and_then(|(a, b)| a.compare(*op, b))
                    }
                    _ => None,
                };
                outcome.map_or(Value::Int(Range(0, 1)), |holds| Value::number(holds.into()))
            }
            ExprKind::Convert { operand, .. } => {
                match (self.value(state, operand), &operand.ty, &expr.ty) {
                    (value, Type::Int(from), Type::Int(to)) => {
                        Value::Int(wrap(*to, value.range(*from)))
                    }
                    (value, Type::Int(from), Type::Float { .. }) => {
                        real(Some(Reals::of_integers(value.range(*from))))
                    }
                    (value, Type::Float { .. }, Type::Float { .. }) => real(value.reals()),
                    (value, Type::Float { .. }, Type::Int(to)) => {
                        number(value.reals().and_then(|it| it.truncated(*to)))
                    }
                    (value, Type::Pointer { .. }, Type::Pointer { .. }) => value,
                    (Value::Int(address), Type::Int(_), Type::Pointer { .. }) => fixed(address),
                    (value, from, _) => {
                        if let Type::Pointer { .. } = from {
                            self.memory.lose(&value);
                        }
                        self.give_away(&value);
                        Value::Any
                    }
                }
            }
            ExprKind::Offset { pointer, count, negated } => {
                let (start, count) = (self.value(state, pointer), self.range(state, count));
                moved(
                    start,
                    &pointer.ty,
                    count.map(|it| if *negated { Range(-it.1, -it.0) } else { it }),
                )
            }
            ExprKind::Distance(left, right) => {
                let (a, b) = (self.value(state, left), self.value(state, right));
                let is_own = matches!(&a, Value::Pointer(it) if it.has_stride_of(&left.ty));
                let is_own =
                    is_own && matches!(&b, Value::Pointer(it) if it.has_stride_of(&left.ty));
                number(indexes(&a, &b).filter(|_| is_own).map(|(a, b)| Range(a.0 - b.1, a.1 - b.0)))
            }
            ExprKind::Select { test, then, otherwise } => match self.truth(state, test) {
                Some(holds) => self.value(state, if holds { then } else { otherwise }),
                None => self.value(state, then).join(&self.value(state, otherwise), false),
            },
            ExprKind::Int(_) | ExprKind::Undeclared(_) | ExprKind::Unknown => Value::Any,
        }
    }

    pub(crate) fn truth(&mut self, state: &State, test: &'a Expr) -> Option<bool> {
        match (self.value(state, test), &test.ty) {
            (value, Type::Int(ty)) => Value::Int(value.range(*ty)).truth(),
            (value, Type::Pointer { .. }) => value.truth(),
            _ => None,
        }
    }

    fn read(&mut self, state: &State, place: &'a Place) -> Tree {
        let (from, stored) = self.locate_as_stored(state, place);
        if !place.volatile {
            return match (self.memory.load(state, &from), stored, &place.ty) {
                (found, Some(stored), Type::Int(own)) => {
                    Tree::All(Value::Int(wrap(*own, found.scalar().range(stored))))
                }
                (found, ..) => found,
            };
        }
        let is_device = self.is_device(&from);
        self.found.reads_device |= is_device;
        match (self.trial.filter(|_| is_device), &place.ty) {
            (Some(bits), Type::Int(ty)) => Tree::All(Value::number(ty.wrap(bits))),
            _ => Tree::ANY,
        }
    }

    /// Whether a volatile object there is none of the program's.
    pub(crate) fn is_device(&self, location: &Location) -> bool {
        match location.vague() {
            Location::Inside(object) => {
                self.program.globals.get(object).is_some_and(|it| !it.is_defined)
            }
            other => other == Location::Device,
        }
    }

    /// The value goes where it is not followed.
    pub(crate) fn give_away(&mut self, value: &Value) {
        if let Value::Functions(functions, _) = value {
            self.found.installed.extend(&**functions);
        }
    }

    /// With the length that `extern int table[];` leaves out.
    fn array_type(&self, array: &'a Place) -> &'a Type {
        let PlaceKind::Var(var) = array.kind else { return &array.ty };
        self.program
            .globals
            .get(self.object(var))
            .and_then(|it| it.ty.as_ref())
            .unwrap_or(&array.ty)
    }

    /// With the object's own type, if that differs in its sign, as for `*(unsigned char *)text`.
    pub(crate) fn locate_as_stored(
        &mut self,
        state: &State,
        place: &'a Place,
    ) -> (Location, Option<IntType>) {
        let PlaceKind::Deref(pointer) = &place.kind else {
            return (self.locate(state, place), None);
        };
        let value = self.value(state, pointer);
        let Value::Pointer(it) = &value else { return (target(&value), None) };
        match (&it.element.0, &place.ty, it.has_stride_of(&pointer.ty)) {
            (stored, own, true) if stored == own => (it.to.clone(), None),
            (Type::Int(stored), Type::Int(own), true) if stored.bits == own.bits => {
                (it.to.clone(), Some(*stored))
            }
            _ => (it.in_bytes().map_or_else(|| it.to.vague(), |it| it.to), None),
        }
    }

    fn locate(&mut self, state: &State, place: &'a Place) -> Location {
        match &place.kind {
            PlaceKind::Var(var) => {
                let object = self.object(*var);
                let is_agreed = self.program.globals.get(object).is_none_or(|it| it.ty.is_some());
                match is_agreed && place.ty != Type::Unknown {
                    true => Location::Part(object, Vec::new()),
                    false => Location::Inside(object),
                }
            }
            PlaceKind::Deref(_) => match self.locate_as_stored(state, place) {
                (to, None) => to,
                (to, Some(_)) => to.vague(),
            },
            PlaceKind::Field(record, field) => {
                let record = self.locate(state, record);
                match field.in_union || field.index >= MEMBERS {
                    true => record.vague(),
                    false => record.then(Step::Member(field.record.clone(), field.index)),
                }
            }
            PlaceKind::Element(array, index) => {
                let (start, index) = (self.locate(state, array), self.range(state, index));
                element(start, self.array_type(array), index)
            }
        }
    }

    fn address(&mut self, state: &State, place: &'a Place, ty: &Type) -> Value {
        let Type::Pointer { stride } = *ty else { return Value::Any };
        let (to, of) = match (self.locate(state, place), &place.ty) {
            (array, Type::Array { element: of, .. }) => {
                (element(array, self.array_type(place), Some(Range::ZERO)), Type::clone(of))
            }
            (object, of) => (object, of.clone()),
        };
        let (of, stride) =
            if let Location::Bytes(..) = to { (Type::Void, Some(1)) } else { (of, stride) };
        if let Location::Inside(object) = to.vague() {
            self.memory.escaped.insert(object);
        }
        // `&p->first` and `&weak` can be null.
        let may_be_null = match &visit::root(place).kind {
            PlaceKind::Var(var) => {
                self.program.globals.get(self.object(*var)).is_some_and(|it| !it.is_defined)
            }
            PlaceKind::Deref(pointer) => self.truth(state, pointer) != Some(true),
            _ => true,
        };
        Value::Pointer(Pointer { to, element: (of, stride), may_be_null }.into())
    }

    /// The state in which a test has this outcome, with its operands narrowed.
    pub(crate) fn assume(&mut self, mut state: State, test: &'a Expr, holds: bool) -> State {
        let op = |op| if holds { op } else { negated(op) };
        match &test.kind {
            ExprKind::Compare(kind, left, right) => {
                if let (Some(a), Some(b)) = (self.range(&state, left), self.range(&state, right)) {
                    self.narrow(&mut state, left, narrowed(op(*kind), a, b));
                    self.narrow(&mut state, right, narrowed(visit::mirrored(op(*kind)), b, a));
                }
            }
            _ => {
                let range = self
                    .range(&state, test)
                    .and_then(|it| narrowed(op(Comparison::NotEqual), it, Range::ZERO));
                self.narrow(&mut state, test, range);
            }
        }
        state
    }

    pub(crate) fn narrow(
        &mut self,
        state: &mut State,
        operand: &'a Expr,
        to: Option<Range>,
    ) -> Option<()> {
        match &operand.kind {
            ExprKind::Convert { operand: inner, .. } => {
                let Type::Int(ty) = operand.ty else { return None };
                self.range(state, inner).filter(|it| it.within(Range::of(ty)))?;
                self.narrow(state, inner, to)
            }
            ExprKind::Read(place) if !place.volatile => {
                let Location::Part(object, mut steps) = self.locate(state, place) else {
                    return None;
                };
                let is_one = |step: &Step| match step {
                    Step::Element(index, length) => {
                        index.single().is_some_and(|at| (0..(*length).into()).contains(&at))
                    }
                    Step::Member(..) => true,
                };
                (steps.iter().all(is_one) && self.memory.is_private(object)).then_some(())?;
                steps.insert(0, slot(object));
                state.objects.set(&steps, &Tree::All(Value::Int(to?)), Store::Sure);
                Some(())
            }
            _ => None,
        }
    }
}
