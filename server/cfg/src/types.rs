//! Types as the machine has them: typedefs and qualifiers are gone, widths are known.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A piece of the author's text: an identifier, or the spelling of a type.
pub type Name = Arc<str>;

/// An integer type. `_Bool` is unsigned with one bit, and a bit-field has its own width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct IntType {
    /// From 1 to 64. Wider integers are [`Type::Unknown`].
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub fn min(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        self.min() + self.modulus() - 1
    }

    /// How many values the type has.
    pub fn modulus(self) -> i128 {
        1 << self.bits
    }

    /// The value of this type that is congruent to `value`.
    pub fn wrap(self, value: i128) -> i128 {
        value.wrapping_sub(self.min()).rem_euclid(self.modulus()) + self.min()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Void,
    Int(IntType),
    /// 32 for `float`, 64 for `double`, another width for the rest.
    Float {
        bits: u8,
    },
    /// `stride` is the size in bytes of what it points to: 1 for `void`, and none for a
    /// function, an incomplete type or a variable-length array.
    Pointer {
        stride: Option<u64>,
    },
    /// `length` is none where it is variable or not given.
    Array {
        element: Arc<Type>,
        length: Option<u64>,
    },
    /// A struct or a union.
    Record,
    /// A type that is not modelled (`__int128`, `_Complex`, vectors) or was never declared.
    /// An object of this type may be anything, `volatile` included.
    Unknown,
}

/// What the target and the compiler's flags decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Model {
    pub int_bits: u8,
    pub long_bits: u8,
    pub pointer_bits: u8,
    /// `-fwrapv`: signed overflow wraps and is not undefined.
    pub signed_wraps: bool,
    /// Off under `-fno-strict-aliasing`.
    pub strict_aliasing: bool,
}
