//! The value of an expression: reads of memory, pointers, tests and calls.
//!
//! A pointer's value is its address divided by the size of what it points to, so that pointer
//! arithmetic is plain addition.

use loopbound_algebra::{Interval, Poly, Sort, Sym, Test};
use loopbound_budget::spend;
use loopbound_cfg::{Comparison, Expr, ExprKind, IntType, Place, PlaceKind, Type};

use super::build::Builder;
use super::symbols::{Def, Operation, Source};
use crate::c::CExpr;
use crate::cells::CellId;
use crate::visit;

impl Builder<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Poly {
        spend(2);
        let ty = &expr.ty;
        match &expr.kind {
            ExprKind::Int(value) if matches!(ty, Type::Int(_)) => (*value).into(),
            ExprKind::Int(value) => self.convert(
                (*value).into(),
                &Type::Int(IntType { bits: 64, signed: *value < 0 }),
                ty,
                None,
            ),
            ExprKind::Float(bits) => self.shared(Def::Float(*bits), Sort::Ideal, &[], |_, _| {}),
            ExprKind::String { length } => {
                self.create(Def::Literal(*length), Sort::Pointer, self.node, None).into()
            }
            ExprKind::Read(place) => self.read(place),
            ExprKind::Address(place) => self.address(place, ty),
            ExprKind::Function(name) => {
                self.opaque(Operation::Function(name.clone()), ty, Vec::new())
            }
            ExprKind::Unary(op, operand) => {
                let operand = self.value(operand);
                self.unary(*op, ty, operand)
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                self.binary(*op, ty, left, right)
            }
            ExprKind::Compare(..) => {
                let test = self.test(expr);
                self.choice(test, 1.into(), 0.into(), Sort::Ideal)
            }
            ExprKind::Convert { operand, spelling } => {
                let value = self.value(operand);
                self.convert(value, &operand.ty, ty, spelling.clone())
            }
            ExprKind::Offset { pointer, count, negated }
                if has_stride(&pointer.ty)
                    && pointer.ty == *ty
                    && matches!(count.ty, Type::Int(_)) =>
            {
                let (pointer, steps) = (self.value(pointer), self.offset(count));
                if *negated { pointer - steps } else { pointer + steps }
            }
            ExprKind::Distance(left, right) if has_stride(&left.ty) && left.ty == right.ty => {
                self.value(left) - self.value(right)
            }
            ExprKind::Select { test, then, otherwise }
                if !matches!(ty, Type::Unknown | Type::Void | Type::Record) =>
            {
                let test = self.test(test);
                let [then, otherwise] =
                    [(then, test.clone()), (otherwise, test.negated())].map(|(arm, holds)| {
                        self.assumed.push(holds);
                        let value = self.value(arm);
                        self.assumed.pop();
                        value
                    });
                let range = self.range(&then).hull(self.range(&otherwise));
                let sort = match *ty {
                    Type::Int(int) if !int.signed && range.within(int.into()) => self.body.sort(ty),
                    Type::Pointer { .. } => Sort::Pointer,
                    _ => Sort::Ideal,
                };
                self.choice(test, then, otherwise, sort)
            }
            ExprKind::Undeclared(name) => self.fresh(Source::Undeclared(name.clone()), ty).into(),
            ExprKind::Unknown
            | ExprKind::Offset { .. }
            | ExprKind::Distance(..)
            | ExprKind::Select { .. } => self.fresh(Source::Other, ty).into(),
        }
    }

    /// What holds when the expression is not zero.
    pub(super) fn test(&mut self, expr: &Expr) -> Test {
        let ExprKind::Compare(op, left, right) = &expr.kind else {
            let value = self.value(expr);
            return match expr.ty {
                Type::Int(_) | Type::Pointer { .. } => self.truth(value),
                _ => Test::NonZero(self.fresh(Source::Other, &Type::Unknown).into()),
            };
        };
        let (mut a, mut b) = (self.value(left), self.value(right));
        match (&left.ty, &right.ty) {
            (Type::Int(_), Type::Int(_)) => {}
            (Type::Pointer { .. }, Type::Pointer { .. }) if left.ty == right.ty => {}
            (Type::Pointer { .. }, Type::Pointer { .. }) => {
                b = self.convert(b, &right.ty, &left.ty, None)
            }
            (Type::Float { .. }, Type::Float { .. })
                if let Some(whole) = self.as_integers(&a, &b) =>
            {
                (a, b) = whole
            }
            (Type::Float { .. }, Type::Float { .. }) => {
                [&a, &b].into_iter().for_each(|side| self.note_truncated(side, &left.ty));
                let flag = Type::Int(IntType { bits: 1, signed: false });
                return Test::NonZero(self.opaque(Operation::Compare(*op), &flag, vec![a, b]));
            }
            // An operand's type is not known, so neither is the outcome. The symbol says why.
            _ => {
                let cause = a.symbols().chain(b.symbols()).find_map(|symbol| {
                    match &self.values[symbol].def {
                        Def::Fresh(source) if *source != Source::Other => Some(source.clone()),
                        _ => None,
                    }
                });
                return Test::NonZero(
                    self.fresh(cause.unwrap_or(Source::Other), &Type::Unknown).into(),
                );
            }
        }
        match op {
            Comparison::Less => (b - a - 1).into(),
            Comparison::LessOrEqual => (b - a).into(),
            Comparison::Greater => (a - b - 1).into(),
            Comparison::GreaterOrEqual => (a - b).into(),
            Comparison::Equal => self.truth(a - b).negated(),
            Comparison::NotEqual => self.truth(a - b),
        }
    }

    pub(super) fn note_truncated(&mut self, value: &Poly, ty: &Type) {
        if let (Some(symbol), Type::Float { .. }) = (value.as_symbol(), ty) {
            let whole = self.convert(
                value.clone(),
                ty,
                &Type::Int(IntType { bits: 64, signed: true }),
                None,
            );
            self.edit(symbol).truncated = whole.as_symbol();
        }
    }

    fn truth(&self, value: Poly) -> Test {
        match value.as_symbol().map(|symbol| &self.values[symbol].def) {
            Some(Def::Choice(test, then, otherwise))
                if then.as_constant() == Some(1) && otherwise.as_constant() == Some(0) =>
            {
                test.clone()
            }
            _ => Test::NonZero(value),
        }
    }

    /// A count of elements. One as wide as a pointer is read as signed, as the machine does.
    fn offset(&mut self, count: &Expr) -> Poly {
        let (value, bits) = (self.value(count), self.body.function.model.pointer_bits);
        match (value.as_constant(), &count.ty) {
            (Some(constant), Type::Int(ty)) if ty.bits >= bits => {
                IntType { bits, signed: true }.wrap(constant).into()
            }
            _ => value,
        }
    }

    pub(super) fn fresh(&mut self, source: Source, ty: &Type) -> Sym {
        self.create(Def::Fresh(source), self.body.sort(ty), self.node, None)
    }

    pub(super) fn locators(&mut self, place: &Place) -> Vec<Poly> {
        visit::locators(place).into_iter().map(|locator| self.value(locator)).collect()
    }

    fn read(&mut self, place: &Place) -> Poly {
        let text = || CExpr::of_place(&self.body.function, place);
        let source = match self.body.cells.of(place).filter(|&cell| self.body.cells[cell].loaded) {
            Some(cell) => return self.load(cell),
            None if place.ty == Type::Unknown => Source::Untyped(text()),
            None if place.volatile => Source::Volatile(text()),
            None => Source::Other,
        };
        self.fresh(source, &place.ty).into()
    }

    pub(super) fn load(&mut self, cell: CellId) -> Poly {
        let (slot, known) = (self.state[cell], &self.body.cells[cell]);
        if let Some(value) = self.values.stored(slot) {
            return value.clone();
        }
        let locators = known.place().map(|place| self.locators(place)).unwrap_or_default();
        let table = known.fixed.as_ref().filter(|_| locators.len() <= 1);
        if let Some((table, index)) = table.zip(locators.first().map_or(Some(0), Poly::as_constant))
        {
            return usize::try_from(index)
                .ok()
                .and_then(|index| table.get(index))
                .copied()
                .unwrap_or(0)
                .into();
        }
        let def = Def::Load { shape: known.shape, locators: locators.clone(), epoch: slot.epoch };
        self.shared(def, self.sort_of(cell), &locators, |builder, symbol| {
            let changed = builder.values.epochs[slot.epoch as usize].0;
            let loaded = builder.edit(symbol);
            (loaded.cell, loaded.home) = (Some(cell), loaded.home.max(changed));
            if let (Some(table), Some(PlaceKind::Element(array, _))) = (table, known.place().map(|place| &place.kind)) {
                let padding = (!matches!(array.ty, Type::Array { length: Some(length), .. } if length == table.len() as u64)).then_some(0);
                let entries = || table.iter().copied().chain(padding);
                builder.confine(symbol, Interval { low: entries().min(), high: entries().max() });
            }
            if let (Some(place), [locator]) = (known.place(), &locators[..]) {
                builder.edit(symbol).in_table = builder.table_entry(place, locator).map(Box::new);
            }
            builder.note_walk(symbol, cell, &locators);
        })
    }

    pub(super) fn address(&mut self, place: &Place, ty: &Type) -> Poly {
        let stride = if let Type::Pointer { stride } = *ty { stride } else { None };
        let scalar = !matches!(place.ty, Type::Array { .. });
        match &place.kind {
            PlaceKind::Deref(pointer) => {
                let value = self.value(pointer);
                self.convert(value, &pointer.ty, ty, None)
            }
            PlaceKind::Element(array, index)
                if scalar && has_stride(ty) && matches!(index.ty, Type::Int(_)) =>
            {
                self.address(array, ty) + self.offset(index)
            }
            _ => {
                let Some(cell) = self.body.cells.of(place) else {
                    return self.fresh(Source::Other, ty).into();
                };
                let locators = self.locators(place);
                let def = Def::Address {
                    shape: self.body.cells[cell].shape,
                    locators: locators.clone(),
                    stride,
                };
                self.shared(def, Sort::Pointer, &locators, |builder, symbol| {
                    builder.edit(symbol).cell = Some(cell)
                })
            }
        }
    }
}

fn has_stride(ty: &Type) -> bool {
    matches!(ty, Type::Pointer { stride: Some(1..) })
}
