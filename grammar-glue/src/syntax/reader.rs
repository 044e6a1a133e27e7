//! The cursor over tokens, the names in scope, and the text being written for tree-sitter.

use super::ast::{ExprId, Extent, Form, Label, StmtId, Syntax, TypeName};
use super::symbols::*;
use super::words::{self, Reserved, Word};
use super::{Fault, MAX_NESTING, Meaning, Meanings, Source, scan};
use crate::preprocess::{Flags, Symbol, TokenKind};
use crate::scoped::Scoped;
use crate::target::Standard;

pub(super) type Read<T> = Result<T, Fault>;

/// A bit of tree-sitter's text, and what it stands for.
#[derive(Debug)]
pub(super) struct Piece {
    pub(super) text: &'static str,
    pub(super) extent: Extent,
    pub(super) role: Role,
}

#[derive(Debug)]
pub(super) enum Role {
    /// The token with this symbol, whatever the text.
    Token(Symbol),
    /// An operand that is read already. The text is `0`, which cannot be taken for a type.
    Operand(ExprId),
    /// A statement that is read already, or a `for` and its declaration.
    Statement(StmtId),
    Label(Label),
    /// A cast, written as a prefix operator like the next two.
    Cast(Box<TypeName>),
    SizeOf,
    AlignOf,
    /// A compound assignment, with its binary operator.
    Update(Symbol),
}

/// What the reader leaves for tree-sitter.
pub(super) struct Draft {
    /// All that is read already.
    pub(super) syntax: Syntax,
    /// A function's body, if there is one, and then one expression statement for each hole.
    pub(super) pieces: Vec<Piece>,
    /// The expressions inside declarations and type names, which are still to be filled in.
    pub(super) holes: Vec<ExprId>,
}

