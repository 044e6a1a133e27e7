//! The control-flow graph: all that the frontend tells the engine about a C file.
//!
//! Nothing here holds a position. A [`Site`] is a number that the frontend can map back to
//! the source, so a function that only moved is equal to, and hashes like, what it was.

mod declarations;
mod expr;
mod function;
mod ids;
mod linkage;
mod types;

pub use declarations::{
    CKind, CType, Declarations, Linked, MemberLayout, Prototype, RecordId, RecordLayout,
};
pub use expr::{BinaryOp, Comparison, Expr, ExprKind, Field, Place, PlaceKind, UnaryOp};
pub use function::{
    Block, Call, Callee, Case, Declared, Function, Loop, LoopKind, Statement, StatementKind,
    Storage, Terminator, Unit, Var,
};
pub use ids::{BlockId, Site, VarId};
pub use linkage::{Constant, Object, Presumption, Start};
pub use types::{IntType, Model, Name, Type};
