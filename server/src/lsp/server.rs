//! The server's state, and the ways in which a request gets its answer from a worker.

mod handlers;
mod offer;
mod rollout;
mod tokens;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gchor_analysis::{Code, Inputs};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tokio::sync::oneshot;
use tower_lsp::Client;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::request::WorkspaceConfiguration;
use tower_lsp::lsp_types::*;

use super::context::{Context, request_failed};
use super::document::{Revision, Setup, path_of};
use super::features::Snapshot;
use super::features::config_file::ConfigFile;
use super::peer::Peer;
use super::progress::Task;
use super::session::{self, Session};
use super::transport::Outbox;
use super::worker;
use crate::files;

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

    fn config_file(&self, uri: &Url) -> Option<ConfigFile> {
        self.session().config_file(uri)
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
        let (setup, workspace) = {
            let session = self.session();
            (session.setup_for(Some(&path)), session.workspace())
        };
        let inputs =
            worker::run(move |_| files::inputs_among(&mut workspace.disk(), &path, files::read(&path))).await?;
        Ok(Revision::detached(uri.clone(), setup, inputs))
    }

    /// Answers for the text at the time of the request, even if edits follow, as the specification asks.
    async fn answer<T, F>(&self, uri: &Url, feature: F) -> Result<T>
    where
        T: Send + 'static,
        F: FnOnce(&Snapshot<'_>) -> T + Clone + Send + 'static,
    {
        let (peer, revision) = (self.peer(), self.revision(uri).await?);
        let workspace = self.session().workspace();
        match revision.query(Snapshot::job(&peer, &revision, workspace.clone(), feature.clone())).await {
            Err(error) if error.code == ErrorCode::ContentModified => {
                revision.query_to_the_end(Snapshot::job(&peer, &revision, workspace, feature)).await
            }
            result => result,
        }
    }

    /// For what may take as long as a check, and what clients ask for again after each edit anyway.
    pub(super) async fn answer_unless_edited<T: Send + 'static>(
        &self,
        uri: &Url,
        feature: impl FnOnce(&Snapshot<'_>) -> T + Send + 'static,
    ) -> Result<T> {
        let (peer, revision) = (self.peer(), self.revision(uri).await?);
        let workspace = self.session().workspace();
        revision.query(Snapshot::job(&peer, &revision, workspace, feature)).await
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
        mut task: Task,
        job: impl FnOnce(&Context<'_>) -> Result<Value> + Send + 'static,
    ) -> Result<Value> {
        let (peer, workspace) = (self.peer(), self.folders().into_iter().next());
        let revision = self.revision(uri).await?;
        if let Some(problem) = revision.inputs.read_problem.as_ref().filter(|it| it.code == Code::UnreadableFile) {
            return Err(request_failed(format!("cannot read {uri}: {}", problem.message)));
        }
        let (path, setup, messenger) = (revision.path.clone(), revision.setup.clone(), peer.clone());
        let progress = task.progress();
        let (files, head, resolved) = (self.session().workspace(), revision.head.clone(), revision.resolved.clone());
        let work = revision.query_to_the_end(Snapshot::job(&peer, &revision, files, move |snapshot| {
            job(&Context {
                analysis: snapshot.analysis,
                path: path.as_deref(),
                workspace: workspace.as_deref(),
                config: setup.config.as_deref(),
                reports_all: setup.reports_all,
                positions: snapshot.positions,
                peer: &messenger,
                committed: &|| head.read(resolved.as_deref()?, setup.editor),
                progress: &progress,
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