pub(super) struct Reader<'a> {
    pub(super) source: Source<'a>,
    pub(super) at: usize,
    pub(super) syntax: Syntax,
    pub(super) locals: Scoped<Meaning>,
    pub(super) pieces: Vec<Piece>,
    pub(super) in_function: bool,
    /// It parses the inner lists of static tables too.
    pub(super) in_full: bool,
    pub(super) meanings: Meanings<'a>,
    hole_pieces: Vec<Piece>,
    holes: Vec<ExprId>,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(source: Source<'a>, meanings: Meanings<'a>) -> Self {
        Self {
            source,
            at: 0,
            syntax: Syntax::default(),
            locals: Scoped::default(),
            pieces: Vec::new(),
            in_function: false,
            in_full: false,
            meanings,
            hole_pieces: Vec::new(),
            holes: Vec::new(),
            depth: 0,
        }
    }

    pub(super) fn finish(mut self) -> Read<Draft> {
        if self.at < self.source.tokens.len() {
            return Err(match self.in_function {
                true => Fault::syntax(self.at - 1, "this `}` ends the function too early"),
                false => self.unexpected(),
            });
        }
        self.pieces.append(&mut self.hole_pieces);
        Ok(Draft { syntax: self.syntax, pieces: self.pieces, holes: self.holes })
    }

    pub(super) fn peek(&self) -> Symbol {
        self.symbol(self.at)
    }

    pub(super) fn symbol(&self, at: usize) -> Symbol {
        self.source.symbol(at)
    }

    pub(super) fn kind(&self, at: usize) -> Option<TokenKind> {
        self.source.tokens.get(at).map(|token| token.kind)
    }

    pub(super) fn begins_line(&self, at: usize) -> bool {
        self.source.tokens.get(at).is_some_and(|token| token.flags.contains(Flags::LINE_START))
    }

    pub(super) fn meaning(&self, at: usize) -> Meaning {
        let name = self.symbol(at);
        self.locals.get(name).copied().unwrap_or_else(|| (self.meanings)(name))
    }

    /// The keyword that the token is, here.
    pub(super) fn word(&self, at: usize) -> Option<Word> {
        if self.kind(at)? != TokenKind::Identifier {
            return None;
        }
        let (word, reserved) = words::possible(self.symbol(at))?;
        let fits = match reserved {
            Reserved::Always => return Some(word),
            Reserved::InC99 if self.source.target.standard >= Standard::C99 => return Some(word),
            Reserved::InC99 | Reserved::BeforeName => {
                let next = words::possible(self.symbol(at + 1)).map(|(word, _)| word);
                let ends_declarator = match next {
                    Some(Word::Attribute) => reserved == Reserved::BeforeName,
                    Some(Word::At) => !matches!(word, Word::Register(_) | Word::Qualifier(_)),
                    next => next == Some(Word::Asm),
                };
                self.symbol(at + 1) == STAR
                    || scan::is_word(self.source.tokens, at + 1) && !ends_declarator
            }
            Reserved::BeforeParen => self.symbol(at + 1) == OPEN_PAREN,
            Reserved::Undeclared => true,
        };
        (fits && self.meaning(at) == Meaning::Undeclared).then_some(word)
    }

    /// Whether the token is an identifier, and no keyword here.
    pub(super) fn is_name(&self, at: usize) -> bool {
        self.kind(at) == Some(TokenKind::Identifier) && self.word(at).is_none()
    }

    pub(super) fn is_undeclared(&self, at: usize) -> bool {
        self.is_name(at) && self.meaning(at) == Meaning::Undeclared
    }

    /// Whether a specifier that is known to be one stands at `at`.
    pub(super) fn is_specifier(&self, at: usize) -> bool {
        match self.word(at) {
            // In `data * 2` the word is a variable that a missing header declares.
            Some(_) if self.symbol(at + 1) == STAR && scan::is_name(self.source.tokens, at) => {
                false
            }
            Some(word) => word.is_specifier(),
            None => self.is_name(at) && self.meaning(at) == Meaning::Type,
        }
    }

    /// Just past the name at `at` and the parentheses after it, if there are any.
    pub(super) fn past_use(&self, at: usize) -> usize {
        scan::head_end(self.source.tokens, at) + 1
    }

    /// The tokens from `first` to the last one read.
    pub(super) fn since(&self, first: usize) -> Extent {
        Extent { first, last: self.at.saturating_sub(1).max(first) }
    }

    pub(super) fn eat(&mut self, symbol: Symbol) -> bool {
        let found = self.peek() == symbol;
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, symbol: Symbol) -> Read<()> {
        match self.eat(symbol) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{}`", symbol.short_text().unwrap_or_default()))),
        }
    }

    pub(super) fn name(&mut self) -> Read<usize> {
        if !scan::is_name(self.source.tokens, self.at) {
            return Err(self.expected("a name"));
        }
        self.at += 1;
        Ok(self.at - 1)
    }

    /// Passes over the bracket here and all that it encloses.
    pub(super) fn skip_brackets(&mut self) -> Read<()> {
        let close = scan::closing(self.source.tokens, self.at);
        let unclosed = || format!("this `{}` is never closed", self.source.text(self.at));
        self.at = close.ok_or_else(|| Fault::syntax(self.at, unclosed()))? + 1;
        Ok(())
    }

    pub(super) fn expected(&self, what: &str) -> Fault {
        if self.kind(self.at) == Some(TokenKind::Other) {
            return self.unexpected();
        }
        // What is missing at the end of a line is shown there, not on the next.
        if self.at > 0 && (self.peek() == END || self.begins_line(self.at)) {
            let last = self.at.min(self.source.tokens.len()) - 1;
            return Fault::syntax(last, format!("expected {what} after `{}`", self.excerpt(last)));
        }
        Fault::syntax(self.at, format!("expected {what} before `{}`", self.excerpt(self.at)))
    }

    pub(super) fn unexpected(&self) -> Fault {
        let unclosed = self.kind(self.at) == Some(TokenKind::Other)
            && self.source.text(self.at).contains(['"', '\'']);
        match unclosed {
            true => Fault::syntax(self.at, "this quote is never closed"),
            false => Fault::syntax(self.at, format!("unexpected `{}`", self.excerpt(self.at))),
        }
    }

    fn excerpt(&self, at: usize) -> String {
        self.source.text(at).chars().take(40).collect()
    }

    /// Runs `read` one level deeper.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth >= MAX_NESTING {
            return Err(Fault::too_deep(self.at));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Runs `read` one level deeper, in a scope of its own.
    pub(super) fn scope<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let depth = self.locals.depth();
        self.locals.enter();
        let result = self.nested(read);
        while self.locals.depth() > depth {
            self.locals.leave();
        }
        result
    }

    /// Runs `read`, and undoes all that it did if it fails.
    pub(super) fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let (at, pieces) = (self.at, self.pieces.len());
        let (hole_pieces, holes) = (self.hole_pieces.len(), self.holes.len());
        read(self).inspect_err(|_| {
            self.at = at;
            self.pieces.truncate(pieces);
            self.hole_pieces.truncate(hole_pieces);
            self.holes.truncate(holes);
        })
    }

    /// Writes `text` for the tokens read since `first`.
    pub(super) fn write(&mut self, text: &'static str, first: usize, role: Role) {
        self.pieces.push(Piece { text, extent: self.since(first), role });
    }

    /// Reads one token, and writes `text` for it.
    pub(super) fn pass(&mut self, text: &'static str) {
        let role = Role::Token(self.peek());
        self.at += 1;
        self.write(text, self.at - 1, role);
    }

    /// Reads the token that `text` spells, and writes it.
    pub(super) fn pass_expected(&mut self, text: &'static str) -> Read<()> {
        self.expect(Symbol::of(text))?;
        self.write(text, self.at - 1, Role::Token(Symbol::of(text)));
        Ok(())
    }

    /// Reads an assignment expression that stands where tree-sitter will not look.
    pub(super) fn hole(&mut self) -> Read<ExprId> {
        self.hole_of(Self::assignment)
    }

    pub(super) fn hole_of(&mut self, read: impl FnOnce(&mut Self) -> Read<()>) -> Read<ExprId> {
        let (first, start) = (self.at, self.pieces.len());
        self.nested(read)?;
        let extent = self.since(first);
        // Most holes are the numbers of a table, and need no parser.
        let id = match &self.pieces[start..] {
            [Piece { role: Role::Operand(id), .. }] => *id,
            [Piece { role: Role::Token(MINUS), .. }, Piece { role: Role::Operand(id), .. }] => {
                self.syntax.add_expression(Form::Prefix(MINUS, *id), extent)
            }
            _ => {
                self.write(";", first, Role::Token(SEMICOLON));
                self.hole_pieces.extend(self.pieces.drain(start..));
                let id = self.syntax.add_expression(Form::Opaque, extent);
                self.holes.push(id);
                id
            }
        };
        self.pieces.truncate(start);
        Ok(id)
    }
}
