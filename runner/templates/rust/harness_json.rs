//! JSON values, so that the tests need no dependency.

use std::fmt::{self, Write};

/// How deep lists and objects may nest in a text.
const MAX_DEPTH: usize = 128;

/// A JSON value. It displays as JSON, and `1` equals `1.0`. An index that finds nothing gives `Null`.
#[derive(Clone, Debug, Default)]
pub enum Json {
    #[default]
    Null,
    Bool(bool),
    Int(i128),
    Float(f64),
    String(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    pub fn object<'a>(members: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
        Json::Object(members.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }

    pub fn get(&self, name: &str) -> Option<&Json> {
        let Json::Object(members) = self else { return None };
        members.iter().rev().find(|(other, _)| other == name).map(|(_, value)| value)
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Json::String(text) = self { Some(text) } else { None }
    }

    pub fn as_i64(&self) -> Option<i64> {
        match *self {
            Json::Int(number) => number.try_into().ok(),
            Json::Float(number) => Some(number as i64).filter(|&whole| whole as f64 == number),
            _ => None,
        }
    }

    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Json::Int(number) => Some(number as f64),
            Json::Float(number) => Some(number),
            _ => None,
        }
    }

    /// Empty unless this is a list.
    pub fn items(&self) -> &[Json] {
        if let Json::List(items) = self { items } else { &[] }
    }
}

impl std::ops::Index<&str> for Json {
    type Output = Json;

    fn index(&self, name: &str) -> &Json {
        self.get(name).unwrap_or(&Json::Null)
    }
}

impl PartialEq for Json {
    fn eq(&self, other: &Json) -> bool {
        match (self, other) {
            (Json::Null, Json::Null) => true,
            (Json::Bool(a), Json::Bool(b)) => a == b,
            (Json::Int(a), Json::Int(b)) => a == b,
            (Json::String(a), Json::String(b)) => a == b,
            (Json::List(a), Json::List(b)) => a == b,
            (Json::Object(a), Json::Object(b)) => a.iter().chain(b).all(|(name, _)| self.get(name) == other.get(name)),
            (Json::Float(a), Json::Float(b)) => a == b,
            // An integer would lose digits as a float.
            (Json::Int(whole), Json::Float(float)) | (Json::Float(float), Json::Int(whole)) => {
                format!("{:.0}", float + 0.0) == whole.to_string() && float.fract() == 0.0
            }
            _ => false,
        }
    }
}

macro_rules! conversions {
    ($($source:ty => $variant:ident),*) => {
        $(impl From<$source> for Json {
            fn from(value: $source) -> Json {
                Json::$variant(value.into())
            }
        })*
    };
}

conversions!(bool => Bool, i32 => Int, i64 => Int, u32 => Int, u64 => Int, i128 => Int, f64 => Float);
conversions!(&str => String, String => String, Vec<Json> => List);

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Json::Null => f.write_str("null"),
            Json::Bool(value) => write!(f, "{value}"),
            Json::Int(value) => write!(f, "{value}"),
            Json::Float(value) => write!(f, "{value:?}"),
            Json::String(text) => {
                f.write_char('"')?;
                text.chars().try_for_each(|c| match c {
                    '"' | '\\' => write!(f, "\\{c}"),
                    '\0'..='\x1f' => write!(f, "\\u{:04x}", c as u32),
                    _ => f.write_char(c),
                })?;
                f.write_char('"')
            }
            Json::List(items) => write!(f, "[{}]", items.iter().map(Json::to_string).collect::<Vec<_>>().join(",")),
            Json::Object(members) => {
                let members = members.iter().map(|(name, value)| format!("{}:{value}", Json::from(name.as_str())));
                write!(f, "{{{}}}", members.collect::<Vec<_>>().join(","))
            }
        }
    }
}

impl std::str::FromStr for Json {
    type Err = String;

