//! Makes up integer variables of every type and every kind of storage.

use fastrand::Rng;

#[derive(Clone)]
pub(super) struct Variable {
    /// An lvalue. A shared variable is spelt the same in the driver.
    pub text: String,
    pub ty: &'static str,
    pub reach: Reach,
}

/// Who can get at a variable, from the fewest to the most.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Reach {
    /// It has no address, or a qualified one.
    Name,
    /// The function can take its address.
    Pointer,
    /// So can code in other files.
    Shared,
}

const TYPES: [&str; 16] = [
    "int",
    "unsigned",
    "unsigned",
    "unsigned",
    "unsigned",
    "long",
    "long long",
    "unsigned long",
    "unsigned long",
    "unsigned char",
    "unsigned char",
    "unsigned char",
    "signed char",
    "char",
    "short",
    "unsigned short",
];

pub(super) fn any_type(random: &mut Rng) -> &'static str {
    TYPES[random.u32(..TYPES.len() as u32) as usize]
}

/// A variable that starts with an input's value, and the directives that declare it. One that is
/// `assigned` before it is read needs no input.
pub(super) fn declare(
    name: &str,
    ty: &'static str,
    assigned: bool,
    least: Reach,
    random: &mut Rng,
) -> (Variable, String) {
    let input = format!("{name}_in");
    let (argument, start) = match assigned {
        true => (String::new(), "0"),
        false => (format!("input: {ty} {input}\nparam: {ty} {input} = {input}\n"), &*input),
    };
    let from_driver = format!("input: {ty} {input}\ndriver:");
    let variable = |text: &str, reach| Variable { text: text.to_owned(), ty, reach };
    let plain = |reach| variable(name, reach);
    let kinds = match least {
        Reach::Name => 60,
        Reach::Pointer => 56,
        Reach::Shared => 9,
    };
    match random.u32(..kinds) {
        0..3 => {
            (plain(Reach::Shared), format!("file: {ty} {name};\n{from_driver} {name} = {input};"))
        }
        3..7 => (
            variable(&format!("{name}->at"), Reach::Shared),
            format!(
                "file: struct {name} {{ char tag; {ty} at; }};\n\
                 {from_driver} struct {name} {name}[1] = {{{{0, {input}}}}};\n\
                 param: struct {name} *{name} = {name}"
            ),
        ),
        7..9 => (
            variable(&format!("(*{name})"), Reach::Shared),
            format!("{from_driver} {ty} {name}[1] = {{{input}}};\nparam: {ty} *{name} = {name}"),
        ),
        9 => (
            plain(Reach::Pointer),
            format!(
                "{argument}file: static {ty} {name} = 3;\nlocal: if (nondet()) {name} = {start};"
            ),
        ),
        10 => (plain(Reach::Pointer), format!("local: static {ty} {name} = {};", random.u32(..9))),
        11 => (
            variable(&format!("{name}[1]"), Reach::Pointer),
            format!("{argument}local: {ty} {name}[3] = {{1, {start}}};"),
        ),
        12 => (
            variable(&format!("{name}.at"), Reach::Pointer),
            format!("{argument}local: struct {{ int tag; {ty} at; }} {name} = {{1, {start}}};"),
        ),
        56..58 => {
            let sign = if random.bool() { "unsigned" } else { "signed" };
            let bits = [2, 3, 4, 7, 12, 31][random.u32(..6) as usize];
            (
                variable(&format!("{name}.at"), Reach::Name),
                format!("{argument}local: struct {{ {sign} at : {bits}; }} {name} = {{{start}}};"),
            )
        }
        58 => (plain(Reach::Name), format!("{argument}local: _Bool {name} = {start};")),
        59 => (plain(Reach::Name), format!("{argument}local: volatile {ty} {name} = {start};")),
        _ if assigned => (plain(Reach::Pointer), format!("local: {ty} {name} = 0;")),
        _ => (plain(Reach::Pointer), format!("input: {ty} {name}\nparam: {ty} {name} = {name}")),
    }
}
