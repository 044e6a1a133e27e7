//! End-to-end tests of the built binary.

mod binary;
mod lsp;
mod project;

pub use binary::binary;
pub use lsp::Client;
pub use project::Project;
