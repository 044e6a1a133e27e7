//! Names that a missing header may declare: which of them a loop lacks, and which may be its limit.

use std::sync::Arc;

use loopbound_cfg::{IntType, Name, PlaceKind, Storage, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binding, Lowerer, Lvalue, Operand};
use crate::preprocess::Symbol;
use crate::semantics::scope::{Contents, Entity, Linked};
use crate::semantics::types::{CType, Integer, Rank, Record};
use crate::syntax::ast::{ExprId, Extent, Form, Initializer, Qualifiers, Stmt, Syntax, Traits};
use crate::syntax::symbols::*;

/// What lowering learns of such names, each with the token where it matters.
#[derive(Debug, Default)]
pub(crate) struct Unseen {
    /// Those that could be read as constants, like `PEERS` in `i < PEERS`.
    pub(crate) limits: Vec<(usize, Name)>,
    /// Those that leave a value or its type unknown, like `u16_t` at each use of a `u16_t i`.
    pub(crate) missing: Vec<(usize, Name)>,
    /// The uses of a `static const` or a `sizeof` whose value such a name decides.
    pub(crate) valueless: Vec<usize>,
    /// The layout of a struct was used, which a missing header may pack.
    pub(crate) measures: bool,
    /// It names a member that a file with other guesses may know by another rank or record.
    pub(crate) loose_members: bool,
    /// The records whose members it names, by their digests.
    pub(crate) records: FxHashMap<u64, Arc<Record>>,
    /// The functions and objects that it declares in a block as `weak`, or under another name.
    pub(crate) relinked: Vec<Symbol>,
}

/// The tokens of the names that a loop compares with, steps by or starts from.
pub(super) fn limit_tokens(syntax: &Syntax, symbol: impl Fn(usize) -> Symbol) -> FxHashSet<usize> {
    let loops = syntax.statements().iter().filter_map(|statement| match &statement.kind {
        Stmt::Loop(written) => Some((statement.extent, written.head)),
        _ => None,
    });
    let (wholes, heads): (Vec<_>, Vec<_>) = loops.unzip();
    let within = |all: &[Extent], at: usize| all.iter().any(|one| one.indices().contains(&at));
    let (mut pending, mut written): (Vec<ExprId>, Vec<ExprId>) = Default::default();
    for expression in syntax.expressions() {
        let at = expression.extent.first;
        match expression.form {
            Form::Binary(LESS | LESS_EQUAL | GREATER | GREATER_EQUAL, left, right)
                if within(&wholes, at) =>
            {
                pending.extend([left, right])
            }
            Form::Binary(NOT_EQUAL, left, right) if within(&heads, at) => {
                pending.extend([left, right])
            }
            Form::Assign(operator, left, right) => {
                written.push(left);
                let steps = matches!(operator, Some(PLUS | MINUS)) && within(&wholes, at);
                pending.extend((steps || within(&heads, at)).then_some(right));
            }
            Form::Postfix(_, operand) | Form::Prefix(INCREMENT | DECREMENT, operand) => {
                written.push(operand)
            }
            _ => {}
        }
    }
    for statement in syntax.statements() {
        if let Stmt::Declaration(declaration) = &statement.kind
            && within(&heads, statement.extent.first)
        {
            pending.extend(declaration.declarators.iter().filter_map(|it| match it.initializer {
                Some(Initializer::Expression(id)) => Some(id),
                _ => None,
            }));
        }
    }
    let name = |id: ExprId| matches!(syntax[id].form, Form::Name).then(|| syntax[id].extent.first);
    let written: FxHashSet<_> =
        written.into_iter().filter_map(|id| name(syntax.ungrouped(id))).map(&symbol).collect();
    let mut limits = FxHashSet::default();
    while let Some(id) = pending.pop() {
        match syntax[id].form {
            Form::Group(inner) | Form::Cast(_, inner) | Form::Prefix(PLUS | MINUS, inner) => {
                pending.push(inner)
            }
            Form::Binary(
                PLUS | MINUS | STAR | SLASH | PERCENT | SHIFT_LEFT | SHIFT_RIGHT,
                a,
                b,
            ) => pending.extend([a, b]),
            _ => limits.extend(name(id).filter(|&at| !written.contains(&symbol(at)))),
        }
    }
    limits
}

impl Lowerer<'_> {
    /// The name at `at` as a constant of unknown value, if it may be a loop's limit and the
    /// function is lowered by name.
    pub(super) fn limit(&mut self, at: usize) -> Option<Operand> {
        let (symbol, text) = (self.source.symbol(at), self.source.text(at));
        let is_candidate = match self.source.open && !self.mode.annotation {
            false => false,
            // `MAX_PEERS` or `configMAX_PRIORITIES`, but not a variable such as `errno`.
            true => match self.lookup(symbol) {
                None => {
                    text.as_bytes().windows(2).any(|two| two.iter().all(u8::is_ascii_uppercase))
                        || !text.contains(char::is_lowercase)
                }
                Some(Binding::Entity(entity)) => matches!(*entity, Entity::Constant(None, _)),
                Some(Binding::Local { .. }) => false,
            },
        };
        let tokens = || limit_tokens(self.syntax, |at| self.source.symbol(at));
        if !is_candidate || !self.limit_tokens.get_or_init(tokens).contains(&at) {
            return None;
        }
        self.findings.unseen.limits.push((at, text.into()));
        // What is not negative is the same number whether the header writes `8` or `8U`.
        let range = IntType { bits: self.target.model.int_bits - 1, signed: false };
        let constant = Linked {
            name: text.into(),
            ty: CType::from(Integer { rank: Rank::Int, range }).qualified(Qualifiers::CONST),
            traits: Traits::EXTERN,
            defined: false,
            contents: Contents::default(),
            label: None,
        };
        self.by_name.then(|| Operand::Lvalue(self.global(symbol, &constant)))
    }

    /// Takes note of the undeclared name, if there is one, that leaves an operand's type unknown.
    pub(super) fn note_missing(&mut self, operand: &Operand, extent: Extent) {
        if let Some(symbol) = operand.ty().missing_name().filter(|_| !self.mode.annotation) {
            let name = self.source.spelling.spell(&symbol).into();
            self.findings.unseen.missing.push((extent.last, name));
        }
        if let Operand::Lvalue(Lvalue { place, constant: None, .. }) = operand
            && let PlaceKind::Var(var) = place.kind
            && let Var {
                storage: Storage::Global { internal: true },
                constant: true,
                ty: Type::Int(_),
                ..
            } = self.graph.vars[var.0 as usize]
        {
            self.findings.unseen.valueless.extend(self.source.open.then_some(extent.last));
        }
    }
}
