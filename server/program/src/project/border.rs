//! What is left of a summary in another file.
//!
//! A `static` variable of the callee's file has no name there. And where an `#if` stands among
//! a struct's members, one file may take `p->len` for the third and the other for the fourth, which
//! would look like two objects.

use loopbound_cfg::{Expr, ExprKind, Place, StatementKind, Storage, Var};
use loopbound_model::{Indirect, Size, Target, Transfer, Writes, digest_of, visit};
use loopbound_summary::{FunctionSummary, Total};

use super::file::File;
use crate::imports::{Border, Imports};
use crate::scan::Scan;

/// The names of statics stay. A store to one then also counts against the caller's own of that name,
/// which is right if the callee calls back into the caller's file, and harmless if not.
///
/// Unseen code covers any store. What a summary lists beside it only keeps a caller from assuming
/// what is plainly false. But `assert` may lead to a crash report that touches all of a program, and
/// that shows nothing of an ordinary call. So past the cap, only the function's `own` stores are kept.
pub(super) fn writes(
    all: &Writes,
    own: &Writes,
    serves_library: bool,
    members_may_differ: bool,
) -> Writes {
    let mut writes = match all.stores {
        Some(_) => all.clone(),
        None => {
            let (stops, indirect) = (all.stops, all.indirect.clone());
            Writes { unknown: true, errno: true, stops, indirect, ..own.clone() }
        }
    };
    writes.unknown |= serves_library && writes.indirect.contains(&Indirect::Heap);
    if members_may_differ {
        writes.distrust_types(None);
    }
    writes
}

/// Whether the transfer of a function of `file` means the same across the border, but for its calls.
pub(super) fn admits(border: &Border, file: &File, transfer: &Transfer) -> bool {
    let graph = &transfer.graph;
    let mut statements = graph.blocks.iter().flat_map(|block| &block.statements);
    let mut expressions = graph.blocks.iter().flat_map(visit::block_expressions);
    visit::globals(graph).all(|var| border.admits(var))
        && !statements.any(
            |it| matches!(&it.kind, StatementKind::Assign(place, _) if border.doubts(file, place)),
        )
        && !expressions.any(|it| border.doubts_part_of(file, it))
}

/// A part of the cost that cannot be said there is no longer portable, and so is a gap in the caller's.
pub(super) fn summary(summary: &FunctionSummary, file: &File, to: &Imports) -> FunctionSummary {
    let (border, mut summary) = (&to.border, summary.clone());
    let is_doubted = |size: &Size| {
        matches!(size, Size::List(link) if border.doubts(file, link))
            || border.doubts_part_of(file, size.start())
    };
    let is_lost = |work: &Total| {
        work.portable.as_ref().is_some_and(|it| {
            !it.globals.iter().all(|(_, var)| border.admits(var))
                || it.sizes.iter().any(|it| is_doubted(&it.1))
        })
    };
    summary.cost.work.iter_mut().filter(|it| is_lost(it)).for_each(|it| it.portable = None);
    summary.beneath = digest_of(&(summary.beneath, border));
    summary
}

/// What a function that stands in for the library's does besides what the standard says, which covers
/// its arguments. Only if it has no loop and no call are the library's steps all that it costs.
pub(super) fn port(writes: &Writes, scan: &Scan) -> Writes {
    let mut writes = writes.clone();
    writes.stores.iter_mut().for_each(|all| all.retain(|it| !matches!(it.0, Target::Argument(_))));
    writes.opaque |= !scan.function.loops.is_empty() || !scan.callees.is_empty();
    writes
}

impl Border {
    /// A store to an object with several names may be one to any of them. None if there is none.
    pub(super) fn under_all_names(&self, writes: &Writes) -> Option<Writes> {
        self.aliased.iter().find(|name| writes.globals.contains(*name))?;
        let mut writes = writes.clone();
        for name in &self.aliased {
            writes.store(&Target::Global(name.clone()), &Default::default());
        }
        Some(writes)
    }

    fn admits(&self, var: &Var) -> bool {
        var.storage == Storage::Global { internal: false }
            && !self.statics.contains(&var.name)
            && !self.aliased.contains(&var.name)
    }

    /// Whether a place in `file` is in a record that the two files may read differently.
    fn doubts(&self, file: &File, place: &Place) -> bool {
        let theirs = &file.member.links;
        visit::enclosing(place).filter_map(visit::field).any(|field| {
            self.members_may_differ
                || theirs.members_may_differ
                || theirs.disputed.contains(&field.record)
        })
    }

    fn doubts_part_of(&self, file: &File, expr: &Expr) -> bool {
        let mut found = false;
        visit::each(expr, &mut |inner| {
            found |= matches!(&inner.kind, ExprKind::Read(it) | ExprKind::Address(it) if self.doubts(file, it));
        });
        found
    }
}
