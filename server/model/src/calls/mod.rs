//! What a function's body needs to know of the program around it: what its calls do, and what
//! else can reach its globals.

mod indirect;
mod result;
mod substitute;
mod transfer;
mod writes;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use loopbound_cfg::{
    Call, Callee, Expr, ExprKind, Function, Name, Place, PlaceKind, StatementKind, Storage, Var,
    VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::{library, visit};
use indirect::IndirectCallees;

pub use result::Returned;
pub use substitute::{Bindings, adopt, bindings, rewrite, rewrite_block};
pub(crate) use transfer::is_store;
pub use transfer::{Store, Transfer};
pub use writes::{Indirect, Target, Writes};

/// The part of a function's summary that its callers' loops depend on. It is known before any
/// loop has a bound, so no loop waits for those of its callees.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Behaviour {
    /// With all that it calls.
    pub writes: Arc<Writes>,
    pub returns: bool,
    /// For a function that only computes a value. It is put in at every call.
    pub result: Option<Arc<Returned>>,
    /// For any small function that is not recursive. It is put in where a proof needs it.
    pub transfer: Option<Arc<Transfer>>,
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
    /// The place of each function in the file, and that of the first which names each global. All that
    /// the headers define comes first.
    pub places: FxHashMap<Name, usize>,
}

impl Callees {
    /// What a call in `function` does. For a callee outside the file, that leaves out what
    /// [`Self::written`] gives.
    pub fn writes(&self, call: &Call, function: &Function) -> Cow<'_, Writes> {
        self.indirect.completed(match (self.defined(call), &call.callee) {
            (Some(callee), _) => Cow::Borrowed(&callee.writes),
            (None, Callee::Named { name, pure, .. }) if self.names.contains(name) => {
                Cow::Owned(Writes::of_replaceable(name, *pure))
            }
            (None, _) => Cow::Owned(Writes::of_outside(call, function)),
        })
    }

    /// The pointers that a call of a well-known function writes through.
    pub fn written<'a>(&self, call: &'a Call) -> Vec<(&'a Expr, library::Extent)> {
        if self.is_own(call) { Vec::new() } else { library::written(call) }
    }

    /// What a call in `function` costs, if it is to the library, and that runs nothing of the
    /// program's but a comparator.
    pub fn steps(
        &self,
        call: &Call,
        format: Option<&[i128]>,
        function: &Function,
    ) -> Option<library::Steps> {
        let runs_the_program = || {
            let writes = self.writes(call, function);
            writes.runs_unseen_code() || self.indirect.diverts(&writes)
        };
        let is_sure = !self.is_own(call) && (self.library(call).is_none() || !runs_the_program());
        library::steps(call, format).filter(|_| is_sure)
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

    /// The transfer of a call in `caller`, if it is written for these arguments and this target.
    pub fn transfer(&self, call: &Call, caller: &Function) -> Option<&Transfer> {
        let transfer = self.defined(call)?.transfer.as_deref()?;
        bindings(visit::parameters(&transfer.graph.vars).map(|var| &var.ty), call)?;
        (transfer.graph.model.signed_wraps == caller.model.signed_wraps).then_some(transfer)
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

    /// That of each of a function's variables.
    pub fn reaches(&self, function: &Function) -> Vec<Reach> {
        (0..function.vars.len() as u32).map(|var| self.reach(function, VarId(var))).collect()
    }

    /// The function with the results of its small callees put in place of their calls.
    pub fn inlined(&self, function: &Arc<Function>) -> Arc<Function> {
        let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
        if statements.all(|statement| self.returned(&statement.kind).is_none()) {
            return function.clone();
        }
        let mut function = Function::clone(function);
        self.inline(&mut function);
        function.into()
    }

    /// The same in place.
    pub(crate) fn inline(&self, function: &mut Function) {
        for statement in function.blocks.iter_mut().flat_map(|block| &mut block.statements) {
            if let Some((call, returned)) = self.returned(&statement.kind)
                && let Some(assignment) =
                    returned.inline(call, &mut function.vars, &mut function.model)
            {
                statement.kind = assignment;
            }
        }
    }

    fn returned<'a>(&self, statement: &'a StatementKind) -> Option<(&'a Call, &Returned)> {
        match statement {
            StatementKind::Call(call) if call.result.is_some() => {
                Some((call, self.defined(call)?.result.as_ref()?))
            }
            _ => None,
        }
    }

    /// Whether a global is sure to be declared where a function starts.
    pub fn is_declared(&self, global: &Name, function: &Function) -> bool {
        self.places.get(global).is_some_and(|first| Some(first) <= self.places.get(&function.name))
    }

    /// Lets bounds name the globals that the function has from its callees, wherever C would.
    pub fn bring_into_scope(&self, function: &mut Function) {
        for (id, var) in (0..).map(VarId).zip(&function.vars) {
            if matches!(var.storage, Storage::Global { .. })
                && self.is_declared(&var.name, function)
            {
                let loops = function.loops.iter_mut().map(|it| &mut it.visible);
                for visible in loops.chain([&mut function.visible]) {
                    if visible.iter().all(|it| function.vars[it.0 as usize].name != var.name) {
                        visible.insert(visible.partition_point(|&it| it < id), id);
                    }
                }
            }
        }
    }

    /// What a variable holds for ever.
    pub(crate) fn fixed_value(&self, function: &Function, var: VarId) -> Option<Arc<[i128]>> {
        function.vars[var.0 as usize].initial.clone().filter(|_| self.is_fixed(function, var))
    }

    /// Whether a variable keeps the value that its initialiser gives it.
    pub(crate) fn is_fixed(&self, function: &Function, var: VarId) -> bool {
        match &function.vars[var.0 as usize] {
            Var { storage: Storage::Local, constant, .. } => {
                *constant || !self.open && is_only_declared(function, var)
            }
            _ => self.reach(function, var).fixed,
        }
    }
}

/// Whether nothing but its declaration stores to a local array, and nothing points into it.
fn is_only_declared(function: &Function, var: VarId) -> bool {
    let is_part = |place: &Place| visit::root(place).kind == PlaceKind::Var(var);
    let statements = function.blocks.iter().flat_map(|block| &block.statements);
    let mut stores = statements.filter_map(|statement| match &statement.kind {
        StatementKind::Assign(place, _) if is_part(place) => Some(place),
        _ => None,
    });
    let mut is_kept =
        stores.next().is_some_and(|it| it == visit::root(it)) && stores.next().is_none();
    for expr in function.blocks.iter().flat_map(visit::block_expressions) {
        visit::each(expr, &mut |inner| {
            is_kept &= !matches!(&inner.kind, ExprKind::Address(place) if is_part(place));
        });
    }
    is_kept
}

/// What a variable of static storage is called throughout the file. Two blocks of a function may each
/// have a `static int k`, so those are numbered.
pub fn static_name(function: &Function, id: VarId) -> Option<Name> {
    let (earlier, var) = (&function.vars[..id.0 as usize], &function.vars[id.0 as usize]);
    match var.storage {
        Storage::Global { .. } => Some(var.name.clone()),
        Storage::StaticLocal => {
            let namesakes = earlier.iter().filter(|it| it.name == var.name).count();
            Some(format!("{}::{}::{namesakes}", function.name, var.name).into())
        }
        Storage::Parameter | Storage::Local => None,
    }
}
