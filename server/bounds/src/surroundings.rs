//! The two things that a method may ask about the function around its loop.

use loopbound_algebra::{Count, Facts, Poly, Rounding, Sym};
use loopbound_model::TypeRanges;

use crate::proof::Premise;

pub(crate) trait Surroundings {
    /// An upper bound over the kept symbols, wherever the facts hold. It may follow a value back
    /// to where it was computed: `j`, after an inner loop has counted it up to `m`, is at most `m`.
    fn upper_bound(&self, poly: &Poly, facts: &Facts, keep: &dyn Fn(Sym) -> bool) -> Option<Count>;

    /// Whether the author could read the premise, and check it where the loop starts.
    fn can_state(&self, premise: &Premise) -> bool;
}

/// An upper bound over the kept symbols that follows from the facts alone.
pub(crate) fn stated_bound(
    poly: &Poly,
    facts: &Facts,
    keep: &dyn Fn(Sym) -> bool,
    type_ranges: &TypeRanges,
) -> Option<Count> {
    if poly.symbols().all(keep) {
        return Some(poly.clone().into());
    }
    let bounds = stated_bounds(poly, facts, keep, type_ranges);
    // For an `unsigned char i` below `n`, the facts give both `n - 1` and 255.
    let telling = |count: &&Count| count.as_constant().is_none_or(|limit| limit < LEAST_NARROW_END);
    bounds.iter().find(telling).or(bounds.first()).cloned()
}

/// `SCHAR_MAX`, less the one that a strict test takes off.
const LEAST_NARROW_END: i128 = 126;

/// All such bounds, the simplest first.
pub(crate) fn stated_bounds(
    poly: &Poly,
    facts: &Facts,
    keep: &dyn Fn(Sym) -> bool,
    type_ranges: &TypeRanges,
) -> Vec<Count> {
    let useful = facts.upper_bounds(poly, keep).into_iter().filter(|(top, divisor)| {
        !type_ranges.explain(top.constant().abs())
            && !type_ranges.explain(*divisor)
            && (top - poly * *divisor).is_balanced()
    });
    useful.map(|(top, divisor)| Count::from(top).over(divisor, Rounding::Down)).collect()
}
