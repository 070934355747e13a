//! Signature help for `do`.

use std::ops::Range;

use gchor_syntax::ast::Call;
use gchor_syntax::{Parse, SyntaxKind as K, TextSize};

use super::index::Index;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// For instance `do Finish with Db, outcome`.
    pub label: String,
    pub parameters: Vec<SignatureParameter>,
    /// The parameter whose argument is at the cursor.
    pub active: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureParameter {
    /// In bytes of the label.
    pub range: Range<usize>,
    /// What the parameter stands for, such as `participant`.
    pub description: &'static str,
}

pub fn signature_help(parse: &Parse, offset: TextSize) -> Option<Signature> {
    // A half-typed call ends before the cursor, so the last token before the cursor identifies it.
    let (mut last, mut on_later_line) = (None, false);
    for token in parse.root().tokens().take_while(|token| token.range().start() < offset) {
        if token.kind().is_trivia() {
            let before_cursor = token.source().bytes().take((offset - token.range().start()).into());
            on_later_line |= before_cursor.into_iter().any(|byte| matches!(byte, b'\n' | b'\r'));
        } else {
            (last, on_later_line) = (Some(token), false);
        }
    }
    let last = last?;
    let call = Call::cast(parse.root().path_to(last.range()).last()?)?;
    let awaits_argument = matches!(last.kind(), K::WithKeyword | K::Comma);
    if last.kind() == K::OpenBracket || (on_later_line && !awaits_argument && offset > call.range().end()) {
        return None;
    }
    let index = Index::new(parse);
    let callee = index.resolution.callee(call)?;
    let mut label = format!("do {}", index.definition_name(callee));
    let mut parameters = Vec::new();
    for (name, roles) in index.parameters(callee) {
        label += if parameters.is_empty() { " with " } else { ", " };
        parameters
            .push(SignatureParameter { range: label.len()..label.len() + name.len(), description: roles.describe() });
        label += &name;
    }
    let position = call.arguments().take_while(|argument| argument.range().end() < offset).count();
    let active = (position < parameters.len()).then_some(position);
    (!parameters.is_empty()).then_some(Signature { label, parameters, active })
}

#[cfg(test)]
mod tests {
    use super::super::fixture::at_cursor;
    use super::*;

    fn help(call: &str) -> Option<String> {
        let (parse, offset) = at_cursor(&format!("let X @ Pé, m = Pé -> B: m; [] & Y = (o) in {call}"));
        let Signature { label, parameters, active } = signature_help(&parse, offset)?;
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
    fn is_silent_outside_a_call_with_parameters() {
        for call in ["do X with A, k;$0", "do X with A, k\n$0", "do X[$0(o)]", "do Y $0", "do Z with $0"] {
            assert_eq!(help(call), None, "{call}");
        }
    }
}
