//! What the runs of all entry points add up to.

use std::collections::BTreeSet;

use loopbound_cfg::{Name, Site};

use crate::arithmetic::ENDLESS;
use crate::machine::Counted;
use crate::runs::{Run, Runs};
use crate::value::FunctionId;

/// What holds in every run from the entry points.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Numbers {
    /// By file, and then as in its `Unit::functions` and `Unit::included`.
    pub functions: Vec<Vec<FunctionNumbers>>,
    /// The callees that are not in sight. They are taken to name nothing of the program's.
    pub unseen: Vec<Name>,
    /// A function that can run has code that was skipped or not understood, or calls `setjmp`. Then
    /// `functions` claims nothing.
    pub lost_in: Option<Name>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FunctionNumbers {
    pub reached: bool,
    /// The most calls that are alive at once, from the outermost of its recursion on.
    pub depth: Option<u64>,
    /// If it was named as an entry point.
    pub entry: Option<EntryNumbers>,
    pub loops: Vec<LoopNumbers>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EntryNumbers {
    /// Its iterations and recursive calls.
    pub steps: Option<u64>,
    /// To the loop with the most iterations in all.
    pub costliest: Chain,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoopNumbers {
    pub reached: bool,
    pub per_entry: Option<u64>,
    /// In one call of an entry point.
    pub total: Option<u64>,
    /// To its longest run.
    pub calls: Chain,
    /// A run that really happens makes at least that many iterations, and one at most that many.
    pub longest_seen: Option<Seen>,
    pub shortest_seen: Option<Seen>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seen {
    pub iterations: u64,
    pub calls: Chain,
    /// It happens if every read of a device gives these bits.
    pub devices: Option<i128>,
}

/// The functions that are running, from an entry point on. Each is a file and a place in
/// [`Numbers::functions`], with its call of the next.
pub type Chain = Vec<(usize, usize, Option<Site>)>;

impl FunctionNumbers {
    /// What holds for two copies of one function.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        // Each copy of a `static inline` function may run in one call of an entry point.
        let either = |(one, other): (LoopNumbers, LoopNumbers)| {
            let total = one.total.zip(other.total).and_then(|(one, other)| one.checked_add(other));
            let rank = |it: &LoopNumbers| (it.reached, it.per_entry.is_none(), it.per_entry);
            LoopNumbers { total, ..if rank(&other) > rank(&one) { other } else { one } }
        };
        let is_alone = !self.reached || !other.reached;
        Self {
            reached: self.reached || other.reached,
            depth: self
                .depth
                .max(other.depth)
                .filter(|_| is_alone && self.depth.and(other.depth).is_some()),
            entry: self.entry.filter(|_| is_alone),
            loops: self.loops.into_iter().zip(other.loops).map(either).collect(),
        }
    }
}

fn number(count: i128) -> Option<u64> {
    count.try_into().ok()
}

impl Runs<'_> {
    pub(crate) fn numbers(&self) -> Numbers {
        let mut functions = vec![Vec::new(); self.program.files.len()];
        let is_closed = self.is_closed();
        for (id, routine) in self.program.functions.iter().enumerate() {
            let depth = self.all.values().filter_map(|run| run.found.depths.get(&id)).max();
            let loops = routine.first_loop..routine.first_loop + routine.source.loops.len();
            functions[routine.address.0].push(FunctionNumbers {
                reached: depth.is_some(),
                depth: depth.map_or(Some(0), |&depth| number(depth).filter(|_| is_closed)),
                entry: self.named.contains(&id).then(|| self.of_entry(id, is_closed)),
                loops: loops.map(|id| self.of_loop(id)).collect(),
            });
        }
        let unseen = self
            .all
            .values()
            .chain(self.background_runs.values())
            .flat_map(|run| run.found.unseen.iter().flatten().cloned());
        Numbers {
            functions,
            unseen: Vec::from_iter(unseen.collect::<BTreeSet<_>>()),
            lost_in: None,
        }
    }

    pub(crate) fn lost(&self, function: FunctionId) -> Numbers {
        let lost_in = Some(self.program.functions[function].source.name.clone());
        Numbers { functions: Vec::new(), unseen: Vec::new(), lost_in }
    }

    fn chain(&self, (_, calls): &Counted) -> Chain {
        let link = |(at, &(function, site)): (usize, &(FunctionId, Option<Site>))| {
            let (file, place) = self.program.functions[function].address;
            (file, place, site.filter(|_| at + 1 < calls.len()))
        };
        calls.iter().enumerate().map(link).collect()
    }

    /// Unseen code may call back any number of times in one call of an entry point.
    fn total(&self, entry: FunctionId, total: usize) -> i128 {
        match self.all[&entry].total(total) {
            1.. if self.callbacks.contains(&entry) && !self.is_closed() => ENDLESS,
            count => count,
        }
    }

    pub(crate) fn longest(&self, id: usize) -> Option<(i128, &Counted)> {
        let runs =
            self.all.values().filter_map(|run| Some((run.total(id), run.found.runs.get(&id)?)));
        // Of equal ones the first, which is a named entry point's more often.
        runs.map(|(total, run)| (total.min(run.0), run)).rev().max_by_key(|it| it.0)
    }

    fn of_loop(&self, id: usize) -> LoopNumbers {
        let longest = self.longest(id);
        let seen = |pick: fn(&Run, usize) -> Option<&Counted>| {
            let named = self.named.iter().map(|entry| (None, &self.all[entry]));
            let all = named.chain(self.trials.iter().map(|(bits, run)| (Some(*bits), run)));
            all.filter_map(move |(devices, run)| {
                let counted = pick(run, id)?;
                let devices = devices.filter(|_| run.found.reads_device);
                Some(Seen { iterations: number(counted.0)?, calls: self.chain(counted), devices })
            })
        };
        LoopNumbers {
            reached: longest.is_some(),
            per_entry: number(longest.map_or(0, |it| it.0)),
            total: number(self.all.keys().map(|&entry| self.total(entry, id)).max().unwrap_or(0)),
            calls: longest.map(|it| self.chain(it.1)).unwrap_or_default(),
            longest_seen: seen(|run, id| run.found.longest_seen.get(&id))
                .min_by_key(|it| !it.iterations),
            shortest_seen: seen(|run, id| run.found.shortest_seen.get(&id))
                .min_by_key(|it| it.iterations),
        }
    }

    fn of_entry(&self, entry: FunctionId, is_closed: bool) -> EntryNumbers {
        let run = &self.all[&entry];
        let costliest = run
            .found
            .runs
            .iter()
            .filter(|it| run.total(*it.0) > 0)
            .max_by_key(|(id, _)| (run.total(**id), **id));
        EntryNumbers {
            steps: number(run.total(self.program.loops)).filter(|_| is_closed),
            costliest: costliest.map(|it| self.chain(it.1)).unwrap_or_default(),
        }
    }

    /// Whether every call is one that a run has followed.
    fn is_closed(&self) -> bool {
        self.callbacks.is_empty() || !self.all.values().any(|run| run.found.calls_out)
    }
}
