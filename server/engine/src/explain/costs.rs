//! A function's cost as a formula and as an order of growth.

use loopbound_summary::{Cost, Gap, Term};

use super::{callee, say};
use crate::formula::Formula;
use crate::growth::Growth;
use crate::report::{Assumption, Bound, Complexity, Explanation};

impl Complexity {
    pub(crate) fn of(cost: &Cost) -> Self {
        let (mut growth, mut dominant) = (Growth::default(), None);
        for term in &cost.terms {
            let own = formula(term).growth();
            if dominant.is_none() || own.order() > growth.order() {
                dominant = Some(term.site);
            }
            growth = growth.plus(&own);
        }
        let leaves_out = cost.gaps.iter().map(gap).collect();
        Self { growth, dominant, conditional: !cost.assumes.is_empty(), leaves_out }
    }
}

impl Bound {
    /// None if some part of the cost is not known.
    pub(crate) fn of_cost(cost: &Cost) -> Option<Self> {
        cost.gaps.is_empty().then(|| Self {
            formula: Formula::sum(cost.terms.iter().map(formula)),
            exact: false,
            assumes: cost.assumes.iter().map(Assumption::of).collect(),
        })
    }
}

fn formula(term: &Term) -> Formula {
    let times = Formula::sum(term.times.iter().map(|total| Formula::of(&total.quantity)));
    Formula::of(&term.each.quantity).times(times)
}

fn gap(gap: &Gap) -> Explanation {
    match gap {
        Gap::Loop(site) => say("the loop on ").line(*site),
        Gap::Text(site) => say("the text on ").line(*site),
        Gap::Recursion(call) => say("the recursion through ").then(callee(call)),
        Gap::Call(call) => callee(call),
        Gap::PartOf(call) => say("part of ").then(callee(call)),
    }
}
