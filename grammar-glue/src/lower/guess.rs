//! An `#if` whose outcome a missing header may change.
//!
//! Only one branch is parsed. The graph gets a way around it, which does whatever the tokens of
//! the other branches may do, and a test or a declaration that the `#if` cuts through is unknown.

use std::sync::Arc;

use loopbound_cfg::{BlockId, ExprKind, Terminator};
use rustc_hash::FxHashSet;

use super::Lowerer;
use crate::preprocess::{Skipped, Symbol, Token};
use crate::semantics::types::CType;
use crate::syntax::ast::{ExprId, Extent, Stmt, StmtId};
use crate::syntax::symbols::*;
use crate::syntax::{Fault, scan};
use crate::{ProblemKind, Span};

/// A guessed `#if`, among the tokens of one declaration or function.
#[derive(Clone)]
pub(crate) struct Doubt {
    /// The first token of the branch that was taken, and the first after it.
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) skipped: Arc<Skipped>,
    /// The directive. A site that lies `n` tokens past the function's stands for the `n`th.
    pub(crate) span: Span,
}

impl std::hash::Hash for Doubt {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.start, self.end, self.skipped.digest).hash(state);
    }
}

impl Doubt {
    /// Whether it decides some of `part`, but not whether `whole` is compiled at all.
    pub(super) fn cuts(&self, part: Extent, whole: Extent) -> bool {
        self.start <= part.last && part.first < self.end && !self.covers(whole)
    }

    pub(super) fn covers(&self, part: Extent) -> bool {
        self.start <= part.first && part.last < self.end
    }

    pub(super) fn mentions(&self, symbols: &[Symbol]) -> bool {
        symbols.iter().any(|symbol| self.skipped.symbols.contains(symbol))
    }

    /// Whether the skipped text ends with something other than these.
    pub(crate) fn trails_off(&self, ends: &[Symbol]) -> bool {
        self.skipped.tokens.last().is_some_and(|token| !ends.contains(&token.symbol))
    }
}

/// The statements of a block that one `#if` has a part in.
struct Detour {
    doubt: usize,
    from: usize,
    to: usize,
    /// They stand in the taken branch, so the other branches have none of their text.
    aligned: bool,
    block: BlockId,
}

impl<'a> Lowerer<'a> {
    /// Finds the innermost block around each `#if` of a function's body.
    pub(super) fn place_doubts(&mut self, body: usize) {
        // Rival heads may each bring the `{`, but no way leads around statements that they bring.
        let spills = |doubt: &&Doubt| {
            (doubt.start..doubt.end).contains(&body)
                && doubt.end < self.source.tokens.len()
                && (doubt.end > body + 1 || doubt.mentions(&[SEMICOLON]))
        };
        if let Some(doubt) = self.doubts.iter().find(spills) {
            self.give_up(doubt);
        }
        for (index, doubt) in self.doubts.iter().enumerate().filter(|(_, doubt)| doubt.start > body)
        {
            let blocks = self.syntax.statements().iter().filter(|statement| {
                let Extent { first, last } = statement.extent;
                matches!(statement.kind, Stmt::Block(_))
                    && (first == body || self.source.symbol(first - 1) != OPEN_PAREN)
                    && first < doubt.start
                    && doubt.end <= last
            });
            let taken = self.source.tokens.get(doubt.start..doubt.end).unwrap_or_default();
            let opens_a_loop = taken.is_empty()
                && doubt.trails_off(&[SEMICOLON, CLOSE_BRACE])
                && doubt.mentions(&[FOR, WHILE, DO]);
            match blocks.map(|block| block.extent.first).max() {
                Some(block) if !opens_a_loop && opened(taken) == opened(&doubt.skipped.tokens) => {
                    self.doubt_blocks.push((block, index))
                }
                _ => self.give_up(doubt),
            }
        }
    }

    pub(super) fn give_up(&mut self, doubt: &Doubt) {
        let message = format!("its shape depends on `{}`", doubt.skipped.name);
        let fault = Fault::new(doubt.start, ProblemKind::MissingInclude, message);
        let shaped_by = Some(doubt.skipped.name.clone());
        self.findings.fault.get_or_insert(Fault { shaped_by, ..fault });
    }

    /// Lowers the statements of the block that opens at the token `open`.
    pub(super) fn statements(&mut self, open: usize, statements: &[StmtId]) {
        let mut detours = Vec::new();
        for (_, doubt) in self.doubt_blocks.clone().into_iter().filter(|(block, _)| *block == open)
        {
            detours.push(self.detour(doubt, statements));
        }
        for index in 0..=statements.len() {
            for detour in detours.iter().filter(|detour| detour.from == index) {
                let doubt = &self.doubts[detour.doubt];
                if self.may_hide(doubt, open) {
                    self.give_up(doubt);
                }
            }
            for detour in detours.iter().filter(|detour| detour.from < index && detour.to == index)
            {
                self.rejoin(detour, statements);
            }
            // Those that replace no statement come first, so that the others start after them.
            for detour in detours.iter().filter(|detour| detour.from == index && detour.to == index)
            {
                self.graph.may_go(detour.block);
                self.rejoin(detour, statements);
            }
            for detour in detours.iter().filter(|detour| detour.from == index && detour.to > index)
            {
                self.graph.may_go(detour.block);
            }
            statements.get(index).inspect(|&&id| self.statement(id));
        }
    }

