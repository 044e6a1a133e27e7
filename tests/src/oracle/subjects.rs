//! The claims that the oracle is to check, each with the most that a mark allows it.

use crate::report::{Function, Loop, Report};

/// The runtime knows each by an id: first come the loops, and then the functions.
pub(crate) struct Subjects<'a> {
    /// In the order of [`Report::loops`].
    pub loops: Vec<LoopSubject<'a>>,
    pub functions: Vec<FunctionSubject<'a>>,
}

pub(crate) struct LoopSubject<'a> {
    pub claims: &'a Loop,
    pub entry: Option<Ceiling<'a>>,
    pub call: Option<Ceiling<'a>>,
}

pub(crate) struct FunctionSubject<'a> {
    pub claims: &'a Function,
    pub work: Option<Ceiling<'a>>,
    pub depth: Option<Ceiling<'a>>,
}

/// Wherever the C expression `condition` holds, so must the claim's, and it is at most `bound`.
pub(crate) struct Ceiling<'a> {
    pub bound: &'a str,
    pub condition: &'a str,
}

impl<'a> Subjects<'a> {
    /// With no ceilings.
    pub(crate) fn all(report: &'a Report) -> Self {
        let loops = report.loops().map(|claims| LoopSubject { claims, entry: None, call: None });
        let function = |claims| FunctionSubject { claims, work: None, depth: None };
        Self { loops: loops.collect(), functions: report.functions.iter().map(function).collect() }
    }

    pub(super) fn count(&self) -> usize {
        self.loops.len() + self.functions.len()
    }

    pub(super) fn numbered_functions(&self) -> impl Iterator<Item = (usize, &FunctionSubject<'a>)> {
        (self.loops.len()..).zip(&self.functions)
    }
}
