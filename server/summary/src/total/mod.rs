//! A count over a whole call.

mod export;
mod portable;

use loopbound_algebra::{Count, LINEAR, Poly, Sort, Sym};
use loopbound_bounds::{Premise, Prover};
use loopbound_budget::caps;
use loopbound_cfg::BinaryOp;
use loopbound_model::{Def, NodeId, Operation, Quantity, Scope, Values};
use serde::{Deserialize, Serialize};

use export::Exporter;
pub(crate) use portable::Portable;

/// In values as they are when its function starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Total {
    /// No name in it hides a product, as `n * n` in `unsigned` would. So its degree shows.
    pub quantity: Quantity,
    /// As [`Count::order`] gives it.
    pub order: u32,
    /// None if it rests on something that no caller can see.
    pub portable: Option<Portable>,
}

impl Total {
    pub fn constant(count: i128) -> Self {
        let portable = Some(Portable::new(count.into(), Vec::new()));
        Self { quantity: Quantity::Int(count), order: 0, portable }
    }

    /// None also for a number that holds only under a condition.
    pub(crate) fn as_constant(&self) -> Option<i128> {
        self.portable.as_ref().filter(|it| it.conditions.is_empty())?.count.as_constant()
    }

    /// An upper bound on a count that is read at `node`, over values that a total can hold.
    pub(crate) fn raised(prover: &Prover, count: &Count, node: NodeId) -> Option<Count> {
        let (values, scope) = (prover.values(), Scope::at_function(prover.values()));
        let any = |symbol| is_linear(values, symbol) && scope.knows(symbol);
        let plain = prover.raise(count, node, &|symbol| any(symbol) && is_plain(values, symbol));
        let raised = plain.or_else(|| prover.raise(count, node, &any))?;
        Some(values.with_partial_records(&raised).clamped())
    }

    /// Of a count that was [`raised`](Self::raised), and holds under `premises`.
    pub(crate) fn new(values: &Values, count: Count, premises: &[Premise]) -> Option<Self> {
        let scope = Scope::at_function(values);
        let quantity = scope.quantity(&count).filter(|_| count.size() <= caps::FORMULA_SIZE)?;
        Some(Self {
            quantity,
            order: count.order(),
            portable: Exporter::export(values, count, premises),
        })
    }
}

/// Whether a total is best written in it: callers can see it, and it is no `4ul * (unsigned long)n`.
pub(crate) fn is_plain(values: &Values, symbol: Sym) -> bool {
    let wraps = matches!((&values[symbol].def, symbol.sort()), (Def::Wrap(..), Sort::Wide(_)));
    !wraps && is_linear(values, symbol) && Exporter::export(values, symbol.into(), &[]).is_some()
}

/// Whether a value grows no faster than what it is computed from. `1 << n` does not, nor does
/// an unsigned `n * n`, which is one symbol because it may wrap.
fn is_linear(values: &Values, symbol: Sym) -> bool {
    values.unfold(&symbol.into()).into_iter().all(|symbol| match &values[symbol].def {
        Def::Apply(Operation::Binary(BinaryOp::Multiply | BinaryOp::ShiftLeft), ..) => false,
        Def::Apply(_, _, operands) => operands.iter().all(|operand| operand.degree() <= 1),
        Def::Wrap(_, operand) | Def::Floor(operand, _) => operand.degree() <= 1,
        _ => true,
    })
}

/// Whether nothing but the range of a narrow type limits a size in the count. A nest of loops up to
/// a `uint16_t n` that has no name at the function's start has a bound, but it is not O(1).
pub(crate) fn hides_a_size(prover: &Prover, count: &Count, node: NodeId) -> bool {
    let scope = Scope::at_function(prover.values());
    let is_hidden = |poly: &Poly| {
        let narrow = |symbol: Sym| matches!(symbol.sort(), Sort::Narrow(ty) if ty.bits >= 8);
        let limit =
            || prover.raise(&poly.clone().into(), node, &|it| scope.knows(it))?.as_constant();
        let of_types = poly.range(|symbol| symbol.range(false)).high;
        poly.symbols().any(narrow) && of_types.is_some_and(|high| limit() >= Some(high - 1))
    };
    match count {
        _ if count.order() < LINEAR => false,
        Count::Poly(poly) => is_hidden(poly),
        Count::Min(operands) => operands.iter().all(|it| hides_a_size(prover, it, node)),
        _ => count.operands().into_iter().any(|it| hides_a_size(prover, it, node)),
    }
}
