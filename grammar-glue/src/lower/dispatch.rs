//! A call through a pointer that can only be one of a few functions, as a choice among direct calls.

use loopbound_cfg::{ExprKind, PlaceKind, StatementKind, Terminator};

use super::call::Target;
use super::{Binding, Lowerer, Lvalue, Operand, Value};
use crate::preprocess::{Flags, Symbol};
use crate::semantics::scope::{Entity, Key};
use crate::semantics::types::Kind;
use crate::syntax::ast::{ExprId, Extent, Form};
use crate::syntax::symbols::AMPERSAND;

/// With more functions than this, the call stays one through a pointer.
const MOST_TARGETS: usize = 32;

impl Lowerer<'_> {
    /// All the functions that the callee `id`, which has come to `operand`, may be. Empty if that is
    /// not known.
    pub(super) fn choices(&self, id: ExprId, operand: &Operand) -> Vec<Target> {
        let names = match self.syntax[self.syntax.ungrouped(id)].form {
            Form::Conditional(..) => self.arms(id, MOST_TARGETS),
            _ => self.in_table(operand),
        };
        let mut distinct = Vec::new();
        for name in names.into_iter().flatten() {
            distinct.extend((!distinct.contains(&name)).then_some(name));
            if distinct.len() > MOST_TARGETS {
                return Vec::new();
            }
        }
        // A table's entry means the file's function, even where a local hides its name.
        let target = |name| match &*self.file.get(Key::Name(name))? {
            Entity::Function(function) => Some(Target::of(function, false)),
            _ => None,
        };
        distinct.into_iter().map(target).collect::<Option<_>>().unwrap_or_default()
    }

    /// The functions in `a ? f : b ? &g : h`.
    fn arms(&self, id: ExprId, depth: usize) -> Option<Vec<Symbol>> {
        let expression = &self.syntax[self.syntax.ungrouped(id)];
        let depth = depth.checked_sub(1)?;
        match expression.form {
            Form::Conditional(_, Some(then), otherwise) => {
                Some([self.arms(then, depth)?, self.arms(otherwise, depth)?].concat())
            }
            Form::Prefix(AMPERSAND, function) => self.arms(function, depth),
            Form::Name => {
                let name = self.source.tokens[expression.extent.first];
                let Binding::Entity(entity) = self.lookup(name.symbol)? else { return None };
                let is_sure = !name.flags.intersects(Flags::HIDDEN | Flags::REPLACEABLE);
                (is_sure && matches!(*entity, Entity::Function(_))).then(|| vec![name.symbol])
            }
            _ => None,
        }
    }

    /// The functions that `table[i].member` has, at any index.
    fn in_table(&self, operand: &Operand) -> Option<Vec<Symbol>> {
        let mut place = match operand {
            Operand::Lvalue(object) => &object.place,
            // `(*table[i])(…)`
            Operand::Value(Value { expr, .. }) => match &expr.kind {
                ExprKind::Read(place) => place,
                _ => return None,
            },
        };
        let mut members = Vec::new();
        let var = loop {
            place = match &place.kind {
                _ if place.volatile => return None,
                PlaceKind::Var(var) => break var,
                PlaceKind::Element(array, _) => array,
                PlaceKind::Field(record, field) if !field.in_union => {
                    members.insert(0, field.index);
                    record
                }
                _ => return None,
            };
        };
        let entries = self.tables.get(var)?.iter().filter(|entry| *entry.members == *members);
        Some(entries.map(|entry| entry.function).collect())
    }

    /// Calls one of `choices` in place of `pointer`, and gives the result.
    pub(super) fn emit_choice(
        &mut self,
        pointer: Value,
        choices: Vec<Target>,
        values: Vec<Value>,
        extent: Extent,
        used: bool,
    ) -> Value {
        let through = self.pointer_target(pointer.clone());
        // The index is still read, and the functions' addresses are still taken.
        self.graph.emit(StatementKind::Evaluate(pointer.expr), extent);
        let ty = through.signature().0;
        let result = (used && ty.kind != Kind::Void).then(|| self.temporary(&ty));
        let blocks: Vec<_> = choices.iter().map(|_| self.graph.block()).collect();
        let join = self.graph.block();
        self.graph.end(match blocks[..] {
            [only] => Terminator::Jump(only, None),
            _ => Terminator::Choice(blocks.clone()),
        });
        for (block, target) in blocks.into_iter().zip(choices) {
            self.graph.enter(block);
            let value = self.emit_call(target, values.clone(), extent, used);
            if let Some(Lvalue { place, .. }) = &result {
                let value = self.convert(value, &ty).expr;
                self.graph.emit(StatementKind::Assign(place.clone(), value), extent);
            }
            self.graph.fall_to(join);
        }
        self.graph.enter(join);
        result.map_or_else(|| self.any(ty), |result| self.read(result))
    }
}
