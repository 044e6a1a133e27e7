//! A graph under construction.

use loopbound_cfg::{Block, BlockId, Site, Statement, StatementKind, Terminator, Var, VarId};

use crate::syntax::ast::Extent;

pub(super) struct Graph {
    pub(super) vars: Vec<Var>,
    pub(super) blocks: Vec<Block>,
    /// Indexed by [`Site`].
    pub(super) sites: Vec<Extent>,
    /// The block being filled. After a jump there is none until code follows.
    pub(super) current: Option<BlockId>,
    /// Where an exception goes, inside `__try`.
    pub(super) handler: Option<BlockId>,
    /// Grows with each statement that the author wrote or that the graph gains.
    progress: usize,
}

/// A state of the blocks to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    blocks: usize,
    sites: usize,
    current: Option<BlockId>,
    statements: usize,
    progress: usize,
}

impl Default for Graph {
    fn default() -> Self {
        let (vars, blocks, sites) = Default::default();
        let mut graph = Self { vars, blocks, sites, current: None, handler: None, progress: 0 };
        graph.here();
        graph
    }
}

impl Graph {
    pub(super) fn var(&mut self, var: Var) -> VarId {
        self.vars.push(var);
        VarId(self.vars.len() as u32 - 1)
    }

    pub(super) fn site(&mut self, extent: Extent) -> Site {
        if self.sites.last() != Some(&extent) {
            self.sites.push(extent);
        }
        Site(self.sites.len() as u32 - 1)
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.blocks.push(Block { statements: Vec::new(), terminator: Terminator::Stop });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// The block being filled: a new and unreachable one after a jump.
    pub(super) fn here(&mut self) -> BlockId {
        let block = self.current.unwrap_or_else(|| self.block());
        *self.current.insert(block)
    }

    pub(super) fn emit(&mut self, kind: StatementKind, extent: Extent) {
        self.may_raise();
        let (block, site) = (self.here(), self.site(extent));
        self.blocks[block.0 as usize].statements.push(Statement { kind, site });
        self.advance();
        self.may_raise();
    }

    /// Notes that there is more here than constants and branches on them.
    pub(super) fn advance(&mut self) {
        self.progress += 1;
    }

    /// Inside `__try`, lets the handler take over here.
    pub(super) fn may_raise(&mut self) {
        if let Some(handler) = self.handler {
            self.may_go(handler);
        }
    }

    /// Goes either to `target` or on.
    pub(super) fn may_go(&mut self, target: BlockId) {
        let next = self.block();
        self.end(Terminator::Choice(vec![next, target]));
        self.current = Some(next);
    }

    /// Ends the current block, and gives it.
    pub(super) fn end(&mut self, terminator: Terminator) -> BlockId {
        let block = self.here();
        self.set(block, terminator);
        self.current = None;
        block
    }

    pub(super) fn set(&mut self, block: BlockId, terminator: Terminator) {
        self.blocks[block.0 as usize].terminator = terminator;
    }

    /// Goes to `target`, unless this place cannot be reached by falling into it.
    pub(super) fn fall_to(&mut self, target: BlockId) {
        if self.current.is_some() {
            self.end(Terminator::Jump(target, None));
        }
    }

    /// Falls into `block`, and goes on there.
    pub(super) fn enter(&mut self, block: BlockId) {
        self.fall_to(block);
        self.current = Some(block);
    }

    pub(super) fn mark(&self) -> Mark {
        let statements =
            self.current.map_or(0, |block| self.blocks[block.0 as usize].statements.len());
        let (blocks, sites) = (self.blocks.len(), self.sites.len());
        Mark { blocks, sites, current: self.current, statements, progress: self.progress }
    }

    pub(super) fn has_advanced(&self, mark: Mark) -> bool {
        self.progress != mark.progress
    }

    pub(super) fn rewind(&mut self, mark: Mark) {
        self.blocks.truncate(mark.blocks);
        self.sites.truncate(mark.sites);
        (self.current, self.progress) = (mark.current, mark.progress);
        if let Some(block) = mark.current {
            self.blocks[block.0 as usize].statements.truncate(mark.statements);
        }
    }

    /// The blocks that `start` leads to, itself included, without passing one that is `closed`.
    pub(super) fn reachable(&self, start: BlockId, closed: &[bool]) -> Vec<bool> {
        let mut seen = vec![false; self.blocks.len()];
        let mut pending = vec![start];
        seen[start.0 as usize] = true;
        while let Some(block) = pending.pop() {
            for next in self.blocks[block.0 as usize].terminator.successors() {
                if !closed[next.0 as usize] && !std::mem::replace(&mut seen[next.0 as usize], true)
                {
                    pending.push(next);
                }
            }
        }
        seen
    }

    /// Whether some cycle passes none of `heads`.
    pub(super) fn has_cycle_avoiding(&self, heads: impl Iterator<Item = BlockId>) -> bool {
        let mut edges: Vec<_> =
            self.blocks.iter().map(|block| block.terminator.successors()).collect();
        heads.for_each(|head| edges[head.0 as usize].clear());
        let mut incoming = vec![0usize; edges.len()];
        edges.iter().flatten().for_each(|next| incoming[next.0 as usize] += 1);
        let mut free: Vec<_> = (0..edges.len()).filter(|&block| incoming[block] == 0).collect();
        while let Some(block) = free.pop() {
            for next in edges[block].iter().map(|next| next.0 as usize) {
                incoming[next] -= 1;
                free.extend((incoming[next] == 0).then_some(next));
            }
        }
        incoming.iter().any(|&count| count > 0)
    }
}
