//! A transition system (definition 1) for one cycle's header.

use loopbound_cfg::{IntType, Site};

use crate::algebra::{Facts, Poly, Sym, Test};
use crate::graph::CycleId;
use crate::world::World;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    /// Back at the header.
    Repeats,
    Leaves,
    /// Inside an inner cycle, which may never finish.
    Stalls,
}

/// What tells a path from the others, to the author.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Via {
    Jump(Site),
    Branch(Site, bool),
}

/// One way through a pass, over the heads' values at its start.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// What the path itself finds out.
    pub tests: Facts,
    /// The same with the system's invariant.
    pub facts: Facts,
    /// The heads' new values. An exit has the requested counter's, or none.
    pub next: Vec<Poly>,
    pub ending: Ending,
    /// It starts one of the author's iterations.
    pub ticks: bool,
    pub via: Option<Via>,
}

/// A case that the author may not have meant: the far side of a `!=`, a value that wraps, or an
/// operand for which a division does not shrink.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Doubt {
    /// At least zero in that case.
    pub case: Poly,
    pub wraps: Option<IntType>,
    pub divides: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct System {
    pub cycle: CycleId,
    /// The last counts the passes.
    pub heads: Vec<Sym>,
    pub first: Vec<Poly>,
    /// Of the symbols that the cycle does not change.
    pub entry: Facts,
    /// At every visit to the header. It includes `entry`.
    pub invariant: Facts,
    /// The part of `invariant` that took a fixpoint.
    pub found: Vec<Test>,
    pub steps: Vec<Transition>,
    pub exits: Vec<Transition>,
    pub doubts: Vec<Doubt>,
}

impl System {
    fn with_heads(&self, poly: &Poly, values: &[Poly]) -> Poly {
        poly.substitute(|symbol| {
            self.heads.iter().position(|&head| head == symbol).map(|at| values[at].clone())
        })
    }

    pub(crate) fn at_start(&self, poly: &Poly) -> Poly {
        self.with_heads(poly, &self.first)
    }

    pub(crate) fn after(&self, step: &Transition, poly: &Poly) -> Poly {
        self.with_heads(poly, &step.next)
    }

    /// By how much a step raises a polynomial.
    pub(crate) fn gain(&self, step: &Transition, poly: &Poly) -> Poly {
        self.after(step, poly) - poly
    }

    /// What every step adds to a polynomial, if that is the same and does not change.
    pub(crate) fn stride(&self, world: &World, poly: &Poly) -> Option<Poly> {
        let (first, others) = self.steps.split_first()?;
        let gain = self.gain(first, poly);
        (self.is_fixed(world, &gain) && others.iter().all(|step| self.gain(step, poly) == gain))
            .then_some(gain)
    }

    pub(crate) fn varies(&self, world: &World, symbol: Sym) -> bool {
        world.values.varies(symbol, world.cycle(self.cycle))
    }

    pub(crate) fn is_fixed(&self, world: &World, poly: &Poly) -> bool {
        poly.symbols().all(|symbol| !self.varies(world, symbol))
    }

    pub(crate) fn passes(&self) -> Sym {
        self.heads[self.heads.len() - 1]
    }

    /// The heads that are the program's own values.
    pub(crate) fn variables(&self) -> &[Sym] {
        &self.heads[..self.heads.len() - 1]
    }

    /// Whether it is a variable, or does not change.
    pub(crate) fn is_state(&self, world: &World, symbol: Sym) -> bool {
        self.variables().contains(&symbol) || !self.varies(world, symbol)
    }

    pub(crate) fn transitions_mut(&mut self) -> impl Iterator<Item = &mut Transition> {
        self.steps.iter_mut().chain(&mut self.exits)
    }

    /// The doubtful cases that a step is in.
    pub(crate) fn doubts_of<'a>(&'a self, step: &'a Transition) -> impl Iterator<Item = &'a Doubt> {
        self.doubts
            .iter()
            .filter(|doubt| step.tests.states(&Test::from(doubt.case.clone()).normal()))
    }

    /// Whether the transition can be the first of a run.
    pub(crate) fn can_start(&self, transition: &Transition) -> bool {
        self.entry.allows(transition.tests.map(|poly| self.at_start(poly)).tests())
    }

    /// A polynomial of the pass after `step`, over the symbols of `step`'s pass. A value that
    /// lives for one pass gets a new symbol.
    pub(crate) fn in_next_pass(
        &self,
        world: &World,
        step: &Transition,
        poly: &Poly,
        distance: u32,
    ) -> Poly {
        poly.substitute(|symbol| match self.heads.iter().position(|&head| head == symbol) {
            Some(at) => Some(step.next[at].clone()),
            None => self.varies(world, symbol).then(|| symbol.later(distance).into()),
        })
    }

    /// Whether `step ∘ then` is not empty.
    pub(crate) fn can_follow(&self, world: &World, step: &Transition, then: &Transition) -> bool {
        step.facts.allows(then.tests.map(|poly| self.in_next_pass(world, step, poly, 2)).tests())
    }

    /// Drops some facts, wherever they stand.
    pub(crate) fn forget(&mut self, drop: impl Fn(&Test) -> bool) {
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
    pub(crate) fn learn(&mut self, tests: &[Test]) {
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
