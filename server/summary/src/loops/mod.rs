//! One function's loops: from a loop's index to what is known of it.

mod per_call;
mod per_entry;
mod through_calls;
mod undisturbed;

use std::sync::{Arc, OnceLock};

use loopbound_algebra::Count;
use loopbound_bounds::{Obstacle, Outcome, Proof, Prover};
use loopbound_budget::{Memo, attempt, caps};
use loopbound_cfg::{Declared, Function};
use loopbound_model::{Assumptions, Body, CycleId, NodeId, Quantity, Values};
use loopbound_transition::{Ending, Transition, TransitionSystem};

use crate::declarations::Declaration;
use crate::drivers::Driver;
use crate::finding::{Cause, Claim, Finding, LoopCost, Strength, Subject};
use crate::function::LinkedFunction;
use crate::weakest::{Provers, candidates};

/// Facts about one function, computed on first use and shared by the jobs for its loops.
pub struct LoopAnalysis {
    function: LinkedFunction,
    /// With nothing assumed.
    strict: Memo<(), Prover>,
    /// Under assumptions about the whole function, which the totals of sibling loops share.
    assuming: Provers,
    best: Memo<CycleId, Option<Best>>,
    /// With transfers put in, by a hash of that graph. The loops of a nest often need the same ones.
    spliced: Memo<u128, Self>,
    findings: Vec<OnceLock<Finding>>,
}

/// The best bound on one run of a cycle, and the values for which it holds.
struct Best {
    prover: Arc<Prover>,
    proof: Proof,
}

impl LoopAnalysis {
    pub fn new(function: LinkedFunction) -> Self {
        let (strict, assuming, best, spliced) = Default::default();
        let findings = function.source.loops.iter().map(|_| OnceLock::new()).collect();
        Self { function, strict, assuming, best, spliced, findings }
    }

    pub fn source(&self) -> &Function {
        &self.function.source
    }

    /// It is the same whatever else was asked, and on whichever thread.
    pub fn finding(&self, index: usize) -> &Finding {
        self.findings[index].get_or_init(|| self.with_all_tries(index))
    }

    pub(crate) fn with_all_tries(&self, index: usize) -> Finding {
        let find = || {
            let found = self.find(index)?;
            let may_have_total =
                found.per_entry.is_some() && self.total_around(index) > Strength::None;
            Some(if may_have_total { self.with_total(index, found) } else { found })
        };
        let found = attempt(caps::WHOLE_FUNCTION, find).flatten();
        let plain = found.unwrap_or_else(|| Cause::TooComplex.into());
        if self.source().broken.is_some() {
            return plain;
        }
        let mut finding = self.undisturbed(index, self.through_calls(index, plain));
        if finding.per_entry.is_none() {
            let driver = || Driver::of(&self.strict()?.values().body, index);
            finding.driver = attempt(caps::METHOD, driver).flatten();
        }
        finding
    }

    /// The cost of each loop, where that is known.
    pub fn costs(&self) -> Vec<Option<Arc<LoopCost>>> {
        (0..self.source().loops.len()).map(|index| self.finding(index).cost.clone()).collect()
    }

    /// The same with no second tries. The last loop is taken first: those that transfers brought in
    /// come last, and are the likeliest to fail.
    pub(crate) fn costs_if_all_known(&self) -> Option<Vec<Option<Arc<LoopCost>>>> {
        let find = |index| self.with_total(index, self.find(index)?).cost;
        let cost = |index| attempt(caps::WHOLE_FUNCTION, || find(index))?.map(Some);
        let mut costs: Vec<_> =
            (0..self.source().loops.len()).rev().map(cost).collect::<Option<_>>()?;
        costs.reverse();
        Some(costs)
    }

    fn strict(&self) -> Option<Arc<Prover>> {
        self.strict.get((), caps::WHOLE_FUNCTION, || {
            let body = Body::new(self.function.inlined(), self.function.callees.clone(), None);
            Prover::new(Values::new(&body, &Assumptions::default()))
        })
    }

