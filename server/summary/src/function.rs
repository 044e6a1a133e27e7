//! What goes into the analysis of one function, and what comes out of it for its callers.

use std::sync::Arc;

use loopbound_cfg::{Function, Model, Site, Type};
use loopbound_model::{Behaviour, CExpr, Callees};
use serde::{Deserialize, Serialize};

use crate::assumed::Assumed;
use crate::total::Total;

/// A function with all else that its results depend on.
#[derive(Clone)]
pub struct LinkedFunction {
    pub source: Arc<Function>,
    pub callees: Arc<Callees>,
    /// A hash of the function and of all that it can learn from `callees`.
    pub key: u128,
}

impl LinkedFunction {
    /// With the results of its small callees put in.
    pub(crate) fn inlined(&self) -> Arc<Function> {
        self.callees.inlined(&self.source)
    }
}

/// All that a caller may know of a function. It is over the parameters, the globals and what they
/// lead to, as they are when a call starts, and refers to nothing outside itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FunctionSummary {
    pub parameters: Vec<Type>,
    pub model: Model,
    pub behaviour: Behaviour,
    pub cost: Cost,
    /// With a transfer, a hash of the summaries of the callees in that. A caller that takes the
    /// transfer in pays for those itself.
    pub beneath: u128,
}

/// The steps of one call: iterations, recursive calls and elements that the library touches.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cost {
    /// To be added up. There are several only where some are not portable.
    pub work: Vec<Total>,
    /// The loop or the call that costs most.
    pub dominant: Option<Site>,
    /// What `work` leaves out.
    pub gaps: Vec<Gap>,
    pub assumes: Vec<Assumed>,
}

/// A part of a function whose cost is not known.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Gap {
    Loop(Site),
    /// Text that was not understood.
    Text(Site),
    Recursion(CExpr),
    Call(CExpr),
    PartOf(CExpr),
    /// The conditions of its parts cannot all hold.
    Conflict,
    /// The budget ran out.
    TooComplex,
}

impl Cost {
    /// The steps, if they are all known and are a number.
    pub(crate) fn as_constant(&self) -> Option<i128> {
        let parts = self.work.iter().map(Total::as_constant);
        parts.sum::<Option<i128>>().filter(|_| self.gaps.is_empty())
    }
}
