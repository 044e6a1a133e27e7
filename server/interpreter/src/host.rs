//! What a machine asks of the one who runs it.

use loopbound_cfg::{BinaryOp, Call, Comparison, Field, IntType, Name, Type, UnaryOp, Var};

use crate::memory::{Memory, Slot};
use crate::value::{Address, Datum, ObjectId, Stop, Value};

/// Tells one operation of the code from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spot(usize);

impl Spot {
    pub fn of<T>(part: &T) -> Self {
        Self(std::ptr::from_ref(part).addr())
    }
}

/// How a value was computed from two others. Where there is one, it stands for both.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Unary(UnaryOp, IntType),
    Binary(BinaryOp, IntType),
    Compare(Comparison, Spot),
    Convert(IntType),
    /// A pointer moved by a number of elements.
    Offset,
    /// The first was read through the second, which is an address.
    Load,
    /// The first is the arm of a `?:` that the second chose.
    Select,
    /// The library gives some number with the sign of the result, as `strcmp` does.
    Sign,
    Other,
}

/// A way in which the run depends on a value.
#[derive(Clone, Copy, Debug)]
pub enum Use<'a> {
    /// Whether it is zero decides a branch.
    Test(Spot),
    Switch(Spot, &'a [loopbound_cfg::Case]),
    /// It locates memory or says how much is touched.
    Address,
}

/// A method that is left out knows nothing.
#[allow(unused_variables)]
pub trait Host {
    type Tag: Copy + Default;

    /// Called when the run first names a global.
    fn initially(&mut self, global: &Var, object: ObjectId) -> Initially {
        Initially::AsDeclared
    }

    /// What a lazy object held in a slot that nothing has touched. It is asked once.
    fn first_value(
        &mut self,
        memory: &mut Memory<Self::Tag>,
        object: ObjectId,
        slot: Slot,
        ty: &Type,
    ) -> Result<Value<Self::Tag>, Stop> {
        Err(Stop::Unknown)
    }

    /// The address is that of a record with this member.
    fn sees_record(&mut self, at: Address, field: &Field) {}

    /// The address is none for a number, such as that of a register.
    fn read_volatile(&mut self, at: Option<Address>, ty: &Type) -> Result<Value<Self::Tag>, Stop> {
        Err(Stop::Unknown)
    }

    /// A call of a function that has no body, and is not among the machine's own routines.
    fn call(
        &mut self,
        memory: &mut Memory<Self::Tag>,
        name: &Name,
        call: &Call,
        arguments: &[Value<Self::Tag>],
    ) -> Result<Value<Self::Tag>, Stop> {
        Err(Stop::Unknown)
    }

    /// Which way to go where the graph leaves several open.
    fn choose(&mut self, ways: usize) -> Result<usize, Stop> {
        Err(Stop::Unknown)
    }

    /// The tag of a result.
    fn derive(
        &mut self,
        operation: Operation,
        operands: [&Value<Self::Tag>; 2],
        result: Datum,
    ) -> Self::Tag {
        Self::Tag::default()
    }

    fn uses(&mut self, how: Use, value: &Value<Self::Tag>) {}

    /// A number or a pointer was assigned.
    fn stored(&mut self, at: Address) {}
}

/// What an object of static storage holds when a run starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Initially {
    /// What the program starts with, as far as the graph has that.
    AsDeclared,
    /// What [`Host::first_value`] says.
    Lazy,
}
