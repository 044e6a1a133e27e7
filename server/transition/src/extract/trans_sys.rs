//! `TransSys` (algorithm 1): every path from a header back to it, with the summaries of inner
//! cycles put in at their headers.
//!
//! The paths advance together, node by node, so that those which act alike merge early.

use std::collections::BTreeMap;

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::{caps, spend};
use loopbound_cfg::Terminator;
use loopbound_model::{Cycle, CycleId, Def, NodeId, Values, When};

use super::lists::list_walk;
use super::paths::Path;
use super::slicing::{Criterion, Exits, Slice};
use super::{Loops, paths};
use crate::system::{EdgeCase, Ending, Transition, TransitionSystem, Via};

impl Loops {
    pub fn system(&self, criterion: &Criterion) -> TransitionSystem {
        let values = &self.values;
        let (cycle, slice) = (values.cycle(criterion.cycle), Slice::new(values, criterion));
        let own = &values.cycles[&criterion.cycle];
        let heads: Vec<Sym> = own
            .heads
            .iter()
            .copied()
            .filter(|head| slice.symbols.contains(head))
            .chain([own.passes])
            .collect();
        let (first, next): (Vec<Poly>, Vec<Poly>) =
            heads.iter().map(|&head| values.recurrence(head)).unzip();
        let outer = slice.outer.iter().copied();
        let entry = match criterion.outer_invariants {
            true => self.context(cycle.preheader(), outer),
            false => values.context(cycle.preheader(), outer),
        };
        let mut invariant = entry.clone();
        invariant.extend(heads.iter().flat_map(|&head| values[head].facts.iter().cloned()));

        let most = match criterion.exits {
            Exits::None => caps::PATHS_FOR_VALUES,
            Exits::Main => caps::PATHS_FOR_MAIN_EXITS,
            Exits::All => (caps::PATHS_TIMES_BRANCHES / (slice.tested.len() + 8))
                .clamp(caps::PATHS_FOR_MAIN_EXITS, caps::PATHS_FOR_ALL_EXITS),
        };
        let mut walker = Walker {
            loops: self,
            values,
            criterion,
            cycle,
            slice,
            heads: &heads,
            most,
            edge_cases: Vec::new(),
            ended: BTreeMap::new(),
        };
        let start =
            Path { facts: invariant.clone(), values: BTreeMap::new(), iterates: false, via: None };
        let arrived = walker.walk(Vec::from_iter(entry.is_feasible().then_some(start)));
        let repeats = next.iter().fold(arrived, |paths, next| walker.settle(paths, next));

        let transition = |path: &Path, next: &[Poly], ending| {
            let mut facts = path.facts.clone();
            facts.sharpen();
            let next =
                next.iter().map(|next| value_after(values, path, next, &mut facts)).collect();
            let tests: Facts = facts.besides(&invariant).cloned().collect();
            Transition { tests, facts, next, ending, iterates: path.iterates, via: path.via }
        };
        let steps = repeats.iter().map(|path| transition(path, &next, Ending::Repeats)).collect();
        let total = Vec::from_iter(criterion.counter.map(|_| Poly::from(own.final_count)));
        let exits = walker
            .ended
            .iter()
            .flat_map(|(ending, paths)| paths.iter().map(|path| transition(path, &total, *ending)))
            .collect();
        let edge_cases = walker.edge_cases;
        let in_bounds = cycle.nodes().flat_map(|node| criterion.subscripts(values, node));
        TransitionSystem {
            recurrences: self.recurrences(criterion.cycle).into(),
            heads,
            first,
            entry,
            invariant,
            found: Vec::new(),
            steps,
            exits,
            has_unseen_exit: true,
            edge_cases,
            in_bounds: in_bounds.cloned().collect(),
            list: criterion.lists.then(|| list_walk(values, criterion.cycle)).flatten(),
        }
    }
}

