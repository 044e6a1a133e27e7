//! One file, and the work on it that is kept between edits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use grammar_glue::{Files, Frontend, Parsed};
use loopbound_cfg::Name;
use loopbound_engine::{Linker, Program, Task};

use super::pool::Priority;
use super::work::Work;
use super::{Analyser, Snapshot};
use crate::config::Config;
use crate::fault::{self, lock};
use crate::text::Text;

pub(crate) struct Document {
    path: PathBuf,
    analyser: Arc<Analyser>,
    frontend: Frontend,
    linker: Linker,
}

impl Document {
    pub(crate) fn new(path: &Path, analyser: &Arc<Analyser>) -> Self {
        Self {
            path: path.to_owned(),
            analyser: Arc::clone(analyser),
            frontend: Frontend::new(path, Arc::clone(&analyser.headers)),
            linker: Linker::default(),
        }
    }

    /// Parses `text` and queues the loops that have no result yet. Keep the last snapshot until
    /// this returns, or the jobs that both share start again. Needs a stack of `STACK_SIZE`.
    pub(crate) fn update(
        &mut self,
        text: Arc<Text>,
        config: Config,
        files: &dyn Files,
    ) -> Snapshot {
        let analysed = fault::contain(|| {
            let parsed = self.frontend.update(text.as_str(), &config.options, files);
            self.analyser.functions_lowered.fetch_add(parsed.lowered, Ordering::Relaxed);
            let program = self.linker.link(&parsed.unit);
            let work = self.schedule(&parsed, &program);
            (parsed, program, work)
        });
        match analysed {
            Ok((parsed, program, work)) => {
                Snapshot { text, config, parsed, fault: None, program, work }
            }
            Err(fault) => {
                // What the panic left half done is not to be trusted.
                *self = Self::new(&self.path, &self.analyser);
                let parsed = Parsed::default();
                let program = self.linker.link(&parsed.unit);
                Snapshot { text, config, parsed, fault: Some(fault), program, work: Vec::new() }
            }
        }
    }

    fn schedule(&self, parsed: &Parsed, program: &Program) -> Vec<Option<Arc<Work>>> {
        // Other documents may share new work at once, so what can panic is done before any exists.
        let tasks = parsed.unit.functions.iter().enumerate().map(|(index, function)| {
            fault::trip("parse", &function.name);
            let task = (!function.loops.is_empty()).then(|| program.task(index))?;
            Some((task.key(), function.name.clone(), task))
        });
        let tasks: Vec<_> = tasks.collect();
        let (mut cache, mut jobs) = (lock(&self.analyser.cache), Vec::new());
        let mut find = |(key, name, task): (u128, Name, Task)| {
            let loops = task.loops();
            cache.work(key, loops, |outcomes| {
                let analysed = Arc::clone(&self.analyser.loops_analysed);
                let work = Arc::new(Work::new(name, task, outcomes, analysed));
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
