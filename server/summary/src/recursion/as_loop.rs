//! Functions that call one another, as one loop whose passes are the calls that are alive at once.
//!
//! ```c
//! int f(int n) { if (n > 0) { f(n - 1); f(n - 2); } }
//! ```
//!
//! becomes this, in which a run follows one chain of calls and steps over the others:
//!
//! ```c
//! again: if (n > 0) {
//!     if (…) { n = n - 1; goto again; } else f(n - 1);
//!     if (…) { n = n - 2; goto again; } else f(n - 2);
//! }
//! ```

use std::sync::Arc;

use loopbound_cfg::{
    Block, BlockId, Call, Case, Expr, ExprKind, Function, IntType, Loop, LoopKind, Site, Statement,
    Storage, Terminator, Type, Var, VarId,
};
use loopbound_model::compose::{assign, jump, mark, read};
use loopbound_model::{Bindings, Position, adopt, library, rewrite_block, static_name, visit};

const ENTRY: usize = 1;
const HEAD: usize = 2;
const SITE: Site = Site(0);
const INT: Type = Type::Int(IntType { bits: 32, signed: true });

pub(super) struct AsLoop {
    /// It has the parameters of the first member, and its first loop is that over calls.
    pub function: Function,
    /// By member: where a call of it starts, and the variables of its parameters.
    pub starts: Vec<(Position, Vec<VarId>)>,
    /// Holds the member that the next pass is a call of.
    member: VarId,
}

impl AsLoop {
    pub(super) fn new(members: &[Arc<Function>]) -> Self {
        let first = &members[0];
        let block = |terminator| Block { statements: Vec::new(), terminator };
        let calls = Loop {
            kind: LoopKind::Goto,
            entry: BlockId(ENTRY as u32),
            head: BlockId(HEAD as u32),
            body: BlockId(HEAD as u32),
            visible: first.visible.clone(),
            site: SITE,
            unconditional: true,
            declared: None,
        };
        let mut function = Function {
            name: first.name.clone(),
            internal: false,
            vars: first.vars.iter().map(|var| Var { restrict: false, ..var.clone() }).collect(),
            visible: first.visible.clone(),
            blocks: vec![block(jump(ENTRY)), block(jump(HEAD)), block(jump(HEAD + 1))],
            loops: vec![calls],
            ..**first
        };
        let member = local(&mut function, "the callee", INT);
        let mut all = Self { function, starts: Vec::new(), member };
        members.iter().for_each(|member| all.add(member));
        if members.len() > 1 {
            all.dispatch();
        }
        let member = |call| members.iter().position(|it| library::name_of(call) == Some(&it.name));
        let calls = visit::calls(&all.function)
            .filter_map(|(at, call)| Some((at, member(call)?, call.clone())));
        // From the end, as a call and what follows it move to a new block.
        for (at, member, call) in calls.collect::<Vec<_>>().into_iter().rev() {
            all.fork(at, member, &call);
        }
        all.hide_addresses();
        all
    }

    /// Members share a variable for their parameters where they can, so that one norm serves all.
    fn add(&mut self, member: &Function) {
        let function = &mut self.function;
        let mut vars: Vec<VarId> = Vec::new();
        for (id, var) in (0..).map(VarId).zip(&member.vars) {
            let free = |(id, it): &(VarId, &Var)| it.ty == var.ty && !vars.contains(id);
            let slots = (0..).map(VarId).zip(visit::parameters(&function.vars)).filter(free);
            let slot = slots.min_by_key(|(at, it)| (it.name != var.name, *at != id)).map(|it| it.0);
            vars.push(match (var.storage, slot, static_name(member, id)) {
                _ if self.starts.is_empty() => id,
                (Storage::Parameter, Some(slot), _) => slot,
                (Storage::Global { .. }, ..) => adopt(&mut function.vars, var),
                (_, _, Some(name)) => {
                    let storage = Storage::Global { internal: false };
                    adopt(&mut function.vars, &Var { name, storage, ..var.clone() })
                }
                _ if var.name.is_empty() => local(function, "", var.ty.clone()),
                _ => local(function, &format!("{}::{}", member.name, var.name), var.ty.clone()),
            });
        }
        function.model.strict_aliasing &= member.model.strict_aliasing;
        let start = function.blocks.len();
        function.blocks.push(Block { statements: vec![mark(SITE)], terminator: jump(start + 1) });
        let mut rename = |var: VarId| vars[var.0 as usize];
        let copy = |block| rewrite_block(block, &Bindings::default(), &mut rename, start + 1, SITE);
        function.blocks.extend(member.blocks.iter().map(copy));
        vars.truncate(visit::parameters(&member.vars).count());
        self.starts.push(((start, 0), vars));
    }

    fn dispatch(&mut self) {
        let first = self.choose(0);
        self.function.blocks[0].statements.push(first);
        let case = |((start, _), at): (&(Position, _), i128)| Case {
            low: at,
            high: at,
            target: BlockId(start.0 as u32),
        };
        let mut cases: Vec<Case> = self.starts.iter().zip(0..).map(case).collect();
        let (value, default) = (read(&self.function, self.member), cases.remove(0).target);
        self.function.blocks[HEAD].terminator =
            Terminator::Switch { value, cases, default, site: SITE };
    }

    fn choose(&self, member: usize) -> Statement {
        let number = Expr { kind: ExprKind::Int(member as i128), ty: INT };
        assign(&self.function, self.member, Some(number), SITE)
    }

    /// Lets a run go down into a call of a member, or step over it.
    fn fork(&mut self, (block, at): Position, member: usize, call: &Call) {
        let down = self.descent(member, call);
        let blocks = &mut self.function.blocks;
        let ways = [blocks.len(), blocks.len() + 1].map(|it| BlockId(it as u32));
        let terminator =
            std::mem::replace(&mut blocks[block].terminator, Terminator::Choice(ways.into()));
        let statements = blocks[block].statements.split_off(at);
        blocks.extend([down, Block { statements, terminator }]);
    }

    /// All arguments are read before any parameter is set.
    fn descent(&mut self, member: usize, call: &Call) -> Block {
        let (mut reads, mut stores) = (Vec::new(), vec![self.choose(member)]);
        for (at, &parameter) in self.starts[member].1.iter().enumerate() {
            let function = &mut self.function;
            let copy = local(function, "", function.vars[parameter.0 as usize].ty.clone());
            reads.push(assign(function, copy, call.arguments.get(at).cloned(), SITE));
            stores.push(assign(function, parameter, Some(read(function, copy)), SITE));
        }
        Block { statements: [reads, stores].concat(), terminator: jump(HEAD) }
    }

    /// Each call has locals of its own, so `&local` is not the same in two passes.
    fn hide_addresses(&mut self) {
        let Function { vars, blocks, .. } = &mut self.function;
        let mut hide = |expr: &mut Expr| {
            if matches!(&expr.kind, ExprKind::Address(it) if visit::automatic(vars, it).is_some()) {
                let any = |ty: &Type| Expr { kind: ExprKind::Unknown, ty: ty.clone() }.into();
                let (test, then, otherwise) = (any(&INT), expr.clone().into(), any(&expr.ty));
                expr.kind = ExprKind::Select { test, then, otherwise };
            }
        };
        blocks.iter_mut().for_each(|block| visit::each_mut(block, &mut hide));
    }
}

fn local(function: &mut Function, name: &str, ty: Type) -> VarId {
    let (name, storage) = (name.into(), Storage::Local);
    function.vars.push(Var { name, ty, storage, constant: false, restrict: false, initial: None });
    VarId(function.vars.len() as u32 - 1)
}
