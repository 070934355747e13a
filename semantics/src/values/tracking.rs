//! The values of one run, as seen at the boundary of a component.
//!
//! Each participant at the boundary is followed through the text by its own messages there, which it sends in order. That
//! leaves several *hypotheses* where the text has the same message twice, or where a hidden message decides. A hypothesis knows
//! for each name in which earlier message its value is, and what each variable holds. Whether the projections allow a
//! message is for the monitor to say. The tracker only adds whether the conditions do.

mod computing;
mod fields;
mod hypothesis;
mod layout;
#[cfg(test)]
mod limit_tests;
mod marks;
mod outlook;
mod playbook;
mod state;
mod walk;
mod wishes;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::evaluation::Addresses;
use super::mismatch::{Earlier, Mismatch, Problem, Violation, ViolationKind};
use super::pattern::Misfit;
use super::payload::{Payload, Record};
use super::provenance::Provenance;
use super::seed::Turn;
use super::table::Fields;
use crate::action::{Interaction, Participant};
use crate::budget::Budget;
use crate::suite::{NthSend, Steer};
use crate::term::{NodeId, Term};
use computing::Past;
use layout::{Label, Layout};
use marks::Marks;
pub use marks::{SHORTEST_SECRET, Secret};
pub use outlook::{Bounds, Duty};
pub use playbook::{Playbook, Playbooks, Stage, Transition};
use state::{Sending, State};
use walk::Arrival;

/// Follows the messages between a component and its partners, for either side: it makes the payloads that gchor sends, and
/// checks those that it gets.
///
/// Tell it each such message once, in the order of the run. Cloning a fresh one is cheaper than making another.
#[derive(Clone)]
pub struct Tracker {
    layout: Arc<Layout>,
    state: State,
    /// By message.
    records: Vec<Record>,
    /// By message: its label, its likeliest place, and which of that label it is.
    messages: Vec<(Label, NodeId, usize)>,
    /// By label.
    counts: Vec<usize>,
    /// By written node: the numbers of the messages that were most likely there.
    passes: FxHashMap<NodeId, Vec<usize>>,
    unchecked: usize,
    marks: Marks,
    addresses: Arc<Addresses>,
    steers: FxHashMap<NthSend, Steer>,
    salt: u32,
}

/// A message that gchor sends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Made {
    /// `None` for a message without parentheses.
    pub payload: Option<Json>,
    /// The places in the text that it may be, the likeliest first.
    pub nodes: Vec<NodeId>,
    /// Why no right payload could be made. The message should then not be sent, and a test is inconclusive.
    pub undefined: Option<Box<Mismatch>>,
}

/// What the transport knows of a reply. It is read accordingly if it can be.
#[derive(Clone, Copy, Debug)]
pub struct Reply<'a> {
    /// The places in the text that it may be.
    pub among: &'a [NodeId],
    /// The [number](Tracker::latest) of its request.
    pub request: Option<usize>,
}

/// The ways of a message, and which of them its payload fits.
struct Judged {
    sending: Sending,
    fitting: Vec<bool>,
    record: Record,
    nodes: Vec<NodeId>,
}

impl Tracker {
    /// A tracker at the start of a run of the component `cut`.
    pub fn new(term: Arc<Term>, fields: &Fields, cut: &[Participant]) -> Self {
        Self::on_wire(term, fields, cut, |_| false, |_| Vec::new())
    }

    /// A tracker that is told of every message, as in a simulation.
    pub fn of_everyone(term: Arc<Term>, fields: &Fields) -> Self {
        Self::new(term, fields, &[])
    }

    /// The same as [`new`](Self::new), which also remembers in which thread each request that `is_tied` stands, for its [`Reply`], and knows
    /// which fields of a message are `in_url` and so no part of its `@body`.
    pub fn on_wire(
        term: Arc<Term>,
        fields: &Fields,
        cut: &[Participant],
        is_tied: impl Fn(&Interaction) -> bool,
        in_url: impl Fn(&Interaction) -> Vec<String>,
    ) -> Self {
        let mut layout = Layout::new(Provenance::new(term, fields, Budget::default()), cut);
        layout.wire(is_tied, in_url);
        let layout = Arc::new(layout);
        let (state, counts) = (State::new(&layout), vec![0; layout.labels.len()]);
        let (records, messages, passes, marks, addresses, steers) = Default::default();
        Tracker { layout, state, records, messages, counts, passes, unchecked: 0, marks, addresses, steers, salt: 0 }
    }

