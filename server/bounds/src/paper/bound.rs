//! `Bound` and `BndSCC` (algorithms 2 and 3), over the contextualized system.
//!
//! A count here is a total over the whole run, however often its component is entered. Where a
//! norm has no upper bound the count is `None`, and the ranks are a lexicographic ranking
//! function that still proves termination.

use loopbound_algebra::{Count, LINEAR, Poly, Rounding};
use loopbound_budget::caps;
use loopbound_transition::{Transition, TransitionSystem, combinations};

use super::contextualize::Contexts;
use super::variable_bounds::{TransitionBounds, VariableBounds};
use crate::proof::Measure;
use crate::ranks::{Component, Rank, orders, z3};
use crate::surroundings::Surroundings;

/// Where norms come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    /// One test, for all steps.
    Single,
    /// The tests, and their sums and differences.
    Tests,
    /// Also orders between norms, and ranking functions that z3 finds.
    Solver,
}

#[derive(Debug)]
pub(crate) struct Ranking {
    /// Of the author's iterations.
    pub count: Option<Count>,
    /// A number that the tests themselves hold the iterations under.
    pub ceiling: Option<i128>,
    /// From the outermost level in.
    pub measures: Vec<Measure>,
    /// How many components follow one another at most.
    pub phases: usize,
    pub taken_at_most: TransitionBounds,
}

/// The steps of a component that no norm bounds.
#[derive(Debug)]
pub(crate) struct Blocked(pub Vec<usize>);

/// One norm for all steps reads best. Contextualization is tried if there is none, or if few
/// enough steps may give a lower order.
pub(crate) fn bound(
    system: &TransitionSystem,
    around: &dyn Surroundings,
    search: Search,
) -> Result<Ranking, Blocked> {
    let flat = (system.steps.len() > 1).then(|| {
        in_contexts(system, around, &Contexts::complete(system.steps.len()), Search::Single).ok()
    });
    let rank = |ranking: &Ranking| {
        ranking
            .count
            .as_ref()
            .map_or((u32::MAX, None), |count| (count.order(), count.as_constant()))
    };
    let refined = || in_contexts(system, around, &Contexts::new(system), search);
    match flat.flatten().filter(|flat| flat.count.is_some()) {
        Some(flat) if system.steps.len() > caps::RECONTEXTUALIZED_STEPS => Ok(flat),
        Some(flat) => {
            Ok(refined().ok().filter(|refined| rank(refined) < rank(&flat)).unwrap_or(flat))
        }
        None => refined(),
    }
}

fn in_contexts(
    system: &TransitionSystem,
    around: &dyn Surroundings,
    contexts: &Contexts,
    search: Search,
) -> Result<Ranking, Blocked> {
    let mut bounder = Bounder {
        around,
        system,
        contexts,
        search,
        taken_at_most: TransitionBounds::new(system.steps.len()),
        measures: Vec::new(),
    };
    let components = contexts.components(&contexts.reached);
    tracing::debug!("{}", contexts.show(&components));
    let costs = components
        .iter()
        .map(|steps| bounder.component(steps, Some(&1.into())))
        .collect::<Result<Vec<Cost>, Blocked>>()?;
    let longest = |weights: Vec<i128>| {
        Count::max(heaviest(contexts, &components, |at, rest| Count::max(rest).plus(weights[at])))
            .as_constant()
    };
    let phases = longest(vec![1; components.len()]).unwrap_or(0) as usize;
    let ceilings = components
        .iter()
        .zip(&costs)
        .map(|(steps, cost)| bounder.ceiling(steps, cost))
        .collect::<Option<Vec<i128>>>();
    let ceiling = ceilings
        .and_then(longest)
        .map(|steps| steps + i128::from(system.exits.iter().any(|exit| exit.iterates)));
    let count = bounder.iterations(&components, &costs);
    Ok(Ranking {
        count,
        ceiling,
        measures: bounder.measures,
        phases,
        taken_at_most: bounder.taken_at_most,
    })
}

struct Cost {
    steps: Option<Count>,
    /// If all measures of one of these groups have room at an exit, then `steps` is not used up
    /// there, and covers the last iteration too. So a `break` under `i < n` adds nothing to `n`.
    reserves: Vec<Vec<Measure>>,
    /// A measure that falls on every step.
    whole: Option<Measure>,
}

