//! Recognizes loops that follow links to a null pointer.

use loopbound_algebra::{Poly, Sym, Test};
use loopbound_cfg::{PlaceKind, StatementKind};
use loopbound_model::{CellId, CycleId, Def, Relink, Values, visit};

use crate::system::ListWalk;

/// Words in the name of a link that leads back the way that another came.
const BACKWARD: [&str; 8] = ["parent", "prev", "pred", "back", "up", "father", "dad", "owner"];

pub(super) fn list_walk(values: &Values, id: CycleId) -> Option<ListWalk> {
    let lists = &values.cycles[&id].lists;
    let mut lists = lists.iter().filter(|_| !values.cycle(id).dispatches);
    lists.find_map(|&(head, cell, length)| along(values, id, head, cell, length))
}

/// `head` points into a list of this `length`, whose links include `cell`.
fn along(values: &Values, id: CycleId, head: Sym, cell: CellId, length: Sym) -> Option<ListWalk> {
    let (cycle, body) = (values.cycle(id), &values.body);
    let next = values.recurrence(head).1;
    let is_set = |node| values.guards(node).any(|guard| *guard == Test::NonZero(head.into()));
    let mut links: Vec<Sym> = Vec::new();
    for next in values.alternatives(&next, cycle.nodes()) {
        // Following a link needs a node, but becoming null does not.
        if next != Poly::default() || !is_set(cycle.latch) {
            links.extend(chain(values, head, &next)?);
        }
    }
    let cells: Vec<CellId> = links.iter().filter_map(|&link| values[link].cell).collect();
    let is_node =
        |symbol: Sym| symbol == head || links.contains(&symbol) || next.as_symbol() == Some(symbol);
    let mut tests = body.graph.exits(id).flat_map(|node| values.tests[node].iter().flatten());
    if !cells.contains(&cell) || !tests.any(|test| test.poly().as_symbol().is_some_and(is_node)) {
        return None;
    }

    // Only the node that is left behind may be relinked, once its link has been read, as in
    // `next = p->next; p->next = done; p = next;`.
    let is_link = |shape: usize| cells.iter().any(|&cell| body.cells[cell].shape == shape);
    let mut relinks: Vec<&Relink> = values.relinks.iter().collect();
    relinks.retain(|relink| cycle.contains(relink.node) && is_link(relink.shape));
    let is_behind = |relink: &&Relink| {
        let is_older =
            |link: Sym| matches!(values[link].def, Def::Load { epoch, .. } if epoch < relink.epoch);
        relink.of == Poly::from(head) && links.iter().copied().all(is_older)
    };
    let moves =
        |pointer: CellId| cells.iter().any(|it| body.cells[pointer].dependents.contains(it));
    let mut others = body.effects(id).filter(|(statement, effect)| match &statement.kind {
        StatementKind::Assign(place, _) => {
            !effect.target.is_some_and(moves) && !body.cells.shape_of(place).is_some_and(is_link)
        }
        _ => true,
    });
    if !relinks.iter().all(is_behind)
        || others.any(|(_, effect)| cells.iter().any(|cell| effect.clobbers.visible.contains(cell)))
    {
        return None;
    }

    let branches = cells.iter().any(|&other| body.cells[other].shape != body.cells[cell].shape);
    if branches && may_turn_back(values, id, &links) {
        return None;
    }
    let (tested_first, relinked) = (is_set(cycle.body_start), !relinks.is_empty());
    Some(ListWalk { head, length, tested_first, branches, relinked })
}

/// Whether the code suggests that one kind of link undoes another, so that not every chain of
/// them ends: by a name such as `parent`, or by asking where the walk came from, as in
/// `from == at->left`.
fn may_turn_back(values: &Values, id: CycleId, links: &[Sym]) -> bool {
    let cycle = values.cycle(id);
    let is_backward = |&link: &Sym| {
        let place = values[link].cell.and_then(|cell| values.body.cells[cell].place());
        let name = place.and_then(visit::field).map(|field| field.name.to_lowercase());
        name.is_some_and(|name| name == "p" || BACKWARD.iter().any(|word| name.contains(word)))
    };
    let nexts = values.cycles[&id].heads.iter().map(|&head| values.recurrence(head).1);
    let choices = nexts.flat_map(|next| values.unfold(&next)).filter_map(|symbol| {
        if let Def::Choice(test, ..) = &values[symbol].def { Some(test) } else { None }
    });
    let mut tests =
        cycle.nodes().flat_map(|node| values.tests[node].iter().flatten()).chain(choices);
    links.iter().any(is_backward)
        || tests.any(|test| {
            let symbols = || test.poly().symbols();
            symbols().any(|symbol| links.contains(&symbol))
                && symbols().any(|symbol| values.is_head(symbol) && values.varies(symbol, cycle))
        })
}

/// The links that lead from the head's node to a value, if there is at least one.
fn chain(values: &Values, head: Sym, value: &Poly) -> Option<Vec<Sym>> {
    let link = value.as_symbol()?;
    match &values[link].def {
        Def::Load { locators, .. } => {
            let place = values.body.cells[values[link].cell?].place()?;
            let ([node], PlaceKind::Field(..)) = (&locators[..], &place.kind) else { return None };
            let before = if node.as_symbol() == Some(head) {
                Vec::new()
            } else {
                chain(values, head, node)?
            };
            Some([vec![link], before].concat())
        }
        // `for (c = node->child; c; c = c->next)` has followed one link or more.
        Def::Head { first, next } if values[link].home > values[head].home => {
            Some([chain(values, head, first)?, chain(values, link, next)?].concat())
        }
        _ => None,
    }
}
