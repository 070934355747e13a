//! What has changed in one participant's part.

use std::collections::BTreeMap;

use super::Version;
use super::payload::FieldChange;
use super::places::{FIRST_PLACE, Place, Places, classified_local, replay};
use super::versions::{NEW, OLD, Occurrence, Side, Versions};
use crate::action::Action;
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::term::{Interner, NodeId};

/// One thing that has changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detail {
    pub difference: Difference,
    /// Where the new version has it, or is nearest to it.
    pub node: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Difference {
    /// Only the new version has this action.
    Added(Action),
    /// Only the old version has this action.
    Removed(Action),
    /// A field of this action's message, as each version has it.
    Field { action: Action, old: Option<String>, new: Option<String> },
    /// Both versions have the same actions, but after the action `after`, or at the start, only one of them can go on with
    /// `next`. Without `next`, only one of them can end there.
    Flow { after: Option<Action>, next: Option<Action>, is_new: bool },
    /// A condition, a variable or a time that it must follow in only one version, as it is written.
    Rule { text: String, is_new: bool },
    /// Its part is written differently, and the budget ran out before it was clear whether it means the same.
    Unknown,
}

/// Empty if `role` has the same projection in both versions, with the same fields at each step and the same rules.
pub(super) fn details(versions: &Versions, role: Role, meter: &Meter) -> Vec<Detail> {
    [in_projection(versions, role, meter), in_rules(versions, role)].concat()
}

/// The statements that `role` evaluates, and the times of its sends, each as it is written.
fn rules(versions: &Versions, side: Side, role: Role) -> BTreeMap<String, NodeId> {
    let (Version { term, values, .. }, own) = (versions.both[side], versions.alphabet.participant(role));
    let mut rules = BTreeMap::new();
    for (&node, statement) in &values.fields.statements {
        if values.readers(node).contains(own) {
            rules.entry(statement.to_string()).or_insert(node);
        }
    }
    for (&node, timing) in &values.fields.timings {
        if let Some(interaction) = term.interaction(node).filter(|it| it.from == *own) {
            rules.entry(format!("{interaction} {timing}")).or_insert(node);
        }
    }
    rules
}

fn in_rules(versions: &Versions, role: Role) -> Vec<Detail> {
    let [old, new] = [OLD, NEW].map(|side| rules(versions, side, role));
    let detail = |text: &String, node: Option<NodeId>| Detail {
        difference: Difference::Rule { text: text.clone(), is_new: node.is_some() },
        node,
    };
    let added = new.iter().filter(|(text, _)| !old.contains_key(*text)).map(|(text, &node)| detail(text, Some(node)));
    added.chain(old.keys().filter(|text| !new.contains_key(*text)).map(|text| detail(text, None))).collect()
}

fn in_projection(versions: &Versions, role: Role, meter: &Meter) -> Vec<Detail> {
    let by_variant = |side| classified_local(versions, side, role, |it| it.variant);
    if by_variant(OLD) == by_variant(NEW) {
        return Vec::new();
    }
    let details = in_messages(versions, role);
    if !details.is_empty() {
        return details;
    }
    let unknown = Detail { difference: Difference::Unknown, node: None };
    in_flow(versions, role, meter).unwrap_or(Some(unknown)).into_iter().collect()
}

/// The first occurrence of each variant of each event.
fn by_event(versions: &Versions, side: Side, role: Role) -> BTreeMap<Event, Vec<Occurrence>> {
    let (mut events, mut seen) = (BTreeMap::<_, Vec<_>>::new(), Interner::default());
    for &occurrence in versions.occurrences(side, role) {
        if seen.insert(occurrence.variant) {
            events.entry(occurrence.event).or_default().push(occurrence);
        }
    }
    events
}

