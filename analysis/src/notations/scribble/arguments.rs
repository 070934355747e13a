//! What the names of a protocol stand for in one call of it.

use std::sync::Arc;

use gchor_syntax::normalize;
use gchor_syntax::notations::scribble::{Kind, Node, Token, nodes, path_text, tokens};
use rowan::{NodeOrToken, TextRange};

use super::library::{Library, MAIN, Protocol, ProtocolId};
use super::{keyword, word};
use crate::notations::script::{UNLABELLED, Word};

/// Payloads are only shown, so more than this many bytes of one are of no use.
const MAX_PAYLOAD: usize = 1000;

/// What a call gives for a protocol's roles, and for its parameters in angle brackets.
#[derive(Clone, PartialEq)]
pub(super) struct Arguments {
    roles: Vec<Arc<str>>,
    parameters: Vec<Signature>,
}

/// A message, or with no payload perhaps a type.
#[derive(Clone, PartialEq)]
struct Signature {
    name: Arc<str>,
    payload: Option<Arc<str>>,
}

/// One call of a protocol.
pub(super) struct Scope<'l> {
    library: &'l Library<'l>,
    pub(super) id: ProtocolId,
    pub(super) arguments: Arguments,
    /// For an imported protocol, the `do` in the file that leads to it, and the path in that `do`.
    anchor: Option<(TextRange, TextRange)>,
}

impl<'l> Scope<'l> {
    /// The scope in which each name of a protocol of the file stands for itself.
    pub(super) fn outermost(library: &'l Library<'l>, id: ProtocolId) -> Self {
        let protocol = &library.protocols[id];
        let roles = protocol.roles.iter().map(|role| role.text.clone()).collect();
        let parameters =
            protocol.parameters.iter().map(|it| Signature { name: it.text.clone(), payload: None }).collect();
        Self { library, id, arguments: Arguments { roles, parameters }, anchor: None }
    }

    /// The scope of the protocol that `call` names, if there is one and the arguments fit it.
    pub(super) fn called(&self, call: &Node) -> Option<Self> {
        let id = self.library.callee(self.protocol().module, call)?;
        let callee = &self.library.protocols[id];
        let roles: Vec<_> = tokens(call, Kind::Role).map(|role| self.role(&role).text).collect();
        let parameters: Vec<_> = nodes(call, Kind::Signature).map(|argument| self.signature(&argument)).collect();
        let here = (call.text_range(), nodes(call, Kind::Path).next()?.text_range());
        let anchor = if callee.module == MAIN { None } else { Some(self.anchor.unwrap_or(here)) };
        let fits = (roles.len(), parameters.len()) == (callee.roles.len(), callee.parameters.len());
        // A callee whose header is broken has its own error to report.
        if !fits && callee.errors.is_empty() {
            return None;
        }
        Some(Self { library: self.library, id, arguments: Arguments { roles, parameters }, anchor })
    }

    pub(super) fn protocol(&self) -> &'l Protocol {
        &self.library.protocols[self.id]
    }

    /// The place in the file that stands for the statements at `range` of this protocol's module.
    pub(super) fn place(&self, range: TextRange) -> TextRange {
        self.anchor.map_or(range, |(call, _)| call)
    }

    /// The same for a name or a keyword.
    pub(super) fn head(&self, range: TextRange) -> TextRange {
        self.anchor.map_or(range, |(_, path)| path)
    }

    pub(super) fn role(&self, role: &Token) -> Word {
        let given = self.protocol().role(role.text()).and_then(|place| self.arguments.roles.get(place));
        Word { text: given.cloned().unwrap_or_else(|| word(role).text), range: self.head(role.text_range()) }
    }

    /// The name of the message that `transfer` sends, and its payload.
    pub(super) fn message(&self, transfer: &Node) -> Option<(Word, Option<Arc<str>>)> {
        let connect = keyword(transfer).filter(|keyword| keyword.text() == "connect");
        let Some(written) = nodes(transfer, Kind::Signature).next() else {
            let connect = word(&connect?);
            return Some((Word { range: self.head(connect.range), ..connect }, None));
        };
        let Signature { name, payload } = self.signature(&written);
        let path = nodes(&written, Kind::Path).next();
        let range = path.map_or(TextRange::empty(written.text_range().start()), |path| path.text_range());
        let unlabelled = || if connect.is_some() { "connect" } else { UNLABELLED }.into();
        let text = if name.is_empty() { unlabelled() } else { name };
        Some((Word { text, range: self.head(range) }, payload))
    }

    fn argument(&self, name: &str) -> Option<&Signature> {
        self.arguments.parameters.get(self.protocol().parameter(name)?)
    }

    fn signature(&self, written: &Node) -> Signature {
        let path = nodes(written, Kind::Path).next().map(|path| path_text(&path)).unwrap_or_default();
        let name = normalize(path.rsplit('.').next().unwrap_or_default()).into();
        match nodes(written, Kind::Payload).next() {
            None => self.argument(&path).cloned().unwrap_or(Signature { name, payload: None }),
            Some(payload) => {
                Signature { name, payload: Some(self.payload(&payload)).filter(|types| !types.is_empty()) }
            }
        }
    }

    /// The types in `payload`, without refinements.
    fn payload(&self, payload: &Node) -> Arc<str> {
        let mut types = String::new();
        for part in payload.children_with_tokens() {
            match part {
                NodeOrToken::Node(path) if path.kind() == Kind::Path => {
                    let name = path_text(&path);
                    types.push_str(self.argument(&name).map_or(&name, |argument| &argument.name));
                }
                NodeOrToken::Token(token) if matches!(token.text(), "," | ":") => types.extend([token.text(), " "]),
                NodeOrToken::Token(token) if token.text() == "@" || token.kind() == Kind::Word => {
                    types.push_str(token.text())
                }
                NodeOrToken::Node(_) | NodeOrToken::Token(_) => {}
            }
            if types.len() > MAX_PAYLOAD {
                types.truncate(types.floor_char_boundary(MAX_PAYLOAD));
                types.push('…');
                break;
            }
        }
        types.into()
    }
}
