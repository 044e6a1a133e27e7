//! A file's tokens as a row of declarations and function definitions.
//!
//! No name needs a meaning here. Where brackets do not balance, the layout decides: a definition
//! that begins a line, or a `}` in the first column, ends what was left open.

use std::cell::Cell;
use std::ops::Range;

use super::scan::{begins_assembly_function, closing, is_name, is_word, symbol};
use super::symbols::*;
use super::words::{self, Word};
use crate::preprocess::{Flags, Token, TokenKind};

/// How far to look for the `{` of what may be a function's head.
const LONGEST_HEAD: usize = 400;

/// After this many bodies that never close, any `}` in the first column ends one.
const MOST_OVERRUNS: usize = 16;

/// How many items to look back over for the function that they are the rest of.
const LONGEST_REST: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Item {
    pub(crate) range: Range<usize>,
    /// Where a function's body opens, counted from the item's start.
    pub(crate) body: Option<usize>,
    /// A header that it includes is missing.
    pub(crate) incomplete: bool,
}

impl Item {
    fn new(range: Range<usize>, body: Option<usize>) -> Self {
        Self { range, body, incomplete: false }
    }

    /// The item less its first `count` tokens.
    pub(crate) fn without(self, count: usize) -> Self {
        let range = self.range.start + count..self.range.end;
        Self { range, body: self.body.map(|body| body - count), ..self }
    }
}

/// `text` is what the tokens' spans refer to. A preamble's tokens have none.
pub(crate) fn items(tokens: &[Token], text: Option<&str>) -> Vec<Item> {
    Splitter { tokens, text, overruns: Cell::new(0) }.items()
}

/// Where a definition may begin inside a head that does not parse, after half-typed text.
pub(crate) fn restarts(tokens: &[Token], head: Range<usize>) -> impl Iterator<Item = usize> {
    let splitter = Splitter { tokens, text: None, overruns: Cell::new(0) };
    let begins_line = |at: &usize| tokens[*at].flags.contains(Flags::LINE_START);
    head.skip(1).filter(begins_line).filter(move |&at| splitter.begins_definition(at))
}

struct Splitter<'a> {
    tokens: &'a [Token],
    text: Option<&'a str>,
    /// How many bodies were searched to the end of the file in vain.
    overruns: Cell<usize>,
}

