//! One file, and the work on it that is kept between edits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use grammar_glue::{Files, Frontend, Parsed};
use loopbound_cfg::Name;
use loopbound_engine::{Hangs, Linker, Program, Recall, Task};

use super::merge::Merged;
use super::pool::Priority;
use super::snapshot::Linked;
use super::work::Work;
use super::{Analyser, Snapshot};
use crate::checkpoint::Checkpoint;
use crate::config::{Config, Scope};
use crate::fault::{self, lock};
use crate::paths;
use crate::text::Text;
use crate::workspace::{Needs, View};

/// Gives the project around a file whose readings have these needs.
pub(crate) type ViewFor<'a> = &'a dyn Fn(&Scope, &[Needs]) -> View;

pub(crate) struct Document {
    path: PathBuf,
    /// With links followed.
    real: Arc<Path>,
    analyser: Arc<Analyser>,
    /// One for each build.
    frontends: Vec<Frontend>,
    /// One for each translation unit that is analysed. A file has several if it is built in several
    /// ways, or if a missing header leaves an `#if` or a constant open.
    linkers: Vec<Linker>,
    /// Parallel to `linkers`.
    recalls: Vec<Arc<Recall>>,
}

impl Document {
    pub(crate) fn new(path: &Path, analyser: &Arc<Analyser>) -> Self {
        Self {
            path: path.to_owned(),
            real: paths::resolve(path).into(),
            analyser: Arc::clone(analyser),
            frontends: Vec::new(),
            linkers: Vec::new(),
            recalls: Vec::new(),
        }
    }

    /// Parses `text` and queues the loops that have no result yet. Keep the last snapshot until
    /// this returns, or the jobs that both share start again. Needs a stack of `STACK_SIZE`.
    pub(crate) fn update(
        &mut self,
        text: Arc<Text>,
        config: Config,
        files: &dyn Files,
        project: ViewFor,
    ) -> Snapshot {
        let analysed = fault::contain(|| self.analyse(&text, &config, files, project));
        if analysed.is_err() {
            // What the panic left half done is not to be trusted.
            *self = Self::new(&self.path, &self.analyser);
        }
        Snapshot::new(text, config, analysed)
    }

    fn analyse(
        &mut self,
        text: &Text,
        config: &Config,
        files: &dyn Files,
        project: ViewFor,
    ) -> (Merged, Vec<Linked>) {
        let new = || Frontend::new(&self.path, Arc::clone(&self.analyser.headers));
        self.frontends.resize_with(config.builds().count(), new);
        let builds = self.frontends.iter_mut().zip(config.builds());
        let surveys =
            builds.map(|(frontend, options)| frontend.survey(text.as_str(), options, files));
        let mut merged = Merged::new(surveys.collect());
        merged.lookups = self.frontends.iter().flat_map(Frontend::lookups).cloned().collect();
        self.analyser.functions_lowered.fetch_add(merged.parsed.lowered, Ordering::Relaxed);
        self.linkers.resize_with(merged.units.len(), Linker::default);
        self.recalls.resize_with(merged.units.len(), Arc::default);
        let units = std::mem::take(&mut merged.units);
        let needs = units.iter().map(|(it, linkage)| Needs::new(&self.real, &it.unit, linkage));
        let needs: Vec<_> = needs.collect();
        let scope = config.scope.as_ref().filter(|_| !needs.iter().all(Needs::is_empty));
        let view = scope.map(|scope| project(scope, &needs)).unwrap_or_default();
        let mut linked = Vec::new();
        for (index, ((parsed, linkage), needs)) in units.into_iter().zip(needs).enumerate() {
            let links = view.links(&needs);
            let hangs = linkage
                .declarations()
                .map(|all| Hangs::new(&parsed.unit, all, &links, &self.recalls[index]));
            let program = self.linkers[index].link_in(&parsed.unit, links, &view.project);
            let work = self.schedule(&parsed, &program);
            linked.push(Linked { unit: parsed.unit, needs, program, hangs, work });
        }
        let borrowed: Vec<_> = linked.iter().map(|it| it.program.presumptions()).collect();
        for variant in merged.variants.iter_mut().flatten() {
            if let Some(borrowed) = borrowed[variant.plain.unit].get(variant.plain.function) {
                variant.presume(borrowed);
            }
        }
        (merged, linked)
    }

    fn schedule(&self, parsed: &Parsed, program: &Program) -> Vec<Option<Arc<Work>>> {
        // All that can panic comes first. Another document may pick up a `Work` as soon as it is in
        // the cache, and would wait for ever if a panic here kept its jobs from being queued.
        let tasks = parsed.unit.functions.iter().enumerate().map(|(index, function)| {
            Checkpoint::Queue.pass(&function.name);
            let task = (!function.loops.is_empty()).then(|| program.task(index))?;
            Some((task.key(), function.name.clone(), task))
        });
        let tasks: Vec<_> = tasks.collect();
        let (mut cache, mut jobs) = (lock(&self.analyser.cache), Vec::new());
        let mut find = |(key, name, task): (u128, Name, Task)| {
            let loops = task.loops();
            cache.work(key, loops, |outcomes| {
                let analysed = Arc::clone(&self.analyser.loops_analysed);
                let work = Arc::new(Work::new(
                    name,
                    task,
                    outcomes,
                    analysed,
                    self.analyser.store.clone(),
                ));
                jobs.extend((0..loops).filter_map(|index| work.job(index)));
                work
            })
        };
        let work = tasks.into_iter().map(|task| task.map(&mut find)).collect();
        self.analyser.pool.submit(Priority::Next, jobs);
        cache.evict();
        work
    }
}
