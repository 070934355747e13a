//! The values that gchor makes up. Each holds a number that no other has, so that a swapped or stale one shows.

use std::collections::VecDeque;

use serde_json::{Map, Value as Json, json};

use super::ast::{Expr, ExprKind, Field, Piece, Type, Value};
use super::datum::Datum;
use super::evaluation::{NoValue, Outcome, Scope};
use super::guesses::{parts, put};
use super::json::member;
use super::logic::Condition;
use super::pattern::Pattern;
use super::payload::{Payloads, Record, as_text};
use super::seed::{Seed, Turn};

/// How many values are tried for one `where`, which may have no solution. Then the field has no value.
const MOST_TRIES_FOR_A_WHERE: usize = 400;

/// A made-up `int` starts again from 0 here, since many programs keep an integer in 32 bits.
const MADE_UP_INTS: u64 = 2_000_000_000;

/// How much of a field's name a made-up string starts with. Programs often limit the length of a key.
const LONGEST_STEM: usize = 24;

impl Pattern {
    /// Fills `draft` with a payload that fits this pattern of a whole one. What `wish` holds replaces what is made up.
    ///
    /// The error says which expression has no value.
    pub(super) fn make(
        &self,
        wish: Option<&Json>,
        turn: Turn,
        draft: &mut Record,
        past: &[Record],
    ) -> Result<(), String> {
        // A field may depend on others of the same message, which it takes from the last draft.
        let mut undefined = None;
        for _ in 0..=self.count_fields() {
            undefined = None;
            let payloads = Payloads { own: Some(draft), past };
            let json = self.value("", wish, turn, payloads, &mut undefined).unwrap_or_default();
            if json == draft.json {
                break;
            }
            draft.json = json;
            self.take_holes(draft, past);
        }
        undefined.map_or(Ok(()), Err)
    }

    fn count_fields(&self) -> usize {
        match self {
            Pattern::Object(fields) => 1 + fields.iter().map(|(_, field)| field.count_fields()).sum::<usize>(),
            _ => 1,
        }
    }

    /// The value of the field `name`, or `None` to leave it out.
    fn value(
        &self,
        name: &str,
        wish: Option<&Json>,
        turn: Turn,
        payloads: Payloads,
        undefined: &mut Option<String>,
    ) -> Option<Json> {
        let made = match self {
            Pattern::New { of, optional, serial } => match wish {
                Some(Json::Null) if *optional && *of != Type::Any => Ok(None),
                Some(Json::Null) if of.admits_absence() && !of.admits(&Json::Null) => Ok(None),
                Some(wish) => Ok(Some(wish.clone())),
                None if *optional && turn.index % 2 == 1 => Ok(None),
                None => Scope::EMPTY.make_type(of, turn.seed(name, *serial)),
            },
            Pattern::Rule(rule) => rule.make(wish, turn.seed(name, rule.serial), payloads),
            Pattern::Same(slots) => Ok(slots.first().and_then(|slot| payloads.get(slot)).cloned()),
            Pattern::Constant(constant) => Ok(Some(constant.clone())),
            Pattern::Object(fields) => {
                let made = |(name, field): &(String, Pattern)| {
                    let wish = wish.and_then(|it| member(it, name));
                    Some((name.clone(), field.value(name, wish, turn, payloads, undefined)?))
                };
                let is_extra = |name: &str| fields.iter().all(|(other, _)| Field::key(other) != Field::key(name));
                let extra = wish.and_then(Json::as_object).into_iter().flatten().filter(|(name, _)| is_extra(name));
                let all = fields.iter().filter_map(made).chain(extra.map(|(name, it)| (name.clone(), it.clone())));
                Ok(Some(Json::Object(all.collect::<Map<_, _>>())))
            }
        };
        if let Err(NoValue::Undefined(why)) = &made {
            undefined.get_or_insert_with(|| why.clone());
        }
        made.ok().flatten()
    }
}

