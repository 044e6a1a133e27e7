//! Hovers on a loop's head and on a function's name. The rest is left to other servers.

use std::sync::Arc;

use grammar_glue::Span;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Hover, HoverContents, Position, TextDocumentPositionParams};

use super::buffer::View;
use super::server::{Server, off_thread};
use crate::analysis::{LoopId, Snapshot};
use crate::checkpoint::Checkpoint;
use crate::report::{self, Prose};

pub(super) async fn hover(
    server: &Server,
    at: TextDocumentPositionParams,
) -> Result<Option<Hover>> {
    let Some(buffer) = server.buffer(&at.text_document.uri) else { return Ok(None) };
    buffer.answer(|view| at_position(server, view, at.position)).await
}

async fn at_position(server: &Server, view: View, position: Position) -> Result<Option<Hover>> {
    let (peer, snapshot) = (server.peer(), &view.snapshot);
    let offset = peer.offset(&snapshot.text, position);
    // A position past the end of a line is on nothing, though it is clamped to the hint's place.
    if peer.position(&snapshot.text, offset).character + 1 < position.character {
        return Ok(None);
    }
    let named = snapshot.parsed.layouts.iter().position(|layout| layout.name.contains(&offset));
    let (span, prose) = match (loops_at(snapshot, offset), named) {
        (Some((span, loops)), _) => (span, of_loops(server, snapshot, loops).await?),
        (None, Some(function)) => {
            let span = snapshot.parsed.layouts[function].name.clone();
            (span, of_function(server, snapshot, function).await?)
        }
        (None, None) => return Ok(None),
    };
    Ok(prose.map(|prose| Hover {
        contents: HoverContents::Markup(peer.markup(&prose, &view.buffer.uri)),
        range: Some(peer.range(&snapshot.text, &span)),
    }))
}

/// The narrowest head or tail at `offset`, with its loops: a macro may hold several.
fn loops_at(snapshot: &Snapshot, offset: usize) -> Option<(Span, Vec<LoopId>)> {
    let part = |id| {
        let layout = snapshot.layout(id);
        let on_hint = offset == layout.head.end && offset != layout.body.start;
        let head = (on_hint || layout.head.contains(&offset)).then_some(&layout.head);
        head.or(layout.tail.as_ref().filter(|tail| tail.contains(&offset)))
    };
    let span = snapshot.loops().filter_map(part).min_by_key(|span| span.len())?;
    Some((span.clone(), snapshot.loops().filter(|&id| part(id) == Some(span)).collect()))
}

async fn of_loops(
    server: &Server,
    snapshot: &Arc<Snapshot>,
    loops: Vec<LoopId>,
) -> Result<Option<Prose>> {
    snapshot.demand(&loops, &server.analyser.pool).await;
    let snapshot = Arc::clone(snapshot);
    off_thread(move || {
        let hover = |id: LoopId| {
            Checkpoint::Hover.pass(snapshot.name(id.function));
            let hover = report::loop_hover(&snapshot, id, &snapshot.with_callers(id)?.report);
            Some(report::with_witness(&snapshot, hover, snapshot.witness(id), true))
        };
        loops.into_iter().filter_map(hover).reduce(Prose::paragraph)
    })
    .await
}

/// It waits for the loops of the function and of its callees, and for no other.
async fn of_function(
    server: &Server,
    snapshot: &Arc<Snapshot>,
    function: usize,
) -> Result<Option<Prose>> {
    loop {
        let shared = Arc::clone(snapshot);
        match off_thread(move || shared.cost(function)).await? {
            Ok(cost) => {
                let (shared, hover) =
                    (Arc::clone(snapshot), report::function_hover(snapshot, function, &cost));
                let hang = off_thread(move || shared.recursion_witness(function)).await?;
                return Ok(Some(report::with_witness(snapshot, hover, hang, true)));
            }
            Err(missing) if missing.is_empty() => return Ok(None),
            Err(missing) => snapshot.demand(&missing, &server.analyser.pool).await,
        }
    }
}
