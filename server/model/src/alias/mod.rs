//! Whether two accesses to memory may touch the same bytes.

mod access;
mod origins;
mod paths;

pub use access::Access;
pub(crate) use access::{Class, Kind, Member, Overlap, STUB_LENGTH};
pub(crate) use origins::Holder;
pub use origins::{Origin, Origins};
