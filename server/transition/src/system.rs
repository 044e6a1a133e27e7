//! A transition system (definition 1) for one loop.

use std::ops::RangeInclusive;
use std::sync::Arc;

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_cfg::{IntType, Site};
use loopbound_model::{NodeId, Subscript, Symbols, TypeRanges};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    /// Back at the header.
    Repeats,
    Leaves,
    /// Inside an inner loop, which may never finish.
    Stalls,
}

/// What tells a path from the others, to the author.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Via {
    Jump(Site),
    Branch(Site, bool),
}

/// One way through a pass, over the heads' values at its start.
#[derive(Clone, Debug)]
pub struct Transition {
    /// What the path itself finds out.
    pub tests: Facts,
    /// The same with the system's invariant.
    pub facts: Facts,
    /// The heads' new values. An exit has the requested counter's, or none.
    pub next: Vec<Poly>,
    pub ending: Ending,
    /// It starts one of the author's iterations.
    pub iterates: bool,
    pub via: Option<Via>,
}

/// A case that the author may not have meant: `i > n` under `i != n`, a value that wraps, or a
/// divisor of 1, with which a quotient does not shrink.
#[derive(Clone, Debug, PartialEq)]
pub struct EdgeCase {
    /// At least zero in that case.
    pub margin: Poly,
    pub wraps: Option<IntType>,
    pub divides: bool,
}

/// A loop before it is split into paths: each variable's next value as one expression, and the
/// tests that every pass makes. All slices of the loop share it.
#[derive(Debug)]
pub struct Recurrences {
    pub symbols: Arc<Symbols>,
    /// The symbols whose home is among these change as the loop runs. The first is the header.
    pub nodes: RangeInclusive<NodeId>,
    /// Its heads, also those that a slice leaves out.
    pub variables: Vec<Sym>,
    /// What holds in each iteration as its body starts.
    pub before_body: Vec<Test>,
    /// What holds in each pass that comes back.
    pub before_latch: Vec<Test>,
    /// The variables that get a signed value that was shifted left.
    pub shifted_signed: Vec<Sym>,
    /// `-fwrapv`
    pub signed_wraps: bool,
    /// A symbol for `k`, where a value is assumed to be `4·k`.
    pub quotient: Sym,
    pub type_ranges: TypeRanges,
    /// The steps that one method may spend on the loop.
    pub budget: i64,
}

/// Each pass moves a pointer along at least one link, and a null pointer ends the loop.
#[derive(Clone, Debug)]
pub struct ListWalk {
    pub head: Sym,
    /// The node that ends it instead, as the head of a ring does.
    pub stop: Option<Poly>,
    /// Of the list, when the loop starts.
    pub length: Sym,
    /// The pointer is tested before the body, as in a `while`.
    pub tested_first: bool,
    /// It follows more than one member, such as `left` and `right`.
    pub branches: bool,
    /// It relinks the nodes that it leaves behind, as in reversing a list.
    pub relinked: bool,
}

#[derive(Clone, Debug)]
pub struct TransitionSystem {
    pub recurrences: Arc<Recurrences>,
    /// The variables of the slice, and then the count of passes.
    pub heads: Vec<Sym>,
    /// Their values when the loop starts.
    pub first: Vec<Poly>,
    /// Of the symbols that the loop does not change.
    pub entry: Facts,
    /// At every visit to the header. It includes `entry`.
    pub invariant: Facts,
    /// The part of `invariant` that took a fixpoint.
    pub found: Vec<Test>,
    /// The paths back to the header.
    pub steps: Vec<Transition>,
    pub exits: Vec<Transition>,
    /// A run may end in a way that `exits` do not show. It is true until that is ruled out.
    pub has_unseen_exit: bool,
    pub edge_cases: Vec<EdgeCase>,
    /// The indexes that its paths take to be inside their array.
    pub in_bounds: Vec<Subscript>,
    pub list: Option<ListWalk>,
}

impl TransitionSystem {
    fn with_heads(&self, poly: &Poly, values: &[Poly]) -> Poly {
        poly.substitute(|symbol| {
            self.heads.iter().position(|&head| head == symbol).map(|at| values[at].clone())
        })
    }

    pub fn at_start(&self, poly: &Poly) -> Poly {
        self.with_heads(poly, &self.first)
    }

