//! Assignments, `++` and `--`.

use super::place::is_plain;
use super::{Lowerer, Lvalue, Operand, Value};
use crate::preprocess::Symbol;
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::{Effects, ExprId, Extent};
use crate::syntax::symbols::{INCREMENT, MINUS, PLUS};

/// Which value of its operand `++` or `--` has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Moment {
    Before,
    After,
}

impl Lowerer<'_> {
    fn assignable(&mut self, id: ExprId) -> Lvalue {
        let value = match self.operand(id) {
            Operand::Lvalue(object) if !matches!(object.ty.kind, Kind::Array(..)) => return object,
            operand => self.load(operand),
        };
        // An unknown macro may stand for any object.
        if !value.ty.is_unknown() {
            self.fault(self.syntax[id].extent.first, "this cannot be assigned to");
        }
        match self.dereference(self.convert(value, &CType::unknown())) {
            Operand::Lvalue(object) => object,
            Operand::Value(value) => self.spill(value, self.syntax[id].extent),
        }
    }

    /// Gives any value to what `id` denotes.
    pub(super) fn clobber_operand(&mut self, id: ExprId) {
        let extent = self.syntax[id].extent;
        match self.operand(id) {
            Operand::Lvalue(object) => self.clobber(object, extent),
            // Old code casts the outputs of `asm`.
            Operand::Value(_) => self
                .expose(extent.first..extent.last + 1)
                .into_iter()
                .for_each(|object| self.clobber(object, extent)),
        }
    }

    pub(super) fn assign(
        &mut self,
        operator: Option<Symbol>,
        left: ExprId,
        right: ExprId,
        extent: Extent,
        used: bool,
    ) -> Value {
        let watch = self.watch_target(left, right, operator.is_some());
        let beside = self.beside_calls(&[left, right]);
        let source = self.watch(&[right], &beside[1..]);
        let mut object = self.assignable(left);
        if self.syntax[right].effects == Effects::Calls && self.syntax[left].effects > Effects::None
        {
            object = self.pinned(object, true, extent);
        }
        let mut value = self.value(right);
        value = self.unless_changed(source, value, extent);
        if let Some(operator) = operator {
            object = self.pinned(object, false, extent);
            value = self.binary(operator, self.read(object.clone()), value);
        }
        let value = self.unless_changed(watch, value, extent);
        self.write(object, value, extent, used)
    }

    /// Stores a value, and gives what the object then holds if that is `used`.
    fn write(&mut self, object: Lvalue, value: Value, extent: Extent, used: bool) -> Value {
        let mut value = self.convert(value, &object.ty);
        let result = if !used {
            Value::unknown()
        } else if is_plain(&object.place) {
            self.read(Lvalue { constant: None, ..object.clone() })
        } else {
            value = self.fixed(value, extent);
            value.clone()
        };
        self.store(object, value, extent);
        result
    }

    /// `++` or `--`, with the moment whose value is used.
    pub(super) fn step(
        &mut self,
        operator: Symbol,
        id: ExprId,
        extent: Extent,
        used: Option<Moment>,
    ) -> Value {
        let object = self.assignable(id);
        let object = self.pinned(object, false, extent);
        let mut old = self.read(object.clone());
        let before = (used == Some(Moment::Before)).then(|| {
            let copy = self.spill(old.clone(), extent);
            let copy = self.read(copy);
            if object.place.volatile {
                old = copy.clone();
            }
            copy
        });
        let new =
            self.binary(if operator == INCREMENT { PLUS } else { MINUS }, old, self.int_value(1));
        let after = self.write(object, new, extent, used == Some(Moment::After));
        before.unwrap_or(after)
    }
}
