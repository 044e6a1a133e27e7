//! The routines of the C library that depend on nothing but the program's memory.

use loopbound_cfg::{Call, Comparison, Type};

use crate::host::{Host, Operation, Spot, Use};
use crate::memory::{Home, Slot};
use crate::state::{BYTE, Machine};
use crate::value::{Datum, Stop, Value};

impl<H: Host> Machine<'_, H> {
    /// None if the function is not one of them.
    pub(crate) fn routine(
        &mut self,
        name: &str,
        call: &Call,
        arguments: &[Value<H::Tag>],
    ) -> Result<Option<Value<H::Tag>>, Stop> {
        let (spot, nul) = (Spot::of(call), Datum::Int(0).into());
        let name = name.trim_start_matches("__builtin_");
        self.spell_out(name, arguments)?;
        let datum = match (name, arguments) {
            ("ntohs" | "htons", [value]) => in_either_order(value.int()?, 2)?,
            ("ntohl" | "htonl", [value]) => in_either_order(value.int()?, 4)?,
            ("strlen", [text]) => Datum::Int(self.length(text, spot)?.into()),
            ("strchr", [text, wanted]) => {
                let length = self.length(text, spot)?;
                self.search(text, wanted, 0..=length, Spot::of(&call.arguments[1]))?
            }
            ("strrchr", [text, wanted]) => {
                let length = self.length(text, spot)?;
                self.search(text, wanted, (0..=length).rev(), Spot::of(&call.arguments[1]))?
            }
            ("memchr", [bytes, wanted, count]) => {
                let count = self.extent(&[bytes], count)?;
                self.search(bytes, wanted, 0..count, spot)?
            }
            ("strcmp", [left, right]) => self.order([left, right], u64::MAX, Some(&nul), spot)?,
            ("strncmp", [left, right, most]) => {
                let most = self.count(most)?;
                self.order([left, right], most, Some(&nul), spot)?
            }
            ("memcmp", [left, right, count]) => {
                let count = self.extent(&[left, right], count)?;
                self.order([left, right], count, None, spot)?
            }
            (name @ ("memcpy" | "memmove"), [to, from, count]) => {
                let count = self.extent(&[to, from], count)?;
                self.copy(to, from, count, name == "memmove")?
            }
            ("strcpy", [to, from]) => {
                let length = self.length(from, spot)?;
                self.copy(to, from, length + 1, false)?
            }
            ("strstr", [text, wanted]) => self.occurrence(text, wanted, call)?,
            ("strspn" | "strcspn", [text, set]) => {
                Datum::Int(self.span(text, set, name == "strspn", call)?.into())
            }
            ("strpbrk", [text, set]) => {
                let span = self.span(text, set, false, call)?;
                match self.byte(text, span)?.datum {
                    Datum::Int(0) => Datum::Int(0),
                    _ => Datum::Pointer(self.pointer(text)?.plus(span)),
                }
            }
            ("strtol" | "strtoul" | "strtoll" | "strtoull", [text, end, base]) => {
                return self.number(call, text, end, base).map(Some);
            }
            ("memset", [to, byte, count]) => self.set(to, byte, count)?,
            ("malloc", [size]) => {
                let size = self.count(size)?;
                self.block(size, Datum::Unknown)?
            }
            ("calloc", [count, each]) => {
                let size = self.count(count)?.saturating_mul(self.count(each)?);
                self.block(size, Datum::Int(0))?
            }
            ("free", [block]) => self.free(block)?,
            _ => return Ok(None),
        };
        let (first, last) = (&arguments[0], &arguments[arguments.len() - 1]);
        let result = call.result.map(|var| &self.function().vars[var.0 as usize].ty);
        // With no prototype, the compiler may take a pointer for an `int`.
        if matches!((datum, result), (Datum::Pointer(_), Some(Type::Int(_)))) {
            return Err(Stop::Unknown);
        }
        let operation = if name.ends_with("cmp") { Operation::Sign } else { Operation::Other };
        Ok(Some(self.derived(operation, [first, last], datum)))
    }

    pub(crate) fn count(&mut self, count: &Value<H::Tag>) -> Result<u64, Stop> {
        self.host.uses(Use::Address, count);
        count.int()?.try_into().map_err(|_| Stop::Undefined)
    }

    /// A number of bytes that each pointer must have.
    fn extent(&mut self, pointers: &[&Value<H::Tag>], count: &Value<H::Tag>) -> Result<u64, Stop> {
        let count = self.count(count)?;
        for pointer in pointers {
            let at = self.pointer(pointer)?;
            self.memory.touch(at, count)?;
        }
        Ok(count)
    }

    pub(crate) fn byte(
        &mut self,
        pointer: &Value<H::Tag>,
        index: u64,
    ) -> Result<Value<H::Tag>, Stop> {
        self.spend(1)?;
        let at = self.pointer(pointer)?.plus(index);
        let byte = self.load(at.object, Slot::new(at.offset, 1), &Type::Int(BYTE))?;
        Ok(self.derived(Operation::Load, [&byte, pointer], byte.datum))
    }

    fn decide(
        &mut self,
        op: Comparison,
        operands: [&Value<H::Tag>; 2],
        spot: Spot,
    ) -> Result<bool, Stop> {
        let outcome = self.compare(op, operands, spot)?;
        self.test(&outcome, spot)
    }

    pub(crate) fn length(&mut self, text: &Value<H::Tag>, spot: Spot) -> Result<u64, Stop> {
        let at = self.pointer(text)?;
        let object = self.memory.object(at.object)?;
        if let (Home::Literal, Some(size)) = (&object.home, object.size) {
            return (size - 1).checked_sub(at.offset).ok_or(Stop::Undefined);
        }
        let mut length = 0;
        loop {
            let byte = self.byte(text, length)?;
            if self.decide(Comparison::Equal, [&byte, &Datum::Int(0).into()], spot)? {
                return Ok(length);
            }
            length += 1;
        }
    }

    pub(crate) fn as_byte(&mut self, value: &Value<H::Tag>) -> Result<Value<H::Tag>, Stop> {
        let datum = Datum::Int(BYTE.wrap(value.int()?));
        Ok(self.derived(Operation::Convert(BYTE), [value; 2], datum))
    }

    pub(crate) fn search(
        &mut self,
        bytes: &Value<H::Tag>,
        wanted: &Value<H::Tag>,
        indices: impl Iterator<Item = u64>,
        spot: Spot,
    ) -> Result<Datum, Stop> {
        let wanted = self.as_byte(wanted)?;
        for index in indices {
            let byte = self.byte(bytes, index)?;
            if self.decide(Comparison::Equal, [&byte, &wanted], spot)? {
                return Ok(Datum::Pointer(self.pointer(bytes)?.plus(index)));
            }
        }
        Ok(Datum::Int(0))
    }

    /// `strtol`, on a few decimal digits or on text that is no number.
    fn number(
        &mut self,
        call: &Call,
        text: &Value<H::Tag>,
        end: &Value<H::Tag>,
        base: &Value<H::Tag>,
    ) -> Result<Value<H::Tag>, Stop> {
        let (base, start, spot) = (self.count(base)?, self.pointer(text)?, Spot::of(call));
        self.length(text, Spot::of(&call.callee))?;
        let (mut digits, mut value) = (0, 0);
        let next = loop {
            let byte = self.byte(text, digits)?;
            self.host.uses(Use::Address, &byte);
            let [low, high] = [b'0', b'9'].map(|limit| Datum::Int(limit.into()).into());
            if self.decide(Comparison::Less, [&byte, &low], spot)?
                || self.decide(Comparison::Greater, [&byte, &high], spot)?
            {
                break byte.int()? as u8;
            }
            (digits, value) = (digits + 1, value * 10 + byte.int()? - i128::from(b'0'));
            if base != 10 || digits > 9 {
                return Err(Stop::Unknown);
            }
        };
        let may_lead = matches!(next, b' ' | b'\t'..=b'\r' | b'+' | b'-') && digits == 0;
        if may_lead || base > 10 && next.is_ascii_alphabetic() || !matches!(base, 0 | 2..=36) {
            return Err(Stop::Unknown);
        }
        if end.datum != Datum::Int(0) {
            let (at, ty) = (self.pointer(end)?, Type::Pointer { stride: Some(1) });
            let slot = Slot::new(at.offset, self.size_of(&ty).ok_or(Stop::Unknown)?);
            self.store(
                at.object,
                slot,
                &ty,
                Value { datum: Datum::Pointer(start.plus(digits)), ..*text },
            )?;
        }
        Ok(self.derived(Operation::Other, [text; 2], Datum::Int(value)))
    }

    /// -1, 0 or 1. A library may give any number of that sign.
    pub(crate) fn order(
        &mut self,
        [left, right]: [&Value<H::Tag>; 2],
        most: u64,
        end: Option<&Value<H::Tag>>,
        spot: Spot,
    ) -> Result<Datum, Stop> {
        for index in 0..most {
            let (one, other) = (self.byte(left, index)?, self.byte(right, index)?);
            if !self.decide(Comparison::Equal, [&one, &other], spot)? {
                let is_less = self.decide(Comparison::Less, [&one, &other], spot)?;
                return Ok(Datum::Int(if is_less { -1 } else { 1 }));
            }
            if end.map_or(Ok(false), |end| self.decide(Comparison::Equal, [&one, end], spot))? {
                break;
            }
        }
        Ok(Datum::Int(0))
    }
}

/// A number of this size, if it is the same in both byte orders.
fn in_either_order(value: i128, size: usize) -> Result<Datum, Stop> {
    let bytes = &value.to_le_bytes()[..size];
    let is_even = value >> (8 * size) == 0 && bytes.iter().eq(bytes.iter().rev());
    if is_even { Ok(Datum::Int(value)) } else { Err(Stop::Unknown) }
}
