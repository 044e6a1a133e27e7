//! Diagnostics: pulled by a client that can, and pushed to any other, but never both.

use std::fs;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::time;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::notification::PublishDiagnostics;
use tower_lsp::lsp_types::{
    CodeDescription, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location,
    NumberOrString, PublishDiagnosticsParams, Url,
};

use super::buffer::{Buffer, View};
use super::peer::Peer;
use super::refresh;
use super::server::{Server, off_thread};
use crate::code::{Code, Severity};
use crate::paths;
use crate::report::{self, Markup, Problem};

/// How long the problems that are known wait for the loops that are still being analysed.
const PATIENCE: Duration = Duration::from_millis(500);

/// Publishes every finished revision, and before that whatever changes what is shown.
pub(super) async fn push(server: Arc<Server>, buffer: Arc<Buffer>) {
    let mut shown = Vec::new();
    loop {
        _ = time::timeout(PATIENCE, buffer.finished()).await;
        let additions = buffer.state().additions;
        let known = buffer.follow(|view| async {
            let finished = view.snapshot.is_finished();
            (view.version, view.revision, finished, diagnose(server.peer(), view).await)
        });
        let Some((version, revision, finished, diagnostics)) = known.await else { return };
        let diagnostics = diagnostics.unwrap_or_else(|error| {
            server.warn(error.message.into_owned());
            Vec::new()
        });
        if finished || diagnostics != shown {
            shown.clone_from(&diagnostics);
            publish(&server, &buffer, diagnostics, Some(version));
        }
        if finished {
            buffer.has_news(revision, additions).await;
        }
    }
}

pub(super) fn clear(server: &Server, buffer: &Buffer) {
    publish(server, buffer, Vec::new(), None);
}

fn publish(server: &Server, buffer: &Buffer, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
    let params = PublishDiagnosticsParams::new(buffer.uri.clone(), diagnostics, version);
    server.outbox.notify::<PublishDiagnostics>(params);
}

pub(super) async fn pull(server: &Server, uri: &Url) -> Result<Vec<Diagnostic>> {
    let Some(buffer) = server.buffer(uri) else { return Ok(Vec::new()) };
    let peer = server.peer();
    let patience = if peer.refreshes_diagnostics { PATIENCE } else { Duration::MAX };
    let known = buffer.follow(|view| async move {
        let loops: Vec<_> = view.snapshot.loops().collect();
        _ = time::timeout(patience, view.snapshot.wait_for(loops.iter().copied())).await;
        refresh::when_ready(&view, loops, &server.refreshes.diagnostics);
        diagnose(peer, view).await
    });
    known.await.unwrap_or(Ok(Vec::new()))
}

async fn diagnose(peer: Peer, view: View) -> Result<Vec<Diagnostic>> {
    off_thread(move || {
        let problems = report::problems(&view.snapshot);
        problems.into_iter().map(|problem| diagnostic(peer, &view, problem)).collect()
    })
    .await
}

fn diagnostic(peer: Peer, view: &View, problem: Problem) -> Diagnostic {
    let range = |span| peer.range(&view.snapshot.text, span);
    let related = problem.related.iter().map(|(span, label)| DiagnosticRelatedInformation {
        location: Location::new(view.buffer.uri.clone(), range(span)),
        message: label.render(Markup::Backticks),
    });
    Diagnostic {
        range: range(&problem.span),
        severity: Some(match problem.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information => DiagnosticSeverity::INFORMATION,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(problem.code.name().to_owned())),
        code_description: manual(problem.code).map(|href| CodeDescription { href }),
        source: Some("loopbound".to_owned()),
        message: problem
            .beside_hover
            .as_ref()
            .unwrap_or(&problem.message)
            .render(Markup::Backticks),
        related_information: (!problem.related.is_empty()).then(|| related.collect()),
        ..Diagnostic::default()
    }
}

/// A link to the code's section of the manual, which is put in the user's cache folder when first
/// needed. Each section is a file of its own, since editors open a local file at its top.
fn manual(code: Code) -> Option<Url> {
    static LINKS: [OnceLock<Option<Url>>; Code::ALL.len()] = [const { OnceLock::new() }; _];
    let write = || {
        let folder = paths::cache_folder()?
            .join("loopbound")
            .join(env!("CARGO_PKG_VERSION"))
            .join("problems");
        let file = folder.join(format!("{}.md", code.name()));
        let page = format!("# {}\n\n{}\n", code.name(), code.manual());
        if fs::read_to_string(&file).ok().as_ref() != Some(&page) {
            fs::create_dir_all(&folder).and_then(|()| fs::write(&file, page)).ok()?;
        }
        let mut link = Url::from_file_path(file).ok()?;
        link.set_fragment(Some(code.name()));
        Some(link)
    };
    LINKS[code as usize].get_or_init(write).clone()
}
