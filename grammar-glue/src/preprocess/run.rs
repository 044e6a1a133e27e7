//! The state of one run over a file, and its main loop.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::definition::Macro;
use super::doubt::Braces;
use super::expand::Expansion;
use super::limits::{self, Exceeded};
use super::plan::{Choices, Decisions};
use super::preamble::Carried;
use super::search::Setup;
use super::source::Frame;
use super::symbol::Spellings;
use super::token::Place;
use super::{
    Cache, Finding, Flags, Guess, Note, Preamble, Premises, Symbol, Token, TokenKind, Trail,
};
use crate::{Files, Lookup, ProblemKind};

/// Definitions laid over those of a preamble. `None` is an `#undef`.
pub(super) type Macros = FxHashMap<Symbol, Option<Arc<Macro>>>;

/// What reading a stretch of text gives.
#[derive(Default)]
pub(super) struct Output {
    pub(super) tokens: Vec<Token>,
    pub(super) notes: Vec<Note>,
    pub(super) trail: Trail,
    pub(super) problems: Vec<Finding>,
    pub(super) includes: Vec<PathBuf>,
    pub(super) lookups: Vec<Lookup>,
    /// The hash of every path that was looked at, whether a file was there or not.
    pub(super) touched: FxHashSet<u128>,
}

pub(super) struct Preprocessor<'a> {
    pub(super) files: &'a dyn Files,
    pub(super) cache: &'a Cache,
    pub(super) choices: &'a Choices,
    /// The cache's epoch when this run began.
    pub(super) epoch: u64,
    pub(super) setup: Arc<Setup>,
    /// The main file's folder, if the project is searched: among rivals, the one there wins.
    pub(super) main_folder: Option<PathBuf>,
    pub(super) preamble: Arc<Preamble>,
    /// The `#include` of each of its links.
    pub(super) links: Vec<crate::Span>,

    // What has changed since the preamble's last link.
    pub(super) macros: Macros,
    pub(super) spellings: Spellings,
    /// The headers whose spellings are among those.
    pub(super) spelt: FxHashSet<u128>,
    pub(super) carried: Carried,
    /// A hash of the main file's directives that made those changes.
    pub(super) history: u128,

    pub(super) main_spellings: Spellings,
    pub(super) frame: Frame,
    /// How many files are open around the current one.
    pub(super) depth: usize,
    /// The main file's `#include` that is being read.
    pub(super) include_place: Place,
    /// A limit was passed, so no header is entered until the main file is reached again.
    pub(super) unwinding: bool,
    pub(super) expansion: Expansion,
    pub(super) output: Output,
    pub(super) guesses: Vec<Guess>,
    pub(super) decisions: Decisions,
    /// The guesses that the current text stands under.
    pub(super) premises: Premises,
    pub(super) braces: Braces,
}

impl<'a> Preprocessor<'a> {
    pub(super) fn new(files: &'a dyn Files, cache: &'a Cache, choices: &'a Choices) -> Self {
        Self {
            files,
            cache,
            choices,
            epoch: cache.epoch(),
            setup: Arc::default(),
            main_folder: None,
            preamble: Arc::default(),
            links: Vec::new(),
            macros: Macros::default(),
            spellings: Spellings::default(),
            spelt: FxHashSet::default(),
            carried: Carried::default(),
            history: 0,
            main_spellings: Spellings::default(),
            frame: Frame::default(),
            depth: 0,
            include_place: Place::default(),
            unwinding: false,
            expansion: Expansion::default(),
            output: Output::default(),
            guesses: Vec::new(),
            decisions: Decisions::default(),
            premises: Premises::default(),
            braces: Braces::default(),
        }
    }

    /// Reads the current file to its end.
    pub(super) fn read_all(&mut self) {
        while let Some(token) = self.read() {
            if token.is_identifier()
                && (matches!(self.entry(token.symbol), Some(Some(_))) || token.begins_pragma())
            {
                self.expand_use(token);
            } else {
                self.emit(token);
            }
        }
        self.close_conditionals();
        if let Some(place) = self.frame.source.lexed.unclosed_comment {
            self.report(ProblemKind::Syntax, place, "this comment has no closing `*/`");
        }
    }

