//! Loop bounds, and their reasons, from a control-flow graph.

mod formula;
mod report;

pub use formula::{Formula, Growth, Operator};
pub use report::{
    Assumption, AssumptionKind, Bound, Complexity, Declaration, Explanation, LoopReport, Phrase,
    Verdict, Warning, WarningKind,
};
