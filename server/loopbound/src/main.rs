//! The `loopbound` binary.

fn main() {}
