//! The test inside `BndSCC` (algorithm 3): a norm that no step of a component raises, and the
//! steps on which it falls while it is positive.

pub(crate) mod orders;
pub(crate) mod z3;

use loopbound_algebra::Poly;
use loopbound_transition::{Transition, TransitionSystem, can_run_out};

use crate::proof::Measure;

/// A measure, and the steps that it bounds.
#[derive(Clone, Debug)]
pub(crate) struct Rank {
    pub measure: Measure,
    pub steps: Vec<usize>,
}

/// One strongly connected set of steps.
pub(crate) struct Component<'a> {
    pub system: &'a TransitionSystem,
    pub steps: &'a [usize],
}

impl<'a> Component<'a> {
    pub(crate) fn transitions(&self) -> impl Iterator<Item = &'a Transition> + use<'a> {
        let system = self.system;
        self.steps.iter().map(|&step| &system.steps[step])
    }

    /// The ranks that some norms give.
    pub(crate) fn ranks(&self, norms: &[Poly]) -> Vec<Rank> {
        let mut ranks = Vec::new();
        for norm in norms {
            let Some(rank) = self.linear(norm) else { continue };
            let steady = rank.steps.iter().any(|&step| {
                self.system.is_fixed(&self.system.gain(&self.system.steps[step], norm))
            });
            if !steady {
                ranks.extend(
                    self.shrinks(norm, &rank.steps).or_else(|| self.grows(norm, &rank.steps)),
                );
            }
            ranks.push(rank);
        }
        ranks
    }

    /// `norm ≥ 0 ∧ norm > norm'` allows one step more than `norm`, so the norm is moved to be
    /// at least 1 on the steps that it bounds.
    fn linear(&self, norm: &Poly) -> Option<Rank> {
        let mut falls: Vec<(usize, i128, i128)> = Vec::new();
        for (&at, step) in self.steps.iter().zip(self.transitions()) {
            let fall = step.facts.min(&-self.system.gain(step, norm)).filter(|fall| *fall >= 0)?;
            falls.extend(
                (fall > 0).then(|| step.facts.min(norm)).flatten().map(|least| (at, fall, least)),
            );
        }
        // A limit that only restates the range of a type is left for another norm.
        falls.retain(|fall| !self.system.type_ranges().explain(-fall.2));
        let (step, least) =
            (falls.iter().map(|fall| fall.1).min()?, falls.iter().map(|fall| fall.2).min()?);
        // With `i += 4` under `i < 16`, the norm `16 - i` is at least 4. It reads better than `13 - i`.
        let norm = if (1..=step).contains(&least) { norm.clone() } else { norm + (1 - least) };
        can_run_out(&norm).then(|| Rank {
            measure: Measure::Linear { norm, step: step.into() },
            steps: falls.iter().map(|fall| fall.0).collect(),
        })
    }

    /// The factors that the steps multiply or divide by, the greatest first, and 2.
    fn bases(&self, steps: &[usize]) -> Vec<i128> {
        let steps = steps.iter().map(|&step| &self.system.steps[step]);
        let polys = steps
            .flat_map(|step| step.tests.tests().iter().map(|test| test.poly()).chain(&step.next));
        let mut bases: Vec<i128> = polys
            .flat_map(Poly::terms)
            .map(|term| term.1.abs())
            .filter(|factor| (2..1 << 32).contains(factor))
            .collect();
        bases.sort_unstable_by(|a, b| b.cmp(a));
        bases.dedup();
        bases.truncate(2);
        bases.extend((!bases.is_empty() && !bases.contains(&2)).then_some(2));
        bases
    }

    fn least(&self, steps: &[usize], poly: &Poly) -> Option<i128> {
        let all: Option<Vec<i128>> =
            steps.iter().map(|&step| self.system.steps[step].facts.min(poly)).collect();
        all?.into_iter().min().filter(|least| *least >= 1)
    }

    fn all(&self, steps: &[usize], holds: impl Fn(&Transition) -> Poly) -> bool {
        steps
            .iter()
            .map(|&step| &self.system.steps[step])
            .all(|step| step.facts.implies(holds(step)))
    }

    fn shrinks(&self, norm: &Poly, steps: &[usize]) -> Option<Rank> {
        let forms = [norm.without_constant(), norm.clone(), norm - 1];
        self.bases(steps)
            .into_iter()
            .flat_map(|base| forms.iter().map(move |form| (base, form)))
            .find_map(|(base, norm)| {
                let least = self
                    .all(steps, |step| norm - self.system.after(step, norm) * base)
                    .then(|| self.least(steps, norm))??;
                Some(Rank {
                    measure: Measure::Shrinks { norm: norm.clone(), base, least },
                    steps: steps.to_vec(),
                })
            })
    }

    /// Under `i < n` with `i *= 2`, the norm `n - i` falls because its changing part `i` grows.
    /// With `i = 2 * i + 1` it is `i + 1` that doubles.
    fn grows(&self, falling: &Poly, steps: &[usize]) -> Option<Rank> {
        let part = -falling.part(|symbol| self.system.varies(symbol));
        let part = part.divided(part.content());
        let forms = [part.clone(), &part + 1, &part - 1];
        self.bases(steps)
            .into_iter()
            .flat_map(|base| forms.iter().map(move |form| (base, form)))
            .find_map(|(base, norm)| {
                let least = self
                    .all(steps, |step| self.system.after(step, norm) - norm * base)
                    .then(|| self.least(steps, norm))??;
                let limits = self.system.steps[steps[0]]
                    .facts
                    .upper_bounds(norm, |symbol| !self.system.varies(symbol));
                let limit = limits
                    .into_iter()
                    .map(|limit| limit.0)
                    .find(|limit| limit.is_balanced() && self.all(steps, |_| limit - norm))?;
                Some(Rank {
                    measure: Measure::Grows { norm: norm.clone(), base, least, limit },
                    steps: steps.to_vec(),
                })
            })
    }
}
