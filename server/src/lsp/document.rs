//! A text that the client has open, and its revisions.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use gchor_analysis::{Analysis, Config, Inputs, LineIndex, Modules, Notation, Settings, Unit};
use tokio::sync::watch;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{TextDocumentContentChangeEvent, Url};

use super::convert::Positions;
use super::head::Head;
use super::worker;
use crate::files::{self, MAX_BYTES, ReadError};

/// salsa keeps the result for each key that a query was ever called with, such as a half-typed name. Starting afresh
/// after this many revisions bounds that.
const REVISIONS_PER_DATABASE: u32 = 256;

/// The same for all spellings of a URI, such as `file:///c%3A/x.gc` and `file:///C:/x.gc`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(Vec<u8>);

impl Key {
    pub(super) fn of(uri: &Url) -> Self {
        if uri.scheme() != "file" {
            return Self(uri.as_str().into());
        }
        let mut path: Vec<u8> = percent_encoding::percent_decode_str(uri.path()).collect();
        if let [b'/', drive, b':', ..] = path.as_mut_slice() {
            drive.make_ascii_lowercase();
        }
        Self([b"file://", uri.host_str().unwrap_or_default().as_bytes(), &path].concat())
    }
}

/// `None` for a buffer that is not a file. Neovim calls such a buffer `file://`.
pub(super) fn path_of(uri: &Url) -> Option<PathBuf> {
    uri.to_file_path().ok().filter(|path| uri.scheme() == "file" && path.file_name().is_some())
}

/// Applies each change to the result of the one before.
pub(super) fn apply(text: &str, changes: Vec<TextDocumentContentChangeEvent>, unit: Unit) -> Arc<str> {
    let mut text = text.to_owned();
    let mut lines = LineIndex::new("");
    // Editors list changes from the bottom up, and then one index serves them all.
    let mut valid_lines = 0;
    for change in changes {
        let Some(range) = change.range else {
            (text, valid_lines) = (change.text, 0);
            continue;
        };
        if range.start.line.max(range.end.line) >= valid_lines {
            lines = LineIndex::new(&text);
        }
        let range = Positions { lines: &lines, unit }.text_range(range);
        valid_lines = lines.position(range.start(), unit).line;
        text.replace_range(std::ops::Range::<usize>::from(range), &change.text);
    }
    text.into()
}

/// What `gchor.toml` and the editor say of a document.
#[derive(Clone, Default)]
pub(super) struct Setup {
    /// The nearest `gchor.toml`.
    pub(super) config: Option<Arc<Config>>,
    pub(super) editor: Settings,
    pub(super) branch_lenses: bool,
    /// Whether the lens that compares with `HEAD` is turned off.
    pub(super) hides_rollout: bool,
    /// Whether even quiet diagrams get their diagnostics.
    pub(super) reports_all: bool,
}

impl Setup {
    fn apply_to(&self, inputs: &mut Inputs) {
        inputs.surroundings.editor = self.editor;
        inputs.configure(self.config.as_deref());
    }
}

/// One text with one set of settings.
#[derive(Clone)]
pub(super) struct Revision {
    /// As the client spells it.
    pub(super) uri: Url,
    pub(super) path: Option<PathBuf>,
    /// The same path as imports know it.
    pub(super) resolved: Option<PathBuf>,
    /// `None` for a file that is not open.
    pub(super) version: Option<i32>,
    pub(super) setup: Setup,
    pub(super) inputs: Inputs,
    pub(super) head: Head,
    /// What this shares with the other revisions of an open document.
    live: Option<Live>,
}

#[derive(Clone)]
struct Live {
    cache: Arc<Mutex<Cache>>,
    /// Closes when the revision is superseded.
    current: watch::Receiver<()>,
}

#[derive(Default)]
struct Cache {
    analysis: Option<Analysis>,
    /// The number of revisions since `analysis` was made.
    age: u32,
    latest: Option<watch::Receiver<()>>,
    /// Shared with each command that is running on `analysis`.
    pin: Arc<()>,
}

pub(super) struct Document {
    /// Kept here too, since a text over the limit is not among the inputs.
    pub(super) text: Arc<str>,
    pub(super) revision: Revision,
    cache: Arc<Mutex<Cache>>,
    current: watch::Sender<()>,
}

impl Document {
    pub(super) fn new(uri: Url, notation: Notation, version: i32, text: Arc<str>) -> Self {
        let revision = Revision::detached(uri, Setup::default(), Inputs { notation, ..Inputs::default() });
        let current = watch::Sender::new(());
        let mut document = Self { text: Arc::default(), revision, cache: Arc::default(), current };
        document.set_text(version, text);
        document
    }

    pub(super) fn set_text(&mut self, version: i32, text: Arc<str>) {
        let inputs = &mut self.revision.inputs;
        (inputs.text, inputs.read_problem) = if text.len() > MAX_BYTES {
            (Arc::default(), Some(ReadError::TooLarge(MAX_BYTES).diagnostic()))
        } else {
            (text.clone(), None)
        };
        (self.text, self.revision.version) = (text, Some(version));
        self.supersede();
    }

