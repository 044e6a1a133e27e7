//! What one file can take from another, besides graphs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Name, Type};

/// A condition under which a definition is as it was read, where a header is missing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Presumption {
    pub text: Name,
    /// Some text that was seen says otherwise, or may. If not, it only might be false.
    pub is_guess: bool,
}

/// A `const` integer, or array of them, that other files can name.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constant {
    /// An array's has no length.
    pub ty: Type,
    /// As in [`Var::initial`](crate::Var::initial).
    pub values: Arc<[i128]>,
    pub presumes: Vec<Presumption>,
}

/// An object that a file defines at file scope.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    pub name: Name,
    /// Declared `static`.
    pub internal: bool,
    /// As in [`Var::constant`](crate::Var::constant).
    pub constant: bool,
    pub ty: Type,
    pub start: Start,
}

/// What an object holds when the program starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    Unknown,
    /// All of it, for any type.
    Zero,
    Int(i128),
    /// As in [`ExprKind::Float`](crate::ExprKind::Float), of a `float` or a `double`.
    Float(u64),
    /// The length of an array, and its first elements. The others are zero.
    Elements(u64, Vec<Start>),
    /// The name of a struct, as in [`Field::record`](crate::Field::record), and all its members.
    Members(Name, Vec<Start>),
    /// As in [`ExprKind::String`](crate::ExprKind::String).
    String(u64),
    Function(Name),
    /// The address of an object, or of the first element of an array, and the stride of that pointer.
    Address(Name, Type, Option<u64>),
}
