//! A run's inputs as C: the functions that it needs, and `reproduce()`.

use std::collections::BTreeMap;
use std::fmt::Write;

use loopbound_cfg::{CKind, CType, Declarations, Name};

use crate::inputs::{Choice, InputId, Inputs, Origin, Region};
use crate::shapes::{byte, declare, integer_name, literal, parameter_list};
use crate::trace::{Made, Stub, Trace, Used};

struct Writer<'a> {
    all: &'a dyn Declarations,
    inputs: &'a Inputs,
    /// With the name and the type of the elements of each.
    arrays: BTreeMap<InputId, (String, CType)>,
}

/// None if some type in it cannot be written, or the file has a `reproduce` of its own.
pub(crate) fn reproducer(
    all: &dyn Declarations,
    inputs: &Inputs,
    entry: &str,
    trace: &Trace,
) -> Option<String> {
    if all.declares("reproduce") {
        return None;
    }
    let mut writer = Writer { all, inputs, arrays: BTreeMap::new() };
    let (mut before, mut body) = (String::new(), String::new());
    let mut made: Vec<_> = trace.made.iter().collect();
    made.sort_by_key(|made| &made.region);
    for made in made {
        match &made.region {
            Region::Behind(owner) => writeln!(body, "    {};", writer.array(*owner, made)?).ok()?,
            Region::Global(name) => before += &writer.global(name)?,
        }
    }
    for (name, stub) in &trace.stubs {
        before += &writer.stub(name, stub)?;
    }
    let (mut used, mut arguments) = (trace.used.clone(), Vec::new());
    used.sort_by_key(|used| used.id);
    for used in used {
        match &inputs[used.id].origin {
            Origin::Parameter(_) => arguments.push(writer.value(used)),
            Origin::Cell(region, slot, ..) => {
                body += &writer.assignment(used, region, slot.offset)?
            }
            _ => {}
        }
    }
    let gap = if before.is_empty() { "" } else { "\n" };
    Some(format!(
        "{before}{gap}void reproduce(void) {{\n{body}    {entry}({});\n}}\n",
        arguments.join(", ")
    ))
}

impl Writer<'_> {
    fn array(&mut self, owner: InputId, made: &Made) -> Option<String> {
        let path = self.inputs[owner].path.as_deref().unwrap_or_default();
        let is_word =
            |word: &&str| word.starts_with(|first: char| first.is_alphabetic() || first == '_');
        let stem = path.rsplit(|one: char| !one.is_alphanumeric() && one != '_').find(is_word);
        let stem = stem.unwrap_or("object");
        let is_free = |name: &String| {
            !self.all.declares(name) && self.arrays.values().all(|it| it.0 != *name)
        };
        let mut names =
            std::iter::once(stem.to_owned()).chain((2..).map(|it| format!("{stem}_{it}")));
        let (name, ty) = (names.find(is_free)?, made.ty.clone().unwrap_or_else(byte));
        let count = made.reach.div_ceil(ty.size?).max(1);
        let aligned = if made.overlaid || made.ty.is_none() { "_Alignas(16) " } else { "" };
        let declaration = declare(self.all, &ty, &format!("{name}[{count}]"))?;
        self.arrays.insert(owner, (name, ty));
        Some(format!("static {aligned}{declaration}"))
    }

    /// One that the file only declares needs a definition. A second tentative one does no harm.
    fn global(&self, name: &Name) -> Option<String> {
        let linked = self.all.linked(name)?;
        if linked.defined || linked.internal || ["stdin", "stdout", "stderr"].contains(&&**name) {
            return Some(String::new());
        }
        let storage = if linked.thread_local { "_Thread_local " } else { "" };
        linked.ty.size.map(|_| format!("{storage}__typeof__({name}) {name};\n"))
    }

    fn stub(&self, name: &str, stub: &Stub) -> Option<String> {
        let CKind::Function(prototype) = self.all.linked(name)?.ty.kind else { return None };
        let list = match &prototype.parameters {
            Some(all) => {
                parameter_list(self.all, all, prototype.variadic, |at| format!("p{}_", at + 1))?
            }
            None => String::new(),
        };
        // The brackets keep a macro of the same name out of it.
        let head = declare(self.all, &prototype.result, &format!("({name})({list})"))?;
        let Stub::Answers(answers) = stub else {
            return Some(format!("{head} {{ static long long file[64]; return (void *)file; }}\n"));
        };
        let last = answers.last().copied().unwrap_or(0);
        let changing = answers.iter().rposition(|&answer| answer != last).map_or(0, |at| at + 1);
        Some(match changing {
            _ if prototype.result.kind == CKind::Void => format!("{head} {{}}\n"),
            0 => format!("{head} {{ return {}; }}\n", literal(last)),
            _ => {
                let list: Vec<_> = answers[..=changing].iter().map(|&it| literal(it)).collect();
                format!(
                    "{head} {{\n    static const int answers[] = {{{}}};\n    static int calls;\n    \
                     return answers[calls < {changing} ? calls++ : calls];\n}}\n",
                    list.join(", ")
                )
            }
        })
    }

    fn value(&self, used: Used) -> String {
        let (owner, offset) = match used.choice {
            Choice::Number(value) => return literal(value),
            Choice::Into(owner, offset) => (owner, offset),
        };
        let (name, element) = &self.arrays[&owner];
        let fits = self.inputs[used.id]
            .pointee()
            .is_some_and(|ty| ty.kind == element.kind || ty.kind == CKind::Void);
        let (each, cast) = (element.size.unwrap_or(1), if fits { "" } else { "(void *)" });
        match offset {
            0 => format!("{cast}{name}"),
            _ if offset % each == 0 => format!("{cast}&{name}[{}]", offset / each),
            _ => format!("(void *)((char *){name} + {offset})"),
        }
    }

    fn assignment(&self, used: Used, region: &Region, offset: u64) -> Option<String> {
        let object: &str = match region {
            // A static array starts out as zeros.
            Region::Behind(_) if used.choice == Choice::Number(0) => return Some(String::new()),
            Region::Behind(owner) => &self.arrays[owner].0,
            Region::Global(name) => name,
        };
        let (input, value) = (&self.inputs[used.id], self.value(used));
        Some(match (&input.path, &input.ty.kind) {
            (Some(path), _) => format!("    {object}{path} = {value};\n"),
            (None, CKind::Int(ty, _)) => {
                let (ty, size) = (integer_name(*ty), input.ty.size?);
                format!("    __builtin_memcpy({object} + {offset}, &({ty}){{{value}}}, {size});\n")
            }
            _ => return None,
        })
    }
}
