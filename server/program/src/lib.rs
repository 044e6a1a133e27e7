//! A program as its call graph: which definition each call runs, and each function's summary.

mod behaviours;
mod callers;
mod imports;
mod links;
mod presumptions;
mod program;
mod project;
mod recursion;
mod rescans;
mod scan;
mod summaries;
#[cfg(test)]
mod tests;

pub use links::{FileId, Links};
pub use program::{Linker, Program};
pub use project::{Loans, Member, Project};
pub use summaries::Given;
