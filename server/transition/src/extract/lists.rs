//! Recognizes loops that follow links to a null pointer, or to a given node.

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
    let mut chains: Vec<Vec<Sym>> = Vec::new();
    for next in values.alternatives(&next, cycle.nodes()) {
        // Following a link needs a node, but becoming null does not.
        let is_null = next == Poly::default() && is_set(cycle.latch);
        chains.push(if is_null { Vec::new() } else { chain(values, head, &next)? });
    }
    let (links, members): (Vec<Sym>, Vec<Sym>) =
        chains.concat().into_iter().partition(|&it| matches!(values[it].def, Def::Load { .. }));
    let cells_of =
        |all: &[Sym]| -> Vec<CellId> { all.iter().filter_map(|&it| values[it].cell).collect() };
    let (cells, members) = (cells_of(&links), cells_of(&members));
    let is_node = |symbol: Sym| {
        let symbol = values.uncast(symbol);
        symbol == head || links.contains(&symbol) || next.as_symbol() == Some(symbol)
    };
    let mut tests = body.graph.exits(id).flat_map(|node| values.tests[node].iter().flatten());
    let meets_null = tests.any(|test| test.poly().as_symbol().is_some_and(is_node));
    // To come to a given node, the walk must look at each one.
    let is_single = chains.iter().all(|chain| chain.len() == 1 && *chain == chains[0]);
    let stop = (!meets_null && is_single).then(|| stop(values, id, &is_node)).flatten();
    if !cells.contains(&cell) || !meets_null && stop.is_none() {
        return None;
    }

    // Only the node that is left behind may be relinked, once its link has been read, as in
    // `next = p->next; p->next = done; p = next;`.
    let is_link =
        |shape: usize| cells.iter().chain(&members).any(|&cell| body.cells[cell].shape == shape);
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

    // `n->child[c]` is any of several links.
    let is_indexed =
        |&link: &Sym| matches!(&values[link].def, Def::Load { locators, .. } if locators.len() > 1);
    let differ =
        |all: &[CellId]| all.iter().any(|&it| body.cells[it].shape != body.cells[all[0]].shape);
    let branches = differ(&cells) || differ(&members) || links.iter().any(is_indexed);
    if branches && may_turn_back(values, id, &links)
        || stop.is_some() && (branches || !relinks.is_empty())
    {
        return None;
    }
    let tested_first = match &stop {
        Some((_, test)) => values.guards_after(cycle.header, cycle.body_start).any(|it| it == test),
        // In a walk by `&(*at)->next`, `at` is never null.
        None => members.is_empty() && is_set(cycle.body_start),
    };
    let (stop, relinked) = (stop.map(|it| it.0), !relinks.is_empty());
    Some(ListWalk { head, stop, length, tested_first, branches, relinked })
}

/// The `head` of `p != head`, with that test, if every pass makes it.
fn stop(values: &Values, id: CycleId, is_node: &dyn Fn(Sym) -> bool) -> Option<(Poly, Test)> {
    let cycle = values.cycle(id);
    values.guards_after(cycle.header, cycle.latch).find_map(|test| {
        let Test::NonZero(gap) = test else { return None };
        let moving = gap.part(|symbol| values.varies(symbol, cycle));
        let node = moving.as_symbol().or((-&moving).as_symbol()).filter(|it| is_node(*it))?;
        let stop = (&moving - gap) * moving.coefficient(node);
        stop.as_symbol().map(|_| (stop.clone(), test.clone()))
    })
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

/// The links that lead from the head's node to a value, if there is at least one. In
/// `at = &(*at)->next`, the member whose address is taken is among them.
fn chain(values: &Values, head: Sym, value: &Poly) -> Option<Vec<Sym>> {
    let link = values.uncast(value.as_symbol()?);
    match &values[link].def {
        def @ (Def::Load { locators, .. } | Def::Address { locators, .. }) => {
            let place = values.body.cells[values[link].cell?].place()?;
            let node = locators
                .first()
                .filter(|_| matches!(visit::root(place).kind, PlaceKind::Deref(_)))?;
            let is_first =
                values.uncast(node.as_symbol()?) == head && matches!(def, Def::Load { .. });
            let before = if is_first { Vec::new() } else { chain(values, head, node)? };
            Some([vec![link], before].concat())
        }
        // `for (c = node->child; c; c = c->next)` has followed one link or more.
        Def::Head { first, next } if values[link].home > values[head].home => {
            Some([chain(values, head, first)?, chain(values, link, next)?].concat())
        }
        _ => None,
    }
}
