//! The expressions that bounds are made of.
//!
//! A count grows with each polynomial in it, divisors aside. So replacing those by upper bounds
//! gives an upper bound, which is how a bound moves out of loops and into the author's names.

use loopbound_budget::{give_up, spend};
use num_integer::Integer;
use serde::{Deserialize, Serialize};

use super::{Facts, Poly, Sym};

/// The [`order`](Count::order) of `n`. No bound has so many logarithms that they add up to it.
pub const LINEAR: u32 = 8;
/// That of `2ⁿ`, which is above any polynomial's.
const EXPONENTIAL: u32 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Rounding {
    Down,
    Up,
}

/// Built by the methods below, which keep it flat and fold its constants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Count {
    Sum(Vec<Count>),
    /// No factor is negative, except in `3·x`, where `x` may have any sign.
    Product(Vec<Count>),
    Max(Vec<Count>),
    Min(Vec<Count>),
    /// The divisor is positive. If it is no constant, the dividend is not negative.
    Quotient(Box<Count>, Box<Count>, Rounding),
    /// The floor of the logarithm of `max(x, 1)`.
    Log(i128, Box<Count>),
    /// The floor of the square root of `max(x, 0)`.
    Root(Box<Count>),
    /// A base of 2 or more, to an exponent that is not negative.
    Power(i128, Box<Count>),
    Poly(Poly),
}

impl<T: Into<Poly>> From<T> for Count {
    fn from(poly: T) -> Self {
        Self::Poly(poly.into())
    }
}

