//! What some statements of a function cost over a call of it, given what each costs once.

use std::sync::{Arc, OnceLock};

use loopbound_algebra::{Count, Poly, Sym};
use loopbound_bounds::{Outcome, Premise, Proof, Prover};
use loopbound_budget::{attempt, caps};
use loopbound_cfg::Function;
use loopbound_model::{
    Assumptions, Body, Callees, CycleId, NodeId, Position, Probes, Scope, Size, Values,
};

use crate::assumed::Assumed;
use crate::total::{Portable, Total, hides_a_size};
use crate::weakest::{Provers, candidates};

/// A cost that falls due each time that a statement is reached, in the function's own terms.
pub(crate) struct Charge {
    pub at: Position,
    pub work: Portable,
}

pub(crate) struct Charged {
    pub total: Total,
    /// The total is for all arrivals at the statement, and not for each.
    pub is_summed: bool,
    /// The charge differs from pass to pass of a loop.
    pub moves: bool,
    pub assumes: Vec<Assumed>,
}

/// A function with probes for the sizes in some charges.
pub(crate) struct Charges {
    function: Arc<Function>,
    callees: Arc<Callees>,
    pub all: Vec<Charge>,
    strict: OnceLock<Option<Prover>>,
    assuming: Provers,
}

impl Charges {
    pub(crate) fn new(mut function: Function, callees: &Arc<Callees>, all: Vec<Charge>) -> Self {
        callees.bring_into_scope(&mut function);
        let (strict, assuming) = Default::default();
        Self { function: function.into(), callees: callees.clone(), all, strict, assuming }
    }

    /// With nothing assumed.
    pub(crate) fn prover(&self) -> Option<&Prover> {
        let build = || {
            let mut probes = Probes::default();
            for Charge { at, work } in &self.all {
                probes.entry(*at).or_default().extend(work.sizes.iter().map(|it| it.1.clone()));
            }
            let body = Body::new(self.function.clone(), self.callees.clone(), Some(probes));
            Prover::new(Values::new(&body, &Assumptions::default()))
        };
        self.strict.get_or_init(|| attempt(caps::WHOLE_FUNCTION, build)).as_ref()
    }

    /// A charge's count and conditions at its statement. None if no run gets there.
    pub(crate) fn read(&self, values: &Values, index: usize) -> Option<(Count, Vec<Premise>)> {
        let Charge { at, work } = &self.all[index];
        let earlier = self.all[..index].iter().filter(|other| other.at == *at);
        let start: usize = earlier.map(|other| other.work.sizes.len()).sum();
        Some(work.read(&values.probed.get(at)?[start..]))
    }

    /// With `sum`, a charge that moves is added up over the passes where that can be done. Otherwise
    /// the total is the most that it can be at one arrival. With `assume`, stores and calls may be
    /// assumed to leave its sizes alone.
    pub(crate) fn total(&self, index: usize, sum: bool, assume: bool) -> Option<Charged> {
        let Charge { at, work } = &self.all[index];
        let once = |total| Charged { total, is_summed: false, moves: false, assumes: Vec::new() };
        if work.sizes.is_empty() && work.conditions.is_empty() {
            return Some(once(Total::constant(work.count.as_constant()?)));
        }
        let strict = self.prover()?;
        let body = &strict.values().body;
        let reached = body.graph.of_block[at.0].filter(|&node| strict.values().may_reach(node));
        let Some(node) = reached else { return Some(once(Total::constant(0))) };
        let prove =
            |prover: &Prover| attempt(2 * body.budget, || self.prove(prover, index, node, sum))?;
        if let Some((_, found)) = prove(strict) {
            return Some(found);
        }
        let before = assume.then(|| body.graph.reaching(node))?;
        let cells = |size: &Size| {
            let contents = size.contents().into_iter().filter_map(|place| body.cells.of(&place));
            contents.chain(body.cells.read_by(size.start())).collect::<Vec<_>>()
        };
        // No cell stands for all the links of a list, so nothing can be assumed of those.
        let sizes = work.sizes.iter().map(|it| &it.1).filter(|it| !matches!(it, Size::List(_)));
        let read = sizes.flat_map(cells).collect();
        let unchanged = candidates(body, &[], read, (0..before.len()).filter(|&node| before[node]));
        let all = Assumptions { unchanged, within: None };
        let (prover, mut found) = self.assuming.weakest(body, &all, prove)?;
        // What follows the statement in its own block comes before it only by way of a loop.
        let in_loop = body.graph.nodes[node].cycle.is_some();
        let matters = |other: NodeId, statement| {
            before[other] && (other != node || statement < at.1 || in_loop)
        };
        found.assumes.extend(Assumed::of_ignored(prover.values(), matters));
        // In `size = 0; load(); memset(p, 0, size);`, the call is there to change it.
        (found.total.as_constant() != Some(0)).then_some(found)
    }

    /// Also gives the symbols that it used.
    fn prove(
        &self,
        prover: &Prover,
        index: usize,
        node: NodeId,
        sum: bool,
    ) -> Option<(Vec<Sym>, Charged)> {
        let (values, graph) = (prover.values(), &prover.values().body.graph);
        let (each, needed) = self.read(values, index)?;
        let mut premises = Vec::new();
        for premise in needed {
            match holds(prover, node, &premise) {
                Some(holds) => holds.then_some(())?,
                None => premises.push(premise),
            }
        }
        if hides_a_size(prover, &each, node) {
            return None;
        }
        let cycles: Vec<CycleId> = graph.ancestry(graph.nodes[node].cycle).collect();
        let varies =
            |symbol| cycles.iter().any(|&cycle| values.varies(symbol, values.cycle(cycle)));
        let moves = each.symbols().into_iter().any(varies);
        let scope = Scope::at_function(values);
        let charged = |count: &Count, node, premises: &[Premise], is_summed| {
            let total = Total::new(values, Total::raised(prover, count, node)?, premises)?;
            let assumes = premises.iter().map(|premise| Assumed::of_premise(&scope, premise));
            Some(Charged { total, is_summed, moves, assumes: assumes.collect::<Option<_>>()? })
        };
        let summed = || {
            let proof = |&cycle: &CycleId| {
                let proof = Outcome::clone(&prover.outcome(cycle)).ok();
                proof.or_else(|| prover.last_resort(cycle)).filter(|proof| !proof.branches())
            };
            let proofs: Vec<Proof> = cycles.iter().map(proof).collect::<Option<_>>()?;
            let (count, node) = prover.total(each.clone(), node, None, &proofs)?;
            let all = proofs.into_iter().flat_map(|proof| proof.premises).chain(premises.clone());
            charged(&count, node, &all.collect::<Vec<_>>(), true)
        };
        let found = (moves && sum).then(summed).flatten();
        let conditions = premises.iter().filter_map(Premise::value).flat_map(Poly::symbols);
        let used = each.symbols().into_iter().chain(conditions).collect();
        Some((used, found.or_else(|| charged(&each, node, &premises, false))?))
    }
}

/// Whether a callee's condition holds at a node, if the caller decides that.
fn holds(prover: &Prover, node: NodeId, premise: &Premise) -> Option<bool> {
    match premise {
        Premise::Holds(value, _) => {
            let facts = prover.loops.context(node, value.symbols());
            let may_hold = facts.allows(&[value.clone().into()]);
            (!may_hold || facts.implies(value.clone())).then_some(may_hold)
        }
        Premise::Multiple { value, of, .. } => {
            (value.content() % of == 0).then(|| value.constant() % of == 0)
        }
        _ => None,
    }
}
