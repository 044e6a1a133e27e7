//! Objects, and the values that lie in them.
//!
//! An object holds whole values at offsets, not bytes. So the byte order of the target is never
//! needed: a value is read at another width only where both orders agree, as they do on zero.

use std::hash::BuildHasher;

use loopbound_cfg::{IntType, Name, VarId};
use rustc_hash::FxBuildHasher;

use crate::value::{Address, Datum, ObjectId, Stop, Value};

/// What an object is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Home {
    /// A variable of the call at this depth.
    Frame(usize, VarId),
    Global(Name),
    StaticLocal,
    Literal,
    Heap,
    /// The host made it, and knows it by this number.
    Host(usize),
}

/// The room of one value in an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot {
    pub offset: u64,
    pub size: u64,
    /// A bit-field's index among the members. Several share a byte.
    pub bit_field: Option<u32>,
}

impl Slot {
    pub fn new(offset: u64, size: u64) -> Self {
        Self { offset, size, bit_field: None }
    }

    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.size)
    }

    pub fn overlaps(self, other: Self) -> bool {
        let are_apart = self.bit_field.zip(other.bit_field).is_some() && self != other;
        self.offset < other.end() && other.offset < self.end() && !are_apart
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Cell<T> {
    pub slot: Slot,
    /// Zero or unknown may fill any number of bytes.
    pub value: Value<T>,
    /// The type that it was stored with, if it is an integer.
    pub ty: Option<IntType>,
}

impl<T> Cell<T> {
    fn digest(&self, object: ObjectId) -> u64 {
        let hash = FxBuildHasher.hash_one((object, self.slot, self.value.datum));
        // The digests are added up, which a linear hash would not survive.
        (hash ^ hash >> 29)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9)
            .rotate_left(31)
            .wrapping_mul(hash | 1)
    }
}

pub struct Object<T> {
    pub home: Home,
    /// None until an access shows it, for a record or an array of them.
    pub size: Option<u64>,
    /// How many bytes from its start were touched or pointed past.
    pub reach: u64,
    pub read_only: bool,
    /// The program took its address.
    pub exposed: bool,
    /// The host supplies what was never written.
    pub lazy: bool,
    /// By their offsets. Bit-fields come after the rest, and hide what lies under them.
    cells: Vec<Cell<T>>,
    plain: usize,
    generation: u32,
}

impl<T: Copy> Object<T> {
    pub fn cells(&self) -> &[Cell<T>] {
        &self.cells
    }

    fn range(&self, slot: Slot) -> std::ops::Range<usize> {
        let plain = &self.cells[..self.plain];
        let start = plain.partition_point(|cell| cell.slot.end() <= slot.offset);
        start..start + plain[start..].partition_point(|cell| cell.slot.offset < slot.end())
    }

    /// Bit-fields first.
    pub(crate) fn overlapping(&self, slot: Slot) -> impl Iterator<Item = &Cell<T>> {
        let bit_fields = self.cells[self.plain..].iter().filter(move |it| it.slot.overlaps(slot));
        bit_fields.chain(&self.cells[self.range(slot)])
    }
}

#[derive(Default)]
pub struct Memory<T> {
    /// An even generation is alive.
    objects: Vec<Object<T>>,
    free: Vec<u32>,
    digest: u64,
}

impl<T: Copy + Default> Memory<T> {
    pub fn allocate(&mut self, home: Home, size: Option<u64>) -> ObjectId {
        let (read_only, exposed, lazy, reach, plain, generation) = Default::default();
        let cells = Vec::new();
        let mut new =
            Object { home, size, reach, read_only, exposed, lazy, cells, plain, generation };
        let Some(index) = self.free.pop() else {
            self.objects.push(new);
            return ObjectId { index: self.objects.len() as u32 - 1, generation };
        };
        let old = &mut self.objects[index as usize];
        (new.cells, new.generation) = (std::mem::take(&mut old.cells), old.generation + 1);
        *old = new;
        ObjectId { index, generation: old.generation }
    }

