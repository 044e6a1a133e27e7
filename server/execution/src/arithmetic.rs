//! Ranges of integers, and C's operators on them.

use loopbound_cfg::{BinaryOp, Comparison, IntType};

/// Stands for a count without a bound. Any count that does not fit 64 bits is none.
pub(crate) const ENDLESS: i128 = 1 << 64;

/// The integers from the first to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range(pub i128, pub i128);

impl Range {
    pub(crate) const ZERO: Self = Self(0, 0);

    pub(crate) fn of(ty: IntType) -> Self {
        Self(ty.min(), ty.max())
    }

    pub(crate) fn single(self) -> Option<i128> {
        (self.0 == self.1).then_some(self.0)
    }

    pub(crate) fn within(self, outer: Self) -> bool {
        outer.0 <= self.0 && self.1 <= outer.1
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    pub(crate) fn meet(self, other: Self) -> Option<Self> {
        Some(Self(self.0.max(other.0), self.1.min(other.1))).filter(|it| it.0 <= it.1)
    }

    /// With each end that `later` passes moved beyond any type's. A size or a step keeps its sign.
    pub(crate) fn widened(self, later: Self) -> Self {
        const FAR: i128 = 1 << 65;
        let low = if later.0 >= 0 { later.0.min(1) } else { -FAR };
        Self(
            if later.0 < self.0 { low } else { self.0 },
            if later.1 > self.1 { FAR } else { self.1 },
        )
    }
}

/// The values of a type that are congruent to these.
pub(crate) fn wrap(ty: IntType, range: Range) -> Range {
    let shift = ty.wrap(range.0) - range.0;
    let moved = range.1.checked_add(shift).map(|high| Range(range.0 + shift, high));
    moved.filter(|it| it.within(Range::of(ty))).unwrap_or(Range::of(ty))
}

/// A run with a signed overflow is outside every claim. Real programs have them in checksums all the
/// same, so it is not cut off there: a known value wraps, as it does on the machine.
pub(crate) fn fit(ty: IntType, range: Range) -> Range {
    match ty.signed && range.single().is_none() && !range.within(Range::of(ty)) {
        true => Range::of(ty),
        false => wrap(ty, range),
    }
}

pub(crate) fn binary(op: BinaryOp, ty: IntType, a: Range, b: Range) -> Range {
    let corners = |apply: fn(i128, i128) -> Option<i128>| {
        let ends = [apply(a.0, b.0)?, apply(a.0, b.1)?, apply(a.1, b.0)?, apply(a.1, b.1)?];
        Some(Range(ends.into_iter().min()?, ends.into_iter().max()?))
    };
    let is_count = b.within(Range(0, i128::from(ty.bits) - 1));
    let is_divisor = b.0 > 0 || b.1 < 0;
    let all_bits = || {
        (a.0 >= 0 && b.0 >= 0)
            .then(|| Range(0, ((a.1 | b.1) as u128 + 1).next_power_of_two() as i128 - 1))
    };
    let single = |apply: fn(i128, i128) -> i128| {
        a.single().zip(b.single()).map(|(a, b)| Range(apply(a, b), apply(a, b)))
    };
    let exact = match op {
        BinaryOp::Add => Some(Range(a.0 + b.0, a.1 + b.1)),
        BinaryOp::Subtract => Some(Range(a.0 - b.1, a.1 - b.0)),
        BinaryOp::Multiply => corners(i128::checked_mul).or_else(|| single(i128::wrapping_mul)),
        BinaryOp::Divide if is_divisor => corners(i128::checked_div),
        BinaryOp::Remainder if is_divisor => single(|a, b| a % b).or_else(|| {
            let most = b.0.abs().max(b.1.abs()) - 1;
            Some(Range(a.0.clamp(-most, 0), a.1.clamp(0, most)))
        }),
        // Compilers let the bits fall off the top.
        BinaryOp::ShiftLeft if is_count => {
            return corners(|a, b| a.checked_mul(1 << b)).map_or(Range::of(ty), |it| wrap(ty, it));
        }
        BinaryOp::ShiftRight if is_count => corners(|a, b| Some(a >> b)),
        BinaryOp::And => single(|a, b| a & b).or_else(|| {
            [a, b]
                .into_iter()
                .filter(|it| it.0 >= 0)
                .map(|it| it.1)
                .min()
                .map(|most| Range(0, most))
        }),
        BinaryOp::Or => single(|a, b| a | b).or_else(all_bits),
        BinaryOp::Xor => single(|a, b| a ^ b).or_else(all_bits),
        _ => None,
    };
    exact.map_or(Range::of(ty), |exact| fit(ty, exact))
}

/// The values of `a` for which `a op b` can hold.
pub(crate) fn narrowed(op: Comparison, a: Range, b: Range) -> Option<Range> {
    match op {
        Comparison::Less => a.meet(Range(a.0, b.1 - 1)),
        Comparison::LessOrEqual => a.meet(Range(a.0, b.1)),
        Comparison::Greater => a.meet(Range(b.0 + 1, a.1)),
        Comparison::GreaterOrEqual => a.meet(Range(b.0, a.1)),
        Comparison::Equal => a.meet(b),
        Comparison::NotEqual => {
            let is_cut = |end: i128| i128::from(b.single() == Some(end));
            a.meet(Range(a.0 + is_cut(a.0), a.1 - is_cut(a.1)))
        }
    }
}

/// The outcome, if it is the same for all values.
pub(crate) fn compare(op: Comparison, a: Range, b: Range) -> Option<bool> {
    match (narrowed(op, a, b), narrowed(negated(op), a, b)) {
        (Some(_), Some(_)) => None,
        (holds, _) => Some(holds.is_some()),
    }
}

pub(crate) fn negated(op: Comparison) -> Comparison {
    match op {
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
    }
}
