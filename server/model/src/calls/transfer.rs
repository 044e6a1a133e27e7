//! A function's relational summary: how its result and its stores follow from what it is given.
//!
//! The relation is kept as a small graph, whose paths are its cases. For
//!
//! ```c
//! int next_byte(struct cursor *c) { return c->at < c->end ? c->data[c->at++] : -1; }
//! ```
//!
//! one path gives -1 and stores nothing, and the other gives a byte and adds 1 to `c->at`. Reads and
//! stores keep their order, so the summary holds also where a caller passes one object twice.

use loopbound_budget::caps;
use loopbound_cfg::{
    Block, Expr, ExprKind, Function, Loop, Name, Site, Statement, StatementKind, Storage, Type,
    Var, VarId,
};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::substitute::{Bindings, rewrite_block};
use crate::library;
use crate::visit::{self, automatic};

/// The function's graph without what no caller can see: values that stay in its locals or go into
/// arrays, and its sites. It still has each loop and each call, so it takes the same steps.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Transfer {
    pub graph: Function,
}

/// One of a function's stores to memory that outlives the call. It is known by its rank among them,
/// which an edit elsewhere in the function leaves alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Store {
    pub function: Name,
    pub rank: usize,
}

impl Store {
    /// Where it is in its function.
    pub fn site(&self, function: &Function) -> Option<Site> {
        let statements = function.blocks.iter().flat_map(|block| &block.statements);
        Some(statements.filter(|it| is_store(&function.vars, it)).nth(self.rank)?.site)
    }
}

pub(crate) fn is_store(vars: &[Var], statement: &Statement) -> bool {
    matches!(&statement.kind, StatementKind::Assign(place, _) if automatic(vars, place).is_none())
}

impl Transfer {
    /// None for a large function, and for one with state of its own or with `setjmp`.
    pub fn of(function: &Function) -> Option<Self> {
        let has_state = |var: &Var| var.storage == Storage::StaticLocal && !var.constant;
        if function.broken.is_some()
            || function.blocks.len() > caps::TRANSFER_SIZE
            || function.vars.iter().any(has_state)
            || visit::calls(function).any(|(_, call)| library::returns_twice(call))
        {
            return None;
        }
        let mut blocks = function.blocks.clone();
        blocks.iter_mut().flat_map(|block| &mut block.statements).for_each(forget_element);
        blocks.iter_mut().for_each(|block| visit::each_mut(block, &mut forget_type_name));
        drop_unseen(&function.vars, &mut blocks);
        let transfer = Self { graph: renumbered(function, &blocks) };
        (transfer.size() <= caps::TRANSFER_SIZE).then_some(transfer)
    }

    pub fn size(&self) -> usize {
        self.graph.blocks.iter().map(|block| 1 + block.statements.len()).sum()
    }
}

/// Whether an address could get out by way of the value.
fn carries_address(value: &Expr) -> bool {
    let mut carries = !matches!(value.ty, Type::Int(_) | Type::Float { .. });
    visit::each(value, &mut |inner| {
        if let ExprKind::Convert { operand, .. } = &inner.kind {
            carries |= !matches!(operand.ty, Type::Int(_) | Type::Float { .. });
        }
    });
    carries
}

/// Of `to[i] = 7`, it only matters where it stores.
fn forget_element(statement: &mut Statement) {
    let moves = |locator: &&Expr| match &locator.kind {
        ExprKind::Offset { count, .. } => !matches!(count.kind, ExprKind::Int(_)),
        _ => false,
    };
    if let StatementKind::Assign(place, value) = &mut statement.kind
        && visit::root(place) == place
        && visit::locators(place).iter().any(moves)
        && !carries_address(value)
    {
        value.kind = ExprKind::Unknown;
    }
}

/// In a caller, the `T` of `(T *)p` may be a parameter, another type, or nothing.
fn forget_type_name(expr: &mut Expr) {
    let keywords = "void char short int long signed unsigned float double const volatile";
    let is_keyword = |word: &str| word.is_empty() || keywords.split(' ').any(|it| it == word);
    if let ExprKind::Convert { spelling: Some(name), .. } = &mut expr.kind
        && !name.split([' ', '*']).all(is_keyword)
    {
        *name = "".into();
    }
}

/// Drops the numbers that are put into locals and reach no test, call, store or result.
fn drop_unseen(vars: &[Var], blocks: &mut [Block]) {
    let is_seen = |statement: &Statement, read: &FxHashSet<VarId>| match &statement.kind {
        StatementKind::Assign(place, value) => {
            carries_address(value) || automatic(vars, place).is_none_or(|var| read.contains(&var))
        }
        StatementKind::Evaluate(value) => carries_address(value),
        StatementKind::Call(_) => true,
    };
    let mut read = FxHashSet::default();
    loop {
        let mut more = read.clone();
        for block in &*blocks {
            let seen = block.statements.iter().filter(|statement| is_seen(statement, &read));
            for expr in seen.flat_map(|it| visit::expressions(&it.kind)).chain(visit::last(block)) {
                visit::each(expr, &mut |inner| {
                    if let ExprKind::Read(place) | ExprKind::Address(place) = &inner.kind {
                        more.extend(automatic(vars, place));
                    }
                });
            }
        }
        if std::mem::replace(&mut read, more).len() == read.len() {
            break;
        }
    }
    blocks.iter_mut().for_each(|block| block.statements.retain(|it| is_seen(it, &read)));
}

/// The function with these blocks, and only the variables that they name.
fn renumbered(function: &Function, blocks: &[Block]) -> Function {
    let mut kept: Vec<VarId> =
        (0..).map(VarId).zip(visit::parameters(&function.vars)).map(|it| it.0).collect();
    let mut rename = |var: VarId| {
        kept.extend((!kept.contains(&var)).then_some(var));
        VarId(kept.iter().take_while(|&&other| other != var).count() as u32)
    };
    let block = |block| rewrite_block(block, &Bindings::default(), &mut rename, 0, Site(0));
    let blocks = blocks.iter().map(block).collect();
    let var = |&id: &VarId| match (&function.vars[id.0 as usize], super::static_name(function, id))
    {
        // A constant table keeps its identity in any function that it is copied to.
        (var @ Var { storage: Storage::StaticLocal, .. }, Some(name)) => {
            Var { name, storage: Storage::Global { internal: true }, ..var.clone() }
        }
        (var, _) => var.clone(),
    };
    let bare = |it: &Loop| Loop { visible: Vec::new(), site: Site(0), declared: None, ..*it };
    Function {
        name: function.name.clone(),
        vars: kept.iter().map(var).collect(),
        visible: Vec::new(),
        blocks,
        loops: function.loops.iter().map(bare).collect(),
        ..*function
    }
}
