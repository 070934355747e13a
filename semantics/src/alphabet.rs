//! Small integers for a term's participants and interactions, so that searches never compare names.

use std::sync::Arc;

use crate::action::{Action, Interaction, Kind, Participant};
use crate::machine::Machine;
use crate::term::{Form, Interner, NodeId, Term};
use crate::thresholds::Thresholds;

/// A participant, as its index in [`Term::participants`].
pub(crate) type Role = usize;

/// An interaction up to its position: sender, receiver and message. Labels count in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Label(u32);

/// The send or the receive of a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Event(pub(crate) u32);

impl Label {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn send(self) -> Event {
        Event(self.0 * 2)
    }

    fn half(self, kind: Kind) -> Event {
        if kind == Kind::Send { self.send() } else { self.receive() }
    }

    pub(crate) fn receive(self) -> Event {
        Event(self.0 * 2 + 1)
    }
}

impl Event {
    pub(crate) fn label(self) -> Label {
        Label(self.0 / 2)
    }

    pub(crate) fn is_send(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// The other half of the same interaction.
    pub(crate) fn dual(self) -> Event {
        Event(self.0 ^ 1)
    }
}

#[derive(Clone)]
pub(crate) struct Alphabet {
    roles: Interner<Participant>,
    labels: Interner<Arc<Interaction>>,
    channels: Vec<(Role, Role)>,
    by_node: Vec<Option<Label>>,
    /// Per label: whether it occurs in two threads of one parallel composition.
    concurrent: Vec<bool>,
    /// Per label: whether it occurs in a loop.
    looped: Vec<bool>,
    /// Per label: whether it occurs in a parallel composition.
    threaded: Vec<bool>,
    /// Per label, if fifo channels are split: which of its channel's queues it travels in.
    lanes: Vec<u32>,
    /// Those of the term.
    pub(crate) thresholds: Thresholds,
}

impl Alphabet {
    pub(crate) fn new(term: &Term) -> Self {
        let mut alphabet = Alphabet {
            roles: term.participants().iter().cloned().collect(),
            labels: Interner::with_capacity_and_hasher(term.nodes().len(), Default::default()),
            channels: Vec::new(),
            by_node: vec![None; term.nodes().len()],
            concurrent: Vec::new(),
            looped: Vec::new(),
            threaded: Vec::new(),
            lanes: Vec::new(),
            thresholds: term.thresholds,
        };
        let mut latest: Vec<NodeId> = Vec::new();
        let (mut loop_end, mut parallel_end) = (0, 0);
        for node in term.nodes() {
            let Some(interaction) = term.interaction(node) else {
                if term.is_cycle(node) {
                    loop_end = loop_end.max(term.span(node).end);
                } else if term.form(node) == Form::Parallel {
                    parallel_end = parallel_end.max(term.span(node).end);
                }
                continue;
            };
            let label = alphabet.intern(interaction);
            alphabet.by_node[node.index()] = Some(label);
            alphabet.looped[label.index()] |= node.0 < loop_end;
            alphabet.threaded[label.index()] |= node.0 < parallel_end;
            match latest.get_mut(label.index()) {
                // If two occurrences lie in different threads, then so do two consecutive ones.
                Some(previous) => {
                    let fork = term.common_ancestor(std::mem::replace(previous, node), node);
                    alphabet.concurrent[label.index()] |= term.form(fork) == Form::Parallel;
                }
                None => latest.push(node),
            }
        }
        alphabet
    }

    /// The label of an interaction, which is added if the term does not have it.
    pub(crate) fn intern(&mut self, interaction: &Arc<Interaction>) -> Label {
        let (index, new) = self.labels.insert_full(interaction.clone());
        if new {
            let mut role = |participant: &Participant| {
                self.roles.get_index_of(participant).unwrap_or_else(|| self.roles.insert_full(participant.clone()).0)
            };
            self.channels.push((role(&interaction.from), role(&interaction.to)));
            self.concurrent.push(false);
            self.looped.push(false);
            self.threaded.push(false);
        }
        Label(index as u32)
    }

