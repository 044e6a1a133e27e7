//! One function's analysis: from a loop's index to its report.

mod per_call;
mod per_entry;

use std::sync::Arc;

use loopbound_cfg::Declared;

use crate::algebra::Count;
use crate::budget::{self, Cancel, Cancelled, METHOD, Memo, attempt};
use crate::frame::Frame;
use crate::graph::CycleId;
use crate::link::Task;
use crate::paper::Ending;
use crate::report::{Bound, Declaration, LoopReport, Verdict, Warning, WarningKind};
use crate::solve::{self, Outcome, Solution};
use crate::trust::{self, WHOLE_FUNCTION};
use crate::values::Trust;
use crate::words::reasons::Writer;
use crate::words::say;
use crate::world::World;

/// Facts about one function, computed on first use and shared by the jobs for its loops.
pub struct Analysis {
    task: Task,
    /// With nothing assumed.
    strict: Memo<(), World>,
    found: Memo<CycleId, Option<Found>>,
}

/// The best bound on one run of a cycle, and the world in which it holds.
struct Found {
    world: Arc<World>,
    solution: Solution,
}

impl Analysis {
    pub fn new(task: Task) -> Self {
        Self { task, strict: Memo::default(), found: Memo::default() }
    }

    /// The report on one loop. It is the same whatever else was asked, and on whichever thread.
    ///
    /// # Errors
    /// If `cancel` is set before the report is done.
    pub fn bound(&self, index: usize, cancel: &Cancel) -> Result<LoopReport, Cancelled> {
        budget::cancellable(cancel, || {
            let mut report = attempt(WHOLE_FUNCTION, || self.report(index))
                .flatten()
                .unwrap_or_else(too_complex);
            if let Some(Declared::AtMost(_)) = self.task.source().loops[index].declared {
                report.declared.get_or_insert(Declaration::Unverified);
            }
            report
        })
    }

    fn strict(&self) -> Option<Arc<World>> {
        self.strict.get((), WHOLE_FUNCTION, || {
            World::new(&Arc::new(Frame::new(&self.task, false)), &Trust::default(), false)
        })
    }

    fn report(&self, index: usize) -> Option<LoopReport> {
        if let Some(site) = self.task.source().broken {
            return Some(LoopReport::unknown(
                say("The function has text on ").line(site).text(" that was not understood."),
            ));
        }
        let strict = self.strict()?;
        let frame = &strict.frame;
        let Some(cycle) = frame.graph.cycles.iter().position(|cycle| cycle.source == Some(index))
        else {
            return Some(self.straight(&strict, index));
        };
        if let Some(site) = frame.jump_target(frame.graph.cycles[cycle].nodes()) {
            return Some(LoopReport::unknown(
                say("A long jump can come back to ").quote(site).text(" at any time."),
            ));
        }
        let found = self.found(&strict, cycle);
        let bounded = Option::as_ref(&*found?).and_then(|found| {
            attempt(2 * METHOD, || per_entry::report(&found.world, cycle, &found.solution))?
        });
        let Some(mut report) = bounded else { return self.unbounded(&strict, cycle) };
        report.per_call =
            self.per_call(&strict, per_call::Subject::Cycle(cycle), report.per_entry.as_ref()?);
        Some(report)
    }

    /// A proof if there is one, and else the mildest assumptions that give a bound.
    fn found(&self, strict: &Arc<World>, cycle: CycleId) -> Option<Arc<Option<Found>>> {
        self.found.get(cycle, WHOLE_FUNCTION, || {
            let in_strict = |solution: Option<Solution>| {
                solution.map(|solution| Found { world: strict.clone(), solution })
            };
            match strict.outcome(cycle).as_deref() {
                Some(Outcome::Bound(solution)) => return in_strict(Some(solution.clone())),
                Some(Outcome::Endless(_)) => return None,
                _ => {}
            }
            let cells = trust::candidates(&strict.frame, &[cycle], strict.cycle(cycle).nodes());
            let trusting = |solve: &dyn Fn(&World) -> Option<Solution>| {
                let prove = |world: &World| {
                    solve(world).map(|solution| (solution.clone(), trust::symbols_of(&solution)))
                };
                trust::least(&strict.frame, cells.clone(), Some(cycle), prove)
                    .map(|(world, solution)| Found { world: world.into(), solution })
            };
            let indexes = || {
                strict.cycle(cycle).nodes().any(|node| !strict.values.subscripts[node].is_empty())
            };
            trusting(&|world| world.outcome(cycle)?.solution().cloned())
                .or_else(|| in_strict(strict.assumed(cycle)))
                .or_else(|| {
                    (indexes() || !strict.values.cycles[&cycle].lists.is_empty())
                        .then(|| trusting(&|world| world.assumed(cycle)))?
                })
                .or_else(|| in_strict(solve::declared(strict, cycle)))
        })
    }

