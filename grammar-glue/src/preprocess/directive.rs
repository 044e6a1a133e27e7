//! Directives: telling them apart, `#define`, `#undef`, `#line` and `#error`.

use std::sync::Arc;

use super::definition::Macro;
use super::run::Preprocessor;
use super::token::Place;
use super::{Flags, Token, TokenKind};
use crate::{AnnotationStyle, ProblemKind};

impl Preprocessor<'_> {
    /// Reads and acts on the directive at the current position.
    pub(super) fn directive(&mut self) {
        let outer = std::mem::replace(&mut self.expansion.in_directive, true);
        self.act_on_directive();
        self.expansion.in_directive = outer;
    }

    fn act_on_directive(&mut self) {
        let source = Arc::clone(&self.frame.source);
        let line = source.line_from(self.frame.position);
        self.frame.position += line.len();
        let place = Place::around(line);
        let [_, name, operands @ ..] = line else { return };
        if name.kind == TokenKind::Number {
            return self.set_line(&line[1..], place);
        }
        let spelling = match name.symbol.short_text() {
            None if name.is("include_next") => "include_next",
            short => short.unwrap_or_default(),
        };
        match spelling {
            "define" | "undef" => {
                self.remember(line);
                self.define(spelling, operands, place);
            }
            "if" | "ifdef" | "ifndef" => self.open_conditional(spelling, operands, place),
            "elif" | "elifdef" | "elifndef" | "else" => self.next_branch(spelling, operands, place),
            "endif" => self.close_conditional(place),
            "include" | "include_next" | "import" => self.include(spelling, operands, place),
            "embed" => self.embed(*name, operands, place),
            "pragma" => self.pragma(operands, place, AnnotationStyle::Pragma),
            "line" => self.set_line(operands, place),
            // Under a guess, the missing header is the problem, and it has been reported.
            "error" if self.frame.flags.contains(Flags::GUESSED) => {}
            "error" => {
                let message = format!("#error {}", self.join(operands));
                self.report(ProblemKind::Syntax, place, message.trim_end());
            }
            "warning" | "ident" | "sccs" | "assert" | "unassert" => {}
            _ => {
                let message = format!("`#{}` is not a directive", self.spelling(name));
                self.report(ProblemKind::Syntax, place, &message);
            }
        }
    }

    fn define(&mut self, directive: &str, operands: &[Token], place: Place) {
        let Some((name, rest)) = operands.split_first().filter(|(name, _)| name.is_identifier())
        else {
            let message = format!("`#{directive}` needs a macro's name");
            return self.report(ProblemKind::Syntax, place, &message);
        };
        let definition = match directive {
            "undef" if self.premises.is_empty() && (self.in_flag() || self.in_c_library()) => None,
            "undef" => Some(Macro {
                undefined_after: Some(self.carried.headers_missed),
                ..Macro::absent()
            }),
            _ => match Macro::parse(rest, self.frame.flags) {
                Ok(definition) => Some(definition),
                Err(message) => return self.report(ProblemKind::Syntax, place, message),
            },
        };
        let definition = definition.map(|it| {
            let mut new = Macro { premises: self.premises.clone(), origin: self.origin(), ..it };
            // Where the guess is wrong, it stays what it was.
            if let Some(Some(old)) = self.entry(name.symbol).filter(|_| !self.premises.is_empty()) {
                Macro::definitions(old).iter().for_each(|old| _ = new.add_rival(Macro::clone(old)));
            }
            Arc::new(new)
        });
        self.macros.insert(name.symbol, definition);
    }

    /// `-UNAME` is how a user settles a guess, so no missing header undoes it.
    pub(super) fn in_flag(&self) -> bool {
        self.frame.source.path.as_os_str().as_encoded_bytes().starts_with(b"<flag")
    }

    /// `#line` changes `__LINE__` and `__FILE__`. Spans stay those of the file as saved.
    fn set_line(&mut self, operands: &[Token], place: Place) {
        let operands = self.expand_operands(operands);
        let number = operands.first().and_then(|token| self.spelling(token).parse::<u32>().ok());
        let Some(number) = number else {
            return self.report(ProblemKind::Syntax, place, "`#line` needs a line number");
        };
        self.frame.line_shift = i64::from(number) - self.frame.source.line(place.end) - 1;
        if let Some(name) = operands.get(1).filter(|name| name.kind == TokenKind::String) {
            self.frame.name = Some(name.symbol);
        }
    }
}
