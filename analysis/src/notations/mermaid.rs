//! The statements of a Mermaid sequence diagram.

use gchor_syntax::notations::Direction;
use gchor_syntax::notations::mermaid::{self, Kind, Node, Token, nodes, tokens};
use rowan::{NodeOrToken, TextRange, TextSize};

use super::diagram::{Arrow, Block, Diagram, Section, Statement, Statements};
use super::script::Word;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::words::closest;

/// Whether a whole file is a sequence diagram, or would be but for a slip in its first word.
pub(super) fn is_meant_as_sequence_diagram(text: &str) -> bool {
    closest(mermaid::diagram_type(text), ["sequenceDiagram"]).is_some()
}

pub(super) fn read(text: &str) -> Diagram {
    let parse = mermaid::parse(text);
    let root = parse.root();
    let header = tokens(&root, Kind::Keyword).next().map_or(TextSize::new(0), |header| header.text_range().end());
    let mut diagnostics = parse.errors().iter().map(Diagnostic::from).collect();
    let statements = statements(&root, header, &mut diagnostics);
    Diagram::new(statements, diagnostics)
}

/// The statements of `section`, whose first line ends at `head`.
fn statements(section: &Node, head: TextSize, diagnostics: &mut Vec<Diagnostic>) -> Statements {
    let range = section.children().map(|child| child.text_range()).reduce(TextRange::cover);
    let list = section.children_with_tokens().filter_map(|child| match child {
        NodeOrToken::Node(node) => statement(&node, diagnostics),
        NodeOrToken::Token(token) if token.kind() == Kind::Comment => {
            Some(Statement::comment(token.text(), token.text_range()))
        }
        NodeOrToken::Token(_) => None,
    });
    Statements { range: range.unwrap_or(TextRange::empty(head)), list: list.collect() }
}

fn statement(node: &Node, diagnostics: &mut Vec<Diagnostic>) -> Option<Statement> {
    match node.kind() {
        Kind::Message => {
            diagnostics.extend(tokens(node, Kind::Text).filter_map(|label| hidden_text(&label)));
            arrow(node).map(Statement::Arrow)
        }
        Kind::Block => block(node, diagnostics).map(Statement::Block),
        Kind::Declaration => {
            let name = participant(&tokens(node, Kind::Name).next()?);
            let shown = match caption(node) {
                caption if caption.is_empty() => tokens(node, Kind::Config).find_map(|config| alias(config.text())),
                caption => Some(caption),
            };
            Some(Statement::Participant { name, shown })
        }
        Kind::Note => {
            let heading = tokens(node, Kind::Keyword).chain(tokens(node, Kind::Placement));
            let heading: Vec<_> = heading.map(|token| mermaid::label(token.text())).collect();
            Some(Statement::Note { heading: heading.join(" "), text: caption(node) })
        }
        Kind::Title => Some(Statement::Title(caption(node))),
        _ => None,
    }
}

fn participant(token: &Token) -> Word {
    Word::new(mermaid::name(token.text()), token.text_range())
}

/// The label or caption of a statement, as it is shown.
fn caption(statement: &Node) -> String {
    tokens(statement, Kind::Text).next().map(|text| mermaid::label(text.text())).unwrap_or_default()
}

/// The value of `alias` in `@{ … }`, which is YAML but is written like JSON.
fn alias(config: &str) -> Option<String> {
    let mut values = config.match_indices("alias").map(|(at, key)| &config[at + key.len()..]);
    let value = values.find_map(|rest| rest.trim_start_matches(['"', '\'', ' ']).strip_prefix(':'))?;
    let value = value.trim_start();
    let text = match value.chars().next()? {
        quote @ ('"' | '\'') => value[1..].split(quote).next(),
        _ => value.split([',', '}', '\n', '\r']).next(),
    };
    text.map(mermaid::label)
}

fn block(block: &Node, diagnostics: &mut Vec<Diagnostic>) -> Option<Block> {
    let mut sections = Vec::new();
    for section in nodes(block, Kind::Section) {
        let keyword = tokens(&section, Kind::Keyword).next()?;
        let last_on_line = tokens(&section, Kind::Text).next().unwrap_or(keyword.clone());
        sections.push(Section {
            keyword: Word::new(keyword.text(), keyword.text_range()),
            caption: caption(&section),
            body: statements(&section, last_on_line.text_range().end(), diagnostics),
        });
    }
    let frame = mermaid::frame_opened_by(&sections.first()?.keyword.text)?;
    Some(Block { range: block.text_range(), frame, sections })
}

fn arrow(message: &Node) -> Option<Arrow> {
    let range = message.text_range();
    let mut names = tokens(message, Kind::Name).map(|name| participant(&name));
    let (left, right) = (names.next()?, names.next()?);
    let arrow = tokens(message, Kind::Arrow).next()?;
    let direction = mermaid::direction(arrow.text());
    let (from, to) = if direction == Direction::Left { (right, left) } else { (left, right) };
    let written = tokens(message, Kind::Text).next().map_or(TextRange::empty(range.end()), |text| text.text_range());
    let label = Word::new(caption(message), written);
    Some(Arrow { range, head: arrow.text_range(), from, to, label, is_two_way: direction == Direction::Both })
}

/// The warning for a label of which Mermaid draws only the start.
fn hidden_text(label: &Token) -> Option<Diagnostic> {
    let (drawn, hidden) = label.text().split_at(mermaid::hidden_from(label.text())?);
    let range = TextRange::at(label.text_range().start() + TextSize::of(drawn), TextSize::of(hidden));
    let edit = Edit { range, text: mermaid::write_label(&mermaid::label(hidden)) };
    let warning = Diagnostic::new(Code::HiddenText, "Mermaid takes this for a comment, and does not draw it", range);
    Some(
        warning
            .with_note("gchor reads it as part of the label; for a comment, put a space on both sides of the `#`")
            .with_fix("Write the `#` as `#35;`", vec![edit]),
    )
}
