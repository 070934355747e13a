//! Completing the path of an import, adding a missing one, and following a file that moves.

use std::path::{Path, PathBuf};

use gchor_analysis::{Analysis, Code, Edit, Elsewhere, Inputs, LineIndex, Unit};
use rowan::{TextRange, TextSize};
use tower_lsp::lsp_types::*;

use super::diagnostics::code;
use super::{FileEdits, Snapshot, edit_of};
use crate::files;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert::Positions;
use crate::lsp::document::path_of;
use crate::lsp::workspace::Workspace;

/// A menu with more files to import from helps nobody, so only the nearest are offered.
const MAX_IMPORT_FIXES: usize = 5;

impl Snapshot<'_> {
    pub(super) fn location_elsewhere(&self, Elsewhere { path, text, range }: &Elsewhere) -> Option<Location> {
        let positions = Positions { lines: &LineIndex::new(text), ..self.positions };
        Some(Location::new(self.workspace.document(path)?.0, positions.range(*range)))
    }

    /// Runs `search` with the files that may share a name with this one.
    pub(super) fn across_files<T>(&self, search: impl FnOnce(&gchor_analysis::Workspace<'_>) -> T) -> T {
        let others = || self.resolved.map(|own| self.workspace.linked_files(own)).unwrap_or_default();
        search(&gchor_analysis::Workspace { path: self.resolved.unwrap_or(Path::new("")), others: &others })
    }
}

/// `edits` to the file at the resolved `path`, whose text is `text`.
pub(super) fn file_edits(
    workspace: &Workspace,
    unit: Unit,
    path: &Path,
    text: &str,
    edits: Vec<Edit>,
) -> Option<FileEdits> {
    let positions = Positions { lines: &LineIndex::new(text), unit };
    let (uri, version) = workspace.document(path)?;
    Some((uri, version, edits.into_iter().map(|edit| positions.edit(edit)).collect()))
}

/// The `.gc` files and the folders that can go on the path at `offset`. `None` outside the quotes of an import.
pub(super) fn path_completions(snapshot: &Snapshot<'_>, offset: TextSize) -> Option<Vec<CompletionItem>> {
    let (typed, range) = snapshot.analysis.typed_import_folder(offset)?;
    let Some(own) = snapshot.resolved else { return Some(Vec::new()) };
    let entries = std::fs::read_dir(own.parent()?.join(typed)).into_iter().flatten().flatten();
    let item = |path: PathBuf| {
        let name = path.file_name()?.to_str()?;
        let (label, kind) = if name.starts_with('.') || name.contains(['"', '\\']) {
            return None;
        } else if path.is_dir() {
            (format!("{name}/"), CompletionItemKind::FOLDER)
        } else if files::is_gc(&path) && files::resolve(&path) != own {
            (name.to_owned(), CompletionItemKind::FILE)
        } else {
            return None;
        };
        Some(CompletionItem {
            sort_text: Some(format!("{}{label}", u8::from(kind == CompletionItemKind::FOLDER))),
            text_edit: Some(TextEdit::new(snapshot.positions.range(range), label.clone()).into()),
            kind: Some(kind),
            label,
            ..CompletionItem::default()
        })
    };
    let mut items: Vec<_> = entries.filter_map(|entry| item(entry.path())).collect();
    items.sort_by(|a, b| a.sort_text.cmp(&b.sort_text));
    Some(items)
}

/// For a call without a definition at `range`, a fix for each file that has one and can be imported without a cycle.
pub(super) fn import_fixes(snapshot: &Snapshot<'_>, range: TextRange, context: &CodeActionContext) -> Vec<CodeAction> {
    let (Some(name), Some(own)) = (snapshot.analysis.undefined_call(range), snapshot.resolved) else {
        return Vec::new();
    };
    let can_import = |(path, inputs): &(PathBuf, Inputs)| {
        let makes_cycle = path == own || inputs.modules.paths().any(|imported| imported == own);
        !makes_cycle && inputs.text.contains("let") && Analysis::new(inputs.clone()).exports(&name)
    };
    let holders = snapshot.workspace.files(own).into_iter().filter(can_import);
    let mut paths: Vec<_> = holders.filter_map(|(path, _)| files::import_path(own, &path)).collect();
    paths.sort_by_key(|path| path.matches('/').count());

    let fixed = Some(code(Code::UndefinedDefinition));
    let fix = |path: &String| {
        Some(CodeAction {
            title: format!("Import `{name}` from \"{path}\""),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(context.diagnostics.iter().filter(|shown| shown.code == fixed).cloned().collect()),
            edit: Some(snapshot.workspace_edit(vec![snapshot.analysis.add_import(path)?])),
            is_preferred: if snapshot.can.preferred_actions { Some(paths.len() == 1) } else { None },
            ..CodeAction::default()
        })
    };
    paths.iter().take(MAX_IMPORT_FIXES).filter_map(fix).collect()
}

/// The edits that keep every import right once these files or folders are renamed, also the imports in those files.
pub(in crate::lsp) fn before_renames(
    workspace: &Workspace,
    renames: &[FileRename],
    can: &Capabilities,
) -> Option<WorkspaceEdit> {
    let path = |uri: &str| Some(files::resolve(&path_of(&Url::parse(uri).ok()?)?));
    let moves: Vec<_> = renames.iter().filter_map(|it| Some((path(&it.old_uri)?, path(&it.new_uri)?))).collect();
    let moved = |path: &Path| {
        let after = moves.iter().find_map(|(old, new)| Some(new.iter().chain(path.strip_prefix(old).ok()?).collect()));
        after.unwrap_or_else(|| path.to_owned())
    };
    let mut changed = Vec::new();
    for (importer, inputs) in workspace.files(&moves.first()?.0) {
        if inputs.modules.paths().next().is_none() {
            continue;
        }
        let (analysis, new_importer) = (Analysis::new(inputs), moved(&importer));
        let mut edits = Vec::new();
        for import in analysis.import_paths() {
            let target = files::resolve(&importer.with_file_name(&import.path));
            let new_target = moved(&target);
            let is_affected = (&new_importer, &new_target) != (&importer, &target);
            if is_affected && files::normalized(&new_importer.with_file_name(&import.path)) != new_target {
                edits.extend(files::import_path(&new_importer, &new_target).map(|path| import.changed_to(&path)));
            }
        }
        if !edits.is_empty() {
            changed.extend(file_edits(workspace, can.unit, &importer, analysis.text(), edits));
        }
    }
    if changed.is_empty() { None } else { Some(edit_of(can, changed)) }
}
