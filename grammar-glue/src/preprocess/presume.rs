//! What is taken for granted of text that nobody has seen.
//!
//! A header that is not there could redefine any macro. To withhold each number for that would
//! leave none, so the macro is expanded, and the result says what it presumes.

use super::definition::{Macro, Origin};
use super::run::Preprocessor;
use super::{Premises, Token};

impl Premises {
    /// What the size of a struct rests on after such a header.
    pub(crate) fn of_packing() -> Self {
        Self::granted("no missing header packs a struct".into())
    }
}

impl Preprocessor<'_> {
    /// Where a definition that is made here comes from.
    pub(super) fn origin(&self) -> Origin {
        match () {
            _ if self.in_flag() => Origin::Flag,
            _ if self.in_c_library() => Origin::Fixed,
            _ => Origin::Text { headers_unseen: self.carried.headers_unseen },
        }
    }

    /// Notes what it takes for a macro that is used or tested here to be as it was defined.
    pub(super) fn rely_on(&mut self, definition: &Macro) {
        let presumed = match definition.origin {
            Origin::Text { headers_unseen } if headers_unseen < self.carried.headers_unseen => {
                Premises::granted("no missing header redefines a macro".into())
            }
            Origin::Flag if !self.setup.differences.macros.is_empty() => {
                self.setup.borrowed.clone()
            }
            _ => return,
        };
        match self.expansion.in_directive {
            true => self.presume(&presumed),
            false => self.output.trail.macros.push((self.output.tokens.len(), presumed)),
        }
    }

    /// Notes what it takes for a name that an `#if` tests to be undefined.
    pub(super) fn rely_on_absence(&mut self, name: &Token) {
        if self.setup.differences.macros.contains(self.spelling(name)) {
            self.rely_on_loan();
        }
    }

    pub(super) fn rely_on_loan(&mut self) {
        self.presume(&self.setup.borrowed.clone());
    }

    /// Has all of the file presume these.
    pub(super) fn presume(&mut self, premises: &Premises) {
        self.carried.presumed = self.carried.presumed.and(premises);
    }
}
