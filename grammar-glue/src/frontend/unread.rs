//! The names that text may define which was not understood, or which a guessed `#if` skips.

use super::outline::{Text, Understood};
use crate::preprocess::{NoteKind, Symbol, Token, TokenKind};
use crate::syntax::scan;
use crate::syntax::split::{self, Item};
use crate::syntax::symbols::*;

#[derive(Clone)]
pub(super) struct Unread {
    pub(super) name: Symbol,
    /// The text says `static`.
    pub(super) internal: bool,
}

impl Text<'_> {
    pub(super) fn unread_definitions(&self, items: &[Item], read: &[Understood]) -> Vec<Unread> {
        let mut found = Vec::new();
        for (item, _) in items.iter().zip(read).filter(|(_, read)| read.is_partial) {
            found.extend(may_define(self.source.tokens, item));
        }
        for note in self.notes {
            let NoteKind::Guess { skipped, .. } = &note.kind else { continue };
            let around = items.get(items.partition_point(|item| item.range.end <= note.position));
            let is_in_body = around
                .and_then(|item| Some(item.range.start + item.body?))
                .is_some_and(|body| body < note.position);
            if !is_in_body || closes_block(&skipped.tokens) {
                let items = split::items(&skipped.tokens, None);
                found.extend(items.iter().flat_map(|item| may_define(&skipped.tokens, item)));
            }
        }
        found
    }

    /// The text of every `asm`, in a function or outside, with its lines as the assembler gets them.
    pub(super) fn assembly(&self) -> String {
        let (source, mut text) = (self.source, String::new());
        let keywords = ["asm", "__asm", "__asm__"].map(Symbol::of);
        let is_string = |at: &usize| source.tokens[*at].kind == TokenKind::String;
        for keyword in (0..source.tokens.len()).filter(|&at| keywords.contains(&source.symbol(at)))
        {
            let after = keyword..source.tokens.len();
            let first =
                after.clone().take_while(|&at| source.symbol(at) != SEMICOLON).find(is_string);
            let strings = (first.unwrap_or(after.end)..after.end).take_while(is_string);
            text.extend(strings.map(|at| source.text(at).trim_matches('"')).chain(["\n"]));
        }
        text.replace("\\n", "\n").replace("\\t", " ")
    }
}

/// Whether it closes a brace that it did not open, and so may end one function and begin another.
fn closes_block(tokens: &[Token]) -> bool {
    let mut depth = 0;
    tokens.iter().any(|token| {
        depth += i32::from(token.symbol == OPEN_BRACE) - i32::from(token.symbol == CLOSE_BRACE);
        depth < 0
    })
}

fn may_define(tokens: &[Token], item: &Item) -> Vec<Unread> {
    let Item { range, body, .. } = item;
    let tokens = &tokens[range.start..body.map_or(range.end, |body| range.start + body)];
    let symbol = |at| scan::symbol(tokens, at);
    let outside = || tokens.iter().take_while(|token| token.symbol != OPEN_BRACE);
    let says = |word: &str| outside().any(|token| token.symbol == Symbol::of(word));
    // A head may stand in one branch of an `#if`, and its body after the `#endif`.
    let is_head = tokens.last().is_some_and(|token| token.symbol != SEMICOLON);
    let is_alias = ["alias", "__alias__", "ifunc", "__ifunc__"].into_iter().any(says);
    let mut names = Vec::new();
    if is_head || is_alias {
        // `int f(…)`, or `int API(f)(…)`
        let is_called = |&at: &usize| {
            matches!((symbol(at + 1), symbol(at + 2)), (OPEN_PAREN, _) | (CLOSE_PAREN, OPEN_PAREN))
        };
        names.extend(scan::names(tokens).filter(is_called).map(symbol));
    }
    if says("=") || is_alias || !says("extern") && !says("typedef") {
        names.extend(scan::declared(tokens));
        // `SECTION(".rom") const int n = 4;` does not begin as a declaration does.
        let before_value =
            scan::names(tokens).take_while(|&at| symbol(at.wrapping_sub(1)) != ASSIGN);
        let is_given = |&at: &usize| matches!(symbol(at + 1), ASSIGN | OPEN_BRACKET);
        names.extend(before_value.filter(|_| says("=")).filter(is_given).map(symbol));
    }
    let internal = says("static");
    names.into_iter().map(|name| Unread { name, internal }).collect()
}
