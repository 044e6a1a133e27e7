//! What is known of one loop.

use std::sync::Arc;

use loopbound_bounds::{Obstacle, Proof, Prover};
use loopbound_cfg::Site;
use loopbound_model::{CycleId, Quantity, Store};
use serde::{Deserialize, Serialize};

use crate::arguments::ForCallers;
use crate::assumed::Assumed;
use crate::declarations::Declaration;
use crate::drivers::Driver;
use crate::total::Total;
use crate::wraps::Wrap;

pub struct Finding {
    pub cause: Cause,
    /// The iterations of one run of the loop, in values as they are when it starts.
    pub per_entry: Option<Claim>,
    /// Its iterations during one call, in values as they are when the function starts.
    pub per_call: Option<Claim>,
    /// `per_call` as a part of its function's cost.
    pub cost: Option<Arc<LoopCost>>,
    /// A number that no run exceeds, under `per_entry`'s assumptions.
    pub at_most: Option<u64>,
    pub wrap: Option<Wrap>,
    /// How the author's declared bound fares, if the loop has one.
    pub declared: Option<Declaration>,
    /// For a `static` function, whose callers may say more.
    pub for_callers: Option<Box<ForCallers>>,
    /// The stores in callees that change what the proof measures.
    pub progress: Vec<Store>,
    /// For a loop without a bound.
    pub driver: Option<Driver>,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub quantity: Quantity,
    /// Every run that finishes has just that many iterations, and the file shows no way for a
    /// call in the loop to leave it.
    pub exact: bool,
    pub assumes: Vec<Assumed>,
}

/// How little a claim assumes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    None,
    /// It takes the author's word.
    Declared,
    Assumed,
    /// A caller can check all that it assumes.
    Conditional,
    Proved,
}

impl Strength {
    pub(crate) fn of(claim: &Option<Claim>) -> Self {
        let of = |assumed: &Assumed| match assumed {
            Assumed::Declared(_) => Self::Declared,
            Assumed::Condition { .. } => Self::Conditional,
            _ => Self::Assumed,
        };
        let weakest = |claim: &Claim| claim.assumes.iter().map(of).min().unwrap_or(Self::Proved);
        claim.as_ref().map_or(Self::None, weakest)
    }
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LoopCost {
    pub total: Total,
    pub assumes: Vec<Assumed>,
}

/// Why the loop has the bound that it has, or none.
pub enum Cause {
    Proof(Subject, Proof),
    /// The proof's limit, or a premise, has no name where the loop starts.
    Unnamed(Subject, Proof),
    Obstacle(Subject, Obstacle),
    /// No path through the body comes back, as in `do { … } while (0)`.
    NeverRepeats,
    Unreachable,
    BodyUnreachable,
    /// By whichever path it is reached.
    TestFailsAtOnce,
    /// The function has text there that was not understood.
    NotUnderstood(Site),
    /// A `longjmp` can come back to the call there.
    LongJump(Site),
    /// Jumps lead into the loop and around its start.
    NoSingleStart,
    TooComplex,
}

impl Cause {
    /// Whether it shows that the loop ends, with nothing assumed, though there is no bound.
    pub fn ends(&self) -> bool {
        match self {
            Self::Unnamed(_, proof) => proof.premises.is_empty(),
            other => matches!(other, Self::Obstacle(_, Obstacle::NoUpperBound(_))),
        }
    }
}

/// The loop that a proof or an obstacle is about, with the values that its symbols belong to.
pub struct Subject {
    pub prover: Arc<Prover>,
    pub cycle: CycleId,
}

impl From<Cause> for Finding {
    /// It claims nothing.
    fn from(cause: Cause) -> Self {
        Self {
            cause,
            per_entry: None,
            per_call: None,
            cost: None,
            at_most: None,
            wrap: None,
            declared: None,
            for_callers: None,
            progress: Vec::new(),
            driver: None,
        }
    }
}

impl Claim {
    pub fn constant(count: i128, exact: bool) -> Self {
        Self { quantity: Quantity::Int(count), exact, assumes: Vec::new() }
    }
}
