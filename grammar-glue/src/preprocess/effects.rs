//! Whether what a guessed macro may come to does more than a call of an unknown function could.

use super::definition::acts;
use super::{Flags, Token, TokenKind};

/// Whether the tokens jump, assign, or hand out a variable.
pub(super) fn has_effect(tokens: &[Token]) -> bool {
    let has_one = |at: usize| acts(tokens[at].symbol) && !sets_its_own(tokens, at);
    (0..tokens.len()).any(|at| has_one(at) || lends(tokens, at) || passes(tokens, at))
}

/// Whether it is the `=` of `({ u32 seen = *reg; seen; })`, which sets a variable that no code around
/// the macro can see.
fn sets_its_own(tokens: &[Token], at: usize) -> bool {
    let [.., before, name] = &tokens[..at] else { return false };
    let is_whole = before.is_identifier() || before.is(";") || before.is("{");
    tokens[at].is("=") && name.is_identifier() && is_whole && is_own(tokens, at - 1)
}

/// Whether the name here is that of an integer which is declared in braces around it.
fn is_own(tokens: &[Token], at: usize) -> bool {
    let count = |text| tokens.iter().filter(|token| token.is(text)).count();
    // Outwards from the name, past what is in brackets that have closed.
    let (mut closed, mut is_declared) = (0, false);
    for (index, token) in tokens[..at].iter().enumerate().rev() {
        match () {
            _ if token.is("}") || token.is(")") => closed += 1,
            _ if closed > 0 => closed -= usize::from(token.is("{") || token.is("(")),
            _ if token.is("{") && is_declared => {
                return count("{") == count("}") && count("extern") == 0;
            }
            _ => is_declared |= is_integer(token) && tokens[index + 1].symbol == tokens[at].symbol,
        }
    }
    false
}

fn is_integer(word: &Token) -> bool {
    let words = "char short int long unsigned u8 u16 u32 u64 uint8_t uint16_t uint32_t uint64_t";
    words.split(' ').any(|known| word.is(known))
}

/// Whether a guessed macro's own `&` takes a variable's address, as in `(int *)&n`. It does not in
/// `(a) & MASK`, nor in `&(p)->member`.
fn lends(tokens: &[Token], at: usize) -> bool {
    let before = tokens[..at].last();
    let is_unary = |it: &Token| it.kind == TokenKind::Punctuator && !it.is("]");
    let is_variable =
        |it: &Token| is_lower(it) || it.is_identifier() && !before.is_some_and(|it| it.is(")"));
    let mut after = tokens[at + 1..].iter().filter(|it| !it.is("(") && !it.is(")"));
    tokens[at].is("&")
        && tokens[at].flags.contains(Flags::REPLACEABLE)
        && before.is_none_or(is_unary)
        && after.next().is_some_and(is_variable)
        && !after.next().is_some_and(|it| it.is("->"))
}

/// Whether a variable that the macro itself names is an argument of a call, which may be an array,
/// or an output of `asm`, as in `"=r"(n)`.
fn passes(tokens: &[Token], at: usize) -> bool {
    let ([.., before], [name, after, ..]) = tokens.split_at(at) else { return false };
    let is_whole =
        (before.is("(") || before.is(",")) && [")", ",", "+"].iter().any(|it| after.is(it));
    let is_output = before.is("(") && at > 1 && tokens[at - 2].kind == TokenKind::String;
    let is_argument = || {
        let mut closed = 0;
        let open = tokens[..at].iter().rposition(|token| {
            closed += i32::from(token.is(")")) - i32::from(token.is("("));
            closed < 0
        });
        open.is_some_and(|open| open > 0 && is_call(tokens, open - 1))
    };
    is_whole
        && is_lower(name)
        && (is_output || name.flags.contains(Flags::REPLACEABLE) && is_argument())
        && !is_own(tokens, at)
}

/// Whether a function's name stands here, with arguments.
pub(super) fn is_call(tokens: &[Token], at: usize) -> bool {
    let others = "sizeof typeof __typeof__ __typeof _Alignof __alignof__ offsetof __builtin_offsetof \
        __attribute__ if while for switch return asm __asm__ volatile __volatile__";
    is_lower(&tokens[at])
        && tokens.get(at + 1).is_some_and(|next| next.is("("))
        && !others.split(' ').any(|word| tokens[at].is(word))
}

/// A name that is not in capitals, as a missing header's macro would be.
fn is_lower(token: &Token) -> bool {
    token.is_identifier()
        && token.symbol.short_text().is_none_or(|text| text.contains(char::is_lowercase))
}
