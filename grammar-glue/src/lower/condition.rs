//! Conditions as branches, and the operators that are made of them.

use loopbound_cfg::{BlockId, StatementKind, Terminator};

use super::{Lowerer, Operand, Value};
use crate::preprocess::Symbol;
use crate::semantics::arithmetic;
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::{Effects, ExprId, Extent, Form};
use crate::syntax::symbols::*;

impl Lowerer<'_> {
    /// Goes to `then` or `otherwise`, and tells which if that is a constant.
    pub(super) fn branch(&mut self, id: ExprId, then: BlockId, otherwise: BlockId) -> Option<bool> {
        let syntax = self.syntax;
        let id = syntax.ungrouped(id);
        self.nested(syntax[id].extent, |lowerer| match syntax[id].form {
            Form::Prefix(BANG, operand) => {
                lowerer.branch(operand, otherwise, then).map(|truth| !truth)
            }
            Form::Binary(operator @ (AND | OR), ..) => {
                lowerer.short_circuit(operator, id, then, otherwise)
            }
            Form::Binary(NOT_EQUAL, left, zero) if lowerer.tests_logic(left, zero) => {
                lowerer.branch(left, then, otherwise)
            }
            Form::Binary(EQUAL, left, zero) if lowerer.tests_logic(left, zero) => {
                lowerer.branch(left, otherwise, then).map(|truth| !truth)
            }
            Form::Comma(..) => {
                let last = lowerer.last_of_commas(id);
                lowerer.branch(last, then, otherwise)
            }
            Form::Conditional(test, Some(first), second) => {
                let arms = [lowerer.graph.block(), lowerer.graph.block()];
                let taken = lowerer.branch(test, arms[0], arms[1]);
                let [first, second] = [(arms[0], first), (arms[1], second)].map(|(block, arm)| {
                    lowerer.graph.enter(block);
                    lowerer.branch(arm, then, otherwise)
                });
                if taken? { first } else { second }
            }
            Form::Call(..) if let Some(test) = lowerer.expected_truth(id) => {
                lowerer.branch(test, then, otherwise)
            }
            _ => {
                let value = lowerer.value(id);
                lowerer.branch_on(value, syntax[id].extent, then, otherwise)
            }
        })?
    }

    fn branch_on(
        &mut self,
        value: Value,
        extent: Extent,
        then: BlockId,
        otherwise: BlockId,
    ) -> Option<bool> {
        let test =
            if value.ty.is_scalar() { value } else { self.convert(value, &CType::unknown()) }.expr;
        let truth = arithmetic::truth(&test);
        if truth.is_none() {
            self.graph.may_raise();
        }
        let site = self.graph.site(extent);
        self.graph.end(Terminator::Branch { test, then, otherwise, site });
        truth
    }

    /// Whether `left` is 0 or 1 by its form, and `right` is the literal 0.
    fn tests_logic(&self, left: ExprId, right: ExprId) -> bool {
        let right = self.syntax[self.syntax.ungrouped(right)].extent;
        self.is_logical(left)
            && right.first == right.last
            && self.source.symbol(right.first) == Symbol::of("0")
    }

    pub(super) fn is_logical(&self, id: ExprId) -> bool {
        let form = &self.syntax[self.syntax.ungrouped(id)].form;
        matches!(
            form,
            Form::Prefix(BANG, _)
                | Form::Binary(
                    AND | OR | LESS | LESS_EQUAL | GREATER | GREATER_EQUAL | EQUAL | NOT_EQUAL,
                    ..
                )
        )
    }

    /// A row of `&&` or of `||`, which leans left and may be very long.
    fn short_circuit(
        &mut self,
        operator: Symbol,
        mut id: ExprId,
        then: BlockId,
        otherwise: BlockId,
    ) -> Option<bool> {
        let mut later = Vec::new();
        while let Form::Binary(symbol, left, right) = self.syntax[id].form
            && symbol == operator
        {
            later.push(right);
            id = self.syntax.ungrouped(left);
        }
        let goes_on = operator == AND;
        let mut outcome = Some(goes_on);
        loop {
            let next = later.pop().map(|operand| (operand, self.graph.block()));
            let truth = match next {
                Some((_, block)) if goes_on => self.branch(id, block, otherwise),
                Some((_, block)) => self.branch(id, then, block),
                None => self.branch(id, then, otherwise),
            };
            if outcome == Some(goes_on) {
                outcome = truth;
            }
            let Some((operand, block)) = next else { return outcome };
            self.graph.enter(block);
            id = operand;
        }
    }

    /// The value of `&&` or `||`.
    pub(super) fn logical(&mut self, id: ExprId) -> Value {
        self.fork(
            id,
            |lowerer, then, otherwise| lowerer.branch(id, then, otherwise),
            |lowerer, first| lowerer.int_value(first.into()),
        )
    }

    pub(super) fn conditional(
        &mut self,
        id: ExprId,
        test: ExprId,
        then: Option<ExprId>,
        otherwise: ExprId,
    ) -> Value {
        let Some(then) = then else {
            let extent = self.syntax[test].extent;
            let tested = self.value(test);
            let tested = self.fixed(tested, extent);
            let decide = |lowerer: &mut Self, then, otherwise| {
                lowerer.branch_on(tested.clone(), extent, then, otherwise)
            };
            return self.fork(id, decide, |lowerer, first| {
                if first { tested.clone() } else { lowerer.value(otherwise) }
            });
        };
        if self.syntax[id].effects == Effects::None {
            let [test, then, otherwise] = [test, then, otherwise].map(|part| self.value(part));
            return self.select(test, then, otherwise);
        }
        let decide = |lowerer: &mut Self, then, otherwise| lowerer.branch(test, then, otherwise);
        self.fork(id, decide, |lowerer, first| lowerer.value(if first { then } else { otherwise }))
    }

    /// The value of the first arm or of the second, as `decide` branches.
    fn fork(
        &mut self,
        id: ExprId,
        decide: impl FnOnce(&mut Self, BlockId, BlockId) -> Option<bool>,
        mut arm: impl FnMut(&mut Self, bool) -> Value,
    ) -> Value {
        let mark = self.graph.mark();
        let blocks = [self.graph.block(), self.graph.block()];
        let taken = decide(self, blocks[0], blocks[1]);
        let arms = [(blocks[0], true), (blocks[1], false)].map(|(block, first)| {
            self.graph.enter(block);
            (arm(self, first), self.graph.current.take())
        });
        let ty = self.arms_type(&arms[0].0, &arms[1].0);
        let constant = taken.map(|first| self.convert(arms[usize::from(!first)].0.clone(), &ty));
        if let Some(value) = &constant
            && !self.graph.has_advanced(mark)
        {
            self.graph.rewind(mark);
            return value.clone();
        }
        let result = (constant.is_none() && ty.kind != Kind::Void).then(|| self.temporary(&ty));
        let (join, extent) = (self.graph.block(), self.syntax[id].extent);
        for (value, end) in arms {
            self.graph.current = end;
            match &result {
                Some(result) => {
                    let value = self.convert(value, &ty).expr;
                    self.graph.emit(StatementKind::Assign(result.place.clone(), value), extent);
                }
                None if constant.is_none() => self.drop_value(value, extent),
                None => {}
            }
            self.graph.fall_to(join);
        }
        self.graph.enter(join);
        constant.or(result.map(|result| self.read(result))).unwrap_or_else(|| self.any(ty))
    }

    /// `&&`, `||` or `?:` as a statement.
    pub(super) fn discard_branching(&mut self, id: ExprId) {
        let join = self.graph.block();
        if let Form::Conditional(test, Some(then), otherwise) = self.syntax[id].form {
            let blocks = [self.graph.block(), self.graph.block()];
            self.branch(test, blocks[0], blocks[1]);
            for (block, arm) in blocks.into_iter().zip([then, otherwise]) {
                self.graph.enter(block);
                self.discard(arm);
                self.graph.fall_to(join);
            }
        } else if let Form::Binary(operator, left, right) = self.syntax[id].form {
            let rest = self.graph.block();
            let (then, otherwise) = if operator == AND { (rest, join) } else { (join, rest) };
            self.branch(left, then, otherwise);
            self.graph.enter(rest);
            self.discard(right);
        }
        self.graph.enter(join);
    }

    /// One of these, where the compiler knows which and we may not.
    pub(super) fn one_of(&mut self, candidates: &[ExprId]) -> Operand {
        if let [only] = candidates {
            return self.operand(*only);
        }
        let join = self.graph.block();
        let blocks: Vec<_> = candidates.iter().map(|_| self.graph.block()).collect();
        self.graph.end(Terminator::Choice(blocks.iter().copied().chain([join]).collect()));
        self.graph.advance();
        for (block, &id) in blocks.into_iter().zip(candidates) {
            self.graph.enter(block);
            let value = self.value(id);
            self.evaluate(value, self.syntax[id].extent);
            self.graph.fall_to(join);
        }
        self.graph.enter(join);
        Operand::Value(Value::unknown())
    }
}
