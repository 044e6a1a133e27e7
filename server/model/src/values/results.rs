//! What is known of the result of a call to the C library.

use loopbound_algebra::{Interval, Poly, Sort, Sym, Test};
use loopbound_cfg::{Call, Expr, ExprKind, IntType, Site, Type};

use super::build::Builder;
use super::operators::law;
use super::symbols::{Def, Law, Operation, Source};
use crate::cells::CellId;
use crate::library;
use crate::library::{Outcome, Target};

impl Builder<'_> {
    /// What a call gives, which is stored in `target`.
    pub(super) fn result(&mut self, call: &Call, target: CellId, site: Site) -> Poly {
        let ty = self.body.cells[target].place().map_or(Type::Unknown, |place| place.ty.clone());
        let outcome = self.body.callees.library(call).map_or(Outcome::Any, |entry| entry.result);
        let integer = |at: usize| {
            call.arguments.get(at).filter(|argument| matches!(argument.ty, Type::Int(_)))
        };
        if let Outcome::Finds(target) = outcome
            && let Some(found) =
                self.found(call, target, site).filter(|_| ty == call.arguments[0].ty)
        {
            return found;
        }
        let Type::Int(int) = ty else { return self.fresh(Source::Call(site), &ty).into() };
        match (outcome, call.arguments.first()) {
            (Outcome::Length, Some(text)) if let Some(length) = self.string_length(text) => {
                return self.wrap(int, length);
            }
            (Outcome::Span, Some(text)) if let Some(span) = self.span(text, site) => {
                return self.wrap(int, span);
            }
            (Outcome::Absolute, Some(argument))
                if argument.ty == ty && int.signed && !self.body.function.model.signed_wraps =>
            {
                let value = self.value(argument);
                return self.choice(value.clone().into(), value.clone(), -value, Sort::Ideal);
            }
            (Outcome::ZeroForNul, Some(argument)) if matches!(argument.ty, Type::Int(_)) => {
                let (value, name) =
                    (self.value(argument), library::name_of(call).unwrap_or_default().into());
                let symbol = self.create(
                    Def::Apply(Operation::Function(name), ty.clone(), vec![value.clone()]),
                    self.body.sort(&ty),
                    self.node,
                    None,
                );
                self.edit(symbol).laws.push(Law {
                    when: vec![Test::Zero(value)],
                    value: Some(0.into()),
                    ..Law::default()
                });
                return symbol.into();
            }
            (Outcome::BitIndex(kind, longs), Some(argument)) if let Type::Int(_) = argument.ty => {
                let model = self.body.function.model;
                let bits = [model.int_bits, model.long_bits].get(longs).copied().unwrap_or(64);
                let (value, index) = (self.value(argument), Operation::BitIndex(kind, bits));
                let def = Def::Apply(index, ty.clone(), vec![value]);
                let symbol = self.create(def, self.body.sort(&ty), self.node, None);
                self.confine(symbol, Interval::new(0, 64));
                return symbol.into();
            }
            _ => {}
        }
        let limit = match outcome {
            Outcome::AtMost { argument, low } if int.signed || low >= 0 => {
                integer(argument).map(|limit| (low, self.value(limit)))
            }
            _ => None,
        };
        let symbol = self.fresh(Source::Call(site), &ty);
        let range = match outcome {
            Outcome::Within(low, high) => Interval::new(low, high),
            Outcome::Natural => Interval { low: Some(0), high: None },
            _ => Interval::ALL,
        };
        if int.signed && int.bits >= self.body.int().bits {
            self.confine(symbol, range);
        }
        if let Some((low, limit)) = limit {
            // A result that is declared too narrow is cut, which makes it no larger.
            let at_most = law([limit.clone()], [&limit - symbol]);
            let at_least = law([limit.clone(), -limit + int.max()], [Poly::from(symbol) - low]);
            self.edit(symbol).laws.extend([at_most, at_least]);
        }
        symbol.into()
    }

    /// Where `strtol(text, &end, 10)` leaves `end`, with its cell.
    pub(super) fn end_of_number(&mut self, call: &Call, site: Site) -> Option<(CellId, Poly)> {
        let end = self.body.callees.library(call).and(library::end_pointer(call))?;
        let cell = self.body.cells.of(end).filter(|&cell| self.body.cells[cell].var().is_some())?;
        Some((cell, self.span(&call.arguments[0], site)? + self.value(&call.arguments[0])))
    }

    /// Any number from 0 to the length of a string.
    fn span(&mut self, text: &Expr, site: Site) -> Option<Poly> {
        let (length, span) = (self.string_length(text)?, self.offset_into(site));
        self.edit(span).facts.push((length - span).into());
        Some(span.into())
    }

    /// The start plus some offset if the target fits there, and else null.
    fn found(&mut self, call: &Call, target: Target, site: Site) -> Option<Poly> {
        let [start, wanted, rest @ ..] = &call.arguments[..] else { return None };
        let room = match (target, rest) {
            (Target::Byte, [size @ Expr { ty: Type::Int(IntType { signed: false, .. }), .. }]) => {
                (start.ty == Type::Pointer { stride: Some(1) }).then(|| self.value(size) - 1)?
            }
            (Target::Byte, _) => return None,
            (Target::OneOf, _) => self.string_length(start)? - 1,
            (Target::String, _) => {
                self.string_length(start)? - self.string_length(wanted).unwrap_or_default()
            }
            (Target::Character, _) => {
                let is_no_nul = matches!(wanted.kind, ExprKind::Int(letter) if letter % 256 != 0);
                self.string_length(start)? - i128::from(is_no_nul)
            }
        };
        let (offset, start) = (self.offset_into(site), self.value(start));
        let place = start + offset;
        let found = self.choice((room - offset).into(), place.clone(), 0.into(), Sort::Pointer);
        if let Some(symbol) = found.as_symbol().filter(|_| found != place) {
            let (when, then) =
                (vec![Test::NonZero(found.clone())], vec![Test::Zero(place - symbol)]);
            self.edit(symbol).laws.push(Law { when, then, value: None });
        }
        Some(found)
    }

    fn offset_into(&mut self, site: Site) -> Sym {
        let bits = self.body.function.model.pointer_bits - 1;
        let sort = Sort::Wide(IntType { bits, signed: false });
        self.create(Def::Fresh(Source::Call(site)), sort, self.node, None)
    }
}
