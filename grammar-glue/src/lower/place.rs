//! Objects: naming them, reaching their parts, reading and writing them.

use loopbound_cfg::{Expr, ExprKind, Field, Place, PlaceKind, StatementKind, Storage, Type, VarId};

use super::{Binding, Lowerer, Lvalue, Operand, Value};
use crate::preprocess::Symbol;
use crate::semantics::arithmetic;
use crate::semantics::scope::{Entity, Linked};
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::{Extent, Qualifiers, Traits};
use crate::syntax::scan;

impl Lowerer<'_> {
    fn lvalue(&self, kind: PlaceKind, ty: CType) -> Lvalue {
        let place = Place { kind, ty: self.machine(&ty), volatile: ty.is_volatile() };
        Lvalue { place, ty, constant: None, address: None }
    }

    pub(super) fn variable(&self, var: VarId, ty: CType) -> Lvalue {
        self.lvalue(PlaceKind::Var(var), ty)
    }

    pub(super) fn temporary(&mut self, ty: &CType) -> Lvalue {
        let var = self.add_var("".into(), ty, Storage::Local);
        self.variable(var, ty.clone())
    }

    /// What the identifier at `at` denotes, if it is declared.
    pub(super) fn named(&mut self, at: usize) -> Option<Operand> {
        self.denoted(self.source.symbol(at))
    }

    pub(super) fn denoted(&mut self, symbol: Symbol) -> Option<Operand> {
        let entity = match self.lookup(symbol)? {
            Binding::Local { var, ty, constant } => {
                return Some(Operand::Lvalue(Lvalue { constant, ..self.variable(var, ty) }));
            }
            Binding::Entity(entity) => entity,
        };
        Some(Operand::Value(match &*entity {
            Entity::Object(object) => return Some(Operand::Lvalue(self.global(symbol, object))),
            Entity::Function(function) => {
                self.typed(ExprKind::Function(function.name.clone()), function.ty.clone())
            }
            Entity::Constant(Some(expr), ty) => Value { expr: expr.clone(), ty: ty.clone() },
            Entity::Constant(None, ty) => self.typed(
                ExprKind::Undeclared(self.source.spelling.spell(&symbol).into()),
                ty.clone(),
            ),
            Entity::Type(_) | Entity::Record(_) | Entity::Spelling(_) => return None,
        }))
    }

    pub(super) fn global(&mut self, symbol: Symbol, object: &Linked) -> Lvalue {
        let var = self.globals.get(&symbol).copied().unwrap_or_else(|| {
            let storage = Storage::Global { internal: object.traits.contains(Traits::STATIC) };
            let var = self.add_var(object.name.clone(), &object.ty, storage);
            self.graph.vars[var.0 as usize].initial = object.contents.integers.clone();
            self.tables.extend(object.contents.functions.clone().map(|entries| (var, entries)));
            self.add_last_element(var, &object.contents.last);
            self.globals.insert(symbol, var);
            var
        });
        let constant = object.contents.scalar.clone().filter(|_| object.ty.is_constant());
        Lvalue { constant, ..self.variable(var, object.ty.clone()) }
    }

    /// `&errno`, which libraries spell as a call such as `__errno_location()`.
    pub(super) fn errno_address(&mut self) -> Value {
        let (ty, traits, contents) = (CType::int(self.target), Traits::empty(), Default::default());
        let errno =
            Linked { name: "errno".into(), ty, traits, defined: false, contents, label: None };
        let errno = self.global(Symbol::of("errno"), &errno);
        self.address(errno)
    }

    /// Lets code that the graph does not show reach all that these tokens name, and gives the
    /// variables among that.
    pub(super) fn expose(&mut self, tokens: std::ops::Range<usize>) -> Vec<Lvalue> {
        let mut objects: Vec<Lvalue> = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for at in scan::names(&self.source.tokens[tokens.clone()]).map(|at| tokens.start + at) {
            let symbol = self.source.symbol(at);
            if !seen.insert(symbol) {
                continue;
            }
            let local = matches!(self.names.get(symbol), Some(Binding::Local { .. }));
            self.findings.escaped.extend((!local).then_some(symbol));
            if self.names.depth() > 0
                && let Some(Operand::Lvalue(object)) = self.named(at)
            {
                let address = self.address(object.clone());
                self.evaluate(address, Extent::at(at));
                objects.push(object);
            }
        }
        objects
    }

    /// Reads an object, or lets an array or a function decay.
    pub(super) fn load(&self, operand: Operand) -> Value {
        let ty = operand.ty().decayed();
        match operand {
            Operand::Value(Value { expr, .. }) => Value { expr, ty },
            Operand::Lvalue(Lvalue { constant: Some(expr), .. }) => Value { expr, ty },
            Operand::Lvalue(object) if matches!(object.ty.kind, Kind::Array(..)) => {
                self.address_as(object, ty)
            }
            Operand::Lvalue(Lvalue { place, .. }) => Value {
                expr: Expr { ty: place.ty.clone(), kind: ExprKind::Read(Box::new(place)) },
                ty,
            },
        }
    }

    pub(super) fn read(&self, object: Lvalue) -> Value {
        self.load(Operand::Lvalue(object))
    }

    pub(super) fn address(&self, object: Lvalue) -> Value {
        let ty = object.ty.clone().pointer();
        match object.place.kind {
            PlaceKind::Deref(expr) if expr.ty == self.machine(&ty) => Value { expr, ty },
            // The graph has one kind of address for an array: that of its first element.
            _ if matches!(object.ty.kind, Kind::Array(..)) => self.convert(self.read(object), &ty),
            _ => self.address_as(object, ty),
        }
    }

    fn address_as(&self, object: Lvalue, ty: CType) -> Value {
        let address =
            object.address.filter(|address| address >> self.target.model.pointer_bits == 0);
        self.typed(
            address.map_or_else(|| ExprKind::Address(Box::new(object.place)), ExprKind::Int),
            ty,
        )
    }

    /// `*pointer`. What is not known to be a pointer points to an object of unknown type.
    pub(super) fn dereference(&mut self, pointer: Value) -> Operand {
        let pointer = self.as_pointer(pointer);
        let ty = pointer.ty.pointee().cloned().unwrap_or_else(CType::unknown);
        if matches!(ty.kind, Kind::Function(_)) {
            return Operand::Value(Value { expr: pointer.expr, ty });
        }
        self.findings.may_alias |= ty.qualifiers.contains(Qualifiers::MAY_ALIAS);
        if let ExprKind::Address(place) = &pointer.expr.kind
            && let PlaceKind::Var(var) = place.kind
            && ty.is_scalar()
            && place.ty == self.machine(&ty)
        {
            return Operand::Lvalue(self.variable(var, ty));
        }
        let address =
            if let ExprKind::Int(address) = pointer.expr.kind { Some(address) } else { None };
        Operand::Lvalue(Lvalue { address, ..self.lvalue(PlaceKind::Deref(pointer.expr), ty) })
    }

    pub(super) fn as_pointer(&self, value: Value) -> Value {
        if value.ty.pointee().is_some() {
            value
        } else {
            self.convert(value, &CType::unknown().pointer())
        }
    }

    /// `base[index]`, with the operands in either order.
    pub(super) fn index(&mut self, base: Operand, index: Operand) -> Operand {
        let indexable =
            |operand: &Operand| matches!(operand.ty().kind, Kind::Pointer(_) | Kind::Array(..));
        let swapped = indexable(&index) && !indexable(&base);
        let (base, index) = if swapped { (index, base) } else { (base, index) };
        let index = self.as_count(self.load(index));
        match (base.ty().kind.clone(), base) {
            (Kind::Array(element, _), Operand::Lvalue(array)) => {
                let moved = |address: i128| {
                    address
                        .checked_add(index.integer()?.checked_mul(self.stride(&element)?.into())?)
                };
                let address = array.address.and_then(moved);
                let kind = PlaceKind::Element(Box::new(array.place), index.expr);
                Operand::Lvalue(Lvalue { address, ..self.lvalue(kind, CType::clone(&element)) })
            }
            (_, base) => {
                let pointer = self.offset(self.as_pointer(self.load(base)), index, false);
                self.dereference(pointer)
            }
        }
    }

    /// The member that the last token of `extent` names.
    pub(super) fn member(&mut self, base: Operand, extent: Extent) -> Lvalue {
        let object = match base {
            Operand::Lvalue(object) => object,
            Operand::Value(value) => match value.expr.kind {
                ExprKind::Read(place) => {
                    Lvalue { place: *place, ty: value.ty, constant: None, address: None }
                }
                _ => self.spill(value, extent),
            },
        };
        self.member_named(object, self.source.symbol(extent.last))
    }

    pub(super) fn member_named(&mut self, mut object: Lvalue, symbol: Symbol) -> Lvalue {
        let qualifiers = object.ty.qualifiers - Qualifiers::RESTRICT - Qualifiers::ATOMIC;
        let Some(path) = self.path(&object.ty, symbol) else {
            // Nothing is known of where it lies, so it may overlap any other member.
            let name = self.source.spelling.spell(&symbol).into();
            let field = Field { name, record: "".into(), index: 0, in_union: true, last: true };
            let kind = PlaceKind::Field(Box::new(object.place), field);
            return self.lvalue(kind, CType::unknown().qualified(qualifiers));
        };
        for (record, index) in path {
            let member = &record.members[index];
            self.findings.may_alias |= member.ty.qualifiers.contains(Qualifiers::MAY_ALIAS)
                || !is_in_union(&object.place) && self.is_overlaid(&record, index);
            // The name of an untagged record is a digest of its members' types, as they were read.
            self.findings.unseen.loose_members |=
                record.shape.is_none() || self.source.open && record.name.contains('#');
            self.findings.unseen.records.insert(record.digest, record.clone());
            let field = Field {
                name: member.name.clone(),
                record: record.name.clone(),
                index: index as u32,
                in_union: record.union,
                last: index + 1 == record.members.len(),
            };
            let address = object
                .address
                .zip(member.offset)
                .map(|(base, offset)| base.saturating_add(offset.into()));
            let ty = member
                .ty
                .clone()
                .qualified(qualifiers | object.ty.qualifiers & Qualifiers::VOLATILE);
            object = Lvalue {
                address,
                ..self.lvalue(PlaceKind::Field(Box::new(object.place), field), ty)
            };
        }
        object
    }

    /// Copies a value to a new temporary.
    pub(super) fn spill(&mut self, value: Value, extent: Extent) -> Lvalue {
        let temporary = self.temporary(&value.ty.decayed());
        self.graph.emit(StatementKind::Assign(temporary.place.clone(), value.expr), extent);
        temporary
    }

    /// The value in a form that nothing can change and that may be read any number of times.
    pub(super) fn fixed(&mut self, value: Value, extent: Extent) -> Value {
        let is_temporary = |place: &Place| matches!(place.kind, PlaceKind::Var(var) if self.graph.vars[var.0 as usize].name.is_empty());
        match &value.expr.kind {
            ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::String { .. }
            | ExprKind::Function(_) => value,
            ExprKind::Read(place) if is_temporary(place) => value,
            _ if value.expr.ty == Type::Void => value,
            _ => {
                let temporary = self.spill(value, extent);
                self.read(temporary)
            }
        }
    }

    /// The object in a form that may be named twice, or after a call if `across_calls`.
    pub(super) fn pinned(&mut self, object: Lvalue, across_calls: bool, extent: Extent) -> Lvalue {
        if matches!(object.place.kind, PlaceKind::Var(_))
            || !across_calls && is_repeatable_place(&object.place)
        {
            return object;
        }
        Lvalue { place: self.pinned_place(object.place, extent), ..object }
    }

    fn pinned_place(&mut self, place: Place, extent: Extent) -> Place {
        let kind = match place.kind {
            PlaceKind::Var(var) => PlaceKind::Var(var),
            PlaceKind::Deref(pointer) => PlaceKind::Deref(self.copied(pointer, extent)),
            PlaceKind::Field(base, field) => {
                PlaceKind::Field(Box::new(self.pinned_place(*base, extent)), field)
            }
            PlaceKind::Element(base, index) => PlaceKind::Element(
                Box::new(self.pinned_place(*base, extent)),
                self.copied(index, extent),
            ),
        };
        Place { kind, ..place }
    }

    pub(super) fn copied(&mut self, expr: Expr, extent: Extent) -> Expr {
        if arithmetic::is_constant(&expr) {
            return expr;
        }
        let var = self.add_var("".into(), &CType::unknown(), Storage::Local);
        let ty = expr.ty.clone();
        self.graph.vars[var.0 as usize].ty = ty.clone();
        let place = Place { kind: PlaceKind::Var(var), ty: ty.clone(), volatile: false };
        self.graph.emit(StatementKind::Assign(place.clone(), expr), extent);
        Expr { kind: ExprKind::Read(Box::new(place)), ty }
    }

    /// Writes a value of the object's type to it.
    pub(super) fn store(&mut self, object: Lvalue, value: Value, extent: Extent) {
        if self.mode.macro_argument {
            self.evaluate(value, extent);
            return self.clobber(object, extent);
        }
        self.graph.emit(StatementKind::Assign(object.place, value.expr), extent);
    }

    /// Writes any value to the object.
    pub(super) fn clobber(&mut self, object: Lvalue, extent: Extent) {
        let value = Expr { kind: ExprKind::Unknown, ty: object.place.ty.clone() };
        self.graph.emit(StatementKind::Assign(object.place, value), extent);
    }

    /// Shows the engine the reads and the addresses in a value that goes where it cannot see.
    pub(super) fn evaluate(&mut self, value: Value, extent: Extent) {
        let inert = matches!(value.expr.kind, ExprKind::Unknown | ExprKind::String { .. });
        if !inert && !arithmetic::is_constant(&value.expr) {
            self.graph.emit(StatementKind::Evaluate(value.expr), extent);
        }
    }

    /// As [`Self::evaluate`], for a value that goes nowhere.
    pub(super) fn drop_value(&mut self, value: Value, extent: Extent) {
        if !matches!(&value.expr.kind, ExprKind::Read(place) if is_plain(place)) {
            self.evaluate(value, extent);
        }
    }
}

