//! What C's declarations and constants mean on a target, apart from any control flow.

pub(crate) mod arithmetic;
pub(crate) mod layout;
pub(crate) mod literal;
pub(crate) mod scope;
pub(crate) mod standard;
pub(crate) mod types;
