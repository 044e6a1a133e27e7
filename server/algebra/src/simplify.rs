//! Rewrites a count to what a person would write. Where the facts hold, its value stays the same.

use loopbound_budget::caps;

use super::{Count, Facts, Poly, Rounding};

impl Count {
    pub fn simplified(&self, facts: &Facts) -> Self {
        let inner = |operand: &Self| operand.simplified(facts);
        let count = match self {
            Self::Poly(_) => return self.clone(),
            Self::Quotient(top, divisor, rounding) => inner(top).over(inner(divisor), *rounding),
            // The facts may be all that keeps a factor from being negative, so no clamp returns.
            Self::Product(factors) => return plain_product(factors.iter().map(inner).collect()),
            _ => self.rebuild(|operand| Some(inner(operand))).unwrap_or_else(|| self.clone()),
        };
        match count {
            Self::Max(operands) => Self::max(prune(operands, |a, b| a.never_exceeds(b, facts))),
            Self::Min(operands) => lift_clamp(prune(operands, |a, b| b.never_exceeds(a, facts))),
            Self::Sum(terms) => absorb_constant(terms),
            Self::Quotient(top, divisor, Rounding::Up) => round_down(*top, *divisor),
            other => other,
        }
    }
}

fn plain_product(factors: Vec<Count>) -> Count {
    let (constants, mut others): (Vec<_>, Vec<_>) =
        factors.into_iter().partition(|factor| factor.as_constant() >= Some(0));
    let scale = Count::product(constants).as_constant().unwrap_or(1);
    others.sort_by_key(|factor| {
        (factor.order() == 1, factor.polys().first().map(|poly| poly.constant().abs()))
    });
    match others.len() {
        0 => scale.into(),
        1 => others.remove(0).scaled(scale),
        _ => Count::Product(others).scaled(scale),
    }
}

/// Drops each operand that another makes `needless`.
fn prune(mut operands: Vec<Count>, needless: impl Fn(&Count, &Count) -> bool) -> Vec<Count> {
    let small = |count: &Count| count.size() <= caps::COMPARED_SIZE;
    for at in (0..operands.len()).rev() {
        let operand = operands.remove(at);
        if !(small(&operand)
            && operands.iter().any(|other| small(other) && needless(&operand, other)))
        {
            operands.insert(at, operand);
        }
    }
    operands
}

/// What is inside `max(…, 0)`.
fn unclamped(count: &Count) -> Option<Count> {
    let Count::Max(operands) = count else { return None };
    let (last, rest) = operands.split_last()?;
    (last.as_constant() == Some(0)).then(|| Count::max(rest.iter().cloned()))
}

/// `min(max(a, 0), max(b, 0))` is `max(min(a, b), 0)`.
fn lift_clamp(operands: Vec<Count>) -> Count {
    if operands.len() > 1 && operands.iter().all(Count::is_natural) {
        Count::min(operands.into_iter().map(|operand| unclamped(&operand).unwrap_or(operand)))
            .clamped()
    } else {
        Count::min(operands)
    }
}

/// `max(n - 1, 0) + 1` is `max(n, 1)`.
fn absorb_constant(terms: Vec<Count>) -> Count {
    if let [Count::Max(operands), Count::Poly(added)] = &terms[..] {
        let moved = Count::max(operands.iter().map(|operand| operand.clone().plus(added.clone())));
        if moved.size() <= terms[0].size() {
            return moved;
        }
    }
    Count::Sum(terms)
}

/// `⌈max(n - 1, 0) / 2⌉` is `max(n, 0)/2`.
fn round_down(top: Count, divisor: Count) -> Count {
    let bare = unclamped(&top);
    let shifted = |poly: &Poly| {
        Some(poly + (divisor.as_constant()? - 1))
            .filter(|shifted| shifted.constant().abs() < poly.constant().abs())
    };
    match bare.as_ref().unwrap_or(&top).as_poly().and_then(shifted) {
        Some(poly) if bare.is_some() => Count::from(poly).clamped().over(divisor, Rounding::Down),
        Some(poly) => Count::from(poly).over(divisor, Rounding::Down),
        None => top.over(divisor, Rounding::Up),
    }
}
