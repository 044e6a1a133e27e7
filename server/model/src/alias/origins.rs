//! Where a function's pointers may point, wherever in it they are read.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use loopbound_cfg::{
    Call, Callee, Expr, ExprKind, Function, Name, Place, PlaceKind, Site, StatementKind, Storage,
    Type, Var, VarId,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use super::access::Member;
use crate::{library, visit};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Object(VarId),
    /// What a parameter pointed to when the function started.
    Argument(VarId),
    /// A block that this function allocated.
    Heap(Site),
    /// A global that this function does not name.
    Foreign,
    /// Anything whose address got out.
    Unknown,
    /// No object, but a note that the address of this member, or of an element of it, was taken.
    Member(Member),
    /// No object either, but a note that the pointer was read from the place with this hash.
    Via(u64, Holder),
}

/// A place that holds a pointer, as other functions can know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Holder {
    Global(Name),
    Member(Member),
}

impl Origin {
    pub fn is_note(&self) -> bool {
        matches!(self, Self::Member(_) | Self::Via(..))
    }
}

pub struct Origins<'a> {
    function: &'a Function,
    /// The variables whose address this function may keep or hand on.
    exposed: Vec<bool>,
    /// Those whose address it takes at all.
    addressed: Vec<bool>,
    stored: Vec<bool>,
    assigned: FxHashMap<Place, BTreeSet<Origin>>,
    macros: bool,
}

impl<'a> Origins<'a> {
    /// `library` tells the calls that reach the C library.
    pub fn new(function: &'a Function, library: impl Fn(&Call) -> Option<library::Entry>) -> Self {
        let none = vec![false; function.vars.len()];
        let mut origins = Self {
            function,
            exposed: none.clone(),
            addressed: none.clone(),
            stored: none,
            assigned: FxHashMap::default(),
            macros: false,
        };
        let mut copies: Vec<(Place, &Expr)> = Vec::new();
        for block in &function.blocks {
            let mut lent: Vec<&Expr> = Vec::new();
            for statement in &block.statements {
                match &statement.kind {
                    StatementKind::Assign(place, value) if is_pointer(&place.ty) => {
                        copies.push((place.clone(), value))
                    }
                    StatementKind::Call(call) => {
                        let entry = library(call);
                        let result = call
                            .result
                            .map(|var| visit::variable(function, var))
                            .filter(|place| is_pointer(&place.ty));
                        origins.macros |=
                            matches!(call.callee, Callee::Named { maybe_macro: true, .. });
                        let is_number = |var: VarId| {
                            matches!(
                                function.vars[var.0 as usize].ty,
                                Type::Int(_) | Type::Float { .. }
                            )
                        };
                        if entry.is_some_and(|entry| !entry.keeps)
                            && call.result.is_none_or(is_number)
                        {
                            lent.extend(call.arguments.iter().map(visit::unconverted));
                        }
                        let end = entry.and_then(|_| library::end_pointer(call));
                        copies.extend(end.map(|end| (end.clone(), &call.arguments[0])));
                        let Some(result) = result else { continue };
                        if let Some(start) = entry.and_then(|_| library::result_within(call)) {
                            copies.push((result, start));
                            continue;
                        }
                        let fresh =
                            entry.is_some_and(|entry| entry.result == library::Outcome::Allocation);
                        origins.assigned.entry(result).or_default().insert(if fresh {
                            Origin::Heap(statement.site)
                        } else {
                            Origin::Unknown
                        });
                    }
                    _ => {}
                }
            }
            for expr in visit::block_expressions(block) {
                visit::each(expr, &mut |expr| {
                    if let ExprKind::Address(place) = &expr.kind
                        && let PlaceKind::Var(var) = visit::root(place).kind
                    {
                        origins.addressed[var.0 as usize] = true;
                        origins.exposed[var.0 as usize] |=
                            !lent.iter().any(|other| std::ptr::eq(*other, expr));
                    }
                });
            }
        }
        while copies.iter().fold(false, |grew, (place, value)| origins.copy(place, value) | grew) {}
        // The elements of an initialiser are only evaluated.
        let statements = function.blocks.iter().flat_map(|block| &block.statements);
        let elements = statements.filter_map(|statement| match &statement.kind {
            StatementKind::Evaluate(value) => Some(value),
            _ => None,
        });
        let in_memory = copies.iter().filter(
            |(place, _)| !matches!(place.kind, PlaceKind::Var(var) if origins.is_private(var)),
        );
        for value in in_memory.map(|copy| copy.1).chain(elements).collect::<Vec<_>>() {
            for origin in origins.of(value) {
                if let Origin::Object(var) = origin {
                    origins.stored[var.0 as usize] = true;
                }
            }
        }
        origins
    }

