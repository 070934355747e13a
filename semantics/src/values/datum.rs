//! The values that expressions compute with. Unlike JSON, they tell an `int` from a `number`, and bytes from text.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};
use serde_json::{Number, Value as Json};

use super::ast::Type;
use super::json::{Decimal, equal, is_written_as_float, member, parse};

/// The most that a computed value may hold: one for each byte of its strings, and for each item and member. A loop
/// could double it in each round.
pub const MAX_SIZE: usize = 1 << 20;

/// The most digits of an integer in a computation. Multiplying two such takes well under a millisecond.
pub const MAX_DIGITS: usize = 10_000;

/// How deep a computed value may nest. Everything that looks at one recurses.
pub const MAX_COMPUTED_DEPTH: usize = 64;

/// By how much of itself a computed `number` may differ, since programs round at other steps.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// How much of a text is hashed. Long values are hashed often, and those that grow in a loop differ in length.
const HASHED_TEXT_BYTES: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum {
    /// Also a field that is absent.
    Null,
    Bool(bool),
    Int(BigInt),
    /// Finite.
    Number(f64),
    Text(Arc<str>),
    Bytes(Arc<[u8]>),
    List(Arc<[Datum]>),
    Object(Arc<[(String, Datum)]>),
}

impl Eq for Datum {}

impl Hash for Datum {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Datum::Null => {}
            Datum::Bool(it) => it.hash(state),
            Datum::Int(it) => it.hash(state),
            // Adding zero gives the two zeros, which are equal, the same bits.
            Datum::Number(it) => (it + 0.0).to_bits().hash(state),
            Datum::Text(it) => (it.len(), &it.as_bytes()[..it.len().min(HASHED_TEXT_BYTES)]).hash(state),
            Datum::Bytes(it) => it.len().hash(state),
            Datum::List(it) => it.len().hash(state),
            Datum::Object(it) => it.len().hash(state),
        }
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Self {
        Datum::Text(text.into())
    }
}

impl From<usize> for Datum {
    fn from(count: usize) -> Self {
        Datum::Int(count.into())
    }
}

impl Datum {
    /// What `json` is as a value of the type `of`. `None` if it holds a number that is too large to compute with.
    pub(crate) fn read(json: &Json, of: &Type) -> Option<Datum> {
        let of = match of {
            Type::Union(sides) => sides.iter().find(|side| side.admits(json)).unwrap_or(&Type::Any),
            _ => of,
        };
        Some(match (json, of) {
            (_, Type::Fresh(inner) | Type::Secret(inner)) => return Datum::read(json, inner),
            (Json::Null, _) => Datum::Null,
            (Json::Bool(it), _) => Datum::Bool(*it),
            (Json::Number(number), _) => read_number(number, of)?,
            (Json::String(text), Type::Bytes) => {
                BASE64_STANDARD.decode(text).map_or_else(|_| text.as_str().into(), |bytes| Datum::Bytes(bytes.into()))
            }
            (Json::String(text), _) => text.as_str().into(),
            (Json::Array(items), _) => {
                Datum::List(items.iter().map(|item| Datum::read(item, of.item())).collect::<Option<_>>()?)
            }
            (Json::Object(members), _) => {
                let types = of.members();
                let read = |(name, value): (&String, &Json)| {
                    let of = types.iter().find(|(other, _)| other == name).map_or(&Type::Any, |(_, of)| of);
                    Some((name.clone(), Datum::read(value, of)?))
                };
                Datum::Object(members.iter().map(read).collect::<Option<_>>()?)
            }
        })
    }

    pub(crate) fn to_json(&self) -> Json {
        match self {
            Datum::Null => Json::Null,
            Datum::Bool(it) => Json::Bool(*it),
            Datum::Int(it) => it.to_i64().map_or_else(|| it.to_string().parse().unwrap_or_default(), Json::from),
            Datum::Number(it) => Json::from(*it),
            Datum::Text(it) => Json::from(&**it),
            Datum::Bytes(it) => BASE64_STANDARD.encode(it).into(),
            Datum::List(items) => items.iter().map(Datum::to_json).collect(),
            Datum::Object(members) => members.iter().map(|(name, it)| (name.clone(), it.to_json())).collect(),
        }
    }

    /// How it reads in `f"…"`. Bytes are taken for UTF-8.
    pub(super) fn to_text(&self) -> String {
        match self {
            Datum::Text(text) => text.to_string(),
            Datum::Bytes(bytes) => String::from_utf8_lossy(bytes).into_owned(),
            _ => self.to_json().to_string(),
        }
    }

    pub(crate) fn as_bytes(&self) -> Option<&[u8]> {
        match self {
            Datum::Text(text) => Some(text.as_bytes()),
            Datum::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub(crate) fn as_f64(&self) -> Option<f64> {
        match self {
            Datum::Int(it) => it.to_f64(),
            Datum::Number(it) => Some(*it),
            _ => None,
        }
    }

    /// What it is, for a message.
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Datum::Null => "null",
            Datum::Bool(_) => "a bool",
            Datum::Int(_) => "an int",
            Datum::Number(_) => "a number",
            Datum::Text(_) => "a string",
            Datum::Bytes(_) => "bytes",
            Datum::List(_) => "a list",
            Datum::Object(_) => "an object",
        }
    }

