//! The statements of a PlantUML sequence diagram.

mod activations;

use gchor_syntax::notations::plantuml;
use gchor_syntax::notations::sequence::{Direction, Frame, Kind, Node, Token, tokens};
use rowan::{TextRange, TextSize};

use super::diagram::{Arrow, Diagram, Reading, Statement};
use super::script::Word;
use crate::diagnostic::{Code, Diagnostic};
use activations::{Activations, Ends};

/// How many further uses of the preprocessor its one warning points to.
const MOST_RELATED_LINES: usize = 20;

pub(super) fn read(text: &str) -> Diagram {
    let parse = plantuml::parse(text);
    let diagnostics = parse.errors().iter().map(Diagnostic::from).collect();
    let mut reading = PlantUml { diagnostics, activations: Activations::default(), preprocessor: Vec::new() };
    let statements = reading.diagram(&parse.root());
    reading.diagnostics.extend(preprocessor_not_run(&reading.preprocessor));
    Diagram::new(statements, reading.diagnostics)
}

struct PlantUml {
    diagnostics: Vec<Diagnostic>,
    activations: Activations,
    /// The first line of each directive and each call of a macro.
    preprocessor: Vec<TextRange>,
}

impl Reading for PlantUml {
    const LABEL: fn(&str) -> String = plantuml::label;
    const FRAME: fn(&str) -> Option<Frame> = plantuml::frame_opened_by;

    fn statement(&mut self, node: &Node, list: &mut Vec<Statement>) {
        match node.kind() {
            Kind::Message => self.message(node, list),
            Kind::Return => list.extend(self.reply(node)),
            Kind::Activation => self.activation(node),
            Kind::Declaration => list.extend(tokens(node, Kind::Name).map(|name| declaration(node, &name))),
            Kind::Preprocessor => {
                let text = node.to_string();
                let line = text.split(['\n', '\r']).next().unwrap_or_default();
                self.preprocessor.push(TextRange::at(node.text_range().start(), TextSize::of(line)));
            }
            _ => {}
        }
    }
}

impl PlantUml {
    fn message(&mut self, message: &Node, list: &mut Vec<Statement>) {
        let Some(arrow) = tokens(message, Kind::Arrow).next() else { return };
        let is_left = |token: &Token| token.text_range().start() < arrow.text_range().start();
        for shown in tokens(message, Kind::Shown) {
            let name = tokens(message, Kind::Name).find(|name| is_left(name) == is_left(&shown));
            let shown = Some(plantuml::name(shown.text()));
            list.extend(name.map(|name| Statement::Participant { name: participant(&name), shown }));
        }
        let left = tokens(message, Kind::Name).find(is_left).map(|name| participant(&name));
        let mut right = tokens(message, Kind::Name).filter(|name| !is_left(name)).map(|name| participant(&name));
        let direction = plantuml::direction(arrow.text());
        let ends = match direction {
            Direction::Left => Ends { from: right.next(), to: left },
            Direction::Right | Direction::Both => Ends { from: left, to: right.next() },
        };
        // In `A -> B & C`, the sender has further receivers.
        let further = right.map(|to| Ends { from: ends.from.clone(), to: Some(to) });
        let all = std::iter::once(ends.clone()).chain(further);
        list.extend(all.map(|ends| arrow_between(ends, message, &arrow, direction == Direction::Both)));

        let marker = tokens(message, Kind::Marker).filter(|marker| marker.text().len() > 1).last();
        self.activations.message(ends, marker.as_ref().map(Token::text), plantuml::is_dashed(arrow.text()));
    }

    /// A `return`.
    fn reply(&mut self, reply: &Node) -> Option<Statement> {
        let keyword = tokens(reply, Kind::Keyword).next()?;
        let Some(ends) = self.activations.reply() else {
            let error =
                Diagnostic::new(Code::UnexpectedToken, "this `return` answers no message", keyword.text_range());
            self.diagnostics.push(error);
            return None;
        };
        Some(arrow_between(ends, reply, &keyword, false))
    }

    fn activation(&mut self, statement: &Node) {
        let words = tokens(statement, Kind::Keyword).chain(tokens(statement, Kind::Marker));
        let words: Vec<_> = words.map(|word| word.text().to_ascii_lowercase()).filter(|word| word != "&").collect();
        let name = tokens(statement, Kind::Name).next().map(|name| participant(&name).text);
        match (words.join(" ").as_str(), name) {
            ("activate" | "++", Some(name)) => self.activations.activate(name),
            ("deactivate" | "--", Some(name)) => self.activations.deactivate(&name),
            ("deactivate", None) => self.activations.deactivate_latest(),
            ("destroy", Some(name)) => self.activations.destroy(&name),
            (autoactivate, _) => self.activations.is_automatic = autoactivate.ends_with(" on"),
        }
    }
}

fn participant(token: &Token) -> Word {
    Word::new(plantuml::name(token.text()), token.text_range())
}

fn declaration(declaration: &Node, name: &Token) -> Statement {
    let on_its_line = tokens(declaration, Kind::Shown).next().map(|shown| plantuml::name(shown.text()));
    let shown = on_its_line.or_else(|| Some(plantuml::label(tokens(declaration, Kind::Text).next()?.text())));
    Statement::Participant { name: participant(name), shown }
}

/// The arrow that `statement` draws. One from or to the edge of the diagram is only a remark.
fn arrow_between(ends: Ends, statement: &Node, head: &Token, is_two_way: bool) -> Statement {
    let (range, label) = (statement.text_range(), PlantUml::text(statement));
    let heading = match (ends.from, ends.to) {
        (Some(from), Some(to)) => {
            let is_dashed = statement.kind() == Kind::Return || plantuml::is_dashed(head.text());
            return Statement::Arrow(Arrow { range, head: head.text_range(), from, to, label, is_two_way, is_dashed });
        }
        (Some(from), None) => format!("{} -> outside", from.text),
        (None, to) => format!("outside -> {}", to.map(|to| to.text).unwrap_or_default()),
    };
    Statement::Note { heading, text: label.text.to_string() }
}

fn preprocessor_not_run(lines: &[TextRange]) -> Option<Diagnostic> {
    let (&first, others) = lines.split_first()?;
    let mut warning = Diagnostic::new(Code::PreprocessorNotRun, "gchor does not run PlantUML's preprocessor", first)
        .with_note("what it would include or expand is not checked, and the lines of every `!if` branch are read");
    for &line in others.iter().take(MOST_RELATED_LINES) {
        warning = warning.with_related(line, "nor this");
    }
    if let Some(more @ 1..) = others.len().checked_sub(MOST_RELATED_LINES) {
        warning = warning.with_note(format!("{more} more of its lines follow"));
    }
    Some(warning)
}
