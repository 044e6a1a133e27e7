//! The size-change bound analysis of Zuleger, Gulwani, Sinn and Veith (SAS 2011), one module
//! for each of its steps.

mod bound;
mod contextualize;
mod invariants;
mod norms;
mod paths;
mod ranks;
mod size_change;
mod slicing;
mod summary;
mod system;
#[cfg(test)]
mod tests;
mod trans_sys;
mod upper;

pub(crate) use bound::{Blocked, Search, bound};
pub(crate) use norms::can_run_out;
pub(crate) use ranks::{Component, Measure, Rank};
pub(crate) use size_change::{Order, Relation};
pub(crate) use slicing::{Aim, Request};
pub(crate) use summary::Summary;
pub(crate) use system::{Doubt, Ending, System, Transition, Via};
pub(crate) use upper::{Rise, Tally};
