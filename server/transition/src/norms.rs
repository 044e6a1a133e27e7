//! Norm extraction (section 7). A norm here is positive while its test holds.

use loopbound_algebra::{Poly, Sym, Test};

use crate::system::{Transition, TransitionSystem};

impl TransitionSystem {
    /// What a path's tests say of the state at the header, where that involves a variable.
    pub fn guards(&self, transition: &Transition) -> Vec<Poly> {
        let mut guards = transition.tests.project(|symbol| self.is_state(symbol));
        guards.retain(|guard| !self.is_fixed(guard) && self.at_start(guard).is_balanced());
        guards
    }

    /// The norms of some steps: `x - y + 1` for each test `x ≥ y`, one for each direction.
    pub fn norms<'a>(&self, steps: impl IntoIterator<Item = &'a Transition>) -> Vec<Poly> {
        let mut norms: Vec<Poly> = Vec::new();
        for guard in steps.into_iter().flat_map(|step| self.guards(step)) {
            if !self.is_inner_range(&guard)
                && !norms.iter().any(|known| known.terms() == guard.terms())
            {
                norms.push(guard + 1);
            }
        }
        norms
    }

    /// Whether a guard is only an inner loop's word that `at` stays below `UINT_MAX`. That bounds nothing.
    fn is_inner_range(&self, guard: &Poly) -> bool {
        let is_end = |symbol: Sym| {
            symbol
                .int_type()
                .is_some_and(|ty| !ty.signed && (ty.max() - guard.constant()).abs() <= 2)
        };
        !self.may_wrap()
            && self.type_ranges().explain(guard.constant())
            && guard.symbols().any(is_end)
            && !self.recurrences.before_latch.contains(&guard.clone().into())
    }

    /// Whether a step can leave all that its tests depend on as it is, and so repeat for ever.
    pub fn is_stuck(&self, step: &Transition) -> bool {
        let tested =
            |head: &&Sym| step.tests.tests().iter().any(|test| test.poly().mentions(**head));
        let mut heads: Vec<Sym> = self.variables().iter().filter(tested).copied().collect();
        let mut done = 0;
        while let Some(&head) = heads.get(done) {
            let next = self.after(step, &head.into());
            heads.extend(
                self.variables()
                    .iter()
                    .filter(|other| next.mentions(**other) && !heads.contains(other))
                    .collect::<Vec<_>>(),
            );
            done += 1;
        }
        let stays: Vec<Test> =
            heads.iter().map(|&head| Test::Zero(self.gain(step, &head.into()))).collect();
        step.facts.allows(&stays) && self.can_follow(step, step)
    }
}

/// Whether the types let a norm reach zero. If not, only an overflow could end the loop.
pub fn can_run_out(norm: &Poly) -> bool {
    norm.range(|symbol| symbol.range(true)).low <= Some(0)
}

/// The sum and the difference of every two norms.
pub fn combinations(norms: &[Poly]) -> Vec<Poly> {
    let pairs =
        norms.iter().enumerate().flat_map(|(at, a)| norms[at + 1..].iter().map(move |b| (a, b)));
    pairs.flat_map(|(a, b)| [a + b, a - b]).filter(|norm| norm.as_constant().is_none()).collect()
}
