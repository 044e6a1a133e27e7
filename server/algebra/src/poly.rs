//! Polynomials with integer coefficients. Arithmetic that would overflow gives up the attempt.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use loopbound_budget::give_up;
use num_integer::Integer;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Interval, Monomial, Sort, Sym};

type Term = (Monomial, i128);

#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Poly {
    /// In ascending order, with no zero coefficient. Copies share them, and a constant has none.
    terms: Option<Arc<[Term]>>,
    constant: i128,
}

/// A polynomial while it is added up.
#[derive(Default)]
struct Sum {
    terms: SmallVec<[Term; 8]>,
    constant: i128,
}

/// Leaves room for a few plain operations on any coefficient.
fn checked(value: Option<i128>) -> i128 {
    value.filter(|value| value.unsigned_abs() < 1 << 120).unwrap_or_else(|| give_up())
}

impl From<i128> for Poly {
    fn from(constant: i128) -> Self {
        Self::sorted(&[], constant)
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Self {
        Self::sorted(&[(monomial, 1)], 0)
    }
}

impl From<Sym> for Poly {
    fn from(symbol: Sym) -> Self {
        Monomial::from(symbol).into()
    }
}

impl Poly {
    fn sorted(terms: &[Term], constant: i128) -> Self {
        Self { terms: (!terms.is_empty()).then(|| terms.into()), constant: checked(Some(constant)) }
    }

    /// From terms with distinct monomials.
    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, i128)>, constant: i128) -> Self {
        let mut terms: SmallVec<[_; 8]> = terms.into_iter().filter(|term| term.1 != 0).collect();
        terms.sort_unstable();
        Self::sorted(&terms, constant)
    }

    pub fn terms(&self) -> &[(Monomial, i128)] {
        self.terms.as_deref().unwrap_or_default()
    }

    pub fn constant(&self) -> i128 {
        self.constant
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_none().then_some(self.constant)
    }

    pub fn as_symbol(&self) -> Option<Sym> {
        match (self.terms(), self.constant) {
            ([(monomial, 1)], 0) => monomial.as_symbol(),
            _ => None,
        }
    }

    pub fn without_constant(&self) -> Self {
        Self { terms: self.terms.clone(), constant: 0 }
    }

    /// With repeats.
    pub fn symbols(&self) -> impl Iterator<Item = Sym> + '_ {
        self.terms().iter().flat_map(|(monomial, _)| monomial.symbols())
    }

    pub fn mentions(&self, symbol: Sym) -> bool {
        self.symbols().any(|other| other == symbol)
    }

    pub fn degree(&self) -> u32 {
        self.terms().last().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn coefficient(&self, symbol: Sym) -> i128 {
        self.terms().iter().find(|term| term.0 == symbol.into()).map_or(0, |term| term.1)
    }

    /// The terms that have a `chosen` symbol in them.
    pub fn part(&self, chosen: impl Fn(Sym) -> bool) -> Self {
        Self::from_terms(
            self.terms().iter().copied().filter(|term| term.0.symbols().any(&chosen)),
            0,
        )
    }

    /// Whether its pointers cancel, as in `end - p`: only then is it a quantity.
    pub fn is_balanced(&self) -> bool {
        let pointers = self.part(|symbol| symbol.sort() == Sort::Pointer);
        pointers.degree() <= 1 && pointers.terms().iter().map(|term| term.1).sum::<i128>() == 0
    }

    /// The greatest common divisor of the coefficients, the constant aside.
    pub fn content(&self) -> i128 {
        if self.terms().iter().any(|term| term.1.abs() == 1) {
            return 1;
        }
        self.terms().iter().fold(0, |divisor, term| term.1.gcd(&divisor))
    }

    /// Divided by a divisor of its [`content`](Self::content), rounding down.
    pub fn divided(&self, divisor: i128) -> Self {
        let terms = self.terms().iter().map(|&(monomial, factor)| (monomial, factor / divisor));
        Self::from_terms(terms, self.constant.div_euclid(divisor))
    }

    /// Replaces all symbols for which `value` has something, at once.
    pub fn substitute(&self, value: impl Fn(Sym) -> Option<Self>) -> Self {
        let (mut sum, mut changed) = (Sum { constant: self.constant, ..Sum::default() }, false);
        for &(monomial, factor) in self.terms() {
            let product = match monomial.as_symbol() {
                Some(symbol) => value(symbol),
                None => monomial
                    .symbols()
                    .map(|symbol| value(symbol).unwrap_or_else(|| symbol.into()))
                    .reduce(|product, next| product * next),
            };
            changed |= product.is_some();
            match product {
                Some(product) => sum.add(product.terms(), product.constant, factor),
                None => sum.add(&[(monomial, factor)], 0, 1),
            }
        }
        if changed { Self::sorted(&sum.terms, sum.constant) } else { self.clone() }
    }

    pub fn replace(&self, symbol: Sym, value: &Self) -> Self {
        self.substitute(|other| (other == symbol).then(|| value.clone()))
    }

    pub fn range(&self, of: impl Fn(Sym) -> Interval) -> Interval {
        self.terms().iter().fold(
            Interval::new(self.constant, self.constant),
            |sum, (monomial, factor)| {
                let product = monomial.symbols().map(&of).reduce(Interval::times);
                sum.plus(product.unwrap_or(Interval::ALL).scaled(*factor))
            },
        )
    }

    fn plus_multiple(&self, other: &Self, factor: i128) -> Self {
        let mut sum = Sum { constant: self.constant, ..Sum::default() };
        if other.terms.is_none() {
            sum.add(&[], other.constant, factor);
            return Self { terms: self.terms.clone(), constant: sum.constant };
        }
        sum.terms.extend_from_slice(self.terms());
        sum.add(other.terms(), other.constant, factor);
        Self::sorted(&sum.terms, sum.constant)
    }

    fn product(&self, other: &Self) -> Self {
        let mut sum = Sum::default();
        sum.add(other.terms(), other.constant, self.constant);
        for &(left, factor) in self.terms() {
            let terms = other.terms().iter().map(|&(right, value)| (left.times(right), value));
            terms.chain([(left, other.constant)]).for_each(|term| sum.add(&[term], 0, factor));
        }
        Self::sorted(&sum.terms, sum.constant)
    }
}

