//! What is said of a snapshot, in words. The editor and the command line both show just this.

mod annotation;
mod declared;
mod entered;
mod fix;
mod hang;
mod hint;
mod hover;
mod problem;
mod prose;
mod registers;

pub(crate) use annotation::{Outcome as Annotated, annotate};
pub(crate) use entered::{Counts, entry_assumptions, entry_lost, entry_steps, function_numbers};
pub(crate) use fix::fix;
pub(crate) use hang::{path, with_witness, witness_text};
pub(crate) use hint::{HintStyle, depth_hint, hint};
pub(crate) use hover::{
    MOST_LEFT_OUT, compiled_if, depth, function_hover, loop_hover, presumed, tooltip,
};
pub(crate) use problem::{Problem, arrange, internal, problems};
pub(crate) use prose::{Markup, Prose, printable, shorten};
