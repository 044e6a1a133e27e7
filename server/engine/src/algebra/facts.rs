//! Conjunctions of tests on polynomials, and the questions that can be asked of them.
//!
//! Every answer errs on one side: "feasible" may be wrong, "implied" and any bound never are.

use smallvec::SmallVec;

use super::elimination::Tableau;
use super::{Interval, Monomial, Poly, Sym, smt};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Test {
    NonNegative(Poly),
    Zero(Poly),
    NonZero(Poly),
}

impl From<Poly> for Test {
    fn from(poly: Poly) -> Self {
        Self::NonNegative(poly)
    }
}

impl Test {
    pub(crate) fn poly(&self) -> &Poly {
        let (Self::NonNegative(poly) | Self::Zero(poly) | Self::NonZero(poly)) = self;
        poly
    }

    pub(crate) fn map(&self, change: impl FnOnce(&Poly) -> Poly) -> Self {
        match self {
            Self::NonNegative(poly) => Self::NonNegative(change(poly)),
            Self::Zero(poly) => Self::Zero(change(poly)),
            Self::NonZero(poly) => Self::NonZero(change(poly)),
        }
    }

    pub(crate) fn negated(&self) -> Self {
        match self {
            Self::NonNegative(poly) => Self::NonNegative(-poly - 1),
            Self::Zero(poly) => Self::NonZero(poly.clone()),
            Self::NonZero(poly) => Self::Zero(poly.clone()),
        }
    }

    /// Its outcome, if it has no symbols.
    pub(crate) fn outcome(&self) -> Option<bool> {
        let value = self.poly().as_constant()?;
        Some(match self {
            Self::NonNegative(_) => value >= 0,
            Self::Zero(_) => value == 0,
            Self::NonZero(_) => value != 0,
        })
    }

