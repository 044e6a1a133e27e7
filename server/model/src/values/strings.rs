//! The length of a string that a loop asks the library for, against that when the loop started.

use loopbound_algebra::{Poly, Sym};
use loopbound_cfg::{Expr, ExprKind, IntType, Place, StatementKind, Type};

use super::build::Builder;
use super::operators::law;
use super::symbols::Law;
use crate::cells::CellId;
use crate::graph::{CycleId, NodeId};
use crate::size::text_at;

/// The length, as a pass starts, of a string that its cycle stores to but does not move along.
pub(super) struct Edited {
    cycle: CycleId,
    cell: CellId,
    start: Poly,
    length: Sym,
    /// The stores of one character that are known to come before its NUL.
    inside: Vec<(NodeId, usize)>,
}

impl Builder<'_> {
    /// Of the string that a pointer points to now.
    pub(super) fn string_length(&mut self, pointer: &Expr) -> Option<Poly> {
        if let ExprKind::String { length } = pointer.kind {
            return Some(i128::from(length).into());
        }
        let cell = self.body.cells.of(&text_at(pointer)).filter(|&it| self.body.cells[it].loaded);
        let cell = cell.filter(|_| pointer.ty == Type::Pointer { stride: Some(1) })?;
        let (start, epoch) = (self.value(pointer), self.state[cell].epoch);
        let length = self.length(start.clone(), epoch, None, cell);
        let (Some(id), Some(symbol)) = (self.body.graph.nodes[self.node].cycle, length.as_symbol())
        else {
            return Some(length);
        };
        let (cycle, changed) = (&self.body.graph.cycles[id], self.values.epochs[epoch as usize]);
        if changed == (cycle.header, None)
            && start.symbols().all(|it| !self.values.varies(it, cycle))
        {
            self.edited.push(Edited { cycle: id, cell, start, length: symbol, inside: Vec::new() });
        } else if !cycle.contains(changed.0)
            && self.values[symbol].laws.is_empty()
            && let Some(first) = self.start_of(id, &start, None)
        {
            // What is left of a string, from a place inside it.
            let index = start - &first;
            let left = self.length(first, epoch, None, cell) - &index;
            let rest = Law { value: Some(left.clone()), ..law([index, left], []) };
            self.edit(symbol).laws.push(rest);
        }
        Some(length)
    }

    pub(super) fn note_character(&mut self, place: &Place, statement: usize) {
        if self.edited.is_empty() || !matches!(place.ty, Type::Int(IntType { bits: 8, .. })) {
            return;
        }
        let address = self.address(place, &Type::Pointer { stride: Some(1) });
        for edited in &mut self.edited {
            let ahead = &edited.start + edited.length - &address - 1;
            if ahead.is_balanced() && self.values.context(self.node, ahead.symbols()).implies(ahead)
            {
                edited.inside.push((self.node, statement));
            }
        }
    }

    /// In `for (i = 0; i < strlen(s); i++) s[i] = c;` no store reaches the NUL, so the string never grows.
    pub(super) fn settle_lengths(&mut self, id: CycleId) {
        let (body, cycle) = (self.body, &self.body.graph.cycles[id]);
        let settled: Vec<Edited> = self.edited.extract_if(.., |it| it.cycle == id).collect();
        for Edited { cell, start, length, inside, .. } in settled {
            let is_harmless = |node: NodeId| {
                body.cells.effects[node].iter().enumerate().all(|(at, effect)| {
                    let changes = effect.target == Some(cell)
                        || effect.clobbers.visible.contains(&cell)
                        || effect.clobbers.possible.contains(&cell)
                            && !self.assumes_unchanged(cell, node);
                    let is_store =
                        matches!(body.statements(node)[at].kind, StatementKind::Assign(..));
                    !changes || is_store && inside.contains(&(node, at))
                })
            };
            let moves =
                |&source: &CellId| body.effects(id).any(|(_, it)| it.target == Some(source));
            if cycle.nodes().all(is_harmless) && !body.cells[cell].sources.iter().any(moves) {
                let epoch = self.values.state(cycle.preheader())[cell].epoch;
                let first = self.length(start, epoch, None, cell);
                self.edit(length).facts.push((first - length).into());
            }
        }
    }
}
