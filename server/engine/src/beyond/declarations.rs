//! Holds an author's declared bound against what was proved.

use crate::algebra::{Count, Facts, Poly, Test};
use crate::report::Declaration;

/// `count` assumes nothing, and `facts` hold where both are read.
pub(crate) fn judge(declared: &Count, count: &Count, exact: bool, facts: &Facts) -> Declaration {
    if count.never_exceeds(declared, facts) {
        return Declaration::Proved { loose: !declared.never_exceeds(count, facts) };
    }
    // A declaration may rest on what the author knows of the inputs. It is only refuted if every
    // run that iterates at all makes more iterations. A declared 0 says that no run iterates.
    let may_idle = declared.as_constant() == Some(0) && !Count::from(1).never_exceeds(count, facts);
    match (exact && !may_idle && shortfall(declared, count, facts))
        .then(|| example(declared, count, facts))
        .flatten()
    {
        Some((allowed, reaches)) => Declaration::Refuted { allowed, reaches: Some(reaches) },
        None => Declaration::Unverified,
    }
}

/// Whether `declared < count` wherever `count` is positive: then `min(declared + 1, 2·count)`
/// never exceeds `count`.
fn shortfall(declared: &Count, count: &Count, facts: &Facts) -> bool {
    Count::min([declared.clone().plus(1), count.clone().scaled(2)]).never_exceeds(count, facts)
}

/// The two numbers for one choice of the inputs.
fn example(declared: &Count, count: &Count, facts: &Facts) -> Option<(u64, u64)> {
    let mut facts = facts.clone();
    for poly in count
        .polys()
        .into_iter()
        .chain(declared.polys())
        .filter(|poly| poly.as_constant().is_none())
    {
        let values = [Some(10), facts.min(poly).filter(|least| *least > 0), facts.max(poly)]
            .into_iter()
            .flatten();
        let pin = |value: i128| Test::Zero(poly - Poly::from(value));
        facts.add(values.map(pin).find(|test| facts.allows(std::slice::from_ref(test)))?);
    }
    let value = |count: &Count| u64::try_from(count.ceiling(&facts, i128::MAX)?).ok();
    value(declared).zip(value(count)).filter(|(allowed, reaches)| allowed < reaches)
}
