//! Other values to try in place of one, so that a test of a condition comes out otherwise.
//!
//! These are only guesses. Whoever asks evaluates each to see whether it serves.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};
use regex_syntax::hir::{Class, Hir, HirKind};
use serde_json::{Value as Json, json};

use super::ast::{ExprKind, Function, Type};
use super::datum::Datum;
use super::evaluation::Scope;
use super::logic::{Reading, Test};
use super::seed::Seed;

/// The longest string that is made to reach a bound on its length, or to match a pattern. The text may ask for any size.
const LONGEST_GUESSED_TEXT: usize = 100_000;

/// The same for a list, each of whose items is a further part to try values for.
const LONGEST_GUESSED_LIST: usize = 1_000;

/// How often a sample of a regular expression repeats a part, unless that must come more often or less.
const REPEATS_IN_A_SAMPLE: u32 = 3;

/// A part of a value, with the type that is written for it.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) path: Vec<String>,
    pub(super) of: Type,
    pub(super) value: Json,
}

/// `value` and all that it holds, the outermost first.
pub(super) fn parts(value: &Json, of: &Type) -> Vec<Part> {
    let mut parts = Vec::new();
    of.visit(value, &mut Vec::new(), &mut |path, of, value| {
        parts.push(Part { path: path.to_vec(), of: of.clone(), value: value.clone() });
    });
    parts
}

/// The part of `whole` at `path`.
pub(super) fn part_at<'j>(whole: &'j Json, path: &[String]) -> Option<&'j Json> {
    path.iter().try_fold(whole, |outer, step| match outer {
        Json::Array(items) => items.get(step.parse::<usize>().ok()?),
        _ => super::json::member(outer, step),
    })
}

/// Puts `part` at `path`, and makes the objects that are missing on the way.
pub(super) fn put(whole: &mut Json, path: &[String], part: Json) {
    let Some((step, rest)) = path.split_first() else { return *whole = part };
    if whole.is_null() {
        *whole = json!({});
    }
    let inner = match whole {
        Json::Array(items) => step.parse().ok().and_then(|index: usize| items.get_mut(index)),
        Json::Object(members) => Some(members.entry(step).or_insert(Json::Null)),
        _ => None,
    };
    if let Some(inner) = inner {
        put(inner, rest, part);
    }
}

impl Part {
    /// Values with which `test` may have one of the `gaps` between its sides, or else the other result.
    pub(super) fn guesses(&self, test: Test, now: Option<&Reading>, gaps: &[i64], seed: Seed) -> Vec<Json> {
        let mut guesses = Vec::new();
        match now {
            Some(now) if now.gap().is_some() => {
                for &wanted in gaps {
                    guesses.extend([1, -1].into_iter().filter_map(|sign| self.closing(now, wanted, sign, seed)));
                }
            }
            Some(now) => guesses.extend(self.like_the_sides(now)),
            None => {}
        }
        if let Json::String(own) = &self.value {
            let expressions =
                [test.left].into_iter().chain(test.against.map(|(_, right)| right)).flat_map(|it| it.parts());
            for part in expressions {
                if let ExprKind::Call(Function::Matches, arguments) = &part.kind
                    && let Some(ExprKind::Constant(Json::String(pattern))) = arguments.last().map(|it| &it.kind)
                {
                    guesses.extend(sample(pattern, seed.number).map(Json::from));
                    guesses.extend([format!("!{own}!"), "!".into(), String::new()].map(Json::from));
                }
            }
        }
        guesses.extend(self.other_kinds(seed));
        guesses.retain(|guess| *guess != self.value && self.of.admits(guess));
        guesses
    }

    /// The value that gives the gap `wanted`, if the gap moves by `sign` for each unit of the value or of its length.
    fn closing(&self, now: &Reading, wanted: i64, sign: i64, seed: Seed) -> Option<Json> {
        match now.exact_gap() {
            Some(gap) => self.moved(&Datum::Int((wanted - gap) * sign), seed),
            None => self.moved(&Datum::Number((wanted as f64 - now.gap()?) * sign as f64), seed),
        }
    }

