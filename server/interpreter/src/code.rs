//! The functions that a machine can run.

use loopbound_cfg::{Declarations, Function, Unit};
use rustc_hash::FxHashMap;

pub struct Code<'a> {
    /// The file's own, and then its headers'.
    pub functions: Vec<&'a Function>,
    pub declarations: &'a dyn Declarations,
    by_name: FxHashMap<&'a str, Option<usize>>,
}

impl<'a> Code<'a> {
    pub fn new(unit: &'a Unit, declarations: &'a dyn Declarations) -> Self {
        let functions: Vec<_> =
            unit.functions.iter().chain(&unit.included).map(|it| &**it).collect();
        let mut by_name = FxHashMap::default();
        for (index, function) in functions.iter().enumerate() {
            let is_sure = !function.replaceable && function.broken.is_none();
            let sure = is_sure.then_some(index);
            by_name.entry(&*function.name).and_modify(|twice| *twice = None).or_insert(sure);
        }
        Self { functions, declarations, by_name }
    }

    /// The function that a call of this name is sure to run.
    pub fn function(&self, name: &str) -> Option<usize> {
        *self.by_name.get(name)?
    }

    /// Whether the name has a body, even one that may be replaced or was not understood.
    pub fn defines(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }
}
