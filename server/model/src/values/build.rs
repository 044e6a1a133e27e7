//! Runs through the graph once, in order, carrying the cells' values.

use std::sync::Arc;

use loopbound_algebra::{Interval, Poly, Sort, Sym, Test};
use loopbound_budget::{caps, spend};
use loopbound_cfg::{Call, Declared, Place, StatementKind, Terminator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lengths::Edits;
use super::strings::Edited;
use super::symbols::{Def, Epoch, Symbol, Symbols};
use super::{Assumptions, Ignored, Slot, State, Values};
use crate::body::Body;
use crate::cells::{CellId, Subject, hands_over};
use crate::graph::{NodeId, When};
use crate::visit;

pub(super) struct Builder<'a> {
    pub body: &'a Body,
    pub assumptions: &'a Assumptions,
    pub values: Values,
    pub known: FxHashMap<Def, Sym>,
    pub node: NodeId,
    pub state: State,
    /// The tests of the selections around the expression being evaluated.
    pub assumed: Vec<Test>,
    /// Where each walk along an array starts, so that `s[i]` and `s[i + 1]` share one length. By its
    /// cycle, its shape if it is no string, and its moving address.
    pub walks: FxHashMap<(usize, Option<usize>, Poly), Poly>,
    /// For each cell such as `s[i]` that an open cycle moves, and changes only by stores of its shape.
    pub edits: FxHashMap<(usize, CellId), Edits>,
    pub edited: Vec<Edited>,
}

impl Values {
    pub fn new(body: &Arc<Body>, assumptions: &Assumptions) -> Self {
        let graph = &body.graph;
        let values = Self::empty(body);
        let state = vec![Slot::default(); body.cells.cells.len()];
        let mut builder = Builder {
            body,
            assumptions,
            values,
            known: FxHashMap::default(),
            node: 0,
            state,
            assumed: Vec::new(),
            walks: FxHashMap::default(),
            edits: FxHashMap::default(),
            edited: Vec::new(),
        };
        body.cells.counters.iter().flatten().for_each(|&counter| builder.set(counter, 0.into()));
        let last = match assumptions.within {
            _ if body.probes.is_some() => graph.nodes.len() - 1,
            Some(cycle) => graph
                .ancestry(Some(cycle))
                .map(|cycle| graph.cycles[cycle].latch)
                .max()
                .unwrap_or(0),
            None => graph.last_looping,
        };
        let entries: FxHashMap<NodeId, usize> = body
            .function
            .loops
            .iter()
            .enumerate()
            .filter_map(|(at, l)| Some((graph.of_block[l.entry.0 as usize]?, at)))
            .collect();
        // Each state is kept until the last edge from its node has been followed.
        let mut waiting: FxHashMap<NodeId, (State, usize)> = FxHashMap::default();
        for node in 0..=last {
            spend(1 + builder.body.cells.cells.len() / 16);
            builder.enter(node, &mut waiting);
            builder.run();
            let (here, cycle) =
                (&graph.nodes[node], graph.nodes[node].cycle.map(|cycle| &graph.cycles[cycle]));
            if let Some(&source) = entries.get(&node)
                && let Some(Declared::AtMost(bound)) = &body.function.loops[source].declared
            {
                let count = builder.declared(bound).clamped();
                builder.values.declared.insert(source, count);
            }
            let leaves = cycle.is_some_and(|cycle| {
                node == cycle.header || here.edges.iter().any(|edge| edge.to > cycle.latch)
            });
            if leaves
                || entries.contains_key(&node)
                || node < last && graph.headed_by(node + 1).is_some()
            {
                builder.values.states.insert(node, builder.state.clone());
            }
            if cycle.is_some_and(|cycle| cycle.latch == node) {
                builder.close_cycle();
            }
            let onward = here.edges.iter().filter(|edge| edge.to > node).count();
            if onward > 0 {
                waiting.insert(node, (std::mem::take(&mut builder.state), onward));
            }
        }
        builder.values
    }

    fn empty(body: &Arc<Body>) -> Self {
        let mut symbols = Symbols::default();
        if tracing::enabled!(tracing::Level::DEBUG) {
            let name = |cell| body.name(cell).map_or("ghost".to_owned(), |name| name.to_string());
            symbols.cell_names = (0..body.cells.cells.len()).map(name).collect();
        }
        Self {
            body: body.clone(),
            symbols: symbols.into(),
            stored: Vec::new(),
            tests: Vec::new(),
            guarded: Vec::new(),
            joins: Vec::new(),
            subscripts: Vec::new(),
            cycles: FxHashMap::default(),
            states: FxHashMap::default(),
            epochs: vec![(0, None)],
            ignored: Vec::new(),
            relinks: Vec::new(),
            contradicted: false,
            recast: FxHashSet::default(),
            declared: FxHashMap::default(),
            probed: FxHashMap::default(),
        }
    }
}

