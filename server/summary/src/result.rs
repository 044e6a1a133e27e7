//! Finds the result of a small function as one expression.

use loopbound_budget::caps;
use loopbound_cfg::{
    Expr, ExprKind, Function, Place, PlaceKind, StatementKind, Storage, Terminator,
};
use loopbound_model::{Bindings, Returned, rewrite, visit};

/// None unless the function has no loop, call or store, and reads only its parameters and globals.
pub fn result_of(function: &Function) -> Option<Returned> {
    let simple = function.loops.is_empty()
        && function.broken.is_none()
        && function.blocks.len() <= caps::RESULT_BLOCKS;
    let value = simple.then(|| value_from(function, 0, Bindings::default()))??;
    let mut plain = true;
    for expr in function.blocks.iter().flat_map(visit::block_expressions) {
        visit::each(
            expr,
            &mut |inner| plain &= !matches!(&inner.kind, ExprKind::Address(place) if matches!(visit::root(place).kind, PlaceKind::Var(_))),
        );
    }
    visit::each(&value, &mut |inner| {
        if let ExprKind::Read(place) | ExprKind::Address(place) = &inner.kind
            && let PlaceKind::Var(var) = visit::root(place).kind
        {
            plain &= match function.vars[var.0 as usize].storage {
                Storage::Parameter => {
                    matches!((&inner.kind, &place.kind), (ExprKind::Read(_), PlaceKind::Var(_)))
                        && !place.volatile
                }
                Storage::Global { .. } => true,
                Storage::Local | Storage::StaticLocal => false,
            };
        }
    });
    plain.then(|| Returned { value, vars: function.vars.clone(), model: function.model })
}

fn value_from(function: &Function, block: usize, mut bindings: Bindings) -> Option<Expr> {
    let small = |expr: Expr| {
        let mut nodes = 0;
        visit::each(&expr, &mut |_| nodes += 1);
        (nodes <= caps::RESULT_NODES).then_some(expr)
    };
    let value = |expr: &Expr, bindings: &Bindings| small(rewrite(expr, bindings, &mut |var| var));
    for statement in &function.blocks[block].statements {
        match &statement.kind {
            StatementKind::Assign(
                Place { kind: PlaceKind::Var(var), volatile: false, .. },
                assigned,
            ) if matches!(
                function.vars[var.0 as usize].storage,
                Storage::Local | Storage::Parameter
            ) =>
            {
                bindings.insert(*var, value(assigned, &bindings)?);
            }
            StatementKind::Evaluate(_) => {}
            _ => return None,
        }
    }
    match &function.blocks[block].terminator {
        Terminator::Return(Some(returned)) => value(returned, &bindings),
        Terminator::Jump(to, _) => value_from(function, to.0 as usize, bindings),
        Terminator::Branch { test, then, otherwise, .. } => {
            let test = value(test, &bindings)?.into();
            let then = value_from(function, then.0 as usize, bindings.clone())?;
            let otherwise = value_from(function, otherwise.0 as usize, bindings)?.into();
            small(Expr {
                ty: then.ty.clone(),
                kind: ExprKind::Select { test, then: then.into(), otherwise },
            })
        }
        _ => None,
    }
}
