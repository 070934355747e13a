//! The outline of a file: its participants, then its definitions, choices, loops and threads as they nest.

use gchor_syntax::ast::{Definition, Form};
use gchor_syntax::{Node, SyntaxKind as K, TextRange, Token};

use super::index::{Index, Kind};
use crate::outline::{DocumentSymbol, SymbolKind};

/// Clients limit how deep JSON may nest, so anything deeper is listed at this depth.
const MAX_DEPTH: usize = 16;
const MAX_BRANCHES_SHOWN: usize = 4;

/// The participants come first.
pub(crate) fn document_symbols(index: &Index) -> Vec<DocumentSymbol> {
    let mut symbols: Vec<_> = Index::distinct(index.own_occurrences())
        .filter(|it| index.symbol(it.symbol).kind == Kind::Participant)
        .map(|it| symbol(SymbolKind::Participant, shown(it.token), it.token.range(), it.token))
        .collect();
    collect(index.root, 1, &mut symbols);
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

/// Clients refuse a blank name, so that keeps its quotes.
fn shown(name: Token) -> String {
    if name.text().trim().is_empty() { name.source().to_owned() } else { name.text().into_owned() }
}

fn outline(node: Node) -> Option<DocumentSymbol> {
    if let Some(definition) = Definition::cast(node) {
        let name = definition.name()?;
        let parameters: Vec<_> = definition.parameters().map(Token::text).collect();
        let detail = (!parameters.is_empty()).then(|| format!("@ {}", parameters.join(", ")));
        return Some(DocumentSymbol { detail, ..symbol(SymbolKind::Definition, shown(name), node.range(), name) });
    }
    let title =
        |word: &str, decider: Option<Token>| decider.map_or(word.to_owned(), |it| format!("{word} {}", it.text()));
    let form = Form::cast(node)?;
    let (kind, name, focus) = match form {
        Form::Choice(choice) => (SymbolKind::Choice, title("sel", choice.decider()), choice.keyword()),
        Form::Repeat(repeat) if node.token(K::Star).is_some() => {
            (SymbolKind::Loop, title("repeat", repeat.decider()), repeat.keyword())
        }
        Form::Opt(_) => (SymbolKind::Choice, head(node), node.child_tokens().next()),
        Form::Repeat(_) | Form::Cycle(_) | Form::Counted(_) => {
            (SymbolKind::Loop, head(node), node.child_tokens().next())
        }
        Form::If(_) => (SymbolKind::Choice, head(node), node.child_tokens().next()),
        Form::For(_) => (SymbolKind::Loop, head(node), node.child_tokens().next()),
        Form::Block(_) | Form::Threads(_) => (SymbolKind::Block, head(node), node.child_tokens().next()),
        Form::Empty(_)
        | Form::Hole(_)
        | Form::Interaction(_)
        | Form::Sequence(_)
        | Form::Parallel(_)
        | Form::Group(_)
        | Form::Let(_)
        | Form::Call(_)
        | Form::Var(_)
        | Form::Assignment(_)
        | Form::Jump(_) => return None,
    };
    let mut openings: Vec<_> = Form::operands(node).take(MAX_BRANCHES_SHOWN).map(opening).collect();
    openings.extend(Form::operands(node).nth(MAX_BRANCHES_SHOWN).map(|_| "…".to_owned()));
    let detail = (!openings.is_empty()).then(|| openings.join(" + "));
    Some(DocumentSymbol { detail, ..symbol(kind, name, node.range(), focus?) })
}

/// What stands before the brace, on one line.
fn head(node: Node) -> String {
    let children = node.children().take_while(|child| child.kind() != K::OpenBrace);
    children.filter(|child| !child.kind().is_trivia()).fold(String::new(), |head, child| {
        let gap = if head.is_empty() || matches!(child.kind(), K::Colon | K::Comma) { "" } else { " " };
        match child {
            gchor_syntax::Element::Token(token) => head + gap + token.source(),
            gchor_syntax::Element::Node(node) => {
                head + gap + &Vec::from_iter(node.to_string().split_whitespace()).join(" ")
            }
        }
    })
}

/// The first message, call or jump, which tells one block from its neighbours.
fn opening(form: Form) -> String {
    let is_telling =
        |kind| matches!(kind, K::Message | K::Callee | K::BreakKeyword | K::ContinueKeyword | K::StopKeyword);
    form.node().tokens().find(|token| is_telling(token.kind())).map_or("(o)".to_owned(), |token| token.text().into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::editing::index::Indexed;

    fn outline(text: &str) -> String {
        show(&document_symbols(Indexed::of(text).index()))
    }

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
        assert_eq!(outline(text), expected);
    }

    #[test]
    fn loops_blocks_and_threads_are_named_as_they_are_written() {
        let text = "L : loop { repeat up to\n3 times { opt \" \" { break L } } }; B: { par W in X,Y { M -> W: job } }";
        let expected = "\" \"; X; Y; M; L: loop (break) [repeat up to 3 times (break) [opt \" \" (break)]]; \
                        B: (job) [par W in X, Y (job)]";
        assert_eq!(outline(text), expected);
    }

    #[test]
    fn a_definition_without_a_name_still_shows_its_contents() {
        assert_eq!(outline("let = repeat { (o) } in"), "repeat ((o))");
    }

    #[test]
    fn deep_nesting_is_flattened_and_nothing_is_lost() {
        let shown = outline(&format!("{}(o){}", "sel {".repeat(256), "}".repeat(256)));
        assert_eq!((shown.matches("sel").count(), shown.matches('[').count()), (256, MAX_DEPTH - 1));
    }
}
