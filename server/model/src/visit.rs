//! Visits the expressions of a function.

use std::collections::BTreeSet;

use loopbound_cfg::{
    Block, Call, Callee, Comparison, Expr, ExprKind, Field, Function, Name, Place, PlaceKind,
    StatementKind, Storage, Terminator, Var, VarId,
};

/// The pointer and the indexes that locate a place, from its root on.
pub fn locators(place: &Place) -> Vec<&Expr> {
    match &place.kind {
        PlaceKind::Var(_) => Vec::new(),
        PlaceKind::Deref(pointer) => vec![pointer],
        PlaceKind::Field(base, _) => locators(base),
        PlaceKind::Element(base, index) => [locators(base), vec![index]].concat(),
    }
}

/// The same place under other [`locators`].
pub fn relocated(place: &Place, locators: &[Expr]) -> Place {
    let kind = match (&place.kind, locators) {
        (PlaceKind::Deref(_), [pointer]) => PlaceKind::Deref(pointer.clone()),
        (PlaceKind::Field(base, field), _) => {
            PlaceKind::Field(relocated(base, locators).into(), field.clone())
        }
        (PlaceKind::Element(base, _), [outer @ .., index]) => {
            PlaceKind::Element(relocated(base, outer).into(), index.clone())
        }
        (other, _) => other.clone(),
    };
    Place { kind, ty: place.ty.clone(), volatile: place.volatile }
}

/// The place, and each that it is a part of, out to a variable or a `*pointer`.
pub fn enclosing(place: &Place) -> impl Iterator<Item = &Place> {
    std::iter::successors(Some(place), |place| match &place.kind {
        PlaceKind::Field(base, _) | PlaceKind::Element(base, _) => Some(base),
        PlaceKind::Var(_) | PlaceKind::Deref(_) => None,
    })
}

pub fn root(place: &Place) -> &Place {
    enclosing(place).last().unwrap_or(place)
}

/// Calls `see` on the expression and on all inside it.
pub fn each<'a>(expr: &'a Expr, see: &mut impl FnMut(&'a Expr)) {
    see(expr);
    match &expr.kind {
        ExprKind::Read(place) | ExprKind::Address(place) => {
            locators(place).into_iter().for_each(|inner| each(inner, see))
        }
        ExprKind::Unary(_, operand) | ExprKind::Convert { operand, .. } => each(operand, see),
        ExprKind::Binary(_, left, right)
        | ExprKind::Compare(_, left, right)
        | ExprKind::Distance(left, right)
        | ExprKind::Offset { pointer: left, count: right, .. } => {
            each(left, see);
            each(right, see);
        }
        ExprKind::Select { test, then, otherwise } => {
            [test, then, otherwise].into_iter().for_each(|inner| each(inner, see))
        }
        _ => {}
    }
}

/// The outermost expressions of a statement.
pub(crate) fn expressions(statement: &StatementKind) -> Vec<&Expr> {
    match statement {
        StatementKind::Assign(place, value) => [locators(place), vec![value]].concat(),
        StatementKind::Evaluate(value) => vec![value],
        StatementKind::Call(call) => {
            let pointer =
                if let Callee::Pointer(pointer) = &call.callee { Some(pointer) } else { None };
            call.arguments.iter().chain(pointer).collect()
        }
    }
}

/// The value that a block branches on.
pub fn tested(block: &Block) -> Option<&Expr> {
    match &block.terminator {
        Terminator::Branch { test, .. } | Terminator::Switch { value: test, .. } => Some(test),
        _ => None,
    }
}

/// The value that a block branches on, or returns.
pub(crate) fn last(block: &Block) -> Option<&Expr> {
    if let Terminator::Return(value) = &block.terminator { value.as_ref() } else { tested(block) }
}

/// The outermost expressions of a block.
pub fn block_expressions(block: &Block) -> impl Iterator<Item = &Expr> {
    block.statements.iter().flat_map(|statement| expressions(&statement.kind)).chain(last(block))
}

/// The expression inside any conversions.
pub fn unconverted(mut expr: &Expr) -> &Expr {
    while let ExprKind::Convert { operand, .. } = &expr.kind {
        expr = operand;
    }
    expr
}

/// The comparison with its operands swapped.
pub fn mirrored(op: Comparison) -> Comparison {
    match op {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        Comparison::Equal | Comparison::NotEqual => op,
    }
}

