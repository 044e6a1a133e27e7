//! Places: where they lie, and what they hold.

use loopbound_cfg::{Expr, ExprKind, Field, Place, PlaceKind, Type};

use crate::host::{Host, Operation, Use};
use crate::memory::{Cell, Slot};
use crate::state::Machine;
use crate::value::{Address, Datum, ObjectId, Stop, Value};
use loopbound_cfg::CKind;

/// Where a place is.
pub(crate) struct Location<T> {
    pub(crate) at: Address,
    /// None for a record that is a whole variable, until an access shows its size.
    pub(crate) size: Option<u64>,
    bit_field: Option<u32>,
    tag: T,
}

impl<T: Copy> Location<T> {
    pub(crate) fn slot(&self) -> Result<Slot, Stop> {
        let size = self.size.ok_or(Stop::Unknown)?;
        Ok(Slot { offset: self.at.offset, size, bit_field: self.bit_field })
    }

    fn address(&self) -> Value<T> {
        Value { datum: Datum::Pointer(self.at), tag: self.tag }
    }
}

impl<'a, H: Host> Machine<'a, H> {
    pub(crate) fn address(&mut self, place: &'a Place, ty: &Type) -> Result<Value<H::Tag>, Stop> {
        let pointee = stride(ty).ok().map(|stride| stride as u64);
        let size = match place.ty {
            Type::Array { length, .. } => {
                pointee.zip(length).map(|(one, all)| one.saturating_mul(all))
            }
            _ => pointee,
        };
        let location = self.locate(place, size)?;
        self.memory.object_mut(location.at.object)?.exposed = true;
        Ok(location.address())
    }

    pub(crate) fn read(&mut self, place: &'a Place) -> Result<Value<H::Tag>, Stop> {
        if place.volatile {
            let at = self.locate(place, None).map(|location| Some(location.at));
            let at = at.or_else(|stop| if stop == Stop::Unknown { Ok(None) } else { Err(stop) })?;
            return self.host.read_volatile(at, &place.ty);
        }
        if self.size_of(&place.ty).is_none() {
            return Err(Stop::Unknown);
        }
        let location = self.locate(place, None)?;
        let value = self.load(location.at.object, location.slot()?, &place.ty)?;
        Ok(match place.kind {
            PlaceKind::Var(_) => value,
            _ => self.derived(Operation::Load, [&value, &location.address()], value.datum),
        })
    }

    /// Where a number or a pointer of the innermost call lies now.
    ///
    /// # Errors
    /// As for a read of it.
    pub fn find(&mut self, place: &'a Place) -> Result<(ObjectId, Slot), Stop> {
        let location = self.locate(place, None)?;
        Ok((location.at.object, location.slot()?))
    }

    /// The contents of a record.
    pub(crate) fn record(&mut self, expr: &'a Expr) -> Result<Vec<Cell<H::Tag>>, Stop> {
        match &expr.kind {
            ExprKind::Read(place) if !place.volatile => {
                let location = self.locate(place, None)?;
                self.cut(location.at, location.slot()?.size)
            }
            _ => Err(Stop::Unknown),
        }
    }

    /// `size` is the place's, where its use shows that.
    pub(crate) fn locate(
        &mut self,
        place: &'a Place,
        size: Option<u64>,
    ) -> Result<Location<H::Tag>, Stop> {
        let size = self.size_of(&place.ty).or(size);
        match &place.kind {
            PlaceKind::Var(var) => {
                let id = self.variable(*var)?;
                let object = self.memory.object_mut(id)?;
                object.size = object.size.or(size);
                let (at, tag) = (Address::of(id), H::Tag::default());
                Ok(Location { at, size: object.size, bit_field: None, tag })
            }
            PlaceKind::Deref(pointer) => {
                let size = size.or(stride(&pointer.ty).ok().map(|stride| stride as u64));
                let pointer = self.evaluate(pointer)?;
                let at = self.pointer(&pointer)?;
                let is_scalar = !matches!(place.ty, Type::Record | Type::Array { .. });
                if is_scalar && size.is_some_and(|size| !at.offset.is_multiple_of(size)) {
                    return Err(Stop::Undefined);
                }
                Ok(Location { at, size, bit_field: None, tag: pointer.tag })
            }
            PlaceKind::Field(base, field) => self.member(base, field),
            PlaceKind::Element(array, index) => {
                let (each, Type::Array { length, .. }) = (size.ok_or(Stop::Unknown)?, &array.ty)
                else {
                    return Err(Stop::Unknown);
                };
                let base = self.locate(array, length.map(|length| length.saturating_mul(each)))?;
                let index = self.evaluate(index)?;
                // This refuses `&a[length]` too, which C allows.
                if length.is_some_and(|length| index.int().is_ok_and(|it| it >= length.into()))
                    || index.int()? < 0
                {
                    self.host.uses(Use::Address, &index);
                    return Err(Stop::Unknown);
                }
                let element = self.moved(&base.address(), &index, each.into())?;
                Ok(Location {
                    at: self.pointer(&element)?,
                    size,
                    bit_field: None,
                    tag: element.tag,
                })
            }
        }
    }

    fn member(&mut self, base: &'a Place, field: &Field) -> Result<Location<H::Tag>, Stop> {
        let declarations = self.code.declarations;
        let layout = declarations.record_of(field).and_then(|record| declarations.layout(record));
        let layout = layout.ok_or(Stop::Unknown)?;
        let member = layout.members.get(field.index as usize).ok_or(Stop::Unknown)?;
        let record = self.locate(base, Some(layout.size))?;
        if matches!(base.kind, PlaceKind::Deref(_)) {
            if !record.at.offset.is_multiple_of(layout.align) {
                return Err(Stop::Undefined);
            }
            self.memory.touch(record.at, layout.size)?;
            self.host.sees_record(record.at, field);
        }
        let size = match member.ty.kind {
            CKind::Int(ty, _) if member.bit_field => Some(u64::from(ty.bits).div_ceil(8)),
            _ => member.ty.size,
        };
        let bit_field = member.bit_field.then_some(field.index);
        Ok(Location { at: record.at.plus(member.offset), size, bit_field, tag: record.tag })
    }
}

pub(crate) fn stride(pointer: &Type) -> Result<i128, Stop> {
    match pointer {
        Type::Pointer { stride: Some(stride) } => Ok((*stride).into()),
        _ => Err(Stop::Unknown),
    }
}