impl Builder<'_> {
    pub(super) fn create(
        &mut self,
        def: Def,
        sort: Sort,
        home: NodeId,
        cell: Option<CellId>,
    ) -> Sym {
        self.symbols().create(def, sort, home, cell)
    }

    pub(super) fn edit(&mut self, symbol: Sym) -> &mut Symbol {
        &mut self.symbols()[symbol]
    }

    fn symbols(&mut self) -> &mut Symbols {
        Arc::get_mut(&mut self.values.symbols)
            .unwrap_or_else(|| unreachable!("the table is shared only once it is built"))
    }

    pub(super) fn range(&self, value: &Poly) -> Interval {
        value.range(|symbol| self.values[symbol].range)
    }

    pub(super) fn set(&mut self, cell: CellId, value: Poly) {
        self.state[cell].value = Some(self.values.stored.len() as u32);
        self.values.stored.push(value);
    }

    pub(super) fn new_epoch(&mut self, statement: Option<usize>) -> Epoch {
        self.values.epochs.push((self.node, statement));
        self.values.epochs.len() as Epoch - 1
    }

    pub(super) fn assumes_unchanged(&self, cell: CellId, node: NodeId) -> bool {
        self.assumptions.unchanged.contains(&cell)
            && self
                .assumptions
                .within
                .is_none_or(|cycle| self.body.graph.cycles[cycle].contains(node))
    }

    fn enter(&mut self, node: NodeId, waiting: &mut FxHashMap<NodeId, (State, usize)>) {
        let here = &self.body.graph.nodes[node];
        let guarded = match here.sources[..] {
            [] => None,
            [(source, edge)] if !self.values.tests[source][edge].is_empty() => Some(node),
            _ => self.values.guarded[here.dominator],
        };
        self.values.guarded.push(guarded);
        self.values.joins.push(Vec::new());
        self.values.subscripts.push(Vec::new());
        let mut states: Vec<State> = Vec::new();
        for (source, _) in &here.sources {
            let Some((state, onward)) = waiting.get_mut(source) else { continue };
            *onward -= 1;
            states.push(if *onward == 0 { std::mem::take(state) } else { state.clone() });
        }
        self.node = node;
        match states.len() {
            0 => {}
            1 => self.state = states.remove(0),
            _ => self.join(states),
        }
        if let Some(cycle) = self.body.graph.headed_by(node) {
            self.open_cycle(cycle);
        }
    }

    /// Forgetting a stored value is always sound: the cell is then loaded anew, at a new epoch.
    fn join(&mut self, mut states: Vec<State>) {
        let (node, body) = (self.node, self.body);
        let here = &body.graph.nodes[node];
        let (epoch, mut joined) = (self.new_epoch(None), states[0].clone());
        spend(states.len() * joined.len() / 16);
        for cell in 0..joined.len() {
            let slots = || states.iter().map(|state| state[cell]);
            if slots().all(|slot| slot == joined[cell]) {
                continue;
            }
            let clobbered = |slot: Slot| {
                slot.value.is_none() && self.values.epochs[slot.epoch as usize].0 > here.dominator
            };
            let forget = body.cells[cell].last_read < node
                || slots().all(|slot| slot.value.is_none())
                || slots().any(clobbered);
            joined[cell] = Slot { epoch, value: None };
            if forget {
                continue;
            }
            spend(states.len());
            let mut inputs = Vec::new();
            for (state, source) in states.iter_mut().zip(&here.sources) {
                (self.node, self.state) = (source.0, std::mem::take(state));
                inputs.push(self.load(cell));
                *state = std::mem::take(&mut self.state);
            }
            self.node = node;
            joined[cell].value = Some(self.values.stored.len() as u32);
            let value = if inputs.iter().all(|input| *input == inputs[0]) {
                inputs.remove(0)
            } else {
                self.join_symbol(cell, inputs).into()
            };
            self.values.stored.push(value);
        }
        self.state = joined;
    }

    fn join_symbol(&mut self, cell: CellId, inputs: Vec<Poly>) -> Sym {
        let range = inputs
            .iter()
            .map(|input| self.range(input))
            .reduce(Interval::hull)
            .unwrap_or(Interval::ALL);
        let symbol = self.create(Def::Join(inputs), self.sort_of(cell), self.node, Some(cell));
        self.edit(symbol).range = range.meet(symbol.range(true));
        self.values.joins[self.node].push(symbol);
        symbol
    }

    pub(super) fn sort_of(&self, cell: CellId) -> Sort {
        match &self.body.cells[cell].subject {
            Subject::Place(place) => self.body.sort(&place.ty),
            Subject::Counter | Subject::Selector => Sort::Ideal,
        }
    }

    fn run(&mut self) {
        let (body, node) = (self.body, self.node);
        let here = &body.graph.nodes[node];
        if let Some((cycle, way)) = here.selects
            && let Some(selector) = body.cells.selectors[cycle]
        {
            self.set(selector, way.into());
        }
        if let Some(cycle) = here.cycle
            && body.graph.cycles[cycle].body_start == node
            && let Some(counter) = body.cells.counters[cycle]
        {
            let count = self.load(counter) + 1;
            self.set(counter, count);
        }
        for (at, (statement, effect)) in
            body.statements(node).iter().zip(&body.cells.effects[node]).enumerate()
        {
            if here.cycle.is_some() {
                visit::expressions(&statement.kind)
                    .into_iter()
                    .for_each(|expr| self.note_subscripts(expr));
            }
            self.probe(at);
            let mut end = None;
            let value = match &statement.kind {
                StatementKind::Assign(place, value) => {
                    self.note_subscript(place);
                    self.note_relink(place);
                    self.note_character(place, at);
                    self.note_edit(place, effect);
                    self.check_stored(place, &effect.clobbers.possible);
                    effect.target.map(|_| self.value(value))
                }
                StatementKind::Call(call) => {
                    end = self.end_of_number(call, statement.site);
                    self.check_handed(call, &effect.clobbers.possible);
                    effect.target.map(|target| self.result(call, target, statement.site))
                }
                StatementKind::Evaluate(_) => None,
            };
            let (ignored, possible): (Vec<CellId>, Vec<CellId>) = effect
                .clobbers
                .possible
                .iter()
                .partition(|&&cell| self.assumes_unchanged(cell, node));
            self.values.ignored.extend(ignored.into_iter().map(|cell| Ignored {
                node,
                statement: at,
                cell,
            }));
            let changed: Vec<CellId> = effect
                .target
                .into_iter()
                .chain(possible)
                .chain(effect.clobbers.visible.iter().copied())
                .collect();
            spend(1 + changed.len() / 8);
            if !changed.is_empty() {
                let epoch = self.new_epoch(Some(at));
                changed.iter().for_each(|&cell| self.state[cell] = Slot { epoch, value: None });
            }
            let end = end.filter(|end| changed.contains(&end.0));
            for (target, value) in effect.target.zip(value).into_iter().chain(end) {
                self.set(target, value);
            }
            for &moved in changed.iter().flat_map(|&cell| &body.cells[cell].dependents) {
                self.state[moved].value = None;
            }
        }
        let tests = self.edge_tests();
        self.values.tests.push(tests);
    }

    fn edge_tests(&mut self) -> Vec<Vec<Test>> {
        let (body, here) = (self.body, &self.body.graph.nodes[self.node]);
        let tested = here
            .block
            .and_then(|block| visit::tested(&body.function.blocks[block]))
            .filter(|_| here.edges.len() > 1);
        if let Some(tested) = tested.filter(|_| here.cycle.is_some()) {
            self.note_subscripts(tested);
        }
        let test = match (body.terminator(self.node), tested) {
            (Some(Terminator::Branch { .. }), Some(tested)) => self.test(tested),
            (_, tested) => {
                Test::NonZero(tested.map(|tested| self.value(tested)).unwrap_or_default())
            }
        };
        let value = test.poly();
        let excluded = here.edges.iter().filter_map(|edge| match edge.when {
            When::Case(low, high)
                if low == high && here.edges.len() <= caps::EXCLUDED_CASES + 1 =>
            {
                Some(Test::NonZero(value - low))
            }
            _ => None,
        });
        let tests = |when| match when {
            When::Always => Vec::new(),
            When::Test(outcome) => vec![if outcome { test.clone() } else { test.negated() }],
            When::Case(low, high) if low == high => vec![Test::Zero(value - low)],
            When::Case(low, high) => vec![(value - low).into(), (-value + high).into()],
            When::Default => excluded.clone().collect(),
            When::Selected(cycle, way) => body.cells.selectors[cycle]
                .map(|selector| Test::Zero(self.load(selector) - way))
                .into_iter()
                .collect(),
        };
        here.edges.iter().map(|edge| edge.when).map(tests).collect()
    }

    /// Notices a store to the address that a cell assumed unchanged has, now or in the loop's first pass.
    fn check_stored(&mut self, place: &Place, possible: &[CellId]) {
        let cells = &self.body.cells;
        for &cell in possible {
            if self.assumes_unchanged(cell, self.node)
                && cells.shape_of(place) == Some(cells[cell].shape)
                && let Some(other) = cells[cell].place()
            {
                let (stored, read) = (self.locators(place), self.locators(other));
                let at_first = |poly: Poly| {
                    poly.substitute(|symbol| {
                        self.values.is_head(symbol).then(|| self.values.recurrence(symbol).0)
                    })
                };
                self.values.contradicted |=
                    stored.iter().zip(&read).all(|(a, b)| at_first(a - b) == Poly::default());
            }
        }
    }

    /// Notices a cell assumed unchanged that was just set to a constant for the call to change, as in
    /// `s->room = 100; produce(s);`.
    fn check_handed(&mut self, call: &Call, possible: &[CellId]) {
        let (body, values) = (self.body, &self.values);
        let cycle_at = |node: NodeId| body.graph.nodes[node].cycle;
        let is_prepared = |&cell: &CellId| {
            let slot = self.state[cell];
            self.assumes_unchanged(cell, self.node)
                && values.stored(slot).and_then(Poly::as_constant).is_some()
                && cycle_at(values.epochs[slot.epoch as usize].0) == cycle_at(self.node)
                && body.cells[cell].place().is_some_and(|place| hands_over(call, place))
        };
        self.values.contradicted |= possible.iter().any(is_prepared);
    }
}
