//! Compares two places that start from one variable or one pointer, step by step.

use std::cmp::Ordering;

use loopbound_cfg::{Expr, ExprKind, Field, Place, PlaceKind, Type, VarId};

use super::access::{Access, Overlap};
use crate::visit;

#[derive(PartialEq)]
enum Root<'a> {
    Variable(VarId),
    Pointer(&'a Expr),
}

#[derive(PartialEq)]
enum Step<'a> {
    Member(&'a Field),
    /// A constant index, and whether it moves a pointer. `*p` is `p[0]`.
    At(i128, bool),
    /// Any other index, and whether it is subtracted.
    Index(&'a Expr, bool),
}

fn root(place: &Place) -> Root<'_> {
    match &place.kind {
        PlaceKind::Var(var) => Root::Variable(*var),
        PlaceKind::Deref(Expr { kind: ExprKind::Offset { pointer, .. }, .. }) => {
            Root::Pointer(pointer)
        }
        PlaceKind::Deref(pointer) => Root::Pointer(pointer),
        PlaceKind::Field(base, _) | PlaceKind::Element(base, _) => root(base),
    }
}

fn path(place: &Place) -> Vec<Step<'_>> {
    let index = |index: &'_ Expr, negated: bool, moves: bool| match index.kind {
        ExprKind::Int(at @ ..0x7fff_ffff) => Some(Step::At(if negated { -at } else { at }, moves)),
        _ => None,
    };
    let then = |base, step| {
        let mut steps = path(base);
        steps.push(step);
        steps
    };
    match &place.kind {
        PlaceKind::Var(_) => Vec::new(),
        PlaceKind::Deref(Expr { kind: ExprKind::Offset { count, negated, .. }, .. }) => {
            vec![index(count, *negated, true).unwrap_or(Step::Index(count, *negated))]
        }
        PlaceKind::Deref(_) => vec![Step::At(0, true)],
        PlaceKind::Field(base, field) => then(base, Step::Member(field)),
        PlaceKind::Element(base, at) => {
            then(base, index(at, false, false).unwrap_or(Step::Index(at, false)))
        }
    }
}

/// None unless both are places with one root.
pub(super) fn along_paths(store: &Access, cell: &Access) -> Option<Overlap> {
    let read = cell.place.as_ref()?;
    let written = store.place.as_ref().filter(|written| root(written) == root(read))?;
    let (steps, cell_steps) = (path(written), path(read));
    let spills = store.kind.spills || cell.kind.spills;
    // The cell of a character stands for the whole string from there on.
    let is_string = matches!(read.ty, Type::Int(ty) if ty.bits == 8) && visit::root(read) == read;
    // The first step at which they are known to part, and whether those before it are the same.
    let (mut parting, mut alike) = (None, true);
    for (step, cell_step) in steps.iter().zip(&cell_steps) {
        let (order, moves) = match (step, cell_step) {
            _ if step == cell_step => continue,
            (Step::Member(a), Step::Member(b)) if a.record == b.record && !a.in_union => {
                (a.index.cmp(&b.index), false)
            }
            (Step::Member(_), _) | (_, Step::Member(_)) => break,
            (Step::At(a, moves), Step::At(b, _)) => (a.cmp(b), *moves),
            _ => {
                alike = false;
                continue;
            }
        };
        if !moves && !spills {
            return Some(Overlap::Apart);
        }
        let first_runs_on = match order {
            Ordering::Less => store.kind.spills,
            _ => is_string || cell.kind.spills && moves,
        };
        parting.get_or_insert(alike && !first_runs_on);
    }
    Some(match parting {
        Some(true) => Overlap::Beside,
        Some(false) if !is_string => Overlap::Possible,
        _ => Overlap::Visible,
    })
}
