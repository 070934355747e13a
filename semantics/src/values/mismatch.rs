//! Why a payload is wrong.

use std::fmt;
use std::sync::Arc;

use serde_json::Value as Json;

use super::ast::Type;
use crate::action::Interaction;
use crate::term::NodeId;

/// The most characters of a value that a message shows. A payload may fill many screens.
const MOST_SHOWN_CHARACTERS: usize = 120;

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
    /// What an expression, `fresh` or `secret` asks for.
    Rule(Box<Violation>),
}

/// How a message goes against an expression, or against `fresh` or `secret`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Violation {
    pub kind: ViolationKind,
    /// The expression, the head of the `if` or `for`, or the name of the secret.
    pub expression: String,
    /// The parts of the expression, with their values.
    pub parts: Vec<(String, Json)>,
    /// The statement that holds the expression, unless the message does.
    pub place: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ViolationKind {
    /// The field is computed, and this is its value.
    Differs(Json),
    /// Its `where` is false.
    Unmet,
    /// It does not have the form of its `f"…"`.
    Unmatched,
    /// It is `fresh`, but an earlier such field had its value.
    Stale,
    /// The message holds a secret that none of its fields should.
    Leak,
    /// The message lies on the other branch of an `if` than the one that its condition gives.
    WrongBranch { holds: bool },
    /// The message leaves a `for` that goes on, or begins a round of one that does not.
    WrongRounds { goes_on: bool },
    /// The expression has no value, so nothing can be said of the message. This says which part, and why.
    Undefined(String),
}

impl Mismatch {
    /// Whether it is no fault of the sender's, so that a test is inconclusive.
    pub fn is_inconclusive(&self) -> bool {
        matches!(&self.problem, Problem::Rule(it) if matches!(it.kind, ViolationKind::Undefined(_)))
    }

    /// The one value that the field should have had, if there is one.
    pub fn expected(&self) -> Option<&Json> {
        match &self.problem {
            Problem::Constant(value) | Problem::Repeat(Some(value)) => Some(value),
            Problem::Rule(violation) => match &violation.kind {
                ViolationKind::Differs(value) => Some(value),
                _ => None,
            },
            Problem::Type(_) | Problem::Repeat(None) => None,
        }
    }
}

impl Violation {
    /// ` (qty is 3, price is 250)`, or nothing.
    fn values(&self) -> String {
        let parts = Vec::from_iter(self.parts.iter().map(|(text, value)| format!("`{text}` is {}", show(value))));
        if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
    }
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
    text.char_indices().nth(MOST_SHOWN_CHARACTERS).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

impl Mismatch {
    /// Writes the whole reason, if it is about the message and not about one field.
    fn write_of_message(&self, f: &mut fmt::Formatter<'_>, violation: &Violation) -> Option<fmt::Result> {
        let (message, Violation { expression, .. }, values) = (&self.interaction, violation, violation.values());
        Some(match &violation.kind {
            ViolationKind::WrongBranch { holds } => {
                write!(f, "`{message}` may not come now, since `{expression}` is {holds}{values}")
            }
            ViolationKind::WrongRounds { goes_on } => {
                let left = if *goes_on { "items left" } else { "no item left" };
                write!(f, "`{message}` may not come now, since `{expression}` has {left}{values}")
            }
            ViolationKind::Leak => {
                let from = self.earlier.as_ref().map(|it| format!(" of `{}`", it.interaction)).unwrap_or_default();
                write!(f, "`{message}` gives away the secret `{expression}`{from}, which none of its fields holds")
            }
            ViolationKind::Undefined(why) if violation.place.is_some() => write!(f, "in `{expression}`, {why}{values}"),
            ViolationKind::Undefined(why) => write!(f, "in `{message}`, {why}{values}"),
            ViolationKind::Differs(_) | ViolationKind::Unmet | ViolationKind::Unmatched | ViolationKind::Stale => {
                return None;
            }
        })
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Problem::Rule(violation) = &self.problem
            && let Some(written) = self.write_of_message(f, violation)
        {
            return written;
        }
        match self.path.is_empty() {
            true => write!(f, "the payload of `{}` should ", self.interaction)?,
            false => write!(f, "the field `{}` of `{}` should ", self.path.join("."), self.interaction)?,
        }
        match &self.problem {
            Problem::Type(Type::Any) => f.write_str("be present")?,
            Problem::Type(Type::Absent) | Problem::Repeat(None) => f.write_str("be absent")?,
            Problem::Type(of) => write!(f, "be of type {of}")?,
            Problem::Constant(value) | Problem::Repeat(Some(value)) => write!(f, "be {}", show(value))?,
            Problem::Rule(it) => match &it.kind {
                ViolationKind::Differs(value) => {
                    write!(f, "be {}, by `{}`{}", show(value), it.expression, it.values())?
                }
                ViolationKind::Unmet => write!(f, "meet `{}`{}", it.expression, it.values())?,
                ViolationKind::Unmatched => write!(f, "have the form `{}`{}", it.expression, it.values())?,
                _ => f.write_str("be fresh")?,
            },
        }
        let earlier = self.earlier.as_ref().map(|Earlier { interaction, occurrence, path, .. }| {
            let occurrence = occurrence.map(|it| format!(" (occurrence {it})")).unwrap_or_default();
            format!(", as `{}` was in `{interaction}`{occurrence}", path.join("."))
        });
        let (earlier, actual) = (earlier.unwrap_or_default(), self.actual.as_ref().map_or("missing".into(), show));
        match self.problem {
            Problem::Rule(_) => write!(f, ", but it is {actual}{earlier}"),
            _ => write!(f, "{earlier}, but it is {actual}"),
        }
    }
}

impl std::error::Error for Mismatch {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_value_is_cut_short_and_marked() {
        let shown = |characters: usize| show(&"é".repeat(characters - 2).into());
        assert_eq!(shown(MOST_SHOWN_CHARACTERS), format!("\"{}\"", "é".repeat(MOST_SHOWN_CHARACTERS - 2)));
        assert_eq!(shown(MOST_SHOWN_CHARACTERS + 1), format!("\"{}…", "é".repeat(MOST_SHOWN_CHARACTERS - 1)));
    }
}
