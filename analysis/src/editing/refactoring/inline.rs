//! Inline a definition.

use gchor_syntax::ast::{Call, Definition, Form, Let};
use gchor_syntax::{DefinitionId, Element, Node, SyntaxKind as K, TextRange};

use super::layout::{indent_at, reindent};
use super::steps::extent;
use super::{Refactoring, RefactoringKind};
use crate::diagnostic::{Edit, apply};
use crate::editing::index::{Binder, Index, Kind};

/// On a call it replaces that call, and on the name of a definition all of them. The definition goes with its last.
pub(super) fn inline(text: &str, index: &Index, selection: TextRange) -> Option<Refactoring> {
    let declared = index.at(selection.start()).filter(|name| name.token.kind() == K::DefinitionName);
    let (id, only) = match declared.map(|name| index.symbol(name.symbol).kind) {
        Some(Kind::Definition(id)) => (id, None),
        _ => {
            let call = Call::cast(index.root.path_to(selection).last()?)?;
            (index.resolution.callee(call)?, Some(call.range()))
        }
    };
    let calls = index.root.descendants().filter_map(Element::node).filter_map(Call::cast);
    let calls: Vec<Call> = calls.filter(|&call| index.resolution.callee(call) == Some(id)).collect();
    let chosen: Vec<Call> = calls.iter().copied().filter(|call| only.is_none_or(|only| only == call.range())).collect();
    // A call in the filling of another must be inlined in a step of its own.
    if chosen.is_empty() || chosen.windows(2).any(|pair| pair[0].range().contains_range(pair[1].range())) {
        return None;
    }
    let replace = |&call: &Call| Some(Edit { range: call.range(), text: expansion(text, index, id, call)? });
    let mut edits: Vec<Edit> = chosen.iter().map(replace).collect::<Option<_>>()?;
    if chosen.len() == calls.len() {
        edits.extend(removal(index, index.resolution.definition(id)));
    }
    let scope = if chosen.len() > 1 { " everywhere" } else { "" };
    let title = format!("Inline `{}`{scope}", index.definition_name(id));
    Some(Refactoring { title, kind: RefactoringKind::Inline, edits })
}

/// The body, with the call's arguments and filling in place.
fn expansion(text: &str, index: &Index, id: DefinitionId, call: Call) -> Option<String> {
    let body = Form::body(index.resolution.definition(id).node())?.node();
    let (range, parameter) = (extent(body), Kind::Parameter(Binder::Definition(id)));
    let mut edits = Vec::new();
    for name in index.occurrences.iter().filter(|it| range.contains_range(it.token.range())) {
        if index.symbol(name.symbol).kind == parameter {
            let argument = call.arguments().nth(index.resolution.parameter(id, &name.token.text())?)?;
            edits.push(Edit { range: name.token.range() - range.start(), text: argument.source().to_owned() });
        }
    }
    for hole in holes(body) {
        let filling = Form::body(call.node()).map(Form::node);
        let filling = filling.map_or("(o)".to_owned(), |it| fitted(text, index, it, &text[extent(it)], hole.range()));
        edits.push(Edit { range: hole.range() - range.start(), text: filling });
    }
    edits.sort_by_key(|edit| edit.range.start());
    Some(fitted(text, index, body, &apply(&text[range], &edits), call.range()))
}

/// The holes in `node` that no inner definition claims.
fn holes(node: Node<'_>) -> Vec<Node<'_>> {
    match node.kind() {
        K::Hole => vec![node],
        K::Definition => Vec::new(),
        _ => node.child_nodes().flat_map(holes).collect(),
    }
}

/// `written`, which is the text of `node`, as it must stand in place of the construct at `place`.
fn fitted(text: &str, index: &Index, node: Node, written: &str, place: TextRange) -> String {
    let written = reindent(written, indent_at(text, node.range().start()), indent_at(text, place.start()));
    let parent = index.root.path_to(place).filter(|outer| outer.range() != place).last();
    let is_bracketed = |parent: Node| parent.kind() != K::Selection && parent.token(K::OpenBrace).is_some();
    let stands_alone = parent.is_none_or(|parent| parent.kind() == K::File || is_bracketed(parent));
    let binds_loosely = matches!(node.kind(), K::Sum | K::Parallel | K::Let);
    if binds_loosely && !stands_alone { format!("{{ {written} }}") } else { written }
}

/// Takes `definition` out of its `let`, unless a comment would be lost with it.
fn removal(index: &Index, definition: Definition) -> Option<Edit> {
    let binding = index.root.path_to(definition.range()).filter_map(Let::cast).last()?;
    // A `let` without a body is there for its importers.
    Form::body(binding.node())?;
    let all: Vec<TextRange> = binding.definitions().map(Definition::range).collect();
    let place = all.iter().position(|&range| range == definition.range())?;
    let range = match (all[..place].last(), all.get(place + 1)) {
        (_, Some(next)) => TextRange::new(definition.range().start(), next.start()),
        (Some(previous), None) => TextRange::new(previous.end(), definition.range().end()),
        (None, None) => TextRange::new(binding.range().start(), Form::body(binding.node())?.range().start()),
    };
    let body = extent(Form::body(definition.node())?.node());
    let mut comments = binding.node().tokens().filter(|token| token.kind().is_comment()).map(|token| token.range());
    let loses_comment = comments.any(|comment| range.contains_range(comment) && !body.contains_range(comment));
    (!loses_comment).then_some(Edit { range, text: String::new() })
}