impl Count {
    pub fn as_poly(&self) -> Option<&Poly> {
        if let Self::Poly(poly) = self { Some(poly) } else { None }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.as_poly()?.as_constant()
    }

    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let (mut poly, mut others) = (Poly::default(), Vec::<(Self, i128)>::new());
        for term in terms
            .into_iter()
            .flat_map(|term| if let Self::Sum(inner) = term { inner } else { vec![term] })
        {
            spend(others.len() + 1);
            match term.factored() {
                (Self::Poly(next), factor) => poly = poly + next * factor,
                (term, factor) => match others.iter_mut().find(|known| known.0 == term) {
                    Some(known) => known.1 += factor,
                    None => others.push((term, factor)),
                },
            }
        }
        let mut terms: Vec<Self> =
            others.into_iter().map(|(term, factor)| term.scaled(factor)).collect();
        if poly != Poly::default() || terms.is_empty() {
            terms.push(poly.into());
        }
        Self::gather(terms, Self::Sum)
    }

    pub fn plus(self, other: impl Into<Self>) -> Self {
        Self::sum([self, other.into()])
    }

    /// The product of the factors, each taken as zero where it is negative.
    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        let (mut constant, mut others) = (Poly::from(1), Vec::new());
        for factor in factors {
            let (factor, scale) = factor.clamped().factored();
            constant = constant * scale;
            match factor {
                Self::Poly(poly) if poly.terms().is_empty() => constant = constant * poly,
                Self::Product(inner) => others.extend(inner),
                factor => others.push(factor),
            }
        }
        spend(others.iter().map(Self::size).sum());
        if others.is_empty() {
            constant.into()
        } else {
            Self::gather(others, Self::Product).scaled(constant.constant())
        }
    }

    pub fn times(self, other: impl Into<Self>) -> Self {
        Self::product([self, other.into()])
    }

    /// Times a constant that is not negative.
    pub fn scaled(self, factor: i128) -> Self {
        let (rest, known) = self.factored();
        match (rest, (Poly::from(known) * factor).constant()) {
            (_, 0) => 0.into(),
            (rest, 1) => rest,
            (Self::Poly(poly), factor) => (poly * factor).into(),
            (Self::Sum(terms), factor) => {
                Self::sum(terms.into_iter().map(|term| term.scaled(factor)))
            }
            (Self::Product(factors), factor) => {
                Self::Product([vec![factor.into()], factors].concat())
            }
            (rest, factor) => Self::Product(vec![factor.into(), rest]),
        }
    }

    pub fn max(operands: impl IntoIterator<Item = Self>) -> Self {
        let flat = operands
            .into_iter()
            .flat_map(|next| if let Self::Max(inner) = next { inner } else { vec![next] });
        let mut kept = Self::undominated(flat, 1);
        if kept.iter().any(|operand| operand.as_constant().is_none() && operand.is_natural()) {
            kept.retain(|operand| operand.as_constant().is_none_or(|value| value > 0));
        }
        if kept.is_empty() { 0.into() } else { Self::gather(kept, Self::Max) }
    }

    /// Of at least one operand.
    pub fn min(operands: impl IntoIterator<Item = Self>) -> Self {
        let flat = operands
            .into_iter()
            .flat_map(|next| if let Self::Min(inner) = next { inner } else { vec![next] });
        Self::gather(Self::undominated(flat, -1), Self::Min)
    }

    /// `max(self, 0)`.
    pub fn clamped(self) -> Self {
        if self.is_natural() { self } else { Self::max([self, 0.into()]) }
    }

    pub fn over(self, divisor: impl Into<Self>, rounding: Rounding) -> Self {
        let divisor = divisor.into();
        match (&self, divisor.as_constant()) {
            (_, Some(1)) => self,
            (Self::Poly(poly), Some(divisor)) if poly.content() % divisor == 0 => {
                let up = rounding == Rounding::Up && !poly.constant().is_multiple_of(&divisor);
                (poly.divided(divisor) + i128::from(up)).into()
            }
            (Self::Max(operands), Some(divisor))
                if operands.iter().all(|next| {
                    next.as_poly().is_some_and(|poly| poly.content() % divisor == 0)
                }) =>
            {
                Self::max(operands.iter().map(|next| next.clone().over(divisor, rounding)))
            }
            _ => Self::Quotient(self.into(), divisor.into(), rounding),
        }
    }

    pub fn log(self, base: i128) -> Self {
        match self {
            Self::Poly(poly) if poly.terms().is_empty() => {
                i128::from(poly.constant().max(1).ilog(base)).into()
            }
            Self::Max(mut operands) => {
                operands.retain(|operand| operand.as_constant().is_none_or(|value| value >= base));
                Self::Log(base, Self::max(operands).into())
            }
            other => Self::Log(base, other.into()),
        }
    }

    pub fn root(self) -> Self {
        match self.as_constant() {
            Some(constant) => constant.max(0).isqrt().into(),
            None => Self::Root(self.into()),
        }
    }

    /// The base to the power of this count.
    pub fn power_of(self, base: i128) -> Self {
        let exponent = self.clamped();
        let Some(constant) = exponent.as_constant() else {
            return Self::Power(base, exponent.into());
        };
        let power = constant.try_into().ok().and_then(|exponent| base.checked_pow(exponent));
        power.unwrap_or_else(|| give_up()).into()
    }

    /// Rebuilds it from changed operands. A divisor is no operand.
    pub(crate) fn rebuild(&self, mut change: impl FnMut(&Self) -> Option<Self>) -> Option<Self> {
        let mut all =
            |operands: &[Self]| operands.iter().map(&mut change).collect::<Option<Vec<_>>>();
        Some(match self {
            Self::Poly(_) => self.clone(),
            Self::Sum(terms) => Self::sum(all(terms)?),
            Self::Product(factors) => match (factors[0].as_constant(), &factors[1..]) {
                (Some(factor), [single]) => change(single)?.scaled(factor),
                _ => Self::product(all(factors)?),
            },
            Self::Max(operands) => Self::max(all(operands)?),
            Self::Min(operands) => Self::min(all(operands)?),
            Self::Quotient(top, divisor, rounding) => {
                change(top)?.over(Self::clone(divisor), *rounding)
            }
            Self::Log(base, operand) => change(operand)?.log(*base),
            Self::Root(operand) => change(operand)?.root(),
            Self::Power(base, exponent) => change(exponent)?.power_of(*base),
        })
    }

    /// The same count, with each polynomial replaced by one of equal value.
    pub fn map(&self, equal: &dyn Fn(&Poly) -> Poly) -> Self {
        match self {
            Self::Poly(poly) => equal(poly).into(),
            Self::Quotient(top, divisor, rounding) => {
                top.map(equal).over(divisor.map(equal), *rounding)
            }
            _ => self.rebuild(|operand| Some(operand.map(equal))).unwrap_or_else(|| self.clone()),
        }
    }

    /// An upper bound over the kept symbols, given one for each polynomial.
    pub fn raise(
        &self,
        keep: &dyn Fn(Sym) -> bool,
        upper: &mut dyn FnMut(&Poly) -> Option<Self>,
    ) -> Option<Self> {
        match self {
            _ if self.symbols().into_iter().all(keep) => Some(self.clone()),
            Self::Poly(poly) => upper(poly),
            Self::Quotient(top, divisor, _) if !divisor.symbols().into_iter().all(keep) => {
                top.raise(keep, upper)
            }
            Self::Log(..) => (self.rebuild(|operand| operand.raise(keep, upper)))
                .or_else(|| Some(self.machine_ceiling(&Facts::default())?.into())),
            Self::Min(operands) => {
                let raised: Vec<Self> =
                    operands.iter().filter_map(|operand| operand.raise(keep, upper)).collect();
                (!raised.is_empty()).then(|| Self::min(raised))
            }
            _ => self.rebuild(|operand| operand.raise(keep, upper)),
        }
    }

    /// A number that it never exceeds. A polynomial's limit is passed over if it `is_type_range`,
    /// but not inside a logarithm: `log2(n)` is at most 31 for any `unsigned`.
    pub fn ceiling(&self, facts: &Facts, is_type_range: &dyn Fn(i128) -> bool) -> Option<i128> {
        self.ceiling_by(facts, &|poly| {
            poly.as_constant().or_else(|| facts.max(poly).filter(|max| !is_type_range(*max)))
        })
    }

    /// The same with the ranges of all types.
    pub fn machine_ceiling(&self, facts: &Facts) -> Option<i128> {
        self.ceiling_by(facts, &|poly| facts.machine_max(poly))
    }

    fn ceiling_by(&self, facts: &Facts, max: &dyn Fn(&Poly) -> Option<i128>) -> Option<i128> {
        let inner = |operand: &Self| operand.ceiling_by(facts, max);
        match self {
            Self::Poly(poly) => max(poly),
            Self::Min(operands) => operands.iter().filter_map(inner).min(),
            Self::Log(base, operand) => {
                Self::from(operand.machine_ceiling(facts)?).log(*base).as_constant()
            }
            Self::Quotient(top, divisor, rounding) => Self::from(inner(top)?)
                .over(divisor.as_constant().unwrap_or(1), *rounding)
                .as_constant(),
            _ => self.rebuild(|operand| Some(inner(operand)?.into()))?.as_constant(),
        }
    }

    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Poly(_) => Vec::new(),
            Self::Sum(all) | Self::Product(all) | Self::Max(all) | Self::Min(all) => {
                all.iter().collect()
            }
            Self::Quotient(top, divisor, _) => vec![top, divisor],
            Self::Log(_, operand) | Self::Root(operand) | Self::Power(_, operand) => vec![operand],
        }
    }

    pub fn polys(&self) -> Vec<&Poly> {
        self.as_poly()
            .into_iter()
            .chain(self.operands().into_iter().flat_map(Self::polys))
            .collect()
    }

    pub fn symbols(&self) -> Vec<Sym> {
        self.polys().into_iter().flat_map(Poly::symbols).collect()
    }

    pub fn divides_by_symbol(&self) -> bool {
        matches!(self, Self::Quotient(_, divisor, _) if divisor.as_constant().is_none())
            || self.operands().into_iter().any(Self::divides_by_symbol)
    }

    /// How long it is to read.
    pub fn size(&self) -> usize {
        match self {
            Self::Poly(poly) => poly.symbols().count() + usize::from(poly.constant() != 0),
            _ => 1 + self.operands().into_iter().map(Self::size).sum::<usize>(),
        }
    }

    /// Its order of growth: 0 for a constant, 1 for a logarithm, and [`LINEAR`] for each degree.
    pub fn order(&self) -> u32 {
        let orders = self.operands().into_iter().map(Self::order);
        match self {
            Self::Poly(poly) => LINEAR * poly.degree(),
            Self::Product(_) => orders.sum(),
            Self::Min(_) => orders.min().unwrap_or(0),
            Self::Sum(_) | Self::Max(_) => orders.max().unwrap_or(0),
            Self::Quotient(top, ..) => top.order(),
            Self::Log(_, operand) => operand.order().min(1),
            Self::Root(operand) => operand.order().div_ceil(2),
            Self::Power(..) => EXPONENTIAL,
        }
    }

    /// Whether its form alone shows that it is not negative.
    pub fn is_natural(&self) -> bool {
        match self {
            Self::Poly(poly) => poly.range(|symbol| symbol.range(false)).low >= Some(0),
            Self::Max(operands) => operands.iter().any(Self::is_natural),
            Self::Log(..) | Self::Root(_) | Self::Power(..) => true,
            Self::Quotient(top, ..) => top.is_natural(),
            Self::Sum(all) | Self::Product(all) | Self::Min(all) => {
                all.iter().all(Self::is_natural)
            }
        }
    }

    /// Itself without a constant factor, and that factor.
    fn factored(self) -> (Self, i128) {
        match self {
            Self::Product(mut factors) => match factors[0].as_constant() {
                Some(factor) => (Self::gather(factors.split_off(1), Self::Product), factor),
                None => (Self::Product(factors), 1),
            },
            other => (other, 1),
        }
    }

    fn gather(mut operands: Vec<Self>, wrap: fn(Vec<Self>) -> Self) -> Self {
        if operands.len() == 1 { operands.remove(0) } else { wrap(operands) }
    }

    /// Of operands that differ by a constant, keeps the one furthest in `direction`.
    /// A constant comes last.
    fn undominated(operands: impl Iterator<Item = Self>, direction: i128) -> Vec<Self> {
        let mut kept: Vec<Self> = Vec::new();
        for next in operands {
            spend(kept.len() + 1);
            let gap = |known: &Self| match (known.as_poly(), next.as_poly()) {
                (Some(known), Some(next)) => (next - known).as_constant(),
                _ => (*known == next).then_some(0),
            };
            match kept.iter().enumerate().find_map(|(at, known)| Some((at, gap(known)?))) {
                Some((at, gap)) if gap * direction > 0 => kept[at] = next,
                Some(_) => {}
                None => kept.push(next),
            }
        }
        kept.sort_by_key(|operand| operand.as_constant().is_some());
        kept
    }
}
