//! A transition system as a trace prints it.

use std::fmt;

use loopbound_algebra::{Poly, Sym};
use loopbound_model::Symbols;

use crate::size_change::{Order, SizeChange};
use crate::system::{Ending, TransitionSystem};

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
        for (at, step) in self.steps.iter().enumerate() {
            let (tests, next) =
                (symbols.show_tests(step.tests.tests()), assignments(&step.next, "'"));
            write!(out, "\nstep {at}: {tests}  →  {next}")?;
        }
        for exit in self.exits.iter().filter(|exit| exit.ending == Ending::Leaves) {
            write!(out, "\nexit: {}", symbols.show_tests(exit.tests.tests()))?;
        }
        Ok(())
    }
}

impl SizeChange {
    /// What it says of each norm by itself, as `n - i: positive, falls`.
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
