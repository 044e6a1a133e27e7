//! From a loop to its transition system, after Zuleger, Gulwani, Sinn and Veith (SAS 2011).
//!
//! [`Loops::system`] slices a loop by a [`Criterion`] and runs `TransSys` on it, with a
//! size-change hull in place of each inner loop. The [`TransitionSystem`] that it gives stands on
//! its own: nothing in it leads back to the function. A [`Sketch`] writes one by hand.

mod extract;
mod invariants;
mod norms;
mod size_change;
mod sketch;
mod summary;
mod system;
#[cfg(test)]
mod tests;
mod trace;

pub use extract::{Criterion, Exits, Loops};
pub use norms::{can_run_out, combinations};
pub use size_change::{Order, SizeChange};
pub use sketch::Sketch;
pub use summary::hull;
pub use system::{Ending, Transition, TransitionSystem, Via};
