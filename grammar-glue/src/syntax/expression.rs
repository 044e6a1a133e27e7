//! Expressions, rewritten so that tree-sitter has only precedence to decide.
//!
//! | C | Written as | Or else tree-sitter reads |
//! | --- | --- | --- |
//! | a name, a literal, a form with a type in it | `0` | `a * b` as a declaration, `(n) && j` as a cast |
//! | a cast, `sizeof` | `~` | `(T)-1` as a subtraction, `(T)(n)` as a call |
//! | a postfix `++` or `--` | `.x` | `!n--` as `(!n)--` |

use super::ast::{Designator, Form, Subject};
use super::reader::{Read, Reader, Role};
use super::symbols::*;
use super::words::{self, Word};
use super::{Fault, Meaning, scan};
use crate::ProblemKind;
use crate::preprocess::{Symbol, TokenKind};

/// How many casts to undeclared types are looked at in a row.
const LONGEST_CAST_CHAIN: usize = 8;

/// For a binary operator, one that binds as tightly.
fn binary(symbol: Symbol) -> Option<&'static str> {
    Some(match symbol {
        STAR | SLASH | PERCENT => "%",
        PLUS | MINUS => "+",
        SHIFT_LEFT | SHIFT_RIGHT => "<<",
        LESS | LESS_EQUAL | GREATER | GREATER_EQUAL => "<",
        EQUAL | NOT_EQUAL => "==",
        AMPERSAND => "&",
        CARET => "^",
        PIPE => "|",
        AND => "&&",
        OR => "||",
        _ => return None,
    })
}

/// The role of an assignment operator.
fn assignment(symbol: Symbol) -> Option<Role> {
    match symbol {
        ASSIGN => Some(Role::Token(ASSIGN)),
        SEMICOLON | COMMA | CLOSE_PAREN | CLOSE_BRACKET => None,
        _ => {
            let operator = Symbol::of(symbol.short_text()?.strip_suffix('=')?);
            binary(operator).map(|_| Role::Update(operator))
        }
    }
}

