//! The paper's `u`: upper bounds on values that change, in terms of values that do not.
//!
//! It counts resets and increments, as in Sinn, Zuleger and Veith's difference constraints
//! (JAR 2017), and takes its two names from there.

use std::collections::BTreeMap;

use loopbound_algebra::{Count, Facts, Poly, Sym};
use loopbound_budget::caps;
use loopbound_transition::{Transition, TransitionSystem};

use crate::surroundings::{Surroundings, stated_bound};

/// How often steps are taken in one run. The steps of a group share its count.
#[derive(Clone, Debug)]
pub(crate) struct TransitionBounds {
    group_of: Vec<Option<usize>>,
    counts: Vec<Count>,
}

impl TransitionBounds {
    pub(crate) fn new(steps: usize) -> Self {
        Self { group_of: vec![None; steps], counts: Vec::new() }
    }

    pub(crate) fn record(&mut self, steps: &[usize], count: Option<Count>) {
        if let Some(count) = count {
            steps.iter().for_each(|&step| self.group_of[step] = Some(self.counts.len()));
            self.counts.push(count);
        }
    }

    /// All steps in one group.
    pub(crate) fn uniform(steps: usize, count: Option<Count>) -> Self {
        Self { group_of: vec![count.is_some().then_some(0); steps], counts: Vec::from_iter(count) }
    }

    pub(crate) fn knows(&self, step: usize) -> bool {
        matches!(self.group_of.get(step), Some(Some(_)))
    }

    /// The sum over a run of what each step adds at most.
    pub(crate) fn total(&self, amounts: Vec<(usize, Count)>) -> Option<Count> {
        let mut groups: BTreeMap<usize, Vec<Count>> = BTreeMap::new();
        for (step, amount) in amounts
            .into_iter()
            .filter(|amount| amount.1.as_constant().is_none_or(|amount| amount > 0))
        {
            groups.entry(self.group_of[step]?).or_default().push(amount);
        }
        Some(Count::sum(
            groups
                .into_iter()
                .map(|(group, amounts)| self.counts[group].clone().times(Count::max(amounts))),
        ))
    }
}

/// How far values can rise while some steps of a system are taken.
pub(crate) struct VariableBounds<'a> {
    pub around: &'a dyn Surroundings,
    pub system: &'a TransitionSystem,
    pub steps: &'a [usize],
    pub taken_at_most: &'a TransitionBounds,
}

