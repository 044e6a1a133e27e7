//! Modular counters, which meet every residue in turn: a ring's `tail = (tail + 1) % size`, a probe
//! that goes once around its table, and `while (at % 8 != 3) at++`.

use loopbound_algebra::{Count, Facts, Poly, Sym, Test};
use loopbound_cfg::{BinaryOp, Type};
use loopbound_model::{Def, Operation, Symbols};
use loopbound_transition::TransitionSystem;
use num_integer::Integer;

use super::needs::premises;
use crate::proof::{Obstacle, Outcome, Premise, Proof, Reason};
use crate::surroundings::Surroundings;

/// A tested value that takes each number from 0 to `modulus - 1` in any `modulus` passes.
struct Orbit {
    head: Sym,
    modulus: Poly,
    /// What must be at least zero for that when the loop starts.
    needs: Vec<Poly>,
    /// The modulus less one, where that is a variable mask, which must have only low bits.
    mask: Option<Poly>,
    /// The first pass may test a value outside that range.
    starts_outside: bool,
}

/// With no condition on the loop's entry.
pub(crate) fn proved(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    prove(system, around).ok().filter(|it| it.premises.is_empty()).ok_or(Obstacle::Inapplicable)
}

pub(crate) fn prove(system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    let looped = &system.recurrences;
    let by_guard = |guard: &Test| {
        let Test::NonZero(gap) = guard else { return None };
        let moving = gap.part(|symbol| system.varies(symbol));
        let tested = moving.as_symbol().or((-&moving).as_symbol())?;
        let target = (&moving - gap) * moving.coefficient(tested);
        let mut orbit = ring(system, tested).or_else(|| remainder(system, tested, &target))?;
        orbit.needs.extend([target.clone(), &orbit.modulus - &target - 1]);
        // With one residue, as for `left -= left`, there is no ring.
        system.entry.allows(&[(&orbit.modulus - 2).into()]).then_some(())?;
        let mut premises = premises(system, around, orbit.needs)?;
        premises.extend(
            orbit.mask.filter(|_| !is_power_of_two(system, &orbit.modulus)).map(Premise::LowBits),
        );
        premises.last().is_none_or(|last| around.can_state(last)).then_some(())?;
        let more =
            i128::from(orbit.starts_outside) + i128::from(!looped.before_body.contains(guard));
        let count = Count::from(&orbit.modulus + (more - 1)).clamped();
        let reason = Reason::Cycles { head: orbit.head, modulus: orbit.modulus };
        Some(Proof { premises, ..Proof::new(count, reason) })
    };
    looped.before_latch.iter().find_map(by_guard).ok_or(Obstacle::Inapplicable)
}

/// As `1u << bits` is.
fn is_power_of_two(system: &TransitionSystem, value: &Poly) -> bool {
    matches!(system.symbols().def_of(value),
        Some(Def::Apply(Operation::Binary(BinaryOp::ShiftLeft), _, both)) if both[0].as_constant() == Some(1))
}

/// The tested value is a variable that wraps around, or that variable's next value.
fn ring(system: &TransitionSystem, tested: Sym) -> Option<Orbit> {
    let symbols = system.symbols();
    let is_tested = |head: &Sym| *head == tested || symbols.recurrence(*head).1 == tested.into();
    let head = system.recurrences.variables.iter().copied().find(is_tested)?;
    let (first, next) = symbols.recurrence(head);
    let masked = by_mask(system, head, &next);
    let (modulus, rights_itself) = (masked.as_ref().map(|mask| (mask + 1, true)))
        .or_else(|| by_operator(system, head, &next))
        .or_else(|| Some((by_test(system, head)?, false)))?;
    let inside = vec![first.clone(), &modulus - first - 1];
    let is_inside = inside.iter().all(|margin| system.entry.implies(margin.clone()));
    let starts_outside = rights_itself && head == tested && !is_inside;
    Some(Orbit {
        head,
        modulus,
        needs: if rights_itself { Vec::new() } else { inside },
        mask: masked,
        starts_outside,
    })
}

/// The variable mask in `(i + 1) & mask`. For `& (size - 1)` it is the ideal `size - 1`, which is what
/// C computes once it is known to hold a residue.
fn by_mask(system: &TransitionSystem, head: Sym, next: &Poly) -> Option<Poly> {
    let (symbols, own) = (system.symbols(), head.int_type()?);
    let next = match symbols.def_of(next)? {
        Def::Wrap(ty, inner) if *ty == own => inner,
        _ => next,
    };
    let Def::Apply(Operation::Binary(BinaryOp::And), Type::Int(_), both) = symbols.def_of(next)?
    else {
        return None;
    };
    let (sum, mask) =
        if system.is_fixed(&both[0]) { (&both[1], &both[0]) } else { (&both[0], &both[1]) };
    let top = |value: &Poly| value.range(|symbol| symbols[symbol].range).high;
    let mask = match symbols.def_of(mask) {
        Some(Def::Wrap(ty, inner)) if top(inner).is_some_and(|top| top <= ty.max()) => inner,
        _ => mask,
    };
    let step = (symbols.unwrapped(sum, own.bits) - head).as_constant()?;
    let is_wide_enough = top(mask)? <= own.max();
    let is_plain = mask.as_symbol().or((mask + 1).as_symbol()).is_some();
    (step % 2 != 0 && is_wide_enough && is_plain && system.is_fixed(mask)).then(|| mask.clone())
}