impl Scope<'_> {
    /// A value that meets all that `field` says, or `None` to leave it out.
    pub(super) fn make_field(self, field: &Field, seed: Seed) -> Outcome<Option<Json>> {
        let present = |value: Datum| (value != Datum::Null).then(|| value.to_json());
        match &field.value {
            Value::New { optional: true, .. } if seed.index % 2 == 1 => Ok(None),
            Value::New { of, .. } => match (self.make_type(of, seed)?, &field.condition) {
                (Some(value), Some(condition)) => {
                    self.meet(field, of, condition, value, seed, MOST_TRIES_FOR_A_WHERE).map(Some)
                }
                (value, _) => Ok(value),
            },
            Value::Same => (self.look_up)(&field.name).map(present),
            Value::SameAs(other) => (self.look_up)(other).map(present),
            Value::Constant(constant) => Ok(Some(constant.clone())),
            Value::Object(fields) => self.make_record(fields, seed).map(Some),
            Value::Computed(Expr { kind: ExprKind::Template(pieces), .. }) => {
                let text = |(at, piece): (usize, &Piece)| match piece {
                    Piece::Hole(declared, of) => {
                        let made = self.make_type(of, seed.of_part(&declared.name, at, pieces.len()))?;
                        Ok(made.as_ref().map(as_text).unwrap_or_default())
                    }
                    _ => self.piece(piece),
                };
                Ok(Some(pieces.iter().enumerate().map(text).collect::<Outcome<String>>()?.into()))
            }
            Value::Computed(expr) => Ok(Some(self.evaluate(expr)?.to_json())),
        }
    }

    pub(super) fn make_type(self, of: &Type, seed: Seed) -> Outcome<Option<Json>> {
        let (number, stem) = (seed.number, stem(seed.name));
        let date = || format!("{}-{:02}-{:02}", 2001 + number / 336 % 7000, 1 + number / 28 % 12, 1 + number % 28);
        Ok(Some(match of {
            Type::String | Type::Any => json!(format!("{stem}-{number}")),
            Type::Int => json!(number % MADE_UP_INTS),
            Type::Number => json!(number as f64 + 0.5),
            Type::Bool => json!(seed.is_odd),
            Type::Object => json!({ "id": number }),
            Type::List(item) => self.make_type(item, seed)?.into_iter().collect(),
            Type::Text => json!(format!("{stem} {number} \"a\" 'b' /?#&%+ é ß 語")),
            Type::Uuid => json!(format!("5f1c0a2e-7b3d-4c19-9a64-{:012x}", number % (1 << 48))),
            Type::Email => json!(format!("{}{number}@example.com", stem.to_lowercase())),
            Type::Url => json!(format!("https://gchor.example/{stem}-{number}")),
            Type::Date => json!(date()),
            Type::Datetime => json!(format!("{}T12:34:56Z", date())),
            Type::Bytes => Datum::Bytes([b"\xff\x00", format!("{stem}-{number}").as_bytes()].concat().into()).to_json(),
            Type::Absent => return Ok(None),
            Type::Constant(constant) => constant.clone(),
            Type::Record(fields) => self.make_record(fields, seed)?,
            Type::Union(sides) => {
                return sides.get(seed.index % sides.len().max(1)).map_or(Ok(None), |side| self.make_type(side, seed));
            }
            Type::Fresh(inner) => return self.make_type(inner, seed),
            Type::Secret(inner) if matches!(inner.sides()[..], [Type::String | Type::Any]) => {
                json!(format!("{stem}-{number}-qz7xkv3w"))
            }
            Type::Secret(inner) => return self.make_type(inner, Seed { number: 739_158_000 + number, ..seed }),
        }))
    }

    fn make_record(self, fields: &[Field], seed: Seed) -> Outcome<Json> {
        let mut object = json!({});
        for (at, field) in fields.iter().enumerate() {
            let seed = seed.of_part(&field.name, at, fields.len());
            let made = match self.with_members(&fields[..at], &object, |scope| scope.make_field(field, seed)) {
                Err(NoValue::Unknown) => self.make_type(&Type::Any, seed)?,
                made => made?,
            };
            if let Some(value) = made {
                object[&field.name] = value;
            }
        }
        Ok(object)
    }

    /// `first`, or else a value near it that meets the `where` of `field`.
    fn meet(self, field: &Field, of: &Type, written: &Expr, first: Json, seed: Seed, tries: usize) -> Outcome<Json> {
        let condition = Condition::new(written);
        // A value well within its bounds comes before one on them, and successive values differ.
        let inside = 2 + (seed.number + seed.index as u64) as i64 % 3;
        let (mut pending, mut tried) = (VecDeque::from([first]), Vec::new());
        while let Some(value) = pending.pop_front()
            && tried.len() < tries
        {
            if self.check(field, Some(&value), false).is_ok() {
                return Ok(value);
            }
            let now = self.with_field(field, Some(&value), |scope| condition.read(scope));
            let is_wrong = |&(test, wanted): &(usize, bool)| now[test].as_ref().is_none_or(|it| it.holds != wanted);
            let mut wrong: Vec<usize> =
                condition.to_be(true, &now).into_iter().filter(is_wrong).map(|it| it.0).collect();
            wrong.extend(if tried.is_empty() { 0..now.len() } else { 0..0 });
            for (test, part) in
                wrong.into_iter().flat_map(|test| parts(&value, of).into_iter().map(move |it| (test, it)))
            {
                let gaps = [-inside, inside, -1, 1, 0];
                for guess in
                    part.guesses(condition.tests[test], now[test].as_ref(), &gaps, seed).into_iter().chain(part.small())
                {
                    let mut whole = value.clone();
                    put(&mut whole, &part.path, guess);
                    if pending.len() < tries && !tried.contains(&whole) && !pending.contains(&whole) {
                        pending.push_back(whole);
                    }
                }
            }
            tried.push(value);
        }
        Err(NoValue::Undefined(format!("gchor found no value for `{field}`; give one in a payloads file")))
    }
}

