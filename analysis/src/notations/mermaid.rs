//! The statements of a Mermaid sequence diagram.

use gchor_syntax::notations::mermaid;
use gchor_syntax::notations::sequence::{Direction, Frame, Kind, Node, Token, tokens};
use rowan::{TextRange, TextSize};

use super::diagram::{Arrow, Diagram, Reading, Statement};
use super::script::Word;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::words::closest;

/// Whether a whole file is a sequence diagram, or would be but for a slip in its first word.
pub(super) fn is_meant_as_sequence_diagram(text: &str) -> bool {
    closest(mermaid::diagram_type(text), ["sequenceDiagram"]).is_some()
}

pub(super) fn read(text: &str) -> Diagram {
    let parse = mermaid::parse(text);
    let mut reading = Mermaid { diagnostics: parse.errors().iter().map(Diagnostic::from).collect() };
    let statements = reading.diagram(&parse.root());
    Diagram::new(statements, reading.diagnostics)
}

struct Mermaid {
    diagnostics: Vec<Diagnostic>,
}

impl Reading for Mermaid {
    const LABEL: fn(&str) -> String = mermaid::label;
    const FRAME: fn(&str) -> Option<Frame> = mermaid::frame_opened_by;

    fn statement(&mut self, node: &Node, list: &mut Vec<Statement>) {
        match node.kind() {
            Kind::Message => {
                self.diagnostics.extend(tokens(node, Kind::Text).filter_map(|label| hidden_text(&label)));
                list.extend(arrow(node).map(Statement::Arrow));
            }
            Kind::Declaration => {
                let shown = match Self::text(node).text {
                    text if text.is_empty() => tokens(node, Kind::Config).find_map(|config| alias(config.text())),
                    text => Some(text.to_string()),
                };
                let name = tokens(node, Kind::Name).next();
                list.extend(name.map(|name| Statement::Participant { name: participant(&name), shown }));
            }
            _ => {}
        }
    }
}

fn participant(token: &Token) -> Word {
    Word::new(mermaid::name(token.text()), token.text_range())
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

fn arrow(message: &Node) -> Option<Arrow> {
    let range = message.text_range();
    let mut names = tokens(message, Kind::Name).map(|name| participant(&name));
    let (left, right) = (names.next()?, names.next()?);
    let arrow = tokens(message, Kind::Arrow).next()?;
    let direction = mermaid::direction(arrow.text());
    let (from, to) = if direction == Direction::Left { (right, left) } else { (left, right) };
    let label = Mermaid::text(message);
    Some(Arrow {
        range,
        head: arrow.text_range(),
        from,
        to,
        label,
        is_two_way: direction == Direction::Both,
        is_dashed: arrow.text().contains("--"),
    })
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