    fn from_str(text: &str) -> Result<Json, String> {
        let mut reader = Reader { rest: text };
        let value = reader.value(0);
        let at = text.len() - reader.rest.len();
        match value {
            Some(value) if reader.rest.trim_start().is_empty() => Ok(value),
            _ => Err(format!("at byte {at}, an error, an integer of over 128 bits, or nesting over {MAX_DEPTH}")),
        }
    }
}

struct Reader<'a> {
    rest: &'a str,
}

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn value(&mut self, depth: usize) -> Option<Json> {
        if depth > MAX_DEPTH {
            return None;
        } else if self.eat("\"") {
            return self.string().map(Json::String);
        } else if self.eat("[") {
            return self.list("]", |reader| reader.value(depth + 1)).map(Json::List);
        } else if self.eat("{") {
            let member = |reader: &mut Self| {
                let name = reader.eat("\"").then(|| reader.string())??;
                Some((name, reader.eat(":").then(|| reader.value(depth + 1))??))
            };
            return self.list("}", member).map(Json::Object);
        }
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find([',', ']', '}']).unwrap_or(text.len()));
        let float = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite()).map(Json::Float);
        let value = match word.trim_end() {
            "null" => Json::Null,
            "true" => Json::Bool(true),
            "false" => Json::Bool(false),
            word if word.contains(['.', 'e', 'E']) => float(word)?,
            word => Json::Int(word.parse().ok()?),
        };
        self.rest = rest;
        Some(value)
    }

    fn list<T>(&mut self, end: &str, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            (items.is_empty() || self.eat(",")).then_some(())?;
            items.push(item(self)?);
        }
        Some(items)
    }

    /// The rest of a string, after its opening quote.
    fn string(&mut self) -> Option<String> {
        let (mut units, mut chars) = (Vec::new(), self.rest.chars());
        loop {
            match chars.next()? {
                '"' => break,
                '\\' => units.push(match chars.next()? {
                    'u' => u16::from_str_radix(&chars.by_ref().take(4).collect::<String>(), 16).ok()?,
                    c => b"\"\\/\x08\x0c\n\r\t"["\"\\/bfnrt".find(c)?].into(),
                }),
                c => units.extend_from_slice(c.encode_utf16(&mut [0; 2])),
            }
        }
        self.rest = chars.as_str();
        String::from_utf16(&units).ok()
    }
}

/// A payload that can hold the fields of a message.
#[diagnostic::on_unimplemented(
    message = "the choreography has fields, so the adapter's `Payload` must be able to carry JSON",
    note = "use `crate::harness::Json` or `Option<String>`, or implement `crate::harness::Carrier`"
)]
pub trait Carrier: Sized {
    fn from_json(json: Json) -> Self;
    /// `Json::Null` if there is no payload.
    fn to_json(&self) -> Result<Json, String>;
}

impl Carrier for Json {
    fn from_json(json: Json) -> Self {
        json
    }

    fn to_json(&self) -> Result<Json, String> {
        Ok(self.clone())
    }
}

/// As text, which any JSON library can read and write.
impl Carrier for String {
    fn from_json(json: Json) -> Self {
        json.to_string()
    }

    fn to_json(&self) -> Result<Json, String> {
        if self.is_empty() { Ok(Json::Null) } else { self.parse() }
    }
}

impl<T: Carrier> Carrier for Option<T> {
    fn from_json(json: Json) -> Self {
        Some(T::from_json(json))
    }

    fn to_json(&self) -> Result<Json, String> {
        self.as_ref().map_or(Ok(Json::Null), T::to_json)
    }
}

/// Turns payloads into JSON and back. Only a suite with fields asks that of the adapter's type.
pub struct Codec<P> {
    pub read: fn(&P) -> Result<Json, String>,
    pub write: fn(Json) -> P,
}

impl<P: Carrier> Codec<P> {
    pub const FIELDS: Self = Codec { read: P::to_json, write: P::from_json };
}

impl<P: Default> Codec<P> {
    pub const NO_FIELDS: Self = Codec { read: |_| Ok(Json::Null), write: |_| P::default() };
}
