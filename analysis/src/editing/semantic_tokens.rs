//! Highlighting by meaning, which a regular expression cannot do for contextual keywords and arguments.

use gchor_syntax::{SyntaxKind as K, TextRange, TextSize};

use super::index::{Index, Kind};

/// A stretch of text with one colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SemanticToken {
    /// On one line.
    pub range: TextRange,
    /// What it is.
    pub kind: TokenKind,
    /// Whether it introduces a definition, a parameter, a label or a variable.
    pub is_declaration: bool,
}

/// What a token acts as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Participant,
    Message,
    Definition,
    Parameter,
    Label,
    Field,
    Type,
    Number,
    Text,
    Keyword,
    Operator,
    Comment,
}

/// In the order of the text. None is empty, overlaps another or spans lines.
pub(crate) fn semantic_tokens(index: &Index) -> Vec<SemanticToken> {
    let mut names = index.occurrences.iter().peekable();
    let mut tokens = Vec::with_capacity(2 * index.occurrences.len());
    for token in index.root.tokens().filter(|token| token.kind() != K::Whitespace) {
        let name = names.next_if(|name| name.token.range() == token.range());
        let kind = match (name.map(|name| index.symbol(name.symbol).kind), token.kind()) {
            (Some(Kind::Participant), _) => TokenKind::Participant,
            (Some(Kind::Message), _) => TokenKind::Message,
            (Some(Kind::Parameter(_)), _) => TokenKind::Parameter,
            (Some(Kind::Definition(_)), _) | (_, K::Callee | K::FunctionName) => TokenKind::Definition,
            (_, K::Label | K::JumpLabel) => TokenKind::Label,
            (_, K::FieldName | K::FieldReference | K::ValueName | K::MemberName) => TokenKind::Field,
            (_, K::TypeName) => TokenKind::Type,
            (_, K::Number | K::Duration) => TokenKind::Number,
            (_, K::Text | K::ImportPath | K::TemplateStart | K::TemplateText | K::TemplateEnd) => TokenKind::Text,
            (_, K::Operator | K::HoleOpen | K::HoleClose) => TokenKind::Operator,
            (_, kind) if kind.is_comment() => TokenKind::Comment,
            (_, kind) if kind.is_keyword() || matches!(kind, K::EmptyMark | K::HoleMark | K::Constant) => {
                TokenKind::Keyword
            }
            (_, K::Arrow | K::FatArrow | K::Plus | K::Pipe | K::Star) => TokenKind::Operator,
            (_, K::At | K::Ampersand | K::Equals | K::Percent | K::Question) => TokenKind::Operator,
            _ => continue,
        };
        let is_declaration = token.kind() == K::ValueName || name.is_some_and(|name| name.is_declaration());
        if token.kind() != K::BlockComment {
            tokens.push(SemanticToken { range: token.range(), kind, is_declaration });
            continue;
        }
        let mut start = token.range().start();
        for line in token.source().split(['\n', '\r']) {
            let range = TextRange::at(start, TextSize::of(line));
            tokens.extend((!line.is_empty()).then_some(SemanticToken { range, kind, is_declaration }));
            start = range.end() + TextSize::new(1);
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::editing::index::Indexed;

    fn show(text: &str) -> String {
        let show_one = |it: SemanticToken| {
            format!("{}:{:?}{}", &text[it.range], it.kind, if it.is_declaration { "!" } else { "" })
        };
        semantic_tokens(Indexed::of(text).index()).into_iter().map(show_one).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_word_is_coloured_by_its_role() {
        assert_eq!(
            show("let X @ m = sel -> in: m in do X with do"),
            "let:Keyword X:Definition! @:Operator m:Parameter! =:Operator sel:Participant ->:Operator in:Participant \
             m:Parameter in:Keyword do:Keyword X:Definition with:Keyword do:Message"
        );
    }

    #[test]
    fn labels_threads_and_fields_have_their_colours() {
        assert_eq!(
            show("L: repeat 2 times { break L }; par m in x { A -> B: m(a?: int, b = \"t\", c = null, d = a) }"),
            "L:Label! repeat:Keyword 2:Number times:Keyword break:Keyword L:Label par:Keyword m:Parameter! in:Keyword \
             x:Message A:Participant ->:Operator B:Participant m:Parameter a:Field ?:Operator int:Type b:Field \
             =:Operator \"t\":Text c:Field =:Operator null:Keyword d:Field =:Operator a:Field"
        );
    }

    #[test]
    fn expressions_and_statements_have_their_colours() {
        assert_eq!(
            show("var v = len(x.y); if not v < 2 { if -> for: var(s = f\"a{v}\") within 2s }"),
            "var:Keyword v:Field! =:Operator len:Definition x:Field y:Field if:Keyword not:Keyword v:Field <:Operator \
             2:Number if:Participant ->:Operator for:Participant var:Message s:Field =:Operator f\":Text a:Text \
             {:Operator v:Field }:Operator \":Text within:Keyword 2s:Number"
        );
    }

    #[test]
    fn a_comment_is_cut_into_lines() {
        assert_eq!(show("[[é\r\n\r\nb]] do Y"), "[[é:Comment b]]:Comment do:Keyword Y:Definition");
    }
}
