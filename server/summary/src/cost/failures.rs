//! Calls that end a run because something has failed. A cost may assume that they are not made.

use loopbound_cfg::{Call, Function, Name, StatementKind, Terminator};
use loopbound_model::{Callees, Graph, NodeId, library, statements_at};

use crate::names::reports_a_failure;

/// The callee, if it reports a failure and does not come back, and other ways through the function do.
pub(super) fn failure(
    function: &Function,
    callees: &Callees,
    graph: &Graph,
    node: NodeId,
    call: &Call,
) -> Option<Name> {
    let name = library::name_of(call).filter(|name| reports_a_failure(name))?;
    let end = |node: NodeId| Some(&function.blocks[graph.nodes[node].block?].terminator);
    // What follows it is nothing, or a `__builtin_unreachable()`.
    let mut statements = statements_at(function, graph, node).iter().rev();
    let last = statements.find_map(|statement| match &statement.kind {
        StatementKind::Call(it) if library::name_of(it) != Some("__builtin_unreachable") => {
            Some(it)
        }
        _ => None,
    });
    let halts = end(node) == Some(&Terminator::Stop) && last == Some(call)
        || callees.defined(call).is_some_and(|it| !it.returns);
    let may_be_passed = || {
        let mut others = graph.reachable(0, |other| other != node).into_iter().zip(0..);
        node > 0
            && others.any(|(reached, other)| {
                reached && matches!(end(other), Some(Terminator::Return(_)))
            })
    };
    (halts && may_be_passed()).then(|| name.into())
}
