//! One file, and the work on it that is kept between edits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use grammar_glue::{Files, Frontend, Parsed};
use loopbound_engine::{Linker, Program};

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
        let (mut work, mut jobs) = (Vec::new(), Vec::new());
        for (index, function) in parsed.unit.functions.iter().enumerate() {
            fault::trip("parse", &function.name);
            work.push((!function.loops.is_empty()).then(|| {
                let task = program.task(index);
                let (key, loops) = (task.key(), task.loops());
                lock(&self.analyser.cache).work(key, loops, |outcomes| {
                    let analysed = Arc::clone(&self.analyser.loops_analysed);
                    let work = Arc::new(Work::new(function.name.clone(), task, outcomes, analysed));
                    jobs.extend((0..loops).filter_map(|index| work.job(index)));
                    work
                })
            }));
        }
        self.analyser.pool.submit(Priority::Next, jobs);
        lock(&self.analyser.cache).evict();
        work
    }
}