    /// That of the total of the loop around this one, which its own total rests on. So no try
    /// gives it a stronger one.
    fn total_around(&self, index: usize) -> Strength {
        let outer = self.strict().and_then(|strict| {
            let graph = &strict.values().body.graph;
            graph.cycles[graph.cycles[graph.cycle_of(index)?].parent?].source
        });
        let _inside = tracing::debug_span!("outer").entered();
        outer.map_or(Strength::Proved, |outer| Strength::of(&self.finding(outer).per_call))
    }

    /// What is known of one run of the loop.
    fn find(&self, index: usize) -> Option<Finding> {
        if let Some(site) = self.source().broken {
            return Some(Cause::NotUnderstood(site).into());
        }
        let strict = self.strict()?;
        let (values, body) = (strict.values(), &strict.values().body);
        let Some(cycle) = body.graph.cycle_of(index) else {
            return Some(self.without_cycle(&strict, index));
        };
        if let Some(site) = body.jump_target(values.cycle(cycle).nodes()) {
            return Some(Cause::LongJump(site).into());
        }
        let start = values.cycle(cycle).preheader();
        if !values.may_reach(start) {
            return Some(never(values, index, Cause::Unreachable));
        }
        tracing::debug!("cells: {}", tested_cells(body, cycle));
        let finding = self.reached(&strict, cycle)?;
        let accuses = finding.wrap.is_some()
            || matches!(finding.cause, Cause::Obstacle(_, Obstacle::Endless(_)))
            || matches!(finding.declared, Some(Declaration::Refuted { .. }));
        Some(match &finding.cause {
            _ if !accuses => finding,
            _ if !values.may_reach_by_some_path(start, &[]) => {
                never(values, index, Cause::Unreachable)
            }
            Cause::Obstacle(_, Obstacle::Endless(system))
                if !may_iterate(values, start, system) =>
            {
                never(values, index, Cause::TestFailsAtOnce)
            }
            _ => finding,
        })
    }

    fn reached(&self, strict: &Arc<Prover>, cycle: CycleId) -> Option<Finding> {
        let named = Option::as_ref(&*self.best(strict, cycle)?).and_then(|best| {
            attempt(2 * caps::METHOD, || per_entry::finding(&best.prover, cycle, &best.proof))?
        });
        Some(match named {
            Some(finding) if is_zero(&finding) => finding.free_of_cost(),
            Some(finding) => finding,
            None => unbounded(strict, cycle),
        })
    }

    /// A proof that assumes nothing if there is one, and else that with the mildest assumptions.
    fn best(&self, strict: &Arc<Prover>, cycle: CycleId) -> Option<Arc<Option<Best>>> {
        self.best.get(cycle, caps::WHOLE_FUNCTION, || {
            let strictly =
                |proof: Option<Proof>| Some(Best { prover: strict.clone(), proof: proof? });
            match &*strict.outcome(cycle) {
                Ok(proof) => return strictly(Some(proof.clone())),
                Err(Obstacle::Endless(_)) => return None,
                Err(_) => {}
            }
            let values = strict.values();
            let unchanged =
                candidates(&values.body, &[cycle], Vec::new(), values.cycle(cycle).nodes());
            let (all, provers) =
                (Assumptions { unchanged, within: Some(cycle) }, Provers::default());
            let assuming = |prove: &dyn Fn(&Prover) -> Option<Proof>| {
                let with_symbols = |prover: &Prover| {
                    let proof = prove(prover).filter(Proof::repeats)?;
                    Some((proof.symbols(), proof))
                };
                let (prover, proof) = provers.weakest(&values.body, &all, with_symbols)?;
                Some(Best { prover, proof })
            };
            assuming(&|prover| Outcome::as_ref(&prover.outcome(cycle)).ok().cloned())
                .or_else(|| strictly(strict.last_resort(cycle)))
                .or_else(|| assuming(&|it| it.last_resort(cycle)))
                .or_else(|| strictly(strict.declared(cycle)))
        })
    }

