//! An open document: its text, and the snapshot of that very text once there is one.

use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::watch;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::Url;

use crate::analysis::Snapshot;
use crate::text::Text;

pub(super) struct Buffer {
    /// As the client spelled it.
    pub(super) uri: Url,
    /// Normalised. A buffer that is no file has a made-up one in the workspace.
    pub(super) path: PathBuf,
    /// The file with links followed, if it is a file.
    pub(super) real: Option<PathBuf>,
    state: watch::Sender<State>,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) text: Arc<Text>,
    /// The client's number for the text.
    pub(super) version: i32,
    /// Counts changes to the text, and to anything else that the results depend on.
    pub(super) revision: u64,
    /// The revision that last changed the text.
    pub(super) edited: u64,
    /// The snapshot of this revision, once it is parsed.
    pub(super) snapshot: Option<Arc<Snapshot>>,
    /// Counts what snapshots have come to know after they were made.
    pub(super) additions: u64,
    pub(super) closed: bool,
}

/// One revision of a buffer, parsed.
#[derive(Clone)]
pub(super) struct View {
    pub(super) buffer: Arc<Buffer>,
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) version: i32,
    pub(super) revision: u64,
    pub(super) edited: u64,
}

impl Buffer {
    pub(super) fn new(
        uri: Url,
        path: PathBuf,
        real: Option<PathBuf>,
        text: Text,
        version: i32,
    ) -> Self {
        let text = Arc::new(text);
        let state = State {
            text,
            version,
            revision: 0,
            edited: 0,
            snapshot: None,
            additions: 0,
            closed: false,
        };
        Self { uri, path, real, state: watch::Sender::new(state) }
    }

    pub(super) fn state(&self) -> State {
        self.state.borrow().clone()
    }

    fn revise(&self, change: impl FnOnce(&mut State)) {
        self.state.send_modify(|state| {
            (state.revision, state.snapshot) = (state.revision + 1, None);
            change(state);
        });
    }

    pub(super) fn edit(&self, version: i32, change: impl FnOnce(&mut Text)) {
        self.revise(|state| {
            (state.version, state.edited) = (version, state.revision);
            change(Arc::make_mut(&mut state.text));
        });
    }

    /// A header, a flag or a setting has changed.
    pub(super) fn invalidate(&self) {
        self.revise(|_| ());
    }

    /// Its snapshot has more to say, or less.
    pub(super) fn retell(&self) {
        self.state.send_modify(|state| state.additions += 1);
    }

    pub(super) async fn has_news(&self, revision: u64, additions: u64) {
        self.once(|state| (state.revision, state.additions) != (revision, additions)).await;
    }

    pub(super) fn close(&self) {
        self.revise(|state| state.closed = true);
    }

    /// Shows a snapshot to readers, unless the buffer has moved on.
    pub(super) fn offer(&self, revision: u64, snapshot: &Arc<Snapshot>) {
        self.state.send_if_modified(|state| {
            let is_current = state.revision == revision;
            if is_current {
                state.snapshot = Some(Arc::clone(snapshot));
            }
            is_current
        });
    }

    async fn once(&self, condition: impl FnMut(&State) -> bool) -> State {
        let mut changes = self.state.subscribe();
        changes.wait_for(condition).await.expect("the buffer holds the sender").clone()
    }

    pub(super) async fn moved_past(&self, revision: u64) {
        self.once(|state| state.revision != revision).await;
    }

    /// The newest revision, once it is parsed. A closed buffer has none.
    pub(super) async fn parsed(self: &Arc<Self>) -> Option<View> {
        let State { snapshot, version, revision, edited, .. } =
            self.once(|state| state.closed || state.snapshot.is_some()).await;
        Some(View { buffer: Arc::clone(self), snapshot: snapshot?, version, revision, edited })
    }

    /// Runs `read` on the newest revision, and again on the next if that comes first, so what it
    /// returns is never stale.
    pub(super) async fn follow<T, F>(self: &Arc<Self>, read: impl Fn(View) -> F) -> Option<T>
    where
        F: Future<Output = T>,
    {
        loop {
            let view = self.parsed().await?;
            tokio::select! {
                biased;
                () = self.moved_past(view.revision) => {}
                result = read(view) => return Some(result),
            }
        }
    }

    /// The first revision from now on whose loops are all analysed.
    pub(super) async fn finished(self: &Arc<Self>) -> Option<View> {
        self.follow(|view| async {
            view.snapshot.wait_for(view.snapshot.loops()).await;
            view
        })
        .await
    }

    /// Answers a request that names positions, which an edit makes meaningless.
    pub(super) async fn answer<T, F>(
        self: &Arc<Self>,
        read: impl Fn(View) -> F,
    ) -> Result<Option<T>>
    where
        F: Future<Output = Result<Option<T>>>,
    {
        let edited = self.state.borrow().edited;
        tokio::select! {
            biased;
            _ = self.once(|state| state.edited != edited) => Err(Error::content_modified()),
            answer = self.follow(read) => answer.unwrap_or(Ok(None)),
        }
    }
}
