//! What a value is in all later periods of a loop, beside what it is in this one.
//!
//! Signed integers are taken to have no limit. So in `while (i > 0) i++;` the test holds for ever,
//! and the overflow that would end it is noted apart.

use loopbound_cfg::{BinaryOp, Comparison, IntType};

/// It stands for no limit.
pub(crate) const INFINITE: i128 = 1 << 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Drift {
    pub(crate) now: i128,
    pub(crate) low: i128,
    pub(crate) high: i128,
    /// So many low bits are always those of `now`.
    pub(crate) steady_bits: u32,
    /// It grows by just this much from each period to the next.
    pub(crate) slope: Option<i128>,
}

fn sum(left: i128, right: i128) -> i128 {
    [left, right]
        .into_iter()
        .find(|it| it.abs() >= INFINITE)
        .unwrap_or(left + right)
        .clamp(-INFINITE, INFINITE)
}

fn product(left: i128, right: i128) -> i128 {
    left.saturating_mul(right).clamp(-INFINITE, INFINITE)
}

impl Drift {
    pub(crate) fn fixed(now: i128) -> Self {
        Self::line(now, 0)
    }

    pub(crate) fn line(now: i128, slope: i128) -> Self {
        let far = if slope == 0 { now } else { slope.signum() * INFINITE };
        let slope = Some(slope).filter(|slope| slope.abs() < INFINITE);
        let steady_bits = slope.map_or(0, |slope| slope.trailing_zeros().min(64));
        Self { now, low: now.min(far), high: now.max(far), steady_bits, slope }
    }

    pub(crate) fn between(now: i128, low: i128, high: i128, steady_bits: u32) -> Self {
        let (steady_bits, step) = (steady_bits.min(64), 1 << steady_bits.min(64));
        let low = if low <= -INFINITE { low } else { low + (now - low).rem_euclid(step) };
        let high = if high >= INFINITE { high } else { high - (high - now).rem_euclid(step) };
        if low == high {
            Self::fixed(now)
        } else {
            Self { now, low, high, steady_bits, slope: None }
        }
    }

    pub(crate) fn any(now: i128, ty: IntType, steady_bits: u32) -> Self {
        Self::between(now, ty.min(), ty.max(), steady_bits)
    }

    pub(crate) fn is_fixed(self) -> bool {
        self.low == self.high
    }

    pub(crate) fn is_unbounded(self) -> bool {
        self.low <= -INFINITE || self.high >= INFINITE
    }

    pub(crate) fn fits(self, ty: IntType) -> bool {
        ty.min() <= self.low && self.high <= ty.max()
    }

    /// In a type that wraps around, where it is `now`.
    pub(crate) fn wrapped(self, now: i128, ty: IntType) -> Self {
        if self.fits(ty) { self } else { Self::any(now, ty, self.steady_bits) }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        let now = self.now + other.now;
        match self.slope.zip(other.slope) {
            Some((one, other)) => Self::line(now, one + other),
            None => {
                let steady_bits = self.steady_bits.min(other.steady_bits);
                Self::between(
                    now,
                    sum(self.low, other.low),
                    sum(self.high, other.high),
                    steady_bits,
                )
            }
        }
    }

    pub(crate) fn negated(self) -> Self {
        let slope = self.slope.map(|slope| -slope);
        Self { now: -self.now, low: -self.high, high: -self.low, slope, ..self }
    }

    fn times(self, other: Self) -> Option<Self> {
        if self.is_fixed() && !other.is_fixed() {
            return other.times(self);
        }
        let now = self.now.checked_mul(other.now).filter(|now| now.abs() < INFINITE)?;
        if let Some(slope) = self.slope.filter(|_| other.is_fixed()) {
            return Some(Self::line(now, product(slope, other.now)));
        }
        let by = |end: i128| {
            [other.low, other.high].map(|factor| match (end.abs(), factor.abs()) {
                (INFINITE.., _) | (_, INFINITE..) => end.signum() * factor.signum() * INFINITE,
                _ => product(end, factor),
            })
        };
        let corners = [by(self.low), by(self.high)].concat();
        let steady_bits = match other.is_fixed() {
            true => self.steady_bits + other.now.trailing_zeros(),
            false => self.steady_bits.min(other.steady_bits),
        };
        Some(Self::between(now, *corners.iter().min()?, *corners.iter().max()?, steady_bits))
    }

    /// Under a function that never falls.
    fn mapped(self, function: impl Fn(i128) -> i128) -> Self {
        let end = |end: i128| if end.abs() >= INFINITE { end } else { function(end) };
        Self::between(function(self.now), end(self.low), end(self.high), 0)
    }

