//! The inputs to try after a run: each differs from the run's in one value.

use loopbound_cfg::Comparison;
use loopbound_interpreter::Spot;

use crate::characters::SAMPLES;
use crate::inputs::{Choice, InputId, Inputs, Region};
use crate::trace::{InputSet, Lead, Trace, Used};

/// Of the inputs that one value was computed from, the latest so many are changed.
const MOST_INPUTS: usize = 4;

/// The lower its cost, the sooner it is tried.
pub(crate) struct Mutation {
    pub(crate) input: InputId,
    pub(crate) choice: Choice,
    pub(crate) cost: u32,
}

struct Mutator<'a> {
    inputs: &'a Inputs,
    trace: &'a Trace,
    found: Vec<Mutation>,
}

/// `is_new` says whether no run has yet seen a decision go that way.
pub(crate) fn mutations(
    inputs: &Inputs,
    trace: &Trace,
    is_new: impl Fn(Spot, bool) -> bool,
) -> Vec<Mutation> {
    let mut all = Mutator { inputs, trace, found: Vec::new() };
    for lead in trace.leads.iter().rev() {
        match *lead {
            Lead::Compared { spot, outcome, op, excess, sides } => {
                let cost = if is_new(spot, !outcome) { 0 } else { 2 };
                for goal in turning(op, excess) {
                    all.shift(sides[0], goal - excess, cost);
                    all.shift(sides[1], excess - goal, cost);
                }
            }
            Lead::Masked { inputs, mask } => {
                for used in all.latest(inputs) {
                    all.number(used, |now| now ^ mask & mask.wrapping_neg(), 2);
                }
            }
            Lead::Raised { inputs, by } => {
                for used in all.latest(inputs) {
                    let Some((0, high)) = all.inputs[used.id].range() else { continue };
                    all.number(used, |_| high + 1 - by, 1);
                }
            }
            Lead::MayBeNull { spot, inputs } => {
                let cost = if is_new(spot, true) || is_new(spot, false) { 0 } else { 3 };
                all.latest(inputs).into_iter().take(1).for_each(|used| all.relink(used, cost));
            }
            Lead::Apart(one, other) => {
                let owner = |id| match trace.made(id)?.region {
                    Region::Behind(owner) => Some(owner),
                    Region::Global(_) => None,
                };
                owner(one)
                    .zip(owner(other))
                    .into_iter()
                    .for_each(|(one, other)| all.join(one, other));
            }
        }
    }
    for used in trace.among(trace.tested) {
        all.vary(*used, 1);
    }
    // A step or a divisor may matter and never be tested itself.
    for used in trace.used.iter().rev().take(MOST_INPUTS) {
        all.vary(*used, 3);
    }
    all.found
}

/// The nearest values of `left - right` for which the comparison has its other outcome.
fn turning(op: Comparison, excess: i128) -> Vec<i128> {
    match op {
        Comparison::Less | Comparison::GreaterOrEqual => vec![if excess < 0 { 0 } else { -1 }],
        Comparison::Greater | Comparison::LessOrEqual => vec![if excess > 0 { 0 } else { 1 }],
        Comparison::Equal | Comparison::NotEqual if excess == 0 => vec![1, -1],
        Comparison::Equal | Comparison::NotEqual => vec![0],
    }
}

impl Mutator<'_> {
    fn latest(&self, set: InputSet) -> Vec<Used> {
        let all: Vec<_> = self.trace.among(set).copied().collect();
        all.into_iter().rev().take(MOST_INPUTS).collect()
    }

    fn add(&mut self, used: Used, choice: Choice, cost: u32) {
        self.found.extend((choice != used.choice).then_some(Mutation {
            input: used.id,
            choice,
            cost,
        }));
    }

    fn number(&mut self, used: Used, change: impl Fn(i128) -> i128, cost: u32) {
        let choice = match (used.choice, self.inputs[used.id].range()) {
            (Choice::Number(now), Some((low, high))) => {
                Some(change(now)).filter(|new| (low..=high).contains(new)).map(Choice::Number)
            }
            (Choice::Into(owner, offset), _) if owner != used.id => {
                let offset = u16::try_from(change(offset.into())).ok();
                offset.map(|offset| Choice::Into(owner, offset.into()))
            }
            _ => None,
        };
        choice.into_iter().for_each(|choice| self.add(used, choice, cost));
    }

    /// The value is taken to move with each of its inputs, or else against it.
    fn shift(&mut self, set: InputSet, by: i128, cost: u32) {
        for used in self.latest(set) {
            self.number(used, |now| now + by, cost);
            self.number(used, |now| now - by, cost + 2);
        }
    }

    fn vary(&mut self, used: Used, cost: u32) {
        let Some((_, high)) = self.inputs[used.id].range() else { return };
        for (value, rank) in
            [(0, 0), (1, 0), (-1, 1), (2, 1), (high, if high < 256 { 1 } else { 3 })]
        {
            self.number(used, |_| value, cost + rank);
        }
        for &sample in SAMPLES.iter().filter(|_| self.trace.classifies && high < 256) {
            self.number(used, |_| sample.into(), cost);
        }
        self.number(used, |now| now + 1, cost + 1);
        self.number(used, |now| now * 2 + 3, cost + 2);
    }

    /// Null, or a link back to the record that it is in.
    fn relink(&mut self, used: Used, cost: u32) {
        self.add(used, Choice::Number(0), cost);
        let input = &self.inputs[used.id];
        if let Some(&Region::Behind(owner)) = input.region()
            && self.inputs[owner].pointee().map(|it| &it.kind) == input.pointee().map(|it| &it.kind)
        {
            self.add(used, Choice::Into(owner, 0), 1);
        }
    }

    /// Makes the later pointer the end of the earlier one's array.
    fn join(&mut self, one: InputId, other: InputId) {
        let (start, end) = (one.min(other), one.max(other));
        let each = self.inputs[start].pointee().and_then(|ty| ty.size).unwrap_or(1);
        for (count, cost) in [(4, 0), (16, 1), (0, 2)] {
            let choice = Choice::Into(start, (count * each).min(u16::MAX.into()));
            self.found.push(Mutation { input: end, choice, cost });
        }
    }
}
