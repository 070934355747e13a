//! What can be asked of a [`Field`], and how it is written.

use std::borrow::Cow;
use std::fmt;

use super::ast::{Expr, Field, HEADER, PartId, SPECIAL_NAMES, Type, Value, quoted, spell_constant};

/// A name in the expressions of a field that the field does not bind itself.
pub(super) struct FreeName<'f> {
    pub(super) name: &'f str,
    /// `None` for a bare field of a record, which is of any type if nothing has its name.
    pub(super) part: Option<PartId>,
}

impl Field {
    /// A field without `as` and `where`.
    pub fn new(name: impl Into<String>, value: Value) -> Self {
        Field { name: name.into(), value, alias: None, condition: None }
    }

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
        if name.split('-').all(is_word) || SPECIAL_NAMES.contains(&name) { name.into() } else { quoted(name) }
    }

    /// Whether `name` is its own, or the one after its `as`.
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.alias.as_ref().is_some_and(|alias| alias.name == name)
    }

    /// Whether its sender chooses its value, or a part of it.
    pub(super) fn is_chosen(&self) -> bool {
        match &self.value {
            Value::New { .. } | Value::Object(_) => true,
            Value::Computed(template) => template.holes().next().is_some(),
            Value::Same | Value::SameAs(_) | Value::Constant(_) => false,
        }
    }

    /// Its type, as far as its own text tells.
    pub fn written_type(&self) -> Type {
        match &self.value {
            Value::New { of, optional: false } => of.clone(),
            Value::New { of, optional: true } => Type::Union(vec![of.clone(), Type::Absent]),
            Value::Constant(constant) => Type::of(constant),
            Value::Object(members) => Type::Record(members.clone()),
            Value::Same | Value::SameAs(_) | Value::Computed(_) => Type::Any,
        }
    }

    pub(super) fn is_plain(&self) -> bool {
        let has_plain_value = match &self.value {
            Value::New { of, .. } => of.is_plain(),
            Value::Object(members) => members.iter().all(Field::is_plain),
            Value::Same | Value::SameAs(_) | Value::Constant(_) => true,
            Value::Computed(_) => false,
        };
        has_plain_value
            && self.alias.is_none()
            && self.condition.is_none()
            && !SPECIAL_NAMES.contains(&self.name.as_str())
    }

    /// How many levels it has below itself.
    pub fn depth(&self) -> usize {
        let inner = match &self.value {
            Value::New { of, .. } => of.depth(),
            Value::Object(members) => 1 + members.iter().map(Field::depth).max().unwrap_or(0),
            _ => 0,
        };
        self.expressions().map(Expr::depth).fold(inner, usize::max)
    }

    /// What follows its `=` and its `where`.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let computed = if let Value::Computed(expr) = &self.value { Some(expr) } else { None };
        computed.into_iter().chain(&self.condition)
    }

    /// The names that its expressions, and those in its type, take from outside.
    pub(super) fn free_names(&self) -> Vec<FreeName<'_>> {
        let free = |(part, name)| FreeName { name, part: Some(part) };
        let mut names = match &self.value {
            Value::Computed(expr) => expr.names().map(free).collect(),
            Value::New { of, .. } => free_in_type(of),
            _ => Vec::new(),
        };
        names.extend(self.condition.iter().flat_map(Expr::names).filter(|(_, name)| !self.is_called(name)).map(free));
        names
    }
}

fn free_in_type(of: &Type) -> Vec<FreeName<'_>> {
    match of {
        Type::List(inner) | Type::Fresh(inner) | Type::Secret(inner) => free_in_type(inner),
        Type::Union(sides) => sides.iter().flat_map(free_in_type).collect(),
        Type::Record(fields) => free_in_record(fields),
        _ => Vec::new(),
    }
}

fn free_in_record(fields: &[Field]) -> Vec<FreeName<'_>> {
    let mut all = Vec::new();
    for (at, field) in fields.iter().enumerate() {
        let names = match &field.value {
            Value::Same => vec![FreeName { name: &field.name, part: None }],
            Value::SameAs(name) => vec![FreeName { name, part: None }],
            Value::Object(members) => free_in_record(members),
            _ => field.free_names(),
        };
        all.extend(names.into_iter().filter(|free| !fields[..at].iter().any(|earlier| earlier.is_called(free.name))));
    }
    all
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Field::spell(&self.name))?;
        match &self.value {
            Value::New { of, optional } => write!(f, "{}: {of}", if *optional { "?" } else { "" })?,
            Value::Same => {}
            Value::SameAs(other) => write!(f, " = {}", Field::spell(other))?,
            Value::Constant(constant) => write!(f, " = {}", spell_constant(constant))?,
            Value::Object(members) => f.write_str(&Field::list(members))?,
            Value::Computed(expr) => write!(f, " = {expr}")?,
        }
        self.alias.iter().try_for_each(|alias| write!(f, " as {}", Field::spell(&alias.name)))?;
        self.condition.iter().try_for_each(|condition| write!(f, " where {condition}"))
    }
}
