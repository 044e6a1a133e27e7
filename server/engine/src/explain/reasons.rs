//! Why a loop ends: the quantity that falls, and where.

use loopbound_algebra::{Poly, Sym};
use loopbound_bounds::{Measure, Proof, Reason};
use loopbound_budget::caps;
use loopbound_cfg::Site;
use loopbound_model::{CycleId, Scope, Values};
use loopbound_summary::Subject;

use super::{code, listed, say};
use crate::formula::Formula;
use crate::report::Explanation;

/// Writes about one cycle, in the names at its header.
pub(super) struct Writer<'a> {
    pub(super) values: &'a Values,
    pub(super) cycle: CycleId,
    pub(super) scope: Scope<'a>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(subject: &'a Subject) -> Self {
        let (values, cycle) = (subject.prover.values(), subject.cycle);
        Self { values, cycle, scope: Scope::at_header(values, cycle) }
    }

    pub(super) fn mention(&self, poly: &Poly) -> Option<Explanation> {
        Some(code(Formula::of(&self.scope.mention(poly)?)))
    }

    pub(super) fn name(&self, poly: &Poly) -> Explanation {
        self.mention(poly).unwrap_or_else(|| say("a value that has no name here"))
    }

    /// The one statement or call in the cycle that stores to a variable of the polynomial.
    pub(super) fn change(&self, poly: &Poly) -> Option<Site> {
        let stores = self.values.stores_to(poly, self.cycle).into_iter();
        let mut sites = stores.map(|(node, at)| self.values.body.statements(node)[at].site);
        sites.next().filter(|&first| sites.all(|site| site == first))
    }

    /// " at `i++` (line 5)", if just one statement changes it.
    pub(super) fn at(&self, poly: &Poly) -> Explanation {
        self.change(poly).map(|site| say(" at ").quote(site)).unwrap_or_default()
    }

    pub(super) fn proof(&self, proof: &Proof) -> Explanation {
        let head = |head: &Sym| (self.name(&(*head).into()), self.at(&(*head).into()));
        match &proof.reason {
            Reason::Straight if proof.count.as_constant() == Some(0) => {
                say("The loop never runs with the values known here.")
            }
            Reason::Straight => {
                say("With the values known here, no path through the body comes back to the start.")
            }
            Reason::Measures { measures, phases, in_pairs } => {
                let opening = match (in_pairs, phases) {
                    (true, _) => say("Over every two iterations, "),
                    (false, 2..) if measures.len() > 1 => {
                        say("The loop runs in phases that cannot recur: ")
                    }
                    (false, _) => Explanation::default(),
                };
                match measures.is_empty() {
                    true => say("No path through the body can be taken twice."),
                    false => opening.then(self.measures(measures, proof.exact)).text("."),
                }
            }
            Reason::Bits { head: symbol, shifts } => {
                let (name, at) = head(symbol);
                name.text(if *shifts {
                    " is not zero while the loop runs, and its bits are shifted out"
                } else {
                    " is not zero while the loop runs, and loses a set bit"
                })
                .then(at)
                .text(".")
            }
            Reason::BitArrives(symbol) => {
                let (name, at) = head(symbol);
                name.text(" is shifted by one bit")
                    .then(at)
                    .text(", until a set bit reaches the test.")
            }
            Reason::BitScans(symbol) => {
                let (name, at) = head(symbol);
                name.text(" moves the test to the next bit")
                    .then(at)
                    .text(", until it finds one set.")
            }
            Reason::Cycles { head: symbol, modulus } => {
                let (name, at) = head(symbol);
                name.text(" goes through every remainder of ")
                    .then(self.name(modulus))
                    .then(at)
                    .text(", and one of them ends the loop.")
            }
            Reason::Square { head: symbol, limit } => {
                let (name, at) = head(symbol);
                name.text(" rises")
                    .then(at)
                    .text(", and its square cannot pass ")
                    .then(self.name(limit))
                    .text(".")
            }
            Reason::Unrolled { table: Some(load) } => {
                let entry = self.values[*load].cell.and_then(|cell| self.values.body.name(cell));
                let entry = entry.map_or_else(|| say("The test"), code);
                entry.text(
                    " reads a table that never changes, and one of its entries ends the loop.",
                )
            }
            Reason::Unrolled { table: None } => say(
                "The values that it tests are known in every iteration, and come to one that ends it.",
            ),
            Reason::Shifts(symbol) => {
                let (name, at) = head(symbol);
                name.text(" rises by 1")
                    .then(at)
                    .text(", which shifts the tested value by one more bit.")
            }
            Reason::Float(symbol) => {
                let (name, at) = head(symbol);
                name.text(" moves towards its limit")
                    .then(at)
                    .text(", by a step too large for rounding to stall.")
            }
            Reason::List(symbol) => {
                let (name, at) = head(symbol);
                name.text(" moves along a link").then(at).text(" in every iteration.")
            }
            Reason::Declared => say("The annotation says so. Nothing proves it."),
        }
    }

    pub(super) fn terminates(&self, measures: &[Measure]) -> Explanation {
        if measures
            .iter()
            .flat_map(Measure::norms)
            .any(|norm| self.values.body.type_ranges.explain(norm.constant().abs()))
        {
            return say(
                "It may have to run until its counter wraps around, and the range of a type is no bound.",
            );
        }
        self.measures(measures, false).text(". But nothing limits the values that they start from.")
    }

    fn measures(&self, measures: &[Measure], exact: bool) -> Explanation {
        let clauses = measures
            .iter()
            .take(caps::EXPLAINED_MEASURES)
            .map(|measure| self.measure(measure, exact, measures.len() == 1));
        let all = clauses.reduce(|all, next| all.text("; ").then(next)).unwrap_or_default();
        if measures.len() > caps::EXPLAINED_MEASURES {
            all.text("; and so on for the other paths")
        } else {
            all
        }
    }

    fn measure(&self, measure: &Measure, exact: bool, alone: bool) -> Explanation {
        let positive =
            if alone { " is positive while the loop runs and " } else { " stays positive and " };
        let names =
            |norms: &[Poly]| listed(norms.iter().map(|norm| self.name(norm)).collect(), "and");
        match measure {
            Measure::Linear { norm, step } => {
                let amount = step.as_constant().map_or_else(|| self.name(step), |step| say(&step.to_string()));
                let steady = exact || self.is_steady(norm);
                self.name(norm).text(positive).text(if steady { "falls by " } else { "falls by at least " }).then(amount).then(self.at(norm))
            }
            Measure::Shrinks { norm, base: 2, .. } => self.name(norm).text(positive).text("is at least halved").then(self.at(norm)),
            Measure::Shrinks { norm, base, .. } => self.name(norm).text(positive).text(format!("is divided by {base}")).then(self.at(norm)),
            Measure::Grows { norm, base, limit, .. } => {
                let grows = if *base == 2 { " is at least doubled".to_owned() } else { format!(" is multiplied by {base}") };
                self.name(norm).text(grows).then(self.at(norm)).text(" and cannot pass ").then(self.name(limit))
            }
            Measure::Phases(norms) => names(norms).text(" fall in turn, each once the one before it is negative, and the last stays at or above zero"),
            Measure::Greatest(norms) => say("the greatest of ").then(names(norms)).text(positive).text("falls"),
            Measure::Least(norms) => say("the least of ").then(names(norms)).text(positive).text("falls"),
        }
    }

    /// Whether every pass takes the same constant off it.
    fn is_steady(&self, norm: &Poly) -> bool {
        let values = self.values;
        let cycle = self.values.cycle(self.cycle);
        (norm
            .substitute(|symbol| values.varies(symbol, cycle).then(|| values.recurrence(symbol).1))
            - norm)
            .as_constant()
            .is_some()
    }
}