    pub(crate) fn release(&mut self, id: ObjectId) {
        let object = &mut self.objects[id.index as usize];
        for cell in object.cells.drain(..) {
            self.digest = self.digest.wrapping_sub(cell.digest(id));
        }
        object.generation += 1;
        self.free.push(id.index);
    }

    /// # Errors
    /// If its lifetime is over.
    pub fn object(&self, id: ObjectId) -> Result<&Object<T>, Stop> {
        let object = &self.objects[id.index as usize];
        if object.generation == id.generation { Ok(object) } else { Err(Stop::Undefined) }
    }

    /// # Errors
    /// If its lifetime is over.
    pub fn object_mut(&mut self, id: ObjectId) -> Result<&mut Object<T>, Stop> {
        let object = &mut self.objects[id.index as usize];
        if object.generation == id.generation { Ok(object) } else { Err(Stop::Undefined) }
    }

    /// Those that are alive.
    pub fn objects(&self) -> impl Iterator<Item = (ObjectId, &Object<T>)> {
        let all = (0..).zip(&self.objects).filter(|(_, it)| it.generation.is_multiple_of(2));
        all.map(|(index, it)| (ObjectId { index, generation: it.generation }, it))
    }

    /// Equal for equal contents, whatever their tags.
    pub fn digest(&self) -> u64 {
        self.digest
    }

    /// Gives each value a new tag.
    pub fn retag(&mut self, mut tag: impl FnMut(ObjectId, &Cell<T>) -> T) {
        for (index, Object { cells, generation, .. }) in (0..).zip(&mut self.objects) {
            let id = ObjectId { index, generation: *generation };
            cells.iter_mut().for_each(|cell| cell.value.tag = tag(id, cell));
        }
    }

    /// Checks that the object has `size` bytes there.
    pub(crate) fn touch(&mut self, at: Address, size: u64) -> Result<&mut Object<T>, Stop> {
        let (object, end) = (self.object_mut(at.object)?, at.offset.saturating_add(size));
        if end > object.size.ok_or(Stop::Unknown)? {
            return Err(Stop::Undefined);
        }
        object.reach = object.reach.max(end);
        Ok(object)
    }

    /// Stores without any check.
    pub fn put(&mut self, id: ObjectId, cell: Cell<T>) {
        let (object, slot) = (&mut self.objects[id.index as usize], cell.slot);
        let mut digest = self.digest.wrapping_add(cell.digest(id));
        let mut forget = |old: Cell<T>| digest = digest.wrapping_sub(old.digest(id));
        let range = object.range(slot);
        object
            .cells
            .extract_if(object.plain.., |old| old.slot.overlaps(slot))
            .for_each(&mut forget);
        match &mut object.cells[range.clone()] {
            _ if slot.bit_field.is_some() => object.cells.push(cell),
            [old] if old.slot == slot => forget(std::mem::replace(old, cell)),
            covered => {
                let before =
                    covered.first().and_then(|it| remnant(it, it.slot.offset, slot.offset));
                let after = covered.last().and_then(|it| remnant(it, slot.end(), it.slot.end()));
                let bit_fields = object.cells.len() - object.plain;
                let new = [before, Some(cell), after].into_iter().flatten();
                object.cells.splice(range, new).for_each(forget);
                object.plain = object.cells.len() - bit_fields;
                for kept in [before, after].into_iter().flatten() {
                    digest = digest.wrapping_add(kept.digest(id));
                }
            }
        }
        self.digest = digest;
    }
}

/// What is known of the bytes `start..end` of a cell, when the rest of it is cut off.
pub(crate) fn remnant<T: Copy>(cell: &Cell<T>, start: u64, end: u64) -> Option<Cell<T>> {
    let is_zero = cell.value.datum == Datum::Int(0) && cell.slot.bit_field.is_none();
    let datum = if is_zero { Datum::Int(0) } else { Datum::Unknown };
    let value = Value { datum, tag: cell.value.tag };
    (start < end).then(|| Cell { slot: Slot::new(start, end - start), value, ty: None })
}