impl Sum {
    /// Adds `factor · (terms + constant)`.
    fn add(&mut self, terms: &[Term], constant: i128, factor: i128) {
        let times = |value: i128| {
            if factor.abs() == 1 { Some(value * factor) } else { value.checked_mul(factor) }
        };
        let add =
            |sum: i128, value: i128| checked(times(value).and_then(|value| value.checked_add(sum)));
        for &(monomial, value) in terms.iter().filter(|term| factor != 0 && term.1 != 0) {
            let at = self.terms.iter().take_while(|term| term.0 < monomial).count();
            match self.terms.get_mut(at).filter(|term| term.0 == monomial) {
                Some(term) if add(term.1, value) == 0 => _ = self.terms.remove(at),
                Some(term) => term.1 = add(term.1, value),
                None => self.terms.insert(at, (monomial, add(0, value))),
            }
        }
        self.constant = add(self.constant, constant);
    }
}

/// One operator, for polynomials by value or by reference, with an integer or a symbol too.
macro_rules! operator {
    ($name:ident, $method:ident, $apply:expr) => {
        operator!($name, $method, $apply, Poly);
        operator!($name, $method, $apply, &Poly);
    };
    ($name:ident, $method:ident, $apply:expr, $left:ty) => {
        impl $name<&Poly> for $left {
            type Output = Poly;
            fn $method(self, right: &Poly) -> Poly {
                $apply(&self, right)
            }
        }
        impl<T: Into<Poly>> $name<T> for $left {
            type Output = Poly;
            fn $method(self, right: T) -> Poly {
                $apply(&self, &right.into())
            }
        }
    };
}

operator!(Add, add, |left: &Poly, right: &Poly| left.plus_multiple(right, 1));
operator!(Sub, sub, |left: &Poly, right: &Poly| left.plus_multiple(right, -1));
operator!(Mul, mul, |left: &Poly, right: &Poly| right.product(left));

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly {
            terms: self
                .terms
                .as_ref()
                .map(|terms| terms.iter().map(|term| (term.0, -term.1)).collect()),
            constant: -self.constant,
        }
    }
}

impl Neg for Poly {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (monomial, factor) in self.terms() {
            write!(out, "{factor:+}")?;
            monomial.symbols().try_for_each(|symbol| write!(out, "{symbol:?}"))?;
        }
        write!(out, "{:+}", self.constant)
    }
}
