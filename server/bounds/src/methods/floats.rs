//! Floating-point counters, where rounding cannot stall them.

use loopbound_algebra::{Count, Poly, Rounding, Sym, Test};
use loopbound_cfg::{BinaryOp, Comparison, Type};
use loopbound_model::{Def, Operation, Role, Symbols};
use loopbound_transition::TransitionSystem;

use crate::proof::{Obstacle, Outcome, Premise, Proof, Reason};
use crate::surroundings::Surroundings;

/// Where the counter starts, or its limit.
enum End {
    Constant(f64),
    /// An integer of at most this many bits, converted exactly.
    Integer(Poly, u8),
    Real(Sym),
}

/// Where both ends are constants or integers, so that nothing needs to be assumed of their size.
pub(crate) fn of_known_size(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    prove(system, around).ok().filter(|it| it.premises.is_empty()).ok_or(Obstacle::Inapplicable)
}

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let by_head = |&head: &Sym| {
        let Role::Float(bits @ (32 | 64)) = symbols[head].role else { return None };
        let (first, next) = symbols.recurrence(head);
        let step = step(symbols, head, if bits == 32 { widened(symbols, &next) } else { &next })?;
        let limit = |guards: &[Test], counter: &Poly| {
            guards.iter().find_map(|guard| limit(symbols, guard, counter, step > 0.0))
        };
        let ((limit, strict), extra) = match limit(&looped.before_body, &head.into()) {
            Some(limit) => (limit, 0),
            None => (
                limit(&looped.before_latch, &head.into())
                    .or_else(|| limit(&looped.before_latch, &next))?,
                1,
            ),
        };
        let end = |value: &Poly| {
            let symbol = value.as_symbol().filter(|&symbol| !system.varies(symbol))?;
            Some(match (constant(symbols, value), &symbols[symbol].def) {
                (Some(constant), _) => End::Constant(constant),
                (
                    None,
                    Def::Apply(
                        Operation::Convert(Type::Int(from), _),
                        Type::Float { bits: 64 },
                        whole,
                    ),
                ) if from.bits <= 32 => End::Integer(whole[0].clone(), from.bits),
                (None, _) => End::Real(symbol),
            })
        };
        let counter = Counter { step, precision: if bits == 32 { 24 } else { 53 } };
        let (count, premises) = match (end(&first)?, end(&limit)?) {
            (End::Constant(first), End::Constant(limit)) => {
                (counter.between_constants(first, limit, strict)?.into(), Vec::new())
            }
            (first, limit) => counter.between(symbols, [first, limit])?,
        };
        Some(Proof { premises, ..Proof::new(count.plus(extra), Reason::Float(head)) })
    };
    looped.variables.iter().find_map(by_head).ok_or(Obstacle::Inapplicable)
}

struct Counter {
    step: f64,
    /// In bits.
    precision: i32,
}

impl Counter {
    /// No less than a unit in the last place, while the counter is within `reach` of zero.
    fn unit(&self, reach: f64) -> f64 {
        2_f64.powi((reach + self.step.abs()).log2().ceil() as i32 + 1 - self.precision)
    }

    /// The least that a step moves it. Rounding, even twice or upwards, takes off less than two units.
    fn progress(&self, reach: f64) -> Option<f64> {
        let progress = (self.step.abs() - 2.0 * self.unit(reach)) * (1.0 - 1e-9);
        (self.unit(reach) > 1e-30 && reach < 1e30 && progress > self.step.abs() / 2.0)
            .then_some(progress)
    }

    /// How many of its values fall short of the limit.
    fn between_constants(&self, first: f64, limit: f64, strict: bool) -> Option<i128> {
        let reach = first.abs().max(limit.abs());
        let exact =
            [first, self.step].iter().all(|value| (value / self.unit(reach)).fract() == 0.0);
        let progress =
            self.progress(reach).map(|progress| if exact { self.step.abs() } else { progress })?;
        let steps = ((limit - first) * self.step.signum() / progress * (1.0 + 1e-12)).floor();
        let lands = strict && exact && first + steps * self.step == limit;
        (steps < 1e15).then(|| (steps as i128 + i128::from(!lands)).max(0))
    }

