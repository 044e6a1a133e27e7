//! What a scalar may hold.

use std::collections::BTreeSet;
use std::rc::Rc;

use loopbound_cfg::{IntType, Name, Type};

pub(crate) use crate::arithmetic::Range;
use crate::reals::Reals;

pub(crate) type ObjectId = usize;
pub(crate) type FunctionId = usize;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Any,
    /// A zero is also the null pointer, and 0.0.
    Int(Range),
    Real(Reals),
    Pointer(Rc<Pointer>),
    /// One of these functions, in ascending order, or null too if so marked.
    Functions(Rc<[FunctionId]>, bool),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pointer {
    pub to: Location,
    /// What it was made to point to, and the size of that. It is only followed as such.
    pub element: (Type, Option<u64>),
    pub may_be_null: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Location {
    Part(ObjectId, Vec<Step>),
    /// So many bytes into an array that has that many, which is seen as another type.
    Bytes(ObjectId, Vec<Step>, Range, u64),
    /// Somewhere in that object, or seen as another type.
    Inside(ObjectId),
    /// A string literal's length, and an index into it.
    Literal(u64, Range),
    /// Nothing that is followed, such as the heap.
    Elsewhere,
    /// At a fixed address.
    Device,
    /// Any object whose address has been taken.
    Anywhere,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    /// A record's name, and the index of its member.
    Member(Name, u32),
    /// The index may lie outside the array, of which this is the length.
    Element(Range, u64),
}

impl Value {
    pub(crate) const ZERO: Self = Self::Int(Range::ZERO);

    pub(crate) fn number(value: i128) -> Self {
        Self::Int(Range(value, value))
    }

    pub(crate) fn pointer(to: Location, element: (Type, Option<u64>)) -> Self {
        Self::Pointer(Pointer { to, element, may_be_null: false }.into())
    }

    pub(crate) fn string(length: u64) -> Self {
        let character = Type::Int(IntType { bits: 8, signed: true });
        Self::pointer(Location::Literal(length, Range::ZERO), (character, Some(1)))
    }

    /// As an integer of that type.
    pub(crate) fn range(&self, ty: IntType) -> Range {
        match self {
            Self::Int(range) => range.meet(Range::of(ty)).unwrap_or(Range::of(ty)),
            _ => Range::of(ty),
        }
    }

    pub(crate) fn reals(&self) -> Option<Reals> {
        match self {
            Self::Real(reals) => Some(*reals),
            &Self::ZERO => Some(Reals::ZERO),
            _ => None,
        }
    }

    /// Whether it is not zero, if that is decided.
    pub(crate) fn truth(&self) -> Option<bool> {
        match self {
            Self::Int(Range::ZERO) => Some(false),
            Self::Int(range) => (range.0 > 0 || range.1 < 0).then_some(true),
            Self::Pointer(pointer) => (!pointer.may_be_null).then_some(true),
            Self::Functions(_, may_be_null) => (!may_be_null).then_some(true),
            Self::Any | Self::Real(_) => None,
        }
    }

    /// One that may be either. With `widen`, joining again and again comes to an end.
    pub(crate) fn join(&self, other: &Self, widen: bool) -> Self {
        let ranges = |old: Range, new: Range| if widen { old.widened(new) } else { old.hull(new) };
        match (self, other) {
            _ if self == other => self.clone(),
            (Self::Int(old), Self::Int(new)) => Self::Int(ranges(*old, *new)),
            (Self::Pointer(pointer), &Self::ZERO) | (&Self::ZERO, Self::Pointer(pointer)) => {
                Self::Pointer(Pointer { may_be_null: true, ..Pointer::clone(pointer) }.into())
            }
            (Self::Functions(all, _), &Self::ZERO) | (&Self::ZERO, Self::Functions(all, _)) => {
                Self::Functions(Rc::clone(all), true)
            }
            _ if let Some((old, new)) = self.reals().zip(other.reals()) => match old.hull(new) {
                same if same == old => self.clone(),
                _ if widen => Self::Any,
                wider => Self::Real(wider),
            },
            (Self::Functions(old, was_null), Self::Functions(new, is_null)) => {
                let all: BTreeSet<_> = old.iter().chain(&**new).copied().collect();
                Self::Functions(all.into_iter().collect(), *was_null || *is_null)
            }
            (Self::Pointer(old), Self::Pointer(new)) => {
                let to = match (old.to.split(), new.to.split()) {
                    (Some((base, from)), Some((other, to)))
                        if base == other && old.element == new.element =>
                    {
                        base.at(ranges(from, to))
                    }
                    _ if old.to == new.to && old.element == new.element => old.to.clone(),
                    _ if old.to.vague() == new.to.vague() => old.to.vague(),
                    _ if old.to.is_outside() && new.to.is_outside() => Location::Elsewhere,
                    _ => Location::Anywhere,
                };
                let may_be_null = old.may_be_null || new.may_be_null;
                Self::Pointer(Pointer { to, may_be_null, element: old.element.clone() }.into())
            }
            _ => Self::Any,
        }
    }
}

impl Location {
    /// The first element of its array, and its index in that.
    pub(crate) fn split(&self) -> Option<(Self, Range)> {
        match self {
            Self::Part(_, steps) if let Some(Step::Element(index, _)) = steps.last() => {
                Some((self.clone().at(Range::ZERO), *index))
            }
            Self::Bytes(_, _, offset, _) => Some((self.clone().at(Range::ZERO), *offset)),
            Self::Literal(length, index) => Some((Self::Literal(*length, Range::ZERO), *index)),
            _ => None,
        }
    }

    /// The element of the same array with another index.
    pub(crate) fn at(mut self, index: Range) -> Self {
        match &mut self {
            Self::Part(_, steps) => {
                if let Some(Step::Element(old, _)) = steps.last_mut() {
                    *old = index;
                }
            }
            Self::Literal(_, old) | Self::Bytes(_, _, old, _) => *old = index,
            _ => {}
        }
        self
    }

    /// Whether it is in none of the program's objects.
    pub(crate) fn is_outside(&self) -> bool {
        matches!(self, Self::Literal(..) | Self::Elsewhere | Self::Device)
    }

    /// With only its object known.
    pub(crate) fn vague(&self) -> Self {
        match self {
            Self::Part(object, _) | Self::Bytes(object, ..) => Self::Inside(*object),
            Self::Literal(..) => Self::Elsewhere,
            other => other.clone(),
        }
    }

    pub(crate) fn then(mut self, step: Step) -> Self {
        match &mut self {
            Self::Part(_, steps) => steps.push(step),
            _ => return self.vague(),
        }
        self
    }
}
