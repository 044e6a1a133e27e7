//! Recursion: how deep it goes, and what it costs.

mod as_loop;
mod branching;
mod work;

use std::sync::Arc;

use loopbound_budget::{attempt, caps};
use loopbound_cfg::{Callee, Function};
use loopbound_model::{CExpr, library, visit};

use crate::assumed::Assumed;
use crate::cost::distinct;
use crate::finding::{Claim, Finding, LoopCost};
use crate::function::LinkedFunction;
use crate::loops::LoopAnalysis;
use as_loop::AsLoop;

/// The functions that can call one another, seen from a call of the first.
pub struct Recursion {
    members: Vec<LinkedFunction>,
    /// How many calls of them are alive at once, in values as they are when the first starts.
    pub depth: Result<Claim, NoDepth>,
    /// The same as a part of a cost.
    chain: Option<Arc<LoopCost>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoDepth {
    /// Nothing is seen to fall from one call to the next.
    NoProgress,
    /// Something does, but it has no limit with a name.
    Ends,
    /// Another definition may replace a member, or the calls pass through another file.
    Unsure,
    /// A member may also be called through a pointer, by what the recursion calls.
    Reentered,
    /// A member is too large, or was not understood.
    TooComplex,
}

impl Recursion {
    pub fn new(members: Vec<LinkedFunction>) -> Self {
        let analyse = || Ok((reentry(&members)?, chain(&members)?));
        let found = attempt(caps::WHOLE_FUNCTION, analyse).unwrap_or(Err(NoDepth::TooComplex));
        let chain = found.as_ref().ok().and_then(|found| found.1.cost.clone());
        let depth = found.and_then(|(unseen, Finding { per_entry, cause, .. })| {
            let mut claim =
                per_entry.ok_or(if cause.ends() { NoDepth::Ends } else { NoDepth::NoProgress })?;
            claim.assumes.iter_mut().for_each(by_calls);
            claim.assumes.extend(unseen);
            Ok(Claim { exact: false, ..claim })
        });
        Self { members, depth, chain }
    }
}

/// What must be assumed for the calls in sight to be the only way back into the members.
fn reentry(members: &[LinkedFunction]) -> Result<Option<Assumed>, NoDepth> {
    let (callees, mut unseen) = (&members[0].callees, Vec::new());
    let is_member = |name: &str| members.iter().any(|it| *it.source.name == *name);
    for LinkedFunction { source, .. } in members {
        let writes = &callees.functions.get(&source.name).ok_or(NoDepth::Unsure)?.writes;
        if writes.runs_unseen_code() && callees.exposed.contains(&source.name) {
            return Err(NoDepth::Reentered);
        }
        for (_, call) in visit::calls(source) {
            let is_known = library::name_of(call).is_some_and(is_member)
                || call.callee == Callee::Assembly
                || callees.steps(call, None, source).is_some_and(|it| it.calls_back.is_none());
            if !is_known && callees.writes(call, source).runs_unseen_code() {
                unseen.push(CExpr::of_call(source, call));
            }
        }
    }
    Ok((!unseen.is_empty()).then(|| Assumed::NotReentered(distinct(unseen))))
}

/// What is known of the loop over calls.
fn chain(members: &[LinkedFunction]) -> Result<Finding, NoDepth> {
    let sources: Vec<Arc<Function>> = members.iter().map(LinkedFunction::inlined).collect();
    let is_opaque = |source: &Arc<Function>| {
        source.broken.is_some() || visit::calls(source).any(|it| library::returns_twice(it.1))
    };
    let size: usize = sources.iter().map(|source| source.blocks.len()).sum();
    if size > caps::RECURSION_BLOCKS || sources.iter().any(is_opaque) {
        return Err(NoDepth::TooComplex);
    }
    let source = AsLoop::new(&sources).function.into();
    Ok(LoopAnalysis::new(LinkedFunction { source, ..members[0].clone() }).with_all_tries(0))
}

fn by_calls(assumed: &mut Assumed) {
    if let Assumed::FiniteList { by_calls, .. } = assumed {
        *by_calls = true;
    }
}
