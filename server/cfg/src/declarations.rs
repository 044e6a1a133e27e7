//! What a file declares, for those who run its graphs or write C beside them.
//!
//! A graph has no layouts and no names of types, since no proof needs them.

use std::sync::Arc;

use crate::{Field, IntType, Name};

/// The file scope of one translation unit, as it is at the end of the file.
pub trait Declarations: Send + Sync {
    /// Two that are both alive and have the same number give the same answers.
    fn identity(&self) -> usize;
    /// The object or the function of this name.
    fn linked(&self, name: &str) -> Option<Linked>;
    /// The value of an enumerator.
    fn enumerator(&self, name: &str) -> Option<i128>;
    /// Whether the name means anything.
    fn declares(&self, name: &str) -> bool;
    /// None for a record that is incomplete, or whose layout is not known.
    fn layout(&self, record: RecordId) -> Option<Arc<RecordLayout>>;
    /// `struct node`, or the name of a typedef.
    fn spelling(&self, record: RecordId) -> Option<Name>;
    /// None for a record that only a function declares.
    fn record_of(&self, field: &Field) -> Option<RecordId>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(pub u64);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linked {
    pub ty: CType,
    /// Declared `static`.
    pub internal: bool,
    /// It has a body or an initialiser.
    pub defined: bool,
    pub thread_local: bool,
}

/// A type as C has it, with its typedefs resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CType {
    pub kind: CKind,
    pub constant: bool,
    pub volatile: bool,
    /// In bytes.
    pub size: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CKind {
    Void,
    /// With its keywords, as in `unsigned long`. An enum is its integer type.
    Int(IntType, &'static str),
    Float(&'static str),
    Pointer(Arc<CType>),
    Array(Arc<CType>, Option<u64>),
    Function(Arc<Prototype>),
    Record(RecordId),
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prototype {
    pub result: CType,
    /// None for `int f()`.
    pub parameters: Option<Vec<CType>>,
    pub variadic: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordLayout {
    pub size: u64,
    pub align: u64,
    /// Indexed as by [`Field::index`].
    pub members: Vec<MemberLayout>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemberLayout {
    /// Empty for an anonymous struct or union.
    pub name: Name,
    pub ty: CType,
    /// Of its first byte.
    pub offset: u64,
    pub bit_field: bool,
}
