//! Runs each entry point, until none is surprised by what the others store.

use std::collections::{BTreeMap, BTreeSet};

use loopbound_budget::caps;
use loopbound_model::library;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::arithmetic::ENDLESS;
use crate::escapes::only_in_tables;
use crate::formulas::Formulas;
use crate::machine::{Found, Machine};
use crate::memory::{MOST_OBJECTS, Memory, Published, State, WHOLE, slot};
use crate::program::Program;
use crate::tree::{self, Store, Tree};
use crate::value::{FunctionId, ObjectId};

pub(crate) struct Runs<'a> {
    pub program: &'a Program<'a>,
    formulas: &'a Formulas<'a>,
    pub named: BTreeSet<FunctionId>,
    /// The functions that hardware or unseen code may call. They are entry points too.
    pub callbacks: BTreeSet<FunctionId>,
    /// The last run of each entry point.
    pub all: BTreeMap<FunctionId, Run>,
    /// Each with the bits that its devices gave.
    pub trials: Vec<(i128, Run)>,
    /// What each entry point stores, over all its runs so far.
    published: BTreeMap<FunctionId, Published>,
    /// The globals whose address is taken by now.
    escaped: FxHashSet<ObjectId>,
    /// The functions that escape only into tables, with those tables.
    tabled: BTreeMap<FunctionId, Vec<ObjectId>>,
}

pub(crate) struct Run {
    pub found: Found,
    totals: FxHashMap<usize, i128>,
}

impl Run {
    pub(crate) fn total(&self, total: usize) -> i128 {
        if self.found.uncounted.contains(&total) {
            ENDLESS
        } else {
            self.totals.get(&total).copied().unwrap_or(0)
        }
    }
}

impl<'a> Runs<'a> {
    pub(crate) fn new(
        program: &'a Program<'a>,
        formulas: &'a Formulas<'a>,
        named: BTreeSet<FunctionId>,
    ) -> Self {
        let (callbacks, all, trials, published, escaped, tabled) = Default::default();
        let mut runs =
            Self { program, formulas, named, callbacks, all, trials, published, escaped, tabled };
        for (number, file) in program.files.iter().enumerate() {
            let in_tables = only_in_tables(file);
            for name in &file.unit.escaped {
                for &function in program.named(number, name) {
                    let Some(tables) = in_tables.get(name) else {
                        runs.callbacks.insert(function);
                        continue;
                    };
                    let tables = tables.iter().filter_map(|table| program.global(number, table));
                    runs.tabled.entry(function).or_default().extend(tables);
                }
                runs.escaped.extend(program.global(number, name));
            }
        }
        runs
    }

    /// Only `main` is called once, at the start.
    fn is_called_any_time(&self, entry: FunctionId) -> bool {
        self.callbacks.contains(&entry) || &*self.program.functions[entry].source.name != "main"
    }

    /// Fails with the function in which a run got lost.
    pub(crate) fn settle(&mut self) -> Result<(), FunctionId> {
        if self.program.globals.len().max(self.program.loops) as u64 >= MOST_OBJECTS / 2 {
            return self.named.first().map_or(Ok(()), |&entry| Err(entry));
        }
        for round in 0.. {
            let (before, mut changed) = ((self.callbacks.len(), self.escaped.len()), false);
            let entries: Vec<_> = self.named.union(&self.callbacks).copied().collect();
            for &entry in &entries {
                let (run, memory) = self.run(entry, None);
                run.found.lost_in.map_or(Ok(()), Err)?;
                self.escaped
                    .extend(memory.escaped.iter().filter(|&&it| it < self.program.globals.len()));
                changed |= self.published.entry(entry).or_default().absorb(&memory.own, round > 1);
                self.all.insert(entry, run);
            }
            self.add_callbacks();
            let is_alone = entries.len() == 1 && !self.is_called_any_time(entries[0]);
            if before.0 == self.callbacks.len()
                && (is_alone || !changed && before.1 == self.escaped.len())
            {
                break;
            }
        }
        Ok(())
    }

    /// Looks for a real run that breaks a declared bound.
    pub(crate) fn try_devices(&mut self) {
        for entry in self.named.clone() {
            for bits in [-1, 0] {
                let (run, _) = self.run(entry, Some(bits));
                let is_all = !run.found.reads_device;
                self.trials.extend(run.found.lost_in.is_none().then_some((bits, run)));
                if is_all {
                    break;
                }
            }
        }
    }

    fn run(&self, entry: FunctionId, trial: Option<i128>) -> (Run, Memory<'a>) {
        // One that may be called at any time can follow itself, or interrupt itself.
        let mut others = Published::default();
        for (_, stored) in
            self.published.iter().filter(|it| *it.0 != entry || self.is_called_any_time(entry))
        {
            others.absorb(stored, false);
        }
        let mut state = State { objects: Tree::ANY, totals: Tree::ZERO, share: WHOLE };
        for (object, global) in self.program.globals.iter().enumerate() {
            state.objects.set(&[slot(object)], &global.start, Store::Sure);
        }
        let memory = Memory::new(self.program, self.escaped.clone(), others);
        let (frames, found, peaks, run_on_anything) = Default::default();
        let fuel = caps::ENTRY_FUEL / (self.named.len() + self.callbacks.len()) as i64;
        let Self { program, formulas, .. } = *self;
        let mut machine = Machine {
            program,
            formulas,
            memory,
            frames,
            fuel,
            allowance: fuel,
            trial,
            found,
            peaks,
            run_on_anything,
        };
        tree::take_work();
        machine.invoke(state, entry, Vec::new());
        (Run { found: machine.found, totals: machine.peaks }, machine.memory)
    }

    /// Unseen code may call each function whose address was taken, and the library the program's `_write`.
    /// If the program never calls through a function's address, it is there for hardware to call.
    fn add_callbacks(&mut self) {
        let found = || self.all.values().map(|run| &run.found);
        let is_open = found().any(|it| !it.unseen.is_empty());
        let reached = || found().flat_map(|it| it.depths.keys());
        // A call through a `const` table stands in a graph as a choice among direct calls.
        let is_read = |table: &ObjectId| {
            reached().any(|&it| self.program.functions[it].statics.contains(&Some(*table)))
        };
        let is_followed = |function: &FunctionId| {
            let is_chosen = found().any(|it| it.depths.contains_key(function))
                && self.tabled.get(function).is_some_and(|tables| tables.iter().all(is_read));
            is_chosen || found().any(|it| it.followed.contains(function))
        };
        let taken = found().flat_map(|it| &it.handed_out).chain(self.tabled.keys());
        self.callbacks.extend(taken.filter(|&taken| is_open || !is_followed(taken)));
        self.callbacks.extend(found().flat_map(|it| &it.installed));
        if found().any(|it| it.uses_hooks) {
            let is_hook =
                |name: &str| library::serves_the_heap(name) || library::serves_streams(name);
            let functions = self.program.functions.iter().enumerate();
            self.callbacks.extend(
                functions
                    .filter(|(_, it)| !it.source.internal && is_hook(&it.source.name))
                    .map(|it| it.0),
            );
        }
    }
}
