//! The faults of a module as it is written: undeclared names, calls that do not fit, and features without a meaning.

use gchor_syntax::notations::scribble::{Kind, Node, Token, nodes, path_text, tokens};

use super::library::{Library, MAIN, Missing, Protocol};
use super::{keyword, name, word};
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::words::closest;
use crate::words::count;

/// More faults than this in one protocol help nobody, and each may cost a search for a similar name.
const MAX_FAULTS: usize = 100;

impl Library<'_> {
    /// The faults of the file that lie in no protocol.
    pub(super) fn faults_between_protocols(&self) -> Vec<Diagnostic> {
        let module = &self.modules[MAIN];
        let faults = module.root.children().filter_map(|item| match item.kind() {
            Kind::Import => {
                let path = nodes(&item, Kind::Path).next()?;
                if self.import(&path).is_some() { None } else { Some(self.unresolved(&path)) }
            }
            _ => without_meaning(&item),
        });
        module.errors.iter().cloned().chain(faults).collect()
    }

    /// The faults of one protocol, in the offsets of its module.
    pub(super) fn faults(&self, protocol: &Protocol) -> Vec<Diagnostic> {
        let of_node = |node: Node| {
            let roles = tokens(&node, Kind::Role).filter_map(|role| undeclared_role(protocol, &role));
            let own = match node.kind() {
                Kind::Continue => undeclared_recursion(&node),
                Kind::Call => self.unfit_call(protocol, &node),
                Kind::Signature => self.undeclared_signature(protocol, &node),
                _ => without_meaning(&node),
            };
            own.into_iter().chain(roles)
        };
        // After a syntax error these would rest on the parser's guesses.
        let names = protocol.node.descendants().flat_map(of_node).chain(self.duplicates(protocol));
        let names = names.take(if protocol.errors.is_empty() { MAX_FAULTS } else { 0 });
        protocol.errors.iter().cloned().chain(names).collect()
    }

    fn duplicates<'p>(&self, protocol: &'p Protocol) -> impl Iterator<Item = Diagnostic> + 'p {
        let first = &self.protocols[self.modules[protocol.module].protocols[&protocol.name.text]].name;
        let roles = protocol.roles.iter().filter_map(|it| Some((it, &protocol.roles[protocol.role(&it.text)?])));
        let others = protocol.parameters.iter();
        let others = others.filter_map(|it| Some((it, &protocol.parameters[protocol.parameter(&it.text)?])));
        let pairs =
            roles.chain(others).map(|(again, first)| (again, first.range)).chain([(&protocol.name, first.range)]);
        pairs.filter(|(again, first)| again.range != *first).map(|(again, first)| {
            Diagnostic::new(Code::DuplicateDefinition, format!("`{}` is declared twice", again.text), again.range)
                .with_related(first, "first declared here")
        })
    }

    fn unresolved(&self, path: &Node) -> Diagnostic {
        let name = path_text(path);
        let message = format!("cannot read the module `{name}`");
        let diagnostic = Diagnostic::new(Code::UnresolvedImport, message, path.text_range());
        match self.imported.imported().find(|&(sought, _)| sought == name) {
            Some((_, import)) => diagnostic.with_note(format!("it should be in {}", import.path.display())),
            None => diagnostic,
        }
    }

    fn unfit_call(&self, protocol: &Protocol, call: &Node) -> Option<Diagnostic> {
        let path = nodes(call, Kind::Path).next()?;
        let (module, name) = match self.locate(protocol.module, &path) {
            Ok((module, name)) => (&self.modules[module], name),
            Err(Missing::Unread(import)) => return Some(self.unresolved(&import)),
            Err(Missing::Undeclared) => {
                let message = format!("the module of `{}` is not imported", path_text(&path));
                return Some(Diagnostic::new(Code::UndeclaredName, message, path.text_range()));
            }
        };
        let Some(callee) = module.protocols.get(&*name).map(|&id| &self.protocols[id]) else {
            let mut known: Vec<_> = module.protocols.keys().map(|known| &**known).collect();
            known.sort_unstable();
            let message = format!("there is no protocol `{}`", path_text(&path));
            return Some(undeclared(message, &tokens(&path, Kind::Word).last()?, known));
        };
        let lists = [
            ("role", callee.roles.len(), tokens(call, Kind::Role).count()),
            ("argument", callee.parameters.len(), nodes(call, Kind::Signature).count()),
        ];
        let (noun, wanted, given) = lists.into_iter().find(|(_, wanted, given)| wanted != given)?;
        let brackets = if noun == "role" { "" } else { " in `<…>`" };
        let message = format!("`{name}` takes {}{brackets}, but this `do` gives {given}", count(wanted, noun));
        let diagnostic = Diagnostic::new(Code::WrongArgumentCount, message, call.text_range());
        match callee.module == protocol.module {
            _ if !callee.errors.is_empty() => None,
            true => Some(diagnostic.with_related(callee.name.range, format!("`{name}` is declared here"))),
            false => Some(diagnostic),
        }
    }

    /// In Scribble a message without parentheses is a declared `sig`. In nuScr, which has no `module`, it is a label.
    fn undeclared_signature(&self, protocol: &Protocol, signature: &Node) -> Option<Diagnostic> {
        let is_message = signature.parent()?.kind() == Kind::Transfer;
        if !is_message
            || nodes(signature, Kind::Payload).next().is_some()
            || self.modules[protocol.module].name.is_empty()
        {
            return None;
        }
        let path = nodes(signature, Kind::Path).next()?;
        let (text, range) = (path_text(&path), path.text_range());
        let is_declared = protocol.parameter(&text).is_some()
            || (self.locate(protocol.module, &path))
                .is_ok_and(|(module, name)| self.modules[module].declarations.contains_key(&*name));
        if is_declared {
            return None;
        }
        let edit = Edit::insert(range.end(), "()");
        let error = Diagnostic::new(Code::UndeclaredName, format!("there is no `sig` named `{text}`"), range);
        Some(error.with_fix(format!("Write the message as `{text}()`"), vec![edit]))
    }
}

