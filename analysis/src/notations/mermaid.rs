//! What a Mermaid sequence diagram means.

use std::collections::BTreeMap;

use gchor_semantics::Participant;
use gchor_syntax::notations::mermaid::{self, Direction, Frame, Kind, Node, Token, nodes, tokens};
use rowan::{NodeOrToken, TextRange, TextSize};

use super::comments;
use super::script::{Body, Compound, Jump, Message, Operator, Step, UNLABELLED, Word};
use crate::diagnostic::{Code, Diagnostic};
use crate::words::closest;

/// A diagram as it was read. Offsets count from the start of its own text.
pub(super) struct Diagram {
    pub(super) body: Body,
    pub(super) declared: Vec<Word>,
    /// The text of each `participant A as Text`.
    pub(super) shown: BTreeMap<Participant, String>,
    /// The caption of each section that has one, by the start of its block and its number there.
    pub(super) captions: BTreeMap<(TextSize, usize), String>,
    /// The `%% gchor:` lines.
    pub(super) settings: Vec<TextRange>,
    /// The start of the first statement, or else the end of the header.
    pub(super) preamble: TextSize,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// Whether a whole file is a sequence diagram, or would be but for a slip in its first word.
pub(super) fn is_meant_as_sequence_diagram(text: &str) -> bool {
    closest(mermaid::diagram_type(text), ["sequenceDiagram"]).is_some()
}

pub(super) fn read(text: &str) -> Diagram {
    let parse = mermaid::parse(text);
    let root = parse.root();
    let header = tokens(&root, Kind::Keyword).next().map_or(TextSize::new(0), |header| header.text_range().end());
    let mut diagram = Diagram {
        body: Body { range: TextRange::empty(header), steps: Vec::new() },
        declared: Vec::new(),
        shown: BTreeMap::new(),
        captions: BTreeMap::new(),
        settings: Vec::new(),
        preamble: root.first_child().map_or(header, |first| first.text_range().start()),
        diagnostics: parse.errors().iter().map(Diagnostic::from).collect(),
    };
    diagram.body = diagram.section(&root, header, None);
    diagram
}

fn word(text: impl AsRef<str>, range: TextRange) -> Word {
    Word { text: text.as_ref().into(), range }
}

fn participant(token: &Token) -> Word {
    word(mermaid::name(token.text()), token.text_range())
}

/// The label or caption of a statement, as it is shown.
fn caption(statement: &Node) -> Option<String> {
    tokens(statement, Kind::Text).next().map(|text| mermaid::label(text.text())).filter(|text| !text.is_empty())
}

/// The keywords of a statement, and its caption if it has one, as a remark.
fn captioned(statement: &Node, separator: &str) -> Option<Step> {
    let start = tokens(statement, Kind::Keyword).chain(tokens(statement, Kind::Placement));
    let start: Vec<_> = start.map(|token| mermaid::label(token.text())).collect();
    Some(Step::Remark(format!("{}{separator}{}", start.join(" "), caption(statement)?)))
}

/// The value of `alias` in `@{ … }`, which is YAML but is written like JSON.
fn alias(config: &str) -> Option<String> {
    let values = config.match_indices("alias").map(|(at, key)| &config[at + key.len()..]);
    let value = values.filter_map(|rest| rest.trim_start_matches(['"', '\'', ' ']).strip_prefix(':')).next()?;
    let value = value.trim_start();
    let text = match value.chars().next()? {
        quote @ ('"' | '\'') => value[1..].split(quote).next(),
        _ => value.split([',', '}', '\n', '\r']).next(),
    };
    text.map(mermaid::label)
}

impl Diagram {
    /// The statements of `section`, whose first line ends at `head`. `thread` is the keyword of a `par` around it.
    fn section(&mut self, section: &Node, head: TextSize, thread: Option<TextRange>) -> Body {
        let mut steps = Vec::new();
        let mut range = None;
        for child in section.children_with_tokens() {
            match child {
                NodeOrToken::Token(token) if token.kind() == Kind::Comment => self.comment(&token, &mut steps),
                NodeOrToken::Token(_) => {}
                NodeOrToken::Node(statement) => {
                    range = Some(statement.text_range().cover(range.unwrap_or(statement.text_range())));
                    self.statement(&statement, thread, &mut steps);
                }
            }
        }
        Body { range: range.unwrap_or(TextRange::empty(head)), steps }
    }

    fn comment(&mut self, comment: &Token, steps: &mut Vec<Step>) {
        if comments::is_setting(comment.text()) {
            self.settings.push(comment.text_range());
        } else {
            steps.extend(comments::remarks(comment.text()).map(Step::Remark));
        }
    }

