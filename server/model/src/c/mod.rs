//! Expressions to show to the author, as trees of names.
//!
//! Unlike the graph's expressions they have no types and no variable numbers, so one can leave its
//! function, be compared, and be stored.

mod print;
mod source;

use loopbound_cfg::{BinaryOp, Comparison, IntType, Model, Name, UnaryOp};
use serde::{Deserialize, Serialize};

pub(crate) use source::Locator;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum CExpr {
    /// An identifier, or a literal just as it is to be printed.
    Token(Name),
    /// A number for reading. The largest go by name, as `UINT64_MAX - 1`.
    Number(i128),
    /// A string literal. The graph does not keep its characters.
    String,
    /// A part that the graph has no name for, printed as `…`.
    Nameless,
    Unary(UnaryOp, Box<CExpr>),
    Deref(Box<CExpr>),
    Address(Box<CExpr>),
    Cast(Name, Box<CExpr>),
    Index(Box<CExpr>, Box<CExpr>),
    /// `record.name`, or `pointer->name` if the record is a [`Deref`](Self::Deref).
    Member(Box<CExpr>, Name),
    /// With its one argument, or with all left out.
    Call(Box<CExpr>, Option<Box<CExpr>>),
    Binary(BinaryOp, Box<CExpr>, Box<CExpr>),
    Compare(Comparison, Box<CExpr>, Box<CExpr>),
    And(Box<CExpr>, Box<CExpr>),
    Select(Box<[CExpr; 3]>),
    /// Products, each with whether it is subtracted: `2 * n - i - 1`.
    Sum(Vec<(bool, Vec<CExpr>)>),
}

impl CExpr {
    pub fn token(text: impl Into<Name>) -> Self {
        Self::Token(text.into())
    }

    pub(crate) fn cast(self, to: impl Into<Name>) -> Self {
        Self::Cast(to.into(), self.into())
    }

    pub fn binary(self, op: BinaryOp, right: Self) -> Self {
        Self::Binary(op, self.into(), right.into())
    }

    pub fn compare(self, op: Comparison, right: Self) -> Self {
        Self::Compare(op, self.into(), right.into())
    }

    pub(crate) fn passed_to(self, function: &str) -> Self {
        Self::Call(Self::token(function).into(), Some(self.into()))
    }

    /// Whether some part of it prints as `…`.
    pub fn is_partial(&self) -> bool {
        matches!(self, Self::Nameless | Self::String) || self.parts().any(Self::is_partial)
    }

    /// Whether it is reached from something without a name, as `…->count` is.
    pub fn starts_nameless(&self) -> bool {
        *self == Self::Nameless || self.parts().next().is_some_and(Self::starts_nameless)
    }

    /// How many names, numbers and operators it has.
    pub fn size(&self) -> usize {
        1 + self.parts().map(Self::size).sum::<usize>()
    }

    /// The callee, if it speaks of a variable that a transfer brought in. Those are named `callee::p`.
    pub fn foreign_to(&self) -> Option<&str> {
        match self {
            Self::Token(name) => Some(name.split_once("::")?.0),
            _ => self.parts().find_map(Self::foreign_to),
        }
    }

    /// Whether it is reached from the result of a call, as `*strchr()` is.
    pub fn starts_at_a_call(&self) -> bool {
        matches!(self, Self::Call(..)) || self.parts().next().is_some_and(Self::starts_at_a_call)
    }

    /// Its operands, from left to right.
    fn parts(&self) -> impl Iterator<Item = &Self> {
        let parts: Vec<&Self> = match self {
            Self::Token(_) | Self::Number(_) | Self::String | Self::Nameless => Vec::new(),
            Self::Unary(_, inner)
            | Self::Deref(inner)
            | Self::Address(inner)
            | Self::Cast(_, inner)
            | Self::Member(inner, _)
            | Self::Call(inner, None) => vec![inner],
            Self::Index(left, right)
            | Self::Call(left, Some(right))
            | Self::Binary(_, left, right)
            | Self::Compare(_, left, right)
            | Self::And(left, right) => vec![left, right],
            Self::Select(parts) => parts.iter().collect(),
            Self::Sum(terms) => terms.iter().flat_map(|term| &term.1).collect(),
        };
        parts.into_iter()
    }
}

/// What a cast to the type is written with. A bit-field's width has no such name.
pub fn type_name(model: &Model, ty: IntType) -> Option<String> {
    let names = [
        (model.int_bits, "int"),
        (8, "char"),
        (16, "short"),
        (model.long_bits, "long"),
        (64, "long long"),
    ];
    Some(match (names.iter().find(|name| name.0 == ty.bits)?.1, ty.signed) {
        ("int", false) => "unsigned".to_owned(),
        ("char", true) => "signed char".to_owned(),
        (name, true) => name.to_owned(),
        (name, false) => format!("unsigned {name}"),
    })
}
