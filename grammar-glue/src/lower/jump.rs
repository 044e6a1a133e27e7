//! `break`, `continue`, `return` and `goto`, and the cleanups that run on the way.

use loopbound_cfg::{BlockId, Case, IntType, LoopKind, Terminator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::loops::Draft;
use super::threaded::Computed;
use super::{Lowerer, Lvalue, Value};
use crate::preprocess::Symbol;
use crate::scoped::Scoped;
use crate::semantics::types::Kind;
use crate::syntax::ast::{ExprId, Extent};
use crate::syntax::symbols::{AND, BREAK, CONTINUE};

/// Where the jumps of the statement being lowered lead.
#[derive(Default)]
pub(super) struct Flow {
    pub(super) switches: Vec<Switch>,
    pub(super) cleanups: Vec<Cleanup>,
    /// Indices into `labels`, for the names declared with `__label__`.
    pub(super) local_labels: Scoped<usize>,
    breaks: Option<Exit>,
    continues: Option<Exit>,
    leaves: Option<Exit>,
    function_labels: FxHashMap<Symbol, usize>,
    pub(super) labels: Vec<Label>,
    gotos: Vec<Goto>,
    /// Jumps lead nowhere, and are no fault.
    unevaluated: bool,
}

#[derive(Clone, Copy)]
struct Exit {
    block: BlockId,
    /// How many cleanups are pending there.
    cleanups: usize,
}

#[derive(Default)]
pub(super) struct Switch {
    /// The type of the value, if it is known.
    pub(super) range: Option<IntType>,
    pub(super) cases: Vec<Case>,
    /// The cases whose values are not known.
    pub(super) unknown: Vec<BlockId>,
    pub(super) default: Option<BlockId>,
    pub(super) last: Option<BlockId>,
}

#[derive(Clone)]
pub(super) enum Cleanup {
    /// The token of a function, and the object whose address it is given.
    Call(usize, Box<Lvalue>, Extent),
    Finally(BlockId),
}

pub(super) struct Label {
    pub(super) name: Symbol,
    /// The loop that it is if a `goto` comes back to it. None until it is placed.
    pub(super) place: Option<Draft>,
    /// The blocks that jump back to it.
    pub(super) returns: Vec<BlockId>,
}

/// A jump whose block is ended once every label is placed.
struct Goto {
    from: BlockId,
    extent: Extent,
    kind: GotoKind,
}

enum GotoKind {
    Plain(usize, loopbound_cfg::Site),
    /// To one of these labels, or on to the block.
    Optional(Vec<usize>, BlockId),
    Computed(Box<Draft>),
}

impl Flow {
    pub(super) fn unevaluated() -> Self {
        Self { unevaluated: true, ..Self::default() }
    }

    pub(super) fn declare_local_labels(&mut self, names: &[Symbol]) {
        for &name in names {
            self.local_labels.bind(name, self.labels.len());
            self.labels.push(Label { name, place: None, returns: Vec::new() });
        }
    }

    pub(super) fn label(&mut self, name: Symbol) -> usize {
        self.local_labels.get(name).copied().unwrap_or_else(|| {
            *self.function_labels.entry(name).or_insert_with(|| {
                self.labels.push(Label { name, place: None, returns: Vec::new() });
                self.labels.len() - 1
            })
        })
    }
}

impl Lowerer<'_> {
    fn exit(&self, block: BlockId) -> Exit {
        Exit { block, cleanups: self.flow.cleanups.len() }
    }

    /// Runs `lower` where `break` leads to `exit`, and `continue` to `next` if there is one.
    pub(super) fn breakable(
        &mut self,
        exit: BlockId,
        next: Option<BlockId>,
        lower: impl FnOnce(&mut Self),
    ) {
        let outer = (self.flow.breaks, self.flow.continues);
        self.flow.breaks = Some(self.exit(exit));
        self.flow.continues = next.map(|next| self.exit(next)).or(outer.1);
        lower(self);
        (self.flow.breaks, self.flow.continues) = outer;
    }

    /// Runs `lower` where `__leave` leads to `exit`.
    pub(super) fn leavable(&mut self, exit: BlockId, lower: impl FnOnce(&mut Self)) {
        let exit = self.exit(exit);
        let outer = self.flow.leaves.replace(exit);
        lower(self);
        self.flow.leaves = outer;
    }

    /// `break`, `continue` or `__leave`.
    pub(super) fn jump_out(&mut self, extent: Extent) {
        let (exit, place) = match self.source.symbol(extent.first) {
            BREAK => (self.flow.breaks, "loop or `switch`"),
            CONTINUE => (self.flow.continues, "loop"),
            _ => (self.flow.leaves, "`__try`"),
        };
        let Some(exit) = exit else {
            if !self.flow.unevaluated {
                self.fault(
                    extent.first,
                    format!("this `{}` is in no {place}", self.source.text(extent.first)),
                );
            }
            return;
        };
        self.refuse_finally(exit.cleanups, extent);
        self.run_cleanups(exit.cleanups);
        let site = self.graph.site(extent);
        self.graph.end(Terminator::Jump(exit.block, Some(site)));
    }

    /// Goes on, or does what a `break`, a `continue` or a `return` would do here.
    pub(super) fn may_jump(&mut self, keyword: Symbol) {
        let target = match keyword {
            BREAK => self.flow.breaks.map(|exit| exit.block),
            CONTINUE => self.flow.continues.map(|exit| exit.block),
            _ => {
                let value =
                    (self.result.kind != Kind::Void).then(|| self.any(self.result.clone()).expr);
                let returning = self.graph.block();
                self.graph.set(returning, Terminator::Return(value));
                Some(returning)
            }
        };
        target.inspect(|&target| self.graph.may_go(target));
    }

    pub(super) fn return_(&mut self, value: Option<ExprId>, extent: Extent) {
        let ty = self.result.clone();
        let mut value = match value {
            Some(id) if ty.kind != Kind::Void => {
                let value = self.value(id);
                Some(self.convert(value, &ty))
            }
            _ => {
                value.inspect(|&id| self.discard(id));
                None
            }
        };
        if !self.flow.cleanups.is_empty() {
            value = value.map(|value| self.fixed(value, extent));
            self.run_cleanups(0);
        }
        self.graph.may_raise();
        self.graph.end(Terminator::Return(value.map(|value| value.expr)));
    }

    pub(super) fn defer_cleanup(&mut self, function: usize, object: Lvalue, extent: Extent) {
        self.evaluate(self.address(object.clone()), extent);
        self.findings.escaped.push(self.source.symbol(function));
        self.flow.cleanups.push(Cleanup::Call(function, Box::new(object), extent));
    }

    /// Runs the pending cleanups, innermost first, but for the first `kept`.
    pub(super) fn run_cleanups(&mut self, kept: usize) {
        for index in (kept..self.flow.cleanups.len()).rev() {
            match self.flow.cleanups[index].clone() {
                Cleanup::Call(function, object, extent) => {
                    let target = self
                        .named_target(function)
                        .unwrap_or_else(|| self.pointer_target(Value::unknown()));
                    self.emit_call(target, vec![self.address(*object)], extent, false);
                }
                Cleanup::Finally(block) => self.graph.may_go(block),
            }
        }
    }

    fn refuse_finally(&mut self, kept: usize, extent: Extent) {
        if self.flow.cleanups[kept..].iter().any(|cleanup| matches!(cleanup, Cleanup::Finally(_))) {
            let message = "a jump out of `__try` with `__finally` is not analysed";
            let fault = crate::syntax::Fault::new(extent.first, crate::ProblemKind::Limit, message);
            self.findings.fault.get_or_insert(fault);
        }
    }

    fn defer_goto(&mut self, kind: GotoKind, extent: Extent) {
        // Which cleanups run depends on where the label is, so this stands for any of them.
        if !self.flow.cleanups.is_empty() {
            self.refuse_finally(0, extent);
            self.emit_call(self.pointer_target(Value::unknown()), Vec::new(), extent, false);
        }
        let from = self.graph.end(Terminator::Stop);
        self.flow.gotos.push(Goto { from, extent, kind });
    }

    pub(super) fn goto(&mut self, name: Symbol, extent: Extent) {
        let kind = GotoKind::Plain(self.flow.label(name), self.graph.site(extent));
        self.defer_goto(kind, extent);
    }

    pub(super) fn computed_goto(&mut self, address: ExprId, extent: Extent) {
        self.discard(address);
        let draft = self.draft(LoopKind::Goto, extent, extent, None);
        self.defer_goto(GotoKind::Computed(draft.into()), extent);
    }

    /// Goes on, or to one of these labels.
    pub(super) fn may_goto(&mut self, names: &[Symbol], extent: Extent) {
        let labels = names.iter().map(|&name| self.flow.label(name)).collect();
        let next = self.graph.block();
        self.defer_goto(GotoKind::Optional(labels, next), extent);
        self.graph.enter(next);
    }

    /// Ends the block of every `goto`, and tells whether there was one.
    pub(super) fn resolve_gotos(&mut self) -> bool {
        let gotos = std::mem::take(&mut self.flow.gotos);
        let computed = gotos.iter().any(|goto| matches!(goto.kind, GotoKind::Computed(_)));
        let addressed = if computed { self.addressed_labels() } else { Vec::new() };
        let (any, mut threaded) = (!gotos.is_empty(), Vec::new());
        for Goto { from, extent, kind } in gotos {
            let mut targets = |labels: &[usize]| -> Vec<_> {
                labels.iter().filter_map(|&label| self.goto_target(from, extent, label)).collect()
            };
            let terminator = match kind {
                GotoKind::Plain(label, site) => match targets(&[label])[..] {
                    [target] => Terminator::Jump(target, Some(site)),
                    _ => Terminator::Stop,
                },
                GotoKind::Optional(labels, next) => {
                    Terminator::Choice([targets(&labels), vec![next]].concat())
                }
                GotoKind::Computed(draft) => match addressed.len() {
                    0 => Terminator::Stop,
                    1 => Terminator::Choice(targets(&addressed)),
                    _ => {
                        threaded.push(Computed { from, draft: *draft });
                        continue;
                    }
                },
            };
            self.graph.set(from, terminator);
        }
        if !threaded.is_empty() {
            threaded.sort_by_key(|goto| goto.draft.position);
            self.dispatch(threaded, &addressed);
        }
        any
    }

    /// The labels whose names follow a `&&`.
    fn addressed_labels(&self) -> Vec<usize> {
        let pairs = self.source.tokens.windows(2).filter(|pair| pair[0].symbol == AND);
        let names: FxHashSet<_> = pairs.map(|pair| pair[1].symbol).collect();
        let labels = self.flow.labels.iter().enumerate();
        labels
            .filter(|(_, label)| label.place.is_some() && names.contains(&label.name))
            .map(|(index, _)| index)
            .collect()
    }

    /// A jump forward starts a run of the label's loop, and a jump back goes on with one.
    fn goto_target(&mut self, from: BlockId, goto: Extent, label: usize) -> Option<BlockId> {
        let Label { name, place, returns } = &mut self.flow.labels[label];
        let Some(place) = place else {
            let message = format!("there is no label `{}`", self.source.spelling.spell(name));
            self.fault(goto.first, message);
            return None;
        };
        let backward = place.extents.head.first < goto.first;
        if backward {
            returns.push(from);
            place.extents.body.last = place.extents.body.last.max(goto.last);
        }
        Some(if backward { place.head } else { place.entry })
    }
}
