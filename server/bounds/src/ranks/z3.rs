//! Linear, lexicographic and multiphase ranking functions, found by z3.
//!
//! The solver only proposes. Each function is checked like any other norm before it counts.

use loopbound_algebra::{Monomial, Poly, smt};
use loopbound_budget::caps;
use loopbound_transition::Transition;

use super::{Component, Rank};
use crate::proof::Measure;

/// Whether a question is worth its cost: no step can stand still, and some step can lower a norm.
pub(crate) fn is_promising(component: &Component, norms: &[Poly]) -> bool {
    let system = component.system;
    let may_fall =
        |step: &Transition| norms.iter().any(|norm| !step.facts.implies(system.gain(step, norm)));
    let known = |step: &Transition| {
        let is_held = |guard: &Poly| {
            system.after(step, guard).symbols().all(|symbol| {
                system.is_state(symbol)
                    || step.tests.tests().iter().any(|test| test.poly().mentions(symbol))
            })
        };
        system.guards(step).iter().any(is_held)
    };
    let moves = component.transitions().any(may_fall)
        || component
            .transitions()
            .any(|step| norms.iter().any(|norm| system.gain(step, norm).as_constant().is_none()));
    component.steps.len() <= caps::RANKING_STEPS
        && moves
        && component.transitions().all(|step| known(step) && !system.is_stuck(step))
}

/// One function that falls on every step.
pub(crate) fn linear(component: &Component, norms: &[Poly]) -> Vec<Rank> {
    let template = Template::new(component, norms);
    let all = component.transitions().flat_map(|step| template.falls(step)).collect();
    template
        .solve(1, &[], &[all])
        .map(|functions| component.ranks(&[&functions[0] + 1]))
        .unwrap_or_default()
}

/// One that falls on some step and rises on none. `BndSCC`'s recursion finds the next.
pub(crate) fn lexicographic(component: &Component, norms: &[Poly]) -> Vec<Rank> {
    if component.steps.len() == 1 {
        return Vec::new();
    }
    let template = Template::new(component, norms);
    let never_rises: Vec<smt::Demand> = component
        .transitions()
        .map(|step| template.demand(step, template.fall(step, 0), 0))
        .collect();
    let choices: Vec<Vec<smt::Demand>> =
        component.transitions().map(|step| template.falls(step)).collect();
    template
        .solve(1, &never_rises, &choices)
        .map(|functions| component.ranks(&[&functions[0] + 1]))
        .unwrap_or_default()
}

/// Nested ranking functions (Ben-Amram and Genaim, CAV 2017).
///
/// With `m` the greatest first value, the last of `d` functions is at most
/// `m·Σ C(k, i) - Σ C(k, i + 1)` over `i < d` after `k` steps. That is negative from
/// `k = d·(m + 1)` on, which is the bound.
pub(crate) fn multiphase(component: &Component, norms: &[Poly]) -> Vec<Rank> {
    let (system, template) = (component.system, Template::new(component, norms));
    let accelerates = component
        .transitions()
        .any(|step| norms.iter().any(|norm| system.gain(step, norm).as_constant().is_none()));
    let of_depth = |depth: usize| {
        let mut demands = Vec::new();
        for step in component.transitions() {
            for phase in 0..depth {
                let earlier =
                    phase.checked_sub(1).map(|earlier| template.value(earlier)).unwrap_or_default();
                demands.push(template.demand(
                    step,
                    [template.fall(step, phase), earlier].concat(),
                    1,
                ));
            }
            demands.push(template.demand(step, template.value(depth - 1), 0));
        }
        template.solve(depth, &[], &[demands])
    };
    // Most loops have none, and where the deepest fails so do the others.
    let deepest = accelerates.then(|| of_depth(caps::RANKING_PHASES)).flatten();
    let found =
        deepest.map(|deepest| (2..caps::RANKING_PHASES).find_map(of_depth).unwrap_or(deepest));
    let holds = |functions: &Vec<Poly>| {
        let nested = |step: &Transition| {
            let earlier = [Poly::default()].into_iter().chain(functions.iter().cloned());
            functions.iter().zip(earlier).all(|(function, earlier)| {
                step.facts.implies(earlier - system.gain(step, function) - 1)
            })
        };
        let phases = Measure::Phases(functions.clone());
        component.transitions().all(|step| nested(step) && phases.has_room(&step.facts))
    };
    found
        .filter(holds)
        .map(|functions| Rank {
            measure: Measure::Phases(functions),
            steps: component.steps.to_vec(),
        })
        .into_iter()
        .collect()
}

/// Functions that are weighted sums of the same terms.
struct Template<'a> {
    component: &'a Component<'a>,
    /// The last is the constant 1.
    terms: Vec<Poly>,
}

type Parts = Vec<(usize, Poly)>;

impl<'a> Template<'a> {
    fn new(component: &'a Component, norms: &[Poly]) -> Self {
        let system = component.system;
        let polys = norms.iter().chain(component.transitions().flat_map(|step| &step.next));
        let mut monomials: Vec<Monomial> = Vec::new();
        for monomial in polys.flat_map(Poly::terms).map(|term| term.0) {
            if monomial.symbols().all(|symbol| system.is_state(symbol))
                && !monomials.contains(&monomial)
                && monomials.len() < caps::RANKING_TERMS
            {
                monomials.push(monomial);
            }
        }
        Self { component, terms: monomials.into_iter().map(Poly::from).chain([1.into()]).collect() }
    }

    fn value(&self, function: usize) -> Parts {
        (function * self.terms.len()..).zip(self.terms.iter().cloned()).collect()
    }

    fn fall(&self, step: &Transition, function: usize) -> Parts {
        self.value(function)
            .into_iter()
            .map(|(weight, term)| (weight, -self.component.system.gain(step, &term)))
            .collect()
    }

    fn falls(&self, step: &Transition) -> Vec<smt::Demand> {
        vec![self.demand(step, self.fall(step, 0), 1), self.demand(step, self.value(0), 0)]
    }

    fn demand(&self, step: &Transition, parts: Parts, least: i128) -> smt::Demand {
        let mut rows =
            step.facts.rows_around(&parts.iter().map(|part| part.1.clone()).collect::<Vec<_>>());
        rows.retain(|row| !self.component.system.type_ranges().explain(row.constant().abs()));
        smt::Demand { rows, parts, least }
    }

    fn solve(
        &self,
        functions: usize,
        demands: &[smt::Demand],
        choices: &[Vec<smt::Demand>],
    ) -> Option<Vec<Poly>> {
        let weights = smt::weights(functions * self.terms.len(), demands, choices)?;
        let function = |weights: &[i128]| {
            self.terms
                .iter()
                .zip(weights)
                .fold(Poly::default(), |sum, (term, weight)| sum + term * *weight)
        };
        let functions: Vec<Poly> = weights.chunks(self.terms.len()).map(function).collect();
        functions
            .iter()
            .all(|function| self.component.system.at_start(function).is_balanced())
            .then_some(functions)
    }
}
