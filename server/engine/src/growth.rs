//! Orders of growth, such as `O(n²)`.

use std::collections::BTreeMap;
use std::fmt;

use loopbound_model::Operator;
use serde::{Deserialize, Serialize};

use crate::formula::{Formula, SUPERSCRIPTS, digits};

impl Formula {
    /// How the formula grows with the sizes in it.
    pub fn growth(&self) -> Growth {
        let (operator, operands) = match self {
            Self::Int(_) => return Growth::default(),
            Self::C(text) | Self::Measure(text) => return Growth::of(text),
            Self::Apply(operator, operands) => (operator, operands),
        };
        let growths = operands.iter().map(Self::growth);
        match (operator, &operands[..]) {
            // `high - low` is one size: it is large where `low` is negative, however small `high` is.
            (Operator::Subtract, [_, taken @ ..])
                if taken.iter().any(|part| !matches!(part, Self::Int(_)))
                    && let Some(size) = self.as_size() =>
            {
                let text = size.to_string();
                // What grows in `100 - n` is how far `n` is below zero.
                let negated = text.strip_prefix('-').filter(|rest| !rest.contains(' '));
                Growth::of(&negated.map_or_else(|| text.clone(), |name| format!("|{name}|")))
            }
            (Operator::Add | Operator::Subtract | Operator::Max, _) => {
                growths.fold(Growth::default(), |sum, next| sum.plus(&next))
            }
            (Operator::Multiply, _) => {
                growths.fold(Growth::default(), |all, next| all.times(&next))
            }
            (Operator::Min, _) => growths.min_by_key(Growth::rank).unwrap_or_default(),
            (Operator::FloorDiv | Operator::CeilDiv, _) => operands[0].growth(),
            (Operator::Pow, _) if let Some(operand) = self.under_root() => operand.growth().root(),
            (Operator::Pow, [base, Self::Int(power)]) => {
                (0..*power).fold(Growth::default(), |all, _| all.times(&base.growth()))
            }
            (Operator::Pow, _) => {
                let power = Self::Apply(
                    Operator::Pow,
                    vec![operands[0].clone(), operands[1].without_numbers()],
                );
                Growth { exponential: true, ..Growth::of(&power.to_string()) }
            }
            (Operator::Log, _) => operands[1].growth().logarithm(),
        }
    }

    /// `n` for `max(n - 1, 0) + 2`. In an exponent, the rest is a constant factor.
    fn without_numbers(&self) -> Self {
        let Self::Apply(operator, operands) = self else { return self.clone() };
        let mut others = operands.iter().filter(|operand| !matches!(operand, Self::Int(_)));
        match (operator, others.next(), others.next()) {
            (Operator::Add | Operator::Max, Some(only), None) => only.without_numbers(),
            (Operator::Subtract, Some(only), None) if *only == operands[0] => {
                only.without_numbers()
            }
            _ => self.clone(),
        }
    }

    /// A sum or difference of leaves, without its numbers.
    fn as_size(&self) -> Option<Self> {
        let Self::Apply(operator, operands) = self else {
            return Some(if let Self::Int(_) = self { Self::Int(0) } else { self.clone() });
        };
        let mut parts: Vec<Self> = operands.iter().map(Self::as_size).collect::<Option<_>>()?;
        let first = parts.remove(0);
        parts.retain(|part| *part != Self::Int(0));
        match operator {
            Operator::Add | Operator::Subtract if parts.is_empty() => Some(first),
            Operator::Add | Operator::Subtract => {
                Some(Self::Apply(*operator, [vec![first], parts].concat()))
            }
            _ => None,
        }
    }
}

/// A product of sizes and their logarithms: each size with its two exponents. The first is
/// doubled, so that a root's is whole.
type Term = BTreeMap<String, (u32, u32)>;

/// An order of growth, shown as `O(n²)`. The default is `O(1)`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Growth {
    /// No term is empty, and none grows slower than another in every size.
    terms: Vec<Term>,
    /// Some size is a power such as `2^n`.
    exponential: bool,
}

impl Growth {
    pub(crate) fn of(size: &str) -> Self {
        Self { terms: vec![Term::from([(size.to_owned(), (2, 0))])], exponential: false }
    }

    /// The polynomial degree, and then the number of logarithmic factors beside it. A root is rounded
    /// up to the next degree, and an exponential has the greatest that there is.
    pub fn order(&self) -> (u32, u32) {
        match self.rank() {
            (u32::MAX, _) => (u32::MAX, 0),
            (halves, logs) => (halves.div_ceil(2), if halves % 2 == 0 { logs } else { 0 }),
        }
    }

    fn root(mut self) -> Self {
        for powers in self.terms.iter_mut().flat_map(Term::values_mut) {
            *powers = (powers.0.div_ceil(2), powers.1);
        }
        self
    }

    /// The same with the degree doubled.
    fn rank(&self) -> (u32, u32) {
        if self.exponential {
            return (u32::MAX, 0);
        }
        let order =
            |term: &Term| term.values().fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
        self.terms.iter().map(order).max().unwrap_or((0, 0))
    }

    pub(crate) fn plus(mut self, other: &Self) -> Self {
        let covers = |big: &Term, small: &Term| {
            let is_lone = small.len() == 1;
            small.iter().all(|(size, powers)| {
                big.get(size) >= Some(powers)
                    || is_lone && big.get(&format!("|{size}|")) >= Some(powers)
            })
        };
        self.exponential |= other.exponential;
        for term in &other.terms {
            if !self.terms.iter().any(|kept| covers(kept, term)) {
                self.terms.retain(|kept| !covers(term, kept));
                self.terms.push(term.clone());
            }
        }
        self
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut product = self.clone().plus(other);
        for (left, right) in
            self.terms.iter().flat_map(|left| other.terms.iter().map(move |right| (left, right)))
        {
            let mut term = left.clone();
            for (size, (power, logs)) in right {
                let powers = term.entry(size.clone()).or_default();
                *powers = (powers.0 + power, powers.1 + logs);
            }
            product = product.plus(&Self { terms: vec![term], exponential: false });
        }
        product
    }

    fn logarithm(&self) -> Self {
        let sizes = self.terms.iter().flat_map(Term::keys);
        sizes.fold(Self::default(), |sum, size| {
            sum.plus(&Self {
                terms: vec![Term::from([(size.clone(), (0, 1))])],
                exponential: false,
            })
        })
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let raised =
            |power: u32| if power > 1 { digits(power.into(), SUPERSCRIPTS) } else { String::new() };
        let spell = |term: &Term| {
            let alone = term.len() == 1 && term.values().all(|powers| *powers == (2, 0));
            let name = |size: &String| {
                if size.contains(' ') && (!alone || self.terms.len() > 1 && size.contains(" - ")) {
                    format!("({size})")
                } else {
                    size.clone()
                }
            };
            let powers = term.iter().filter(|(_, powers)| powers.0 > 1);
            let roots = term.iter().filter(|(_, powers)| powers.0 % 2 == 1);
            let logs = term.iter().filter(|(_, powers)| powers.1 > 0);
            let powers =
                powers.map(|(size, powers)| format!("{}{}", name(size), raised(powers.0 / 2)));
            let roots = roots.map(|(size, _)| format!("√{}", name(size)));
            let logs = logs.map(|(size, powers)| format!("log{} {}", raised(powers.1), name(size)));
            powers.chain(roots).chain(logs).collect::<Vec<_>>().join("·")
        };
        let terms: Vec<_> = self.terms.iter().map(spell).collect();
        write!(out, "O({})", if terms.is_empty() { "1".to_owned() } else { terms.join(" + ") })
    }
}
