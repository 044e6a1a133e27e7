//! The paper's `u`: upper bounds on values that change, in terms of values that do not.
//!
//! Inside a cycle this counts resets and increments, as in Sinn, Zuleger and Veith's difference
//! constraints (JAR 2017). Outside it follows each symbol back to its definition.

use std::collections::BTreeMap;

use super::{System, Transition};
use crate::algebra::{Count, Facts, Poly, Rounding, Sym};
use crate::budget::spend;
use crate::values::Def;
use crate::world::World;

const DEEPEST: usize = 24;
const DEEPEST_RISE: usize = 3;

/// How often steps are taken in one run. The steps of a group share its count.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    group_of: Vec<Option<usize>>,
    counts: Vec<Count>,
}

impl Tally {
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
pub(crate) struct Rise<'a> {
    pub world: &'a World,
    pub system: &'a System,
    pub steps: &'a [usize],
    pub tally: &'a Tally,
}

impl Rise<'_> {
    /// An upper bound at every visit to the header: the greatest of the first value and the
    /// resets, plus all the increments.
    pub(crate) fn peak(&self, poly: &Poly) -> Option<Count> {
        self.peak_below(poly, &[])
    }

    /// An upper bound on a value during one transition.
    pub(crate) fn during(&self, transition: &Transition, poly: &Poly) -> Option<Count> {
        self.during_below(transition, poly, &[])
    }

    /// All that `max(norm, 0)` starts with and gains, which is all that the `spenders` can take.
    pub(super) fn supply(&self, norm: &Poly, spenders: &[usize]) -> Option<Count> {
        let mut gains = Vec::new();
        for &at in self.steps.iter().filter(|step| !spenders.contains(step)) {
            let step = &self.system.steps[at];
            let (gain, after) = (self.system.gain(step, norm), self.system.after(step, norm));
            if !step.facts.implies(-&gain) && !step.facts.implies(-&after) {
                let both = self
                    .tally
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
        Some(Count::from(self.system.at_start(norm)).clamped().plus(self.tally.total(gains)?))
    }

    /// `open` holds the polynomials whose peaks wait for this one.
    fn peak_below(&self, poly: &Poly, open: &[Poly]) -> Option<Count> {
        let (world, system) = (self.world, self.system);
        let moving = poly.part(|symbol| system.varies(world, symbol));
        if open.len() > DEEPEST_RISE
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
            let direct = world.stated(&after, &step.facts, &|symbol| !system.varies(world, symbol));
            match direct.or_else(|| {
                (!builds_on_itself).then(|| self.during_below(step, &after, &open)).flatten()
            }) {
                Some(reset) => resets.push(reset),
                None => match self
                    .tally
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
        Some(Count::max(resets).plus(self.tally.total(increments)?))
    }

    fn during_below(&self, transition: &Transition, poly: &Poly, open: &[Poly]) -> Option<Count> {
        let (world, system, facts) = (self.world, self.system, &transition.facts);
        let fixed = |symbol: Sym| !system.varies(world, symbol);
        if let Some(direct) = world.stated(poly, facts, &fixed) {
            return Some(direct);
        }
        let at_header = |symbol: Sym| {
            fixed(symbol) || world.values.is_head(symbol) && world.cycle_of(symbol) == system.cycle
        };
        let by_peak = &mut |poly: &Poly| {
            by_parts(poly, facts, &fixed, &mut |linear| {
                world.stated(linear, facts, &fixed).or_else(|| self.peak_below(linear, open))
            })
        };
        let own =
            world.upper(poly, facts, &at_header).and_then(|count| count.raise(&fixed, by_peak));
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
fn by_parts(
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

impl World {
    /// An upper bound over the kept symbols, wherever the facts hold.
    pub(crate) fn upper(
        &self,
        poly: &Poly,
        facts: &Facts,
        keep: &dyn Fn(Sym) -> bool,
    ) -> Option<Count> {
        self.upper_at(poly, facts, keep, 0)
    }

    /// The same for a count that is read at a node.
    pub(crate) fn raise(
        &self,
        count: &Count,
        node: usize,
        keep: &dyn Fn(Sym) -> bool,
    ) -> Option<Count> {
        self.raise_at(count, node, keep, 0)
    }

    /// An upper bound that follows from the facts alone.
    pub(crate) fn stated(
        &self,
        poly: &Poly,
        facts: &Facts,
        keep: &dyn Fn(Sym) -> bool,
    ) -> Option<Count> {
        if poly.symbols().all(keep) {
            return Some(poly.clone().into());
        }
        let bounds = self.candidates(poly, facts, keep);
        // A constant beside a symbolic bound is most often just the range of a narrow type.
        let telling = |count: &&Count| count.as_constant().is_none_or(|limit| limit < 126);
        bounds.iter().find(telling).or(bounds.first()).cloned()
    }

    fn candidates(&self, poly: &Poly, facts: &Facts, keep: &dyn Fn(Sym) -> bool) -> Vec<Count> {
        let fractions = facts.upper_bounds(poly, keep).into_iter();
        let useful = fractions.filter(|(top, divisor)| {
            top.constant().abs() < self.frame.huge()
                && *divisor < self.frame.huge()
                && (top - poly * *divisor).is_balanced()
        });
        useful.map(|(top, divisor)| Count::from(top).over(divisor, Rounding::Down)).collect()
    }

    fn raise_at(
        &self,
        count: &Count,
        node: usize,
        keep: &dyn Fn(Sym) -> bool,
        depth: usize,
    ) -> Option<Count> {
        count.raise(keep, &mut |poly| {
            self.upper_at(poly, &self.context(node, poly.symbols(), true), keep, depth)
        })
    }

    fn upper_at(
        &self,
        poly: &Poly,
        facts: &Facts,
        keep: &dyn Fn(Sym) -> bool,
        depth: usize,
    ) -> Option<Count> {
        spend(20);
        let (values, graph) = (&self.values, &self.frame.graph);
        let age = |symbol: Sym| (values[symbol].home, !values.is_head(symbol), symbol);
        let Some(newest) =
            poly.symbols().filter(|&symbol| !keep(symbol)).max_by_key(|&symbol| age(symbol))
        else {
            return Some(poly.clone().into());
        };
        let stated = self.stated(poly, facts, keep);
        if stated.is_some() || depth > DEEPEST {
            return stated;
        }
        let again = |poly: &Poly, facts: &Facts| self.upper_at(poly, facts, keep, depth + 1);
        if poly.part(|symbol| !keep(symbol)).degree() > 1 {
            return by_parts(poly, facts, keep, &mut |linear| again(linear, facts));
        }
        let home = values[newest].home;
        let is_peer = |symbol: Sym| {
            values.is_head(newest) && values.is_head(symbol) && values[symbol].home == home
        };
        let older = |symbol: Sym| {
            keep(symbol) || age(symbol) < age(newest) && !is_peer(symbol) && symbol == symbol.now()
        };
        let by_facts = || {
            self.candidates(poly, facts, &older)
                .iter()
                .take(2)
                .find_map(|count| count.raise(keep, &mut |poly| again(poly, facts)))
        };
        if newest != newest.now() {
            return by_facts();
        }
        by_facts().or_else(|| match &values[newest].def {
            Def::Join(inputs) => {
                let edges = inputs.iter().zip(&graph.nodes[home].sources).map(|(input, &edge)| {
                    let poly = poly.replace(newest, input);
                    let mut facts = self.context(edge.0, poly.symbols(), true);
                    facts.extend(values.tests[edge.0][edge.1].iter().cloned());
                    again(&poly, &facts)
                });
                edges.collect::<Option<Vec<Count>>>().map(Count::max)
            }
            Def::Choice(test, then, otherwise) => {
                let arms = [(test.clone(), then), (test.negated(), otherwise)]
                    .map(|(test, arm)| again(&poly.replace(newest, arm), &facts.with(test)));
                arms.into_iter().collect::<Option<Vec<Count>>>().map(Count::max)
            }
            Def::Head { .. } | Def::Passes => {
                let (cycle, heads) = (self.cycle_of(newest), poly.part(is_peer));
                let system = self.course(heads.symbols().collect())?;
                let steps: Vec<usize> = (0..system.steps.len()).collect();
                let peak = |passes| {
                    Rise {
                        world: self,
                        system: &system,
                        steps: &steps,
                        tally: &Tally::uniform(steps.len(), passes),
                    }
                    .peak(&heads)
                };
                let peak =
                    peak(None).or_else(|| peak(Some(self.outcome(cycle)?.proved()?.clone())))?;
                let rest = poly - &heads;
                let total = if let Count::Max(all) = peak {
                    Count::max(all.into_iter().map(|next| next.plus(rest.clone())))
                } else {
                    peak.plus(rest)
                };
                self.raise_at(&total, self.cycle(cycle).preheader(), keep, depth + 1)
            }
            _ => None,
        })
    }
}
