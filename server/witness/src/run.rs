//! One run from the entry, on given inputs.

use std::collections::BTreeSet;

use loopbound_cfg::{CKind, Function};
use loopbound_interpreter::{Code, Datum, Machine, Stop, Value};
use loopbound_model::visit;

use crate::file::File;
use crate::inputs::{Assignment, Input, Inputs, Origin};
use crate::outside::Outside;
use crate::probe::Probe;
use crate::target::Goal;
use crate::trace::{Lead, Tag, Trace};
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
        let is_first = &*entry.name == "main" && !file.may_have_constructor;
        let probe = Probe { outside, model: entry.model, is_first, ways };
        let mut running = Running::new(Machine::new(code, probe, steps), &self.goal, &mut self.ran);
        let end =
            start(&mut running.machine, code, self.goal.entry).and_then(|()| running.finish());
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

/// Calls a function with inputs for its arguments.
fn start(machine: &mut Machine<Probe>, code: &Code, function: usize) -> Result<(), Stop> {
    let entry = code.functions[function];
    let Some(CKind::Function(prototype)) =
        code.declarations.linked(&entry.name).map(|it| it.ty.kind)
    else {
        return Err(Stop::Unknown);
    };
    let Machine { host, memory, .. } = &mut *machine;
    let mut arguments = Vec::new();
    for (index, parameter) in visit::parameters(&entry.vars).enumerate() {
        let ty =
            prototype.parameters.as_ref().and_then(|all| all.get(index)).ok_or(Stop::Unknown)?;
        let (origin, inputs) = (Origin::Parameter(index), &mut *host.outside.inputs);
        let id = inputs.find(&origin).unwrap_or_else(|| {
            inputs.add(Input {
                origin,
                ty: ty.clone(),
                path: Some(parameter.name.to_string()),
                in_bytes: false,
            })
        });
        arguments.push(host.outside.take(memory, id)?);
    }
    if breaks_restrict(entry, &arguments) {
        return Err(Stop::Unknown);
    }
    machine.start(function, &arguments)
}

/// Whether a `restrict` parameter shares its array with another.
fn breaks_restrict(function: &Function, arguments: &[Value<Tag>]) -> bool {
    let object =
        |it: &Value<Tag>| if let Datum::Pointer(at) = it.datum { Some(at.object) } else { None };
    let restricted = function.vars.iter().zip(arguments).filter(|it| it.0.restrict);
    restricted
        .filter_map(|it| object(it.1))
        .any(|own| arguments.iter().filter(|it| object(it) == Some(own)).count() > 1)
}
