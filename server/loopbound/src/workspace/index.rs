//! One project's files, each read no further and no more often than it has to be.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::path::Path;
use std::sync::Arc;

use grammar_glue::{Files, Headers};
use loopbound_engine::execution::Undefined;
use loopbound_engine::{FileId, Links, Member, Project};
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalogue::Catalogue;
use super::fingerprint::Prints;
use super::parallel::{Progress, in_parallel};
use super::source::Source;
use super::{Entered, Needs, View, listing};
use crate::config::{Projects, Scope};
use crate::paths;
use crate::store::Ledger;

pub(crate) struct Index {
    scope: Scope,
    pub(super) headers: Arc<Headers>,
    pub(super) threads: usize,
    projects: Projects,
    /// By their paths with links followed. A file keeps its number, even if it goes and comes back.
    numbers: FxHashMap<Arc<Path>, FileId>,
    pub(super) sources: BTreeMap<FileId, Source>,
    /// A file has gone since the view was made.
    has_lost: bool,
    /// So has the catalogue, since the project was made.
    has_changed: bool,
    /// Those of the view's project.
    members: BTreeMap<FileId, Arc<Member>>,
    pub(super) view: View,
    pub(super) ledger: Option<Arc<Ledger>>,
    pub(super) prints: Prints,
    entered: Option<Arc<Entered>>,
}

impl Index {
    /// It lists the files, and reads none yet. `project` is an empty one.
    pub(crate) fn new(
        scope: Scope,
        project: Project,
        headers: Arc<Headers>,
        threads: usize,
    ) -> Self {
        let (projects, numbers, sources, has_lost, has_changed, ledger, prints) =
            Default::default();
        let view = View { project: project.into(), ..View::default() };
        let mut index = Self {
            scope,
            headers,
            threads,
            projects,
            numbers,
            sources,
            has_lost,
            has_changed,
            members: BTreeMap::new(),
            view,
            ledger,
            prints,
            entered: None,
        };
        index.relist();
        index
    }

    /// Has it recall the files that have not changed. It can then no longer [`forget`](Self::forget) a header.
    pub(crate) fn with_ledger(self, ledger: Option<Arc<Ledger>>) -> Self {
        Self { ledger, ..self }
    }

    /// Notices the files that appeared or went, and those whose flags changed.
    pub(crate) fn relist(&mut self) {
        let mut earlier = mem::take(&mut self.sources);
        for (path, config) in listing::list(&self.scope, &mut self.projects) {
            let (real, next): (Arc<Path>, _) = (paths::resolve(&path).into(), self.numbers.len());
            let file = *self.numbers.entry(Arc::clone(&real)).or_insert(next);
            let builds: Vec<_> = config.builds().cloned().collect();
            self.sources.entry(file).or_insert_with(|| {
                let kept = earlier
                    .remove(&file)
                    .filter(|it| it.builds == builds && it.is_made_from(&path));
                kept.unwrap_or_else(|| Source::new(path, real, builds))
            });
        }
        self.has_lost |= !earlier.is_empty();
        if self.headers.refresh() {
            self.sources.values_mut().for_each(Source::forget);
        }
    }

    /// That file or header was edited, or else it appeared or went. It is spelled as it was asked for.
    pub(crate) fn forget(&mut self, path: &Path, is_edit: bool) {
        self.headers.forget(path);
        // A new `a/x.h` takes the place of `b/x.h` under `-Ia -Ib`, though no file includes it yet.
        let may_hide = !is_edit && !listing::may_define(path);
        let stale = self.sources.values_mut().filter(|it| may_hide || it.is_made_from(path));
        stale.for_each(Source::forget);
    }

    /// How many files the next view has to read anew.
    pub(crate) fn stale(&self) -> usize {
        self.sources.values().filter(|source| !source.is_outlined()).count()
    }

    /// The project as it is now, with all that these readings lead to, and all that it had before.
    pub(crate) fn view(
        &mut self,
        needs: &[Needs],
        files: &(dyn Files + Sync),
        progress: Progress,
    ) -> View {
        self.catalogue(files, progress);
        let wanted = needs.iter().flat_map(|needs| Vec::from_iter(self.view.links(needs).files()));
        let mut wanted: BTreeSet<_> = wanted.collect();
        let has_changed = mem::take(&mut self.has_changed);
        if has_changed {
            let earlier = mem::take(&mut self.members).into_keys();
            wanted.extend(earlier.filter(|file| self.sources.contains_key(file)));
        }
        wanted.retain(|file| !self.members.contains_key(file));
        if has_changed || !wanted.is_empty() {
            let links = self.read_closure(wanted, files, progress);
            let member = |(file, links)| Some((file, self.sources.get_mut(&file)?.member(links)?));
            self.members.extend(links.into_iter().filter_map(member));
            self.view.project = self.view.project.with_members(&self.members).into();
        }
        self.view.clone()
    }

    /// Brings the catalogue up to date.
    pub(super) fn catalogue(&mut self, files: &(dyn Files + Sync), progress: Progress) {
        let stale: Vec<_> = self.sources.values_mut().filter(|it| !it.is_outlined()).collect();
        if mem::take(&mut self.has_lost) || !stale.is_empty() {
            let read =
                |it: &mut Source| it.read_outline(&self.headers, files, self.ledger.as_deref());
            in_parallel(stale, self.threads, progress, read);
            let sources = self.sources.iter().map(|(file, source)| (*file, source));
            (self.view.catalogue, self.has_changed) = (Catalogue::new(sources).into(), true);
            self.prints.clear();
            self.entered = None;
        }
    }

    /// The numbers of the project as the last view had it. They are made anew only after a change.
    pub(crate) fn entered(
        &mut self,
        names: &[String],
        files: &(dyn Files + Sync),
    ) -> Result<Arc<Entered>, Undefined> {
        self.entered.take_if(|known| known.names != names);
        if self.entered.is_none() {
            let sources = self.sources.values_mut().collect();
            self.entered =
                Some(Entered::new(sources, names, (&self.headers, files), self.threads)?.into());
        }
        Ok(self.entered.clone().expect("it was just made"))
    }

    /// Whether [`Self::entered`] would give what it gave last.
    pub(crate) fn is_entered(&self) -> bool {
        self.entered.is_some()
    }

    /// Reads the graphs of these files and of all that they call, as far as those are no members
    /// yet, and gives the links of each.
    fn read_closure(
        &mut self,
        mut wanted: BTreeSet<FileId>,
        files: &(dyn Files + Sync),
        progress: Progress,
    ) -> BTreeMap<FileId, Links> {
        let (mut found, mut seen) = (BTreeMap::new(), FxHashSet::<FileId>::default());
        while !wanted.is_empty() {
            seen.extend(&wanted);
            let sources = self.sources.iter_mut().filter(|(file, _)| wanted.contains(file));
            let (read, unread): (Vec<FileId>, _) =
                sources.filter(|it| it.1.needs().is_none()).unzip();
            // A file may have changed since its print was recalled.
            read.iter().for_each(|file| _ = self.prints.remove(file));
            let read =
                |it: &mut Source| it.read_graphs(&self.headers, files, self.ledger.as_deref());
            in_parallel(unread, self.threads, progress, read);
            for file in mem::take(&mut wanted) {
                let links = self.view.links(self.sources[&file].needs().expect("it was just read"));
                let is_new =
                    |file: &FileId| !seen.contains(file) && !self.members.contains_key(file);
                wanted.extend(links.files().filter(is_new));
                found.insert(file, links);
            }
        }
        found
    }
}
