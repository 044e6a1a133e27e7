//! The server's state, and the thread that keeps each open document parsed.

use std::collections::BTreeSet;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;

use rustc_hash::FxHashMap;
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::task;
use tower_lsp::Client;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::notification::ShowMessage;
use tower_lsp::lsp_types::{MessageType, ShowMessageParams, TextDocumentItem, Url};

use super::buffer::{Buffer, State};
use super::indexing::Indexing;
use super::peer::Peer;
use super::refresh::Refreshes;
use super::settings::Workspace;
use super::sources::Sources;
use super::transport::Outbox;
use super::{diagnostics, progress};
use crate::analysis::{Analyser, Document, Pool, STACK_SIZE};
use crate::config::{Choices, Config, Drivers, Projects};
use crate::fault::{self, lock};
use crate::paths;
use crate::report::printable;
use crate::store::Store;
use crate::text::Text;

/// How many loops are analysed at once, at most. Each costs memory, which the editor needs too.
const MOST_WORKERS: usize = 4;
/// Further threads, which take over while workers are stuck on slow loops.
const SPARE_WORKERS: usize = 12;

pub(super) struct Server {
    /// For requests to the client, which only tasks of their own may wait for.
    pub(super) client: Client,
    pub(super) outbox: Outbox,
    pub(super) peer: OnceLock<Peer>,
    pub(super) analyser: Arc<Analyser>,
    pub(super) workspace: Mutex<Workspace>,
    /// How many questions about its settings the client has yet to answer.
    pub(super) settings_awaited: watch::Sender<usize>,
    pub(super) sources: Sources,
    pub(super) indexing: Indexing,
    pub(super) refreshes: Refreshes,
    /// By [`key`].
    buffers: Mutex<FxHashMap<PathBuf, Arc<Buffer>>>,
    /// Locked while files are read, so never on the async thread.
    pub(super) projects: Mutex<Projects>,
    projects_changed: AtomicBool,
    drivers: Drivers,
    /// The warnings shown since the configuration last changed.
    warned: Mutex<BTreeSet<String>>,
}

/// The normalised path of a `file:` URI, however the client spells it.
pub(super) fn file_of(uri: &Url) -> Option<PathBuf> {
    (uri.scheme() == "file").then(|| Some(paths::normalise(&uri.to_file_path().ok()?)))?
}

fn key(uri: &Url) -> PathBuf {
    file_of(uri).unwrap_or_else(|| uri.as_str().into())
}

pub(super) fn internal_error(fault: &str) -> Error {
    let message = format!("A bug in loopbound stopped this request: {fault} [internal]");
    Error { message: message.into(), ..Error::internal_error() }
}

/// Runs `work` on a thread with a deep stack, which no loop's job can hold up.
pub(super) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let done = task::spawn_blocking(|| fault::contain(work)).await;
    done.unwrap_or_else(|error| Err(error.to_string())).map_err(|fault| internal_error(&fault))
}

impl Server {
    pub(super) fn new(
        client: Client,
        outbox: Outbox,
        drivers: Drivers,
        store: Option<Arc<Store>>,
    ) -> Self {
        let workers = thread::available_parallelism().map_or(1, NonZero::get).min(MOST_WORKERS);
        Self {
            client,
            outbox,
            peer: OnceLock::new(),
            analyser: Arc::new(Analyser::new(Pool::new(workers, SPARE_WORKERS)).with_store(store)),
            workspace: Mutex::default(),
            settings_awaited: watch::Sender::new(0),
            sources: Sources::default(),
            indexing: Indexing::default(),
            refreshes: Refreshes::default(),
            buffers: Mutex::default(),
            projects: Mutex::default(),
            projects_changed: AtomicBool::new(false),
            drivers,
            warned: Mutex::default(),
        }
    }

    pub(super) fn peer(&self) -> Peer {
        *self.peer.get().expect("tower-lsp lets nothing come before `initialize`")
    }

    pub(super) fn buffer(&self, uri: &Url) -> Option<Arc<Buffer>> {
        lock(&self.buffers).get(&key(uri)).cloned()
    }

    pub(super) fn buffers(&self) -> Vec<Arc<Buffer>> {
        lock(&self.buffers).values().cloned().collect()
    }

