//! One version of a file, with its loops' results as they come in.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use grammar_glue::{LoopLayout, Parsed};
use loopbound_cfg::Loop;
use loopbound_engine::{Complexity, Program};
use tokio::time;

use super::pool::Priority;
use super::work::Work;
use super::{Outcome, Pool};
use crate::config::Config;
use crate::fault;
use crate::text::Text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LoopId {
    pub(crate) function: usize,
    pub(crate) index: usize,
}

/// Text, positions and results belong together here, so nothing read from it is out of step.
pub(crate) struct Snapshot {
    pub(crate) text: Arc<Text>,
    pub(crate) config: Config,
    pub(crate) parsed: Parsed,
    /// The message of the panic that left `parsed` empty.
    pub(crate) fault: Option<String>,
    pub(super) program: Program,
    /// Parallel to the functions. One without loops has none.
    pub(super) work: Vec<Option<Arc<Work>>>,
}

impl Snapshot {
    /// In source order.
    pub(crate) fn loops(&self) -> impl Iterator<Item = LoopId> {
        (0..self.work.len()).flat_map(|function| self.loops_of(function))
    }

    pub(crate) fn loops_of(&self, function: usize) -> impl Iterator<Item = LoopId> + use<> {
        (0..self.parsed.layouts[function].loops.len()).map(move |index| LoopId { function, index })
    }

    pub(crate) fn name(&self, function: usize) -> &str {
        &self.parsed.unit.functions[function].name
    }

    pub(crate) fn layout(&self, id: LoopId) -> &LoopLayout {
        &self.parsed.layouts[id.function].loops[id.index]
    }

    pub(crate) fn graph(&self, id: LoopId) -> &Loop {
        &self.parsed.unit.functions[id.function].loops[id.index]
    }

    fn work(&self, id: LoopId) -> &Arc<Work> {
        self.work[id.function].as_ref().expect("a function with a loop has work")
    }

    /// The loop's result whoever calls its function, once its job is done.
    pub(crate) fn outcome(&self, id: LoopId) -> Option<&Outcome> {
        self.work(id).outcomes[id.index].get()
    }

    /// The same, improved by what its callers pass. Needs a stack of `STACK_SIZE`.
    pub(crate) fn with_callers(&self, id: LoopId) -> Option<Cow<'_, Outcome>> {
        let outcome = self.outcome(id)?;
        if outcome.fault.is_some() {
            return Some(Cow::Borrowed(outcome));
        }
        let improved = fault::contain(|| self.program.with_callers(id.function, &outcome.report));
        Some(Cow::Owned(Outcome::new(improved)))
    }

    /// Looks at the callers only where they can change more than a number: for a declared bound.
    pub(crate) fn judged(&self, id: LoopId) -> Option<Cow<'_, Outcome>> {
        let outcome = self.outcome(id)?;
        match outcome.report.declared {
            Some(_) => self.with_callers(id),
            None => Some(Cow::Borrowed(outcome)),
        }
    }

    /// A function's complexity, or else loops that it waits for. Needs a stack of `STACK_SIZE`.
    pub(crate) fn complexity(&self, function: usize) -> Result<Complexity, Vec<LoopId>> {
        let missing = RefCell::new(Vec::new());
        let reports = |function| {
            let report = |id| Some(self.outcome(id)?.report.clone());
            let reports: Option<Vec<_>> = self.loops_of(function).map(report).collect();
            if reports.is_none() {
                missing.borrow_mut().extend(self.loops_of(function));
            }
            reports
        };
        self.program.complexity(function, &reports).ok_or_else(|| missing.take())
    }

    /// Whether some loop of the function is known to have no bound over a whole call.
    pub(crate) fn has_loop_without_total(&self, function: usize) -> bool {
        let mut outcomes = self.loops_of(function).filter_map(|id| self.outcome(id));
        outcomes.any(|outcome| outcome.report.per_call.is_none())
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.loops().all(|id| self.outcome(id).is_some())
    }

    /// Has loops analysed first, and waits for them.
    pub(crate) async fn demand(&self, loops: &[LoopId], pool: &Pool) {
        self.queue_first(loops.iter().copied(), pool);
        self.wait_for(loops.iter().copied()).await;
    }

    /// Has loops analysed first, and waits for those that are quick: not for one that has run
    /// for `patience`, nor for one first asked for twice that long ago. So neither a slow loop
    /// nor the backlog of a long file holds up the function that was just edited.
    pub(crate) async fn hurry(&self, loops: &[LoopId], pool: &Pool, patience: Duration) {
        let now = Instant::now();
        let hurried = |id: LoopId| &self.work(id).hurried[id.index];
        self.queue_first(loops.iter().copied().filter(|&id| hurried(id).set(now).is_ok()), pool);
        for &id in loops.iter().filter(|&&id| self.outcome(id).is_none()) {
            let started = self.work(id).started(id.index).unwrap_or_else(Instant::now);
            let deadline =
                (started + patience).min(*hurried(id).get_or_init(|| now) + 2 * patience);
            if deadline > Instant::now() {
                _ = time::timeout_at(deadline.into(), self.wait_for([id])).await;
            }
        }
    }

    fn queue_first(&self, loops: impl Iterator<Item = LoopId>, pool: &Pool) {
        pool.submit(Priority::Urgent, loops.filter_map(|id| self.work(id).job(id.index)).collect());
    }

    pub(crate) async fn wait_for(&self, loops: impl IntoIterator<Item = LoopId>) {
        for id in loops {
            self.work(id).outcomes[id.index].wait().await;
        }
    }
}
