//! What the callers of a `static` function pass it. This is applied after the cache, so that
//! editing a caller does not reanalyse its callee.

use std::sync::Arc;

use loopbound_cfg::{Name, Site, StatementKind, Storage, Type};

use super::{Program, Task, library};
use crate::algebra::{Count, Facts, Interval, Poly, Sym};
use crate::budget::{METHOD, attempt};
use crate::frame::Frame;
use crate::graph::NodeId;
use crate::growth::Growth;
use crate::report::{Declaration, LoopReport};
use crate::trust::WHOLE_FUNCTION;
use crate::values::{Def, Trust};
use crate::words::Namer;
use crate::world::World;

/// How many callers up an argument is followed.
const DEEPEST: usize = 3;

/// An upper bound in terms of a function's parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct InParameters {
    count: Count,
    parameters: Vec<(Sym, usize)>,
    huge: i128,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ForCallers {
    pub count: InParameters,
    /// Every call makes just that many iterations, and constant arguments give the number.
    pub exact: bool,
    /// The constant that the author declared, if the count may be held against it.
    pub declared: Option<i128>,
}

impl InParameters {
    pub(crate) fn new(world: &World, count: &Count, node: NodeId) -> Option<Self> {
        let (frame, values) = (&world.frame, &world.values);
        let parameter = |symbol: Sym| {
            let var = frame.cells[values[symbol].cell?].var()?.0 as usize;
            let is_integer = matches!(frame.function.vars[var].ty, Type::Int(_));
            (matches!(values[symbol].def, Def::Load { epoch: 0, .. })
                && frame.function.vars[var].storage == Storage::Parameter
                && is_integer)
                .then_some(var)
        };
        let count = world.raise(count, node, &|symbol| parameter(symbol).is_some())?;
        let parameters = count
            .symbols()
            .into_iter()
            .filter_map(|symbol| Some((symbol, parameter(symbol)?)))
            .collect();
        Some(Self { count, parameters, huge: frame.huge() })
    }

    pub(crate) fn is(&self, count: &Count) -> bool {
        self.count == *count
    }

    /// Its greatest value, given the range of each parameter.
    fn ceiling(&self, range: &dyn Fn(usize) -> Interval) -> Option<i128> {
        let mut facts = Facts::default();
        for &(symbol, parameter) in &self.parameters {
            // An argument outside its parameter's type is converted on the way.
            let range = Some(range(parameter))
                .filter(|range| range.within(symbol.range(true)))
                .unwrap_or(Interval::ALL);
            facts.extend(
                range
                    .low
                    .map(|low| Poly::from(symbol) - low)
                    .into_iter()
                    .chain(range.high.map(|high| Poly::from(high) - symbol)),
            );
        }
        self.count.ceiling(&facts, self.huge)
    }
}

/// One integer argument.
pub(super) struct Argument {
    /// Upper bounds on it, and on its negation.
    limits: [Option<InParameters>; 2],
    ty: Interval,
    pub growth: Option<Growth>,
}

pub(super) struct CallSite {
    pub callee: Name,
    pub site: Site,
    pub arguments: Vec<Option<Argument>>,
}

impl Program {
    /// The report with what every caller passes: a lower `at_most`, and a declared bound settled.
    pub fn with_callers(&self, function: usize, report: &LoopReport) -> LoopReport {
        let mut report = report.clone();
        let Some(bound) = report.in_parameters.take() else { return report };
        let per_call = |caller: usize, call: &CallSite| {
            let range = |parameter: usize| self.argument_range(caller, call, parameter, DEEPEST);
            let constant = bound
                .count
                .parameters
                .iter()
                .map(|parameter| range(parameter.1))
                .all(|range| range.low.is_some() && range.low == range.high);
            Some((u64::try_from(bound.count.ceiling(&range)?.max(0)).ok()?, constant))
        };
        let Some(counts) = attempt(METHOD, || self.each_call(function, per_call)).flatten() else {
            return report;
        };
        report.at_most =
            report.at_most.into_iter().chain(counts.iter().map(|count| count.0).max()).min();
        if let (Some(allowed), Some(Declaration::Unverified)) =
            (bound.declared.and_then(|allowed| u64::try_from(allowed).ok()), report.declared)
        {
            let reaches = counts
                .iter()
                .filter(|count| bound.exact && count.1 && count.0 > allowed)
                .map(|count| count.0)
                .max();
            report.declared = match report.at_most {
                Some(most) if most <= allowed => {
                    Some(Declaration::Proved { loose: most < allowed })
                }
                _ if reaches.is_some() => Some(Declaration::Refuted { allowed, reaches }),
                _ => report.declared,
            };
        }
        report
    }

