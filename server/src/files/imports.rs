//! The files that imports lead to, and the paths between them.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use gchor_analysis::{Files, Inputs, Modules, Source};
use rustc_hash::FxHashMap;

/// The files on disk, behind the texts that an editor has open. It reads each once, however many files import it.
#[derive(Default)]
pub(crate) struct Disk {
    /// By resolved path.
    texts: FxHashMap<PathBuf, Result<Source, String>>,
    resolved: FxHashMap<PathBuf, PathBuf>,
}

impl Disk {
    /// `open` holds texts by their resolved paths.
    pub(crate) fn behind(open: impl IntoIterator<Item = (PathBuf, Arc<str>)>) -> Self {
        let texts = open.into_iter().map(|(path, text)| (path, Ok(Source::new(text))));
        Self { texts: texts.collect(), ..Self::default() }
    }

    /// Takes the files of `modules` as still current, unless they are open.
    pub(crate) fn reuse(&mut self, modules: &Modules) {
        for (path, source) in modules.sources() {
            self.texts.entry(path.to_owned()).or_insert_with(|| Ok(source.clone()));
        }
    }

    /// What the file at `path`, which has these inputs, imports.
    pub(crate) fn modules(&mut self, path: &Path, inputs: &Inputs) -> Modules {
        Modules::follow(path, inputs.notation, &inputs.text, self)
    }
}

impl Files for Disk {
    fn resolve(&mut self, path: &Path) -> PathBuf {
        self.resolved.entry(path.to_owned()).or_insert_with(|| super::resolve(path)).clone()
    }

    fn read(&mut self, path: &Path) -> Result<Source, String> {
        let read = || {
            // A named pipe would block the reader for ever.
            if path.exists() && !path.is_file() {
                return Err("this is not a regular file".to_owned());
            }
            super::read(path).map(|file| Source::new(file.text.into())).map_err(|error| error.to_string())
        };
        self.texts.entry(path.to_owned()).or_insert_with(read).clone()
    }
}

/// What `importer` writes to import `target`. Both are resolved. `None` if no relative path leads there.
pub(crate) fn import_path(importer: &Path, target: &Path) -> Option<String> {
    let folder = importer.parent()?;
    let shared = folder.ancestors().find(|above| target.starts_with(above))?;
    let up = folder.strip_prefix(shared).ok()?.components().map(|_| Some(".."));
    let down = target.strip_prefix(shared).ok()?.iter().map(|part| part.to_str());
    Some(up.chain(down).collect::<Option<Vec<_>>>()?.join("/"))
}

/// `path` without `.` and `..`, found without looking at the disk.
pub(crate) fn normalized(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}
