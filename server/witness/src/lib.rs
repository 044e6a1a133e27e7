//! From a loop or a recursion to a run in which it does not end.
//!
//! `explore` proposes inputs, and `run` tries them on the interpreter, with a `probe` as the world
//! outside. `recurrence` confirms a hang: it finds a set of states that holds the present one, and
//! that some number of passes always leads back into. `blame` decides whether the author can have
//! meant it, and `reproducer` writes it as C. Nothing that was not confirmed leaves this crate.

mod answers;
mod blame;
mod characters;
mod describe;
mod drift;
mod drifted;
mod explore;
mod file;
mod hang;
mod inputs;
mod intent;
mod mutations;
mod outside;
mod probe;
mod recall;
mod recurrence;
mod reproducer;
mod run;
mod search;
mod shapes;
mod target;
#[cfg(test)]
mod tests;
mod trace;
mod watch;

pub use hang::{Blame, Course, Given, Hang, Setting, Step, StepKind, Subject, Suspect};
pub use recall::Recall;
pub use search::Searcher;
