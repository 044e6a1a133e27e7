//! Floating-point counters, where rounding cannot stall them.

use loopbound_cfg::{BinaryOp, Comparison, Type};

use crate::algebra::{Count, Poly, Rounding, Sym, Test};
use crate::graph::{CycleId, NodeId};
use crate::solve::{Reason, Solution};
use crate::values::{Def, Operation, Values};
use crate::world::World;

pub(crate) fn bound(world: &World, id: CycleId) -> Option<Solution> {
    let (values, cycle) = (&world.values, world.cycle(id));
    values.cycles[&id].heads.iter().filter(|_| !cycle.dispatches).find_map(|&head| {
        let Type::Float { bits: bits @ (32 | 64) } =
            world.frame.cells[values[head].cell?].place()?.ty
        else {
            return None;
        };
        let (first, next) = values.course(head);
        let (first, step) = (constant(values, &first)?, step(values, head, &next)?);
        let limit = |node: NodeId, counter: &Poly| {
            values
                .guards(&world.frame.graph, node)
                .find_map(|guard| limit(values, guard, counter, step > 0.0))
        };
        let ((limit, strict), extra) = match limit(cycle.tick, &head.into()) {
            Some(limit) => (limit, 0),
            None => (limit(cycle.latch, &head.into()).or_else(|| limit(cycle.latch, &next))?, 1),
        };
        let counter = Counter {
            first: first * step.signum(),
            step: step.abs(),
            precision: if bits == 32 { 24 } else { 53 },
        };
        let count = match (constant(values, &limit), &values[limit.as_symbol()?].def) {
            (Some(limit), _) => counter.below(limit * step.signum(), strict)?.into(),
            (
                None,
                Def::Apply(Operation::Convert(Type::Int(from), _), Type::Float { bits: 64 }, whole),
            ) if from.bits <= 32 && !values.varies(limit.as_symbol()?, cycle) => counter
                .below_whole(&whole[0] * step.signum() as i128, 2_f64.powi(from.bits.into()))?,
            _ => return None,
        };
        Some(Solution::new(count.plus(extra), Reason::Float(head)))
    })
}

/// A counter that rises; one that falls is mirrored.
struct Counter {
    first: f64,
    step: f64,
    precision: i32,
}

impl Counter {
    /// The least that a step adds while the counter stays within `reach` of zero. Rounding, even
    /// twice or upwards, takes off less than two units in the last place.
    fn progress(&self, reach: f64) -> Option<f64> {
        let unit = 2_f64.powi(
            (reach.max(self.first.abs()) + self.step).log2().ceil() as i32 + 1 - self.precision,
        );
        let exact = (self.first / unit).fract() == 0.0 && (self.step / unit).fract() == 0.0;
        let progress = if exact { self.step } else { (self.step - 2.0 * unit) * (1.0 - 1e-9) };
        (unit > 1e-30 && reach < 1e30 && progress > self.step / 2.0).then_some(progress)
    }

    /// How many of its values lie below a constant.
    fn below(&self, limit: f64, strict: bool) -> Option<i128> {
        let progress = self.progress(limit.abs())?;
        let steps = ((limit - self.first) / progress * (1.0 + 1e-12)).floor();
        let lands = strict && progress == self.step && self.first + steps * self.step == limit;
        (steps < 1e15).then(|| (steps as i128 + i128::from(!lands)).max(0))
    }

    /// How many lie at or below an integer that is within `reach` of zero.
    fn below_whole(&self, limit: Poly, reach: f64) -> Option<Count> {
        let (progress, span) =
            (self.progress(reach)?, Count::from(limit - self.first.floor() as i128).clamped());
        let steps = if progress >= 1.0 {
            span.over(progress as i128, Rounding::Down)
        } else {
            span.scaled((1.0 / progress).ceil() as i128)
        };
        Some(steps.plus(1))
    }
}

fn constant(values: &Values, value: &Poly) -> Option<f64> {
    let number = match &values[value.as_symbol()?].def {
        Def::Float(bits) => f64::from_bits(*bits),
        Def::Apply(Operation::Negate, _, operands) => -constant(values, &operands[0])?,
        Def::Apply(
            Operation::Convert(from, _),
            Type::Float { bits: bits @ (32 | 64) },
            operands,
        ) => {
            let exact = if let Type::Int(_) = from {
                operands[0].as_constant().filter(|whole| whole.abs() < 1 << 52)? as f64
            } else {
                constant(values, &operands[0])?
            };
            if *bits == 32 { f64::from(exact as f32) } else { exact }
        }
        _ => return None,
    };
    number.is_finite().then_some(number)
}

/// The constant that a pass adds, maybe in a wider type.
fn step(values: &Values, head: Sym, next: &Poly) -> Option<f64> {
    match &values[next.as_symbol()?].def {
        Def::Apply(Operation::Convert(Type::Float { bits: 64 }, _), _, operands) => {
            step(values, head, &operands[0])
        }
        Def::Apply(Operation::Binary(op), Type::Float { .. }, operands) => {
            match (op, operands.iter().position(|operand| operand.as_symbol() == Some(head))?) {
                (BinaryOp::Add, at) => constant(values, &operands[1 - at]),
                (BinaryOp::Subtract, 0) => constant(values, &operands[1]).map(|step| -step),
                _ => None,
            }
        }
        _ => None,
    }
    .filter(|step| *step != 0.0)
}

/// What a test holds the counter short of, and whether strictly. Neither side is a NaN.
fn limit(values: &Values, guard: &Test, counter: &Poly, rising: bool) -> Option<(Poly, bool)> {
    let Def::Apply(Operation::Compare(op), _, operands) = &values[guard.poly().as_symbol()?].def
    else {
        return None;
    };
    let at = operands.iter().position(|operand| operand == counter)?;
    let (less, strict) = match op {
        Comparison::Less => (true, true),
        Comparison::LessOrEqual => (true, false),
        Comparison::Greater => (false, true),
        Comparison::GreaterOrEqual => (false, false),
        Comparison::Equal | Comparison::NotEqual => return None,
    };
    let holds = matches!(guard, Test::NonZero(_));
    ((less == holds) == (at == 0)).eq(&rising).then(|| (operands[1 - at].clone(), strict == holds))
}
