//! Loops that follow links to a null pointer.

use crate::algebra::{Count, Poly, Sym, Test};
use crate::graph::CycleId;
use crate::memory::CellId;
use crate::solve::{Premise, Reason, Solution};
use crate::values::{Def, Relink};
use crate::world::World;

pub(crate) fn bound(world: &World, id: CycleId) -> Option<Solution> {
    let (values, cycle, frame) = (&world.values, world.cycle(id), &world.frame);
    values.cycles[&id].lists.iter().filter(|_| !cycle.dispatches).find_map(
        |&(head, cell, length)| {
            let (start, next) = values.course(head);
            let mut links: Vec<Sym> = Vec::new();
            let is_set = |node| values.guards(&frame.graph, node).any(|guard| *guard == Test::NonZero(head.into()));
        // Following a link needs a node, but becoming null does not.
        for next in values.alternatives(&next, cycle).iter().filter(|next| **next != Poly::default() || !is_set(cycle.latch)) {
                links.extend(chain(world, head, next)?);
            }
            let cells: Vec<CellId> = links.iter().filter_map(|&link| values[link].cell).collect();
            let is_node = |symbol: Sym| {
                symbol == head || links.contains(&symbol) || next.as_symbol() == Some(symbol)
            };
            let mut tests =
                frame.graph.exits(id).flat_map(|node| values.tests[node].iter().flatten());
            if !cells.contains(&cell)
                || !tests.any(|test| test.poly().as_symbol().is_some_and(is_node))
            {
                return None;
            }
            // Only the node that is left behind may be relinked, once its link has been read.
        let is_link = |shape: usize| cells.iter().any(|&cell| frame.cells[cell].shape == shape);
        let relinks: Vec<&Relink> = values.relinks.iter().filter(|relink| cycle.contains(relink.node) && is_link(relink.shape)).collect();
        let read_before = |relink: &Relink| links.iter().all(|&link| matches!(values[link].def, Def::Load { epoch, .. } if epoch < relink.epoch));
        let mut effects = cycle.nodes().flat_map(|node| &frame.cells.effects[node]);
        if !relinks.iter().all(|relink| relink.of == Poly::from(head) && read_before(relink)) || effects.any(|effect| cells.iter().any(|cell| effect.clobbers.visible.contains(cell))) {
            return None;
        }
        let relinked = !relinks.is_empty();
        let branches =
                cells.iter().any(|&other| frame.cells[other].shape != frame.cells[cell].shape);

            let count = Count::from(length).plus(i128::from(!is_set(cycle.tick)));
            Some(Solution {
                premises: vec![Premise::List { start, branches, relinked }],
                ..Solution::new(count, Reason::List(head))
            })
        },
    )
}

/// The links that lead from the head's node to a value, if there is at least one.
fn chain(world: &World, head: Sym, value: &Poly) -> Option<Vec<Sym>> {
    let link = value.as_symbol()?;
    let Def::Load { locators, .. } = &world.values[link].def else { return None };
    let is_member = matches!(
        world.frame.cells[world.values[link].cell?].place()?.kind,
        loopbound_cfg::PlaceKind::Field(..)
    );
    match &locators[..] {
        [node] if is_member && node.as_symbol() == Some(head) => Some(vec![link]),
        [node] if is_member => Some([vec![link], chain(world, head, node)?].concat()),
        _ => None,
    }
}
