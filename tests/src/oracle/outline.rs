//! Finds functions, loops and jumps among tokens. It shares nothing with the product's parser.

use std::ops::RangeInclusive;

use super::tokens::{Token, closer, find};

/// A function's definition, by the indices of its tokens.
pub(super) struct Definition {
    pub start: usize,
    pub name: usize,
    /// The braces of its body.
    pub open: usize,
    pub close: usize,
}

pub(super) struct Loop {
    /// For a label, it ends with the last jump back. For a dispatch, it is just one `goto`.
    pub span: RangeInclusive<usize>,
    /// The statement that a `for`, `while` or `do` repeats.
    pub body: Option<RangeInclusive<usize>>,
}

const NOT_NAMES: [&str; 10] = [
    "__attribute__",
    "__attribute",
    "__asm__",
    "asm",
    "__typeof__",
    "typeof",
    "_Alignas",
    "_Atomic",
    "void",
    "int",
];

pub(super) fn definitions(tokens: &[Token]) -> Vec<Definition> {
    let mut found = Vec::new();
    // The declaration being read, and the last one that may head a K&R definition.
    let (mut start, mut name, mut old_style) = (0, None, None);
    let mut at = 0;
    while let Some(end) = closer(tokens, at) {
        match tokens[at].text {
            ";" => (start, name) = (at + 1, None),
            "{" => {
                let head = match tokens[at.saturating_sub(1)].text {
                    ")" => name.map(|name| (start, name)),
                    ";" => old_style,
                    _ => None,
                };
                if let Some((first, called)) = head {
                    found.push(Definition { start: first, name: called, open: at, close: end });
                    (start, name) = (end + 1, None);
                }
            }
            "(" if at > 0 && name.is_none() && is_name(&tokens[at - 1]) => {
                name = Some(at - 1);
                if tokens.get(end + 1).is_some_and(Token::is_word) {
                    old_style = Some((start, at - 1));
                }
            }
            // A declarator in brackets, as of a function that returns a pointer to another.
            "(" if name.is_none() && tokens[at + 1].text == "*" => {
                name = (at + 1..end).find(|&word| tokens[word + 1].text == "(");
            }
            _ => {}
        }
        at = end + 1;
    }
    found
}

fn is_name(token: &Token) -> bool {
    token.is_word() && !NOT_NAMES.contains(&token.text)
}

/// The last token of the statement that starts at `at`.
pub(super) fn statement_end(tokens: &[Token], mut at: usize) -> Option<usize> {
    let is = |at: usize, text| tokens.get(at).is_some_and(|token| token.text == text);
    loop {
        at = match tokens.get(at)?.text {
            "{" => return closer(tokens, at),
            "for" | "while" | "switch" => closer(tokens, at + 1)? + 1,
            "do" => return find(tokens, statement_end(tokens, at + 1)? + 1, ";"),
            "if" => match statement_end(tokens, closer(tokens, at + 1)? + 1)? {
                end if is(end + 1, "else") => end + 2,
                end => return Some(end),
            },
            "case" => find(tokens, at, ":")? + 1,
            _ if is(at + 1, ":") => at + 2,
            _ => return find(tokens, at, ";"),
        }
    }
}

/// The loops of a function, in source order.
pub(super) fn loops(tokens: &[Token], function: &Definition) -> Option<Vec<Loop>> {
    let (mut found, mut tails) = (Vec::new(), Vec::new());
    for at in function.open..function.close {
        let body = match tokens[at].text {
            "while" if tails.contains(&at) => continue,
            "for" | "while" => closer(tokens, at + 1)? + 1,
            "do" => at + 1,
            "goto" if tokens[at + 1].text == "*" => {
                found.push(Loop { span: at..=at, body: None });
                continue;
            }
            _ => {
                if is_label(tokens, at) {
                    let back = jumps_to(tokens, at..=function.close, at).last();
                    found.extend(back.map(|back| Loop { span: at..=back, body: None }));
                }
                continue;
            }
        };
        let (body_end, end) = (statement_end(tokens, body)?, statement_end(tokens, at)?);
        if tokens[at].text == "do" {
            tails.push(body_end + 1);
            let mut test = tokens[body_end + 2..end].iter();
            if test.all(|token| matches!(token.text, "(" | ")" | "0" | "false")) {
                continue;
            }
        }
        found.push(Loop { span: at..=end, body: Some(body..=body_end) });
    }
    Some(found)
}

fn is_label(tokens: &[Token], at: usize) -> bool {
    tokens[at].is_word()
        && tokens[at + 1].text == ":"
        && matches!(tokens[at - 1].text, ";" | "{" | "}" | ":" | ")" | "else" | "do")
}

/// The labels in `range` whose addresses the function takes.
pub(super) fn addressed_labels(
    tokens: &[Token],
    function: &Definition,
    range: RangeInclusive<usize>,
) -> impl Iterator<Item = usize> {
    let triples = tokens[function.open..function.close].windows(3);
    let is_addressed =
        move |name| triples.clone().any(|it| it.iter().map(|it| it.text).eq(["&", "&", name]));
    range.filter(move |&at| is_label(tokens, at) && is_addressed(tokens[at].text))
}

/// Each `goto` in `range` that names the label at `label`.
pub(super) fn jumps_to(
    tokens: &[Token],
    range: RangeInclusive<usize>,
    label: usize,
) -> impl Iterator<Item = usize> {
    range.filter(move |&at| tokens[at].text == "goto" && tokens[at + 1].text == tokens[label].text)
}

/// Each `goto` or `switch` outside the loop that may land in it.
pub(super) fn side_entries(tokens: &[Token], function: &Definition, of: &Loop) -> Vec<usize> {
    let (start, end) = (*of.span.start(), *of.span.end());
    let lands_inside = |at: usize| match tokens[at].text {
        "goto" if tokens[at + 1].text == "*" => {
            addressed_labels(tokens, function, start + 1..=end).next().is_some()
        }
        "goto" => (start + 1..=end)
            .any(|label| tokens[label].text == tokens[at + 1].text && is_label(tokens, label)),
        "switch" => at < start && statement_end(tokens, at).is_some_and(|last| last > start),
        _ => false,
    };
    (function.open..start).chain(end + 1..function.close).filter(|&at| lands_inside(at)).collect()
}