struct Bounder<'a> {
    around: &'a dyn Surroundings,
    system: &'a TransitionSystem,
    contexts: &'a Contexts,
    search: Search,
    taken_at_most: TransitionBounds,
    measures: Vec<Measure>,
}

/// For each component, the weight of the heaviest path from it, given those of its successors.
fn heaviest(
    contexts: &Contexts,
    components: &[Vec<usize>],
    weigh: impl Fn(usize, Vec<Count>) -> Count,
) -> Vec<Count> {
    let mut weights = vec![Count::from(0); components.len()];
    for at in (0..components.len()).rev() {
        let next = (at + 1..components.len())
            .filter(|&next| contexts.leads_to(&components[at], &components[next]));
        weights[at] = weigh(at, next.map(|next| weights[next].clone()).collect());
    }
    weights
}

impl Bounder<'_> {
    /// Algorithm 2 at the top, with the last iteration, which may not come back to the header.
    /// The heaviest path through the components is never worse than the paper's sum of levels.
    fn iterations(&self, components: &[Vec<usize>], costs: &[Cost]) -> Option<Count> {
        let (system, totals) = (
            self.system,
            costs.iter().map(|cost| cost.steps.clone()).collect::<Option<Vec<Count>>>()?,
        );
        let last: Vec<&Transition> = system.exits.iter().filter(|exit| exit.iterates).collect();
        let adds_one = |at: usize| {
            last.iter().any(|exit| {
                let covered = costs[at]
                    .reserves
                    .iter()
                    .any(|group| group.iter().all(|measure| measure.has_room(&exit.facts)));
                !covered
                    && components[at]
                        .iter()
                        .any(|&step| system.can_follow(&system.steps[step], exit))
            })
        };
        let all = Count::sum(totals.iter().cloned()).plus(i128::from(!last.is_empty()));
        let weights = heaviest(self.contexts, components, |at, mut rest| {
            rest.push(i128::from(adds_one(at)).into());
            Some(totals[at].clone().plus(Count::max(rest)))
                .filter(|weight| weight.size() <= caps::HEAVIEST_PATH_SIZE)
                .unwrap_or_else(|| all.clone())
        });
        let starting = components
            .iter()
            .zip(weights)
            .filter(|(steps, _)| steps.iter().any(|step| self.contexts.starts.contains(step)));
        let count = Some(Count::max(starting.map(|start| start.1)))
            .filter(|count| count.size() <= caps::HEAVIEST_PATH_SIZE)
            .unwrap_or(all);
        let at_once = |exit: &&Transition| {
            let facts = system.entry.and(&exit.tests.map(|poly| system.at_start(poly)));
            system.can_start(exit)
                && (count.size() > caps::HEAVIEST_PATH_SIZE / 2
                    || !Count::from(1).never_exceeds(&count, &facts))
        };
        Some(if last.iter().any(at_once) { Count::max([count, 1.into()]) } else { count })
    }

    /// A constant for a component, where the tests limit the one norm that bounds it.
    fn ceiling(&self, steps: &[usize], cost: &Cost) -> Option<i128> {
        let by_tests = || {
            let Measure::Linear { norm, step } = cost.whole.as_ref()? else { return None };
            let limits: Option<Vec<i128>> =
                steps.iter().map(|&at| self.system.steps[at].facts.max(norm)).collect();
            Count::from(
                limits?
                    .into_iter()
                    .max()
                    .filter(|limit| !self.system.type_ranges().explain(*limit))?,
            )
            .over(step.clone(), Rounding::Up)
            .as_constant()
        };
        cost.steps.as_ref()?.as_constant().or_else(by_tests)
    }

    /// Algorithm 2 below the top: some steps, entered `visits` times.
    fn graph(&mut self, steps: &[usize], visits: Option<&Count>) -> Result<Option<Count>, Blocked> {
        let components = self.contexts.components(steps);
        let mut totals = Vec::new();
        for component in &components {
            totals.push(self.component(component, visits)?.steps);
        }
        // The bound for `while (j > 0) j--` needs that of the steps with `j++`, which may come later.
        for (component, total) in
            components.iter().zip(&mut totals).filter(|_| components.len() > 1 && visits.is_some())
        {
            if total.is_none() {
                *total = self.component(component, visits)?.steps;
            }
        }
        let repeats = |at: usize| self.contexts.repeats(&components[at]);
        let once = Count::max(heaviest(self.contexts, &components, |at, rest| {
            Count::max(rest).plus(i128::from(!repeats(at)))
        }));
        let repeating =
            totals.into_iter().enumerate().filter(|total| repeats(total.0)).map(|total| total.1);
        let totals: Option<Vec<Count>> =
            repeating.chain([visits.map(|visits| once.times(visits.clone()))]).collect();
        Ok(totals.map(Count::sum))
    }

    /// Algorithm 3: takes out the steps that norms bound, and bounds the rest between them.
    fn component(&mut self, steps: &[usize], visits: Option<&Count>) -> Result<Cost, Blocked> {
        if !self.contexts.repeats(steps) {
            self.taken_at_most.record(steps, visits.cloned());
            return Ok(Cost { steps: visits.cloned(), reserves: Vec::new(), whole: None });
        }
        let mut ranks = self.ranks(steps, visits);
        ranks.sort_by_key(|(rank, count)| {
            (
                count.is_none(),
                count.as_ref().map(Count::order),
                steps.len() - rank.steps.len(),
                count.as_ref().map(|count| (count.as_constant(), count.size())),
            )
        });
        let whole = |ranked: &&(Rank, Option<Count>)| {
            ranked.0.steps.len() == steps.len()
                && ranked.1.as_ref().map(Count::order)
                    <= ranks[0].1.as_ref().map(|count| count.order().max(LINEAR))
        };
        let best: Vec<&(Rank, Option<Count>)> =
            ranks.iter().filter(whole).filter(|ranked| ranked.1.is_some()).collect();
        if let Some(first) = best.first() {
            let alike = best
                .iter()
                .filter(|other| {
                    other.1.as_ref().map(Count::order) == first.1.as_ref().map(Count::order)
                })
                .take(2);
            let (measures, counts): (Vec<Measure>, Vec<Count>) = alike
                .filter_map(|(rank, count)| Some((rank.measure.clone(), count.clone()?)))
                .unzip();
            let count = Some(Count::min(counts));
            self.note(&measures[0], steps, count.as_ref());
            self.taken_at_most.record(steps, count.clone());
            return Ok(Cost {
                steps: count,
                whole: measures.first().cloned(),
                reserves: vec![measures],
            });
        }
        if self.search == Search::Single {
            return Err(Blocked(steps.to_vec()));
        }
        let (mut rest, mut counts, mut reserves) = (steps.to_vec(), Vec::new(), Vec::new());
        for (rank, count) in ranks {
            let taken: Vec<usize> =
                rank.steps.into_iter().filter(|step| rest.contains(step)).collect();
            // A norm with no upper bound is the last resort.
            if taken.is_empty() || count.is_none() && !counts.is_empty() {
                continue;
            }
            rest.retain(|step| !taken.contains(step));
            self.note(&rank.measure, &taken, count.as_ref());
            self.taken_at_most.record(&taken, count.clone());
            reserves.push(vec![rank.measure]);
            counts.push(count);
        }
        if counts.is_empty() {
            return Err(Blocked(rest));
        }
        let taken = counts.into_iter().collect::<Option<Vec<Count>>>().map(Count::sum);
        let between = self.graph(
            &rest,
            taken.clone().zip(visits).map(|(taken, visits)| taken.plus(visits.clone())).as_ref(),
        )?;
        Ok(Cost {
            steps: taken.zip(between).map(|(taken, between)| taken.plus(between)),
            reserves,
            whole: None,
        })
    }

    fn note(&mut self, measure: &Measure, steps: &[usize], count: Option<&Count>) {
        let symbols = self.system.symbols();
        tracing::debug!(
            "steps {steps:?}: {}, so at most {}",
            measure.show(symbols),
            count.map_or("finitely many".to_owned(), |count| symbols.show_count(count))
        );
        if !self.measures.contains(measure) {
            self.measures.push(measure.clone());
        }
    }

    /// The ranks of the cheapest source of norms that gives a bounded one, with their counts.
    fn ranks(&self, steps: &[usize], visits: Option<&Count>) -> Vec<(Rank, Option<Count>)> {
        let component = Component { system: self.system, steps };
        let norms = self.system.norms(component.transitions());
        tracing::debug!("norms of steps {steps:?}: {}", self.system.symbols().show_all(&norms));
        let counted = |ranks: Vec<Rank>| {
            ranks
                .into_iter()
                .map(|rank| (self.falls(&rank.measure, steps, visits), rank))
                .map(|(count, rank)| (rank, count))
                .collect::<Vec<_>>()
        };
        let mut ranks = counted(component.ranks(&norms));
        let settled = |ranks: &[(Rank, Option<Count>)]| {
            ranks.iter().any(|(rank, count)| count.is_some() && rank.steps.len() == steps.len())
        };
        let found = |ranks: &[(Rank, Option<Count>)]| {
            ranks.iter().any(|(_, count)| count.is_some() || visits.is_none())
        };
        if !found(&ranks) && norms.len() <= caps::COMBINED_NORMS && self.search != Search::Single {
            let mut combined = combinations(&norms);
            // A variable that only an invariant holds up is a norm too.
            combined.extend(
                self.system
                    .variables()
                    .iter()
                    .take(caps::COMBINED_NORMS)
                    .map(|&head| Poly::from(head)),
            );
            combined.retain(|norm| {
                !self.system.is_fixed(norm) && self.system.at_start(norm).is_balanced()
            });
            ranks.extend(counted(component.ranks(&combined)));
        }
        if self.search == Search::Solver && z3::is_promising(&component, &norms) {
            let sources = [z3::linear, orders::ranks, z3::lexicographic, z3::multiphase];
            for (at, source) in sources.into_iter().enumerate() {
                if !settled(&ranks) && (at == 0 || !found(&ranks)) {
                    ranks.extend(counted(source(&component, &norms)));
                }
            }
        }
        ranks
    }

    /// How often a measure can fall in a component, over all its visits. The paper's `u` must
    /// hold at every entry, so it is taken over all the steps that can come before.
    fn falls(&self, measure: &Measure, steps: &[usize], visits: Option<&Count>) -> Option<Count> {
        let mut before = self.contexts.before(steps);
        let others: Vec<usize> =
            before.iter().copied().filter(|step| !steps.contains(step)).collect();
        if !self.contexts.leads_to(steps, &others) {
            before = others;
        }
        let bounds = VariableBounds {
            around: self.around,
            system: self.system,
            steps: &before,
            taken_at_most: &self.taken_at_most,
        };
        let peak = |norm: &Poly| bounds.peak(norm);
        let peaks = |norms: &[Poly]| norms.iter().map(peak).collect::<Option<Vec<Count>>>();
        let digits = |top: Count, base: i128, least: i128| {
            top.log(base).plus(1 - i128::from(least.ilog(base))).clamped()
        };
        let each_visit = match measure {
            Measure::Linear { norm, step } => {
                peak(norm).map(|peak| peak.clamped().over(step.clone(), Rounding::Up))
            }
            Measure::Shrinks { norm, base, least } => {
                peak(norm).map(|peak| digits(peak, *base, *least))
            }
            Measure::Grows { base, least, limit, .. } => {
                Some(digits(limit.clone().into(), *base, *least))
            }
            Measure::Phases(norms) => peaks(norms)
                .map(|peaks| Count::max(peaks).clamped().plus(1).scaled(norms.len() as i128)),
            Measure::Greatest(norms) => peaks(norms).map(|peaks| Count::max(peaks).clamped()),
            Measure::Least(norms) => peaks(norms).map(|peaks| Count::min(peaks).clamped()),
        };
        let product = each_visit.zip(visits).map(|(each, visits)| each.times(visits.clone()));
        let amortized = match measure {
            Measure::Linear { norm, .. }
                if visits.and_then(Count::as_constant) != Some(1) || product.is_none() =>
            {
                bounds.supply(norm, steps)
            }
            _ => None,
        };
        amortized
            .into_iter()
            .chain(product)
            .min_by_key(|count| (count.order(), count.as_constant()))
    }
}