/// The error for `token`, which offers the one of the `known` names that it resembles.
fn undeclared<'k>(message: String, token: &Token, known: impl IntoIterator<Item = &'k str>) -> Diagnostic {
    let diagnostic = Diagnostic::new(Code::UndeclaredName, message, token.text_range());
    let short = |name: &&str| name.len() <= 100;
    if !short(&token.text()) {
        return diagnostic;
    }
    let Some(meant) = closest(token.text(), known.into_iter().filter(short)) else {
        return diagnostic;
    };
    diagnostic
        .with_fix(format!("Change to `{meant}`"), vec![Edit { range: token.text_range(), text: meant.to_owned() }])
}

fn undeclared_role(protocol: &Protocol, role: &Token) -> Option<Diagnostic> {
    if protocol.role(role.text()).is_some() {
        return None;
    }
    let message = format!("`{}` is not a role of `{}`", role.text(), protocol.name.text);
    Some(undeclared(message, role, protocol.roles.iter().map(|role| &*role.text)))
}

fn undeclared_recursion(jump: &Node) -> Option<Diagnostic> {
    let label = name(jump)?;
    let around = jump.ancestors().filter(|outer| outer.kind() == Kind::Recursion).filter_map(|outer| name(&outer));
    let known: Vec<_> = around.map(|name| word(&name).text).collect();
    if known.contains(&word(&label).text) {
        return None;
    }
    let message = format!("there is no `rec {}` around this `continue`", label.text());
    Some(undeclared(message, &label, known.iter().map(|name| &**name)))
}

/// The diagnostic for an annotation or an unsupported construct.
fn without_meaning(node: &Node) -> Option<Diagnostic> {
    if node.kind() == Kind::Annotation {
        let feature = if node.first_token()?.text() == "@" { "annotation" } else { "refinement" };
        let diagnostic =
            Diagnostic::new(Code::IgnoredAnnotation, format!("this {feature} is ignored"), node.text_range());
        return Some(diagnostic.with_note("the verdict and the tests allow any value here"));
    }
    if node.kind() != Kind::Unsupported {
        return None;
    }
    let keyword = keyword(node)?;
    let message = match keyword.text() {
        "nested" | "calls" => "nuScr's nested protocols are not supported",
        "local" => "local protocols are not supported; gchor projects them from a global protocol",
        _ => "interruptible blocks are not supported",
    };
    Some(Diagnostic::new(Code::UnsupportedFeature, message, keyword.text_range()))
}
