//! Attributes in all their spellings, and the words that compilers allow around a declarator.

use super::ast::{Attribute, Attributes, Subject, Traits};
use super::reader::{Read, Reader};
use super::symbols::*;
use super::words::{self, Word};
use super::{Meaning, scan};
use crate::preprocess::{Symbol, TokenKind};
use crate::target::Leniency;

impl Reader<'_> {
    fn is_attribute(&self, at: usize) -> bool {
        self.word(at) == Some(Word::Attribute)
            || self.symbol(at) == OPEN_BRACKET && self.symbol(at + 1) == OPEN_BRACKET
    }

    pub(super) fn past_attributes(&self, mut at: usize) -> usize {
        while self.is_attribute(at) {
            let open = if self.symbol(at) == OPEN_BRACKET { at } else { at + 1 };
            at = scan::closing(self.source.tokens, open).unwrap_or(at) + 1;
        }
        at
    }

    /// Reads any attributes that stand here, and tells whether there were some.
    pub(super) fn attributes(&mut self, into: &mut Attributes) -> Read<bool> {
        let first = self.at;
        loop {
            if self.word(self.at) == Some(Word::AlignAs) {
                self.at += 1;
                into.valued.push(Attribute::Aligned(self.subject()?));
            } else if self.word(self.at) == Some(Word::Trait(Traits::PACKED)) {
                self.at += 1;
                into.traits |= Traits::PACKED;
            } else if self.is_attribute(self.at) {
                let end = self.past_one_attribute()?;
                while self.at < end {
                    self.attribute_part(into)?;
                }
            } else {
                return Ok(self.at > first);
            }
        }
    }

    /// Moves to the attribute's first bracket, and finds its end.
    fn past_one_attribute(&mut self) -> Read<usize> {
        self.at += usize::from(self.peek() != OPEN_BRACKET);
        let open = self.at;
        self.skip_brackets()?;
        Ok(std::mem::replace(&mut self.at, open))
    }

    /// Reads one attribute of a list, or one bracket or comma.
    fn attribute_part(&mut self, into: &mut Attributes) -> Read<()> {
        let (first, end) = (self.at, self.past_use(self.at));
        self.at += 1;
        if !scan::is_word(self.source.tokens, first) {
            return Ok(());
        }
        let has_argument = end > first + 3;
        let name = self.source.text(first).trim_matches('_');
        match name {
            "aligned" | "align" if has_argument => {
                into.valued.push(Attribute::Aligned(self.subject()?));
            }
            "vector_size" if has_argument => {
                self.at += 1;
                into.valued.push(Attribute::Vector(self.hole()?));
            }
            "optimize" if has_argument => {
                let asked = Leniency::of((first + 2..end - 1).map(|at| self.source.text(at)));
                into.traits |= if asked.wraps { Traits::WRAPS } else { Traits::empty() };
                into.traits |= if asked.aliases { Traits::ALIASES } else { Traits::empty() };
            }
            "mode" if has_argument => into.valued.push(Attribute::Mode(first + 2)),
            "cleanup" if has_argument => into.valued.push(Attribute::Cleanup(first + 2)),
            "alias" | "weakref" | "ifunc" if has_argument => {
                into.valued
                    .push(Attribute::Alias(Symbol::of(&self.other_name(first + 2..end - 1))));
            }
            _ => {}
        }
        into.traits |= match name {
            "noreturn" | "Noreturn" => Traits::NORETURN,
            "returns_twice" => Traits::RETURNS_TWICE,
            "pure" | "const" => Traits::PURE,
            "weak" | "selectany" => Traits::WEAK,
            "packed" => Traits::PACKED,
            "may_alias" => Traits::MAY_ALIAS,
            "alias" | "weakref" | "ifunc" | "at" | "address" | "io" => Traits::SHARED,
            "used" | "retain" | "constructor" | "destructor" | "interrupt"
            | "interrupt_handler" | "isr" | "signal" | "section" | "noinit" | "persistent" => {
                Traits::USED
            }
            "aligned" if !has_argument => Traits::UNKNOWN_LAYOUT,
            "ms_struct" | "gcc_struct" | "randomize_layout" | "copy" => Traits::UNKNOWN_LAYOUT,
            "ext_vector_type" | "neon_vector_type" | "matrix_type" => Traits::UNKNOWN_TYPE,
            _ => Traits::empty(),
        };
        self.at = end;
        Ok(())
    }

    /// The other name that these strings spell.
    fn other_name(&self, strings: std::ops::Range<usize>) -> String {
        strings.map(|at| self.source.text(at).trim_matches('"')).collect()
    }

    /// Reads `(type)` or `(expression)`.
    pub(super) fn subject(&mut self) -> Read<Subject> {
        match self.peek() {
            OPEN_PAREN if self.begins_type(self.at + 1) => {
                self.parenthesized_type().map(Subject::Type)
            }
            OPEN_PAREN => self.hole_of(Self::group).map(Subject::Expression),
            _ => Err(self.expected("`(`")),
        }
    }

    /// Reads `__at 0x40`, `_at_ 0x40`, `@ 0x40` or `@ "section"`.
    pub(super) fn placement(&mut self, into: &mut Attributes) -> Read<()> {
        self.at += 1;
        let section = self.kind(self.at) == Some(TokenKind::String);
        into.traits |= if section { Traits::USED } else { Traits::SHARED };
        loop {
            match self.peek() {
                OPEN_PAREN => self.skip_brackets()?,
                END | SEMICOLON => return Err(self.expected("an address")),
                _ => self.at += 1,
            }
            if !matches!(self.peek(), PLUS | MINUS | STAR | PIPE | SHIFT_LEFT) {
                return Ok(());
            }
            self.at += 1;
        }
    }

    /// Reads what may follow a declarator: attributes, an assembler name, an address, words such
    /// as `interrupt 1 using 2`, and unknown macros.
    pub(super) fn declarator_suffixes(
        &mut self,
        function: bool,
        into: &mut Attributes,
    ) -> Read<()> {
        loop {
            self.attributes(into)?;
            match self.word(self.at) {
                Some(Word::Asm) if self.symbol(self.at + 1) == OPEN_PAREN => {
                    into.traits |= if function { Traits::USED } else { Traits::SHARED };
                    let end = self.past_use(self.at);
                    let label = self.other_name(self.at + 2..end - 1);
                    into.valued.push(Attribute::Alias(Symbol::of(&label)));
                    into.valued.push(Attribute::Label(label.into()));
                    self.at = end;
                }
                word if word == Some(Word::At) || self.peek() == AT => self.placement(into)?,
                _ if self.is_suffix_word(function) => {
                    into.traits |= if function { Traits::USED } else { Traits::UNKNOWN_LAYOUT };
                    self.at = self.past_use(self.at);
                    self.at += usize::from(self.kind(self.at) == Some(TokenKind::Number));
                }
                _ => return Ok(()),
            }
        }
    }

    fn is_suffix_word(&self, function: bool) -> bool {
        if !scan::is_name(self.source.tokens, self.at)
            || self.meaning(self.at) != Meaning::Undeclared
            || self.in_function && self.begins_line(self.at)
        {
            return false;
        }
        words::looks_like_macro(self.source.text(self.at))
            || function && self.is_vendor_suffix(self.at)
    }

    /// Whether it is one of the plain words that Keil allows after a function's parameters.
    pub(super) fn is_vendor_suffix(&self, at: usize) -> bool {
        matches!(
            self.source.text(at),
            "interrupt" | "using" | "reentrant" | "small" | "compact" | "large"
        )
    }
}