    /// The current file's next token, after acting on the directives and comments before it.
    #[inline]
    pub(super) fn read(&mut self) -> Option<Token> {
        loop {
            let frame = &self.frame;
            let comment = frame.source.lexed.comments.get(frame.comment);
            if comment.is_some_and(|comment| comment.position <= frame.position) {
                self.read_comment();
                continue;
            }
            let token = *frame.rest().first()?;
            if token.begins_directive() {
                self.directive();
                continue;
            }
            self.frame.position += 1;
            return Some(Token { flags: token.flags | self.frame.flags, ..token });
        }
    }

    #[inline]
    pub(super) fn emit(&mut self, mut token: Token) {
        token.flags.remove(Flags::PAINTED | Flags::UNEXPANDED);
        if self.depth > 0 {
            token.flags |= Flags::HEADER;
            token.place = self.include_place;
        }
        self.braces.pass(&token, self.output.tokens.last());
        self.output.tokens.push(token);
    }

    /// The last `#define` or `#undef` of a name.
    #[inline]
    pub(super) fn entry(&self, name: Symbol) -> Option<&Option<Arc<Macro>>> {
        let inherited = || self.preamble.links().find_map(|link| link.macros.get(&name));
        self.macros.get(&name).or_else(inherited)
    }

    #[inline]
    pub(super) fn definition(&self, name: Symbol) -> Option<&Arc<Macro>> {
        self.entry(name)?.as_ref().filter(|definition| !definition.absent)
    }

    #[inline]
    pub(super) fn is_defined(&self, name: Symbol) -> bool {
        self.definition(name).is_some()
    }

    pub(super) fn spelling<'s>(&'s self, token: &'s Token) -> &'s str {
        let symbol = &token.symbol;
        let own = self.main_spellings.get(symbol).or_else(|| self.spellings.get(symbol));
        own.unwrap_or_else(|| self.preamble.spelling(symbol))
    }

    /// The text of tokens, with one space wherever there was any. It stops when it is too long to
    /// be a path or a message.
    pub(super) fn join(&self, tokens: &[Token]) -> String {
        let mut text = String::new();
        for token in tokens {
            if text.len() > 4096 {
                break;
            }
            if token.flags.contains(Flags::SPACE) && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(self.spelling(token));
        }
        text
    }

    /// A new token in the place of `model`.
    pub(super) fn token(&mut self, kind: TokenKind, text: &str, model: Token) -> Token {
        Token { symbol: self.spellings.intern(text), kind, ..model }
    }

    /// Reports a problem at a place in the current file.
    pub(super) fn report(&mut self, kind: ProblemKind, place: Place, message: &str) {
        self.add_problem(self.finding(kind, place, message));
    }

    pub(super) fn finding(&self, kind: ProblemKind, place: Place, message: &str) -> Finding {
        if self.depth == 0 {
            return Finding { kind, span: place.span(), message: message.into(), header: None };
        }
        let source = &self.frame.source;
        let name = source.path.file_name().unwrap_or_default().to_string_lossy();
        let message = if name.starts_with('<') {
            format!("in the compiler flags: {message}")
        } else {
            format!("in {name}:{}: {message}", source.line(place.start))
        };
        Finding { kind, span: self.include_place.span(), message, header: None }
    }

    pub(super) fn report_limit(&mut self, place: Place, limit: Exceeded) {
        let once = matches!(limit, Exceeded::FileTokens | Exceeded::HeaderTokens);
        let message = limit.message();
        if !(once && self.output.problems.iter().any(|old| old.message.ends_with(&message))) {
            self.report(ProblemKind::Limit, place, &message);
        }
    }

    pub(super) fn add_problem(&mut self, problem: Finding) {
        let problems = &mut self.output.problems;
        let has_room = problems.len() < limits::PROBLEMS
            || problems.iter().all(|old| old.kind != problem.kind);
        if has_room && !problems.contains(&problem) {
            problems.push(problem);
        }
    }
}
