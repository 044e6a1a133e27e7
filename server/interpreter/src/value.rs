//! Values, and the ways in which a run stops short.

/// One lifetime of one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId {
    pub(crate) index: u32,
    pub(crate) generation: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address {
    pub object: ObjectId,
    /// In bytes.
    pub offset: u64,
}

impl Address {
    pub fn of(object: ObjectId) -> Self {
        Self { object, offset: 0 }
    }

    pub(crate) fn plus(self, bytes: u64) -> Self {
        Self { offset: self.offset.saturating_add(bytes), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    /// The null pointer is 0.
    Int(i128),
    /// The bits of an `f64`.
    Float(u64),
    Pointer(Address),
    /// An index into the functions of the [`Code`](crate::Code).
    Function(usize),
    /// It may be stored and passed, but nothing may depend on it.
    Unknown,
}

/// A datum with its host's tag.
#[derive(Clone, Copy, Debug)]
pub struct Value<T> {
    pub datum: Datum,
    pub tag: T,
}

impl<T: Default> From<Datum> for Value<T> {
    fn from(datum: Datum) -> Self {
        Self { datum, tag: T::default() }
    }
}

impl<T> Value<T> {
    pub(crate) fn int(&self) -> Result<i128, Stop> {
        if let Datum::Int(value) = self.datum { Ok(value) } else { Err(Stop::Unknown) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A call that does not return, such as `exit()`.
    Exit,
    Undefined,
    /// Undefined as well: pointers into these two objects were ordered or subtracted.
    Unrelated(ObjectId, ObjectId),
    /// What happens next rests on something that the graph or the host does not know.
    Unknown,
    OutOfSteps,
}
