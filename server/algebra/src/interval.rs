//! Ranges of integers.

use loopbound_cfg::IntType;

/// The integers from `low` to `high`. A missing end is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Option<i128>,
    pub high: Option<i128>,
}

impl From<IntType> for Interval {
    fn from(ty: IntType) -> Self {
        Self::new(ty.min(), ty.max())
    }
}

impl Interval {
    pub const ALL: Self = Self { low: None, high: None };

    pub fn new(low: i128, high: i128) -> Self {
        Self { low: Some(low), high: Some(high) }
    }

    pub fn within(self, outer: Self) -> bool {
        self.hull(outer) == outer
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.into_iter().chain(other.high).min() }
    }

    pub fn is_empty(self) -> bool {
        self.low.zip(self.high).is_some_and(|(low, high)| low > high)
    }

    pub fn plus(self, other: Self) -> Self {
        let add = |a: Option<i128>, b: Option<i128>| a?.checked_add(b?);
        Self { low: add(self.low, other.low), high: add(self.high, other.high) }
    }

    pub fn scaled(self, factor: i128) -> Self {
        let scale = |end: Option<i128>| end?.checked_mul(factor);
        let (low, high) = if factor < 0 { (self.high, self.low) } else { (self.low, self.high) };
        Self { low: scale(low), high: scale(high) }
    }

    pub fn times(self, other: Self) -> Self {
        match (other.low, other.high) {
            (Some(low), Some(high)) => self.scaled(low).hull(self.scaled(high)),
            (Some(low), None) if low >= 0 && self.low >= Some(0) => {
                Self { high: None, ..self.scaled(low) }
            }
            _ => Self::ALL,
        }
    }
}
