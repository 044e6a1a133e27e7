//! Statements that are not loops or jumps.

use loopbound_cfg::{Case, Storage, Terminator, Type};

use super::jump::{Cleanup, Switch};
use super::{Lowerer, Value};
use crate::semantics::types::{CType, Kind};
use crate::syntax::ast::{ExprId, Extent, Label, Stmt, StmtId};
use crate::syntax::symbols::RETURN;

impl Lowerer<'_> {
    pub(super) fn statement(&mut self, id: StmtId) {
        let id = self.past_labels(id);
        let statement = &self.syntax[id];
        let extent = statement.extent;
        self.graph.advance();
        self.nested(extent, |lowerer| match &statement.kind {
            Stmt::Empty | Stmt::Labeled(..) => {}
            Stmt::Expression(id) => lowerer.discard(*id),
            Stmt::Declaration(declaration) => lowerer.declaration(declaration),
            &Stmt::Nested(name) => {
                lowerer.expose(name + 1..extent.last + 1);
                lowerer.bind_var(name, CType::unknown(), Storage::Local);
            }
            Stmt::LocalLabels(names) => lowerer.flow.declare_local_labels(names),
            Stmt::Block(statements) => {
                lowerer.block(|lowerer| lowerer.statements(extent.first, statements))
            }
            Stmt::If { .. } => lowerer.if_chain(id),
            &Stmt::Switch { value, body } => lowerer.switch(value, body, extent),
            Stmt::Loop(written) => lowerer.block(|lowerer| lowerer.written_loop(written, extent)),
            Stmt::Exit => lowerer.jump_out(extent),
            Stmt::Goto(name) => lowerer.goto(*name, extent),
            Stmt::ComputedGoto(address) => lowerer.computed_goto(*address, extent),
            Stmt::Return(value) => lowerer.return_(*value, extent),
            Stmt::Asm(asm) => lowerer.asm(asm, extent),
            &Stmt::Try { body, filter, handler } => lowerer.try_(body, filter, handler),
        });
        self.height = 0;
    }

    /// Places the labels of a statement, and gives what they label.
    fn past_labels(&mut self, mut id: StmtId) -> StmtId {
        while let Stmt::Labeled(label, inner) = self.syntax[id].kind {
            let extent = self.syntax[id].extent;
            match label {
                Label::Named(name) => self.label(name, extent),
                Label::Case(low, high) => self.case(Some((low, high)), extent.first),
                Label::Default => self.case(None, extent.first),
            }
            id = inner;
        }
        id
    }

    /// Runs `lower` as a block: its names and local labels end with it, and its cleanups run.
    fn block<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let cleanups = self.flow.cleanups.len();
        self.flow.local_labels.enter();
        let result = self.scoped(lower);
        self.flow.local_labels.leave();
        if self.graph.current.is_some() {
            self.run_cleanups(cleanups);
        }
        self.flow.cleanups.truncate(cleanups);
        result
    }

    /// The value of `({ ... })`.
    pub(super) fn block_value(&mut self, block: StmtId) -> Value {
        let void = self.any(Kind::Void.into());
        let Stmt::Block(statements) = &self.syntax[block].kind else { return void };
        let Some((&last, statements)) = statements.split_last() else { return void };
        let cleanups = self.flow.cleanups.len();
        self.block(|lowerer| {
            statements.iter().for_each(|&id| lowerer.statement(id));
            let last = lowerer.past_labels(last);
            let Stmt::Expression(id) = lowerer.syntax[last].kind else {
                lowerer.statement(last);
                return void;
            };
            let value = lowerer.value(id);
            if lowerer.flow.cleanups.len() > cleanups {
                lowerer.fixed(value, lowerer.syntax[id].extent)
            } else {
                value
            }
        })
    }

    /// An `if` and its row of `else if`s, which may be very long.
    fn if_chain(&mut self, first: StmtId) {
        let join = self.graph.block();
        let mut next = Some(first);
        while let Some(id) = next {
            let Stmt::If { test, then, otherwise } = self.syntax[id].kind else {
                self.statement(id);
                break;
            };
            let taken = self.graph.block();
            let passed = if otherwise.is_some() { self.graph.block() } else { join };
            let whole = self.syntax[id].extent;
            let doubts =
                self.doubts_in(Extent { last: self.syntax[then].extent.first, ..whole }, whole);
            self.guessed_branch(Some(test), &doubts, taken, passed);
            self.graph.enter(taken);
            self.statement(then);
            if otherwise.is_some() {
                self.graph.fall_to(join);
                self.graph.enter(passed);
            }
            next = otherwise;
        }
        self.graph.enter(join);
    }

    fn switch(&mut self, tested: ExprId, body: StmtId, whole: Extent) {
        let extent = self.syntax[tested].extent;
        let value = self.value(tested);
        let value = self.promote(value);
        let doubtful = self.has_doubtful_cases(whole) || !self.doubts_in(whole, whole).is_empty();
        let range = if let Type::Int(range) = value.expr.ty { Some(range) } else { None };
        let range = range.filter(|_| !doubtful);
        if range.is_none() {
            self.evaluate(value.clone(), extent);
        }
        self.graph.may_raise();
        let site = self.graph.site(extent);
        let (dispatch, exit) = (self.graph.end(Terminator::Stop), self.graph.block());
        self.flow.switches.push(Switch {
            range,
            unknown: Vec::from_iter(doubtful.then_some(exit)),
            ..Switch::default()
        });
        self.breakable(exit, None, |lowerer| lowerer.statement(body));
        let Switch { cases, mut unknown, default, .. } =
            self.flow.switches.pop().unwrap_or_default();
        self.graph.enter(exit);

        // A case whose value is not known may take any value that no other case has.
        let mut default = default.unwrap_or(exit);
        if !unknown.is_empty() {
            unknown.push(default);
            default = self.graph.block();
            self.graph.set(default, Terminator::Choice(unknown));
        }
        let terminator = match range {
            Some(_) => Terminator::Switch { value: value.expr, cases, default, site },
            None => Terminator::Jump(default, None),
        };
        self.graph.set(dispatch, terminator);
    }

    /// A `case` with its values, or else `default`.
    fn case(&mut self, values: Option<(ExprId, Option<ExprId>)>, at: usize) {
        let known = values.and_then(|(low, high)| {
            let low = self.constant(low)?;
            Some((low, high.map_or(Some(low), |high| self.constant(high))?))
        });
        // Cases in a row share a block.
        let last = self.flow.switches.last().and_then(|switch| switch.last);
        let empty = |block: &loopbound_cfg::BlockId| {
            self.graph.blocks[block.0 as usize].statements.is_empty()
        };
        let target =
            self.graph.current.filter(|block| Some(*block) == last && empty(block)).unwrap_or_else(
                || {
                    let block = self.graph.block();
                    self.graph.enter(block);
                    block
                },
            );
        let Some(switch) = self.flow.switches.last_mut() else {
            return self.fault(at, format!("this `{}` is in no `switch`", self.source.text(at)));
        };
        switch.last = Some(target);
        match known.zip(switch.range) {
            Some(((low, high), range)) => {
                let (low, high) = (range.wrap(low), range.wrap(high));
                switch.cases.extend((low <= high).then_some(Case { low, high, target }));
            }
            None if values.is_some() => switch.unknown.push(target),
            None => switch.default = Some(target),
        }
    }

    /// Any step of the body may raise an exception. A `__finally` block runs after the body, and
    /// at a `return` from it.
    fn try_(&mut self, body: StmtId, filter: Option<ExprId>, handler: StmtId) {
        let (handling, join) = (self.graph.block(), self.graph.block());
        let end = if filter.is_some() { join } else { handling };
        let outer = self.graph.handler.replace(handling);
        let cleanups = self.flow.cleanups.len();
        self.flow.cleanups.extend(filter.is_none().then_some(Cleanup::Finally(handling)));
        self.leavable(end, |lowerer| lowerer.statement(body));
        self.flow.cleanups.truncate(cleanups);
        self.graph.handler = outer;
        self.graph.fall_to(end);
        self.graph.enter(handling);
        filter.inspect(|&filter| self.discard(filter));
        self.graph.may_raise();
        self.statement(handler);
        if filter.is_none() {
            self.may_jump(RETURN);
        }
        self.graph.enter(join);
    }
}
