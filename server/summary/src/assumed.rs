//! What a claim assumes, in the author's names.

use std::collections::BTreeMap;

use loopbound_bounds::Premise;
use loopbound_cfg::{Function, IntType, Name, Place, Site, StatementKind, Type};
use loopbound_model::{CExpr, CellId, Condition, Def, NodeId, Scope, Symbol, Values, visit};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Assumed {
    Condition {
        condition: Condition,
        against_a_wrap: bool,
    },
    /// Every chain of links from there ends.
    FiniteList {
        start: CExpr,
        branches: bool,
        relinked: bool,
        /// It is walked by recursion, and not by a loop.
        by_calls: bool,
    },
    /// The links from `start` come to `stop`, as in a ring.
    LeadsTo {
        start: CExpr,
        stop: CExpr,
    },
    /// Nothing but the function itself writes these volatile objects while it runs.
    Undisturbed(Vec<CExpr>),
    /// No two chains of links from there lead to one node.
    Unshared(CExpr),
    InBounds {
        index: CExpr,
        array: CExpr,
        length: u64,
    },
    /// The annotation on the loop there is true.
    Declared(Site),
    /// These stores, or else calls, change none of the objects.
    Unchanged {
        stores: bool,
        writers: Vec<CExpr>,
        objects: Vec<Object>,
    },
    /// These calls, which run unseen code, do not come back into the recursion.
    NotReentered(Vec<CExpr>),
    /// This function, which reports a failure and does not return, is not called.
    NoFailure(Name),
    /// What a callee's cost assumes. It is left out if it speaks of a place in the callee's text.
    Inside {
        call: CExpr,
        assumed: Option<Box<Assumed>>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Object {
    Place(CExpr),
    /// The whole string that starts there.
    String(CExpr),
    /// A place that has no name, and whether it is read as a string.
    Nameless {
        string: bool,
    },
}

impl Assumed {
    /// None if it cannot be said in that scope.
    pub(crate) fn of_premise(scope: &Scope, premise: &Premise) -> Option<Self> {
        let condition = |against_a_wrap| {
            Some(Self::Condition { condition: premise.condition(scope)?, against_a_wrap })
        };
        match premise.clone() {
            Premise::Holds(_, wraps) | Premise::Multiple { wraps, .. } => {
                condition(wraps.is_some())
            }
            Premise::Divides { .. } | Premise::LowBits(_) | Premise::Magnitude(..) => {
                condition(false)
            }
            Premise::List { start, stop: Some(stop), .. } => {
                Some(Self::LeadsTo { start: scope.pointer(&start)?, stop: scope.pointer(&stop)? })
            }
            Premise::List { start, branches, relinked, .. } => Some(Self::FiniteList {
                start: scope.pointer(&start)?,
                branches,
                relinked,
                by_calls: false,
            }),
            Premise::InBounds { index, array, length } => {
                Some(Self::InBounds { index, array, length })
            }
            Premise::Declared(cycle) => Some(Self::Declared(scope.values.body.source(cycle)?.site)),
        }
    }

    /// One for each set of calls, or of stores, that the values ignore at statements that `matter`.
    pub(crate) fn of_ignored(values: &Values, matter: impl Fn(NodeId, usize) -> bool) -> Vec<Self> {
        let (body, function) = (&values.body, &values.body.function);
        let mut groups: BTreeMap<(CellId, bool), Vec<CExpr>> = BTreeMap::new();
        for ignored in
            values.ignored.iter().filter(|ignored| matter(ignored.node, ignored.statement))
        {
            let (stores, writer) = match &body.statements(ignored.node)[ignored.statement].kind {
                StatementKind::Assign(place, _) => store(function, place),
                StatementKind::Call(call) => (false, CExpr::of_call(function, call)),
                StatementKind::Evaluate(_) => continue,
            };
            let group = groups.entry((ignored.cell, stores)).or_default();
            group.extend((!group.contains(&writer)).then_some(writer));
        }
        let mut causes: Vec<(bool, Vec<CExpr>, Vec<Object>)> = Vec::new();
        for ((cell, stores), writers) in groups {
            let object = Object::of(values, cell);
            match causes.iter_mut().find(|cause| cause.0 == stores && cause.1 == writers) {
                Some((.., all)) => all.extend((!all.contains(&object)).then_some(object)),
                None => causes.push((stores, writers, vec![object])),
            }
        }
        let assumed = |(stores, writers, objects)| Self::Unchanged { stores, writers, objects };
        causes.into_iter().map(assumed).collect()
    }

    /// A callee's assumption as its caller's. A condition has no such form: it is put in the
    /// caller's values, and proved or assumed there.
    pub(crate) fn inside(&self, call: &CExpr) -> Option<Self> {
        let assumed = match self {
            Self::Condition { .. } => return None,
            Self::Inside { .. } | Self::NoFailure(_) => return Some(self.clone()),
            Self::Declared(_) => None,
            _ => Some(self.clone().into()),
        };
        Some(Self::Inside { call: call.clone(), assumed })
    }
}

/// What is stored to, or its member alone where the pointer has no name. If only a callee has a name
/// for it, the call stands for it, and it is said not to be a store.
fn store(function: &Function, place: &Place) -> (bool, CExpr) {
    let named = CExpr::of_place(function, place);
    match (named.foreign_to(), visit::field(place)) {
        (Some(callee), _) => (false, CExpr::Call(CExpr::token(callee).into(), None)),
        _ if !named.starts_nameless() && !named.starts_at_a_call() => (true, named),
        (_, Some(field)) => (true, CExpr::Token(field.name.clone())),
        (_, None) => (true, CExpr::Nameless),
    }
}

impl Object {
    fn of(values: &Values, cell: CellId) -> Self {
        let place = values.body.cells[cell].place();
        let is_walked = |symbol: &Symbol| {
            symbol.in_string.is_some() || matches!(symbol.def, Def::Length { links: None, .. })
        };
        let string = place.is_some_and(|it| matches!(it.ty, Type::Int(IntType { bits: 8, .. })))
            && values.of_cell(cell).any(is_walked);
        match values
            .body
            .name(cell)
            .filter(|name| !name.is_partial() && name.foreign_to().is_none())
        {
            None => Self::Nameless { string },
            Some(CExpr::Deref(start) | CExpr::Index(start, _)) if string => Self::String(*start),
            Some(name) if string => Self::String(name),
            Some(name) => Self::Place(name),
        }
    }
}
