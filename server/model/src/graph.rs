//! The control-flow graph in the shape that the analysis needs.
//!
//! Nodes are numbered so that every edge but a cycle's back edge goes forward. A cycle is one
//! range of nodes: a header, with a preheader just before it, and a latch that alone jumps back.
//! A cycle with several ways in gets a header that dispatches on which was taken, which is
//! the paper's case distinction for irreducible loops (section 5).

use std::ops::RangeInclusive;

use loopbound_cfg::{Block, ExprKind, Function, Terminator};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

pub type NodeId = usize;
pub type CycleId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    Always,
    /// The block's test has this outcome.
    Test(bool),
    Case(i128, i128),
    Default,
    /// The cycle's selector has this value.
    Selected(CycleId, i128),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: NodeId,
    pub when: When,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    /// None for a node that was added here.
    pub block: Option<usize>,
    /// Sets a cycle's selector.
    pub selects: Option<(CycleId, i128)>,
    pub edges: Vec<Edge>,
    /// The forward edges that lead here, each as a node and an index into its edges.
    pub sources: Vec<(NodeId, usize)>,
    pub dominator: NodeId,
    /// The innermost cycle that it is in.
    pub cycle: Option<CycleId>,
}

#[derive(Clone, Debug)]
pub struct Cycle {
    pub header: NodeId,
    pub latch: NodeId,
    /// An arrival here is one of the author's iterations. A pass makes at most one: the last pass
    /// of `while (i < n)` fails the test and makes none.
    pub body_start: NodeId,
    pub parent: Option<CycleId>,
    /// The author's loop whose runs are the runs of this cycle.
    pub source: Option<usize>,
    /// It has several ways in, as after a `goto` into the body or in Duff's device.
    pub dispatches: bool,
}

impl Cycle {
    pub fn preheader(&self) -> NodeId {
        self.header - 1
    }

    pub fn nodes(&self) -> RangeInclusive<NodeId> {
        self.header..=self.latch
    }

    pub fn contains(&self, node: NodeId) -> bool {
        self.nodes().contains(&node)
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// A cycle comes before those inside it.
    pub cycles: Vec<Cycle>,
    /// Each block's node, if it can be reached.
    pub of_block: Vec<Option<NodeId>>,
    /// No later node belongs to a loop.
    pub last_looping: NodeId,
}

impl Graph {
    /// `halts` tells the blocks that call something that never returns.
    pub fn new(function: &Function, halts: impl Fn(&Block) -> bool) -> Self {
        let mut graph = Self::of_blocks(function, halts);
        let reached = graph.reachable(0, |_| true);
        let mut order = Vec::new();
        graph.nest(
            function,
            &(0..reached.len()).filter(|&at| reached[at]).collect::<Vec<_>>(),
            None,
            &mut order,
        );
        graph.renumber(&order, function.blocks.len());
        let written = function
            .loops
            .iter()
            .flat_map(|looped| [looped.entry, looped.body])
            .filter_map(|block| graph.of_block[block.0 as usize]);
        graph.last_looping =
            graph.cycles.iter().map(|cycle| cycle.latch).chain(written).max().unwrap_or(0);
        graph
    }

    /// The blocks that the function's start leads to.
    pub fn reachable_blocks(function: &Function) -> Vec<&Block> {
        let reached = Self::of_blocks(function, |_| false).reachable(0, |_| true);
        function
            .blocks
            .iter()
            .zip(reached)
            .filter_map(|(block, reached)| reached.then_some(block))
            .collect()
    }

    pub fn dominates(&self, above: NodeId, mut below: NodeId) -> bool {
        while below > above {
            below = self.nodes[below].dominator;
        }
        below == above
    }

    /// The cycle and those around it, from the inside out.
    pub fn ancestry(&self, cycle: Option<CycleId>) -> impl Iterator<Item = CycleId> + '_ {
        std::iter::successors(cycle, |&cycle| self.cycles[cycle].parent)
    }

    /// The cycle whose runs are those of the author's loop with this index.
    pub fn cycle_of(&self, source: usize) -> Option<CycleId> {
        self.cycles.iter().position(|cycle| cycle.source == Some(source))
    }

