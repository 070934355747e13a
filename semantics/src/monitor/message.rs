//! What goes into a [`Monitor`](super::Monitor), and what comes out.

use std::sync::Arc;

use serde_json::Value as Json;

use crate::action::Interaction;
use crate::calls::Wired;
use crate::term::NodeId;
use crate::values::{Mismatch, Payload};

/// A request with its reply. Each side numbers those that it opens.
pub type Exchange = u64;

/// What a message is within a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallPart {
    Request(Exchange),
    Reply(Exchange),
    Neither,
}

/// Something that came from the other side.
pub struct Incoming<'w> {
    pub part: CallPart,
    /// The messages that it looks like, the most specific first.
    pub interpretations: Vec<Interpretation<'w>>,
    /// Its body, payload or parameters, as they came.
    pub body: Vec<u8>,
    /// With HTTP, its first line and its headers.
    pub envelope: String,
}

/// What came, read as one message.
pub struct Interpretation<'w> {
    pub message: &'w Wired,
    /// Its fields from all parts of the wire, if the message has any. The error says why they cannot be read.
    pub payload: Result<Option<Json>, String>,
    /// The fields that came as text: in a URL, a header or a form.
    pub text: Vec<String>,
}

impl Incoming<'_> {
    pub(super) fn payload<'a>(&'a self, interpretation: &'a Interpretation<'_>, json: Option<&'a Json>) -> Payload<'a> {
        Payload { json, text: &interpretation.text, body: Some(&self.body), envelope: &self.envelope }
    }
}

/// A message that gchor sends.
pub struct Sent {
    /// `None` for a message without parentheses.
    pub payload: Option<Json>,
    pub part: CallPart,
    /// Its likeliest place in the text.
    pub node: Option<NodeId>,
    /// The request that it answers.
    pub request: Option<Arc<Interaction>>,
}

/// A reply cannot be sent.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("no request is open that it answers")]
pub struct NoOpenRequest;

/// A message that came and fits.
pub struct Received<'w> {
    pub message: &'w Wired,
    /// Its likeliest place in the text.
    pub node: Option<NodeId>,
    pub payload: Option<Json>,
    /// It is a request to which the text has no reply. Diagrams often leave one out, and the caller must not wait for it.
    pub needs_acknowledgement: bool,
}

/// Why what came is no message that may come now.
#[derive(Debug)]
pub enum Misfit {
    Unexpected,
    /// It is such a message but for a field.
    Field(Box<Mismatch>),
    /// It is such a message, but its fields cannot be read, for this reason.
    Unreadable(Arc<Interaction>, String),
    /// It answers this request, which the text leaves unanswered.
    Answered(Arc<Interaction>),
    /// gchor cannot tell, for this reason.
    Inconclusive(String),
}
