//! Holds an author's declared bound against what was proved.

use loopbound_algebra::{Count, Facts, Poly, Test};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Declaration {
    /// It follows from a bound that assumes nothing, which is tighter if `loose`.
    Proved {
        loose: bool,
    },
    /// A run can make `reaches` iterations, or never end if that is none, where the annotation
    /// allows `allowed`.
    Refuted {
        allowed: u64,
        reaches: Option<u64>,
    },
    Unverified,
}

impl Declaration {
    /// `count` assumes nothing, and `facts` hold where both are read.
    pub(crate) fn judge(declared: &Count, count: &Count, exact: bool, facts: &Facts) -> Self {
        if count.never_exceeds(declared, facts) {
            return Self::Proved { loose: !declared.never_exceeds(count, facts) };
        }
        // A declaration may rest on what the author knows of the inputs. It is only refuted if every
        // run that iterates at all makes more iterations. A declared 0 says that no run iterates.
        let may_idle =
            declared.as_constant() == Some(0) && !Count::from(1).never_exceeds(count, facts);
        match (exact && !may_idle && shortfall(declared, count, facts))
            .then(|| example(declared, count, facts))
            .flatten()
        {
            Some((allowed, reaches)) => Self::Refuted { allowed, reaches: Some(reaches) },
            None => Self::Unverified,
        }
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
    let value = |count: &Count| u64::try_from(count.machine_ceiling(&facts)?).ok();
    value(declared).zip(value(count)).filter(|(allowed, reaches)| allowed < reaches)
}
