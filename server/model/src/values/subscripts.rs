//! Notes the indexes into arrays of known length, which may bound a search.

use loopbound_cfg::{Expr, ExprKind, Place, PlaceKind, Type};

use super::Subscript;
use super::build::Builder;
use crate::alias::STUB_LENGTH;
use crate::c::CExpr;
use crate::visit;

impl Builder<'_> {
    pub(super) fn note_subscripts(&mut self, expr: &Expr) {
        let (mut places, mut conditional) = (Vec::new(), false);
        visit::each(expr, &mut |inner| match &inner.kind {
            ExprKind::Read(place) => places.push(place),
            ExprKind::Select { .. } => conditional = true,
            _ => {}
        });
        places.into_iter().filter(|_| !conditional).for_each(|place| self.note_subscript(place));
    }

    /// A record's last array is left out: C programs often run past its declared length.
    pub(super) fn note_subscript(&mut self, place: &Place) {
        let body = self.body;
        for part in visit::enclosing(place)
            .filter(|_| body.graph.nodes[self.node].cycle.is_some())
            .collect::<Vec<_>>()
        {
            if let PlaceKind::Element(array, index) = &part.kind
                && let Type::Array { length: Some(length @ 2..), .. } = array.ty
                && !matches!(&array.kind, PlaceKind::Field(_, field) if field.last && length <= STUB_LENGTH)
                && !body.cells.read_by(index).is_empty()
            {
                let written_index = CExpr::of(&body.function, index);
                let (array, index) = (CExpr::of_place(&body.function, array), self.value(index));
                let subscript = Subscript { index, length, written_index, array };
                self.values.subscripts[self.node].push(subscript);
            }
        }
    }
}
