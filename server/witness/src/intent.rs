//! What the shape of the code says of its author's intent.

use loopbound_cfg::{
    Block, BlockId, ExprKind, Function, PlaceKind, StatementKind, Storage, Terminator,
};
use loopbound_model::visit;

use crate::target::{Target, sets};

/// Empty blocks that a jump is followed through. Those of `for (;;);` form a circle.
const MOST_JUMPS: usize = 8;

/// The first block from `start` on that does something.
fn landing(function: &Function, start: BlockId) -> BlockId {
    let next = |at: &BlockId| match &function.blocks[at.0 as usize] {
        Block { statements, terminator: Terminator::Jump(to, None) } if statements.is_empty() => {
            Some(*to)
        }
        _ => None,
    };
    std::iter::successors(Some(start), next).take(MOST_JUMPS).last().unwrap_or(start)
}

/// Whether the block is all of an `if` with no `else`, and ends in a call. In
/// `if (length == 0) fail(parser);` that call may be meant not to return.
pub(crate) fn is_guard(function: &Function, block: BlockId) -> bool {
    let Block { statements, terminator } = &function.blocks[block.0 as usize];
    let (Some(StatementKind::Call(_)), &Terminator::Jump(after, None)) =
        (statements.last().map(|it| &it.kind), terminator)
    else {
        return false;
    };
    let after = landing(function, after);
    function.blocks.iter().any(|other| {
        let Terminator::Branch { then, otherwise, .. } = other.terminator else { return false };
        let arms = [then, otherwise].map(|arm| landing(function, arm));
        arms == [block, after] || arms == [after, block]
    })
}

impl Target {
    /// Whether the exits among these blocks test only locals that the loop leaves alone. In
    /// `while (count < 0 || count-- > 0)`, a negative count asks for no end.
    pub(crate) fn is_told_to_go_on(&self, function: &Function, blocks: &[usize]) -> bool {
        let may_change = |var| {
            let place = PlaceKind::Var(var);
            let mut changes = self.statements(function).any(|statement| match statement {
                StatementKind::Assign(to, _) => to.kind == place,
                StatementKind::Call(call) => call.result == Some(var),
                StatementKind::Evaluate(_) => false,
            });
            for expr in function.blocks.iter().flat_map(visit::block_expressions) {
                visit::each(expr, &mut |inner| {
                    changes |= matches!(&inner.kind, ExprKind::Address(it) if it.kind == place);
                });
            }
            let storage = function.vars[var.0 as usize].storage;
            changes || !matches!(storage, Storage::Parameter | Storage::Local)
        };
        let mut is_settled = self.head.is_some();
        let exits = blocks.iter().map(|&at| &function.blocks[at]).filter(|it| self.is_exit(it));
        for test in exits.filter_map(visit::tested) {
            visit::each(test, &mut |inner| {
                if let ExprKind::Read(place) = &inner.kind {
                    is_settled &= matches!(place.kind, PlaceKind::Var(var) if !may_change(var));
                }
            });
        }
        is_settled
    }

    /// Whether a pass through these blocks takes a `continue`, and so misses every statement that
    /// sets what the exits test. It must do so for the item at hand: `if (paused) continue;` waits.
    pub(crate) fn skips_its_step(&self, function: &Function, blocks: &[usize]) -> bool {
        let Some(head) = self.head.map(|head| BlockId(head as u32)) else { return false };
        let pass = || blocks.iter().map(|&at| &function.blocks[at]);
        // The `break` of a `switch` that ends the body also leads to the head, but not at once.
        let switches = pass().any(|it| matches!(it.terminator, Terminator::Switch { .. }));
        let continues = pass().any(|block| {
            matches!(block.terminator, Terminator::Jump(to, Some(_))
                if to == head || !switches && landing(function, to) == landing(function, head))
        });
        let all: Vec<_> = (0..function.blocks.len()).filter(|&at| self.inside[at]).collect();
        let steps: Vec<_> = self.statements(function).collect();
        let mut cursors = self.watched(function, &all);
        cursors.retain(|place| sets(&steps, place));
        let mut is_for_the_item = false;
        for test in pass().filter(|it| !self.is_exit(it)).filter_map(visit::tested) {
            visit::each(test, &mut |inner| {
                is_for_the_item |=
                    matches!(&inner.kind, ExprKind::Read(it) if cursors.contains(&&**it));
            });
        }
        let done: Vec<_> = pass().flat_map(|block| &block.statements).map(|it| &it.kind).collect();
        continues && is_for_the_item && !cursors.iter().any(|place| sets(&done, place))
    }
}
