//! The values that a test sends on purpose, so that the program takes the way that the test is after.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::term::NodeId;

/// One time that a message is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NthSend {
    /// The index of its [written](crate::Term::written) node.
    pub node: u32,
    /// How often the run has passed that place before.
    pub occurrence: usize,
}

impl NthSend {
    pub(crate) fn new(node: NodeId, occurrence: usize) -> Self {
        NthSend { node: node.0, occurrence }
    }
}

/// Some fields of one message. The others are made up as ever.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Steer {
    pub at: NthSend,
    /// An object. A null leaves out a field that may be absent.
    pub payload: Json,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub copies: Vec<Copied>,
}

/// A part of a [`Steer`] that depends on what the program chose earlier, such as a token or a limit.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Copied {
    pub path: Vec<String>,
    pub from: NthSend,
    pub from_path: Vec<String>,
    /// What is added to a number.
    pub offset: i64,
    /// If the part is a text that only holds the earlier value: what stands for that value in it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replaces: Option<String>,
}
