//! The definitions that a file sees through its imports.
//!
//! A file exports the definitions of its outermost `let`. Imports are not passed on: if `shop.gc` imports `pay.gc`,
//! which imports `retry.gc`, then `shop.gc` sees the definitions of `pay.gc` alone.

use rustc_hash::FxHashSet;

use super::{DefinitionId, Resolver};
use crate::ast::{Import, Let};
use crate::{Code, Diagnostic, Node, SyntaxKind as K, TextRange, TextSize};

/// One of several files that are resolved together. Their trees lie at offsets that do not overlap.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Module<'a> {
    pub root: Node<'a>,
    /// For each of its imports, the earlier module that it names. `None` if that could not be read.
    pub imports: Vec<Option<usize>>,
}

/// The `let` whose definitions a file exports.
pub(super) fn exporting_let(root: Node<'_>) -> Option<Let<'_>> {
    root.child_nodes().find_map(Let::cast)
}

impl<'a> Resolver<'a> {
    /// Puts the definitions that `module` imports in scope, and nothing else.
    pub(super) fn import(&mut self, module: &Module<'a>) {
        self.scope.clear();
        self.lacks_import = false;
        for (position, import) in Import::all(module.root).enumerate() {
            let Some(imported) = module.imports.get(position).copied().flatten() else {
                self.lacks_import = true;
                continue;
            };
            for id in self.exports[imported].clone() {
                let Some(name) = self.resolution.definition(id).name() else { continue };
                // An entry is shared by all importers, and each has to use it for itself.
                self.resolution.entries[id.index()].used = false;
                let first = *self.scope.entry(name.text()).or_insert(id);
                if first != id && !self.exports[imported].contains(&first) {
                    self.clash(import, id, first);
                }
            }
        }
    }

    fn clash(&mut self, import: Import<'a>, id: DefinitionId, first: DefinitionId) {
        let name = self.resolution.definition(id).name().map(|name| name.text()).unwrap_or_default();
        let message = format!("this file defines `{name}`, and so does one that is imported before it");
        let diagnostic = Diagnostic::new(Code::DuplicateDefinition, import.path_range(), message);
        self.resolution.diagnostics.push(diagnostic.related(self.name_range(first), "first defined here"));
        self.lacks_import = true;
    }

    /// Warns of each import of `module` that none of its calls needs.
    pub(super) fn report_unused_imports(&mut self, module: &Module<'a>) {
        let mut seen = FxHashSet::default();
        for (import, imported) in Import::all(module.root).zip(&module.imports) {
            let (Some(imported), Some(path)) = (*imported, import.path()) else { continue };
            let is_used = self.exports[imported].iter().any(|id| self.resolution.entries[id.index()].used);
            let message = if !seen.insert(imported) {
                format!("`{path}` is imported twice")
            } else if !is_used && !self.lacks_import {
                format!("no definition of `{path}` is used here")
            } else {
                continue;
            };
            let line = Diagnostic::new(Code::UnusedImport, with_line_end(module.root, import), message).repaired_by("");
            self.resolution.diagnostics.push(Diagnostic { range: import.range(), ..line });
        }
    }
}

/// The range of `import`, and the rest of its line if that is blank.
fn with_line_end(root: Node<'_>, import: Import<'_>) -> TextRange {
    let range = import.range();
    let after = root.token_at(range.end()).filter(|token| token.kind() == K::Whitespace);
    let length = after.map_or(0, |space| space.source().find('\n').map_or(space.source().len(), |at| at + 1));
    range.cover_offset(range.end() + TextSize::new(length as u32))
}
