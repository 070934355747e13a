//! A participant's part of a term: its own actions, under the operators that order them.

use super::local::{Local, Operator, idle_ways};
use crate::action::{Action, Participant};
use crate::alphabet::{Alphabet, Event, Role};
use crate::term::{Form, Interner, NodeId, Term};
use crate::ways::{Exit, Way, Ways};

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
    for (node, label) in alphabet.labels_in(term, term.root()) {
        for event in [label.send(), label.receive()] {
            own[alphabet.subject(event)].push((node, event));
        }
    }
    own.iter().map(|events| cut(term, term.root(), events)).collect()
}

/// The local term of `role` in `node`, which no jump may leave.
pub(crate) fn local_in(term: &Term, alphabet: &Alphabet, node: NodeId, role: Role) -> Local {
    let own = alphabet.labels_in(term, node).filter_map(|(at, label)| Some((at, alphabet.part_of(label, role)?)));
    cut(term, node, &own.collect::<Vec<_>>())
}

/// The local term of a participant that has these events, which are in the order of the text.
pub(crate) fn local_of(term: &Term, events: &[(NodeId, Event)]) -> Local {
    cut(term, term.root(), events)
}

/// A participant's events in some subtree, in the order of the text.
type Own<'a> = &'a [(NodeId, Event)];

fn cut(term: &Term, node: NodeId, events: Own) -> Local {
    let mut slicer = Slicer { term, local: Vec::with_capacity(events.len() + 1) };
    slicer.block(Exit::STOP, term.ways(node).has(Way::Jump(Exit::STOP)), |slicer| slicer.append(node, events));
    slicer.local
}

/// Takes those that lie in `node` from the start of `events`.
fn take_within<'a>(term: &Term, node: NodeId, events: &mut Own<'a>) -> Own<'a> {
    // No node holds more events than nodes.
    let most = events.len().min(term.span(node).len());
    let inside;
    (inside, *events) = events.split_at(events[..most].partition_point(|&(at, _)| term.contains(node, at)));
    inside
}

enum Part<'a> {
    /// A child in which the participant acts.
    Active(NodeId, Own<'a>),
    /// Where some children lead in which it does not.
    Silent(Ways),
}

struct Slicer<'t> {
    term: &'t Term,
    local: Local,
}

