//! What the client has said so far: its documents, its folders and its settings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp::jsonrpc::ErrorCode;
use tower_lsp::lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest, WorkspaceDiagnosticRefresh};
use tower_lsp::lsp_types::{
    Diagnostic, DiagnosticSeverity, MessageType, TextDocumentContentChangeEvent, TextDocumentItem, Url,
};

use super::convert::Positions;
use super::document::{self, Document, Key, Revision};
use super::features::{self, View};
use super::peer::Peer;
use super::progress::Task;
use crate::config::{self, Config};
use gchor_analysis::db::{Notation, Surroundings};
use gchor_analysis::diagnostic::closest;
use gchor_analysis::line_index::LineIndex;
use gchor_analysis::settings::{KEYS, Settings};

pub(super) struct Session {
    pub(super) peer: Peer,
    pub(super) folders: Vec<PathBuf>,
    pub(super) is_shut_down: bool,
    /// From `initializationOptions`.
    pub(super) initial_settings: Settings,
    /// From the client's configuration, which overrules the former.
    editor_settings: Settings,
    /// The open choreographies.
    documents: FxHashMap<Key, Document>,
    /// The `gchor.toml` files that the client has open. Their unsaved text counts.
    open_configs: FxHashMap<PathBuf, Arc<str>>,
    /// The `gchor.toml` files that are open or apply to an open choreography. Exactly these have their diagnostics
    /// published.
    configs: FxHashMap<PathBuf, Arc<Config>>,
}

impl Session {
    pub(super) fn new(peer: Peer) -> Self {
        Self {
            peer,
            folders: Vec::new(),
            is_shut_down: false,
            initial_settings: Settings::default(),
            editor_settings: Settings::default(),
            documents: FxHashMap::default(),
            open_configs: FxHashMap::default(),
            configs: FxHashMap::default(),
        }
    }

    pub(super) fn revision(&self, uri: &Url) -> Option<&Revision> {
        self.documents.get(&Key::of(uri)).map(|document| &document.revision)
    }

    pub(super) fn revisions(&self) -> impl Iterator<Item = &Revision> {
        self.documents.values().map(|document| &document.revision)
    }

    pub(super) fn open(&mut self, TextDocumentItem { uri, version, text, language_id }: TextDocumentItem) {
        if let Some(path) = config_path(&uri) {
            self.open_configs.insert(path, text.into());
            return self.reconfigure();
        }
        let notation = Notation::of_path(Path::new(uri.path())).or(Notation::of_language(&language_id));
        let mut document = Document::new(uri.clone(), notation.unwrap_or_default(), version, text.into());
        let (config, surroundings) = self.settings_for(document.revision.path.as_deref());
        let is_news = config.as_ref().is_some_and(|config| self.configs.get(&config.path) != Some(config));
        document.configure(config, surroundings);
        check(&self.peer, &document.revision);
        if let Some(replaced) = self.documents.insert(Key::of(&uri), document).filter(|old| old.revision.uri != uri) {
            self.clear(replaced.revision.uri);
        }
        if is_news {
            self.reconfigure();
        }
    }

    pub(super) fn change(&mut self, uri: &Url, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let unit = self.peer.can.unit;
        if let Some(document) = self.documents.get_mut(&Key::of(uri)) {
            document.set_text(version, document::apply(&document.text, changes, unit));
            check(&self.peer, &document.revision);
        } else if let Some(text) = config_path(uri).and_then(|path| self.open_configs.get_mut(&path)) {
            *text = document::apply(text, changes, unit);
            self.reconfigure();
        } else {
            tracing::warn!("the client changed {uri}, which is not open");
        }
    }

    pub(super) fn close(&mut self, uri: &Url) {
        let mut used_config = config_path(uri).is_some_and(|path| self.open_configs.remove(&path).is_some());
        if let Some(document) = self.documents.remove(&Key::of(uri)) {
            used_config = document.revision.config.is_some();
            self.clear(document.revision.uri);
        }
        if used_config {
            self.reconfigure();
        }
    }

    fn clear(&self, uri: Url) {
        if !self.peer.can.pulls_diagnostics {
            self.peer.publish(uri, None, Vec::new());
        }
    }

    /// The nearest `gchor.toml`, and the settings that it and the editor give.
    pub(super) fn settings_for(&self, file: Option<&Path>) -> (Option<Arc<Config>>, Surroundings) {
        self.look_up(file, &mut FxHashMap::default())
    }

    fn look_up(
        &self,
        file: Option<&Path>,
        seen: &mut FxHashMap<PathBuf, Option<Arc<Config>>>,
    ) -> (Option<Arc<Config>>, Surroundings) {
        let mut candidates = file.into_iter().flat_map(config::candidates);
        let config = candidates.find_map(|path| seen.entry(path).or_insert_with_key(|path| self.load(path)).clone());
        let project = config.as_ref().map(|config| config.settings).unwrap_or_default();
        let editor = self.editor_settings.or(self.initial_settings);
        (config, Surroundings { project, editor, ..Surroundings::default() })
    }

