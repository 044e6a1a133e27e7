//! What each call in a function costs: its callee's totals, with the caller's values put in.

use std::cell::LazyCell;
use std::sync::Arc;

use loopbound_algebra::{Count, Poly, Sym};
use loopbound_bounds::{Premise, Prover};
use loopbound_budget::{attempt, caps};
use loopbound_cfg::{Call, Function, Storage, VarId};
use loopbound_model::{
    Assumptions, Body, NodeId, Probes, Scope, Size, Values, adopt, bindings, library, rewrite,
    visit,
};
use rustc_hash::FxHashMap;

use crate::assumed::Assumed;
use crate::function::{FunctionSummary, LinkedFunction, Term};
use crate::total::{Portable, Total};

/// One call's cost, in values as they are when the caller starts.
pub(super) struct CallCost {
    pub known: Option<Arc<Total>>,
    /// No term of the callee's was lost on the way.
    pub whole: bool,
    /// The callee's conditions that the caller does not ensure.
    pub assumes: Vec<Assumed>,
}

/// By block and statement. A call that cannot be reached has none.
pub(super) type Costs = FxHashMap<(usize, usize), CallCost>;

pub(super) fn costs(
    linked: &LinkedFunction,
    callees: &FxHashMap<&str, Arc<FunctionSummary>>,
) -> Costs {
    let source = linked.inlined();
    let costly = |(key, call)| Some((key, call, &**callees.get(library::name_of(call)?)?));
    let calls: Vec<_> = visit::calls(&source).filter_map(costly).collect();
    let mut function = Function::clone(&source);
    let mut probes = Probes::default();
    let mut place = |key, call: &Call, callee: &FunctionSummary, term: &Term| {
        let sizes = term.portable()?.into_iter().map(|it| sizes(&mut function, call, callee, it));
        let sizes = sizes.collect::<Option<Vec<_>>>()?.concat();
        let all = probes.entry(key).or_default();
        let start = all.len();
        all.extend(sizes);
        Some(start)
    };
    let starts: Vec<Vec<Option<usize>>> = (calls.iter())
        .map(|&(key, call, callee)| {
            callee.cost.terms.iter().map(|term| place(key, call, callee, term)).collect()
        })
        .collect();
    let prover = LazyCell::new(|| {
        let body = Body::new(function.into(), linked.callees.clone(), Some(probes));
        Prover::new(Values::new(&body, &Assumptions::default()))
    });
    let calls = calls.iter().zip(&starts);
    calls
        .filter_map(|(&(key, _, callee), starts)| {
            Some((key, at_call(&prover, key, &callee.cost.terms, starts)?))
        })
        .collect()
}

/// A callee's sizes in the terms of its caller, which comes to know the globals in them.
fn sizes(
    caller: &mut Function,
    call: &Call,
    callee: &FunctionSummary,
    portable: &Portable,
) -> Option<Vec<Size>> {
    if portable.sizes.is_empty() {
        return Some(Vec::new());
    }
    let arguments = bindings(callee.parameters.iter(), call)?;
    let mut renamed: FxHashMap<VarId, VarId> = FxHashMap::default();
    for (id, global) in &portable.globals {
        let own = adopt(&mut caller.vars, global);
        let mut parameters = caller.vars.iter().filter(|var| var.storage == Storage::Parameter);
        if let Err(at) = caller.visible.binary_search(&own)
            && parameters.all(|parameter| parameter.name != global.name)
        {
            caller.visible.insert(at, own);
        }
        renamed.insert(*id, own);
    }
    caller.model.strict_aliasing &= callee.model.strict_aliasing;
    let rename = &mut |var| renamed[&var];
    let size = |(_, size): &(Sym, Size)| match size {
        Size::Value(value) => Size::Value(rewrite(value, &arguments, rename)),
        Size::String(start) => Size::String(rewrite(start, &arguments, rename)),
        Size::List(link) => {
            // The link stays behind its pointer, even where that is `&node`.
            let start = rewrite(size.start(), &arguments, rename);
            Size::List(visit::relocated(link, &[start]))
        }
    };
    Some(portable.sizes.iter().map(size).collect())
}

/// `starts` tells where the sizes of each term begin among the call's probes.
fn at_call(
    prover: &LazyCell<Prover, impl FnOnce() -> Prover>,
    key: (usize, usize),
    terms: &[Term],
    starts: &[Option<usize>],
) -> Option<CallCost> {
    let constants = terms.iter().map(|term| {
        let parts = term.portable()?;
        let is_plain = parts.iter().all(|part| part.sizes.is_empty());
        is_plain.then(|| product(parts.iter().map(|part| part.count.clone()).collect()))
    });
    let sum = || Count::sum(constants.collect::<Option<Vec<_>>>()?).as_constant();
    if let Some(sum) = attempt(caps::METHOD, sum).flatten() {
        let known = Some(Total::constant(sum).into());
        return Some(CallCost { known, whole: true, assumes: Vec::new() });
    }
    let prover: &Prover = prover;
    let values = prover.values();
    let node = values.body.graph.of_block[key.0]?;
    let scope = Scope::at_function(values);
    let (mut counts, mut premises) = (Vec::new(), Vec::new());
    for (term, start) in terms.iter().zip(starts) {
        let import = || {
            let sizes = &values.probed.get(&key)?[(*start)?..];
            let (count, needed) = imported(prover, node, term, sizes)?;
            let nameable = needed.iter().all(|premise| premise.condition(&scope).is_some());
            Some((Total::raised(prover, &count, node)?, needed)).filter(|_| nameable)
        };
        if let Some((count, needed)) = attempt(values.body.budget / 4, import).flatten() {
            counts.push(count);
            premises.extend(needed);
        }
    }
    let whole = counts.len() == terms.len();
    let known =
        attempt(caps::METHOD, || Total::new(values, Count::sum(counts), &premises)).flatten();
    Some(CallCost {
        whole: whole && known.is_some(),
        known: known.map(Arc::new),
        assumes: premises
            .iter()
            .filter_map(|premise| Assumed::of_premise(&scope, premise))
            .collect(),
    })
}

/// The first count times the sum of the others.
fn product(mut counts: Vec<Count>) -> Count {
    counts.remove(0).times(Count::sum(counts))
}

/// A term under the values of its sizes, and those of its conditions that are left open. There is
/// none if the call breaks one.
fn imported(
    prover: &Prover,
    node: NodeId,
    term: &Term,
    mut values: &[Option<Poly>],
) -> Option<(Count, Vec<Premise>)> {
    let (mut counts, mut premises) = (Vec::new(), Vec::new());
    for part in term.portable()? {
        let own: Vec<Poly> =
            values.split_off(..part.sizes.len())?.iter().cloned().collect::<Option<_>>()?;
        let put_in = |poly: &Poly| {
            poly.substitute(|symbol| {
                part.sizes.iter().position(|size| size.0 == symbol).map(|at| own[at].clone())
            })
        };
        counts.push(part.count.map(&put_in));
        for (condition, wraps) in &part.conditions {
            let condition = put_in(condition);
            let facts = prover.loops.context(node, condition.symbols());
            if !facts.allows(&[condition.clone().into()]) {
                return None;
            }
            if !facts.implies(condition.clone()) {
                premises.push(Premise::Holds(condition, *wraps));
            }
        }
    }
    Some((product(counts), premises))
}
