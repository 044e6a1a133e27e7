//! What the names that a file leaves undefined mean in its project.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use loopbound_cfg::{
    Call, Callee, Constant, Function, Model, Name, Presumption, Storage, Type, Unit, Var,
};
use loopbound_model::{library, visit};
use rustc_hash::FxHashMap;

/// Any number that tells a file from the others of its project.
pub type FileId = usize;

/// A function, by its file and its place among that file's functions and then its headers'.
pub(crate) type Address = (FileId, usize);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Links {
    /// The file itself, if it is one of the project's.
    pub file: Option<FileId>,
    /// The functions that other files define, each with the file whose definition is sure to run.
    pub functions: BTreeMap<Name, Option<FileId>>,
    pub constants: BTreeMap<Name, Constant>,
    /// The files that define those constants.
    pub constants_from: BTreeSet<FileId>,
    /// The files that define a function of the library, such as `malloc`, or one that the library
    /// calls. Also those with the only definition of a callee, where that may be replaced.
    pub ports: BTreeSet<FileId>,
    /// The files that define a function which this one does too, and so belong to another program.
    pub apart: BTreeSet<FileId>,
    /// The names of the project's objects that have several, by `alias` or by an `asm` label.
    pub aliased: BTreeSet<Name>,
    /// The records that it uses, of which another file may have another idea.
    pub disputed: BTreeSet<Name>,
    /// That may be so of any.
    pub members_may_differ: bool,
}

/// What is left of a file's links once its calls are held against the definitions.
#[derive(Default)]
pub(crate) struct Resolution {
    /// A name without an address is known only not to be the library's.
    pub targets: BTreeMap<Name, Option<Address>>,
    /// What it presumes to call a name, or to read it, beside what the callee itself presumes.
    pub presumes: BTreeMap<Name, Vec<Presumption>>,
}

impl Links {
    /// The files whose graphs it takes something from.
    pub fn files(&self) -> impl Iterator<Item = FileId> {
        self.functions.values().flatten().chain(&self.ports).copied()
    }

    /// `find` gives a file's sure definition of a name, with its place in that file.
    pub(crate) fn resolve<'a>(
        &self,
        unit: &Unit,
        find: impl Fn(FileId, &str) -> Option<(usize, &'a Function)>,
    ) -> Resolution {
        let mut resolution = Resolution::default();
        let mut uses: FxHashMap<&Name, Vec<(&Function, &Call)>> = FxHashMap::default();
        let callers = unit.functions.iter().chain(&unit.included);
        for caller in callers.filter(|_| !self.functions.is_empty()) {
            for (_, call) in visit::calls(caller) {
                if let Callee::Named { name, .. } = &call.callee {
                    uses.entry(name).or_default().push((caller, call));
                }
            }
        }
        for (name, file) in &self.functions {
            let calls = uses.get(name).map_or(&[][..], Vec::as_slice);
            let target = file.and_then(|file| {
                let (at, callee) = find(file, name).filter(|(_, callee)| !callee.internal)?;
                calls.iter().all(|(caller, call)| fits(caller, call, callee)).then_some((file, at))
            });
            if target.is_some() || calls.iter().any(|(_, call)| library::knows(call)) {
                resolution.targets.insert(name.clone(), target);
            }
            let is_undeclared =
                |call: &Call| matches!(call.callee, Callee::Named { maybe_macro: true, .. });
            if target.is_some() && calls.iter().any(|(_, call)| is_undeclared(call)) {
                let text = format!("{name} is no macro").into();
                resolution
                    .presumes
                    .insert(name.clone(), vec![Presumption { text, is_guess: false }]);
            }
        }
        let presuming = self.constants.iter().filter(|(_, constant)| !constant.presumes.is_empty());
        resolution.presumes.extend(presuming.map(|(name, it)| (name.clone(), it.presumes.clone())));
        resolution
    }

    /// The function with the values of the constants that it takes from other files.
    pub(crate) fn with_constants(&self, function: &Arc<Function>) -> Arc<Function> {
        let values = |var: &Var| {
            let is_external = var.constant && var.storage == Storage::Global { internal: false };
            let constant = is_external.then(|| self.constants.get(&var.name))??;
            let agree = match (&var.ty, &constant.ty) {
                (Type::Array { element, .. }, Type::Array { element: other, .. }) => {
                    element == other
                }
                (declared, defined) => declared == defined,
            };
            agree.then(|| constant.values.clone())
        };
        let mut function = function.clone();
        for at in 0..if self.constants.is_empty() { 0 } else { function.vars.len() } {
            if let Some(values) = values(&function.vars[at]) {
                Arc::make_mut(&mut function).vars[at].initial = Some(values);
            }
        }
        function
    }
}

/// Whether the call can be one of that definition. The exact types, which an old-style definition or
/// an opaque pointer may lack, are compared where values are passed on.
fn fits(caller: &Function, call: &Call, callee: &Function) -> bool {
    let target = |model: Model| Model { strict_aliasing: true, ..model };
    let agree = |(parameter, argument): (&Var, &Type)| match (&parameter.ty, argument) {
        (Type::Unknown, _) | (_, Type::Unknown) => true,
        (one, other) => std::mem::discriminant(one) == std::mem::discriminant(other),
    };
    let parameters = || visit::parameters(&callee.vars);
    target(caller.model) == target(callee.model)
        && parameters().count() <= call.arguments.len()
        && parameters().zip(call.arguments.iter().map(|it| &it.ty)).all(agree)
}
