//! The jobs of one function, one per loop, and where their results go.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Instant;

use loopbound_cfg::Name;
use loopbound_engine::{
    Analysis, Assumption, Cancel, Cancelled, Explanation, Formula, LoopReport, Task,
};
use tokio::sync::SetOnce;

use super::combine::mentions;
use super::pool::Job;
use crate::checkpoint::Checkpoint;
use crate::fault::{self, lock};
use crate::store::Store;

/// What became of one loop.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) report: LoopReport,
    /// The message of the panic that left the report empty.
    pub(crate) fault: Option<String>,
    /// The assumptions which say only that these names are the constants that they look like.
    pub(crate) constants: Vec<(Assumption, Vec<Name>)>,
}

impl Outcome {
    pub(super) fn new(result: Result<LoopReport, String>) -> Self {
        match result {
            Ok(report) => Self { report, fault: None, constants: Vec::new() },
            Err(fault) => {
                let why = Explanation::default().text("an internal error stopped the analysis");
                Self { report: LoopReport::unknown(why), fault: Some(fault), constants: Vec::new() }
            }
        }
    }

    /// Whether the assumption says only that a name in this bound is what it looks like.
    pub(crate) fn goes_without_saying(&self, assumption: &Assumption, formula: &Formula) -> bool {
        self.constants.iter().any(|(known, names)| known == assumption && mentions(formula, names))
    }
}

/// One slot per loop, filled as jobs finish.
pub(super) type Outcomes = Arc<[SetOnce<Outcome>]>;

/// Every snapshot that holds the function holds its work. Dropping the last one cancels the jobs,
/// so an edit stops just the work that it made stale.
pub(super) struct Work {
    pub(super) outcomes: Outcomes,
    /// When a request for hints first asked for each loop.
    pub(super) hurried: Vec<OnceLock<Instant>>,
    name: Name,
    tickets: Mutex<Vec<Ticket>>,
    cancel: Cancel,
    analysed: Arc<AtomicUsize>,
    /// As in [`Task::key`].
    key: u128,
    store: Option<Arc<Store>>,
}

/// A loop may be queued twice, and the first job to take its ticket does the work. The large
/// [`Analysis`] lives only in tickets and running jobs, and so goes with the function's last job.
enum Ticket {
    Waiting(Arc<Analysis>),
    Taken(Instant, Weak<Analysis>),
}

impl Work {
    /// The work that `outcomes` still lacks. Each finished job adds one to `analysed`.
    pub(super) fn new(
        name: Name,
        task: Task,
        outcomes: Outcomes,
        analysed: Arc<AtomicUsize>,
        store: Option<Arc<Store>>,
    ) -> Self {
        let (key, analysis) = (task.key(), Arc::new(Analysis::new(task)));
        let ticket = |outcome: &SetOnce<Outcome>| match outcome.get() {
            Some(_) => Ticket::Taken(Instant::now(), Weak::new()),
            None => Ticket::Waiting(Arc::clone(&analysis)),
        };
        let tickets = Mutex::new(outcomes.iter().map(ticket).collect());
        let hurried = vec![OnceLock::new(); outcomes.len()];
        Self { outcomes, hurried, name, tickets, cancel: Cancel::default(), analysed, key, store }
    }

    pub(super) fn started(&self, index: usize) -> Option<Instant> {
        match lock(&self.tickets)[index] {
            Ticket::Waiting(_) => None,
            Ticket::Taken(started, _) => Some(started),
        }
    }

    /// A job for a loop, unless one has started.
    pub(super) fn job(self: &Arc<Self>, index: usize) -> Option<Job> {
        let work = Arc::downgrade(self);
        let job = move || {
            if let Some(work) = work.upgrade() {
                work.run(index);
            }
        };
        self.started(index).is_none().then(|| Box::new(job) as Job)
    }

    /// The report on a loop, found on this thread. It waits for no job in the queue, as the pool may
    /// have no other thread than this.
    pub(super) fn report_now(self: &Arc<Self>, index: usize, task: &Task) -> LoopReport {
        Arc::clone(self).run(index);
        let running = match &lock(&self.tickets)[index] {
            Ticket::Taken(_, analysis) => analysis.upgrade(),
            Ticket::Waiting(_) => None,
        };
        if let Some(outcome) = self.outcomes[index].get() {
            return outcome.report.clone();
        }
        // An analysis finds each thing once, so this shares the running job's work.
        let analysis = running.unwrap_or_else(|| Analysis::new(task.clone()).into());
        let bound = || analysis.bound(index, &Cancel::default()).expect("nothing cancels it");
        Outcome::new(fault::contain(bound)).report
    }

    fn take_ticket(&self, index: usize) -> Option<Arc<Analysis>> {
        let ticket = &mut lock(&self.tickets)[index];
        let Ticket::Waiting(analysis) = ticket else { return None };
        let analysis = Arc::clone(analysis);
        *ticket = Ticket::Taken(Instant::now(), Arc::downgrade(&analysis));
        Some(analysis)
    }

    fn run(self: Arc<Self>, index: usize) {
        let Some(analysis) = self.take_ticket(index) else { return };
        let (outcomes, analysed) = (Arc::clone(&self.outcomes), Arc::clone(&self.analysed));
        let (name, cancel) = (self.name.clone(), self.cancel.clone());
        let (store, key) = (self.store.clone(), ("loop", self.key, index));
        // Dropping the last `Arc<Work>` is what cancels a job, so the job must not hold one.
        drop(self);
        let bound = || {
            Checkpoint::Bound { index, cancel: &cancel }.pass(&name);
            if let Some(kept) = store.as_ref().and_then(|store| store.get(&key)) {
                return Ok(kept);
            }
            let report = analysis.bound(index, &cancel)?;
            if let Some(store) = store.filter(|_| !cancel.is_cancelled()) {
                store.put(&key, &report);
            }
            Ok(report)
        };
        let result = match fault::contain(bound) {
            Ok(Err(Cancelled)) => return,
            Ok(Ok(report)) => Ok(report),
            Err(fault) => Err(fault),
        };
        // What comes back after a cancellation may be weaker than a full run's, and is not cached.
        if !cancel.is_cancelled() {
            analysed.fetch_add(1, Ordering::Relaxed);
            _ = outcomes[index].set(Outcome::new(result));
        }
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
