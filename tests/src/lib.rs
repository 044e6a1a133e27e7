//! End-to-end tests of the built binary.

mod batch;
mod binary;
mod files;
pub mod fuzz;
mod generator;
mod lsp;
pub mod marks;
pub mod oracle;
mod project;
pub mod report;
mod shrink;

pub use batch::{c_files, in_parallel};
pub use binary::{binary, faulty_binary};
pub use lsp::Client;
pub use project::Project;