    fn statement(&mut self, statement: &Node, thread: Option<TextRange>, steps: &mut Vec<Step>) {
        match statement.kind() {
            Kind::Message => steps.extend(message(statement)),
            Kind::Block => self.block(statement, thread, steps),
            Kind::Declaration => steps.extend(self.declaration(statement)),
            Kind::Note => steps.extend(captioned(statement, ": ")),
            Kind::Title => {
                steps.extend(caption(statement).iter().flat_map(|title| comments::remarks(title)).map(Step::Remark))
            }
            _ => {}
        }
    }

    fn declaration(&mut self, declaration: &Node) -> Option<Step> {
        let name = participant(&tokens(declaration, Kind::Name).next()?);
        self.declared.push(name.clone());
        let shown = caption(declaration).or_else(|| alias(tokens(declaration, Kind::Config).next()?.text()));
        let shown = shown.filter(|shown| !shown.is_empty() && **shown != *name.text)?;
        let remark = format!("participant {} as {shown}", name.text);
        self.shown.insert(Participant::new(&name.text), shown);
        Some(Step::Remark(remark))
    }

    fn block(&mut self, block: &Node, thread: Option<TextRange>, steps: &mut Vec<Step>) {
        let sections: Vec<_> = nodes(block, Kind::Section).collect();
        let Some(keyword) = sections.first().and_then(|first| tokens(first, Kind::Keyword).next()) else { return };
        let (head, is_divided) = (keyword.text_range(), sections.len() > 1);
        let frame = Frame::opened_by(keyword.text());
        let operator = match frame {
            Some(Frame::Alt | Frame::Critical) if is_divided => Some(Operator::Choice(None)),
            Some(Frame::Par) if is_divided => Some(Operator::Parallel),
            Some(Frame::Alt | Frame::Opt | Frame::Break) => Some(Operator::Opt),
            Some(Frame::Loop) => Some(Operator::Repeat),
            Some(Frame::Critical | Frame::Par | Frame::Backdrop) | None => None,
        };
        let inner_thread = if matches!(operator, Some(Operator::Parallel)) { Some(head) } else { thread };
        let mut bodies = Vec::new();
        for (number, section) in sections.iter().enumerate() {
            self.captions.extend(caption(section).map(|text| ((head.start(), number), text)));
            let first_line = tokens(section, Kind::Keyword).chain(tokens(section, Kind::Text)).last();
            let first_line = first_line.map_or(head, |last| last.text_range());
            let mut body = self.section(section, first_line.end(), inner_thread);
            body.steps.splice(..0, captioned(section, " ").filter(|_| frame != Some(Frame::Backdrop)));
            bodies.push(body);
        }
        if let (Some(Frame::Break), [body]) = (frame, &mut bodies[..]) {
            match thread {
                None => body.steps.push(Step::Jump { range: TextRange::empty(body.range.end()), jump: Jump::Stop }),
                Some(par) => self.diagnostics.push(break_in_thread(head, par)),
            }
        }
        match operator {
            Some(operator) => {
                steps.push(Step::Compound(Compound { range: block.text_range(), head, operator, bodies }))
            }
            None => steps.extend(bodies.into_iter().flat_map(|body| body.steps)),
        }
    }
}

fn break_in_thread(keyword: TextRange, par: TextRange) -> Diagnostic {
    Diagnostic::new(Code::MisplacedJump, "a `break` cannot end the diagram from inside a `par`", keyword)
        .with_related(par, "the other threads of this `par` would not learn of it")
        .with_note("use `opt` or `alt` here, and put the `break` after the `par`")
}

fn message(statement: &Node) -> Option<Step> {
    let range = statement.text_range();
    let mut names = tokens(statement, Kind::Name).map(|name| participant(&name));
    let (left, right) = (names.next()?, names.next()?);
    let text = caption(statement);
    if left.text == right.text {
        return Some(Step::Remark(format!("{0} -> {0}: {1}", left.text, text.unwrap_or_default())));
    }
    let written = tokens(statement, Kind::Text).next().map_or(TextRange::empty(range.end()), |text| text.text_range());
    let label = word(text.as_deref().unwrap_or(UNLABELLED), written);
    let message = |from: &Word, to: &Word| {
        Step::Message(Message { range, from: from.clone(), to: to.clone(), label: label.clone(), payload: None })
    };
    let arrow = tokens(statement, Kind::Arrow).next()?;
    Some(match Direction::of(arrow.text()) {
        Direction::Right => message(&left, &right),
        Direction::Left => message(&right, &left),
        Direction::Both => {
            let bodies = [message(&left, &right), message(&right, &left)].map(|step| Body { range, steps: vec![step] });
            let head = arrow.text_range();
            Step::Compound(Compound { range, head, operator: Operator::Parallel, bodies: bodies.into() })
        }
    })
}