    /// Gives `address("P")` and `"{url:P}"` their values, by the name of the participant.
    pub fn set_addresses(&mut self, addresses: Addresses) {
        self.addresses = Arc::new(addresses);
    }

    /// Makes the made-up values differ from those with any other salt.
    pub fn set_salt(&mut self, salt: u32) {
        self.salt = salt;
    }

    /// The secrets that have been sent so far.
    pub fn secrets(&self) -> &[Secret] {
        &self.marks.secrets
    }

    fn past(&self) -> Past<'_> {
        Past { records: &self.records, addresses: &self.addresses }
    }

    /// How often this message has been made or accepted.
    pub fn count(&self, interaction: &Interaction) -> usize {
        self.layout.labels.get_index_of(interaction).map_or(0, |label| self.counts[label])
    }

    /// The number of the last message that was made or accepted.
    pub fn latest(&self) -> Option<usize> {
        self.records.len().checked_sub(1)
    }

    /// The places that a message could be if it were made now, the likeliest first.
    pub fn places(&self, interaction: &Interaction, reply: Option<Reply<'_>>) -> Vec<NodeId> {
        let Some(label) = self.layout.labels.get_index_of(interaction) else { return Vec::new() };
        let sending = self.sending(label, reply);
        let (chosen, _) = self.state.choose(&self.layout, &sending, self.past());
        places(&sending, &vec![true; sending.ways.len()], chosen)
    }

    /// How many messages were accepted with their repeated values unchecked, as they had too many hypotheses to follow.
    pub fn unchecked(&self) -> usize {
        self.unchecked
    }

    /// Makes the payload of a message that gchor sends. The fields of `wish` replace made-up values, or are added.
    pub fn make(&mut self, interaction: &Interaction, wish: Option<&Json>, reply: Option<Reply<'_>>) -> Made {
        let Some(label) = self.layout.labels.get_index_of(interaction) else { return Made::default() };
        let sending = self.sending(label, reply);
        let (chosen, pattern) = self.state.choose(&self.layout, &sending, self.past());
        let node = sending.ways[chosen].node;
        let mut record = Record { in_url: self.layout.crossings[label].in_url.clone(), ..Record::default() };
        let mut undefined = sending.obstruction.clone().filter(|it| matches!(it.kind, ViolationKind::Undefined(_)));
        if let Some(pattern) = &pattern {
            let turn = Turn { index: self.counts[label], stride: stride(&self.layout), salt: self.salt };
            record.text = pattern.repeated_text(&self.records);
            if let Err(why) = pattern.make(self.steered(node, wish).as_ref(), turn, &mut record, &self.records) {
                let (kind, expression) = (ViolationKind::Undefined(why), String::new());
                undefined.get_or_insert(Box::new(Violation { kind, expression, parts: Vec::new(), place: None }));
            }
        } else {
            record.json = wish.cloned().unwrap_or_default();
        }
        let payload = pattern.map(|_| record.json.clone());
        let fitting =
            sending.ways.iter().enumerate().map(|(at, way)| at == chosen || self.misfits(way, &record).is_empty());
        let fitting: Vec<bool> = fitting.collect();
        let nodes = places(&sending, &fitting, chosen);
        let undefined = undefined.map(|violation| Mismatch::of_message(interaction, node, *violation));
        Made { payload, nodes: self.commit(Judged { sending, fitting, record, nodes }), undefined }
    }

    /// Judges the payload of a message that gchor gets, and returns the places that it may be, the likeliest first.
    ///
    /// After an error the tracker is as it was.
    pub fn check(
        &mut self,
        interaction: &Interaction,
        payload: Payload<'_>,
        reply: Option<Reply<'_>>,
    ) -> Result<Vec<NodeId>, Box<Mismatch>> {
        let Some(judged) = self.judge(interaction, payload, reply)? else { return Ok(Vec::new()) };
        let provenance = &self.layout.provenance;
        let repeats = |way: &Arrival| {
            self.has_conditions() || provenance.all_at(way.node).any(|id| !provenance.site(id).sources.is_empty())
        };
        self.unchecked += usize::from(judged.sending.is_lost && judged.sending.ways.iter().any(repeats));
        Ok(self.commit(judged))
    }

    /// What [`check`](Self::check) would say.
    pub fn fits(
        &self,
        interaction: &Interaction,
        payload: Payload<'_>,
        reply: Option<Reply<'_>>,
    ) -> Result<Vec<NodeId>, Box<Mismatch>> {
        Ok(self.judge(interaction, payload, reply)?.map(|judged| judged.nodes).unwrap_or_default())
    }

    /// Goes on with a message whose payload may be wrong.
    pub fn tolerate(&mut self, interaction: &Interaction, payload: Payload<'_>) -> Vec<NodeId> {
        let checked = self.check(interaction, payload, None);
        let (Err(_), Some(label)) = (&checked, self.layout.labels.get_index_of(interaction)) else {
            return checked.unwrap_or_default();
        };
        let sending = self.sending(label, None);
        let fitting = vec![true; sending.ways.len()];
        self.commit(Judged { nodes: places(&sending, &fitting, 0), sending, fitting, record: Record::new(payload) })
    }

    fn sending(&self, label: Label, reply: Option<Reply<'_>>) -> Sending {
        let mut sending = self.state.sending(&self.layout, label, self.records.len(), self.past());
        if let Some(request) = reply.and_then(|reply| reply.request) {
            sending.tie(&self.layout, request);
        }
        let among = reply.map(|reply| reply.among);
        // Which of several like threads is which is not decided, so the same place in any of them will do.
        let first = |node: &NodeId| self.layout.first_alike[node.index()];
        let exact = |way: &Arrival| among.is_some_and(|nodes| nodes.contains(&way.node));
        let alike = |way: &Arrival| among.is_some_and(|nodes| nodes.iter().any(|node| first(node) == first(&way.node)));
        if sending.ways.iter().any(alike) {
            sending.ways.retain(alike);
            sending.ways.sort_by_key(|way| (way.hypothesis.refuted, !exact(way)));
        }
        sending
    }

    fn misfits(&self, way: &Arrival, record: &Record) -> Vec<Misfit> {
        let Some(pattern) = &way.expectation.pattern else { return Vec::new() };
        let mut misfits = pattern.misfits(record, &self.records);
        misfits.extend(self.marks.stale(&self.layout.provenance, &way.expectation, record));
        misfits
    }

    /// A secret in `payload` that no field of the message holds, at any of the places that it may be.
    fn leak(&self, interaction: &Interaction, nodes: &[NodeId], payload: Payload) -> Option<Mismatch> {
        let Layout { provenance, secret_origins, .. } = &*self.layout;
        let fields = || nodes.iter().flat_map(|&node| provenance.at(node));
        let is_held = |secret: &&Secret| fields().any(|id| secret_origins[id.0].contains(&secret.origin));
        // A program may be given one secret twice, as when a payloads file fixes it.
        let is_held_alike =
            |secret: &Secret| self.marks.secrets.iter().filter(is_held).any(|held| held.is_same(secret));
        let secret =
            self.marks.secrets.iter().find(|it| !is_held(it) && it.is_in_payload(payload) && !is_held_alike(it))?;
        let violation =
            Violation { kind: ViolationKind::Leak, expression: secret.name.clone(), parts: Vec::new(), place: None };
        let problem = Problem::Rule(Box::new(violation));
        let misfit = Misfit { path: Vec::new(), problem, actual: None, source: Some(secret.slot.clone()) };
        self.mismatch(interaction, *nodes.first()?, vec![misfit])
    }

    fn judge(
        &self,
        interaction: &Interaction,
        payload: Payload<'_>,
        reply: Option<Reply<'_>>,
    ) -> Result<Option<Judged>, Box<Mismatch>> {
        let Some(label) = self.layout.labels.get_index_of(interaction) else { return Ok(None) };
        let (mut sending, mut record) = (self.sending(label, reply), Record::new(payload));
        if let Some(obstruction) = sending.obstruction.take() {
            return Err(Mismatch::of_message(interaction, sending.ways[0].node, *obstruction));
        }
        record.in_url = self.layout.crossings[label].in_url.clone();
        loop {
            for pattern in sending.ways.iter().rev().filter_map(|way| way.expectation.pattern.as_ref()) {
                pattern.take_holes(&mut record, &self.records);
            }
            let misfits: Vec<_> = sending.ways.iter().map(|way| self.misfits(way, &record)).collect();
            let fitting: Vec<bool> = misfits.iter().map(Vec::is_empty).collect();
            if let Some(first) = fitting[..sending.possible().len()].iter().position(|&fits| fits) {
                if let Some(pattern) = &sending.ways[first].expectation.pattern {
                    pattern.interpret(&mut record, &self.records);
                }
                let nodes = places(&sending, &fitting, first);
                return match self.leak(interaction, &nodes, payload) {
                    Some(leak) => Err(Box::new(leak)),
                    None => Ok(Some(Judged { nodes, sending, fitting, record })),
                };
            }
            if sending.is_lossy {
                sending = Sending::lost(&self.layout, label, self.records.len(), self.past());
                continue;
            }
            let constants = |it: &[Misfit]| it.iter().filter(|it| matches!(it.problem, Problem::Constant(_))).count();
            let closest = sending.possible().iter().zip(misfits).min_by_key(|(_, it)| (constants(it), it.len()));
            let mismatch = closest.and_then(|(way, misfits)| self.mismatch(interaction, way.node, misfits));
            return mismatch.map_or(Ok(None), |mismatch| Err(Box::new(mismatch)));
        }
    }

    fn mismatch(&self, interaction: &Interaction, node: NodeId, misfits: Vec<Misfit>) -> Option<Mismatch> {
        let wrong_fields = misfits.len();
        let first = misfits.into_iter().min_by_key(|it| !matches!(it.problem, Problem::Constant(_)));
        let Misfit { path, problem, actual, source } = first?;
        let earlier = source.map(|slot| match self.messages.get(slot.message) {
            Some(&(label, node, index)) => {
                let (interaction, occurrence) =
                    (self.layout.labels[label].clone(), (self.counts[label] > 1).then_some(index + 1));
                Earlier { interaction, node: Some(node), occurrence, path: slot.path.to_vec() }
            }
            None => {
                let interaction = Arc::new(interaction.clone());
                Earlier { interaction, node: Some(node), occurrence: None, path: slot.path.to_vec() }
            }
        });
        Some(Mismatch { interaction: interaction.clone(), node, path, problem, actual, earlier, wrong_fields })
    }

    fn commit(&mut self, Judged { sending, fitting, record, nodes }: Judged) -> Vec<NodeId> {
        self.messages.push((sending.label, nodes[0], self.counts[sending.label]));
        self.counts[sending.label] += 1;
        self.passes.entry(self.layout.term().written(nodes[0])).or_default().push(self.records.len());
        if let Some(way) = sending.ways.iter().find(|way| way.node == nodes[0]) {
            self.marks.add(&self.layout.provenance, &way.expectation, &record);
        }
        self.records.push(record);
        self.state.commit(
            &self.layout,
            &sending,
            &fitting,
            Past { records: &self.records, addresses: &self.addresses },
        );
        nodes
    }
}

/// A power of ten above the serial of every field.
fn stride(layout: &Layout) -> usize {
    10_usize.pow(layout.provenance.sites.all.len().max(10).ilog10() + 1)
}

/// The places of the possible ways that fit, each once, and that of the way `first` before the others.
fn places(sending: &Sending, fitting: &[bool], first: usize) -> Vec<NodeId> {
    let others = sending.possible().iter().zip(fitting).filter(|(_, fits)| **fits).map(|(way, _)| way.node);
    let distinct: crate::term::Interner<NodeId> = [sending.ways[first].node].into_iter().chain(others).collect();
    distinct.into_iter().collect()
}
