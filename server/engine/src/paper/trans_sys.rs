//! `TransSys` (algorithm 1): every path from a header back to it, with the summaries of inner
//! cycles put in at their headers.
//!
//! The paths advance together, node by node, so that those which act alike merge early.

use std::collections::BTreeMap;

use loopbound_cfg::{BinaryOp, Terminator};

use super::paths::{self, Path};
use super::slicing::Slice;
use super::{Aim, Doubt, Ending, Request, System, Transition, Via};
use crate::algebra::{Facts, Poly, Sort, Sym, Test};
use crate::budget::spend;
use crate::graph::{Cycle, CycleId, NodeId, When};
use crate::values::{Def, Law, Operation};
use crate::world::World;

/// An inner cycle of more nodes is summarized from its main exits alone.
const LARGEST_IN_FULL: usize = 32;

impl System {
    pub(crate) fn new(world: &World, request: &Request) -> Self {
        let (values, cycle, slice) =
            (&world.values, world.cycle(request.cycle), Slice::new(world, request));
        let own = &values.cycles[&request.cycle];
        let heads: Vec<Sym> = own
            .heads
            .iter()
            .copied()
            .filter(|head| slice.symbols.contains(head))
            .chain([own.passes])
            .collect();
        let (first, next): (Vec<Poly>, Vec<Poly>) =
            heads.iter().map(|&head| values.course(head)).unzip();
        let entry = world.context(cycle.preheader(), slice.outer.iter().copied(), request.deep);
        let mut invariant = entry.clone();
        invariant.extend(heads.iter().flat_map(|&head| values[head].facts.iter().cloned()));

        // A small cycle can afford more paths than a large one.
        let most = match request.aim {
            Aim::Values => 4,
            Aim::MainExits => 6,
            Aim::Everything => (400 / (slice.tested.len() + 8)).clamp(6, 24),
        };
        let mut walker = Walker {
            world,
            request,
            cycle,
            slice,
            heads: &heads,
            most,
            doubts: Vec::new(),
            ended: BTreeMap::new(),
        };
        let start =
            Path { facts: invariant.clone(), values: BTreeMap::new(), ticks: false, via: None };
        let arrived = walker.walk(Vec::from_iter(entry.is_feasible().then_some(start)));
        let repeats = next.iter().fold(arrived, |paths, next| walker.settle(paths, next));

        let transition = |path: &Path, next: &[Poly], ending| {
            let mut facts = path.facts.clone();
            facts.sharpen();
            let next = next.iter().map(|next| value_after(world, path, next, &mut facts)).collect();
            let tests: Facts = facts.besides(&invariant).cloned().collect();
            Transition { tests, facts, next, ending, ticks: path.ticks, via: path.via }
        };
        let steps = repeats.iter().map(|path| transition(path, &next, Ending::Repeats)).collect();
        let total = Vec::from_iter(request.counter.map(|_| Poly::from(own.gathered)));
        let exits = walker
            .ended
            .iter()
            .flat_map(|(ending, paths)| paths.iter().map(|path| transition(path, &total, *ending)))
            .collect();
        let doubts = walker.doubts;
        Self {
            cycle: request.cycle,
            heads,
            first,
            entry,
            invariant,
            found: Vec::new(),
            steps,
            exits,
            doubts,
        }
    }
}

/// A head's next value. One that wrapped around 64 bits keeps its symbol where products are
/// tested, since its square would be too large a number.
fn value_after(world: &World, path: &Path, next: &Poly, facts: &mut Facts) -> Poly {
    let value = path.value(next);
    let wraps = next.as_symbol().is_some_and(|it| matches!(world.values[it].def, Def::Wrap(..)));
    let multiplies = || facts.tests().iter().any(|test| test.poly().degree() > 1);
    if !wraps || value.constant().abs() < 1 << 60 || !multiplies() {
        return value;
    }
    facts.add(Test::Zero(value - next));
    next.clone()
}

struct Walker<'a> {
    world: &'a World,
    request: &'a Request,
    cycle: &'a Cycle,
    slice: Slice<'a>,
    heads: &'a [Sym],
    /// How many paths may meet at a node.
    most: usize,
    doubts: Vec<Doubt>,
    /// The paths that do not come back.
    ended: BTreeMap<Ending, Vec<Path>>,
}

