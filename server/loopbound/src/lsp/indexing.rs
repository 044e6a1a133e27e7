//! Keeps the projects of the open files indexed, on a thread of its own.
//!
//! A buffer is linked against the last view that was published, so no request waits for this thread.
//! After each change it makes a new view, and has a buffer analysed again if that view tells it
//! anything new.

use std::mem;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use loopbound_engine::execution::Undefined;
use tokio::sync::watch;

use super::buffer::View as Parsed;
use super::overlay::Overlay;
use super::progress;
use super::server::{Server, internal_error};
use super::sources::{PAUSE_PER_SCAN, POLL};
use crate::config::Scope;
use crate::fault::{self, lock};
use crate::workspace::{Entered, Index, Needs, View};

/// Indexing starts when nothing has changed for this long, and so takes no core from a keystroke.
const QUIET: Duration = Duration::from_millis(100);
/// Reading more files than this takes a while. So it shows progress, and meanwhile the old view,
/// which may rest on a header that is no more, is withdrawn.
const FEW_FILES: usize = 8;
/// How many projects stay indexed in which no open file needs another.
const MOST_IDLE: usize = 2;

#[derive(Default)]
pub(super) struct Indexing {
    views: Mutex<Vec<(Scope, View)>>,
    news: Mutex<News>,
    wake: Condvar,
}

#[derive(Default)]
struct News {
    /// When a buffer last changed or was parsed, unless that is dealt with.
    last: Option<Instant>,
    /// What the client says has changed on disk.
    touched: Vec<PathBuf>,
    is_busy: bool,
}

impl Indexing {
    pub(super) fn view(&self, scope: &Scope) -> View {
        let views = lock(&self.views);
        views.iter().find(|(known, _)| known == scope).map(|it| it.1.clone()).unwrap_or_default()
    }

    fn publish(&self, scope: &Scope, view: Option<View>) {
        let mut views = lock(&self.views);
        let old: Vec<_> = views.extract_if(.., |(known, _)| known == scope).collect();
        views.extend(view.map(|view| (scope.clone(), view)));
        // Freeing a project takes time, for which no parser should wait.
        drop(views);
        drop(old);
    }

    /// A buffer has changed or was parsed, or else the file at `touched` has changed.
    pub(super) fn note(&self, touched: Option<PathBuf>) {
        let mut news = lock(&self.news);
        news.touched.extend(touched);
        if news.last.replace(Instant::now()).is_none() {
            self.wake.notify_one();
        }
    }

    /// Whether some change has yet to reach the buffers that it bears on.
    pub(super) fn is_pending(&self) -> bool {
        let news = lock(&self.news);
        news.is_busy || news.last.is_some()
    }

    /// Waits for news and then for quiet, or else for `deadline`. Gives the files that were touched.
    fn next(&self, deadline: Instant) -> Vec<PathBuf> {
        let mut news = lock(&self.news);
        news.is_busy = false;
        let start = |news: &News| news.last.map_or(deadline, |last| last + QUIET);
        while let Some(left) = start(&news).checked_duration_since(Instant::now()) {
            news = self.wake.wait_timeout(news, left).unwrap_or_else(PoisonError::into_inner).0;
        }
        news.is_busy = news.last.take().is_some();
        mem::take(&mut news.touched)
    }
}

/// A project's index, with what it has read.
struct Indexed {
    scope: Scope,
    index: Index,
    files: Overlay,
    /// When its folders are next looked at.
    due: Instant,
}

impl Server {
    /// Needs a stack of `STACK_SIZE`, and a thread that nothing else runs on.
    pub(super) async fn keep_indexed(self: Arc<Self>) {
        // The one used last comes first.
        let mut projects: Vec<Indexed> = Vec::new();
        // Those whose index panicked. Another try would only do so again.
        let mut failed = Vec::new();
        loop {
            let touched = self.indexing.next(Instant::now() + POLL);
            projects.iter_mut().filter(|_| !touched.is_empty()).for_each(|it| it.touch(&touched));
            let mut open = Vec::new();
            for buffer in self.buffers() {
                open.extend(buffer.parsed().await);
            }
            open.retain(|it| {
                !it.snapshot.needs().all(Needs::is_empty)
                    || !it.snapshot.config.entry_points.is_empty()
            });
            let mut idle = mem::take(&mut projects);
            while let Some(first) = open.pop() {
                let Some(scope) = first.snapshot.config.scope.clone() else { continue };
                if failed.contains(&scope) {
                    continue;
                }
                let is_inside = |it: &mut Parsed| it.snapshot.config.scope.as_ref() == Some(&scope);
                let inside: Vec<_> = open.extract_if(.., is_inside).chain([first]).collect();
                let known = idle.extract_if(.., |it| it.scope == scope).next();
                match fault::contain(|| self.index(&scope, known, &inside)) {
                    Ok(indexed) => projects.push(indexed),
                    Err(fault) => {
                        self.warn(internal_error(&fault).message.into_owned());
                        self.publish(&scope, View::default(), &inside);
                        failed.push(scope);
                    }
                }
            }
            // One that was idle has missed edits, so its view must not be used before it is renewed.
            idle.iter().for_each(|it| self.indexing.publish(&it.scope, None));
            projects.extend(idle.into_iter().take(MOST_IDLE));
        }
    }

