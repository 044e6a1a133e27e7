//! A machine's state, and its reads and writes of memory.

use loopbound_cfg::{BlockId, Function, IntType, Storage, Type, Var, VarId};
use rustc_hash::FxHashMap;

use crate::code::Code;
use crate::host::{Host, Initially, Operation};
use crate::memory::{Cell, Home, Memory, Slot, remnant};
use crate::value::{Address, Datum, ObjectId, Stop, Value};

pub(crate) const BYTE: IntType = IntType { bits: 8, signed: false };

/// A call that has not returned.
pub struct Frame<'a> {
    /// An index into the functions of the [`Code`].
    pub index: usize,
    pub function: &'a Function,
    pub block: BlockId,
    /// The next to run. In a caller, the one after its call.
    pub statement: usize,
    /// A variable has no object until the call names it.
    pub(crate) objects: Vec<Option<ObjectId>>,
}

impl Frame<'_> {
    pub fn object(&self, var: VarId) -> Option<ObjectId> {
        self.objects[var.0 as usize]
    }
}

pub struct Machine<'a, H: Host> {
    pub host: H,
    pub memory: Memory<H::Tag>,
    /// How many more statements, branches and bytes of library routines it may run.
    pub steps: u64,
    pub(crate) code: &'a Code<'a>,
    pub(crate) frames: Vec<Frame<'a>>,
    /// By name, or for a static local by its function and its index there.
    statics: FxHashMap<(&'a str, Option<VarId>), ObjectId>,
    /// By the address of the expression.
    pub(crate) literals: FxHashMap<crate::host::Spot, ObjectId>,
}

impl<'a, H: Host> Machine<'a, H> {
    pub fn new(code: &'a Code<'a>, host: H, steps: u64) -> Self {
        let (memory, frames, statics, literals) = Default::default();
        Self { host, memory, steps, code, frames, statics, literals }
    }

    /// The outermost first.
    pub fn frames(&self) -> &[Frame<'a>] {
        &self.frames
    }

