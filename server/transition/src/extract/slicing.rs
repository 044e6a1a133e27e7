//! Slicing (section 5): the symbols and branches of a cycle that a question depends on.
//!
//! Leaving something out is always sound. A branch that is left out goes both ways, and a symbol
//! that is left out has any value.

use loopbound_algebra::{Poly, Sym};
use loopbound_budget::{caps, spend};
use loopbound_model::{CExpr, CellId, Cycle, CycleId, Def, NodeId, Subscript, Values};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a path goes that leaves the cycle or completes a pass.
const SINK: NodeId = NodeId::MAX;

/// The exits whose tests a slice follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Exits {
    /// It only follows how the wanted heads change.
    None,
    /// Those that every pass tests, such as the condition of a `while`.
    Main,
    /// Also each `if (…) break`, and the branches that control anything that is followed.
    All,
}

/// A slicing criterion: what a transition system is to tell of a loop.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Criterion {
    pub cycle: CycleId,
    pub exits: Exits,
    /// Heads to follow though no exit tests them.
    pub wanted: Vec<Sym>,
    /// Use the invariants of the loops around and before it.
    pub outer_invariants: bool,
    /// Relate the characters that it reads to the lengths of their strings.
    pub strings: bool,
    /// Look for a list that it walks.
    pub lists: bool,
    /// Assume that indexes into this array are in bounds.
    pub in_bounds: Option<CExpr>,
    /// Give each exit this counter's value.
    pub counter: Option<CellId>,
}

impl Criterion {
    pub fn new(cycle: CycleId, exits: Exits) -> Self {
        Self {
            cycle,
            exits,
            wanted: Vec::new(),
            outer_invariants: exits == Exits::All,
            strings: false,
            lists: false,
            in_bounds: None,
            counter: None,
        }
    }

    pub fn wanting(self, mut wanted: Vec<Sym>) -> Self {
        wanted.sort_unstable();
        wanted.dedup();
        Self { wanted, ..self }
    }

    pub(super) fn subscripts<'a>(
        &'a self,
        values: &'a Values,
        node: NodeId,
    ) -> impl Iterator<Item = &'a Subscript> {
        values.subscripts[node]
            .iter()
            .filter(|subscript| self.in_bounds.as_ref() == Some(&subscript.array))
    }
}

pub(super) struct Slice<'a> {
    values: &'a Values,
    criterion: &'a Criterion,
    cycle: &'a Cycle,
    /// The symbols that change in the cycle and are followed.
    pub symbols: FxHashSet<Sym>,
    /// The symbols that it mentions and does not change.
    pub outer: Vec<Sym>,
    /// The nodes whose branches are followed.
    pub tested: FxHashSet<NodeId>,
    /// No node after this needs the symbol.
    pub last_use: FxHashMap<Sym, NodeId>,
    /// The followed heads of each inner cycle that has any.
    pub inner: FxHashMap<CycleId, Vec<Sym>>,
    /// By node: its post-dominator, the nearest node that all paths from it pass. There is none if
    /// they all end at the latch of an inner cycle.
    meeting: Vec<Option<NodeId>>,
}

impl<'a> Slice<'a> {
    pub(super) fn new(values: &'a Values, criterion: &'a Criterion) -> Self {
        let (cycle, graph) = (values.cycle(criterion.cycle), &values.body.graph);
        let (symbols, outer, tested, last_use, inner) = Default::default();
        let mut slice = Self {
            values,
            criterion,
            cycle,
            symbols,
            outer,
            tested,
            last_use,
            inner,
            meeting: meetings(values, cycle),
        };
        criterion.wanted.iter().for_each(|&head| slice.follow(head));
        if let Some(counter) = criterion.counter {
            for node in graph
                .exits(criterion.cycle)
                .chain(cycle.nodes().filter(|&node| graph.headed_by(node).is_some()))
            {
                values
                    .stored(values.state(node)[counter])
                    .into_iter()
                    .for_each(|total| slice.follow_poly(total, node));
            }
        }
        let branches: Vec<NodeId> = cycle
            .nodes()
            .filter(|&node| slice.polys(node).next().is_some() && slice.is_live(node))
            .collect();
        for &node in &branches {
            let exits = graph.nodes[node].edges.iter().any(|edge| edge.to > cycle.latch);
            if criterion.exits != Exits::None
                && exits
                && (criterion.exits == Exits::All || graph.dominates(node, cycle.latch))
            {
                slice.follow_tests(node);
            }
        }
        for node in cycle.nodes() {
            criterion
                .subscripts(values, node)
                .for_each(|subscript| slice.follow_poly(&subscript.index, node));
        }
        let mut mentions: FxHashMap<Sym, usize> = FxHashMap::default();
        for &node in branches.iter().filter(|_| criterion.exits == Exits::All) {
            slice
                .mentioned(node)
                .into_iter()
                .for_each(|symbol| *mentions.entry(symbol).or_default() += 1);
        }
        loop {
            let before = slice.tested.len();
            let mut merges: Vec<NodeId> = slice
                .symbols
                .iter()
                .map(|&symbol| &values[symbol])
                .filter(|symbol| matches!(symbol.def, Def::Join(_) | Def::Head { .. }))
                .map(|symbol| symbol.home)
                .collect();
            merges.sort_unstable();
            branches.iter().for_each(|&node| slice.consider(node, &merges, &mentions));
            if slice.tested.len() == before {
                return slice;
            }
        }
    }

    /// Whether a path from the node can leave the cycle or complete its pass.
    pub(super) fn is_live(&self, node: NodeId) -> bool {
        self.meeting[node - self.cycle.header].is_some()
    }

