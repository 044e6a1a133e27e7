//! `#if` to `#endif`, and which of their choices are guesses.

use std::ops::Range;
use std::sync::Arc;

use super::arithmetic::{Fault, evaluate};
use super::limits::{self, Exceeded};
use super::logic::Test;
use super::plan::Decision;
use super::run::Preprocessor;
use super::token::Place;
use super::{Flags, Guess, Note, NoteKind, Premises, Skipped, Symbol, Token, TokenKind};
use crate::ProblemKind;

/// An `#if` whose `#endif` has not been reached.
pub(super) struct Conditional {
    place: Place,
    taken: bool,
    seen_else: bool,
    /// The frame's flags outside it.
    outer_flags: Flags,
    outer_premises: Premises,
    /// The outcomes of its guessed tests so far.
    premises: Premises,
    /// The first directive whose outcome was a guess, and the name that made it one.
    guess: Option<(Place, Token)>,
    /// How many tokens had been put out when it began.
    position: usize,
    /// The tokens of the groups that were skipped since the guess.
    skipped: Vec<Range<usize>>,
}

impl Preprocessor<'_> {
    pub(super) fn open_conditional(&mut self, directive: &str, operands: &[Token], place: Place) {
        let outer_flags = self.frame.flags;
        let conditional = Conditional {
            place,
            taken: false,
            seen_else: false,
            outer_flags,
            outer_premises: self.premises.clone(),
            premises: Premises::default(),
            guess: None,
            position: self.output.tokens.len(),
            skipped: Vec::new(),
        };
        self.frame.conditionals.push(conditional);
        self.next_branch(directive, operands, place);
    }

    pub(super) fn next_branch(&mut self, directive: &str, operands: &[Token], place: Place) {
        let Some(mut conditional) = self.frame.conditionals.pop() else {
            return self.report(
                ProblemKind::Syntax,
                place,
                &format!("`#{directive}` has no `#if`"),
            );
        };
        if conditional.seen_else {
            self.report(ProblemKind::Syntax, place, &format!("`#{directive}` follows `#else`"));
        }
        conditional.seen_else |= directive == "else";
        let mut doubt = None;
        let mut enters = !conditional.taken && self.holds(directive, operands, place, &mut doubt);
        if let Some(name) = doubt {
            conditional.guess.get_or_insert((place, name));
            self.frame.flags |= Flags::GUESSED;
            let test = Test::of(directive, operands);
            enters = self.choose(&test, place.start, enters);
            let own = Premises::of(&test, enters, &|test| self.premise_key(test), &|tokens| {
                self.join(tokens)
            });
            conditional.premises = conditional.premises.and(&own);
            self.assume(self.premises.and(&own));
        }
        if self.depth == 0 && !conditional.taken {
            self.decisions
                .insert(place.start, Decision { holds: enters, is_guess: doubt.is_some() });
        }
        conditional.taken |= enters;
        if !enters {
            let start = self.frame.position;
            self.skip_group();
            conditional.skipped.extend(conditional.guess.map(|_| start..self.frame.position));
        }
        self.frame.conditionals.push(conditional);
    }

    pub(super) fn close_conditional(&mut self, place: Place) {
        let Some(conditional) = self.frame.conditionals.pop() else {
            return self.report(ProblemKind::Syntax, place, "`#endif` has no `#if`");
        };
        self.frame.flags = conditional.outer_flags;
        self.assume(conditional.outer_premises);
        let Some((start, name)) = conditional.guess else { return };
        let name = self.spelling(&name).to_owned();
        let position = conditional.position;
        let taken = self.output.tokens.len().saturating_sub(position);
        let tokens = self.skipped_code(&conditional.skipped, &conditional.premises, taken > 0);
        if taken > 0 || !tokens.is_empty() {
            let skipped = Arc::new(Skipped::of_test(&name, tokens));
            let span = if self.depth == 0 { start } else { self.include_place }.span();
            self.output.notes.push(Note {
                position,
                span,
                kind: NoteKind::Guess { taken, skipped },
            });
        }
        if self.depth == 0 {
            self.guesses.push(Guess { span: start.through(place).span(), name });
        }
    }

    /// At the end of a file.
    pub(super) fn close_conditionals(&mut self) {
        while let Some(place) = self.frame.conditionals.last().map(|open| open.place) {
            self.report(ProblemKind::Syntax, place, "this `#if` has no `#endif`");
            let last = self.frame.source.lexed.tokens.last();
            self.close_conditional(last.map_or(place, |token| token.place));
        }
    }

    fn skip_group(&mut self) {
        let frame = &mut self.frame;
        let lexed = &frame.source.lexed;
        frame.position = frame.source.group_end(frame.position).unwrap_or(lexed.tokens.len());
        frame.comment =
            lexed.comments.partition_point(|comment| comment.position <= frame.position);
    }

    /// Whether a branch's condition holds. `doubt` is set to a name that makes the answer a guess.
    fn holds(
        &mut self,
        directive: &str,
        operands: &[Token],
        place: Place,
        doubt: &mut Option<Token>,
    ) -> bool {
        let result = match (directive, operands) {
            ("else", _) => Ok(true),
            ("if" | "elif", _) => self.condition(operands, doubt),
            (_, [name, ..]) if name.is_identifier() => {
                let (defined, is_guess) = self.ask_defined(name);
                *doubt = is_guess.then_some(*name);
                Ok(defined != directive.ends_with("ndef"))
            }
            _ => Err(Fault::Malformed(format!("`#{directive}` needs a macro's name"))),
        };
        result.unwrap_or_else(|fault| {
            match fault {
                Fault::Limit(limit) => self.report_limit(place, limit),
                // `#if VERSION(1, 2)`, where the missing header would have defined the macro.
                Fault::Malformed(_) if doubt.is_some() => {}
                Fault::Malformed(message) => self.report(ProblemKind::Syntax, place, &message),
            }
            false
        })
    }

    pub(super) fn condition(
        &mut self,
        operands: &[Token],
        doubt: &mut Option<Token>,
    ) -> Result<bool, Fault> {
        self.begin_line();
        let tokens = self.fenced(operands, Self::condition_tokens).map_err(Fault::Limit)?;
        *doubt = tokens.iter().find_map(|(_, doubt)| *doubt);
        let words =
            tokens.iter().map(|(token, doubt)| (token.kind, self.spelling(token), doubt.is_some()));
        let (holds, is_guess) = evaluate(&words.collect::<Vec<_>>(), &self.setup.target)?;
        *doubt = doubt.filter(|_| is_guess);
        Ok(holds)
    }

    /// Expands a condition, and puts a number for each `defined`. Beside each token is the name
    /// that makes it a guess.
    fn condition_tokens(&mut self) -> Result<Vec<(Token, Option<Token>)>, Exceeded> {
        let mut tokens = Vec::new();
        while let Some(mut token) = self.next_expanded()? {
            let mut doubt = None;
            if token.flags.contains(Flags::REPLACEABLE) {
                // It comes from a macro that was a guess: blame the name written here.
                let written = &self.frame.source.lexed.tokens;
                let index = written.partition_point(|name| name.place.start < token.place.start);
                doubt = written.get(index).copied();
            }
            if token.is("defined") {
                token = match self.operand_of_defined() {
                    Some(name) => {
                        let (defined, is_guess) = self.ask_defined(&name);
                        doubt = doubt.or(is_guess.then_some(name));
                        let symbol = Symbol::of(if defined { "1" } else { "0" });
                        Token { symbol, kind: TokenKind::Number, ..token }
                    }
                    None => token.spoilt(),
                };
            } else if token.is_identifier() {
                // A stand-in header names `BUFSIZ` but gives it no value.
                let is_stand_in = token.flags.contains(Flags::SYSTEM | Flags::MACRO)
                    && !self.setup.has_system_headers;
                let (defined, is_guess) = self.test_defined(&token);
                self.rely_on_absence(&token);
                doubt = doubt.or((is_guess || defined && is_stand_in).then_some(token));
            }
            self.charge(self.spelling(&token).len() / limits::BYTES_PER_TOKEN)?;
            tokens.push((token, doubt));
        }
        Ok(tokens)
    }

    /// As [`Self::test_defined`], for a test that the reading then follows.
    fn ask_defined(&mut self, name: &Token) -> (bool, bool) {
        if let Some(found) = self.definition(name.symbol).filter(|it| !self.is_guess(it)).cloned() {
            self.rely_on(&found);
        } else {
            self.rely_on_absence(name);
        }
        self.test_defined(name)
    }

    fn operand_of_defined(&mut self) -> Option<Token> {
        let mut name = self.next()?;
        if name.is("(") {
            name = self.next()?;
            self.next().filter(|token| token.is(")"))?;
        }
        name.is_identifier().then_some(name)
    }
}
