//! Recognizes loops that end on what they read, for which a slice with more in it is worth making.

use loopbound_algebra::{Poly, Sym, Test};
use loopbound_budget::caps;
use loopbound_model::{CExpr, CycleId, Def, Subscript};

use super::Loops;

impl Loops {
    /// Whether the loop reads a string, or may stop at the zero that ends some other array, as
    /// `while (argv[i])` does.
    pub fn reads_to_zero(&self, id: CycleId) -> bool {
        let (values, cycle) = (&self.values, self.values.cycle(id));
        let mut tests = cycle.nodes().flat_map(|node| values.tests[node].iter().flatten().take(1));
        tests.any(|test| {
            let is_for_zero =
                !matches!(test, Test::NonNegative(_)) && test.poly().as_symbol().is_some();
            let next = |symbol| values.alternatives(&values.recurrence(symbol).1, cycle.nodes());
            let read = values.unfold(test.poly()).into_iter().flat_map(next);
            read.filter_map(|value| values[value.as_symbol()?].in_string.as_ref()?.1.as_symbol())
                .any(|length| is_for_zero || matches!(values[length].def, Def::Length { .. }))
        })
    }

    /// The arrays that the loop steps through, as in `while (table[i].key != key) i++`, the
    /// shortest first. There are none if no exit depends on what it reads: to assume that
    /// `for (i = 0; i != n; i += 2) a[i] = 0` stays in bounds would only hide an overrun.
    pub fn searched_arrays(&self, id: CycleId) -> Vec<CExpr> {
        let (values, cycle) = (&self.values, self.values.cycle(id));
        let is_data = |symbol: Sym| {
            values.varies(symbol, cycle)
                && matches!(values[symbol].def, Def::Load { .. } | Def::Fresh(_) | Def::Join(_))
        };
        let carries_data = |head: Sym| {
            let nexts = values.alternatives(&values.recurrence(head).1, cycle.nodes());
            nexts.iter().filter_map(Poly::as_symbol).any(is_data)
        };
        let tests =
            values.body.graph.exits(id).flat_map(|node| values.tests[node].iter().flatten());
        let mut tested = tests.flat_map(|test| values.unfold(test.poly()));
        if !tested.any(|symbol| is_data(symbol) || values.is_head(symbol) && carries_data(symbol)) {
            return Vec::new();
        }
        let steps = |symbol: Sym| values.is_head(symbol) && values.varies(symbol, cycle);
        let mut subscripts: Vec<&Subscript> = (cycle.nodes())
            .flat_map(|node| &values.subscripts[node])
            .filter(|subscript| values.unfold(&subscript.index).into_iter().any(steps))
            .collect();
        subscripts.sort_by_cached_key(|subscript| (subscript.length, subscript.array.to_string()));
        subscripts.dedup_by_key(|subscript| &subscript.array);
        subscripts.into_iter().take(caps::SEARCHED_ARRAYS).map(|it| it.array.clone()).collect()
    }
}
