//! Loop summarization (section 5): where an inner cycle's heads can stand after any number of
//! passes, against where they started.
//!
//! The core is the size-change hull, which is sound by theorem 1. A hull speaks only of order,
//! so each case also keeps the cycle's invariant, what the last step leaves true, and how fast
//! each norm moves for each pass.

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::caps;

use crate::norms::combinations;
use crate::size_change::SizeChange;
use crate::system::{Transition, TransitionSystem};

#[derive(Debug)]
pub struct Case {
    /// Each head's value, over the passes and the symbols that the cycle does not change.
    pub values: Vec<(Sym, Poly)>,
    pub facts: Facts,
}

#[derive(Debug)]
pub struct LoopSummary {
    /// The first is that of no pass at all.
    pub cases: Vec<Case>,
    /// The symbols in them that the cycle does not change.
    pub inputs: Vec<Sym>,
}

impl LoopSummary {
    pub fn of(mut system: TransitionSystem) -> Self {
        let has_stride = |&head: &Sym| constant_stride(&system, head).is_some();
        if !system.variables().iter().all(has_stride) || !system.edge_cases.is_empty() {
            system = system.with_invariants();
        }
        tracing::debug!("{system}");
        // After `i += 2` in every pass, `i` is `i₀ + 2·passes`. Any other head stays a symbol.
        let value = |(&head, first): (&Sym, &Poly)| {
            let passes = Poly::from(system.passes());
            (head, constant_stride(&system, head).map_or(head.into(), |by| first + passes * by))
        };
        let values: Vec<(Sym, Poly)> = system.heads.iter().zip(&system.first).map(value).collect();
        let put_in = |poly: &Poly| {
            poly.substitute(|symbol| {
                values.iter().find(|value| value.0 == symbol).map(|value| value.1.clone())
            })
        };

        let irregular = irregular(&system);
        let common = after_any_pass(&system, &irregular);
        let mut norms = [system.norms(&system.steps), irregular].concat();
        norms.truncate(caps::HULL_NORMS);
        let before: Vec<Poly> = norms.iter().map(|norm| system.at_start(norm)).collect();
        let mut cases = vec![Case {
            values: system.heads.iter().copied().zip(system.first.iter().cloned()).collect(),
            facts: Facts::default(),
        }];
        for relation in hull(&system, &norms) {
            tracing::debug!("hull: {}", relation.show(system.symbols(), &norms));
            let ordered = relation.rows(&before, &norms).into_iter().map(Test::from);
            let tests = common.iter().cloned().chain(ordered).map(|test| test.map(put_in));
            cases.push(Case { values: values.clone(), facts: essential(tests.collect()) });
        }
        let tests = cases.iter().flat_map(|case| case.facts.tests());
        let polys = tests.map(Test::poly).chain(&system.first);
        let mut inputs: Vec<Sym> =
            polys.flat_map(Poly::symbols).filter(|&symbol| !system.varies(symbol)).collect();
        inputs.sort_unstable();
        inputs.dedup();
        Self { cases, inputs }
    }
}

fn constant_stride(system: &TransitionSystem, head: Sym) -> Option<i128> {
    system.stride(&head.into())?.as_constant()
}

/// The variables with no constant stride, and their sums and differences.
fn irregular(system: &TransitionSystem) -> Vec<Poly> {
    let variables: Vec<Poly> = system.variables().iter().map(|&head| head.into()).collect();
    let paired = if variables.len() <= caps::HULL_PAIRED { &variables[..] } else { &[] };
    let mut all = [variables.clone(), combinations(paired)].concat();
    all.retain(|poly| poly.symbols().all(|head| constant_stride(system, head).is_none()));
    all
}

/// What holds after one pass or more, besides the hull.
fn after_any_pass(system: &TransitionSystem, irregular: &[Poly]) -> Vec<Test> {
    let passes = Poly::from(system.passes());
    let mut tests: Vec<Test> = vec![(&passes - 1).into()];
    let invariant = system.invariant.tests().iter();
    tests.extend(invariant.filter(|test| !system.is_fixed(test.poly())).cloned());
    // `if (c) k++;` gives `k <= k₀ + passes`.
    for poly in irregular.iter().flat_map(|poly| [poly.clone(), -poly]) {
        let rate = greatest(system, |step| system.gain(step, &poly));
        tests.extend(rate.map(|rate| (system.at_start(&poly) + &passes * rate - &poly).into()));
    }
    // The last step leaves `i <= n` true, if it tested `i < n` before `i++`.
    let templates = match irregular {
        [] => system.norms(&system.steps).iter().map(|norm| -norm).collect(),
        _ => system.templates(),
    };
    for template in templates {
        let limit = greatest(system, |step| system.after(step, &template));
        tests.extend(limit.map(|limit| (-template + limit).into()));
    }
    // What every step tests of values that do not change.
    let first = system.steps.first().into_iter();
    let fixed = first.flat_map(|step| step.tests.project(|symbol| !system.varies(symbol)));
    let always = |row: &Poly| system.steps.iter().all(|step| step.facts.implies(row.clone()));
    tests.extend(fixed.filter(always).map(Test::from));
    tests
}

/// `α(T)⁺` over some norms.
pub fn hull(system: &TransitionSystem, norms: &[Poly]) -> Vec<SizeChange> {
    let relation = |step: &Transition| {
        SizeChange::of(
            &step.facts,
            norms,
            &norms.iter().map(|norm| system.after(step, norm)).collect::<Vec<_>>(),
            false,
        )
    };
    SizeChange::hull(
        &system.steps.iter().filter_map(relation).collect::<Vec<_>>(),
        caps::HULL_RELATIONS,
    )
}

/// A number that a value of no step exceeds.
fn greatest(system: &TransitionSystem, value: impl Fn(&Transition) -> Poly) -> Option<i128> {
    let limits: Option<Vec<i128>> =
        system.steps.iter().map(|step| step.facts.max(&value(step))).collect();
    limits?.into_iter().max()
}

/// The same facts without those that the shorter ones imply.
fn essential(mut tests: Vec<Test>) -> Facts {
    tests.sort_by_key(|test| (test.poly().terms().len(), test.poly().constant()));
    tests.into_iter().fold(Facts::default(), |facts, test| {
        if facts.implies(test.clone()) { facts } else { facts.with(test) }
    })
}