    pub fn after(&self, step: &Transition, poly: &Poly) -> Poly {
        self.with_heads(poly, &step.next)
    }

    /// By how much a step raises a polynomial.
    pub fn gain(&self, step: &Transition, poly: &Poly) -> Poly {
        self.after(step, poly) - poly
    }

    /// What every step adds to a polynomial, if that is the same and does not change.
    pub fn stride(&self, poly: &Poly) -> Option<Poly> {
        let (first, others) = self.steps.split_first()?;
        let gain = self.gain(first, poly);
        (self.is_fixed(&gain) && others.iter().all(|step| self.gain(step, poly) == gain))
            .then_some(gain)
    }

    pub fn symbols(&self) -> &Symbols {
        &self.recurrences.symbols
    }

    pub fn type_ranges(&self) -> &TypeRanges {
        &self.recurrences.type_ranges
    }

    pub fn budget(&self) -> i64 {
        self.recurrences.budget
    }

    pub fn varies(&self, symbol: Sym) -> bool {
        self.recurrences.nodes.contains(&self.symbols()[symbol].home)
    }

    /// Whether it is a head of this loop, in the slice or not.
    pub fn is_own_head(&self, symbol: Sym) -> bool {
        let symbols = self.symbols();
        symbols.is_head(symbol) && symbols[symbol].home == *self.recurrences.nodes.start()
    }

    /// Whether some path wraps a value.
    pub fn may_wrap(&self) -> bool {
        self.edge_cases.iter().any(|case| case.wraps.is_some())
    }

    pub fn is_fixed(&self, poly: &Poly) -> bool {
        poly.symbols().all(|symbol| !self.varies(symbol))
    }

    pub fn passes(&self) -> Sym {
        self.heads[self.heads.len() - 1]
    }

    /// The heads that are the program's own values.
    pub fn variables(&self) -> &[Sym] {
        &self.heads[..self.heads.len() - 1]
    }

    /// Whether it is a variable, or does not change.
    pub fn is_state(&self, symbol: Sym) -> bool {
        self.variables().contains(&symbol) || !self.varies(symbol)
    }

    pub(crate) fn transitions_mut(&mut self) -> impl Iterator<Item = &mut Transition> {
        self.steps.iter_mut().chain(&mut self.exits)
    }

    /// The edge cases that a step is in.
    pub fn edge_cases_of<'a>(&'a self, step: &'a Transition) -> impl Iterator<Item = &'a EdgeCase> {
        self.edge_cases
            .iter()
            .filter(|case| step.tests.states(&Test::from(case.margin.clone()).normal()))
    }

    /// Whether the transition can be the first of a run.
    pub fn can_start(&self, transition: &Transition) -> bool {
        self.entry.allows(transition.tests.map(|poly| self.at_start(poly)).tests())
    }

    /// A polynomial of the pass after `step`, over the symbols of `step`'s pass. A value that
    /// lives for one pass gets a new symbol.
    pub fn in_next_pass(&self, step: &Transition, poly: &Poly, distance: u32) -> Poly {
        poly.substitute(|symbol| match self.heads.iter().position(|&head| head == symbol) {
            Some(at) => Some(step.next[at].clone()),
            None => self.varies(symbol).then(|| symbol.later(distance).into()),
        })
    }

    /// Whether `step ∘ then` is not empty.
    pub fn can_follow(&self, step: &Transition, then: &Transition) -> bool {
        step.facts.allows(then.tests.map(|poly| self.in_next_pass(step, poly, 2)).tests())
    }

    /// Drops some facts, wherever they stand.
    pub fn forget(&mut self, drop: impl Fn(&Test) -> bool) {
        let keep = |test: &Test| !drop(test);
        for transition in self.transitions_mut() {
            transition.tests.retain(keep);
            transition.facts.retain(keep);
        }
        self.entry.retain(keep);
        self.invariant.retain(keep);
        self.found.retain(keep);
    }

    /// Adds facts that hold at every visit to the header, and drops the transitions they rule out.
    pub fn learn(&mut self, tests: &[Test]) {
        self.invariant.extend(tests.iter().cloned());
        for transition in self.transitions_mut() {
            transition.facts.extend(tests.iter().cloned());
            transition.facts.sharpen();
        }
        for transitions in [&mut self.steps, &mut self.exits] {
            transitions.retain(|transition| transition.facts.is_feasible());
        }
    }
}
