//! The places that a function's branches depend on. Each becomes a variable of the analysis;
//! the rest of the function is sliced away.

mod clobbers;

use std::sync::Arc;

use loopbound_cfg::{
    Declared, Expr, ExprKind, Field, Function, Place, PlaceKind, Statement, StatementKind, Type,
    VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::calls::Callees;
use crate::graph::{CycleId, Graph, NodeId};
use crate::size::{Probes, text_at};
use crate::{library, visit};
use clobbers::Clobbers;

pub(crate) use clobbers::hands_over;

pub type CellId = usize;

#[derive(Debug)]
pub enum Subject {
    Place(Place),
    /// The iterations that a nested loop has made since the function started.
    Counter,
    /// By which way a cycle with several was entered.
    Selector,
}

#[derive(Debug)]
pub struct Cell {
    pub subject: Subject,
    /// Cells of one shape are one place whenever their pointers and indexes are equal.
    pub shape: usize,
    /// The cells that its value or its address is computed from.
    pub sources: Vec<CellId>,
    /// The cells whose address is computed from it.
    pub dependents: Vec<CellId>,
    /// Its value is read, not only its address.
    pub loaded: bool,
    /// No node after this reads it.
    pub last_read: NodeId,
    /// Holds a value only while one expression is evaluated.
    pub temporary: bool,
    /// What its variable holds for ever, if that is known.
    pub fixed: Option<Arc<[i128]>>,
}

impl Cell {
    pub fn place(&self) -> Option<&Place> {
        if let Subject::Place(place) = &self.subject { Some(place) } else { None }
    }

    pub fn var(&self) -> Option<VarId> {
        if let PlaceKind::Var(var) = self.place()?.kind { Some(var) } else { None }
    }
}

/// What one statement does to the cells.
#[derive(Debug, Default)]
pub struct Effect {
    pub target: Option<CellId>,
    pub clobbers: Clobbers,
}

#[derive(Default)]
pub struct Cells {
    pub cells: Vec<Cell>,
    /// By node, then by statement.
    pub effects: Vec<Vec<Effect>>,
    /// By cycle.
    pub counters: Vec<Option<CellId>>,
    pub selectors: Vec<Option<CellId>>,
    by_place: FxHashMap<Place, CellId>,
    shapes: FxHashMap<Shape, usize>,
}

/// A place without its pointer and indexes: its variable, its fields and its type.
type Shape = (Option<VarId>, Vec<Option<Field>>, Type);

impl std::ops::Index<CellId> for Cells {
    type Output = Cell;
    fn index(&self, cell: CellId) -> &Cell {
        &self.cells[cell]
    }
}

impl Cells {
    /// With `probes`, the whole function matters, and not only what comes before its loops.
    pub fn new(
        function: &Function,
        graph: &Graph,
        callees: &Callees,
        probes: Option<&Probes>,
    ) -> Self {
        let mut cells = Self::default();
        let statements: Vec<(NodeId, &Statement)> = (0..graph.nodes.len())
            .flat_map(|node| statements_at(function, graph, node).iter().map(move |s| (node, s)))
            .collect();
        let end = if probes.is_some() { graph.nodes.len() } else { graph.last_looping + 1 };
        for node in 0..end {
            if let Some(test) =
                graph.nodes[node].block.and_then(|block| visit::tested(&function.blocks[block]))
            {
                cells.read(test, node, function, graph);
            }
        }
        for source in &function.loops {
            if let (Some(Declared::AtMost(bound)), Some(node)) =
                (&source.declared, graph.of_block[source.entry.0 as usize])
            {
                cells.read(bound, node, function, graph);
            }
        }
        let mut writers: FxHashMap<Place, Vec<(NodeId, &Statement)>> = FxHashMap::default();
        for &(node, statement) in statements.iter().filter(|(node, _)| *node < end) {
            let end = match &statement.kind {
                StatementKind::Call(call) => library::end_pointer(call).cloned(),
                _ => None,
            };
            for place in target(function, statement).into_iter().chain(end) {
                writers.entry(place).or_default().push((node, statement));
            }
        }
        for node in 0..end {
            for at in 0..statements_at(function, graph, node).len() {
                let sizes = graph.nodes[node].block.and_then(|block| probes?.get(&(block, at)));
                for size in sizes.into_iter().flatten() {
                    cells.read(size.start(), node, function, graph);
                    for place in size.contents() {
                        cells.intern(&place, true, node, function, graph);
                    }
                }
            }
        }
        cells.follow_sources(0, &writers, function, graph, callees);
        // A store of a cell's shape may be that cell under another name, so its address matters.
        let (known, shapes) = (
            cells.cells.len(),
            cells
                .cells
                .iter()
                .filter(|cell| cell.loaded)
                .map(|cell| cell.shape)
                .collect::<FxHashSet<_>>(),
        );
        for &(node, statement) in statements.iter().filter(|(node, _)| *node < end) {
            if let StatementKind::Assign(place, _) = &statement.kind
                && cells.shape_of(place).is_some_and(|shape| shapes.contains(&shape))
            {
                visit::locators(place)
                    .into_iter()
                    .for_each(|locator| _ = cells.read(locator, node, function, graph));
            }
        }
        cells.follow_sources(known, &writers, function, graph, callees);
        for cycle in &graph.cycles {
            let (counter, selector) = (
                cycle.parent.map(|_| cells.ghost(Subject::Counter)),
                cycle.dispatches.then(|| cells.ghost(Subject::Selector)),
            );
            cells.counters.push(counter);
            cells.selectors.push(selector);
        }
        cells.find_effects(function, graph, callees, end);
        cells
    }

    pub fn of(&self, place: &Place) -> Option<CellId> {
        self.by_place.get(place).copied()
    }

    pub fn shape_of(&self, place: &Place) -> Option<usize> {
        self.shapes.get(&shape(place)).copied()
    }

    /// The cells that an expression reads, in addresses too.
    pub fn read_by(&self, expr: &Expr) -> Vec<CellId> {
        let mut found = Vec::new();
        visit::each(expr, &mut |inner| {
            if let ExprKind::Read(place) = &inner.kind {
                found.extend(self.of(place));
            }
        });
        found
    }

    /// The cells that the tests which leave a cycle read.
    pub fn tested_by(&self, cycle: CycleId, function: &Function, graph: &Graph) -> Vec<CellId> {
        let tests = graph
            .exits(cycle)
            .filter_map(|node| visit::tested(&function.blocks[graph.nodes[node].block?]));
        tests.flat_map(|test| self.read_by(test)).collect()
    }

    /// The given cells and all that they are computed from.
    pub fn with_sources(&self, seeds: Vec<CellId>) -> Vec<CellId> {
        let (mut seen, mut all, mut pending) =
            (vec![false; self.cells.len()], Vec::new(), std::collections::VecDeque::from(seeds));
        while let Some(cell) = pending.pop_front() {
            if !std::mem::replace(&mut seen[cell], true) {
                all.push(cell);
                pending.extend(&self[cell].sources);
            }
        }
        all
    }

    /// The cell's place, if it is a member that gives its own pointer a new value.
    pub(super) fn as_link(&self, cell: CellId) -> Option<&Place> {
        let place = self[cell].place().filter(|place| {
            matches!((&place.ty, &place.kind), (Type::Pointer { .. }, PlaceKind::Field(..)))
        })?;
        let pointers = visit::locators(place).into_iter().flat_map(|it| self.read_by(it)).collect();
        self.with_sources(pointers).contains(&cell).then_some(place)
    }

    fn follow_sources(
        &mut self,
        mut cell: CellId,
        writers: &FxHashMap<Place, Vec<(NodeId, &Statement)>>,
        function: &Function,
        graph: &Graph,
        callees: &Callees,
    ) {
        while cell < self.cells.len() {
            for &(node, statement) in
                self[cell].place().and_then(|place| writers.get(place)).into_iter().flatten()
            {
                let mut sources = Vec::new();
                match &statement.kind {
                    StatementKind::Call(call) => {
                        let outcome = callees.library(call).map(|entry| entry.result);
                        let ends = outcome.and(library::end_pointer(call)) == self[cell].place();
                        let outcome = if ends { Some(library::Outcome::Span) } else { outcome };
                        if let Some(outcome) = outcome.filter(|it| it.reads_arguments()) {
                            for (argument, at) in call.arguments.iter().zip(0..) {
                                sources.extend(self.read(argument, node, function, graph));
                                if at < outcome.strings() {
                                    let text = text_at(argument);
                                    sources.extend(self.intern(&text, true, node, function, graph));
                                }
                            }
                        }
                    }
                    StatementKind::Assign(_, value) | StatementKind::Evaluate(value) => {
                        sources = self.read(value, node, function, graph)
                    }
                }
                self.cells[cell].sources.extend(sources);
            }
            cell += 1;
        }
    }

    /// Makes a cell of each place in the expression, and gives them.
    fn read(
        &mut self,
        expr: &Expr,
        node: NodeId,
        function: &Function,
        graph: &Graph,
    ) -> Vec<CellId> {
        let mut places = Vec::new();
        visit::each(expr, &mut |inner| match &inner.kind {
            ExprKind::Read(place) => places.push((&**place, true)),
            ExprKind::Address(place) => {
                places.extend(visit::enclosing(place).take(2).map(|part| (part, false)))
            }
            _ => {}
        });
        places
            .into_iter()
            .filter_map(|(place, loaded)| self.intern(place, loaded, node, function, graph))
            .collect()
    }

    fn intern(
        &mut self,
        place: &Place,
        loaded: bool,
        node: NodeId,
        function: &Function,
        graph: &Graph,
    ) -> Option<CellId> {
        if loaded && !is_plain(place) || !visit::locators(place).into_iter().all(is_repeatable) {
            return None;
        }
        let cell = self.of(place).unwrap_or_else(|| {
        let sources: Vec<CellId> = visit::locators(place)
            .into_iter()
            .flat_map(|locator| self.read(locator, node, function, graph))
            .collect();
            let (cell, count) = (self.cells.len(), self.shapes.len());
            let shape = *self.shapes.entry(shape(place)).or_insert(count);
            let temporary = matches!(place.kind, PlaceKind::Var(var) if function.vars[var.0 as usize].name.is_empty());
            sources.iter().for_each(|&source| self.cells[source].dependents.push(cell));
            let subject = Subject::Place(place.clone());
            self.cells.push(Cell { subject, shape, sources, dependents: Vec::new(), loaded, last_read: 0, temporary, fixed: None });
            self.by_place.insert(place.clone(), cell);
            cell
        });
        let outermost =
            graph.ancestry(graph.nodes[node].cycle).last().filter(|_| !self[cell].temporary);
        let known = &mut self.cells[cell];
        known.loaded |= loaded;
        known.last_read =
            known.last_read.max(outermost.map_or(node, |cycle| graph.cycles[cycle].latch));
        Some(cell)
    }

    fn ghost(&mut self, subject: Subject) -> CellId {
        let (sources, dependents) = (Vec::new(), Vec::new());
        let shape = self.shapes.len() + self.cells.len();
        self.cells.push(Cell {
            subject,
            shape,
            sources,
            dependents,
            loaded: true,
            last_read: NodeId::MAX,
            temporary: false,
            fixed: None,
        });
        self.cells.len() - 1
    }

    fn find_effects(&mut self, function: &Function, graph: &Graph, callees: &Callees, end: NodeId) {
        for cell in &mut self.cells {
            if let Some(PlaceKind::Var(var)) = cell.place().map(|place| &visit::root(place).kind) {
                cell.fixed = callees.fixed_value(function, *var);
            }
        }
        let mut finder = clobbers::Finder::new(function, callees, self);
        let mut effect = |statement| {
            let target = target(function, statement)
                .and_then(|place| self.of(&place))
                .filter(|&cell| self[cell].loaded);
            Effect { target, clobbers: finder.of(&statement.kind, target) }
        };
        let effects = (0..end)
            .map(|node| statements_at(function, graph, node).iter().map(&mut effect).collect())
            .collect();
        self.effects = effects;
        self.effects.resize_with(graph.nodes.len(), Vec::new);
        self.clobber_on_moves(graph);
    }

    /// After `p[0] = 9`, the cell `p[1]` keeps its value until `p--` moves it onto that store.
    /// So a move changes each cell that a store may have come beside before.
    fn clobber_on_moves(&mut self, graph: &Graph) {
        let mut near = vec![false; self.cells.len()];
        for node in 0..self.effects.len() {
            // In a cycle, every statement comes before every other.
            let ahead = graph.headed_by(node).map(|cycle| graph.cycles[cycle].nodes());
            let effects = ahead.into_iter().flatten().flat_map(|node| &self.effects[node]);
            effects.flat_map(|effect| &effect.clobbers.beside).for_each(|&cell| near[cell] = true);
            for Effect { target, clobbers } in &mut self.effects[node] {
                clobbers.beside.iter().for_each(|&cell| near[cell] = true);
                let moved = |changed: &[CellId]| -> Vec<CellId> {
                    let dependents = changed.iter().flat_map(|&cell| &self.cells[cell].dependents);
                    dependents.copied().filter(|&cell| near[cell]).collect()
                };
                let visible = [moved(target.as_slice()), moved(&clobbers.visible)].concat();
                let possible = moved(&clobbers.possible);
                for (cells, more) in
                    [(&mut clobbers.visible, visible), (&mut clobbers.possible, possible)]
                {
                    for cell in more {
                        cells.extend((!cells.contains(&cell)).then_some(cell));
                    }
                }
            }
        }
    }
}

pub fn statements_at<'a>(function: &'a Function, graph: &Graph, node: NodeId) -> &'a [Statement] {
    graph.nodes[node].block.map_or(&[], |block| &function.blocks[block].statements)
}

