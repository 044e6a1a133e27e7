//! The last element of a table of records or pointers, which ends a search of it:
//! `{ { "get", 1 }, { "put", 2 }, { NULL, 0 } }`.

use std::ops::Range;

use loopbound_cfg::{ExprKind, Storage, VarId};

use super::{Binding, Lowerer};
use crate::preprocess::TokenKind;
use crate::semantics::literal::{self, Number};
use crate::semantics::scope::{Entity, Last};
use crate::semantics::types::{CType, Kind, Length};
use crate::syntax::ast::Declarator;
use crate::syntax::symbols::*;

impl Lowerer<'_> {
    /// What is certain of the last element of the array that `declarator` declares with type `ty`.
    pub(super) fn last_element(&self, ty: &CType, declarator: &Declarator) -> Option<Vec<Last>> {
        let Kind::Array(element, Length::Known(length)) = &ty.kind else { return None };
        let record = self.record(element).filter(|it| !it.union && it.shape.is_some());
        (!ty.is_volatile() && (record.is_some() || element.pointee().is_some())).then_some(())?;
        let rows = self.elements(&self.certain_initializer(declarator)?)?;
        // With a designator, or with braces left out, the last row may be another element's.
        let is_plain = |row: &Range<usize>| match self.source.symbol(row.start) {
            OPEN_BRACE => record.is_some(),
            first => record.is_none() && first != OPEN_BRACKET,
        };
        let row =
            rows.last().filter(|_| rows.len() as u64 == *length && rows.iter().all(is_plain))?;
        let Some(record) = record else {
            let value = self.plain_value(element, row.clone())?;
            return Some(vec![Last { member: "".into(), ty: CType::clone(element), value }]);
        };
        let (mut values, mut next) = (vec![Some(0); record.members.len()], 0);
        for mut value in self.elements(row)? {
            if self.source.symbol(value.start) == DOT {
                let name = Some(self.source.symbol(value.start + 1));
                next = record.members.iter().position(|it| it.symbol == name)?;
                (self.source.symbol(value.start + 2) == ASSIGN).then(|| value.start += 3)?;
            }
            let ty = &record.members.get(next)?.ty;
            self.is_whole(ty, &value).then_some(())?;
            values[next] = self.plain_value(ty, value);
            next += 1;
        }
        let known = record.members.iter().zip(values).filter_map(|(member, value)| {
            let is_followed = member.ty.integer().is_some() || member.ty.pointee().is_some();
            let (ty, member) = (member.ty.clone(), member.name.clone());
            Some(Last { member, ty, value: value.filter(|_| is_followed)? })
        });
        Some(known.collect())
    }

    /// Of a null pointer, or of one number or enumerator that fits the type.
    fn plain_value(&self, ty: &CType, mut value: Range<usize>) -> Option<i128> {
        if ty.pointee().is_some() {
            return self.is_null(&self.uncast(value)).then_some(0);
        }
        while self.source.symbol(value.start) == OPEN_PAREN
            && self.source.symbol(value.end - 1) == CLOSE_PAREN
        {
            value = value.start + 1..value.end - 1;
        }
        let is_negated = self.source.symbol(value.start) == MINUS;
        let at = Some(value.start + usize::from(is_negated)).filter(|at| at + 1 == value.end)?;
        let (number, is_signed) = match self.lookup(self.source.symbol(at)) {
            Some(Binding::Entity(entity)) => match &*entity {
                Entity::Constant(Some(expr), ty) if let ExprKind::Int(number) = expr.kind => {
                    (number, ty.integer()?.range.signed)
                }
                _ => return None,
            },
            _ if self.source.tokens[at].kind != TokenKind::Number => return None,
            _ => match literal::number(self.source.text(at), self.target)? {
                Number::Int(number, ty) => (number, ty.range.signed),
                _ => return None,
            },
        };
        let number = if is_negated { is_signed.then_some(-number)? } else { number };
        (ty.integer()?.range.wrap(number) == number).then_some(number)
    }

    /// Adds the constants that [`Function::last_of`](loopbound_cfg::Function::last_of) reads. The table
    /// is the newest variable.
    pub(super) fn add_last_element(&mut self, table: VarId, last: &[Last]) {
        for Last { member, ty, value } in last {
            let name = format!("{}.{member}", self.graph.vars[table.0 as usize].name);
            let var = self.add_var(name.into(), ty, Storage::Local);
            self.graph.vars[var.0 as usize].initial = Some([*value].into());
        }
    }
}