    /// The cycle that has this header.
    pub fn headed_by(&self, node: NodeId) -> Option<CycleId> {
        self.nodes[node].cycle.filter(|&cycle| self.cycles[cycle].header == node)
    }

    /// The nodes of a cycle that have an edge out of it.
    pub fn exits(&self, cycle: CycleId) -> impl Iterator<Item = NodeId> + '_ {
        let cycle = &self.cycles[cycle];
        cycle
            .nodes()
            .filter(|&node| self.nodes[node].edges.iter().any(|edge| edge.to > cycle.latch))
    }

    /// Marks `start` and what it reaches through `open` nodes.
    pub fn reachable(&self, start: NodeId, open: impl Fn(NodeId) -> bool) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.nodes.len()], vec![start]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(
                    self.nodes[node].edges.iter().map(|edge| edge.to).filter(|&to| open(to)),
                );
            }
        }
        reached
    }

    /// Marks `end` and all that reaches it.
    pub fn reaching(&self, end: NodeId) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.nodes.len()], vec![end]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(
                    self.nodes[node]
                        .sources
                        .iter()
                        .map(|source| source.0)
                        .chain(self.headed_by(node).map(|cycle| self.cycles[cycle].latch)),
                );
            }
        }
        reached
    }

    fn of_blocks(function: &Function, halts: impl Fn(&Block) -> bool) -> Self {
        let node = |(at, block): (usize, &Block)| {
            let edges = if halts(block) { Vec::new() } else { edges_of(&block.terminator) };
            Node { block: Some(at), edges, ..Node::default() }
        };
        Self { nodes: function.blocks.iter().enumerate().map(node).collect(), ..Self::default() }
    }

    /// Appends `members` to `order`, making a cycle of each strongly connected part.
    fn nest(
        &mut self,
        function: &Function,
        members: &[NodeId],
        parent: Option<CycleId>,
        order: &mut Vec<NodeId>,
    ) {
        let header = parent.map(|cycle| self.cycles[cycle].header);
        let local: FxHashMap<NodeId, usize> =
            members.iter().enumerate().map(|(at, &node)| (node, at)).collect();
        let mut inner = DiGraph::<NodeId, (), usize>::default();
        members.iter().for_each(|&node| _ = inner.add_node(node));
        for (at, &node) in members.iter().enumerate() {
            let targets = self.nodes[node].edges.iter().filter(|edge| Some(edge.to) != header);
            for &to in targets.filter_map(|edge| local.get(&edge.to)) {
                inner.add_edge(NodeIndex::new(at), NodeIndex::new(to), ());
            }
        }
        for part in kosaraju_scc(&inner).into_iter().rev() {
            if part.len() == 1 && !inner.contains_edge(part[0], part[0]) {
                self.nodes[inner[part[0]]].cycle = parent;
                order.push(inner[part[0]]);
                continue;
            }
            let sorted = |mut nodes: Vec<NodeId>| {
                nodes.sort_unstable();
                nodes.dedup();
                nodes
            };
            let mut inside = sorted(part.iter().map(|&at| inner[at]).collect());
            let sources =
                part.iter().flat_map(|&at| inner.neighbors_directed(at, petgraph::Incoming));
            let outside = sorted(
                sources
                    .map(|at| inner[at])
                    .filter(|node| inside.binary_search(node).is_err())
                    .collect(),
            );
            let cycle = self.enclose(function, &mut inside, &outside, parent, order);
            self.nest(function, &inside, Some(cycle), order);
        }
    }

    /// Gives a strongly connected part its preheader, header and latch.
    fn enclose(
        &mut self,
        function: &Function,
        inside: &mut Vec<NodeId>,
        outside: &[NodeId],
        parent: Option<CycleId>,
        order: &mut Vec<NodeId>,
    ) -> CycleId {
        let id = self.cycles.len();
        let has = |node: usize| inside.binary_search(&node).is_ok();
        let mut entries: Vec<NodeId> = outside
            .iter()
            .flat_map(|&node| &self.nodes[node].edges)
            .map(|edge| edge.to)
            .filter(|&to| has(to))
            .collect();
        let source = function.loops.iter().position(|l| {
            has(l.head.0 as usize) && has(l.body.0 as usize) && !has(l.entry.0 as usize)
        });
        let (head, body_start) = source.map_or((entries[0], entries[0]), |at| {
            (function.loops[at].head.0 as usize, function.loops[at].body.0 as usize)
        });
        entries.retain(|&entry| entry != head);
        entries.sort_unstable();
        entries.dedup();
        let dispatches = !entries.is_empty();
        entries.insert(0, head);

        let ways =
            entries.iter().zip(0..).map(|(&to, way)| Edge { to, when: When::Selected(id, way) });
        let header = if dispatches { self.add(ways.collect(), None, parent) } else { head };
        let jump = |to| vec![Edge { to, when: When::Always }];
        let latch = self.add(jump(header), dispatches.then_some((id, 0)), parent);
        self.redirect(inside, head, latch);
        let preheader = self.add(jump(header), None, parent);
        for (&entry, way) in entries.iter().zip(0..) {
            let door = if dispatches {
                self.add(jump(preheader), Some((id, way)), parent)
            } else {
                preheader
            };
            if self.redirect(outside, entry, door) && dispatches {
                order.push(door);
            }
        }
        order.push(preheader);
        inside.extend([latch].into_iter().chain(dispatches.then_some(header)));
        let body_start = if source.is_some() { body_start } else { header };
        self.cycles.push(Cycle { header, latch, body_start, parent, source, dispatches });
        id
    }

    fn add(
        &mut self,
        edges: Vec<Edge>,
        selects: Option<(CycleId, i128)>,
        cycle: Option<CycleId>,
    ) -> NodeId {
        self.nodes.push(Node { edges, selects, cycle, ..Node::default() });
        self.nodes.len() - 1
    }

    fn redirect(&mut self, sources: &[NodeId], from: NodeId, to: NodeId) -> bool {
        let mut any = false;
        for &source in sources {
            for edge in self.nodes[source].edges.iter_mut().filter(|edge| edge.to == from) {
                (edge.to, any) = (to, true);
            }
        }
        any
    }

    fn renumber(&mut self, order: &[NodeId], blocks: usize) {
        let mut number = vec![None; self.nodes.len()];
        order.iter().enumerate().for_each(|(at, &node)| number[node] = Some(at));
        let new = |node: NodeId| {
            number[node].unwrap_or_else(|| unreachable!("a reachable node has a place"))
        };
        self.nodes = order.iter().map(|&node| std::mem::take(&mut self.nodes[node])).collect();
        for cycle in &mut self.cycles {
            (cycle.header, cycle.latch, cycle.body_start) =
                (new(cycle.header), new(cycle.latch), new(cycle.body_start));
        }
        for node in 0..self.nodes.len() {
            let sources = self.nodes[node].sources.iter().map(|source| source.0);
            self.nodes[node].dominator =
                sources.reduce(|a, b| self.common_dominator(a, b)).unwrap_or(0);
            for at in 0..self.nodes[node].edges.len() {
                let to = new(self.nodes[node].edges[at].to);
                self.nodes[node].edges[at].to = to;
                if to > node {
                    self.nodes[to].sources.push((node, at));
                }
            }
        }
        self.of_block = number[..blocks].to_vec();
    }

    fn common_dominator(&self, mut a: NodeId, mut b: NodeId) -> NodeId {
        while a != b {
            (a, b) = (a.min(b), self.nodes[a.max(b)].dominator);
        }
        a
    }
}

fn edges_of(terminator: &Terminator) -> Vec<Edge> {
    let edge = |to: &loopbound_cfg::BlockId, when| Edge { to: to.0 as usize, when };
    match terminator {
        Terminator::Branch { test, then, otherwise, .. } => match test.kind {
            ExprKind::Int(value) => {
                vec![edge(if value == 0 { otherwise } else { then }, When::Always)]
            }
            _ => vec![edge(then, When::Test(true)), edge(otherwise, When::Test(false))],
        },
        Terminator::Switch { cases, default, .. } => {
            let cases =
                cases.iter().map(|case| edge(&case.target, When::Case(case.low, case.high)));
            cases.chain([edge(default, When::Default)]).collect()
        }
        other => other.successors().iter().map(|to| edge(to, When::Always)).collect(),
    }
}
