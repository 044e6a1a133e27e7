//! Gives each cell that a cycle stores to a symbol at the cycle's header.

use loopbound_algebra::{Interval, Poly, Sort, Sym};
use loopbound_budget::spend;
use loopbound_cfg::{BinaryOp, Expr, ExprKind, Place, StatementKind, Type};

use super::build::Builder;
use super::symbols::{Def, Role, Source};
use super::{CycleValues, Slot};
use crate::cells::{CellId, Subject};
use crate::graph::CycleId;

/// What the statements of a cycle do to one cell, as far as their form shows.
#[derive(Clone, Copy, Default)]
struct Trend {
    stored: bool,
    clobbered: bool,
    /// Something clobbers it other than a store of its own shape, as `*old = 0` is for `*p`.
    disturbed: bool,
    /// The code shows that such a store may be to this very character.
    rewritten: bool,
    /// Its address changes.
    moved: bool,
    may_rise: bool,
    may_fall: bool,
    /// The constants that it is set to.
    resets: Option<Interval>,
}

impl Trend {
    fn set_to(&mut self, constant: i128) {
        let point = Interval::new(constant, constant);
        self.stored = true;
        self.resets = Some(self.resets.map_or(point, |known| known.hull(point)));
    }

    /// By a known step, or by any.
    fn step(&mut self, step: Option<i128>) {
        self.stored = true;
        self.may_rise |= step.is_none_or(|step| step > 0);
        self.may_fall |= step.is_none_or(|step| step < 0);
    }
}

