//! All that a file takes from the others when it is linked.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use loopbound_cfg::{Name, Presumption};
use loopbound_model::{Behaviour, Indirect, Writes};

use crate::links::Address;
use crate::scan::Scan;

#[derive(Default)]
pub(crate) struct Imports {
    /// Each after those that its transfer calls.
    pub functions: Vec<Import>,
    /// Of those functions.
    pub addresses: BTreeMap<Name, Address>,
    /// Theirs, and the names of which it is known only that they are not the library's.
    pub names: BTreeSet<Name>,
    /// What it presumes to call a name, or to read it.
    pub presumes: BTreeMap<Name, BTreeSet<Presumption>>,
    /// For each function of a recursion that passes through another file, a hash that tells which.
    pub cycles: BTreeMap<Name, u128>,
    /// What other files do where they stand in for the library or serve it, or are `weak`.
    pub ports: Vec<(Indirect, Writes)>,
    pub border: Border,
    /// Of all that the file's loops and recursions can learn from it.
    pub digest: u128,
}

pub(crate) struct Import {
    pub scan: Arc<Scan>,
    /// As far as it holds in the importing file.
    pub behaviour: Behaviour,
    /// Of its writes, and of whether it returns.
    pub digest: u128,
    pub loops: bool,
}

/// What keeps another file's expressions from meaning the same in this one.
#[derive(Default, Hash)]
pub(crate) struct Border {
    /// The file's `static` variables, which hide the external ones of their names.
    pub statics: BTreeSet<Name>,
    /// As in [`Links::aliased`](crate::Links::aliased).
    pub aliased: BTreeSet<Name>,
    pub members_may_differ: bool,
}
