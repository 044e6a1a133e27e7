//! Loops that follow links to a null pointer.

use crate::algebra::{Count, Poly, Sym, Test};
use crate::graph::CycleId;
use crate::memory::CellId;
use crate::solve::{Premise, Reason, Solution};
use crate::values::Def;
use crate::world::World;

pub(crate) fn bound(world: &World, id: CycleId) -> Option<Solution> {
    let (values, cycle, frame) = (&world.values, world.cycle(id), &world.frame);
    values.cycles[&id].lists.iter().filter(|_| !cycle.dispatches).find_map(
        |&(head, cell, length)| {
            let (start, next) = values.course(head);
            let mut links: Vec<Sym> = Vec::new();
            for next in
                values.alternatives(&next, cycle).iter().filter(|next| **next != Poly::default())
            {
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
            // The node that is left behind may be relinked, once its link has been read.
            let mut relinked = false;
            for node in cycle.nodes() {
                for (statement, effect) in
                    frame.statements(node).iter().zip(&frame.cells.effects[node])
                {
                    let stored =
                        if let loopbound_cfg::StatementKind::Assign(place, _) = &statement.kind {
                            frame.cells.shape_of(place)
                        } else {
                            None
                        };
                    let stores_link =
                        cells.iter().any(|&cell| stored == Some(frame.cells[cell].shape));
                    let behind = effect.target.is_some_and(|target| cells.contains(&target));
                    if stores_link && !behind
                        || cells.iter().any(|cell| effect.clobbers.visible.contains(cell))
                    {
                        return None;
                    }
                    relinked |= behind;
                }
            }
            let branches =
                cells.iter().any(|&other| frame.cells[other].shape != frame.cells[cell].shape);
            let guarded = values
                .guards(&frame.graph, cycle.tick)
                .any(|guard| *guard == Test::NonZero(head.into()));
            let count = Count::from(length).plus(i128::from(!guarded));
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
