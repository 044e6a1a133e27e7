//! The paper's `Bound` and `BndSCC`, with contextualization and the upper bounds `u`.

mod bound;
mod contextualize;
mod variable_bounds;

pub(crate) use bound::{Blocked, Ranking, Search, bound};
#[cfg(test)]
pub(crate) use contextualize::Contexts;
pub(crate) use variable_bounds::{TransitionBounds, VariableBounds, by_parts};
