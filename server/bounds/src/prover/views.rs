//! Makes each transition system of a loop when a method first asks for it.

use std::cell::OnceCell;

use loopbound_budget::{attempt, caps};
use loopbound_model::CycleId;
use loopbound_transition::{Criterion, Ending, Exits, Loops, Transition, TransitionSystem};

use crate::methods::View;

/// Empty where the system cannot be made, or no method could gain from it.
type Systems = OnceCell<Vec<TransitionSystem>>;

pub(crate) struct Views<'a> {
    loops: &'a Loops,
    cycle: CycleId,
    /// By [`View`].
    views: [Systems; 7],
    /// [`View::AllExits`] and [`View::Strings`] before their invariants.
    all_exits: Systems,
    strings: Systems,
}

impl<'a> Views<'a> {
    pub(crate) fn new(loops: &'a Loops, cycle: CycleId) -> Self {
        let (views, all_exits, strings) = Default::default();
        Self { loops, cycle, views, all_exits, strings }
    }

    pub(crate) fn get(&self, view: View) -> &[TransitionSystem] {
        self.views[view as usize].get_or_init(|| {
            let systems = self.make(view);
            for system in &systems {
                tracing::debug!("transition system: {view:?}");
                tracing::debug_span!("system").in_scope(|| tracing::debug!("{system}"));
            }
            systems
        })
    }

    fn make(&self, view: View) -> Vec<TransitionSystem> {
        let (values, criterion) = (&self.loops.values, |exits| Criterion::new(self.cycle, exits));
        let long = caps::PER_NODE * values.cycle(self.cycle).nodes().count() as i64;
        let strengthened = |system: &TransitionSystem| with_invariants(system, long);
        // No invariant gives a norm to a path that tests nothing that changes.
        let if_useful = |system: &TransitionSystem| {
            let useful = (!is_blind(system)).then(|| with_invariants(system, 0));
            useful.flatten().unwrap_or_else(|| system.clone())
        };
        match view {
            View::MainExits => self.slice(&criterion(Exits::Main), long),
            View::MainExitsWithInvariants => {
                let has_norms = |system: &&TransitionSystem| {
                    let all = || system.steps.iter().all(|step| !system.guards(step).is_empty());
                    attempt(system.budget(), all) == Some(true)
                };
                self.get(View::MainExits)
                    .iter()
                    .filter(has_norms)
                    .filter_map(strengthened)
                    .collect()
            }
            View::AllExits => self.all_exits().iter().map(if_useful).collect(),
            View::Strings => self.strings().iter().map(if_useful).collect(),
            View::Fullest => {
                let fullest = self.strings().first().or(self.all_exits().first());
                fullest.filter(|system| !is_blind(system)).cloned().into_iter().collect()
            }
            View::Links if values.cycles[&self.cycle].lists.is_empty() => Vec::new(),
            View::Links => self.slice(&Criterion { lists: true, ..criterion(Exits::None) }, long),
            View::InBounds => {
                let arrays = self.loops.searched_arrays(self.cycle).into_iter();
                let inside = |array| Criterion { in_bounds: Some(array), ..criterion(Exits::Main) };
                let systems = arrays.flat_map(|it| self.slice(&inside(it), 0));
                systems.filter_map(|system| strengthened(&system)).collect()
            }
        }
    }

    fn all_exits(&self) -> &[TransitionSystem] {
        self.all_exits.get_or_init(|| {
            let all = self.slice(&Criterion::new(self.cycle, Exits::All), 0);
            let main = if all.is_empty() { self.get(View::MainExits).to_vec() } else { all };
            main.into_iter()
                .map(|system| self.loops.with_unseen_exits(self.cycle, system))
                .collect()
        })
    }

    fn strings(&self) -> &[TransitionSystem] {
        self.strings.get_or_init(|| {
            let criterion = Criterion { strings: true, ..Criterion::new(self.cycle, Exits::All) };
            match !self.all_exits().is_empty() && self.loops.reads_to_zero(self.cycle) {
                true => self.slice(&criterion, 0),
                false => Vec::new(),
            }
        })
    }

    fn slice(&self, criterion: &Criterion, extra: i64) -> Vec<TransitionSystem> {
        let budget = self.loops.values.body.budget + extra;
        Vec::from_iter(attempt(budget, || self.loops.system(criterion)))
    }
}

fn with_invariants(system: &TransitionSystem, extra: i64) -> Option<TransitionSystem> {
    attempt(system.budget() + extra, || system.clone().with_invariants())
}

/// Whether one pass can come back, and another leave, without testing anything that is carried
/// over, as in `while (getchar() != '\n')`.
fn is_blind(system: &TransitionSystem) -> bool {
    let sees = |path: &Transition| {
        let mut tested = path.tests.tests().iter().flat_map(|test| test.poly().symbols());
        tested.any(|symbol| system.heads.contains(&symbol))
    };
    system.steps.iter().any(|step| !sees(step) && system.edge_cases_of(step).next().is_none())
        && system.exits.iter().any(|exit| exit.ending == Ending::Leaves && !sees(exit))
}
