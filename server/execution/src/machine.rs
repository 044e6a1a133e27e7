//! The run of one entry point: its calls, and what it finds out.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use loopbound_cfg::{Name, Site, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::arithmetic::ENDLESS;
use crate::formulas::Formulas;
use crate::memory::{Memory, State, slot};
use crate::program::{Program, Routine};
use crate::tree::{Store, Tree};
use crate::value::{FunctionId, ObjectId, Range, Value};

pub(crate) struct Machine<'a> {
    pub program: &'a Program<'a>,
    pub formulas: &'a Formulas<'a>,
    pub memory: Memory<'a>,
    pub frames: Vec<Frame>,
    /// The steps left of its allowance. Past that, only the shortest loops are run pass by pass.
    pub fuel: i64,
    pub allowance: i64,
    /// In a trial, every read of a device gives these bits. Its run stands only for some real ones.
    pub trial: Option<i128>,
    pub found: Found,
    /// The highest value of each total since it was last taken.
    pub peaks: FxHashMap<usize, i128>,
    /// The functions that have been run on any memory, with what arguments, and how often.
    pub run_on_anything: FxHashMap<FunctionId, (Vec<Value>, u32)>,
}

pub(crate) struct Frame {
    pub function: FunctionId,
    /// The object of its first variable.
    pub base: ObjectId,
    pub arguments: Vec<Value>,
    /// Its last call.
    pub at: Option<Site>,
    /// Its result and its state, over the returns so far.
    pub result: Option<Tree>,
    pub returned: Option<State>,
}

#[derive(Default)]
pub(crate) struct Found {
    /// By the number of each loop that is reached: its longest run, and the calls that lead to that.
    pub runs: FxHashMap<usize, Counted>,
    /// A run that is sure to happen has at least so many iterations, and one has at most so many.
    pub longest_seen: FxHashMap<usize, Counted>,
    pub shortest_seen: FxHashMap<usize, Counted>,
    /// The loops whose totals are not kept in the state.
    pub uncounted: FxHashSet<usize>,
    /// For each function that is reached, the most calls that are alive from its outermost one on.
    pub depths: FxHashMap<FunctionId, i128>,
    /// The functions whose address is taken.
    pub handed_out: BTreeSet<FunctionId>,
    /// Those that it calls through a pointer, and those that it gives to a device or to the library.
    pub followed: FxHashSet<FunctionId>,
    pub installed: BTreeSet<FunctionId>,
    pub reads_device: bool,
    /// The callees that are not in sight. A call through an unknown pointer has no name.
    pub unseen: BTreeSet<Option<Name>>,
    /// It calls code that may call back.
    pub calls_out: bool,
    /// The library's heap or its streams are used.
    pub uses_hooks: bool,
    /// It runs code that was skipped or not understood, which may call and change anything.
    /// This is the function that has it.
    pub lost_in: Option<FunctionId>,
}

/// A number of iterations, and the calls that are alive then: each function with its call of the next.
pub(crate) type Counted = (i128, Vec<(FunctionId, Option<Site>)>);

impl<'a> Machine<'a> {
    /// Whether no loop and no call is followed one by one any more.
    pub(crate) fn is_spent(&self) -> bool {
        self.fuel < -self.allowance
    }

    /// Whether all that matters now is to come to an end.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.fuel < -self.allowance / 4 * 5
    }

    pub(crate) fn frame(&self) -> &Frame {
        self.frames.last().expect("a function is running")
    }

    pub(crate) fn routine(&self) -> &'a Routine<'a> {
        &self.program.functions[self.frame().function]
    }

    pub(crate) fn object(&self, var: VarId) -> ObjectId {
        self.routine().statics[var.0 as usize].unwrap_or(self.frame().base + var.0 as usize)
    }

    /// The number of the total that counts all iterations and recursive calls.
    pub(crate) fn steps(&self) -> usize {
        self.program.loops
    }

    pub(crate) fn add(&mut self, state: &mut State, total: usize, more: i128) {
        let sum = (total_of(&state.totals, total) + more).min(ENDLESS);
        state.totals.set(&[slot(total)], &Tree::All(Value::number(sum)), Store::Sure);
        let peak = self.peaks.entry(total).or_default();
        *peak = sum.max(*peak);
    }

    /// Notes a run of the loop with this index in the running function, if it outdoes those `among` has.
    pub(crate) fn note(&mut self, among: Among, index: usize, iterations: i128) {
        let number = self.routine().first_loop + index;
        let (runs, outdoes) = match among {
            Among::All => (&mut self.found.runs, Ordering::Greater),
            Among::LongestSeen => (&mut self.found.longest_seen, Ordering::Greater),
            Among::ShortestSeen => (&mut self.found.shortest_seen, Ordering::Less),
        };
        if runs.get(&number).is_none_or(|known| iterations.cmp(&known.0) == outdoes) {
            runs.insert(
                number,
                (iterations, self.frames.iter().map(|it| (it.function, it.at)).collect()),
            );
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Among {
    All,
    LongestSeen,
    ShortestSeen,
}

pub(crate) fn total_of(totals: &Tree, total: usize) -> i128 {
    match totals.get(&[slot(total)]).scalar() {
        Value::Int(Range(_, most)) => most,
        _ => ENDLESS,
    }
}
