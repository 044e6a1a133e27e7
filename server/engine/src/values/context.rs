//! What is known of some symbols at a node: the tests that lead there, and their own facts.

use super::{Def, Values};
use crate::algebra::{Facts, Poly, Sym, Test};
use crate::budget::{self, spend};
use crate::graph::{Graph, NodeId};

/// Facts are gathered for this many symbols besides those asked about.
const MOST_NEIGHBOURS: usize = 14;
const MOST_GUARDS: usize = 96;

impl Values {
    /// `assumed` holds too, and `invariants` may know more of a head.
    pub(crate) fn context(
        &self,
        graph: &Graph,
        node: NodeId,
        seeds: impl Iterator<Item = Sym>,
        assumed: &[Test],
        invariants: &dyn Fn(Sym) -> Vec<Test>,
    ) -> Facts {
        let mut symbols: Vec<Sym> = Vec::new();
        let note = |symbols: &mut Vec<Sym>, symbol: Sym| {
            symbols.extend((!symbols.contains(&symbol)).then_some(symbol))
        };
        seeds.for_each(|symbol| note(&mut symbols, symbol));
        let mut guards: Vec<&Test> =
            assumed.iter().chain(self.guards(graph, node).take(MOST_GUARDS)).collect();
        let (mut facts, mut most, mut done) =
            (Facts::default(), symbols.len() + MOST_NEIGHBOURS, 0);
        while let Some(&symbol) = symbols.get(done).filter(|_| done < most) {
            most += usize::from(self[symbol].def == Def::Passes);
            spend(1 + guards.len() / 8);
            let before = facts.tests().len();
            facts.extend(guards.extract_if(.., |guard| guard.poly().mentions(symbol)).cloned());
            facts.extend(self[symbol].facts.iter().chain(self.hull(graph, symbol)).cloned());
            if self.is_head(symbol) {
                facts.extend(invariants(symbol));
            }
            let found = facts.tests()[before..].iter().flat_map(|test| test.poly().symbols());
            let operands =
                if self[symbol].laws.is_empty() { Vec::new() } else { self[symbol].operands() };
            found.chain(operands).for_each(|other| note(&mut symbols, other));
            done += 1;
        }
        facts.extend(guards.into_iter().filter(|guard| guard.outcome() == Some(false)).cloned());
        facts.sharpen();
        symbols.truncate(done);
        symbols.sort_unstable();
        for symbol in symbols {
            for law in &self[symbol].laws {
                if law.when.iter().all(|test| facts.implies(test.clone())) {
                    facts.extend(
                        law.then
                            .iter()
                            .cloned()
                            .chain(law.value.as_ref().map(|value| Test::Zero(value - symbol))),
                    );
                }
            }
        }
        facts
    }

    /// The tests that hold whenever the node is reached, the nearest first.
    pub(crate) fn guards<'a>(
        &'a self,
        graph: &'a Graph,
        node: NodeId,
    ) -> impl Iterator<Item = &'a Test> {
        std::iter::successors(self.guarded[node], |&node| self.guarded[graph.nodes[node].dominator])
            .flat_map(|node| {
                let (source, edge) = graph.nodes[node].sources[0];
                &self.tests[source][edge]
            })
    }

    /// What is known of some symbols as an edge is taken.
    pub(crate) fn edge_context(
        &self,
        graph: &Graph,
        (source, edge): (NodeId, usize),
        seeds: impl Iterator<Item = Sym>,
    ) -> Facts {
        self.context(graph, source, seeds, &self.tests[source][edge], &|_| Vec::new())
    }

    /// How far a join can be from zero, and from those of its inputs that are older than its branches.
    fn hull(&self, graph: &Graph, symbol: Sym) -> &[Test] {
        let Def::Join(inputs) = &self[symbol].def else { return &[] };
        let node = &graph.nodes[self[symbol].home];
        let work = || {
            let older = |input: &&Poly| {
                input.symbols().all(|other| graph.dominates(self[other].home, node.dominator))
            };
            let mut references: Vec<Poly> = inputs
                .iter()
                .filter(|_| inputs.len() <= 6)
                .filter(older)
                .take(3)
                .map(Poly::without_constant)
                .chain([Poly::default()])
                .collect();
            references.sort_unstable();
            references.dedup();
            let seeds = |input| references.iter().chain([input]).flat_map(Poly::symbols);
            let edges = inputs
                .iter()
                .zip(&node.sources)
                .map(|(input, &edge)| (input, self.edge_context(graph, edge, seeds(input))));
            let edges: Vec<(&Poly, Facts)> =
                edges.filter(|(_, facts)| facts.is_feasible()).collect();
            let limit = |reference: &Poly, sign: i128| {
                let gaps: Option<Vec<i128>> = edges
                    .iter()
                    .map(|(input, facts)| facts.max(&((*input - reference) * sign)))
                    .collect();
                Some(Test::from((reference - symbol) * sign + gaps?.into_iter().max()?))
            };
            references
                .iter()
                .flat_map(|reference| [limit(reference, 1), limit(reference, -1)])
                .flatten()
                .collect()
        };
        self[symbol]
            .hull
            .get_or_init(|| budget::attempt(budget::METHOD / 50, work).unwrap_or_default())
    }
}
