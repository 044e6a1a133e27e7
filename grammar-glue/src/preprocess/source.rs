//! A file cut into tokens, and a reader's place in it.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::conditional::Conditional;
use super::lexer::{Dialect, Lexed, lex};
use super::symbol::Spellings;
use super::{Flags, Symbol, Token};
use crate::files::identity;
use crate::observed::{Question, note};

#[derive(Debug, Default)]
pub(super) struct Source {
    pub(super) path: PathBuf,
    pub(super) lexed: Lexed,
    pub(super) spellings: Spellings,
    /// `X`, if an `#ifndef X` encloses the whole file and is its include guard.
    pub(super) guard: Option<Symbol>,
    /// The headers of which this is what they agree on.
    pub(super) rivals: Vec<PathBuf>,
    /// A hash of its text, if it is a header on the disk.
    pub(super) digest: Option<u128>,
    /// The offset of the last byte of each line end.
    line_ends: Vec<u32>,
    identity: OnceLock<u128>,
}

impl Source {
    pub(super) fn new(path: PathBuf, text: &str, dialect: Dialect) -> Self {
        let mut spellings = Spellings::default();
        let lexed = lex(text, dialect, &mut spellings);
        let bytes = text.as_bytes();
        let line_ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
            .map(|at| at as u32)
            .collect();
        let mut source = Self { path, lexed, spellings, line_ends, ..Self::default() };
        source.guard = source.find_guard();
        source
    }

    /// The line of an offset, from 1.
    pub(super) fn line(&self, offset: u32) -> i64 {
        self.line_ends.partition_point(|&end| end < offset) as i64 + 1
    }

    /// The same for every path to the file, for `#pragma once`.
    pub(super) fn identity(&self) -> u128 {
        let identity = *self.identity.get_or_init(|| identity(&self.path));
        note(|| Question::Real(self.path.clone()), identity)
    }

    /// Whether it has an include guard or a `#pragma once`.
    pub(super) fn is_guarded(&self) -> bool {
        let is_once = |words: &[Token]| words[0].is("pragma") && words[1].is("once");
        self.guard.is_some() || self.lexed.tokens.windows(2).any(is_once)
    }

    /// Roughly the bytes that it holds.
    pub(super) fn weight(&self) -> usize {
        size_of_val(&*self.lexed.tokens) + size_of_val(&*self.line_ends) + self.spellings.weight()
    }

    /// The line that begins with the token at `start`.
    pub(super) fn line_from(&self, start: usize) -> &[Token] {
        let rest = &self.lexed.tokens[start..];
        let next = rest.iter().skip(1).position(|token| token.flags.contains(Flags::LINE_START));
        next.map_or(rest, |length| &rest[..=length])
    }

    /// The index of the first `#elif`, `#else` or `#endif` from `start` on that belongs to no
    /// `#if` after `start`.
    pub(super) fn group_end(&self, start: usize) -> Option<usize> {
        let mut depth = 0usize;
        (start..self.lexed.tokens.len()).find(|&at| {
            match self.directive_at(at) {
                Some("if" | "ifdef" | "ifndef") => depth += 1,
                Some("endif") if depth > 0 => depth -= 1,
                Some("elif" | "elifdef" | "elifndef" | "else" | "endif") => return depth == 0,
                _ => {}
            }
            false
        })
    }

    /// The name of the directive that begins at a token.
    #[inline]
    pub(super) fn directive_at(&self, at: usize) -> Option<&str> {
        match &self.lexed.tokens[at..] {
            [hash, name, ..] if hash.begins_directive() => {
                if name.flags.contains(Flags::LINE_START) { None } else { name.symbol.short_text() }
            }
            _ => None,
        }
    }

    fn find_guard(&self) -> Option<Symbol> {
        let line = self.line_from(0);
        let name = match (self.directive_at(0)?, &line[2..]) {
            ("ifndef", [name]) => name,
            ("if", [not, defined, name] | [not, defined, _, name, _])
                if not.is("!") && defined.is("defined") =>
            {
                name
            }
            _ => return None,
        };
        let end = self.group_end(line.len())?;
        let is_last = end + self.line_from(end).len() == self.lexed.tokens.len();
        let encloses = is_last && self.directive_at(end) == Some("endif");
        (encloses && self.defines_as_guard(name, end - line.len())).then_some(name.symbol)
    }

    /// Tells a guard, around `length` tokens, from a default such as `#ifndef N`, `#define N 4`.
    fn defines_as_guard(&self, name: &Token, length: usize) -> bool {
        let spelling = self.spellings.get(&name.symbol).unwrap_or_default().to_uppercase();
        let names_header = spelling.split('_').any(|word| matches!(word, "H" | "INCLUDED"));
        let starts =
            (0..self.lexed.tokens.len()).filter(|&at| self.directive_at(at) == Some("define"));
        starts.map(|at| self.line_from(at)).any(|line| match line {
            [_, _, defined, body @ ..] if defined.symbol == name.symbol => {
                body.is_empty() && (names_header || line.len() < length)
                    || names_header && line.len() < length
            }
            _ => false,
        })
    }
}

/// A file that is being read.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) source: Arc<Source>,
    /// The index of the next token, and of the next comment.
    pub(super) position: usize,
    pub(super) comment: usize,
    /// What each of its tokens gets.
    pub(super) flags: Flags,
    /// Where in the search path `#include_next` goes on.
    pub(super) next_directory: Option<usize>,
    pub(super) conditionals: Vec<Conditional>,
    /// What `#line` adds to line numbers, and the string that it gave.
    pub(super) line_shift: i64,
    pub(super) name: Option<Symbol>,
}

impl Frame {
    pub(super) fn new(source: Arc<Source>, flags: Flags) -> Self {
        Self { source, flags, ..Self::default() }
    }

    pub(super) fn rest(&self) -> &[Token] {
        &self.source.lexed.tokens[self.position..]
    }

    /// Looks ahead for the end of `depth` open parentheses. If there is none, the error says how
    /// many tokens were looked at.
    pub(super) fn closes(&self, mut depth: usize) -> Result<(), usize> {
        let tokens = &self.source.lexed.tokens;
        let (mut at, mut depths_at_if) = (self.position, Vec::new());
        while let Some(token) = tokens.get(at) {
            if token.begins_directive() {
                // Only one branch is read, so two that each open a parenthesis open one.
                match self.source.directive_at(at) {
                    Some("if" | "ifdef" | "ifndef") => depths_at_if.push(depth),
                    Some("elif" | "else") => depth = *depths_at_if.last().unwrap_or(&depth),
                    Some("endif") => drop(depths_at_if.pop()),
                    _ => {}
                }
                at += self.source.line_from(at).len();
                continue;
            }
            depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
            if depth == 0 {
                return Ok(());
            }
            at += 1;
        }
        Err(at - self.position)
    }
}
