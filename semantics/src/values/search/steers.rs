//! What a test keeps of a run: the partners' values that matter, and the one that sets it apart.
//!
//! A value that does not matter is made up when the test runs, so that `vary` and a payloads file can change it. Where
//! a chosen value is to hold such a one or one of the program's, as a header holds a token, it is a [copy](Copied).

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde_json::{Value as Json, json};

use super::execution::Text;
use super::run::{Input, Run};
use crate::suite::{Copied, NthSend, Steer};
use crate::values::ast::{Expr, ExprKind, Operator, Type};
use crate::values::guesses::{part_at, parts, put};
use crate::values::payload::as_text;

/// The most bytes of a value in the name of a test, which must stay short. A longer text goes by its length.
const LONGEST_VALUE_IN_A_NAME: usize = 12;

impl Text<'_> {
    /// The partners' values that matter, by the messages that bring them to the component.
    pub(super) fn steers(self, run: &Run) -> Vec<Steer> {
        let (mut steers, fixed) = (BTreeMap::<NthSend, Steer>::new(), self.fixed_inputs(run));
        let empty = |at| Steer { at, payload: json!({}), copies: Vec::new() };
        let is_hole = |index: &usize| run.templates.iter().any(|template| template.holes.contains(index));
        for &index in fixed.iter().filter(|index| !is_hole(index)) {
            let input = &run.inputs[index];
            let Some((at, outer)) = &input.crossing else { continue };
            let steer = steers.entry(*at).or_insert_with(|| empty(*at));
            put(&mut steer.payload, outer, Json::clone(&input.value));
            for link in run.links(input) {
                let source = run.input(link.from.0).and_then(|it| it.crossing.as_ref());
                let is_text = part_at(&input.value, &link.path).is_some_and(Json::is_string);
                if let (Some((from, from_outer)), false) = (source, is_text) {
                    let (path, from_path) = ([outer, &link.path[..]].concat(), [from_outer, &link.from.1[..]].concat());
                    steer.copies.push(Copied { path, from: *from, from_path, offset: link.offset, replaces: None });
                }
            }
        }
        for template in run.templates.iter().filter(|it| it.holes.clone().any(|hole| fixed.contains(&hole))) {
            let steer = steers.entry(template.at).or_insert_with(|| empty(template.at));
            put(&mut steer.payload, &template.path, template.text.clone());
        }
        let sources = texts_to_copy(run, &fixed);
        for steer in steers.values_mut() {
            for (path, text) in texts_in(&steer.payload, &[]) {
                let held =
                    sources.iter().filter(|it| it.from != steer.at && it.replaces.iter().any(|part| holds(text, part)));
                steer.copies.extend(held.map(|source| Copied { path: path.clone(), ..source.clone() }));
            }
        }
        steers.into_values().collect()
    }

    /// The inputs of the partners that a test must send just as the run has them.
    fn fixed_inputs(self, run: &Run) -> BTreeSet<usize> {
        let is_whole =
            |expr: &Expr| matches!(expr.kind, ExprKind::Name(_) | ExprKind::Member(..) | ExprKind::Constant(_));
        let mut inspected = BTreeSet::new();
        for visit in &run.visits {
            for (test, inputs) in self.conditions[visit.condition].logic.tests.iter().zip(&visit.inputs) {
                let asks_if_same =
                    matches!(test.against, Some((Operator::Equal | Operator::Unequal, right)) if is_whole(right));
                if !asks_if_same || !is_whole(test.left) {
                    inspected.extend(inputs.iter().copied());
                }
            }
        }
        let is_chosen = |input: &Input| run.choices.values.contains_key(&input.key);
        // A copy is taken from an earlier message.
        let cannot_be_copied = |index: usize, input: &Input| {
            let (text, at) =
                (input.value.as_str().unwrap_or_default(), |it: &Input| it.crossing.as_ref().map(|(at, _)| *at));
            let holds_it = |other: &Input| texts_in(&other.value, &[]).iter().any(|(_, whole)| holds(whole, text));
            let mut chosen = run.inputs.iter().enumerate().filter(|(_, other)| is_chosen(other) && holds_it(other));
            chosen.any(|(place, other)| place < index || at(input).is_none() || at(input) == at(other))
        };
        let is_fixed = |&(index, input): &(usize, &Input)| {
            if is_plain_text(input.of) && input.value.is_string() {
                return is_chosen(input)
                    || inspected.contains(&index)
                    || (input.is_used && cannot_be_copied(index, input));
            }
            is_chosen(input) || input.is_used || self.shapes_of(input, true).next().is_some()
        };
        run.inputs
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_partners)
            .filter(is_fixed)
            .map(|(index, _)| index)
            .collect()
    }
}

