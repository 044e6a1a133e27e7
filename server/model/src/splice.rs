//! Applies callees' transfers in a caller, by putting each in place of its call.
//!
//! The caller's own values then follow them, so what its arguments alias, and what may be assumed
//! of its stores, is decided as for its own code.

use std::sync::Arc;

use loopbound_budget::{caps, spend};
use loopbound_cfg::{
    Block, BlockId, Call, Callee, Expr, ExprKind, Function, Loop, PlaceKind, Site, Statement,
    StatementKind, Storage, Terminator, Type, Var, VarId,
};
use rustc_hash::FxHashMap;

use crate::alias::Origins;
use crate::body::Body;
use crate::calls::{Bindings, Callees, Store, Transfer, adopt, is_store, rewrite_block};
use crate::cells::is_repeatable;
use crate::compose::{assign, jump};
use crate::graph::NodeId;
use crate::size::{Probes, Size};
use crate::visit;

/// A statement, by its block and its place in that.
pub type Position = (usize, usize);

/// A function with transfers in it. Their statements have the site of the call, and their loops come
/// after the function's own.
pub struct Spliced {
    pub function: Function,
    /// The callees' stores.
    pub stores: FxHashMap<Position, Store>,
}

impl Spliced {
    /// `choose` gives the calls that matter, each as a node and a place in it, the most wanted first.
    /// It is asked again with those put in, to any depth that the size allows. None if no call was.
    pub fn new(
        function: &Function,
        callees: &Arc<Callees>,
        choose: impl Fn(&Body) -> Vec<(NodeId, usize)>,
    ) -> Option<Self> {
        let mut spliced = Self { function: function.clone(), stores: FxHashMap::default() };
        let mut room = caps::SPLICED_SIZE;
        while spliced.next_level(callees, &choose, &mut room) {}
        (room < caps::SPLICED_SIZE).then_some(spliced)
    }

    fn next_level(
        &mut self,
        callees: &Arc<Callees>,
        choose: impl Fn(&Body) -> Vec<(NodeId, usize)>,
        room: &mut usize,
    ) -> bool {
        let arguments = |(at, call): (Position, &Call)| {
            callees.transfer(call, &self.function).filter(|it| it.size() <= *room)?;
            Some((at, call.arguments.iter().cloned().map(Size::Value).collect()))
        };
        let probes: Probes = visit::calls(&self.function).filter_map(arguments).collect();
        if probes.is_empty() {
            return false;
        }
        let body = Body::new(self.function.clone().into(), callees.clone(), Some(probes));
        spend(body.graph.nodes.len() * (8 + body.cells.cells.len()));
        let mut chosen: Vec<(Position, &Transfer, Vec<bool>)> = Vec::new();
        for (node, at) in choose(&body) {
            if let StatementKind::Call(call) = &body.statements(node)[at].kind
                && let Some(transfer) = callees.transfer(call, &body.function)
                && let Some(block) = body.graph.nodes[node].block
                && let Some(left) = room.checked_sub(transfer.size())
            {
                *room = left;
                let steady = call.arguments.iter().map(|it| is_steady(&body, (node, at), it));
                chosen.push(((block, at), transfer, steady.collect()));
            }
        }
        // From the end, as what follows a call moves to a new block.
        chosen.sort_by_key(|call| std::cmp::Reverse(call.0));
        chosen.iter().for_each(|(at, transfer, steady)| self.put_in(*at, &transfer.graph, steady));
        callees.inline(&mut self.function);
        callees.bring_into_scope(&mut self.function);
        !chosen.is_empty()
    }

    fn put_in(&mut self, (block, at): Position, callee: &Function, steady: &[bool]) {
        let (rest, Statement { kind: StatementKind::Call(call), site }) = self.cut((block, at))
        else {
            unreachable!("a call was chosen")
        };
        let (bound, vars) = self.pass_arguments(block, &call, site, callee, steady);
        let Self { function, stores } = self;
        let start = function.blocks.len();
        function.blocks[block].terminator = jump(start);
        function.model.strict_aliasing &= callee.model.strict_aliasing;
        let mut ranks = 0..;
        for (index, original) in callee.blocks.iter().enumerate() {
            let mut copy =
                rewrite_block(original, &bound, &mut |it| vars[it.0 as usize], start, site);
            let own = original.statements.iter().zip(0..).filter(|it| is_store(&callee.vars, it.0));
            for ((_, at), rank) in own.zip(&mut ranks) {
                stores.insert((start + index, at), Store { function: callee.name.clone(), rank });
            }
            if let Terminator::Return(value) = &mut copy.terminator {
                copy.statements
                    .extend(call.result.map(|it| assign(function, it, value.take(), site)));
                copy.terminator = jump(rest);
            }
            function.blocks.push(copy);
        }
        let moved = |block: BlockId| BlockId(block.0 + start as u32);
        // Only the totals of these loops are shown, so any name will do for one run.
        let named = (0..).map(VarId).zip(&function.vars).filter(|it| !it.1.name.is_empty());
        let visible: Vec<VarId> = named.map(|it| it.0).collect();
        function.loops.extend(callee.loops.iter().map(|it| Loop {
            entry: moved(it.entry),
            head: moved(it.head),
            body: moved(it.body),
            site,
            visible: visible.clone(),
            ..it.clone()
        }));
    }

