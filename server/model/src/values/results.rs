//! What is known of the result of a call to the C library.

use loopbound_algebra::{Interval, Poly, Sort, Test};
use loopbound_cfg::{Call, Site, Type};

use super::build::Builder;
use super::symbols::{Def, Law, Operation, Source};
use crate::cells::{CellId, text_at};
use crate::library;
use crate::library::Outcome;

impl Builder<'_> {
    /// What a call gives, which is stored in `target`.
    pub(super) fn result(&mut self, call: &Call, target: CellId, site: Site) -> Poly {
        let ty = self.body.cells[target].place().map_or(Type::Unknown, |place| place.ty.clone());
        let outcome = self.body.callees.library(call).map_or(Outcome::Any, |entry| entry.result);
        let integer = |at: usize| {
            call.arguments.get(at).filter(|argument| matches!(argument.ty, Type::Int(_)))
        };
        let Type::Int(int) = ty else { return self.fresh(Source::Call(site), &ty).into() };
        match (outcome, call.arguments.first()) {
            (Outcome::Length, Some(pointer))
                if pointer.ty == (Type::Pointer { stride: Some(1) }) =>
            {
                if let Some(cell) = self.body.cells.of(&text_at(pointer)) {
                    let start = self.value(pointer);
                    let length = self.length(start, self.state[cell].epoch, None, cell);
                    return self.wrap(int, length);
                }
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
            _ => {}
        }
        let limit = if let Outcome::AtMost { argument, .. } = outcome {
            integer(argument).map(|limit| self.value(limit))
        } else {
            None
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
        if let Some(limit) = limit {
            let then = vec![Poly::from(symbol).into(), (&limit - symbol).into()];
            self.edit(symbol).laws.push(Law {
                when: vec![limit.clone().into(), (-limit + int.max()).into()],
                then,
                value: None,
            });
        }
        symbol.into()
    }
}
