//! Whether any run can get to a node, telling apart the ways that lead there.

use loopbound_algebra::{Poly, Sym, Test};
use loopbound_budget::{attempt, caps};

use super::Values;
use super::symbols::Def;
use crate::graph::NodeId;

impl Values {
    /// False only if no run gets to the node.
    pub fn may_reach(&self, node: NodeId) -> bool {
        attempt(self.body.budget / 32, || self.may_reach_by(node, &[], 0)).unwrap_or(true)
    }

    /// False only if no run gets to the node with `tests` true. Places where paths meet are taken
    /// edge by edge, which shows that `x == y` fails after `x = y = 0; if (c) x = 1; else y = 1;`.
    /// That is worth its cost before a loop is accused of anything.
    pub fn may_reach_by_some_path(&self, node: NodeId, tests: &[Test]) -> bool {
        let search = || self.may_reach_by(node, tests, caps::REACHABILITY_SPLITS);
        attempt(self.body.budget, search).unwrap_or(true)
    }

    fn may_reach_by(&self, node: NodeId, tests: &[Test], splits: usize) -> bool {
        let (graph, guards) = (&self.body.graph, self.guards(node).take(caps::REACHABILITY_GUARDS));
        let tests: Vec<Test> = guards.chain(tests).cloned().collect();
        let symbols = || tests.iter().flat_map(|test| test.poly().symbols());
        if !self.context_with(node, symbols(), &tests, &|_| Vec::new()).is_feasible() {
            return false;
        }
        let joined_at = |symbol: Sym| {
            let home = self[symbol].home;
            (matches!(self[symbol].def, Def::Join(_)) && graph.dominates(home, node))
                .then_some(home)
        };
        let operands = tests.iter().flat_map(|test| self.unfold(test.poly()));
        let Some(meeting) = operands.filter_map(joined_at).max().filter(|_| splits > 0) else {
            return true;
        };
        graph.nodes[meeting].sources.iter().enumerate().any(|(way, &(source, edge))| {
            let chosen = self.joins[meeting].iter().filter_map(|&join| match &self[join].def {
                Def::Join(inputs) => Some(Test::Zero(&inputs[way] - Poly::from(join))),
                _ => None,
            });
            let tests: Vec<Test> =
                tests.iter().chain(&self.tests[source][edge]).cloned().chain(chosen).collect();
            self.may_reach_by(source, &tests, splits - 1)
        })
    }
}
