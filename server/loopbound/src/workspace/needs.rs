//! The names that a reading uses and leaves for other files to define.

use std::path::Path;
use std::sync::Arc;

use grammar_glue::{Linkage, Record};
use loopbound_cfg::{Callee, Name, StatementKind, Storage, Unit};
use loopbound_engine::{is_standard, may_be_ported};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Needs {
    /// The file, with links followed.
    pub(super) real: Arc<Path>,
    pub(super) functions: FxHashSet<Name>,
    pub(super) constants: FxHashSet<Name>,
    /// The functions that no other file of its program can define.
    pub(super) defines: Vec<Name>,
    pub(super) members_may_differ: bool,
    /// As in [`Linkage::records`].
    pub(super) records: FxHashSet<Record>,
}

impl Needs {
    pub(crate) fn new(real: &Arc<Path>, unit: &Unit, linkage: &Linkage) -> Self {
        let all = || unit.functions.iter().chain(&unit.included);
        let (mut called, mut constants) = (FxHashSet::default(), FxHashSet::default());
        for function in all() {
            for statement in function.blocks.iter().flat_map(|block| &block.statements) {
                if let StatementKind::Call(call) = &statement.kind
                    && let Callee::Named { name, .. } = &call.callee
                {
                    called.insert(name);
                }
            }
            let external = Storage::Global { internal: false };
            let read = function.vars.iter().filter(|var| var.constant && var.storage == external);
            constants.extend(read.map(|var| &var.name));
        }
        all().for_each(|function| _ = called.remove(&function.name));
        let external = |names: FxHashSet<&Name>| {
            names.into_iter().filter(|name| linkage.is_external(name)).cloned().collect()
        };
        let defines = all().filter(|function| !function.internal && !function.replaceable);
        Self {
            real: Arc::clone(real),
            functions: external(called),
            constants: external(constants),
            defines: defines.map(|function| function.name.clone()).collect(),
            members_may_differ: linkage.members_may_differ,
            records: linkage.records.clone(),
        }
    }

    /// Whether no other file can tell it anything.
    pub(crate) fn is_empty(&self) -> bool {
        self.functions.iter().all(|name| is_given(name) && !may_be_ported(name))
            && self.constants.is_empty()
    }
}

/// Whether no other file can give a called name its meaning. A skipped branch stands in a graph as a
/// call of `#if NAME`.
pub(super) fn is_given(name: &str) -> bool {
    is_standard(name) || name.starts_with('#') || name.starts_with("__builtin_")
}
