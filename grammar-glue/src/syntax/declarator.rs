//! Declarators, type names and initialisers.

use super::ast::{
    Base, Declarator, Derived, Designator, Initializer, Parameters, Qualifiers, Traits, TypeName,
};
use super::declaration::Context;
use super::reader::{Read, Reader};
use super::symbols::*;
use super::words::{self, Word};
use super::{Fault, MAX_NESTING, Meaning, scan};

impl Reader<'_> {
    pub(super) fn parenthesized_type(&mut self) -> Read<Box<TypeName>> {
        self.expect(OPEN_PAREN)?;
        let name = self.type_name()?;
        self.expect(CLOSE_PAREN)?;
        Ok(Box::new(name))
    }

    pub(super) fn type_name(&mut self) -> Read<TypeName> {
        self.nested(|reader| reader.typed(Context::TypeName))
    }

    fn typed(&mut self, context: Context) -> Read<TypeName> {
        let first = self.at;
        let specifiers = self.specifiers(context)?;
        if self.at == first {
            return Err(self.expected("a type"));
        }
        let mut declarator = self.declarator(context)?;
        self.declarator_suffixes(false, &mut declarator.attributes)?;
        Ok(TypeName { specifiers, declarator, extent: self.since(first) })
    }

    pub(super) fn declarator(&mut self, context: Context) -> Read<Declarator> {
        let first = self.at;
        let mut declarator = Declarator::default();
        self.derivations(context, &mut declarator)?;
        if declarator.derived.len() > MAX_NESTING {
            return Err(Fault::too_deep(first));
        }
        declarator.derived.reverse();
        declarator.extent = self.since(first);
        Ok(declarator)
    }

    /// Reads a declarator, and lists what it derives from the name outward.
    fn derivations(&mut self, context: Context, into: &mut Declarator) -> Read<()> {
        let mut pointers = Vec::new();
        self.pointer_qualifiers(context, into)?;
        while self.eat(STAR) {
            pointers.push(Derived::Pointer(self.pointer_qualifiers(context, into)?));
        }
        if self.peek() == OPEN_PAREN && self.encloses_declarator(context) {
            self.at += 1;
            self.nested(|reader| reader.derivations(context, into))?;
            self.expect(CLOSE_PAREN)?;
        } else if scan::is_name(self.source.tokens, self.at)
            && !self.word(self.at).is_some_and(Word::is_specifier)
        {
            into.name = Some(self.name()?);
        }
        loop {
            let derived = match self.peek() {
                OPEN_BRACKET if self.symbol(self.at + 1) == OPEN_BRACKET => {
                    self.attributes(&mut into.attributes)?;
                    continue;
                }
                OPEN_BRACKET => self.array()?,
                OPEN_PAREN => Derived::Function(self.scope(|reader| reader.parameters(context))?),
                // `int f OF((int))`, with the macro's header missing.
                _ if self.symbol(self.at + 2) == OPEN_PAREN
                    && self.symbol(self.at + 1) == OPEN_PAREN
                    && !matches!(into.derived.last(), Some(Derived::Function(_)))
                    && self.is_undeclared(self.at) =>
                {
                    self.at += 1;
                    self.skip_brackets()?;
                    Derived::Function(Parameters::Names(Vec::new()))
                }
                _ => break,
            };
            into.derived.push(derived);
        }
        into.derived.extend(pointers.into_iter().rev());
        Ok(())
    }

    /// Reads the qualifiers, attributes and unknown macros after a `*` or a `(`.
    fn pointer_qualifiers(&mut self, context: Context, into: &mut Declarator) -> Read<Qualifiers> {
        let mut qualifiers = Qualifiers::empty();
        loop {
            self.attributes(&mut into.attributes)?;
            match self.word(self.at) {
                Some(Word::Qualifier(more)) => qualifiers |= more,
                Some(Word::Atomic) => qualifiers |= Qualifiers::VOLATILE | Qualifiers::ATOMIC,
                Some(Word::Trait(traits))
                    if !traits.intersects(Traits::STATIC | Traits::EXTERN) =>
                {
                    into.attributes.traits |= traits;
                }
                None if self.is_unknown_qualifier(context) => {
                    into.attributes.traits |= Traits::UNKNOWN_TYPE;
                }
                _ => return Ok(qualifiers),
            }
            self.at += 1;
        }
    }

    fn is_unknown_qualifier(&self, context: Context) -> bool {
        let next = self.at + 1;
        let macro_like = |at| words::looks_like_macro(self.source.text(at));
        let before_name = || {
            self.is_name(next)
                && macro_like(self.at)
                && !(self.in_function && self.begins_line(next))
                && context != Context::TypeName
        };
        (self.symbol(next) == STAR || before_name()) && self.is_undeclared(self.at)
    }

    /// Whether the `(` here groups a declarator, and does not open a list of parameters.
    fn encloses_declarator(&self, context: Context) -> bool {
        if !matches!(context, Context::Parameter | Context::TypeName) {
            return true;
        }
        let at = self.past_attributes(self.at + 1);
        matches!(self.symbol(at), STAR | OPEN_PAREN | OPEN_BRACKET)
            || self.encloses_pointer(self.at)
            || context == Context::Parameter && self.is_name(at) && !self.begins_type(at)
    }

    /// Whether `(*` stands at `open`, or `(CALL *...)(`. No list of parameters begins so.
    pub(super) fn encloses_pointer(&self, open: usize) -> bool {
        self.symbol(open + 1) == STAR
            || self.symbol(open + 2) == STAR
                && !self.is_specifier(open + 1)
                && self.symbol(self.past_use(open - 1)) == OPEN_PAREN
    }

    fn array(&mut self) -> Read<Derived> {
        self.at += 1;
        let mut qualifiers = Qualifiers::empty();
        loop {
            match self.word(self.at) {
                Some(Word::Qualifier(more)) => qualifiers |= more,
                Some(Word::Trait(Traits::STATIC)) => {}
                _ if self.peek() == STAR && self.symbol(self.at + 1) == CLOSE_BRACKET => {}
                _ => break,
            }
            self.at += 1;
        }
        let length = if self.peek() == CLOSE_BRACKET { None } else { Some(self.hole()?) };
        self.expect(CLOSE_BRACKET)?;
        Ok(Derived::Array(length, qualifiers))
    }

    fn parameters(&mut self, context: Context) -> Read<Parameters> {
        self.at += 1;
        if let Some(names) = self.parameter_names(context) {
            self.at += (2 * names.len()).max(1);
            return Ok(Parameters::Names(names));
        }
        let mut list = Vec::new();
        let mut variadic = self.eat(ELLIPSIS);
        while !variadic {
            let parameter = self.typed(Context::Parameter)?;
            if let Some(name) = parameter.declarator.name {
                self.locals.bind(self.symbol(name), Meaning::Value);
            }
            list.push(parameter);
            if !self.eat(COMMA) {
                break;
            }
            variadic = self.eat(ELLIPSIS);
        }
        self.expect(CLOSE_PAREN)?;
        // `(VOID)`, with that macro's header missing, says nothing about the parameters.
        if let [TypeName { specifiers, declarator, .. }] = &list[..]
            && matches!((&specifiers.base, declarator.name), (Base::Unknown, None))
        {
            return Ok(Parameters::Names(Vec::new()));
        }
        Ok(Parameters::Typed { list, variadic })
    }

    /// The names of a K&R list, if one begins here.
    fn parameter_names(&self, context: Context) -> Option<Vec<usize>> {
        let mut names = Vec::new();
        let mut at = self.at;
        while !names.is_empty() || self.symbol(at) != CLOSE_PAREN {
            let is_name = scan::is_name(self.source.tokens, at)
                && (context == Context::OldHead || !self.is_specifier(at));
            names.push(is_name.then_some(at)?);
            match self.symbol(at + 1) {
                COMMA => at += 2,
                CLOSE_PAREN => break,
                _ => return None,
            }
        }
        Some(names)
    }

    /// Reads an initialiser. In one of static storage, which is `fixed`, inner lists are skipped.
    pub(super) fn initializer(&mut self, fixed: bool) -> Read<Initializer> {
        if !self.eat(OPEN_BRACE) {
            return self.hole().map(Initializer::Expression);
        }
        let mut elements = Vec::new();
        while self.peek() != CLOSE_BRACE {
            let mut designators = self.designators()?;
            if self.symbol(self.at + 1) == COLON && self.is_name(self.at) {
                designators.push(Designator::Member(self.peek()));
                self.at += 2;
            } else if !designators.is_empty() {
                self.eat(ASSIGN);
            }
            let value = if fixed && !self.in_full && self.peek() == OPEN_BRACE {
                self.skip_brackets()?;
                Initializer::Skipped
            } else {
                self.nested(|reader| reader.initializer(fixed))?
            };
            elements.push((designators, value));
            // An unknown macro may bring its own comma.
            let after_macro = self.source.open
                && (self.symbol(self.at - 1) == CLOSE_PAREN || self.is_undeclared(self.at - 1))
                && (self.is_name(self.at) || self.peek() == OPEN_BRACE);
            if !self.eat(COMMA) && !after_macro {
                break;
            }
        }
        self.expect(CLOSE_BRACE)?;
        Ok(Initializer::List(elements))
    }

    pub(super) fn designators(&mut self) -> Read<Vec<Designator>> {
        let mut designators = Vec::new();
        loop {
            if self.eat(DOT) {
                let name = self.name()?;
                designators.push(Designator::Member(self.symbol(name)));
            } else if self.eat(OPEN_BRACKET) {
                let low = self.hole()?;
                let high = if self.eat(ELLIPSIS) { Some(self.hole()?) } else { None };
                self.expect(CLOSE_BRACKET)?;
                designators.push(Designator::Index(low, high));
            } else {
                return Ok(designators);
            }
        }
    }
}
