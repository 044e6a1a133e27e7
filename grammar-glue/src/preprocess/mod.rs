//! The C preprocessor: text to tokens that know their place in the file.

mod note;
mod symbol;
mod token;

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub(crate) use note::{Note, NoteKind};
pub(crate) use symbol::Symbol;
pub(crate) use token::{Flags, Token, TokenKind};

use crate::target::Target;
use crate::{DataModel, Files, Options, Problem, Span};
use symbol::Spellings;

/// A file after preprocessing. The translation unit is the preamble's tokens, then `tokens`.
pub(crate) struct Preprocessed {
    pub(crate) target: Target,
    pub(crate) preamble: Arc<Preamble>,
    /// From the file's first token of code on, with the headers included after that.
    pub(crate) tokens: Vec<Token>,
    /// By position. The packing that the preamble leaves in force is the first, if there is one.
    pub(crate) notes: Vec<Note>,
    /// The preamble's too, and malformed annotations.
    pub(crate) problems: Vec<Problem>,
    /// Every header read, and every path tried for a missing one.
    pub(crate) includes: Vec<PathBuf>,
    pub(crate) guesses: Vec<Guess>,
    spellings: Spellings,
}

impl Preprocessed {
    /// The text of a symbol in `tokens`, in `notes` or in the preamble.
    pub(crate) fn spelling<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.spellings.get(symbol).unwrap_or_else(|| self.preamble.spelling(symbol))
    }
}

/// An `#if` of the main file that tests a macro which nobody defined, after a header was missing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Guess {
    /// From the directive that tests it to the `#endif`.
    pub(crate) span: Span,
    pub(crate) name: String,
}

/// What the `#include`s before a file's first token of code produce: a chain with one link for
/// each. Files that begin alike share links, and a link lasts until a header or a flag changes.
#[derive(Default)]
pub(crate) struct Preamble {
    /// Never reused, so it stands for this link, its parents and the target.
    pub(crate) id: u64,
    /// None in the first link, which holds the predefined macros and `-include` files.
    pub(crate) parent: Option<Arc<Preamble>>,
    /// This link's alone. Rarely, they end inside a declaration.
    pub(crate) tokens: Vec<Token>,
    /// Only [`NoteKind::Pack`], beginning with the packing left in force by the parent, if any.
    pub(crate) notes: Vec<Note>,
    /// A place for what the parser makes of this link, so that it is shared and dropped with it.
    pub(crate) parsed: OnceLock<Box<dyn Any + Send + Sync>>,
    spellings: Spellings,
}

impl Preamble {
    /// The text of a symbol in this link or a parent.
    pub(crate) fn spelling<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.links().find_map(|link| link.spellings.get(symbol)).unwrap_or_default()
    }

    /// This link, then its parents.
    pub(crate) fn links(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |link| link.parent.as_deref())
    }
}

/// Header work shared between files and threads, bounded in size.
#[derive(Default)]
pub(crate) struct Cache {}

impl Cache {
    /// That file changed, appeared or went.
    pub(crate) fn forget(&self, _path: &Path) {}

    pub(crate) fn forget_all(&self) {}
}

/// Preprocesses `text`, the contents of `path`. Call it anew after each edit.
pub(crate) fn preprocess(
    _path: &Path,
    _text: &str,
    _options: &Options,
    _files: &dyn Files,
    _cache: &Cache,
) -> Preprocessed {
    Preprocessed {
        target: Target::new(DataModel::Lp64),
        preamble: Arc::default(),
        tokens: Vec::new(),
        notes: Vec::new(),
        problems: Vec::new(),
        includes: Vec::new(),
        guesses: Vec::new(),
        spellings: Spellings::default(),
    }
}