    /// Returns whether that changes any answer.
    pub(super) fn configure(&mut self, setup: Setup) -> bool {
        let Revision { inputs, setup: old, .. } = &mut self.revision;
        let (surroundings, components) = (inputs.surroundings, std::mem::take(&mut inputs.components));
        setup.apply_to(inputs);
        let changed = (surroundings, &components) != (inputs.surroundings, &inputs.components)
            || (old.branch_lenses, old.hides_rollout, old.reports_all)
                != (setup.branch_lenses, setup.hides_rollout, setup.reports_all);
        self.revision.setup = setup;
        if changed {
            self.supersede();
        }
        changed
    }

    /// Returns whether what it imports has changed.
    pub(super) fn link(&mut self, modules: Modules) -> bool {
        let changed = self.revision.inputs.modules != modules;
        if changed {
            self.revision.inputs.modules = modules;
            self.supersede();
        }
        changed
    }

    fn supersede(&mut self) {
        self.current = watch::Sender::new(());
        self.revision.live = Some(Live { cache: self.cache.clone(), current: self.current.subscribe() });
    }
}

impl Revision {
    /// A revision that no edit supersedes.
    pub(super) fn detached(uri: Url, setup: Setup, mut inputs: Inputs) -> Self {
        setup.apply_to(&mut inputs);
        let path = path_of(&uri);
        Self {
            resolved: path.as_deref().map(files::resolve),
            path,
            uri,
            version: None,
            setup,
            inputs,
            head: Head::default(),
            live: None,
        }
    }

    /// Whether it imports the file at the resolved `path`, or would if that existed.
    pub(super) fn imports(&self, path: Option<&Path>) -> bool {
        self.inputs.modules.paths().any(|imported| Some(imported) == path)
    }

    /// Runs `job` on a worker, with the results that earlier jobs left. As soon as the revision is superseded, the job
    /// is cancelled and this fails with "content modified".
    pub(super) async fn query<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Analysis) -> T + Send + 'static,
    ) -> Result<T> {
        let Some(live) = self.live.clone() else { return self.query_to_the_end(job).await };
        let (mut current, inputs) = (live.current.clone(), self.inputs.clone());
        let work = worker::run(move |cancellation| {
            let (analysis, _) = live.snapshot(inputs).ok_or_else(Error::content_modified)?;
            cancellation.extend_to(&analysis);
            Ok(job(&analysis))
        });
        tokio::select! {
            biased;
            _ = current.changed() => Err(Error::content_modified()),
            result = work => result?,
        }
    }

    /// Like [`query`](Self::query), but the job neither delays edits nor is cancelled by them.
    pub(super) async fn query_to_the_end<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Analysis) -> T + Send + 'static,
    ) -> Result<T> {
        let (live, inputs) = (self.live.clone(), self.inputs.clone());
        worker::run(move |cancellation| {
            let shared = live.and_then(|live| live.snapshot(inputs.clone()));
            let (analysis, _pin) = shared.unwrap_or_else(|| (Analysis::new(inputs), Arc::default()));
            cancellation.extend_to(&analysis);
            job(&analysis)
        })
        .await
    }
}

impl Live {
    /// The first job on a revision writes it to the database, which waits for the cancelled jobs on earlier ones. That
    /// keeps the main loop from ever waiting, and skips the revisions that nobody asked about.
    ///
    /// While a job keeps the second result, later revisions leave this database alone and get a new one.
    fn snapshot(&self, inputs: Inputs) -> Option<(Analysis, Arc<()>)> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        self.current.has_changed().ok()?;
        if !cache.latest.as_ref().is_some_and(|latest| latest.same_channel(&self.current)) {
            cache.latest = Some(self.current.clone());
            cache.age = (cache.age + 1) % REVISIONS_PER_DATABASE;
            let reusable = cache.age != 0 && Arc::strong_count(&cache.pin) == 1;
            match &mut cache.analysis {
                Some(analysis) if reusable => analysis.update(inputs),
                _ => (cache.analysis, cache.pin) = (Some(Analysis::new(inputs)), Arc::default()),
            }
        }
        Some((cache.analysis.clone()?, cache.pin.clone()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_file_have_one_key() {
        let key = |uri| Key::of(&Url::parse(uri).unwrap());
        assert_eq!(key("file:///c%3A/my%20x.gc"), key("file:///C:/my x.gc"));
        assert_eq!(key("file://localhost/caf%c3%a9.gc"), key("file:///café.gc"));
        assert_ne!(key("file:///c:/x.gc"), key("file:///c:/X.gc"));
        assert_ne!(key("git:/x.gc?ref=a"), key("git:/x.gc?ref=b"));
    }
}
