//! From a proof to a claim about one run of the loop.

use std::sync::Arc;

use loopbound_algebra::Count;
use loopbound_bounds::{Premise, Proof, Prover};
use loopbound_budget::attempt;
use loopbound_model::{CycleId, Scope, Structure};

use crate::arguments::ForCallers;
use crate::assumed::Assumed;
use crate::declarations::Declaration;
use crate::finding::{Cause, Claim, Finding, Subject};
use crate::wraps::Wrap;

/// None if the bound cannot be written in the names that hold where the loop starts.
pub(super) fn finding(prover: &Arc<Prover>, cycle: CycleId, proof: &Proof) -> Option<Finding> {
    let (values, body) = (prover.values(), &prover.values().body);
    let (mut scope, start) = (Scope::at_loop(values, cycle), values.cycle(cycle).preheader());
    if proof.branches() {
        scope.links = Structure::Tree;
    }
    let named = values.with_partial_records(&match scope.quantity(&proof.count) {
        Some(_) => proof.count.clone(),
        None => prover.raise(&proof.count, start, &|symbol| scope.knows(symbol))?,
    });
    let declared = values.cycle(cycle).source.and_then(|source| values.declared.get(&source));
    let premises = Premise::tests(&proof.premises, values.cycles[&cycle].quotient);
    let seeds = [&named, &proof.count].into_iter().chain(declared).flat_map(Count::symbols);
    let seeds = seeds.chain(premises.iter().flat_map(|test| test.poly().symbols()));
    let mut facts = prover.loops.context(start, seeds);
    facts.extend(premises);
    let count =
        attempt(body.budget / 4, || named.simplified(&facts)).unwrap_or_else(|| named.clone());

    let stated = proof.premises.iter().map(|premise| Assumed::of_premise(&scope, premise));
    let mut assumes: Vec<Assumed> = stated.collect::<Option<_>>()?;
    assumes.extend(Assumed::of_ignored(values, |_, _| true));
    let is_type_range = |limit: i128| body.type_ranges.explain(limit);
    let by_definitions = || {
        let limit = prover.raise(&proof.count, start, &|_| false)?.as_constant();
        limit.filter(|limit| !is_type_range(*limit))
    };
    let ceiling = || {
        let by_facts = count.ceiling(&facts, &is_type_range).into_iter().chain(proof.ceiling).min();
        u64::try_from(by_facts.or_else(by_definitions)?.max(0)).ok()
    };
    let at_most = attempt(body.budget / 4, ceiling).flatten();

    let finishes = proof.exact && !body.may_stop(cycle);
    let judged = declared.filter(|_| assumes.is_empty() && !values.cycle(cycle).dispatches);
    let judge = |declared: &Count| {
        let limit = at_most.map(|limit| i128::from(limit).into());
        let limit = Count::min(limit.into_iter().chain([proof.count.clone()]));
        // An exact count only refutes a declaration if some run starts, and then finishes.
        let guards = values.guards(start).flat_map(|guard| guard.poly().symbols());
        let exact = finishes && prover.loops.context(start, guards).is_feasible();
        Declaration::judge(declared, &limit, exact, &facts)
    };
    let is_open = count.as_constant().is_none() || !proof.premises.is_empty();
    let for_callers = (body.function.internal && is_open).then(|| {
        let exact = finishes && body.always_reaches(start);
        ForCallers::new(prover, start, proof, &assumes, exact, judged.and_then(Count::as_constant))
    });
    let exact = (finishes || proof.exact && count.as_constant() == Some(0)) && named == proof.count;
    tracing::debug!("per entry: {}", values.show_count(&count));
    Some(Finding {
        at_most,
        wrap: Wrap::of(values, cycle, &proof.premises),
        declared: judged.and_then(|declared| attempt(body.budget, || judge(declared))),
        for_callers: for_callers.map(Box::new),
        per_entry: Some(Claim { quantity: scope.quantity(&count)?, exact, assumes }),
        ..Cause::Proof(Subject { prover: prover.clone(), cycle }, proof.clone()).into()
    })
}