/// The made-up texts that are others when the test runs: those of the program, and those of partners that are not fixed.
fn texts_to_copy(run: &Run, fixed: &BTreeSet<usize>) -> Vec<Copied> {
    let mut sources = Vec::new();
    for (index, input) in run.inputs.iter().enumerate() {
        let is_free = input.is_used && !fixed.contains(&index) && !run.choices.values.contains_key(&input.key);
        let (Some((from, outer)), true) = (&input.crossing, is_free) else { continue };
        for part in parts(&input.value, input.of)
            .into_iter()
            .filter(|part| part.of.sides() == [&part.of] && is_plain_text(&part.of))
        {
            let Json::String(text) = part.value else { continue };
            let from_path = [outer, &part.path[..]].concat();
            sources.push(Copied { path: Vec::new(), from: *from, from_path, offset: 0, replaces: Some(text) });
        }
    }
    sources
}

/// Each string in `value`, which lies at `path`, with its own path.
fn texts_in<'j>(value: &'j Json, path: &[String]) -> Vec<(Vec<String>, &'j str)> {
    let inner = |step: String, part| texts_in(part, &[path, &[step]].concat());
    match value {
        Json::String(text) => vec![(path.to_vec(), text)],
        Json::Array(items) => items.iter().enumerate().flat_map(|(at, item)| inner(at.to_string(), item)).collect(),
        Json::Object(members) => members.iter().flat_map(|(name, member)| inner(name.clone(), member)).collect(),
        _ => Vec::new(),
    }
}

/// Whether `text` holds the made-up text `part`, and not just one with a longer number.
pub(super) fn holds(text: &str, part: &str) -> bool {
    let ends_there = |(at, _): (usize, &str)| !text[at + part.len()..].starts_with(|c: char| c.is_ascii_digit());
    !part.is_empty() && text.match_indices(part).any(ends_there)
}

fn is_plain_text(of: &Type) -> bool {
    matches!(
        of.sides()[..],
        [Type::String | Type::Text | Type::Uuid | Type::Email | Type::Url | Type::Date | Type::Datetime | Type::Any]
    )
}

impl Run<'_> {
    /// A short value of a partner's in which it differs from `other`, as in `qty = 11` or `len(items) = 3`.
    pub(super) fn difference_from(&self, other: &Run) -> Option<String> {
        let is_changed =
            |input: &&Input| match (self.choices.values.get(&input.key), other.choices.values.get(&input.key)) {
                (Some(now), Some(before)) => !Rc::ptr_eq(now, before),
                (now, _) => now.is_some(),
            };
        let input = self.inputs.iter().filter(|input| input.is_partners).rfind(is_changed)?;
        let before = other.input(input.key).map(|it| &*it.value);
        let differs = |path: &[String], value: &Json| match (before.and_then(|it| part_at(it, path)), value) {
            (Some(Json::Array(old)), Json::Array(new)) => old.len() != new.len(),
            (old, _) => !value.is_object() && old != Some(value),
        };
        let part = parts(&input.value, input.of).into_iter().find(|part| differs(&part.path, &part.value))?;
        let name = part.path.iter().rfind(|step| step.parse::<usize>().is_err()).map_or(input.name, String::as_str);
        let name = crate::values::stem(name);
        match &part.value {
            Json::Array(items) => Some(format!("len({name}) = {}", items.len())),
            Json::String(text) if text.len() > LONGEST_VALUE_IN_A_NAME => {
                Some(format!("len({name}) = {}", text.chars().count()))
            }
            // Such a text is made up, or a copy of one that is.
            Json::String(text) if text.ends_with(|c: char| c.is_ascii_digit()) => None,
            value if as_text(value).len() > LONGEST_VALUE_IN_A_NAME => None,
            value => Some(format!("{name} = {value}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::search::tests::with_search;

    #[test]
    fn a_long_value_stays_out_of_the_name_of_a_test() {
        let label = |of: &str, value: Json| {
            with_search(&format!("C>S:m[x: {of}]"), |search, run| {
                search.text.with_first(&run, value).difference_from(&run)
            })
        };
        let (text, beyond) = ("a".repeat(LONGEST_VALUE_IN_A_NAME), LONGEST_VALUE_IN_A_NAME + 1);
        assert_eq!(label("string", json!(text)), Some(format!("x = \"{text}\"")));
        assert_eq!(label("string", json!(text + "a")), Some(format!("len(x) = {beyond}")));
        let number = 10_u64.pow(LONGEST_VALUE_IN_A_NAME as u32) - 1;
        assert_eq!(label("int", json!(number)), Some(format!("x = {number}")));
        assert_eq!(label("int", json!(number + 1)), None);
    }
}
