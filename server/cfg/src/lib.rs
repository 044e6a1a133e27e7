//! The control-flow graph: all that the frontend tells the engine about a C file.
//!
//! Nothing here holds a position. A [`Site`] is a number that the frontend can map back to
//! the source, so a function that only moved is equal to, and hashes like, what it was.

mod expr;
mod function;
mod types;

pub use expr::{BinaryOp, Comparison, Expr, ExprKind, Field, Place, PlaceKind, UnaryOp};
pub use function::{
    Block, BlockId, Call, Callee, Case, Declared, Function, Loop, LoopKind, Site, Statement,
    StatementKind, Storage, Terminator, Unit, Var, VarId,
};
pub use types::{IntType, Model, Name, Type};