    pub fn function(&self) -> &'a Function {
        self.function
    }

    pub fn exposes(&self, var: VarId) -> bool {
        self.exposed[var.0 as usize]
    }

    /// An automatic variable that only its name can reach.
    pub fn is_private(&self, var: VarId) -> bool {
        let storage = self.function.vars[var.0 as usize].storage;
        !self.addressed[var.0 as usize] && matches!(storage, Storage::Local | Storage::Parameter)
    }

    /// The objects that a place may lie in.
    pub fn of_place(&self, place: &Place) -> BTreeSet<Origin> {
        match &visit::root(place).kind {
            PlaceKind::Var(var) => [Origin::Object(*var)].into(),
            PlaceKind::Deref(pointer) => self.of(pointer),
            PlaceKind::Field(..) | PlaceKind::Element(..) => [Origin::Unknown].into(),
        }
    }

    pub fn of(&self, pointer: &Expr) -> BTreeSet<Origin> {
        match &pointer.kind {
            ExprKind::Int(0) | ExprKind::String { .. } | ExprKind::Function(_) => BTreeSet::new(),
            ExprKind::Address(place) => {
                let field = visit::enclosing(place).find_map(visit::field);
                let member = field.map(|field| Origin::Member(field.into()));
                self.of_place(place).into_iter().chain(member).collect()
            }
            ExprKind::Offset { pointer, .. } => self.of(pointer),
            ExprKind::Convert { operand, .. }
                if is_pointer(&operand.ty) || operand.kind == ExprKind::Int(0) =>
            {
                self.of(operand)
            }
            ExprKind::Select { then, otherwise, .. } => &self.of(then) | &self.of(otherwise),
            ExprKind::Read(place) => {
                let mut all = self.assigned.get(place).cloned().unwrap_or_default();
                match place.kind {
                    PlaceKind::Var(var)
                        if self.is_private(var)
                            && is_pointer(&place.ty)
                            && !place.volatile
                            && !self.macros =>
                    {
                        all.extend(
                            (self.function.vars[var.0 as usize].storage == Storage::Parameter)
                                .then_some(Origin::Argument(var)),
                        );
                    }
                    _ => all.extend([Origin::Unknown].into_iter().chain(self.via(place))),
                }
                all
            }
            _ => [Origin::Unknown].into(),
        }
    }

    fn via(&self, place: &Place) -> Option<Origin> {
        let holder = match &place.kind {
            PlaceKind::Field(_, field) => Holder::Member(field.into()),
            PlaceKind::Var(var) => match &self.function.vars[var.0 as usize] {
                Var { storage: Storage::Global { .. }, name, .. } => Holder::Global(name.clone()),
                _ => return None,
            },
            PlaceKind::Deref(_) | PlaceKind::Element(..) => return None,
        };
        Some(Origin::Via(FxBuildHasher.hash_one(place), holder))
    }

    /// Whether the function leaves the variable's address in memory, as in `context.count = &n`.
    pub(crate) fn is_stored(&self, var: VarId) -> bool {
        self.stored[var.0 as usize]
    }

    fn copy(&mut self, place: &Place, value: &Expr) -> bool {
        let origins = self.of(value);
        let known = self.assigned.get(place).is_some_and(|known| origins.is_subset(known));
        if !known {
            self.assigned.entry(place.clone()).or_default().extend(origins);
        }
        !known
    }
}

fn is_pointer(ty: &Type) -> bool {
    matches!(ty, Type::Pointer { .. })
}
