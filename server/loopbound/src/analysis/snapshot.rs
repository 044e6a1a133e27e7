//! One version of a file, with its loops' results as they come in.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use grammar_glue::{Caveats, Lookup, LoopLayout, Parsed, Span};
use loopbound_cfg::{Loop, Name, Site, Unit};
use loopbound_engine::{Bound, Explanation, Hangs, LoopReport, Program, Progress, Task, Verdict};
use tokio::time;

use super::merge::{InUnit, Merged, Variant};
use super::pool::Priority;
use super::work::Work;
use super::{Cost, Hang, Outcome, Pool, combine};
use crate::config::Config;
use crate::fault;
use crate::text::Text;
use crate::workspace::{FromEntry, Needs, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LoopId {
    pub(crate) function: usize,
    pub(crate) index: usize,
}

/// Text, positions and results belong together here, so nothing read from it is out of step.
pub(crate) struct Snapshot {
    pub(crate) text: Arc<Text>,
    pub(crate) config: Config,
    /// Each function and loop that any reading has.
    pub(crate) parsed: Parsed,
    /// The message of the panic that left `parsed` empty.
    pub(crate) fault: Option<String>,
    /// How many loops no build compiles.
    pub(crate) switched_off: usize,
    /// The loops that no reading has, because the limit on readings was reached.
    pub(crate) unread: Vec<Span>,
    /// The includes that the flags did not lead to a file.
    pub(crate) lookups: Vec<Lookup>,
    /// For each problem of `parsed`, the header that it reports as missing.
    pub(crate) missed: Vec<Option<String>>,
    /// Its numbers from the entry points, while they hold.
    pub(super) from_entry: Mutex<Option<Arc<FromEntry>>>,
    pub(super) linked: Vec<Linked>,
    /// For each function, the readings that have it.
    pub(super) variants: Vec<Vec<Variant>>,
    /// For each function, what the search for its hangs found.
    pub(super) witnesses: Vec<OnceLock<Vec<Arc<Hang>>>>,
    /// For each function, parallel to its loops.
    loops: Vec<Vec<MergedLoop>>,
}

/// One unit of one reading, as the engine has it.
pub(super) struct Linked {
    pub(super) unit: Unit,
    pub(super) needs: Needs,
    pub(super) program: Program,
    pub(super) hangs: Option<Hangs>,
    /// Parallel to the functions. One without loops has none.
    pub(super) work: Vec<Option<Arc<Work>>>,
}

/// A loop as the user sees it: once, however many readings have it.
struct MergedLoop {
    /// For each reading that has it, an index into its function's variants, and its index there.
    occurrences: Vec<(usize, usize)>,
    outcome: OnceLock<Outcome>,
}

impl Snapshot {
    pub(super) fn new(
        text: Arc<Text>,
        config: Config,
        analysed: Result<(Merged, Vec<Linked>), String>,
    ) -> Self {
        let fault = analysed.as_ref().err().cloned();
        let (merged, linked) = analysed.unwrap_or_default();
        let Merged { parsed, variants, loops, lookups, missed, switched_off, unread, .. } = merged;
        let listed = |occurrences| MergedLoop { occurrences, outcome: OnceLock::new() };
        let loops = loops.into_iter().map(|own| own.into_iter().map(listed).collect()).collect();
        Self {
            text,
            config,
            parsed,
            fault,
            switched_off,
            unread,
            lookups,
            missed,
            from_entry: Mutex::default(),
            linked,
            witnesses: variants.iter().map(|_| OnceLock::new()).collect(),
            variants,
            loops,
        }
    }

    /// What its readings leave for other files to define.
    pub(crate) fn needs(&self) -> impl Iterator<Item = &Needs> {
        self.linked.iter().map(|linked| &linked.needs)
    }

    /// Moves on to a newer view of the project. False if that changes a result, so that it takes a
    /// new snapshot. Needs a stack of `STACK_SIZE`.
    pub(crate) fn renew(&self, view: &View) -> bool {
        let renew = |it: &Linked| it.program.renew(&it.unit, view.links(&it.needs), &view.project);
        self.linked.iter().all(renew)
    }

    /// In source order.
    pub(crate) fn loops(&self) -> impl Iterator<Item = LoopId> {
        (0..self.loops.len()).flat_map(|function| self.loops_of(function))
    }

    pub(crate) fn loops_of(&self, function: usize) -> impl Iterator<Item = LoopId> + use<> {
        (0..self.parsed.layouts[function].loops.len()).map(move |index| LoopId { function, index })
    }

    pub(crate) fn name(&self, function: usize) -> &str {
        &self.parsed.unit.functions[function].name
    }

    pub(crate) fn layout(&self, id: LoopId) -> &LoopLayout {
        &self.parsed.layouts[id.function].loops[id.index]
    }

    /// The loop in each reading that has it.
    fn occurrences(&self, id: LoopId) -> impl Iterator<Item = (&Variant, usize)> {
        let occurrences = self.loops[id.function][id.index].occurrences.iter();
        occurrences.map(move |&(variant, index)| (&self.variants[id.function][variant], index))
    }

    pub(super) fn first(&self, id: LoopId) -> (&Variant, usize) {
        self.occurrences(id).next().expect("some reading has the loop")
    }

    /// The loop in the first reading that has it. Its sites are that reading's, and must not be
    /// looked up in `parsed`.
    pub(crate) fn graph(&self, id: LoopId) -> &Loop {
        let (Variant { plain, .. }, index) = self.first(id);
        &self.linked[plain.unit].unit.functions[plain.function].loops[index]
    }

    /// The site of its keyword.
    pub(crate) fn site(&self, id: LoopId) -> Site {
        self.first(id).0.plain.sites[self.graph(id).site.0 as usize]
    }

    /// What missing headers have to do with the loop, in the first reading that has it.
    pub(crate) fn caveats(&self, id: LoopId) -> &Caveats {
        let (variant, index) = self.first(id);
        &variant.caveats[index]
    }

    /// What a claim about the loop presumes. Any reading of a build speaks for all of that build.
    pub(crate) fn presumes(&self, id: LoopId) -> Vec<Name> {
        let mut occurrences: Vec<_> = self.occurrences(id).collect();
        occurrences.dedup_by_key(|(variant, _)| variant.build);
        let each =
            occurrences.into_iter().map(|(variant, index)| variant.caveats[index].presumes.clone());
        each.reduce(combine::union).unwrap_or_default()
    }

    fn work(&self, in_unit: &InUnit) -> Option<&Arc<Work>> {
        self.linked[in_unit.unit].work[in_unit.function].as_ref()
    }

    /// The work that the loop's result waits for, each with the loop's index there.
    fn jobs(&self, id: LoopId) -> impl Iterator<Item = (&Arc<Work>, usize)> {
        self.occurrences(id).flat_map(move |(variant, index)| {
            let in_units = [&variant.plain].into_iter().chain(&variant.by_name);
            in_units.filter_map(move |in_unit| Some((self.work(in_unit)?, index)))
        })
    }

    /// New tasks for the analyses that the loop's result is made from, each with its index there.
    pub(crate) fn tasks(&self, id: LoopId) -> Vec<(Task, usize)> {
        let tasks = self.occurrences(id).flat_map(|(variant, index)| {
            let has_constants = !variant.caveats[index].constants.is_empty();
            let by_name = variant.by_name.as_ref().filter(|_| has_constants);
            let in_units = [&variant.plain].into_iter().chain(by_name);
            in_units.map(move |it| (self.linked[it.unit].program.task(it.function), index))
        });
        tasks.collect()
    }

    /// What holds in all readings, once their jobs are done. `improve` is given each one's report.
    fn combined(
        &self,
        id: LoopId,
        improve: impl Fn(&Program, usize, &LoopReport) -> LoopReport,
    ) -> Option<Outcome> {
        let outcomes = self.jobs(id).map(|(work, index)| work.outcomes[index].get());
        if let Some(failed) =
            outcomes.collect::<Option<Vec<_>>>()?.into_iter().find(|it| it.fault.is_some())
        {
            return Some(failed.clone());
        }
        let of_reading = |(variant, index): (&Variant, usize)| {
            let report = |in_unit: &InUnit| {
                let found = &self.work(in_unit)?.outcomes[index].get()?.report;
                let improved = improve(&self.linked[in_unit.unit].program, in_unit.function, found);
                Some(combine::relocated(improved, &in_unit.sites))
            };
            let Caveats { constants, missing, presumes, tests_guess, .. } = &variant.caveats[index];
            let mut best = report(&variant.plain)?;
            if let Some(name) = &variant.caveats[index].shaped_by {
                best.why = combine::shaped_by(name);
            }
            if let Some(by_name) = variant.by_name.as_ref().filter(|_| !constants.is_empty()) {
                best = combine::with_constants(best, report(by_name)?, constants);
            }
            if *tests_guess {
                combine::acquit(&mut best);
            }
            combine::presuming(&mut best, presumes);
            // What another branch of an `#if` may refute is worth a remark, but fails no run.
            best.remote |= variant.caveats[index].presumes_guess;
            Some(combine::with_missing(best, missing))
        };
        let report =
            self.occurrences(id).map(of_reading).reduce(|a, b| Some(combine::weaker(a?, b?)))??;
        let names = self.occurrences(id).map(|(variant, index)| &variant.caveats[index].constants);
        let constants = names.filter(|names| !names.is_empty());
        let constants = constants.map(|names| (combine::are_constants(names), names.clone()));
        Some(Outcome { constants: constants.collect(), ..Outcome::new(Ok(report)) })
    }

    /// The loop's result whoever calls its function, once its jobs are done.
    pub(crate) fn outcome(&self, id: LoopId) -> Option<&Outcome> {
        let known = &self.loops[id.function][id.index].outcome;
        known.get().or_else(|| {
            let outcome = self.combined(id, |_, _, report| report.clone())?;
            Some(known.get_or_init(|| outcome))
        })
    }

    /// The same, improved by what its callers pass. Needs a stack of `STACK_SIZE`.
    pub(crate) fn with_callers(&self, id: LoopId) -> Option<Cow<'_, Outcome>> {
        let improved = fault::contain(|| self.combined(id, Program::with_callers));
        improved.unwrap_or_else(|fault| Some(Outcome::new(Err(fault)))).map(Cow::Owned)
    }

    /// A cheaper [`Self::with_callers`], for hints and problems. It looks at the callers only where
    /// they can change the verdict, as `fill(a, 2)` does for a bound that needs `step > 0`, or
    /// settle a warning or a declared bound. Needs a stack of `STACK_SIZE`.
    pub(crate) fn with_callers_if_needed(&self, id: LoopId) -> Option<Cow<'_, Outcome>> {
        let outcome = self.outcome(id)?;
        let LoopReport { declared, warning, verdict, .. } = &outcome.report;
        if declared.is_some() || warning.is_some() || *verdict == Verdict::Conditional {
            self.with_callers(id)
        } else {
            Some(Cow::Borrowed(outcome))
        }
    }

    /// A function's cost, or else loops that it waits for. Needs a stack of `STACK_SIZE`.
    pub(crate) fn cost(&self, function: usize) -> Result<Cost, Vec<LoopId>> {
        let missing = RefCell::new(Vec::new());
        let cost = |in_unit: &InUnit| {
            let Linked { program, work, .. } = &self.linked[in_unit.unit];
            let reports = |callee: usize| {
                let outcomes = work[callee].iter().flat_map(|work| work.outcomes.iter());
                let reports: Option<Vec<_>> =
                    outcomes.map(|it| Some(it.get()?.report.clone())).collect();
                if reports.is_none() {
                    let owner = self.owner(in_unit.unit, callee);
                    missing.borrow_mut().extend(owner.into_iter().flat_map(|it| self.loops_of(it)));
                }
                reports
            };
            let complexity = program.complexity(in_unit.function, &reports)?;
            let work = program.work(in_unit.function, &reports);
            Some(Cost { complexity, work, presumes: Vec::new() }.relocated(&in_unit.sites))
        };
        let variants = &self.variants[function];
        let of_reading = |variant: &Variant| {
            let mut best = cost(&variant.plain)?;
            if let Some(by_name) = &variant.by_name {
                best = best.with_constants(cost(by_name)?);
            }
            Some(best)
        };
        let costs: Option<Vec<_>> = variants.iter().map(of_reading).collect();
        costs
            .and_then(|costs| costs.into_iter().reduce(Cost::costlier))
            .map(|cost| Cost { presumes: self.function_presumes(function), ..cost })
            .ok_or_else(|| missing.take())
    }

    /// A call by which the function can come to call itself, in any reading.
    pub(crate) fn recursion(&self, function: usize) -> Option<Site> {
        self.variants[function].iter().find_map(|Variant { plain, .. }| {
            let site = self.linked[plain.unit].program.recursion(plain.function)?;
            Some(plain.sites[site.0 as usize])
        })
    }

    /// For a recursive function: how many calls of its recursion are alive at once in any reading, or
    /// why that is not known. Needs a stack of `STACK_SIZE`.
    pub(crate) fn depth(&self, function: usize) -> Option<Result<Bound, Explanation>> {
        let of_reading = |Variant { plain, .. }: &Variant| {
            let mut depth = self.linked[plain.unit].program.depth(plain.function)?;
            let assumed = depth.iter_mut().flat_map(|bound| &mut bound.assumes);
            assumed.for_each(|it| combine::relocate(&mut it.text, &plain.sites));
            Some(depth)
        };
        let depths = self.variants[function].iter().filter_map(of_reading);
        depths.reduce(|one, other| Ok(combine::larger(one?, other?)))
    }

    /// The guesses that a claim about the whole function rests on.
    pub(crate) fn function_presumes(&self, function: usize) -> Vec<Name> {
        let mut variants: Vec<_> = self.variants[function].iter().collect();
        variants.dedup_by_key(|variant| variant.build);
        variants
            .into_iter()
            .map(|it| it.presumes.clone())
            .reduce(combine::union)
            .unwrap_or_default()
    }

    /// Where a callee's store is, if this file has it and all readings agree.
    pub(crate) fn place_of(&self, progress: &Progress) -> Option<&Span> {
        let function = (0..self.variants.len()).find(|&it| self.name(it) == progress.callee())?;
        let mut sites = self.variants[function].iter().map(|Variant { plain, .. }| {
            let site = progress.site(&self.linked[plain.unit].unit.functions[plain.function])?;
            Some(plain.sites[site.0 as usize])
        });
        let site = sites.next()?.filter(|&first| sites.all(|site| site == Some(first)))?;
        Some(&self.parsed.layouts[function].sites[site.0 as usize])
    }

    /// The index in `parsed` of the function that has this index in that unit.
    pub(super) fn owner(&self, unit: usize, function: usize) -> Option<usize> {
        self.variants.iter().position(|variants| {
            let mut in_units =
                variants.iter().flat_map(|it| [&it.plain].into_iter().chain(&it.by_name));
            in_units.any(|in_unit| (in_unit.unit, in_unit.function) == (unit, function))
        })
    }

    /// Whether some loop of the function is known to have no bound over a whole call.
    pub(crate) fn has_loop_without_total(&self, function: usize) -> bool {
        let mut outcomes = self.loops_of(function).filter_map(|id| self.outcome(id));
        outcomes.any(|outcome| outcome.report.per_call.is_none())
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.loops().all(|id| self.outcome(id).is_some())
    }

    /// Has loops analysed first, and waits for them.
    pub(crate) async fn demand(&self, loops: &[LoopId], pool: &Pool) {
        queue_first(loops.iter().flat_map(|&id| self.jobs(id)), pool);
        self.wait_for(loops.iter().copied()).await;
    }

    /// Has loops analysed first, and waits for those that are quick: not for one that has run
    /// for `patience`, nor for one first asked for twice that long ago. So neither a slow loop
    /// nor the backlog of a long file holds up the function that was just edited.
    pub(crate) async fn hurry(&self, loops: &[LoopId], pool: &Pool, patience: Duration) {
        let now = Instant::now();
        let jobs = || loops.iter().flat_map(|&id| self.jobs(id));
        queue_first(jobs().filter(|(work, index)| work.hurried[*index].set(now).is_ok()), pool);
        let waiting: Vec<_> =
            jobs().filter(|(work, index)| work.outcomes[*index].get().is_none()).collect();
        for (work, index) in waiting {
            let started = work.started(index).unwrap_or_else(Instant::now);
            let deadline =
                (started + patience).min(*work.hurried[index].get_or_init(|| now) + 2 * patience);
            if deadline > Instant::now() {
                _ = time::timeout_at(deadline.into(), work.outcomes[index].wait()).await;
            }
        }
    }

    pub(crate) async fn wait_for(&self, loops: impl IntoIterator<Item = LoopId>) {
        for id in loops {
            for (work, index) in self.jobs(id).collect::<Vec<_>>() {
                work.outcomes[index].wait().await;
            }
        }
    }
}

fn queue_first<'a>(jobs: impl Iterator<Item = (&'a Arc<Work>, usize)>, pool: &Pool) {
    pool.submit(Priority::Urgent, jobs.filter_map(|(work, index)| work.job(index)).collect());
}
