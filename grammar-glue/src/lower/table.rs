//! The functions that a `const` object holds: `void (*const handlers[])(int) = { start, stop };`.
//!
//! Its initialiser is read from the tokens, since the inner lists of a table are not parsed. A table
//! with anything doubtful in it has no entries here, and a call through it stays one through a pointer.

use std::ops::Range;
use std::sync::Arc;

use super::{Binding, Lowerer};
use crate::preprocess::{Flags, Symbol, TokenKind};
use crate::semantics::scope::{Entity, Entry};
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::Declarator;
use crate::syntax::scan;
use crate::syntax::symbols::*;

/// How deep arrays and structs may be nested in a table.
const DEEPEST: usize = 8;

impl Lowerer<'_> {
    /// What the object that `declarator` declares with type `ty` holds for good, if that is certain.
    pub(super) fn entries(&self, ty: &CType, declarator: &Declarator) -> Option<Arc<[Entry]>> {
        (ty.is_constant() && self.holds_functions(ty, DEEPEST)).then_some(())?;
        let mut entries = Vec::new();
        self.fill(ty, self.certain_initializer(declarator)?, &[], &mut entries)?;
        Some(entries.into())
    }

    /// The tokens of an initialiser in which nothing is a guess.
    pub(super) fn certain_initializer(&self, declarator: &Declarator) -> Option<Range<usize>> {
        declarator.initializer.as_ref()?;
        let whole = declarator.extent;
        let assign = self.outermost(whole.first..whole.last + 1, ASSIGN).next()?;
        let value = assign + 1..whole.last + 1;
        let tokens = &self.source.tokens[value.clone()];
        // An unknown macro may stand for several elements, and so move the later ones.
        let is_doubtful = self.doubts.iter().any(|doubt| doubt.cuts(whole, whole))
            || tokens.iter().any(|it| it.flags.intersects(Flags::REPLACEABLE | Flags::HIDDEN))
            || self.source.open
                && scan::names(tokens).any(|at| self.lookup(tokens[at].symbol).is_none());
        (!is_doubtful).then_some(value)
    }

    fn holds_functions(&self, ty: &CType, depth: usize) -> bool {
        match &ty.kind {
            Kind::Pointer(to) => matches!(to.kind, Kind::Function(_)),
            _ if depth == 0 => false,
            Kind::Array(element, _) => self.holds_functions(element, depth - 1),
            _ => self.record(ty).is_some_and(|record| {
                record.members.iter().any(|member| self.holds_functions(&member.ty, depth - 1))
            }),
        }
    }

    /// Where `wanted` stands in `range`, outside the brackets that open there.
    fn outermost(&self, range: Range<usize>, wanted: Symbol) -> impl Iterator<Item = usize> {
        let after = |&at: &usize| Some(scan::closing(self.source.tokens, at).unwrap_or(at) + 1);
        let outer = std::iter::successors(Some(range.start), after);
        outer
            .take_while(move |&at| at < range.end)
            .filter(move |&at| self.source.symbol(at) == wanted)
    }

    /// The elements of a list in braces.
    pub(super) fn elements(&self, list: &Range<usize>) -> Option<Vec<Range<usize>>> {
        let close = scan::closing(self.source.tokens, list.start)?;
        (self.source.symbol(list.start) == OPEN_BRACE && close + 1 == list.end).then_some(())?;
        let ends = self.outermost(list.start + 1..close, COMMA).chain([close]);
        let mut start = list.start + 1;
        let elements = ends.map(|end| std::mem::replace(&mut start, end + 1)..end);
        Some(elements.filter(|element| !element.is_empty()).collect())
    }

    /// Adds the functions that the tokens of `value` put in the part at `members`, whose type is `ty`.
    fn fill(
        &self,
        ty: &CType,
        value: Range<usize>,
        members: &[u32],
        entries: &mut Vec<Entry>,
    ) -> Option<()> {
        let elements = self.elements(&value);
        if !self.holds_functions(ty, DEEPEST) {
            return self.is_whole(ty, &value).then_some(());
        }
        if let Some(called) = ty.pointee() {
            let function = self.function_in(value, called)?;
            entries.extend(function.map(|function| Entry { members: members.into(), function }));
            return Some(());
        }
        // With a member of unknown type or under a guess, only a designator says which is meant.
        let is_laid_out = self.record(ty).is_none_or(|record| record.shape.is_some());
        let mut next = is_laid_out.then_some(0);
        for mut element in elements? {
            let (mut part, mut path, mut steps) = (ty.clone(), members.to_vec(), 0);
            while let first @ (DOT | OPEN_BRACKET) = self.source.symbol(element.start) {
                let (indices, last) = if first == DOT {
                    let found = self.path(&part, self.source.symbol(element.start + 1))?;
                    (found.iter().map(|(_, index)| *index).collect(), element.start + 1)
                } else {
                    (vec![0], scan::closing(self.source.tokens, element.start)?)
                };
                for index in indices {
                    part = self.enter_part(&part, index, &mut path)?;
                    steps += 1;
                    // After `.a.b = f`, the next value would go on inside `a`.
                    next = (steps == 1 && is_laid_out).then_some(index + 1);
                }
                element.start = last + 1;
            }
            if steps == 0 {
                part = self.enter_part(ty, next?, &mut path)?;
                next = next.map(|index| index + 1);
            } else {
                (self.source.symbol(element.start) == ASSIGN).then(|| element.start += 1)?;
            }
            self.fill(&part, element, &path, entries)?;
        }
        Some(())
    }

    /// Whether an element of a list is all the value of one part of this type. With its braces left
    /// out, an array or a struct takes the next values too, and GNU's `name: value` is another part's.
    pub(super) fn is_whole(&self, ty: &CType, value: &Range<usize>) -> bool {
        let is_string = matches!(&ty.kind, Kind::Array(unit, _) if unit.integer().is_some())
            && self.source.tokens[value.clone()].iter().all(|it| it.kind == TokenKind::String);
        self.source.symbol(value.start + 1) != COLON
            && (ty.is_scalar() || is_string || self.elements(value).is_some())
    }

    /// The type of an array's elements, or of the member with this index, which is added to `path`.
    fn enter_part(&self, ty: &CType, index: usize, path: &mut Vec<u32>) -> Option<CType> {
        if let Kind::Array(element, _) = &ty.kind {
            return Some(CType::clone(element));
        }
        let record = self.record(ty).filter(|record| !record.union && path.len() < DEEPEST)?;
        path.push(index as u32);
        record.members.get(index).map(|member| member.ty.clone())
    }

    /// The function of type `called` that `f`, `&f` or `(handler)f` names, or none for a null pointer.
    fn function_in(&self, value: Range<usize>, called: &CType) -> Option<Option<Symbol>> {
        let value = self.uncast(value);
        if self.is_null(&value) {
            return Some(None);
        }
        let value = self.uncast(
            value.start + usize::from(self.source.symbol(value.start) == AMPERSAND)..value.end,
        );
        let name = (value.len() == 1).then(|| self.source.symbol(value.start))?;
        let Binding::Entity(entity) = self.lookup(name)? else { return None };
        let Entity::Function(function) = &*entity else { return None };
        may_be_called_as(&function.ty, called).then_some(Some(name))
    }

    /// Without the parentheses around it, and the casts before it.
    pub(super) fn uncast(&self, value: Range<usize>) -> Range<usize> {
        match (self.source.symbol(value.start), scan::closing(self.source.tokens, value.start)) {
            (OPEN_PAREN, Some(close)) if close + 1 == value.end => {
                self.uncast(value.start + 1..close)
            }
            (OPEN_PAREN, Some(close)) if close < value.end && self.begins_type(value.start + 1) => {
                self.uncast(close + 1..value.end)
            }
            _ => value,
        }
    }

    pub(super) fn is_null(&self, value: &Range<usize>) -> bool {
        value.len() == 1 && ["0", "NULL", "nullptr"].contains(&self.source.text(value.start))
    }

    fn begins_type(&self, at: usize) -> bool {
        match self.lookup(self.source.symbol(at)) {
            Some(Binding::Entity(entity)) => matches!(*entity, Entity::Type(_)),
            _ => ["void", "int", "char", "const", "struct"].contains(&self.source.text(at)),
        }
    }
}

/// Whether a direct call passes and returns what one through a pointer to `called` does.
fn may_be_called_as(function: &CType, called: &CType) -> bool {
    let (Kind::Function(own), Kind::Function(other)) = (&function.kind, &called.kind) else {
        return false;
    };
    let fits = |(one, other): (&CType, &CType)| one.compatible(other) != Some(false);
    let lists = own.parameters.as_deref().zip(other.parameters.as_deref());
    fits((&own.result, &other.result))
        && lists
            .is_none_or(|(own, other)| own.len() == other.len() && own.iter().zip(other).all(fits))
}