/// The actions and the fields that only one version has.
fn in_messages(versions: &Versions, role: Role) -> Vec<Detail> {
    let (old, new) = (by_event(versions, OLD, role), by_event(versions, NEW, role));
    let mut details = Vec::new();
    for (&event, now) in &new {
        let action = versions.alphabet.action(event);
        let Some(before) = old.get(&event) else {
            details.push(Detail { difference: Difference::Added(action), node: Some(now[0].node) });
            continue;
        };
        let only_in = |these: &[Occurrence], others: &[Occurrence]| -> Vec<Occurrence> {
            these.iter().filter(|it| others.iter().all(|other| other.variant != it.variant)).copied().collect()
        };
        for (before, now) in only_in(before, now).iter().zip(only_in(now, before)) {
            details.extend(in_fields(versions, before, &now));
        }
    }
    let removed = old.keys().filter(|event| !new.contains_key(event));
    details.extend(
        removed.map(|&it| Detail { difference: Difference::Removed(versions.alphabet.action(it)), node: None }),
    );
    details
}

fn in_fields(versions: &Versions, before: &Occurrence, now: &Occurrence) -> Vec<Detail> {
    let detail = |FieldChange { old, new }| {
        let difference = Difference::Field { action: versions.alphabet.action(now.event), old, new };
        Detail { difference, node: Some(now.node) }
    };
    versions.payload(before.variant).changes(versions.payload(now.variant)).into_iter().map(detail).collect()
}

/// The first point, breadth first, at which the two versions allow different steps.
fn in_flow(versions: &Versions, role: Role, meter: &Meter) -> Result<Option<Detail>, Exhausted> {
    let mut sides = [OLD, NEW].map(|side| Places::new(versions, side, role, |it| it.variant));
    let mut pairs = Interner::<[Place; 2]>::from_iter([[FIRST_PLACE; 2]]);
    // For each pair but the first: the pair before it, and the step from there.
    let mut parents: Vec<Option<(usize, Event)>> = vec![None];
    let mut index = 0;
    while let Some(&[old, new]) = pairs.get_index(index) {
        let (before, now) = (sides[OLD].next(old), sides[NEW].next(new));
        let may_end = [sides[OLD].may_end(old), sides[NEW].may_end(new)];
        if before != now || may_end[OLD] != may_end[NEW] {
            let path = std::iter::successors(parents[index], |&(parent, _)| parents[parent]);
            let mut run: Vec<_> = path.map(|(_, event)| event).collect();
            run.reverse();
            return Ok(Some(describe(versions, role, &run, may_end[NEW], meter, [&before, &now])));
        }
        for (event, _) in now {
            meter.spend(8)?;
            let targets = [sides[OLD].step(old, event, meter)?.0, sides[NEW].step(new, event, meter)?.0];
            if pairs.insert(targets) {
                parents.push(Some((index, event)));
            }
        }
        index += 1;
    }
    Ok(None)
}

/// The difference after `run`, where each version has the `next` events and variants. If these are the same, the
/// difference is whether the part may end.
fn describe(
    versions: &Versions,
    role: Role,
    run: &[Event],
    new_may_end: bool,
    meter: &Meter,
    next: [&[(Event, usize)]; 2],
) -> Detail {
    let only_in = |side: Side| next[side].iter().copied().find(|step| !next[1 - side].contains(step));
    let place = replay(versions, NEW, role, run, meter);
    let occurrence = |side, variant| versions.occurrences(side, role).iter().find(|it| it.variant == variant);
    let upcoming = |variant| place.next.iter().find(|it| it.variant == variant);
    if let (Some((event, old)), Some((same, new))) = (only_in(OLD), only_in(NEW))
        && event == same
        && let Some((before, now)) = occurrence(OLD, old).zip(upcoming(new))
        && let Some(first) = in_fields(versions, before, now).into_iter().next()
    {
        return first;
    }
    let (step, is_new) = match (only_in(NEW), only_in(OLD)) {
        (Some(step), _) => (Some(step), true),
        (None, Some(step)) => (Some(step), false),
        (None, None) => (None, new_may_end),
    };
    let action = |event| versions.alphabet.action(event);
    let nearest = step.and_then(|(_, variant)| upcoming(variant)).or(place.next.first()).or(place.last.as_ref());
    let (after, next) = (run.last().copied().map(action), step.map(|(event, _)| action(event)));
    Detail { difference: Difference::Flow { after, next, is_new }, node: nearest.map(|it| it.node) }
}
