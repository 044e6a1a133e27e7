//! Runs each entry point, until none is surprised by what the others store.

use std::collections::{BTreeMap, BTreeSet};

use loopbound_budget::caps;
use loopbound_cfg::Function;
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
    /// Where `main` is not named, the rest of the program. Only what it stores counts.
    background: BTreeSet<FunctionId>,
    pub background_runs: BTreeMap<FunctionId, Run>,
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
        let (callbacks, all, background_runs, trials, published, escaped, tabled) =
            Default::default();
        let those = |wanted: fn(&Function) -> bool| -> BTreeSet<_> {
            (0..program.functions.len())
                .filter(|&it| wanted(program.functions[it].source))
                .collect()
        };
        // Without a `main` it is a library, whose user may call anything.
        let background = match those(|it| &*it.name == "main") {
            mains if mains.is_empty() => those(|it| !it.internal),
            mains => mains,
        };
        let mut runs = Self {
            program,
            formulas,
            named,
            callbacks,
            all,
            background,
            background_runs,
            trials,
            published,
            escaped,
            tabled,
        };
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
        for round in 0_u32.. {
            let sizes = |it: &Self| (it.callbacks.len(), it.background.len());
            let (before, escaped, mut changed) = (sizes(self), self.escaped.len(), false);
            let counted = &self.named | &self.callbacks;
            let entries = &counted | &self.background;
            // Most programs settle in three rounds. One that does not gets less for each further one.
            let fuel = (caps::ENTRY_FUEL / entries.len() as i64) >> round.saturating_sub(2).min(8);
            for &entry in &entries {
                let (run, memory) = self.run(entry, fuel, None);
                run.found.lost_in.map_or(Ok(()), Err)?;
                self.escaped
                    .extend(memory.escaped.iter().filter(|&&it| it < self.program.globals.len()));
                changed |= self.published.entry(entry).or_default().absorb(&memory.own, round > 1);
                if counted.contains(&entry) { &mut self.all } else { &mut self.background_runs }
                    .insert(entry, run);
            }
            self.callbacks
                .extend(self.called_back(self.all.values(), self.background_runs.is_empty()));
            self.background.extend(
                self.called_back(self.all.values().chain(self.background_runs.values()), true),
            );
            let is_alone =
                entries.len() == 1 && entries.iter().all(|&it| !self.is_called_any_time(it));
            if before == sizes(self) && (is_alone || !changed && escaped == self.escaped.len()) {
                break;
            }
        }
        Ok(())
    }

    /// Looks for a real run that breaks a declared bound.
    pub(crate) fn try_devices(&mut self) {
        for entry in self.named.clone() {
            for bits in [-1, 0] {
                let (run, _) =
                    self.run(entry, caps::ENTRY_FUEL / 2 / self.named.len() as i64, Some(bits));
                let is_all = !run.found.reads_device;
                self.trials.extend(run.found.lost_in.is_none().then_some((bits, run)));
                if is_all {
                    break;
                }
            }
        }
    }

    fn run(&self, entry: FunctionId, fuel: i64, trial: Option<i128>) -> (Run, Memory<'a>) {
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
    fn called_back<'r>(
        &self,
        runs: impl Iterator<Item = &'r Run> + Clone,
        are_all: bool,
    ) -> Vec<FunctionId> {
        let found = || runs.clone().map(|run| &run.found);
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
        // One run may take an address and another call through it, so only all of them tell that none does.
        let everywhere = self.all.values().chain(self.background_runs.values());
        let taken = everywhere.flat_map(|run| &run.found.handed_out).chain(self.tabled.keys());
        let mut called: Vec<_> =
            taken.filter(|&taken| is_open || are_all && !is_followed(taken)).copied().collect();
        called.extend(found().flat_map(|it| &it.installed));
        if found().any(|it| it.uses_hooks) {
            let is_hook = |it: &Function| {
                !it.internal
                    && (library::serves_the_heap(&it.name) || library::serves_streams(&it.name))
            };
            called.extend(
                (0..self.program.functions.len())
                    .filter(|&it| is_hook(self.program.functions[it].source)),
            );
        }
        called
    }
}
