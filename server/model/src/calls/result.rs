//! The result of a small function as one expression, put in place of calls to it.

use loopbound_cfg::{Call, Expr, Model, Place, PlaceKind, StatementKind, Var};
use serde::{Deserialize, Serialize};

use super::substitute::{adopt, bindings, rewrite};
use crate::visit;

/// What a function without loops, calls or stores returns.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Returned {
    /// Over its parameters and globals.
    pub value: Expr,
    pub vars: Vec<Var>,
    pub model: Model,
}

impl Returned {
    /// The assignment that does what `call` does. The callee's globals join the caller's `vars`,
    /// and if it reads through a `may_alias` type, the caller's `model` loses strict aliasing.
    pub(super) fn inline(
        &self,
        call: &Call,
        vars: &mut Vec<Var>,
        model: &mut Model,
    ) -> Option<StatementKind> {
        let result = call.result.filter(|result| vars[result.0 as usize].ty == self.value.ty)?;
        let arguments = bindings(visit::parameters(&self.vars).map(|var| &var.ty), call)
            .filter(|_| self.model.signed_wraps == model.signed_wraps)?;
        model.strict_aliasing &= self.model.strict_aliasing;
        let value =
            rewrite(&self.value, &arguments, &mut |var| adopt(vars, &self.vars[var.0 as usize]));
        Some(StatementKind::Assign(
            Place { kind: PlaceKind::Var(result), ty: value.ty.clone(), volatile: false },
            value,
        ))
    }
}
