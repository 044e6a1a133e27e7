//! Code actions, offered on the lines of a loop's head and of its annotation.

use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, CodeActionResponse, Command,
    Diagnostic, ExecuteCommandParams, NumberOrString, Range, TextEdit, Url, WorkspaceEdit,
};

use super::buffer::View;
use super::peer::{Actions, Peer};
use super::reproducer;
use super::server::{Server, off_thread};
use crate::analysis::LoopId;
use crate::code::Code;
use crate::report;

/// The command of an action. Its arguments are the document, its version, and the edit.
pub(super) const APPLY: &str = "loopbound.applyEdit";

pub(super) async fn actions(
    server: &Server,
    params: CodeActionParams,
) -> Result<Option<CodeActionResponse>> {
    let Some(buffer) = server.buffer(&params.text_document.uri) else { return Ok(None) };
    let only = params.context.only.unwrap_or_default();
    let wanted = |kind: &CodeActionKind| ["", "quickfix"].contains(&kind.as_str());
    if server.peer().actions == Actions::None || !only.is_empty() && !only.iter().any(wanted) {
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
        let offer = |action: CodeAction| match peer.actions {
            Actions::Literals => CodeActionOrCommand::CodeAction(action),
            _ => {
                let arguments =
                    vec![json!(view.buffer.uri), json!(view.version), json!(action.edit)];
                Command::new(action.title, APPLY.to_owned(), Some(arguments)).into()
            }
        };
        let fixes = loops.iter().filter_map(action).map(offer);
        Some(fixes.chain(reproducer::offer(peer, &view, range)).collect())
    })
    .await
}

/// Has the client apply an action's edit, unless the text that it was made for has changed.
pub(super) fn execute(server: &Server, params: ExecuteCommandParams) -> Result<()> {
    let arguments = serde_json::from_value::<(Url, i32, WorkspaceEdit)>(params.arguments.into());
    let (APPLY, Ok((uri, version, edit))) = (params.command.as_str(), arguments) else {
        return Err(Error::invalid_params(
            "This is not the command of one of loopbound's actions.",
        ));
    };
    if server.buffer(&uri).is_none_or(|buffer| buffer.state().version != version) {
        return Err(Error::content_modified());
    }
    let client = server.client.clone();
    tokio::spawn(async move { client.apply_edit(edit).await });
    Ok(())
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
        let has = |code: &Code| diagnostic.code == Some(NumberOrString::String(code.name().into()));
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
