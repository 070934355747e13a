//! Extract a definition.

use gchor_syntax::ast::{Definition, Form, Let};
use gchor_syntax::{SyntaxKind as K, is_name, line_end};

use super::layout::{INDENT, indent_at, moved};
use super::{Refactoring, RefactoringKind, Steps};
use crate::diagnostic::Edit;
use crate::editing::index::{Index, Kind};

/// The definition joins the nearest `let` around the steps, or else begins one around the whole file.
pub(super) fn extract(text: &str, index: &Index, steps: &Steps) -> Option<Refactoring> {
    if steps.descendants().any(|element| element.kind() == K::Hole) {
        return None;
    }
    let name = fresh_name(index, steps)?;
    let binding = steps.around.iter().rev().find_map(|&node| Let::cast(node));
    let parameters = parameters(index, steps, binding).join(", ");
    let (call, head) = match parameters.is_empty() {
        true => (format!("do {name}"), format!("{name} =")),
        false => (format!("do {name} with {parameters}"), format!("{name} @ {parameters} =")),
    };
    let start = binding.map(Let::range).or(Form::body(index.root).map(Form::range))?.start();
    let (indent, end) = (indent_at(text, start), line_end(text));
    let (line, inner) = (format!("{end}{indent}"), format!("{indent}{INDENT}"));
    let definition = format!("{head}{end}{inner}{}{line}", moved(text, steps.range, &inner));
    let holds_steps = |it: &Definition| it.range().contains_range(steps.range);
    let declaration = match binding {
        None => Edit::insert(start, format!("let {definition}in{line}")),
        Some(binding) => match binding.definitions().find(holds_steps) {
            Some(user) => Edit::insert(user.range().start(), format!("{definition}& ")),
            None => Edit::insert(binding.node().token(K::InKeyword)?.range().start(), format!("& {definition}")),
        },
    };
    // Clients differ on the order of two edits that begin at one place.
    let edits = match declaration.range.start() == steps.range.start() {
        true => vec![Edit { range: steps.range, text: declaration.text + &call }],
        false => vec![declaration, Edit { range: steps.range, text: call }],
    };
    Some(Refactoring { title: format!("Extract into definition `{name}`"), kind: RefactoringKind::Extract, edits })
}

/// After the first message. Steps without any are not worth a name.
fn fresh_name(index: &Index, steps: &Steps) -> Option<String> {
    let message = steps.descendants().filter_map(|element| element.token()).find(|token| token.kind() == K::Message)?;
    let capitalised = |word: &str| {
        let word = if word.contains(char::is_lowercase) { word.to_owned() } else { word.to_lowercase() };
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let stem: String = message.text().split(|c: char| !c.is_alphanumeric()).take(3).map(capitalised).collect();
    let stem = if is_name(&stem) && stem.starts_with(char::is_uppercase) { stem } else { "Part".to_owned() };
    let taken: Vec<_> = index.resolution.definitions().map(|(id, _)| index.definition_name(id)).collect();
    let mut names = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}{number}")));
    names.find(|name| !taken.iter().any(|other| other == name))
}

/// The parameters that the steps use, and that the new definition would otherwise not have in sight.
fn parameters<'a>(index: &Index<'a>, steps: &Steps, binding: Option<Let>) -> Vec<&'a str> {
    let used = Index::distinct(index.occurrences.iter().filter(|it| steps.range.contains_range(it.token.range())));
    let is_left_behind = |symbol| {
        let declared = index.occurrences_of(symbol).next().map(|declaration| declaration.token.range());
        declared.is_some_and(|declared| {
            !steps.range.contains_range(declared) && binding.is_none_or(|it| it.range().contains_range(declared))
        })
    };
    used.filter(|it| matches!(index.symbol(it.symbol).kind, Kind::Parameter(_)) && is_left_behind(it.symbol))
        .map(|it| it.token.source())
        .collect()
}
