//! The specifiers of structs, unions and enums.

use super::Meaning;
use super::ast::{Attributes, Enumeration, Record, Traits};
use super::declaration::Context;
use super::reader::{Read, Reader};
use super::symbols::*;
use super::words::{self, Word};

impl Reader<'_> {
    /// Reads attributes, unknown macros and the tag after `struct`, `union` or `enum`.
    fn tag(&mut self, attributes: &mut Attributes) -> Read<Option<usize>> {
        self.attributes(attributes)?;
        let next = self.past_use(self.at);
        let defined = self.is_name(next) && self.symbol(next + 1) == OPEN_BRACE;
        if self.is_undeclared(self.at)
            && (defined || next > self.at + 1 && self.symbol(next) == OPEN_BRACE)
        {
            attributes.traits |= Traits::UNKNOWN_LAYOUT;
            self.at = next;
        }
        if self.peek() == OPEN_BRACE || self.peek() == COLON {
            Ok(None)
        } else {
            self.name().map(Some)
        }
    }

    /// Reads attributes after a `}`. An unknown word there is one if it says so.
    fn trailing_attributes(&mut self, attributes: &mut Attributes) -> Read<()> {
        self.attributes(attributes)?;
        if self.is_undeclared(self.at) && words::looks_like_macro(self.source.text(self.at)) {
            let text = self.source.text(self.at).to_ascii_lowercase();
            let called = self.past_use(self.at) > self.at + 1;
            let layout = ["packed", "align"].iter().any(|part| text.contains(part));
            if called || layout || self.is_name(self.at + 1) {
                attributes.traits |= Traits::UNKNOWN_LAYOUT;
            }
            if called {
                self.at = self.past_use(self.at);
            }
        }
        Ok(())
    }

    pub(super) fn record(&mut self, union: bool) -> Read<Record> {
        let mut attributes = Attributes::default();
        let tag = self.tag(&mut attributes)?;
        let mut members = None;
        let mut end = self.at;
        if self.eat(OPEN_BRACE) {
            let list: &mut Vec<_> = members.insert(Vec::new());
            while !self.eat(CLOSE_BRACE) {
                let after = self.past_use(self.at);
                if self.peek() == END {
                    return Err(self.expected("`}`"));
                } else if self.word(self.at) == Some(Word::StaticAssert) {
                    self.at = after;
                } else if self.is_undeclared(self.at)
                    && matches!(self.symbol(after), SEMICOLON | CLOSE_BRACE)
                {
                    attributes.traits |= Traits::UNKNOWN_LAYOUT;
                    self.at = after;
                } else if !self.eat(SEMICOLON) {
                    list.push(self.declaration(Context::Member)?);
                }
            }
            end = self.at - 1;
            self.trailing_attributes(&mut attributes)?;
        }
        Ok(Record { union, tag, members, attributes, end })
    }

    pub(super) fn enumeration(&mut self) -> Read<Enumeration> {
        let mut attributes = Attributes::default();
        let tag = self.tag(&mut attributes)?;
        let mut underlying = None;
        let typed = self.is_specifier(self.at + 1) || self.symbol(self.at + 2) == OPEN_BRACE;
        if typed && self.eat(COLON) {
            underlying = Some(self.specifiers(Context::TypeName)?);
        }
        let mut enumerators = None;
        if self.eat(OPEN_BRACE) {
            let list: &mut Vec<_> = enumerators.insert(Vec::new());
            while self.peek() != CLOSE_BRACE {
                let name = self.name()?;
                self.attributes(&mut Attributes::default())?;
                list.push((name, if self.eat(ASSIGN) { Some(self.hole()?) } else { None }));
                self.locals.bind(self.symbol(name), Meaning::Value);
                if !self.eat(COMMA) {
                    break;
                }
            }
            self.expect(CLOSE_BRACE)?;
            self.trailing_attributes(&mut attributes)?;
        }
        Ok(Enumeration { tag, underlying, enumerators, attributes })
    }
}
