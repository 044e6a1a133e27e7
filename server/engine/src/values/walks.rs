//! The lengths of the strings, lists and zero-terminated arrays that a cycle walks.

use loopbound_cfg::{IntType, PlaceKind, Type};

use super::build::Builder;
use super::{Def, Epoch};
use crate::algebra::{Poly, Sort, Sym};
use crate::graph::CycleId;
use crate::memory::CellId;

impl Builder<'_> {
    /// Notes a load whose address moves with the innermost cycle.
    pub(super) fn note_walk(&mut self, symbol: Sym, cell: CellId, locators: &[Poly]) {
        let (frame, epoch) = (self.frame, self.state[cell].epoch);
        let id =
            frame.graph.nodes[self.node].cycle.filter(|id| self.values.cycles.contains_key(id));
        let (Some(id), Some(place), Some((last, outer))) =
            (id, frame.cells[cell].place(), locators.split_last())
        else {
            return;
        };
        let (cycle, shape) = (&frame.graph.cycles[id], frame.cells[cell].shape);
        if let (Type::Pointer { .. }, PlaceKind::Field(..), []) = (&place.ty, &place.kind, outer)
            && let Some(head) =
                last.as_symbol().filter(|head| self.values.cycles[&id].heads.contains(head))
        {
            let epoch = self.values.state(cycle.preheader())[cell].epoch;
            let length =
                self.length(self.values.course(head).0, epoch, Some(shape), cell).as_symbol();
            self.values
                .cycles
                .entry(id)
                .and_modify(|known| known.lists.extend(length.map(|length| (head, cell, length))));
        }
        let changes = cycle.contains(self.values.epochs[epoch as usize].0)
            || outer.iter().flat_map(Poly::symbols).any(|symbol| self.values.varies(symbol, cycle));
        let walk = match (&place.ty, &place.kind) {
            (Type::Float { .. }, _) => None,
            _ if changes => None,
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
        };
        self.edit(symbol).in_string = walk;
    }

    /// Where the walk that reads an address starts: at the first address that it was seen to read.
    fn start_of(&mut self, id: CycleId, address: &Poly, shape: Option<usize>) -> Option<Poly> {
        let (values, cycle) = (&self.values, &self.frame.graph.cycles[id]);
        let start = address.substitute(|symbol| {
            values.cycles[&id].heads.contains(&symbol).then(|| values.course(symbol).0)
        });
        if start == *address || start.symbols().any(|symbol| values.varies(symbol, cycle)) {
            return None;
        }
        Some(self.walks.entry((id, shape, address.without_constant())).or_insert(start).clone())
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
            Sort::Wide(IntType { bits: self.frame.function.model.pointer_bits - 1, signed: false });
        self.shared(def, sort, operands, |builder, symbol| {
            let changed = builder.values.epochs[epoch as usize].0;
            let length = builder.edit(symbol);
            (length.cell, length.home) = (Some(cell), length.home.max(changed));
        })
    }
}
