//! Which places in memory matter, and what may change them.

mod access;
mod cells;
mod clobbers;
mod origins;

pub(crate) use access::{Access, Class, Kind, Member};
pub(crate) use cells::{CellId, Cells, Subject, statements_at, text_at};
pub(crate) use origins::{Origin, Origins};
