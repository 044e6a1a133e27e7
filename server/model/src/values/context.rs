//! What is known of some symbols at a node: the tests that lead there, and their own facts.

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::{attempt, caps, spend};

use super::Values;
use super::symbols::Def;
use crate::graph::NodeId;

impl Values {
    pub fn context(&self, node: NodeId, seeds: impl Iterator<Item = Sym>) -> Facts {
        self.context_with(node, seeds, &[], &|_| Vec::new())
    }

    /// The same where `assumed` holds too, and `invariants` may know more of a head.
    pub fn context_with(
        &self,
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
            assumed.iter().chain(self.guards(node).take(caps::CONTEXT_GUARDS)).collect();
        let (mut facts, mut most, mut done) =
            (Facts::default(), symbols.len() + caps::CONTEXT_NEIGHBOURS, 0);
        while let Some(&symbol) = symbols.get(done).filter(|_| done < most) {
            most += usize::from(self[symbol].def == Def::Passes);
            spend(1 + guards.len() / 8);
            let before = facts.tests().len();
            facts.extend(guards.extract_if(.., |guard| guard.poly().mentions(symbol)).cloned());
            facts.extend(self[symbol].facts.iter().chain(self.common_facts(symbol)).cloned());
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
    pub fn guards(&self, node: NodeId) -> impl Iterator<Item = &Test> {
        self.guards_after(0, node)
    }

    /// Those of them that are made at `start` or later.
    pub fn guards_after(&self, start: NodeId, node: NodeId) -> impl Iterator<Item = &Test> {
        let nodes = &self.body.graph.nodes;
        std::iter::successors(self.guarded[node], |&node| self.guarded[nodes[node].dominator])
            .map(|node| nodes[node].sources[0])
            .take_while(move |edge| edge.0 >= start)
            .flat_map(|(source, edge)| &self.tests[source][edge])
    }

    /// What is known of some symbols as an edge is taken.
    fn edge_context(&self, edge: (NodeId, usize), seeds: impl Iterator<Item = Sym>) -> Facts {
        self.context_with(edge.0, seeds, &self.tests[edge.0][edge.1], &|_| Vec::new())
    }

    /// How far a join can be from zero, and from those of its inputs that are older than its
    /// branches. After `if (n > 8) m = 8; else m = n;` that is `m <= 8` and `m <= n`.
    fn common_facts(&self, symbol: Sym) -> &[Test] {
        let Def::Join(inputs) = &self[symbol].def else { return &[] };
        let (graph, home) = (&self.body.graph, self[symbol].home);
        let node = &graph.nodes[home];
        let work = || {
            let older = |input: &&Poly| {
                input.symbols().all(|other| graph.dominates(self[other].home, node.dominator))
            };
            let mut references: Vec<Poly> = inputs
                .iter()
                .filter(|_| inputs.len() <= caps::JOIN_INPUTS)
                .filter(older)
                .take(caps::JOIN_REFERENCES)
                .map(Poly::without_constant)
                .chain([Poly::default()])
                .collect();
            references.sort_unstable();
            references.dedup();
            let seeds = |input| references.iter().chain([input]).flat_map(Poly::symbols);
            let edges = inputs
                .iter()
                .zip(&node.sources)
                .map(|(input, &edge)| (input, self.edge_context(edge, seeds(input))));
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
        self[symbol].common.get_or_init(|| attempt(caps::METHOD / 50, work).unwrap_or_default())
    }
}
