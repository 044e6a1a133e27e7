//! Macro expansion: finding uses, collecting their arguments, and rescanning.

use rustc_hash::FxHashSet;

use super::definition::Macro;
use super::limits::{self, Exceeded};
use super::run::Preprocessor;
use super::substitute::Call;
use super::variants::Variants;
use super::{Flags, Premises, Symbol, Token, TokenKind};
use crate::ProblemKind;

/// The tokens that wait to be rescanned, and the macros that may not be expanded in them.
#[derive(Default)]
pub(super) struct Expansion {
    /// The next is last.
    pending: Vec<Token>,
    /// Each macro being rescanned, with the length that `pending` has once its tokens are read.
    open: Vec<(Symbol, usize)>,
    open_names: FxHashSet<Symbol>,
    /// While a list of tokens is expanded on its own, the lengths of `pending` and `open` outside it.
    fence: Option<(usize, usize)>,
    nesting: usize,
    /// The tokens handled for the current use in the file.
    work: usize,
    /// A macro with a space before it came to nothing, so the next token gets the space.
    space: bool,
    /// A macro's arguments are being read from the file.
    pub(super) in_arguments: bool,
    pub(super) in_directive: bool,
    /// Those of the guessed macros that an `#include`'s operand has used.
    pub(super) presumed: Option<Premises>,
    pub(super) variants: Variants,
}

impl Expansion {
    fn close_down_to(&mut self, count: usize) {
        for (name, _) in self.open.drain(count..) {
            self.open_names.remove(&name);
        }
    }

    fn is_drained(&self) -> bool {
        self.pending.len() == self.fence.map_or(0, |fence| fence.0)
    }

    fn pop(&mut self) -> Option<Token> {
        let fenced = self.fence.map_or(0, |fence| fence.1);
        let finished = |entry: &&(Symbol, usize)| entry.1 >= self.pending.len();
        let count = self.open[fenced..].iter().rev().take_while(finished).count();
        if count > 0 {
            self.close_down_to(self.open.len() - count);
        }
        if self.is_drained() {
            return None;
        }
        let mut token = self.pending.pop()?;
        if token.is_identifier() && self.open_names.contains(&token.symbol) {
            token.flags |= Flags::PAINTED;
        }
        if std::mem::take(&mut self.space) {
            token.flags |= Flags::SPACE;
        }
        Some(token)
    }
}

