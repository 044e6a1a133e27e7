//! Upper bounds that follow a value back to its definition, through joins and earlier loops.

use loopbound_algebra::{Count, Facts, Poly, Sym};
use loopbound_budget::{caps, spend};
use loopbound_model::{CycleId, Def, NodeId};

use super::Prover;
use crate::paper::{TransitionBounds, VariableBounds, by_parts};
use crate::surroundings::{stated_bound, stated_bounds};

impl Prover {
    /// An upper bound over the kept symbols on a count that is read at a node.
    pub fn raise(&self, count: &Count, node: NodeId, keep: &dyn Fn(Sym) -> bool) -> Option<Count> {
        self.raise_at(count, node, keep, 0)
    }

    /// A loop's bound, if it rests on no premise.
    fn proved(&self, cycle: CycleId) -> Option<Count> {
        match &*self.outcome(cycle) {
            Ok(proof) if proof.premises.is_empty() => Some(proof.count.clone()),
            _ => None,
        }
    }

    fn raise_at(
        &self,
        count: &Count,
        node: NodeId,
        keep: &dyn Fn(Sym) -> bool,
        depth: usize,
    ) -> Option<Count> {
        count.raise(keep, &mut |poly| {
            self.upper_at(poly, &self.loops.context(node, poly.symbols()), keep, depth)
        })
    }

    /// Replaces the newest symbol that is not kept by older ones, again and again.
    pub(super) fn upper_at(
        &self,
        poly: &Poly,
        facts: &Facts,
        keep: &dyn Fn(Sym) -> bool,
        depth: usize,
    ) -> Option<Count> {
        spend(20);
        let (values, graph) = (self.values(), &self.values().body.graph);
        let type_ranges = &values.body.type_ranges;
        let age = |symbol: Sym| (values[symbol].home, !values.is_head(symbol), symbol);
        let Some(newest) =
            poly.symbols().filter(|&symbol| !keep(symbol)).max_by_key(|&symbol| age(symbol))
        else {
            return Some(poly.clone().into());
        };
        let stated = stated_bound(poly, facts, keep, type_ranges);
        if stated.is_some() || depth > caps::DEFINITION_DEPTH {
            return stated;
        }
        let again = |poly: &Poly, facts: &Facts| self.upper_at(poly, facts, keep, depth + 1);
        if poly.part(|symbol| !keep(symbol)).degree() > 1 {
            return by_parts(poly, facts, keep, &mut |linear| again(linear, facts));
        }
        let home = values[newest].home;
        let is_peer = |symbol: Sym| {
            values.is_head(newest) && values.is_head(symbol) && values[symbol].home == home
        };
        let older = |symbol: Sym| {
            keep(symbol) || age(symbol) < age(newest) && !is_peer(symbol) && symbol == symbol.now()
        };
        let by_facts = || {
            stated_bounds(poly, facts, &older, type_ranges)
                .iter()
                .take(2)
                .find_map(|count| count.raise(keep, &mut |poly| again(poly, facts)))
        };
        if newest != newest.now() {
            return by_facts();
        }
        by_facts().or_else(|| match &values[newest].def {
            Def::Join(inputs) => {
                let edges = inputs.iter().zip(&graph.nodes[home].sources).map(|(input, &edge)| {
                    let poly = poly.replace(newest, input);
                    let mut facts = self.loops.context(edge.0, poly.symbols());
                    facts.extend(values.tests[edge.0][edge.1].iter().cloned());
                    again(&poly, &facts)
                });
                edges.collect::<Option<Vec<Count>>>().map(Count::max)
            }
            Def::Choice(test, then, otherwise) => {
                let arms = [(test.clone(), then), (test.negated(), otherwise)]
                    .map(|(test, arm)| again(&poly.replace(newest, arm), &facts.with(test)));
                arms.into_iter().collect::<Option<Vec<Count>>>().map(Count::max)
            }
            Def::Head { .. } | Def::Passes => {
                let (cycle, heads) = (values.cycle_of(newest), poly.part(is_peer));
                let system = self.loops.evolution(heads.symbols().collect())?;
                let steps: Vec<usize> = (0..system.steps.len()).collect();
                let peak = |passes| {
                    VariableBounds {
                        around: &self.surroundings(cycle),
                        system: &system,
                        steps: &steps,
                        taken_at_most: &TransitionBounds::uniform(steps.len(), passes),
                    }
                    .peak(&heads)
                };
                let peak = peak(None).or_else(|| peak(Some(self.proved(cycle)?)))?;
                let rest = poly - &heads;
                let total = if let Count::Max(all) = peak {
                    Count::max(all.into_iter().map(|next| next.plus(rest.clone())))
                } else {
                    peak.plus(rest)
                };
                self.raise_at(&total, values.cycle(cycle).preheader(), keep, depth + 1)
            }
            _ => None,
        })
    }
}
