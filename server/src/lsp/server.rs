//! The handlers. None blocks, none waits for the client, and a notification's handler does not wait at all.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::notification::{DidChangeConfiguration, DidChangeWatchedFiles, Notification};
use tower_lsp::lsp_types::request::{RegisterCapability, WorkspaceConfiguration};
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, LanguageServer};

use super::capabilities::Capabilities;
use super::commands::{self, COMMANDS, Command};
use super::context::{Context, request_failed};
use super::document::{Revision, Setup, path_of};
use super::features::{View, editing, offers, semantic, structure};
use super::peer::Peer;
use super::progress::Task;
use super::session::{self, Session};
use super::transport::Outbox;
use super::worker;
use crate::config;
use crate::files;
use gchor_analysis::db::Inputs;
use gchor_analysis::diagnostic::Code;

pub(super) struct Server {
    session: Arc<Mutex<Session>>,
    /// The commands that are running, by the token of their progress. Removing one cancels it.
    running: Mutex<FxHashMap<ProgressToken, oneshot::Sender<()>>>,
}

/// A panic in one handler must not fail all later ones.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    pub(super) fn new(client: Client, outbox: Outbox) -> Self {
        Self { session: Arc::new(Mutex::new(Session::new(Peer::new(client, outbox)))), running: Mutex::default() }
    }

    pub(super) fn session(&self) -> MutexGuard<'_, Session> {
        lock(&self.session)
    }

    fn peer(&self) -> Peer {
        self.session().peer.clone()
    }

    fn folders(&self) -> Vec<PathBuf> {
        self.session().folders.clone()
    }

    /// The document as it is now, or the file on disk if it is not open.
    async fn revision(&self, uri: &Url) -> Result<Revision> {
        if let Some(revision) = self.session().visit(uri) {
            return Ok(revision.clone());
        }
        if session::config_path(uri).is_some() {
            return Ok(Revision::detached(uri.clone(), Setup::default(), Inputs::default()));
        }
        let path = path_of(uri).ok_or_else(|| Error::invalid_params(format!("{uri} is neither open nor a file")))?;
        let (setup, unsaved) = {
            let session = self.session();
            (session.setup_for(Some(&path)), session.unsaved())
        };
        let inputs = worker::run(move |_| {
            let inputs = files::inputs(&path, files::read(&path));
            Inputs { modules: files::modules(&path, &inputs, &unsaved), ..inputs }
        })
        .await?;
        Ok(Revision::detached(uri.clone(), setup, inputs))
    }

    /// Answers for the text at the time of the request, even if edits follow, as the specification asks.
    async fn answer<T, F>(&self, uri: &Url, feature: F) -> Result<T>
    where
        T: Send + 'static,
        F: FnOnce(&View<'_>) -> T + Clone + Send + 'static,
    {
        let (peer, revision) = (self.peer(), self.revision(uri).await?);
        match revision.query(View::job(&peer, &revision, feature.clone())).await {
            Err(error) if error.code == ErrorCode::ContentModified => {
                revision.query_to_the_end(View::job(&peer, &revision, feature)).await
            }
            result => result,
        }
    }

    async fn answer_at<T: Send + 'static>(
        &self,
        TextDocumentPositionParams { text_document, position }: TextDocumentPositionParams,
        feature: fn(&View<'_>, Position) -> T,
    ) -> Result<T> {
        self.answer(&text_document.uri, move |view| feature(view, position)).await
    }

    /// For what may take as long as a check, and what clients ask for again after each edit anyway.
    pub(super) async fn answer_unless_edited<T: Send + 'static>(
        &self,
        uri: &Url,
        feature: impl FnOnce(&View<'_>) -> T + Send + 'static,
    ) -> Result<T> {
        let (peer, revision) = (self.peer(), self.revision(uri).await?);
        revision.query(View::job(&peer, &revision, feature)).await
    }

    fn fetch_configuration(&self) {
        let items = vec![ConfigurationItem { scope_uri: None, section: Some("gchor".to_owned()) }];
        let session = self.session.clone();
        self.peer().ask::<WorkspaceConfiguration>(ConfigurationParams { items }, move |answer| {
            if let Ok([section]) = answer.as_deref() {
                lock(&session).set_editor_settings(section);
            }
        });
    }

    pub(super) async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        lock(&self.running).remove(&params.token);
    }

    /// Runs `job` on the revision with progress, until it is done or the user cancels the request or the progress.
    pub(super) async fn run_command(
        &self,
        uri: &Url,
        task: Task,
        job: impl FnOnce(&Context<'_>) -> Result<Value> + Send + 'static,
    ) -> Result<Value> {
        let (peer, workspace) = (self.peer(), self.folders().into_iter().next());
        let revision = self.revision(uri).await?;
        if let Some(problem) = revision.inputs.read_problem.as_ref().filter(|it| it.code == Code::UnreadableFile) {
            return Err(request_failed(format!("cannot read {uri}: {}", problem.message)));
        }
        let (path, config, messenger) = (revision.path.clone(), revision.setup.config.clone(), peer.clone());
        let work = revision.query_to_the_end(View::job(&peer, &revision, move |view| {
            job(&Context {
                db: view.db,
                file: view.file,
                path: path.as_deref(),
                workspace: workspace.as_deref(),
                config: config.as_deref(),
                positions: view.positions,
                peer: &messenger,
            })
        }));

        let (cancel, cancelled) = oneshot::channel();
        lock(&self.running).retain(|_, cancel| !cancel.is_closed());
        lock(&self.running).insert(task.token.clone(), cancel);
        tokio::select! {
            _ = cancelled => Err(Error::request_cancelled()),
            result = task.report(&peer, work) => result?,
        }
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let mut session = self.session();
        let options = params.initialization_options.unwrap_or_default();
        session.peer.can = Arc::new(Capabilities::new(&params.capabilities.experimental.unwrap_or_default(), &options));
        let mut folders: Vec<Url> = params.workspace_folders.into_iter().flatten().map(|folder| folder.uri).collect();
        folders.extend(params.root_uri.filter(|_| folders.is_empty()));
        session.folders = folders.iter().filter_map(path_of).collect();
        session.set_initial_settings(&options);
        let info = ServerInfo { name: "gchor".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        Ok(InitializeResult { capabilities: session.peer.can.offer(), server_info: Some(info) })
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
            let watchers = json!({"watchers": [{"globPattern": format!("**/{}", config::FILE_NAME)}, {"globPattern": "**/*.{scr,nuscr}"}]});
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

    async fn diagnostic(&self, params: DocumentDiagnosticParams) -> Result<DocumentDiagnosticReportResult> {
        let revision = self.revision(&params.text_document.uri).await?;
        let items = session::diagnose(&self.peer(), &revision).await.map_err(|error| match error.code {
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
        self.answer_unless_edited(&text_document.uri, move |view| Some(offers::code_actions(view, range, &context)))
            .await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.answer_at(params.text_document_position_params, semantic::hover).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.answer_unless_edited(&params.text_document.uri, offers::code_lenses).await.map(Some)
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let InlayHintParams { text_document, range, .. } = params;
        self.answer_unless_edited(&text_document.uri, move |view| Some(semantic::inlay_hints(view, range))).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        if session::config_path(&text_document.uri).is_some() {
            return Ok(None);
        }
        let by_space = params.context.is_some_and(|it| it.trigger_kind == CompletionTriggerKind::TRIGGER_CHARACTER);
        self.answer(&text_document.uri, move |view| editing::completion(view, position, by_space)).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.answer_at(params.text_document_position_params, editing::signature_help).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.answer_at(params.text_document_position_params, editing::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let declaration = params.context.include_declaration;
        self.answer(&text_document.uri, move |view| editing::references(view, position, declaration)).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.answer_at(params.text_document_position_params, editing::highlights).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.answer_at(params, editing::prepare_rename).await?
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        self.answer(&text_document.uri, move |view| editing::rename(view, position, &params.new_name)).await?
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
        self.answer(&params.text_document.uri, move |view| structure::selection_ranges(view, &params.positions)).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.answer(&params.text_document.uri, |view| Some(structure::semantic_tokens(view, None).into())).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let range = Some(params.range);
        self.answer(&params.text_document.uri, move |view| Some(structure::semantic_tokens(view, range).into())).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        let open = self.session().revisions().map(|open| (open.uri.clone(), open.inputs.text.clone())).collect();
        let (folders, unit) = (self.folders(), self.peer().can.unit);
        worker::run(move |cancel| Some(structure::workspace_symbols(&params.query, open, &folders, unit, cancel))).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let arguments = params.arguments.into_iter().next().filter(|first| !first.is_null()).unwrap_or(json!({}));
        if params.command == commands::EXPLAIN {
            return commands::explain(&self.peer(), &arguments).map(Some);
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
        self.run_command(&uri, task, move |context| run(context, &arguments)).await.map(Some)
    }
}

/// lsp-types has this code only among its proposed features.
const SERVER_CANCELLED: i64 = -32802;
