//! A sequence diagram or a Scribble protocol in gchor's constructs, with the remarks that its conversion keeps.
//!
//! Each notation's table of meanings is applied once, to make a script. The script is then either
//! [lowered](Body::lower) or [printed](Body::print), so the two cannot disagree.

mod lower;
mod print;

use std::sync::Arc;

use rowan::TextRange;

/// The name of a message that has no label.
pub(super) const UNLABELLED: &str = "_";

/// A name, and where it is written.
#[derive(Clone)]
pub(super) struct Word {
    pub(super) text: Arc<str>,
    pub(super) range: TextRange,
}

/// Steps in sequence.
pub(super) struct Body {
    /// From the first statement to the last. Without any, it is empty and lies where one would go.
    pub(super) range: TextRange,
    pub(super) steps: Vec<Step>,
}

pub(super) enum Step {
    Message(Message),
    /// A line of text that means nothing.
    Remark(String),
    Compound(Compound),
    /// The body of the protocol with this name, where it is called.
    Call {
        range: TextRange,
        name: Arc<str>,
        body: Body,
    },
    Jump {
        /// Empty if the notation only implies the jump.
        range: TextRange,
        jump: Jump,
    },
}

pub(super) struct Message {
    pub(super) range: TextRange,
    pub(super) from: Word,
    pub(super) to: Word,
    pub(super) label: Word,
    /// The types of Scribble's payload, as they are shown.
    pub(super) payload: Option<Arc<str>>,
}

/// A construct with bodies. Only a choice and a parallel composition have more than one.
pub(super) struct Compound {
    pub(super) range: TextRange,
    /// The short part to underline.
    pub(super) head: TextRange,
    pub(super) operator: Operator,
    pub(super) bodies: Vec<Body>,
}

pub(super) enum Operator {
    Choice(Option<Word>),
    Opt,
    Repeat,
    Parallel,
    /// A `loop` with a label, which no loop around it has.
    Loop(Arc<str>),
    /// A body with a label, which nothing around it has.
    Block(Arc<str>),
}

pub(super) enum Jump {
    /// Without a label, it leaves the nearest [`Operator::Repeat`].
    Break(Option<Arc<str>>),
    Continue(Arc<str>),
    Stop,
}

impl Body {
    /// Visits the messages in the order of the text.
    pub(super) fn each_message<'a>(&'a self, visit: &mut impl FnMut(&'a Message)) {
        for step in &self.steps {
            match step {
                Step::Message(message) => visit(message),
                Step::Compound(compound) => compound.bodies.iter().for_each(|body| body.each_message(visit)),
                Step::Call { body, .. } => body.each_message(visit),
                Step::Remark(_) | Step::Jump { .. } => {}
            }
        }
    }
}
