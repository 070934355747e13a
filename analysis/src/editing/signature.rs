//! Signature help for `do`, for functions, and for the fields of a message that has them elsewhere too.

use std::ops::Range;

use gchor_semantics::values::Function;
use gchor_syntax::ast::{Call, Interaction};
use gchor_syntax::{Node, SyntaxKind as K, TextSize, Token, write_name};

use super::index::Index;

/// What is expected in the list at the cursor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// For instance `do Finish with Db, outcome`.
    pub label: String,
    /// In order.
    pub parameters: Vec<SignatureParameter>,
    /// The parameter whose argument is at the cursor.
    pub active: Option<usize>,
}

/// A parameter or a field in the label of a [`Signature`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureParameter {
    /// In bytes of the label.
    pub range: Range<usize>,
    /// What the parameter stands for, such as `participant`.
    pub description: &'static str,
}

/// `None` unless the cursor is among arguments or fields of which something is known.
pub(crate) fn signature_help(index: &Index, offset: TextSize) -> Option<Signature> {
    // A half-typed call ends before the cursor, so the last token before the cursor identifies it.
    let (mut last, mut on_later_line) = (None, false);
    for token in index.root.tokens().take_while(|token| token.range().start() < offset) {
        if token.kind().is_trivia() {
            let before_cursor = token.source().bytes().take((offset - token.range().start()).into());
            on_later_line |= before_cursor.into_iter().any(|byte| matches!(byte, b'\n' | b'\r'));
        } else {
            (last, on_later_line) = (Some(token), false);
        }
    }
    let last = last?;
    let is_open_call = |node: &Node| {
        node.kind() == K::Application
            && node.token(K::FunctionName) != Some(last)
            && node.token(K::CloseParen) != Some(last)
    };
    if let Some(signature) =
        index.root.path_to(last.range()).filter(is_open_call).last().and_then(|it| function(it, last))
    {
        return Some(signature);
    }
    if let Some(interaction) = index.root.path_to(last.range()).find_map(Interaction::cast) {
        return fields(index, interaction, last);
    }
    let call = Call::cast(index.root.path_to(last.range()).last()?)?;
    let awaits_argument = matches!(last.kind(), K::WithKeyword | K::Comma);
    if last.kind() == K::OpenBracket || (on_later_line && !awaits_argument && offset > call.range().end()) {
        return None;
    }
    let callee = index.resolution.callee(call)?;
    let mut label = format!("do {}", write_name(&index.definition_name(callee)));
    let mut parameters = Vec::new();
    for (name, roles) in index.parameters(callee) {
        let name = write_name(&name);
        label += if parameters.is_empty() { " with " } else { ", " };
        parameters
            .push(SignatureParameter { range: label.len()..label.len() + name.len(), description: roles.describe() });
        label += &name;
    }
    let position = call.arguments().take_while(|argument| argument.range().end() < offset).count();
    let active = (position < parameters.len()).then_some(position);
    (!parameters.is_empty()).then_some(Signature { label, parameters, active })
}

/// `last` is the token before the cursor.
fn function(call: Node<'_>, last: Token<'_>) -> Option<Signature> {
    let (label, _) = Function::named(&call.token(K::FunctionName)?.text())?.signature();
    let (mut start, mut parameters) = (label.find('(')? + 1, Vec::new());
    for name in label[start..label.find(')')?].split(", ") {
        parameters.push(SignatureParameter { range: start..start + name.len(), description: "argument" });
        start += name.len() + ", ".len();
    }
    let commas = call.child_tokens().filter(|it| it.kind() == K::Comma && it.range().end() <= last.range().end());
    let position = commas.count().min(if label.contains('…') { parameters.len() - 1 } else { usize::MAX });
    Some(Signature { label: label.to_owned(), active: (position < parameters.len()).then_some(position), parameters })
}

fn fields<'a>(index: &Index<'a>, interaction: Interaction<'a>, last: Token<'a>) -> Option<Signature> {
    let own = interaction.fields()?.node();
    if !own.range().contains_range(last.range()) || own.token(K::CloseParen) == Some(last) {
        return None;
    }
    let (mut label, mut parameters) = (format!("{}(", interaction.message()?.source()), Vec::new());
    for field in index.fields_elsewhere(interaction).next()?.items() {
        label += if parameters.is_empty() { "" } else { ", " };
        let text = field.node().to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        parameters.push(SignatureParameter { range: label.len()..label.len() + text.len(), description: "field" });
        label += &text;
    }
    let position =
        own.child_tokens().filter(|it| it.kind() == K::Comma && it.range().end() <= last.range().end()).count();
    let active = (position < parameters.len()).then_some(position);
    (!parameters.is_empty()).then_some(Signature { label: label + ")", parameters, active })
}

#[cfg(test)]
mod tests {
    use super::super::fixture::at_cursor;
    use super::*;
    use crate::editing::index::index;

    fn help(call: &str) -> Option<String> {
        let (file, offset) = at_cursor(&format!("let X @ Pé, m = Pé -> B: m; [] & Y = (o) in {call}"));
        let Signature { label, parameters, active } = signature_help(index(file.db(), file.file()), offset)?;
        assert_eq!(label, "do X with Pé, m");
        let describe = |it: &SignatureParameter| format!("{}: {}", &label[it.range.clone()], it.description);
        Some(active.map_or("none".to_owned(), |position| describe(&parameters[position])))
    }

    #[test]
    fn follows_the_cursor_through_the_arguments() {
        for call in ["do X $0", "do X with $0", "do X with A$0, k", "do X[(o)] with\n$0"] {
            assert_eq!(help(call).as_deref(), Some("Pé: participant"), "{call}");
        }
        for call in ["do X with A,$0", "do X with A $0", "do X with A, $0\nA -> B: m", "do X with A, k$0"] {
            assert_eq!(help(call).as_deref(), Some("m: message"), "{call}");
        }
        assert_eq!(help("do X with A, k, $0").as_deref(), Some("none"));
    }

    #[test]
    fn a_message_shows_the_fields_that_it_has_elsewhere() {
        let help = |fields: &str| {
            let (file, offset) = at_cursor(&format!("A -> B: m(a: int,\n b(c,\n d)); A -> B: m{fields}"));
            signature_help(index(file.db(), file.file()), offset).map(|help| (help.label, help.active))
        };
        assert_eq!(help("($0"), Some(("m(a: int, b(c, d))".to_owned(), Some(0))));
        assert_eq!(help("(a, b(c, $0))").unwrap().1, Some(1));
        assert_eq!((help("(a)$0"), help("$0(a)")), (None, None));
    }

    #[test]
    fn a_function_shows_its_parameters() {
        let help = |text: &str| {
            let (file, offset) = at_cursor(text);
            let help = signature_help(index(file.db(), file.file()), offset)?;
            Some(help.label[help.parameters[help.active?].range.clone()].to_owned())
        };
        assert_eq!(help("if matches($0").as_deref(), Some("text"));
        assert_eq!(help("A -> B: m(s = hex(hmac_sha256(lower(k), $0)))").as_deref(), Some("data"));
        assert_eq!(help("var x = min(1, 2, $0);").as_deref(), Some("…"));
        assert_eq!(help("var x = len(a)$0;"), None);
    }

    #[test]
    fn is_silent_outside_a_call_with_parameters() {
        for call in ["do X with A, k;$0", "do X with A, k\n$0", "do X[$0(o)]", "do Y $0", "do Z with $0"] {
            assert_eq!(help(call), None, "{call}");
        }
    }
}
