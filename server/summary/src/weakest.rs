//! Finds the fewest cells that stores and calls must be assumed to leave alone.

use std::sync::Arc;

use loopbound_algebra::Sym;
use loopbound_bounds::Prover;
use loopbound_budget::{Memo, caps};
use loopbound_cfg::{Comparison, ExprKind, IntType, Type};
use loopbound_model::{Assumptions, Body, CellId, CycleId, NodeId, Values, visit};

/// The cells behind the tests of some cycles, or behind `read`, that a statement among `nodes` may
/// change unseen.
/// What the first cycle steps through, as `a[i]`, is left out unless it may be a string or a list,
/// or an exit tests it for zero.
pub(crate) fn candidates(
    body: &Body,
    cycles: &[CycleId],
    read: Vec<CellId>,
    nodes: impl Iterator<Item = NodeId>,
) -> Vec<CellId> {
    let cells = &body.cells;
    let mut doubtful = vec![false; cells.cells.len()];
    nodes
        .flat_map(|node| &cells.effects[node])
        .flat_map(|effect| &effect.clobbers.possible)
        .for_each(|&cell| doubtful[cell] = true);
    let stored: Vec<CellId> = cycles
        .iter()
        .take(1)
        .flat_map(|&cycle| body.graph.cycles[cycle].nodes())
        .flat_map(|node| &cells.effects[node])
        .filter_map(|effect| effect.target)
        .collect();
    let is_walked = |cell: CellId| {
        cells[cell].place().is_some_and(|place| {
            let moves = visit::locators(place)
                .into_iter()
                .flat_map(|locator| cells.read_by(locator))
                .any(|source| stored.contains(&source));
            moves
                && !matches!(place.ty, Type::Int(IntType { bits: 8, .. }) | Type::Pointer { .. })
                && !cycles.first().is_some_and(|&cycle| ends_at_zero(body, cycle, cell))
        })
    };
    let tested = cycles
        .iter()
        .flat_map(|&cycle| cells.tested_by(cycle, &body.function, &body.graph))
        .chain(read)
        .collect();
    cells
        .with_sources(tested)
        .into_iter()
        .filter(|&cell| doubtful[cell] && !is_walked(cell))
        .take(caps::ASSUMED_CELLS)
        .collect()
}

/// Whether an exit tests the cell for zero, or a temporary with its value, as in `while (*wide++)`.
fn ends_at_zero(body: &Body, cycle: CycleId, cell: CellId) -> bool {
    body.graph.exits(cycle).filter_map(|node| body.tested(node)).any(|test| {
        let operand = match &test.kind {
            ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, left, right)
                if right.kind == ExprKind::Int(0) =>
            {
                left
            }
            _ => test,
        };
        let ExprKind::Read(place) = &visit::unconverted(operand).kind else { return false };
        body.cells.of(place).is_some_and(|it| {
            it == cell || body.cells[it].temporary && body.cells[it].sources.contains(&cell)
        })
    })
}

/// The provers for some sets of assumptions. Each has values of its own, built without the effects
/// that it ignores. So no assumption can slip into a proof without being listed with it.
#[derive(Default)]
pub(crate) struct Provers(Memo<Assumptions, Prover>);

impl Provers {
    /// A prover with as few of `all` as it takes for `prove` to succeed, and what that gave.
    /// `prove` also gives the symbols that it used.
    pub(crate) fn weakest<T>(
        &self,
        body: &Arc<Body>,
        all: &Assumptions,
        prove: impl Fn(&Prover) -> Option<(Vec<Sym>, T)>,
    ) -> Option<(Arc<Prover>, T)> {
        let with = |cells: &[CellId]| {
            let prover =
                self.get(body, Assumptions { unchanged: cells.to_vec(), ..all.clone() })?;
            let names =
                || cells.iter().filter_map(|&cell| body.name(cell)).map(|it| it.to_string());
            tracing::debug!(
                "assuming no unseen change to {}",
                names().collect::<Vec<_>>().join(", ")
            );
            let (used, result) = tracing::debug_span!("assuming").in_scope(|| prove(&prover))?;
            Some((prover, result, used))
        };
        let (prover, result, used) = with(&all.unchanged)?;
        let used = prover.values().cells_behind(used);
        let (needed, doubted): (Vec<CellId>, Vec<CellId>) =
            all.unchanged.iter().partition(|cell| used.contains(cell));
        let mut best = (prover, result);
        if doubted.is_empty() {
            return Some(best);
        }
        if let Some((prover, result, _)) = with(&needed) {
            return Some((prover, result));
        }
        // The proof rests on a cell that it does not mention, as one behind an invariant.
        let mut kept = all.unchanged.clone();
        for cell in doubted.iter().filter(|_| doubted.len() <= caps::DOUBTED_CELLS) {
            let fewer: Vec<CellId> = kept.iter().copied().filter(|other| other != cell).collect();
            if let Some((prover, result, _)) = with(&fewer) {
                (best, kept) = ((prover, result), fewer);
            }
        }
        Some(best)
    }

    /// None for no assumptions, and for those that the code shows to be false.
    fn get(&self, body: &Arc<Body>, assumptions: Assumptions) -> Option<Arc<Prover>> {
        // Each loop may ask for several, so their budget falls as the loop's own does.
        let budget = caps::WHOLE_FUNCTION / caps::METHOD * body.budget;
        let build = || Prover::new(Values::new(body, &assumptions));
        let prover = (!assumptions.unchanged.is_empty())
            .then(|| self.0.get(assumptions.clone(), budget, build))?;
        prover.filter(|prover| !prover.values().contradicted)
    }
}
