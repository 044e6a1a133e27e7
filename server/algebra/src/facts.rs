//! Conjunctions of tests, and the questions that can be asked of them.
//!
//! Every answer errs on one side: "feasible" may be wrong, "implied" and any bound never are.

use loopbound_budget::spend;
use smallvec::SmallVec;

use super::elimination::Tableau;
use super::products::product_laws;
use super::recent::recalled;
use super::signature::{Signature, Symbols, symbols};
use super::{Poly, Sym, Test};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    tests: Vec<Test>,
    signatures: Vec<Signature>,
}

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

type Selection<'a> = SmallVec<[(&'a Test, Signature); 24]>;

/// The quantity whose bounds are asked for.
fn objective() -> Sym {
    Sym::scratch(0)
}

impl Facts {
    pub fn tests(&self) -> &[Test] {
        &self.tests
    }

    /// Whether it has this very test, in its normal form.
    pub fn states(&self, test: &Test) -> bool {
        self.alike(Signature::of(test)).any(|known| known == test)
    }

    pub fn add(&mut self, test: impl Into<Test>) {
        let test = test.into().normal();
        let signature = Signature::of(&test);
        if test.outcome() != Some(true) && !self.alike(signature).any(|known| *known == test) {
            self.tests.push(test);
            self.signatures.push(signature);
        }
    }

    pub fn with(&self, test: impl Into<Test>) -> Self {
        let mut facts = self.clone();
        facts.add(test);
        facts
    }

    pub fn and(&self, other: &Self) -> Self {
        let mut facts = self.clone();
        facts.extend(other.tests.iter().cloned());
        facts
    }

    /// Its tests that `other` does not state.
    pub fn besides<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Test> {
        let shared = self.tests.iter().zip(&other.tests).take_while(|(a, b)| a == b).count();
        let rest = self.tests.iter().zip(&self.signatures).skip(shared);
        rest.filter(|(test, signature)| !other.alike(**signature).any(|known| known == *test))
            .map(|(test, _)| test)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Test) -> bool) {
        for at in (0..self.tests.len()).rev() {
            if !keep(&self.tests[at]) {
                self.tests.remove(at);
                self.signatures.remove(at);
            }
        }
    }

    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        self.tests.iter().map(|test| test.map(&change)).collect()
    }

    pub fn is_feasible(&self) -> bool {
        Self::default().allows(&self.tests)
    }

    /// Whether `tests` may hold together with the facts that share symbols with them.
    pub fn allows(&self, tests: &[Test]) -> bool {
        if tests.iter().all(|test| test.outcome().is_some()) {
            return tests.iter().all(|test| test.outcome() == Some(true));
        }
        let asked = tests.iter().fold(0, |all, test| all | symbols(test.poly()));
        let mut all = self.around(asked);
        let known = all.len();
        all.extend(tests.iter().map(|test| (test, Signature::of(test))));
        if all.iter().any(|(test, _)| test.outcome() == Some(false)) {
            return false;
        }
        // The ranges of wide types can only matter beside a large number.
        let machine = all.iter().any(|(test, _)| test.poly().constant().abs() > 1 << 14);
        if !machine && !drop_loose(&mut all, known) {
            return true;
        }
        recalled(all.iter().map(|it| it.0), (asked, machine), || may_hold(&all, asked, machine))
    }

    pub fn implies(&self, test: impl Into<Test>) -> bool {
        let test = test.into().normal();
        let suffices = |known: &Test| match (known, &test) {
            (Test::NonNegative(known), Test::NonNegative(asked)) => {
                known.terms() == asked.terms() && known.constant() <= asked.constant()
            }
            _ => *known == test,
        };
        self.alike(Signature::of(&test)).any(suffices) || !self.allows(&[test.negated()])
    }

    /// A number that `poly` never exceeds, not counting the ranges of wide types.
    pub fn max(&self, poly: &Poly) -> Option<i128> {
        poly.as_constant()
            .or_else(|| self.fractions(poly, false, |_| false).first()?.0.as_constant())
    }

    pub fn min(&self, poly: &Poly) -> Option<i128> {
        self.max(&-poly).map(|max| -max)
    }

    /// As [`max`](Self::max), with the ranges of all types.
    pub fn machine_max(&self, poly: &Poly) -> Option<i128> {
        self.fractions(poly, true, |_| false).first()?.0.as_constant()
    }

    /// Pairs `(e, d)` with `d · poly ≤ e`, where `e` is over the kept symbols. The simplest come first.
    pub fn upper_bounds(&self, poly: &Poly, keep: impl Fn(Sym) -> bool) -> Vec<(Poly, i128)> {
        self.fractions(poly, false, keep)
    }

    /// What the facts say of the kept symbols alone.
    pub fn project(&self, keep: impl Fn(Sym) -> bool) -> Vec<Poly> {
        let (plain, mixed): (Selection, Selection) =
            self.signed().partition(|test| test.0.poly().symbols().all(&keep));
        let mut rows: Vec<Poly> = plain.into_iter().flat_map(|test| test.0.rows()).collect();
        if mixed.iter().any(|test| test.0.poly().symbols().any(&keep)) {
            let mut tableau = tableau(&mixed, false);
            match tableau.project(|monomial| monomial.symbols().all(&keep)) {
                Ok(()) => rows.extend(
                    tableau
                        .polys()
                        .filter(|row| row.range(|symbol| symbol.range(false)).low < Some(0)),
                ),
                Err(_) => rows.push((-1).into()),
            }
        }
        rows
    }

    /// The rows that bear on some polynomials, with what sorts and products add.
    pub fn rows_around(&self, polys: &[Poly]) -> Vec<Poly> {
        tableau(&self.around(polys.iter().fold(0, |all, poly| all | symbols(poly))), false)
            .polys()
            .collect()
    }

    /// Turns `x ≠ 0` into `x > 0` or `x < 0` where the other facts leave one side.
    pub fn sharpen(&mut self) {
        for at in 0..self.tests.len() {
            if let Test::NonZero(poly) = &self.tests[at] {
                let sides = [Test::from(poly - 1), Test::from(-poly - 1)];
                if let Some(closed) =
                    sides.iter().position(|side| !self.allows(std::slice::from_ref(side)))
                {
                    self.tests[at] = sides[1 - closed].clone().normal();
                    self.signatures[at] = Signature::of(&self.tests[at]);
                }
            }
        }
    }

    fn fractions(
        &self,
        poly: &Poly,
        machine: bool,
        keep: impl Fn(Sym) -> bool,
    ) -> Vec<(Poly, i128)> {
        if poly.symbols().all(&keep) {
            return vec![(poly.clone(), 1)];
        }
        let goal = Test::from(poly - objective());
        let mut all = self.around(symbols(poly));
        all.push((&goal, Signature::of(&goal)));
        let mut tableau = tableau(&all, machine);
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
        let mut bounds: Vec<_> = tableau.polys().filter_map(fraction).collect();
        bounds.sort_by_cached_key(|(bound, divisor)| {
            (bound.degree(), *divisor > 1, bound.terms().len(), bound.constant(), bound.clone())
        });
        bounds
    }

    fn signed(&self) -> impl Iterator<Item = (&Test, Signature)> {
        self.tests.iter().zip(self.signatures.iter().copied())
    }

    fn alike(&self, signature: Signature) -> impl Iterator<Item = &Test> {
        self.signed().filter(move |known| known.1 == signature).map(|known| known.0)
    }

    /// The facts that are tied, through shared symbols, to some symbols.
    fn around(&self, mut symbols: Symbols) -> Selection<'_> {
        spend(2 + self.tests.len() / 4);
        loop {
            let each = self.signatures.iter().map(|signature| signature.symbols());
            let wider =
                each.fold(symbols, |all, next| if all & next == 0 { all } else { all | next });
            if std::mem::replace(&mut symbols, wider) == wider {
                let bears = |known: Symbols| known & symbols != 0 || known == 0;
                return self.signed().filter(|known| bears(known.1.symbols())).collect();
            }
        }
    }
}

