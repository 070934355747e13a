//! A module and those that it imports, with their names.

use std::path::Path;
use std::sync::Arc;

use gchor_syntax::normalize;
use gchor_syntax::notations::scribble::{self, Kind, Node, nodes, path_text, tokens};
use rowan::TextRange;
use rustc_hash::FxHashMap;

use super::{keyword, name, word};
use crate::diagnostic::Diagnostic;
use crate::modules::{Modules, module_name};
use crate::notations::script::Word;

/// An index into [`Library::modules`].
pub(super) type ModuleId = usize;
/// An index into [`Library::protocols`].
pub(super) type ProtocolId = usize;

/// The file itself.
pub(super) const MAIN: ModuleId = 0;

pub(in crate::notations) struct Library<'a> {
    pub(super) modules: Vec<Module<'a>>,
    /// Those of the file come first, in the order of the text.
    pub(super) protocols: Vec<Protocol>,
    by_name: FxHashMap<String, ModuleId>,
    pub(super) imported: &'a Modules,
}

pub(super) struct Module<'a> {
    /// Empty without a `module` line.
    pub(super) name: String,
    /// `None` for the file itself.
    pub(super) path: Option<&'a Path>,
    pub(super) text: &'a str,
    pub(super) root: Node,
    /// The syntax errors that lie in no protocol.
    pub(super) errors: Vec<Diagnostic>,
    /// The first protocol of each name.
    pub(super) protocols: FxHashMap<Arc<str>, ProtocolId>,
    /// Each `type` and `sig`.
    pub(super) declarations: FxHashMap<Arc<str>, Node>,
    /// The path of the import that each qualifier stands for.
    imports: FxHashMap<String, Node>,
}

pub(super) struct Protocol {
    pub(super) module: ModuleId,
    pub(super) node: Node,
    pub(super) name: Word,
    pub(super) is_aux: bool,
    pub(super) roles: Vec<Word>,
    /// Those in angle brackets.
    pub(super) parameters: Vec<Word>,
    /// The first role and the first parameter of each name, with its place in its list.
    places: FxHashMap<(bool, Arc<str>), usize>,
    /// The syntax errors from its start to the next declaration.
    pub(super) errors: Vec<Diagnostic>,
}

/// Why a qualifier leads to no module.
pub(super) enum Missing {
    /// No import has this name.
    Undeclared,
    /// The module that the import with this path names was not found.
    Unread(Node),
}

impl<'a> Library<'a> {
    pub(in crate::notations) fn new(text: &'a str, imported: &'a Modules) -> Self {
        let mut library = Self { modules: Vec::new(), protocols: Vec::new(), by_name: FxHashMap::default(), imported };
        library.add(None, text);
        library.by_name.insert(library.modules[MAIN].name.clone(), MAIN);
        for (name, import) in imported.imported() {
            if let Some(text) = &import.text {
                library.by_name.entry(name.to_owned()).or_insert(library.modules.len());
                library.add(Some(&import.path), text);
            }
        }
        library
    }

    fn add(&mut self, path: Option<&'a Path>, text: &'a str) {
        let parse = scribble::parse(text);
        let root = parse.root();
        let mut module = Module {
            name: module_name(&root),
            path,
            text,
            root: root.clone(),
            errors: Vec::new(),
            protocols: FxHashMap::default(),
            declarations: FxHashMap::default(),
            imports: FxHashMap::default(),
        };
        let mut errors = parse.errors().iter().peekable();
        let mut items = root.children().filter(|item| item.kind() != Kind::Error).peekable();
        while let Some(item) = items.next() {
            let mut until = |end| Vec::from_iter(std::iter::from_fn(|| errors.next_if(|it| it.range.start() < end)));
            module.errors.extend(until(item.text_range().start()).into_iter().map(Diagnostic::from));
            match (item.kind(), name(&item)) {
                (Kind::Protocol, Some(name)) => {
                    let end = items.peek().map_or(u32::MAX.into(), |next| next.text_range().start());
                    let errors = until(end).into_iter().map(Diagnostic::from).collect();
                    module.protocols.entry(word(&name).text).or_insert(self.protocols.len());
                    self.protocols.push(Protocol::new(self.modules.len(), item, word(&name), errors));
                }
                (Kind::Declaration, Some(name)) => _ = module.declarations.entry(word(&name).text).or_insert(item),
                (Kind::Import, alias) => module.add_import(&item, alias.as_ref().map(|alias| alias.text())),
                _ => {}
            }
        }
        module.errors.extend(errors.map(Diagnostic::from));
        self.modules.push(module);
    }

