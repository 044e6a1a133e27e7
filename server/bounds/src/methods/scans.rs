//! Scans for a set bit, which end if there is one to come. Either the value moves, as in
//! `while (!(x & 1)) x >>= 1`, or the bit that is tested does, as in `while (!(x & mask)) mask <<= 1`.

use loopbound_algebra::{Count, Poly, Sym, Test};
use loopbound_cfg::{BinaryOp, IntType, Type};
use loopbound_model::{Def, Operation, Symbols};
use loopbound_transition::TransitionSystem;

use super::needs::premises;
use crate::proof::{Measure, Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

struct Scan {
    /// The most passes in which the test finds nothing.
    misses: Count,
    /// What must be at least zero for that when the loop starts.
    needs: Vec<Poly>,
    reason: Reason,
}

pub(crate) fn prove(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let looped = &system.recurrences;
    let by_guard = |guard: &Test| {
        let Test::Zero(tested) = guard else { return None };
        let Scan { misses, needs, reason } = value_moves(system, tested)
            .or_else(|| bit_moves(system, tested))
            .or_else(|| factors_go(system, tested))?;
        let count = misses.plus(i128::from(!looped.before_body.contains(guard)));
        Some(Proof { premises: premises(system, around, needs)?, ..Proof::new(count, reason) })
    };
    looped.before_latch.iter().find_map(by_guard).ok_or(Obstacle::Inapplicable)
}

fn value_moves(system: &TransitionSystem, tested: &Poly) -> Option<Scan> {
    let symbols = system.symbols();
    let (value, mask) = match operands(symbols, tested, BinaryOp::Remainder) {
        Some((value, two, _)) => (value, (two.as_constant()? == 2).then_some(1)?),
        None => operands(symbols, tested, BinaryOp::And)
            .and_then(|(value, mask, _)| Some((value, mask.as_constant().filter(|it| *it > 0)?)))?,
    };
    let head = variable(system, value)?;
    let (ty, (first, next)) = (head.int_type()?, symbols.recurrence(head));
    let is_on_its_way = match symbols.def_of(&next)? {
        Def::Floor(halved, 2) => halved == value && mask & 1 == 1,
        Def::Wrap(to, doubled) => {
            *to == ty && *doubled == value * 2 && mask >> (ty.bits - 1) & 1 == 1
        }
        _ => false,
    };
    let (misses, needs) = (i128::from(ty.bits - 1).into(), vec![first - 1]);
    is_on_its_way.then_some(Scan { misses, needs, reason: Reason::BitArrives(head) })
}

fn bit_moves(system: &TransitionSystem, tested: &Poly) -> Option<Scan> {
    let symbols = system.symbols();
    let (left, right, _) = operands(symbols, tested, BinaryOp::And)?;
    let (value, bit) = match operands(symbols, left, BinaryOp::ShiftRight) {
        // `x >> n & 1`
        Some((value, count, ty)) if right.as_constant() == Some(1) => {
            (value, Bit::counted(system, count, ty)?)
        }
        _ if system.is_fixed(left) => (left, Bit::of(system, right)?),
        _ => (right, Bit::of(system, left)?),
    };
    // The bit passes the places from 0 to `last`.
    let last = if bit.rises { (bit.start == 0).then_some(bit.top)? } else { bit.start };
    let needs = vec![value - 1, -value + ((2 << last) - 1)];
    let reason = Reason::BitScans(bit.head);
    (system.is_fixed(value) && last <= bit.top).then(|| Scan { misses: last.into(), needs, reason })
}

/// `while (n % 10 == 0) n /= 10` never makes a zero of a positive `n`.
fn factors_go(system: &TransitionSystem, tested: &Poly) -> Option<Scan> {
    let symbols = system.symbols();
    let (value, divisor, _) = operands(symbols, tested, BinaryOp::Remainder)?;
    let (head, base) = (variable(system, value)?, divisor.as_constant().filter(|it| *it > 1)?);
    let (first, next) = symbols.recurrence(head);
    let divides = symbols.def_of(&next) == Some(&Def::Floor(value.clone(), base))
        || operands(symbols, &next, BinaryOp::Divide)
            .is_some_and(|it| (it.0, it.1) == (value, divisor));
    let measures = vec![Measure::Shrinks { norm: value.clone(), base, least: base }];
    let reason = Reason::Measures { measures, phases: 1, in_pairs: false };
    divides.then(|| Scan {
        misses: Count::from(first.clone()).log(base),
        needs: vec![first - 1],
        reason,
    })
}

/// One bit that moves by one place in each pass.
struct Bit {
    head: Sym,
    start: i128,
    rises: bool,
    /// The highest place that its type has, short of a sign.
    top: i128,
}

impl Bit {
    /// A variable that is shifted, or `1u << n`.
    fn of(system: &TransitionSystem, bit: &Poly) -> Option<Self> {
        let symbols = system.symbols();
        if let Some((one, count, ty)) = operands(symbols, bit, BinaryOp::ShiftLeft) {
            return Self::counted(system, count, ty).filter(|_| one.as_constant() == Some(1));
        }
        let head = variable(system, bit)?;
        let (ty, (first, next)) = (head.int_type()?, symbols.recurrence(head));
        let first = first.as_constant().filter(|it| *it > 0 && it.count_ones() == 1)?;
        let rises = symbols.unwrapped(&next, ty.bits) == bit * 2;
        let (start, top) = (first.ilog2().into(), ty.max().checked_ilog2()?.into());
        (rises || symbols.def_of(&next) == Some(&Def::Floor(bit.clone(), 2))).then_some(Self {
            head,
            start,
            rises,
            top,
        })
    }

    /// The bit of a type at the place that a counter gives. No counter wraps on its way from 0 to 63.
    fn counted(system: &TransitionSystem, count: &Poly, ty: IntType) -> Option<Self> {
        let head =
            variable(system, count).filter(|it| it.int_type().is_some_and(|it| it.bits >= 8))?;
        let (first, next) = system.symbols().recurrence(head);
        let next = match system.symbols().def_of(&next) {
            Some(Def::Wrap(to, inner)) if to.bits >= 8 => inner,
            _ => &next,
        };
        let step = (next - count).as_constant().filter(|step| step.abs() == 1)?;
        let start = first.as_constant().filter(|start| (0..64).contains(start))?;
        Some(Self { head, start, rises: step > 0, top: ty.max().checked_ilog2()?.into() })
    }
}

fn variable(system: &TransitionSystem, value: &Poly) -> Option<Sym> {
    value.as_symbol().filter(|head| system.recurrences.variables.contains(head))
}

/// With the type of the result.
fn operands<'a>(
    symbols: &'a Symbols,
    value: &Poly,
    op: BinaryOp,
) -> Option<(&'a Poly, &'a Poly, IntType)> {
    match symbols.def_of(value)? {
        Def::Apply(Operation::Binary(found), Type::Int(ty), both) if *found == op => {
            Some((&both[0], &both[1], *ty))
        }
        _ => None,
    }
}
