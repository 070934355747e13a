//! What a sequence diagram means, whichever notation it is written in.
//!
//! A notation's [`Reading`] turns its tree into [`Statement`]s, and this module makes a script of them.

mod reading;
mod remarks;

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::Participant;
use gchor_syntax::notations::sequence::Frame;
use rowan::{TextRange, TextSize};

use super::comments;
use super::script::{Body, Compound, Jump, Message, Operator, Step, UNLABELLED, Word};
use crate::diagnostic::Diagnostic;
pub(super) use reading::Reading;
pub(crate) use remarks::Remarks;

pub(super) enum Statement {
    Arrow(Arrow),
    Block(Block),
    /// A participant is declared, perhaps with the text that pictures show for it.
    Participant {
        name: Word,
        shown: Option<String>,
    },
    /// `heading` is what stands before the text, such as `Note over A, B`.
    Note {
        heading: String,
        text: String,
    },
    Title(String),
    /// With its delimiters.
    Comment(String),
    /// The place of a comment with settings.
    Settings(TextRange),
}

pub(super) struct Arrow {
    pub(super) range: TextRange,
    /// The arrow without the names and the label.
    pub(super) head: TextRange,
    pub(super) from: Word,
    pub(super) to: Word,
    /// As it is shown. It may be empty.
    pub(super) label: Word,
    pub(super) is_two_way: bool,
    pub(super) is_dashed: bool,
}

pub(super) struct Block {
    pub(super) range: TextRange,
    pub(super) frame: Frame,
    /// At least one.
    pub(super) sections: Vec<Section>,
}

/// The part of a block from a keyword such as `alt` or `else` to the next.
pub(super) struct Section {
    pub(super) keyword: Word,
    /// Empty if there is none.
    pub(super) caption: String,
    pub(super) body: Statements,
}

pub(super) struct Statements {
    /// From the first statement to the last. Without any, it is the end of the line before them.
    pub(super) range: TextRange,
    pub(super) list: Vec<Statement>,
}

/// A diagram as it was read. Offsets count from the start of its own text.
pub(super) struct Diagram {
    pub(super) body: Body,
    pub(super) declared: Vec<Word>,
    /// The text of each `participant A as Text`.
    pub(super) shown: BTreeMap<Participant, String>,
    /// The caption of each section that has one, by the start of its block and its number there.
    pub(super) captions: BTreeMap<(TextSize, usize), String>,
    pub(super) remarks: Remarks,
    /// The comments with settings.
    pub(super) settings: Vec<TextRange>,
    /// The start of the first statement, or else the end of the header.
    pub(super) preamble: TextSize,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// What a `break` leaves: the nearest loop or thread around it, or else the diagram.
enum Scope {
    Diagram,
    Loop,
    /// A thread becomes a block with this label if it `is_left`.
    Thread {
        label: Arc<str>,
        is_left: bool,
    },
}

impl Diagram {
    pub(super) fn new(statements: Statements, diagnostics: Vec<Diagnostic>) -> Self {
        let mut diagram = Diagram {
            body: Body { range: statements.range, steps: Vec::new() },
            declared: Vec::new(),
            shown: BTreeMap::new(),
            captions: BTreeMap::new(),
            remarks: Remarks::default(),
            settings: Vec::new(),
            preamble: statements.range.start(),
            diagnostics,
        };
        diagram.body = diagram.lower(statements, &mut Scope::Diagram, 0);
        diagram.remarks.close(&diagram.body, "");
        diagram
    }

    /// `threads` counts the threads around the statements.
    fn lower(&mut self, statements: Statements, scope: &mut Scope, threads: usize) -> Body {
        let mut steps = Vec::new();
        for statement in statements.list {
            self.remember(&statement);
            match statement {
                Statement::Arrow(arrow) => steps.push(arrow.lower()),
                Statement::Block(block) => steps.extend(self.block(block, scope, threads)),
                Statement::Participant { name, shown } => steps.extend(self.declare(name, shown)),
                Statement::Note { text, .. } if text.is_empty() => {}
                Statement::Note { heading, text } => steps.push(Step::Remark(format!("{heading}: {text}"))),
                Statement::Title(text) | Statement::Comment(text) => {
                    steps.extend(comments::remarks(&text).map(Step::Remark))
                }
                Statement::Settings(comment) => self.settings.push(comment),
            }
        }
        Body { range: statements.range, steps }
    }

    /// Keeps what pictures show of `statement`.
    fn remember(&mut self, statement: &Statement) {
        let remarks = &mut self.remarks;
        match statement {
            Statement::Arrow(Arrow { from, to, label, .. }) if from.text == to.text => {
                remarks.add(&[&from.text], label.text.to_string(), true);
            }
            Statement::Arrow(arrow) => {
                remarks.mention(&arrow.from.text);
                remarks.mention(&arrow.to.text);
                remarks.reach(arrow.range);
                if arrow.is_dashed {
                    remarks.dashed.push(arrow.range);
                }
            }
            Statement::Participant { name, .. } => remarks.mention(&name.text),
            Statement::Note { heading, text } if !text.is_empty() => remarks.note(heading, text),
            Statement::Title(text) => remarks.title = text.clone(),
            Statement::Block(_) | Statement::Note { .. } | Statement::Comment(_) | Statement::Settings(_) => {}
        }
    }

