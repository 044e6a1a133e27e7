//! Loop bounds, and their reasons, from a control-flow graph.
//!
//! [`Linker::link`] summarizes a file's functions, [`Program::task`] gives one of them with its
//! cache key, and [`Analysis::bound`] answers for one loop. [`Linker::link_in`] also follows calls
//! into the other files of a [`Project`].
//!
//! This is the engine's last layer, which turns proofs and obstacles into words, and its only
//! interface. The crates of the other layers change without notice.

mod analysis;
mod explain;
mod formula;
mod growth;
mod hangs;
mod program;
mod project;
mod report;

pub use analysis::{Analysis, Task};
pub use formula::Formula;
pub use growth::Growth;
pub use hangs::{Hangs, HiddenQuadratic, Witness};
pub use loopbound_algebra::smt::solver_version;
pub use loopbound_budget::{Cancel, Cancelled};
pub use loopbound_execution as execution;
pub use loopbound_model::Operator;
pub use loopbound_model::library::{is_standard, may_be_ported, serves_streams, serves_the_heap};
pub use loopbound_program::{FileId, Links, Member};
pub use loopbound_summary::Declaration;
pub use loopbound_witness::{Recall, Step, StepKind, Subject, Suspect};
pub use program::{Linker, Program};
pub use project::Project;
pub use report::{
    Assumption, AssumptionKind, Bound, Complexity, Driver, DriverKind, Explanation, LoopReport,
    Phrase, Progress, Verdict, Warning, WarningKind,
};

/// The stack that a thread needs to call the engine. Little of it is ever touched.
pub const STACK_SIZE: usize = 256 << 20;
