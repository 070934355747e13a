//! What an editor asks of a file together with others.

use rowan::{TextRange, TextSize};

use super::Analysis;
use crate::diagnostic::Edit;
use crate::editing::imports::{self, ImportPath};
use crate::editing::rename::Renaming;
use crate::editing::workspace::{self, FileEdits, Workspace};
use crate::modules::Elsewhere;

impl Analysis {
    /// Whether it is a `.gc` file without `in`, whose definitions are for other files to import.
    pub fn has_only_definitions(&self) -> bool {
        self.tree().is_some_and(|tree| tree.has_only_definitions())
    }

    /// The paths after `import`, in a `.gc` file or the `gc` blocks of a Markdown file.
    pub fn import_paths(&self) -> Vec<ImportPath> {
        imports::paths(self.db(), self.file())
    }

    /// Inside the quotes of an import: the folder that is typed so far, and the range of the name after it.
    pub fn typed_import_folder(&self, offset: TextSize) -> Option<(&str, TextRange)> {
        imports::typed_folder(self.tree()?, offset)
    }

    /// Whether an importer of this file can call `name`.
    pub fn exports(&self, name: &str) -> bool {
        let mut definitions = self.tree().into_iter().flat_map(|tree| imports::exported(tree.root()));
        definitions.any(|definition| definition.name().is_some_and(|own| own.text() == name))
    }

    /// The name of a call that touches `range` and has no definition.
    pub fn undefined_call(&self, range: TextRange) -> Option<String> {
        self.tree()?;
        imports::undefined_call(self.db(), self.file(), range)
    }

    /// The edit that imports `path`.
    pub fn add_import(&self, path: &str) -> Option<Edit> {
        Some(imports::add(self.text(), self.tree()?, path))
    }

    /// Where other files have the name at `offset`, and whether they declare it there.
    pub fn references_elsewhere(&self, offset: TextSize, workspace: &Workspace<'_>) -> Vec<(Elsewhere, bool)> {
        if !self.is_gc() {
            return Vec::new();
        }
        workspace::references(self.db(), self.file(), offset, workspace)
    }

    /// Renames the name at `offset`, here and in each other file that shares it. The error says why that is refused.
    pub fn rename(
        &self,
        offset: TextSize,
        new_name: &str,
        workspace: &Workspace<'_>,
    ) -> Result<Option<(Renaming, Vec<FileEdits>)>, String> {
        if !self.is_gc() {
            return Ok(None);
        }
        workspace::rename(self.db(), self.file(), offset, new_name, workspace).map(Some)
    }
}