/// The modulus in `(i + 1) % size` or `(i + 3) & 63`, and whether the result is in range for any `i`.
fn by_operator(system: &TransitionSystem, head: Sym, next: &Poly) -> Option<(Poly, bool)> {
    let symbols = system.symbols();
    let (next, cut) = match symbols.def_of(next)? {
        Def::Wrap(ty, inner) => (inner, Some(ty.max())),
        _ => (next, None),
    };
    let Reduction { operand, modulus, is_natural } = reduction(symbols, next)?;
    // A variable that is too narrow for some residue does not meet them all.
    let top = modulus.range(|symbol| symbols[symbol].range).high;
    if !system.is_fixed(&modulus) || cut.is_some_and(|most| top.is_none_or(|top| top > most + 1)) {
        return None;
    }
    let (sum, wraps) = match symbols.def_of(operand) {
        Some(Def::Wrap(ty, inner)) => (inner, Some(*ty)),
        _ => (operand, None),
    };
    let step = (sum - head).as_constant()?;
    let goes_around = match modulus.as_constant() {
        Some(modulus) => {
            let is_whole = match wraps {
                Some(ty) if ty.modulus() % modulus == 0 => {
                    is_natural || step > 0 && modulus + step <= ty.max()
                }
                Some(ty) => step > 0 && modulus - 1 + step <= ty.max(),
                None => is_natural || step > 0,
            };
            is_whole && step.gcd(&modulus) == 1
        }
        None => step == 1 && wraps.is_none_or(|ty| top.is_some_and(|top| top <= ty.max())),
    };
    goes_around.then_some((modulus, is_natural))
}

/// The modulus in `if (++i == size) i = 0`, or in the same downwards.
fn by_test(system: &TransitionSystem, head: Sym) -> Option<Poly> {
    let own = Poly::from(head);
    let turns = |modulus: &Poly, up: bool| {
        let mut inside: Facts =
            [own.clone(), modulus - &own - 1].into_iter().map(Test::from).collect();
        // Below an `unsigned` size, `++i` does not wrap.
        let top = modulus.range(|symbol| system.symbols()[symbol].range).high;
        inside.extend(top.map(|top| -modulus + top));
        // Counting down is counting up in `modulus - 1 - i`.
        let seen = |value: Poly| if up { value } else { modulus - value - 1 };
        system.steps.iter().all(|step| {
            let facts = step.facts.and(&inside);
            let (now, next) = (seen(own.clone()), seen(system.after(step, &own)));
            let is_zero = |poly: Poly| facts.implies(poly.clone()) && facts.implies(-poly);
            is_zero(&next - &now - 1) && facts.implies(modulus - &next - 1)
                || is_zero(next) && is_zero(modulus - now - 1)
        })
    };
    let resets = system.steps.iter().filter(|step| system.is_fixed(&system.after(step, &own)));
    let mut candidates = resets.flat_map(|step| {
        let limits = step.tests.tests().iter().map(Test::poly).filter_map(|poly| {
            let sign = Some(poly.coefficient(head)).filter(|sign| sign.abs() == 1)?;
            Some((&own - poly * sign + 1, true))
        });
        limits.chain([(system.after(step, &own) + 1, false)]).collect::<Vec<_>>()
    });
    candidates.find(|(modulus, up)| system.is_fixed(modulus) && turns(modulus, *up)).map(|it| it.0)
}

/// The tested value is the remainder of a variable that moves by a constant.
fn remainder(system: &TransitionSystem, tested: Sym, target: &Poly) -> Option<Orbit> {
    let symbols = system.symbols();
    let Reduction { operand, modulus, is_natural } = reduction(symbols, &tested.into())?;
    let size = modulus.as_constant()?;
    let head = congruent(symbols, operand, size).filter(|it| system.is_own_head(*it))?;
    let next = symbols.recurrence(head).1;
    let step = (unwrapped(symbols, &next, size) - head).as_constant()?;
    // The remainder of a negative number is negative, unless it is 0.
    let is_met = is_natural || *target == Poly::default();
    (is_met && step.gcd(&size) == 1).then_some(Orbit {
        head,
        modulus,
        needs: Vec::new(),
        mask: None,
        starts_outside: false,
    })
}

/// `operand % modulus`, or `operand & (modulus - 1)`.
struct Reduction<'a> {
    operand: &'a Poly,
    modulus: Poly,
    /// It is never negative.
    is_natural: bool,
}

fn reduction<'a>(symbols: &'a Symbols, value: &Poly) -> Option<Reduction<'a>> {
    let Def::Apply(Operation::Binary(op), Type::Int(ty), operands) = symbols.def_of(value)? else {
        return None;
    };
    let (modulus, is_natural) = match (op, operands[1].as_constant()) {
        (BinaryOp::Remainder, None | Some(2..)) => {
            let range = operands[0].range(|symbol| symbols[symbol].range);
            (operands[1].clone(), !ty.signed || range.low >= Some(0))
        }
        (BinaryOp::And, Some(mask @ 1..)) if mask & (mask + 1) == 0 => (&operands[1] + 1, true),
        _ => return None,
    };
    Some(Reduction { operand: &operands[0], modulus, is_natural })
}

/// What a value wraps, if wrapping keeps its remainder, or else the value.
fn unwrapped<'a>(symbols: &'a Symbols, value: &'a Poly, modulus: i128) -> &'a Poly {
    match symbols.def_of(value) {
        Some(Def::Wrap(ty, inner)) if ty.modulus() % modulus == 0 => inner,
        _ => value,
    }
}

/// The symbol whose remainder differs from that of a value by a constant.
fn congruent(symbols: &Symbols, value: &Poly, modulus: i128) -> Option<Sym> {
    let symbol = unwrapped(symbols, value, modulus).without_constant().as_symbol()?;
    match &symbols[symbol].def {
        Def::Apply(
            Operation::Convert(Type::Pointer { stride: Some(1) }, _),
            Type::Int(ty),
            pointer,
        ) if ty.modulus() % modulus == 0 => pointer[0].as_symbol(),
        _ => Some(symbol),
    }
}
