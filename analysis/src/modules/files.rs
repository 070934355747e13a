//! How a host lends its files to the search for imports.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use gchor_syntax::Parse;

/// The files that a host has: those on disk, in an editor or in a revision of git.
pub trait Files {
    /// One spelling for all the paths that lead to the same file, whether or not that exists.
    fn resolve(&mut self, path: &Path) -> PathBuf;

    /// The text at a [resolved](Self::resolve) path, or why there is none. The reason does not name the file.
    fn read(&mut self, path: &Path) -> Result<Source, String>;
}

/// The text of an imported file. Its clones share one tree, so a file with many importers is parsed once.
#[derive(Clone, Debug)]
pub struct Source {
    text: Arc<str>,
    tree: Arc<OnceLock<Parse>>,
}

impl Source {
    pub fn new(text: Arc<str>) -> Self {
        Self { text, tree: Arc::default() }
    }

    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// Its tree as a `.gc` file.
    pub(super) fn tree(&self) -> &Parse {
        self.tree.get_or_init(|| gchor_syntax::parse(&self.text))
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.text, &other.text) || self.text == other.text
    }
}

impl Eq for Source {}
