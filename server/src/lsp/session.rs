//! What the client has said so far: its documents, its folders and its settings.

mod configs;
mod publishing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_analysis::{Config, Inputs, Notation};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp::lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest, WorkspaceDiagnosticRefresh};
use tower_lsp::lsp_types::{MessageType, TextDocumentContentChangeEvent, TextDocumentItem, Url};

use self::configs::Configs;
pub(super) use self::configs::config_path;
use self::publishing::check;
pub(super) use self::publishing::diagnose;
use super::document::{self, Document, Key, Revision, Setup};
use super::features::config_file::ConfigFile;
use super::head::Head;
use super::peer::Peer;
use super::preferences::Preferences;
use super::workspace::{OpenFile, Workspace};
use crate::files::Disk;
use crate::{config, project};

pub(super) struct Session {
    pub(super) peer: Peer,
    pub(super) folders: Vec<PathBuf>,
    pub(super) is_shut_down: bool,
    /// The open choreography that the client spoke of last.
    pub(super) active: Option<Url>,
    /// From `initializationOptions`.
    initial: Preferences,
    /// From the client's configuration, which overrules the former.
    configured: Preferences,
    /// The open choreographies.
    documents: FxHashMap<Key, Document>,
    configs: Configs,
}

/// What the open documents depend on and the client does not have open, as it was last read.
pub(super) struct Dependencies {
    /// Each place that was searched for a `gchor.toml`, with what was there.
    configs: FxHashMap<PathBuf, Option<Arc<Config>>>,
    /// The open files that have imports.
    importers: Vec<(PathBuf, Inputs)>,
    workspace: Workspace,
    heads: Vec<Head>,
}

impl Dependencies {
    /// Reads them all again.
    pub(super) fn have_changed(&self) -> bool {
        let mut disk = self.workspace.disk();
        self.configs.iter().any(|(path, known)| config::load(path) != *known)
            || self.importers.iter().any(|(path, inputs)| disk.modules(path, inputs) != inputs.modules)
            || self.heads.iter().any(Head::has_moved)
    }
}

impl Session {
    pub(super) fn new(peer: Peer) -> Self {
        Self {
            peer,
            folders: Vec::new(),
            is_shut_down: false,
            active: None,
            initial: Preferences::default(),
            configured: Preferences::default(),
            documents: FxHashMap::default(),
            configs: Configs::default(),
        }
    }

    /// The document as it is now, which also makes it the active one.
    pub(super) fn visit(&mut self, uri: &Url) -> Option<&Revision> {
        let revision = &self.documents.get(&Key::of(uri))?.revision;
        self.active = Some(revision.uri.clone());
        Some(revision)
    }

    pub(super) fn revisions(&self) -> impl Iterator<Item = &Revision> {
        self.documents.values().map(|document| &document.revision)
    }

    /// The open documents that are files.
    pub(super) fn unsaved(&self) -> Vec<(PathBuf, Inputs)> {
        self.revisions().filter_map(|revision| Some((revision.path.clone()?, revision.inputs.clone()))).collect()
    }

    /// `None` unless `uri` is that of a `gchor.toml` that is open or can be read.
    pub(super) fn config_file(&self, uri: &Url) -> Option<ConfigFile> {
        let config = self.configs.load(&config_path(uri)?)?;
        Some(ConfigFile { config, unsaved: self.unsaved(), can: self.peer.can.clone() })
    }

    pub(super) fn open(&mut self, TextDocumentItem { uri, version, text, language_id }: TextDocumentItem) {
        if let Some(path) = config_path(&uri) {
            self.configs.open.insert(path, text.into());
            return self.reconfigure();
        }
        let notation = Notation::of_path(Path::new(uri.path())).or(Notation::of_language(&language_id));
        let mut document = Document::new(uri.clone(), notation.unwrap_or_default(), version, text.into());
        let setup = self.setup_for(document.revision.path.as_deref());
        let is_news = setup.config.as_ref().is_some_and(|config| !self.configs.is_in_use(config));
        document.configure(setup);
        if let Some(replaced) = self.documents.insert(Key::of(&uri), document).filter(|old| old.revision.uri != uri) {
            self.clear(replaced.revision.uri);
        }
        self.edited(&uri);
        if is_news {
            self.reconfigure();
        }
    }

    pub(super) fn change(&mut self, uri: &Url, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let unit = self.peer.can.unit;
        if let Some(document) = self.documents.get_mut(&Key::of(uri)) {
            document.set_text(version, document::apply(&document.text, changes, unit));
            self.edited(uri);
        } else if let Some(text) = config_path(uri).and_then(|path| self.configs.open.get_mut(&path)) {
            *text = document::apply(text, changes, unit);
            self.reconfigure();
        } else {
            tracing::warn!("the client changed {uri}, which is not open");
        }
    }

    /// Checks the document, and those that import it.
    fn edited(&mut self, uri: &Url) {
        let (key, peer) = (Key::of(uri), self.peer.clone());
        let path = self.visit(uri).and_then(|revision| revision.resolved.clone());
        let is_affected = |revision: &Revision| revision.resolved == path || revision.imports(path.as_deref());
        // An edit reads no file again. Changes on disk come from the client's watchers, or from polling.
        let workspace = self.workspace();
        let mut disk = workspace.disk();
        self.revisions().filter(|it| is_affected(it)).for_each(|revision| disk.reuse(&revision.inputs.modules));
        let mut importers = self.relink(disk, is_affected);
        importers.retain(|importer| *importer != key);
        self.recheck(&importers);
        self.documents.get(&key).inspect(|document| check(&peer, &document.revision, &workspace));
        self.configs.are_stale = true;
    }

