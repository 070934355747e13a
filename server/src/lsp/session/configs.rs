//! The `gchor.toml` files that are open or apply to an open choreography, and their diagnostics.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_analysis::{Config, Diagnostic, LineIndex};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{self as lsp, Url};

use crate::config;
use crate::lsp::convert::Positions;
use crate::lsp::document::{self, Revision};
use crate::lsp::features;
use crate::lsp::peer::Peer;

/// The places that were tried, with what was there.
type Seen = FxHashMap<PathBuf, Option<Arc<Config>>>;

/// All that is wrong with some of them, which may take a search of their folders to find.
pub(in crate::lsp) type Audit = Vec<(Vec<Diagnostic>, Arc<Config>)>;

#[derive(Default)]
pub(super) struct Configs {
    /// Those that the client has open. Their unsaved text counts.
    pub(super) open: FxHashMap<PathBuf, Arc<str>>,
    /// Whether one of them, or a choreography, has changed since the last audit.
    pub(super) are_stale: bool,
    /// Each with the diagnostics that the client has.
    in_use: FxHashMap<PathBuf, (Arc<Config>, Vec<lsp::Diagnostic>)>,
}

pub(in crate::lsp) fn config_path(uri: &Url) -> Option<PathBuf> {
    document::path_of(uri).filter(|path| config::is_config(path))
}

impl Configs {
    pub(super) fn is_in_use(&self, config: &Arc<Config>) -> bool {
        self.in_use.get(&config.path).is_some_and(|(known, _)| known == config)
    }

    pub(super) fn unsaved(&self) -> Seen {
        self.open.keys().map(|path| (path.clone(), self.load(path))).collect()
    }

    pub(super) fn nearest(&self, file: Option<&Path>, seen: &mut Seen) -> Option<Arc<Config>> {
        let mut candidates = file.into_iter().flat_map(config::candidates);
        candidates.find_map(|path| seen.entry(path).or_insert_with_key(|path| self.load(path)).clone())
    }

    pub(super) fn load(&self, path: &Path) -> Option<Arc<Config>> {
        match self.open.get(path) {
            Some(text) => Some(Arc::new(Config::parse(path.to_owned(), text.to_string()))),
            None => config::load(path),
        }
    }

    /// Each place that was searched for one of `revisions` and that the client does not have open.
    pub(super) fn on_disk<'a>(&self, revisions: impl Iterator<Item = &'a Revision>) -> Seen {
        let mut known = Seen::default();
        for revision in revisions {
            for path in revision.path.iter().flat_map(|file| config::candidates(file)) {
                let found = revision.setup.config.clone().filter(|config| config.path == path);
                let is_last = found.is_some();
                if !self.open.contains_key(&path) {
                    known.insert(path, found);
                }
                if is_last {
                    break;
                }
            }
        }
        known
    }

    /// Publishes what is plain from the text of each that is new, and clears those that are out of use.
    pub(super) fn use_only(&mut self, peer: &Peer, seen: Seen) {
        let mut old = std::mem::take(&mut self.in_use);
        for config in seen.into_values().flatten() {
            let (was, mut shown) = old.remove(&config.path).unzip();
            let shown = shown.get_or_insert_default();
            if was.as_ref() != Some(&config) {
                publish(peer, &config, &config.diagnostics, shown);
            }
            self.in_use.insert(config.path.clone(), (config, std::mem::take(shown)));
        }
        old.into_values().for_each(|(config, mut shown)| publish(peer, &config, &[], &mut shown));
        self.are_stale = true;
    }

    pub(super) fn take_stale(&mut self) -> Option<Vec<Arc<Config>>> {
        let is_due = std::mem::take(&mut self.are_stale) && !self.in_use.is_empty();
        if is_due { Some(self.in_use.values().map(|(config, _)| config.clone()).collect()) } else { None }
    }

    pub(super) fn audited(&mut self, peer: &Peer, audit: Audit) {
        for (diagnostics, config) in audit {
            if let Some((_, shown)) = self.in_use.get_mut(&config.path).filter(|(current, _)| *current == config) {
                publish(peer, &config, &diagnostics, shown);
            }
        }
    }
}

/// These are pushed to every client, since none would think of pulling them.
fn publish(peer: &Peer, config: &Config, diagnostics: &[Diagnostic], shown: &mut Vec<lsp::Diagnostic>) {
    let Ok(uri) = Url::from_file_path(&config.path) else { return };
    let positions = Positions { lines: &LineIndex::new(&config.text), unit: peer.can.unit };
    let current = features::capped(diagnostics, &uri, positions, &peer.can);
    if current != *shown {
        *shown = current.clone();
        peer.publish(uri, None, current);
    }
}
