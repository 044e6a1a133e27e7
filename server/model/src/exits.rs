//! Tells the test that normally ends a loop from those for errors and failed assertions.

use loopbound_cfg::{LoopKind, Terminator};

use crate::body::Body;
use crate::graph::{CycleId, Edge, NodeId};
use crate::library;

/// The most ordinary first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// The test in the loop's head or tail.
    Own,
    Break,
    Return,
    Assertion,
}

impl Body {
    pub fn ways_out(&self, cycle: CycleId, node: NodeId) -> impl Iterator<Item = &Edge> {
        let latch = self.graph.cycles[cycle].latch;
        self.graph.nodes[node].edges.iter().filter(move |edge| edge.to > latch)
    }

    /// Whether a node is a part of the test in the loop's head or tail.
    pub fn is_own_test(&self, cycle: CycleId, node: NodeId) -> bool {
        let target = |node| self.ways_out(cycle, node).next().map(|edge| edge.to);
        match self.source(cycle).filter(|source| !source.unconditional).map(|source| source.kind) {
            None => false,
            Some(LoopKind::Do) => {
                self.graph.exits(cycle).last().is_some_and(|last| target(last) == target(node))
            }
            Some(_) => !self.graph.dominates(self.graph.cycles[cycle].body_start, node),
        }
    }

    /// None for a node that does not leave the cycle.
    pub fn exit(&self, cycle: CycleId, node: NodeId) -> Option<Exit> {
        let kind = |edge: &Edge| match self.terminator(edge.to) {
            _ if self.is_own_test(cycle, node) => Exit::Own,
            _ if self.only_halts(edge.to) => Exit::Assertion,
            Some(Terminator::Return(_) | Terminator::Stop) => Exit::Return,
            _ => Exit::Break,
        };
        self.ways_out(cycle, node).map(kind).min()
    }

    /// Whether the function halts from there on, and not by `exit` or `longjmp`, which may be how it
    /// is meant to end.
    fn only_halts(&self, start: NodeId) -> bool {
        let is_meant =
            |name: &str| name.to_lowercase().contains("exit") || name.contains("longjmp");
        let halts = |node: NodeId| {
            self.graph.nodes[node].cycle.is_none()
                && !matches!(self.terminator(node), Some(Terminator::Return(_)))
                && !self
                    .calls([node].into_iter())
                    .filter_map(|it| library::name_of(it.0))
                    .any(is_meant)
        };
        halts(start)
            && self
                .graph
                .reachable(start, |_| true)
                .iter()
                .zip(0..)
                .all(|(&reached, node)| !reached || halts(node))
    }
}
