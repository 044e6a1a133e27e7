//! The numbers by which the parts of a function refer to one another, and to the source.

use serde::{Deserialize, Serialize};

/// An index into [`Function::vars`](crate::Function::vars).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct VarId(pub u32);

/// An index into [`Function::blocks`](crate::Function::blocks). Block 0 is the entry, and
/// nothing jumps to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BlockId(pub u32);

/// A piece of the function's source, by its index in a table that the frontend keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Site(pub u32);
