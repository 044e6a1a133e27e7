//! Asks the client to fetch hints or diagnostics again, when there is more to show.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time;
use tower_lsp::lsp_types::request::{InlayHintRefreshRequest, Request, WorkspaceDiagnosticRefresh};

use super::buffer::View;
use super::server::Server;
use crate::analysis::LoopId;

/// The least time between two refreshes of one kind.
const PAUSE: Duration = Duration::from_millis(50);

/// Notify one to ask for a refresh. Asks that come close together make one request.
#[derive(Default)]
pub(super) struct Refreshes {
    pub(super) hints: Arc<Notify>,
    pub(super) diagnostics: Arc<Notify>,
}

pub(super) fn start(server: &Server) {
    let peer = server.peer();
    if peer.refreshes_hints {
        send::<InlayHintRefreshRequest>(server, &server.refreshes.hints);
    }
    if peer.pulls_diagnostics && peer.refreshes_diagnostics {
        send::<WorkspaceDiagnosticRefresh>(server, &server.refreshes.diagnostics);
    }
}

fn send<R: Request<Params = (), Result = ()> + 'static>(server: &Server, wanted: &Arc<Notify>) {
    let (client, wanted) = (server.client.clone(), Arc::clone(wanted));
    tokio::spawn(async move {
        loop {
            wanted.notified().await;
            let client = client.clone();
            tokio::spawn(async move { client.send_request::<R>(()).await });
            time::sleep(PAUSE).await;
        }
    });
}

/// An answer lacked the results of `loops`. This asks for a refresh as soon as any of them is
/// there, so that the slowest holds back no other.
pub(super) fn when_ready(view: &View, mut loops: Vec<LoopId>, refresh: &Arc<Notify>) {
    loops.retain(|&id| view.snapshot.outcome(id).is_none());
    if loops.is_empty() {
        return;
    }
    let (View { buffer, snapshot, revision, .. }, refresh) = (view.clone(), Arc::clone(refresh));
    tokio::spawn(async move {
        let some_ready = async {
            while loops.iter().all(|&id| snapshot.outcome(id).is_none()) {
                _ = time::timeout(PAUSE, snapshot.wait_for(loops.iter().copied())).await;
            }
        };
        tokio::select! {
            () = buffer.moved_past(revision) => {}
            () = some_ready => refresh.notify_one(),
        }
    });
}
