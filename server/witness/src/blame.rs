//! Whether the author can have meant a hang.
//!
//! An input is to blame only if changing it, and nothing else, lets the loop go round and end. In
//! `for (at = 0; at < size; at += step) if (bytes[at]) …` with a `step` of 0 the loop tests a buffer,
//! but no contents of that buffer mend it.

use loopbound_budget::caps;
use loopbound_interpreter::Stop;
use loopbound_model::library;

use crate::explore::Explorer;
use crate::hang::{Blame, Course};
use crate::inputs::{Assignment, Choice, InputId, Origin, Region};
use crate::run::{Run, Runner};
use crate::target::sets;
use crate::trace::{Trace, Used};
use crate::watch::Confirmed;

pub(crate) struct Case<'a> {
    pub(crate) assignment: &'a Assignment,
    pub(crate) trace: &'a Trace,
    pub(crate) hang: &'a Confirmed,
}

impl Case<'_> {
    pub(crate) fn blame(&self, runner: &mut Runner) -> Option<Blame> {
        let Self {
            trace, hang: Confirmed { period, target, calls, passes, blocks, courses }, ..
        } = self;
        let target = runner.goal.targets[*target];
        if target.suspect.endless || !target.has_exit || trace.complains || period.calls_idly {
            return None;
        }
        let is_cyclic = |used: &Used| matches!(used.choice, Choice::Into(owner, _) if runner.inputs[used.id].region() == Some(&Region::Behind(owner)));
        if trace.used.iter().any(is_cyclic) {
            return None;
        }
        let tested: Vec<_> = trace.among(trace.tested).map(|used| used.id).collect();
        let function = runner.code.functions[runner.goal.function];
        let is_asked_for = target.is_told_to_go_on(function, blocks);
        if tested.is_empty() {
            let is_sure = !is_asked_for && !self.may_end(runner, true, |_, _, _| true);
            return is_sure.then_some(Blame::Code);
        }
        // `while (n--)` from -1 is long, and is not what people mean by a hang.
        if period.outgrows {
            return None;
        }
        if period.tested & trace.end != 0 {
            let is_no_stream = |runner: &Runner, _: &Run, id: InputId| {
                !matches!(runner.inputs[id].origin, Origin::Character(_))
            };
            return (!self.may_end(runner, false, is_no_stream)).then_some(Blame::EndOfInput);
        }
        // Where `p += p[0]` comes back to where it was, only the buffer can be the cause.
        if period.hops && *passes == 1 && period.strides & period.walked != 0 {
            return Some(Blame::Data);
        }
        // A full hash table takes several passes to come round, and `at = next[at]` is a cyclic list.
        let decisive = trace.tested & trace.bytes | period.tested & period.loaded & trace.data;
        let stalls = *passes == 1 && !period.follows_links && decisive & !period.strides != 0;
        // `amount -= coins[0]` takes a setting from an array, and walks through nothing.
        // A circle of many steps takes a whole table, and `find(parent, parent[x])` follows links.
        let is_short =
            *passes == 1 || *passes == 2 && (target.head.is_some() || !period.follows_links);
        let strides = is_short && period.strides & (trace.bytes | period.walked) != 0;
        let is_data = |_: &Runner, run: &Run, id| {
            [&run.trace, trace]
                .iter()
                .any(|trace| trace.among(trace.data).any(|used| used.id == id))
        };
        if (strides || stalls) && self.may_end(runner, false, is_data) {
            return Some(Blame::Data);
        }
        // `while ((p = strchr(p, ',')))` hangs on any text that it finds, so no run goes round and ends.
        let statements: Vec<_> = target.statements(function).collect();
        let is_cursor =
            |(place, course): &(_, _)| *course == Course::Stays(None) && sets(&statements, place);
        let has_only_bytes =
            trace.tested & !trace.bytes & !trace.pointers == 0 && period.steps == 0;
        if stalls && has_only_bytes && !period.calls_unseen && courses.iter().any(is_cursor) {
            return Some(Blame::Data);
        }
        if *passes == 1
            && !period.calls_unseen
            && period.steps & period.tested == 0
            && target.skips_its_step(function, blocks)
            && self.may_end(runner, false, |_, _, _| true)
        {
            return Some(Blame::Skip);
        }
        if is_asked_for {
            return None;
        }
        if let [only] = tested[..]
            && let Origin::Answer(name) = &runner.inputs[only].origin
        {
            let is_foreign = !runner.file.elsewhere.contains(name) && !name.contains("nondet");
            // In `x += width()`, a step of zero is the callee's fault. What `atoi` gives is a user's.
            let is_step = period.steps & trace.tested != 0 && !library::is_standard(name);
            return (is_foreign && !is_step).then_some(Blame::Outside);
        }
        let is_argument = |&id: &InputId| {
            matches!(runner.inputs[id].origin, Origin::Parameter(_))
                && runner.inputs[id].range().is_some()
        };
        let is_passed = !calls.is_empty() && tested.iter().all(is_argument);
        (is_passed && !self.may_end(runner, true, |_, _, _| true)).then_some(Blame::Code)
    }

    /// Whether other values let the loop go round and end. With `doubt`, a run counts if it cannot be
    /// followed to the end.
    fn may_end(
        &self,
        runner: &mut Runner,
        doubt: bool,
        may_change: impl Fn(&Runner, &Run, InputId) -> bool,
    ) -> bool {
        let call = self.hang.calls.first().map(|call| call.1);
        let mut explorer = Explorer::new(self.assignment.clone());
        while explorer.spent < caps::HANG_CONTRAST
            && let Some((run, _)) = explorer.next(runner, &may_change)
        {
            let is_lost = doubt && matches!(run.end, Err(Stop::Unknown | Stop::OutOfSteps));
            let mut own =
                run.visits.iter().filter(|it| (it.target, it.call) == (self.hang.target, call));
            if own.any(|visit| visit.went_round && visit.was_left || is_lost && !visit.was_left) {
                return true;
            }
        }
        false
    }
}
