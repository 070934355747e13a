//! The files of the workspace, open or not, for the features that reach beyond one file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_analysis::{Files, Inputs, Notation};
use tower_lsp::lsp_types::Url;

use super::document::Revision;
use crate::files::{self, Disk};

/// The folders and the open documents, as they were when a request arrived. Its methods read the disk.
#[derive(Clone, Default)]
pub(super) struct Workspace {
    pub(super) folders: Vec<PathBuf>,
    pub(super) open: Arc<[OpenFile]>,
}

pub(super) struct OpenFile {
    /// Resolved.
    path: PathBuf,
    uri: Url,
    version: Option<i32>,
    notation: Notation,
    text: Arc<str>,
}

impl OpenFile {
    /// `None` for a buffer that is not a file.
    pub(super) fn of(revision: &Revision) -> Option<Self> {
        let Revision { resolved, uri, version, inputs, .. } = revision;
        let (path, text) = (resolved.clone()?, inputs.text.clone());
        Some(Self { path, uri: uri.clone(), version: *version, notation: inputs.notation, text })
    }
}

impl Workspace {
    pub(super) fn disk(&self) -> Disk {
        Disk::behind(self.open.iter().map(|file| (file.path.clone(), file.text.clone())))
    }

    /// How the client knows the file at the resolved `path`, and its version if it is open.
    pub(super) fn document(&self, path: &Path) -> Option<(Url, Option<i32>)> {
        if let Some(open) = self.open.iter().find(|file| file.path == path) {
            return Some((open.uri.clone(), open.version));
        }
        // A folder may have been opened through a link, and the client would take its real path for another file.
        let below = |folder: &PathBuf| Some(folder.join(path.strip_prefix(dunce::canonicalize(folder).ok()?).ok()?));
        let spelled = self.folders.iter().find_map(below);
        Some((Url::from_file_path(spelled.as_deref().unwrap_or(path)).ok()?, None))
    }

    /// Each `.gc` file, each Markdown file with imports, and all that these import, by resolved path.
    ///
    /// The folder of `around` is searched too if it lies outside the workspace.
    pub(super) fn files(&self, around: &Path) -> BTreeMap<PathBuf, Inputs> {
        let mut folders: Vec<_> = self.folders.iter().filter_map(|folder| dunce::canonicalize(folder).ok()).collect();
        if !folders.iter().any(|folder| around.starts_with(folder)) {
            folders.extend(around.parent().map(Path::to_owned));
        }
        let on_disk = folders.iter().flat_map(|folder| files::readable_in(folder).flatten());
        let mut pending: Vec<_> = on_disk.filter_map(|path| Some((Notation::of_path(&path)?, path))).collect();
        pending.extend(self.open.iter().map(|file| (file.notation, file.path.clone())));

        let (mut disk, mut found) = (self.disk(), BTreeMap::new());
        while let Some((notation, path)) = pending.pop() {
            if !matches!(notation, Notation::Gc | Notation::Markdown) || found.contains_key(&path) {
                continue;
            }
            let Ok(source) = disk.read(&path) else { continue };
            let mut inputs = Inputs { text: source.text().clone(), notation, ..Inputs::default() };
            inputs.modules = disk.modules(&path, &inputs);
            pending.extend(inputs.modules.sources().map(|(imported, _)| (Notation::Gc, imported.to_owned())));
            if notation == Notation::Gc || inputs.modules.paths().next().is_some() {
                found.insert(path, inputs);
            }
        }
        found
    }

    /// The files other than `own` that import something or are imported.
    pub(super) fn linked_files(&self, own: &Path) -> Vec<(PathBuf, Inputs)> {
        let all = self.files(own);
        let imported: rustc_hash::FxHashSet<_> = all.values().flat_map(|inputs| inputs.modules.paths()).collect();
        let is_linked =
            |path: &Path, inputs: &Inputs| inputs.modules.paths().next().is_some() || imported.contains(path);
        let linked = all.iter().filter(|(path, inputs)| *path != own && is_linked(path, inputs));
        linked.map(|(path, inputs)| (path.clone(), inputs.clone())).collect()
    }
}
