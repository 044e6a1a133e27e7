//! The pragmas and comments that matter after preprocessing.

use std::sync::Arc;

use loopbound_cfg::Name;
use rustc_hash::FxHashSet;

use super::{Symbol, Token};
use crate::digest::digest;
use crate::{AnnotationStyle, Span};

/// A pragma or a comment. Those in a header are dropped, but for `pack` and guesses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Note {
    /// The index of the token that follows it.
    pub(crate) position: usize,
    /// The whole comment, directive (without its line end) or `_Pragma(...)`.
    pub(crate) span: Span,
    pub(crate) kind: NoteKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NoteKind {
    /// `#pragma pack`, with `push` and `pop` worked out: the packing from here on.
    Pack(Option<u8>),
    /// A declared bound. Macros in `min` and `max` are expanded, and `max` is not empty.
    Bound { style: AnnotationStyle, min: Vec<Token>, max: Vec<Token>, max_span: Span },
    /// `// loopbound: forever`
    Forever,
    /// `// loopbound: allow CODE, CODE`
    Allow(Vec<String>),
    /// An `#if` that was a [`Guess`](super::Guess), and how many tokens the taken branch gave.
    Guess { taken: usize, skipped: Arc<Skipped> },
}

/// The branches of a guessed `#if` that were not taken, or what else a macro's use may come to.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Skipped {
    /// The macro that the guess is about.
    pub(crate) name: Name,
    /// What reasons call the text: `#if A`, or the macro's name.
    pub(crate) label: Name,
    /// With macros expanded, and without directives.
    pub(crate) tokens: Vec<Token>,
    pub(crate) symbols: FxHashSet<Symbol>,
    /// Of all the above.
    pub(crate) digest: u128,
}

impl Skipped {
    pub(super) fn of_test(name: &str, tokens: Vec<Token>) -> Self {
        Self::new(name, &format!("#if {name}"), tokens)
    }

    pub(super) fn of_macro(name: &str, tokens: Vec<Token>) -> Self {
        Self::new(name, name, tokens)
    }

    fn new(name: &str, label: &str, tokens: Vec<Token>) -> Self {
        let symbols: Vec<_> = tokens.iter().map(|token| token.symbol).collect();
        let (digest, symbols) = (digest(&(label, &symbols)), symbols.into_iter().collect());
        Self { name: name.into(), label: label.into(), tokens, symbols, digest }
    }
}
