//! What the server offers, and where each message goes. No notification's handler ever waits.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde_json::{Value, json};
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::peer::{Actions, Peer};
use super::server::{Server, file_of};
use super::settings::{SECTION, Workspace};
use super::{actions, diagnostics, doctor, hints, hover, refresh, reproducer, sources};
use crate::fault::lock;
use crate::text::Text;

pub(super) struct Handlers(pub(super) Arc<Server>);

impl Handlers {
    /// How much work the server has done, and how much it remembers.
    pub(super) async fn statistics(&self) -> Result<Value> {
        let analyser = &self.0.analyser;
        Ok(json!({
            "loopsAnalysed": analyser.loops_analysed.load(Ordering::Relaxed),
            "functionsLowered": analyser.functions_lowered.load(Ordering::Relaxed),
            "functionsCached": analyser.functions_cached(),
            "indexing": self.0.indexing.is_pending(),
        }))
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Handlers {
    async fn initialize(&self, wrapped: InitializeParams) -> Result<InitializeResult> {
        // The transport puts all of the client's parameters here.
        let params = wrapped.initialization_options.unwrap_or_default();
        let peer = *self.0.peer.get_or_init(|| Peer::new(&params));
        *lock(&self.0.workspace) = Workspace::new(&params);
        refresh::start(&self.0);
        tokio::spawn(Arc::clone(&self.0).watch());
        self.0.start_indexer();
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        Ok(InitializeResult {
            capabilities: capabilities(peer),
            server_info: Some(ServerInfo { name: "loopbound".to_owned(), version }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.0.change_workspace(|_| ());
        let (client, registrations) = (self.0.client.clone(), registrations(self.0.peer()));
        if !registrations.is_empty() {
            tokio::spawn(async move { client.register_capability(registrations).await });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.0.open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let Some(buffer) = self.0.buffer(&params.text_document.uri) else { return };
        let peer = self.0.peer();
        buffer.edit(params.text_document.version, |text| {
            for change in params.content_changes {
                match change.range {
                    Some(range) => text.replace(peer.span(text, range), &change.text),
                    None => *text = Text::new(change.text),
                }
            }
        });
        self.0.analyser.pool.note_edit();
        self.0.buffer_changed(&buffer);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.0.close(&params.text_document.uri);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.0.change_workspace(|workspace| workspace.push(params.settings));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.0.change_workspace(|workspace| {
            params.event.removed.iter().for_each(|folder| workspace.remove(&folder.uri));
            params.event.added.into_iter().for_each(|folder| workspace.add(folder.uri));
        });
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        for path in params.changes.iter().filter_map(|change| file_of(&change.uri)) {
            self.0.file_changed(&path);
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        hover::hover(&self.0, params.text_document_position_params).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        hints::hints(&self.0, params).await
    }

    async fn inlay_hint_resolve(&self, hint: InlayHint) -> Result<InlayHint> {
        hints::resolve(&self.0, hint).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        actions::actions(&self.0, params).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        match &*params.command {
            doctor::COMMAND => doctor::execute(&self.0, params).await,
            reproducer::COMMAND => reproducer::execute(&self.0, params).await.map(|()| None),
            _ => actions::execute(&self.0, params).map(|()| None),
        }
    }

    async fn diagnostic(
        &self,
        params: DocumentDiagnosticParams,
    ) -> Result<DocumentDiagnosticReportResult> {
        let items = diagnostics::pull(&self.0, &params.text_document.uri).await?;
        let report = RelatedFullDocumentDiagnosticReport {
            related_documents: None,
            full_document_diagnostic_report: FullDocumentDiagnosticReport {
                result_id: None,
                items,
            },
        };
        Ok(DocumentDiagnosticReport::Full(report).into())
    }
}

fn capabilities(peer: Peer) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        ..Default::default()
    };
    let hints = InlayHintOptions { resolve_provider: Some(true), ..Default::default() };
    let kinds = Some(vec![CodeActionKind::QUICKFIX]);
    let diagnostics = DiagnosticOptions {
        identifier: Some("loopbound".to_owned()),
        inter_file_dependencies: true,
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    let commands = [
        (peer.actions == Actions::Commands).then_some(actions::APPLY),
        Some(doctor::COMMAND),
        peer.shows_documents.then_some(reproducer::COMMAND),
    ];
    ServerCapabilities {
        position_encoding: Some(peer.encoding()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Right(InlayHintServerCapabilities::Options(hints))),
        code_action_provider: Some(match peer.actions {
            Actions::Literals => {
                CodeActionOptions { code_action_kinds: kinds, ..Default::default() }.into()
            }
            other => (other == Actions::Commands).into(),
        }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: commands.into_iter().flatten().map(String::from).collect(),
            ..Default::default()
        }),
        diagnostic_provider: peer
            .pulls_diagnostics
            .then_some(DiagnosticServerCapabilities::Options(diagnostics)),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: None,
        }),
        ..Default::default()
    }
}

fn registrations(peer: Peer) -> Vec<Registration> {
    let registration = |method: &str, options| Registration {
        id: method.to_owned(),
        method: method.to_owned(),
        register_options: Some(options),
    };
    let names = sources::configuration_names().chain(["*.h", "*.c"]);
    let watchers: Value = names.map(|name| json!({"globPattern": format!("**/{name}")})).collect();
    let files = registration("workspace/didChangeWatchedFiles", json!({"watchers": watchers}));
    let settings = registration("workspace/didChangeConfiguration", json!({"section": SECTION}));
    [peer.watches_files.then_some(files), peer.registers_settings.then_some(settings)]
        .into_iter()
        .flatten()
        .collect()
}
