//! The other things that a guessed macro may come to.
//!
//! With `#if A`, `#define STOP break`, `#else`, `#define STOP (void)0`, a reading has one of the two.
//! What the other does at a use is handed on as the skipped branch of an `#if` there would be.

use std::sync::Arc;

use super::definition::{Macro, assigns, closing};
use super::effects::{has_effect, is_call};
use super::run::Preprocessor;
use super::substitute::Call;
use super::{Note, NoteKind, Skipped, Symbol, Token, TokenKind};

/// How far the arguments of a name that is not expanded are looked for.
const LONGEST_USE: usize = 1024;

/// How many combinations of definitions are tried for one use.
const MOST_COMBINATIONS: usize = 16;

/// One of the expansions of a use. Its number has a digit for each guessed macro that is met, which
/// says which of that macro's definitions is taken.
#[derive(Default)]
struct Turn {
    number: usize,
    taken: Vec<(Symbol, usize)>,
    /// How many combinations the digits so far stand for.
    combinations: usize,
    /// How many turns the macros so far need.
    needed: usize,
}

impl Turn {
    fn take(&mut self, name: Symbol, count: usize) -> usize {
        if let Some(&(_, index)) = self.taken.iter().find(|(known, _)| *known == name) {
            return index;
        }
        // A macro for which no digit is left still has each of its definitions in some turn.
        let has_digit = self.combinations * count <= MOST_COMBINATIONS;
        let index = if has_digit { self.number / self.combinations } else { self.number } % count;
        self.combinations *= if has_digit { count } else { 1 };
        self.needed = self.needed.max(self.combinations).max(count);
        self.taken.push((name, index));
        index
    }
}

/// What is gathered while one use in the file is expanded.
#[derive(Default)]
pub(super) struct Variants {
    turn: Option<Turn>,
    /// The arguments of the macros that pasted or counted a guess, and may pick others among them.
    offered: Vec<Token>,
    /// What the last such paste made.
    pub(super) pasted: Option<Symbol>,
    notes: Vec<Note>,
}

impl Preprocessor<'_> {
    /// The definition that a guessed macro has in this turn of [`Self::variants_of`].
    pub(super) fn variant(&mut self, name: &Token) -> Option<Arc<Macro>> {
        self.expansion.variants.turn.as_ref()?;
        let found = self.entry(name.symbol)?.as_ref().filter(|found| self.is_guess(found))?;
        let all = Macro::definitions(found);
        let index = self.expansion.variants.turn.as_mut()?.take(name.symbol, all.len().max(1));
        all.get(index).cloned()
    }

    /// What `tokens` come to under the definitions of the guessed macros among them.
    pub(super) fn variants_of(&mut self, tokens: &[Token]) -> Vec<Vec<Token>> {
        let outer = std::mem::take(&mut self.expansion.variants);
        let (mut all, mut turns) = (Vec::new(), 1);
        while all.len() < turns {
            self.expansion.variants.turn =
                Some(Turn { number: all.len(), combinations: 1, ..Turn::default() });
            all.push(self.expand_unread(tokens));
            turns = turns.max(self.expansion.variants.turn.take().map_or(0, |turn| turn.needed));
        }
        self.expansion.variants = outer;
        all
    }

    /// As one row of statements, in which no brace is left open.
    pub(super) fn in_a_row(&mut self, texts: Vec<Vec<Token>>) -> Vec<Token> {
        let mut row = Vec::new();
        for mut text in texts {
            let Some(&last) = text.last() else { continue };
            let count = |brace| text.iter().filter(|token| token.is(brace)).count();
            if count("{") != count("}") {
                text.retain(|token| !token.is("{") && !token.is("}"));
            }
            row.append(&mut text);
            row.push(self.token(TokenKind::Punctuator, ";", last));
        }
        row
    }

    /// Notes what a guessed macro may do, whose name is about to be put out unexpanded.
    pub(super) fn doubt_name(&mut self, name: Token) {
        if !self.braces.in_function() {
            return;
        }
        let length = if self.next_is_open() { LONGEST_USE } else { 0 };
        let mut used: Vec<_> =
            [&name].into_iter().chain(self.ahead().take(length)).copied().collect();
        used.truncate(closing(&used[1..]).map_or(1, |close| close + 2));
        // In `LEFT = 0` and `++LEFT`, it is the macro that says what is written.
        let before = self.output.tokens.iter().rfind(|token| !token.is("("));
        let before = before.filter(|it| it.is("++") || it.is("--")).copied();
        let after = self.ahead().skip(used.len() - 1).find(|token| !token.is(")"));
        let after = after.filter(|it| assigns(it.symbol)).copied();
        let mut variants = self.variants_of(&used);
        for variant in &mut variants {
            variant.extend(before.or(after));
        }
        // A use with arguments is read as a call anyway.
        let calls = |it: &[Token]| used.len() == 1 && (0..it.len()).any(|at| is_call(it, at));
        variants.retain(|variant| has_effect(variant) || calls(variant));
        let tokens = self.in_a_row(variants);
        if !tokens.is_empty() {
            self.note_variants(&name, self.output.tokens.len(), tokens);
        }
    }

    /// Notes a call that may have picked the wrong one of its arguments.
    pub(super) fn offer(&mut self, call: &Call) {
        self.expansion.variants.offered.extend_from_slice(&call.tokens);
    }

    /// The arguments that were offered, if a guess chose among them in making `result`, as it does
    /// in `COND_CODE_1(CONFIG_A, (i++), (i--))`. A paste that only makes a name chooses nothing,
    /// and a choice between two numbers, as in `IS_ENABLED`, needs no more care than their flags.
    pub(super) fn take_offered(
        &mut self,
        result: impl Fn(&Self) -> Option<&[Token]>,
    ) -> Vec<Token> {
        let Variants { offered, pasted, .. } = &mut self.expansion.variants;
        let (offered, pasted) = (std::mem::take(offered), pasted.take());
        let is_code = |token: &Token| token.is_identifier() && !self.may_be_macro(token);
        let is_number = |tokens: &[Token]| {
            let mut bare = tokens.iter().filter(|it| !it.is("(") && !it.is(")"));
            bare.next().is_some_and(|it| it.kind == TokenKind::Number) && bare.next().is_none()
        };
        if offered.is_empty()
            || !offered.iter().any(is_code) && result(self).is_none_or(is_number)
            || result(self).unwrap_or_default().iter().any(|it| Some(it.symbol) == pasted)
        {
            return Vec::new();
        }
        let mut code = self.expand_unread(&offered);
        code.extend(code.iter().copied().find(|token| token.is(";")));
        (self.expansion.variants.offered, self.expansion.variants.pasted) = (Vec::new(), None);
        code
    }

    /// Ends the use of `name`, whose tokens begin at `first`.
    pub(super) fn end_variants(&mut self, name: &Token, first: usize) {
        let offered = self.take_offered(|this| Some(&this.output.tokens[first..]));
        if !offered.is_empty() {
            self.note_variants(name, first, offered);
        }
        self.output.notes.append(&mut self.expansion.variants.notes);
    }

    /// `tokens` may stand in place of those from `position` on.
    fn note_variants(&mut self, name: &Token, position: usize, tokens: Vec<Token>) {
        let skipped = Arc::new(Skipped::of_macro(self.spelling(name), tokens));
        let kind = NoteKind::Guess { taken: self.output.tokens.len() - position, skipped };
        let span = if self.depth == 0 { name.place } else { self.include_place }.span();
        self.expansion.variants.notes.push(Note { position, span, kind });
    }
}
