//! Transition systems written by hand, to test a step of the method with no C in between.

use std::sync::Arc;

use loopbound_algebra::{Facts, Poly, Sort, Sym};
use loopbound_budget::caps;
use loopbound_model::{Def, NodeId, Source, Symbols, TypeRanges};

use crate::system::{Ending, Recurrences, Transition, TransitionSystem};

const HEADER: NodeId = 1;

/// `for (i = 0; i < n; i++)` is:
///
/// ```text
/// let mut sketch = Sketch::default();
/// let n = sketch.input();
/// let i = sketch.variable(0);
/// sketch.step([&n - &i - 1], [&i + 1]);
/// ```
#[derive(Default)]
pub struct Sketch {
    symbols: Symbols,
    variables: Vec<Sym>,
    entry: Facts,
    steps: Vec<(Facts, Vec<Poly>)>,
}

impl Sketch {
    /// An integer that the loop does not change.
    pub fn input(&mut self) -> Poly {
        self.unknown(HEADER - 1).into()
    }

    /// An integer that is new in each pass, such as the result of a call.
    pub fn choice(&mut self) -> Poly {
        self.unknown(HEADER).into()
    }

    pub fn variable(&mut self, first: impl Into<Poly>) -> Poly {
        let def = Def::Head { first: first.into(), next: Poly::default() };
        let head = self.symbols.create(def, Sort::Ideal, HEADER, None);
        self.variables.push(head);
        head.into()
    }

    /// A polynomial over the inputs that is at least zero.
    pub fn assume(&mut self, poly: Poly) {
        self.entry.add(poly);
    }

    /// A path back to the header: polynomials that are at least zero on it, and the new value of
    /// each variable.
    pub fn step(&mut self, guards: impl IntoIterator<Item = Poly>, next: impl Into<Vec<Poly>>) {
        self.steps.push((guards.into_iter().collect(), next.into()));
    }

    /// It has no invariants yet, and no exit that starts an iteration.
    pub fn finish(mut self) -> TransitionSystem {
        let quotient = self.unknown(HEADER - 1);
        let passes = self.symbols.create(Def::Passes, Sort::Ideal, HEADER, None);
        let heads = [&self.variables[..], &[passes]].concat();
        let invariant = self.entry.with(Poly::from(passes));
        let step = |(tests, mut next): (Facts, Vec<Poly>)| {
            next.push(Poly::from(passes) + 1);
            let facts = invariant.and(&tests);
            Transition { tests, facts, next, ending: Ending::Repeats, iterates: true, via: None }
        };
        let first = heads.iter().map(|&head| self.symbols.recurrence(head).0).collect();
        let steps = self.steps.into_iter().map(step).collect();
        let recurrences = Recurrences {
            symbols: Arc::new(self.symbols),
            nodes: HEADER..=HEADER,
            variables: self.variables,
            before_body: Vec::new(),
            before_latch: Vec::new(),
            shifted_signed: Vec::new(),
            signed_wraps: false,
            quotient,
            type_ranges: TypeRanges::of_int(32),
            budget: caps::METHOD,
        };
        TransitionSystem {
            recurrences: recurrences.into(),
            heads,
            first,
            entry: self.entry,
            invariant,
            found: Vec::new(),
            steps,
            exits: Vec::new(),
            has_unseen_exit: false,
            edge_cases: Vec::new(),
            in_bounds: Vec::new(),
            list: None,
        }
    }

    fn unknown(&mut self, home: NodeId) -> Sym {
        self.symbols.create(Def::Fresh(Source::Other), Sort::Ideal, home, None)
    }
}