    fn declare(&mut self, name: Word, shown: Option<String>) -> Option<Step> {
        self.declared.push(name.clone());
        let shown = shown?;
        if shown.is_empty() || *shown == *name.text {
            return None;
        }
        let remark = format!("participant {} as {shown}", name.text);
        self.shown.insert(Participant::new(&name.text), shown);
        Some(Step::Remark(remark))
    }

    fn block(&mut self, Block { range, frame, sections }: Block, scope: &mut Scope, threads: usize) -> Vec<Step> {
        let Some(head) = sections.first().map(|first| first.keyword.range) else { return Vec::new() };
        let is_divided = sections.len() > 1;
        let has_frame = !matches!((frame, is_divided), (Frame::Group | Frame::Par, false) | (Frame::Backdrop, _));
        if has_frame {
            self.remarks.reach(range);
        }
        let mut bodies = Vec::new();
        for (number, Section { keyword, caption, body }) in sections.into_iter().enumerate() {
            if !has_frame && frame != Frame::Backdrop && !caption.is_empty() {
                self.remarks.add(&[], format!("{} {caption}", keyword.text), false);
            }
            let mut body = match frame {
                Frame::Loop => self.lower(body, &mut Scope::Loop, threads),
                Frame::Par => self.thread(body, threads + 1),
                _ => self.lower(body, scope, threads),
            };
            if has_frame {
                self.remarks.close(&body, &caption);
            }
            if frame == Frame::Break && number == 0 {
                body.steps.push(Step::Jump { range: TextRange::empty(body.range.end()), jump: scope.leave() });
            }
            if frame != Frame::Backdrop && !caption.is_empty() {
                body.steps.insert(0, Step::Remark(format!("{} {caption}", keyword.text)));
                self.captions.insert((head.start(), number), caption);
            }
            bodies.push(body);
        }
        let compound = |operator, bodies| vec![Step::Compound(Compound { range, head, operator, bodies })];
        match (frame, is_divided) {
            (Frame::Alt | Frame::Group | Frame::Opt | Frame::Break, true) => compound(Operator::Choice(None), bodies),
            (Frame::Alt | Frame::Opt | Frame::Break, false) => compound(Operator::Opt, bodies),
            (Frame::Loop, true) => {
                let round = Body { range, steps: compound(Operator::Choice(None), bodies) };
                compound(Operator::Repeat, vec![round])
            }
            (Frame::Loop, false) => compound(Operator::Repeat, bodies),
            (Frame::Par, true) => compound(Operator::Parallel, bodies),
            (Frame::Group | Frame::Par, false) | (Frame::Backdrop, _) => {
                bodies.into_iter().flat_map(|body| body.steps).collect()
            }
        }
    }

    /// A section of a `par`, which lies in `depth` threads with its own.
    fn thread(&mut self, statements: Statements, depth: usize) -> Body {
        let label = if depth == 1 { "thread".to_owned() } else { format!("thread_{depth}") };
        let mut scope = Scope::Thread { label: label.into(), is_left: false };
        let body = self.lower(statements, &mut scope, depth);
        let Scope::Thread { label, is_left: true } = scope else { return body };
        let (range, head) = (body.range, TextRange::empty(body.range.start()));
        let block = Compound { range, head, operator: Operator::Block(label), bodies: vec![body] };
        Body { range, steps: vec![Step::Compound(block)] }
    }
}

impl Scope {
    fn leave(&mut self) -> Jump {
        match self {
            Scope::Diagram => Jump::Stop,
            Scope::Loop => Jump::Break(None),
            Scope::Thread { label, is_left } => {
                *is_left = true;
                Jump::Break(Some(label.clone()))
            }
        }
    }
}

impl Arrow {
    fn lower(self) -> Step {
        let Arrow { range, head, from, to, mut label, is_two_way, .. } = self;
        if from.text == to.text {
            return Step::Remark(format!("{0} -> {0}: {1}", from.text, label.text));
        }
        if label.text.is_empty() {
            label.text = UNLABELLED.into();
        }
        let message = |from: &Word, to: &Word| {
            Step::Message(Message { range, from: from.clone(), to: to.clone(), label: label.clone(), payload: None })
        };
        if !is_two_way {
            return message(&from, &to);
        }
        let bodies = [message(&from, &to), message(&to, &from)].map(|step| Body { range, steps: vec![step] });
        Step::Compound(Compound { range, head, operator: Operator::Parallel, bodies: bodies.into() })
    }
}

impl Word {
    pub(super) fn new(text: impl AsRef<str>, range: TextRange) -> Self {
        Word { text: text.as_ref().into(), range }
    }
}