impl Builder<'_> {
    pub(super) fn open_cycle(&mut self, cycle: CycleId) {
        let (header, trends) = (self.node, self.trends(cycle));
        let carried = |(cell, trend): (CellId, &Trend)| {
            let known = &self.body.cells[cell];
            (trend.stored && !trend.moved && !known.temporary && known.last_read >= header)
                .then_some(cell)
        };
        let carried: Vec<CellId> = trends.iter().enumerate().filter_map(carried).collect();
        self.node = header - 1;
        let firsts: Vec<Poly> = carried.iter().map(|&cell| self.load(cell)).collect();
        self.node = header;
        let edited = trends.iter().enumerate().filter(|(_, trend)| {
            (trend.stored || trend.rewritten) && trend.moved && !trend.disturbed
        });
        self.edits.extend(edited.map(|(cell, _)| ((cycle, cell), Default::default())));
        let epoch = self.new_epoch(None);
        for (slot, trend) in self.state.iter_mut().zip(&trends) {
            if trend.stored || trend.clobbered {
                *slot = Slot { epoch, value: None };
            } else if trend.moved {
                slot.value = None;
            }
        }
        let heads = carried
            .into_iter()
            .zip(firsts)
            .map(|(cell, first)| self.head(cell, first, trends[cell]))
            .collect();
        let passes = self.create(Def::Passes, Sort::Ideal, header, None);
        self.edit(passes).facts.push(Poly::from(passes).into());
        let [quotient, final_count] = [header - 1, header]
            .map(|home| self.create(Def::Fresh(Source::Other), Sort::Ideal, home, None));
        self.values.cycles.insert(
            cycle,
            CycleValues {
                state: self.state.clone(),
                heads,
                passes,
                quotient,
                final_count,
                lists: Vec::new(),
            },
        );
    }

    pub(super) fn close_cycle(&mut self) {
        let cycle = self.body.graph.nodes[self.node].cycle;
        for head in cycle.map(|cycle| self.values.cycles[&cycle].heads.clone()).unwrap_or_default()
        {
            let value = self.values[head].cell.map(|cell| self.load(cell));
            if let (Def::Head { next, .. }, Some(value)) = (&mut self.edit(head).def, value) {
                *next = value;
            }
        }
        if let Some(cycle) = cycle {
            self.settle_edits(cycle);
            self.settle_lengths(cycle);
        }
    }

    /// A head, with the interval invariants that need no fixpoint.
    fn head(&mut self, cell: CellId, first: Poly, trend: Trend) -> Sym {
        if let Some(place) = self.body.cells[cell].place() {
            self.note_truncated(&first, &place.ty);
        }
        let start = self.range(&first);
        let reached = trend.resets.map_or(start, |resets| resets.hull(start));
        let head = self.create(
            Def::Head { first: first.clone(), next: Poly::default() },
            self.sort_of(cell),
            self.node,
            Some(cell),
        );
        self.set(cell, head.into());
        self.edit(head).role = match self.body.cells[cell].subject {
            Subject::Place(Place { ty: Type::Float { bits }, .. }) => Role::Float(bits),
            Subject::Counter => Role::Counter,
            _ => Role::Plain,
        };
        if trend.clobbered {
            return head;
        }
        let range = Interval {
            low: reached.low.filter(|_| !trend.may_fall),
            high: reached.high.filter(|_| !trend.may_rise),
        };
        let small = |end| self.body.type_ranges.stated(end);
        let (low, high) = match trend.resets {
            None => ((!trend.may_fall).then(|| first.clone()), (!trend.may_rise).then_some(first)),
            Some(_) => (small(range.low).map(Poly::from), small(range.high).map(Poly::from)),
        };
        let symbol = self.edit(head);
        symbol.facts = low
            .map(|low| -low + head)
            .into_iter()
            .chain(high.map(|high| high - head))
            .map(Into::into)
            .collect();
        symbol.range = symbol.range.meet(range);
        if !trend.may_fall && !trend.may_rise {
            symbol.role = Role::Flag;
        }
        head
    }

    fn trends(&self, id: CycleId) -> Vec<Trend> {
        let (body, cells) = (self.body, &self.body.cells);
        let mut trends = vec![Trend::default(); cells.cells.len()];
        for node in body.graph.cycles[id].nodes() {
            let here = &body.graph.nodes[node];
            if let Some((cycle, way)) = here.selects
                && let Some(selector) = cells.selectors[cycle]
            {
                trends[selector].set_to(way);
            }
            if let Some(counter) =
                body.graph.headed_by(node).and_then(|cycle| cells.counters[cycle])
            {
                trends[counter].step(Some(1));
            }
            for (statement, effect) in body.statements(node).iter().zip(&cells.effects[node]) {
                spend(1 + effect.clobbers.possible.len() / 16);
                let possible = effect
                    .clobbers
                    .possible
                    .iter()
                    .filter(|&&cell| !self.assumes_unchanged(cell, node));
                let shape = match &statement.kind {
                    StatementKind::Assign(place, _) => cells.shape_of(place),
                    _ => None,
                };
                for &cell in possible.chain(&effect.clobbers.visible) {
                    trends[cell].clobbered = true;
                    trends[cell].disturbed |= shape != Some(cells[cell].shape);
                }
                for &cell in &effect.clobbers.visible {
                    let ty = cells[cell].place().map(|place| &place.ty);
                    trends[cell].rewritten |= matches!(ty, Some(Type::Int(ty)) if ty.bits == 8);
                }
                match (effect.target, &statement.kind) {
                    (
                        Some(cell),
                        StatementKind::Assign(
                            _,
                            Expr { kind: ExprKind::Int(constant), ty: Type::Int(_) },
                        ),
                    ) => trends[cell].set_to(*constant),
                    (Some(cell), StatementKind::Assign(place, value)) => {
                        trends[cell].step(self.step_of(place, value))
                    }
                    (Some(cell), _) => trends[cell].step(None),
                    (None, _) => {}
                }
            }
        }
        for cell in 0..trends.len() {
            if trends[cell].stored || trends[cell].clobbered {
                cells[cell].dependents.iter().for_each(|&dependent| trends[dependent].moved = true);
            }
        }
        trends
    }

    /// The constant that `place = value` adds, where that cannot wrap.
    fn step_of(&self, place: &Place, value: &Expr) -> Option<i128> {
        let ideal = matches!(value.ty, Type::Int(ty) if ty.signed)
            && !self.body.function.model.signed_wraps;
        let (base, amount, negated) = match &value.kind {
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), base, amount) if ideal => {
                (base, amount, *op == BinaryOp::Subtract)
            }
            ExprKind::Offset { pointer, count, negated }
                if matches!(value.ty, Type::Pointer { stride: Some(1..) }) =>
            {
                (pointer, count, *negated)
            }
            _ => return None,
        };
        match (&base.kind, &amount.kind) {
            (ExprKind::Read(read), ExprKind::Int(step)) if **read == *place => {
                Some(if negated { -step } else { *step })
            }
            _ => None,
        }
    }
}
