//! Declarations and their specifiers.

use super::ast::{
    Base, Basic, Declaration, Declarator, Definition, Derived, Parameters, Qualifiers, Specifiers,
    Stmt, Subject, Traits,
};
use super::reader::{Read, Reader};
use super::symbols::*;
use super::words::{self, Word};
use super::{CMSIS_VOLATILE, Fault, Meaning, scan};
use crate::ProblemKind;
use crate::preprocess::{Symbol, TokenKind};

/// Where a declaration stands, which decides what an unknown word in it can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    Ordinary,
    Member,
    Parameter,
    TypeName,
    Head,
    /// The head of a K&R definition, with declarations after it.
    OldHead,
}

/// The type specifiers seen so far.
#[derive(Default)]
struct Words {
    basic: Option<Basic>,
    longs: u8,
    signed: Option<bool>,
    complex: bool,
    other: Option<Base>,
    /// How many unknown words there were. One is the type unless a known one is there too.
    unknown: usize,
}

impl Words {
    fn has_type(&self) -> bool {
        self.basic.is_some() || self.longs > 0 || self.signed.is_some() || self.other.is_some()
    }

    fn base(self) -> Base {
        let (longs, signed) = (self.longs, self.signed);
        let has_type = self.has_type();
        let base = match self.other {
            Some(Base::BitInt { width, .. }) => {
                Base::BitInt { width, signed: signed != Some(false) }
            }
            Some(base) => base,
            None if has_type => {
                Base::Basic { basic: self.basic.unwrap_or(Basic::Int), longs, signed }
            }
            None if self.complex => Base::Basic { basic: Basic::Double, longs, signed },
            None if self.unknown > 0 => Base::Unknown,
            None => Base::Implicit,
        };
        if self.complex { Base::Complex(Box::new(base)) } else { base }
    }
}

