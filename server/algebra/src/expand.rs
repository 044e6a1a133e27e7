//! Rounds a long count up to a short one of the same growth.

use std::collections::BTreeMap;

use loopbound_budget::spend;

use crate::count::Count;
use crate::poly::Poly;

/// Products of sizes that are never negative, each with a positive factor.
type Expansion = BTreeMap<Vec<Count>, i128>;

impl Count {
    /// With like terms added up: `max(n - 1, 0) + ⌈max(n, 0)/2⌉·max(n + 1, 0)` becomes `n² + 2·n`,
    /// where `n` is `max(n, 0)`.
    pub fn rounded_up(&self) -> Self {
        let term = |(sizes, factor)| Self::product(sizes).scaled(factor);
        let mut terms: Vec<Self> = expand(self).into_iter().map(term).collect();
        terms.sort_by_key(|term| std::cmp::Reverse(term.order()));
        Self::sum(terms)
    }
}

/// At least the count, and at least zero.
fn expand(count: &Count) -> Expansion {
    let operands = count.operands().into_iter().map(expand);
    match count {
        Count::Poly(poly) => of_poly(poly),
        Count::Sum(_) => merged(operands.flatten(), add),
        Count::Max(_) => merged(operands.flatten(), i128::max),
        Count::Product(_) => operands.reduce(|a, b| product(&a, &b)).unwrap_or_default(),
        Count::Min(all) => {
            all.iter().min_by_key(|it| (it.order(), it.size())).map(expand).unwrap_or_default()
        }
        Count::Quotient(top, ..) => expand(top),
        Count::Log(..) | Count::Root(_) | Count::Power(..) => [(vec![count.clone()], 1)].into(),
    }
}

/// A difference stays one size, as `high - low` may be small where both are large.
fn of_poly(poly: &Poly) -> Expansion {
    let size = |poly: Poly| vec![Count::from(poly).clamped()];
    let mut terms = vec![(Vec::new(), poly.constant())];
    if poly.terms().iter().all(|term| term.1 > 0) {
        terms
            .extend(poly.terms().iter().map(|&(monomial, factor)| (size(monomial.into()), factor)));
    } else {
        terms.push((size(poly.without_constant().divided(poly.content())), poly.content()));
    }
    terms.into_iter().filter(|term| term.1 > 0).collect()
}

fn product(a: &Expansion, b: &Expansion) -> Expansion {
    let terms = a.iter().flat_map(|(left, x)| {
        b.iter().map(move |(right, y)| {
            let mut sizes = [&left[..], right].concat();
            sizes.sort();
            (sizes, (Poly::from(*x) * *y).constant())
        })
    });
    merged(terms, add)
}

/// A polynomial gives up before it overflows.
fn add(a: i128, b: i128) -> i128 {
    (Poly::from(a) + b).constant()
}

fn merged(
    terms: impl Iterator<Item = (Vec<Count>, i128)>,
    combine: fn(i128, i128) -> i128,
) -> Expansion {
    let mut all = Expansion::new();
    for (sizes, factor) in terms {
        spend(8);
        all.entry(sizes).and_modify(|known| *known = combine(*known, factor)).or_insert(factor);
    }
    all
}
