//! A transition system as a trace prints it.

use std::fmt;

use loopbound_algebra::{Facts, Poly, Sym, Test};
use loopbound_budget::{attempt, caps};
use loopbound_model::Symbols;

use crate::size_change::{Order, SizeChange};
use crate::system::{Ending, Transition, TransitionSystem};

impl fmt::Display for TransitionSystem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbols = self.symbols();
        let assignments = |values: &[Poly], mark: &str| {
            let changed =
                self.variables().iter().zip(values).filter(|it| *it.1 != Poly::from(*it.0));
            let assign = |(&head, value): (&Sym, &Poly)| {
                format!("{}{mark} = {}", symbols.show(&head.into()), symbols.show(value))
            };
            let all: Vec<String> = changed.map(assign).collect();
            if all.is_empty() { "no change".to_owned() } else { all.join(", ") }
        };
        write!(out, "start: {}", assignments(&self.first, ""))?;
        if !self.entry.tests().is_empty() {
            write!(out, ", where {}", symbols.show_tests(self.entry.tests()))?;
        }
        if !self.found.is_empty() {
            write!(out, "\ninvariant: {}", symbols.show_tests(&self.found))?;
        }
        for (at, step) in self.steps.iter().enumerate() {
            write!(out, "\nstep {at}: {}  →  {}", self.guard(step), assignments(&step.next, "'"))?;
        }
        let exits: Vec<_> = self.exits.iter().filter(|it| it.ending == Ending::Leaves).collect();
        match exits.len() {
            ..=2 => exits.iter().try_for_each(|exit| write!(out, "\nexit: {}", self.guard(exit))),
            count => write!(out, "\n{count} exits"),
        }
    }
}

impl TransitionSystem {
    /// A path's tests, without those that the others imply, and without what only defines a
    /// quotient, as `2·(n / 2) >= n - 1` does.
    fn guard(&self, transition: &Transition) -> String {
        let defines = |test: &Test| {
            let is_derived = |symbol| !self.symbols()[symbol].operands().is_empty();
            test.poly().symbols().any(|it| is_derived(it) && test.poly().coefficient(it).abs() > 1)
        };
        let mut tests = transition.tests.tests().to_vec();
        tests.retain(|test| !defines(test));
        for at in (0..tests.len()).rev() {
            let test = tests.remove(at);
            // On a budget of its own, so that a trace changes no result.
            let is_implied = || Facts::from_iter(tests.clone()).implies(test.clone());
            if attempt(caps::METHOD, is_implied) != Some(true) {
                tests.insert(at, test);
            }
        }
        self.symbols().show_tests(&tests)
    }
}

impl SizeChange {
    /// What it says of each norm by itself, as `n - i is positive and falls`.
    pub fn show(&self, symbols: &Symbols, norms: &[Poly]) -> String {
        let of_norm = |(at, norm): (usize, &Poly)| {
            let change = match (self.fall(at, at), self.rise(at)) {
                (Order::Greater, _) => "falls",
                (_, Order::Greater) => "rises",
                (Order::AtLeast, Order::AtLeast) => "stays",
                (Order::AtLeast, Order::Unknown) => "does not rise",
                (Order::Unknown, Order::AtLeast) => "does not fall",
                (Order::Unknown, Order::Unknown) => "may go either way",
            };
            let positive = if self.is_positive(at) { "is positive and " } else { "" };
            format!("{} {positive}{change}", symbols.show(norm))
        };
        norms.iter().enumerate().map(of_norm).collect::<Vec<_>>().join("; ")
    }
}