impl Slicer<'_> {
    fn append(&mut self, node: NodeId, events: Own) {
        let term = self.term;
        if events.is_empty() {
            return self.append_ways(&term.ways(node));
        }
        match term.form(node) {
            Form::Empty | Form::Jump(_) | Form::Interaction(_) => {
                self.local.extend(events.iter().map(|&(_, event)| (Operator::Act(event), 1)));
            }
            Form::Sequence => self.join(Operator::Sequence, &self.parts(node, events)),
            Form::Parallel => self.join(Operator::Parallel, &self.parts(node, events)),
            Form::Choice(_) => self.choice(node, events),
            Form::Block => self.leavable(node, |slicer| slicer.rounds(node, events, false)),
            Form::Counted { at_most, .. } => self.leavable(node, |slicer| slicer.rounds(node, events, at_most)),
            Form::Repeat(_) => {
                self.leavable(node, |slicer| {
                    slicer.nest(Operator::Repeat, |slicer| slicer.rounds(node, events, false))
                });
            }
            Form::Loop => self.leavable(node, |slicer| {
                let start = slicer.local.len();
                slicer.nest(Operator::Forever { may_halt: false }, |slicer| slicer.rounds(node, events, false));
                let may_halt = term.is_endless(node) && idle_ways(&slicer.local[start + 1..]).has(Way::Finish);
                slicer.local[start].0 = Operator::Forever { may_halt };
            }),
        }
    }

    /// Of a part in which the participant does nothing, only where it leads is kept.
    fn append_ways(&mut self, ways: &Ways) {
        let leaves = ways.as_slice().iter().map(|way| match *way {
            Way::Finish => (Operator::Empty, 1),
            Way::Never => (Operator::Halt, 1),
            Way::Jump(exit) => (Operator::Jump(exit), 1),
        });
        self.local.extend((leaves.len() != 1).then_some((Operator::Choice, 1 + leaves.len() as u32)));
        self.local.extend(leaves);
    }

    /// The children of `node` that hold some of its `events`, and the stretches around them that make a difference.
    fn parts<'a>(&self, node: NodeId, mut events: Own<'a>) -> Vec<Part<'a>> {
        let term = self.term;
        let no_difference =
            if let Form::Choice(_) = term.form(node) { Ways::default() } else { Ways::only(Way::Finish) };
        let (mut parts, mut start) = (Vec::new(), node.0 + 1);
        loop {
            let child = events.first().and_then(|&(first, _)| term.child_towards(node, first));
            let ways = term.ways_within(node, start..child.map_or(term.span(node).end, |child| child.0));
            if ways != no_difference {
                parts.push(Part::Silent(ways));
            }
            let Some(child) = child else { return parts };
            parts.push(Part::Active(child, take_within(term, child, &mut events)));
            start = term.span(child).end;
        }
    }

    fn join(&mut self, operator: Operator, parts: &[Part]) {
        if let [Part::Active(only, events)] = *parts {
            return self.append(only, events);
        }
        self.nest(operator, |slicer| {
            for part in parts {
                let first = slicer.local.len();
                match part {
                    Part::Active(child, events) => slicer.append(*child, events),
                    Part::Silent(ways) => slicer.append_ways(ways),
                }
                // Equal threads are recognised only among siblings.
                if operator == Operator::Parallel && slicer.local[first].0 == Operator::Parallel {
                    slicer.local.remove(first);
                }
            }
        });
    }

    /// All silent branches become one, which comes last.
    fn choice(&mut self, node: NodeId, events: Own) {
        let (mut parts, mut silent) = (Vec::new(), Ways::default());
        for part in self.parts(node, events) {
            match part {
                Part::Active(..) => parts.push(part),
                Part::Silent(ways) => silent = silent.or(ways),
            }
        }
        if silent != Ways::default() {
            parts.push(Part::Silent(silent));
        }
        self.join(Operator::Choice, &parts);
    }

    /// The children of a loop or block in sequence. If they are `optional`, the construct can be left before each.
    fn rounds(&mut self, node: NodeId, mut events: Own, optional: bool) {
        let term = self.term;
        let (leave, again) = (Way::Jump(term.construct_exit(node)), term.round_exit(node));
        let mut append = |slicer: &mut Self| {
            for round in term.children(node) {
                if optional {
                    slicer.append_ways(&Ways::only(leave).repeated());
                }
                let inside = take_within(term, round, &mut events);
                slicer.block(again, term.ways(round).has(Way::Jump(again)), |slicer| slicer.append(round, inside));
            }
        };
        if optional || term.children(node).nth(1).is_some() {
            self.nest(Operator::Sequence, append)
        } else {
            append(self)
        }
    }

    /// A loop or block, with a place for its `break` to land if it has one.
    fn leavable(&mut self, node: NodeId, inside: impl FnOnce(&mut Self)) {
        let (term, leave) = (self.term, self.term.construct_exit(node));
        let is_left = matches!(term.form(node), Form::Counted { at_most: true, .. })
            || term.diverting_children(node).any(|round| term.ways(round).has(Way::Jump(leave)));
        self.block(leave, is_left, inside);
    }

    fn block(&mut self, exit: Exit, is_used: bool, inside: impl FnOnce(&mut Self)) {
        if is_used { self.nest(Operator::Block(exit), inside) } else { inside(self) }
    }

    fn nest(&mut self, operator: Operator, inside: impl FnOnce(&mut Self)) {
        let start = self.local.len();
        self.local.push((operator, 0));
        inside(self);
        self.local[start].1 = (self.local.len() - start) as u32;
    }
}
