//! The results of earlier searches, kept from one edit of a file to the next.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use loopbound_cfg::{Declarations, Function, Name, Unit};
use loopbound_interpreter::Code;
use loopbound_model::{library, visit};
use rustc_hash::FxHashMap;

use crate::file::File;
use crate::hang::{Hang, Suspect};

/// For the versions of one translation unit. It holds the last search of each function.
#[derive(Default)]
pub struct Recall(Mutex<FxHashMap<Name, Entry>>);

/// One version of the unit.
#[derive(Clone, Copy)]
pub(crate) struct Version<'a> {
    pub(crate) unit: &'a Unit,
    pub(crate) declarations: &'a Arc<dyn Declarations>,
    pub(crate) file: &'a File,
}

struct Entry {
    suspects: Vec<Suspect>,
    declarations: Arc<dyn Declarations>,
    /// As in [`File::digest`].
    file: u128,
    /// Each function that a run entered or may have called, by its index.
    graphs: Vec<(usize, Arc<Function>)>,
    /// Those of each function that a run entered.
    callers: Vec<(usize, Vec<usize>)>,
    hangs: Vec<Hang>,
}

impl Version<'_> {
    fn graph(&self, index: usize) -> Option<&Arc<Function>> {
        let Unit { functions, included, .. } = self.unit;
        functions.get(index).or_else(|| included.get(index - functions.len()))
    }
}

impl Recall {
    fn entries(&self) -> MutexGuard<'_, FxHashMap<Name, Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets the functions that are gone.
    pub(crate) fn prune(&self, code: &Code) {
        self.entries().retain(|name, _| code.defines(name));
    }

    /// The last result, if nothing that it rests on has changed. The frontend keeps the graph of a
    /// function that was not edited, so graphs are compared by their addresses.
    pub(crate) fn get(&self, now: Version, name: &str, suspects: &[Suspect]) -> Option<Vec<Hang>> {
        let entries = self.entries();
        let entry = entries.get(name)?;
        let is_kept =
            |(at, old): &(usize, _)| now.graph(*at).is_some_and(|it| Arc::ptr_eq(it, old));
        let holds = entry.suspects == suspects
            && entry.file == now.file.digest
            && entry.declarations.identity() == now.declarations.identity()
            && entry.graphs.iter().all(is_kept)
            && entry.callers.iter().all(|(at, old)| now.file.callers[*at] == *old);
        holds.then(|| entry.hangs.clone())
    }

    /// `ran` has each function that some run entered, and `function`.
    pub(crate) fn keep(
        &self,
        now: Version,
        code: &Code,
        function: usize,
        suspects: &[Suspect],
        ran: &BTreeSet<usize>,
        hangs: &[Hang],
    ) {
        // One that cannot be run today, as while it is being typed, may be tomorrow.
        let calls = ran.iter().flat_map(|&index| visit::calls(code.functions[index]));
        let callees = calls.filter_map(|(_, call)| code.definition(library::name_of(call)?));
        let callers = ran.iter().flat_map(|&index| &now.file.callers[index]).copied();
        let callers =
            callers.filter(|&caller| code.function(&code.functions[caller].name).is_none());
        let all: BTreeSet<_> = ran.iter().copied().chain(callees).chain(callers).collect();
        let entry = Entry {
            suspects: suspects.to_vec(),
            declarations: now.declarations.clone(),
            file: now.file.digest,
            graphs: all.into_iter().filter_map(|at| Some((at, now.graph(at)?.clone()))).collect(),
            callers: ran.iter().map(|&at| (at, now.file.callers[at].clone())).collect(),
            hangs: hangs.to_vec(),
        };
        self.entries().insert(code.functions[function].name.clone(), entry);
    }
}
