//! Runs a whole program on ranges of values, to give each loop a number.
//!
//! One run stands for all real ones. A test that its ranges decide goes one way, so on known inputs
//! this is plain execution. Any other goes both ways, and the states merge where the paths meet. A loop
//! is run pass by pass while that is cheap, and then all its other passes are taken at once, as often
//! as its formula says.

mod arithmetic;
mod calls;
mod cycles;
mod entries;
mod escapes;
mod evaluate;
mod formulas;
mod machine;
mod memory;
mod nodes;
mod numbers;
mod pointers;
mod program;
mod reals;
mod runs;
mod tree;
mod value;

pub use entries::{Undefined, run};
pub use numbers::{Chain, EntryNumbers, FunctionNumbers, LoopNumbers, Numbers, Seen};
pub use program::File;
