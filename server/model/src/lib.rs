//! A function's cells and values, from its graph and from what its callees do.
//!
//! A [`Body`] holds what no assumption changes: the loop forest, the cells that the branches depend
//! on, and what may write them. [`Values`] gives each cell a polynomial at each point, under some
//! [`Assumptions`]. A [`Scope`] turns those polynomials back into the author's names.

mod alias;
mod body;
mod c;
mod calls;
mod cells;
pub mod compose;
mod digest;
mod exits;
mod graph;
pub mod library;
mod scope;
mod size;
mod splice;
mod type_ranges;
mod values;
pub mod visit;

pub use alias::{Access, Origin, Origins};
pub use body::Body;
pub use c::{CExpr, type_name};
pub use calls::{
    Behaviour, Bindings, Callees, Indirect, Reach, Returned, Store, Target, Transfer, Writes,
    adopt, bindings, rewrite, rewrite_block, static_name,
};
pub use cells::{CellId, statements_at};
pub use digest::digest_of;
pub use exits::Exit;
pub use graph::{Cycle, CycleId, Edge, Graph, NodeId, When};
pub use library::BitIndex;
pub use scope::{Condition, Operator, Quantity, Scope, Structure};
pub use size::{Probes, Size};
pub use splice::{Position, Spliced};
pub use type_ranges::TypeRanges;
pub use values::{
    Assumptions, Def, Law, Operation, Relink, Role, Source, Subscript, Symbol, Symbols, Values,
};