/// The functions whose address a function takes.
pub fn functions_named(function: &Function) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    for expr in function.blocks.iter().flat_map(block_expressions) {
        each(expr, &mut |inner| {
            if let ExprKind::Function(name) = &inner.kind {
                names.insert(name.clone());
            }
        });
    }
    names
}

/// The member that a place is, if it is one.
pub fn field(place: &Place) -> Option<&Field> {
    if let PlaceKind::Field(_, field) = &place.kind { Some(field) } else { None }
}

/// A whole variable as a place.
pub fn variable(function: &Function, var: VarId) -> Place {
    Place {
        kind: PlaceKind::Var(var),
        ty: function.vars[var.0 as usize].ty.clone(),
        volatile: false,
    }
}

/// Every call, with its block and its place in that.
pub fn calls(function: &Function) -> impl Iterator<Item = ((usize, usize), &Call)> {
    function.blocks.iter().enumerate().flat_map(|(block, Block { statements, .. })| {
        statements.iter().enumerate().filter_map(move |(at, statement)| match &statement.kind {
            StatementKind::Call(call) => Some(((block, at), call)),
            _ => None,
        })
    })
}

/// The parameters among a function's variables.
pub fn parameters(vars: &[Var]) -> impl Iterator<Item = &Var> {
    vars.iter().take_while(|var| var.storage == Storage::Parameter)
}

/// The variables at file scope that a function names.
pub fn globals(function: &Function) -> impl Iterator<Item = &Var> {
    function.vars.iter().filter(|var| matches!(var.storage, Storage::Global { .. }))
}

/// Calls `change` on each expression of a block, after those inside it.
pub fn each_mut(block: &mut Block, change: &mut impl FnMut(&mut Expr)) {
    for statement in &mut block.statements {
        match &mut statement.kind {
            StatementKind::Assign(place, value) => {
                in_place(place, change);
                in_expr(value, change);
            }
            StatementKind::Evaluate(value) => in_expr(value, change),
            StatementKind::Call(Call { callee, arguments, .. }) => {
                let pointer =
                    if let Callee::Pointer(pointer) = callee { Some(pointer) } else { None };
                arguments.iter_mut().chain(pointer).for_each(|value| in_expr(value, change));
            }
        }
    }
    if let Terminator::Branch { test: value, .. }
    | Terminator::Switch { value, .. }
    | Terminator::Return(Some(value)) = &mut block.terminator
    {
        in_expr(value, change);
    }
}

fn in_expr(expr: &mut Expr, change: &mut impl FnMut(&mut Expr)) {
    match &mut expr.kind {
        ExprKind::Read(place) | ExprKind::Address(place) => in_place(place, change),
        ExprKind::Unary(_, operand) | ExprKind::Convert { operand, .. } => in_expr(operand, change),
        ExprKind::Binary(_, left, right)
        | ExprKind::Compare(_, left, right)
        | ExprKind::Distance(left, right)
        | ExprKind::Offset { pointer: left, count: right, .. } => {
            [left, right].into_iter().for_each(|inner| in_expr(inner, change))
        }
        ExprKind::Select { test, then, otherwise } => {
            [test, then, otherwise].into_iter().for_each(|inner| in_expr(inner, change))
        }
        _ => {}
    }
    change(expr);
}

fn in_place(place: &mut Place, change: &mut impl FnMut(&mut Expr)) {
    match &mut place.kind {
        PlaceKind::Var(_) => {}
        PlaceKind::Deref(pointer) => in_expr(pointer, change),
        PlaceKind::Field(base, _) => in_place(base, change),
        PlaceKind::Element(base, index) => {
            in_place(base, change);
            in_expr(index, change);
        }
    }
}

/// The automatic variable that a place is, or is a part of.
pub fn automatic(vars: &[Var], place: &Place) -> Option<VarId> {
    let PlaceKind::Var(var) = root(place).kind else { return None };
    matches!(vars[var.0 as usize].storage, Storage::Local | Storage::Parameter).then_some(var)
}

/// The names of those that are declared where it starts, and not only in a block of its own.
pub fn globals_in_scope(function: &Function) -> impl Iterator<Item = &Name> {
    let visible = function.visible.iter().map(|var| &function.vars[var.0 as usize]);
    visible.filter(|var| matches!(var.storage, Storage::Global { .. })).map(|var| &var.name)
}