impl Reader<'_> {
    pub(super) fn external_declaration(&mut self) -> Read<Option<Declaration>> {
        while self.word(self.at) == Some(Word::Extension) {
            self.at += 1;
        }
        if matches!(self.word(self.at), Some(Word::StaticAssert | Word::Asm))
            || scan::begins_assembly_function(self.source.tokens, self.at)
        {
            self.at = self.source.tokens.len();
            return Ok(None);
        }
        // The use of an unknown macro, or a function of implicit type, which needs no declaring.
        let mut end = self.at;
        // In `static DEFINE_LOCK(x);` the macro has the type, and its arguments are no parameters.
        let stored =
            (end..).find(|&at| !matches!(self.word(at), Some(Word::Trait(_) | Word::Qualifier(_))));
        if let Some(name) = stored.filter(|&at| self.source.open && self.is_undeclared(at))
            && !self.source.text(name).contains(char::is_lowercase)
            && self.past_use(name) > name + 1
        {
            end = name;
        }
        let last = |at: usize| self.source.open && self.symbol(at + 1) == END;
        while self.is_undeclared(end) && (self.past_use(end) > end + 1 || last(end)) {
            end = self.past_use(end);
        }
        if self.symbol(end) == SEMICOLON || self.symbol(end) == END && self.source.open {
            self.at = self.source.tokens.len();
            return Ok(None);
        }
        self.declaration(Context::Ordinary).map(Some)
    }

    /// Reads the head of a function whose body opens at `body`.
    pub(super) fn function_head(&mut self, body: usize) -> Read<Definition> {
        let old = self.symbol(body.wrapping_sub(1)) == SEMICOLON;
        let context = if old { Context::OldHead } else { Context::Head };
        let specifiers = self.specifiers(context)?;
        let mut declarator = self.declarator(context)?;
        let (Some(name), Some(Derived::Function(list))) =
            (declarator.name, declarator.derived.last())
        else {
            return Err(self.expected("a function's parameters"));
        };
        let mut parameters = Vec::new();
        if old && matches!(list, Parameters::Names(_)) {
            while self.at < body {
                parameters.push(self.declaration(Context::Ordinary)?);
            }
        } else {
            self.declarator_suffixes(true, &mut declarator.attributes)?;
        }
        if self.at != body {
            return Err(self.expected("`;` or `{`"));
        }
        Ok(Definition { specifiers, declarator, name, parameters, body: None })
    }

    pub(super) fn local_declaration(&mut self) -> Read<Stmt> {
        let specifiers = self.specifiers(Context::Ordinary)?;
        let declarators = self.declarators(&specifiers, Context::Ordinary)?;
        if let ([Declarator { name: Some(name), derived, .. }], OPEN_BRACE) =
            (&declarators[..], self.peek())
            && matches!(derived.last(), Some(Derived::Function(_)))
        {
            return self.nested_function(*name);
        }
        self.expect(SEMICOLON)?;
        Ok(Stmt::Declaration(Box::new(Declaration { specifiers, declarators })))
    }

    fn nested_function(&mut self, name: usize) -> Read<Stmt> {
        let open = self.at;
        self.skip_brackets()?;
        if let Some(at) = (open..self.at).find(|&at| matches!(self.symbol(at), FOR | WHILE | GOTO))
        {
            let message = "a nested function with a loop or a `goto` is not analysed";
            return Err(Fault::new(at, ProblemKind::Limit, message));
        }
        Ok(Stmt::Nested(name))
    }

    pub(super) fn declaration(&mut self, context: Context) -> Read<Declaration> {
        let specifiers = self.specifiers(context)?;
        let declarators = self.declarators(&specifiers, context)?;
        if context != Context::Member || self.peek() != CLOSE_BRACE {
            self.expect(SEMICOLON)?;
        }
        Ok(Declaration { specifiers, declarators })
    }

    fn declarators(&mut self, specifiers: &Specifiers, context: Context) -> Read<Vec<Declarator>> {
        let traits = specifiers.attributes.traits;
        let mut declarators = Vec::new();
        while declarators.is_empty() && self.peek() != SEMICOLON || self.eat(COMMA) {
            let first = self.at;
            let mut declarator = self.declarator(context)?;
            let function = matches!(declarator.derived.last(), Some(Derived::Function(_)));
            self.declarator_suffixes(function, &mut declarator.attributes)?;
            match declarator.name {
                _ if context == Context::Member && self.eat(COLON) => {
                    declarator.width = Some(self.hole()?);
                    self.attributes(&mut declarator.attributes)?;
                }
                None => return Err(self.expected("a name")),
                Some(_) if context == Context::Member => {}
                Some(name) => {
                    let typedef = traits.contains(Traits::TYPEDEF);
                    let meaning = if typedef { Meaning::Type } else { Meaning::Value };
                    self.locals.bind(self.symbol(name), meaning);
                    if self.eat(ASSIGN) {
                        let fixed = !self.in_function || traits.contains(Traits::STATIC);
                        declarator.initializer = Some(self.initializer(fixed)?);
                    }
                }
            }
            declarator.extent = self.since(first);
            declarators.push(declarator);
        }
        Ok(declarators)
    }

    pub(super) fn specifiers(&mut self, context: Context) -> Read<Specifiers> {
        let mut specifiers = Specifiers::default();
        let mut words = Words::default();
        loop {
            self.attributes(&mut specifiers.attributes)?;
            let found = match self.word(self.at) {
                Some(word) => self.keyword_specifier(word, &mut words, &mut specifiers)?,
                None => self.named_specifier(context, &mut words, &mut specifiers),
            };
            if !found {
                break;
            }
        }
        if words.unknown + usize::from(words.has_type()) > 1 {
            specifiers.attributes.traits |= Traits::UNKNOWN_STORAGE;
        }
        specifiers.base = words.base();
        let inferred = Traits::AUTO | Traits::CONSTEXPR;
        if matches!(specifiers.base, Base::Implicit)
            && specifiers.attributes.traits.intersects(inferred)
            && self.source.target.standard >= crate::target::Standard::C23
        {
            specifiers.base = Base::Inferred;
        }
        Ok(specifiers)
    }

    fn keyword_specifier(
        &mut self,
        word: Word,
        words: &mut Words,
        into: &mut Specifiers,
    ) -> Read<bool> {
        let atomic = Qualifiers::VOLATILE | Qualifiers::ATOMIC;
        let first = self.at;
        if word == Word::At {
            return self.placement(&mut into.attributes).map(|()| true);
        }
        if !word.is_specifier() && word != Word::Extension {
            return Ok(false);
        }
        self.at += 1;
        let mut other = None;
        match word {
            Word::Basic(basic) | Word::Register(basic) => {
                words.basic = match (words.basic, basic) {
                    (Some(Basic::Short), Basic::Int) | (Some(Basic::Int), Basic::Short) => {
                        Some(Basic::Short)
                    }
                    (None, _) if words.other.is_none() => Some(basic),
                    _ => {
                        return Err(Fault::syntax(
                            first,
                            "expected a name or `;` before this type",
                        ));
                    }
                };
                if matches!(word, Word::Register(_)) {
                    words.signed = Some(false);
                    into.attributes.traits |= Traits::SHARED;
                }
            }
            Word::Long => words.longs = words.longs.saturating_add(1),
            Word::Signed | Word::Unsigned => words.signed = Some(word == Word::Signed),
            Word::Complex => words.complex = true,
            Word::Qualifier(qualifiers) => into.qualifiers |= qualifiers,
            Word::Trait(traits) => into.attributes.traits |= traits,
            Word::Atomic => {
                into.qualifiers |= atomic;
                if self.peek() == OPEN_PAREN {
                    let subject = Subject::Type(self.parenthesized_type()?);
                    other = Some(Base::TypeOf { subject, qualified: true });
                }
            }
            Word::Struct | Word::Union => {
                let record = self.nested(|reader| reader.record(word == Word::Union))?;
                other = Some(Base::Record(Box::new(record)));
            }
            Word::Enum => other = Some(Base::Enum(Box::new(self.nested(Self::enumeration)?))),
            Word::TypeOf { qualified } => {
                other = Some(Base::TypeOf { subject: self.subject()?, qualified });
            }
            Word::AutoType => other = Some(Base::Inferred),
            Word::BitInt if self.peek() == OPEN_PAREN => {
                other = Some(Base::BitInt { width: self.hole_of(Self::group)?, signed: true });
            }
            Word::BitInt => return Err(self.expected("`(`")),
            _ => {}
        }
        if other.is_some() {
            if words.other.is_some() || words.basic.is_some() {
                return Err(Fault::syntax(first, "expected a name or `;` before this type"));
            }
            words.other = other;
        }
        Ok(true)
    }

    /// Reads a typedef name, or an unknown word that cannot be the declared name.
    fn named_specifier(
        &mut self,
        context: Context,
        words: &mut Words,
        into: &mut Specifiers,
    ) -> bool {
        let at = self.at;
        if !self.is_name(at) {
            return false;
        }
        let last = matches!(self.symbol(at + 1), SEMICOLON | COMMA | ASSIGN | OPEN_BRACKET);
        let end = match self.meaning(at) {
            Meaning::Type if words.has_type() || words.unknown > 0 && last => None,
            Meaning::Type => {
                words.other = Some(Base::Named(self.peek()));
                self.at += 1;
                return true;
            }
            Meaning::Value => None,
            Meaning::Undeclared if self.is_cmsis_volatile(context) => {
                into.qualifiers |= Qualifiers::VOLATILE;
                self.at += 1;
                return true;
            }
            Meaning::Undeclared => self.unknown_specifier(context, words),
        };
        let Some(end) = end else { return false };
        self.at = end;
        words.unknown += 1;
        into.undeclared.get_or_insert(self.symbol(at));
        into.attributes.traits |= Traits::UNKNOWN_TYPE;
        true
    }

    /// Whether a local is declared as in `__IO uint32_t count`, with CMSIS's headers missing.
    fn is_cmsis_volatile(&self, context: Context) -> bool {
        self.source.text(self.at) == "__IO"
            && self.in_function
            && matches!(context, Context::Ordinary)
            && (self.meanings)(Symbol::of(CMSIS_VOLATILE)) == Meaning::Type
    }

    /// The end of the undeclared word here, if it is a type or a macro rather than the name.
    fn unknown_specifier(&self, context: Context, words: &Words) -> Option<usize> {
        let (at, next, end) = (self.at, self.at + 1, self.past_use(self.at));
        let first = !words.has_type() && words.unknown == 0;
        let unnamed = matches!(context, Context::Parameter | Context::TypeName);
        let macro_like = |at| words::looks_like_macro(self.source.text(at));
        let goes_on = |at| {
            let suffix = matches!(self.word(at), Some(Word::Attribute | Word::Asm | Word::At));
            self.symbol(at) == STAR || scan::is_word(self.source.tokens, at) && !suffix
        };
        if end > next {
            // `T (*p)(void)`, or else a macro with arguments, or else a function's declarator.
            if self.encloses_pointer(next) {
                return Some(next);
            }
            let before_name = self.is_specifier(end) || goes_on(end) && !macro_like(end);
            let is_macro = match context {
                Context::OldHead => false,
                _ if self.kind(next + 1) == Some(TokenKind::Number) && goes_on(end) => true,
                _ if first => unnamed || goes_on(end),
                // `void _start(void) __naked`
                _ if self.is_specifier(next + 1)
                    && matches!(self.word(end), Some(Word::Trait(_))) =>
                {
                    false
                }
                _ => {
                    before_name
                        && (macro_like(at) || !words.has_type())
                        && !self.is_vendor_suffix(end)
                }
            };
            return is_macro.then_some(end);
        }
        if first {
            return (unnamed || goes_on(self.past_attributes(next))).then_some(next);
        }
        // Of two words after a type, one is the name. A `;` may be missing between them.
        let is_name = match context {
            Context::Head | Context::OldHead => false,
            _ if self.is_name(next)
                && macro_like(next)
                && !macro_like(at)
                && !goes_on(next + 1) =>
            {
                true
            }
            _ if self.begins_line(next) => {
                self.in_function || self.is_specifier(next) && !macro_like(at)
            }
            _ => self.in_function && words.has_type() && !macro_like(at),
        };
        (goes_on(next) && !is_name).then_some(next)
    }
}
