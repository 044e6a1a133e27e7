//! One function's analysis: from a loop's index to its report.

use loopbound_budget::{Cancel, Cancelled, attempt, cancellable, caps};
use loopbound_cfg::Declared;
use loopbound_summary::{Cause, Declaration, LinkedFunction, LoopAnalysis};

use crate::report::LoopReport;

/// One function, ready to be analysed.
#[derive(Clone)]
pub struct Task(pub(crate) LinkedFunction);

impl Task {
    /// Tasks with one key have the same results. No position goes into it.
    pub fn key(&self) -> u128 {
        self.0.key
    }

    pub fn name(&self) -> &str {
        &self.0.source.name
    }

    pub fn loops(&self) -> usize {
        self.0.source.loops.len()
    }
}

/// Facts about one function, computed on first use and shared by the jobs for its loops.
pub struct Analysis(LoopAnalysis);

impl Analysis {
    pub fn new(task: Task) -> Self {
        Self(LoopAnalysis::new(task.0))
    }

    /// The report on one loop. It is the same whatever else was asked, and on whichever thread.
    ///
    /// # Errors
    /// If `cancel` is set before the report is done.
    pub fn bound(&self, index: usize, cancel: &Cancel) -> Result<LoopReport, Cancelled> {
        cancellable(cancel, || {
            let (finding, source) = (self.0.finding(index), &self.0.source().loops[index]);
            let mut report = attempt(caps::WHOLE_FUNCTION, || LoopReport::of(finding, source))
                .unwrap_or_else(|| LoopReport::of(&Cause::TooComplex.into(), source));
            if let Some(Declared::AtMost(_)) = source.declared {
                report.declared.get_or_insert(Declaration::Unverified);
            }
            report
        })
    }
}
