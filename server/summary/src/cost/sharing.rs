//! Calls that show to be one object what their callee's cost assumes to be two.

use std::collections::BTreeSet;

use loopbound_cfg::{Call, Expr, Function, Type};
use loopbound_model::{Callees, Origin, Origins, static_name};

use crate::assumed::Assumed;
use crate::function::FunctionSummary;

/// As in `copy(&x, &x)`, or in `set(&limit)` where `set` also names `limit`.
pub(super) fn shares(
    caller: &Function,
    callees: &Callees,
    call: &Call,
    callee: &FunctionSummary,
) -> bool {
    if !callee.cost.assumes.iter().any(keeps_apart) {
        return false;
    }
    let origins = Origins::new(caller, |call| callees.library(call));
    let pointers = call.arguments.iter().filter(|it| matches!(it.ty, Type::Pointer { .. }));
    let pointers: Vec<(&Expr, BTreeSet<Origin>)> =
        pointers.map(|it| (it, origins.of(it))).collect();
    let is_named = |origin: &Origin| {
        let Origin::Object(var) = origin else { return false };
        let mut read =
            callee.cost.work.iter().flat_map(|it| &it.portable).flat_map(|it| &it.globals);
        static_name(caller, *var).is_some_and(|name| {
            callee.behaviour.writes.globals.contains(&name) || read.any(|it| it.1.name == name)
        })
    };
    // A pointer to a member has the origins of its record, and a note of the member besides.
    let is_known = |all: &BTreeSet<Origin>| all.iter().any(|it| *it != Origin::Unknown);
    pointers.iter().enumerate().any(|(at, (pointer, own))| {
        let is_within = |(other, theirs): &(&Expr, BTreeSet<Origin>)| {
            let (part, whole) =
                if own.len() < theirs.len() { (theirs, own) } else { (own, theirs) };
            is_known(whole) && whole.is_subset(part) || pointer == other && !own.is_empty()
        };
        own.iter().any(is_named) || pointers[..at].iter().any(is_within)
    })
}

fn keeps_apart(assumed: &Assumed) -> bool {
    match assumed {
        Assumed::Inside { assumed, .. } => assumed.as_deref().is_some_and(keeps_apart),
        _ => matches!(assumed, Assumed::Unchanged { .. }),
    }
}
