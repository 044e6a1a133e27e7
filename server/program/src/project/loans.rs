//! The costs that a linked file has taken from its project, which tell when it is out of date.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use loopbound_cfg::{Name, Unit};
use loopbound_model::digest_of;
use loopbound_summary::FunctionSummary;
use rustc_hash::FxHashMap;

use super::Project;
use crate::links::{Address, Links};
use crate::program::Program;

#[derive(Default)]
pub struct Loans(Mutex<State>);

#[derive(Default)]
struct State {
    project: Arc<Project>,
    links: Links,
    addresses: BTreeMap<Name, Address>,
    /// By callee, a hash of the summary that was taken.
    taken: FxHashMap<Name, u128>,
}

impl Loans {
    pub fn new(program: &Program, project: &Arc<Project>, links: Links) -> Self {
        let (project, addresses) = (Arc::clone(project), program.imports.addresses.clone());
        Self(Mutex::new(State { project, links, addresses, taken: FxHashMap::default() }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The summary of a function that `program` calls in another file.
    pub fn summary(&self, program: &Program, name: &str) -> Option<Arc<FunctionSummary>> {
        let mut state = self.state();
        let summary = state.project.summary(state.addresses[name], program);
        state.taken.insert(name.into(), digest_of(&summary));
        summary
    }

    /// Takes further costs from a newer project, if all that `program` has taken so far is the same
    /// there. If not, its unit has to be linked again.
    pub fn renew(
        &self,
        program: &Program,
        unit: &Unit,
        project: &Arc<Project>,
        links: Links,
    ) -> bool {
        if matches!(&*self.state(), it if Arc::ptr_eq(&it.project, project) && it.links == links) {
            return true;
        }
        let imports = project.imports(&program.scans, &links, &project.resolve(unit, &links));
        let mut state = self.state();
        let is_same = imports.digest == program.imports.digest
            && links.constants == state.links.constants
            && state.taken.iter().all(|(name, taken)| {
                let address = imports.addresses.get(name);
                digest_of(&address.and_then(|&address| project.summary(address, program))) == *taken
            });
        if is_same {
            (state.project, state.links, state.addresses) =
                (Arc::clone(project), links, imports.addresses);
        }
        is_same
    }
}