    /// The same over the integers next to its ends. A real end must be assumed small enough.
    fn between(&self, symbols: &Symbols, ends: [End; 2]) -> Option<(Count, Vec<Premise>)> {
        let allowed = (1..=15)
            .rev()
            .map(|digits| 10_i128.pow(digits))
            .find(|&reach| self.progress(reach as f64) > Some(self.step.abs() * 0.96));
        let (mut span, mut reach, mut premises) = (Poly::default(), 0_f64, Vec::new());
        for (end, side) in ends.into_iter().zip([-self.step.signum(), self.step.signum()]) {
            let (above, magnitude) = match end {
                End::Constant(value) => (
                    Poly::from(
                        Some(value * side).filter(|value| value.abs() < 1e15)?.ceil() as i128
                    ),
                    value.abs(),
                ),
                End::Integer(value, bits) => (value * side as i128, 2_f64.powi(bits.into())),
                End::Real(symbol) => {
                    premises.push(Premise::Magnitude(symbol, allowed?));
                    (Poly::from(symbols[symbol].truncated?) * side as i128 + 1, allowed? as f64)
                }
            };
            (span, reach) = (span + above, reach.max(magnitude));
        }
        let (progress, span) = (self.progress(reach)?, Count::from(span).clamped());
        let steps = if progress >= 1.0 {
            span.over(progress as i128, Rounding::Down)
        } else {
            span.scaled((1.0 / progress).ceil() as i128)
        };
        Some((steps.plus(1), premises))
    }
}

fn constant(symbols: &Symbols, value: &Poly) -> Option<f64> {
    let number = match &symbols[value.as_symbol()?].def {
        Def::Float(bits) => f64::from_bits(*bits),
        Def::Apply(Operation::Negate, _, operands) => -constant(symbols, &operands[0])?,
        Def::Apply(
            Operation::Convert(from, _),
            Type::Float { bits: bits @ (32 | 64) },
            operands,
        ) => {
            let exact = if let Type::Int(_) = from {
                operands[0].as_constant().filter(|whole| whole.abs() < 1 << 52)? as f64
            } else {
                constant(symbols, &operands[0])?
            };
            if *bits == 32 { f64::from(exact as f32) } else { exact }
        }
        Def::Apply(Operation::Binary(BinaryOp::Multiply), Type::Float { .. }, operands) => {
            // Only doubling is the same in every precision.
            let (a, b) = (constant(symbols, &operands[0])?, constant(symbols, &operands[1])?);
            (a.abs() == 2.0 || b.abs() == 2.0)
                .then_some(a * b)
                .filter(|product| product.abs() < 1e30)?
        }
        _ => return None,
    };
    number.is_finite().then_some(number)
}

/// The `double` that a `float` was rounded from, or else the value itself.
fn widened<'a>(symbols: &'a Symbols, value: &'a Poly) -> &'a Poly {
    match symbols.def_of(value) {
        Some(Def::Apply(Operation::Convert(Type::Float { bits: 64 }, _), _, operands)) => {
            &operands[0]
        }
        _ => value,
    }
}

/// The constant that a pass adds.
fn step(symbols: &Symbols, head: Sym, next: &Poly) -> Option<f64> {
    match &symbols[next.as_symbol()?].def {
        Def::Apply(Operation::Binary(op), Type::Float { .. }, operands) => {
            match (op, operands.iter().position(|operand| operand.as_symbol() == Some(head))?) {
                (BinaryOp::Add, at) => constant(symbols, &operands[1 - at]),
                (BinaryOp::Subtract, 0) => constant(symbols, &operands[1]).map(|step| -step),
                _ => None,
            }
        }
        _ => None,
    }
    .filter(|step| *step != 0.0)
}

/// What a test holds the counter short of, and whether strictly. Neither side is a NaN.
fn limit(symbols: &Symbols, guard: &Test, counter: &Poly, rising: bool) -> Option<(Poly, bool)> {
    let Def::Apply(Operation::Compare(op), _, operands) = &symbols[guard.poly().as_symbol()?].def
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
