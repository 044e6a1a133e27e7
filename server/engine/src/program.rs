//! The file as a whole: what callees do to their callers, and callers to their callees.

use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::{Presumption, Site, Unit};
use loopbound_program::{Given, Links, Loans};
use loopbound_summary::{Declaration, FunctionSummary};

use crate::analysis::Task;
use crate::explain::{no_depth, not_met};
use crate::hangs::HiddenQuadratic;
use crate::project::Project;
use crate::report::{Bound, Complexity, Explanation, LoopReport};

/// Keeps the work on one file's functions from one edit to the next.
#[derive(Default)]
pub struct Linker(loopbound_program::Linker);

impl Linker {
    pub fn link(&mut self, unit: &Unit) -> Program {
        Program(self.0.link(unit), Loans::default())
    }

    /// The same, with the functions and constants that `links` lead to. The unit need not be among
    /// the project's members.
    pub fn link_in(&mut self, unit: &Unit, links: Links, project: &Project) -> Program {
        let program = project.0.link(&mut self.0, unit, &links);
        let loans = Loans::new(&program, &project.0, links);
        Program(program, loans)
    }
}

/// A translation unit with the summaries of its functions, indexed as in `Unit::functions`.
pub struct Program(loopbound_program::Program, Loans);

type Reports<'a> = &'a dyn Fn(usize) -> Option<Vec<LoopReport>>;

impl Program {
    /// The function with all else that its results depend on.
    pub fn task(&self, function: usize) -> Task {
        Task(self.0.linked(function))
    }

    /// The report with what every caller passes: a lower `at_most`, a declared bound settled, no
    /// warning of a wrap that none of them causes, and no bound whose condition one of them breaks.
    pub fn with_callers(&self, function: usize, report: &LoopReport) -> LoopReport {
        let mut report = report.clone();
        let bound = report.for_callers.take();
        let Some(calls) = bound.and_then(|bound| self.0.in_calls(function, &bound)) else {
            return report;
        };
        report.warning.take_if(|_| calls.never_wraps);
        if let Some(broken) = &calls.broken {
            let LoopReport { warning, remote, declared, .. } = report;
            return LoopReport {
                warning,
                remote,
                declared,
                ..LoopReport::unknown(not_met(broken))
            };
        }
        report.at_most = report.at_most.into_iter().chain(calls.at_most).min();
        if report.declared == Some(Declaration::Unverified) {
            report.declared = Some(calls.settle(report.at_most));
        }
        report
    }

    /// `reports(f)` gives the reports on all loops of function `f`, or none while any is missing.
    /// There is no answer then.
    pub fn complexity(&self, function: usize, reports: Reports) -> Option<Complexity> {
        Some(Complexity::of(&self.summary(function, reports)?.cost))
    }

    /// A bound on the steps of one call, the callees' and the library's included. There is one
    /// just where there is a [`complexity`](Self::complexity) that leaves nothing out.
    pub fn work(&self, function: usize, reports: Reports) -> Option<Bound> {
        Bound::of_cost(&self.summary(function, reports)?.cost)
    }

    /// The loops in which a call starts over in each pass. `reports` is as for
    /// [`complexity`](Self::complexity).
    pub fn hidden_quadratics(
        &self,
        function: usize,
        reports: Reports,
    ) -> Option<Vec<HiddenQuadratic>> {
        let found = self.given(reports, |given| self.0.rescans(function, given))?;
        Some(found.iter().map(HiddenQuadratic::of).collect())
    }

    /// A call by which the function can come to call itself.
    pub fn recursion(&self, function: usize) -> Option<Site> {
        self.0.recursion(function)
    }

    /// How many calls of its recursion are alive at once, or a clause that says why there is no bound.
    /// None if it is not recursive.
    pub fn depth(&self, function: usize) -> Option<Result<Bound, Explanation>> {
        Some(self.0.depth(function)?.map(Bound::of).map_err(no_depth))
    }

    /// By function, what its results presume because of what it takes from other files. The list is
    /// empty if none presumes anything.
    pub fn presumptions(&self) -> Vec<BTreeSet<Presumption>> {
        self.0.presumptions()
    }

    /// Moves on to a newer project, if that leaves each answer so far as it is. If not, `unit`, from
    /// which this was linked, has to be linked again.
    pub fn renew(&self, unit: &Unit, links: Links, project: &Project) -> bool {
        self.1.renew(&self.0, unit, &project.0, links)
    }

    fn summary(&self, function: usize, reports: Reports) -> Option<Arc<FunctionSummary>> {
        self.given(reports, |given| self.0.summary(function, given))
    }

    fn given<T>(&self, reports: Reports, ask: impl FnOnce(Given) -> T) -> T {
        let loops = |at| Some(reports(at)?.into_iter().map(LoopReport::into_cost).collect());
        let foreign = |name: &str| self.1.summary(&self.0, name);
        ask(Given { loops: &loops, foreign: &foreign })
    }
}
