//! What the text of a callee shows of its walk.

use loopbound_budget::caps;
use loopbound_cfg::{
    Expr, ExprKind, Field, Function, Place, PlaceKind, StatementKind, Type, VarId,
};
use loopbound_model::{Graph, library, visit};

use super::pass::{bare, variable};

/// The graph of a function that the file defines.
pub(super) type Graphs<'a> = &'a dyn Fn(&str) -> Option<&'a Function>;

/// Whether the test holds for a function or one that it calls.
pub(super) fn any_within(name: &str, graphs: Graphs, test: &dyn Fn(&Function) -> bool) -> bool {
    let mut all = Vec::from_iter(graphs(name));
    for at in 0..caps::WALKERS {
        let Some(&function) = all.get(at) else { break };
        if test(function) {
            return true;
        }
        for callee in visit::calls(function).filter_map(|(_, call)| graphs(library::name_of(call)?))
        {
            all.extend(all.iter().all(|known| known.name != callee.name).then_some(callee));
        }
    }
    false
}

fn stores(function: &Function) -> impl Iterator<Item = (&Place, &Expr)> {
    function.blocks.iter().flat_map(|block| &block.statements).filter_map(|it| match &it.kind {
        StatementKind::Assign(place, value) => Some((place, value)),
        _ => None,
    })
}

/// Whether it has a loop whose only exit compares a value of such a type with zero.
fn runs_to_zero(function: &Function, is_wanted: impl Fn(&Type) -> bool) -> bool {
    let graph = Graph::new(function, |_| false);
    let is_zero_test = |test: &Expr| match &bare(test).kind {
        ExprKind::Compare(_, left, right) => {
            bare(right).kind == ExprKind::Int(0) && is_wanted(&bare(left).ty)
        }
        other => matches!(other, ExprKind::Read(place) if is_wanted(&place.ty)),
    };
    (0..graph.cycles.len()).any(|cycle| match graph.exits(cycle).collect::<Vec<_>>()[..] {
        [only] => graph.nodes[only]
            .block
            .and_then(|it| visit::tested(&function.blocks[it]))
            .is_some_and(is_zero_test),
        _ => false,
    })
}

/// Whether it has a loop that only a NUL or a null pointer ends, or has the library run one.
pub(super) fn walks_to_the_end(function: &Function) -> bool {
    visit::calls(function).any(|(_, call)| library::scanned_whole(call).is_some())
        || runs_to_zero(function, |_| true)
}

/// Whether it has a loop that only a null pointer ends, and so no index can cut short.
pub(super) fn walks_a_whole_list(function: &Function) -> bool {
    runs_to_zero(function, |ty| matches!(ty, Type::Pointer { .. }))
}

/// Whether it has a statement such as `p = p->next`.
pub(super) fn follows_a_link(function: &Function) -> bool {
    stores(function).any(|(place, value)| {
        let (&PlaceKind::Var(var), ExprKind::Read(link)) = (&place.kind, &bare(value).kind) else {
            return false;
        };
        visit::field(link).is_some()
            && matches!(&visit::root(link).kind, PlaceKind::Deref(from) if variable(from) == Some(var))
    })
}

/// Whether it has the library add to a string, as `strcat` does.
pub(super) fn appends(function: &Function) -> bool {
    visit::calls(function).any(|(_, call)| {
        library::written(call).iter().any(|it| library::scanned_whole(call) == Some(it.0))
    })
}

/// Whether it has the library write a block, as `memcpy` does.
pub(super) fn copies(function: &Function) -> bool {
    visit::calls(function).any(|(_, call)| {
        !library::written(call).is_empty() && library::scanned_whole(call).is_none()
    })
}

pub(super) fn stores_outside(function: &Function) -> bool {
    stores(function).any(|(place, _)| visit::automatic(&function.vars, place).is_none())
}

/// Whether it sets the member to an item that it was given, or got from a call. One that reverses or
/// cuts a list sets it to what the list held, or to null.
pub(super) fn links_an_item(function: &Function, member: Option<&Field>) -> bool {
    let is_result = |var| visit::calls(function).any(|(_, call)| call.result == Some(var));
    let is_new = |var: VarId| {
        let mut own = stores(function).filter(|it| it.0.kind == PlaceKind::Var(var));
        own.all(|it| it.1.kind == ExprKind::Unknown || variable(it.1).is_some_and(is_result))
    };
    stores(function).any(|(place, value)| {
        matches!(&place.kind, PlaceKind::Field(_, field) if Some(field) == member)
            && variable(value).is_some_and(is_new)
    })
}
