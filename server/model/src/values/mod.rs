//! Every value that a function's branches depend on, as a polynomial over symbols.
//!
//! This is static single assignment form: a symbol stands for what its definition gave when it
//! last ran. Equal computations share one symbol, so "known values are put in" for free.

mod build;
mod context;
mod conversions;
mod declared;
mod evaluate;
mod headers;
mod lengths;
mod operators;
mod probes;
mod reachable;
mod results;
mod show;
mod strings;
mod subscripts;
mod symbols;
mod tables;

use std::sync::Arc;

use loopbound_algebra::{Count, Poly, Sym, Test};
use loopbound_cfg::{Storage, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::body::Body;
use crate::c::CExpr;
use crate::cells::CellId;
use crate::graph::{Cycle, CycleId, NodeId};
use symbols::Epoch;

pub use symbols::{Def, Law, Operation, Role, Source, Symbol, Symbols};

/// A cell at one point: the last epoch that may have changed it, and its value if that was stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot {
    pub epoch: Epoch,
    value: Option<u32>,
}

pub(crate) type State = Vec<Slot>;

/// An index into an array of known length.
#[derive(Clone, Debug)]
pub struct Subscript {
    pub index: Poly,
    pub length: u64,
    pub written_index: CExpr,
    pub array: CExpr,
}

/// A store, inside a cycle, to a member that is a pointer.
#[derive(Debug)]
pub struct Relink {
    pub node: NodeId,
    pub shape: usize,
    /// The pointer, or the index, that leads to the record.
    pub of: Poly,
    /// No earlier epoch has seen it.
    pub epoch: Epoch,
}

#[derive(Debug)]
pub struct CycleValues {
    /// At the start of a pass.
    pub state: State,
    pub heads: Vec<Sym>,
    pub passes: Sym,
    /// Stands for `k` where a value is assumed to be `4·k`. The cycle does not change it.
    pub quotient: Sym,
    /// Stands for a counter's value where a pass ends.
    pub final_count: Sym,
    /// A head that points into a list, with the cell of a link and the list's length.
    pub lists: Vec<(Sym, CellId, Sym)>,
}

/// The cells that stores and calls are assumed to leave alone, where that is not visibly false.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Assumptions {
    pub unchanged: Vec<CellId>,
    /// In this cycle only, or everywhere.
    pub within: Option<CycleId>,
}

/// A statement that was assumed to leave a cell alone.
#[derive(Clone, Copy, Debug)]
pub struct Ignored {
    pub node: NodeId,
    pub statement: usize,
    pub cell: CellId,
}

pub struct Values {
    pub body: Arc<Body>,
    pub symbols: Arc<Symbols>,
    stored: Vec<Poly>,
    /// By node and edge: what holds when the edge is taken.
    pub tests: Vec<Vec<Vec<Test>>>,
    /// By node: itself or its nearest dominator that is reached by one edge, which has tests.
    guarded: Vec<Option<NodeId>>,
    /// By node.
    pub joins: Vec<Vec<Sym>>,
    pub subscripts: Vec<Vec<Subscript>>,
    pub cycles: FxHashMap<CycleId, CycleValues>,
    /// At the end of each preheader, header, source of an exit and entry of a loop.
    states: FxHashMap<NodeId, State>,
    /// By epoch: its node, and its statement if it is one.
    pub epochs: Vec<(NodeId, Option<usize>)>,
    pub ignored: Vec<Ignored>,
    pub relinks: Vec<Relink>,
    /// A cell that was assumed unchanged turned out to be the very place that a store writes.
    pub contradicted: bool,
    /// Pointers that were converted to another type of the same size.
    pub recast: FxHashSet<Sym>,
    /// By loop: its declared bound.
    pub declared: FxHashMap<usize, Count>,
    /// The values of the body's probes, under the same keys.
    pub probed: FxHashMap<(usize, usize), Vec<Poly>>,
}

impl std::ops::Deref for Values {
    type Target = Symbols;
    fn deref(&self) -> &Symbols {
        &self.symbols
    }
}

impl Values {
    pub fn cycle(&self, cycle: CycleId) -> &Cycle {
        &self.body.graph.cycles[cycle]
    }

    pub fn cycle_of(&self, head: Sym) -> CycleId {
        let header = &self.body.graph.nodes[self[head].home];
        header.cycle.unwrap_or_else(|| unreachable!("a head is at a header"))
    }

    /// Whether the symbol can get a new value while the cycle runs.
    pub fn varies(&self, symbol: Sym, cycle: &Cycle) -> bool {
        cycle.contains(self[symbol].home)
    }

    /// The place of the parameter whose first value a symbol is.
    pub fn parameter(&self, symbol: Sym) -> Option<usize> {
        let at = self.body.cells[self[symbol].cell?].var()?.0 as usize;
        let is_first = matches!(self[symbol].def, Def::Load { epoch: 0, .. });
        (is_first && self.body.function.vars[at].storage == Storage::Parameter).then_some(at)
    }

    /// The statements of a cycle that store to a variable of the polynomial.
    pub fn stores_to(&self, poly: &Poly, cycle: CycleId) -> Vec<(NodeId, usize)> {
        let cycle = self.cycle(cycle);
        let varying = poly.symbols().filter(|&symbol| self.varies(symbol, cycle));
        let cells: Vec<CellId> = varying.filter_map(|symbol| self[symbol].cell).collect();
        let mut stores = Vec::new();
        for node in cycle.nodes() {
            for (at, effect) in self.body.cells.effects[node].iter().enumerate() {
                stores.extend(effect.target.filter(|it| cells.contains(it)).map(|_| (node, at)));
            }
        }
        stores
    }

    pub fn state(&self, node: NodeId) -> &State {
        &self.states[&node]
    }

    pub fn stored(&self, slot: Slot) -> Option<&Poly> {
        Some(&self.stored[slot.value? as usize])
    }

    /// Whether it is a pointer that was cast to a record larger than its alignment may be, and so
    /// may lie between two records.
    pub(crate) fn straddles(&self, symbol: Sym) -> bool {
        matches!(self[symbol].def, Def::Apply(Operation::Convert(..), Type::Pointer { stride: Some(stride) }, _) if stride > 8 || !stride.is_power_of_two())
    }

    /// A count with one more for a part of a record. In
    /// `for (r = (struct rec *)buf; r < (struct rec *)end; r++)`, 20 bytes hold one whole record
    /// of 12, which is the distance that a bound can spell, but the loop runs twice.
    pub fn with_partial_records(&self, count: &Count) -> Count {
        let straddles = |symbol: Sym| self.straddles(symbol);
        let pad = |poly: &Poly| {
            poly + poly.part(straddles).terms().iter().map(|term| term.1.abs()).max().unwrap_or(0)
        };
        count
            .raise(&|symbol| !straddles(symbol), &mut |poly| Some(pad(poly).into()))
            .unwrap_or_else(|| count.clone())
    }
}