    fn index(self: &Arc<Self>, scope: &Scope, known: Option<Indexed>, open: &[Parsed]) -> Indexed {
        let is_new = known.is_none();
        let mut indexed = known.unwrap_or_else(|| Indexed {
            scope: scope.clone(),
            index: Index::new(scope.clone(), self.analyser.project(), Arc::default(), 1),
            files: Overlay::default(),
            due: Instant::now() + POLL,
        });
        indexed.catch_up(self);
        let (stale, (steps, shown)) = (indexed.index.stale(), watch::channel((0, 0)));
        if stale > FEW_FILES {
            self.publish(scope, View::default(), open);
        }
        if stale > FEW_FILES || is_new && stale > 1 {
            tokio::spawn(progress::of_indexing(Arc::clone(self), scope.root.clone(), shown));
        }
        let needs: Vec<_> = open.iter().flat_map(|it| it.snapshot.needs()).cloned().collect();
        let step = |done, count| _ = steps.send_replace((done, count));
        self.publish(scope, indexed.index.view(&needs, &indexed.files, &step), open);
        self.enter(&mut indexed, open);
        indexed
    }

    /// Gives the buffers their numbers from the entry points. Old ones go first, as new ones may take seconds.
    fn enter(&self, indexed: &mut Indexed, open: &[Parsed]) {
        let mut named = open.iter().map(|it| &it.snapshot.config.entry_points);
        let Some(names) = named.find(|names| !names.is_empty()) else { return };
        let show = |program: Option<&Arc<Entered>>| {
            let members = open.iter().filter(|it| it.snapshot.config.entry_points == *names);
            if members.filter(|it| it.snapshot.enter(&it.buffer.path, program)).count() > 0 {
                self.refreshes.hints.notify_one();
                self.refreshes.diagnostics.notify_one();
                open.iter().for_each(|it| it.buffer.retell());
            }
        };
        if !indexed.index.is_entered() {
            show(None);
        }
        match indexed.index.entered(names, &indexed.files) {
            Ok(program) => show(Some(&program)),
            Err(Undefined(name)) => self.warn(format!(
                "The entry point `{name}` is no function defined in {}.",
                indexed.scope.root.display()
            )),
        }
    }

    /// A buffer that has moved on since `open` is not missed: its next parse is news.
    fn publish(&self, scope: &Scope, view: View, open: &[Parsed]) {
        self.indexing.publish(scope, Some(view.clone()));
        let is_current = |it: &Parsed| fault::contain(|| it.snapshot.renew(&view)) == Ok(true);
        let stale = open.iter().filter(|it| !is_current(it)).map(|it| Arc::clone(&it.buffer));
        self.invalidate(&stale.collect::<Vec<_>>());
    }
}

impl Indexed {
    fn touch(&mut self, paths: &[PathBuf]) {
        paths.iter().for_each(|path| self.files.distrust(path));
        self.due = Instant::now();
    }

    /// Has the index forget what has changed in the buffers, and if that is due, on disk.
    fn catch_up(&mut self, server: &Server) {
        let (started, is_due) = (Instant::now(), self.due <= Instant::now());
        let is_unlisted = self.files.lay_over(&server.buffers());
        for (path, still_exists) in self.files.changes(is_due) {
            self.index.forget(&path, still_exists);
        }
        if is_due || is_unlisted {
            self.index.relist();
            self.due = Instant::now() + POLL.max(PAUSE_PER_SCAN * started.elapsed());
        }
    }
}
