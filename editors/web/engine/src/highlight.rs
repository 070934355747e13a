//! The colours of a text in any notation, from the tree that gchor reads it into.

use gchor_analysis::commands::{Context, Error};
use gchor_analysis::{Analysis, Inputs, Notation, TokenKind};
use gchor_syntax::notations::markdown::{self, Language};
use gchor_syntax::notations::{mermaid, plantuml, scribble, sequence};
use rowan::TextRange;
use serde_json::{Value, json};

type Tokens = Vec<(TextRange, TokenKind)>;

/// In the order of the text.
pub(crate) fn tokens(context: &Context<'_>, _: &Value) -> Result<Value, Error> {
    let text = context.analysis.text();
    let tokens = match context.analysis.notation() {
        Notation::Gc => of_gc(context.analysis),
        Notation::Mermaid => of_diagram(&mermaid::parse(text).root()),
        Notation::PlantUml => of_diagram(&plantuml::parse(text).root()),
        Notation::Scribble => of_scribble(&scribble::parse(text).root()),
        Notation::Markdown => of_fences(text),
    };
    let token = |(range, kind): (TextRange, TokenKind)| json!({"range": context.positions.range(range), "kind": format!("{kind:?}").to_lowercase()});
    Ok(tokens.into_iter().map(token).collect())
}

fn of_gc(analysis: &Analysis) -> Tokens {
    analysis.semantic_tokens().unwrap_or_default().iter().map(|token| (token.range, token.kind)).collect()
}

fn of_diagram(root: &sequence::Node) -> Tokens {
    use sequence::Kind;
    let mut tokens = Vec::new();
    for token in root.descendants_with_tokens() {
        let kind = match (token.kind(), token.parent().map(|parent| parent.kind())) {
            (Kind::Comment | Kind::Directive | Kind::FrontMatter, _) => TokenKind::Comment,
            (Kind::Keyword, _) => TokenKind::Keyword,
            (Kind::Name, _) => TokenKind::Participant,
            (Kind::Arrow | Kind::Marker, _) => TokenKind::Operator,
            (Kind::Text, Some(Kind::Message | Kind::Return)) => TokenKind::Message,
            (Kind::Text | Kind::Shown, _) => TokenKind::Text,
            _ => continue,
        };
        tokens.push((token.text_range(), kind));
    }
    tokens
}

fn of_scribble(root: &scribble::Node) -> Tokens {
    use scribble::Kind;
    let mut tokens = Vec::new();
    for token in root.descendants_with_tokens() {
        let is_in = |kind: Kind| token.ancestors().any(|node| node.kind() == kind);
        let kind = match token.kind() {
            Kind::Comment => TokenKind::Comment,
            Kind::Keyword => TokenKind::Keyword,
            Kind::String => TokenKind::Text,
            Kind::Role => TokenKind::Participant,
            Kind::Name if is_in(Kind::Parameter) => TokenKind::Parameter,
            Kind::Name => TokenKind::Definition,
            Kind::Word if is_in(Kind::Payload) => TokenKind::Type,
            Kind::Word if is_in(Kind::Signature) => TokenKind::Message,
            _ => continue,
        };
        tokens.push((token.text_range(), kind));
    }
    tokens
}

fn of_fences(text: &str) -> Tokens {
    let mut tokens = Vec::new();
    for fence in markdown::fences(text) {
        let inside = match fence.language {
            Language::Gc => of_gc(&Analysis::new(Inputs { text: fence.text.as_str().into(), ..Inputs::default() })),
            Language::Mermaid => of_diagram(&mermaid::parse(&fence.text).root()),
            Language::PlantUml => of_diagram(&plantuml::parse(&fence.text).root()),
        };
        tokens.extend(inside.into_iter().map(|(range, kind)| (range + fence.content.start(), kind)));
    }
    tokens
}
