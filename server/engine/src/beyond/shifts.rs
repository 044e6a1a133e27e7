//! Loops whose counter is the count of a shift: `(1 << i) < n`, `x >> i`.

use loopbound_cfg::{BinaryOp, Type};

use crate::algebra::{Count, Poly, Sym, Test};
use crate::graph::CycleId;
use crate::solve::{Reason, Solution};
use crate::values::{Def, Operation};
use crate::world::World;

pub(crate) fn bound(world: &World, id: CycleId) -> Option<Solution> {
    let (values, cycle, graph) = (&world.values, world.cycle(id), &world.frame.graph);
    values.guards(graph, cycle.latch).filter(|_| !cycle.dispatches).find_map(|guard| {
        let (head, limit) = power_below(world, id, guard)?;
        let (first, next) = values.course(head);
        // A count that is too small to shift everything out cannot wrap a byte.
        let next = match next.as_symbol().map(|symbol| &values[symbol].def) {
            Some(Def::Wrap(ty, inner)) if ty.bits >= 8 => inner.clone(),
            _ => next,
        };
        let guarded = values.guards(graph, cycle.tick).any(|other| other == guard);
        let count = Count::from(limit).log(2).plus(-first + 1).clamped().plus(i128::from(!guarded));
        ((next - head).as_constant() == Some(1)).then(|| Solution::new(count, Reason::Shifts(head)))
    })
}

/// A head `i` and a fixed `limit` such that the test says `2^i ≤ limit`.
fn power_below(world: &World, id: CycleId, test: &Test) -> Option<(Sym, Poly)> {
    let values = &world.values;
    let varies = |symbol: Sym| values.varies(symbol, world.cycle(id));
    let moving = test.poly().part(varies);
    let (shifted, rest) = (moving.as_symbol().or((-&moving).as_symbol())?, test.poly() - &moving);
    let Def::Apply(Operation::Binary(op), Type::Int(ty), operands) = &values[shifted].def else {
        return None;
    };
    let head = operands[1].as_symbol().filter(|head| values.cycles[&id].heads.contains(head))?;
    let is_fixed = !operands[0].symbols().any(varies);
    let limit = match (op, test, moving.coefficient(shifted)) {
        (BinaryOp::ShiftLeft, Test::NonNegative(_), -1)
            if operands[0].as_constant() == Some(1)
                && !(ty.signed && world.frame.function.model.signed_wraps) =>
        {
            rest
        }
        (BinaryOp::ShiftRight, Test::NonNegative(_), 1) if is_fixed && rest.as_constant()? < 0 => {
            operands[0].clone()
        }
        (BinaryOp::ShiftRight, Test::NonZero(_), _)
            if is_fixed && !ty.signed && rest.as_constant()? == 0 =>
        {
            operands[0].clone()
        }
        _ => return None,
    };
    Some((head, limit))
}
