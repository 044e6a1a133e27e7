//! The index of each project that a call has a file in. It is made when a file first needs it.

use std::path::Path;
use std::sync::{Arc, Mutex};

use grammar_glue::Disk;
use indicatif::ProgressBar;

use crate::analysis::{Analyser, Document, Snapshot};
use crate::config::{Config, Scope};
use crate::fault::lock;
use crate::text::Text;
use crate::workspace::{Index, Needs, View};

pub(super) struct Indexes {
    analyser: Arc<Analyser>,
    threads: usize,
    bar: ProgressBar,
    /// A file waits here while another has the project read, which takes all threads.
    all: Mutex<Vec<(Scope, Index)>>,
}

impl Indexes {
    pub(super) fn new(analyser: &Arc<Analyser>, threads: usize, bar: ProgressBar) -> Self {
        Self { analyser: Arc::clone(analyser), threads, bar, all: Mutex::default() }
    }

    /// A file as a part of its project. Needs a stack of `STACK_SIZE`.
    pub(super) fn snapshot(&self, path: &Path, text: &str, config: Config) -> Snapshot {
        let (text, view) =
            (Arc::new(Text::new(text.to_owned())), |it: &_, needs: &_| self.view(it, needs));
        Document::new(path, &self.analyser).update(text, config, &Disk, &view)
    }

    fn view(&self, scope: &Scope, needs: &[Needs]) -> View {
        let mut all = lock(&self.all);
        let at = all.iter().position(|(known, _)| known == scope).unwrap_or_else(|| {
            let (project, headers) = (self.analyser.project(), Arc::clone(&self.analyser.headers));
            all.push((scope.clone(), Index::new(scope.clone(), project, headers, self.threads)));
            all.len() - 1
        });
        let progress = |done, count| self.bar.set_message(format!("indexing {done}/{count}"));
        all[at].1.view(needs, &Disk, &progress)
    }
}
