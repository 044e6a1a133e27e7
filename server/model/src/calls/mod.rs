//! What a function's body needs to know of the program around it: what its calls do, and what
//! else can reach its globals.

mod indirect;
mod result;
mod substitute;
mod writes;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::{Call, Callee, Expr, Function, Name, StatementKind, Storage, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::library;
use indirect::IndirectCallees;

pub use result::Returned;
pub use substitute::{Bindings, adopt, bindings, rewrite};
pub use writes::{Indirect, Target, Writes};

/// The part of a function's summary that its callers' loops depend on. It is known before any
/// loop has a bound, so no loop waits for those of its callees.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Behaviour {
    /// With all that it calls.
    pub writes: Arc<Writes>,
    pub returns: bool,
    pub result: Option<Arc<Returned>>,
}

/// How a variable can change behind a function's back.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct Reach {
    /// Other code may hold its address.
    pub pointed_to: bool,
    /// Unknown code may call a function of this file that writes it.
    pub written_on_reentry: bool,
    /// Nothing ever writes it.
    pub fixed: bool,
    /// A static initialiser holds its address, as in `int *limit = &n;`.
    pub kept: bool,
}

#[derive(Debug, Default)]
pub struct Callees {
    /// The functions whose definition is sure to be the one that runs.
    pub functions: FxHashMap<Name, Behaviour>,
    /// Every function that the unit defines.
    pub names: FxHashSet<Name>,
    /// The variables of static storage, and the functions, whose address is taken.
    pub exposed: BTreeSet<Name>,
    /// Those among them that a static initialiser or an attribute names.
    pub kept: BTreeSet<Name>,
    pub written: BTreeSet<Name>,
    /// Written by a function that unseen code may call.
    pub written_on_reentry: BTreeSet<Name>,
    /// Unseen code may name anything: a header is missing, or the file is itself a header.
    pub open: bool,
    pub indirect: IndirectCallees,
}

impl Callees {
    /// What a call in `function` does. For a callee outside the file, that leaves out what
    /// [`Self::written`] gives.
    pub fn writes(&self, call: &Call, function: &Function) -> Cow<'_, Writes> {
        match (self.defined(call), &call.callee) {
            (Some(callee), _) => Cow::Borrowed(&callee.writes),
            (None, Callee::Named { name, pure, .. }) if self.names.contains(name) => {
                Cow::Owned(if *pure { Writes::default() } else { Writes::of_replaceable(name) })
            }
            (None, _) => Cow::Owned(Writes::of_outside(call, function)),
        }
    }

    /// The pointers that a call of a well-known function writes through.
    pub fn written<'a>(&self, call: &'a Call) -> Vec<(&'a Expr, library::Extent)> {
        if self.is_own(call) { Vec::new() } else { library::written(call) }
    }

    /// Whether a call in `function` is to the library, and runs no loop of any length.
    pub fn is_brief(&self, call: &Call, function: &Function) -> bool {
        let runs_the_program = || {
            let writes = self.writes(call, function);
            writes.unknown
                || self.indirect.tie(&writes) != library::Tie::None
                || !self.indirect.behind(&writes, &BTreeSet::new()).is_empty()
        };
        match self.library(call) {
            Some(_) => library::is_brief(call) && !runs_the_program(),
            None => library::only_leaves(call) && !self.is_own(call),
        }
    }

    fn is_own(&self, call: &Call) -> bool {
        library::name_of(call).is_some_and(|name| self.names.contains(name))
    }

    /// Whether code outside the file's graphs may call it.
    pub fn has_unknown_callers(&self, function: &Function) -> bool {
        self.open || self.is_offered(function)
    }

    /// The same, if a missing header has no call of it.
    pub fn is_offered(&self, function: &Function) -> bool {
        !function.internal || function.replaceable || self.exposed.contains(&function.name)
    }

    pub fn defined(&self, call: &Call) -> Option<&Behaviour> {
        self.functions.get(library::name_of(call)?)
    }

    pub fn library(&self, call: &Call) -> Option<library::Entry> {
        library::lookup(call).filter(|_| !self.is_own(call))
    }

    pub fn reach(&self, function: &Function, id: VarId) -> Reach {
        let Some(key) = static_name(function, id) else { return Reach::default() };
        let var = &function.vars[id.0 as usize];
        let unseen = match var.storage {
            Storage::Global { internal } => !internal || self.open,
            _ => self.open || self.exposed.contains(&var.name),
        };
        let pointed_to = unseen || self.exposed.contains(&key);
        let fixed = var.constant || !pointed_to && !self.written.contains(&key);
        let written_on_reentry = self.written_on_reentry.contains(&key);
        Reach { pointed_to, written_on_reentry, fixed, kept: self.kept.contains(&key) }
    }

    /// The function with the results of its small callees put in place of their calls.
    pub fn inlined(&self, function: &Arc<Function>) -> Arc<Function> {
        let returned = |statement: &StatementKind| match statement {
            StatementKind::Call(call) if call.result.is_some() => {
                self.defined(call)?.result.as_ref()
            }
            _ => None,
        };
        let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
        if statements.all(|statement| returned(&statement.kind).is_none()) {
            return function.clone();
        }
        let mut function = Function::clone(function);
        for statement in function.blocks.iter_mut().flat_map(|block| &mut block.statements) {
            if let (StatementKind::Call(call), Some(returned)) =
                (&statement.kind, returned(&statement.kind))
                && let Some(assignment) =
                    returned.inline(call, &mut function.vars, &mut function.model)
            {
                statement.kind = assignment;
            }
        }
        function.into()
    }

    /// What a variable holds for ever.
    pub(crate) fn fixed_value(&self, function: &Function, var: VarId) -> Option<Arc<[i128]>> {
        function.vars[var.0 as usize].initial.clone().filter(|_| self.reach(function, var).fixed)
    }
}

/// What a variable of static storage is called throughout the file.
pub fn static_name(function: &Function, var: VarId) -> Option<Name> {
    let var = &function.vars[var.0 as usize];
    match var.storage {
        Storage::Global { .. } => Some(var.name.clone()),
        Storage::StaticLocal => Some(format!("{} {}", function.name, var.name).into()),
        Storage::Parameter | Storage::Local => None,
    }
}
