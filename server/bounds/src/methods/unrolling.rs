//! Runs a loop on the values that are known, pass by pass, until a test is sure to fail. That finds
//! the sentinel or the ceiling of a constant table, and the period of a small shift register.

use loopbound_algebra::{Poly, Sym, Test};
use loopbound_budget::{caps, spend};
use loopbound_cfg::{BinaryOp, IntType, Type};
use loopbound_model::{Def, Operation, Symbols};
use loopbound_transition::TransitionSystem;

use crate::proof::{Obstacle, Outcome, Proof, Reason};
use crate::surroundings::Surroundings;

pub(crate) fn prove(system: &TransitionSystem, _: &dyn Surroundings) -> Outcome {
    let (symbols, looped) = (system.symbols(), &system.recurrences);
    let first = |&head: &Sym| (head, symbols.recurrence(head).0);
    let mut pass = Pass { system, known: looped.variables.iter().map(first).collect() };
    for passes in 0..caps::UNROLLED_PASSES {
        let mut is_followed = false;
        for guard in &looped.before_latch {
            let test = guard.map(|poly| pass.value(poly));
            if fails(symbols, &test) {
                let count = passes + i128::from(!looped.before_body.contains(guard));
                let table = pass.entries(guard.poly()).next();
                return Ok(Proof::new(count.into(), Reason::Unrolled { table }));
            }
            let has_moved = test.outcome().is_some() && !system.is_fixed(guard.poly());
            is_followed |= has_moved || pass.entries(guard.poly()).next().is_some();
        }
        if !is_followed {
            break;
        }
        pass = pass.next();
    }
    Err(Obstacle::Inapplicable)
}

/// `INT_MAX < want` fails whatever the `int` is.
fn fails(symbols: &Symbols, test: &Test) -> bool {
    let is_input = |symbol: Sym| matches!(symbols[symbol].def, Def::Load { .. });
    let high = |poly: &Poly| {
        poly.range(|it| if is_input(it) { symbols[it].range } else { it.range(false) }).high
    };
    test.outcome() == Some(false)
        || matches!(test, Test::NonNegative(poly) if high(poly).is_some_and(|high| high < 0))
}

struct Pass<'a> {
    system: &'a TransitionSystem,
    /// The variables whose values at its start are known in terms that the loop does not change.
    known: Vec<(Sym, Poly)>,
}

impl Pass<'_> {
    fn next(&self) -> Self {
        let next = |(head, _): &(Sym, Poly)| {
            let value = self.value(&self.system.symbols().recurrence(*head).1);
            let is_small = value.degree() <= 1 && value.constant().abs() < 1 << 64;
            (is_small && self.system.is_fixed(&value)).then_some((*head, value))
        };
        Self { known: self.known.iter().filter_map(next).collect(), ..*self }
    }

    fn value(&self, poly: &Poly) -> Poly {
        spend(8);
        poly.substitute(|symbol| self.system.varies(symbol).then(|| self.of_symbol(symbol))?)
    }

    fn number(&self, poly: &Poly) -> Option<i128> {
        self.value(poly).as_constant()
    }

    fn of_symbol(&self, symbol: Sym) -> Option<Poly> {
        let known = &self.system.symbols()[symbol];
        Some(match &known.def {
            Def::Head { .. } => self.known.iter().find(|it| it.0 == symbol)?.1.clone(),
            Def::Wrap(ty, operand) => ty.wrap(self.number(operand)?).into(),
            Def::Floor(operand, divisor) => self.number(operand)?.div_euclid(*divisor).into(),
            Def::Choice(test, then, otherwise) => {
                self.value(if test.map(|it| self.value(it)).outcome()? { then } else { otherwise })
            }
            Def::Apply(Operation::Binary(op), Type::Int(ty), operands) => {
                apply(*op, *ty, self.number(&operands[0])?, self.number(&operands[1])?)?.into()
            }
            _ => known.in_table.as_ref()?.value(self.index(symbol)?)?.into(),
        })
    }

    /// Of a load from a table, if it is known and inside the table.
    fn index(&self, load: Sym) -> Option<u64> {
        let entry = self.system.symbols()[load].in_table.as_ref()?;
        u64::try_from(self.number(&entry.index)?).ok().filter(|at| *at < entry.length)
    }

    /// The loads in a value that read a known place in a table.
    fn entries(&self, poly: &Poly) -> impl Iterator<Item = Sym> {
        let moving =
            self.system.symbols().unfold(poly).into_iter().filter(|it| self.system.varies(*it));
        moving.filter(|&symbol| self.index(symbol).is_some())
    }
}

/// None where C leaves it undefined.
fn apply(op: BinaryOp, ty: IntType, left: i128, right: i128) -> Option<i128> {
    let count = || u32::try_from(right).ok().filter(|count| *count < ty.bits.into());
    let exact = match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left.checked_mul(right)?,
        BinaryOp::Divide => left.checked_div(right)?,
        BinaryOp::Remainder => left.checked_rem(right)?,
        BinaryOp::ShiftLeft => left.checked_mul(1 << count()?)?,
        BinaryOp::ShiftRight => left >> count()?,
        BinaryOp::And => left & right,
        BinaryOp::Or => left | right,
        BinaryOp::Xor => left ^ right,
    };
    Some(ty.wrap(exact)).filter(|wrapped| !ty.signed || *wrapped == exact)
}
