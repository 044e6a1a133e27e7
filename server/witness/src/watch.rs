//! A run under way, with a watch on each target that it is in. Where passes begin to repeat, it
//! tries to prove that they always will.

use std::collections::BTreeSet;

use loopbound_budget::caps;
use loopbound_cfg::{Place, Site};
use loopbound_interpreter::{Event, Frame, Machine, Stop};
use rustc_hash::FxHashMap;

use crate::hang::Course;
use crate::intent::is_guard;
use crate::probe::Probe;
use crate::recurrence::Recurrence;
use crate::target::Goal;
use crate::trace::Period;

/// One run of a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Visit {
    pub(crate) target: usize,
    /// The entry's call that it is in.
    pub(crate) call: Option<Site>,
    /// It came back to its head.
    pub(crate) went_round: bool,
    pub(crate) was_left: bool,
}

/// A run that is proved not to end.
pub(crate) struct Confirmed {
    pub(crate) target: usize,
    /// Each function with its call, from the entry on.
    pub(crate) calls: Vec<(usize, Site)>,
    pub(crate) passes: usize,
    pub(crate) period: Period,
    /// Those of the target's function that a period goes through.
    pub(crate) blocks: Vec<usize>,
    /// Of what its exits test.
    pub(crate) courses: Vec<(Place, Course)>,
}

/// A target that the run is in.
struct Watch {
    visit: Visit,
    depth: usize,
    calls: Vec<(usize, Site)>,
    /// A hash of the blocks of each pass so far, and of the present one.
    ways: Vec<u64>,
    way: u64,
    /// The pass that began with each state of memory.
    states: FxHashMap<u64, usize>,
    /// How many more times a state that repeats is put to the test.
    repeats: usize,
}

/// The proof that is under way for a watch.
struct Attempt {
    watch: usize,
    passes: usize,
    /// The pass that ends the present period.
    due: usize,
    periods: usize,
    recurrence: Recurrence,
    blocks: Vec<usize>,
}

pub(crate) struct Running<'a, 'b> {
    pub(crate) machine: Machine<'a, Probe<'b>>,
    goal: &'b Goal<'a>,
    ran: &'b mut BTreeSet<usize>,
    watches: Vec<Watch>,
    attempt: Option<Attempt>,
    visits: Vec<Visit>,
}

impl<'a, 'b> Running<'a, 'b> {
    pub(crate) fn new(
        machine: Machine<'a, Probe<'b>>,
        goal: &'b Goal<'a>,
        ran: &'b mut BTreeSet<usize>,
    ) -> Self {
        Self { machine, goal, ran, watches: Vec::new(), attempt: None, visits: Vec::new() }
    }

    /// `has_left` says whether the run got out of the targets that it was last in.
    pub(crate) fn visits(&self, has_left: bool) -> Vec<Visit> {
        let last = self.watches.iter().map(|watch| Visit { was_left: has_left, ..watch.visit });
        self.visits.iter().copied().chain(last).collect()
    }

    pub(crate) fn finish(&mut self) -> Result<Option<Confirmed>, Stop> {
        let mut event = Event::Called;
        loop {
            let Some(&Frame { index, function, block: at, .. }) = self.machine.frames().last()
            else {
                return Ok(None);
            };
            let (depth, block) = (self.machine.frames().len() - 1, at.0 as usize);
            let is_return = matches!(event, Event::Returned);
            if depth == 0 && !is_return && !self.goal.is_promising[block] {
                return Ok(None);
            }
            self.ran.extend(matches!(event, Event::Called).then_some(index));
            self.follow(depth, index, block, is_return);
            let targets =
                self.goal.targets.iter().enumerate().filter(|_| index == self.goal.function);
            for (number, target) in targets {
                let arrives = match event {
                    Event::Jumped => target.head == Some(block),
                    Event::Called => target.head.is_none(),
                    _ => false,
                };
                if let Some(confirmed) = arrives.then(|| self.arrive(number, depth)).flatten() {
                    return Ok(Some(confirmed));
                }
            }
            event = self.machine.step()?;
            if std::mem::take(&mut self.machine.host.outside.trace.drops_a_result) {
                let mut callers = self.machine.frames()[..depth].iter();
                let is_guarded = is_guard(function, at)
                    || callers.any(|frame| is_guard(frame.function, frame.block));
                self.machine.host.outside.trace.complains |= is_guarded;
            }
        }
    }

