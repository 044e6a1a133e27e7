//! Invariants (step 2): intervals and octagon-like relations at a cycle's header.
//!
//! Each template `t` gets the least constant `c` found such that `t ≤ c` holds at the start and
//! no step breaks it. A constant that keeps rising is dropped, so only inductive facts remain.

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::caps;
use loopbound_model::Role;

use crate::norms::combinations;
use crate::system::TransitionSystem;

struct Candidate {
    template: Poly,
    /// None once it is dropped.
    limit: Option<i128>,
    raises: u32,
}

impl Candidate {
    fn row(&self) -> Option<Poly> {
        Some(-&self.template + self.limit?)
    }
}

impl TransitionSystem {
    /// With what holds at every visit to the header, and without the paths that this rules out.
    pub fn with_invariants(mut self) -> Self {
        let strides = self.variables().iter().zip(&self.first).filter_map(|(&head, first)| {
            let stride = self.stride(&head.into())?.as_constant()?;
            Some(Test::Zero(first + Poly::from(self.passes()) * stride - head))
        });
        let mut found: Vec<Test> = strides.collect();
        let mut known = self.invariant.clone();
        known.extend(found.iter().cloned());
        let candidate = |template: Poly| {
            let limit = self.entry.max(&self.at_start(&template))?;
            (!known.implies(-&template + limit)).then_some(Candidate {
                template,
                limit: Some(limit),
                raises: 0,
            })
        };
        let mut candidates: Vec<Candidate> =
            self.templates().into_iter().filter_map(candidate).collect();
        candidates.extend(self.never_wrapping());
        while self.weaken(&known, &mut candidates) {}
        let mut rows: Vec<Poly> = candidates.iter().filter_map(Candidate::row).collect();
        rows.sort_by_key(|row| row.terms().len());
        for row in rows {
            if !known.implies(row.clone()) {
                known.add(row.clone());
                found.push(row.into());
            }
        }
        self.learn(&found);
        self.found.extend(found);
        self
    }

    /// That a wrap which some step makes never comes about, as for the sum in `i + 1 < n`.
    fn never_wrapping(&self) -> impl Iterator<Item = Candidate> {
        let cases = self.edge_cases.iter().filter(|case| {
            case.wraps.is_some()
                && case.margin.symbols().all(|symbol| self.is_state(symbol))
                && self.steps.iter().any(|step| self.edge_cases_of(step).any(|made| made == *case))
                && !self.entry.allows(&[self.at_start(&case.margin).into()])
        });
        cases.map(|case| Candidate {
            template: case.margin.without_constant(),
            limit: Some(-case.margin.constant() - 1),
            raises: caps::INVARIANT_RAISES,
        })
    }

    /// Raises the limits that some step breaks, and says whether there were any.
    fn weaken(&self, known: &Facts, candidates: &mut [Candidate]) -> bool {
        let with = |chosen: fn(&&Candidate) -> bool| {
            known.and(&candidates.iter().filter(chosen).filter_map(Candidate::row).collect())
        };
        let (all, steady) = (with(|_| true), with(|candidate| candidate.raises == 0));
        let mut raised = vec![false; candidates.len()];
        for step in self.steps.iter().filter(|step| all.allows(step.tests.tests())) {
            let (mut facts, loose) = (all.and(&step.tests), steady.and(&step.tests));
            facts.sharpen();
            for (candidate, raised) in candidates.iter_mut().zip(&mut raised) {
                let Some(limit) = candidate.limit else { continue };
                let after = self.after(step, &candidate.template);
                if (&after - &candidate.template).as_constant().is_some_and(|gain| gain <= 0)
                    || facts.implies(-&after + limit)
                {
                    continue;
                }
                // A limit that keeps rising by one jumps to where the step's own tests stop it: to
                // 100 for `i` under `i < 100`.
                let jump = (candidate.raises > 0).then(|| loose.max(&after)).flatten();
                let next =
                    jump.or_else(|| (candidate.raises < 2).then(|| facts.max(&after)).flatten());
                candidate.limit = next
                    .filter(|_| candidate.raises < caps::INVARIANT_RAISES)
                    .map(|next| next.max(limit + 1));
                *raised = true;
            }
        }
        candidates
            .iter_mut()
            .zip(&raised)
            .for_each(|(candidate, raised)| candidate.raises += u32::from(*raised));
        raised.contains(&true)
    }

    /// Polynomials whose upper limits are worth knowing.
    pub(crate) fn templates(&self) -> Vec<Poly> {
        let is_counter = |head: Sym| self.symbols()[head].role == Role::Counter;
        let variables: Vec<Poly> = self
            .variables()
            .iter()
            .filter(|&&head| !is_counter(head))
            .map(|&head| head.into())
            .collect();
        let moved = |poly: &Poly| poly - self.at_start(poly);
        let mut both: Vec<Poly> = Vec::new();
        for variable in &variables {
            both.extend([variable.clone(), moved(variable)]);
            let nexts = self.steps.iter().map(|step| self.after(step, variable));
            both.extend(nexts.filter(|next| self.is_fixed(next)).map(|reset| variable - reset));
            let gains =
                self.steps.iter().filter_map(|step| self.gain(step, variable).as_constant());
            let stride = gains
                .min_by_key(|gain| gain.abs())
                .filter(|gain| (2..1 << 16).contains(&gain.abs()));
            both.extend(stride.map(|stride| moved(variable) - Poly::from(self.passes()) * stride));
        }
        let mut templates: Vec<Poly> = self.norms(&self.steps).iter().map(|norm| -norm).collect();
        for pair in
            combinations(if variables.len() <= caps::INVARIANT_PAIRED { &variables } else { &[] })
        {
            both.extend([moved(&pair), pair]);
        }
        templates.extend(both.into_iter().flat_map(|template| [-&template, template]));
        let mut distinct: Vec<Poly> = Vec::new();
        for template in templates.iter().map(Poly::without_constant) {
            if template.is_balanced()
                && !distinct.contains(&template)
                && distinct.len() < caps::INVARIANT_TEMPLATES
            {
                distinct.push(template);
            }
        }
        distinct
    }
}
