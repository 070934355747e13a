//! A tree together with the trees of the files that it imports.

use gchor_syntax::ast::{Call, Import};
use gchor_syntax::{Element, Module, Node, Parse, Resolution};
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::gc::Targets;
use super::{Anchors, Joined};
use crate::diagnostic::{Code, Diagnostic};

/// A tree, and those that its imports lead to, at their offsets in the [joined text](super::joined).
pub(crate) struct Linked {
    own: Tree,
    /// Each after all that it imports.
    imported: Vec<Tree>,
    /// Each import that has failed, and the first syntax error of each imported file.
    errors: Vec<Diagnostic>,
}

struct Tree {
    start: TextSize,
    parse: Parse,
    /// For each import, an index of [`Linked::imported`].
    imports: Vec<Option<usize>>,
    /// The path of the own import that leads here.
    reached_by: TextRange,
}

impl Tree {
    fn root(&self) -> Node<'_> {
        self.parse.root_at(self.start)
    }

    fn module(&self) -> Module<'_> {
        Module { root: self.root(), imports: self.imports.clone() }
    }
}

impl Linked {
    pub(crate) fn new(parse: Parse, joined: Joined<'_>) -> Self {
        let files: Vec<_> = joined.files().collect();
        let own_targets = &joined.modules.gc.targets;

        // One block of a Markdown file may need only some of the files. Each file comes before its importers.
        let mut reached_by = vec![None; files.len()];
        for import in Import::all(parse.root()) {
            if let Some(&Ok(index)) = import.path().and_then(|path| own_targets.get(&*path)) {
                reached_by[index].get_or_insert(import.path_range());
            }
        }
        for (importer, (_, file)) in files.iter().enumerate().rev() {
            for &index in file.targets.values().flatten() {
                reached_by[index] = reached_by[index].or(reached_by[importer]);
            }
        }

        let (mut imported, mut errors, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        for ((range, file), reached_by) in files.into_iter().zip(reached_by) {
            numbers.push(imported.len());
            let Some(reached_by) = reached_by else { continue };
            let (start, parse) = (range.start(), file.source.tree().clone());
            if let Some(first) = parse.errors().first() {
                errors.push(Diagnostic::new(first.code.into(), &first.message, first.range + start));
            }
            let imports = link(parse.root_at(start), &file.targets, &numbers, &mut errors);
            imported.push(Tree { start, parse, imports, reached_by });
        }
        let imports = link(parse.root(), own_targets, &numbers, &mut errors);
        let own = Tree { start: TextSize::new(0), parse, imports, reached_by: TextRange::default() };
        Self { own, imported, errors }
    }

    pub(crate) fn parse(&self) -> &Parse {
        &self.own.parse
    }

    /// The root of the file that holds `offset`.
    pub(crate) fn root_around(&self, offset: TextSize) -> Node<'_> {
        self.imported.iter().rfind(|tree| tree.start <= offset).unwrap_or(&self.own).root()
    }

    /// The start of the file that the own import at `offset` names.
    pub(crate) fn import_target(&self, offset: TextSize) -> Option<TextSize> {
        let position = Import::all(self.own.root()).position(|it| it.path_range().contains_inclusive(offset))?;
        Some(self.imported[self.own.imports[position]?].start)
    }

    fn is_parsed(&self) -> bool {
        self.imported.iter().chain([&self.own]).all(|tree| tree.parse.errors().is_empty())
    }

    pub(crate) fn resolve(&self) -> Resolution<'_> {
        let imported: Vec<_> = self.imported.iter().map(Tree::module).collect();
        gchor_syntax::resolve_modules(&imported, &self.own.module(), self.is_parsed())
    }

    /// Adds the errors of the imports to what lowering has `found`, and drops what may be only an echo of them.
    pub(crate) fn add_errors(&self, found: &mut Vec<Diagnostic>) {
        if self.errors.is_empty() || !self.own.parse.errors().is_empty() {
            return;
        }
        let (own, is_parsed) = (self.own.root().range(), self.is_parsed());
        // A call that cannot be expanded stands for `(o)`, which changes what a run can reach.
        found.retain(|it| !matches!(it.code, Code::Unreachable | Code::IdleLoop));
        found.retain(|it| is_parsed || own.contains_range(it.range));
        found.extend(self.errors.iter().cloned());
    }

    /// The own text that leads to each part of the imported files.
    pub(crate) fn anchors(&self, resolution: &Resolution<'_>) -> Anchors {
        let mut anchors = Anchors::default();
        if self.imported.is_empty() {
            return anchors;
        }
        let own = self.own.root();
        let mut seen = FxHashSet::default();
        for call in calls_in(own) {
            let Some(callee) = resolution.callee(call) else { continue };
            if own.range().contains_range(resolution.definition(callee).range()) {
                continue;
            }
            anchors.calls.push(call.range());
            let mut pending = vec![callee];
            while let Some(id) = pending.pop() {
                if seen.insert(id) {
                    let definition = resolution.definition(id);
                    anchors.definitions.push((definition.range(), call.range()));
                    pending.extend(calls_in(definition.node()).filter_map(|inner| resolution.callee(inner)));
                }
            }
        }
        anchors.files = self.imported.iter().map(|tree| (tree.root().range(), tree.reached_by)).collect();
        anchors
    }
}

fn calls_in(node: Node<'_>) -> impl Iterator<Item = Call<'_>> {
    node.descendants().filter_map(Element::node).filter_map(Call::cast)
}

/// The tree that each import of `root` names. `numbers` gives the tree for each file.
fn link(root: Node<'_>, targets: &Targets, numbers: &[usize], errors: &mut Vec<Diagnostic>) -> Vec<Option<usize>> {
    let mut link_one = |import: Import<'_>| {
        let path = import.path()?;
        let message = match targets.get(&*path) {
            Some(&Ok(file)) => return numbers.get(file).copied(),
            Some(Err(message)) => message.clone(),
            None => {
                format!("cannot import `{path}`: this text is not saved in a folder, from which the path could start")
            }
        };
        errors.push(Diagnostic::new(Code::UnresolvedImport, message, import.path_range()));
        None
    };
    Import::all(root).map(&mut link_one).collect()
}
