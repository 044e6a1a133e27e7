//! The facts about a whole function that no assumption changes.

use std::sync::Arc;

use loopbound_algebra::Sort;
use loopbound_budget::caps;
use loopbound_cfg::{
    BinaryOp, Block, Call, Expr, ExprKind, Function, IntType, Loop, Site, Statement, StatementKind,
    Terminator, Type,
};

use crate::c::CExpr;
use crate::calls::Callees;
use crate::cells::{CellId, Cells, Effect, statements_at};
use crate::graph::{CycleId, Graph, NodeId};
use crate::size::Probes;
use crate::type_ranges::TypeRanges;
use crate::{library, visit};

/// A function, sliced to the cells that its branches depend on.
pub struct Body {
    pub function: Arc<Function>,
    pub callees: Arc<Callees>,
    pub graph: Graph,
    pub cells: Cells,
    /// With these, its values are followed to its end, and not only to its last loop.
    pub probes: Option<Probes>,
    pub type_ranges: TypeRanges,
    /// The steps that one method may spend on one of its loops.
    pub budget: i64,
    /// The stores in cycles that shift a signed value left.
    signed_shifts: Vec<(NodeId, CellId)>,
}

impl Body {
    /// `function` has had its callees' results [put in](Callees::inlined).
    pub fn new(
        function: Arc<Function>,
        callees: Arc<Callees>,
        probes: Option<Probes>,
    ) -> Arc<Self> {
        let halts = |block: &Block| {
            calls(&block.statements)
                .any(|(call, _)| callees.defined(call).is_some_and(|callee| !callee.returns))
        };
        let graph = Graph::new(&function, halts);
        let cells = Cells::new(&function, &graph, &callees, probes.as_ref());
        let weight = graph.cycles.iter().map(|cycle| cycle.nodes().count() as i64).sum::<i64>();
        let share = caps::METHOD * caps::SMALL_FUNCTION / weight.max(caps::SMALL_FUNCTION);
        let (type_ranges, budget) = (TypeRanges::of(&function), share.max(caps::LEAST_METHOD));
        let signed_shifts = Vec::new();
        let body =
            Self { function, callees, graph, cells, probes, type_ranges, budget, signed_shifts };
        Self { signed_shifts: body.find_signed_shifts(), ..body }.into()
    }

    /// The statements of a cycle, each with what it does to the cells.
    pub fn effects(&self, cycle: CycleId) -> impl Iterator<Item = (&Statement, &Effect)> {
        let nodes = self.graph.cycles[cycle].nodes();
        nodes.flat_map(|node| self.statements(node).iter().zip(&self.cells.effects[node]))
    }

    /// A cell as the author wrote it.
    pub fn name(&self, cell: CellId) -> Option<CExpr> {
        Some(CExpr::of_place(&self.function, self.cells[cell].place()?))
    }

    pub fn statements(&self, node: NodeId) -> &[Statement] {
        statements_at(&self.function, &self.graph, node)
    }

    pub fn terminator(&self, node: NodeId) -> Option<&Terminator> {
        Some(&self.function.blocks[self.graph.nodes[node].block?].terminator)
    }

    /// The value that a node branches on.
    pub fn tested(&self, node: NodeId) -> Option<&Expr> {
        visit::tested(&self.function.blocks[self.graph.nodes[node].block?])
    }

    /// Each as its node and its place in that.
    pub fn calls_with_transfers(
        &self,
        nodes: impl Iterator<Item = NodeId>,
    ) -> Vec<(NodeId, usize)> {
        let mut found = Vec::new();
        for node in nodes {
            for (at, statement) in self.statements(node).iter().enumerate() {
                if let StatementKind::Call(call) = &statement.kind {
                    found.extend(self.callees.transfer(call, &self.function).map(|_| (node, at)));
                }
            }
        }
        found
    }

    pub fn calls(
        &self,
        nodes: impl Iterator<Item = NodeId>,
    ) -> impl Iterator<Item = (&Call, Site)> {
        nodes.flat_map(|node| calls(self.statements(node)))
    }

    /// Whether the file shows a way for a call in the cycle to end the program or to jump away.
    pub fn may_stop(&self, cycle: CycleId) -> bool {
        self.any_may_stop(self.graph.cycles[cycle].nodes())
    }

    fn any_may_stop(&self, nodes: impl Iterator<Item = NodeId>) -> bool {
        self.calls(nodes).any(|(call, _)| {
            self.callees.indirect.may_stop(&self.callees.writes(call, &self.function))
        })
    }

    /// Whether no call of the function can return, or be seen to stop, before it gets to the node.
    pub fn always_reaches(&self, node: NodeId) -> bool {
        let before = self.graph.reachable(0, |other| other != node);
        let before = || (0..before.len()).filter(|&other| before[other]);
        node == 0
            || before().all(|other| !self.graph.nodes[other].edges.is_empty())
                && !self.any_may_stop(before())
    }

    /// The cells that the cycle stores a signed value to that it has shifted left. C leaves it
    /// undefined when `mask <<= 1` overflows an `int`, but compilers let the bits fall off the top.
    pub fn shifted_signed(&self, cycle: CycleId) -> impl Iterator<Item = CellId> {
        let cycle = &self.graph.cycles[cycle];
        self.signed_shifts.iter().filter(|shift| cycle.contains(shift.0)).map(|shift| shift.1)
    }

    fn find_signed_shifts(&self) -> Vec<(NodeId, CellId)> {
        let mut found = Vec::new();
        for node in (0..self.graph.nodes.len()).filter(|&it| self.graph.nodes[it].cycle.is_some()) {
            for (statement, effect) in self.statements(node).iter().zip(&self.cells.effects[node]) {
                let Some(cell) = effect.target else { continue };
                for expr in visit::expressions(&statement.kind) {
                    visit::each(expr, &mut |inner| {
                        let shifts =
                            matches!(inner.kind, ExprKind::Binary(BinaryOp::ShiftLeft, ..));
                        let signed = matches!(inner.ty, Type::Int(ty) if ty.signed);
                        found.extend((shifts && signed).then_some((node, cell)));
                    });
                }
            }
        }
        found
    }

    /// A call of `setjmp` in these nodes.
    pub fn jump_target(&self, nodes: impl Iterator<Item = NodeId>) -> Option<Site> {
        self.calls(nodes).find(|(call, _)| library::returns_twice(call)).map(|(_, site)| site)
    }

    /// The author's loop whose runs are the runs of a cycle.
    pub fn source(&self, cycle: CycleId) -> Option<&Loop> {
        Some(&self.function.loops[self.graph.cycles[cycle].source?])
    }

    pub fn int(&self) -> IntType {
        IntType { bits: self.function.model.int_bits, signed: true }
    }

    pub fn sort(&self, ty: &Type) -> Sort {
        match *ty {
            Type::Int(ty) if ty.bits < self.function.model.int_bits.min(25) => Sort::Narrow(ty),
            Type::Int(ty) => Sort::Wide(ty),
            Type::Pointer { .. } => Sort::Pointer,
            _ => Sort::Ideal,
        }
    }
}

fn calls(statements: &[Statement]) -> impl Iterator<Item = (&Call, Site)> {
    statements.iter().filter_map(|statement| {
        if let StatementKind::Call(call) = &statement.kind {
            Some((call, statement.site))
        } else {
            None
        }
    })
}
