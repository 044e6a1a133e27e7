//! The action that opens a witness's reproducer, as a program in the user's cache folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammar_glue::Span;
use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, Command, ExecuteCommandParams, MessageType,
    Range, ShowDocumentParams, Url,
};

use super::buffer::View;
use super::peer::{Actions, Peer};
use super::server::{Server, off_thread};
use crate::analysis::{Hang, LoopId, Snapshot};
use crate::paths::cache_folder;
use crate::report::{self, Markup};

/// Its arguments are the document, its version, and the range that the action was offered for.
pub(super) const COMMAND: &str = "loopbound.openReproducer";

/// The first witness of a loop, a call or a recursive function on these lines.
fn hang_in(snapshot: &Snapshot, range: Range) -> Option<Arc<Hang>> {
    let is_selected = |span: &Span| {
        let line = |offset| snapshot.text.line_of(offset) as u32;
        line(span.start) <= range.end.line && range.start.line <= line(span.end)
    };
    let layouts = &snapshot.parsed.layouts;
    let mut loops = snapshot.loops().filter(|&id: &LoopId| is_selected(&snapshot.layout(id).head));
    let mut named = (0..layouts.len()).filter(|&function| is_selected(&layouts[function].name));
    // A call is offered once a problem has shown its hang, so no search waits here.
    let mut known = snapshot.known_hangs();
    loops
        .find_map(|id| snapshot.witness(id))
        .or_else(|| named.find_map(|function| snapshot.recursion_witness(function)))
        .or_else(|| known.find(|hang| hang.call.as_ref().is_some_and(|call| is_selected(&call.1))))
}

/// Needs a stack of `STACK_SIZE`.
pub(super) fn offer(peer: Peer, view: &View, range: Range) -> Option<CodeActionOrCommand> {
    hang_in(&view.snapshot, range).filter(|_| peer.shows_documents)?;
    let title = "Open a reproducer of the hang".to_owned();
    let arguments = vec![json!(view.buffer.uri), json!(view.version), json!(range)];
    let command = Command::new(title.clone(), COMMAND.to_owned(), Some(arguments));
    Some(match peer.actions {
        Actions::Literals => {
            let kind = Some(CodeActionKind::QUICKFIX);
            CodeAction { title, kind, command: Some(command), ..CodeAction::default() }.into()
        }
        _ => command.into(),
    })
}

pub(super) async fn execute(server: &Server, params: ExecuteCommandParams) -> Result<()> {
    let arguments = serde_json::from_value::<(Url, i32, Range)>(params.arguments.into());
    let (uri, version, range) =
        arguments.map_err(|_| Error::invalid_params("This names no loop."))?;
    let buffer = server.buffer(&uri).filter(|buffer| buffer.state().version == version);
    let view = buffer.ok_or_else(Error::content_modified)?.finished().await;
    let view = view.filter(|view| view.version == version).ok_or_else(Error::content_modified)?;
    let source = uri.to_file_path().map_err(|()| Error::invalid_params("Save the file first."))?;
    let written = off_thread(move || {
        let hang = hang_in(&view.snapshot, range)?;
        let text = report::witness_text(&view.snapshot, &hang).render(Markup::Backticks);
        Some(write(
            &source,
            view.snapshot.name(hang.function),
            &program(&source, &text, &hang.witness.c),
        ))
    });
    let written = written.await?.ok_or_else(|| Error::invalid_params("No hang is known there."))?;
    let client = server.client.clone();
    tokio::spawn(async move {
        match written.and_then(|file| Url::from_file_path(file).ok()) {
            Some(uri) => {
                let params = ShowDocumentParams {
                    uri,
                    external: None,
                    take_focus: Some(true),
                    selection: None,
                };
                _ = client.show_document(params).await;
            }
            None => {
                client.show_message(MessageType::ERROR, "The cache folder cannot be written.").await
            }
        }
    });
    Ok(())
}

fn program(source: &Path, sentence: &str, reproducer: &str) -> String {
    format!(
        "// {sentence}\n//\n// Build it with your project's -I and -D flags, and with\n\
         //     -fsanitize=address,undefined -no-pie -Wl,--unresolved-symbols=ignore-all\n\n\
         #define main main_of_the_program\n#include \"{}\"\n\n{reproducer}\n\
         #undef main\nint main(void) {{\n    reproduce();\n}}\n",
        report::printable(&source.to_string_lossy())
    )
}

fn write(source: &Path, function: &str, program: &str) -> Option<PathBuf> {
    let folder = cache_folder()?.join("loopbound").join("reproducers");
    let file = folder.join(format!("{}-{function}.c", source.file_stem()?.to_string_lossy()));
    fs::create_dir_all(&folder).and_then(|()| fs::write(&file, program)).ok().map(|()| file)
}
