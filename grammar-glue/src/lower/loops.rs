//! Loops: those written with a keyword, and the labels that a `goto` comes back to.

use loopbound_cfg::{BlockId, Declared, ExprKind, LoopKind, Name, Storage, Terminator, VarId};

use super::{Binding, LoopExtents, Lowerer};
use crate::preprocess::{Flags, Symbol, Token};
use crate::semantics::scope::Entity;
use crate::semantics::types::CType;
use crate::syntax::ast::{self, Extent, LoopForm};
use crate::syntax::scan;
use crate::syntax::symbols::{BREAK, CONTINUE, SEMICOLON};

/// What may stand in a loop that only halts, as in `for (;;) __WFI();`.
const IDLE_WORDS: [&str; 7] = ["asm", "volatile", "nop", "no_operation", "wfi", "wfe", "bkpt"];

/// A loop of a function that is not finished.
pub(super) struct Draft {
    pub(super) kind: LoopKind,
    pub(super) entry: BlockId,
    pub(super) head: BlockId,
    pub(super) body: BlockId,
    pub(super) unconditional: bool,
    pub(super) declared: Option<Declared>,
    /// None if its bound may name nothing.
    pub(super) names: Option<Names>,
    /// The token that orders it among the loops that share a cycle.
    pub(super) position: usize,
    pub(super) extents: LoopExtents,
}

/// What the open blocks declare at some place.
#[derive(Default)]
pub(super) struct Names {
    pub(super) locals: Vec<VarId>,
    /// The names that do not denote the global that has them.
    pub(super) hidden: Vec<Symbol>,
    /// The globals that are declared in a block, and perhaps nowhere else.
    pub(super) externs: Vec<Symbol>,
}