    /// Takes a statement out, and moves what follows it to a new block, which it gives too.
    fn cut(&mut self, (block, at): Position) -> (usize, Statement) {
        let (blocks, rest) = (&mut self.function.blocks, self.stores.drain());
        let statements = blocks[block].statements.split_off(at + 1);
        let moved = |(old, store): (Position, Store)| match old.0 == block && old.1 > at {
            true => ((blocks.len(), old.1 - at - 1), store),
            false => (old, store),
        };
        self.stores = rest.map(moved).collect();
        blocks.push(Block { statements, terminator: blocks[block].terminator.clone() });
        (blocks.len() - 1, blocks[block].statements.remove(at))
    }

    /// Gives the parameters that their arguments stand for, and the caller's variable for each of the
    /// callee's. Cells go by their text, so `c->at` is the caller's own cell only in the first case.
    fn pass_arguments(
        &mut self,
        block: usize,
        call: &Call,
        site: Site,
        callee: &Function,
        steady: &[bool],
    ) -> (Bindings, Vec<VarId>) {
        let function = &mut self.function;
        let own = |var: &Var| {
            if let Storage::Global { .. } = var.storage {
                return adopt(&mut function.vars, var);
            }
            let name = match var.name.is_empty() {
                true => var.name.clone(),
                false => format!("{}::{}", callee.name, var.name).into(),
            };
            let (storage, constant, restrict) = (Storage::Local, false, false);
            function.vars.push(Var { name, storage, constant, restrict, ..var.clone() });
            VarId(function.vars.len() as u32 - 1)
        };
        let vars: Vec<VarId> = callee.vars.iter().map(own).collect();
        let (origins, mut bound) = (Origins::new(callee, |_| None), Bindings::default());
        for (at, argument) in call.arguments.iter().enumerate() {
            let parameter = VarId(at as u32);
            if steady[at] && origins.is_private(parameter) && !may_assign(callee, parameter) {
                bound.insert(parameter, argument.clone());
            } else {
                let copy = assign(function, vars[at], Some(argument.clone()), site);
                function.blocks[block].statements.push(copy);
            }
        }
        (bound, vars)
    }
}

/// Whether an argument has the same value all through the call.
fn is_steady(body: &Body, (node, at): (NodeId, usize), argument: &Expr) -> bool {
    let clobbers = &body.cells.effects[node][at].clobbers;
    let mut steady = matches!(argument.ty, Type::Int(_) | Type::Pointer { .. });
    let mut nodes = 0;
    visit::each(argument, &mut |inner| {
        nodes += 1;
        if let ExprKind::Read(place) = &inner.kind {
            let is_kept =
                |cell| !clobbers.visible.contains(&cell) && !clobbers.possible.contains(&cell);
            steady &= body.cells.of(place).is_some_and(is_kept);
        }
    });
    steady && is_repeatable(argument) && nodes <= caps::ARGUMENT_NODES
}

/// A call that may be a macro can assign a parameter too, and a `volatile` one may change by itself.
fn may_assign(function: &Function, var: VarId) -> bool {
    let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
    let mut assigns = statements.any(|statement| match &statement.kind {
        StatementKind::Assign(place, _) => place.kind == PlaceKind::Var(var),
        StatementKind::Call(call) => {
            matches!(call.callee, Callee::Named { maybe_macro: true, .. })
        }
        StatementKind::Evaluate(_) => false,
    });
    for expr in function.blocks.iter().flat_map(visit::block_expressions) {
        visit::each(expr, &mut |inner| {
            assigns |= matches!(&inner.kind, ExprKind::Read(it) if it.volatile && it.kind == PlaceKind::Var(var));
        });
    }
    assigns
}
