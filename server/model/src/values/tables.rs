//! Loads from tables that never change, by an index or through a pointer that walks one.

use loopbound_algebra::{Poly, Sym};
use loopbound_cfg::{Place, PlaceKind, Type, VarId};

use super::build::Builder;
use super::symbols::{Def, TableEntry};

impl Builder<'_> {
    /// `locator` is the only pointer or index of the place.
    pub(super) fn table_entry(&self, place: &Place, locator: &Poly) -> Option<TableEntry> {
        let (element, member) = match &place.kind {
            PlaceKind::Field(record, field) => (&**record, Some(&*field.name)),
            _ => (place, None),
        };
        let (table, index) = match &element.kind {
            PlaceKind::Element(array, _) if let PlaceKind::Var(table) = array.kind => {
                (table, locator.clone())
            }
            PlaceKind::Deref(_) => self.walked_table(locator)?,
            _ => return None,
        };
        let (function, callees) = (&self.body.function, &self.body.callees);
        let Type::Array { element: ty, length: Some(length) } = &function.vars[table.0 as usize].ty
        else {
            return None;
        };
        let (from, values) = match (member, &**ty) {
            _ if **ty != element.ty => return None,
            (None, Type::Int(_)) => (0, callees.fixed_value(function, table)?),
            _ if !callees.is_fixed(function, table) => return None,
            _ => {
                let last = function.last_of(table, member.unwrap_or_default())?;
                (length.checked_sub(1)?, last.initial.clone().filter(|_| last.ty == place.ty)?)
            }
        };
        Some(TableEntry { index, length: *length, from, values })
    }

    /// The array that a pointer started in, and how far it is from that array's first element.
    fn walked_table(&self, pointer: &Poly) -> Option<(VarId, Poly)> {
        let values = &self.values;
        let first = pointer.substitute(|it| values.is_head(it).then(|| values.recurrence(it).0));
        let is_start = |symbol: &Sym| matches!(values[*symbol].def, Def::Address { .. });
        let start = first.symbols().find(is_start).filter(|it| !values.recast.contains(it))?;
        let is_recast = pointer.symbols().any(|symbol| values.recast.contains(&symbol));
        Some((self.body.cells[values[start].cell?].var().filter(|_| !is_recast)?, pointer - start))
    }
}
