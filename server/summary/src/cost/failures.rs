//! Calls that end a run because something has failed. A cost may assume that they are not made.

use loopbound_cfg::{Call, Function, Name, Terminator};
use loopbound_model::{Callees, Graph, NodeId, library};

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
    let halts =
        end(node) == Some(&Terminator::Stop) || callees.defined(call).is_some_and(|it| !it.returns);
    let may_be_passed = || {
        let mut others = graph.reachable(0, |other| other != node).into_iter().zip(0..);
        node > 0
            && others.any(|(reached, other)| {
                reached && matches!(end(other), Some(Terminator::Return(_)))
            })
    };
    (halts && may_be_passed()).then(|| name.into())
}
