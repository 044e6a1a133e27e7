//! Puts a call's arguments in for its callee's parameters.

use loopbound_cfg::{
    Block, BlockId, Call, Callee, Case, Expr, ExprKind, Place, PlaceKind, Site, Statement,
    StatementKind, Terminator, Type, Var, VarId,
};
use rustc_hash::FxHashMap;

pub type Bindings = FxHashMap<VarId, Expr>;

/// Each parameter with its argument, if their types agree.
pub fn bindings<'a>(parameters: impl Iterator<Item = &'a Type>, call: &Call) -> Option<Bindings> {
    let agree = parameters.eq(call.arguments.iter().map(|it| &it.ty));
    agree.then(|| (0..).map(VarId).zip(call.arguments.iter().cloned()).collect())
}

/// A callee's global among its caller's `vars`, which it joins if it is new there.
pub fn adopt(vars: &mut Vec<Var>, global: &Var) -> VarId {
    let known =
        vars.iter().position(|var| var.storage == global.storage && var.name == global.name);
    VarId(known.unwrap_or_else(|| {
        vars.push(global.clone());
        vars.len() - 1
    }) as u32)
}

/// Puts values in for the bound variables, and renames the others.
pub fn rewrite(expr: &Expr, bindings: &Bindings, rename: &mut dyn FnMut(VarId) -> VarId) -> Expr {
    if let ExprKind::Read(place) = &expr.kind
        && let PlaceKind::Var(var) = place.kind
        && let Some(value) = bindings.get(&var)
    {
        return value.clone();
    }
    let mut inner = |operand: &Expr| Box::new(rewrite(operand, bindings, rename));
    let kind = match &expr.kind {
        ExprKind::Read(place) => ExprKind::Read(rewrite_place(place, bindings, rename)),
        ExprKind::Address(place) => ExprKind::Address(rewrite_place(place, bindings, rename)),
        ExprKind::Unary(op, operand) => ExprKind::Unary(*op, inner(operand)),
        ExprKind::Binary(op, left, right) => ExprKind::Binary(*op, inner(left), inner(right)),
        ExprKind::Compare(op, left, right) => ExprKind::Compare(*op, inner(left), inner(right)),
        ExprKind::Distance(left, right) => ExprKind::Distance(inner(left), inner(right)),
        ExprKind::Convert { operand, spelling } => {
            ExprKind::Convert { operand: inner(operand), spelling: spelling.clone() }
        }
        ExprKind::Offset { pointer, count, negated } => {
            ExprKind::Offset { pointer: inner(pointer), count: inner(count), negated: *negated }
        }
        ExprKind::Select { test, then, otherwise } => {
            ExprKind::Select { test: inner(test), then: inner(then), otherwise: inner(otherwise) }
        }
        leaf => leaf.clone(),
    };
    Expr { kind, ty: expr.ty.clone() }
}

fn rewrite_place(
    place: &Place,
    bindings: &Bindings,
    rename: &mut dyn FnMut(VarId) -> VarId,
) -> Box<Place> {
    let kind = match &place.kind {
        PlaceKind::Var(var) => PlaceKind::Var(rename(*var)),
        PlaceKind::Deref(pointer) => match rewrite(pointer, bindings, rename) {
            Expr { kind: ExprKind::Address(target), .. }
                if target.ty == place.ty && target.volatile == place.volatile =>
            {
                return target;
            }
            pointer => PlaceKind::Deref(pointer),
        },
        PlaceKind::Field(base, field) => {
            PlaceKind::Field(rewrite_place(base, bindings, rename), field.clone())
        }
        PlaceKind::Element(base, index) => PlaceKind::Element(
            rewrite_place(base, bindings, rename),
            rewrite(index, bindings, rename),
        ),
    };
    Box::new(Place { kind, ty: place.ty.clone(), volatile: place.volatile })
}

/// A block for another function: [rewritten](rewrite), with its targets `offset` blocks further on,
/// and all of it at one site.
pub fn rewrite_block(
    block: &Block,
    bindings: &Bindings,
    rename: &mut dyn FnMut(VarId) -> VarId,
    offset: usize,
    site: Site,
) -> Block {
    let statement = |statement: &Statement| {
        let kind = match &statement.kind {
            StatementKind::Assign(place, value) => StatementKind::Assign(
                *rewrite_place(place, bindings, rename),
                rewrite(value, bindings, rename),
            ),
            StatementKind::Evaluate(value) => {
                StatementKind::Evaluate(rewrite(value, bindings, rename))
            }
            StatementKind::Call(call) => StatementKind::Call(Call {
                callee: match &call.callee {
                    Callee::Pointer(pointer) => Callee::Pointer(rewrite(pointer, bindings, rename)),
                    other => other.clone(),
                },
                arguments: call.arguments.iter().map(|it| rewrite(it, bindings, rename)).collect(),
                result: call.result.map(&mut *rename),
            }),
        };
        Statement { kind, site }
    };
    let statements = block.statements.iter().map(statement).collect();
    let moved = |target: &BlockId| BlockId(target.0 + offset as u32);
    let mut value = |value: &Expr| rewrite(value, bindings, rename);
    let terminator = match &block.terminator {
        Terminator::Jump(target, _) => Terminator::Jump(moved(target), None),
        Terminator::Branch { test, then, otherwise, .. } => Terminator::Branch {
            test: value(test),
            then: moved(then),
            otherwise: moved(otherwise),
            site,
        },
        Terminator::Switch { value: tested, cases, default, .. } => Terminator::Switch {
            value: value(tested),
            cases: cases.iter().map(|case| Case { target: moved(&case.target), ..*case }).collect(),
            default: moved(default),
            site,
        },
        Terminator::Choice(targets) => Terminator::Choice(targets.iter().map(moved).collect()),
        Terminator::Return(result) => Terminator::Return(result.as_ref().map(value)),
        Terminator::Stop => Terminator::Stop,
    };
    Block { statements, terminator }
}