    /// Ends the watches on what the run has left, and notes the block in the others.
    fn follow(&mut self, depth: usize, function: usize, block: usize, is_return: bool) {
        let is_left = |watch: &Watch| {
            let target = self.goal.targets[watch.visit.target];
            match target.head {
                Some(_) => depth < watch.depth || depth == watch.depth && !target.inside[block],
                None => is_return && depth < watch.depth,
            }
        };
        if let Some(first) = self.watches.iter().position(is_left) {
            for watch in self.watches.drain(first..) {
                let visit = Visit { was_left: true, ..watch.visit };
                self.visits.extend((!self.visits.contains(&visit)).then_some(visit));
            }
            if self.attempt.as_ref().is_some_and(|attempt| attempt.watch >= first) {
                (self.attempt, self.machine.host.outside.period) = (None, None);
            }
        }
        for watch in &mut self.watches {
            watch.way =
                (watch.way.rotate_left(5) ^ block as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        if let Some(attempt) =
            self.attempt.as_mut().filter(|_| function == self.goal.function && !is_return)
        {
            attempt.blocks.push(block);
        }
    }

    /// The run is at a loop's head, or at the start of a recursive function.
    fn arrive(&mut self, target: usize, depth: usize) -> Option<Confirmed> {
        let is_recursion = self.goal.targets[target].head.is_none();
        let is_same =
            |watch: &Watch| watch.visit.target == target && (is_recursion || watch.depth == depth);
        let Some(at) = self.watches.iter().rposition(is_same) else {
            self.watch(target, depth);
            return None;
        };
        let watch = &mut self.watches[at];
        (watch.visit.went_round, watch.depth) = (true, depth);
        watch.ways.push(std::mem::take(&mut watch.way));
        let pass = watch.ways.len();
        let earlier = watch.states.insert(self.machine.memory.digest(), pass);
        let repeats =
            earlier.map(|earlier| pass - earlier).filter(|_| !is_recursion && watch.repeats > 0);
        match &self.attempt {
            Some(attempt) if attempt.watch == at && attempt.due == pass => return self.weigh(),
            Some(attempt)
                if attempt.watch == at && repeats.is_none_or(|it| attempt.passes % it == 0) =>
            {
                return None;
            }
            // An outer loop's proof goes first, unless this one seems not to end.
            Some(attempt) if attempt.watch != at && repeats.is_none() && pass < 64 => return None,
            _ => {}
        }
        watch.repeats -= usize::from(repeats.is_some());
        let passes = repeats
            .or_else(|| (pass >= 4 && pass.is_power_of_two()).then(|| period(&watch.ways))?)?;
        let mut recurrence = Recurrence::default();
        recurrence.begin(&mut self.machine, is_recursion, &Period::default());
        self.attempt = Some(Attempt {
            watch: at,
            passes,
            due: pass + passes,
            periods: 0,
            recurrence,
            blocks: Vec::new(),
        });
        None
    }

    fn watch(&mut self, target: usize, depth: usize) {
        if self.watches.is_empty() {
            self.machine.host.outside.trace.tested = 0;
        }
        let call = |frame: &Frame| {
            (
                frame.index,
                frame.function.blocks[frame.block.0 as usize].statements[frame.statement - 1].site,
            )
        };
        let calls: Vec<_> = self.machine.frames()[..depth].iter().map(call).collect();
        let visit = Visit {
            target,
            call: calls.first().map(|it| it.1),
            went_round: false,
            was_left: false,
        };
        let (ways, states) = Default::default();
        self.watches.push(Watch { visit, depth, calls, ways, way: 0, states, repeats: 2 });
    }

    /// Ends a period. The first only shows which variables the loop carries.
    fn weigh(&mut self) -> Option<Confirmed> {
        let (mut attempt, period) =
            (self.attempt.take()?, self.machine.host.outside.period.take()?);
        let watch = &self.watches[attempt.watch];
        let target = self.goal.targets[watch.visit.target];
        let is_inside = attempt.recurrence.end(&mut self.machine, &period);
        attempt.periods += 1;
        if is_inside && attempt.periods > 1 {
            // What an undefined function could end by a store, or only by not returning, is a wait.
            let is_wait = period.calls_unseen && (period.tests_shared || !target.has_exit);
            if period.may_differ || is_wait || self.machine.host.outside.trace.is_unsure {
                return None;
            }
            let Attempt { passes, mut blocks, recurrence, .. } = attempt;
            blocks.rotate_right(1);
            let function = self.machine.frames().last()?.function;
            let course =
                |place| Some((Place::clone(place), recurrence.course(&mut self.machine, place)?));
            let courses =
                target.watched(function, &blocks).into_iter().filter_map(course).collect();
            let (target, calls) = (watch.visit.target, watch.calls.clone());
            return Some(Confirmed { target, calls, passes, period, blocks, courses });
        }
        if attempt.periods < caps::WIDENINGS {
            attempt.recurrence.begin(&mut self.machine, target.head.is_none(), &period);
            attempt.blocks.clear();
            self.attempt = Some(Attempt { due: attempt.due + attempt.passes, ..attempt });
        }
        None
    }
}

/// After how many passes the latest ones went the same way again.
fn period(ways: &[u64]) -> Option<usize> {
    let latest = &ways[ways.len() / 4..];
    let shortest = (1..=latest.len() / 2)
        .find(|&passes| latest.iter().zip(&latest[passes..]).all(|(a, b)| a == b))?;
    // A sign that flips on each pass shows in no branch, so every other try takes two.
    Some(if ways.len().ilog2().is_multiple_of(2) { shortest } else { 2 * shortest })
}