    fn detour(&mut self, index: usize, statements: &[StmtId]) -> Detour {
        let (doubt, extent) = (&self.doubts[index], |id: &StmtId| self.syntax[*id].extent);
        let from = statements.partition_point(|id| extent(id).last < doubt.start);
        let fragment = doubt.trails_off(&[SEMICOLON, CLOSE_BRACE]);
        let to =
            statements.partition_point(|id| extent(id).first < doubt.end + usize::from(fragment));
        let inside = |id| doubt.start <= extent(id).first && extent(id).last < doubt.end;
        let aligned = statements[from..to].iter().all(inside);
        Detour { doubt: index, from, to, aligned, block: self.graph.block() }
    }

    fn rejoin(&mut self, detour: &Detour, statements: &[StmtId]) {
        let (doubt, join) = (&self.doubts[detour.doubt], self.graph.block());
        self.graph.fall_to(join);
        self.graph.enter(detour.block);
        let shared = (!detour.aligned).then(|| Extent {
            first: self.syntax[statements[detour.from]].extent.first,
            last: self.syntax[statements[detour.to - 1]].extent.last,
        });
        self.vary(detour.doubt, shared);
        let mut symbols = doubt.skipped.tokens.iter().map(|token| token.symbol);
        if let Some(CASE | DEFAULT) =
            symbols.find(|symbol| matches!(*symbol, CASE | DEFAULT | SWITCH))
            && let Some(switch) = self.flow.switches.last_mut()
        {
            switch.unknown.push(detour.block);
        }
        self.may_jump_as(doubt, &doubt.skipped.tokens);
        shared.inspect(|shared| self.may_jump_as(doubt, &self.source.tokens[shared.indices()]));
        self.graph.enter(join);
    }

    fn may_jump_as(&mut self, doubt: &Doubt, tokens: &[Token]) {
        let mut seen = FxHashSet::default();
        for (at, token) in tokens.iter().enumerate() {
            let label = scan::symbol(tokens, at + 1);
            match token.symbol {
                keyword @ (BREAK | CONTINUE | RETURN) if seen.insert(keyword) => {
                    self.may_jump(keyword)
                }
                GOTO if !seen.insert(label) => {}
                GOTO if scan::has_label(self.source.tokens, label) => {
                    self.may_goto(&[label], Extent::at(doubt.start));
                }
                GOTO if !scan::has_label(tokens, label) => self.give_up(doubt),
                _ => {}
            }
        }
    }

    /// The `#if`s that cut `part` of a statement, but for those that a block inside it sees to.
    pub(super) fn doubts_in(&self, part: Extent, whole: Extent) -> Vec<usize> {
        let outer = self.doubt_blocks.iter().filter(|(block, _)| *block < whole.first);
        outer
            .map(|(_, index)| *index)
            .filter(|&index| self.doubts[index].cuts(part, whole))
            .collect()
    }

    /// Whether an `#if` decides which cases a `switch` has.
    pub(super) fn has_doubtful_cases(&self, switch: Extent) -> bool {
        self.doubts.iter().filter(|doubt| doubt.cuts(switch, switch)).any(|doubt| {
            doubt.mentions(&[CASE, DEFAULT])
                || (doubt.start..doubt.end)
                    .any(|at| matches!(self.source.symbol(at), CASE | DEFAULT))
        })
    }

    /// As [`Self::branch`], for a test that `doubts` may change. Without a test it goes to `then`.
    pub(super) fn guessed_branch(
        &mut self,
        test: Option<ExprId>,
        doubts: &[usize],
        then: BlockId,
        otherwise: BlockId,
    ) -> Option<bool> {
        let Some(&first) = doubts.first() else {
            return test.map_or(Some(true), |test| self.branch(test, then, otherwise));
        };
        test.inspect(|&test| self.discard(test));
        doubts
            .iter()
            .for_each(|&doubt| self.vary(doubt, test.map(|test| self.syntax[test].extent)));
        let name = self.doubts[first].skipped.name.clone();
        let test = self.typed(ExprKind::Undeclared(name), CType::int(self.target)).expr;
        let site = self.graph.site(self.directive(first));
        self.graph.end(Terminator::Branch { test, then, otherwise, site });
        None
    }

    pub(super) fn directive(&self, doubt: usize) -> Extent {
        Extent::at(self.source.tokens.len() + doubt)
    }
}

/// How many more braces the tokens open than they close.
fn opened(tokens: &[Token]) -> isize {
    let count = |brace| tokens.iter().filter(|token| token.symbol == brace).count() as isize;
    count(OPEN_BRACE) - count(CLOSE_BRACE)
}
