//! The modules that a Scribble file imports.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The text of each module that a file imports, directly or not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modules {
    /// Each place that was tried, with what was there.
    tried: BTreeMap<PathBuf, Option<Arc<str>>>,
}

impl Modules {
    /// Follows the imports of `text`, which is at `path`.
    pub fn load(_path: &Path, _text: &str, _read: &mut dyn FnMut(&Path) -> Option<String>) -> Self {
        Self::default()
    }

    /// The files that were asked for, whether or not they were found.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.tried.keys().map(PathBuf::as_path)
    }
}