    /// Its size as [`MAX_SIZE`] counts it, and how deep it nests.
    pub(super) fn extent(&self) -> (usize, usize) {
        let around = |(size, depth): (usize, usize), (inner_size, inner_depth): (usize, usize)| {
            (size + 1 + inner_size, depth.max(inner_depth + 1))
        };
        match self {
            Datum::Null | Datum::Bool(_) | Datum::Number(_) => (0, 0),
            Datum::Int(it) => (it.bits() as usize / 64, 0),
            Datum::Text(it) => (it.len(), 0),
            Datum::Bytes(it) => (it.len(), 0),
            Datum::List(items) => items.iter().map(Datum::extent).fold((0, 1), around),
            Datum::Object(members) => members.iter().map(|(_, it)| it.extent()).fold((0, 1), around),
        }
    }

    /// The order of two numbers, or of two strings.
    pub(super) fn compare(&self, other: &Datum) -> Option<Ordering> {
        match (self, other) {
            (Datum::Int(a), Datum::Int(b)) => Some(a.cmp(b)),
            (Datum::Int(a), Datum::Number(b)) => {
                Some(a.cmp(&BigInt::from_f64(b.floor())?).then(b.floor().total_cmp(b)))
            }
            (Datum::Number(_), Datum::Int(_)) => other.compare(self).map(Ordering::reverse),
            (Datum::Number(a), Datum::Number(b)) => a.partial_cmp(b),
            _ => Some(self.as_bytes()?.cmp(other.as_bytes()?)),
        }
    }

    /// What `==` gives. `1` equals `1.0`, and the order of members does not count.
    pub(super) fn equals(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::List(a), Datum::List(b)) => a.len() == b.len() && a.iter().zip(&**b).all(|(a, b)| a.equals(b)),
            (Datum::Object(a), Datum::Object(b)) => {
                a.len() == b.len() && a.iter().all(|(name, a)| b.iter().any(|(other, b)| name == other && a.equals(b)))
            }
            _ => self.compare(other).map_or_else(|| self == other, Ordering::is_eq),
        }
    }

    /// Whether a field holds this computed value. An object may have more members, as a message may have more fields.
    pub(super) fn is_met_by(&self, json: Option<&Json>, is_text: bool) -> bool {
        let Some(json) = json else { return *self == Datum::Null };
        let is_met = match (self, json) {
            (Datum::Number(wanted), Json::Number(given)) => given
                .as_f64()
                .is_some_and(|given| (given - wanted).abs() <= RELATIVE_TOLERANCE * wanted.abs().max(given.abs())),
            (Datum::List(wanted), Json::Array(given)) => {
                wanted.len() == given.len() && wanted.iter().zip(given).all(|(a, b)| a.is_met_by(Some(b), is_text))
            }
            (Datum::List(wanted), _) => is_text && matches!(&**wanted, [only] if only.is_met_by(Some(json), true)),
            (Datum::Object(wanted), Json::Object(_)) => {
                wanted.iter().all(|(name, it)| it.is_met_by(member(json, name), false))
            }
            _ => equal(&self.to_json(), json),
        };
        is_met || (is_text && parse(json).is_some_and(|parsed| self.is_met_by(Some(&parsed), false)))
    }
}

fn read_number(number: &Number, of: &Type) -> Option<Datum> {
    let is_int = match of {
        Type::Int => true,
        Type::Number => false,
        _ => !is_written_as_float(number),
    };
    if let (true, Some(small)) = (is_int, number.as_i64()) {
        return Some(Datum::Int(small.into()));
    }
    let Decimal { is_negative, digits, exponent } = Decimal::of(number);
    match usize::try_from(exponent) {
        Ok(zeros) if is_int && zeros.saturating_add(digits.len()) > MAX_DIGITS => None,
        Ok(zeros) if is_int => {
            let sign = if is_negative { "-" } else { "" };
            format!("{sign}0{digits}{}", "0".repeat(zeros)).parse().ok().map(Datum::Int)
        }
        _ => number.as_f64().map(Datum::Number),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_computed_number_may_be_off_by_a_rounding_error_and_no_more() {
        let is_met =
            |error: f64| Datum::Number(1e6).is_met_by(Some(&(1e6 * (1.0 + error * RELATIVE_TOLERANCE)).into()), false);
        assert_eq!([-1.1, -0.9, 0.9, 1.1].map(is_met), [false, true, true, false]);
    }

    #[test]
    fn only_the_start_of_a_long_text_is_hashed() {
        use std::hash::BuildHasher;
        let hash_alike = |length: usize| {
            let [a, b] = ["a", "b"].map(|last| Datum::from(format!("{last:>length$}").as_str()));
            assert_ne!(a, b);
            rustc_hash::FxBuildHasher.hash_one(a) == rustc_hash::FxBuildHasher.hash_one(b)
        };
        assert_eq!([HASHED_TEXT_BYTES, HASHED_TEXT_BYTES + 1].map(hash_alike), [false, true]);
    }
}
