//! A test on one polynomial.

use super::Poly;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Test {
    NonNegative(Poly),
    Zero(Poly),
    NonZero(Poly),
}

impl From<Poly> for Test {
    fn from(poly: Poly) -> Self {
        Self::NonNegative(poly)
    }
}

impl Test {
    pub fn poly(&self) -> &Poly {
        let (Self::NonNegative(poly) | Self::Zero(poly) | Self::NonZero(poly)) = self;
        poly
    }

    pub fn map(&self, change: impl FnOnce(&Poly) -> Poly) -> Self {
        match self {
            Self::NonNegative(poly) => Self::NonNegative(change(poly)),
            Self::Zero(poly) => Self::Zero(change(poly)),
            Self::NonZero(poly) => Self::NonZero(change(poly)),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::NonNegative(poly) => Self::NonNegative(-poly - 1),
            Self::Zero(poly) => Self::NonZero(poly.clone()),
            Self::NonZero(poly) => Self::Zero(poly.clone()),
        }
    }

    /// Its outcome, if it has no symbols.
    pub fn outcome(&self) -> Option<bool> {
        let value = self.poly().as_constant()?;
        Some(match self {
            Self::NonNegative(_) => value >= 0,
            Self::Zero(_) => value == 0,
            Self::NonZero(_) => value != 0,
        })
    }

    /// The polynomials that it says are at least zero.
    pub fn rows(&self) -> impl Iterator<Item = Poly> + use<> {
        let above = (!matches!(self, Self::NonZero(_))).then(|| self.poly().clone());
        above.into_iter().chain(matches!(self, Self::Zero(_)).then(|| -self.poly()))
    }

    /// One spelling for tests that differ by a factor.
    pub fn normal(self) -> Self {
        match &self {
            Self::NonNegative(poly) if poly.content() > 1 => poly.divided(poly.content()).into(),
            Self::Zero(poly) | Self::NonZero(poly)
                if poly.terms().first().is_some_and(|term| term.1 < 0) =>
            {
                self.map(|poly| -poly)
            }
            _ => self,
        }
    }
}
