//! The methods that go past the paper.

pub(crate) mod alignment;
pub(crate) mod bits;
pub(crate) mod counting;
pub(crate) mod declarations;
pub(crate) mod floats;
pub(crate) mod lists;
pub(crate) mod orders;
pub(crate) mod preconditions;
pub(crate) mod ranking;
pub(crate) mod refine;
pub(crate) mod shifts;
mod sums;
pub(crate) mod totals;
