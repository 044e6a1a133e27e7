//! A program as its call graph: which definition each call runs, and each function's summary.

mod behaviours;
mod callers;
mod program;
mod recursion;
mod scan;
mod summaries;
#[cfg(test)]
mod tests;

pub use program::{Linker, Program};
