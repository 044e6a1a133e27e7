//! What undefined functions do in a run.

use loopbound_budget::caps;
use loopbound_cfg::{CKind, CType, Call, Name, Prototype, Type};
use loopbound_interpreter::{Address, Datum, Home, Memory, Stop, Value};
use loopbound_model::library;

use crate::characters;
use crate::drift::Drift;
use crate::inputs::{Choice, Input, Origin};
use crate::outside::{Answer, Outside};
use crate::shapes::byte;
use crate::trace::{Stub, Tag};

impl Outside<'_> {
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
            // A boot loader's `getc()` takes no stream, and is its own.
            "getc" if arguments.is_empty() => {}
            "getc" | "fgetc" | "getchar" | "getc_unlocked" | "getchar_unlocked" | "_IO_getc" => {
                return self.character(memory, name, &prototype.result);
            }
            "read" | "pread" | "readv" | "recv" | "fread" | "fgets" => {
                return self.at_end(memory, name, 0);
            }
            // A loop that copies passes on the nothing that it has read.
            "write" | "send" | "fwrite"
                if arguments.get(2).is_some_and(|it| it.datum == Datum::Int(0)) =>
            {
                let count = arguments[2].tag;
                self.period.iter_mut().for_each(|period| period.may_differ |= count.drift != 0);
                return Ok(self.answer(name, 0, count.inputs));
            }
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
                    tag: Tag {
                        is_outcome: false,
                        is_vague: result != 0 && name.starts_with("is"),
                        ..tag
                    },
                });
            }
            "atoi" | "atol" | "atoll" if self.period.is_none() => {
                set_aside(memory, arguments.first().ok_or(Stop::Undefined)?)?;
                return self.made_up(memory, name, call, &prototype);
            }
            _ if library::is_nondet(call) => return self.made_up(memory, name, call, &prototype),
            _ if library::is_standard(name) || library::knows(call) || name.starts_with('_') => {
                return Err(Stop::Unknown);
            }
            _ => {}
        }
        // Before an input has decided anything, there is nothing to complain of.
        if call.result.is_none() && !self.trace.decisions.is_empty() {
            self.trace.drops_a_result = true;
            self.trace.complains |= arguments.iter().any(is_literal);
        }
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

/// A text can spell any number only if the run knows nothing of it, and never comes to.
fn set_aside(memory: &mut Memory<Tag>, text: &Value<Tag>) -> Result<(), Stop> {
    let Datum::Pointer(at) = text.datum else { return Err(Stop::Unknown) };
    let object = memory.object_mut(at.object)?;
    object.lazy = false;
    let is_blank = object.cells().iter().all(|cell| cell.value.datum == Datum::Unknown);
    if is_blank { Ok(()) } else { Err(Stop::Unknown) }
}
