//! The outline of a Scribble module, and the definitions of its names.

use std::path::PathBuf;
use std::sync::Arc;

use gchor_syntax::notations::scribble::{self, Kind, Node, Token, nodes, path_text, tokens};
use rowan::{TextRange, TextSize};

use super::library::{Library, MAIN, ModuleId};
use super::{keyword, name, word};
use crate::modules::Modules;
use crate::outline::{DocumentSymbol, SymbolKind};

/// Clients limit how deep JSON may nest, so anything deeper is left out.
const MAX_OUTLINE_DEPTH: usize = 16;

/// Where a name is declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// The imported file that holds it, with its text. `None` for the file of the name itself.
    pub file: Option<(PathBuf, Arc<str>)>,
    pub range: TextRange,
}

/// The protocols of a module, each with its roles, and with its choices and loops as they nest.
pub(crate) fn outline(text: &str) -> Vec<DocumentSymbol> {
    symbols(&scribble::parse(text).root(), MAX_OUTLINE_DEPTH)
}

fn symbols(parent: &Node, room: usize) -> Vec<DocumentSymbol> {
    if room == 0 {
        return Vec::new();
    }
    let children = parent.children();
    let flat =
        children.flat_map(|child| if child.kind() == Kind::Block { child.children().collect() } else { vec![child] });
    flat.filter_map(|node| symbol(&node, room)).collect()
}

fn symbol(node: &Node, room: usize) -> Option<DocumentSymbol> {
    let first = keyword(node)?;
    let focus = name(node).or_else(|| tokens(node, Kind::Role).next())?;
    let keywords = || tokens(node, Kind::Keyword).map(|it| it.text().to_owned()).collect::<Vec<_>>().join(" ");
    let (kind, name, detail) = match (node.kind(), focus.text()) {
        (Kind::Protocol, name) => (SymbolKind::Definition, name.to_owned(), Some(keywords())),
        (Kind::Declaration, name) => (SymbolKind::Definition, name.to_owned(), Some(first.text().to_owned())),
        (Kind::Parameter, name) if first.text() == "role" => (SymbolKind::Participant, name.to_owned(), None),
        (Kind::Choice, role) => (SymbolKind::Choice, format!("choice at {role}"), None),
        (Kind::Recursion, name) => (SymbolKind::Loop, format!("rec {name}"), None),
        _ => return None,
    };
    let (range, focus) = (node.text_range(), focus.text_range());
    Some(DocumentSymbol { name, detail, kind, range, focus, children: symbols(node, room - 1) })
}

/// The declaration of the role, `rec`, protocol, type, `sig` or module whose name is at `offset`.
pub(crate) fn definition(text: &str, modules: &Modules, offset: TextSize) -> Option<Definition> {
    let library = Library::new(text, modules);
    let root = Some(&library.modules[MAIN].root).filter(|root| root.text_range().contains_inclusive(offset))?;
    let token =
        root.token_at_offset(offset).find(|token| matches!(token.kind(), Kind::Word | Kind::Name | Kind::Role))?;
    let (module, range) = declaration(&library, &token)?;
    let module = &library.modules[module];
    Some(Definition { file: module.path.map(|path| (path.to_owned(), module.text.into())), range })
}

fn declaration(library: &Library<'_>, token: &Token) -> Option<(ModuleId, TextRange)> {
    let parent = token.parent()?;
    let around = library.own().map(|(_, it)| it).find(|it| it.node.text_range().contains_range(token.text_range()));
    match (token.kind(), parent.kind()) {
        (Kind::Role, _) => around.and_then(|it| Some((MAIN, it.roles[it.role(token.text())?].range))),
        (Kind::Name, Kind::Continue) => {
            let names = parent.ancestors().filter(|outer| outer.kind() == Kind::Recursion).filter_map(|it| name(&it));
            names.map(|name| word(&name)).find(|name| name.text == word(token).text).map(|name| (MAIN, name.range))
        }
        (Kind::Name, _) => Some((MAIN, token.text_range())),
        (_, Kind::Path) if parent.parent()?.kind() == Kind::Import => {
            let module = library.import(&parent)?;
            let header =
                nodes(&library.modules[module].root, Kind::Header).flat_map(|it| nodes(&it, Kind::Path)).next();
            Some((module, header.map(|path| path.text_range()).unwrap_or_default()))
        }
        (_, Kind::Path) => {
            let user = parent.parent()?;
            let is_label = user.kind() == Kind::Signature && nodes(&user, Kind::Payload).next().is_some();
            if is_label {
                return None;
            }
            let (module, last) = library.locate(MAIN, &parent).ok()?;
            let holder = &library.modules[module];
            let protocol = || holder.protocols.get(&*last).map(|&id| (module, library.protocols[id].name.range));
            if user.kind() == Kind::Call {
                return protocol();
            }
            let parameter = around.and_then(|it| Some((MAIN, it.parameters[it.parameter(&path_text(&parent))?].range)));
            let declared = || Some((module, name(holder.declarations.get(&*last)?)?.text_range()));
            parameter.or_else(declared).or_else(protocol)
        }
        _ => None,
    }
}