    /// The polynomials that it says are at least zero.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Poly> + use<> {
        let above = (!matches!(self, Self::NonZero(_))).then(|| self.poly().clone());
        above.into_iter().chain(matches!(self, Self::Zero(_)).then(|| -self.poly()))
    }

    /// One spelling for tests that differ by a factor.
    pub(crate) fn normal(self) -> Self {
        match &self {
            Self::NonNegative(poly) if poly.content() > 1 => poly.divided(poly.content()).into(),
            Self::Zero(poly) | Self::NonZero(poly)
                if poly.terms().first().is_some_and(|term| term.1 < 0) =>
            {
                self.map(|poly| -poly)
            }
            _ => self,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Facts(Vec<Test>);

impl<T: Into<Test>> Extend<T> for Facts {
    fn extend<I: IntoIterator<Item = T>>(&mut self, tests: I) {
        tests.into_iter().for_each(|test| self.add(test));
    }
}

impl<T: Into<Test>> FromIterator<T> for Facts {
    fn from_iter<I: IntoIterator<Item = T>>(tests: I) -> Self {
        let mut facts = Self::default();
        facts.extend(tests);
        facts
    }
}

/// The quantity whose bounds are asked for.
fn objective() -> Sym {
    Sym::scratch(0)
}

impl Facts {
    pub(crate) fn tests(&self) -> &[Test] {
        &self.0
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Poly> + '_ {
        self.0.iter().flat_map(Test::rows)
    }

    pub(crate) fn add(&mut self, test: impl Into<Test>) {
        let test = test.into().normal();
        if test.outcome() != Some(true) && !self.0.contains(&test) {
            self.0.push(test);
        }
    }

    pub(crate) fn with(&self, test: impl Into<Test>) -> Self {
        let mut facts = self.clone();
        facts.add(test);
        facts
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        let mut facts = self.clone();
        facts.extend(other.0.iter().cloned());
        facts
    }

    pub(crate) fn retain(&mut self, keep: impl FnMut(&Test) -> bool) {
        self.0.retain(keep);
    }

    pub(crate) fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        self.0.iter().map(|test| test.map(&change)).collect()
    }

    pub(crate) fn is_feasible(&self) -> bool {
        Self::default().allows(&self.0)
    }

    /// Whether `tests` may hold together with the facts that share symbols with them.
    pub(crate) fn allows(&self, tests: &[Test]) -> bool {
        if tests.iter().all(|test| test.outcome().is_some()) {
            return tests.iter().all(|test| test.outcome() == Some(true));
        }
        let mut all = self.around(tests.iter().map(Test::poly));
        all.extend(tests);
        if all.iter().any(|test| test.outcome() == Some(false)) {
            return false;
        }
        // The ranges of wide types can only matter beside a large number.
        let machine = all.iter().any(|test| test.poly().constant().abs() > 1 << 14);
        let rows = rows_of(&all, machine);
        let side = |row: Poly| solvable(&[&rows[..], &[row]].concat());
        let mut unequal = all
            .iter()
            .filter(|test| matches!(test, Test::NonZero(_)))
            .map(|test| test.poly())
            .peekable();
        if unequal.peek().is_none() {
            solvable(&rows)
        } else {
            unequal.all(|poly| side(poly - 1) || side(-poly - 1))
        }
    }

    pub(crate) fn implies(&self, test: impl Into<Test>) -> bool {
        let test = test.into().normal();
        let stated = |known: &Test| match (known, &test) {
            (Test::NonNegative(known), Test::NonNegative(asked)) => {
                known.terms() == asked.terms() && known.constant() <= asked.constant()
            }
            _ => *known == test,
        };
        self.0.iter().any(stated) || !self.allows(&[test.negated()])
    }

    /// A number that `poly` never exceeds, not counting the ranges of wide types.
    pub(crate) fn max(&self, poly: &Poly) -> Option<i128> {
        self.bounds_of(poly, false, |_| false).first()?.as_constant()
    }

    pub(crate) fn min(&self, poly: &Poly) -> Option<i128> {
        self.max(&-poly).map(|max| -max)
    }

    /// As [`max`](Self::max), with the ranges of all types.
    pub(crate) fn machine_max(&self, poly: &Poly) -> Option<i128> {
        self.bounds_of(poly, true, |_| false).first()?.as_constant()
    }

    /// Polynomials over the kept symbols that `poly` never exceeds, the shortest first.
    pub(crate) fn upper_bounds(&self, poly: &Poly, keep: impl Fn(Sym) -> bool) -> Vec<Poly> {
        self.bounds_of(poly, false, keep)
    }

    /// Pairs `(e, d)` with `d · poly ≤ e`, where `e` is over the kept symbols.
    pub(crate) fn upper_fractions(
        &self,
        poly: &Poly,
        keep: impl Fn(Sym) -> bool,
    ) -> Vec<(Poly, i128)> {
        self.fractions_of(poly, false, keep)
    }

    /// What the facts say of the kept symbols alone.
    pub(crate) fn project(&self, keep: impl Fn(Sym) -> bool) -> Vec<Poly> {
        if self.0.iter().all(|test| test.poly().symbols().all(&keep)) {
            return self.rows().collect();
        }
        let mut tableau = Tableau::new(&rows_of(&self.0.iter().collect::<Vec<_>>(), false));
        match tableau.project(|monomial| monomial.symbols().all(&keep)) {
            Ok(()) => tableau.polys(),
            Err(_) => vec![Poly::from(-1)],
        }
    }

    /// The rows that bear on some polynomials, with what sorts and products add.
    pub(crate) fn rows_around(&self, polys: &[Poly]) -> Vec<Poly> {
        rows_of(&self.around(polys.iter()), false)
    }

    /// Turns `x ≠ 0` into `x > 0` or `x < 0` where the other facts leave one side.
    pub(crate) fn sharpen(&mut self) {
        for at in 0..self.0.len() {
            if let Test::NonZero(poly) = &self.0[at] {
                let sides = [Test::from(poly - 1), Test::from(-poly - 1)];
                if let Some(closed) =
                    sides.iter().position(|side| !self.allows(std::slice::from_ref(side)))
                {
                    self.0[at] = sides[1 - closed].clone().normal();
                }
            }
        }
    }

    fn bounds_of(&self, poly: &Poly, machine: bool, keep: impl Fn(Sym) -> bool) -> Vec<Poly> {
        self.fractions_of(poly, machine, keep)
            .into_iter()
            .filter(|bound| bound.1 == 1)
            .map(|bound| bound.0)
            .collect()
    }

    fn fractions_of(
        &self,
        poly: &Poly,
        machine: bool,
        keep: impl Fn(Sym) -> bool,
    ) -> Vec<(Poly, i128)> {
        if poly.symbols().all(&keep) {
            return vec![(poly.clone(), 1)];
        }
        let goal = Test::from(poly - objective());
        let mut all = self.around([poly].into_iter());
        all.push(&goal);
        let mut tableau = Tableau::new(&rows_of(&all, machine));
        if tableau
            .project(|monomial| {
                monomial.symbols().all(|symbol| symbol == objective() || keep(symbol))
            })
            .is_err()
        {
            return vec![(Poly::default(), 1)];
        }
        let fraction = |row: Poly| {
            let divisor = -row.coefficient(objective());
            (divisor > 0).then(|| (row + Poly::from(objective()) * divisor, divisor))
        };
        let mut bounds: Vec<_> = tableau.polys().into_iter().filter_map(fraction).collect();
        bounds.sort_by_key(|(bound, divisor)| {
            (bound.degree(), *divisor > 1, bound.terms().len(), bound.constant())
        });
        bounds
    }

    /// The facts that are tied, through shared symbols, to one of `polys`.
    fn around<'a>(&self, polys: impl Iterator<Item = &'a Poly>) -> Vec<&Test> {
        let mut symbols: SmallVec<[Sym; 32]> = polys.flat_map(Poly::symbols).collect();
        let (mut near, mut far): (Vec<&Test>, Vec<&Test>) = (Vec::new(), self.0.iter().collect());
        loop {
            let before = near.len();
            far.retain(|test| {
                let poly = test.poly();
                let tied = poly.terms().is_empty()
                    || poly.symbols().any(|symbol| symbols.contains(&symbol));
                if tied {
                    near.push(test);
                    for symbol in poly.symbols() {
                        if !symbols.contains(&symbol) {
                            symbols.push(symbol);
                        }
                    }
                }
                !tied
            });
            if near.len() == before {
                return near;
            }
        }
    }
}

