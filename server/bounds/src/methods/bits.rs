//! Sets of bits that lose a member each pass, as in `x &= x - 1` and `x ^= 1u << ctz(x)`, and bits
//! that are shifted out.

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::spend;
use loopbound_cfg::{BinaryOp, IntType, Type};
use loopbound_model::{BitIndex, Def, Operation, Symbols};
use loopbound_transition::TransitionSystem;

use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let is_set = |guards: &[Test], value: &Poly| {
        let simple = guards.iter().filter(|guard| guard.poly().terms().len() == 1);
        simple.cloned().collect::<Facts>().implies(Test::NonZero(value.clone()))
    };
    let by_head = |&head: &Sym| {
        let word = Word { symbols, head, ty: head.int_type()? };
        let (first, next) = symbols.recurrence(head);
        let change = |next: &Poly| word.change(next, looped.shifted_signed.contains(&head));
        let nexts = symbols.alternatives(&next, looped.nodes.clone());
        let changes: Vec<Change> = nexts.iter().map(change).collect::<Option<_>>()?;
        let [before, after] = [&head.into(), &next].map(|it| is_set(&looped.before_latch, it));
        let shifts = changes.iter().any(|change| matches!(change, Change::Shifts(_)));
        // A shift and the loss of the lowest member both raise the lowest set bit. Without shifts,
        // it is enough that a member goes.
        let zeros = |change: &Change| match change {
            Change::Shifts(zeros) => Some(*zeros),
            Change::LosesLowest => Some(1),
            Change::LosesSome => (!shifts).then_some(1),
        };
        let least = changes.iter().map(zeros).min()??;
        let range = first.range(|symbol| symbols[symbol].range);
        let top = range.high.filter(|_| !shifts && range.low >= Some(0));
        let width = top.map_or(u32::MAX, |top| top.max(1).ilog2() + 1).min(word.ty.bits.into());
        let room = width - first.as_constant().map_or(0, i128::trailing_zeros).min(width);
        let extra = !after && !is_set(&looped.before_body, &head.into());
        let count = i128::from(room.div_ceil(least).max(1)) + i128::from(extra);
        (before || after).then(|| Proof::new(count.into(), Reason::Bits { head, shifts }))
    };
    looped.variables.iter().find_map(by_head).ok_or(Obstacle::Inapplicable)
}

enum Change {
    /// The value then ends in this many more zeros.
    Shifts(u32),
    LosesLowest,
    LosesSome,
}

/// A variable as a set of bits.
struct Word<'a> {
    symbols: &'a Symbols,
    head: Sym,
    ty: IntType,
}

impl Word<'_> {
    /// A signed value only loses its top bits if it `shifts`: to multiply it past them is undefined.
    fn change(&self, next: &Poly, shifts: bool) -> Option<Change> {
        let (low, own) = (self.low_bits(next), Poly::from(self.head));
        let loses_bits = shifts || low != *next || self.operands(&low, BinaryOp::And).is_some();
        if let Some(zeros @ 1..) = self.more_zeros(&low).filter(|_| loses_bits) {
            return Some(Change::Shifts(zeros));
        }
        let other = |op| {
            let [left, right] = self.operands(&low, op)?;
            if left == own { Some(right) } else { (right == own).then_some(left) }
        };
        match (other(BinaryOp::And), other(BinaryOp::Xor)) {
            (Some(kept), _) if kept == &own - 1 => Some(Change::LosesLowest),
            (Some(kept), _) => self.member(&self.low_bits(&(-kept - 1))),
            (_, Some(flipped)) => self.member(&flipped),
            _ => self.member(&(own - low)),
        }
    }

    /// At least how many more zeros than the variable a value ends in: one, for `(a & b) << 1`.
    fn more_zeros(&self, value: &Poly) -> Option<u32> {
        spend(8);
        let ([(monomial, factor)], 0) = (value.terms(), value.constant()) else { return None };
        let symbol = monomial.as_symbol()?;
        let inner = || {
            let masked = self.operands(&symbol.into(), BinaryOp::And)?;
            masked.iter().filter_map(|operand| self.more_zeros(operand)).max()
        };
        Some(factor.trailing_zeros() + if symbol == self.head { 0 } else { inner()? })
    }

    /// The loss of `bit`, if that is one of the variable's bits whenever it has any.
    fn member(&self, bit: &Poly) -> Option<Change> {
        let own = Poly::from(self.head);
        if let Some(operands) = self.operands(bit, BinaryOp::And) {
            return (operands.contains(&own) && operands.contains(&-own))
                .then_some(Change::LosesLowest);
        }
        let Def::Apply(Operation::Binary(BinaryOp::ShiftLeft), Type::Int(ty), operands) =
            self.symbols.def_of(bit)?
        else {
            return None;
        };
        let index = self.symbols.unwrapped(&operands[1], 7);
        let found = index.symbols().next().filter(|_| index.terms().len() == 1)?;
        let Def::Apply(Operation::BitIndex(kind, width), _, of) = &self.symbols[found].def else {
            return None;
        };
        let (expected, change) = match kind {
            BitIndex::TrailingZeros => (Poly::from(found), Change::LosesLowest),
            BitIndex::FirstSet => (Poly::from(found) - 1, Change::LosesLowest),
            BitIndex::LeadingZeros => {
                (-Poly::from(found) + i128::from(width - 1), Change::LosesSome)
            }
        };
        // A negative `short` has more bits as an `unsigned` than it has itself.
        let is_same_set = *width == self.ty.bits || *width > self.ty.bits && !self.ty.signed;
        let fits = ty.bits >= self.ty.bits && operands[0].as_constant() == Some(1);
        let is_own = self.symbols.unwrapped(&of[0], *width) == own;
        (is_same_set && fits && is_own && index == expected).then_some(change)
    }

    fn operands(&self, value: &Poly, op: BinaryOp) -> Option<[Poly; 2]> {
        match self.symbols.def_of(value)? {
            Def::Apply(Operation::Binary(found), Type::Int(ty), operands)
                if *found == op && ty.bits >= self.ty.bits =>
            {
                Some([self.low_bits(&operands[0]), self.low_bits(&operands[1])])
            }
            _ => None,
        }
    }

    /// A value with the same bits in the variable's width.
    fn low_bits(&self, value: &Poly) -> Poly {
        self.symbols.unwrapped(value, self.ty.bits)
    }
}
