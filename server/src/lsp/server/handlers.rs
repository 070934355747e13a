//! The handlers. None blocks, none waits for the client, and a notification's handler does not wait at all.

use std::sync::Arc;

use gchor_analysis::{Config, Notation};
use serde_json::{Value, json};
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::notification::{DidChangeConfiguration, DidChangeWatchedFiles, Notification};
use tower_lsp::lsp_types::request::RegisterCapability;
use tower_lsp::lsp_types::*;

use super::Server;
use super::offer::offer;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::commands::{self, COMMANDS, Command};
use crate::lsp::context::failed;
use crate::lsp::document::{Revision, path_of};
use crate::lsp::features::{Snapshot, editing, imports, offers, semantic, structure};
use crate::lsp::progress::Task;
use crate::lsp::{session, worker};

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let mut session = self.session();
        let options = params.initialization_options.unwrap_or_default();
        session.peer.can = Arc::new(Capabilities::new(&params.capabilities.experimental.unwrap_or_default(), &options));
        let mut folders: Vec<Url> = params.workspace_folders.into_iter().flatten().map(|folder| folder.uri).collect();
        if folders.is_empty() {
            folders.extend(params.root_uri);
        }
        session.folders = folders.iter().filter_map(path_of).collect();
        session.set_initial_settings(&options);
        let info = ServerInfo { name: "gchor".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        Ok(InitializeResult { capabilities: offer(&session.peer.can), server_info: Some(info) })
    }

    async fn initialized(&self, _: InitializedParams) {
        let peer = self.peer();
        let registration = |method: &str, options| Registration {
            id: method.to_owned(),
            method: method.to_owned(),
            register_options: Some(options),
        };
        let mut registrations = Vec::new();
        if peer.can.registers_watchers {
            let globs = [&format!("**/{}", Config::FILE_NAME), "**/*.{gc,sgg,scr,nuscr}"];
            let watchers = json!({"watchers": globs.map(|glob| json!({"globPattern": glob}))});
            registrations.push(registration(DidChangeWatchedFiles::METHOD, watchers));
        }
        if peer.can.registers_configuration {
            registrations.push(registration(DidChangeConfiguration::METHOD, json!({"section": "gchor"})));
        }
        if !registrations.is_empty() {
            peer.ask::<RegisterCapability>(RegistrationParams { registrations }, drop);
        }
        if peer.can.configuration {
            self.fetch_configuration();
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.session().is_shut_down = true;
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.session().open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.session().change(&params.text_document.uri, params.text_document.version, params.content_changes);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.session().close(&params.text_document.uri);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if params.settings.get("gchor").is_none() && self.peer().can.configuration {
            self.fetch_configuration();
        } else {
            self.session().set_editor_settings(&params.settings);
        }
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.session().reconfigure();
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let paths = |folders: Vec<WorkspaceFolder>| folders.into_iter().filter_map(|folder| path_of(&folder.uri));
        let removed: Vec<_> = paths(params.event.removed).collect();
        let folders = &mut self.session().folders;
        folders.retain(|folder| !removed.contains(folder));
        folders.extend(paths(params.event.added));
    }

    async fn will_rename_files(&self, params: RenameFilesParams) -> Result<Option<WorkspaceEdit>> {
        let (can, workspace) = (self.peer().can, self.session().workspace());
        worker::run(move |_| imports::before_renames(&workspace, &params.files, &can)).await
    }

    async fn diagnostic(&self, params: DocumentDiagnosticParams) -> Result<DocumentDiagnosticReportResult> {
        let revision = self.revision(&params.text_document.uri).await?;
        let workspace = self.session().workspace();
        let items = session::diagnose(&self.peer(), &revision, workspace).await.map_err(|error| match error.code {
            ErrorCode::ContentModified => {
                let data = Some(json!(DiagnosticServerCancellationData { retrigger_request: true }));
                Error { code: ErrorCode::ServerError(SERVER_CANCELLED), data, ..error }
            }
            _ => error,
        })?;
        let full_document_diagnostic_report = FullDocumentDiagnosticReport { result_id: None, items };
        let report = RelatedFullDocumentDiagnosticReport { related_documents: None, full_document_diagnostic_report };
        Ok(DocumentDiagnosticReport::Full(report).into())
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let CodeActionParams { text_document, range, context, .. } = params;
        self.answer_unless_edited(&text_document.uri, move |snapshot| {
            Some(offers::code_actions(snapshot, range, &context))
        })
        .await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        if let Some(file) = self.config_file(&text_document.uri) {
            return worker::run(move |_| file.hover(position)).await;
        }
        self.answer(&text_document.uri, move |snapshot| semantic::hover(snapshot, position)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        let lenses = self.answer_unless_edited(&params.text_document.uri, offers::code_lenses).await?;
        self.add_rollout_lenses(&params.text_document.uri, lenses).await.map(Some)
    }

    async fn code_lens_resolve(&self, lens: CodeLens) -> Result<CodeLens> {
        self.resolve_rollout_lens(lens).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let InlayHintParams { text_document, range, .. } = params;
        self.answer_unless_edited(&text_document.uri, move |snapshot| Some(semantic::inlay_hints(snapshot, range)))
            .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let is_unasked = params.context.is_some_and(|it| it.trigger_kind == CompletionTriggerKind::TRIGGER_CHARACTER);
        if let Some(file) = self.config_file(&text_document.uri) {
            return worker::run(move |_| file.completion(position, is_unasked)).await;
        } else if session::config_path(&text_document.uri).is_some() {
            return Ok(None);
        }
        self.answer(&text_document.uri, move |snapshot| editing::completion(snapshot, position, is_unasked)).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        self.answer(&text_document.uri, move |snapshot| editing::signature_help(snapshot, position)).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        self.answer(&text_document.uri, move |snapshot| editing::definition(snapshot, position)).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let declaration = params.context.include_declaration;
        self.answer(&text_document.uri, move |snapshot| editing::references(snapshot, position, declaration)).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        self.answer(&text_document.uri, move |snapshot| editing::highlights(snapshot, position)).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        let TextDocumentPositionParams { text_document, position } = params;
        let prepare = move |snapshot: &Snapshot<'_>| editing::prepare_rename(snapshot, position);
        self.answer(&text_document.uri, prepare).await?
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let rename = move |snapshot: &Snapshot<'_>| editing::rename(snapshot, position, &params.new_name);
        self.answer(&text_document.uri, rename).await?
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.answer(&params.text_document.uri, editing::formatting).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.answer(&params.text_document.uri, structure::document_symbols).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.answer(&params.text_document.uri, structure::folding_ranges).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        let SelectionRangeParams { text_document, positions, .. } = params;
        self.answer(&text_document.uri, move |snapshot| structure::selection_ranges(snapshot, &positions)).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        let text = |open: &Revision| (open.uri.clone(), open.inputs.text.clone());
        let open = self.session().revisions().filter(|it| it.inputs.notation == Notation::Gc).map(text).collect();
        let (folders, unit) = (self.folders(), self.peer().can.unit);
        worker::run(move |cancel| Some(structure::workspace_symbols(&params.query, open, &folders, unit, cancel))).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let arguments = params.arguments.into_iter().next().filter(|first| !first.is_null()).unwrap_or(json!({}));
        if params.command == commands::EXPLAIN {
            return commands::explain(&self.peer(), &arguments).map(Some).map_err(failed);
        }
        let Some(&Command { name: command, title, run }) = COMMANDS.iter().find(|it| it.name == params.command) else {
            return Err(Error::invalid_params(format!("there is no command `{}`", params.command)));
        };
        let uri = match arguments.as_object().map(|fields| fields.get("uri")) {
            Some(None) => self.session().active.clone(),
            given => given.flatten().and_then(Value::as_str).and_then(|uri| Url::parse(uri).ok()),
        };
        let Some(uri) = uri else {
            let message = format!("`{command}` needs an open choreography, or as its argument an object with a `uri`");
            return Err(Error::invalid_params(message));
        };
        let task = Task::cancellable(title.to_owned(), params.work_done_progress_params.work_done_token);
        self.run_command(&uri, task, move |context| run(context, &arguments).map_err(failed)).await.map(Some)
    }
}

/// lsp-types has this code only among its proposed features.
const SERVER_CANCELLED: i64 = -32802;