    fn unbounded(&self, strict: &World, cycle: CycleId) -> Option<LoopReport> {
        let (writer, source) = (Writer::new(strict, cycle), strict.frame.source(cycle)?);
        let with = |verdict, why| LoopReport { verdict, ..LoopReport::unknown(why) };
        Some(match &*strict.outcome(cycle)? {
            Outcome::Bound(solution) if solution.premises.is_empty() => with(
                Verdict::Terminates,
                writer.solution(solution).text(" But its limit has no name where the loop starts."),
            ),
            Outcome::Bound(_) => {
                LoopReport::unknown(say("Its limit has no name where the loop starts."))
            }
            Outcome::Terminates(measures) => with(Verdict::Terminates, writer.terminates(measures)),
            Outcome::Endless(system) => {
                let mut report = with(Verdict::Endless, writer.endless(system));
                if !source.unconditional && source.declared != Some(Declared::Forever) {
                    report.warning = Some(Warning {
                        kind: WarningKind::EndlessLoop,
                        message: report.why.clone(),
                    });
                }
                let allowed = strict
                    .values
                    .declared
                    .get(&strict.cycle(cycle).source?)
                    .and_then(Count::as_constant)
                    .and_then(|allowed| allowed.try_into().ok());
                let iterates = !system
                    .exits
                    .iter()
                    .any(|exit| exit.ending == Ending::Leaves && system.can_start(exit));
                report.declared = allowed
                    .filter(|_| iterates)
                    .map(|allowed| Declaration::Refuted { allowed, reaches: None });
                report
            }
            Outcome::Unknown(system, blocked) => {
                LoopReport::unknown(writer.obstacle(system, blocked))
            }
            Outcome::TooComplex => too_complex(),
        })
    }

    /// A loop that is no cycle of its own.
    fn straight(&self, strict: &Arc<World>, index: usize) -> LoopReport {
        let (graph, source) = (&strict.frame.graph, &strict.frame.function.loops[index]);
        let [entry, body] =
            [source.entry, source.body].map(|block| graph.of_block[block.0 as usize]);
        let repeats = |body: usize| {
            graph.nodes[body].edges.iter().any(|edge| {
                Some(edge.to) != entry && graph.reachable(edge.to, |node| Some(node) != entry)[body]
            })
        };
        if body.is_some_and(repeats)
            || strict.frame.jump_target(0..graph.nodes.len()).is_some() && body.is_some()
        {
            return LoopReport::unknown(say(
                "Jumps lead into the loop and around its start, so it has no single beginning.",
            ));
        }
        let count = i128::from(body.is_some());
        let exact = body.is_none()
            || source.body == source.head
                && body.is_some_and(|body| graph.nodes[body].sources.len() == 1);
        let bound = Bound { formula: crate::Formula::Int(count), exact, assumes: Vec::new() };
        let why = say(if body.is_some() {
            "No path through the body comes back to the start."
        } else {
            "The body is never reached."
        });
        let allowed = strict.values.declared.get(&index).and_then(Count::as_constant);
        LoopReport {
            verdict: Verdict::Bounded,
            per_call: body.map_or(Some(Bound { exact: false, ..bound.clone() }), |body| {
                self.per_call(strict, per_call::Subject::Node(body), &bound)
            }),
            per_entry: Some(bound),
            at_most: Some(count as u64),
            declared: allowed
                .filter(|allowed| *allowed >= count)
                .map(|allowed| Declaration::Proved { loose: allowed > count }),
            ..LoopReport::unknown(why)
        }
    }
}

fn too_complex() -> LoopReport {
    LoopReport::unknown(say(
        "The loop has too many paths, or its function too many values, to follow.",
    ))
}
