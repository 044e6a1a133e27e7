//! The problems of one update, in the main file's positions.

use rustc_hash::FxHashSet;

use super::notes::Placed;
use crate::preprocess::{Finding, Flags, Guess, Token};
use crate::syntax::{Fault, Source};
use crate::{AnnotationStyle, Problem, ProblemKind, Span};

/// A file that is not C has a fault on every line, and the first few say so well enough.
const MOST_FAULTS: usize = 100;

/// How many names a missing header's message gives as guessed.
const MOST_GUESSES: usize = 3;

#[derive(Default)]
pub(super) struct Problems {
    list: Vec<Problem>,
    faults: usize,
}

impl Problems {
    /// A fault among `source`'s tokens. `include` is given for those of the preamble.
    pub(super) fn fault(&mut self, source: Source, fault: &Fault, include: Option<Span>) {
        let at = fault.at.min(source.tokens.len() - 1);
        let token: Token = source.tokens[at];
        let in_header = include.is_some() || token.flags.contains(Flags::HEADER);
        // A missing header is reported at its `#include`, and a system's is not the author's to mend.
        let hidden = fault.kind == ProblemKind::MissingInclude
            || in_header && token.flags.contains(Flags::SYSTEM);
        if hidden || self.faults == MOST_FAULTS {
            return;
        }
        let message = if in_header {
            let near =
                (at.saturating_sub(3)..source.tokens.len().min(at + 3)).map(|at| source.text(at));
            let near: String = near.collect::<Vec<_>>().join(" ").chars().take(80).collect();
            format!("in this header, near `{near}`: {}", fault.message)
        } else {
            fault.message.clone()
        };
        self.faults += 1;
        self.list.push(Problem {
            kind: fault.kind,
            span: include.unwrap_or(token.span()),
            message,
        });
    }

    pub(super) fn unattached(&mut self, annotations: &[Placed]) {
        for placed in annotations {
            let message = match placed.annotation.style {
                AnnotationStyle::Hls => "this annotation is in no loop",
                AnnotationStyle::Comment => {
                    "no loop follows this annotation, and no loop's head ends on its line"
                }
                AnnotationStyle::Pragma | AnnotationStyle::PragmaOperator => {
                    "no loop follows this annotation"
                }
            };
            self.reject(placed, message);
        }
    }

    pub(super) fn reject(&mut self, placed: &Placed, message: &str) {
        let span = placed.annotation.span.clone();
        self.list.push(Problem { kind: ProblemKind::Annotation, span, message: message.into() });
    }

    /// With the preprocessor's, by position, and the header that each of them misses.
    pub(super) fn finish(
        mut self,
        mut earlier: Vec<Finding>,
        guesses: &[Guess],
    ) -> (Vec<Problem>, Vec<Option<String>>) {
        // What the preprocessor has reported leaves a hole in the tokens, which is no second fault.
        let known: FxHashSet<_> = earlier.iter().map(|problem| problem.span.start).collect();
        self.list.retain(|problem| !known.contains(&problem.span.start));
        self.list.dedup_by_key(|problem| (problem.kind, problem.span.clone()));
        if let Some(first) =
            earlier.iter_mut().find(|problem| problem.kind == ProblemKind::MissingInclude)
        {
            tell_of_guesses(first, guesses);
        }
        let earlier = earlier.into_iter().map(|Finding { kind, span, message, header }| {
            (Problem { kind, span, message }, header)
        });
        let mut all: Vec<_> = self.list.into_iter().map(|it| (it, None)).chain(earlier).collect();
        all.sort_by_key(|(problem, _)| problem.span.start);
        all.into_iter().unzip()
    }
}

/// The branches taken after a missing header may not be the compiler's, and bounds follow them.
fn tell_of_guesses(problem: &mut Finding, guesses: &[Guess]) {
    let mut later: Vec<_> =
        guesses.iter().filter(|guess| guess.span.start >= problem.span.end).collect();
    later.sort_by_key(|guess| guess.span.start);
    let mut seen = FxHashSet::default();
    later.retain(|guess| seen.insert(&guess.name));
    let names: Vec<_> =
        later.iter().take(MOST_GUESSES).map(|guess| format!("`{}`", guess.name)).collect();
    if !names.is_empty() {
        let more = if later.len() > names.len() { " and others" } else { "" };
        problem.message +=
            &format!(". Until then, each `#if` on {}{more} is a guess", names.join(", "));
    }
}
