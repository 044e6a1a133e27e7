//! The index of each project that a call has a file in. It is made when a file first needs it.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};

use grammar_glue::Disk;
use indicatif::ProgressBar;

use super::inputs::Input;
use crate::analysis::{Analyser, Document, Snapshot};
use crate::config::Scope;
use crate::fault::lock;
use crate::store::{Ledger, Store};
use crate::text::Text;
use crate::workspace::{Index, Needs, Progress};

pub(super) struct Indexes {
    analyser: Arc<Analyser>,
    threads: usize,
    bar: ProgressBar,
    /// A file waits here while another has the project read, which takes all threads.
    all: Mutex<Vec<(Scope, Index)>>,
    ledger: Option<Arc<Ledger>>,
}

impl Indexes {
    pub(super) fn new(analyser: &Arc<Analyser>, threads: usize, bar: ProgressBar) -> Self {
        Self { analyser: Arc::clone(analyser), threads, bar, all: Mutex::default(), ledger: None }
    }

    pub(super) fn with_store(self, store: Option<Arc<Store>>) -> Self {
        let ledger = store.map(|store| Ledger::new(store, Arc::clone(&self.analyser.headers)));
        Self { ledger: ledger.map(Arc::new), ..self }
    }

    pub(super) fn ledger(&self) -> Option<&Ledger> {
        self.ledger.as_deref()
    }

    /// A file as a part of its project. Needs a stack of `STACK_SIZE`.
    pub(super) fn snapshot(&self, input: &Input, text: &str) -> Snapshot {
        self.snapshot_noting(input, text, &RefCell::default())
    }

    /// The same. If it asks its project for anything, `asked` gets its needs.
    pub(super) fn snapshot_noting(
        &self,
        input: &Input,
        text: &str,
        asked: &RefCell<Option<Vec<Needs>>>,
    ) -> Snapshot {
        let view = |scope: &Scope, needs: &[Needs]| {
            asked.replace(Some(needs.to_vec()));
            self.with_index(scope, |index, progress| index.view(needs, &Disk, progress))
        };
        let text = Arc::new(Text::new(text.to_owned()));
        let mut document = Document::new(&input.path, &self.analyser);
        let snapshot = document.update(text, input.config.clone(), &Disk, &view);
        snapshot.enter(&input.path, input.entered.as_ref());
        snapshot
    }

    /// As [`Index::fingerprint`] gives it.
    pub(super) fn fingerprint(&self, scope: &Scope, needs: &[Needs]) -> u128 {
        self.with_index(scope, |index, progress| index.fingerprint(needs, &Disk, progress))
    }

    fn with_index<T>(&self, scope: &Scope, ask: impl FnOnce(&mut Index, Progress) -> T) -> T {
        let mut all = lock(&self.all);
        let at = all.iter().position(|(known, _)| known == scope).unwrap_or_else(|| {
            let (project, headers) = (self.analyser.project(), Arc::clone(&self.analyser.headers));
            let index = Index::new(scope.clone(), project, headers, self.threads);
            all.push((scope.clone(), index.with_ledger(self.ledger.clone())));
            all.len() - 1
        });
        let progress = |done, count| self.bar.set_message(format!("indexing {done}/{count}"));
        ask(&mut all[at].1, &progress)
    }
}