impl Lowerer<'_> {
    pub(super) fn names_here(&mut self) -> Names {
        let mut names = Names::default();
        let mut others: Vec<Name> = Vec::new();
        for (name, binding) in self.names.visible() {
            match binding {
                Binding::Entity(entity) if matches!(**entity, Entity::Object(_)) => {
                    names.externs.push(name);
                    continue;
                }
                Binding::Local { var, .. } => names.locals.push(*var),
                Binding::Entity(_) => others.push(self.source.spelling.spell(&name).into()),
            }
            names.hidden.push(name);
        }
        // A local `enum { left }` hides a global `left` too, which a bound could have from a callee.
        others.sort_unstable();
        let stand_in = |name| self.add_var(name, &CType::unknown(), Storage::Local);
        names.locals.extend(others.into_iter().map(stand_in));
        names
    }

    /// Falls into a new loop's entry and head.
    fn begin_loop(
        &mut self,
        kind: LoopKind,
        head: Extent,
        body: Extent,
        tail: Option<Extent>,
    ) -> Draft {
        let draft = self.draft(kind, head, body, tail);
        self.graph.enter(draft.entry);
        self.graph.enter(draft.head);
        draft
    }

    /// A loop that starts here, with blocks that nothing leads to yet.
    pub(super) fn draft(
        &mut self,
        kind: LoopKind,
        head: Extent,
        body: Extent,
        tail: Option<Extent>,
    ) -> Draft {
        let (annotation, declared) = self.declared_bound(head.first).unzip();
        let extents = LoopExtents { head, tail, body, annotation };
        let (entry, head) = (self.graph.block(), self.graph.block());
        self.graph.advance();
        Draft {
            kind,
            entry,
            head,
            body: head,
            unconditional: true,
            declared,
            names: Some(self.names_here()),
            position: extents.head.first,
            extents,
        }
    }

    pub(super) fn written_loop(&mut self, written: &ast::Loop, extent: Extent) {
        written.init.inspect(|&init| self.statement(init));
        if self.is_halt(written, extent) {
            self.statement(written.body);
            self.graph.advance();
            self.graph.end(Terminator::Stop);
            return;
        }
        let kind = match written.form {
            LoopForm::For => LoopKind::For,
            LoopForm::While | LoopForm::Macro => LoopKind::While,
            LoopForm::Do => LoopKind::Do,
        };
        let mut draft =
            self.begin_loop(kind, written.head, self.syntax[written.body].extent, written.tail);
        let exit = self.graph.block();
        let mut doubts = self.doubts_in(extent, extent);
        // Where another branch gives the body another head, that is another loop.
        doubts.retain(|&doubt| !self.doubts[doubt].covers(written.head) || written.tail.is_some());
        doubts.iter().for_each(|&doubt| self.vary(doubt, Some(extent)));
        let repeats = match written.form {
            LoopForm::Do => self.do_loop(written, &doubts, &mut draft, exit),
            LoopForm::Macro => self.macro_loop(written, &mut draft, exit),
            LoopForm::For | LoopForm::While => self.tested_loop(written, &doubts, &mut draft, exit),
        };
        self.graph.enter(exit);
        self.loops.extend(repeats.then_some(draft));
    }

    /// Whether it is where a failed assertion stops: `#define CHECK(x) if (!(x)) for (;;) {}`. All of it
    /// comes from a macro, and it does nothing but idle.
    fn is_halt(&self, written: &ast::Loop, extent: Extent) -> bool {
        let tokens = self.source.tokens;
        let used_at = tokens[extent.first].span();
        let is_own = |token: &Token| token.flags.contains(Flags::MACRO) && token.span() == used_at;
        // The macro's user writes the `;` that is its body in `for (;;);`.
        let last = extent.last - usize::from(tokens[extent.last].symbol == SEMICOLON);
        if !tokens[extent.first..=last].iter().all(is_own)
            || matches!(written.form, LoopForm::Macro)
        {
            return false;
        }
        let is_true = |test| {
            let test = self.syntax[self.syntax.ungrouped(test)].extent;
            test.first == test.last
                && ["1", "1U", "1u", "true"].contains(&self.source.text(test.first))
        };
        let idles = |at: usize| {
            let word = self.source.text(at).trim_matches('_').to_lowercase();
            !scan::is_word(tokens, at) && word != ":" || IDLE_WORDS.contains(&&*word)
        };
        written.test.is_none_or(is_true)
            && written.step.is_none()
            && self.syntax[written.body].extent.indices().all(idles)
            && self.doubts_in(extent, extent).is_empty()
    }

    fn tested_loop(
        &mut self,
        written: &ast::Loop,
        doubts: &[usize],
        draft: &mut Draft,
        exit: BlockId,
    ) -> bool {
        draft.body = self.graph.block();
        draft.unconditional = self.guessed_branch(written.test, doubts, draft.body, exit).is_some();
        let next = if written.step.is_some() { self.graph.block() } else { draft.head };
        self.graph.enter(draft.body);
        self.breakable(exit, Some(next), |lowerer| lowerer.statement(written.body));
        if let Some(step) = written.step {
            self.graph.enter(next);
            self.discard(step);
        }
        self.graph.fall_to(draft.head);
        true
    }

    /// Tells whether it is a loop, which `do ... while (0)` is not.
    fn do_loop(
        &mut self,
        written: &ast::Loop,
        doubts: &[usize],
        draft: &mut Draft,
        exit: BlockId,
    ) -> bool {
        let next = self.graph.block();
        self.breakable(exit, Some(next), |lowerer| lowerer.statement(written.body));
        self.graph.enter(next);
        let mark = self.graph.mark();
        let again = self.graph.block();
        let truth = self.guessed_branch(written.test, doubts, again, exit);
        draft.unconditional = truth.is_some();
        let repeats = truth != Some(false);
        self.graph.set(again, Terminator::Jump(if repeats { draft.head } else { exit }, None));
        if !repeats && !self.graph.has_advanced(mark) {
            self.graph.rewind(mark);
        }
        repeats
    }

    /// The macro is called before each run of the statement. It may be no loop at all, and then a
    /// `break` or a `continue` belongs to the code around it.
    fn macro_loop(&mut self, written: &ast::Loop, draft: &mut Draft, exit: BlockId) -> bool {
        written.test.inspect(|&test| self.discard(test));
        draft.body = self.graph.block();
        draft.unconditional = false;
        let test = self
            .typed(ExprKind::Undeclared(self.source.name(written.head.first)), CType::unknown());
        let site = self.graph.site(written.head);
        self.graph.end(Terminator::Branch {
            test: test.expr,
            then: draft.body,
            otherwise: exit,
            site,
        });
        let (broken, continued) = (self.graph.block(), self.graph.block());
        self.graph.enter(draft.body);
        self.breakable(broken, Some(continued), |lowerer| lowerer.statement(written.body));
        self.graph.fall_to(draft.head);
        for (block, keyword, target) in [(broken, BREAK, exit), (continued, CONTINUE, draft.head)] {
            self.graph.enter(block);
            self.may_jump(keyword);
            self.graph.fall_to(target);
        }
        true
    }

    /// `extent` is that of the label with its statement.
    pub(super) fn label(&mut self, name: Symbol, extent: Extent) {
        let head = Extent { first: extent.first, last: extent.first + 1 };
        let body = Extent { first: (head.last + 1).min(extent.last), last: extent.last };
        let draft = self.begin_loop(LoopKind::Goto, head, body, None);
        let label = self.flow.label(name);
        if self.flow.labels[label].place.replace(draft).is_some() {
            self.fault(
                head.first,
                format!("the label `{}` is defined twice", self.source.text(head.first)),
            );
        }
    }

    /// Lists the labels that are loops: those from which a jump back can be reached without passing
    /// the head of a loop or a label that stands earlier. So each cycle counts for its first head.
    pub(super) fn list_label_loops(&mut self) {
        let labels = std::mem::take(&mut self.flow.labels).into_iter();
        let mut labels: Vec<_> =
            labels.filter_map(|label| Some((label.place?, label.returns))).collect();
        labels.sort_by_key(|(draft, _)| draft.position);
        let mut written: Vec<_> =
            self.loops.iter().map(|draft| (draft.position, draft.head)).collect();
        written.sort_by(|left, right| right.cmp(left));
        let mut closed = vec![false; self.graph.blocks.len()];
        for (draft, returns) in labels {
            while let Some((_, head)) = written.pop_if(|(at, _)| *at < draft.position) {
                closed[head.0 as usize] = true;
            }
            closed[draft.head.0 as usize] = true;
            if returns.is_empty() {
                continue;
            }
            let reached = self.graph.reachable(draft.head, &closed);
            if returns.iter().any(|block| reached[block.0 as usize]) {
                self.loops.push(draft);
            }
        }
    }
}
