//! The routines of the C library that copy, fill, allocate and free.

use loopbound_cfg::{IntType, Type};

use crate::host::{Host, Use};
use crate::memory::{Home, Slot};
use crate::state::{BYTE, Machine};
use crate::value::{Address, Datum, Stop, Value};

/// The longest copy out of a lazy object that asks the host for each byte. A longer one has unknowns.
const LAZY_COPY: u64 = 16;

/// A larger request may well fail.
const LARGEST_BLOCK: u64 = 1 << 24;

impl<H: Host> Machine<'_, H> {
    pub(crate) fn copy(
        &mut self,
        to: &Value<H::Tag>,
        from: &Value<H::Tag>,
        size: u64,
        may_overlap: bool,
    ) -> Result<Datum, Stop> {
        let (target, source) = (self.pointer(to)?, self.pointer(from)?);
        let overlap =
            target.object == source.object && target.offset.abs_diff(source.offset) < size;
        if overlap && !may_overlap {
            return Err(Stop::Undefined);
        }
        if self.memory.object(source.object)?.lazy && size <= LAZY_COPY {
            // `memcpy(&length, bytes, 4)` reads one number, and a longer header several.
            let width = if size.is_power_of_two() && size <= 8 { size } else { 4 };
            let whole = Type::Int(IntType { bits: 8 * width as u8, signed: false });
            for index in
                (0..size / width).filter(|_| target.offset == 0 && size.is_multiple_of(width))
            {
                _ = self.load(
                    source.object,
                    Slot::new(source.offset + index * width, width),
                    &whole,
                );
            }
            (0..size).for_each(|index| _ = self.byte(from, index));
        }
        let cells = self.cut(source, size)?;
        self.paste(target, &cells).map(|()| to.datum)
    }

    pub(crate) fn set(
        &mut self,
        to: &Value<H::Tag>,
        byte: &Value<H::Tag>,
        count: &Value<H::Tag>,
    ) -> Result<Datum, Stop> {
        let (at, size, byte) = (self.pointer(to)?, self.count(count)?, self.as_byte(byte)?);
        self.writable(at, size)?;
        self.host.uses(Use::Address, &byte);
        if byte.datum == Datum::Int(0) {
            self.fill(at, size, byte.datum);
        } else {
            self.spend(size)?;
            for offset in at.offset..at.offset + size {
                self.store(at.object, Slot::new(offset, 1), &Type::Int(BYTE), byte)?;
            }
        }
        Ok(to.datum)
    }

    pub(crate) fn block(&mut self, size: u64, contents: Datum) -> Result<Datum, Stop> {
        if !(1..=LARGEST_BLOCK).contains(&size) {
            return Err(Stop::Unknown);
        }
        let at = Address::of(self.memory.allocate(Home::Heap, Some(size)));
        self.fill(at, size, contents);
        Ok(Datum::Pointer(at))
    }

    pub(crate) fn free(&mut self, block: &Value<H::Tag>) -> Result<Datum, Stop> {
        if block.datum != Datum::Int(0) {
            let at = self.pointer(block)?;
            if at.offset != 0 || self.memory.object(at.object)?.home != Home::Heap {
                return Err(Stop::Undefined);
            }
            self.memory.release(at.object);
        }
        Ok(Datum::Unknown)
    }
}
