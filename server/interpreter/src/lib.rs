//! Runs graphs on concrete values.
//!
//! A [`Machine`] runs the functions of a [`Code`] a block at a time, on a [`Memory`] of objects and
//! on a budget of steps. Its [`Host`] supplies what the program does not decide: the first contents
//! of memory, volatile reads, and the answers of undefined functions. The host can also attach a tag
//! to each value, and so follow where values go.
//!
//! The machine never guesses. Where a compiled program could do anything else than it does, it
//! gives a [`Stop`].

mod arithmetic;
mod blocks;
mod code;
mod evaluate;
mod host;
mod library;
mod machine;
mod memory;
mod places;
mod searches;
mod state;
#[cfg(test)]
mod tests;
mod value;

pub use code::Code;
pub use host::{Host, Initially, Operation, Spot, Use};
pub use machine::Event;
pub use memory::{Cell, Home, Memory, Object, Slot};
pub use state::{Frame, Machine};
pub use value::{Address, Datum, ObjectId, Stop, Value};
