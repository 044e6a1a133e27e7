//! The witnesses and the hidden costs of a snapshot. They are found when first asked for, which no
//! hint does.

use std::sync::Arc;

use grammar_glue::Span;
use loopbound_cfg::{Declared, Site};
use loopbound_engine::{Explanation, Step, StepKind, Subject, Suspect, Witness};

use super::merge::{InUnit, Variant};
use super::snapshot::{Linked, LoopId, Snapshot};

/// A loop with at most this many iterations makes nothing quadratic.
const FEW_ITERATIONS: u64 = 64;

/// A witness, with its places in the text.
#[derive(Debug, PartialEq)]
pub(crate) struct Hang {
    pub(crate) witness: Witness,
    /// The function that hangs, and its loop. A recursion has none.
    pub(crate) function: usize,
    pub(crate) id: Option<LoopId>,
    /// The call that is to blame, and the function that it is in.
    pub(crate) call: Option<(usize, Span)>,
    /// Without the steps that are in headers.
    pub(crate) path: Vec<(Span, StepKind)>,
}

impl Snapshot {
    /// The witness of a loop itself, once that loop's job is done. Needs a stack of `STACK_SIZE`.
    pub(crate) fn witness(&self, id: LoopId) -> Option<Arc<Hang>> {
        self.suspect(id)?;
        let all = self.hangs(id.function).unwrap_or_else(|| self.search(id.function));
        all.into_iter().find(|hang| hang.id == Some(id) && hang.call.is_none())
    }

    /// A run in which the function's recursion does not return. Needs a stack of `STACK_SIZE`.
    pub(crate) fn recursion_witness(&self, function: usize) -> Option<Arc<Hang>> {
        self.recursion(function)?;
        self.hangs(function)?.into_iter().find(|hang| hang.id.is_none() && hang.call.is_none())
    }

    /// Those of a function, once the jobs of its loops are done. Needs a stack of `STACK_SIZE`.
    pub(crate) fn hangs(&self, function: usize) -> Option<Vec<Arc<Hang>>> {
        let is_ready = self.loops_of(function).all(|id| self.outcome(id).is_some());
        is_ready.then(|| self.witnesses[function].get_or_init(|| self.search(function)).clone())
    }

    /// Those that have been found so far.
    pub(crate) fn known_hangs(&self) -> impl Iterator<Item = Arc<Hang>> {
        self.witnesses.iter().filter_map(|found| found.get()).flatten().cloned()
    }

    fn suspect(&self, id: LoopId) -> Option<Suspect> {
        let is_meant = self.graph(id).declared == Some(Declared::Forever);
        self.with_callers_if_needed(id)?.report.suspect(self.first(id).1).filter(|_| !is_meant)
    }

    /// Each loop is searched in the first reading that has it.
    fn search(&self, function: usize) -> Vec<Arc<Hang>> {
        let mut found = Vec::new();
        for (number, variant) in self.variants[function].iter().enumerate() {
            let own = self.loops_of(function).filter(|&id| std::ptr::eq(self.first(id).0, variant));
            let loops: Vec<_> = own.filter_map(|id| Some((id, self.suspect(id)?))).collect();
            let has_depth = || {
                self.depth(function).is_none_or(|it| it.is_ok_and(|depth| depth.assumes.is_empty()))
            };
            let recursion = Suspect { subject: Subject::Recursion, endless: false, accused: false };
            let recursion = (number == 0 && !has_depth()).then_some(recursion);
            let suspects: Vec<_> = loops.iter().map(|it| it.1).chain(recursion).collect();
            let InUnit { unit, function: index, .. } = variant.plain;
            let Some(hangs) = self.linked[unit].hangs.as_ref().filter(|_| !suspects.is_empty())
            else {
                continue;
            };
            for witness in hangs.witnesses(index, &suspects) {
                let place = |step: &Step| self.place(unit, step.function, step.site);
                let call = witness.call.as_ref().map(place);
                let id = loops.iter().find(|it| it.1.subject == witness.subject).map(|it| it.0);
                let path =
                    witness.path.iter().filter_map(|it| Some((place(it)?.1, it.kind))).collect();
                // A call in a header has no place to be reported at.
                if call != Some(None) {
                    found.push(Hang { function, id, call: call.flatten(), path, witness }.into());
                }
            }
        }
        found
    }

    /// The function in `parsed`, and the text, of a site in one unit.
    fn place(&self, unit: usize, function: usize, site: Site) -> Option<(usize, Span)> {
        let owner = self.owner(unit, function)?;
        let Variant { plain, .. } = self.variants[owner].iter().find(|it| it.plain.unit == unit)?;
        let site = plain.sites[site.0 as usize];
        Some((owner, self.parsed.layouts[owner].sites[site.0 as usize].clone()))
    }

    /// The loops that a call makes quadratic, each with that call and what to say. There are none
    /// while a callee is still being analysed. Needs a stack of `STACK_SIZE`.
    pub(crate) fn hidden_quadratics(&self, function: usize) -> Vec<(LoopId, Span, Explanation)> {
        let is_long = |&id: &LoopId| {
            self.outcome(id)
                .is_some_and(|it| it.report.at_most.is_none_or(|most| most > FEW_ITERATIONS))
        };
        let mut all = Vec::new();
        for variant in &self.variants[function] {
            let own = self.loops_of(function).filter(|&id| std::ptr::eq(self.first(id).0, variant));
            let loops: Vec<_> = own.filter(is_long).collect();
            let InUnit { unit, function: index, .. } = variant.plain;
            let Linked { program, work, .. } = &self.linked[unit];
            let reports = |callee: usize| {
                let outcomes = work[callee].iter().flat_map(|work| work.outcomes.iter());
                outcomes.map(|it| Some(it.get()?.report.clone())).collect()
            };
            let found = (!loops.is_empty()).then(|| program.hidden_quadratics(index, &reports));
            all.extend(found.flatten().into_iter().flatten().filter_map(|it| {
                let id = *loops.iter().find(|&&id| self.first(id).1 == it.index)?;
                let is_few =
                    self.with_callers(id)?.report.at_most.is_some_and(|it| it <= FEW_ITERATIONS);
                Some((id, self.place(unit, index, it.call)?.1, it.message)).filter(|_| !is_few)
            }));
        }
        all
    }
}
