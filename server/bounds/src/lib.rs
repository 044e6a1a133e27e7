//! From a transition system to a proof of a bound, or to what stands in the way of one.
//!
//! A method sees one [`TransitionSystem`](loopbound_transition::TransitionSystem), and of the rest
//! of the function only what it can ask its `Surroundings`. The methods stand in one table, in
//! `methods`. A [`Prover`] goes down that table for a loop, and gives each method the slice that it
//! asks for.

mod methods;
mod paper;
mod proof;
mod prover;
mod ranks;
mod surroundings;
#[cfg(test)]
mod tests;
mod totals;

pub use proof::{Measure, Obstacle, Outcome, Premise, Proof, Reason};
pub use prover::Prover;
