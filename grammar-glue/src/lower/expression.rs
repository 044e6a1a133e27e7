//! Expressions: their side effects become statements, and what is left is their value.

use loopbound_cfg::{ExprKind, Name};

use super::assignment::Moment;
use super::{Lowerer, Lvalue, Operand, Value};
use crate::preprocess::{Flags, Symbol};
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::{Effects, ExprId, Extent, Form, TypeName};
use crate::syntax::scan;
use crate::syntax::symbols::*;

/// How many levels of syntax one expression of the graph may stand for. A level makes four at most.
const TALLEST: usize = 48;

impl Lowerer<'_> {
    pub(super) fn value(&mut self, id: ExprId) -> Value {
        let operand = self.operand(id);
        self.load(operand)
    }

    pub(super) fn operand(&mut self, id: ExprId) -> Operand {
        let id = self.syntax.ungrouped(id);
        let extent = self.syntax[id].extent;
        let beside = std::mem::take(&mut self.height);
        let operand = self.nested(extent, |lowerer| lowerer.form(id));
        let operand = self.shortened(operand.unwrap_or(Operand::Value(Value::unknown())), extent);
        self.height = self.height.max(beside);
        self.note_missing(&operand, extent);
        operand
    }

    /// Counts one more level, and moves the operand to a temporary if it has too many.
    fn shortened(&mut self, operand: Operand, extent: Extent) -> Operand {
        self.height += 1;
        if self.height <= TALLEST {
            return operand;
        }
        self.height = 0;
        match operand {
            Operand::Lvalue(object) => Operand::Lvalue(self.pinned(object, true, extent)),
            Operand::Value(value) if value.ty.decayed() != value.ty => Operand::Value(value),
            Operand::Value(value) => Operand::Value(self.fixed(value, extent)),
        }
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn discard(&mut self, mut id: ExprId) {
        let syntax = self.syntax;
        while let Form::Comma(first, rest) = syntax[syntax.ungrouped(id)].form {
            self.nested(syntax[first].extent, |lowerer| lowerer.discard(first));
            id = rest;
        }
        let id = syntax.ungrouped(id);
        let extent = syntax[id].extent;
        self.nested(extent, |lowerer| match &syntax[id].form {
            &Form::Assign(operator, left, right) => {
                drop(lowerer.assign(operator, left, right, extent, false))
            }
            &Form::Prefix(operator @ (INCREMENT | DECREMENT), operand)
            | &Form::Postfix(operator, operand) => {
                lowerer.step(operator, operand, extent, None);
            }
            Form::Call(callee, arguments) => {
                let result = lowerer.call(*callee, arguments, extent, false);
                lowerer.drop_value(lowerer.load(result), extent);
            }
            Form::Cast(name, operand) => {
                lowerer.type_name(name);
                lowerer.discard(*operand);
            }
            Form::Binary(AND | OR, ..) | Form::Conditional(_, Some(_), _) => {
                lowerer.discard_branching(id)
            }
            Form::Block(block) => lowerer.statement(*block),
            Form::Name if lowerer.is_unknown_macro(id) => {
                drop(lowerer.call(id, &[], extent, false))
            }
            _ => {
                let value = lowerer.value(id);
                lowerer.drop_value(value, extent);
            }
        });
    }

    pub(super) fn is_unknown_macro(&self, id: ExprId) -> bool {
        let expression = &self.syntax[id];
        self.source.open
            && matches!(expression.form, Form::Name)
            && self.lookup(self.source.symbol(expression.extent.first)).is_none()
    }

    /// Discards all but the last operand of a row of commas, and gives that one.
    pub(super) fn last_of_commas(&mut self, mut id: ExprId) -> ExprId {
        while let Form::Comma(first, rest) = self.syntax[id].form {
            self.discard(first);
            id = rest;
        }
        id
    }

    fn form(&mut self, id: ExprId) -> Operand {
        let extent = self.syntax[id].extent;
        Operand::Value(match &self.syntax[id].form {
            Form::Name => return self.name(extent.first),
            Form::Number | Form::Character | Form::String => self.literal(id),
            Form::LabelAddress => self.any(CType::from(Kind::Void).pointer()),
            Form::Opaque => self.opaque(extent),
            &Form::Group(inner) => return self.operand(inner),
            &Form::Prefix(operator, operand) => return self.prefix(operator, operand, extent),
            &Form::Postfix(operator, operand) => {
                self.step(operator, operand, extent, Some(Moment::Before))
            }
            Form::Binary(AND | OR, ..) => self.logical(id),
            Form::Binary(..) => self.binary_row(id),
            Form::Comma(..) => {
                let last = self.last_of_commas(id);
                self.value(last)
            }
            &Form::Assign(operator, left, right) => {
                self.assign(operator, left, right, extent, true)
            }
            &Form::Conditional(test, then, otherwise) => {
                self.conditional(id, test, then, otherwise)
            }
            Form::Call(callee, arguments) => return self.call(*callee, arguments, extent, true),
            &Form::Index(base, index) => {
                let watch = self.watch(&[base, index], &self.beside_calls(&[base, index]));
                let base = self.operand_before(base, self.syntax[index].effects);
                let index = match self.operand(index) {
                    index if index.ty().integer().is_none() => index,
                    index => Operand::Value(self.unless_changed(watch, self.load(index), extent)),
                };
                return self.index(base, index);
            }
            &Form::Member { base, arrow } => {
                let mut base = self.operand(base);
                if arrow {
                    base = self.dereference(self.load(base));
                }
                return Operand::Lvalue(self.member(base, extent));
            }
            Form::Cast(name, operand) => self.explicit_cast(name, *operand),
            Form::SizeOf(subject) => self.size_of(subject, extent),
            Form::AlignOf(subject) => {
                self.align_of(subject, self.source.text(extent.first).starts_with("__"))
            }
            Form::OffsetOf(name, designators) => {
                let offset = self.offset_of(name, designators);
                self.size_value(offset)
            }
            Form::Compatible(left, right) => {
                match self.type_name(left).compatible(&self.type_name(right)) {
                    Some(same) => self.int_value(same.into()),
                    None => self.any(CType::int(self.target)),
                }
            }
            Form::VaArg(list, name) => {
                self.clobber_operand(*list);
                let ty = self.type_name(name).decayed();
                self.fixed(self.any(ty), extent)
            }
            Form::CompoundLiteral(name, initializer) => {
                let ty = self.type_name(name);
                let ty = self.completed(ty, initializer);
                let object = self.temporary(&ty);
                self.initialize(object.clone(), Some(initializer), extent);
                return Operand::Lvalue(object);
            }
            Form::Generic(subject, associations) => return self.generic(*subject, associations),
            &Form::Block(block) => self.block_value(block),
        })
    }

    /// An operand, kept safe from the calls in those that are evaluated after it. Only the result
    /// of its own side effects needs that: where it merely reads, it is read last and [watched](Self::watch).
    pub(super) fn operand_before(&mut self, id: ExprId, later: Effects) -> Operand {
        let operand = self.operand(id);
        self.kept(operand, id, later)
    }

    pub(super) fn kept(&mut self, operand: Operand, id: ExprId, later: Effects) -> Operand {
        let extent = self.syntax[id].extent;
        match operand {
            _ if later < Effects::Calls || self.syntax[id].effects == Effects::None => operand,
            Operand::Lvalue(object) if matches!(object.ty.kind, Kind::Array(..)) => {
                Operand::Lvalue(self.pinned(object, true, extent))
            }
            operand => Operand::Value(self.fixed(self.load(operand), extent)),
        }
    }

    /// A row such as `a + b - c`, which leans left and may be very long.
    fn binary_row(&mut self, mut id: ExprId) -> Value {
        let syntax = self.syntax;
        let mut row = Vec::new();
        let whole = syntax[id].extent;
        let count = loop {
            match syntax[id].form {
                Form::Binary(SLASH, whole, part)
                    if let Some(count) = self.element_count(whole, part) =>
                {
                    break Some(count);
                }
                Form::Binary(operator, left, right) if !matches!(operator, AND | OR) => {
                    row.push((operator, left, right));
                    id = syntax.ungrouped(left);
                }
                _ => break None,
            }
        };
        let operands: Vec<_> = row.iter().map(|&(.., right)| right).chain([id]).collect();
        let watch = self.watch(&operands, &self.beside_calls(&operands));
        let written: Vec<_> = operands.iter().rev().copied().collect();
        let is_open = count.is_none() && self.order_may_show(&written);
        let mut early =
            if is_open { self.arguments(&written, whole) } else { Vec::new() }.into_iter();
        let mut value = count.or_else(|| early.next()).unwrap_or_else(|| self.value(id));
        for (operator, left, right) in row.into_iter().rev() {
            let kept = self.kept(Operand::Value(value), left, syntax[right].effects);
            let (kept, second) =
                (self.load(kept), early.next().unwrap_or_else(|| self.value(right)));
            let extent =
                Extent { first: syntax[left].extent.first, last: syntax[right].extent.last };
            let result =
                self.shortened(Operand::Value(self.binary(operator, kept, second)), extent);
            value = self.load(result);
        }
        self.unless_changed(watch, value, whole)
    }

    /// Gives any value to the variables that some tokens name.
    pub(super) fn clobber_named(&mut self, extent: Extent) {
        for object in self.expose(extent.first..extent.last + 1) {
            if object.ty.is_scalar() && !object.ty.is_constant() {
                self.clobber(object, extent);
            }
        }
    }

    /// Tokens that may change the variables that they name, and take any jump among them.
    fn opaque(&mut self, extent: Extent) -> Value {
        self.clobber_named(extent);
        for at in extent.indices() {
            match self.source.symbol(at) {
                // Some assemblers have a `goto` too, whose labels are not C's.
                GOTO if scan::has_label(self.source.tokens, self.source.symbol(at + 1)) => {
                    self.may_goto(&[self.source.symbol(at + 1)], Extent::at(at))
                }
                keyword @ (BREAK | CONTINUE | RETURN) => self.may_jump(keyword),
                _ => {}
            }
        }
        Value::unknown()
    }

    fn name(&mut self, at: usize) -> Operand {
        // After a guessed `#define N 16`, what is declared as `N` may not be meant.
        let is_hidden = self.source.tokens[at].flags.contains(Flags::HIDDEN);
        let is_meant =
            |operand: &Operand| !is_hidden || matches!(operand.ty().kind, Kind::Function(_));
        if is_hidden && matches!(self.named(at), Some(Operand::Lvalue(it)) if !it.ty.is_constant())
        {
            // Where it is meant after all, a store to the unknown name reaches it.
            self.expose(at..at + 1);
        }
        self.limit(at).or_else(|| self.named(at).filter(is_meant)).unwrap_or_else(|| {
            Operand::Value(match self.source.text(at) {
                "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => {
                    self.unknown_string(CType::char(self.target))
                }
                name => {
                    if self.mode.annotation && !self.source.open {
                        self.fault(at, format!("`{name}` is not declared at this loop"));
                    }
                    let ty = CType::unknown_without(Some(self.source.symbol(at)));
                    self.typed(ExprKind::Undeclared(name.into()), ty)
                }
            })
        })
    }

    fn prefix(&mut self, operator: Symbol, id: ExprId, extent: Extent) -> Operand {
        if matches!(operator, INCREMENT | DECREMENT) {
            return Operand::Value(self.step(operator, id, extent, Some(Moment::After)));
        }
        let operand = self.operand(id);
        Operand::Value(match (operator, operand) {
            (STAR, operand) => return self.dereference(self.load(operand)),
            (AMPERSAND, Operand::Lvalue(object)) => self.address(object),
            (AMPERSAND, Operand::Value(value)) => match value.ty.kind {
                Kind::Function(_) => self.load(Operand::Value(value)),
                Kind::Array(..) => self.any(value.ty.pointer()),
                _ => self.convert(value, &CType::unknown()),
            },
            (PLUS | MINUS | TILDE | BANG, operand) => self.unary(operator, self.load(operand)),
            // A part of a complex number, which is not modelled either.
            (_, operand) if operand.ty().is_unknown() => {
                return match operand {
                    Operand::Lvalue(object) => {
                        Operand::Lvalue(Lvalue { ty: CType::unknown(), ..object })
                    }
                    Operand::Value(value) => Operand::Value(self.convert(value, &CType::unknown())),
                };
            }
            (_, operand) => self.convert(self.load(operand), &CType::unknown()),
        })
    }

    fn explicit_cast(&mut self, name: &TypeName, operand: ExprId) -> Value {
        let ty = self.type_name(name);
        if ty.kind == Kind::Void {
            self.discard(operand);
            return self.any(ty);
        }
        let value = self.value(operand);
        self.note_cast(&value.ty, &ty);
        self.cast(value, &ty, ty.pointee().map(|_| self.spelling(name.extent)))
    }

    /// The tokens as a programmer would space them: `struct node **`. Empty if a block declares one of them.
    fn spelling(&self, extent: Extent) -> Name {
        let mut text = String::new();
        let is_local = |at: usize| match self.source.text(at.saturating_sub(1)) {
            "struct" | "union" | "enum" => self.tags.get(self.source.symbol(at)).is_some(),
            _ => self.names.get(self.source.symbol(at)).is_some(),
        };
        if extent.indices().any(is_local) {
            return text.into();
        }
        for at in extent.indices() {
            let follows_word =
                text.ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == ',');
            if follows_word
                && !matches!(self.source.symbol(at), CLOSE_PAREN | CLOSE_BRACKET | COMMA)
            {
                text.push(' ');
            }
            text.push_str(self.source.text(at));
        }
        text.into()
    }

    fn generic(&mut self, subject: ExprId, associations: &[(Option<TypeName>, ExprId)]) -> Operand {
        let ty = self.type_of(subject).decayed();
        // Enums, and records without a tag, may look alike here and still differ.
        let (mut matches, mut candidates) = (Vec::new(), Vec::new());
        for (name, id) in associations {
            let other = name.as_ref().map(|name| self.type_name(name));
            match other
                .map(|other| other.compatible(&ty).map(|same| same && other.qualifiers.is_empty()))
            {
                Some(Some(true)) => matches.push(*id),
                Some(Some(false)) => {}
                Some(None) | None => candidates.push(*id),
            }
        }
        self.one_of(if matches.is_empty() { &candidates } else { &matches })
    }
}
