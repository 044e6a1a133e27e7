//! A last try at a loop that steps a volatile counter, as in `for (volatile int i = 0; i < 500; i++)`.
//! The counter is taken for an ordinary variable, and the bound says so.

use std::sync::Arc;

use loopbound_budget::{attempt, caps};
use loopbound_cfg::{BinaryOp, Expr, ExprKind, Function, Place, PlaceKind, StatementKind};
use loopbound_model::{Body, CExpr, CycleId, visit};

use super::LoopAnalysis;
use crate::assumed::Assumed;
use crate::finding::{Cause, Finding, LoopCost};
use crate::function::LinkedFunction;
use crate::total::Total;

impl LoopAnalysis {
    /// `plain`, unless it has no bound and this finds one.
    pub(super) fn undisturbed(&self, index: usize, plain: Finding) -> Finding {
        let is_open = plain.per_entry.is_none() && !plain.cause.ends();
        let found = is_open.then(|| attempt(caps::WHOLE_FUNCTION, || self.with_calm(index))?);
        found.flatten().unwrap_or(plain)
    }

    fn with_calm(&self, index: usize) -> Option<Finding> {
        let strict = self.strict()?;
        let body = &strict.values().body;
        let cycle = body.graph.cycle_of(index)?;
        let counters = counters(body, cycle)?;
        let source = Arc::new(calmed(&body.function, &counters));
        let mut finding =
            Self::new(LinkedFunction { source, ..self.function.clone() }).with_all_tries(index);
        if !matches!(&finding.cause, Cause::Proof(_, proof) if proof.repeats()) {
            return None;
        }
        let names = counters.iter().map(|place| CExpr::of_place(&body.function, place));
        let assumed = Assumed::Undisturbed(names.collect());
        for claim in finding.per_entry.iter_mut().chain(&mut finding.per_call) {
            claim.assumes.push(assumed.clone());
        }
        // A caller cannot tell what a volatile object holds by the time of the call.
        let cost = finding.cost.as_deref().map(|LoopCost { total, assumes }| {
            let portable = total.portable.clone().filter(|it| it.sizes.is_empty());
            let assumes = assumes.iter().cloned().chain([assumed]).collect();
            LoopCost { total: Total { portable, ..total.clone() }, assumes }.into()
        });
        Some(Finding { cost, wrap: None, declared: None, for_callers: None, ..finding })
    }
}

/// The volatile objects that the cycle steps and that its exits depend on, if there are any. There are
/// none if some loop waits for one of them to change, which shows that other code writes it.
fn counters(body: &Body, cycle: CycleId) -> Option<Vec<Place>> {
    let mut places = stepped(body, cycle);
    places.first()?;
    let calm = Body::new(calmed(&body.function, &places).into(), body.callees.clone(), None);
    let tested = |cycle| calm.cells.tested_by(cycle, &calm.function, &calm.graph);
    let cell = |place: &Place| calm.cells.of(&Place { volatile: false, ..place.clone() });
    let behind = calm.cells.with_sources(tested(cycle));
    places.retain(|place| cell(place).is_some_and(|cell| behind.contains(&cell)));
    let is_awaited = |place: &Place| {
        (0..body.graph.cycles.len()).any(|other| {
            let is_stored = calm.effects(other).any(|(_, effect)| effect.target == cell(place));
            !is_stored
                && calm.cells.with_sources(tested(other)).iter().any(|&it| Some(it) == cell(place))
        })
    };
    let is_named = |place: &Place| !CExpr::of_place(&body.function, place).is_partial();
    (!places.is_empty() && places.iter().all(|it| is_named(it) && !is_awaited(it)))
        .then_some(places)
}

/// The volatile places that the cycle adds to, takes from, or shifts.
fn stepped(body: &Body, cycle: CycleId) -> Vec<Place> {
    let stores = || {
        body.effects(cycle).filter_map(|(statement, _)| match &statement.kind {
            StatementKind::Assign(place, value) => Some((place, visit::unconverted(value))),
            _ => None,
        })
    };
    // `count--` as a value is `t = count; count = t - 1`, and `--count` is `t = count - 1; count = t`.
    let resolved = |value| match &visit::unconverted(value).kind {
        ExprKind::Read(read) if is_temporary(&body.function, read) => {
            stores().find(|(place, _)| *place == &**read).map_or(value, |(_, copied)| copied)
        }
        _ => visit::unconverted(value),
    };
    let mut places: Vec<Place> = Vec::new();
    for (place, value) in stores().filter(|(place, _)| place.volatile) {
        let old: &Expr = match &resolved(value).kind {
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, ..) => continue,
            ExprKind::Binary(_, old, _) | ExprKind::Offset { pointer: old, .. } => resolved(old),
            _ => continue,
        };
        if matches!(&old.kind, ExprKind::Read(read) if **read == *place) && !places.contains(place)
        {
            places.push(place.clone());
        }
    }
    places
}

fn is_temporary(function: &Function, place: &Place) -> bool {
    matches!(place.kind, PlaceKind::Var(var) if function.vars[var.0 as usize].name.is_empty())
}

/// The function in which these places are not volatile.
fn calmed(function: &Function, places: &[Place]) -> Function {
    let mut function = function.clone();
    let calm = |place: &mut Place| place.volatile &= !places.contains(place);
    for block in &mut function.blocks {
        for statement in &mut block.statements {
            if let StatementKind::Assign(place, _) = &mut statement.kind {
                calm(place);
            }
        }
        visit::each_mut(block, &mut |expr| {
            if let ExprKind::Read(place) | ExprKind::Address(place) = &mut expr.kind {
                calm(place);
            }
        });
    }
    function
}