    /// The number that is `step` more, or the string or list that is so much longer.
    pub(super) fn moved(&self, step: &Datum, seed: Seed) -> Option<Json> {
        let whole =
            || if let Datum::Int(step) = step { Some(step.clone()) } else { BigInt::from_f64(step.as_f64()?.round()) };
        let length = |now: usize, longest| (whole()? + now).to_usize().filter(|&length| length <= longest);
        match (Datum::read(&self.value, &self.of)?, &self.value) {
            (Datum::Int(own), _) => Some(Datum::Int(own + whole()?).to_json()),
            (Datum::Number(own), _) => {
                // Rounding away the error of the sum lets a boundary such as 0.3 be hit exactly.
                let sum = format!("{:.12e}", own + step.as_f64()?).parse().ok()?;
                serde_json::Number::from_f64(sum).map(Json::Number)
            }
            (Datum::Text(own), _) => {
                // The end of a made-up string is what sets it apart.
                let length = length(own.chars().count(), LONGEST_GUESSED_TEXT)?;
                let backwards: Vec<char> = own.chars().rev().chain(std::iter::repeat('x')).take(length).collect();
                Some(String::from_iter(backwards.into_iter().rev()).into())
            }
            (Datum::Bytes(own), _) => {
                let bytes =
                    own.iter().copied().chain(std::iter::repeat(b'x')).take(length(own.len(), LONGEST_GUESSED_TEXT)?);
                Some(Datum::Bytes(bytes.collect()).to_json())
            }
            (_, Json::Array(items)) => Some(self.resized(length(items.len(), LONGEST_GUESSED_LIST)?, seed)),
            _ => None,
        }
    }

    /// This list, cut or filled up with made-up items.
    pub(super) fn resized(&self, length: usize, seed: Seed) -> Json {
        let made =
            |index| Scope::EMPTY.make_type(self.of.item(), seed.of_item(index)).ok().flatten().unwrap_or_default();
        (0..length).map(|index| self.value.get(index).cloned().unwrap_or_else(|| made(index))).collect()
    }

    /// Values that equal a side of the test, lie in it, hold it, or just differ from it.
    fn like_the_sides(&self, now: &Reading) -> Vec<Json> {
        let mut guesses = Vec::new();
        for side in [&now.right, &now.left].map(Datum::to_json) {
            guesses.push(side.clone());
            if let Json::Array(items) = &side {
                guesses.extend(items.first().into_iter().chain(items.last()).cloned());
            }
            match (&self.value, &side) {
                (Json::String(own), Json::String(side)) => {
                    guesses.extend([format!("{own}{side}"), format!("{side}x"), String::new()].map(Json::from));
                }
                (Json::Array(items), _) => {
                    let with = |at: usize| {
                        (0..items.len().max(1)).map(|it| if it == at { &side } else { &items[it] }).cloned().collect()
                    };
                    guesses.extend([with(0), with(items.len().saturating_sub(1))]);
                }
                (Json::Object(members), Json::String(name)) => {
                    guesses.push(members.clone().into_iter().chain([(name.clone(), json!(1))]).collect());
                }
                _ => {}
            }
        }
        guesses
    }

    /// The other `bool`, the other sides of a union, or simply another value.
    pub(super) fn other_kinds(&self, seed: Seed) -> Vec<Json> {
        if let (Json::Bool(own), Type::Bool) = (&self.value, &self.of) {
            return vec![Json::Bool(!own)];
        }
        let mut guesses = Vec::new();
        for side in self.of.sides() {
            match side {
                Type::Bool | Type::Any => guesses.extend([true, false].map(Json::Bool)),
                Type::Int | Type::Number if !self.value.is_number() => guesses.push(json!(7)),
                _ => {}
            }
            guesses.extend(Scope::EMPTY.make_type(side, seed.of_item(guesses.len() + 1)).ok().flatten());
        }
        guesses
    }

