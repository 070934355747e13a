//! Which JSON values a [`Type`] admits, and how it is written and saved.

use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::ast::{Field, MAX_DEPTH, Type, Value, spell_constant};
use super::json::{equal, is_whole, is_written_as_float, member};
use super::regexes::is_match;

impl Type {
    /// The types that are one word, each with what it means.
    pub fn words() -> [(Type, &'static str); 15] {
        [
            (Type::String, "any string"),
            (Type::Int, "a whole number of any size"),
            (Type::Number, "any number"),
            (Type::Bool, "`true` or `false`"),
            (Type::Object, "any object"),
            (Type::List(Box::new(Type::Any)), "any list; `list<T>` has items of the type `T`"),
            (Type::Any, "any value"),
            (Type::Text, "any string; gchor sends one with spaces, quotes, signs and letters beyond ASCII"),
            (Type::Uuid, "a UUID"),
            (Type::Email, "an e-mail address"),
            (Type::Url, "an absolute URL"),
            (Type::Date, "a date, such as 2024-02-29"),
            (Type::Datetime, "a date with a time and an offset, such as 2024-02-29T12:00:00Z"),
            (Type::Bytes, "bytes, which are a string in Base64 within JSON"),
            (Type::Absent, "no such field, header or body"),
        ]
    }

    /// The type that is written with just this word.
    pub fn named(word: &str) -> Option<Type> {
        Self::words().into_iter().map(|(of, _)| of).find(|of| of.to_string() == word)
    }

    /// Whether `value` has the shape of this type. `1.0` is an `int`. No expression in a record is looked at.
    pub fn admits(&self, value: &Json) -> bool {
        let is_text_like = |pattern| value.as_str().is_some_and(|text| is_match(pattern, text) == Ok(true));
        match self {
            Type::String | Type::Text => value.is_string(),
            Type::Int => value.as_number().is_some_and(is_whole),
            Type::Number => value.is_number(),
            Type::Bool => value.is_boolean(),
            Type::Object => value.is_object(),
            Type::List(item) => value.as_array().is_some_and(|items| items.iter().all(|it| item.admits(it))),
            Type::Any => true,
            Type::Uuid => is_text_like("^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$"),
            Type::Email => is_text_like(r"^[^@\s]+@[^@\s.]+(\.[^@\s.]+)*$"),
            Type::Url => is_text_like(r"^(\{url:[^}]+\}\S*|[a-zA-Z][a-zA-Z0-9+.-]*:\S+)$"),
            Type::Date => value.as_str().is_some_and(is_date),
            Type::Datetime => value.as_str().is_some_and(is_datetime),
            Type::Bytes => value.as_str().is_some_and(|text| BASE64_STANDARD.decode(text).is_ok()),
            Type::Absent => false,
            Type::Constant(constant) => equal(constant, value),
            Type::Record(fields) => has_fields(value, fields),
            Type::Union(sides) => sides.iter().any(|side| side.admits(value)),
            Type::Fresh(inner) | Type::Secret(inner) => inner.admits(value),
        }
    }

    /// Whether a field of this type may be left out.
    pub fn admits_absence(&self) -> bool {
        self.sides().contains(&&Type::Absent)
    }

    /// The sides of a union, or else the type itself, each without `fresh` and `secret`.
    pub fn sides(&self) -> Vec<&Type> {
        match self {
            Type::Union(sides) => sides.iter().flat_map(Type::sides).collect(),
            Type::Fresh(inner) | Type::Secret(inner) => inner.sides(),
            _ => vec![self],
        }
    }

    /// The type of a constant.
    pub(super) fn of(constant: &Json) -> Type {
        match constant {
            Json::String(_) => Type::String,
            Json::Number(number) if is_whole(number) && !is_written_as_float(number) => Type::Int,
            Json::Number(_) => Type::Number,
            Json::Bool(_) => Type::Bool,
            Json::Null | Json::Array(_) | Json::Object(_) => Type::Any,
        }
    }

    /// Whether it is `string`, `int`, `number`, `bool`, `object`, `any` or a list of those, as any suite may hold.
    pub fn is_plain(&self) -> bool {
        match self {
            Type::List(item) => item.is_plain(),
            _ => matches!(self, Type::String | Type::Int | Type::Number | Type::Bool | Type::Object | Type::Any),
        }
    }

    /// Whether it is `secret`, or has a part that is.
    pub(super) fn has_secret(&self) -> bool {
        match self {
            Type::Secret(_) => true,
            Type::List(inner) | Type::Fresh(inner) => inner.has_secret(),
            Type::Union(sides) => sides.iter().any(Type::has_secret),
            Type::Record(fields) => fields.iter().any(|field| field.written_type().has_secret()),
            _ => false,
        }
    }

    /// The members that a value of this type is sure to have, on some side of a union.
    pub fn members(&self) -> Vec<(&str, Type)> {
        let records = self.sides().into_iter().filter_map(|it| if let Type::Record(it) = it { Some(it) } else { None });
        records.flatten().map(|field| (field.name.as_str(), field.written_type())).collect()
    }

    /// The fields of the outermost records in it.
    pub(super) fn inner_fields(&self) -> Vec<&Field> {
        match self {
            Type::List(inner) | Type::Fresh(inner) | Type::Secret(inner) => inner.inner_fields(),
            Type::Union(sides) => sides.iter().flat_map(Type::inner_fields).collect(),
            Type::Record(fields) => fields.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The type of the items, if a value of this type is a list.
    pub fn item(&self) -> &Type {
        let item = self.sides().into_iter().find_map(|it| if let Type::List(it) = it { Some(&**it) } else { None });
        item.unwrap_or(&Type::Any)
    }

    /// How many levels it has below itself.
    pub fn depth(&self) -> usize {
        match self {
            Type::List(item) if **item == Type::Any => 0,
            Type::List(inner) | Type::Fresh(inner) | Type::Secret(inner) => 1 + inner.depth(),
            Type::Union(sides) => 1 + sides.iter().map(Type::depth).max().unwrap_or(0),
            // A saved suite nests a record more deeply than anything else.
            Type::Record(fields) => 2 + fields.iter().map(Field::depth).max().unwrap_or(0),
            _ => 0,
        }
    }

    /// Calls `visit` on each part of `value` with its path and the type that is written for it, the outermost first.
    pub(super) fn visit(&self, value: &Json, path: &mut Vec<String>, visit: &mut dyn FnMut(&[String], &Type, &Json)) {
        visit(path, self, value);
        let mut visit_part = |name: String, of: &Type, part| {
            path.push(name);
            of.visit(part, path, visit);
            path.pop();
        };
        match self {
            Type::List(item) => {
                let items = value.as_array().into_iter().flatten();
                items.enumerate().for_each(|(index, part)| visit_part(index.to_string(), item, part));
            }
            Type::Record(fields) => {
                for field in fields.iter().filter(|field| field.is_chosen()) {
                    if let Some(part) = member(value, &field.name) {
                        visit_part(field.name.clone(), &field.written_type(), part);
                    }
                }
            }
            Type::Union(sides) => {
                if let Some(side) = sides.iter().find(|side| side.admits(value)) {
                    side.visit(value, path, visit);
                }
            }
            Type::Fresh(inner) | Type::Secret(inner) => inner.visit(value, path, visit),
            _ => {}
        }
    }
}

fn has_fields(object: &Json, fields: &[Field]) -> bool {
    let has = |field: &Field| match (&field.value, member(object, &field.name)) {
        (Value::New { of, optional }, value) => value.map_or(*optional || of.admits_absence(), |it| of.admits(it)),
        (Value::Constant(constant), value) => value.is_some_and(|it| equal(it, constant)),
        (Value::Object(inner), value) => value.is_some_and(|it| has_fields(it, inner)),
        (Value::Same | Value::SameAs(_) | Value::Computed(_), _) => true,
    };
    object.is_object() && fields.iter().all(has)
}

fn is_date(text: &str) -> bool {
    if is_match("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", text) != Ok(true) {
        return false;
    }
    let [year, month, day] = [0..4, 5..7, 8..10].map(|digits| text[digits].parse::<u32>().unwrap_or(0));
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = match month {
        1 | 3 | 5 | 7 | 8 | 10 | 12 => 31,
        4 | 6 | 9 | 11 => 30,
        2 => 28 + u32::from(is_leap),
        _ => 0,
    };
    (1..=days).contains(&day)
}

fn is_datetime(text: &str) -> bool {
    const TIME: &str =
        r"^([01][0-9]|2[0-3]):[0-5][0-9]:([0-5][0-9]|60)(\.[0-9]+)?([zZ]|[+-]([01][0-9]|2[0-3]):[0-5][0-9])$";
    text.split_once(['T', 't', ' ']).is_some_and(|(date, time)| is_date(date) && is_match(TIME, time) == Ok(true))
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
            Type::Text => "text",
            Type::Uuid => "uuid",
            Type::Email => "email",
            Type::Url => "url",
            Type::Date => "date",
            Type::Datetime => "datetime",
            Type::Bytes => "bytes",
            Type::Absent => "absent",
            Type::Constant(constant) => return f.write_str(&spell_constant(constant)),
            Type::Record(fields) => return f.write_str(&Field::list(fields)),
            Type::Union(sides) => return f.write_str(&Vec::from_iter(sides.iter().map(Type::to_string)).join(" | ")),
            Type::Fresh(inner) => return write!(f, "fresh {inner}"),
            Type::Secret(inner) => return write!(f, "secret {inner}"),
        })
    }
}