    fn load(&self, path: &Path) -> Option<Arc<Config>> {
        match self.open_configs.get(path) {
            Some(text) => Some(Arc::new(Config::parse(path.to_owned(), text.to_string()))),
            None => config::load(path),
        }
    }

    /// Each place that was searched for a `gchor.toml` and that the client does not have open, with what was there.
    pub(super) fn configs_on_disk(&self) -> FxHashMap<PathBuf, Option<Arc<Config>>> {
        let mut known = FxHashMap::default();
        for revision in self.revisions() {
            for path in revision.path.iter().flat_map(|file| config::candidates(file)) {
                let found = revision.config.clone().filter(|config| config.path == path);
                let is_last = found.is_some();
                known.extend((!self.open_configs.contains_key(&path)).then_some((path, found)));
                if is_last {
                    break;
                }
            }
        }
        known
    }

    /// Finds each document's settings anew, and brings the client up to date where they have changed.
    pub(super) fn reconfigure(&mut self) {
        if self.is_shut_down {
            return;
        }
        let mut seen = self.open_configs.keys().map(|path| (path.clone(), self.load(path))).collect();
        let found: Vec<_> =
            self.revisions().map(|revision| self.look_up(revision.path.as_deref(), &mut seen)).collect();
        let mut changed = false;
        for (document, (config, surroundings)) in self.documents.values_mut().zip(found) {
            if document.configure(config, surroundings) {
                check(&self.peer, &document.revision);
                changed = true;
            }
        }
        self.publish_configs(seen.into_iter().filter_map(|(path, config)| Some((path, config?))).collect());

        let Peer { can, .. } = &self.peer;
        if changed && can.refreshes_lenses {
            self.peer.ask::<CodeLensRefresh>((), drop);
        }
        if changed && can.refreshes_hints {
            self.peer.ask::<InlayHintRefreshRequest>((), drop);
        }
        if changed && can.pulls_diagnostics && can.refreshes_diagnostics {
            self.peer.ask::<WorkspaceDiagnosticRefresh>((), drop);
        }
    }

    /// These are pushed to every client, since none would think of pulling them.
    fn publish_configs(&mut self, configs: FxHashMap<PathBuf, Arc<Config>>) {
        let old = std::mem::replace(&mut self.configs, configs);
        let faulty = |config: &&Arc<Config>| !config.diagnostics.is_empty();
        for path in self.configs.keys().chain(old.keys().filter(|path| !self.configs.contains_key(*path))) {
            let config = self.configs.get(path).filter(faulty);
            if config != old.get(path).filter(faulty)
                && let Ok(uri) = Url::from_file_path(path)
            {
                let diagnostics = config.map(|config| {
                    let positions = Positions { lines: &LineIndex::new(&config.text), unit: self.peer.can.unit };
                    let convert = |found| features::diagnostic(found, &uri, positions, &self.peer.can);
                    config.diagnostics.iter().map(convert).collect()
                });
                self.peer.publish(uri, None, diagnostics.unwrap_or_default());
            }
        }
    }

    pub(super) fn set_editor_settings(&mut self, value: &Value) {
        self.editor_settings = self.read_settings(value);
        self.reconfigure();
    }

    /// The settings in `value`, which may or may not wrap them in a `gchor` section. The user is told of mistakes.
    pub(super) fn read_settings(&self, value: &Value) -> Settings {
        let mut settings = Settings::default();
        for (key, value) in value.get("gchor").unwrap_or(value).as_object().into_iter().flatten() {
            // The section also holds the settings of the editor's own plug-in, so only a near miss is a mistake.
            if !value.is_null() && closest(key, KEYS).is_some() {
                let written = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                if let Err(error) = settings.set(key, &written) {
                    self.peer
                        .show_message(MessageType::WARNING, format!("In the editor's settings for gchor: {error}"));
                }
            }
        }
        settings
    }
}

pub(super) fn config_path(uri: &Url) -> Option<PathBuf> {
    document::path_of(uri).filter(|path| config::is_config(path))
}

/// Publishes the diagnostics of `revision`, unless it is superseded first.
fn check(peer: &Peer, revision: &Revision) {
    if peer.can.pulls_diagnostics {
        return;
    }
    let (peer, revision) = (peer.clone(), revision.clone());
    tokio::spawn(async move {
        // Edits arrive on this thread, so none can come between the end of the wait and the publication.
        let diagnostics = match diagnose(&peer, &revision).await {
            Ok(diagnostics) => diagnostics,
            Err(error) if error.code == ErrorCode::InternalError => {
                let severity = Some(DiagnosticSeverity::ERROR);
                vec![Diagnostic { severity, message: error.message.into(), ..Diagnostic::default() }]
            }
            Err(_) => return,
        };
        peer.publish(revision.uri, revision.version, diagnostics);
    });
}

pub(super) async fn diagnose(peer: &Peer, revision: &Revision) -> tower_lsp::jsonrpc::Result<Vec<Diagnostic>> {
    let name = revision.path.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
    let task = Task::new(format!("Checking {}", name.as_deref().unwrap_or("the choreography")));
    task.report(peer, revision.query(View::job(peer, revision, features::diagnostics))).await
}
