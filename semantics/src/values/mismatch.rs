//! Why a payload is wrong.

use std::fmt;
use std::sync::Arc;

use serde_json::Value as Json;

use super::field::Type;
use crate::action::Interaction;
use crate::term::NodeId;

/// The most characters of a value that a message shows.
const SHOWN: usize = 120;

/// A field of a payload that fits no reading of its message. It displays as a whole reason.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The message that was sent.
    pub interaction: Interaction,
    /// The reading that it comes closest to.
    pub node: NodeId,
    /// The names of the objects around the field, then its own. Empty for the whole payload.
    pub path: Vec<String>,
    /// What was expected.
    pub problem: Problem,
    /// `None` if the field is missing.
    pub actual: Option<Json>,
    /// Where the value came from that was to be repeated.
    pub earlier: Option<Earlier>,
    /// How many fields are wrong in all.
    pub wrong_fields: usize,
}

/// What a field should have been.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// Of this type.
    Type(Type),
    /// This constant.
    Constant(Json),
    /// This earlier value, or absent as that was.
    Repeat(Option<Json>),
}

/// A field of an earlier message of the run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Earlier {
    /// The message.
    pub interaction: Arc<Interaction>,
    /// Its place in the text.
    pub node: Option<NodeId>,
    /// Which of the messages of that name it was, from 1, if there have been several.
    pub occurrence: Option<usize>,
    /// The field.
    pub path: Vec<String>,
}

fn show(value: &Json) -> String {
    let text = value.to_string();
    text.char_indices().nth(SHOWN).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.path.is_empty() {
            true => write!(f, "the payload of `{}` should be ", self.interaction)?,
            false => write!(f, "the field `{}` of `{}` should be ", self.path.join("."), self.interaction)?,
        }
        match &self.problem {
            Problem::Type(Type::Any) => f.write_str("present")?,
            Problem::Type(of) => write!(f, "of type {of}")?,
            Problem::Constant(value) | Problem::Repeat(Some(value)) => f.write_str(&show(value))?,
            Problem::Repeat(None) => f.write_str("absent")?,
        }
        if let Some(Earlier { interaction, occurrence, path, .. }) = &self.earlier {
            write!(f, ", as `{}` was in `{interaction}`", path.join("."))?;
            occurrence.iter().try_for_each(|occurrence| write!(f, " (occurrence {occurrence})"))?;
        }
        write!(f, ", but it is {}", self.actual.as_ref().map_or("missing".into(), show))
    }
}

impl std::error::Error for Mismatch {}
