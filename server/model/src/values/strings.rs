//! The length of a string that a loop asks the library for, against that when the loop started.

use loopbound_algebra::{Poly, Sym};
use loopbound_cfg::{Expr, ExprKind, IntType, Place, Type};

use super::build::Builder;
use super::operators::law;
use super::symbols::{Epoch, Law};
use crate::cells::CellId;
use crate::graph::{CycleId, NodeId};
use crate::size::text_at;

/// The length, as a pass starts, of a string that its cycle stores to.
pub(super) struct Edited {
    cycle: CycleId,
    cell: CellId,
    start: Poly,
    length: Sym,
    /// The stores of one character that are known to come before its NUL.
    inside: Vec<Position>,
    /// All stores of one character in the cycle's own nodes, with their addresses.
    stores: Vec<(Position, Poly)>,
}

/// A node, and a statement of it.
type Position = (NodeId, usize);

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
        if changed == (cycle.header, None) {
            let (inside, stores) = Default::default();
            self.edited.push(Edited { cycle: id, cell, start, length: symbol, inside, stores });
        } else if !cycle.contains(changed.0)
            && self.values[symbol].laws.is_empty()
            && let Some(first) = self.start_of(id, &start, None)
        {
            self.note_rest(symbol, start, first, epoch, cell);
        }
        Some(length)
    }

    /// The `length` at `start` is what is left of the string that began at `first`, if it is inside that.
    fn note_rest(&mut self, length: Sym, start: Poly, first: Poly, epoch: Epoch, cell: CellId) {
        let index = start - &first;
        let left = self.length(first, epoch, None, cell) - &index;
        let rest = Law { value: Some(left.clone()), ..law([index, left], []) };
        self.edit(length).laws.push(rest);
    }

    pub(super) fn note_character(&mut self, place: &Place, statement: usize) {
        if self.edited.is_empty() || !matches!(place.ty, Type::Int(IntType { bits: 8, .. })) {
            return;
        }
        let address = self.address(place, &Type::Pointer { stride: Some(1) });
        for edited in &mut self.edited {
            if self.body.graph.nodes[self.node].cycle == Some(edited.cycle) {
                edited.stores.push(((self.node, statement), address.clone()));
            }
            let ahead = &edited.start + edited.length - &address - 1;
            if ahead.is_balanced() && self.values.context(self.node, ahead.symbols()).implies(ahead)
            {
                edited.inside.push((self.node, statement));
            }
        }
    }

    pub(super) fn settle_lengths(&mut self, id: CycleId) {
        let (body, cycle) = (self.body, &self.body.graph.cycles[id]);
        let settled: Vec<Edited> = self.edited.extract_if(.., |it| it.cycle == id).collect();
        for Edited { cell, start, length, inside, stores, .. } in settled {
            let epoch = self.values.state(cycle.preheader())[cell].epoch;
            let moves =
                |&source: &CellId| body.effects(id).any(|(_, it)| it.target == Some(source));
            if start.symbols().all(|it| !self.values.varies(it, cycle)) {
                // In `for (i = 0; i < strlen(s); i++) s[i] = c;` no store reaches the NUL, so the
                // string never grows.
                if self.changes_only_by(id, cell, |store| inside.contains(&store))
                    && !body.cells[cell].sources.iter().any(moves)
                {
                    let first = self.length(start, epoch, None, cell);
                    self.edit(length).facts.push((first - length).into());
                }
            } else if self.values[length].laws.is_empty()
                && self.stores_behind(id, cell, &start, &stores)
                && let Some(first) = self.start_of(id, &start, None)
            {
                self.note_rest(length, start, first, epoch, cell);
            }
        }
    }

    /// In `while ((p = strchr(s, ','))) { *p = 0; s = p + 1; }` the start never goes back, and each
    /// store lies before the next one. So each pass finds the rest of the string as the loop did.
    fn stores_behind(
        &self,
        id: CycleId,
        cell: CellId,
        start: &Poly,
        stores: &[(Position, Poly)],
    ) -> bool {
        let (values, cycle) = (&self.values, &self.body.graph.cycles[id]);
        let is_head = |symbol: Sym| values.cycles[&id].heads.contains(&symbol);
        let next = start.substitute(|symbol| is_head(symbol).then(|| values.recurrence(symbol).1));
        let holds = |gap: Poly| values.context(cycle.latch, gap.symbols()).implies(gap);
        let is_behind = |store| stores.iter().any(|it| it.0 == store && holds(&next - &it.1 - 1));
        start.symbols().all(|it| is_head(it) || !values.varies(it, cycle))
            && self.changes_only_by(id, cell, is_behind)
            && holds(&next - start)
    }

    /// Whether nothing in the cycle changes the cell but the assignments that are `allowed`.
    fn changes_only_by(
        &self,
        id: CycleId,
        cell: CellId,
        allowed: impl Fn(Position) -> bool,
    ) -> bool {
        self.body.graph.cycles[id].nodes().all(|node| {
            self.body.cells.effects[node].iter().enumerate().all(|(at, effect)| {
                let changes = effect.target == Some(cell)
                    || effect.clobbers.visible.contains(&cell)
                    || effect.clobbers.possible.contains(&cell)
                        && !self.assumes_unchanged(cell, node);
                !changes || allowed((node, at))
            })
        })
    }
}