fn target(function: &Function, statement: &Statement) -> Option<Place> {
    match &statement.kind {
        StatementKind::Assign(place, _) => Some(place.clone()),
        StatementKind::Call(call) => call.result.map(|var| visit::variable(function, var)),
        StatementKind::Evaluate(_) => None,
    }
}

fn shape(place: &Place) -> Shape {
    let var = if let PlaceKind::Var(var) = visit::root(place).kind { Some(var) } else { None };
    let step = |part: &Place| {
        if let PlaceKind::Field(_, field) = &part.kind { Some(field.clone()) } else { None }
    };
    (var, visit::enclosing(place).map(step).collect(), place.ty.clone())
}

/// A scalar that keeps its value until something writes it.
fn is_plain(place: &Place) -> bool {
    !place.volatile && matches!(place.ty, Type::Int(_) | Type::Float { .. } | Type::Pointer { .. })
}

/// Whether it gives the same value twice if nothing is written in between.
pub(crate) fn is_repeatable(expr: &Expr) -> bool {
    let mut repeatable = true;
    visit::each(expr, &mut |inner| {
        repeatable &= match &inner.kind {
            ExprKind::Read(place) => is_plain(place),
            ExprKind::Unknown | ExprKind::Undeclared(_) | ExprKind::String { .. } => false,
            _ => inner.ty != Type::Unknown,
        }
    });
    repeatable
}
