//! Symbols for unknown integers, and products of them.

use std::fmt;

use loopbound_budget::give_up;
use loopbound_cfg::IntType;
use serde::{Deserialize, Serialize};

use super::Interval;

/// What a symbol's type says of its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Ideal,
    /// An address, counted in elements.
    Pointer,
    /// Narrower than `int`: its range is worth telling.
    Narrow(IntType),
    /// Its range decides whether something wraps, but is never a bound.
    Wide(IntType),
}

/// A number, a copy and a sort, packed so that polynomials need no table beside them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Sym(u32);

const SORT_BITS: u32 = 9;
const INDEX_SHIFT: u32 = SORT_BITS + 2;
const INDEXES: usize = (1 << (32 - INDEX_SHIFT)) - 1;
const SCRATCH: usize = 256;

impl Sym {
    pub fn new(index: usize, sort: Sort) -> Self {
        if index >= INDEXES - SCRATCH {
            give_up();
        }
        let typed = |class: u32, ty: IntType| {
            class << 7 | u32::from(ty.signed) << 6 | u32::from(ty.bits - 1)
        };
        let sort = match sort {
            Sort::Ideal => 0,
            Sort::Pointer => 1 << 7,
            Sort::Narrow(ty) => typed(2, ty),
            Sort::Wide(ty) => typed(3, ty),
        };
        Self((index as u32 + 1) << INDEX_SHIFT | sort)
    }

    /// A symbol that stands for no value of the program.
    pub fn scratch(number: usize) -> Self {
        if number >= SCRATCH {
            give_up();
        }
        Self(((INDEXES - number) as u32) << INDEX_SHIFT)
    }

    pub fn index(self) -> usize {
        (self.0 >> INDEX_SHIFT) as usize - 1
    }

    /// The same value, `passes` passes through a loop later.
    pub fn later(self, passes: u32) -> Self {
        if (self.0 >> SORT_BITS & 3) + passes > 3 {
            give_up();
        }
        Self(self.0 + (passes << SORT_BITS))
    }

    /// The same value in the first of the passes.
    pub fn now(self) -> Self {
        Self(self.0 & !(3 << SORT_BITS))
    }

    /// One of 128 classes. Symbols that are close in number are in different ones.
    pub(crate) fn bucket(self) -> u32 {
        ((self.0 >> INDEX_SHIFT) + 29 * (self.0 >> SORT_BITS & 3)) % 128
    }

    /// Whether its [`range`](Self::range) has an end.
    pub(crate) fn is_limited(self, machine: bool) -> bool {
        !matches!(self.sort(), Sort::Ideal)
            && (machine || !matches!(self.sort(), Sort::Wide(IntType { signed: true, .. })))
    }

    /// Whether its range has a lower end, and an upper one, not counting that of a wide type.
    pub(super) fn sides(self) -> (bool, bool) {
        (self.is_limited(false), matches!(self.sort(), Sort::Narrow(_)))
    }

    pub fn sort(self) -> Sort {
        let ty = IntType { bits: (self.0 & 63) as u8 + 1, signed: self.0 & 64 != 0 };
        match self.0 >> 7 & 3 {
            0 => Sort::Ideal,
            1 => Sort::Pointer,
            2 => Sort::Narrow(ty),
            _ => Sort::Wide(ty),
        }
    }

    /// The C type of its value, if that is an integer type.
    pub fn int_type(self) -> Option<IntType> {
        if let Sort::Narrow(ty) | Sort::Wide(ty) = self.sort() { Some(ty) } else { None }
    }

    /// The range of its sort; that of a wide type only if `machine`.
    pub fn range(self, machine: bool) -> Interval {
        match self.sort() {
            Sort::Narrow(ty) => ty.into(),
            Sort::Wide(ty) if machine => ty.into(),
            Sort::Pointer | Sort::Wide(IntType { signed: false, .. }) => {
                Interval { low: Some(0), high: None }
            }
            Sort::Ideal | Sort::Wide(_) => Interval::ALL,
        }
    }
}

impl fmt::Debug for Sym {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "s{}{}", self.index(), "'".repeat((self.0 >> SORT_BITS & 3) as usize))
    }
}

/// A product of one to four symbols, the greatest in the lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Monomial(u128);

impl From<Sym> for Monomial {
    fn from(symbol: Sym) -> Self {
        Self(symbol.0.into())
    }
}

impl Monomial {
    pub fn symbols(self) -> impl Iterator<Item = Sym> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let symbol = (rest as u32 != 0).then_some(Sym(rest as u32));
            rest >>= 32;
            symbol
        })
    }

    pub fn degree(self) -> u32 {
        4 - self.0.leading_zeros() / 32
    }

    pub fn as_symbol(self) -> Option<Sym> {
        u32::try_from(self.0).ok().map(Sym)
    }

    /// One factor, and the product of the others.
    pub fn split(self) -> (Sym, Option<Self>) {
        (Sym(self.0 as u32), (self.degree() > 1).then_some(Self(self.0 >> 32)))
    }

    pub fn times(self, other: Self) -> Self {
        if self.degree() + other.degree() > 4 {
            give_up();
        }
        let mut symbols: Vec<Sym> = self.symbols().chain(other.symbols()).collect();
        symbols.sort_unstable();
        Self(symbols.iter().fold(0, |packed, symbol| packed << 32 | u128::from(symbol.0)))
    }
}