/// The start of a made-up string: the part of a field's name that is safe in a URL and a header.
pub fn stem(name: &str) -> String {
    let own = name.rsplit(':').next().unwrap_or(name);
    let safe: String = own.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').take(LONGEST_STEM).collect();
    if safe.is_empty() { "text".into() } else { safe }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::tests::{SEED, expr};

    #[test]
    fn a_where_that_takes_too_many_tries_gets_no_value() {
        // Nothing points to the last side, so each is tried in turn.
        let (sides, condition) = (["a", "b", "c", "d", "E"], expr(r#"lower(x) == "e""#));
        let of = Type::Union(sides.map(|it| Type::Constant(it.into())).into());
        let field = Field {
            condition: Some(condition.clone()),
            ..Field::new("x", Value::New { of: of.clone(), optional: false })
        };
        let meet = |tries| Scope::EMPTY.meet(&field, &of, &condition, json!("a"), SEED, tries);
        assert_eq!([sides.len(), MOST_TRIES_FOR_A_WHERE].map(meet), [Ok(json!("E")), Ok(json!("E"))]);
        assert!(matches!(meet(sides.len() - 1), Err(NoValue::Undefined(why)) if why.contains("found no value")));
    }

    #[test]
    fn a_made_up_int_starts_again_before_it_outgrows_32_bits() {
        let made = |number| Scope::EMPTY.make_type(&Type::Int, Seed { number, ..SEED }).unwrap().unwrap();
        assert_eq!([MADE_UP_INTS - 1, MADE_UP_INTS].map(made), [i32::try_from(MADE_UP_INTS - 1).unwrap(), 0]);
    }

    #[test]
    fn a_made_up_string_has_only_the_start_of_a_long_name() {
        let name = "n".repeat(LONGEST_STEM - 1);
        assert_eq!([stem(&format!("{name}a")), stem(&format!("{name}na"))], [format!("{name}a"), format!("{name}n")]);
    }
}
