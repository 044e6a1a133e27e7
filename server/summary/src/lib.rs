//! From a function's proofs to claims about its loops, and to all that a caller may know of it.
//!
//! A [`LoopAnalysis`] gives a [`Finding`] for each loop: the proof under the mildest assumptions,
//! in the author's names, with its total over a call. A [`FunctionSummary`] is what crosses from a
//! callee to its callers. Both are data, with no words in them.

mod arguments;
mod assumed;
mod cost;
mod declarations;
mod drivers;
mod effects;
mod finding;
mod function;
mod loops;
mod names;
mod recursion;
mod rescans;
mod result;
mod total;
mod weakest;
mod wraps;

pub use arguments::{CallSite, ForCallers, InCalls, Passed};
pub use assumed::{Assumed, Object};
pub use cost::{Resolve, Resolved};
pub use declarations::Declaration;
pub use drivers::{Driver, Link, Timeout, Unit};
pub use effects::Effects;
pub use finding::{Cause, Claim, Finding, LoopCost, Subject};
pub use function::{Cost, FunctionSummary, Gap, LinkedFunction};
pub use loops::LoopAnalysis;
pub use recursion::{NoDepth, Recursion};
pub use rescans::{Rescan, RescanKind, rescans};
pub use result::result_of;
pub use total::Total;
pub use wraps::{Danger, Wrap};
