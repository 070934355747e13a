//! Keep a value the same in each round, as an idempotency key must be.
//!
//! `loop { C -> S: pay(key: string); … }` becomes `var key: string at C; loop { C -> S: pay(key); … }`.

use gchor_syntax::ast::{Field, Fields, Interaction};
use gchor_syntax::{Element, Node, SyntaxKind as K, TextRange, Token, line_end, write_name};

use super::layout::indent_at;
use super::{Refactoring, RefactoringKind};
use crate::diagnostic::Edit;

/// For a field with a type, at `range`, in a message within a loop.
pub(super) fn keep(text: &str, root: Node<'_>, range: TextRange) -> Option<Refactoring> {
    let path: Vec<Node> = root.path_to(range).collect();
    let within_types = path.iter().take_while(|node| !matches!(node.kind(), K::Type | K::Union));
    let field = within_types.filter_map(|&node| Field::cast(node)).last()?;
    let (name, of) = (field.name()?, field.of()?);
    if field.condition().is_some() || field.is_optional() {
        return None;
    }
    let message = path.iter().find_map(|&node| Interaction::cast(node))?;
    let own_block = path.iter().rposition(|node| matches!(node.kind(), K::Definition | K::Threads)).unwrap_or(0);
    let is_loop = |node: &Node| matches!(node.kind(), K::Loop | K::Cycle | K::Counted | K::For);
    let depth = path.iter().rposition(is_loop).filter(|&depth| depth > own_block)?;
    let (rounds, block) = (path[depth], path[depth - 1]);

    // The last attempt of a retry is often written once more, after the loop.
    let scope = if block.kind() == K::Sequence { block } else { rounds };
    let names = |it: Interaction<'_>| {
        [it.sender(), it.receivers().next(), it.message()].map(|it| it.map(|it| it.text().into_owned()))
    };
    let alike = scope.descendants().filter_map(Element::node).filter_map(Interaction::cast);
    let alike = alike.filter(|it| it.range().start() >= rounds.range().start() && names(*it) == names(message));
    let is_twin = |other: &Field| other.range() != field.range() && text[other.range()] == text[field.range()];
    let twins = alike.filter_map(Interaction::fields).flat_map(Fields::items).filter(is_twin);
    let fields: Vec<Field> = twins.chain([field]).collect();

    let variable = variable_name(root, name, &fields);
    let value = if variable == name.source() { String::new() } else { format!(" = {variable}") };
    let untyped = |field: &Field| {
        Some(Edit {
            range: TextRange::new(field.name()?.range().end(), field.of()?.range().end()),
            text: value.clone(),
        })
    };
    let start = rounds.range().start();
    let begins_line = text[..start.into()].trim_end_matches([' ', '\t']).ends_with(['\r', '\n']) || start == 0.into();
    let gap = if begins_line { format!("{}{}", line_end(text), indent_at(text, start)) } else { " ".to_owned() };
    let declaration = format!("var {variable}: {} at {};{gap}", &text[of.range()], message.sender()?.source());
    let edits = fields.iter().filter_map(untyped).chain([Edit::insert(start, declaration)]).collect();
    Some(Refactoring { title: "Keep it the same in each round".to_owned(), kind: RefactoringKind::Rewrite, edits })
}

/// A name that no other value has, since a variable hides every field of its name.
fn variable_name(root: Node<'_>, field: Token<'_>, replaced: &[Field<'_>]) -> String {
    let is_other = |it: &Field| {
        it.fields().is_some()
            || it.value().is_some()
            || (it.of().is_some() && replaced.iter().all(|own| own.range() != it.range()))
    };
    let fields = root.descendants().filter_map(Element::node).filter_map(Field::cast).filter(is_other);
    let declared = root.tokens().filter(|token| token.kind() == K::ValueName);
    let taken: Vec<_> = fields.filter_map(Field::name).chain(declared).map(Token::text).collect();
    let own = field.text();
    let stem = match own.rsplit_once(':') {
        Some((_, header)) => header.trim().to_lowercase().replace('-', "_"),
        None => own.trim_start_matches('@').to_owned(),
    };
    let candidates =
        [stem.clone(), format!("same_{stem}")].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
    let mut free = candidates.filter(|name| taken.iter().all(|other| other != name));
    write_name(&free.next().unwrap_or_default()).into_owned()
}
