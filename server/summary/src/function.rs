//! What goes into the analysis of one function, and what comes out of it for its callers.

use std::sync::Arc;

use loopbound_cfg::{Function, Model, Site, Type};
use loopbound_model::{Behaviour, CExpr, Callees};
use serde::{Deserialize, Serialize};

use crate::assumed::Assumed;
use crate::total::{Portable, Total};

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
}

/// The iterations of all loops in one call, the callees' included.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cost {
    /// To be added up.
    pub terms: Vec<Term>,
    /// What the terms leave out.
    pub gaps: Vec<Gap>,
    pub assumes: Vec<Assumed>,
}

/// What a loop or a call costs each time, by how often it happens.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Term {
    pub site: Site,
    pub each: Arc<Total>,
    /// To be added up.
    pub times: Vec<Arc<Total>>,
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
}

impl Term {
    /// `each`, and then the `times`.
    pub(crate) fn portable(&self) -> Option<Vec<&Portable>> {
        [&self.each].into_iter().chain(&self.times).map(|total| total.portable.as_ref()).collect()
    }
}
