//! The cells that a statement may change without naming them.

use std::collections::BTreeSet;

use loopbound_cfg::{
    Call, Callee, Expr, ExprKind, Function, Name, Place, PlaceKind, StatementKind, Type, VarId,
};

use rustc_hash::FxHashMap;

use super::{CellId, Cells};
use crate::alias::{Access, Class, Member, Origin, Origins, Overlap};
use crate::calls::{Callees, Indirect, Target, Writes, static_name};
use crate::{library, visit};

#[derive(Clone, Debug, Default)]
pub struct Clobbers {
    /// The code shows that these may change.
    pub visible: Vec<CellId>,
    /// That these change is not ruled out, but may be assumed not to happen.
    pub possible: Vec<CellId>,
    /// These do not change, but what they would read after their pointer moves may.
    pub beside: Vec<CellId>,
}

pub(super) struct Finder<'a> {
    function: &'a Function,
    callees: &'a Callees,
    origins: Origins<'a>,
    /// By variable: a pointer from elsewhere may point to it.
    reachable: Vec<bool>,
    /// The cells that can change, with their places.
    cells: Vec<(CellId, &'a Place, Access)>,
    /// Those that are followed from node to node, as `p->next` is by `p = p->next`.
    links: Vec<&'a Place>,
    /// The functions whose address it takes.
    callbacks: BTreeSet<Name>,
    /// By variable, as [`static_name`] gives them.
    static_names: Vec<Option<Name>>,
    /// By the callee and its arguments. Macros and transfers make the same call many times.
    calls: FxHashMap<(&'a Callee, &'a [Expr]), Clobbers>,
    /// The same for the places that are stored to.
    stores: FxHashMap<&'a Place, Clobbers>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(function: &'a Function, callees: &'a Callees, cells: &'a Cells) -> Self {
        let origins = Origins::new(function, |call| callees.library(call));
        let vars = (0..function.vars.len() as u32).map(VarId);
        let static_names = vars.clone().map(|var| static_name(function, var)).collect();
        let reachable = vars
            .map(|var| origins.exposes(var) || callees.reach(function, var).pointed_to)
            .collect();
        let links = (0..cells.cells.len()).filter_map(|cell| cells.as_link(cell)).collect();
        let cells = cells.cells.iter().enumerate().filter(|(_, cell)| cell.loaded).filter_map(
            |(id, cell)| {
                let place = cell.place()?;
                let access = Access::to(place, &origins);
                let is_fixed = |origin: &Origin| match origin {
                    Origin::Object(var) => callees.reach(function, *var).fixed,
                    other => other.is_note(),
                };
                (!access.origins.iter().all(is_fixed)).then_some((id, place, access))
            },
        );
        let cells = cells.collect();
        let callbacks = visit::functions_named(function);
        Self {
            function,
            callees,
            origins,
            reachable,
            cells,
            links,
            callbacks,
            static_names,
            calls: FxHashMap::default(),
            stores: FxHashMap::default(),
        }
    }

    /// `target` is the cell that the statement assigns by name.
    pub(super) fn of(&mut self, statement: &'a StatementKind, target: Option<CellId>) -> Clobbers {
        match statement {
            StatementKind::Assign(place, _) if self.is_lone(place) && target.is_some() => {
                Clobbers::default()
            }
            StatementKind::Assign(place, _) => {
                if !self.stores.contains_key(place) {
                    self.stores.insert(place, self.of_store(place, target));
                }
                self.stores[place].clone()
            }
            StatementKind::Call(call) => {
                let key = (&call.callee, &*call.arguments);
                if !self.calls.contains_key(&key) {
                    self.calls.insert(key, self.of_call(call));
                }
                let mut clobbers = self.calls[&key].clone();
                for cells in [&mut clobbers.visible, &mut clobbers.possible, &mut clobbers.beside] {
                    cells.retain(|&cell| Some(cell) != target);
                }
                clobbers
            }
            StatementKind::Evaluate(_) => Clobbers::default(),
        }
    }

    fn of_store(&self, place: &Place, target: Option<CellId>) -> Clobbers {
        let store = Access::to(place, &self.origins);
        self.collect(target, |read, cell| match self.overlap(&store, cell) {
            // `last->next = node` makes a list longer, whichever node `last` is.
            Overlap::Possible
                if visit::field(place) == visit::field(read) && self.links.contains(&read) =>
            {
                Overlap::Visible
            }
            overlap => overlap,
        })
    }

    /// A whole scalar variable that only its name can reach.
    fn is_lone(&self, place: &Place) -> bool {
        matches!(place.kind, PlaceKind::Var(var) if self.origins.is_private(var))
    }

    fn overlap(&self, store: &Access, cell: &Access) -> Overlap {
        let is_stored =
            |var| self.origins.is_stored(var) || self.callees.reach(self.function, var).kept;
        match (store.overlap(cell, self.function, &self.reachable), &cell.place) {
            // After `context.count = &n`, a store of its type through a stored pointer may be meant.
            (Overlap::Possible, Some(Place { kind: PlaceKind::Var(var), .. }))
                if is_stored(*var)
                    && store.kind.class == cell.kind.class
                    && store.origins.contains(&Origin::Unknown) =>
            {
                Overlap::Visible
            }
            (overlap, _) => overlap,
        }
    }

    fn collect(
        &self,
        skip: Option<CellId>,
        judge: impl Fn(&Place, &Access) -> Overlap,
    ) -> Clobbers {
        let mut clobbers = Clobbers::default();
        for (id, place, access) in self.cells.iter().filter(|cell| Some(cell.0) != skip) {
            match judge(place, access) {
                Overlap::Apart => {}
                Overlap::Beside => clobbers.beside.push(*id),
                Overlap::Possible => clobbers.possible.push(*id),
                Overlap::Visible => clobbers.visible.push(*id),
            }
        }
        clobbers
    }

    fn of_call(&self, call: &Call) -> Clobbers {
        if library::returns_twice(call) {
            return self.collect(None, |_, _| Overlap::Visible);
        }
        let (writes, indirect) = (self.callees.writes(call, self.function), &self.callees.indirect);
        let (stores, behind) =
            (self.stores(call, &writes), indirect.behind(&writes, &self.callbacks));
        let tie = indirect.tie(&writes);
        let unseen = writes.unknown
            || writes.stores.is_none()
            || !behind.is_empty()
            || tie != library::Tie::None;
        let is_library = self.callees.library(call).is_some();
        self.collect(None, |place, cell| {
            let by_macro = self.by_macro(call, place);
            if variable_of(place).is_some_and(|var| self.origins.is_private(var)) {
                return by_macro;
            }
            let by_stores = stores.iter().map(|store| self.overlap(store, cell));
            let open = unseen && self.is_open(place, cell);
            let overlap = by_stores
                .chain([by_macro, self.by_library_state(&writes, place, cell)])
                .chain(open.then_some(Overlap::Possible))
                .max()
                .unwrap_or(Overlap::Apart);
            let key = variable_of(place).and_then(|var| self.static_names[var.0 as usize].as_ref());
            let is_named = |writes: &Writes| {
                let through = |origin: &Origin| {
                    let Origin::Via(_, holder) = origin else { return false };
                    let classes = [Class::Any, cell.kind.class];
                    classes.iter().any(|&class| writes.pointers.contains(&(holder.clone(), class)))
                };
                cell.origins.iter().any(through)
                    || match cell.kind.members.first() {
                        Some(member) => writes.members.contains(member),
                        None => key.is_some_and(|key| writes.globals.contains(key)),
                    }
            };
            let is_unlisted =
                writes.stores.is_none() && key.is_some_and(|key| writes.globals.contains(key));
            let shown = match overlap {
                Overlap::Apart | Overlap::Beside => is_unlisted,
                _ => {
                    tie == library::Tie::Meant
                        || is_named(&writes)
                        || behind.iter().any(|writes| is_named(writes))
                        || !is_library && self.is_handed(call, place, cell)
                }
            };
            if shown { Overlap::Visible } else { overlap }
        })
    }

    /// The stores of a call that are known one by one.
    fn stores(&self, call: &Call, writes: &Writes) -> Vec<Access> {
        let origins = |target: &Target| match target {
            Target::Global(name) => {
                let vars = (0..).map(VarId).zip(&self.static_names);
                let named = vars.filter(|it| it.1.as_ref() == Some(name));
                Some(named.map(|it| Origin::Object(it.0)).collect::<BTreeSet<_>>())
                    .filter(|named| !named.is_empty())
                    .unwrap_or_else(|| [Origin::Foreign].into())
            }
            Target::Argument(at) if let Some(argument) = call.arguments.get(*at) => {
                self.origins.of(argument)
            }
            _ => [Origin::Unknown].into(),
        };
        // To this function, all globals that it does not name are alike.
        let distinct: BTreeSet<_> =
            writes.stores.iter().flatten().map(|(target, kind)| (origins(target), kind)).collect();
        let by_callee = distinct.into_iter().map(|(origins, kind)| Access {
            place: None,
            origins,
            kind: kind.clone(),
        });
        let written = self.callees.written(call).into_iter();
        let by_library =
            written.map(|(pointer, extent)| Access::through(pointer, extent, &self.origins));
        by_callee.chain(by_library).collect()
    }

    /// Whether code that cannot be seen can get at the cell.
    fn is_open(&self, place: &Place, cell: &Access) -> bool {
        match variable_of(place) {
            Some(var) => {
                self.reachable[var.0 as usize]
                    || self.callees.reach(self.function, var).written_on_reentry
            }
            None => !cell.origins.is_empty(),
        }
    }

    /// What may be a macro can assign its arguments, and one in capitals anything that has a name.
    fn by_macro(&self, call: &Call, place: &Place) -> Overlap {
        let Callee::Named { name, maybe_macro: true, .. } = &call.callee else {
            return Overlap::Apart;
        };
        let named = variable_of(place)
            .is_none_or(|var| !self.function.vars[var.0 as usize].name.is_empty());
        let is_passed = |argument: &Expr| match &visit::unconverted(argument).kind {
            ExprKind::Read(read) => visit::enclosing(place).any(|part| *part == **read),
            _ => false,
        };
        let known = self.callees.library(call).is_some() || self.callees.defined(call).is_some();
        let exposed = !name.contains(char::is_lowercase) || call.arguments.iter().any(is_passed);
        if named && exposed && !known { Overlap::Possible } else { Overlap::Apart }
    }

    /// Whether the call is given the address of this very number or pointer.
    fn is_handed(&self, call: &Call, place: &Place, cell: &Access) -> bool {
        let points_here = |argument: &Expr| match (&argument.kind, &place.kind) {
            (ExprKind::Read(_), PlaceKind::Var(var)) => {
                self.origins.of(argument).contains(&Origin::Object(*var))
            }
            _ => points_to(argument, place),
        };
        cell.kind.class != Class::Any && pointers(call).any(points_here)
    }

    /// The library changes `errno`, which any pointer to an `int` may point to, and the insides
    /// of a `FILE`. What it writes to a file shows wherever that is mapped.
    fn by_library_state(&self, writes: &Writes, place: &Place, cell: &Access) -> Overlap {
        let is_errno = |origin: &Origin| match origin {
            Origin::Object(var) => {
                static_name(self.function, *var).is_some_and(|key| &*key == "errno")
            }
            _ => false,
        };
        let in_file = |member: &Member| member.0.contains("FILE") || member.0.contains("_iobuf");
        let is_anywhere =
            cell.origins.iter().any(|it| matches!(it, Origin::Argument(_) | Origin::Unknown));
        let may_be_errno = matches!(place.kind, PlaceKind::Deref(_))
            && cell.kind.class == Class::Int(self.function.model.int_bits);
        if writes.errno && cell.origins.iter().any(is_errno)
            || writes.indirect.contains(&Indirect::Stream) && cell.kind.members.iter().any(in_file)
        {
            Overlap::Visible
        } else if is_anywhere && (writes.errno && may_be_errno || writes.files) {
            Overlap::Possible
        } else {
            Overlap::Apart
        }
    }
}

fn pointers(call: &Call) -> impl Iterator<Item = &Expr> {
    let arguments = call.arguments.iter().map(visit::unconverted);
    arguments.filter(|argument| matches!(argument.ty, Type::Pointer { .. }))
}

fn points_to(pointer: &Expr, place: &Place) -> bool {
    match (&pointer.kind, &place.kind) {
        (ExprKind::Address(given), _) => **given == *place,
        (_, PlaceKind::Deref(through)) => through == pointer,
        _ => false,
    }
}

/// Whether the call is given the address of the place, or of a record that it is in.
pub(crate) fn hands_over(call: &Call, place: &Place) -> bool {
    pointers(call).any(|pointer| visit::enclosing(place).any(|part| points_to(pointer, part)))
}

/// The variable that a place is, or is a part of.
fn variable_of(place: &Place) -> Option<VarId> {
    if let PlaceKind::Var(var) = visit::root(place).kind { Some(var) } else { None }
}
