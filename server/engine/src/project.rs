//! Several files as one program: what each may take from the others.

use std::collections::BTreeMap;
use std::sync::Arc;

use loopbound_program::{FileId, Member};

use crate::analysis::Task;
use crate::report::LoopReport;

/// It never changes. The default has no files.
#[derive(Default)]
pub struct Project(pub(crate) Arc<loopbound_program::Project>);

impl Project {
    /// One with no files yet. `analyse` gives the reports on all loops of a function, when a caller
    /// in another file first needs its cost.
    pub fn new(analyse: impl Fn(Task) -> Vec<LoopReport> + Send + Sync + 'static) -> Self {
        let costs = move |function| {
            analyse(Task(function)).into_iter().map(LoopReport::into_cost).collect()
        };
        Self(loopbound_program::Project::new(Arc::new(costs)).into())
    }

    pub fn has(&self, file: FileId) -> bool {
        self.0.has(file)
    }

    /// The project of just these files, which should include all that their links lead to. It keeps
    /// what work it can on the members that this one has too.
    pub fn with_members(&self, members: &BTreeMap<FileId, Arc<Member>>) -> Self {
        Self(self.0.with_members(members).into())
    }
}