    /// Small numbers, for a test that no single step solves, such as `n * n < 50`.
    pub(super) fn small(&self) -> Vec<Json> {
        let small = [3, 2, 1, 0, -1].map(Json::from);
        if self.value.is_number() { small.into_iter().filter(|it| self.of.admits(it)).collect() } else { Vec::new() }
    }
}

/// A string that `pattern` is likely to match. `number` picks among the characters of a class.
fn sample(pattern: &str, number: u64) -> Option<String> {
    fn add(hir: &Hir, rng: &mut fastrand::Rng, text: &mut String) {
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(class) => text.extend(pick(class, rng)),
            HirKind::Repetition(repetition) => {
                let times = repetition.min.max(repetition.max.unwrap_or(u32::MAX).min(REPEATS_IN_A_SAMPLE));
                for _ in 0..times {
                    if text.len() < LONGEST_GUESSED_TEXT {
                        add(&repetition.sub, rng, text);
                    }
                }
            }
            HirKind::Capture(capture) => add(&capture.sub, rng, text),
            HirKind::Concat(parts) => parts.iter().for_each(|part| add(part, rng, text)),
            HirKind::Alternation(parts) => rng.choice(parts).into_iter().for_each(|part| add(part, rng, text)),
        }
    }
    // One that compiles has few enough repetitions to write them all out.
    super::regexes::regex(pattern).ok()?;
    let mut text = String::new();
    add(&regex_syntax::parse(pattern).ok()?, &mut fastrand::Rng::with_seed(number), &mut text);
    Some(text)
}

/// A character of the class: a letter or a digit if it has one, since those are safe anywhere.
fn pick(class: &Class, rng: &mut fastrand::Rng) -> Option<char> {
    let ranges: Vec<(char, char)> = match class {
        Class::Unicode(class) => class.iter().map(|range| (range.start(), range.end())).collect(),
        Class::Bytes(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
    };
    let holds = |c: &char| ranges.iter().any(|(start, end)| (start..=end).contains(&c));
    let plain: Vec<char> = ('0'..='z').filter(char::is_ascii_alphanumeric).filter(holds).collect();
    rng.choice(plain).or_else(|| (' '..='~').find(holds)).or(ranges.first().map(|(start, _)| *start))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::tests::SEED;

    #[test]
    fn no_string_or_list_is_made_longer_than_its_limit() {
        for (of, value, longest) in [
            (Type::String, json!(""), LONGEST_GUESSED_TEXT),
            (Type::Bytes, json!(""), LONGEST_GUESSED_TEXT),
            (Type::List(Box::new(Type::Int)), json!([]), LONGEST_GUESSED_LIST),
        ] {
            let part = Part { path: Vec::new(), of, value };
            let size = |length: usize| Some(Datum::read(&part.moved(&length.into(), SEED)?, &part.of)?.extent().0);
            assert_eq!([longest, longest + 1].map(size), [Some(longest), None]);
        }
    }

    #[test]
    fn a_sample_repeats_a_part_only_a_few_times_unless_it_must() {
        let length = |least: u32, most: u32| sample(&format!("a{{{least},{most}}}"), 0).unwrap().len() as u32;
        let (few, more) = (REPEATS_IN_A_SAMPLE, REPEATS_IN_A_SAMPLE + 1);
        assert_eq!(
            [length(0, few - 1), length(0, few), length(0, more), length(more, more)],
            [few - 1, few, few, more]
        );
    }

    #[test]
    fn a_sample_of_nested_repetitions_is_cut_short() {
        let length =
            |depth: u32| sample(&(0..depth).fold("a".to_owned(), |inner, _| format!("({inner})+")), 0).unwrap().len();
        let repeats = REPEATS_IN_A_SAMPLE as usize;
        let depth = LONGEST_GUESSED_TEXT.ilog(repeats);
        assert_eq!([depth, depth + 1].map(length), [repeats.pow(depth), LONGEST_GUESSED_TEXT]);
    }
}
