//! One run from the entry, on given inputs.

use std::collections::BTreeSet;

use loopbound_interpreter::{Code, Machine, Stop};

use crate::file::File;
use crate::inputs::{Assignment, Inputs};
use crate::outside::Outside;
use crate::probe::Probe;
use crate::target::Goal;
use crate::trace::{Lead, Trace};
use crate::watch::{Confirmed, Running, Visit};

/// Runs from one entry.
pub(crate) struct Runner<'a> {
    pub(crate) code: &'a Code<'a>,
    pub(crate) file: &'a File,
    pub(crate) goal: Goal<'a>,
    pub(crate) inputs: Inputs,
    pub(crate) runs: usize,
    /// The functions that they have entered.
    pub(crate) ran: BTreeSet<usize>,
}

pub(crate) struct Run {
    pub(crate) trace: Trace,
    pub(crate) visits: Vec<Visit>,
    /// It is no stop if the run finished, or can come to no target any more.
    pub(crate) end: Result<Option<Confirmed>, Stop>,
    pub(crate) steps: u64,
}

impl Runner<'_> {
    /// `ways` says which way to take where the graph leaves that open.
    pub(crate) fn run(&mut self, assignment: &Assignment, ways: &[usize], steps: u64) -> Run {
        self.runs += 1;
        let (code, entry) = (self.code, self.code.functions[self.goal.entry]);
        let (declarations, file, inputs) = (code.declarations, self.file, &mut self.inputs);
        let outside = Outside {
            declarations,
            file,
            inputs,
            assignment,
            trace: Trace::default(),
            period: None,
            classes: None,
        };
        let probe = Probe { outside, model: entry.model, is_first: &*entry.name == "main", ways };
        let mut running = Running::new(Machine::new(code, probe, steps), &self.goal, &mut self.ran);
        let end = running.start(code).and_then(|()| running.finish());
        let visits = running.visits(matches!(end, Err(Stop::Exit) | Ok(None)));
        let machine = running.machine;
        let mut trace = machine.host.outside.trace;
        for made in &mut trace.made {
            made.reach = machine.memory.object(made.id).map_or(0, |object| object.reach);
        }
        if let Err(Stop::Unrelated(one, other)) = end {
            trace.leads.push(Lead::Apart(one, other));
        }
        Run { trace, visits, end, steps: steps - machine.steps }
    }
}
