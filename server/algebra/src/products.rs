//! Linear facts about products, which elimination treats as unknowns of their own.

use super::elimination::Tableau;
use super::{Interval, Monomial, Poly, Sym};

/// The distances of `value` from the ends of its range.
fn margins(value: Poly, range: Interval) -> impl Iterator<Item = Poly> {
    range.low.map(|low| &value - low).into_iter().chain(range.high.map(|high| -&value + high))
}

/// A product of two things that are at least zero is too, and a square is at least its root.
pub(super) fn product_laws(tableau: &Tableau) -> Vec<Poly> {
    let mut products: Vec<Monomial> =
        tableau.columns().iter().copied().filter(|column| column.degree() > 1).collect();
    let range = |symbol: Sym| {
        let small = |end: Option<i128>| end.filter(|end| end.abs() < 1 << 24);
        let range = tableau.stated_range(symbol.into());
        Interval { low: small(range.low), high: small(range.high) }
    };
    let mut laws = Vec::new();
    while let Some(product) = products.pop() {
        let (first, Some(rest)) = product.split() else { continue };
        let mut rest_range = Poly::from(rest).range(range);
        if rest == first.into() {
            laws.extend([Poly::from(product) - first, Poly::from(product) + first]);
        } else if rest.degree() == 2 && rest.symbols().min() == rest.symbols().max() {
            rest_range.low = rest_range.low.max(Some(0));
        }
        for left in margins(first.into(), range(first)) {
            laws.extend(margins(rest.into(), rest_range).map(|right| &left * right));
        }
        if rest.degree() > 1 && !products.contains(&rest) {
            products.push(rest);
        }
    }
    laws
}