/// Whether it is reached through a member of a union, which lets it overlap anything.
fn is_in_union(place: &Place) -> bool {
    match &place.kind {
        PlaceKind::Field(base, field) => field.in_union || is_in_union(base),
        PlaceKind::Element(base, _) => is_in_union(base),
        PlaceKind::Var(_) | PlaceKind::Deref(_) => false,
    }
}

/// Whether it is a variable that holds what was last stored in it.
pub(super) fn is_plain(place: &Place) -> bool {
    matches!(place.kind, PlaceKind::Var(_)) && !place.volatile && place.ty != Type::Unknown
}

/// Whether finding the place twice is as good as once: no volatile read, and no unknown.
fn is_repeatable_place(place: &Place) -> bool {
    match &place.kind {
        PlaceKind::Var(_) => true,
        PlaceKind::Deref(pointer) => is_repeatable(pointer),
        PlaceKind::Field(base, _) => is_repeatable_place(base),
        PlaceKind::Element(base, index) => is_repeatable_place(base) && is_repeatable(index),
    }
}

pub(super) fn is_repeatable(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::String { .. } | ExprKind::Function(_) => {
            true
        }
        ExprKind::Read(place) => {
            !place.volatile && place.ty != Type::Unknown && is_repeatable_place(place)
        }
        ExprKind::Address(place) => is_repeatable_place(place),
        ExprKind::Unary(_, operand) | ExprKind::Convert { operand, .. } => is_repeatable(operand),
        ExprKind::Binary(_, left, right)
        | ExprKind::Compare(_, left, right)
        | ExprKind::Distance(left, right)
        | ExprKind::Offset { pointer: left, count: right, .. } => {
            is_repeatable(left) && is_repeatable(right)
        }
        ExprKind::Select { test, then, otherwise } => {
            [test, then, otherwise].into_iter().all(|part| is_repeatable(part))
        }
        ExprKind::Undeclared(_) | ExprKind::Unknown => false,
    }
}
