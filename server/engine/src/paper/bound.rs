//! `Bound` and `BndSCC` (algorithms 2 and 3), over the contextualized system.
//!
//! A count here is a total over the whole run, however often its component is entered. Where a
//! norm has no upper bound the count is `None`, and the ranks are a lexicographic ranking
//! function that still proves termination.

use super::contextualize::Contexts;
use super::norms::combinations;
use super::{Component, Measure, Rank, Rise, System, Tally, Transition};
use crate::algebra::{Count, Poly, Rounding};
use crate::beyond::{orders, ranking};
use crate::world::World;

/// Past this size, the heaviest path is written as the sum of all components.
const LONGEST: usize = 48;
const MOST_COMBINED: usize = 5;
const MOST_REFINED: usize = 4;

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
pub(crate) struct Proof {
    /// Of the author's iterations.
    pub count: Option<Count>,
    /// A number that the tests themselves hold the iterations under.
    pub ceiling: Option<i128>,
    /// From the outermost level in.
    pub measures: Vec<Measure>,
    /// How many components follow one another at most.
    pub phases: usize,
    pub tally: Tally,
}

/// The steps of a component that no norm bounds.
#[derive(Debug)]
pub(crate) struct Blocked(pub Vec<usize>);

/// One norm for all steps reads best. Contextualization is tried if there is none, or if few
/// enough steps may give a lower order.
pub(crate) fn bound(world: &World, system: &System, search: Search) -> Result<Proof, Blocked> {
    let flat = (system.steps.len() > 1).then(|| {
        in_contexts(world, system, &Contexts::complete(system.steps.len()), Search::Single).ok()
    });
    let rank = |proof: &Proof| {
        proof.count.as_ref().map_or((u32::MAX, None), |count| (count.order(), count.as_constant()))
    };
    let refined = || in_contexts(world, system, &Contexts::new(world, system), search);
    match flat.flatten().filter(|flat| flat.count.is_some()) {
        Some(flat) if system.steps.len() > MOST_REFINED => Ok(flat),
        Some(flat) => {
            Ok(refined().ok().filter(|refined| rank(refined) < rank(&flat)).unwrap_or(flat))
        }
        None => refined(),
    }
}

fn in_contexts(
    world: &World,
    system: &System,
    contexts: &Contexts,
    search: Search,
) -> Result<Proof, Blocked> {
    let mut bounder = Bounder {
        world,
        system,
        contexts,
        search,
        tally: Tally::new(system.steps.len()),
        measures: Vec::new(),
    };
    let components = contexts.components(&contexts.reached);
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
        .map(|steps| steps + i128::from(system.exits.iter().any(|exit| exit.ticks)));
    let count = bounder.iterations(&components, &costs);
    Ok(Proof { count, ceiling, measures: bounder.measures, phases, tally: bounder.tally })
}

struct Cost {
    steps: Option<Count>,
    /// If all measures of one of these groups have room, `steps` is not used up.
    reserves: Vec<Vec<Measure>>,
    /// A measure that falls on every step.
    whole: Option<Measure>,
}

struct Bounder<'a> {
    world: &'a World,
    system: &'a System,
    contexts: &'a Contexts,
    search: Search,
    tally: Tally,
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
        let last: Vec<&Transition> = system.exits.iter().filter(|exit| exit.ticks).collect();
        let adds_one = |at: usize| {
            last.iter().any(|exit| {
                let covered = costs[at]
                    .reserves
                    .iter()
                    .any(|group| group.iter().all(|measure| measure.has_room(&exit.facts)));
                !covered
                    && components[at]
                        .iter()
                        .any(|&step| system.can_follow(self.world, &system.steps[step], exit))
            })
        };
        let all = Count::sum(totals.iter().cloned()).plus(i128::from(!last.is_empty()));
        let weights = heaviest(self.contexts, components, |at, mut rest| {
            rest.push(i128::from(adds_one(at)).into());
            Some(totals[at].clone().plus(Count::max(rest)))
                .filter(|weight| weight.size() <= LONGEST)
                .unwrap_or_else(|| all.clone())
        });
        let starting = components
            .iter()
            .zip(weights)
            .filter(|(steps, _)| steps.iter().any(|step| self.contexts.starts.contains(step)));
        let count = Some(Count::max(starting.map(|start| start.1)))
            .filter(|count| count.size() <= LONGEST)
            .unwrap_or(all);
        let at_once = |exit: &&Transition| {
            let facts = system.entry.and(&exit.tests.map(|poly| system.at_start(poly)));
            system.can_start(exit)
                && (count.size() > LONGEST / 2 || !Count::from(1).never_exceeds(&count, &facts))
        };
        Some(if last.iter().any(at_once) { Count::max([count, 1.into()]) } else { count })
    }

    /// A constant for a component, where the tests limit the one norm that bounds it.
    fn ceiling(&self, steps: &[usize], cost: &Cost) -> Option<i128> {
        let by_tests = || {
            let Measure::Linear { norm, step } = cost.whole.as_ref()? else { return None };
            let limits: Option<Vec<i128>> =
                steps.iter().map(|&at| self.system.steps[at].facts.max(norm)).collect();
            Count::from(limits?.into_iter().max().filter(|limit| *limit < self.world.frame.huge())?)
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
        // What feeds a norm may have been counted only after the norm's own component.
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
            self.tally.record(steps, visits.cloned());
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
                    <= ranks[0].1.as_ref().map(|count| count.order().max(8))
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
            self.note(&measures[0]);
            self.tally.record(steps, count.clone());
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
            self.note(&rank.measure);
            self.tally.record(&taken, count.clone());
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

    fn note(&mut self, measure: &Measure) {
        if !self.measures.contains(measure) {
            self.measures.push(measure.clone());
        }
    }

    /// The ranks of the cheapest source of norms that gives a bounded one, with their counts.
    fn ranks(&self, steps: &[usize], visits: Option<&Count>) -> Vec<(Rank, Option<Count>)> {
        let component = Component { world: self.world, system: self.system, steps };
        let norms = self.system.norms(self.world, component.transitions());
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
        if !found(&ranks) && norms.len() <= MOST_COMBINED && self.search != Search::Single {
            let mut combined = combinations(&norms);
            // A variable that only an invariant holds up is a norm too.
            combined.extend(
                self.system.variables().iter().take(MOST_COMBINED).map(|&head| Poly::from(head)),
            );
            combined.retain(|norm| {
                !self.system.is_fixed(self.world, norm) && self.system.at_start(norm).is_balanced()
            });
            ranks.extend(counted(component.ranks(&combined)));
        }
        if self.search == Search::Solver && ranking::is_promising(&component, &norms) {
            let sources =
                [ranking::linear, orders::ranks, ranking::lexicographic, ranking::multiphase];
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
        let rise =
            Rise { world: self.world, system: self.system, steps: &before, tally: &self.tally };
        let peak = |norm: &Poly| rise.peak(norm);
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
                rise.supply(norm, steps)
            }
            _ => None,
        };
        amortized
            .into_iter()
            .chain(product)
            .min_by_key(|count| (count.order(), count.as_constant()))
    }
}
