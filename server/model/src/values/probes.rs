//! Finds the sizes that a callee's cost is written in, just before its call.

use loopbound_algebra::Poly;

use super::build::Builder;
use crate::cells::CellId;
use crate::size::Size;

impl Builder<'_> {
    pub(super) fn probe(&mut self, statement: usize) {
        let body = self.body;
        let key = body.graph.nodes[self.node].block.map(|block| (block, statement));
        if let Some((key, probes)) = key.zip(body.probes.as_ref())
            && let Some(sizes) = probes.get(&key)
        {
            let values = sizes.iter().map(|size| self.size(size)).collect();
            self.values.probed.insert(key, values);
        }
    }

    fn size(&mut self, size: &Size) -> Option<Poly> {
        if let Size::String(start) = size {
            return self.string_length(start);
        }
        let (cells, start) = (&self.body.cells, self.value(size.start()));
        let contents: Vec<CellId> =
            size.contents().iter().map(|place| cells.of(place)).collect::<Option<_>>()?;
        let Some(cell) = contents.into_iter().max_by_key(|&cell| self.state[cell].epoch) else {
            return Some(start);
        };
        Some(self.length(start, self.state[cell].epoch, Some(cells[cell].shape), cell))
    }
}
