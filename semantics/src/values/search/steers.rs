//! What a test keeps of a run: the partners' values that matter, and the one that sets it apart.
//!
//! A value that does not matter is made up when the test runs, so that `vary` and a payloads file can change it. Where
//! a chosen value is to equal such a one, as the `sku` of a product equals that of the order, it is a [copy](Copied).

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde_json::{Value as Json, json};

use super::execution::Text;
use super::run::{Input, Run};
use crate::values::expression::{Expr, ExprKind, Operator};
use crate::values::guesses::{part_at, parts, put};
use crate::values::payload::as_text;
use crate::values::steering::{Copied, Moment, Steer};
use crate::values::types::Type;

/// Of a value in the name of a test.
const LONGEST_LABEL: usize = 12;

impl Text<'_> {
    /// The partners' values that matter, by the messages that bring them to the component.
    pub(super) fn steers(self, run: &Run) -> Vec<Steer> {
        let (mut steers, fixed) = (BTreeMap::<Moment, Steer>::new(), self.fixed_inputs(run));
        let empty = |at| Steer { at, payload: json!({}), copies: Vec::new() };
        let is_hole = |index: &usize| run.templates.iter().any(|template| template.holes.contains(index));
        for &index in fixed.iter().filter(|index| !is_hole(index)) {
            let input = &run.inputs[index];
            let Some((at, outer)) = &input.crossing else { continue };
            let steer = steers.entry(*at).or_insert_with(|| empty(*at));
            put(&mut steer.payload, outer, Json::clone(&input.value));
            let copy = |path: &[String], source: &Input, from_path: &[String], offset| {
                let (from, from_outer) = source.crossing.as_ref()?;
                let (path, from_path) = ([outer, path].concat(), [from_outer, from_path].concat());
                Some(Copied { path, from: *from, from_path, offset })
            };
            let linked = run.links(input).iter();
            steer.copies.extend(linked.filter_map(|it| copy(&it.path, run.input(it.from.0)?, &it.from.1, it.offset)));
            if run.choices.values.contains_key(&input.key) {
                for part in parts(&input.value, input.of) {
                    let free = (0..index).filter(|it| !fixed.contains(it)).map(|it| &run.inputs[it]);
                    let source =
                        free.filter(|it| it.is_partners).find(|it| *it.value == part.value && is_plain_text(it));
                    steer.copies.extend(source.and_then(|source| copy(&part.path, source, &[], 0)));
                }
            }
        }
        for template in run.templates.iter().filter(|it| it.holes.clone().any(|hole| fixed.contains(&hole))) {
            let steer = steers.entry(template.at).or_insert_with(|| empty(template.at));
            put(&mut steer.payload, &template.path, template.text.clone());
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
        // A copy is taken from an earlier message, and of a whole text.
        let cannot_be_copied = |input: &Input| {
            let holds_it = |other: &&Input| other.value.to_string().contains(input.value.as_str().unwrap_or_default());
            let can_copy = |other: &Input| {
                let is_later = matches!((&input.crossing, &other.crossing), (Some((a, _)), Some((b, _))) if a != b);
                is_later && parts(&other.value, other.of).iter().any(|part| part.value == *input.value)
            };
            run.inputs.iter().filter(|it| is_chosen(it)).filter(holds_it).any(|other| !can_copy(other))
        };
        let is_fixed = |&(index, input): &(usize, &Input)| {
            if is_plain_text(input) {
                return is_chosen(input) || inspected.contains(&index) || (input.is_used && cannot_be_copied(input));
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

fn is_plain_text(input: &Input) -> bool {
    matches!(input.of.sides()[..], [Type::String | Type::Text | Type::Uuid | Type::Email | Type::Url])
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
            Json::String(text) if text.len() > LONGEST_LABEL => Some(format!("len({name}) = {}", text.chars().count())),
            // Such a text is made up, or a copy of one that is.
            Json::String(text) if text.ends_with(|c: char| c.is_ascii_digit()) => None,
            value if as_text(value).len() > LONGEST_LABEL => None,
            value => Some(format!("{name} = {value}")),
        }
    }
}