    /// Adds the labels of another term, so that one system can hold projections of both.
    pub(crate) fn include(&mut self, other: &Alphabet) {
        for (index, interaction) in other.labels.iter().enumerate() {
            let own = self.intern(interaction).index();
            self.concurrent[own] |= other.concurrent[index];
            self.looped[own] |= other.looped[index];
            self.threaded[own] |= other.threaded[index];
        }
    }

    pub(crate) fn intern_action(&mut self, action: &Action) -> Event {
        self.intern(&action.interaction).half(action.kind)
    }

    pub(crate) fn label(&self, interaction: &Interaction) -> Option<Label> {
        self.labels.get_index_of(interaction).map(|index| Label(index as u32))
    }

    pub(crate) fn label_at(&self, node: NodeId) -> Option<Label> {
        self.by_node[node.index()]
    }

    /// The interactions at and below `node`, in the order of the text.
    pub(crate) fn labels_in(&self, term: &Term, node: NodeId) -> impl Iterator<Item = (NodeId, Label)> {
        term.span(node).map(NodeId).filter_map(|node| Some((node, self.label_at(node)?)))
    }

    pub(crate) fn interaction(&self, label: Label) -> &Arc<Interaction> {
        &self.labels[label.index()]
    }

    pub(crate) fn action(&self, event: Event) -> Action {
        let kind = if event.is_send() { Kind::Send } else { Kind::Receive };
        Action { interaction: self.interaction(event.label()).clone(), kind }
    }

    /// `None` if the machine has an action that the term lacks.
    pub(crate) fn encode(&self, machine: &Machine) -> Option<Machine<Event>> {
        let mut known = true;
        let encoded = machine.relabel(|action| {
            let label = self.label(&action.interaction);
            known &= label.is_some();
            label.unwrap_or(Label(0)).half(action.kind)
        });
        known.then_some(encoded)
    }

    pub(crate) fn decode(&self, machine: &Machine<Event>) -> Machine {
        machine.relabel(|&event| self.action(event))
    }

    pub(crate) fn roles(&self) -> std::ops::Range<Role> {
        0..self.roles.len()
    }

    pub(crate) fn role(&self, participant: &Participant) -> Option<Role> {
        self.roles.get_index_of(participant)
    }

    pub(crate) fn participant(&self, role: Role) -> &Participant {
        &self.roles[role]
    }

    /// Sender and receiver.
    pub(crate) fn channel(&self, label: Label) -> (Role, Role) {
        self.channels[label.index()]
    }

    /// Splits fifo channels: only messages in the same lane keep their order.
    pub(crate) fn with_lanes(self, lanes: Vec<u32>) -> Self {
        Alphabet { lanes, ..self }
    }

    pub(crate) fn has_lanes(&self) -> bool {
        !self.lanes.is_empty()
    }

    pub(crate) fn lane(&self, label: Label) -> usize {
        self.lanes.get(label.index()).map_or(0, |&lane| lane as usize)
    }

    /// How many labels there are.
    pub(crate) fn len(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn has_threads(&self) -> bool {
        self.threaded.contains(&true)
    }

    pub(crate) fn has_concurrent(&self) -> bool {
        self.concurrent.contains(&true)
    }

    pub(crate) fn subject(&self, event: Event) -> Role {
        let (from, to) = self.channel(event.label());
        if event.is_send() { from } else { to }
    }

    pub(crate) fn partner(&self, event: Event) -> Role {
        self.subject(event.dual())
    }

    /// The half of `label` that `role` performs, if any.
    pub(crate) fn part_of(&self, label: Label, role: Role) -> Option<Event> {
        [label.send(), label.receive()].into_iter().find(|&event| self.subject(event) == role)
    }

    pub(crate) fn is_concurrent(&self, label: Label) -> bool {
        self.concurrent[label.index()]
    }

    pub(crate) fn is_threaded(&self, label: Label) -> bool {
        self.threaded[label.index()]
    }

    pub(crate) fn is_looped(&self, label: Label) -> bool {
        self.looped[label.index()]
    }
}
