//! Goes down the table of methods for each loop of a function.

mod definitions;
mod views;

use std::cell::OnceCell;
use std::sync::Arc;

use loopbound_algebra::{Count, Facts, LINEAR, Poly, Sym};
use loopbound_budget::{Memo, attempt, caps};
use loopbound_model::{CycleId, Scope, Values};
use loopbound_transition::{Loops, TransitionSystem};

use crate::methods::{METHODS, Method, Tried};
use crate::proof::{Obstacle, Outcome, Premise, Proof, Reason};
use crate::surroundings::Surroundings;
use views::Views;

/// The proofs about one function's loops, under the assumptions that its values were built with.
pub struct Prover {
    pub loops: Loops,
    outcomes: Memo<(CycleId, bool), Outcome>,
}

impl Prover {
    pub fn new(values: Values) -> Self {
        Self { loops: Loops::new(values), outcomes: Memo::default() }
    }

    pub fn values(&self) -> &Values {
        &self.loops.values
    }

    /// What can be proved of one run of a loop, under conditions on its entry at most.
    pub fn outcome(&self, cycle: CycleId) -> Arc<Outcome> {
        self.run(cycle, false)
    }

    /// A bound that assumes a finite list, or an index within its array.
    pub fn last_resort(&self, cycle: CycleId) -> Option<Proof> {
        Outcome::clone(&self.run(cycle, true)).ok()
    }

    /// The author's word, where nothing better is known.
    pub fn declared(&self, id: CycleId) -> Option<Proof> {
        let cycle = self.values().cycle(id);
        let count = self.values().declared.get(&cycle.source?).filter(|_| !cycle.dispatches)?;
        let premises = vec![Premise::Declared(id)];
        Some(Proof { premises, ..Proof::new(count.clone(), Reason::Declared) })
    }

    pub(crate) fn surroundings(&self, cycle: CycleId) -> impl Surroundings {
        Around { prover: self, cycle, scope: OnceCell::new() }
    }

    fn run(&self, cycle: CycleId, last: bool) -> Arc<Outcome> {
        let methods = METHODS.iter().filter(|method| (method.tried == Tried::Last) == last);
        let budget = self.values().body.budget;
        let outcome = self.outcomes.get((cycle, last), budget, || self.best_of(methods, cycle));
        outcome.unwrap_or_else(|| Err(Obstacle::TooComplex).into())
    }

    fn best_of<'a>(&self, methods: impl Iterator<Item = &'a Method>, cycle: CycleId) -> Outcome {
        let views = Views::new(&self.loops, cycle);
        let around = self.surroundings(cycle);
        let mut best: Outcome = Err(Obstacle::TooComplex);
        for method in methods {
            if is_wanted(method, &best) {
                for system in views.get(method.view) {
                    if is_wanted(method, &best) {
                        best = better(best, apply(method, system, &around));
                    }
                }
            }
        }
        best
    }
}

fn is_wanted(method: &Method, so_far: &Outcome) -> bool {
    match so_far {
        Ok(proof) => method.tried == Tried::UntilLinear && proof.count.order() > LINEAR,
        Err(obstacle) => !matches!(obstacle, Obstacle::Endless(_)),
    }
}

fn apply(method: &Method, system: &TransitionSystem, around: &dyn Surroundings) -> Outcome {
    tracing::debug!("method: {}", method.name);
    let _inside = tracing::debug_span!("method").entered();
    let outcome = attempt(system.budget() * method.effort / 4, || (method.prove)(system, around));
    match &outcome {
        Some(Ok(proof)) => tracing::debug!("bound: {}", system.symbols().show_count(&proof.count)),
        Some(Err(Obstacle::NoProgress(_, steps))) => {
            tracing::debug!("nothing bounds steps {steps:?}")
        }
        Some(Err(Obstacle::NoUpperBound(_))) => tracing::debug!("it ends, but has no bound"),
        Some(Err(Obstacle::Endless(_))) => tracing::debug!("no exit can be taken"),
        Some(Err(Obstacle::Inapplicable)) => {}
        Some(Err(Obstacle::TooComplex)) | None => tracing::debug!("out of budget"),
    }
    outcome.unwrap_or(Err(Obstacle::Inapplicable))
}

/// The slower-growing bound, or else the later obstacle that says anything.
fn better(old: Outcome, new: Outcome) -> Outcome {
    match (&old, &new) {
        (Ok(known), Ok(other)) if other.count.order() < known.count.order() => new,
        (Ok(_), _) | (_, Err(Obstacle::Inapplicable)) => old,
        (Err(_), _) => new,
    }
}

/// The function around one loop.
struct Around<'a> {
    prover: &'a Prover,
    cycle: CycleId,
    scope: OnceCell<Scope<'a>>,
}

impl Surroundings for Around<'_> {
    fn upper_bound(&self, poly: &Poly, facts: &Facts, keep: &dyn Fn(Sym) -> bool) -> Option<Count> {
        self.prover.upper_at(poly, facts, keep, 0)
    }

    fn can_state(&self, premise: &Premise) -> bool {
        let scope = self.scope.get_or_init(|| Scope::at_loop(self.prover.values(), self.cycle));
        premise.condition(scope).is_some_and(|it| it.readable.size() <= caps::CONDITION_SIZE)
    }
}
