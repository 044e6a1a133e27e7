//! What the skipped branches of a guessed `#if` may do, as far as their tokens tell.

use loopbound_cfg::{Call, Callee, Expr, ExprKind, StatementKind};
use rustc_hash::FxHashSet;

use super::{Binding, Lowerer, Lvalue, Operand};
use crate::preprocess::{Symbol, Token, TokenKind};
use crate::semantics::scope::Entity;
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::Extent;
use crate::syntax::scan;
use crate::syntax::symbols::*;

/// How many of the `.member`s, `->member`s and `[index]`es in a row are followed.
const LONGEST_PATH: usize = 16;
/// How many pairs of a written pointer and a taken address are tried.
const MOST_POINTINGS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Usage {
    Read,
    Written,
    /// Its address is taken.
    Lent,
}

impl Lowerer<'_> {
    /// Writes all that the skipped text may write, together with the `shared` text around it.
    pub(super) fn vary(&mut self, doubt: usize, shared: Option<Extent>) {
        let (skipped, site) = (&self.doubts[doubt].skipped, self.directive(doubt));
        let shared = shared.map_or(&[][..], |shared| &self.source.tokens[shared.indices()]);
        if skipped.tokens.is_empty() && shared.is_empty() {
            return;
        }
        let (mut arguments, mut stores, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        let (mut seen, mut addresses) = (FxHashSet::default(), Vec::new());
        for tokens in [&skipped.tokens[..], shared] {
            for at in scan::names(tokens) {
                let (symbol, usage) = (tokens[at].symbol, self.usage(tokens, at));
                stores.extend(self.written_part(tokens, at));
                match self.denoted(symbol).filter(|_| seen.insert((symbol, usage))) {
                    Some(Operand::Lvalue(object)) => {
                        stores.extend((usage != Usage::Read).then(|| object.clone()));
                        addresses
                            .extend((usage == Usage::Lent).then(|| self.address(object.clone())));
                        let lent =
                            usage == Usage::Lent || matches!(object.ty.kind, Kind::Record(_));
                        arguments
                            .push(if lent { self.address(object) } else { self.read(object) }.expr);
                    }
                    // It is handed over as a callback is, to run any number of times.
                    Some(function) if self.has_body(symbol) => {
                        arguments.push(self.load(function).expr)
                    }
                    None if self.lookup(symbol).is_none() && is_called(tokens, at) => {
                        unknown.push(self.source.spelling.spell(&tokens[at].symbol));
                    }
                    _ => {}
                }
            }
        }
        let name = skipped.label.clone();
        let mut call = |name, maybe_macro, arguments| {
            let callee = Callee::Named { name, pure: false, maybe_macro };
            self.graph.emit(StatementKind::Call(Call { callee, arguments, result: None }), site);
        };
        call(name.clone(), !unknown.is_empty(), arguments);
        // A macro in capitals may also assign what it is not given.
        unknown.retain(|name| !name.contains(char::is_lowercase));
        unknown.sort_unstable();
        unknown.dedup();
        unknown.into_iter().for_each(|name| call(name.into(), true, Vec::new()));

        let mut places = FxHashSet::default();
        stores.retain(|object| places.insert(object.place.clone()));
        // After `p = &n`, a store through `p` is one to `n`.
        let pointers = stores.iter().filter(|object| object.ty.pointee().is_some());
        let pointings = pointers.flat_map(|it| addresses.iter().map(move |address| (it, address)));
        for (pointer, address) in pointings.take(MOST_POINTINGS) {
            let value = self.convert(address.clone(), &pointer.ty).expr;
            self.graph.emit(StatementKind::Assign(pointer.place.clone(), value), site);
        }
        for Lvalue { place, .. } in stores {
            let value = Expr { kind: ExprKind::Undeclared(name.clone()), ty: place.ty.clone() };
            self.graph.emit(StatementKind::Assign(place, value), site);
        }
    }

    fn has_body(&self, name: Symbol) -> bool {
        matches!(self.lookup(name), Some(Binding::Entity(entity))
            if matches!(&*entity, Entity::Function(function) if function.defined))
    }

    /// The object that `v.n = 0`, `p->a[i]++` or `*p = 0` writes, from the name at `at`.
    fn written_part(&mut self, tokens: &[Token], at: usize) -> Option<Lvalue> {
        let symbol = |at| scan::symbol(tokens, at);
        let steps = |at| matches!(symbol(at), INCREMENT | DECREMENT);
        let (mut path, mut end) = (Vec::new(), at + 1);
        while matches!(symbol(end), DOT | ARROW | OPEN_BRACKET) && path.len() < LONGEST_PATH {
            path.push(end);
            end =
                if symbol(end) == OPEN_BRACKET { scan::closing(tokens, end)? } else { end + 1 } + 1;
        }
        let before = at.wrapping_sub(1);
        let through = symbol(before) == STAR && self.assigns(tokens, end);
        let written = self.assigns(tokens, end) || steps(end) || steps(before);
        if !written || path.is_empty() && !through {
            return None;
        }
        let mut part = self.denoted(symbol(at))?;
        for step in path {
            if symbol(step) != DOT {
                part = self.any_element(part)?;
            }
            if symbol(step) != OPEN_BRACKET {
                let Operand::Lvalue(record) = part else { return None };
                part = Operand::Lvalue(self.member_named(record, tokens.get(step + 1)?.symbol));
            }
        }
        match if through { self.any_element(part)? } else { part } {
            Operand::Lvalue(object) => Some(object),
            Operand::Value(_) => None,
        }
    }

    fn any_element(&mut self, base: Operand) -> Option<Operand> {
        match base.ty().kind {
            Kind::Pointer(_) => Some(self.dereference(self.load(base))),
            Kind::Array(..) => {
                Some(self.index(base, Operand::Value(self.any(CType::int(self.target)))))
            }
            _ => None,
        }
    }

    /// Whether the token is `=`, `+=` or the like.
    fn assigns(&self, tokens: &[Token], at: usize) -> bool {
        tokens.get(at).is_some_and(|token| {
            self.source.spelling.spell(&token.symbol).ends_with('=')
                && !matches!(token.symbol, EQUAL | NOT_EQUAL | LESS_EQUAL | GREATER_EQUAL)
        })
    }

    /// What the tokens around the name at `at` may do to it.
    fn usage(&self, tokens: &[Token], at: usize) -> Usage {
        let symbol = |at| scan::symbol(tokens, at);
        let before = (0..at).rfind(|&at| symbol(at) != OPEN_PAREN).unwrap_or(tokens.len());
        let after = (at + 1..).find(|&at| symbol(at) != CLOSE_PAREN).unwrap_or(at);
        let steps = |at| matches!(symbol(at), INCREMENT | DECREMENT);
        let operand = tokens.get(before.wrapping_sub(1)).is_some_and(|token| {
            token.kind == TokenKind::Number || scan::is_name(tokens, before - 1)
        });
        let output = tokens.get(before).is_some_and(|token| token.kind == TokenKind::String);
        match symbol(before) {
            _ if steps(before) || steps(after) || output => Usage::Written,
            AMPERSAND if !operand && symbol(after) != ARROW => Usage::Lent,
            STAR if !operand => Usage::Read,
            _ if self.assigns(tokens, after) => Usage::Written,
            _ => Usage::Read,
        }
    }
}

/// Whether the name has arguments, or is a statement by itself.
fn is_called(tokens: &[Token], at: usize) -> bool {
    let before = scan::symbol(tokens, at.wrapping_sub(1));
    match scan::symbol(tokens, at + 1) {
        OPEN_PAREN => true,
        SEMICOLON | END => {
            matches!(before, END | SEMICOLON | OPEN_BRACE | CLOSE_BRACE | CLOSE_PAREN)
        }
        _ => false,
    }
}
