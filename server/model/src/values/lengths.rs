//! The lengths of the strings, lists and zero-terminated arrays that a cycle walks.

use loopbound_algebra::{Poly, Sort, Sym};
use loopbound_cfg::{IntType, Place, PlaceKind, Type};

use super::Relink;
use super::build::Builder;
use super::symbols::{Def, Epoch};
use crate::cells::{CellId, Effect};
use crate::graph::CycleId;
use crate::visit;

/// How a cycle edits an array in place.
#[derive(Default)]
pub(super) struct Edits {
    /// The loads that come before any store of their pass, with their locators and what their
    /// [`in_string`](super::Symbol::in_string) would be.
    reads: Vec<(Sym, Vec<Poly>, (Poly, Poly))>,
    stores: Vec<Vec<Poly>>,
}

impl Builder<'_> {
    /// Notes a load whose address moves with the innermost cycle.
    pub(super) fn note_walk(&mut self, symbol: Sym, cell: CellId, locators: &[Poly]) {
        let (body, epoch) = (self.body, self.state[cell].epoch);
        let id = body.graph.nodes[self.node].cycle.filter(|id| self.values.cycles.contains_key(id));
        let (Some(id), Some(place), Some((_, outer))) =
            (id, body.cells[cell].place(), locators.split_last())
        else {
            return;
        };
        let (cycle, shape) = (&body.graph.cycles[id], body.cells[cell].shape);
        if is_link(place)
            && let Some(head) = locators[0].as_symbol().map(|node| self.values.uncast(node))
            && self.values.cycles[&id].heads.contains(&head)
        {
            let epoch = self.values.state(cycle.preheader())[cell].epoch;
            let length =
                self.length(self.values.recurrence(head).0, epoch, Some(shape), cell).as_symbol();
            self.values
                .cycles
                .entry(id)
                .and_modify(|known| known.lists.extend(length.map(|length| (head, cell, length))));
        }
        if outer.iter().flat_map(Poly::symbols).any(|symbol| self.values.varies(symbol, cycle))
            || matches!(place.ty, Type::Float { .. })
        {
            return;
        }
        let (changed, statement) = self.values.epochs[epoch as usize];
        if changed == cycle.header && statement.is_none() && self.edits.contains_key(&(id, cell)) {
            let walk =
                self.walk(id, cell, locators, self.values.state(cycle.preheader())[cell].epoch);
            self.edits.entry((id, cell)).and_modify(|edits| {
                edits.reads.extend(walk.map(|walk| (symbol, locators.to_vec(), walk)))
            });
        } else if !cycle.contains(changed) {
            self.edit(symbol).in_string = self.walk(id, cell, locators, epoch);
        }
    }

    /// The index of a cell's place in its walk, and the index of the zero that ends the walk.
    fn walk(
        &mut self,
        id: CycleId,
        cell: CellId,
        locators: &[Poly],
        epoch: Epoch,
    ) -> Option<(Poly, Poly)> {
        let (place, shape, (last, outer)) =
            (self.body.cells[cell].place()?, self.body.cells[cell].shape, locators.split_last()?);
        match (&place.ty, &place.kind) {
            (Type::Int(IntType { bits: 8, .. }), PlaceKind::Deref(_) | PlaceKind::Element(..)) => {
                let address = self.address(place, &Type::Pointer { stride: Some(1) });
                self.start_of(id, &address, None)
                    .map(|start| (address - &start, self.length(start, epoch, None, cell)))
            }
            _ => self.start_of(id, last, Some(shape)).map(|start| {
                let locators = [outer, std::slice::from_ref(&start)].concat();
                (
                    last - start,
                    self.measured(
                        Def::Run { shape, locators: locators.clone(), epoch },
                        &locators,
                        epoch,
                        cell,
                    ),
                )
            }),
        }
    }

    pub(super) fn note_relink(&mut self, place: &Place) {
        if is_link(place)
            && self.body.graph.nodes[self.node].cycle.is_some()
            && let Some(shape) = self.body.cells.shape_of(place)
            && let Some(of) = self.locators(place).into_iter().next()
        {
            self.values.relinks.push(Relink {
                node: self.node,
                shape,
                of,
                epoch: self.values.epochs.len() as Epoch,
            });
        }
    }

    /// Notes a store for each cell that it may change, in each cycle that changes that in no other way.
    pub(super) fn note_edit(&mut self, place: &Place, effect: &Effect) {
        let Effect { target, clobbers } = effect;
        let changes = |cell: CellId| {
            *target == Some(cell)
                || clobbers.visible.contains(&cell)
                || clobbers.possible.contains(&cell) && !self.assumes_unchanged(cell, self.node)
        };
        let edited: Vec<_> = self.edits.keys().copied().filter(|key| changes(key.1)).collect();
        for key in edited {
            let locators = self.locators(place);
            self.edits.entry(key).and_modify(|edits| edits.stores.push(locators));
        }
    }

    /// In `for (; *s; s++) *s = toupper(*s);` each pass reads further on than any before it has
    /// stored. So it reads the string as the loop found it, and that string's length is a bound.
    pub(super) fn settle_edits(&mut self, id: CycleId) {
        let settled: Vec<Edits> =
            self.edits.extract_if(|key, _| key.0 == id).map(|(_, edits)| edits).collect();
        for Edits { reads, stores } in settled {
            for (symbol, locators, walk) in reads {
                let (values, Some((read, outer))) = (&self.values, locators.split_last()) else {
                    continue;
                };
                let next = read.substitute(|symbol| {
                    values.cycles[&id].heads.contains(&symbol).then(|| values.recurrence(symbol).1)
                });
                let is_behind = |locators: &Vec<Poly>| {
                    locators.split_last().is_some_and(|(last, others)| {
                        others == outer && (&next - last).as_constant() > Some(0)
                    })
                };
                if is_behind(&locators) && stores.iter().all(is_behind) {
                    self.edit(symbol).in_string = Some(walk);
                }
            }
        }
    }

    /// Where the walk that reads an address starts: at the first address that it was seen to read.
    pub(super) fn start_of(
        &mut self,
        id: CycleId,
        address: &Poly,
        shape: Option<usize>,
    ) -> Option<Poly> {
        let (values, cycle) = (&self.values, &self.body.graph.cycles[id]);
        let is_head = |symbol: Sym| values.cycles[&id].heads.contains(&symbol);
        let start =
            address.substitute(|symbol| is_head(symbol).then(|| values.recurrence(symbol).0));
        if start.symbols().any(|symbol| values.varies(symbol, cycle)) {
            return self.joined_walk(id, address).filter(|_| shape.is_none());
        }
        let key = (id, shape, address.without_constant());
        (start != *address).then(|| self.walks.entry(key).or_insert(start).clone())
    }

    /// The start of a walk along a string that an address has moved on from within its pass, as in
    /// `p += strcspn(p, " "); if (*p) …`.
    fn joined_walk(&self, id: CycleId, address: &Poly) -> Option<Poly> {
        let (values, cycle) = (&self.values, &self.body.graph.cycles[id]);
        let pointer = address.part(|symbol| symbol.sort() == Sort::Pointer);
        let rest = address - &pointer;
        values.alternatives(&pointer, cycle.nodes()).into_iter().find_map(|pointer| {
            let steady =
                |it: Sym| !values.varies(it, cycle) || values.cycles[&id].heads.contains(&it);
            self.walks.get(&(id, None, (pointer + &rest).part(steady))).cloned()
        })
    }

    pub(super) fn length(
        &mut self,
        start: Poly,
        epoch: Epoch,
        links: Option<usize>,
        cell: CellId,
    ) -> Poly {
        match start.as_symbol().map(|symbol| &self.values[symbol].def) {
            Some(Def::Literal(length)) => i128::from(*length).into(),
            _ => self.measured(
                Def::Length { start: start.clone(), epoch, links },
                &[start],
                epoch,
                cell,
            ),
        }
    }

    fn measured(&mut self, def: Def, operands: &[Poly], epoch: Epoch, cell: CellId) -> Poly {
        // No object is larger than half the address space.
        let sort =
            Sort::Wide(IntType { bits: self.body.function.model.pointer_bits - 1, signed: false });
        self.shared(def, sort, operands, |builder, symbol| {
            let changed = builder.values.epochs[epoch as usize].0;
            let length = builder.edit(symbol);
            (length.cell, length.home) = (Some(cell), length.home.max(changed));
        })
    }
}

/// A pointer that is kept where another one points.
fn is_link(place: &Place) -> bool {
    matches!((&place.ty, &visit::root(place).kind), (Type::Pointer { .. }, PlaceKind::Deref(_)))
}