/// A head's next value. In `for (size_t d = 2; d * d <= n; d++)`, the path on which `d` wraps has
/// `d + 1 - 2⁶⁴`, whose square is too large a number. There the value keeps its symbol.
fn value_after(values: &Values, path: &Path, next: &Poly, facts: &mut Facts) -> Poly {
    let value = path.value(next);
    let wraps = next.as_symbol().is_some_and(|it| matches!(values[it].def, Def::Wrap(..)));
    let multiplies = || facts.tests().iter().any(|test| test.poly().degree() > 1);
    if !wraps || value.constant().abs() < 1 << 60 || !multiplies() {
        return value;
    }
    facts.add(Test::Zero(value - next));
    next.clone()
}

/// Carries paths through a slice.
pub(super) struct Walker<'a> {
    loops: &'a Loops,
    pub values: &'a Values,
    pub criterion: &'a Criterion,
    pub cycle: &'a Cycle,
    pub slice: Slice<'a>,
    pub heads: &'a [Sym],
    /// How many paths may meet at a node.
    pub most: usize,
    pub edge_cases: Vec<EdgeCase>,
    /// The paths that do not come back.
    ended: BTreeMap<Ending, Vec<Path>>,
}

impl Walker<'_> {
    /// Gives the paths that reach the latch.
    fn walk(&mut self, start: Vec<Path>) -> Vec<Path> {
        let (values, cycle) = (self.values, self.cycle);
        let graph = &values.body.graph;
        let mut waiting: Vec<Vec<Path>> = vec![Vec::new(); cycle.nodes().count()];
        waiting[0] = start;
        for node in cycle.header..cycle.latch {
            let mut paths = std::mem::take(&mut waiting[node - cycle.header]);
            if paths.is_empty() || !self.slice.is_live(node) && self.criterion.counter.is_none() {
                continue;
            }
            paths.iter_mut().for_each(|path| path.iterates |= node == cycle.body_start);
            if let Some(inner) = graph.headed_by(node).filter(|_| node != cycle.header) {
                paths = self.summarize(paths, inner);
                if self.criterion.counter.is_some()
                    || values.cycle(inner).nodes().any(|node| self.slice.tested.contains(&node))
                {
                    self.end(paths.clone(), node, Ending::Stalls);
                }
            }
            for subscript in self.criterion.subscripts(values, node) {
                let inside = [
                    subscript.index.clone(),
                    -&subscript.index + (i128::from(subscript.length) - 1),
                ];
                paths = inside
                    .into_iter()
                    .fold(paths, |paths, margin| self.pass(paths, &margin.into()));
            }
            let edges = &graph.nodes[node].edges;
            for (at, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.to > node) {
                spend(2 * paths.len());
                let mut taken =
                    if at + 1 == edges.len() { std::mem::take(&mut paths) } else { paths.clone() };
                if self.slice.tested.contains(&node) {
                    taken = values.tests[node][at]
                        .iter()
                        .fold(taken, |paths, test| self.pass(paths, test));
                }
                if edge.to > cycle.latch {
                    self.end(taken, node, Ending::Leaves);
                } else {
                    self.mark(&mut taken, node, edge.when);
                    self.arrive(taken, (node, at), edge.to, &mut waiting[edge.to - cycle.header]);
                }
            }
        }
        waiting.pop().unwrap_or_default()
    }

    /// Notes a `continue`, a `goto`, or else the last branch that stays inside the cycle either way.
    fn mark(&self, paths: &mut [Path], node: NodeId, when: When) {
        let here = &self.values.body.graph.nodes[node];
        let inside = here.cycle == Some(self.criterion.cycle)
            && here.edges.iter().all(|edge| edge.to <= self.cycle.latch);
        let from_inner = self.values.body.graph.nodes[here.dominator].cycle != here.cycle;
        for path in paths.iter_mut().filter(|_| inside) {
            match (self.values.body.terminator(node), when) {
                (Some(Terminator::Jump(_, Some(site))), _) if !from_inner => {
                    path.via = Some(Via::Jump(*site))
                }
                (Some(Terminator::Branch { site, .. }), When::Test(outcome))
                    if path.iterates && path.via.is_none() =>
                {
                    path.via = Some(Via::Branch(*site, outcome))
                }
                _ => {}
            }
        }
    }

    fn arrive(
        &mut self,
        mut paths: Vec<Path>,
        edge: (NodeId, usize),
        node: NodeId,
        waiting: &mut Vec<Path>,
    ) {
        let (values, sources) = (self.values, &self.values.body.graph.nodes[node].sources);
        if sources.len() == 1 {
            return *waiting = paths;
        }
        let position = sources
            .binary_search(&edge)
            .unwrap_or_else(|_| unreachable!("an edge is among its target's sources"));
        for &join in &values.joins[node] {
            if let Def::Join(inputs) = &values[join].def
                && self.slice.symbols.contains(&join)
            {
                paths = self.settle(paths, &inputs[position]);
                paths
                    .iter_mut()
                    .for_each(|path| _ = path.values.insert(join, path.value(&inputs[position])));
            }
        }
        for mut path in paths {
            path.values.retain(|symbol, _| self.slice.last_use.get(symbol) >= Some(&node));
            self.forget_dead(&mut path, node);
            paths::insert(waiting, path);
        }
        self.limit(waiting, self.most);
    }

    /// Drops the tests on a value that nothing needs any more and that is tied to no other.
    fn forget_dead(&self, path: &mut Path, node: NodeId) {
        let dead = |symbol: Sym| {
            let unused = self.values.varies(symbol, self.cycle)
                && !self.heads.contains(&symbol)
                && self.slice.last_use.get(&symbol) < Some(&node);
            let mut ties = path
                .facts
                .tests()
                .iter()
                .map(Test::poly)
                .filter(|poly| poly.terms().len() > 1)
                .chain(path.values.values());
            unused && !ties.any(|poly| poly.mentions(symbol))
        };
        let lone = path
            .facts
            .tests()
            .iter()
            .filter(|test| test.poly().terms().len() == 1 && test.poly().symbols().all(dead));
        let lone: Vec<Test> = lone.cloned().collect();
        path.facts.retain(|test| !lone.contains(test));
    }

    pub(super) fn limit(&self, paths: &mut Vec<Path>, most: usize) {
        let values = self.values;
        let cell = |symbol: Sym| values[symbol].cell.or(self.criterion.counter);
        paths::limit(paths, most, &|symbol| {
            self.heads
                .iter()
                .find(|&&head| values[head].cell.is_some() && values[head].cell == cell(symbol))
                .map(|&head| head.into())
        });
    }

    fn end(&mut self, mut paths: Vec<Path>, node: NodeId, ending: Ending) {
        if self.criterion.exits == Exits::None {
            return;
        }
        let values = self.values;
        let total =
            self.criterion.counter.and_then(|counter| values.stored(values.state(node)[counter]));
        let mut ended = self.ended.remove(&ending).unwrap_or_default();
        for mut path in paths.drain(..) {
            path.values = total
                .map(|total| (values.cycles[&self.criterion.cycle].final_count, path.value(total)))
                .into_iter()
                .collect();
            self.forget_dead(&mut path, NodeId::MAX);
            paths::insert(&mut ended, path);
        }
        self.limit(&mut ended, self.most);
        self.ended.insert(ending, ended);
    }

    /// Runs an inner cycle any number of times: none, or as one of its summary's cases has it.
    fn summarize(&mut self, mut paths: Vec<Path>, inner: CycleId) -> Vec<Path> {
        let Some(wanted) = self.slice.inner.get(&inner) else { return paths };
        let small = self.values.cycle(inner).nodes().count() <= caps::INNER_LOOP_NODES;
        let exits =
            if self.criterion.exits == Exits::All && small { Exits::All } else { Exits::Main };
        let Some(summary) = self.loops.summary(inner, exits, wanted.clone()) else { return paths };
        for symbol in &summary.inputs {
            paths = self.settle(paths, &(*symbol).into());
        }
        let mut all = Vec::new();
        for (path, case) in
            paths.iter().flat_map(|path| summary.cases.iter().map(move |case| (path, case)))
        {
            let mut after = path.clone();
            after.values.extend(case.values.iter().map(|(head, value)| (*head, path.value(value))));
            let tests = case.facts.map(|poly| after.value(poly));
            if after.facts.allows(tests.tests()) {
                after.facts = after.facts.and(&tests);
                all.push(after);
            }
        }
        self.limit(&mut all, 2 * self.most);
        all
    }
}