/// Drops the tests that can be met whatever the others say. Tells whether any is left of those
/// from `first` on, and stops early if not.
fn drop_loose(tests: &mut Selection, mut first: usize) -> bool {
    loop {
        let loose = Signature::one_sided(tests.iter().map(|test| test.1));
        let is_tied = |test: &(&Test, Signature)| test.1.symbols() & loose == 0;
        let any_left = tests[first..].iter().any(is_tied);
        if loose == 0 || !any_left {
            return any_left;
        }
        first = tests[..first].iter().filter(|test| is_tied(test)).count();
        tests.retain(|test| is_tied(test));
    }
}

/// Each `!=` on a symbol that was `asked` about is tried from both sides.
fn may_hold(all: &Selection, asked: Symbols, machine: bool) -> bool {
    let tableau = tableau(all, machine);
    let side = |poly: &Poly, sign: i128| {
        let mut tableau = tableau.clone();
        tableau.add(poly.terms(), sign, sign * poly.constant() - 1);
        is_solvable(tableau)
    };
    let unequal =
        all.iter().filter(|test| matches!(test.0, Test::NonZero(_))).map(|test| test.0.poly());
    let mut unequal = unequal.filter(|poly| symbols(poly) & asked != 0).peekable();
    if unequal.peek().is_none() {
        is_solvable(tableau)
    } else {
        unequal.all(|poly| side(poly, 1) || side(poly, -1))
    }
}

fn is_solvable(mut tableau: Tableau) -> bool {
    tableau.project(|_| false).is_ok()
}

/// The tests as rows, with what the symbols' sorts and the laws of products add.
fn tableau(tests: &Selection, machine: bool) -> Tableau {
    let mut tableau = Tableau::with_capacity(tests.len());
    for (test, _) in tests {
        let signs: &[i128] = match test {
            Test::NonNegative(_) => &[1],
            Test::Zero(_) => &[1, -1],
            Test::NonZero(_) => &[],
        };
        signs.iter().for_each(|&sign| {
            tableau.add(test.poly().terms(), sign, sign * test.poly().constant())
        });
    }
    let mut symbols: SmallVec<[Sym; 32]> = tests
        .iter()
        .flat_map(|test| test.0.poly().symbols())
        .filter(|symbol| symbol.is_limited(machine))
        .collect();
    symbols.sort_unstable();
    symbols.dedup();
    for symbol in symbols {
        let range = symbol.range(machine);
        range.low.into_iter().for_each(|low| tableau.add(&[(symbol.into(), 1)], 1, -low));
        range.high.into_iter().for_each(|high| tableau.add(&[(symbol.into(), 1)], -1, high));
    }
    for law in product_laws(&tableau) {
        tableau.add(law.terms(), 1, law.constant());
    }
    tableau
}
