//! Loop bounds, and their reasons, from a control-flow graph.
//!
//! [`Linker::link`] summarizes a file's functions, [`Program::task`] gives one of them with its
//! cache key, and [`Analysis::bound`] answers for one loop.

mod algebra;
mod analysis;
mod beyond;
mod budget;
mod formula;
mod frame;
mod graph;
mod growth;
mod link;
mod memory;
mod paper;
mod report;
mod solve;
mod trust;
mod values;
mod walk;
mod words;
mod world;

pub use algebra::smt::solver_version;
pub use analysis::Analysis;
pub use budget::{Cancel, Cancelled};
pub use formula::{Formula, Operator};
pub use growth::Growth;
pub use link::{Linker, Program, Task};
pub use report::{
    Assumption, AssumptionKind, Bound, Complexity, Declaration, Explanation, LoopReport, Phrase,
    Verdict, Warning, WarningKind,
};

/// The stack that a thread needs to call the engine. Little of it is ever touched.
pub const STACK_SIZE: usize = 256 << 20;
