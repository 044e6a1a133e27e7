//! What can be told from tokens alone, whether or not they parse.

use super::symbols::*;
use super::words;
use crate::preprocess::{Symbol, Token, TokenKind};

pub(crate) fn symbol(tokens: &[Token], index: usize) -> Symbol {
    tokens.get(index).map_or(END, |token| token.symbol)
}

/// Whether the token is an identifier or a keyword.
pub(crate) fn is_word(tokens: &[Token], index: usize) -> bool {
    tokens.get(index).is_some_and(|token| token.kind == TokenKind::Identifier)
}

/// Whether the token is an identifier that some dialect lets a program declare.
pub(crate) fn is_name(tokens: &[Token], index: usize) -> bool {
    is_word(tokens, index) && words::certain(tokens[index].symbol).is_none()
}

/// The bracket that closes the one at `open`. Other kinds of bracket are not counted.
pub(crate) fn closing(tokens: &[Token], open: usize) -> Option<usize> {
    let opener = symbol(tokens, open);
    let closer = match opener {
        OPEN_PAREN => CLOSE_PAREN,
        OPEN_BRACKET => CLOSE_BRACKET,
        OPEN_BRACE => CLOSE_BRACE,
        _ => return None,
    };
    let mut depth = 0usize;
    let length = tokens[open..].iter().position(|token| {
        depth += usize::from(token.symbol == opener);
        depth -= usize::from(token.symbol == closer);
        depth == 0
    });
    length.map(|length| open + length)
}

/// The last token of the head that begins with the keyword at `keyword`, such as `while (...)`.
pub(crate) fn head_end(tokens: &[Token], keyword: usize) -> usize {
    let parenthesized = symbol(tokens, keyword + 1) == OPEN_PAREN;
    parenthesized.then(|| closing(tokens, keyword + 1)).flatten().unwrap_or(keyword)
}

/// Just past the statement that begins at `at`, or the best guess if it is malformed.
pub(crate) fn statement_end(tokens: &[Token], mut at: usize) -> usize {
    let mut unfinished = Vec::new();
    loop {
        match symbol(tokens, at) {
            keyword @ (IF | FOR | WHILE | SWITCH | DO) => {
                unfinished.push(keyword);
                at = if keyword == DO { at } else { head_end(tokens, at) } + 1;
                continue;
            }
            _ if is_word(tokens, at) && symbol(tokens, at + 1) == COLON => {
                at += 2;
                continue;
            }
            OPEN_BRACE => at = closing(tokens, at).map_or(tokens.len(), |close| close + 1),
            _ => at = simple_statement_end(tokens, at),
        }
        loop {
            match (unfinished.pop(), symbol(tokens, at)) {
                (None, _) => return at,
                (Some(IF), ELSE) => break at += 1,
                (Some(DO), WHILE) => at = simple_statement_end(tokens, at),
                _ => {}
            }
        }
    }
}

fn simple_statement_end(tokens: &[Token], mut at: usize) -> usize {
    loop {
        match symbol(tokens, at) {
            END | CLOSE_BRACE => return at.min(tokens.len()),
            SEMICOLON => return at + 1,
            _ => at = closing(tokens, at).unwrap_or(at) + 1,
        }
    }
}

/// Whether `__asm void f(void) {` or the like begins at `start`. Keil's have bodies in assembly.
pub(crate) fn begins_assembly_function(tokens: &[Token], start: usize) -> bool {
    let mut words = (start..start + 4).take_while(|&at| is_word(tokens, at + 1));
    words.any(|at| words::certain(symbol(tokens, at)) == Some(words::Word::Asm))
}

/// Whether the tokens have this name with a colon after it.
pub(crate) fn has_label(tokens: &[Token], name: Symbol) -> bool {
    tokens.windows(2).any(|pair| pair[0].symbol == name && pair[1].symbol == COLON)
}

/// The identifiers that could name an object or a function.
pub(crate) fn names(tokens: &[Token]) -> impl Iterator<Item = usize> {
    (0..tokens.len()).filter(move |&index| {
        is_name(tokens, index) && !matches!(symbol(tokens, index.wrapping_sub(1)), DOT | ARROW)
    })
}
