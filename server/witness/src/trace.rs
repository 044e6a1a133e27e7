//! What is noted of one run.

use std::collections::BTreeMap;

use loopbound_cfg::{CType, Comparison, Name};
use loopbound_interpreter::{Address, ObjectId, Spot};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::drift::Drift;
use crate::inputs::{Choice, InputId, Region};

/// Some of a run's inputs, by the order in which it read them. All from the last bit on share it.
pub(crate) type InputSet = u64;

pub(crate) fn bit(index: usize) -> InputSet {
    1 << index.min(63)
}

/// What is known of a value beside its datum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tag {
    /// Those that it was computed from.
    pub(crate) inputs: InputSet,
    /// Its place in [`Period::drifts`], from 1. With 0 it is the same in every period.
    pub(crate) drift: u32,
    /// It comes from a variable that the loop carries from pass to pass.
    pub(crate) carried: bool,
    /// It comes from memory that an undefined function could change.
    pub(crate) shared: bool,
    /// It is the outcome of a comparison.
    pub(crate) is_outcome: bool,
    /// The library promises only its sign, as for `strcmp` and `isdigit`.
    pub(crate) is_vague: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Used {
    pub(crate) id: InputId,
    pub(crate) choice: Choice,
}

/// An object whose contents are inputs.
pub(crate) struct Made {
    pub(crate) region: Region,
    pub(crate) id: ObjectId,
    /// A global's type, or that of the elements of an array. None while it may be anything.
    pub(crate) ty: Option<CType>,
    pub(crate) reach: u64,
    /// A pointer into it was moved, so it is an array and no lone variable.
    pub(crate) indexed: bool,
    /// It is read as something else than its elements.
    pub(crate) overlaid: bool,
    /// Other data index it, as in `skip[text[i]]`. Its contents are then the program's own work.
    pub(crate) is_table: bool,
}

/// A decision that other inputs might turn.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lead {
    /// By how much the left side is larger, and the inputs of each.
    Compared {
        spot: Spot,
        outcome: bool,
        op: Comparison,
        excess: i128,
        sides: [InputSet; 2],
    },
    Masked {
        inputs: InputSet,
        mask: i128,
    },
    /// A constant was added to data, and the sum may wrap around to zero.
    Raised {
        inputs: InputSet,
        by: i128,
    },
    MayBeNull {
        spot: Spot,
        inputs: InputSet,
    },
    /// Pointers into these were compared.
    Apart(ObjectId, ObjectId),
}

/// How a reproducer stands in for an undefined function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stub {
    /// It gives these in turn, and then the last for ever. With none its result does not matter.
    Answers(Vec<i128>),
    /// It gives a `FILE *` that only other stubs are given.
    Opens,
}

#[derive(Default)]
pub(crate) struct Trace {
    pub(crate) used: Vec<Used>,
    pub(crate) made: Vec<Made>,
    /// The inputs that are the contents of a buffer.
    pub(crate) data: InputSet,
    /// Those of them that lie in an array of bytes.
    pub(crate) bytes: InputSet,
    pub(crate) pointers: InputSet,
    /// Those that a branch depended on, since the outermost loop that is watched began.
    pub(crate) tested: InputSet,
    pub(crate) leads: Vec<Lead>,
    /// How often each decision that depends on an input went each way.
    pub(crate) decisions: FxHashMap<(Spot, bool), u32>,
    pub(crate) stubs: BTreeMap<Name, Stub>,
    /// The first function that read from a stream, and what the stream gave before its end.
    pub(crate) reader: Option<Name>,
    pub(crate) characters: Vec<u8>,
    /// The bit that stands for the stream's end, once it is reached.
    pub(crate) end: InputSet,
    /// An undefined function was handed a message, or called by a guard. So it may be one that ends
    /// the program.
    pub(crate) complains: bool,
    /// The latest step has called an undefined function, and dropped its result.
    pub(crate) drops_a_result: bool,
    /// The run rests on more than the sign of a [vague](Tag::is_vague) value.
    pub(crate) is_unsure: bool,
    /// It has asked `<ctype.h>` about a character.
    pub(crate) classifies: bool,
    /// How many ways the graph left open, each time that it did.
    pub(crate) forks: Vec<usize>,
}

impl Trace {
    pub(crate) fn among(&self, set: InputSet) -> impl Iterator<Item = &Used> {
        self.used.iter().enumerate().filter(move |(index, _)| set & bit(*index) != 0).map(|it| it.1)
    }

    pub(crate) fn made(&self, id: ObjectId) -> Option<&Made> {
        self.made.iter().find(|made| made.id == id)
    }

    pub(crate) fn made_mut(&mut self, id: ObjectId) -> Option<&mut Made> {
        self.made.iter_mut().find(|made| made.id == id)
    }
}

/// What is noted of the passes in which a set of states is put to the test.
#[derive(Default)]
pub(crate) struct Period {
    pub(crate) drifts: Vec<Drift>,
    /// A later period may go another way, or be undefined.
    pub(crate) may_differ: bool,
    pub(crate) overflows: bool,
    /// A value that grows without limit was compared.
    pub(crate) outgrows: bool,
    pub(crate) tested: InputSet,
    /// The inputs that an address depended on.
    pub(crate) located: InputSet,
    /// The inputs that were read from memory, and those that were read through a carried address.
    pub(crate) loaded: InputSet,
    pub(crate) walked: InputSet,
    pub(crate) tests_shared: bool,
    /// The inputs that were added to a carried value.
    pub(crate) steps: InputSet,
    /// Those of them that are data, as in `at += bytes[at]`.
    pub(crate) strides: InputSet,
    /// A carried pointer was moved by nothing but what its own buffer holds.
    pub(crate) hops: bool,
    /// Data that were carried over serve as an index, as in `at = next[at]`.
    pub(crate) follows_links: bool,
    pub(crate) stored: FxHashSet<Address>,
    pub(crate) calls_unseen: bool,
    /// One such call is given nothing that the loop has read, so it may be there to wait or to stop.
    pub(crate) calls_idly: bool,
    /// The objects that such calls could write.
    pub(crate) handed_over: FxHashSet<ObjectId>,
}

impl Period {
    pub(crate) fn drift(&self, tag: Tag) -> Option<Drift> {
        self.drifts.get((tag.drift as usize).checked_sub(1)?).copied()
    }

    /// For [`Tag::drift`].
    pub(crate) fn note(&mut self, drift: Drift) -> u32 {
        if drift.is_fixed() {
            return 0;
        }
        self.drifts.push(drift);
        self.drifts.len() as u32
    }
}
