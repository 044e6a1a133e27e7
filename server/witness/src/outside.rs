//! The world outside a run: its arguments and the first contents of memory. `answers` has the rest.
//!
//! All of it has to be something that a reproducer can bring about.

use loopbound_budget::caps;
use loopbound_cfg::{CKind, CType, Declarations, Type};
use loopbound_interpreter::{Address, Datum, Home, Memory, ObjectId, Slot, Stop, Value};

use crate::characters;
use crate::file::File;
use crate::inputs::{Assignment, Choice, Input, InputId, Inputs, Origin, Region};
use crate::shapes::{self, Part, byte, is_byte, part_at};
use crate::trace::{Made, Period, Tag, Trace, Used, bit};

/// The library's own objects, which a reproducer leaves as they are.
const STREAMS: [&str; 3] = ["stdin", "stdout", "stderr"];

pub(crate) struct Outside<'a> {
    pub(crate) declarations: &'a dyn Declarations,
    pub(crate) file: &'a File,
    pub(crate) inputs: &'a mut Inputs,
    pub(crate) assignment: &'a Assignment,
    pub(crate) trace: Trace,
    pub(crate) period: Option<Period>,
    /// The table of `<ctype.h>` and the pointer to it, once the run has asked for them.
    pub(crate) classes: Option<(ObjectId, ObjectId)>,
}

pub(crate) type Answer = Result<Value<Tag>, Stop>;

impl Outside<'_> {
    /// Notes that the run reads an input.
    pub(crate) fn take(&mut self, memory: &mut Memory<Tag>, id: InputId) -> Answer {
        let choice = self.assignment.get(&id).copied().unwrap_or(self.inputs.default_of(id));
        let known = self.trace.used.iter().position(|used| used.id == id);
        let inputs = bit(known.unwrap_or(self.trace.used.len()));
        self.trace.used.extend(known.is_none().then_some(Used { id, choice }));
        let datum = match (choice, &self.inputs[id].ty.kind) {
            (Choice::Number(value), CKind::Float(_)) => Datum::Float((value as f64).to_bits()),
            (Choice::Number(value), CKind::Int(..) | CKind::Pointer(_)) => Datum::Int(value),
            (Choice::Number(_), _) => return Err(Stop::Unknown),
            (Choice::Into(owner, offset), _) => {
                let object = self.array(memory, owner);
                let reach = &mut memory.object_mut(object)?.reach;
                *reach = offset.max(*reach);
                Datum::Pointer(Address { object, offset })
            }
        };
        self.trace.pointers |= if self.inputs[id].range().is_none() { inputs } else { 0 };
        Ok(Value { datum, tag: Tag { inputs, ..Tag::default() } })
    }

    fn array(&mut self, memory: &mut Memory<Tag>, owner: InputId) -> ObjectId {
        let region = Region::Behind(owner);
        if let Some(made) = self.trace.made.iter().find(|made| made.region == region) {
            return made.id;
        }
        let id = memory.allocate(Home::Host(owner), Some(caps::MADE_UP_BYTES));
        memory.object_mut(id).expect("it is new").lazy = true;
        let pointee = self.inputs[owner].pointee().filter(|ty| ty.kind != CKind::Void);
        let ty = pointee.filter(|ty| ty.size > Some(0)).map(shapes::unqualified);
        self.note_object(region, id, ty);
        id
    }

    pub(crate) fn note_object(&mut self, region: Region, id: ObjectId, ty: Option<CType>) {
        self.trace.made.push(Made {
            region,
            id,
            ty,
            reach: 0,
            indexed: false,
            overlaid: false,
            is_table: false,
        });
    }

    pub(crate) fn cell(
        &mut self,
        memory: &mut Memory<Tag>,
        object: ObjectId,
        slot: Slot,
        read: &Type,
    ) -> Answer {
        if let Some((table, holder)) = self.classes.filter(|ids| ids.0 == object || ids.1 == object)
        {
            let datum = match object == holder {
                true => {
                    Some(Datum::Pointer(Address { object: table, offset: 2 * characters::BEFORE }))
                }
                false => characters::classes(self.declarations, slot.offset / 2).map(Datum::Int),
            };
            return datum.map(Value::from).ok_or(Stop::Unknown);
        }
        let made =
            self.trace.made.iter_mut().find(|made| made.id == object).ok_or(Stop::Unknown)?;
        if matches!(&made.region, Region::Global(name) if STREAMS.contains(&&**name)) {
            return Ok(Datum::Pointer(Address::of(memory.allocate(Home::Literal, Some(1)))).into());
        }
        let ty = &*made.ty.get_or_insert_with(byte);
        let view = if let CKind::Record(id) = ty.kind { Some(id) } else { None };
        let int = if let Type::Int(int) = read { Some(*int) } else { None };
        let origin = Origin::Cell(made.region.clone(), slot, view, int);
        let id = match self.inputs.find(&origin) {
            Some(id) => id,
            None => self
                .inputs
                .add(cell_input(self.declarations, origin, ty, slot, read).ok_or(Stop::Unknown)?),
        };
        let input = &self.inputs[id];
        made.overlaid |= input.path.is_none();
        // A `char *` that is only cast to a struct, and never moved, is a handle and no buffer.
        let is_bytes = input.in_bytes && (made.indexed || !made.overlaid);
        let is_array = made.indexed && view.is_none() && matches!(made.region, Region::Behind(_));
        let is_data = int.is_some() && !made.is_table && (is_bytes || is_array);
        let mut value = self.take(memory, id)?;
        self.trace.data |= if is_data { value.tag.inputs } else { 0 };
        self.trace.bytes |= if is_data && is_bytes { value.tag.inputs } else { 0 };
        if let (Datum::Int(stored), Some(int)) = (value.datum, int) {
            value.datum = Datum::Int(int.wrap(stored));
        }
        Ok(value)
    }
}

/// `ty` is that of a global, or of each element of a made-up array.
fn cell_input(
    all: &dyn Declarations,
    origin: Origin,
    ty: &CType,
    slot: Slot,
    read: &Type,
) -> Option<Input> {
    let is_array = matches!(origin, Origin::Cell(Region::Behind(_), ..));
    let index = if is_array { slot.offset / ty.size? } else { 0 };
    // What lies past a record with a flexible array is that array, and no second record.
    if let (CKind::Record(id), 1..) = (&ty.kind, index) {
        all.layout(*id)?.members.last()?.ty.size?;
    }
    let within = Slot { offset: slot.offset - index * ty.size?, ..slot };
    let (ty, path, in_bytes) = match (part_at(all, ty, within, read), read) {
        (Some(Part { ty, path, is_element }), _) => {
            let in_bytes = is_byte(&ty) && (is_element || is_array && path.is_empty());
            let path = match path.strip_prefix('.') {
                Some(member) if is_array && index == 0 => format!("->{member}"),
                _ if is_array => format!("[{index}]{path}"),
                _ => path,
            };
            (ty, Some(path), in_bytes)
        }
        (None, &Type::Int(int)) if is_array && is_byte(ty) && slot.bit_field.is_none() => {
            (CType { kind: CKind::Int(int, ""), size: Some(slot.size), ..byte() }, None, true)
        }
        _ => return None,
    };
    Some(Input { origin, ty, path, in_bytes })
}
