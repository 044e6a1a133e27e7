//! Splits paths by the cases of the values that they meet: the sides of a `!=`, and the laws of
//! an operation that is no polynomial.

use loopbound_algebra::{Poly, Sort, Sym, Test};
use loopbound_cfg::BinaryOp;
use loopbound_model::{Def, Law, Operation, Role};

use super::paths::Path;
use super::trans_sys::Walker;
use crate::system::EdgeCase;

impl Walker<'_> {
    /// The paths that pass a test. `!=` on a counter is two cases, as in the paper's example 4.
    pub(super) fn pass(&mut self, paths: Vec<Path>, test: &Test) -> Vec<Path> {
        let mut passed = Vec::new();
        for path in self.settle(paths, test.poly()) {
            match test.map(|poly| path.value(poly)) {
                Test::NonZero(poly) if self.counts(&poly) => {
                    for side in [&poly - 1, -poly - 1] {
                        self.note(EdgeCase { margin: side.clone(), wraps: None, divides: false });
                        passed.extend(path.clone().passing(side.into()));
                    }
                }
                test => passed.extend(path.passing(test)),
            }
        }
        passed
    }

    /// Whether it moves with a variable that is more than a flag or a pointer that may be null.
    fn counts(&self, poly: &Poly) -> bool {
        let values = self.values;
        let moves = |symbol: Sym| {
            self.slice.symbols.contains(&symbol)
                && values[symbol].role != Role::Flag
                && self.slice.carries(symbol)
                || values[symbol].def == Def::Passes
        };
        let null_test = poly.as_symbol().is_some_and(|symbol| {
            symbol.sort() == Sort::Pointer || values[symbol].in_string.is_some()
        });
        !null_test && poly.symbols().any(moves)
    }

    fn note(&mut self, case: EdgeCase) {
        if case.margin.as_constant().is_none() && !self.edge_cases.contains(&case) {
            self.edge_cases.push(case);
        }
    }

    /// Splits the paths until each knows the symbols of a polynomial.
    pub(super) fn settle(&mut self, paths: Vec<Path>, poly: &Poly) -> Vec<Path> {
        let (values, cycle, heads) = (self.values, self.cycle, self.heads);
        let open = poly
            .symbols()
            .filter(|&symbol| values.varies(symbol, cycle) && !heads.contains(&symbol));
        open.fold(paths, |paths, symbol| {
            let (mut known, unknown): (Vec<Path>, Vec<Path>) =
                paths.into_iter().partition(|path| path.values.contains_key(&symbol));
            if !unknown.is_empty() {
                known.extend(self.meet(unknown, symbol));
                self.limit(&mut known, 3 * self.most);
            }
            known
        })
    }

    /// Tells the paths the facts of a symbol, and splits them by its laws.
    fn meet(&mut self, mut paths: Vec<Path>, symbol: Sym) -> Vec<Path> {
        let known = &self.values[symbol];
        let mut laws = known.laws.clone();
        let mut inputs: Vec<Poly> = known.operands().into_iter().map(Poly::from).collect();
        if let Some((index, length)) = known.in_string.as_ref().filter(|_| self.criterion.strings) {
            let inside = Law {
                when: vec![index.clone().into(), (length - index - 1).into()],
                then: vec![Test::NonZero(symbol.into())],
                value: None,
            };
            laws.extend([
                Law {
                    when: vec![(length - index).into(), (index - length).into()],
                    then: Vec::new(),
                    value: Some(0.into()),
                },
                inside,
            ]);
            inputs.push(index.clone());
        }
        paths = inputs.iter().fold(paths, |paths, input| self.settle(paths, input));
        let (cases, wraps) = match &known.def {
            Def::Wrap(ty, operand) => {
                (vec![operand - ty.max() - 1, -operand + ty.min() - 1], Some(*ty))
            }
            Def::Apply(Operation::Binary(BinaryOp::Divide | BinaryOp::Remainder), _, operands)
                if operands[1].as_constant().is_none() =>
            {
                (vec![-&operands[0] - 1, -&operands[1], -&operands[1] + 1], None)
            }
            _ => (Vec::new(), None),
        };
        for (path, case) in paths.iter().flat_map(|path| cases.iter().map(move |case| (path, case)))
        {
            self.note(EdgeCase { margin: path.value(case), wraps, divides: wraps.is_none() });
        }
        let splits = self.slice.symbols.contains(&symbol) || self.slice.carries(symbol);
        for law in &laws {
            paths = paths.into_iter().flat_map(|path| obey(path, symbol, law, splits)).collect();
        }
        for path in &mut paths {
            path.values.entry(symbol).or_insert_with(|| symbol.into());
            let facts: Vec<Test> =
                known.facts.iter().map(|fact| fact.map(|poly| path.value(poly))).collect();
            path.facts.extend(facts);
        }
        paths
    }
}

/// The path where a law applies, and if it `splits`, those where one of its conditions fails.
fn obey(mut path: Path, symbol: Sym, law: &Law, splits: bool) -> Vec<Path> {
    if path.values.contains_key(&symbol) {
        return vec![path];
    }
    let mut open: Vec<Test> =
        law.when.iter().map(|test| test.map(|poly| path.value(poly))).collect();
    open.retain(|test| !path.facts.implies(test.clone()));
    if !open.is_empty() && (!splits || !path.facts.allows(&open)) {
        return vec![path];
    }
    let mut paths = Vec::new();
    for test in open {
        paths.extend(path.clone().passing(test.negated()));
        path.facts.add(test);
    }
    let then: Vec<Test> = law.then.iter().map(|test| test.map(|poly| path.value(poly))).collect();
    path.facts.extend(then);
    if let Some(value) = &law.value {
        path.values.insert(symbol, path.value(value));
    }
    paths.push(path);
    paths
}