    pub(super) fn close(&mut self, uri: &Url) {
        let mut matters = config_path(uri).is_some_and(|path| self.configs.open.remove(&path).is_some());
        if let Some(Document { revision, .. }) = self.documents.remove(&Key::of(uri)) {
            matters = revision.setup.config.is_some()
                || self.revisions().any(|other| other.imports(revision.resolved.as_deref()));
            self.active.take_if(|active| *active == revision.uri);
            self.clear(revision.uri);
        }
        if matters {
            self.reconfigure();
        }
    }

    fn clear(&self, uri: Url) {
        if !self.peer.can.pulls_diagnostics {
            self.peer.publish(uri, None, Vec::new());
        }
    }

    /// What the nearest `gchor.toml` and the editor say of a file.
    pub(super) fn setup_for(&self, file: Option<&Path>) -> Setup {
        self.setup(file, self.configs.nearest(file, &mut FxHashMap::default()))
    }

    fn setup(&self, file: Option<&Path>, config: Option<Arc<Config>>) -> Setup {
        let preferences = self.configured.or(self.initial);
        let is_included = config.as_deref().zip(file).is_some_and(|(config, file)| crate::include::names(config, file));
        Setup {
            config,
            editor: preferences.settings,
            branch_lenses: preferences.branch_lenses == Some(true),
            hides_rollout: preferences.rollout_lens == Some(false),
            reports_all: is_included || preferences.markdown_diagnostics == Some(true),
        }
    }

    pub(super) fn workspace(&self) -> Workspace {
        Workspace { folders: self.folders.clone(), open: self.revisions().filter_map(OpenFile::of).collect() }
    }

    pub(super) fn dependencies(&self) -> Dependencies {
        let mut importers = self.unsaved();
        importers.retain(|(_, inputs)| inputs.modules.paths().next().is_some());
        let heads = self.revisions().map(|revision| revision.head.clone()).collect();
        Dependencies { heads, configs: self.configs.on_disk(self.revisions()), importers, workspace: self.workspace() }
    }

    /// Follows the imports of each `wanted` document anew, and returns the documents for which they have changed.
    fn relink(&mut self, mut disk: Disk, wanted: impl Fn(&Revision) -> bool) -> Vec<Key> {
        let mut changed = Vec::new();
        for (key, document) in &mut self.documents {
            let Some(path) = &document.revision.path else { continue };
            if wanted(&document.revision) && document.link(disk.modules(path, &document.revision.inputs)) {
                changed.push(key.clone());
            }
        }
        changed
    }

    /// Finds each document's settings and imports anew, and brings the client up to date where they have changed.
    pub(super) fn reconfigure(&mut self) {
        if self.is_shut_down {
            return;
        }
        let mut changed = self.relink(self.workspace().disk(), |_| true);
        let mut seen = self.configs.unsaved();
        let setup = |revision: &Revision| {
            self.setup(revision.path.as_deref(), self.configs.nearest(revision.path.as_deref(), &mut seen))
        };
        let setups: Vec<_> = self.revisions().map(setup).collect();
        for ((key, document), setup) in self.documents.iter_mut().zip(setups) {
            if document.configure(setup) && !changed.contains(key) {
                changed.push(key.clone());
            }
        }
        self.configs.use_only(&self.peer, seen);
        self.recheck(&changed);
        let moved: Vec<_> = self.revisions().map(|revision| &revision.head).filter(|head| head.has_moved()).collect();
        moved.iter().for_each(|head| head.forget());
        if !moved.is_empty() && self.peer.can.refreshes_lenses {
            self.peer.ask::<CodeLensRefresh>((), drop);
        }
    }

    /// For documents whose answers have changed although their text has not.
    fn recheck(&self, changed: &[Key]) {
        let Peer { can, .. } = &self.peer;
        if changed.is_empty() {
            return;
        }
        let workspace = self.workspace();
        for document in changed.iter().filter_map(|key| self.documents.get(key)) {
            check(&self.peer, &document.revision, &workspace);
        }
        if can.refreshes_lenses {
            self.peer.ask::<CodeLensRefresh>((), drop);
        }
        if can.refreshes_hints {
            self.peer.ask::<InlayHintRefreshRequest>((), drop);
        }
        if can.pulls_diagnostics && can.refreshes_diagnostics {
            self.peer.ask::<WorkspaceDiagnosticRefresh>((), drop);
        }
    }

    /// The work of holding each `gchor.toml` against its choreographies, if any of them has changed since it was done.
    pub(super) fn audit(&mut self) -> Option<impl FnOnce() -> configs::Audit + use<>> {
        let (configs, unsaved) = (self.configs.take_stale()?, self.unsaved());
        Some(move || {
            let judge = |config: Arc<Config>| (project::diagnostics(&config, Vec::new(), &unsaved), config);
            configs.into_iter().map(judge).collect()
        })
    }

    pub(super) fn audited(&mut self, audit: configs::Audit) {
        if !self.is_shut_down {
            self.configs.audited(&self.peer, audit);
        }
    }

    pub(super) fn set_initial_settings(&mut self, value: &Value) {
        self.initial = self.read_preferences(value);
    }

    pub(super) fn set_editor_settings(&mut self, value: &Value) {
        self.configured = self.read_preferences(value);
        self.reconfigure();
    }

    fn read_preferences(&self, value: &Value) -> Preferences {
        let (preferences, mistakes) = Preferences::read(value);
        for mistake in mistakes {
            self.peer.show_message(MessageType::WARNING, format!("In the editor's settings for gchor: {mistake}"));
        }
        preferences
    }
}
