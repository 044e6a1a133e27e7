//! From the names of entry points to their numbers.

use std::collections::BTreeSet;

use crate::formulas::Formulas;
use crate::numbers::Numbers;
use crate::program::{File, Program, Routine};
use crate::runs::Runs;

/// An entry point that no file defines.
#[derive(Clone, Debug, PartialEq)]
pub struct Undefined(pub String);

/// # Errors
/// If no file defines one of the names.
pub fn run(files: &[&File], names: &[String]) -> Result<Numbers, Undefined> {
    let program = Program::new(files);
    let mut named = BTreeSet::new();
    for name in names {
        let has_name = |function: &usize| *program.functions[*function].source.name == **name;
        let mut found = (0..program.functions.len()).filter(has_name).peekable();
        found.peek().ok_or_else(|| Undefined(name.clone()))?;
        named.extend(found);
    }
    let formulas = Formulas::new(&program);
    let mut runs = Runs::new(&program, &formulas, named);
    if let Err(function) = runs.settle() {
        return Ok(runs.lost(function));
    }
    let has_open_declaration = |routine: &Routine| {
        (0..routine.source.loops.len()).any(|index| {
            let longest = runs.longest(routine.first_loop + index);
            routine.declared(index).zip(longest).is_some_and(|(declared, found)| found.0 > declared)
        })
    };
    if program.functions.iter().any(has_open_declaration) {
        runs.try_devices();
    }
    Ok(runs.numbers())
}