impl VariableBounds<'_> {
    /// An upper bound at every visit to the header: the greatest of the first value and the
    /// resets, plus all the increments.
    pub(crate) fn peak(&self, poly: &Poly) -> Option<Count> {
        self.peak_below(poly, &[])
    }

    /// An upper bound on a value during one transition.
    pub(crate) fn during(&self, transition: &Transition, poly: &Poly) -> Option<Count> {
        self.during_below(transition, poly, &[])
    }

    /// All that `max(norm, 0)` starts with and gains, which is all that the `spenders` can take:
    /// a stack is popped no more often than its first height and its pushes allow.
    pub(super) fn supply(&self, norm: &Poly, spenders: &[usize]) -> Option<Count> {
        let mut gains = Vec::new();
        for &at in self.steps.iter().filter(|step| !spenders.contains(step)) {
            let step = &self.system.steps[at];
            let (gain, after) = (self.system.gain(step, norm), self.system.after(step, norm));
            if !step.facts.implies(-&gain) && !step.facts.implies(-&after) {
                let both = self
                    .taken_at_most
                    .knows(at)
                    .then(|| [self.during(step, &gain), self.during(step, &after)])?;
                gains.push((
                    at,
                    both.into_iter()
                        .flatten()
                        .min_by_key(|count| (count.order(), count.as_constant()))?,
                ));
            }
        }
        Some(
            Count::from(self.system.at_start(norm))
                .clamped()
                .plus(self.taken_at_most.total(gains)?),
        )
    }

    fn stated(&self, poly: &Poly, facts: &Facts, keep: &dyn Fn(Sym) -> bool) -> Option<Count> {
        stated_bound(poly, facts, keep, self.system.type_ranges())
    }

    /// `open` holds the polynomials whose peaks wait for this one.
    fn peak_below(&self, poly: &Poly, open: &[Poly]) -> Option<Count> {
        let system = self.system;
        let moving = poly.part(|symbol| system.varies(symbol));
        if open.len() > caps::VARIABLE_BOUND_DEPTH
            || open.contains(&moving)
            || !moving.symbols().all(|symbol| system.heads.contains(&symbol))
        {
            return None;
        }
        let open = [open, std::slice::from_ref(&moving)].concat();
        let (mut resets, mut increments) = (vec![Count::from(system.at_start(poly))], Vec::new());
        for &at in self.steps {
            let step = &system.steps[at];
            let (gain, after) = (system.gain(step, poly), system.after(step, poly));
            if step.facts.implies(-&gain) {
                continue;
            }
            let builds_on_itself = moving.symbols().any(|symbol| after.mentions(symbol));
            let direct = self.stated(&after, &step.facts, &|symbol| !system.varies(symbol));
            match direct.or_else(|| {
                (!builds_on_itself).then(|| self.during_below(step, &after, &open)).flatten()
            }) {
                Some(reset) => resets.push(reset),
                None => match self
                    .taken_at_most
                    .knows(at)
                    .then(|| self.during_below(step, &gain, &open))
                    .flatten()
                {
                    Some(increment) => increments.push((at, increment)),
                    None => resets
                        .push(builds_on_itself.then(|| self.during_below(step, &after, &open))??),
                },
            }
        }
        Some(Count::max(resets).plus(self.taken_at_most.total(increments)?))
    }

    fn during_below(&self, transition: &Transition, poly: &Poly, open: &[Poly]) -> Option<Count> {
        let (system, facts) = (self.system, &transition.facts);
        let fixed = |symbol: Sym| !system.varies(symbol);
        if let Some(direct) = self.stated(poly, facts, &fixed) {
            return Some(direct);
        }
        let at_header = |symbol: Sym| fixed(symbol) || system.is_own_head(symbol);
        let by_peak = &mut |poly: &Poly| {
            by_parts(poly, facts, &fixed, &mut |linear| {
                self.stated(linear, facts, &fixed).or_else(|| self.peak_below(linear, open))
            })
        };
        let own = self
            .around
            .upper_bound(poly, facts, &at_header)
            .and_then(|count| count.raise(&fixed, by_peak));
        // The tests may hold a value below another whose peak is known.
        own.or_else(|| {
            let below = facts.upper_bounds(poly, |symbol| {
                at_header(symbol) && (fixed(symbol) || !poly.mentions(symbol))
            });
            below.iter().filter(|bound| bound.1 == 1).take(2).find_map(|bound| by_peak(&bound.0))
        })
    }
}

/// Bounds a polynomial by its linear part and the magnitudes of the factors of its products.
pub(crate) fn by_parts(
    poly: &Poly,
    facts: &Facts,
    keep: &dyn Fn(Sym) -> bool,
    linear: &mut dyn FnMut(&Poly) -> Option<Count>,
) -> Option<Count> {
    let (mut rest, mut parts) = (poly.clone(), Vec::new());
    for &(monomial, factor) in
        poly.terms().iter().filter(|term| term.0.degree() > 1 && !term.0.symbols().all(keep))
    {
        let term = Poly::from(monomial) * factor;
        rest = rest - &term;
        if !facts.implies(-term) {
            let mut magnitude = |symbol: Sym| {
                let sides = [Poly::from(symbol), -Poly::from(symbol)]
                    .into_iter()
                    .filter(|side| !facts.implies(-side));
                sides
                    .map(|side| if keep(symbol) { Some(side.into()) } else { linear(&side) })
                    .collect::<Option<Vec<Count>>>()
                    .map(Count::max)
            };
            parts.push(
                Count::product(
                    monomial.symbols().map(&mut magnitude).collect::<Option<Vec<Count>>>()?,
                )
                .scaled(factor.abs()),
            );
        }
    }
    parts.push(if rest.symbols().all(keep) { rest.into() } else { linear(&rest)? });
    Some(Count::sum(parts))
}
