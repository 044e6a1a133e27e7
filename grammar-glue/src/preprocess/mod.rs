//! The C preprocessor: text to tokens that know their place in the file.
//!
//! [`lexer`] cuts a whole file into tokens. [`run`] walks them, handing directives to
//! [`directive`] and macros to [`expand`]. [`preamble`] and [`cache`] keep what headers produce.

mod annotation;
mod arithmetic;
mod builtin;
mod cache;
mod conditional;
mod definition;
mod directive;
mod doubt;
mod effects;
mod expand;
mod include;
mod index;
mod lexer;
mod limits;
mod logic;
mod note;
mod plan;
mod pragma;
mod preamble;
mod premise;
mod presume;
mod project;
mod rivals;
mod run;
mod search;
mod skipped;
mod source;
mod splice;
mod substitute;
mod symbol;
#[cfg(test)]
mod tests;
mod token;
mod variants;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use cache::Cache;
pub(crate) use note::{Note, NoteKind, Skipped};
pub(crate) use plan::Choices;
pub(crate) use preamble::Preamble;
pub(crate) use premise::{Premise, Premises, Trail};
pub(crate) use symbol::Symbol;
pub(crate) use token::{Flags, Token, TokenKind};

use crate::files::normalize;
use crate::target::Target;
use crate::{Files, Lookup, MAX_FILE_SIZE, Options, ProblemKind, Span};
use limits::Exceeded;
use plan::{Decisions, Plan};
use run::{Output, Preprocessor};
use source::{Frame, Source};
use symbol::Spellings;
use token::Place;

/// A file after preprocessing. The translation unit is the preamble's tokens, then `tokens`.
pub(crate) struct Preprocessed {
    pub(crate) target: Target,
    pub(crate) preamble: Arc<Preamble>,
    /// The `#include` of each of the preamble's links, first to last.
    pub(crate) links: Vec<Span>,
    /// From the file's first token of code on, with the headers included after that.
    pub(crate) tokens: Vec<Token>,
    /// By position. The packing that the preamble leaves in force is the first, if there is one.
    pub(crate) notes: Vec<Note>,
    pub(crate) trail: Trail,
    pub(crate) decisions: Decisions,
    /// Only for the first reading of a file with an `#if`.
    pub(crate) plan: Option<Plan>,
    /// The preamble's too, and malformed annotations.
    pub(crate) problems: Vec<Finding>,
    /// Every header read, and every path tried for a missing one.
    pub(crate) includes: Vec<PathBuf>,
    pub(crate) lookups: Vec<Lookup>,
    /// Some header was not read, or not all of it.
    pub(crate) header_missing: bool,
    /// What every claim about the file takes for granted.
    pub(crate) presumed: Premises,
    pub(crate) guesses: Vec<Guess>,
    pub(crate) weak: Arc<Vec<Weak>>,
    spellings: Spellings,
}

impl Preprocessed {
    /// The text of a symbol in `tokens`, in `notes` or in the preamble.
    pub(crate) fn spelling<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.spellings.get(symbol).unwrap_or_else(|| self.preamble.spelling(symbol))
    }
}

/// A [`Problem`](crate::Problem), and the header whose absence it reports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Finding {
    pub(crate) kind: ProblemKind,
    pub(crate) span: Span,
    pub(crate) message: String,
    pub(crate) header: Option<String>,
}

/// An `#if` of the main file that tests a macro which nobody defined, after a header was missing,
/// or a limit to which a stand-in header gives no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Guess {
    /// From the directive that tests it to the `#endif`.
    pub(crate) span: Span,
    pub(crate) name: String,
}

/// The name in a `#pragma weak`, and what it is made an alias of.
pub(crate) type Weak = (Symbol, Option<Symbol>);

/// Preprocesses `text`, the contents of `path`. Call it anew after each edit.
pub(crate) fn preprocess(
    path: &Path,
    text: &str,
    options: &Options,
    files: &dyn Files,
    cache: &Cache,
) -> Preprocessed {
    preprocess_with(path, text, options, files, cache, &Choices::default())
}

pub(crate) fn preprocess_with(
    path: &Path,
    text: &str,
    options: &Options,
    files: &dyn Files,
    cache: &Cache,
    choices: &Choices,
) -> Preprocessed {
    let mut run = Preprocessor::new(files, cache, choices);
    run.main_folder = options.project.as_ref().and(normalize(path).parent()).map(Path::to_owned);
    run.begin_preamble(options);
    if text.len() as u64 > MAX_FILE_SIZE {
        run.report_limit(Place::default(), Exceeded::FileSize);
    } else {
        let mut source = Source::new(normalize(path), text, run.setup.dialect);
        run.main_spellings = std::mem::take(&mut source.spellings);
        run.output.tokens.reserve(source.lexed.tokens.len());
        run.frame = Frame::new(Arc::new(source), Flags::empty());
        run.read_all();
    }
    let hides_loop =
        |name| run.definition(name).is_some_and(|found| definition::has_loop(&found.tokens()));
    let may_hide = choices.branches.is_empty() && !run.decisions.is_empty();
    let plan = may_hide.then(|| Plan::new(Arc::clone(&run.frame.source), hides_loop));
    let Output { tokens, mut notes, mut trail, problems, mut includes, mut lookups, .. } =
        run.output;
    trail.has_unseen = run.carried.headers_unseen > 0;
    lookups.sort();
    lookups.dedup();
    notes.sort_by_key(|note| note.position);
    includes.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    includes.dedup();
    let mut spellings = run.main_spellings;
    spellings.copy_all(&run.spellings);
    let (target, preamble, links, guesses) =
        (run.setup.target, run.preamble, run.links, run.guesses);
    let weak = run.carried.weak;
    Preprocessed {
        weak,
        target,
        preamble,
        links,
        tokens,
        notes,
        trail,
        decisions: run.decisions,
        plan,
        problems,
        includes,
        lookups,
        header_missing: run.carried.headers_missed > 0,
        presumed: run.carried.presumed,
        guesses,
        spellings,
    }
}
