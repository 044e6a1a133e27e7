//! A function's cost as a formula and as an order of growth.

use loopbound_summary::{Cost, Gap, NoDepth};

use super::{callee, say};
use crate::formula::Formula;
use crate::growth::Growth;
use crate::report::{Assumption, Bound, Complexity, Explanation};

impl Complexity {
    pub(crate) fn of(cost: &Cost) -> Self {
        let growths = cost.work.iter().map(|total| Formula::of(&total.quantity).growth());
        let (growth, dominant) =
            (growths.fold(Growth::default(), |all, it| all.plus(&it)), cost.dominant);
        let leaves_out = cost.gaps.iter().map(gap).collect();
        Self { growth, dominant, conditional: !cost.assumes.is_empty(), leaves_out }
    }
}

impl Bound {
    /// None if some part of the cost is not known.
    pub(crate) fn of_cost(cost: &Cost) -> Option<Self> {
        cost.gaps.is_empty().then(|| Self {
            formula: Formula::sum(cost.work.iter().map(|total| Formula::of(&total.quantity))),
            exact: false,
            assumes: cost.assumes.iter().map(Assumption::of).collect(),
        })
    }
}

/// Why a recursion has no depth.
pub(crate) fn no_depth(why: NoDepth) -> Explanation {
    say(match why {
        NoDepth::NoProgress => {
            "nothing is seen to bring each call closer to one that makes no other"
        }
        NoDepth::Ends => {
            "its calls end, but nothing with a name at its start limits how deep they go"
        }
        NoDepth::Unsure => "a function on the way may be replaced, or is in another file",
        NoDepth::Reentered => "what it calls may also run it, through a pointer or the library",
        NoDepth::TooComplex => {
            "the functions on the way are too large to follow, or were not understood"
        }
    })
}

fn gap(gap: &Gap) -> Explanation {
    match gap {
        Gap::Loop(site) => say("the loop on ").line(*site),
        Gap::Text(site) => say("the text on ").line(*site),
        Gap::Recursion(call) => say("the recursion through ").then(callee(call)),
        Gap::Call(call) => callee(call),
        Gap::Conflict => say("parts whose conditions conflict"),
        Gap::TooComplex => say("what was too complex to follow"),
        Gap::PartOf(call) => say("part of ").then(callee(call)),
    }
}
