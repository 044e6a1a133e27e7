//! What the client can do, and positions and words as it wants them.

use grammar_glue::Span;
use serde_json::Value;
use tower_lsp::lsp_types::{MarkupContent, MarkupKind, Position, PositionEncodingKind, Range, Url};

use crate::report::{Markup, Prose};
use crate::text::{Encoding, Text};

const ENCODINGS: [(PositionEncodingKind, Encoding); 3] = [
    (PositionEncodingKind::UTF16, Encoding::Utf16),
    (PositionEncodingKind::UTF8, Encoding::Utf8),
    (PositionEncodingKind::UTF32, Encoding::Characters),
];

#[derive(Clone, Copy)]
pub(super) struct Peer {
    /// An index into [`ENCODINGS`].
    encoding: usize,
    markdown: bool,
    pub(super) actions: Actions,
    pub(super) pulls_diagnostics: bool,
    pub(super) refreshes_diagnostics: bool,
    pub(super) refreshes_hints: bool,
    pub(super) resolves_tooltips: bool,
    pub(super) shows_documents: bool,
    pub(super) shows_progress: bool,
    pub(super) shows_status: bool,
    pub(super) has_settings: bool,
    pub(super) registers_settings: bool,
    pub(super) watches_files: bool,
}

/// The form in which a client takes code actions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Actions {
    /// Each holds its edit.
    Literals,
    /// Each is a command, for which the server sends the edit.
    Commands,
    None,
}

impl Peer {
    /// From the parameters of `initialize`.
    pub(super) fn new(params: &Value) -> Self {
        let at = |path| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let can = |path| at(path) == true;
        let list = |path| at(path).as_array().into_iter().flatten().filter_map(Value::as_str);
        let known = |name| ENCODINGS.iter().position(|(kind, _)| kind.as_str() == name);
        let refreshes_diagnostics = can("/workspace/diagnostics/refreshSupport");
        // Neovim 0.11 pulls only when the buffer itself changes, and cannot be asked to. It would
        // go on showing what an edit to a header has made stale.
        let misses_changes = params["clientInfo"]["name"] == "Neovim" && !refreshes_diagnostics;
        let literals = at("/textDocument/codeAction/codeActionLiteralSupport");
        let actions = match can("/workspace/applyEdit") {
            _ if literals.is_object() => Actions::Literals,
            true => Actions::Commands,
            // A script that declares nothing, and asks all the same, can use only the edit itself.
            false if at("/textDocument/codeAction").is_null() => Actions::Literals,
            false => Actions::None,
        };
        Self {
            actions,
            encoding: list("/general/positionEncodings").find_map(known).unwrap_or(0),
            markdown: list("/textDocument/hover/contentFormat").any(|kind| kind == "markdown"),
            pulls_diagnostics: !at("/textDocument/diagnostic").is_null() && !misses_changes,
            refreshes_diagnostics,
            refreshes_hints: can("/workspace/inlayHint/refreshSupport"),
            resolves_tooltips: list("/textDocument/inlayHint/resolveSupport/properties")
                .any(|property| property == "tooltip"),
            shows_documents: can("/window/showDocument/support"),
            shows_progress: can("/window/workDoneProgress"),
            shows_status: can("/experimental/loopboundStatus"),
            has_settings: can("/workspace/configuration"),
            registers_settings: can("/workspace/didChangeConfiguration/dynamicRegistration"),
            watches_files: can("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        }
    }

    pub(super) fn encoding(self) -> PositionEncodingKind {
        ENCODINGS[self.encoding].0.clone()
    }

    pub(super) fn position(self, text: &Text, offset: usize) -> Position {
        let (line, column) = text.position(offset, ENCODINGS[self.encoding].1);
        Position::new(line as u32, column as u32)
    }

    pub(super) fn range(self, text: &Text, span: &Span) -> Range {
        Range::new(self.position(text, span.start), self.position(text, span.end))
    }

    pub(super) fn offset(self, text: &Text, position: Position) -> usize {
        text.offset(position.line as usize, position.character as usize, ENCODINGS[self.encoding].1)
    }

    pub(super) fn span(self, text: &Text, range: Range) -> Span {
        let (start, end) = (self.offset(text, range.start), self.offset(text, range.end));
        start.min(end)..start.max(end)
    }

    /// Words about the document at `uri`.
    pub(super) fn markup(self, prose: &Prose, uri: &Url) -> MarkupContent {
        let (kind, markup) = match self.markdown {
            true => (MarkupKind::Markdown, Markup::Markdown(uri.as_str())),
            false => (MarkupKind::PlainText, Markup::Plain),
        };
        MarkupContent { kind, value: prose.render(markup) }
    }
}