fn solvable(rows: &[Poly]) -> bool {
    let mut tableau = Tableau::new(rows);
    tableau.project(|_| false).is_ok() && (!tableau.overflowed || smt::satisfiable(rows))
}

/// The tests as rows, with what the symbols' sorts and the laws of products add.
fn rows_of(tests: &[&Test], machine: bool) -> Vec<Poly> {
    let mut rows: Vec<Poly> = Vec::with_capacity(tests.len() * 2);
    rows.extend(tests.iter().flat_map(|test| test.rows()));
    let mut symbols: SmallVec<[Sym; 32]> =
        tests.iter().flat_map(|test| test.poly().symbols()).collect();
    symbols.sort_unstable();
    symbols.dedup();
    for symbol in symbols {
        rows.extend(margins(symbol.into(), symbol.range(machine)));
    }
    if rows.iter().any(|row| row.degree() > 1) {
        let laws = product_laws(&rows);
        rows.extend(laws);
    }
    rows
}

/// The distances of `value` from the ends of its range.
fn margins(value: Poly, range: Interval) -> impl Iterator<Item = Poly> {
    range.low.map(|low| &value - low).into_iter().chain(range.high.map(|high| -&value + high))
}

/// A product of two things that are at least zero is too, and a square is at least its root.
fn product_laws(rows: &[Poly]) -> Vec<Poly> {
    let linear: Vec<Poly> = rows.iter().filter(|row| row.degree() == 1).cloned().collect();
    let range = |symbol: Sym| {
        let mut tableau = Tableau::new(&linear);
        let ends = if tableau.project(|monomial| monomial == symbol.into()).is_ok() {
            tableau.polys()
        } else {
            Vec::new()
        };
        let end = |sign: i128| {
            ends.iter()
                .find(|row| row.coefficient(symbol) == sign)
                .map(|row| -sign * row.constant())
        };
        let small = |end: Option<i128>| end.filter(|end| end.abs() < 1 << 24);
        Interval { low: small(end(1)), high: small(end(-1)) }
    };
    let mut products: Vec<Monomial> =
        rows.iter().flat_map(Poly::terms).map(|term| term.0).filter(|m| m.degree() > 1).collect();
    products.sort_unstable();
    products.dedup();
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
