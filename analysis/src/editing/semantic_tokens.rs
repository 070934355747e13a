//! Highlighting by meaning, which a regular expression cannot do for contextual keywords and arguments.

use gchor_syntax::{Parse, SyntaxKind as K, TextRange, TextSize};

use super::index::{Index, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SemanticToken {
    pub range: TextRange,
    pub kind: TokenKind,
    pub is_declaration: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Participant,
    Message,
    Definition,
    Parameter,
    Keyword,
    Operator,
    Comment,
}

/// In the order of the text. None is empty, overlaps another or spans lines.
pub fn semantic_tokens(parse: &Parse) -> Vec<SemanticToken> {
    let index = Index::new(parse);
    let mut names = index.occurrences.iter().peekable();
    let mut tokens = Vec::new();
    for token in parse.root().tokens() {
        let name = names.next_if(|name| name.token.range() == token.range());
        let kind = match (name.map(|name| index.symbol(name.symbol).kind), token.kind()) {
            (Some(Kind::Participant), _) => TokenKind::Participant,
            (Some(Kind::Message), _) => TokenKind::Message,
            (Some(Kind::Parameter(_)), _) => TokenKind::Parameter,
            (Some(Kind::Definition(_)), _) | (_, K::Callee) => TokenKind::Definition,
            (_, kind) if kind.is_comment() => TokenKind::Comment,
            (_, kind) if kind.is_keyword() || matches!(kind, K::EmptyMark | K::HoleMark) => TokenKind::Keyword,
            (_, K::Arrow | K::FatArrow | K::Plus | K::Pipe | K::Star) => TokenKind::Operator,
            (_, K::At | K::Ampersand | K::Equals | K::Percent) => TokenKind::Operator,
            _ => continue,
        };
        let is_declaration = name.is_some_and(|name| name.is_declaration());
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
    use gchor_syntax::parse;

    use super::*;

    fn show(text: &str) -> String {
        let show_one = |it: SemanticToken| {
            format!("{}:{:?}{}", &text[it.range], it.kind, if it.is_declaration { "!" } else { "" })
        };
        semantic_tokens(&parse(text)).into_iter().map(show_one).collect::<Vec<_>>().join(" ")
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
    fn a_comment_is_cut_into_lines() {
        assert_eq!(show("[[é\r\n\r\nb]] do Y"), "[[é:Comment b]]:Comment do:Keyword Y:Definition");
    }
}
