//! Reading and comparing JSON values. A number is kept as it was written, so that none loses a digit.

use serde_json::{Number, Value as Json};

use super::ast::Field;

/// A number as `digits` times ten to the `exponent`, without zeros at either end of `digits`.
#[derive(Default, PartialEq)]
pub(super) struct Decimal {
    pub(super) is_negative: bool,
    pub(super) digits: String,
    pub(super) exponent: i64,
}

impl Decimal {
    pub(super) fn of(number: &Number) -> Self {
        let text = number.as_str();
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = format!("{}{fraction}", whole.trim_start_matches('-'));
        let digits = all.trim_matches('0');
        if digits.is_empty() {
            return Decimal::default();
        }
        let beyond_range = if exponent.starts_with('-') { i64::MIN } else { i64::MAX };
        let shift = (all.len() - all.trim_end_matches('0').len()) as i64 - fraction.len() as i64;
        let exponent = exponent.parse().unwrap_or(beyond_range).saturating_add(shift);
        Decimal { is_negative: text.starts_with('-'), digits: digits.to_owned(), exponent }
    }
}

/// Whether a number has no fraction, like `1`, `1.0` and `1e400`.
pub(super) fn is_whole(number: &Number) -> bool {
    Decimal::of(number).exponent >= 0
}

pub(super) fn is_written_as_float(number: &Number) -> bool {
    number.as_str().contains(['.', 'e', 'E'])
}

/// Equality of JSON values, in which `1` equals `1.0`.
///
/// Numbers are compared exactly. Only two that are both written as floats may also be two spellings of one 64-bit
/// float, since a correct C program gives `0.1` back as `0.10000000000000001`.
pub fn equal(a: &Json, b: &Json) -> bool {
    match (a, b) {
        (Json::Number(a), Json::Number(b)) => {
            let are_floats = is_written_as_float(a) && is_written_as_float(b);
            a == b
                || Decimal::of(a) == Decimal::of(b)
                || (are_floats && a.as_f64().is_some_and(|a| Some(a) == b.as_f64()))
        }
        (Json::Array(a), Json::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| equal(a, b)),
        (Json::Object(a), Json::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(name, a)| b.get(name).is_some_and(|b| equal(a, b)))
        }
        _ => a == b,
    }
}

/// The field `name` of an object. A header may be spelt in another case.
pub(super) fn member<'j>(object: &'j Json, name: &str) -> Option<&'j Json> {
    let members = object.as_object()?;
    members.get(name).or_else(|| {
        let key = Field::key(name);
        members.iter().find(|(other, _)| Field::key(other) == key).map(|(_, value)| value)
    })
}

/// What a text stands for, other than itself.
pub(super) fn parse(text: &Json) -> Option<Json> {
    serde_json::from_str(text.as_str()?).ok().filter(|value: &Json| !value.is_string())
}

/// Gives `under` the members of `over`, at any depth. Anything but an object replaces what is there.
pub fn overlay(under: &mut Json, over: &Json) {
    match (under, over) {
        (Json::Object(under), Json::Object(over)) => {
            over.iter().for_each(|(name, value)| overlay(under.entry(name).or_insert(Json::Null), value));
        }
        (under, _) => *under = over.clone(),
    }
}