    /// The module that the path of an import names.
    pub(super) fn import(&self, path: &Node) -> Option<ModuleId> {
        self.by_name.get(&path_text(path)).copied()
    }

    /// The module that holds what `path` names in the module `from`, and the last part of the path.
    pub(super) fn locate(&self, from: ModuleId, path: &Node) -> Result<(ModuleId, String), Missing> {
        let (text, module) = (path_text(path), &self.modules[from]);
        let (qualifier, last) = text.rsplit_once('.').unwrap_or(("", &text));
        let holder = match module.imports.get(qualifier) {
            _ if qualifier.is_empty() || qualifier == module.name => from,
            Some(import) => self.import(import).ok_or_else(|| Missing::Unread(import.clone()))?,
            None if module.name.rsplit('.').next() == Some(qualifier) => from,
            None => return Err(Missing::Undeclared),
        };
        Ok((holder, normalize(last).into_owned()))
    }

    /// The protocol that the `do` at `call` names.
    pub(super) fn callee(&self, from: ModuleId, call: &Node) -> Option<ProtocolId> {
        let (module, name) = self.locate(from, &nodes(call, Kind::Path).next()?).ok()?;
        self.modules[module].protocols.get(&*name).copied()
    }

    /// The protocols of the file.
    pub(super) fn own(&self) -> impl Iterator<Item = (ProtocolId, &Protocol)> {
        self.protocols.iter().enumerate().take_while(|(_, protocol)| protocol.module == MAIN)
    }

    /// The protocols of the file that are not `aux`.
    pub(in crate::notations) fn choreographies(&self) -> impl Iterator<Item = ProtocolId> {
        self.own().filter(|(_, protocol)| !protocol.is_aux).map(|(id, _)| id)
    }

    /// The comments of the file.
    pub(in crate::notations) fn comments(&self) -> impl Iterator<Item = TextRange> {
        let tokens = self.modules[MAIN].root.descendants_with_tokens().filter_map(|element| element.into_token());
        tokens.filter(|token| token.kind() == Kind::Comment).map(|comment| comment.text_range())
    }
}

impl Module<'_> {
    fn add_import(&mut self, import: &Node, alias: Option<&str>) {
        let Some(path) = nodes(import, Kind::Path).next() else { return };
        let full = path_text(&path);
        if let Some(alias) = alias {
            self.imports.insert(alias.to_owned(), path.clone());
        } else if let Some((_, last)) = full.rsplit_once('.') {
            self.imports.entry(last.to_owned()).or_insert_with(|| path.clone());
        }
        self.imports.entry(full).or_insert(path);
    }
}

impl Protocol {
    fn new(module: ModuleId, node: Node, name: Word, errors: Vec<Diagnostic>) -> Self {
        let is_aux = tokens(&node, Kind::Keyword).any(|keyword| keyword.text() == "aux");
        let (mut roles, mut parameters, mut places) = (Vec::new(), Vec::new(), FxHashMap::default());
        for parameter in nodes(&node, Kind::Parameter) {
            let Some(name) = super::name(&parameter).map(|name| word(&name)) else { continue };
            let is_role = keyword(&parameter).is_some_and(|keyword| keyword.text() == "role");
            let list = if is_role { &mut roles } else { &mut parameters };
            places.entry((is_role, name.text.clone())).or_insert(list.len());
            list.push(name);
        }
        Self { module, node, name, is_aux, roles, parameters, places, errors }
    }

    /// The place of the role with this name among [`roles`](Self::roles).
    pub(super) fn role(&self, name: &str) -> Option<usize> {
        self.places.get(&(true, normalize(name).into())).copied()
    }

    /// The place of the parameter with this name among [`parameters`](Self::parameters).
    pub(super) fn parameter(&self, name: &str) -> Option<usize> {
        self.places.get(&(false, normalize(name).into())).copied()
    }
}
