//! Where a lowered function stands in today's text.

use super::notes::Placed;
use crate::lower::{Doubt, Lowered};
use crate::preprocess::Token;
use crate::syntax::ast::Extent;
use crate::{Layout, LoopLayout, Span};

pub(super) fn layout(
    lowered: &Lowered,
    tokens: &[Token],
    annotations: &[Placed],
    doubts: &[Doubt],
) -> Layout {
    let token = |at: usize| &tokens[at.min(tokens.len() - 1)];
    // A macro may put its arguments in any order.
    let span = |extent: Extent| -> Span {
        let (first, last) = (token(extent.first).span(), token(extent.last).span());
        first.start.min(last.start)..first.end.max(last.end)
    };
    let site = |extent: &Extent| {
        let doubt = extent.first.checked_sub(tokens.len()).and_then(|index| doubts.get(index));
        doubt.map_or_else(|| span(*extent), |doubt| doubt.span.clone())
    };
    let loops = lowered.loops.iter().map(|extents| LoopLayout {
        keyword: token(extents.head.first).name_span(),
        head: span(extents.head),
        tail: extents.tail.map(span),
        body: span(extents.body),
        annotation: extents.annotation.map(|index| annotations[index].annotation.clone()),
    });
    Layout {
        name: token(lowered.name).name_span(),
        whole: span(Extent { first: 0, last: tokens.len() - 1 }),
        sites: lowered.sites.iter().map(site).collect(),
        loops: loops.collect(),
    }
}