impl Reader<'_> {
    /// Reads an expression, and tells whether it has a comma operator at its top.
    pub(super) fn expression(&mut self) -> Read<bool> {
        self.assignment()?;
        let comma = self.peek() == COMMA;
        while self.peek() == COMMA {
            self.pass(",");
            self.assignment()?;
        }
        Ok(comma)
    }

    pub(super) fn assignment(&mut self) -> Read<()> {
        let mut assignable = true;
        loop {
            self.prefixes_and_operand()?;
            self.postfixes()?;
            if let Some(text) = binary(self.peek()) {
                self.pass(text);
                assignable = false;
            } else if self.peek() == QUESTION {
                self.pass("?");
                if self.peek() != COLON {
                    self.nested(Self::expression)?;
                }
                self.pass_expected(":")?;
                assignable = false;
            } else if let Some(role) = assignment(self.peek()) {
                if !assignable {
                    return Err(Fault::syntax(self.at, "the left side cannot be assigned to"));
                }
                // The grammar wants a name here, and before `=` a name is never read as a type.
                if let Some(piece) = self.pieces.last_mut().filter(|piece| piece.text == "0") {
                    piece.text = "x";
                }
                self.at += 1;
                self.write("=", self.at - 1, role);
            } else {
                return Ok(());
            }
        }
    }

    pub(super) fn write_operand(&mut self, first: usize, form: Form) {
        let id = self.syntax.add_expression(form, self.since(first));
        self.write("0", first, Role::Operand(id));
    }

    fn prefixes_and_operand(&mut self) -> Read<()> {
        loop {
            let first = self.at;
            let form = match (self.peek(), self.word(first)) {
                (STAR, _) => {
                    self.pass("*");
                    continue;
                }
                (AMPERSAND | PLUS | MINUS | TILDE | BANG | INCREMENT | DECREMENT, _)
                | (_, Some(Word::Part)) => {
                    self.pass("~");
                    continue;
                }
                (_, Some(Word::Extension)) => {
                    self.at += 1;
                    continue;
                }
                (_, Some(word @ (Word::SizeOf | Word::AlignOf))) => match self.measure(word)? {
                    Some(form) => form,
                    None => continue,
                },
                (OPEN_PAREN, _) if self.begins_cast(first + 1) => {
                    let name = self.parenthesized_type()?;
                    if self.peek() != OPEN_BRACE {
                        self.write("~", first, Role::Cast(name));
                        continue;
                    }
                    Form::CompoundLiteral(name, self.initializer(false)?)
                }
                (OPEN_PAREN, _) => return self.nested(Self::group),
                (AND, _) => {
                    self.at += 1;
                    self.name()?;
                    Form::LabelAddress
                }
                (
                    _,
                    Some(word @ (Word::Generic | Word::OffsetOf | Word::Compatible | Word::VaArg)),
                ) => self.nested(|reader| reader.builtin(word))?,
                (symbol, Some(_)) if words::certain(symbol).is_some() => {
                    return Err(self.expected("an expression"));
                }
                _ => self.name_or_literal()?,
            };
            self.write_operand(first, form);
            return Ok(());
        }
    }

    /// Reads `sizeof (type)` whole, or else only the keyword, as a prefix.
    fn measure(&mut self, word: Word) -> Read<Option<Form>> {
        let first = self.at;
        self.at += 1;
        let literal = self.symbol(self.past_use(first)) == OPEN_BRACE;
        if self.peek() == OPEN_PAREN && self.begins_type(self.at + 1) && !literal {
            let subject = Subject::Type(self.parenthesized_type()?);
            let form = if word == Word::SizeOf { Form::SizeOf } else { Form::AlignOf };
            return Ok(Some(form(subject)));
        }
        self.write("~", first, if word == Word::SizeOf { Role::SizeOf } else { Role::AlignOf });
        Ok(None)
    }

    pub(super) fn group(&mut self) -> Read<()> {
        self.pass("(");
        if self.peek() == OPEN_BRACE {
            self.block()?;
        } else {
            self.expression()?;
        }
        self.pass_expected(")")
    }

    fn name_or_literal(&mut self) -> Read<Form> {
        let is_string = |at| self.kind(at) == Some(TokenKind::String);
        let in_string = |&at: &usize| is_string(at) || self.source.open && self.is_undeclared(at);
        let end = self.at + (self.at..).take_while(in_string).count();
        let (form, end) = match self.kind(self.at) {
            _ if (self.at..end).any(is_string) => (Form::String, end),
            Some(TokenKind::Number) => (Form::Number, self.at + 1),
            Some(TokenKind::Character) => (Form::Character, self.at + 1),
            Some(TokenKind::Identifier) if self.meaning(self.at) != Meaning::Type => {
                (Form::Name, self.at + 1)
            }
            _ => return Err(self.expected("an expression")),
        };
        self.at = end;
        Ok(form)
    }

    fn postfixes(&mut self) -> Read<()> {
        loop {
            let (first, symbol) = (self.at, self.peek());
            match symbol {
                OPEN_PAREN => self.nested(Self::arguments)?,
                OPEN_BRACKET => {
                    let open = self.pieces.len();
                    self.pass("[");
                    let comma = self.nested(Self::expression)?;
                    self.expect(CLOSE_BRACKET)?;
                    self.pieces[open].text = if comma { "[(" } else { "[" };
                    let text = if comma { ")]" } else { "]" };
                    self.write(text, self.at - 1, Role::Token(CLOSE_BRACKET));
                }
                DOT | ARROW => {
                    self.at += 1;
                    self.name()?;
                    self.write(".x", first, Role::Token(symbol));
                }
                INCREMENT | DECREMENT => self.pass(".x"),
                _ => return Ok(()),
            }
        }
    }

    pub(super) fn arguments(&mut self) -> Read<()> {
        let member = matches!(self.symbol(self.at.wrapping_sub(2)), DOT | ARROW);
        let builtin = || self.source.text(self.at - 1).starts_with("__builtin_");
        let lenient = !member && self.is_undeclared(self.at - 1) && (self.source.open || builtin());
        self.pass("(");
        while self.peek() != CLOSE_PAREN {
            if lenient {
                self.macro_argument()?;
            } else {
                self.assignment()?;
            }
            if self.peek() != COMMA {
                break;
            }
            self.pass(",");
            if self.peek() == CLOSE_PAREN {
                return Err(self.expected("an expression"));
            }
        }
        self.pass_expected(")")
    }

    /// An argument of what may be a macro can be any tokens short of a loop or a `case`.
    fn macro_argument(&mut self) -> Read<()> {
        let first = self.at;
        let Err(fault) = self.attempt(|reader| {
            reader.assignment()?;
            let ended = matches!(reader.peek(), COMMA | CLOSE_PAREN);
            if ended { Ok(()) } else { Err(reader.expected("`)`")) }
        }) else {
            return Ok(());
        };
        let mut depth = 0usize;
        while depth > 0 || !matches!(self.peek(), COMMA | CLOSE_PAREN) {
            match self.peek() {
                END | FOR | WHILE | DO | SWITCH | CASE | DEFAULT => return Err(fault),
                OPEN_PAREN => depth += 1,
                CLOSE_PAREN => depth -= 1,

                _ => {}
            }
            self.at += 1;
        }
        if fault.kind == ProblemKind::Limit {
            return Err(fault);
        }
        self.write_operand(first, Form::Opaque);
        Ok(())
    }

    /// The forms that look like calls but take a type.
    fn builtin(&mut self, word: Word) -> Read<Form> {
        self.at += 1;
        self.expect(OPEN_PAREN)?;
        let form = match word {
            Word::Generic => {
                let subject = self.hole()?;
                let mut associations = Vec::new();
                while self.eat(COMMA) {
                    let name = if self.eat(DEFAULT) { None } else { Some(self.type_name()?) };
                    self.expect(COLON)?;
                    associations.push((name, self.hole()?));
                }
                Form::Generic(subject, associations)
            }
            Word::VaArg => {
                let list = self.hole()?;
                self.expect(COMMA)?;
                Form::VaArg(list, Box::new(self.type_name()?))
            }
            _ => {
                let name = Box::new(self.type_name()?);
                self.expect(COMMA)?;
                if word == Word::Compatible {
                    Form::Compatible(name, Box::new(self.type_name()?))
                } else {
                    let member = self.name()?;
                    let mut path = vec![Designator::Member(self.symbol(member))];
                    path.extend(self.designators()?);
                    Form::OffsetOf(name, path)
                }
            }
        };
        self.expect(CLOSE_PAREN)?;
        Ok(form)
    }

    /// Whether a type name begins at `at`. An undeclared name does if no expression goes on so.
    pub(super) fn begins_type(&self, at: usize) -> bool {
        if !self.is_undeclared(at) {
            return self.is_specifier(at);
        }
        let stars = (at + 1..).take_while(|&next| self.symbol(next) == STAR).count();
        let next = at + 1 + stars;
        let qualified = matches!(self.word(next), Some(Word::Qualifier(_)));
        match stars {
            0 if self.symbol(next) == OPEN_PAREN => {
                self.symbol(next + 1) == STAR && self.symbol(next + 2) == CLOSE_PAREN
            }
            0 if self.symbol(next) == OPEN_BRACKET => self.symbol(next + 1) == CLOSE_BRACKET,
            0 => scan::is_word(self.source.tokens, next),
            _ => self.symbol(next) == CLOSE_PAREN || qualified,
        }
    }

    /// As [`Self::begins_type`], and also `(T)` with an undeclared `T` before an operand. Where
    /// both readings are possible the result is unknown in each, but only a cast lets `&x` escape.
    fn begins_cast(&self, at: usize) -> bool {
        // In `(T)(U)x`, what follows the last name decides for all.
        let lone = |at: usize| self.is_undeclared(at) && self.symbol(at + 1) == CLOSE_PAREN;
        let chained = |&at: &usize| lone(at) && self.symbol(at + 2) == OPEN_PAREN;
        let at = at + 3 * (at..).step_by(3).take(LONGEST_CAST_CHAIN).take_while(chained).count();
        if !lone(at) {
            return self.begins_type(at);
        }
        match self.symbol(at + 2) {
            TILDE | BANG | OPEN_BRACE => true,
            AMPERSAND | INCREMENT | DECREMENT => self.is_name(at + 3),

            _ => self.kind(at + 2).is_some_and(|kind| kind != TokenKind::Punctuator),
        }
    }
}
