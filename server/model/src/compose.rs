//! Statements and jumps for the graphs that the engine puts together itself.

use loopbound_cfg::{
    BlockId, Expr, ExprKind, Function, Site, Statement, StatementKind, Terminator, Type, VarId,
};

use crate::visit;

/// Without a value of its type, the variable gets any.
pub fn assign(function: &Function, var: VarId, value: Option<Expr>, site: Site) -> Statement {
    let place = visit::variable(function, var);
    let any = || Expr { kind: ExprKind::Unknown, ty: place.ty.clone() };
    let value = value.filter(|value| value.ty == place.ty).unwrap_or_else(any);
    Statement { kind: StatementKind::Assign(place, value), site }
}

pub fn jump(block: usize) -> Terminator {
    Terminator::Jump(BlockId(block as u32), None)
}

pub fn read(function: &Function, var: VarId) -> Expr {
    let place = visit::variable(function, var);
    Expr { ty: place.ty.clone(), kind: ExprKind::Read(place.into()) }
}

/// Does nothing. It gives a probe a place to be read at.
pub fn mark(site: Site) -> Statement {
    let nothing = Expr { kind: ExprKind::Unknown, ty: Type::Void };
    Statement { kind: StatementKind::Evaluate(nothing), site }
}