    pub(crate) fn function(&self) -> &'a Function {
        self.frames.last().expect("a call is running").function
    }

    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Stop> {
        self.steps = self.steps.checked_sub(steps).ok_or(Stop::OutOfSteps)?;
        Ok(())
    }

    pub(crate) fn derived(
        &mut self,
        operation: Operation,
        operands: [&Value<H::Tag>; 2],
        datum: Datum,
    ) -> Value<H::Tag> {
        Value { datum, tag: self.host.derive(operation, operands, datum) }
    }

    /// None for a record, an array of them or one of no known length.
    pub(crate) fn size_of(&self, ty: &Type) -> Option<u64> {
        match ty {
            Type::Int(ty) => Some(u64::from(ty.bits).div_ceil(8).next_power_of_two()),
            Type::Float { bits } => Some(u64::from(bits / 8)),
            Type::Pointer { .. } => Some(u64::from(self.function().model.pointer_bits / 8)),
            Type::Array { element, length } => self.size_of(element)?.checked_mul((*length)?),
            Type::Void | Type::Record | Type::Unknown => None,
        }
    }

    /// The object of a variable of the innermost call.
    pub(crate) fn variable(&mut self, id: VarId) -> Result<ObjectId, Stop> {
        let depth = self.frames.len() - 1;
        if let Some(known) = self.frames[depth].object(id) {
            return Ok(known);
        }
        let function = self.function();
        let var = &function.vars[id.0 as usize];
        let object = match var.storage {
            Storage::Parameter | Storage::Local => {
                self.memory.allocate(Home::Frame(depth, id), self.size_of(&var.ty))
            }
            Storage::StaticLocal => self.fixed((&function.name, Some(id)), var)?,
            Storage::Global { .. } => self.fixed((&var.name, None), var)?,
        };
        Ok(*self.frames[depth].objects[id.0 as usize].insert(object))
    }

    fn fixed(&mut self, key: (&'a str, Option<VarId>), var: &Var) -> Result<ObjectId, Stop> {
        if let Some(&known) = self.statics.get(&key) {
            return Ok(known);
        }
        let is_global = key.1.is_none();
        let home = if is_global { Home::Global(var.name.clone()) } else { Home::StaticLocal };
        let declared = || self.code.declarations.linked(&var.name).filter(|_| is_global)?.ty.size;
        let size = self.size_of(&var.ty).or_else(declared);
        let id = self.memory.allocate(home, size);
        self.statics.insert(key, id);
        let lazy = is_global && self.host.initially(var, id) == Initially::Lazy;
        let object = self.memory.object_mut(id)?;
        (object.lazy, object.read_only) = (lazy, var.constant);
        let element = if let Type::Array { element, .. } = &var.ty { element } else { &var.ty };
        if let (false, Some(values), Some(size), Type::Int(ty)) =
            (lazy, &var.initial, size, element)
        {
            let each = self.size_of(element).ok_or(Stop::Unknown)?;
            self.spend(values.len() as u64 / 8)?;
            self.fill(Address::of(id), size, Datum::Int(0));
            for (index, &value) in (0..).zip(values.iter()) {
                let (slot, value) = (Slot::new(index * each, each), Datum::Int(value).into());
                self.memory.put(id, Cell { slot, value, ty: Some(*ty) });
            }
        }
        Ok(id)
    }

    pub(crate) fn fill(&mut self, at: Address, size: u64, datum: Datum) {
        let cell = Cell { slot: Slot::new(at.offset, size), value: datum.into(), ty: None };
        (size > 0).then(|| self.memory.put(at.object, cell));
    }

    pub(crate) fn writable(&mut self, at: Address, size: u64) -> Result<(), Stop> {
        if self.memory.touch(at, size)?.read_only { Err(Stop::Undefined) } else { Ok(()) }
    }

    pub(crate) fn store(
        &mut self,
        id: ObjectId,
        slot: Slot,
        ty: &Type,
        value: Value<H::Tag>,
    ) -> Result<(), Stop> {
        let at = Address { object: id, offset: slot.offset };
        self.writable(at, slot.size)?;
        self.host.stored(at);
        let ty = if let Type::Int(ty) = ty { Some(*ty) } else { None };
        self.memory.put(id, Cell { slot, value, ty });
        Ok(())
    }

    /// It never gives an unknown: that may be an object that was not initialised.
    pub(crate) fn load(
        &mut self,
        id: ObjectId,
        slot: Slot,
        ty: &Type,
    ) -> Result<Value<H::Tag>, Stop> {
        let object = self.memory.touch(Address { object: id, offset: slot.offset }, slot.size)?;
        let int = if let Type::Int(ty) = ty { Some(*ty) } else { None };
        let (lazy, found) = (object.lazy, object.overlapping(slot).next().copied());
        let Some(cell) = found else {
            let value = match lazy {
                true => self.host.first_value(&mut self.memory, id, slot, ty)?,
                false => return Err(Stop::Unknown),
            };
            self.memory.put(id, Cell { slot, value, ty: int });
            return Ok(value);
        };
        match (cell.value.datum, ty) {
            _ if cell.slot != slot => self.reassembled(id, slot, ty),
            (Datum::Int(_), Type::Int(_)) if cell.ty == int => Ok(cell.value),
            (Datum::Int(value), &Type::Int(ty)) if ty.bits >= 8 => Ok(self.derived(
                Operation::Convert(ty),
                [&cell.value; 2],
                Datum::Int(ty.wrap(value)),
            )),
            (Datum::Pointer(_) | Datum::Function(_), Type::Pointer { .. })
            | (Datum::Float(_), Type::Float { .. }) => Ok(cell.value),
            (Datum::Int(0), Type::Pointer { .. }) if cell.ty.is_none() => Ok(cell.value),
            _ => self.reassembled(id, slot, ty),
        }
    }

    /// A value from bytes that were stored at other widths. They must all be the same.
    fn reassembled(&mut self, id: ObjectId, slot: Slot, ty: &Type) -> Result<Value<H::Tag>, Stop> {
        let mut all: Option<Value<H::Tag>> = None;
        for offset in slot.offset..slot.end() {
            let under = Slot { offset, size: 1, ..slot };
            let found = self.memory.object(id)?.overlapping(under).next().copied();
            let byte = match found {
                Some(cell) => Value { datum: repeated_byte(&cell)?, ..cell.value },
                None => self.load(id, Slot::new(offset, 1), &Type::Int(BYTE))?,
            };
            let so_far = all.unwrap_or(byte);
            if so_far.datum != byte.datum {
                return Err(Stop::Unknown);
            }
            all = Some(self.derived(Operation::Other, [&so_far, &byte], byte.datum));
        }
        let all = all.ok_or(Stop::Unknown)?;
        let datum = match (all.int()?, ty) {
            (0, Type::Float { .. }) => Datum::Float(0),
            (0, _) => Datum::Int(0),
            (byte, Type::Int(ty)) if slot.bit_field.is_none() && ty.bits >= 8 => {
                Datum::Int(ty.wrap(byte * 0x0101_0101_0101_0101))
            }
            _ => return Err(Stop::Unknown),
        };
        Ok(Value { datum, ..all })
    }

    /// The cells of `size` bytes, as if they began at offset 0. They leave no gap.
    pub(crate) fn cut(&mut self, from: Address, size: u64) -> Result<Vec<Cell<H::Tag>>, Stop> {
        let range = Slot::new(from.offset, size);
        let unknown = Cell { slot: range, value: Datum::Unknown.into(), ty: None };
        let mut cells = Vec::from_iter((size > 0).then_some(unknown));
        let clipped = |cell: &Cell<H::Tag>| {
            let (start, end) =
                (cell.slot.offset.max(range.offset), cell.slot.end().min(range.end()));
            if end - start == cell.slot.size { Some(*cell) } else { remnant(cell, start, end) }
        };
        cells.extend(self.memory.touch(from, size)?.overlapping(range).filter_map(clipped));
        cells.sort_by_key(|cell| cell.slot.bit_field.is_some());
        cells.iter_mut().for_each(|cell| cell.slot.offset -= from.offset);
        self.spend(cells.len() as u64)?;
        Ok(cells)
    }

    pub(crate) fn paste(&mut self, to: Address, cells: &[Cell<H::Tag>]) -> Result<(), Stop> {
        self.writable(to, cells.first().map_or(0, |whole| whole.slot.size))?;
        for cell in cells {
            let slot = Slot { offset: to.offset + cell.slot.offset, ..cell.slot };
            self.memory.put(to.object, Cell { slot, ..*cell });
        }
        Ok(())
    }
}

/// The value of every byte of a cell, if they are the same.
fn repeated_byte<T>(cell: &Cell<T>) -> Result<Datum, Stop> {
    let bytes = cell.value.int()?.to_le_bytes();
    let own = &bytes[..cell.slot.size.min(8) as usize];
    let is_even = cell.slot.bit_field.is_none() && own.iter().all(|&byte| byte == own[0]);
    if is_even { Ok(Datum::Int(own[0].into())) } else { Err(Stop::Unknown) }
}