    /// The exact result, which is `now` once it is brought into `ty`. None if the operation may
    /// come to be undefined otherwise than by an overflow.
    pub(crate) fn apply(self, op: BinaryOp, other: Self, now: i128, ty: IntType) -> Option<Self> {
        use BinaryOp::*;
        let keeps_sign = self.low >= 0 || self.high <= 0;
        Some(match op {
            Add => self.plus(other),
            Subtract => self.plus(other.negated()),
            Multiply => self.times(other).or((!ty.signed).then(|| Self::any(now, ty, 0)))?,
            Divide | Remainder if other.low <= 0 => return None,
            Divide if other.is_fixed() => self.mapped(|end| end / other.now),
            Divide => Self::between(now, self.low.min(0), self.high.max(0), 0),
            Remainder if other.is_fixed() && keeps_sign && self.is_periodic(other.now) => {
                Self::fixed(now)
            }
            Remainder => {
                let most = sum(other.high, -1);
                Self::between(now, self.low.clamp(-most, 0), self.high.clamp(0, most), 0)
            }
            ShiftLeft | ShiftRight if !other.is_fixed() => return None,
            ShiftLeft if self.low < 0 => return None,
            ShiftLeft => return self.apply(Multiply, Self::fixed(1 << other.now), now, ty),
            ShiftRight => self.mapped(|end| end >> other.now),
            And | Or | Xor => {
                let steady_bits = self.steady_bits.min(other.steady_bits);
                let masks = [self, other].into_iter().filter(|it| op == And && it.low >= 0);
                match masks.map(|mask| mask.high).min() {
                    Some(high) => Self::between(now, 0, high.min(ty.max()), steady_bits),
                    None => Self::any(now, ty, steady_bits),
                }
            }
        })
    }

    /// Whether it only moves by multiples of this.
    fn is_periodic(self, modulus: i128) -> bool {
        self.slope.unwrap_or(1 << self.steady_bits) % modulus == 0
    }

    /// Whether `self op 0` always has the outcome that it has now.
    pub(crate) fn settles(self, op: Comparison) -> bool {
        match op {
            _ if self.is_fixed() => true,
            Comparison::Less | Comparison::GreaterOrEqual => self.high < 0 || self.low >= 0,
            Comparison::Greater | Comparison::LessOrEqual => self.low > 0 || self.high <= 0,
            Comparison::Equal | Comparison::NotEqual => {
                let step = self.slope.unwrap_or(1 << self.steady_bits);
                self.low > 0 || self.high < 0 || self.now % step != 0
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const INT: IntType = IntType { bits: 32, signed: true };

    fn members(drift: Drift) -> Vec<i128> {
        let near = drift.now - 12..=drift.now + 12;
        near.filter(|it| holds(drift, *it)).collect()
    }

    fn holds(drift: Drift, value: i128) -> bool {
        (drift.low..=drift.high).contains(&value)
            && (value - drift.now) % (1 << drift.steady_bits) == 0
    }

    #[test]
    fn a_result_holds_the_results_of_all_members() {
        use BinaryOp::*;
        let shapes = |now| {
            let (up, down) =
                (Drift::between(now, now, INFINITE, 0), Drift::between(now, -INFINITE, now, 1));
            [Drift::fixed(now), up, down, Drift::between(now, now - 3, now + 4, 0)]
        };
        let all: Vec<_> = [-5, -1, 0, 1, 2, 6].into_iter().flat_map(shapes).collect();
        let exact = |op, left: i128, right: i128| match op {
            Add => Some(left + right),
            Subtract => Some(left - right),
            Multiply => Some(left * right),
            Divide => left.checked_div(right),
            Remainder => left.checked_rem(right),
            ShiftLeft => (left >= 0 && right >= 0).then(|| left << right),
            ShiftRight => (right >= 0).then(|| left >> right),
            And => Some(left & right),
            Or => Some(left | right),
            Xor => Some(left ^ right),
        };
        for op in [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, And, Or, Xor]
        {
            for (&left, &right) in
                all.iter().flat_map(|left| all.iter().map(move |right| (left, right)))
            {
                let now = exact(op, left.now, right.now);
                let Some(result) = now.and_then(|now| left.apply(op, right, now, INT)) else {
                    continue;
                };
                for one in members(left) {
                    for other in members(right) {
                        let value = exact(op, one, other);
                        assert!(
                            value.is_some_and(|it| holds(result, it)),
                            "{one} {op:?} {other}: {result:?}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn two_lines_keep_their_distance() {
        let distance = Drift::line(3, 2).plus(Drift::line(100, 2).negated());
        assert_eq!(distance, Drift::fixed(-97));
        assert!(Drift::line(7, -2).settles(Comparison::NotEqual));
        assert!(!Drift::line(6, -2).settles(Comparison::NotEqual));
    }
}