    pub(super) fn open(
        self: &Arc<Self>,
        TextDocumentItem { uri, text, version, .. }: TextDocumentItem,
    ) {
        let file = file_of(&uri);
        let real = file.as_deref().map(paths::resolve);
        let path = file.unwrap_or_else(|| lock(&self.workspace).unsaved_path());
        let buffer = Arc::new(Buffer::new(uri, path, real, Text::new(text), version));
        if let Some(earlier) = lock(&self.buffers).insert(key(&buffer.uri), Arc::clone(&buffer)) {
            earlier.close();
        }
        self.buffer_changed(&buffer);
        self.start_parser(&buffer);
        tokio::spawn(progress::report(Arc::clone(self), Arc::clone(&buffer)));
        if !self.peer().pulls_diagnostics {
            tokio::spawn(diagnostics::push(Arc::clone(self), buffer));
        }
    }

    pub(super) fn close(&self, uri: &Url) {
        let Some(buffer) = lock(&self.buffers).remove(&key(uri)) else { return };
        buffer.close();
        self.buffer_changed(&buffer);
        if !self.peer().pulls_diagnostics {
            diagnostics::clear(self, &buffer);
        }
    }

    /// Has buffers analysed again for a reason that the client cannot see.
    pub(super) fn invalidate(&self, buffers: &[Arc<Buffer>]) {
        buffers.iter().for_each(|buffer| buffer.invalidate());
        if !buffers.is_empty() {
            self.refreshes.hints.notify_one();
            self.refreshes.diagnostics.notify_one();
        }
    }

    /// Has every configuration file read again, whatever its date says.
    pub(super) fn reconfigure(&self) {
        self.projects_changed.store(true, Ordering::SeqCst);
        lock(&self.warned).clear();
        self.invalidate(&self.buffers());
    }

    /// This reads files, so it must not be called on the async thread.
    pub(super) fn config(&self, buffer: &Buffer) -> Config {
        let choices = Choices {
            drivers: self.drivers.clone(),
            ..lock(&self.workspace).choices(&buffer.path)
        };
        let mut projects = lock(&self.projects);
        if self.projects_changed.swap(false, Ordering::SeqCst) {
            *projects = Projects::default();
        }
        projects.config(&buffer.path, &choices)
    }

    /// Shows a message, unless it was shown already.
    pub(super) fn warn(&self, message: String) {
        let message = printable(&message);
        if lock(&self.warned).insert(message.clone()) {
            self.outbox
                .notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
        }
    }

    /// Gives the buffer a thread, so that it waits for no other's parse. Staying on one thread also
    /// lets each parse reuse the memory that the last one freed.
    fn start_parser(self: &Arc<Self>, buffer: &Arc<Buffer>) {
        let (server, own, runtime) = (Arc::clone(self), Arc::clone(buffer), Handle::current());
        let thread = thread::Builder::new().name("parser".into()).stack_size(STACK_SIZE);
        if let Err(error) = thread.spawn(move || runtime.block_on(server.keep_parsed(&own))) {
            self.warn(format!("{} is not analysed: {error}", buffer.path.display()));
            buffer.close();
        }
    }

    pub(super) fn start_indexer(self: &Arc<Self>) {
        let (server, runtime) = (Arc::clone(self), Handle::current());
        let thread = thread::Builder::new().name("indexer".into()).stack_size(STACK_SIZE);
        if let Err(error) = thread.spawn(move || runtime.block_on(server.keep_indexed())) {
            self.warn(format!("Calls into other files are not followed: {error}"));
        }
    }

    /// Each parse takes the newest text, so all edits made during one parse cost one more.
    async fn keep_parsed(&self, buffer: &Buffer) {
        let mut document = Document::new(&buffer.path, &self.analyser);
        // Kept through the next parse, so that jobs which both versions need go on.
        let mut last = None;
        loop {
            _ = self.settings_awaited.subscribe().wait_for(|&awaited| awaited == 0).await;
            let State { text, revision, closed: false, .. } = buffer.state() else { return };
            let config = fault::contain(|| self.config(buffer)).unwrap_or_else(|fault| {
                self.warn(internal_error(&fault).message.into_owned());
                Config::default()
            });
            config
                .complaints
                .iter()
                .chain(&config.notes)
                .for_each(|complaint| self.warn(complaint.to_string()));
            let view = |scope: &_, _: &_| self.indexing.view(scope);
            let snapshot = Arc::new(document.update(text, config, self, &view));
            self.indexing.note(None);
            buffer.offer(revision, &snapshot);
            drop(last.replace(snapshot));
            buffer.moved_past(revision).await;
        }
    }
}
