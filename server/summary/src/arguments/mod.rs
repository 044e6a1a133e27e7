//! What the callers of a `static` function pass it, and what that does to its loops.
//!
//! This flows from callers to a callee, against the direction of summaries. It is applied after
//! the cache, so that editing a caller does not reanalyse its callee.

mod callee;
mod caller;
mod limits;

pub use callee::{ForCallers, InCalls};
pub use caller::{CallSite, Passed};
