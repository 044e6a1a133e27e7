//! Proves that one count never exceeds another.

use loopbound_budget::{caps, give_up};

use super::{Count, Facts, Poly, Rounding, Sym, Test};

/// A count's value where the facts hold.
type Case = (Facts, Poly);

impl Count {
    pub fn never_exceeds(&self, other: &Self, facts: &Facts) -> bool {
        if self == other {
            return true;
        }
        let mut encoder = Encoder::default();
        let Some(cases) = encoder.cases(self, facts) else { return false };
        cases.into_iter().all(|(facts, small)| {
            let cases = encoder.cases(other, &facts);
            cases.is_some_and(|cases| {
                cases.iter().all(|(facts, large)| facts.implies(large - &small))
            })
        })
    }
}

impl Count {
    /// The least factor, up to `most`, for which this never exceeds what `limit` makes of it.
    pub fn least_factor(
        &self,
        most: i128,
        limit: impl Fn(i128) -> Self,
        facts: &Facts,
    ) -> Option<i128> {
        let holds = |factor| self.never_exceeds(&limit(factor), facts);
        let (mut fails, mut enough) = (-1, Some(most).filter(|&most| holds(most))?);
        while enough - fails > 1 {
            let middle = (fails + enough) / 2;
            if holds(middle) { enough = middle } else { fails = middle }
        }
        Some(enough)
    }
}

/// Gives each quotient and logarithm a symbol.
#[derive(Default)]
struct Encoder {
    quotients: Vec<(Poly, Poly)>,
    logs: Vec<(i128, Poly)>,
}

impl Encoder {
    fn cases(&mut self, count: &Count, facts: &Facts) -> Option<Vec<Case>> {
        let operands = count.operands();
        let Some((first, rest)) = operands.split_first() else {
            return Some(vec![(facts.clone(), count.as_poly()?.clone())]);
        };
        let is_encoded = !matches!(count, Count::Root(_) | Count::Power(..));
        let mut cases = self.cases(first, facts).filter(|_| is_encoded)?;
        if let Count::Log(base, _) = count {
            return Some(cases.into_iter().map(|case| self.log(*base, case)).collect());
        }
        for operand in rest {
            let mut combined = Vec::new();
            for (facts, left) in cases {
                for (facts, right) in self.cases(operand, &facts)? {
                    combined.extend(self.combine(count, facts, &left, right)?);
                }
            }
            cases = Some(combined).filter(|cases| cases.len() <= caps::COMPARISON_CASES)?;
        }
        Some(cases)
    }

    fn combine(
        &mut self,
        count: &Count,
        mut facts: Facts,
        left: &Poly,
        right: Poly,
    ) -> Option<Vec<Case>> {
        Some(match count {
            Count::Max(_) | Count::Min(_) => {
                let test = Test::from(if matches!(count, Count::Max(_)) {
                    left - &right
                } else {
                    &right - left
                });
                let sides = [(test.negated(), right), (test, left.clone())].into_iter();
                let open = sides.filter(|(test, _)| facts.allows(std::slice::from_ref(test)));
                open.map(|(test, value)| (facts.with(test), value)).collect()
            }
            Count::Product(_) => {
                let product = (left.degree() + right.degree() <= 4).then(|| left * &right)?;
                if facts.implies(left.clone()) && facts.implies(right) {
                    facts.add(product.clone());
                }
                vec![(facts, product)]
            }
            Count::Quotient(_, _, rounding) => {
                let top = if *rounding == Rounding::Up { left + &right - 1 } else { left.clone() };
                let quotient =
                    Sym::scratch(128 + position(&mut self.quotients, (top.clone(), right.clone())));
                let remainder = top - &right * quotient;
                facts.extend([&right - &remainder - 1, remainder]);
                vec![(facts, quotient.into())]
            }
            _ => vec![(facts, left + right)],
        })
    }

    /// A logarithm rises with its operand and falls with its base.
    fn log(&mut self, base: i128, (mut facts, operand): Case) -> Case {
        let symbol = |at: usize| Poly::from(Sym::scratch(64 + at % 64));
        let value = symbol(position(&mut self.logs, (base, operand.clone())));
        if self.logs.len() > 64 {
            give_up();
        }
        facts.add(value.clone());
        for (at, (other_base, other)) in self.logs.iter().enumerate() {
            if base >= *other_base && facts.implies(other - &operand) {
                facts.add(symbol(at) - &value);
            }
            if base <= *other_base && facts.implies(&operand - other) {
                facts.add(&value - symbol(at));
            }
        }
        (facts, value)
    }
}

fn position<T: PartialEq>(known: &mut Vec<T>, item: T) -> usize {
    known.iter().position(|other| *other == item).unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    })
}