impl Preprocessor<'_> {
    /// Expands a use that is written in the file, and emits the result.
    pub(super) fn expand_use(&mut self, name: Token) {
        let (first_token, first_note) = (self.output.tokens.len(), self.output.notes.len());
        (self.expansion.work, self.expansion.variants) = Default::default();
        self.expansion.pending.push(name);
        if let Err(limit) = self.emit_pending() {
            self.expansion.pending.clear();
            self.expansion.variants = Variants::default();
            self.output.tokens.truncate(first_token);
            self.output.notes.truncate(first_note);
            self.report_limit(name.place, limit);
            self.emit(name.spoilt());
        }
        self.expansion.close_down_to(0);
        self.expansion.space = false;
        self.place_notes_in_arguments(first_token, first_note);
        self.end_variants(&name, first_token);
    }

    fn emit_pending(&mut self) -> Result<(), Exceeded> {
        while let Some(mut token) = self.expansion.pop() {
            if self.try_expand(token)? {
                continue;
            }
            if token.begins_pragma() && self.next_is_open() {
                self.pragma_operator(token)?;
            } else {
                if self.may_begin_use(&token) {
                    // Linux has an `if` that counts branches. The reading presumes the keyword.
                    if !token.is("if") {
                        self.doubt_name(token);
                    }
                    token.flags |= Flags::HIDDEN;
                }
                self.emit(token);
            }
        }
        Ok(())
    }

    /// The next token as it stands.
    pub(super) fn next(&mut self) -> Option<Token> {
        self.expansion.pop().or_else(|| {
            if self.expansion.fence.is_some() {
                return None;
            }
            self.expansion.in_arguments = true;
            let token = self.read();
            self.expansion.in_arguments = false;
            token
        })
    }

    /// The next token that is not a macro's use.
    pub(super) fn next_expanded(&mut self) -> Result<Option<Token>, Exceeded> {
        loop {
            match self.next() {
                Some(token) if self.try_expand(token)? => {}
                token => return Ok(token),
            }
        }
    }

    pub(super) fn next_is_open(&self) -> bool {
        let next = match self.expansion.fence {
            _ if !self.expansion.is_drained() => self.expansion.pending.last(),
            Some(_) => None,
            None => self.frame.rest().first(),
        };
        next.is_some_and(|token| token.is("("))
    }

    /// The tokens that come next, as they stand. They are left unread.
    pub(super) fn ahead(&self) -> impl Iterator<Item = &Token> {
        self.expansion.pending.iter().rev().chain(self.frame.rest())
    }

    /// Runs `read` with `tokens` as all the input there is.
    pub(super) fn fenced<T>(
        &mut self,
        tokens: &[Token],
        read: impl FnOnce(&mut Self) -> Result<T, Exceeded>,
    ) -> Result<T, Exceeded> {
        let expansion = &mut self.expansion;
        if expansion.nesting == limits::NESTING {
            return Err(Exceeded::MacroNesting);
        }
        let fence = (expansion.pending.len(), expansion.open.len());
        let outer = expansion.fence.replace(fence);
        expansion.nesting += 1;
        expansion.pending.extend(tokens.iter().rev());
        let result = read(self);
        let expansion = &mut self.expansion;
        expansion.pending.truncate(fence.0);
        expansion.close_down_to(fence.1);
        (expansion.fence, expansion.space) = (outer, false);
        expansion.nesting -= 1;
        result
    }

    pub(super) fn expand_all(&mut self, tokens: &[Token]) -> Result<Vec<Token>, Exceeded> {
        self.fenced(tokens, |this| {
            let mut expanded = Vec::with_capacity(tokens.len());
            while let Some(token) = this.next_expanded()? {
                expanded.push(token);
            }
            Ok(expanded)
        })
    }

    /// Expands text that is not compiled, so it has no problems and counts nothing.
    pub(super) fn expand_unread(&mut self, tokens: &[Token]) -> Vec<Token> {
        let (problems, counter) = (self.output.problems.len(), self.carried.counter);
        let macros = self.output.trail.macros.len();
        let Expansion { in_directive, work, space, .. } = self.expansion;
        (self.expansion.in_directive, self.expansion.work) = (false, 0);
        let code = self.expand_all(tokens).unwrap_or_else(|_| tokens.to_vec());
        let expansion = &mut self.expansion;
        (expansion.in_directive, expansion.work, expansion.space) = (in_directive, work, space);
        self.output.problems.truncate(problems);
        self.output.trail.macros.truncate(macros);
        self.carried.counter = counter;
        code
    }

    /// Expands the operands of a directive or an annotation. Past a limit, there are none.
    pub(super) fn expand_operands(&mut self, tokens: &[Token]) -> Vec<Token> {
        self.begin_line();
        self.expand_all(tokens).unwrap_or_else(|limit| {
            self.report_limit(tokens.first().map(|token| token.place).unwrap_or_default(), limit);
            Vec::new()
        })
    }

    /// Gives a directive an allowance of its own, unless it is part of a macro's use.
    pub(super) fn begin_line(&mut self) {
        if self.expansion.open.is_empty() && !self.expansion.in_arguments {
            self.expansion.work = 0;
        }
    }

    /// Counts work against the limits.
    pub(super) fn charge(&mut self, tokens: usize) -> Result<(), Exceeded> {
        self.expansion.work += tokens;
        self.carried.macro_tokens += tokens;
        if self.carried.macro_tokens > limits::FILE_TOKENS {
            Err(Exceeded::FileTokens)
        } else if self.expansion.work > limits::USE_TOKENS {
            Err(Exceeded::UseTokens)
        } else {
            Ok(())
        }
    }

    /// If `name` begins a macro's use, reads the use and leaves its replacement to be read next.
    fn try_expand(&mut self, name: Token) -> Result<bool, Exceeded> {
        if !name.is_identifier() || name.flags.contains(Flags::PAINTED) {
            return Ok(false);
        }
        let variant = self.variant(&name);
        let defined = variant.as_ref().or_else(|| self.definition(name.symbol)).cloned();
        let definition = match defined.or_else(|| self.skipped_measure(&name)) {
            Some(found) if found.parameters.is_none() || self.next_is_open() => found,
            _ => return Ok(false),
        };
        self.charge(1)?;
        let mut call = Call::new(name);
        let is_unsure_assert = name.is("assert") && self.ndebug_is_guess(&definition, name);
        if is_unsure_assert && self.is_defined(Symbol::of("NDEBUG")) {
            return Ok(false);
        }
        call.is_guess = self.expansion.variants.pasted == Some(name.symbol);
        if variant.is_some() || self.is_guess(&definition) {
            if variant.is_none() && self.leaves_as_name(&definition) {
                return Ok(false);
            }
            call.name.flags |= Flags::GUESSED | Flags::REPLACEABLE;
        } else {
            self.rely_on(&definition);
        }
        if definition.parameters.is_some() && !self.read_call(&definition, &mut call)? {
            // What was read stays, for the parser to find the function's end by.
            self.expansion.pending.extend(call.tokens.iter().rev());
            self.expansion.pending.push(name.spoilt());
            return Ok(true);
        }
        let mut tokens = Vec::with_capacity(definition.body.len() + call.tokens.len());
        match definition.builtin {
            Some(builtin) => tokens.push(self.builtin(builtin, &call)?),
            None => self.substitute(&definition.body, &mut call, &mut tokens)?,
        }
        // An argument that stands for `a, b` would make it pick another.
        let is_unexpanded = |token: &Token| token.flags.contains(Flags::UNEXPANDED);
        if call.is_guess || definition.picks_by_count() && call.tokens.iter().any(is_unexpanded) {
            tokens.iter_mut().for_each(|token| token.flags |= Flags::GUESSED | Flags::REPLACEABLE);
            self.offer(&call);
        }
        if is_unsure_assert {
            self.make_optional(&mut tokens, &call);
        }
        let expansion = &mut self.expansion;
        match tokens.first_mut() {
            Some(first) => first.copy_space(&name),
            None => expansion.space = name.flags.contains(Flags::SPACE),
        }
        expansion.open.push((name.symbol, expansion.pending.len()));
        expansion.open_names.insert(name.symbol);
        expansion.pending.extend(tokens.iter().rev());
        Ok(true)
    }

    /// Turns an expression into `(0 ? (void)0 : expression)`, where the first `0` is a guess.
    fn make_optional(&mut self, tokens: &mut Vec<Token>, call: &Call) {
        let model = Token { flags: Flags::MACRO | Flags::SYSTEM, place: call.place, ..call.name };
        let mut word = |text: &str| match text {
            "0" => self.token(TokenKind::Number, text, model),
            "void" => self.token(TokenKind::Identifier, text, model),
            _ => self.token(TokenKind::Punctuator, text, model),
        };
        let mut head = ["(", "0", "?", "(", "void", ")", "0", ":"].map(&mut word);
        head[1].flags |= Flags::GUESSED | Flags::REPLACEABLE;
        tokens.splice(0..0, head);
        tokens.push(word(")"));
    }

    /// Reads from `(` to `)`, and says whether the arguments suit the macro.
    fn read_call(&mut self, definition: &Macro, call: &mut Call) -> Result<bool, Exceeded> {
        let wanted = definition.parameters.unwrap_or(0);
        let most = if definition.variadic { wanted } else { usize::MAX };
        let name = call.name;
        if !self.read_arguments(call, most)? {
            let message = format!("this use of `{}` has no closing `)`", self.spelling(&name));
            self.report(ProblemKind::Syntax, name.place, &message);
            return Ok(false);
        }
        let is_empty = call.tokens.len() == 2;
        let given = if is_empty && wanted == 0 { 0 } else { call.arguments.len() };
        if definition.variadic && given + 1 == wanted {
            call.arguments.push(0..0);
        } else if given != wanted {
            let least = if definition.variadic { "at least " } else { "" };
            let count = wanted - usize::from(definition.variadic);
            let plural = if count == 1 { "" } else { "s" };
            let message = format!(
                "the macro `{}` takes {least}{count} argument{plural}, not {given}",
                self.spelling(&name)
            );
            self.report(ProblemKind::Syntax, call.place, &message);
            return Ok(false);
        }
        call.rest_omitted = given < wanted || is_empty && wanted == 1 && self.setup.target.gnu;
        Ok(true)
    }

    /// Reads from `(` on into at most `most` arguments, and says whether a `)` ended them.
    pub(super) fn read_arguments(
        &mut self,
        call: &mut Call,
        most: usize,
    ) -> Result<bool, Exceeded> {
        let (mut depth, mut start, mut looked_ahead) = (0, 1, false);
        loop {
            // A half-typed use must not swallow the rest of the file.
            let at_file = self.expansion.is_drained() && self.expansion.fence.is_none();
            if at_file
                && depth > 0
                && !std::mem::replace(&mut looked_ahead, true)
                && let Err(seen) = self.frame.closes(depth)
            {
                // Looking is far cheaper than expanding, but must not be free to repeat.
                self.carried.macro_tokens += seen / 8;
                return Ok(false);
            }
            let Some(mut token) = self.next() else { return Ok(false) };
            token.flags.remove(Flags::LINE_START);
            self.charge(1)?;
            let at = call.tokens.len();
            call.tokens.push(token);
            if token.kind != TokenKind::Punctuator {
                continue;
            }
            depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
            if depth == 0 {
                call.arguments.push(start..at);
                call.place = call.place.through(token.place);
                return Ok(true);
            }
            if depth == 1 && token.is(",") && call.arguments.len() + 1 < most {
                call.arguments.push(start..at);
                start = at + 1;
            }
        }
    }
}