    /// Follows a branch if it decides an exit or a followed value, and says something useful.
    fn consider(&mut self, node: NodeId, merges: &[NodeId], mentions: &FxHashMap<Sym, usize>) {
        let meeting = self.meeting[node - self.cycle.header].unwrap_or(node);
        let in_followed = self.values.body.graph.nodes[node]
            .cycle
            .is_some_and(|cycle| self.inner.contains_key(&cycle));
        let next_merge = merges.get(merges.partition_point(|&merge| merge <= node));
        if self.tested.contains(&node)
            || !(meeting == SINK
                || in_followed
                || next_merge.is_some_and(|&merge| merge <= meeting))
        {
            return;
        }
        let symbols = self.mentioned(node);
        let varying = || symbols.iter().copied().filter(|&symbol| self.varies(symbol));
        let controls =
            self.criterion.exits == Exits::All && self.symbols.len() < caps::SLICE_SYMBOLS;
        let recurs = |symbol: Sym| self.carries(symbol) || mentions.get(&symbol) > Some(&1);
        let fixed = varying().next().is_none()
            && (controls || meeting == SINK && self.criterion.exits != Exits::None);
        if fixed
            || varying().any(|symbol| self.symbols.contains(&symbol))
            || controls && varying().any(recurs)
        {
            self.tested.insert(node);
            self.polys(node).for_each(|poly| self.note_use(poly, node));
            if controls {
                self.follow_tests(node);
            }
        }
    }

    fn varies(&self, symbol: Sym) -> bool {
        self.values.varies(symbol, self.cycle)
    }

    fn polys(&self, node: NodeId) -> impl Iterator<Item = &'a Poly> + use<'a> {
        self.values.tests[node].iter().flatten().map(|test| test.poly())
    }

    fn mentioned(&self, node: NodeId) -> Vec<Sym> {
        let mut symbols: Vec<Sym> =
            self.polys(node).take(1).flat_map(|poly| self.unfold(poly)).collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// All that a path must know to know a polynomial.
    fn unfold(&self, poly: &Poly) -> Vec<Sym> {
        let values = self.values;
        let mut symbols = values.unfold(poly);
        let strings = symbols.iter().filter_map(|&symbol| {
            values[symbol].in_string.as_ref().filter(|_| self.criterion.strings)
        });
        let more: Vec<Sym> = strings
            .flat_map(|(index, length)| values.unfold(index).into_iter().chain(length.symbols()))
            .collect();
        symbols.extend(more);
        spend(symbols.len());
        symbols
    }

    /// Whether its value is carried from one pass, or one branch, to the next.
    pub(super) fn carries(&self, symbol: Sym) -> bool {
        let carried = |symbol: &Sym| {
            self.varies(*symbol)
                && matches!(self.values[*symbol].def, Def::Head { .. } | Def::Join(_))
        };
        self.unfold(&symbol.into()).iter().any(carried)
    }

    fn follow_tests(&mut self, node: NodeId) {
        let carried: Vec<Sym> =
            self.mentioned(node).into_iter().filter(|&symbol| self.carries(symbol)).collect();
        carried.into_iter().for_each(|symbol| self.follow(symbol));
    }

    fn note_use(&mut self, poly: &Poly, node: NodeId) {
        for symbol in self.unfold(poly) {
            if self.varies(symbol) {
                let last = self.last_use.entry(symbol).or_default();
                *last = node.max(*last);
            } else if !self.outer.contains(&symbol) {
                self.outer.push(symbol);
            }
        }
    }

    fn follow_poly(&mut self, poly: &Poly, node: NodeId) {
        self.note_use(poly, node);
        self.unfold(poly).into_iter().for_each(|symbol| self.follow(symbol));
    }

    fn follow(&mut self, symbol: Sym) {
        if !self.varies(symbol) || !self.symbols.insert(symbol) {
            return;
        }
        let (values, graph) = (self.values, &self.values.body.graph);
        let home = values[symbol].home;
        match &values[symbol].def {
            Def::Join(inputs) => inputs
                .iter()
                .zip(&graph.nodes[home].sources)
                .for_each(|(input, source)| self.follow_poly(input, source.0)),
            Def::Head { first, next } => {
                let id = values.cycle_of(symbol);
                let latch = values.cycle(id).latch;
                if id != self.criterion.cycle {
                    self.inner.entry(id).or_default().push(symbol);
                    if self.inner[&id].len() == 1 {
                        graph
                            .exits(id)
                            .filter(|&exit| graph.dominates(exit, latch))
                            .for_each(|exit| self.follow_tests(exit));
                    }
                }
                self.follow_poly(first, home);
                self.follow_poly(next, latch);
            }
            _ => {}
        }
    }
}

/// Post-dominators in the cycle without its back edges.
fn meetings(values: &Values, cycle: &Cycle) -> Vec<Option<NodeId>> {
    let mut meeting: Vec<Option<NodeId>> = vec![None; cycle.nodes().count()];
    spend(meeting.len());
    for node in cycle.nodes().rev() {
        let up = |node: NodeId| meeting[node - cycle.header].unwrap_or(SINK);
        let onward = values.body.graph.nodes[node].edges.iter().filter_map(|edge| match edge.to {
            to if to > cycle.latch || node == cycle.latch => Some(SINK),
            to => (to > node && meeting[to - cycle.header].is_some()).then_some(to),
        });
        meeting[node - cycle.header] = onward.reduce(|mut a, mut b| {
            while a != b {
                (a, b) = (up(a.min(b)), a.max(b));
            }
            a
        });
    }
    meeting
}