impl Splitter<'_> {
    fn items(&self) -> Vec<Item> {
        let mut items = Vec::new();
        let mut at = 0;
        while at < self.tokens.len() {
            let item = match self.symbol(at) {
                CLOSE_BRACE => self.stray_brace(at, &mut items),
                OPEN_BRACE => match self.old_style_head(&items) {
                    Some(index) => {
                        let start = items[index].range.start;
                        items.truncate(index);
                        self.function(start, at)
                    }
                    None => Item::new(at..self.body_end(at), None),
                },
                _ => self.item(at),
            };
            at = item.range.end;
            items.push(item);
        }
        items
    }

    fn symbol(&self, at: usize) -> crate::preprocess::Symbol {
        symbol(self.tokens, at)
    }

    fn word(&self, at: usize) -> Option<Word> {
        words::certain(self.symbol(at))
    }

    fn item(&self, start: usize) -> Item {
        let declaration = |end| Item::new(start..end, None);
        let (mut parens, mut braces, mut initialized) = (0usize, 0usize, false);
        let statement = self.word(start) == Some(Word::Statement)
            || begins_assembly_function(self.tokens, start);
        for at in start..self.tokens.len() {
            let unfinished = parens + braces > 0 || initialized || statement;
            if unfinished && at > start && self.in_first_column(at) && self.begins_definition(at) {
                return declaration(at);
            }
            match self.symbol(at) {
                OPEN_PAREN | OPEN_BRACKET => parens += 1,
                CLOSE_PAREN | CLOSE_BRACKET => parens = parens.saturating_sub(1),
                ASSIGN if parens + braces == 0 => initialized = true,
                SEMICOLON if braces == 0 && !(statement && parens > 0) => {
                    return declaration(at + 1);
                }
                OPEN_BRACE if braces > 0 || initialized || self.opens_members(start, at) => {
                    braces += 1;
                }
                OPEN_BRACE if statement => return declaration(self.body_end(at)),
                OPEN_BRACE => return self.function(start, at),
                CLOSE_BRACE if braces == 0 => return declaration(at),
                CLOSE_BRACE => braces -= 1,
                _ => {}
            }
        }
        declaration(self.tokens.len())
    }

    fn function(&self, start: usize, open: usize) -> Item {
        Item::new(start..self.body_end(open), Some(open - start))
    }

    /// Whether the `{` at `open` follows `struct`, `union` or `enum`, with a tag and attributes.
    fn opens_members(&self, start: usize, open: usize) -> bool {
        let tagged =
            |&at: &usize| matches!(self.word(at), Some(Word::Struct | Word::Union | Word::Enum));
        let Some(keyword) = (start..open).rev().find(tagged) else { return false };
        let mut at = keyword + 1;
        while at < open {
            // A name with parentheses is a function, unless it is an unknown macro before the tag.
            let attribute = matches!(self.word(at - 1), Some(Word::Attribute | Word::AlignAs));
            at = match self.symbol(at) {
                OPEN_PAREN if !attribute && at != keyword + 2 => return false,
                OPEN_PAREN | OPEN_BRACKET => closing(self.tokens, at).unwrap_or(open),
                COLON => return true,
                _ if is_word(self.tokens, at) => at,
                _ => return false,
            } + 1;
        }
        at == open
    }

    /// Just past the body that opens at `open`.
    fn body_end(&self, open: usize) -> usize {
        let mut depth = 0usize;
        let mut outdented = None;
        for at in open..self.tokens.len() {
            match self.symbol(at) {
                OPEN_BRACE => depth += 1,
                CLOSE_BRACE if depth == 1 => return at + 1,
                CLOSE_BRACE if self.overruns.get() > MOST_OVERRUNS && self.in_first_column(at) => {
                    return at + 1;
                }
                CLOSE_BRACE => {
                    depth -= 1;
                    outdented = outdented.or_else(|| self.in_first_column(at).then_some(at + 1));
                }
                _ if self.in_first_column(at) && self.begins_definition(at) => {
                    return outdented.unwrap_or(at);
                }
                _ => {}
            }
        }
        self.overruns.update(|count| count + 1);
        let end = self.tokens.len();
        let follows_statement = |at: usize| matches!(self.symbol(at - 1), SEMICOLON | CLOSE_BRACE);
        let next =
            || (open + 1..end).find(|&at| follows_statement(at) && self.begins_definition(at));
        outdented.or_else(next).unwrap_or(end)
    }

    /// A `}` that closes nothing belongs to the function before it, if that one ended on an
    /// indented line: it has a `}` too many or a `{` too few, and all up to here is its body.
    fn stray_brace(&self, at: usize, items: &mut Vec<Item>) -> Item {
        let last =
            (0..items.len()).rev().take(LONGEST_REST).find(|&index| items[index].body.is_some());
        match last.filter(|&index| !self.in_first_column(items[index].range.end - 1)) {
            Some(index) => {
                let Item { range, body, .. } = items[index].clone();
                items.truncate(index);
                Item::new(range.start..at + 1, body)
            }
            None => Item::new(at..at + 1, None),
        }
    }

    /// The item that holds a K&R head, when the items after it declare its parameters.
    fn old_style_head(&self, items: &[Item]) -> Option<usize> {
        let declarations = items.iter().enumerate().rev().take(LONGEST_HEAD);
        let mut declarations = declarations.take_while(|(_, item)| item.body.is_none());
        let found = declarations.find(|(_, item)| item.range.clone().any(|at| self.names_at(at)));
        found.map(|(index, _)| index)
    }

    /// Whether `(a, b)` stands at `open`, after a name and before a declaration.
    fn names_at(&self, open: usize) -> bool {
        if self.symbol(open) != OPEN_PAREN || !is_name(self.tokens, open.wrapping_sub(1)) {
            return false;
        }
        let mut at = open + 1;
        while is_name(self.tokens, at) && self.symbol(at + 1) == COMMA {
            at += 2;
        }
        if !is_name(self.tokens, at) || self.symbol(at + 1) != CLOSE_PAREN {
            return false;
        }
        // In `int (*f(a))() int a;` the declarator goes on after the list.
        at += 2;
        while matches!(self.symbol(at), CLOSE_PAREN | OPEN_PAREN | OPEN_BRACKET) {
            at = closing(self.tokens, at).unwrap_or(at) + 1;
        }
        is_word(self.tokens, at) && !matches!(self.word(at), Some(Word::Attribute | Word::Asm))
    }

    /// Whether a type, a name, parameters and a `{` follow from `start`.
    fn begins_definition(&self, start: usize) -> bool {
        let tokens = &self.tokens[..self.tokens.len().min(start + LONGEST_HEAD)];
        let mut at = start;
        while is_word(tokens, at) || at > start && symbol(tokens, at) == STAR {
            match self.word(at) {
                Some(Word::Attribute) => at = closing(tokens, at + 1).unwrap_or(at),
                Some(word) if !word.is_specifier() => return false,
                _ => {}
            }
            at += 1;
        }
        at >= start + 2
            && is_name(tokens, at - 1)
            && symbol(tokens, at) == OPEN_PAREN
            && closing(tokens, at).is_some_and(|close| symbol(tokens, close + 1) == OPEN_BRACE)
    }

    /// A token from a macro counts if it is the first of a use that stands there.
    fn in_first_column(&self, at: usize) -> bool {
        let (token, Some(text)) = (&self.tokens[at], self.text) else { return false };
        let start = token.span().start;
        let first_of_use = || {
            token.kind == TokenKind::Identifier
                && token.flags.contains(Flags::MACRO)
                && (at == 0 || self.tokens[at - 1].span().end <= start)
        };
        (token.flags.contains(Flags::LINE_START) || first_of_use())
            && !token.flags.contains(Flags::HEADER)
            && (start == 0 || matches!(text.as_bytes().get(start - 1), Some(b'\n' | b'\r')))
    }
}
