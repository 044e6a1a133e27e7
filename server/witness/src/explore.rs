//! The order in which inputs are tried.
//!
//! It is a best-first search from a given run. The inputs after a run that decided something in a new
//! way come before those after one that did not. Nothing is random, so a file always has the same witnesses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use loopbound_budget::caps;
use loopbound_interpreter::{Spot, Stop};
use rustc_hash::FxHashSet;

use crate::inputs::{Assignment, Choice, InputId};
use crate::mutations::mutations;
use crate::run::{Run, Runner};
use crate::watch::Visit;

/// By its cost and its turn: an assignment, with one change to make.
type Candidate = Reverse<(u32, usize, Rc<Assignment>, Option<(InputId, Choice)>)>;

pub(crate) struct Explorer {
    pub(crate) spent: u64,
    queue: BinaryHeap<Candidate>,
    turn: usize,
    tried: FxHashSet<Assignment>,
    /// Each with the logarithm of how often a run took it.
    decisions: FxHashSet<(Spot, bool, u32)>,
    outcomes: FxHashSet<(Spot, bool)>,
    visits: FxHashSet<Visit>,
    long_runs: usize,
}

impl Explorer {
    pub(crate) fn new(start: Assignment) -> Self {
        let queue = [Reverse((0, 0, start.into(), None))].into();
        let (tried, decisions, outcomes, visits) = Default::default();
        Self {
            spent: 0,
            queue,
            turn: 0,
            tried,
            decisions,
            outcomes,
            visits,
            long_runs: caps::LONG_RUNS,
        }
    }

    pub(crate) fn has_reached_a_target(&self) -> bool {
        !self.visits.is_empty()
    }

    /// The next run, with its inputs. Later ones differ from it only in what `may_change` allows.
    pub(crate) fn next(
        &mut self,
        runner: &mut Runner,
        may_change: impl Fn(&Runner, &Run, InputId) -> bool,
    ) -> Option<(Run, Rc<Assignment>)> {
        let (cost, mut assignment) = self.untried(runner)?;
        let mut run = runner.run(&assignment, &[], caps::SHORT_RUN);
        if matches!(run.end, Err(Stop::OutOfSteps)) && self.long_runs > 0 {
            self.long_runs -= 1;
            run = runner.run(&assignment, &[], caps::LONG_RUN);
            self.spent += run.steps / 4;
        } else {
            self.spent += run.steps;
        }
        assignment.retain(|id, _| run.trace.used.iter().any(|used| used.id == *id));
        let is_new = self.learn(&run);
        let base = if is_new { u32::from(run.visits.is_empty()) } else { cost + 1 };
        let assignment = Rc::new(assignment);
        let all = mutations(&runner.inputs, &run.trace, |spot, way| {
            !self.outcomes.contains(&(spot, way))
        });
        self.spent += caps::RUN_FEE + all.len() as u64 / 4;
        for mutation in all.into_iter().filter(|it| may_change(runner, &run, it.input)) {
            self.turn += 1;
            let change = Some((mutation.input, mutation.choice));
            self.queue.push(Reverse((base + mutation.cost, self.turn, assignment.clone(), change)));
        }
        Some((run, assignment))
    }

    fn untried(&mut self, runner: &Runner) -> Option<(u32, Assignment)> {
        loop {
            let Reverse((cost, _, assignment, change)) = self.queue.pop()?;
            let mut assignment = Rc::unwrap_or_clone(assignment);
            assignment.extend(change);
            assignment.retain(|id, choice| *choice != runner.inputs.default_of(*id));
            if self.tried.insert(assignment.clone()) {
                return Some((cost, assignment));
            }
        }
    }

    /// Says whether the run did anything new.
    fn learn(&mut self, run: &Run) -> bool {
        let before = self.decisions.len() + self.visits.len();
        for (&(spot, outcome), count) in &run.trace.decisions {
            self.outcomes.insert((spot, outcome));
            self.decisions.insert((spot, outcome, count.ilog2().min(2)));
        }
        self.visits.extend(&run.visits);
        self.decisions.len() + self.visits.len() > before
    }
}
