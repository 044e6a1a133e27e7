//! Finds the sizes that a callee's cost is written in, just before its call.

use loopbound_algebra::{Poly, Sym};
use loopbound_cfg::Type;

use super::build::Builder;
use super::symbols::{Def, Source};
use crate::cells::CellId;
use crate::size::Size;

impl Builder<'_> {
    pub(super) fn probe(&mut self, statement: usize) {
        let body = self.body;
        let key = body.graph.nodes[self.node].block.map(|block| (block, statement));
        if let Some((key, probes)) = key.zip(body.probes.as_ref())
            && let Some(sizes) = probes.get(&key)
        {
            let value = |size| {
                self.size(size).unwrap_or_else(|| self.fresh(Source::Other, &Type::Unknown).into())
            };
            let values = sizes.iter().map(value).collect();
            self.values.probed.insert(key, values);
        }
    }

    fn size(&mut self, size: &Size) -> Option<Poly> {
        match size {
            Size::Value(value) => Some(self.value(value)),
            Size::Bytes(bytes) => {
                let (value, bits) = (self.value(bytes), self.body.function.model.pointer_bits);
                let unwrapped = |symbol: Sym| match &self.values[symbol].def {
                    Def::Wrap(ty, operand) if ty.bits == bits && !ty.signed => {
                        Some(operand.clone())
                    }
                    _ => None,
                };
                // `n * sizeof *p` wraps twice. A negative product would be larger than any object.
                let ideal =
                    value.as_symbol().and_then(unwrapped).map(|it| it.substitute(unwrapped));
                let is_signed = |ideal: &Poly| self.range(ideal).low >= Some(-(1 << (bits - 1)));
                Some(ideal.filter(is_signed).unwrap_or(value))
            }
            Size::String(start) => self.string_length(start),
            Size::List(_) => {
                let (cells, start) = (&self.body.cells, self.value(size.start()));
                let links = size.contents().into_iter().map(|place| cells.of(&place));
                let links: Vec<CellId> = links.collect::<Option<_>>()?;
                let cell = links.into_iter().max_by_key(|&cell| self.state[cell].epoch)?;
                Some(self.length(start, self.state[cell].epoch, Some(cells[cell].shape), cell))
            }
        }
    }
}
