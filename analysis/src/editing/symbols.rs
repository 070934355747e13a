//! The outline of a file: its participants, then its definitions, choices and loops as they nest.

use gchor_syntax::ast::{Choice, Choreography, Definition, Loop};
use gchor_syntax::{Node, Parse, SyntaxKind as K, TextRange, Token};

use super::index::{Index, Kind};

/// Clients limit how deep JSON may nest, so anything deeper is listed at this depth.
const MAX_DEPTH: usize = 16;
const MAX_BRANCHES_SHOWN: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DocumentSymbol {
    /// Never empty.
    pub name: String,
    pub detail: Option<String>,
    pub kind: SymbolKind,
    pub range: TextRange,
    /// The name or keyword, inside `range`.
    pub focus: TextRange,
    pub children: Vec<DocumentSymbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Participant,
    Definition,
    Choice,
    Loop,
}

pub fn document_symbols(parse: &Parse) -> Vec<DocumentSymbol> {
    let index = Index::new(parse);
    let mut symbols: Vec<_> = Index::distinct(index.occurrences.iter())
        .filter(|it| index.symbol(it.symbol).kind == Kind::Participant)
        .map(|it| symbol(SymbolKind::Participant, it.token.text().into(), it.token.range(), it.token))
        .collect();
    collect(parse.root(), 1, &mut symbols);
    symbols
}

fn symbol(kind: SymbolKind, name: String, range: TextRange, focus: Token) -> DocumentSymbol {
    DocumentSymbol { name, detail: None, kind, range, focus: focus.range(), children: Vec::new() }
}

fn collect(parent: Node, depth: usize, symbols: &mut Vec<DocumentSymbol>) {
    for node in parent.child_nodes() {
        match outline(node) {
            Some(mut symbol) if depth < MAX_DEPTH => {
                collect(node, depth + 1, &mut symbol.children);
                symbols.push(symbol);
            }
            symbol => {
                symbols.extend(symbol);
                collect(node, depth, symbols);
            }
        }
    }
}

fn outline(node: Node) -> Option<DocumentSymbol> {
    let title =
        |word: &str, decider: Option<Token>| decider.map_or(word.to_owned(), |it| format!("{word} {}", it.text()));
    if let Some(definition) = Definition::cast(node) {
        let name = definition.name()?;
        let parameters: Vec<_> = definition.parameters().map(Token::text).collect();
        let detail = (!parameters.is_empty()).then(|| format!("@ {}", parameters.join(", ")));
        Some(DocumentSymbol { detail, ..symbol(SymbolKind::Definition, name.text().into(), node.range(), name) })
    } else if let Some(choice) = Choice::cast(node) {
        let mut openings: Vec<_> = choice.branches().take(MAX_BRANCHES_SHOWN).map(opening).collect();
        openings.extend(choice.branches().nth(MAX_BRANCHES_SHOWN).map(|_| "…".to_owned()));
        let symbol = symbol(SymbolKind::Choice, title("sel", choice.decider()), node.range(), choice.keyword()?);
        Some(DocumentSymbol { detail: Some(openings.join(" + ")), ..symbol })
    } else {
        let it = Loop::cast(node)?;
        let symbol = symbol(SymbolKind::Loop, title("repeat", it.decider()), node.range(), it.keyword()?);
        Some(DocumentSymbol { detail: it.body().map(opening), ..symbol })
    }
}

/// The first message or call, which tells one block from its neighbours.
fn opening(choreography: Choreography) -> String {
    let first = choreography.node().tokens().find(|token| matches!(token.kind(), K::Message | K::Callee));
    first.map_or("(o)".to_owned(), |token| token.text().into())
}

#[cfg(test)]
mod tests {
    use gchor_syntax::parse;

    use super::*;

    fn show(symbols: &[DocumentSymbol]) -> String {
        let show_one = |it: &DocumentSymbol| {
            assert!(it.range.contains_range(it.focus));
            let detail = it.detail.as_ref().map(|detail| format!(" ({detail})")).unwrap_or_default();
            let children = if it.children.is_empty() { String::new() } else { format!(" [{}]", show(&it.children)) };
            format!("{}{detail}{children}", it.name)
        };
        symbols.iter().map(show_one).collect::<Vec<_>>().join("; ")
    }

    #[test]
    fn lists_participants_then_the_structure() {
        let text = "let X @ P = * P -> B: ping @ P in sel A { do X with A + (o) + { A -> C: x + A -> C: y } }";
        let expected = "B; A; C; X (@ P) [repeat P (ping)]; sel A (X + (o) + x) [sel (x + y)]";
        assert_eq!(show(&document_symbols(&parse(text))), expected);
    }

    #[test]
    fn a_definition_without_a_name_still_shows_its_contents() {
        assert_eq!(show(&document_symbols(&parse("let = repeat { (o) } in"))), "repeat ((o))");
    }

    #[test]
    fn deep_nesting_is_flattened_and_nothing_is_lost() {
        let shown = show(&document_symbols(&parse(&format!("{}(o){}", "sel {".repeat(256), "}".repeat(256)))));
        assert_eq!((shown.matches("sel").count(), shown.matches('[').count()), (256, MAX_DEPTH - 1));
    }
}
