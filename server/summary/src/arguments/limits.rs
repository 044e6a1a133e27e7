//! Upper bounds in terms of a function's integer parameters.

use loopbound_algebra::{Count, Facts, Interval, Poly, Sym};
use loopbound_bounds::Prover;
use loopbound_budget::{attempt, caps};
use loopbound_model::{NodeId, TypeRanges};
use serde::{Deserialize, Serialize};

use super::caller::Passed;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct InParameters {
    pub count: Count,
    /// Each symbol with the place of its parameter.
    pub parameters: Vec<(Sym, usize)>,
    type_ranges: TypeRanges,
}

/// Upper bounds on a value, and on its negation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Limits([Option<InParameters>; 2]);

impl Limits {
    pub(crate) fn new(prover: &Prover, value: &Poly, node: NodeId) -> Self {
        Self([value.clone(), -value].map(|side| {
            attempt(caps::METHOD / 20, || InParameters::new(prover, &side.into(), node)).flatten()
        }))
    }

    pub(crate) fn range(&self, passed: &Passed) -> Interval {
        let [high, negated] = self.0.each_ref().map(|limit| limit.as_ref()?.ceiling(passed));
        Interval { low: negated.map(|low| -low), high }
    }
}

impl InParameters {
    pub(crate) fn new(prover: &Prover, count: &Count, node: NodeId) -> Option<Self> {
        let (values, body) = (prover.values(), &prover.values().body);
        let parameter = |symbol: Sym| symbol.int_type().and(values.parameter(symbol));
        let count = prover.raise(count, node, &|symbol| parameter(symbol).is_some())?;
        let symbols = count.symbols().into_iter();
        let parameters = symbols.filter_map(|symbol| Some((symbol, parameter(symbol)?))).collect();
        Some(Self { count, parameters, type_ranges: body.type_ranges.clone() })
    }

    /// Its greatest value.
    pub(crate) fn ceiling(&self, passed: &Passed) -> Option<i128> {
        let mut facts = Facts::default();
        for &(symbol, parameter) in &self.parameters {
            // An argument outside its parameter's type is converted on the way.
            let range = passed.range(parameter);
            if range.within(symbol.range(true)) {
                facts.extend(range.low.map(|low| Poly::from(symbol) - low));
                facts.extend(range.high.map(|high| Poly::from(high) - symbol));
            }
        }
        self.count.ceiling(&facts, &|limit| self.type_ranges.explain(limit))
    }
}
