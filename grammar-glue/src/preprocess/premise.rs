//! The guesses that a piece of text stands under.
//!
//! What is defined under `#if USE_TCP` is certain in other code under `#if USE_TCP`, whatever a
//! missing header says. Anywhere else it is a guess.

use std::ops::Range;
use std::sync::Arc;

use loopbound_cfg::Name;

use super::Token;
use super::logic::{Literal, Test};
use crate::digest::digest;

/// How many are kept apart. Each `#elif` adds one, and a vendor's header may have thousands.
const MOST: usize = 128;

/// One condition of a guessed `#if`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Premise {
    /// It holds if one of these does.
    any_of: Vec<Literal>,
    /// As C that can stand beside `&&`.
    pub(crate) text: Name,
    /// Some text that was seen says otherwise, or may. If not, it only might be false.
    pub(crate) is_guess: bool,
}

/// Conditions that all hold, outermost first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Premises(Option<Arc<[Premise]>>);

impl Premises {
    /// That a test has this outcome. `key` tells it from the same words about other macros.
    pub(super) fn of(
        test: &Test,
        outcome: bool,
        key: &impl Fn(&Test) -> u64,
        join: &impl Fn(&[Token]) -> String,
    ) -> Self {
        let premise = |(test, outcome): (&Test, bool)| Premise {
            any_of: test.disjuncts(outcome).iter().map(|(one, is)| (key(one), *is)).collect(),
            text: test.text(outcome, join).into(),
            is_guess: true,
        };
        test.conjuncts(outcome).into_iter().map(premise).collect()
    }

    /// One that no `#if` establishes.
    pub(crate) fn unprovable(text: String) -> Self {
        [Premise { any_of: Vec::new(), text: text.into(), is_guess: true }].into_iter().collect()
    }

    /// The same, for one that nothing in sight speaks against.
    pub(crate) fn granted(text: String) -> Self {
        [Premise { any_of: Vec::new(), text: text.into(), is_guess: false }].into_iter().collect()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Premise> {
        self.0.as_deref().unwrap_or_default().iter()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn and(&self, more: &Self) -> Self {
        if self.is_empty() {
            return more.clone();
        }
        if more.follow_from(self) {
            return self.clone();
        }
        let mut all: Vec<_> = self.iter().chain(more.beyond(self)).cloned().collect();
        // Those in the middle become one, which only the very same ones establish.
        if all.len() > MOST {
            let middle = MOST / 4..all.len() - MOST / 4;
            let any_of = vec![(digest(&&all[middle.clone()]) as u64, true)];
            all.splice(middle, [Premise { any_of, text: "…".into(), is_guess: true }]);
        }
        all.into_iter().collect()
    }

    /// Those that do not follow from `given`.
    pub(crate) fn beyond<'a>(&'a self, given: &'a Self) -> impl Iterator<Item = &'a Premise> {
        self.iter().filter(|wanted| {
            !given.iter().any(|known| match &known.any_of[..] {
                [] => known == *wanted,
                literals => literals.iter().all(|literal| wanted.any_of.contains(literal)),
            })
        })
    }

    pub(crate) fn follow_from(&self, given: &Self) -> bool {
        self.beyond(given).next().is_none()
    }
}

impl FromIterator<Premise> for Premises {
    fn from_iter<I: IntoIterator<Item = Premise>>(premises: I) -> Self {
        let premises: Arc<[_]> = premises.into_iter().collect();
        Self((!premises.is_empty()).then_some(premises))
    }
}

/// The premises along a row of tokens. Each entry has the index of the token that follows it.
#[derive(Debug, Default)]
pub(crate) struct Trail {
    /// What is in force from there on.
    pub(super) changes: Vec<(usize, Premises)>,
    /// Those of a macro that was expanded there though it is a guess.
    pub(super) macros: Vec<(usize, Premises)>,
    /// Where a header's text is missing.
    pub(super) gaps: Vec<usize>,
    /// A header of which nothing was seen stands among the tokens, or before them.
    pub(crate) has_unseen: bool,
}

impl Trail {
    /// Whether text is missing between two of these tokens.
    pub(crate) fn has_gap(&self, tokens: &Range<usize>) -> bool {
        let next = self.gaps.partition_point(|&gap| gap <= tokens.start);
        self.gaps.get(next).is_some_and(|&gap| gap < tokens.end)
    }

    pub(crate) fn at(&self, token: usize) -> Premises {
        let after = self.changes.partition_point(|change| change.0 <= token);
        self.changes[..after].last().map(|change| change.1.clone()).unwrap_or_default()
    }

    /// What it takes for the size of a struct to be as it was worked out, if `measures` says that
    /// one is used.
    pub(crate) fn of_packing(&self, measures: bool) -> Premises {
        if measures && self.has_unseen { Premises::of_packing() } else { Premises::default() }
    }

    /// What the macros that gave these tokens take for granted.
    pub(crate) fn of_macros(&self, tokens: Range<usize>) -> Premises {
        let from = self.macros.partition_point(|used| used.0 < tokens.start);
        let used = self.macros[from..].iter().take_while(|used| used.0 < tokens.end);
        used.fold(Premises::default(), |all, used| all.and(&used.1))
    }
}
