//! The computed `goto`s of a function, as one loop.
//!
//! ```c
//!     goto *table[*pc++];
//! add: sum++; goto *table[*pc++];
//! sub: sum--; goto *table[*pc++];
//! ```
//!
//! With an edge from each `goto` to each label, every label would be a loop inside the one before it.
//! So all `goto`s lead to one label of our own, the *dispatch*, which leads to the others as a `switch`
//! would. The runs through the graph are the same.

use loopbound_cfg::{BlockId, Terminator};

use super::Lowerer;
use super::jump::Label;
use super::loops::Draft;

/// A computed `goto`.
pub(super) struct Computed {
    pub(super) from: BlockId,
    /// The loop that it is if the dispatch is shown there.
    pub(super) draft: Draft,
}

impl Lowerer<'_> {
    /// Ends the block of each of `gotos`, which are in source order and may lead to any of `labels`.
    pub(super) fn dispatch(&mut self, mut gotos: Vec<Computed>, labels: &[usize]) {
        let targets = labels.iter().filter_map(|&label| self.flow.labels[label].place.as_ref());
        let entries: Vec<_> = targets.clone().map(|target| target.entry).collect();
        let Some(first_label) = targets.map(|target| target.position).min() else { return };
        let sources: Vec<_> = gotos.iter().map(|it| (it.from, it.draft.extents.head)).collect();
        let leading = gotos.partition_point(|goto| goto.draft.position < first_label);
        if leading == gotos.len() {
            // None comes back.
            for goto in gotos {
                self.graph.set(goto.from, Terminator::Choice(entries.clone()));
            }
            return;
        }

        let mut draft = gotos.swap_remove(leading.saturating_sub(1)).draft;
        if leading == 0 {
            // A run starts by falling into some label, so there is no one place to read a name at.
            (draft.position, draft.names) = (first_label - 1, None);
        }
        self.graph.set(draft.entry, Terminator::Jump(draft.head, None));
        self.graph.set(draft.head, Terminator::Choice(entries));
        let mut returns = Vec::new();
        for (index, (from, extent)) in sources.into_iter().enumerate() {
            let target = if index < leading { draft.entry } else { draft.head };
            let site = self.graph.site(extent);
            self.graph.set(from, Terminator::Jump(target, Some(site)));
            returns.extend((index >= leading).then_some(from));
            draft.extents.body.last = draft.extents.body.last.max(extent.last);
        }
        let name = self.source.symbol(draft.extents.head.first);
        self.flow.labels.push(Label { name, place: Some(draft), returns });
    }
}
