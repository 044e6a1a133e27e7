//! The cells that a statement may change without naming them.

use std::collections::BTreeSet;

use loopbound_cfg::{
    Call, Callee, Expr, ExprKind, Function, Place, PlaceKind, StatementKind, Storage, Type, VarId,
};

use super::access::Overlap;
use super::{Access, CellId, Cells, Class, Origin, Origins};
use crate::link::{Summaries, Summary, Target, library};
use crate::walk;

#[derive(Debug, Default)]
pub(crate) struct Clobbers {
    /// The code shows that these may change.
    pub visible: Vec<CellId>,
    /// That these change is not ruled out, but may be assumed not to happen.
    pub possible: Vec<CellId>,
}

pub(super) struct Finder<'a> {
    function: &'a Function,
    summaries: &'a Summaries,
    origins: Origins<'a>,
    /// By variable: a pointer from elsewhere may point to it.
    reachable: Vec<bool>,
    /// The cells that can change, with their places.
    cells: Vec<(CellId, &'a Place, Access)>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(function: &'a Function, summaries: &'a Summaries, cells: &'a Cells) -> Self {
        let origins = Origins::new(function, |call| summaries.library(call));
        let vars = (0..function.vars.len() as u32).map(VarId);
        let reachable = vars
            .map(|var| origins.exposes(var) || summaries.reach(function, var).pointed_to)
            .collect();
        let cells = cells.cells.iter().enumerate().filter(|(_, cell)| cell.loaded).filter_map(
            |(id, cell)| {
                let place = cell.place()?;
                let fixed =
                    variable_of(place).is_some_and(|var| summaries.reach(function, var).fixed);
                (!fixed).then(|| (id, place, Access::to(place, &origins)))
            },
        );
        let cells = cells.collect();
        Self { function, summaries, origins, reachable, cells }
    }

    /// `target` is the cell that the statement assigns by name.
    pub(super) fn of(&self, statement: &StatementKind, target: Option<CellId>) -> Clobbers {
        match statement {
            StatementKind::Assign(place, _) if self.is_lone(place) && target.is_some() => {
                Clobbers::default()
            }
            StatementKind::Assign(place, _) => {
                let store = Access::to(place, &self.origins);
                self.collect(target, |_, cell| self.overlap(&store, cell))
            }
            StatementKind::Call(call) => self.of_call(call, target),
            StatementKind::Evaluate(_) => Clobbers::default(),
        }
    }

    /// A whole scalar variable that only its name can reach.
    fn is_lone(&self, place: &Place) -> bool {
        matches!(place.kind, PlaceKind::Var(var) if self.origins.is_private(var))
    }

    fn overlap(&self, store: &Access, cell: &Access) -> Overlap {
        store.overlap(cell, self.function, &self.reachable)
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
                Overlap::Possible => clobbers.possible.push(*id),
                Overlap::Visible => clobbers.visible.push(*id),
            }
        }
        clobbers
    }

    fn of_call(&self, call: &Call, target: Option<CellId>) -> Clobbers {
        if library::returns_twice(call) {
            return self.collect(target, |_, _| Overlap::Visible);
        }
        if let Some(summary) = self.summaries.defined(call) {
            return self.of_summary(call, summary, target);
        }
        if let Some(entry) = self.summaries.library(call) {
            let stores: Vec<Access> = entry
                .written(call)
                .map(|pointer| Access::through(pointer, library::size(call), &self.origins))
                .collect();
            return self.collect(target, |place, cell| {
                let own = if self.is_library_state(place, cell) {
                    Overlap::Visible
                } else {
                    Overlap::Apart
                };
                stores.iter().map(|store| self.overlap(store, cell)).fold(own, Overlap::max)
            });
        }
        match &call.callee {
            Callee::Named { pure: true, .. } => Clobbers::default(),
            Callee::Named { name, maybe_macro: true, .. } => self.collect(target, |place, cell| {
                // A macro can assign its arguments, and one in capitals anything that has a name.
                let named = variable_of(place).is_none_or(|var| !self.function.vars[var.0 as usize].name.is_empty());
                let passed = |argument: &Expr| matches!(&walk::unconverted(argument).kind, ExprKind::Read(read) if walk::enclosing(place).any(|part| *part == **read));
                let exposed = named && (!name.contains(char::is_lowercase) || call.arguments.iter().any(passed));
                self.by_unknown_code(call, place, cell).max(if exposed { Overlap::Possible } else { Overlap::Apart })
            }),
            _ => self.collect(target, |place, cell| self.by_unknown_code(call, place, cell)),
        }
    }

    fn of_summary(&self, call: &Call, summary: &Summary, target: Option<CellId>) -> Clobbers {
        let writes = &summary.writes;
        let stores: Vec<Access> = writes
            .stores
            .iter()
            .flatten()
            .map(|(target, kind)| {
                let origins = match target {
                    Target::Global(name) => {
                        let vars = (0..self.function.vars.len() as u32).map(VarId);
                        let named = vars.filter(|&var| {
                            self.summaries.key(self.function, var).as_ref() == Some(name)
                        });
                        Some(named.map(Origin::Object).collect::<BTreeSet<_>>())
                            .filter(|named| !named.is_empty())
                            .unwrap_or_else(|| [Origin::Foreign].into())
                    }
                    Target::Argument(at) => call
                        .arguments
                        .get(*at)
                        .map_or([Origin::Unknown].into(), |argument| self.origins.of(argument)),
                    Target::Unknown => [Origin::Unknown].into(),
                };
                Access { place: None, origins, kind: kind.clone() }
            })
            .collect();
        self.collect(target, |place, cell| {
            if variable_of(place).is_some_and(|var| self.origins.is_private(var)) {
                return Overlap::Apart;
            }
            let mut overlap = stores
                .iter()
                .map(|store| self.overlap(store, cell))
                .max()
                .unwrap_or(Overlap::Apart);
            if writes.unknown || writes.stores.is_none() {
                overlap = overlap.max(self.by_unknown_code(call, place, cell));
            }
            let named = variable_of(place)
                .and_then(|var| self.summaries.key(self.function, var))
                .is_some_and(|key| writes.globals.contains(&key));
            let member =
                cell.kind.members.first().is_some_and(|member| writes.members.contains(member));
            let shown = match overlap {
                Overlap::Apart => named && writes.stores.is_none(),
                _ => {
                    member
                        || named && cell.kind.members.is_empty()
                        || self.is_handed(call, place, cell)
                }
            };
            if shown || writes.library && self.is_library_state(place, cell) {
                Overlap::Visible
            } else {
                overlap
            }
        })
    }

    fn by_unknown_code(&self, call: &Call, place: &Place, cell: &Access) -> Overlap {
        let open = |var: VarId| {
            self.reachable[var.0 as usize]
                || self.summaries.reach(self.function, var).written_on_reentry
        };
        match variable_of(place) {
            Some(var) if !open(var) => Overlap::Apart,
            _ if cell.origins.is_empty() => Overlap::Apart,
            _ if self.is_handed(call, place, cell) => Overlap::Visible,
            _ => Overlap::Possible,
        }
    }

    /// Whether the call is given the address of this very number or pointer.
    fn is_handed(&self, call: &Call, place: &Place, cell: &Access) -> bool {
        let points_here = |argument: &Expr| match (&argument.kind, &place.kind) {
            (ExprKind::Address(given), _) => **given == *place,
            (_, PlaceKind::Deref(pointer)) => pointer == argument,
            (ExprKind::Read(_), PlaceKind::Var(var)) => {
                self.origins.of(argument).contains(&Origin::Object(*var))
            }
            _ => false,
        };
        cell.kind.class != Class::Any
            && call
                .arguments
                .iter()
                .map(walk::unconverted)
                .filter(|argument| matches!(argument.ty, Type::Pointer { .. }))
                .any(points_here)
    }

    /// `errno` and the insides of a `FILE`, which any library function may change.
    fn is_library_state(&self, place: &Place, cell: &Access) -> bool {
        let errno = |var: VarId| {
            let var = &self.function.vars[var.0 as usize];
            matches!(var.storage, Storage::Global { .. }) && &*var.name == "errno"
        };
        variable_of(place).is_some_and(errno)
            || cell
                .kind
                .members
                .iter()
                .any(|member| member.0.contains("FILE") || member.0.contains("_iobuf"))
    }
}

/// The variable that a place is, or is a part of.
fn variable_of(place: &Place) -> Option<VarId> {
    if let PlaceKind::Var(var) = walk::root(place).kind { Some(var) } else { None }
}
