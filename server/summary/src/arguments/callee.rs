//! A loop's bound and conditions, held against what its function is passed.

use loopbound_algebra::{Interval, Poly};
use loopbound_bounds::{Premise, Proof, Prover};
use loopbound_budget::attempt;
use loopbound_model::NodeId;
use serde::{Deserialize, Serialize};

use super::caller::Passed;
use super::limits::{InParameters, Limits};
use crate::assumed::Assumed;
use crate::declarations::Declaration;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ForCallers {
    count: Option<InParameters>,
    requirements: Vec<Requirement>,
    /// Every call makes just that many iterations, and constant arguments give the number.
    exact: bool,
    /// The constant that the author declared, if the count may be held against it.
    declared: Option<i128>,
}

/// A condition on a loop's entry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Requirement {
    value: Limits,
    must_be: MustBe,
    against_a_wrap: bool,
    named: Assumed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum MustBe {
    AtLeastZero,
    MultipleOf(Box<Limits>),
    LowBits,
}

/// What all the calls in sight do to a loop.
pub struct InCalls {
    /// None of them can make a counter wrap.
    pub never_wraps: bool,
    /// A condition of the bound that one of them does not meet.
    pub broken: Option<Assumed>,
    pub at_most: Option<u64>,
    /// The most iterations that one of them is sure to cause.
    reaches: Option<u64>,
    allowed: Option<u64>,
}

impl ForCallers {
    /// For a loop that starts at `node`. `assumes` begins with the proof's premises, and `exact`
    /// says that every call of the function runs the loop to its end.
    pub fn new(
        prover: &Prover,
        node: NodeId,
        proof: &Proof,
        assumes: &[Assumed],
        exact: bool,
        declared: Option<i128>,
    ) -> Self {
        let limits = |value: &Poly| Limits::new(prover, value, node);
        let multiple_of = |step: &Poly| MustBe::MultipleOf(limits(step).into());
        let requirement = |(premise, named): (&Premise, &Assumed)| {
            let (must_be, wraps) = match premise {
                Premise::Holds(_, wraps) => (MustBe::AtLeastZero, *wraps),
                Premise::Multiple { of, wraps, .. } => (multiple_of(&(*of).into()), *wraps),
                Premise::Divides { step, .. } => (multiple_of(step), None),
                Premise::LowBits(_) => (MustBe::LowBits, None),
                // It has no value, so no call is seen to meet it.
                Premise::Magnitude(..) => (MustBe::AtLeastZero, None),
                _ => return None,
            };
            let value = premise.value().map(limits).unwrap_or_default();
            Some(Requirement {
                value,
                must_be,
                against_a_wrap: wraps.is_some(),
                named: named.clone(),
            })
        };
        let budget = prover.values().body.budget / 4;
        let count = attempt(budget, || InParameters::new(prover, &proof.count, node)).flatten();
        Self {
            requirements: proof.premises.iter().zip(assumes).filter_map(requirement).collect(),
            exact: exact
                && count.as_ref().is_some_and(|it| it.count == proof.count)
                && !proof.count.divides_by_symbol(),
            count,
            declared,
        }
    }

    pub fn in_calls(&self, calls: &[Passed]) -> InCalls {
        let meets = |passed: &Passed, it: &Requirement| it.holds(passed) == Some(true);
        let at_most = |passed: &Passed| {
            let count = self
                .count
                .as_ref()
                .filter(|_| self.requirements.iter().all(|it| meets(passed, it)))?;
            u64::try_from(count.ceiling(passed)?.max(0)).ok()
        };
        let is_certain = |passed: &&Passed| {
            let mut parameters = self.count.iter().flat_map(|count| &count.parameters);
            let is_constant = |range: Interval| range.low.is_some() && range.low == range.high;
            self.exact && passed.certain && parameters.all(|it| is_constant(passed.range(it.1)))
        };
        let mut against_wraps = self.requirements.iter().filter(|it| it.against_a_wrap);
        let is_broken = |it: &&Requirement| calls.iter().any(|call| it.holds(call) == Some(false));
        let counts: Option<Vec<u64>> = calls.iter().map(at_most).collect();
        InCalls {
            never_wraps: against_wraps.all(|it| calls.iter().all(|call| meets(call, it))),
            broken: self.requirements.iter().find(is_broken).map(|it| it.named.clone()),
            at_most: counts.and_then(|counts| counts.into_iter().max()),
            reaches: calls.iter().filter(is_certain).filter_map(at_most).max(),
            allowed: self.declared.and_then(|allowed| allowed.try_into().ok()),
        }
    }
}

impl InCalls {
    /// Without all that needs every call to be in sight.
    pub fn of_some_calls(self) -> Self {
        Self { broken: None, at_most: None, reaches: None, allowed: None, ..self }
    }

    /// How a declared bound that the function alone leaves open fares, if no run exceeds `at_most`.
    pub fn settle(&self, at_most: Option<u64>) -> Declaration {
        match (self.allowed, at_most) {
            (Some(allowed), Some(most)) if most <= allowed => {
                Declaration::Proved { loose: most < allowed }
            }
            (Some(allowed), _) if self.reaches > Some(allowed) => {
                Declaration::Refuted { allowed, reaches: self.reaches }
            }
            _ => Declaration::Unverified,
        }
    }
}

impl Requirement {
    /// Whether it holds, if the ranges of the parameters decide that.
    fn holds(&self, passed: &Passed) -> Option<bool> {
        let range = self.value.range(passed);
        let only = |range: Interval| range.low.filter(|_| range.low == range.high);
        match &self.must_be {
            MustBe::MultipleOf(step) => {
                Some(only(range)?.checked_rem(only(step.range(passed))?)? == 0)
            }
            MustBe::LowBits => only(range).map(|mask| mask & (mask + 1) == 0),
            MustBe::AtLeastZero if range.low >= Some(0) => Some(true),
            MustBe::AtLeastZero => range.high.filter(|high| *high < 0).map(|_| false),
        }
    }
}
