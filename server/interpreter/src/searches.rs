//! The routines of the C library that look for one text in another.

use loopbound_cfg::Call;

use crate::host::{Host, Spot};
use crate::memory::{Cell, Home, Slot};
use crate::state::{BYTE, Machine};
use crate::value::{Datum, Stop, Value};

impl<H: Host> Machine<'_, H> {
    /// Gives its text to the literal that the running call looks for, as in `strstr(line, "=>")`.
    pub(crate) fn spell_out(
        &mut self,
        name: &str,
        arguments: &[Value<H::Tag>],
    ) -> Result<(), Stop> {
        let frame = self.frames.last().expect("a call is running");
        let is_format = name.ends_with("printf") || name.ends_with("scanf");
        let text =
            frame.function.format_of(frame.block, frame.statement - 1).filter(|_| !is_format);
        let (Some(text), Some(Datum::Pointer(at))) = (text, arguments.get(1).map(|it| it.datum))
        else {
            return Ok(());
        };
        let object = self.memory.object(at.object)?;
        if object.home == Home::Literal && object.cells().len() == 1 {
            for (offset, &byte) in (0..).zip(text) {
                let (slot, value) = (Slot::new(offset, 1), Datum::Int(byte).into());
                self.memory.put(at.object, Cell { slot, value, ty: Some(BYTE) });
            }
        }
        Ok(())
    }

    /// `strstr`
    pub(crate) fn occurrence(
        &mut self,
        text: &Value<H::Tag>,
        wanted: &Value<H::Tag>,
        call: &Call,
    ) -> Result<Datum, Stop> {
        let spot = Spot::of(call);
        let (length, needed) = (self.length(text, spot)?, self.length(wanted, spot)?);
        for start in 0..=length {
            let here = Value { datum: Datum::Pointer(self.pointer(text)?.plus(start)), ..*text };
            let spot = Spot::of(&call.arguments[1]);
            if self.order([&here, wanted], needed, None, spot)? == Datum::Int(0) {
                return Ok(here.datum);
            }
        }
        Ok(Datum::Int(0))
    }

    /// How many characters at the start of the text are in the set, or are not.
    pub(crate) fn span(
        &mut self,
        text: &Value<H::Tag>,
        set: &Value<H::Tag>,
        is_member: bool,
        call: &Call,
    ) -> Result<u64, Stop> {
        let (spot, among) = (Spot::of(call), Spot::of(&call.arguments[1]));
        let (length, members) = (self.length(text, spot)?, self.length(set, spot)?);
        for index in 0..length {
            let byte = self.byte(text, index)?;
            if (self.search(set, &byte, 0..members, among)? != Datum::Int(0)) != is_member {
                return Ok(index);
            }
        }
        Ok(length)
    }
}
