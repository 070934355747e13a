//! Fields as they are written.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::json::is_whole;
use crate::term::NodeId;

/// How deep fields, and `list<…>` in a type, may nest.
pub const MAX_DEPTH: usize = 32;

/// A field whose name starts so is an HTTP header.
const HEADER: &str = "header:";

/// One entry in the parentheses of a message. It displays as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// In NFC.
    pub name: String,
    /// Where its value comes from.
    pub value: Value,
}

/// Where a field's value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Value {
    /// `name: TYPE`, or with `optional` `name?: TYPE`.
    New { of: Type, optional: bool },
    /// `name`: as in the nearest earlier field of that name, or else new and of any type.
    Same,
    /// `name = other`.
    SameAs(String),
    /// `name = 200`.
    Constant(Json),
    /// `name(fields)`.
    Object(Vec<Field>),
}

/// A kind of JSON value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Type {
    String,
    Int,
    Number,
    Bool,
    Object,
    /// `list` is `list<any>`.
    List(Box<Type>),
    Any,
}

/// The fields of a choreography's messages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fields {
    /// Each interaction that is written with parentheses. Any other is not judged.
    pub messages: BTreeMap<NodeId, Arc<[Field]>>,
    /// The nodes that calls expand to. Their fields are forgotten once they have ended. Empty without `messages`.
    pub bodies: BTreeSet<NodeId>,
}

impl Fields {
    /// Whether no message is judged.
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Checks what the parser ensures, for a table that was read from elsewhere.
    pub fn validate(&self) -> Result<(), String> {
        self.messages.values().try_for_each(|fields| validate(fields, 1))
    }
}

fn validate(fields: &[Field], depth: usize) -> Result<(), String> {
    // The parentheses of the message itself do not count.
    if depth > MAX_DEPTH + 1 {
        return Err(format!("fields are nested more than {MAX_DEPTH} deep"));
    }
    let mut names = BTreeSet::new();
    fields.iter().try_for_each(|Field { name, value }| match value {
        _ if !names.insert(name) => Err(format!("a message has the field `{name}` twice")),
        Value::Object(members) => validate(members, depth + 1),
        Value::Constant(Json::Array(_) | Json::Object(_)) => {
            Err(format!("the constant `{name}` is a list or an object"))
        }
        Value::New { .. } | Value::Same | Value::SameAs(_) | Value::Constant(_) => Ok(()),
    })
}

impl Field {
    /// `fields` as they are written after a message, with their parentheses.
    pub fn list(fields: &[Field]) -> String {
        format!("({})", fields.iter().map(Field::to_string).collect::<Vec<_>>().join(", "))
    }

    /// `name` as it is compared with the names of other fields: a header has no case.
    pub fn key(name: &str) -> Cow<'_, str> {
        match name.strip_prefix(HEADER) {
            Some(header) => format!("{HEADER}{}", header.trim().to_ascii_lowercase()).into(),
            None => name.into(),
        }
    }

    /// `name` as the text must spell it: in quotes, unless it is a plain name.
    pub fn spell(name: &str) -> String {
        let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_$#~'".contains(c));
        if name.split('-').all(is_word) { name.into() } else { quoted(name) }
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Field::spell(&self.name))?;
        match &self.value {
            Value::New { of, optional } => write!(f, "{}: {of}", if *optional { "?" } else { "" }),
            Value::Same => Ok(()),
            Value::SameAs(other) => write!(f, " = {}", Field::spell(other)),
            Value::Constant(Json::String(text)) => write!(f, " = {}", quoted(text)),
            Value::Constant(constant) => write!(f, " = {constant}"),
            Value::Object(members) => f.write_str(&Field::list(members)),
        }
    }
}

impl Type {
    /// Whether `value` is of this type. `1.0` is an `int`.
    pub fn admits(&self, value: &Json) -> bool {
        match self {
            Type::String => value.is_string(),
            Type::Int => value.as_number().is_some_and(is_whole),
            Type::Number => value.is_number(),
            Type::Bool => value.is_boolean(),
            Type::Object => value.is_object(),
            Type::List(item) => value.as_array().is_some_and(|items| items.iter().all(|it| item.admits(it))),
            Type::Any => true,
        }
    }

    /// The type of a constant.
    pub(super) fn of(constant: &Json) -> Type {
        let candidates = [Type::String, Type::Int, Type::Number, Type::Bool];
        candidates.into_iter().find(|it| it.admits(constant)).unwrap_or(Type::Any)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Type::String => "string",
            Type::Int => "int",
            Type::Number => "number",
            Type::Bool => "bool",
            Type::Object => "object",
            Type::List(item) if **item == Type::Any => "list",
            Type::List(item) => return write!(f, "list<{item}>"),
            Type::Any => "any",
        })
    }
}

impl From<Type> for String {
    fn from(of: Type) -> String {
        of.to_string()
    }
}

impl TryFrom<String> for Type {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (mut core, mut depth) = (text.as_str(), 0);
        while let Some(item) = core.strip_prefix("list<").and_then(|rest| rest.strip_suffix('>')) {
            (core, depth) = (item, depth + 1);
        }
        if depth > MAX_DEPTH {
            return Err(format!("a type is nested more than {MAX_DEPTH} deep"));
        }
        let list = |item| Type::List(Box::new(item));
        let simple = [Type::String, Type::Int, Type::Number, Type::Bool, Type::Object, list(Type::Any), Type::Any];
        let core = simple.into_iter().find(|it| it.to_string() == core).ok_or(format!("unknown type `{core}`"))?;
        Ok((0..depth).fold(core, |item, _| list(item)))
    }
}