    /// A value for each call of the function, if all its calls are known and there is one.
    fn each_call<T>(
        &self,
        function: usize,
        value: impl Fn(usize, &CallSite) -> Option<T>,
    ) -> Option<Vec<T>> {
        let callee = &self.digests[function].function;
        if self.summaries.has_unknown_callers(callee)
            || self.definition(&callee.name) != Some(function)
        {
            return None;
        }
        let mut values = Vec::new();
        for &caller in &self.callers()[function] {
            for call in self.calls(caller)?.iter().filter(|call| call.callee == callee.name) {
                values.push(value(caller, call)?);
            }
        }
        (!values.is_empty()).then_some(values)
    }

    fn argument_range(&self, caller: usize, call: &CallSite, at: usize, depth: usize) -> Interval {
        let Some(Some(argument)) = call.arguments.get(at) else { return Interval::ALL };
        let passed = |parameter: usize| {
            let ranges = (depth > 0).then(|| {
                self.each_call(caller, |above, call| {
                    Some(self.argument_range(above, call, parameter, depth - 1))
                })
            });
            ranges
                .flatten()
                .and_then(|ranges| ranges.into_iter().reduce(Interval::hull))
                .unwrap_or(Interval::ALL)
        };
        let [high, negated] =
            argument.limits.each_ref().map(|limit| limit.as_ref()?.ceiling(&passed));
        Interval { low: negated.map(|low| -low), high }.meet(argument.ty)
    }

    pub(super) fn callers(&self) -> &[Vec<usize>] {
        self.callers.get_or_init(|| {
            let mut callers = vec![Vec::new(); self.digests.len()];
            for (caller, digest) in self.digests.iter().enumerate() {
                digest
                    .callees
                    .iter()
                    .filter_map(|callee| self.definition(&callee.0))
                    .for_each(|callee| callers[callee].push(caller));
            }
            callers.iter_mut().for_each(Vec::dedup);
            callers
        })
    }

    /// A function's calls to the others of the file.
    pub(super) fn calls(&self, function: usize) -> Option<Arc<Vec<CallSite>>> {
        let (digest, task) = (&self.digests[function], self.task(function));
        let looping: Vec<bool> = digest
            .callees
            .iter()
            .map(|callee| self.summaries.named(&callee.0).is_some_and(|callee| callee.loops))
            .collect();
        digest.function.broken.is_none().then(|| {
            digest
                .calls
                .get(super::digest_of(&(task.key, looping)), WHOLE_FUNCTION, || call_sites(&task))
        })?
    }
}

fn call_sites(task: &Task) -> Vec<CallSite> {
    let frame = Arc::new(Frame::new(task, true));
    let world = World::new(&frame, &Trust::default(), true);
    let namer = Namer::at_function(&world);
    let mut sites = Vec::new();
    for node in 0..frame.graph.nodes.len() {
        for (at, statement) in frame.statements(node).iter().enumerate() {
            let (StatementKind::Call(call), Some(values)) =
                (&statement.kind, world.values.arguments.get(&(node, at)))
            else {
                continue;
            };
            let argument = |(value, expr): (&Option<Poly>, &loopbound_cfg::Expr)| {
                let (value, Type::Int(ty)) = (value.as_ref()?, &expr.ty) else { return None };
                let limits = [value.clone(), -value].map(|side| {
                    attempt(METHOD / 20, || InParameters::new(&world, &side.into(), node)).flatten()
                });
                let growth = || {
                    Some(
                        namer
                            .formula(&world.raise(&value.clone().into(), node, &|symbol| {
                                namer.knows(symbol)
                            })?)?
                            .growth(),
                    )
                };
                Some(Argument {
                    limits,
                    ty: (*ty).into(),
                    growth: attempt(METHOD / 20, growth).flatten(),
                })
            };
            let has_loops = frame.summaries.defined(call).is_some_and(|callee| callee.loops);
            let arguments =
                values.iter().zip(&call.arguments).filter(|_| has_loops).map(argument).collect();
            sites.push(CallSite {
                callee: library::name_of(call).unwrap_or_default().into(),
                site: statement.site,
                arguments,
            });
        }
    }
    sites
}
