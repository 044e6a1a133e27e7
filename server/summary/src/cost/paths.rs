//! Adds up the terms of a function's cost along its dearest path.

use std::collections::BTreeSet;

use loopbound_algebra::Count;
use loopbound_budget::caps;
use loopbound_cfg::Site;
use loopbound_model::{Graph, NodeId, Operator, Quantity};

use super::combine::combine;
use crate::function::LinkedFunction;
use crate::total::Total;

/// What a loop or a call costs each time, by how often it happens.
pub(super) struct Term {
    pub node: NodeId,
    pub site: Site,
    pub each: Total,
    /// To be added up. With none, it happens once.
    pub times: Vec<Total>,
}

impl Term {
    pub(super) fn order(&self) -> u32 {
        self.each.order + self.times.iter().map(|it| it.order).max().unwrap_or(0)
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Total> {
        [&self.each].into_iter().chain(&self.times)
    }

    /// Takes the counts of its parts from the front of some counts.
    fn count(&self, counts: &mut impl Iterator<Item = Count>) -> Count {
        let each = Count::sum(counts.take(1));
        if self.times.is_empty() {
            each
        } else {
            each.times(Count::sum(counts.take(self.times.len())))
        }
    }

    /// As a total of its own, which can at least be shown.
    fn alone(&self) -> Total {
        if self.times.is_empty() {
            return self.each.clone();
        }
        let times = self.times.iter().map(|it| it.quantity.clone()).collect();
        let factors = vec![self.each.quantity.clone(), Quantity::apply(Operator::Add, times)];
        Total { quantity: Quantity::product(factors), order: self.order(), portable: None }
    }
}

/// Totals to be added up: one for all the terms that are portable, and one for each other.
pub(super) fn work(function: &LinkedFunction, graph: &Graph, terms: &[Term]) -> Vec<Total> {
    let (portable, others): (Vec<&Term>, Vec<&Term>) =
        terms.iter().partition(|term| term.parts().all(|part| part.portable.is_some()));
    let parts: Vec<&Total> = portable.iter().flat_map(|term| term.parts()).collect();
    let dearest = |counts: Vec<Count>| {
        let mut counts = counts.into_iter();
        let counts: Vec<Count> = portable.iter().map(|term| term.count(&mut counts)).collect();
        let paths = paths(graph, portable.iter().map(|term| term.node));
        let (common, rest): (Vec<usize>, Vec<usize>) =
            (0..counts.len()).partition(|term| paths.iter().all(|path| path.contains(term)));
        let along = |path: &Path| {
            Count::sum(rest.iter().filter(|it| path.contains(it)).map(|&it| counts[it].clone()))
        };
        Count::sum(common.iter().map(|&it| counts[it].clone()))
            .plus(Count::max(paths.iter().map(along)))
    };
    match (parts.len() > 1).then(|| combine(function, &parts, dearest)).flatten() {
        Some(total) => [total].into_iter().chain(others.into_iter().map(Term::alone)).collect(),
        None => terms.iter().map(Term::alone).collect(),
    }
}

type Path = BTreeSet<usize>;

/// Sets of items, given by their nodes, such that one holds all the items that any call comes to.
/// A loop may take another branch in each pass, so all that is in it counts as on its way in.
pub(crate) fn paths(graph: &Graph, items: impl Iterator<Item = NodeId>) -> Vec<Path> {
    let mut here = vec![Path::new(); graph.nodes.len()];
    for (item, node) in items.enumerate() {
        let outermost = graph.ancestry(graph.nodes[node].cycle).last();
        here[outermost.map_or(node, |cycle| graph.cycles[cycle].header)].insert(item);
    }
    let mut from: Vec<Vec<Path>> = vec![Vec::new(); graph.nodes.len()];
    for node in (0..graph.nodes.len()).rev() {
        let mut paths = vec![Path::new()];
        for path in graph.nodes[node].edges.iter().flat_map(|edge| &from[edge.to]) {
            if !paths.iter().any(|known| path.is_subset(known)) {
                paths.retain(|known| !known.is_subset(path));
                match paths.get_mut(caps::COSTED_PATHS - 1) {
                    Some(last) => last.extend(path),
                    None => paths.push(path.clone()),
                }
            }
        }
        paths.iter_mut().for_each(|path| path.extend(&here[node]));
        from[node] = paths;
    }
    from.swap_remove(0)
}
