//! Inlay hints, and their tooltips.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{
    InlayHint, InlayHintLabel, InlayHintParams, InlayHintTooltip, Range, Url,
};

use super::buffer::View;
use super::peer::Peer;
use super::refresh;
use super::server::{Server, off_thread};
use crate::analysis::LoopId;
use crate::fault::{self, lock};
use crate::report::{self, HintStyle};

/// A request waits for no loop that has run this long.
const PATIENCE: Duration = Duration::from_millis(100);
/// The same for a client that cannot be asked to fetch hints again, and so would miss a late one.
const PATIENCE_WITHOUT_REFRESH: Duration = Duration::from_millis(500);

/// Which loop a hint is for, so that its tooltip can be made when it is wanted.
#[derive(Serialize, Deserialize)]
struct Origin {
    uri: Url,
    edited: u64,
    id: (usize, usize),
}

pub(super) async fn hints(
    server: &Server,
    params: InlayHintParams,
) -> Result<Option<Vec<InlayHint>>> {
    let Some(buffer) = server.buffer(&params.text_document.uri) else { return Ok(None) };
    buffer.answer(|view| in_range(server, view, params.range)).await
}

async fn in_range(server: &Server, view: View, range: Range) -> Result<Option<Vec<InlayHint>>> {
    let (peer, snapshot) = (server.peer(), &view.snapshot);
    let style = lock(&server.workspace).hint_style(&view.buffer.path);
    let Some(style) = style else { return Ok(Some(Vec::new())) };
    let span = peer.span(&snapshot.text, range);
    let is_visible = |&id: &LoopId| (span.start..=span.end).contains(&snapshot.layout(id).head.end);
    let visible: Vec<_> = snapshot.loops().filter(is_visible).collect();
    let patience = if peer.refreshes_hints { PATIENCE } else { PATIENCE_WITHOUT_REFRESH };
    snapshot.hurry(&visible, &server.analyser.pool, patience).await;
    refresh::when_ready(&view, visible.clone(), &server.refreshes.hints);
    off_thread(move || {
        let hint = |id| fault::contain(|| hint(peer, &view, id, style)).ok()?;
        let layouts = view.snapshot.parsed.layouts.iter().enumerate();
        let named = layouts.filter(|(_, it)| (span.start..=span.end).contains(&it.name.end));
        let depth = |(function, _)| fault::contain(|| depth(peer, &view, function, style)).ok()?;
        Some(visible.into_iter().filter_map(hint).chain(named.filter_map(depth)).collect())
    })
    .await
}

fn hint(peer: Peer, view: &View, id: LoopId, style: HintStyle) -> Option<InlayHint> {
    let (snapshot, uri) = (&view.snapshot, &view.buffer.uri);
    let outcome = snapshot.with_callers_if_needed(id)?;
    let report = &outcome.report;
    let label = InlayHintLabel::String(report::hint(snapshot, id, &outcome, style)?);
    let (tooltip, data) = if peer.resolves_tooltips {
        let origin = Origin { uri: uri.clone(), edited: view.edited, id: (id.function, id.index) };
        (None, serde_json::to_value(origin).ok())
    } else {
        let tooltip = peer.markup(&report::tooltip(snapshot, id, report), uri);
        (Some(InlayHintTooltip::MarkupContent(tooltip)), None)
    };
    Some(InlayHint {
        position: peer.position(&snapshot.text, snapshot.layout(id).head.end),
        label,
        kind: None,
        text_edits: None,
        tooltip,
        padding_left: Some(true),
        padding_right: None,
        data,
    })
}

/// It stands after the name of a recursive function.
fn depth(peer: Peer, view: &View, function: usize, style: HintStyle) -> Option<InlayHint> {
    let snapshot = &view.snapshot;
    let depth = snapshot.depth(function)?.ok();
    let tooltip = report::depth(snapshot, function).map(|it| peer.markup(&it, &view.buffer.uri));
    Some(InlayHint {
        position: peer.position(&snapshot.text, snapshot.parsed.layouts[function].name.end),
        label: InlayHintLabel::String(report::depth_hint(
            snapshot,
            function,
            depth.as_ref(),
            style.max_length,
        )),
        kind: None,
        text_edits: None,
        tooltip: tooltip.map(InlayHintTooltip::MarkupContent),
        padding_left: Some(true),
        padding_right: Some(true),
        data: None,
    })
}

/// A hint of an older text comes back as it is.
pub(super) async fn resolve(server: &Server, mut hint: InlayHint) -> Result<InlayHint> {
    let origin = hint.data.clone().and_then(|data| serde_json::from_value(data).ok());
    let Some(Origin { uri, edited, id: (function, index) }) = origin else { return Ok(hint) };
    let Some(buffer) = server.buffer(&uri) else { return Ok(hint) };
    let (peer, id, position) = (server.peer(), LoopId { function, index }, hint.position);
    let tooltip = |View { buffer, snapshot, edited: now, .. }| {
        off_thread(move || {
            let layout = snapshot.parsed.layouts.get(function)?.loops.get(index)?;
            if now != edited || peer.position(&snapshot.text, layout.head.end) != position {
                return None;
            }
            let prose = report::tooltip(&snapshot, id, &snapshot.with_callers(id)?.report);
            Some(peer.markup(&prose, &buffer.uri))
        })
    };
    if let Some(tooltip) = buffer.answer(tooltip).await? {
        hint.tooltip = Some(InlayHintTooltip::MarkupContent(tooltip));
    }
    Ok(hint)
}
