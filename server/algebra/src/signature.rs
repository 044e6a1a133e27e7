//! A test's symbols as sets of bits, to tell quickly which tests bear on a question.

use super::{Poly, Test};

/// A set of symbols that may hold too many: several share each bit.
pub(super) type Symbols = u128;

pub(super) fn symbols(poly: &Poly) -> Symbols {
    poly.symbols().fold(0, |all, symbol| all | 1 << symbol.bucket())
}

/// The symbols that a test limits from each side, with the help of their sorts. The range of a
/// wide type does not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Signature {
    below: Symbols,
    above: Symbols,
}

impl Signature {
    pub(super) fn of(test: &Test) -> Self {
        let mut signature = Self::default();
        for &(monomial, factor) in test.poly().terms() {
            let both = !matches!(test, Test::NonNegative(_)) || monomial.degree() > 1;
            for symbol in monomial.symbols() {
                let (low, high) = symbol.sides();
                signature.below |= Symbols::from(both || low || factor > 0) << symbol.bucket();
                signature.above |= Symbols::from(both || high || factor < 0) << symbol.bucket();
            }
        }
        signature
    }

    pub(super) fn symbols(self) -> Symbols {
        self.below | self.above
    }

    /// The symbols that some tests limit from one side only. Each can be moved away from that side
    /// until all the tests that it is in hold.
    pub(super) fn one_sided(all: impl Iterator<Item = Self>) -> Symbols {
        let (below, above) =
            all.fold((0, 0), |sides, next| (sides.0 | next.below, sides.1 | next.above));
        below ^ above
    }
}
