//! Size-change relations (section 3.2): order constraints among norms before and after a step.

use loopbound_algebra::{Facts, Poly};
use loopbound_budget::spend;

/// What is known of `a` against `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    Unknown,
    AtLeast,
    Greater,
}

/// A size-change relation (definition 8), closed under transitivity. Its terms are zero, then
/// the norms before the step, then the norms after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SizeChange {
    norms: usize,
    order: Vec<Vec<Order>>,
}

fn terms(before: &[Poly], after: &[Poly]) -> Vec<Poly> {
    [&[Poly::default()], before, after].concat()
}

/// Closes an order under transitivity, and says whether it can hold.
fn close(order: &mut [Vec<Order>]) -> bool {
    let size = order.len();
    spend(size * size / 4);
    for middle in 0..size {
        for a in 0..size {
            for b in 0..size {
                if order[a][middle].min(order[middle][b]) != Order::Unknown {
                    order[a][b] = order[a][b].max(order[a][middle]).max(order[middle][b]);
                }
            }
        }
    }
    (0..size).all(|term| order[term][term] != Order::Greater)
}

impl SizeChange {
    /// The abstraction α (definition 9) of a step that takes the norms from `before` to `after`.
    /// Unless `all_pairs`, two different norms are only compared if one's new value is made of the
    /// other's symbols.
    pub fn of(facts: &Facts, before: &[Poly], after: &[Poly], all_pairs: bool) -> Option<Self> {
        let (norms, terms) = (before.len(), terms(before, after));
        let related = |old: usize, new: usize| {
            all_pairs
                || old + norms == new
                || terms[new].symbols().any(|symbol| terms[old].mentions(symbol))
        };
        let compare = |a: usize, b: usize| {
            let (low, high) = (a.min(b), a.max(b));
            let asked = a == b || low == 0 || low <= norms && high > norms && related(low, high);
            match asked.then(|| facts.min(&(&terms[a] - &terms[b]))).flatten() {
                Some(1..) => Order::Greater,
                Some(0) => Order::AtLeast,
                _ => Order::Unknown,
            }
        };
        let mut order: Vec<Vec<Order>> =
            (0..terms.len()).map(|a| (0..terms.len()).map(|b| compare(a, b)).collect()).collect();
        close(&mut order).then_some(Self { norms, order })
    }

    /// The concretization γ, as polynomials that are at least zero.
    pub(crate) fn rows(&self, before: &[Poly], after: &[Poly]) -> Vec<Poly> {
        let terms = terms(before, after);
        let pairs = (0..terms.len()).flat_map(|a| (0..terms.len()).map(move |b| (a, b)));
        let known = pairs.filter(|&(a, b)| a != b && self.order[a][b] != Order::Unknown);
        known
            .map(|(a, b)| &terms[a] - &terms[b] - i128::from(self.order[a][b] == Order::Greater))
            .collect()
    }

    /// How a norm before the step stands against a norm after it.
    pub fn fall(&self, before: usize, after: usize) -> Order {
        self.order[1 + before][1 + self.norms + after]
    }

    /// How a norm after the step stands against itself before it.
    pub(crate) fn rise(&self, norm: usize) -> Order {
        self.order[1 + self.norms + norm][1 + norm]
    }

    pub fn is_positive(&self, norm: usize) -> bool {
        self.order[1 + norm][0] == Order::Greater
    }

    /// Concatenation (definition 10), or none if it is empty.
    pub fn then(&self, next: &Self) -> Option<Self> {
        let norms = self.norms;
        let mut all = vec![vec![Order::Unknown; 3 * norms + 1]; 3 * norms + 1];
        for (relation, shift) in [(self, 0), (next, norms)] {
            let place = |term: usize| if term == 0 { 0 } else { term + shift };
            for (a, row) in relation.order.iter().enumerate() {
                for (b, order) in row.iter().enumerate() {
                    all[place(a)][place(b)] = all[place(a)][place(b)].max(*order);
                }
            }
        }
        let outer = || (0..=norms).chain(2 * norms + 1..=3 * norms);
        close(&mut all).then(|| Self {
            norms,
            order: outer().map(|a| outer().map(|b| all[a][b]).collect()).collect(),
        })
    }

    /// Whether it says all that `other` says.
    pub fn implies(&self, other: &Self) -> bool {
        self.order
            .iter()
            .flatten()
            .zip(other.order.iter().flatten())
            .all(|(mine, theirs)| mine >= theirs)
    }

    /// What both say.
    fn join(mut self, other: &Self) -> Self {
        self.order
            .iter_mut()
            .flatten()
            .zip(other.order.iter().flatten())
            .for_each(|(mine, theirs)| *mine = (*mine).min(*theirs));
        self
    }

    /// The transitive hull: every run of one or more steps obeys one of these. Past `most`
    /// relations, they are joined into one.
    pub fn hull(steps: &[Self], mut most: usize) -> Vec<Self> {
        let (mut hull, mut pending): (Vec<Self>, Vec<Self>) = (Vec::new(), steps.to_vec());
        while let Some(mut next) = pending.pop() {
            if hull.iter().any(|known| next.implies(known)) {
                continue;
            }
            hull.retain(|known| !known.implies(&next));
            if hull.len() >= most {
                next = hull.drain(..).fold(next, |all, known| all.join(&known));
                most = 1;
            }
            pending.extend(steps.iter().filter_map(|step| next.then(step)));
            hull.push(next);
        }
        hull
    }
}
