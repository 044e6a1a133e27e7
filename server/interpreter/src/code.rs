//! The functions that a machine can run.

use loopbound_cfg::{Declarations, Function, Unit};
use rustc_hash::FxHashMap;

pub struct Code<'a> {
    /// The file's own, and then its headers'.
    pub functions: Vec<&'a Function>,
    pub declarations: &'a dyn Declarations,
    by_name: FxHashMap<&'a str, usize>,
}

impl<'a> Code<'a> {
    pub fn new(unit: &'a Unit, declarations: &'a dyn Declarations) -> Self {
        let functions: Vec<_> =
            unit.functions.iter().chain(&unit.included).map(|it| &**it).collect();
        let by_name = functions.iter().enumerate().map(|(index, it)| (&*it.name, index)).collect();
        Self { functions, declarations, by_name }
    }

    /// The function that a call of this name is sure to run.
    pub fn function(&self, name: &str) -> Option<usize> {
        let is_sure = |function: &Function| !function.replaceable && function.broken.is_none();
        self.definition(name).filter(|&index| is_sure(self.functions[index]))
    }

    /// The same, even if it may be replaced or was not understood.
    pub fn definition(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn defines(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }
}
