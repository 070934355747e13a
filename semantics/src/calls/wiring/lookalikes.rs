//! Messages with different names that may come at the same point, and that nothing on the wire tells apart.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::{Mistake, MistakeKind, Wired, Wiring, constants, fields_at};
use crate::calls::Service;
use crate::{Budget, Form, Machine, NodeId, Term, project, slices};

pub(super) fn find(term: &Term, wiring: &Wiring, service: &Service) -> Vec<Mistake> {
    let mut groups: FxHashMap<_, Vec<&Wired>> = FxHashMap::default();
    for message in wiring.messages.iter().filter(|message| !message.is_silent) {
        let (from, to) = (&message.interaction.from, &message.interaction.to);
        // A file of payloads may give each its own data, by which the program tells them apart.
        if !(service.has_payloads && wiring.cut.contains(to)) {
            groups.entry((from, to, message.shape.outline())).or_default().push(message);
        }
    }
    let mut machines = BTreeMap::new();
    let mut mistakes = Vec::new();
    for ((from, to, _), mut group) in groups {
        group.sort_by_key(|message| message.nodes[0]);
        let member = if wiring.cut.contains(from) { from } else { to };
        for (at, later) in group.iter().enumerate() {
            mistakes.extend(group[..at].iter().find_map(|earlier| {
                let (other, node) = alike(wiring, earlier, later)?;
                let machine = machines.entry(member).or_insert_with(|| {
                    let (_, slice) = slices(term).into_iter().find(|(participant, _)| participant == member)?;
                    project(member, &slice, Budget::default()).ok()
                });
                let may_meet = match machine {
                    Some(machine) => meet(machine, earlier, later),
                    None => term.form(term.common_ancestor(other, node)) == Form::Parallel,
                };
                may_meet.then(|| mistake(earlier, later, term.written(other), node))
            }));
        }
    }
    mistakes
}

/// A place of each at which their constants do not differ. Replies to different requests are never alike.
fn alike(wiring: &Wiring, a: &Wired, b: &Wired) -> Option<(NodeId, NodeId)> {
    let share_a_request = |x, y| wiring.answers.get(&y).is_some_and(|requests| wiring.answers(x, requests));
    let pairs = a.nodes.iter().flat_map(|&x| b.nodes.iter().map(move |&y| (x, y)));
    pairs.filter(|&(x, y)| !a.shape.is_reply() || share_a_request(x, y)).find(|&(x, y)| {
        let [x, y] = [x, y].map(|node| constants(fields_at(&wiring.fields, node)));
        let shared = x.iter().filter_map(|(path, a)| Some((*a, y.iter().find(|(other, _)| other == path)?.1)));
        let shared: Vec<_> = shared.collect();
        // One that only adds constants is a special case of the other, and is tried first.
        let is_special_case = x.len() != y.len() && shared.len() == x.len().min(y.len());
        !is_special_case && shared.into_iter().all(|(a, b)| are_equal(a, b))
    })
}

fn are_equal(a: &Value, b: &Value) -> bool {
    a == b || (a.is_f64() != b.is_f64() && a.as_f64().is_some() && a.as_f64() == b.as_f64())
}

/// Whether some state has a transition for each.
fn meet(machine: &Machine, a: &Wired, b: &Wired) -> bool {
    let states = |message: &Wired| -> FxHashSet<_> {
        let transitions = machine.transitions().filter(|(_, action, _)| action.interaction == message.interaction);
        transitions.map(|(state, ..)| state).collect()
    };
    !states(a).is_disjoint(&states(b))
}

fn mistake(earlier: &Wired, later: &Wired, other: NodeId, node: NodeId) -> Mistake {
    let (a, b) = (&later.interaction.message, &earlier.interaction.message);
    Mistake {
        kind: MistakeKind::LookAlike,
        node,
        other: Some(other),
        message: format!("`{a}` and `{b}` may come at the same point, and both are `{}` on the wire", later.shape),
        help: r#"give each a field with a constant of its own, such as `status = "declined"`, or give both one name"#
            .into(),
    }
}