    /// A loop that is no cycle of its own: it never comes back, or only by way of another.
    fn without_cycle(&self, strict: &Arc<Prover>, index: usize) -> Finding {
        let (values, function) = (strict.values(), &strict.values().body);
        let (graph, source) = (&function.graph, &function.function.loops[index]);
        let [entry, body] = [source.entry, source.body].map(|it| graph.of_block[it.0 as usize]);
        let repeats = |body: NodeId| {
            graph.nodes[body].edges.iter().any(|edge| {
                Some(edge.to) != entry && graph.reachable(edge.to, |node| Some(node) != entry)[body]
            })
        };
        let jumps = || function.jump_target(0..graph.nodes.len()).is_some();
        if body.is_some_and(|body| repeats(body) || jumps()) {
            return Cause::NoSingleStart.into();
        }
        let Some(body) = body.filter(|&body| values.may_reach(body)) else {
            return never(values, index, Cause::BodyUnreachable);
        };
        let exact = source.body == source.head && graph.nodes[body].sources.len() == 1;
        constant(values, index, 1, exact, Cause::NeverRepeats)
    }
}

fn unbounded(strict: &Arc<Prover>, cycle: CycleId) -> Finding {
    let (values, subject) = (strict.values(), Subject { prover: strict.clone(), cycle });
    let obstacle = match Outcome::clone(&strict.outcome(cycle)) {
        Ok(proof) => return Cause::Unnamed(subject, proof).into(),
        Err(obstacle) => obstacle,
    };
    // An endless loop refutes its declared bound, unless a run may leave before it iterates.
    let refuted = || {
        let Obstacle::Endless(system) = &obstacle else { return None };
        let allowed = values.declared.get(&values.cycle(cycle).source?)?.as_constant()?;
        let leaves = |exit: &Transition| exit.ending == Ending::Leaves && system.can_start(exit);
        let allowed = allowed.try_into().ok().filter(|_| !system.exits.iter().any(leaves))?;
        Some(Declaration::Refuted { allowed, reaches: None })
    };
    Finding { declared: refuted(), ..Cause::Obstacle(subject, obstacle).into() }
}

/// Whether the first iteration can start.
fn may_iterate(values: &Values, start: NodeId, system: &TransitionSystem) -> bool {
    system.steps.iter().chain(system.exits.iter().filter(|exit| exit.iterates)).any(|first| {
        values.may_reach_by_some_path(start, first.tests.map(|poly| system.at_start(poly)).tests())
    })
}

fn is_zero(finding: &Finding) -> bool {
    let is_zero = |claim: &Claim| claim.quantity == Quantity::Int(0) && claim.assumes.is_empty();
    finding.per_entry.as_ref().is_some_and(is_zero)
}

fn never(values: &Values, index: usize, cause: Cause) -> Finding {
    let finding = constant(values, index, 0, true, cause).free_of_cost();
    let is_declared =
        matches!(values.body.function.loops[index].declared, Some(Declared::AtMost(_)));
    let proved = finding.declared.unwrap_or(Declaration::Proved { loose: true });
    Finding { declared: is_declared.then_some(proved), ..finding }
}

/// For a loop that makes at most `count` iterations.
fn constant(values: &Values, index: usize, count: u8, exact: bool, cause: Cause) -> Finding {
    let (most, allowed) = (count.into(), values.declared.get(&index).and_then(Count::as_constant));
    Finding {
        per_entry: Some(Claim::constant(most, exact)),
        at_most: Some(count.into()),
        declared: allowed
            .filter(|allowed| *allowed >= most)
            .map(|allowed| Declaration::Proved { loose: allowed > most }),
        ..cause.into()
    }
}

/// For a trace: the cells that the loop's exits depend on.
fn tested_cells(body: &Body, cycle: CycleId) -> String {
    let mut cells =
        body.cells.with_sources(body.cells.tested_by(cycle, &body.function, &body.graph));
    cells.retain(|&cell| !body.cells[cell].temporary);
    let names = cells.into_iter().filter_map(|cell| Some(body.name(cell)?.to_string()));
    names.reduce(|all, next| all + ", " + &next).unwrap_or_else(|| "none".to_owned())
}
