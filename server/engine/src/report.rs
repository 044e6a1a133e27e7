//! What the engine says about a loop or a function.

use loopbound_cfg::Site;
use loopbound_summary::{Declaration, ForCallers, LoopCost};
use serde::{Deserialize, Serialize};

use crate::formula::Formula;
use crate::growth::Growth;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// `per_entry` holds and assumes nothing.
    Bounded,
    /// `per_entry` holds under its assumptions.
    Conditional,
    /// A ranking function exists, but no bound.
    Terminates,
    /// Once the loop iterates, nothing in it can leave it.
    Endless,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopReport {
    pub verdict: Verdict,
    /// The iterations of one run of the loop, in values as they are when it starts.
    pub per_entry: Option<Bound>,
    /// Its iterations during one call, in values as they are when the function starts.
    pub per_call: Option<Bound>,
    /// A number that no run exceeds, under `per_entry`'s assumptions.
    pub at_most: Option<u64>,
    /// The quantity that falls, or what stood in the way.
    pub why: Explanation,
    /// For a loop without a bound: what its ordinary exit waits for, if that is plain.
    pub driver: Option<Driver>,
    pub warning: Option<Warning>,
    /// What the warning describes takes more than 2³² items to come about.
    pub remote: bool,
    /// How the author's declared bound fares, if the loop has one.
    pub declared: Option<Declaration>,
    /// Where callees change the quantity that falls.
    pub progress: Vec<Progress>,
    /// `per_call`, for the cost of its function and of that one's callers.
    pub(crate) cost: Option<std::sync::Arc<LoopCost>>,
    /// For a `static` function, whose callers may say more.
    pub(crate) for_callers: Option<Box<ForCallers>>,
}

impl LoopReport {
    /// A report that claims nothing.
    pub fn unknown(why: Explanation) -> Self {
        Self {
            verdict: Verdict::Unknown,
            per_entry: None,
            per_call: None,
            at_most: None,
            why,
            driver: None,
            warning: None,
            remote: false,
            cost: None,
            declared: None,
            for_callers: None,
            progress: Vec::new(),
        }
    }

    pub(crate) fn into_cost(self) -> Option<std::sync::Arc<LoopCost>> {
        self.per_call.and(self.cost)
    }
}

/// It describes a loop, and proves nothing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Driver {
    pub kind: DriverKind,
    /// For a hint, as in "per `dictNext()`".
    pub brief: Explanation,
    /// A sentence or two.
    pub text: Explanation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DriverKind {
    Iterator,
    Input,
    Hardware,
    Clock,
    Retry,
    Structure,
    Forever,
}

impl DriverKind {
    /// As reports and settings spell them.
    pub const NAMES: &[(&str, Self)] = &[
        ("iterator", Self::Iterator),
        ("input", Self::Input),
        ("hardware", Self::Hardware),
        ("clock", Self::Clock),
        ("retry", Self::Retry),
        ("structure", Self::Structure),
        ("forever", Self::Forever),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

/// A store in a callee.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress(pub(crate) loopbound_model::Store);

impl Progress {
    pub fn callee(&self) -> &str {
        &self.0.function
    }

    /// Its site, given the callee's graph.
    pub fn site(&self, callee: &loopbound_cfg::Function) -> Option<Site> {
        self.0.site(callee)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bound {
    pub formula: Formula,
    /// Every run that finishes has just that many iterations, and the file shows no way for a
    /// call in the loop to leave it.
    pub exact: bool,
    pub assumes: Vec<Assumption>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Assumption {
    pub kind: AssumptionKind,
    /// A clause in the author's terms, such as "`report()` does not change `limit`".
    pub text: Explanation,
    /// The same as a C condition, read where the bound is read.
    pub c: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AssumptionKind {
    NoWrap,
    Precondition,
    NoAlias,
    CallPreserves,
    FiniteList,
    InBounds,
    Declared,
    Undisturbed,
}

/// A likely bug, with the values that go wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    pub kind: WarningKind,
    pub message: Explanation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WarningKind {
    EndlessLoop,
    MayWrap,
}

/// A function's cost, with that of its callees.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Complexity {
    /// Of all that has a bound. It is the whole cost if `leaves_out` is empty.
    pub growth: Growth,
    /// The loop, or the call, that costs most.
    pub dominant: Option<Site>,
    /// Whether `growth` rests on the assumptions of some loop's bound.
    pub conditional: bool,
    /// A noun phrase for each part with no known cost: a loop, recursion, an unknown callee.
    pub leaves_out: Vec<Explanation>,
}

/// Words that mix prose, code and places in the function. Only the caller knows positions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Explanation(pub Vec<Phrase>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Phrase {
    Text(String),
    /// C, or a formula.
    Code(String),
    /// The source at a site and its line, as in "`j++` (line 5)".
    Quote(Site),
    /// A site's line alone, as in "line 5".
    Line(Site),
}

impl Explanation {
    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.0.push(Phrase::Text(text.into()));
        self
    }

    pub fn code(mut self, code: impl Into<String>) -> Self {
        self.0.push(Phrase::Code(code.into()));
        self
    }

    pub fn quote(mut self, site: Site) -> Self {
        self.0.push(Phrase::Quote(site));
        self
    }

    pub fn line(mut self, site: Site) -> Self {
        self.0.push(Phrase::Line(site));
        self
    }

    pub fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }
}
