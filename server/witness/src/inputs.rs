//! What a run takes from outside: arguments, the contents of memory, and answers.
//!
//! An input comes into being when a run first reads it, and is the same input in later runs. So
//! `list->next->size` exists only if some run got that far.

use std::collections::BTreeMap;

use loopbound_cfg::{CKind, CType, IntType, Name, RecordId};
use loopbound_interpreter::Slot;
use rustc_hash::FxHashMap;

pub(crate) type InputId = usize;

/// An object whose contents are inputs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Region {
    /// The array that is made up for a pointer.
    Behind(InputId),
    Global(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Parameter(usize),
    /// With the record that a `void *` was seen to point to, and the integer that it is read as.
    Cell(Region, Slot, Option<RecordId>, Option<IntType>),
    /// What an undefined function returns, at every call.
    Answer(Name),
    /// The character at this position of the input, or EOF.
    Character(usize),
    /// That the input has ended. It has no value.
    End,
}

pub(crate) struct Input {
    pub(crate) origin: Origin,
    pub(crate) ty: CType,
    /// A parameter's name, or how a cell is reached from its region, as in `->next` or `[2]`. None
    /// for an integer that lies across the elements of a buffer.
    pub(crate) path: Option<String>,
    /// It is one of an array of bytes.
    pub(crate) in_bytes: bool,
}

impl Input {
    pub(crate) fn range(&self) -> Option<(i128, i128)> {
        match (&self.origin, &self.ty.kind) {
            (Origin::Character(_), _) => Some((-1, 255)),
            (Origin::End, _) => None,
            (_, CKind::Int(ty, _)) => Some((ty.min(), ty.max())),
            (_, CKind::Float(_)) => Some((-1 << 20, 1 << 20)),
            _ => None,
        }
    }

    /// None if it is no pointer, or one to a function.
    pub(crate) fn pointee(&self) -> Option<&CType> {
        let CKind::Pointer(to) = &self.ty.kind else { return None };
        (!matches!(to.kind, CKind::Function(_))).then_some(to)
    }

    pub(crate) fn region(&self) -> Option<&Region> {
        if let Origin::Cell(region, ..) = &self.origin { Some(region) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Choice {
    /// For a pointer, 0 is null.
    Number(i128),
    /// So many bytes into the array of a pointer, which may be this one.
    Into(InputId, u64),
}

/// The inputs that differ from their defaults.
pub(crate) type Assignment = BTreeMap<InputId, Choice>;

/// Those of all runs from one entry.
#[derive(Default)]
pub(crate) struct Inputs {
    all: Vec<Input>,
    by_origin: FxHashMap<Origin, InputId>,
}

impl Inputs {
    pub(crate) fn find(&self, origin: &Origin) -> Option<InputId> {
        self.by_origin.get(origin).copied()
    }

    pub(crate) fn add(&mut self, input: Input) -> InputId {
        *self.by_origin.entry(input.origin.clone()).or_insert_with(|| {
            self.all.push(input);
            self.all.len() - 1
        })
    }

    /// A number is 0, a stream is empty, and a pointer has an array of its own.
    pub(crate) fn default_of(&self, id: InputId) -> Choice {
        match &self[id] {
            Input { origin: Origin::Character(_), .. } => Choice::Number(-1),
            input if input.pointee().is_some() => Choice::Into(id, 0),
            _ => Choice::Number(0),
        }
    }
}

impl std::ops::Index<InputId> for Inputs {
    type Output = Input;

    fn index(&self, id: InputId) -> &Input {
        &self.all[id]
    }
}
