//! What a function costs, in all the readings of its file.

use loopbound_cfg::{Name, Site};
use loopbound_engine::{Assumption, AssumptionKind, Bound, Complexity, Explanation};

use super::combine::{larger, relocate, union};

pub(crate) struct Cost {
    pub(crate) complexity: Complexity,
    /// There is none if the complexity leaves something out.
    pub(crate) work: Option<Bound>,
    /// The guesses that both rest on.
    pub(crate) presumes: Vec<Name>,
}

impl Cost {
    pub(super) fn relocated(mut self, sites: &[Site]) -> Self {
        let Complexity { dominant, leaves_out, .. } = &mut self.complexity;
        *dominant = dominant.map(|site| sites[site.0 as usize]);
        let assumed = self.work.iter_mut().flat_map(|work| &mut work.assumes);
        let words = assumed.map(|assumption| &mut assumption.text).chain(leaves_out);
        words.for_each(|words| relocate(words, sites));
        self
    }

    /// Takes `by_name`, the cost with undefined names read as constants, if fewer of its parts are
    /// unknown. A loop up to `LIMIT` then costs O(LIMIT), under an assumption.
    pub(super) fn with_constants(self, mut by_name: Self) -> Self {
        if by_name.complexity.leaves_out.len() >= self.complexity.leaves_out.len() {
            return self;
        }
        let text =
            "the names whose definitions are missing are constants that act as ints of 0 or more";
        let text = Explanation::default().text(text);
        by_name.complexity.conditional = true;
        if let Some(work) = &mut by_name.work {
            work.assumes.push(Assumption { kind: AssumptionKind::Precondition, text, c: None });
        }
        by_name
    }

    /// What holds in both of two readings.
    pub(super) fn costlier(self, other: Self) -> Self {
        let work = self.work.zip(other.work).map(|(one, other)| larger(one, other));
        let (first, second) = (self.complexity, other.complexity);
        let (mut worse, mut other) = if second.growth.order() > first.growth.order() {
            (second, first)
        } else {
            (first, second)
        };
        // O(n) in one reading says nothing of O(m) in another.
        if other.growth != worse.growth && other.growth.order() != (0, 0) {
            let part = Explanation::default().code(other.growth.to_string());
            other.leaves_out.push(part.text(" in another configuration"));
        }
        worse.conditional |= other.conditional;
        worse.leaves_out = union(worse.leaves_out, other.leaves_out);
        Self { work: work.filter(|_| worse.leaves_out.is_empty()), complexity: worse, ..self }
    }
}
