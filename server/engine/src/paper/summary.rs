//! Loop summarization (section 5): where an inner cycle's heads can stand after any number of
//! passes, against where they started.
//!
//! The core is the size-change hull, which is sound by theorem 1. A hull speaks only of order,
//! so each case also keeps the cycle's invariant, what the last step leaves true, and how fast
//! each norm moves for each pass.

use super::norms::combinations;
use super::{Relation, Request, System};
use crate::algebra::{Facts, Poly, Sym, Test};
use crate::world::World;

const MOST_NORMS: usize = 5;
const MOST_CASES: usize = 3;
const MOST_PAIRED: usize = 5;

#[derive(Debug)]
pub(crate) struct Case {
    /// Each head's value, over the passes and the symbols that the cycle does not change.
    pub values: Vec<(Sym, Poly)>,
    pub facts: Facts,
}

#[derive(Debug)]
pub(crate) struct Summary {
    /// The first is that of no pass at all.
    pub cases: Vec<Case>,
    /// The symbols in them that the cycle does not change.
    pub inputs: Vec<Sym>,
}

impl Summary {
    pub(crate) fn new(world: &World, request: &Request) -> Self {
        let mut system = System::new(world, request);
        let uniform = |system: &System, poly: &Poly| {
            system.stride(world, poly).filter(|stride| stride.as_constant().is_some())
        };
        if system.variables().iter().any(|&head| uniform(&system, &head.into()).is_none())
            || !system.doubts.is_empty()
        {
            system = system.strengthened(world);
        }
        let passes = Poly::from(system.passes());
        let value = |(&head, first): (&Sym, &Poly)| {
            (
                head,
                uniform(&system, &head.into())
                    .map_or(head.into(), |stride| first + stride * &passes),
            )
        };
        let values: Vec<(Sym, Poly)> = system.heads.iter().zip(&system.first).map(value).collect();
        let put_in = |poly: &Poly| {
            poly.substitute(|symbol| {
                values.iter().find(|value| value.0 == symbol).map(|value| value.1.clone())
            })
        };

        let variables: Vec<Poly> = system.variables().iter().map(|&head| head.into()).collect();
        let mut moving: Vec<Poly> = [
            variables.clone(),
            combinations(if variables.len() <= MOST_PAIRED { &variables } else { &[] }),
        ]
        .concat();
        moving.retain(|poly| {
            system
                .variables()
                .iter()
                .all(|&head| !poly.mentions(head) || uniform(&system, &head.into()).is_none())
        });
        let mut common: Vec<Test> = vec![(&passes - 1).into()];
        common.extend(
            system
                .invariant
                .tests()
                .iter()
                .filter(|test| !system.is_fixed(world, test.poly()))
                .cloned(),
        );
        for poly in moving.iter().flat_map(|poly| [poly.clone(), -poly]) {
            let rate = greatest(&system, |step| system.gain(step, &poly));
            common
                .extend(rate.map(|rate| (system.at_start(&poly) + &passes * rate - &poly).into()));
        }
        let mut norms = system.norms(world, &system.steps);
        let templates = if moving.is_empty() {
            norms.iter().map(|norm| -norm).collect()
        } else {
            system.templates(world)
        };
        for template in templates {
            common.extend(
                greatest(&system, |step| system.after(step, &template))
                    .map(|limit| (-template + limit).into()),
            );
        }
        let fixed = system
            .steps
            .first()
            .map(|step| step.tests.project(|symbol| !system.varies(world, symbol)))
            .unwrap_or_default();
        common.extend(
            fixed
                .into_iter()
                .filter(|row| system.steps.iter().all(|step| step.facts.implies(row.clone())))
                .map(Test::from),
        );

        norms.extend(moving);
        norms.truncate(MOST_NORMS);
        let before: Vec<Poly> = norms.iter().map(|norm| system.at_start(norm)).collect();
        let mut cases = vec![Case {
            values: system.heads.iter().copied().zip(system.first.iter().cloned()).collect(),
            facts: Facts::default(),
        }];
        for relation in hull(&system, &norms) {
            let tests = common
                .iter()
                .cloned()
                .chain(relation.rows(&before, &norms).into_iter().map(Test::from));
            cases.push(Case {
                values: values.clone(),
                facts: essential(tests.map(|test| test.map(put_in)).collect()),
            });
        }
        let polys = cases
            .iter()
            .flat_map(|case| case.facts.tests().iter().map(Test::poly))
            .chain(&system.first);
        let mut inputs: Vec<Sym> =
            polys.flat_map(Poly::symbols).filter(|&symbol| !system.varies(world, symbol)).collect();
        inputs.sort_unstable();
        inputs.dedup();
        Self { cases, inputs }
    }
}

/// `α(T)⁺` over some norms.
pub(super) fn hull(system: &System, norms: &[Poly]) -> Vec<Relation> {
    let relation = |step: &super::Transition| {
        Relation::of(
            &step.facts,
            norms,
            &norms.iter().map(|norm| system.after(step, norm)).collect::<Vec<_>>(),
            false,
        )
    };
    Relation::hull(&system.steps.iter().filter_map(relation).collect::<Vec<_>>(), MOST_CASES)
}

/// A number that a value of no step exceeds.
fn greatest(system: &System, value: impl Fn(&super::Transition) -> Poly) -> Option<i128> {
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
