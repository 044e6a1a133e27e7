//! Paths on their way through a cycle, and how too many of them become fewer.

use std::collections::BTreeMap;

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::spend;

use crate::system::Via;

#[derive(Clone, Debug)]
pub(super) struct Path {
    /// It starts with what holds at the header.
    pub facts: Facts,
    /// The symbols met so far. One that stays unknown is its own value.
    pub values: BTreeMap<Sym, Poly>,
    pub iterates: bool,
    pub via: Option<Via>,
}

impl Path {
    pub(super) fn value(&self, poly: &Poly) -> Poly {
        poly.substitute(|symbol| self.values.get(&symbol).cloned())
    }

    /// The path once it has passed a test over its values, if it can.
    pub(super) fn passing(mut self, test: Test) -> Option<Self> {
        let test = test.normal();
        if !self.facts.states(&test) && !self.facts.allows(std::slice::from_ref(&test)) {
            return None;
        }
        self.facts.add(test);
        Some(self)
    }

    /// One path for exactly the runs of both, if they act alike and their tests allow it.
    fn union(&self, other: &Self) -> Option<Self> {
        if self.iterates != other.iterates || self.values != other.values {
            return None;
        }
        let only =
            |a: &Self, b: &Self| -> Vec<Test> { a.facts.besides(&b.facts).cloned().collect() };
        let (mine, theirs) = (only(self, other), only(other, self));
        let either = match (&mine[..], &theirs[..]) {
            ([], _) | (_, []) => None,
            ([a], [b]) if a.negated().normal() == *b => None,
            ([Test::Zero(zero)], [Test::NonNegative(side)])
            | ([Test::NonNegative(side)], [Test::Zero(zero)]) => {
                Some(Some(side + 1).filter(|closed| closed == zero || *closed == -zero)?)
            }
            _ => return None,
        };
        let mut union = self.clone();
        union.facts.retain(|test| !mine.contains(test));
        union.facts.extend(either);
        union.via = self.via.filter(|_| self.via == other.via);
        Some(union)
    }

    /// One path for the runs of both, and more. A value that differs is only kept within limits,
    /// measured from zero, from each of its two values, and from its `reference`.
    fn join(&self, other: &Self, reference: &dyn Fn(Sym) -> Option<Poly>) -> Self {
        let implied = |a: &Self, b: &Self| -> Vec<Test> {
            let tests = a.facts.tests().iter().flat_map(|test| match test {
                Test::Zero(_) if !b.facts.states(test) => test.rows().map(Test::from).collect(),
                _ => vec![test.clone()],
            });
            tests.filter(|test| b.facts.implies(test.clone())).collect()
        };
        let facts = implied(self, other).into_iter().chain(implied(other, self)).collect();
        let mut joined = Self {
            facts,
            values: BTreeMap::new(),
            iterates: self.iterates,
            via: self.via.filter(|_| self.via == other.via),
        };
        for (&symbol, mine) in &self.values {
            let Some(theirs) = other.values.get(&symbol) else { continue };
            joined.values.insert(symbol, if mine == theirs { mine.clone() } else { symbol.into() });
            let mut references: Vec<Poly> =
                [mine.without_constant(), theirs.without_constant(), Poly::default()]
                    .into_iter()
                    .chain(reference(symbol))
                    .collect();
            references.retain(|reference| mine != theirs && !reference.mentions(symbol));
            references.sort_unstable();
            references.dedup();
            for (reference, sign) in
                references.iter().flat_map(|reference| [(reference, 1), (reference, -1)])
            {
                let gap = |path: &Self, value: &Poly| path.facts.max(&((value - reference) * sign));
                if let Some(a) = gap(self, mine)
                    && let Some(b) = gap(other, theirs)
                {
                    joined.facts.add((reference - symbol) * sign + a.max(b));
                }
            }
        }
        joined
    }
}

/// Adds a path to a set, merging it with those that act alike.
pub(super) fn insert(paths: &mut Vec<Path>, mut path: Path) {
    spend(paths.len());
    while let Some((at, union)) =
        paths.iter().enumerate().find_map(|(at, known)| Some((at, known.union(&path)?)))
    {
        paths.remove(at);
        path = union;
    }
    paths.push(path);
}

/// Joins paths, the most alike first, until at most `most` are left.
pub(super) fn limit(paths: &mut Vec<Path>, most: usize, reference: &dyn Fn(Sym) -> Option<Poly>) {
    let distance = |a: &Path, b: &Path| {
        let values =
            a.values.iter().filter_map(|(symbol, value)| Some((value, b.values.get(symbol)?)));
        let apart: usize = values
            .map(|(a, b)| {
                if a == b {
                    0
                } else if a.terms() == b.terms() {
                    32
                } else {
                    64
                }
            })
            .sum();
        apart + a.facts.besides(&b.facts).count()
    };
    if paths.len() <= most {
        return;
    }
    paths.sort_by(|a, b| (a.iterates, &a.values).cmp(&(b.iterates, &b.values)));
    let gap = |pair: &[Path]| {
        (pair[0].iterates == pair[1].iterates).then(|| distance(&pair[0], &pair[1]))
    };
    let mut gaps: Vec<Option<usize>> = paths.windows(2).map(gap).collect();
    while paths.len() > most {
        spend(paths.len());
        let Some((_, at)) = gaps.iter().zip(0..).filter_map(|(gap, at)| Some(((*gap)?, at))).min()
        else {
            return;
        };
        let second = paths.remove(at + 1);
        paths[at] = paths[at].join(&second, reference);
        gaps.remove(at);
        for near in at.saturating_sub(1)..gaps.len().min(at + 1) {
            gaps[near] = gap(&paths[near..]);
        }
    }
}
