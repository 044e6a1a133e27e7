//! Statements, rewritten for tree-sitter, which finds how they nest.
//!
//! | C | Written as | Because tree-sitter |
//! | --- | --- | --- |
//! | a declaration, `asm` | `break;` | knows no typedefs |
//! | `switch` | `while` | wants braces after it |
//! | `case 1 ... 3:`, `default:` | `x:` | gives a `case` all the statements after it |
//! | `goto *p` | `return p` | has no such form |
//! | `FOREACH(p) { }` | `while (FOREACH(p)) { }` | reads a nested function |

use super::ast::{Asm, Definition, Derived, Form, Label, Parameters, Stmt};
use super::reader::{Read, Reader, Role};
use super::symbols::*;
use super::words::{self, Word};
use super::{Fault, MAX_NESTING, Meaning, scan};
use crate::preprocess::{Symbol, TokenKind};

impl Reader<'_> {
    pub(super) fn function_body(&mut self, head: &Definition) -> Read<()> {
        self.in_function = true;
        let names: Vec<usize> = match head.declarator.derived.last() {
            Some(Derived::Function(Parameters::Names(names))) => names.clone(),
            Some(Derived::Function(Parameters::Typed { list, .. })) => {
                list.iter().filter_map(|parameter| parameter.declarator.name).collect()
            }
            _ => Vec::new(),
        };
        for name in names {
            self.locals.bind(self.symbol(name), Meaning::Value);
        }
        self.block()
    }

    pub(super) fn block(&mut self) -> Read<()> {
        self.scope(|reader| {
            let open = reader.at;
            reader.pass_expected("{")?;
            // Where the scope of each unfinished `for` with a declaration ends.
            let mut scopes = Vec::new();
            loop {
                while scopes.pop_if(|end| *end <= reader.at).is_some() {
                    reader.locals.leave();
                }
                match reader.peek() {
                    CLOSE_BRACE => return reader.pass_expected("}"),
                    END => return Err(Fault::syntax(open, "this `{` is never closed")),
                    FOR => reader.for_head(&mut scopes)?,
                    _ => reader.statement_part()?,
                }
            }
        })
    }

    /// Reads a whole statement if it holds no other, and otherwise what stands before that one.
    fn statement_part(&mut self) -> Read<()> {
        let first = self.at;
        match self.peek() {
            OPEN_BRACE => return self.block(),
            SEMICOLON => self.pass(";"),
            ELSE if self.symbol(first - 1) == OPEN_BRACE => {
                return Err(Fault::syntax(first, "this `else` follows no `if`"));
            }
            ELSE => self.pass("else"),
            DO => self.pass("do"),
            IF => return self.tested_head("if"),
            WHILE | SWITCH => return self.tested_head("while"),
            RETURN | GOTO if self.peek() == RETURN || self.symbol(first + 1) == STAR => {
                self.pass("return");
                self.at += usize::from(self.symbol(first) == GOTO);
                return self.clause(";");
            }
            GOTO => {
                self.at += 1;
                let label = self.name()?;
                return self.end_statement(first, Stmt::Goto(self.symbol(label)));
            }
            BREAK | CONTINUE => return self.exit(),
            CASE | DEFAULT => return self.label(),
            _ if self.symbol(first + 1) == COLON && self.is_name(first) => return self.label(),
            _ => return self.other_statement(),
        }
        Ok(())
    }

    fn other_statement(&mut self) -> Read<()> {
        const CRITICAL: Symbol = Symbol::of("__critical");
        let first = self.at;
        match self.word(first) {
            Some(Word::Extension) => self.at += 1,
            Some(Word::Try) => self.pass("__try"),
            Some(Word::Finally) => self.pass("__finally"),
            Some(Word::Except) => return self.tested_head("__except"),
            Some(Word::Leave) => return self.exit(),
            Some(Word::Asm) => return self.asm(),
            Some(Word::StaticAssert) => {
                self.at = self.past_use(first);
                return self.end_statement(first, Stmt::Empty);
            }
            Some(Word::LocalLabel) => {
                self.at += 1;
                let labels = self.label_list()?;
                return self.end_statement(first, Stmt::LocalLabels(labels));
            }
            None if self.peek() == CRITICAL && self.symbol(first + 1) == OPEN_BRACE => self.at += 1,
            _ if self.past_attributes(first) > first && !self.begins_declaration(first) => {
                self.at = self.past_attributes(first);
            }
            _ if self.begins_declaration(first) => {
                let declaration = self.local_declaration()?;
                self.write_statement(first, declaration);
            }
            _ if self.is_macro_statement() => return self.macro_statement(),
            _ => return self.clause(";"),
        }
        Ok(())
    }

    fn write_statement(&mut self, first: usize, kind: Stmt) {
        let id = self.syntax.add_statement(kind, self.since(first));
        self.write("break;", first, Role::Statement(id));
    }

    fn end_statement(&mut self, first: usize, kind: Stmt) -> Read<()> {
        self.expect(SEMICOLON)?;
        self.write_statement(first, kind);
        Ok(())
    }

    fn exit(&mut self) -> Read<()> {
        self.at += 1;
        self.end_statement(self.at - 1, Stmt::Exit)
    }

    /// Reads an expression, if there is one, and the token that ends it.
    fn clause(&mut self, end: &'static str) -> Read<()> {
        if self.peek() != Symbol::of(end) {
            self.expression()?;
        }
        self.pass_expected(end)
    }

    fn tested_head(&mut self, text: &'static str) -> Read<()> {
        self.pass(text);
        self.pass_expected("(")?;
        self.expression()?;
        self.pass_expected(")")
    }

    fn for_head(&mut self, scopes: &mut Vec<usize>) -> Read<()> {
        let (first, keyword) = (self.at, self.pieces.len());
        self.pass("for");
        self.pass_expected("(")?;
        if self.begins_declaration(self.at) {
            let start = self.at;
            if scopes.len() >= MAX_NESTING {
                return Err(Fault::too_deep(first));
            }
            scopes.push(scan::statement_end(self.source.tokens, first));
            self.locals.enter();
            let declaration = self.local_declaration()?;
            let id = self.syntax.add_statement(declaration, self.since(start));
            self.pieces[keyword].role = Role::Statement(id);
            self.write(";", start, Role::Token(SEMICOLON));
        } else {
            self.clause(";")?;
        }
        self.clause(";")?;
        self.clause(")")
    }

    fn label(&mut self) -> Read<()> {
        let first = self.at;
        self.at += 1;
        let label = match self.symbol(first) {
            CASE => {
                let low = self.hole()?;
                Label::Case(low, if self.eat(ELLIPSIS) { Some(self.hole()?) } else { None })
            }
            DEFAULT => Label::Default,
            name => Label::Named(name),
        };
        self.expect(COLON)?;
        let text = if self.peek() == CLOSE_BRACE { "x:;" } else { "x:" };
        self.write(text, first, Role::Label(label));
        Ok(())
    }

    fn label_list(&mut self) -> Read<Vec<Symbol>> {
        let mut labels = Vec::new();
        while labels.is_empty() || self.eat(COMMA) {
            let name = self.name()?;
            labels.push(self.symbol(name));
        }
        Ok(labels)
    }

    /// Whether a declaration begins at `at`. An undeclared name begins one if it is followed, on
    /// its line, by what no expression statement could go on with.
    fn begins_declaration(&self, at: usize) -> bool {
        let at = self.past_attributes(at);
        if !self.is_undeclared(at) {
            return self.is_specifier(at);
        }
        let ends_declarator =
            |at| matches!(self.symbol(at), SEMICOLON | COMMA | ASSIGN | OPEN_BRACKET);
        let next = self.past_use(at);
        if next > at + 1 {
            let function_pointer = self.encloses_pointer(at + 1)
                && self.symbol(next - 3) == STAR
                && self.is_undeclared(next - 2)
                && matches!(self.symbol(next), OPEN_PAREN | OPEN_BRACKET);
            let declares =
                self.is_specifier(next) || self.is_undeclared(next) && ends_declarator(next + 1);
            return function_pointer || self.source.open && declares && !self.begins_line(next);
        }
        let name = (next..).find(|&name| self.symbol(name) != STAR).unwrap_or(next);
        let declares = self.is_specifier(name)
            || self.is_name(name) && (ends_declarator(name + 1) || self.is_name(name + 1))
            || name == next
                && self.symbol(name + 1) == STAR
                && scan::is_name(self.source.tokens, name)
            || self.is_undeclared(name) && self.symbol(name + 1) == OPEN_PAREN && name > next;
        declares
            && (!self.begins_line(next)
                || self.source.open
                    && self.is_undeclared(name)
                    && ends_declarator(name + 1)
                    && !words::looks_like_macro(self.source.text(at)))
    }

    /// Whether an unknown macro stands here with no `;` after it.
    fn is_macro_statement(&self) -> bool {
        if !self.source.open || !self.is_undeclared(self.at) {
            return false;
        }
        let next = self.past_use(self.at);
        match self.symbol(next) {
            OPEN_BRACE | CLOSE_BRACE | STAR => true,
            INCREMENT | DECREMENT => !matches!(self.symbol(next + 1), SEMICOLON | COMMA),
            OPEN_PAREN => self.begins_line(next) || self.begins_type(next + 1),
            _ => self.kind(next) == Some(TokenKind::Identifier),
        }
    }

    /// The macro may hold its own `;`, or be the head of a loop over the next statement. It is
    /// read as a loop, which covers both, unless no statement can be its body.
    fn macro_statement(&mut self) -> Read<()> {
        let (first, next) = (self.at, self.past_use(self.at));
        let alone = matches!(self.symbol(next), CLOSE_BRACE | ELSE | CASE | DEFAULT)
            || self.begins_declaration(next)
            || next == first + 1 && self.symbol(next) != OPEN_BRACE && self.begins_line(next);
        self.at += 1;
        if !alone {
            self.write("while(", first, Role::Token(END));
        }
        self.write_operand(first, Form::Name);
        if next > self.at {
            self.nested(Self::arguments)?;
        }
        self.write(if alone { ";" } else { ")" }, self.at - 1, Role::Token(END));
        // An `else` that can belong to nothing before the macro shows that it ends in an `if`.
        if !alone
            && matches!(self.symbol(first - 1), SEMICOLON | OPEN_BRACE | CLOSE_BRACE)
            && self.symbol(scan::statement_end(self.source.tokens, next)) == ELSE
        {
            self.write("if(", first, Role::Token(IF));
            self.write_operand(first, Form::Name);
            self.write(")", self.at - 1, Role::Token(END));
        }
        Ok(())
    }

    fn asm(&mut self) -> Read<()> {
        let first = self.at;
        self.at += 1;
        while self.peek() == GOTO
            || matches!(self.word(self.at), Some(Word::Qualifier(_) | Word::Trait(_)))
            || self.peek() == Symbol::of("inline")
        {
            self.at += 1;
        }
        if !self.eat(OPEN_PAREN) {
            return self.bare_asm(first);
        }
        let mut asm = Asm::default();
        let mut section = 0;
        while !self.eat(CLOSE_PAREN) {
            match self.peek() {
                END | SEMICOLON => return Err(self.expected("`)`")),
                COLON | SCOPE => {
                    section += if self.peek() == SCOPE { 2 } else { 1 };
                    self.at += 1;
                }
                OPEN_PAREN if section == 1 || section == 2 => {
                    let operand = self.hole_of(Self::group)?;
                    if section == 1 { &mut asm.outputs } else { &mut asm.inputs }.push(operand);
                }
                OPEN_PAREN | OPEN_BRACKET => self.skip_brackets()?,
                _ if section == 4 => asm.labels = self.label_list()?,
                _ => {
                    let clobber = self.source.text(self.at);
                    asm.writes_memory |=
                        section == 3 && (clobber == "\"memory\"" || self.is_name(self.at));
                    self.at += 1;
                }
            }
        }
        asm.writes_memory |= section == 0;
        self.end_statement(first, Stmt::Asm(Box::new(asm)))
    }

    /// `__asm { ... }`, `__asm ... __endasm;`, or `__asm` and the rest of its line. Such code names
    /// variables directly.
    fn bare_asm(&mut self, first: usize) -> Read<()> {
        const ENDS: [Symbol; 2] = [Symbol::of("__endasm"), Symbol::of("_endasm")];
        let rest = self.at..self.source.tokens.len();
        if self.peek() == OPEN_BRACE {
            self.skip_brackets()?;
        } else if let Some(end) = rest.clone().find(|&at| ENDS.contains(&self.symbol(at))) {
            self.at = end + 1;
        } else {
            let ends = |&at: &usize| self.begins_line(at) || self.symbol(at) == CLOSE_BRACE;
            self.at = rest.clone().find(ends).unwrap_or(rest.end);
        }
        let text = self.syntax.add_expression(Form::Opaque, self.since(first));
        let asm = Asm { inputs: vec![text], writes_memory: true, ..Asm::default() };
        self.eat(SEMICOLON);
        self.write_statement(first, Stmt::Asm(Box::new(asm)));
        Ok(())
    }
}