impl Walker<'_> {
    /// Gives the paths that reach the latch.
    fn walk(&mut self, start: Vec<Path>) -> Vec<Path> {
        let (world, cycle) = (self.world, self.cycle);
        let graph = &world.frame.graph;
        let mut waiting: Vec<Vec<Path>> = vec![Vec::new(); cycle.nodes().count()];
        waiting[0] = start;
        for node in cycle.header..cycle.latch {
            let mut paths = std::mem::take(&mut waiting[node - cycle.header]);
            if paths.is_empty() || !self.slice.is_live(node) && self.request.counter.is_none() {
                continue;
            }
            paths.iter_mut().for_each(|path| path.ticks |= node == cycle.tick);
            if let Some(inner) = graph.headed_by(node).filter(|_| node != cycle.header) {
                paths = self.summarize(paths, inner);
                if self.request.counter.is_some()
                    || world.cycle(inner).nodes().any(|node| self.slice.tested.contains(&node))
                {
                    self.end(paths.clone(), node, Ending::Stalls);
                }
            }
            for subscript in self.request.subscripts(world, node) {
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
                    taken = world.values.tests[node][at]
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
        let here = &self.world.frame.graph.nodes[node];
        let inside = here.cycle == Some(self.request.cycle)
            && here.edges.iter().all(|edge| edge.to <= self.cycle.latch);
        let from_inner = self.world.frame.graph.nodes[here.dominator].cycle != here.cycle;
        for path in paths.iter_mut().filter(|_| inside) {
            match (self.world.frame.terminator(node), when) {
                (Some(Terminator::Jump(_, Some(site))), _) if !from_inner => {
                    path.via = Some(Via::Jump(*site))
                }
                (Some(Terminator::Branch { site, .. }), When::Test(outcome))
                    if path.ticks && path.via.is_none() =>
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
        let (values, sources) = (&self.world.values, &self.world.frame.graph.nodes[node].sources);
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
            let unused = self.world.values.varies(symbol, self.cycle)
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

    fn limit(&self, paths: &mut Vec<Path>, most: usize) {
        let values = &self.world.values;
        let cell = |symbol: Sym| values[symbol].cell.or(self.request.counter);
        paths::limit(paths, most, &|symbol| {
            self.heads
                .iter()
                .find(|&&head| values[head].cell.is_some() && values[head].cell == cell(symbol))
                .map(|&head| head.into())
        });
    }

    fn end(&mut self, mut paths: Vec<Path>, node: NodeId, ending: Ending) {
        if self.request.aim == Aim::Values {
            return;
        }
        let values = &self.world.values;
        let total =
            self.request.counter.and_then(|counter| values.stored(values.state(node)[counter]));
        let mut ended = self.ended.remove(&ending).unwrap_or_default();
        for mut path in paths.drain(..) {
            path.values = total
                .map(|total| (values.cycles[&self.request.cycle].gathered, path.value(total)))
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
        let small = self.world.cycle(inner).nodes().count() <= LARGEST_IN_FULL;
        let aim = if self.request.aim == Aim::Everything && small {
            Aim::Everything
        } else {
            Aim::MainExits
        };
        let Some(summary) = self
            .world
            .summary(Request { deep: false, ..Request::new(inner, aim).wanting(wanted.clone()) })
        else {
            return paths;
        };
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

    /// The paths that pass a test. `!=` on a counter is two cases, as in the paper's example 4.
    fn pass(&mut self, paths: Vec<Path>, test: &Test) -> Vec<Path> {
        let mut passed = Vec::new();
        for path in self.settle(paths, test.poly()) {
            match test.map(|poly| path.value(poly)) {
                Test::NonZero(poly) if self.counts(&poly) => {
                    for side in [&poly - 1, -poly - 1] {
                        self.doubt(Doubt { case: side.clone(), wraps: None, divides: false });
                        passed.extend(path.clone().passing(side.into()));
                    }
                }
                test => passed.extend(path.passing(test)),
            }
        }
        passed
    }

    /// Whether it moves with a variable that is more than a flag or a pointer that may be null.
    fn counts(&self, poly: &Poly) -> bool {
        let values = &self.world.values;
        let moves = |symbol: Sym| {
            self.slice.symbols.contains(&symbol)
                && !values[symbol].flag
                && self.slice.carries(symbol)
                || values[symbol].def == Def::Passes
        };
        let null_test = poly.as_symbol().is_some_and(|symbol| {
            symbol.sort() == Sort::Pointer || values[symbol].in_string.is_some()
        });
        !null_test && poly.symbols().any(moves)
    }

    fn doubt(&mut self, doubt: Doubt) {
        if doubt.case.as_constant().is_none() && !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
        }
    }

    /// Splits the paths until each knows the symbols of a polynomial.
    fn settle(&mut self, paths: Vec<Path>, poly: &Poly) -> Vec<Path> {
        let (values, cycle, heads) = (&self.world.values, self.cycle, self.heads);
        let open = poly
            .symbols()
            .filter(|&symbol| values.varies(symbol, cycle) && !heads.contains(&symbol));
        open.fold(paths, |paths, symbol| {
            let (mut known, unknown): (Vec<Path>, Vec<Path>) =
                paths.into_iter().partition(|path| path.values.contains_key(&symbol));
            if !unknown.is_empty() {
                known.extend(self.meet(unknown, symbol));
                self.limit(&mut known, 3 * self.most);
            }
            known
        })
    }

    /// Tells the paths the facts of a symbol, and splits them by its laws.
    fn meet(&mut self, mut paths: Vec<Path>, symbol: Sym) -> Vec<Path> {
        let known = &self.world.values[symbol];
        let mut laws = known.laws.clone();
        let mut inputs: Vec<Poly> = known.operands().into_iter().map(Poly::from).collect();
        if let Some((index, length)) = known.in_string.as_ref().filter(|_| self.request.strings) {
            let inside = Law {
                when: vec![index.clone().into(), (length - index - 1).into()],
                then: vec![Test::NonZero(symbol.into())],
                value: None,
            };
            laws.extend([
                Law {
                    when: vec![(length - index).into(), (index - length).into()],
                    then: Vec::new(),
                    value: Some(0.into()),
                },
                inside,
            ]);
            inputs.push(index.clone());
        }
        paths = inputs.iter().fold(paths, |paths, input| self.settle(paths, input));
        let (cases, wraps) = match &known.def {
            Def::Wrap(ty, operand) => {
                (vec![operand - ty.max() - 1, -operand + ty.min() - 1], Some(*ty))
            }
            Def::Apply(Operation::Binary(BinaryOp::Divide | BinaryOp::Remainder), _, operands)
                if operands[1].as_constant().is_none() =>
            {
                (vec![-&operands[0] - 1, -&operands[1], -&operands[1] + 1], None)
            }
            _ => (Vec::new(), None),
        };
        for (path, case) in paths.iter().flat_map(|path| cases.iter().map(move |case| (path, case)))
        {
            self.doubt(Doubt { case: path.value(case), wraps, divides: wraps.is_none() });
        }
        let splits = self.slice.symbols.contains(&symbol) || self.slice.carries(symbol);
        for law in &laws {
            paths = paths.into_iter().flat_map(|path| obey(path, symbol, law, splits)).collect();
        }
        for path in &mut paths {
            path.values.entry(symbol).or_insert_with(|| symbol.into());
            let facts: Vec<Test> =
                known.facts.iter().map(|fact| fact.map(|poly| path.value(poly))).collect();
            path.facts.extend(facts);
        }
        paths
    }
}

/// The path where a law applies, and if it `splits`, those where one of its conditions fails.
fn obey(mut path: Path, symbol: Sym, law: &Law, splits: bool) -> Vec<Path> {
    if path.values.contains_key(&symbol) {
        return vec![path];
    }
    let mut open: Vec<Test> =
        law.when.iter().map(|test| test.map(|poly| path.value(poly))).collect();
    open.retain(|test| !path.facts.implies(test.clone()));
    if !open.is_empty() && (!splits || !path.facts.allows(&open)) {
        return vec![path];
    }
    let mut paths = Vec::new();
    for test in open {
        paths.extend(path.clone().passing(test.negated()));
        path.facts.add(test);
    }
    let then: Vec<Test> = law.then.iter().map(|test| test.map(|poly| path.value(poly))).collect();
    path.facts.extend(then);
    if let Some(value) = &law.value {
        path.values.insert(symbol, path.value(value));
    }
    paths.push(path);
    paths
}
