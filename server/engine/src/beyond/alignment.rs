//! Loops that step to the next multiple: `while (n % 4) n++`, `while ((uintptr_t)p & 7) p++`.

use loopbound_cfg::{BinaryOp, Type};

use crate::algebra::{Poly, Sym, Test};
use crate::graph::CycleId;
use crate::solve::{Reason, Solution};
use crate::values::{Def, Operation, Values};
use crate::world::World;

pub(crate) fn bound(world: &World, id: CycleId) -> Option<Solution> {
    let (values, cycle, graph) = (&world.values, world.cycle(id), &world.frame.graph);
    values.guards(graph, cycle.latch).filter(|_| !cycle.dispatches).find_map(|guard| {
        let Test::NonZero(remainder) = guard else { return None };
        let Def::Apply(Operation::Binary(op), _, operands) = &values[remainder.as_symbol()?].def
        else {
            return None;
        };
        let modulus = match (op, operands[1].as_constant()?) {
            (BinaryOp::Remainder, divisor @ 2..) => divisor,
            (BinaryOp::And, mask @ 1..) if mask & (mask + 1) == 0 => mask + 1,
            _ => return None,
        };
        // A step of one meets every remainder in turn.
        let head = congruent(values, &operands[0], modulus)
            .filter(|head| values.cycles[&id].heads.contains(head))?;
        let next = values.course(head).1;
        let next = unwrapped(values, &next, modulus).unwrap_or(&next);
        let guarded = values.guards(graph, cycle.tick).any(|other| other == guard);
        let count = modulus - i128::from(guarded);
        matches!((next - head).as_constant(), Some(1 | -1))
            .then(|| Solution::new(count.into(), Reason::Aligns { head, modulus }))
    })
}

/// What a value wraps, if wrapping keeps its remainder.
fn unwrapped<'a>(values: &'a Values, value: &Poly, modulus: i128) -> Option<&'a Poly> {
    match &values[value.as_symbol()?].def {
        Def::Wrap(ty, inner) if ty.modulus() % modulus == 0 => Some(inner),
        _ => None,
    }
}

/// The symbol that leaves the same remainder as a value.
fn congruent(values: &Values, value: &Poly, modulus: i128) -> Option<Sym> {
    let symbol = unwrapped(values, value, modulus).unwrap_or(value).as_symbol()?;
    match &values[symbol].def {
        Def::Apply(
            Operation::Convert(Type::Pointer { stride: Some(1) }, _),
            Type::Int(ty),
            pointer,
        ) if ty.modulus() % modulus == 0 => pointer[0].as_symbol(),
        _ => Some(symbol),
    }
}