/// How a saved suite holds a type that is neither one word nor [plain](Type::is_plain). Those are strings.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Compound {
    List(Type),
    Constant(Json),
    Record(Vec<Field>),
    Union(Vec<Type>),
    Fresh(Type),
    Secret(Type),
}

impl From<Type> for Json {
    fn from(of: Type) -> Json {
        let compound = match of {
            Type::List(item) if !item.is_plain() => Compound::List(*item),
            Type::Constant(constant) => Compound::Constant(constant),
            Type::Record(fields) => Compound::Record(fields),
            Type::Union(sides) => Compound::Union(sides),
            Type::Fresh(inner) => Compound::Fresh(*inner),
            Type::Secret(inner) => Compound::Secret(*inner),
            _ => return of.to_string().into(),
        };
        serde_json::to_value(compound).unwrap_or_default()
    }
}

impl TryFrom<Json> for Type {
    type Error = String;

    fn try_from(stored: Json) -> Result<Self, String> {
        if let Json::String(text) = stored {
            return text.try_into();
        }
        Ok(match serde_json::from_value(stored).map_err(|error| format!("unknown type: {error}"))? {
            Compound::List(item) => Type::List(Box::new(item)),
            Compound::Constant(constant) => Type::Constant(constant),
            Compound::Record(fields) => Type::Record(fields),
            Compound::Union(sides) => Type::Union(sides),
            Compound::Fresh(inner) => Type::Fresh(Box::new(inner)),
            Compound::Secret(inner) => Type::Secret(Box::new(inner)),
        })
    }
}

impl TryFrom<String> for Type {
    type Error = String;

    /// Reads a word, within any number of `list<…>`.
    fn try_from(text: String) -> Result<Self, String> {
        let (mut core, mut depth) = (text.as_str(), 0);
        while let Some(item) = core.strip_prefix("list<").and_then(|rest| rest.strip_suffix('>')) {
            (core, depth) = (item, depth + 1);
        }
        if depth > MAX_DEPTH {
            return Err(format!("a type is nested more than {MAX_DEPTH} deep"));
        }
        let core = Type::named(core).ok_or(format!("unknown type `{core}`"))?;
        Ok((0..depth).fold(core, |item, _| Type::List(Box::new(item))))
    }
}
