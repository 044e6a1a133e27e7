//! Code actions, offered on the lines of a loop's head and of its annotation.

use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, CodeActionResponse,
    Diagnostic, NumberOrString, Range, TextEdit, WorkspaceEdit,
};

use super::buffer::View;
use super::peer::Peer;
use super::server::{Server, off_thread};
use crate::analysis::LoopId;
use crate::report;

pub(super) async fn actions(
    server: &Server,
    params: CodeActionParams,
) -> Result<Option<CodeActionResponse>> {
    let Some(buffer) = server.buffer(&params.text_document.uri) else { return Ok(None) };
    let only = params.context.only.unwrap_or_default();
    let wanted = |kind: &CodeActionKind| ["", "quickfix"].contains(&kind.as_str());
    if !only.is_empty() && !only.iter().any(wanted) {
        return Ok(Some(Vec::new()));
    }
    buffer
        .answer(|view| in_range(server, view, params.range, params.context.diagnostics.clone()))
        .await
}

async fn in_range(
    server: &Server,
    view: View,
    range: Range,
    shown: Vec<Diagnostic>,
) -> Result<Option<CodeActionResponse>> {
    let (peer, snapshot) = (server.peer(), &view.snapshot);
    let is_selected = |&id: &LoopId| {
        let layout = snapshot.layout(id);
        let annotation = layout.annotation.as_ref().map(|annotation| &annotation.span);
        [Some(&layout.head), layout.tail.as_ref(), annotation].into_iter().flatten().any(|span| {
            let line = |offset| snapshot.text.line_of(offset) as u32;
            line(span.start) <= range.end.line && range.start.line <= line(span.end)
        })
    };
    let loops: Vec<_> = snapshot.loops().filter(is_selected).collect();
    snapshot.demand(&loops, &server.analyser.pool).await;
    off_thread(move || {
        let action = |&id: &LoopId| action(peer, &view, id, &shown, loops.len() > 1);
        Some(loops.iter().filter_map(action).map(CodeActionOrCommand::CodeAction).collect())
    })
    .await
}

fn action(
    peer: Peer,
    view: &View,
    id: LoopId,
    shown: &[Diagnostic],
    several: bool,
) -> Option<CodeAction> {
    let snapshot = &view.snapshot;
    let fix = report::fix(snapshot, id, &snapshot.with_callers(id)?.report)?;
    let start = peer.position(&snapshot.text, snapshot.layout(id).head.start);
    let is_mended = |diagnostic: &&Diagnostic| {
        let has = |code: &report::Code| {
            diagnostic.code == Some(NumberOrString::String(code.name().into()))
        };
        diagnostic.range.start == start && fix.mends.iter().any(has)
    };
    let mended: Vec<_> = shown.iter().filter(is_mended).cloned().collect();
    let edit = |(span, new)| TextEdit::new(peer.range(&snapshot.text, &span), new);
    let edits = fix.edits.into_iter().map(edit).collect();
    Some(CodeAction {
        title: if several { format!("{} (line {})", fix.title, start.line + 1) } else { fix.title },
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: (!mended.is_empty()).then_some(mended),
        edit: Some(WorkspaceEdit::new([(view.buffer.uri.clone(), edits)].into())),
        ..CodeAction::default()
    })
}
