//! Expressions without side effects, with every implicit conversion spelled out.

use serde::{Deserialize, Serialize};

use crate::{Name, Type, VarId};

/// An expression and the type of its value. Integer constant expressions arrive folded.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ExprKind {
    /// An integer within its type's range. With a pointer type, 0 is the null pointer.
    Int(i128),
    /// The bits of an `f64`, already rounded to the expression's type.
    Float(u64),
    /// The address of a narrow string literal, and the bytes before its first NUL. One with a
    /// `%n`, which would make `printf` store, is [`Unknown`](Self::Unknown) instead.
    String {
        length: u64,
    },
    /// The value of a place that is not an array.
    Read(Box<Place>),
    /// The address of a place. An array that decays is the address of the array itself,
    /// with the type of a pointer to its element.
    Address(Box<Place>),
    /// The address of a function.
    Function(Name),
    Unary(UnaryOp, Box<Expr>),
    /// Both operands have the expression's type, but for the count of a shift.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// 1 or 0. Both operands have one type, or both are pointers. `!x` is `x == 0`, and a
    /// conversion to `_Bool` is a [`Convert`](Self::Convert) of `x != 0`.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// A conversion to the expression's type. A cast to a pointer keeps the author's
    /// spelling of the type, such as `struct node *`; implicit ones and the rest have none. It is
    /// empty where it may mean something else at the function's start, as a block's own `struct` does.
    Convert {
        operand: Box<Expr>,
        spelling: Option<Name>,
    },
    /// A pointer moved by a number of elements, of any integer type: back if `negated`.
    Offset {
        pointer: Box<Expr>,
        count: Box<Expr>,
        negated: bool,
    },
    /// The first pointer minus the second, in elements.
    Distance(Box<Expr>, Box<Expr>),
    /// `test ? then : otherwise`, where no operand has a side effect or a short-circuit.
    Select {
        test: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// An identifier that nothing declares. Each evaluation may give another value.
    Undeclared(Name),
    /// Any value of the type, anew at each evaluation.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Negate,
    Complement,
    /// The floor of the base-2 logarithm, 0 below 1. Only in a [`Declared`](crate::Declared) bound.
    Log2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

/// An object or a part of one: what C calls an lvalue.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub kind: PlaceKind,
    pub ty: Type,
    /// `volatile` or atomic, itself or as part of something that is.
    pub volatile: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum PlaceKind {
    Var(VarId),
    /// `*pointer`. For a pointer `p`, `p[i]` is `*(p + i)` and `p->f` is `(*p).f`.
    Deref(Expr),
    Field(Box<Place>, Field),
    /// `array[index]`, where the place has an array type.
    Element(Box<Place>, Expr),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// Empty for an anonymous struct or union member.
    pub name: Name,
    /// Identifies the struct or union that it belongs to: by its tag, or for `struct { int n; }` by
    /// a digest of its members. Neither changes when code moves.
    pub record: Name,
    /// Its index among the record's members.
    pub index: u32,
    pub in_union: bool,
    /// The record's last member. An array there may run past its declared length.
    pub last: bool,
}
