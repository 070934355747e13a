//! Fields as they are written.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::term::NodeId;

/// How deep fields, and `list<…>` in a type, may nest.
pub const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// In NFC.
    pub name: String,
    pub value: Value,
}

/// Where a field's value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// `name: TYPE`, or with `optional` `name?: TYPE`.
    New { of: Type, optional: bool },
    /// `name`: as in the nearest earlier field of that name, or else new and of any type.
    Same,
    /// `name = other`.
    SameAs(String),
    /// `name = 200`.
    Constant(serde_json::Value),
    /// `name(fields)`.
    Object(Vec<Field>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
