//! A participant's part of a term: its own actions, under the operators that order them.

use crate::action::{Action, Participant};
use crate::alphabet::{Alphabet, Event};
use crate::term::{Construct, Interner, NodeId, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Empty,
    Act(Event),
    Sequence,
    Choice,
    Parallel,
    Loop,
}

/// A local term in preorder: each operator, with the size of its subtree.
pub(crate) type Local = Vec<(Operator, u32)>;

/// All that a participant's projection depends on. An edit between two other participants leaves it equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice {
    /// Its events index `actions`.
    pub(crate) local: Local,
    pub(crate) actions: Vec<Action>,
}

/// The slice of a participant that has no part in the term.
impl Default for Slice {
    fn default() -> Self {
        Slice { local: vec![(Operator::Empty, 1)], actions: Vec::new() }
    }
}

/// Every participant's slice, in the order of [`Term::participants`].
pub fn slices(term: &Term) -> Vec<(Participant, Slice)> {
    let alphabet = Alphabet::new(term);
    let own_numbering = |mut local: Local| {
        let mut events = Interner::default();
        for (operator, _) in &mut local {
            if let Operator::Act(event) = operator {
                *event = Event(events.insert_full(*event).0 as u32);
            }
        }
        Slice { local, actions: events.into_iter().map(|event| alphabet.action(event)).collect() }
    };
    term.participants().iter().cloned().zip(locals(term, &alphabet).into_iter().map(own_numbering)).collect()
}

/// Every role's local term. Each costs time in its own size, not in that of the whole term.
pub(crate) fn locals(term: &Term, alphabet: &Alphabet) -> Vec<Local> {
    let mut own = vec![Vec::new(); term.participants().len()];
    for node in term.nodes() {
        for event in alphabet.label_at(node).into_iter().flat_map(|label| [label.send(), label.receive()]) {
            own[alphabet.subject(event)].push((node, event));
        }
    }
    let build = |events: &Vec<(NodeId, Event)>| {
        let mut local = Vec::with_capacity(events.len() + 1);
        append(term, term.root(), events, &mut local);
        local
    };
    own.iter().map(build).collect()
}

/// Appends the local term of `node`, which holds exactly `events`, at least one.
fn append(term: &Term, node: NodeId, events: &[(NodeId, Event)], local: &mut Local) {
    let operator = match term.construct(node) {
        Construct::Empty | Construct::Interaction(_) => {
            return local.extend(events.iter().map(|&(_, event)| (Operator::Act(event), 1)));
        }
        Construct::Sequence => Operator::Sequence,
        Construct::Parallel => Operator::Parallel,
        Construct::Choice(_) => Operator::Choice,
        Construct::Loop(_) => Operator::Loop,
    };
    let mut parts = Vec::new();
    let mut rest = events;
    while let Some(child) = rest.first().and_then(|&(first, _)| term.child_towards(node, first)) {
        let inside = rest.iter().take_while(|&&(event, _)| term.contains(child, event)).count();
        parts.push((child, &rest[..inside]));
        rest = &rest[inside..];
    }
    let optional = operator == Operator::Choice && term.children(node).nth(parts.len()).is_some();
    if let ([(child, events)], false) = (&parts[..], optional || operator == Operator::Loop) {
        return append(term, *child, events, local);
    }
    let start = local.len();
    local.push((operator, 0));
    for (child, events) in parts {
        let first = local.len();
        append(term, child, events, local);
        // Equal threads are recognised only among siblings.
        if operator == Operator::Parallel && local[first].0 == Operator::Parallel {
            local.remove(first);
        }
    }
    if optional {
        local.push((Operator::Empty, 1));
    }
    local[start].1 = (local.len() - start) as u32;
}
