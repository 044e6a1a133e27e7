//! Tells the client how far a document's analysis has come, and a project's index.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::time;
use tower_lsp::lsp_types::notification::{Notification, Progress};
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, Url, WorkDoneProgress,
    WorkDoneProgressBegin, WorkDoneProgressCreateParams, WorkDoneProgressEnd,
    WorkDoneProgressReport,
};

use super::buffer::Buffer;
use super::server::Server;

/// Quicker work shows no progress, and slower work reports this often.
const INTERVAL: Duration = Duration::from_millis(500);

/// For an editor's status bar.
#[derive(Serialize, Deserialize)]
struct Status {
    uri: Url,
    version: i32,
    busy: bool,
    loops: usize,
    /// Of the loops analysed so far, those with a bound, whatever it assumes.
    bounded: usize,
}

impl Notification for Status {
    type Params = Self;
    const METHOD: &'static str = "loopbound/status";
}

pub(super) async fn report(server: Arc<Server>, buffer: Arc<Buffer>) {
    let peer = server.peer();
    if !peer.shows_progress && !peer.shows_status {
        return;
    }
    loop {
        let mut bar = None;
        let finished = loop {
            if let Ok(finished) = time::timeout(INTERVAL, buffer.finished()).await {
                break finished;
            }
            let (done, loops) = announce(&server, &buffer);
            if peer.shows_progress && bar.is_none() {
                bar = Some(Bar::begin(&server, "Bounding loops in", &buffer.path).await);
            }
            if let Some(Some(bar)) = &mut bar {
                bar.advance(done, loops);
            }
        };
        drop(bar);
        let Some(revision) = finished.map(|view| view.revision) else { return };
        announce(&server, &buffer);
        buffer.moved_past(revision).await;
    }
}

/// `steps` has how many files are read, and of how many, and is closed when all are.
pub(super) async fn of_indexing(
    server: Arc<Server>,
    root: PathBuf,
    mut steps: watch::Receiver<(usize, usize)>,
) {
    if server.peer().shows_progress
        && let Some(mut bar) = Bar::begin(&server, "Indexing", &root).await
    {
        while steps.changed().await.is_ok() {
            let (done, count) = *steps.borrow_and_update();
            bar.advance(done, count);
            _ = time::timeout(INTERVAL, steps.wait_for(|_| false)).await;
        }
    }
}

/// Sends the status, and returns how many loops are analysed and how many there are.
fn announce(server: &Server, buffer: &Buffer) -> (usize, usize) {
    let state = buffer.state();
    let outcomes = state.snapshot.iter().flat_map(|one| one.loops().map(|id| one.outcome(id)));
    let (mut loops, mut done, mut bounded) = (0, 0, 0);
    for outcome in outcomes {
        loops += 1;
        done += usize::from(outcome.is_some());
        bounded += usize::from(outcome.is_some_and(|outcome| outcome.report.per_entry.is_some()));
    }
    if server.peer().shows_status {
        let (uri, busy) = (buffer.uri.clone(), state.snapshot.is_none() || done < loops);
        server.outbox.notify::<Status>(Status {
            uri,
            version: state.version,
            busy,
            loops,
            bounded,
        });
    }
    (done, loops)
}

/// A progress bar in the client, which ends when this is dropped.
struct Bar<'a> {
    server: &'a Server,
    token: ProgressToken,
    percentage: u32,
}

impl<'a> Bar<'a> {
    /// There is none if the client does not agree to it.
    async fn begin(server: &'a Server, work: &str, path: &Path) -> Option<Self> {
        let token = ProgressToken::String(format!("loopbound/{}", server.client.next_request_id()));
        let (client, params) =
            (server.client.clone(), WorkDoneProgressCreateParams { token: token.clone() });
        let created =
            tokio::spawn(
                async move { client.send_request::<WorkDoneProgressCreate>(params).await },
            );
        time::timeout(10 * INTERVAL, created).await.ok()?.ok()?.ok()?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let bar = Self { server, token, percentage: 0 };
        bar.send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: crate::report::printable(&format!("{work} {name}")),
            percentage: Some(0),
            ..WorkDoneProgressBegin::default()
        }));
        Some(bar)
    }

    fn advance(&mut self, done: usize, count: usize) {
        let Some(percentage) = (100 * done).checked_div(count) else { return };
        self.percentage = self.percentage.max(percentage as u32);
        self.send(WorkDoneProgress::Report(WorkDoneProgressReport {
            message: Some(format!("{done}/{count}")),
            percentage: Some(self.percentage),
            cancellable: None,
        }));
    }

    fn send(&self, progress: WorkDoneProgress) {
        let (token, value) = (self.token.clone(), ProgressParamsValue::WorkDone(progress));
        self.server.outbox.notify::<Progress>(ProgressParams { token, value });
    }
}

impl Drop for Bar<'_> {
    fn drop(&mut self) {
        self.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
    }
}
