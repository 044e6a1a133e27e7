//! The tests that end a loop, and which of them is its ordinary end.

use loopbound_cfg::{Comparison, Expr, ExprKind, Site, Terminator};
use loopbound_model::{Body, Cycle, CycleId, Exit, NodeId, When, visit};

use super::reads::Stores;

pub(super) struct Shape<'a> {
    pub body: &'a Body,
    pub cycle: &'a Cycle,
    pub stores: Stores<'a>,
    /// Each branch in it, but for failed assertions.
    pub tests: Vec<Branch<'a>>,
    /// The author wrote a test in its head or its tail.
    pub has_test: bool,
    /// It has none, and only a failed assertion leaves it.
    pub never_leaves: bool,
}

pub(super) struct Branch<'a> {
    pub node: NodeId,
    pub site: Site,
    pub test: &'a Expr,
    pub leaves: bool,
    /// The outcome that keeps the loop going, if the other ends it.
    pub stays_if: Option<bool>,
    /// It is a part of the loop's own test. In a `for (;;)`, it is an exit that every pass tests.
    pub is_ordinary: bool,
    pub in_every_pass: bool,
}

/// The values of an operand for which a loop goes on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goes {
    /// Any but this constant, whose value a missing header may hide.
    Until(Option<i128>),
    While(Option<i128>),
    /// Those above zero, or from zero on.
    WhilePositive,
}

impl<'a> Shape<'a> {
    pub(super) fn new(body: &'a Body, id: CycleId) -> Option<Self> {
        let (graph, cycle, source) = (&body.graph, &body.graph.cycles[id], body.source(id)?);
        let leaves = |node| body.exit(id, node).is_some_and(|exit| exit != Exit::Assertion);
        let branch = |node: NodeId| {
            let (Terminator::Branch { test, site, .. }
            | Terminator::Switch { value: test, site, .. }) = body.terminator(node)?
            else {
                return None;
            };
            let (leaves, in_every_pass) = (leaves(node), graph.dominates(node, cycle.latch));
            let stays_if = body.ways_out(id, node).find_map(|edge| match edge.when {
                When::Test(outcome) => Some(!outcome),
                _ => None,
            });
            let is_ordinary =
                body.is_own_test(id, node) || source.unconditional && leaves && in_every_pass;
            let is_test = graph.nodes[node].edges.len() > 1 && (leaves || stays_if.is_none());
            is_test.then_some(Branch {
                node,
                site: *site,
                test,
                leaves,
                stays_if,
                is_ordinary,
                in_every_pass,
            })
        };
        Some(Self {
            body,
            cycle,
            stores: Stores::new(body, cycle),
            tests: cycle.nodes().filter_map(branch).collect(),
            has_test: !source.unconditional,
            never_leaves: source.unconditional && !cycle.nodes().any(leaves),
        })
    }

    pub(super) fn ordinary(&self) -> impl Iterator<Item = &Branch<'a>> {
        self.tests.iter().filter(|branch| branch.is_ordinary)
    }

    pub(super) fn exits(&self) -> impl Iterator<Item = &Branch<'a>> {
        self.tests.iter().filter(|branch| branch.leaves)
    }

    /// Whether every pass that comes back goes through one of the nodes.
    pub(super) fn always_passes(&self, nodes: &[NodeId]) -> bool {
        let is_open = |node: NodeId| self.cycle.contains(node) && !nodes.contains(&node);
        !is_open(self.cycle.header)
            || !self.body.graph.reachable(self.cycle.header, is_open)[self.cycle.latch]
    }
}

impl<'a> Branch<'a> {
    /// The operand that it compares with a constant, if it is an exit of that form.
    pub(super) fn operand(&self) -> Option<(&'a Expr, Goes)> {
        let (stays_if, test) = (self.stays_if?, visit::unconverted(self.test));
        let constant = |expr: &Expr| match visit::unconverted(expr).kind {
            ExprKind::Int(value) => Some(Some(value)),
            ExprKind::Undeclared(_) => Some(None),
            _ => None,
        };
        let (op, operand, value) = match &test.kind {
            ExprKind::Compare(op, left, right) => match (constant(left), constant(right)) {
                (_, Some(value)) => (*op, &**left, value),
                (Some(value), _) => (visit::mirrored(*op), &**right, value),
                _ => return None,
            },
            _ => (Comparison::NotEqual, test, Some(0)),
        };
        let goes = match (op, stays_if) {
            (Comparison::NotEqual, true) | (Comparison::Equal, false) => Goes::Until(value),
            (Comparison::Equal, true) | (Comparison::NotEqual, false) => Goes::While(value),
            (Comparison::Greater | Comparison::GreaterOrEqual, true)
            | (Comparison::Less | Comparison::LessOrEqual, false)
                if matches!(value, Some(-1..=1)) =>
            {
                Goes::WhilePositive
            }
            _ => return None,
        };
        Some((visit::unconverted(operand), goes))
    }
}
