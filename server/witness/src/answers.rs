//! The world outside a run: its arguments, the first contents of memory, and undefined functions.
//!
//! All of it has to be something that a reproducer can bring about.

use loopbound_budget::caps;
use loopbound_cfg::{CKind, CType, Call, Declarations, Name, Prototype, Type};
use loopbound_interpreter::{Address, Datum, Home, Memory, ObjectId, Slot, Stop, Value};
use loopbound_model::library;

use crate::characters;
use crate::drift::Drift;
use crate::file::File;
use crate::inputs::{Assignment, Choice, Input, InputId, Inputs, Origin, Region};
use crate::shapes::{self, Part, byte, is_byte, part_at};
use crate::trace::{Made, Period, Stub, Tag, Trace, Used, bit};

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

type Answer = Result<Value<Tag>, Stop>;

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
        self.trace.made.push(Made { region, id, ty, reach: 0, indexed: false, overlaid: false });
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
        let is_data = int.is_some() && (input.in_bytes || made.indexed && view.is_none());
        let mut value = self.take(memory, id)?;
        self.trace.data |= if is_data { value.tag.inputs } else { 0 };
        if let (Datum::Int(stored), Some(int)) = (value.datum, int) {
            value.datum = Datum::Int(int.wrap(stored));
        }
        Ok(value)
    }

    pub(crate) fn call(
        &mut self,
        memory: &mut Memory<Tag>,
        name: &Name,
        call: &Call,
        arguments: &[Value<Tag>],
    ) -> Answer {
        let linked = self.declarations.linked(name).filter(|it| !it.internal && !it.defined);
        let Some(CKind::Function(prototype)) = linked.map(|it| it.ty.kind) else {
            return Err(Stop::Unknown);
        };
        let is_literal = |value: &Value<Tag>| match value.datum {
            Datum::Pointer(at) => memory.object(at.object).is_ok_and(|it| it.home == Home::Literal),
            _ => false,
        };
        let mut pointers = arguments
            .iter()
            .zip(&call.arguments)
            .filter(|it| matches!(it.1.ty, Type::Pointer { .. }));
        match &**name {
            _ if self.file.elsewhere.contains(name) => {}
            "getc" | "fgetc" | "getchar" | "getc_unlocked" | "getchar_unlocked" | "_IO_getc" => {
                return self.character(memory, name, &prototype.result);
            }
            "read" | "recv" | "fread" | "fgets" => return self.at_end(memory, name, 0),
            "getline" | "getdelim" | "scanf" | "fscanf" => return self.at_end(memory, name, -1),
            "feof" => return Ok(self.answer(name, (self.trace.end != 0).into(), self.trace.end)),
            "ferror" | "fclose" => return Ok(self.answer(name, 0, 0)),
            "fopen" if self.period.is_none() => {
                self.trace.stubs.insert(name.clone(), Stub::Opens);
                return Ok(Datum::Pointer(Address::of(
                    memory.allocate(Home::StaticLocal, Some(1)),
                ))
                .into());
            }
            "putc" | "fputc" => {
                return Ok(Value { datum: Datum::Unknown, ..self.answer(name, 0, 0) });
            }
            // These really run, on the standard streams.
            "printf" | "fprintf" | "puts" | "fputs" | "putchar" | "fflush" | "perror" => {
                let is_safe = pointers.all(|(value, _)| is_literal(value));
                return if is_safe { Ok(Datum::Unknown.into()) } else { Err(Stop::Unknown) };
            }
            "__ctype_b_loc" => return Ok(self.table_of_classes(memory)),
            _ if let [Value { datum: Datum::Int(argument), tag }] = *arguments
                && let Some(result) = characters::routine(name, argument) =>
            {
                self.trace.classifies = true;
                self.period.iter_mut().for_each(|period| period.may_differ |= tag.drift != 0);
                return Ok(Value {
                    datum: Datum::Int(result),
                    tag: Tag { is_outcome: false, ..tag },
                });
            }
            "atoi" | "atol" | "atoll" if self.period.is_none() => {
                return self.made_up(memory, name, call, &prototype);
            }
            _ if library::is_nondet(call) => return self.made_up(memory, name, call, &prototype),
            _ if library::is_standard(name) || library::knows(call) || name.starts_with('_') => {
                return Err(Stop::Unknown);
            }
            _ => {}
        }
        self.trace.complains |= call.result.is_none() && arguments.iter().any(is_literal);
        self.unseen(memory, name, call, &prototype, arguments)
    }

    fn table_of_classes(&mut self, memory: &mut Memory<Tag>) -> Value<Tag> {
        let mut constant = |size| {
            let id = memory.allocate(Home::StaticLocal, Some(size));
            let object = memory.object_mut(id).expect("it is new");
            (object.lazy, object.read_only) = (true, true);
            id
        };
        let (_, holder) =
            *self.classes.get_or_insert_with(|| (constant(2 * characters::ENTRIES), constant(8)));
        self.trace.classifies = true;
        Datum::Pointer(Address::of(holder)).into()
    }

    /// Its stub changes nothing. In a loop, nothing may depend on what it returns.
    fn unseen(
        &mut self,
        memory: &mut Memory<Tag>,
        name: &Name,
        call: &Call,
        prototype: &Prototype,
        arguments: &[Value<Tag>],
    ) -> Answer {
        let mut answer = self.made_up(memory, name, call, prototype)?;
        let Some(period) = &mut self.period else { return Ok(answer) };
        let consumes = |it: &Value<Tag>| {
            it.tag.carried || it.tag.inputs & (self.trace.data | self.trace.end) != 0
        };
        period.calls_unseen = true;
        period.calls_idly |= !arguments.iter().any(consumes);
        for (index, argument) in arguments.iter().enumerate() {
            let declared = prototype.parameters.as_ref().and_then(|all| all.get(index));
            let only_reads =
                matches!(declared, Some(CType { kind: CKind::Pointer(to), .. }) if to.constant);
            if let (Datum::Pointer(at), false) = (argument.datum, only_reads) {
                period.handed_over.insert(at.object);
            }
        }
        if let (Datum::Int(now), CKind::Int(ty, _)) = (answer.datum, &prototype.result.kind) {
            answer.tag.drift = period.note(Drift::any(now, *ty, 0));
        }
        Ok(answer)
    }

    fn made_up(
        &mut self,
        memory: &mut Memory<Tag>,
        name: &Name,
        call: &Call,
        prototype: &Prototype,
    ) -> Answer {
        let stub = self.trace.stubs.entry(name.clone()).or_insert(Stub::Answers(Vec::new()));
        let ty = match prototype.result.kind {
            CKind::Int(..) if call.result.is_some() => prototype.result.clone(),
            CKind::Record(_) | CKind::Unknown => return Err(Stop::Unknown),
            _ => return Ok(Datum::Unknown.into()),
        };
        let id = self.inputs.add(Input {
            origin: Origin::Answer(name.clone()),
            ty,
            path: None,
            in_bytes: false,
        });
        let Choice::Number(value) = self.assignment.get(&id).copied().unwrap_or(Choice::Number(0))
        else {
            return Err(Stop::Unknown);
        };
        *stub = Stub::Answers(vec![value]);
        self.take(memory, id)
    }

    fn answer(&mut self, name: &Name, value: i128, inputs: u64) -> Value<Tag> {
        let stub = self.trace.stubs.entry(name.clone()).or_insert(Stub::Answers(Vec::new()));
        if let Stub::Answers(answers) = stub {
            answers.push(value);
        }
        Value { datum: Datum::Int(value), tag: Tag { inputs, ..Tag::default() } }
    }

    /// All streams are one, and stay at their end once they reach it.
    fn character(&mut self, memory: &mut Memory<Tag>, name: &Name, ty: &CType) -> Answer {
        let position = self.trace.characters.len();
        if self.trace.end != 0 || position == caps::STREAM_LENGTH {
            return self.at_end(memory, name, -1);
        }
        let input = Input {
            origin: Origin::Character(position),
            ty: ty.clone(),
            path: None,
            in_bytes: false,
        };
        let id = self.inputs.add(input);
        let Value { datum, tag } = self.take(memory, id)?;
        let Datum::Int(character @ 0..) = datum else {
            let end = self.at_end(memory, name, -1)?;
            return Ok(Value { tag: Tag { inputs: tag.inputs | end.tag.inputs, ..tag }, ..end });
        };
        self.period.iter_mut().for_each(|period| period.may_differ = true);
        self.trace.characters.push(character as u8);
        Ok(self.answer(name, character, tag.inputs))
    }

    fn at_end(&mut self, memory: &mut Memory<Tag>, name: &Name, value: i128) -> Answer {
        if self.trace.end == 0 {
            let id = self.inputs.add(Input {
                origin: Origin::End,
                ty: byte(),
                path: None,
                in_bytes: false,
            });
            self.trace.end = self.take(memory, id)?.tag.inputs;
            self.period.iter_mut().for_each(|period| period.may_differ = true);
        }
        self.trace.reader = Some(name.clone());
        Ok(self.answer(name, value, self.trace.end))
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
