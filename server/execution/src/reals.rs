//! Floating-point values, as ranges that allow for any rounding.
//!
//! A compiler may keep more precision than the type has, or fuse `a * b + c`. So a result that is not
//! exact in its type stands for all values between its two neighbours there.

use loopbound_cfg::{BinaryOp, Comparison, IntType, Type};

use crate::arithmetic::Range;

/// Both ends are finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reals(pub f64, pub f64);

impl Reals {
    pub(crate) const ZERO: Self = Self(0.0, 0.0);

    pub(crate) fn of_integers(range: Range) -> Self {
        let end = |it: i128| Self::around(it as f64, (it as f64) as i128 == it);
        end(range.0).hull(end(range.1))
    }

    /// A `long double` has more digits than the graph keeps.
    pub(crate) fn of_constant(value: f64, ty: &Type) -> Self {
        Self::around(value, matches!(ty, Type::Float { bits: ..=64 }))
    }

    fn around(value: f64, is_exact: bool) -> Self {
        if is_exact { Self(value, value) } else { Self(value.next_down(), value.next_up()) }
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    /// In a type of that many bits. None if it may be infinite, or so small that it may be flushed to 0.
    pub(crate) fn rounded(self, bits: u8) -> Option<Self> {
        let (low, high) = (self.0 as f32, self.1 as f32);
        let low = if f64::from(low) > self.0 { low.next_down() } else { low };
        let high = if f64::from(high) < self.1 { high.next_up() } else { high };
        let Self(low, high) = match bits {
            32 => Self(low.into(), high.into()),
            64.. => self,
            _ => return None,
        };
        let is_plain = |end: f64| end == 0.0 || (1e-37..1e38).contains(&end.abs());
        (is_plain(low) && is_plain(high)).then_some(Self(low, high))
    }

    /// None if the conversion may be undefined.
    pub(crate) fn truncated(self, ty: IntType) -> Option<Range> {
        Some(Range(self.0 as i128, self.1 as i128)).filter(|it| it.within(Range::of(ty)))
    }

    pub(crate) fn binary(self, op: BinaryOp, other: Self) -> Option<Self> {
        let one = |a: f64, b: f64| match op {
            BinaryOp::Add => Some(Self::around(a + b, a + b - a == b && a + b - b == a)),
            BinaryOp::Subtract => Some(Self::around(a - b, a - b - a == -b && a - b + b == a)),
            BinaryOp::Multiply => Some(Self::around(a * b, a.mul_add(b, -(a * b)) == 0.0)),
            BinaryOp::Divide if other.0 > 0.0 || other.1 < 0.0 => {
                Some(Self::around(a / b, (a / b).mul_add(b, -a) == 0.0))
            }
            _ => None,
        };
        let of_end = |a: f64| Some(one(a, other.0)?.hull(one(a, other.1)?));
        Some(of_end(self.0)?.hull(of_end(self.1)?))
    }

    /// The outcome, if it is the same for all values.
    pub(crate) fn compare(self, op: Comparison, other: Self) -> Option<bool> {
        let decided = |always: bool, never: bool| (always || never).then_some(always);
        match op {
            Comparison::Less => decided(self.1 < other.0, self.0 >= other.1),
            Comparison::Greater => other.compare(Comparison::Less, self),
            Comparison::LessOrEqual => other.compare(Comparison::Less, self).map(|it| !it),
            Comparison::GreaterOrEqual => self.compare(Comparison::Less, other).map(|it| !it),
            Comparison::Equal => {
                decided(self.0 == self.1 && self == other, self.1 < other.0 || other.1 < self.0)
            }
            Comparison::NotEqual => self.compare(Comparison::Equal, other).map(|it| !it),
        }
    }
}
