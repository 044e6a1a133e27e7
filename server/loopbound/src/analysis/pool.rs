//! Threads with deep stacks that run jobs, the most wanted first.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use crate::fault::{self, lock};

/// Enough for the frontend and for the engine.
pub(crate) const STACK_SIZE: usize = if grammar_glue::STACK_SIZE > loopbound_engine::STACK_SIZE {
    grammar_glue::STACK_SIZE
} else {
    loopbound_engine::STACK_SIZE
};

/// A job that has run this long no longer counts against the pool's width for an urgent job, which
/// then starts on a spare thread. So one slow loop does not delay a hover on another.
const HOLDS_UP_URGENT: Duration = Duration::from_millis(25);
/// The same for jobs that are not urgent.
const HOLDS_UP_OTHERS: Duration = Duration::from_secs(1);
/// An urgent job that has not started by then becomes an ordinary one. Its request has most
/// likely been answered without it, and it must not take a thread from a newer one.
const STAYS_URGENT: Duration = Duration::from_millis(500);
/// For this long after an edit, the user is taken to be still typing.
const TYPING_PAUSE: Duration = Duration::from_secs(2);

pub(super) type Job = Box<dyn FnOnce() + Send>;

#[derive(Clone, Copy)]
pub(super) enum Priority {
    /// Someone is waiting: before all else.
    Urgent,
    /// Before the other jobs that are not urgent.
    Next,
    Last,
}

/// Threads start when first needed, and last as long as the process.
pub(crate) struct Pool(Arc<Shared>);

struct Shared {
    width: usize,
    most_threads: usize,
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    /// Each with when it was queued.
    urgent: VecDeque<(Instant, Job)>,
    others: VecDeque<Job>,
    /// When each running job started.
    running: Vec<Instant>,
    threads: usize,
    last_edit: Option<Instant>,
}

impl Pool {
    /// Runs `width` jobs at once, and up to `spare` more to get past slow ones.
    pub(crate) fn new(width: usize, spare: usize) -> Self {
        let (state, wake) = Default::default();
        Self(Arc::new(Shared { width, most_threads: width + spare, state, wake }))
    }

    /// Queues jobs, which keep their order among themselves.
    pub(super) fn submit(&self, priority: Priority, jobs: Vec<Job>) {
        let mut state = lock(&self.0.state);
        match priority {
            Priority::Urgent => {
                let now = Instant::now();
                jobs.into_iter().rev().for_each(|job| state.urgent.push_front((now, job)));
            }
            Priority::Next => jobs.into_iter().rev().for_each(|job| state.others.push_front(job)),
            Priority::Last => state.others.extend(jobs),
        }
        self.0.call_worker(&mut state);
    }

    /// For a while, jobs that are not urgent leave a core free for parsing.
    pub(crate) fn note_edit(&self) {
        lock(&self.0.state).last_edit = Some(Instant::now());
    }

    /// Runs `work` after what is queued. The error is the message of its panic.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, String> {
        let (sender, receiver) = oneshot::channel();
        self.submit(Priority::Last, vec![Box::new(|| _ = sender.send(fault::contain(work)))]);
        receiver.await.expect("every job runs")
    }
}

impl Shared {
    /// Has one more thread look at the queue, if anything waits there.
    fn call_worker(self: &Arc<Self>, state: &mut State) {
        if state.is_drained() {
            return;
        }
        if state.threads > state.running.len() {
            self.wake.notify_one();
        } else if state.threads < self.most_threads {
            let shared = Arc::clone(self);
            let thread = thread::Builder::new().name("worker".into()).stack_size(STACK_SIZE);
            match thread.spawn(move || shared.work()) {
                Ok(_) => state.threads += 1,
                Err(error) => assert!(state.threads > 0, "cannot start a thread: {error}"),
            }
        }
    }

    fn work(self: Arc<Self>) {
        let mut state = lock(&self.state);
        loop {
            state = if let Some(job) = state.take(self.width) {
                let started = Instant::now();
                state.running.push(started);
                self.call_worker(&mut state);
                drop(state);
                // A job reports its own faults. This only keeps the thread alive.
                _ = fault::contain(job);
                let mut state = lock(&self.state);
                let own = state.running.iter().position(|&start| start == started);
                state.running.swap_remove(own.expect("the job was running"));
                state
            } else if state.is_drained() {
                self.wake.wait(state).unwrap_or_else(PoisonError::into_inner)
            } else {
                let woken = self.wake.wait_timeout(state, HOLDS_UP_URGENT / 4);
                woken.unwrap_or_else(PoisonError::into_inner).0
            };
        }
    }
}

impl State {
    fn is_drained(&self) -> bool {
        self.urgent.is_empty() && self.others.is_empty()
    }

    fn take(&mut self, width: usize) -> Option<Job> {
        while let Some((_, job)) =
            self.urgent.pop_back_if(|(queued, _)| queued.elapsed() > STAYS_URGENT)
        {
            self.others.push_front(job);
        }
        let holding =
            |patience| self.running.iter().filter(|start| start.elapsed() < patience).count();
        if !self.urgent.is_empty() {
            let is_free = holding(HOLDS_UP_URGENT) < width;
            return self.urgent.pop_front_if(|_| is_free).map(|(_, job)| job);
        }
        let is_typing = self.last_edit.is_some_and(|edit| edit.elapsed() < TYPING_PAUSE);
        let is_free = holding(HOLDS_UP_OTHERS) < (width - usize::from(is_typing)).max(1);
        self.others.pop_front_if(|_| is_free)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Sender};

    use super::*;

    /// Occupies a thread until the sender is dropped.
    fn block(pool: &Pool) -> Sender<()> {
        let ((release, released), (start, started)) = (mpsc::channel(), mpsc::channel());
        let job = move || {
            start.send(()).unwrap();
            _ = released.recv();
        };
        pool.submit(Priority::Last, vec![Box::new(job)]);
        started.recv().unwrap();
        release
    }

    fn say(done: &Sender<char>, names: &str) -> Vec<Job> {
        let job = |name| {
            let done = done.clone();
            Box::new(move || done.send(name).unwrap()) as Job
        };
        names.chars().map(job).collect()
    }

    #[test]
    fn the_most_wanted_jobs_go_first() {
        let (pool, (done, order)) = (Pool::new(1, 0), mpsc::channel());
        let blocked = block(&pool);
        pool.submit(Priority::Last, say(&done, "fg"));
        pool.submit(Priority::Urgent, say(&done, "bc"));
        pool.submit(Priority::Next, say(&done, "de"));
        pool.submit(Priority::Urgent, say(&done, "a"));
        drop((blocked, done));
        assert_eq!(order.iter().collect::<String>(), "abcdefg");
    }

    #[test]
    fn a_backlog_leaves_a_core_free_for_typing() {
        let (later, long_ago) =
            (Instant::now() + Duration::from_secs(60), Instant::now() - 2 * STAYS_URGENT);
        let job = || Box::new(|| ()) as Job;
        let mut state = State { running: vec![later], last_edit: Some(later), ..State::default() };
        state.urgent.extend([(later, job()), (long_ago, job())]);
        assert!(state.take(2).is_some() && state.take(2).is_none());
        state.last_edit = None;
        assert!(state.take(2).is_some());
    }

    #[test]
    fn spare_threads_get_past_slow_jobs() {
        let (pool, (done, order)) = (Pool::new(1, 2), mpsc::channel());
        let _blocked = [block(&pool), block(&pool)];
        pool.submit(Priority::Urgent, say(&done, "a"));
        assert_eq!(order.recv_timeout(Duration::from_secs(60)), Ok('a'));
    }
}
