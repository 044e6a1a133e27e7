//! End-to-end tests of the built binary.

mod binary;

pub use binary::binary;
