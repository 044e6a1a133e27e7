//! Putting arguments into a macro's body, with `#`, `##` and `__VA_OPT__`.

use std::ops::Range;

use super::definition::Item;
use super::lexer::{Dialect, lex};
use super::limits::{BYTES_PER_TOKEN, Exceeded};
use super::run::Preprocessor;
use super::token::Place;
use super::{Flags, Token, TokenKind};

/// One use of a macro.
pub(super) struct Call {
    pub(super) name: Token,
    /// The place of the whole use, which the body's tokens get.
    pub(super) place: Place,
    /// From `(` to `)`.
    pub(super) tokens: Vec<Token>,
    pub(super) arguments: Vec<Range<usize>>,
    /// Nothing was passed for `...`, not even an empty argument.
    pub(super) rest_omitted: bool,
    /// It pastes what a missing header may change, so it may come to anything.
    pub(super) is_guess: bool,
    /// The arguments that have been expanded, which is done once and only on demand.
    expanded: Vec<Option<Vec<Token>>>,
}

/// What a token inherits from those that it is made of.
const INHERITED: Flags = Flags::POSITIONAL.union(Flags::GUESSED).union(Flags::REPLACEABLE);

impl Call {
    pub(super) fn new(name: Token) -> Self {
        let (tokens, arguments, expanded) = Default::default();
        Self {
            name,
            place: name.place,
            tokens,
            arguments,
            rest_omitted: false,
            is_guess: false,
            expanded,
        }
    }

    pub(super) fn argument(&self, index: usize) -> &[Token] {
        &self.tokens[self.arguments[index].clone()]
    }

    /// A token of the body, at this use.
    pub(super) fn adopt(&self, token: &Token) -> Token {
        Token { flags: token.flags | self.name.flags & INHERITED, place: self.place, ..*token }
    }
}

impl Preprocessor<'_> {
    pub(super) fn substitute(
        &mut self,
        items: &[Item],
        call: &mut Call,
        out: &mut Vec<Token>,
    ) -> Result<(), Exceeded> {
        // An empty operand of `##` is the standard's placemarker: the other operand stays as it is.
        let (mut pasting, mut left_is_empty, mut space) = (false, true, false);
        for item in items {
            let start = out.len();
            let Some(model) = self.replace(item, call, out)? else {
                pasting = true;
                continue;
            };
            self.charge((out.len() - start).max(1))?;
            space |= !pasting && model.flags.contains(Flags::SPACE);
            let is_empty = out.len() == start;
            if !is_empty {
                out[start].flags.set(Flags::SPACE, std::mem::take(&mut space));
                if pasting && !left_is_empty {
                    self.paste(out, start, call)?;
                }
            }
            left_is_empty = is_empty && (left_is_empty || !pasting);
            pasting = false;
        }
        Ok(())
    }

    /// Appends what an item stands for. Returns its token in the body, or none for `##`.
    fn replace<'i>(
        &mut self,
        item: &'i Item,
        call: &mut Call,
        out: &mut Vec<Token>,
    ) -> Result<Option<&'i Token>, Exceeded> {
        Ok(Some(match item {
            Item::Paste => return Ok(None),
            Item::Comma(token) if call.rest_omitted => token,
            Item::Token(token) | Item::Comma(token) => {
                out.push(call.adopt(token));
                token
            }
            Item::Written(index, token) => {
                out.extend_from_slice(call.argument(*index));
                token
            }
            Item::Expanded(index, token) => {
                let start = out.len();
                out.extend_from_slice(self.expanded_argument(call, *index)?);
                for name in out[start..].iter_mut().filter(|name| self.may_be_macro(name)) {
                    name.flags |= Flags::UNEXPANDED;
                }
                token
            }
            Item::Optional(items, token) => {
                let last = call.arguments.len() - 1;
                if !self.expanded_argument(call, last)?.is_empty() {
                    self.substitute(items, call, out)?;
                }
                token
            }
            Item::Stringify(operand, token) => {
                let mut tokens = Vec::new();
                self.replace(operand, call, &mut tokens)?;
                out.push(self.stringify(&tokens, call.adopt(token))?);
                token
            }
        }))
    }

    fn expanded_argument<'c>(
        &mut self,
        call: &'c mut Call,
        index: usize,
    ) -> Result<&'c [Token], Exceeded> {
        if call.expanded.get(index).is_none_or(Option::is_none) {
            let is_macro = |token: &Token| token.is_identifier() && self.is_defined(token.symbol);
            if !call.argument(index).iter().any(is_macro) {
                return Ok(call.argument(index));
            }
            call.expanded.resize(call.arguments.len(), None);
            call.expanded[index] = Some(self.expand_all(call.argument(index))?);
        }
        Ok(call.expanded[index].as_deref().unwrap_or_default())
    }

    fn stringify(&mut self, tokens: &[Token], mut model: Token) -> Result<Token, Exceeded> {
        let mut text = String::from('"');
        for (index, token) in tokens.iter().enumerate() {
            if index > 0 && token.flags.contains(Flags::SPACE) {
                text.push(' ');
            }
            let (spelling, length) = (self.spelling(token), text.len());
            match token.kind {
                TokenKind::String | TokenKind::Character => push_escaped(&mut text, spelling),
                TokenKind::Other if spelling != "\\" => push_escaped(&mut text, spelling),
                _ => text.push_str(spelling),
            }
            model.flags |= token.flags & INHERITED;
            if token.flags.contains(Flags::UNEXPANDED) {
                model.flags |= Flags::GUESSED | Flags::REPLACEABLE;
            }
            self.charge(1 + (text.len() - length) / BYTES_PER_TOKEN)?;
        }
        // A stray backslash at the end would escape the quote.
        if text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1 {
            text.pop();
        }
        text.push('"');
        Ok(self.token(TokenKind::String, &text, model))
    }

    /// Joins the token at `right` to the one before. If they make no single token, both stay, as
    /// code for older compilers expects of `a.##b`.
    fn paste(
        &mut self,
        out: &mut Vec<Token>,
        right: usize,
        call: &mut Call,
    ) -> Result<(), Exceeded> {
        let (left, second) = (out[right - 1], out[right]);
        let is_guess =
            (left.flags | second.flags).intersects(Flags::UNEXPANDED | Flags::REPLACEABLE);
        call.is_guess |= is_guess;
        let text = [self.spelling(&left), self.spelling(&second)].concat();
        self.charge(text.len() / BYTES_PER_TOKEN)?;
        if let [token] = lex(&text, Dialect::Plain, &mut self.spellings).tokens[..] {
            let flags = (left.flags - Flags::PAINTED) | (second.flags & INHERITED) | Flags::MACRO;
            out[right - 1] = Token { flags, place: call.place, ..token };
            out.remove(right);
            if is_guess {
                self.expansion.variants.pasted = Some(token.symbol);
            }
        }
        Ok(())
    }
}

/// Appends `text` as it is written inside a string.
pub(super) fn push_escaped(string: &mut String, text: &str) {
    for character in text.chars() {
        if matches!(character, '"' | '\\') {
            string.push('\\');
        }
        string.push(character);
    }
}
