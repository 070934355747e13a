//! The values of one run, as seen at the boundary of a component.
//!
//! Each participant at the boundary is followed through the text by its own messages there, which it sends in order. That
//! leaves several *hypotheses* where the text has the same message twice, or where a hidden message decides. A hypothesis knows
//! for each name in which earlier message its value is. Whether a message may be sent at all is for the judge to say.

mod hypothesis;
mod layout;
mod playbook;
mod state;
mod walk;

use std::sync::Arc;

use serde_json::Value as Json;

use super::field::Fields;
use super::made_up::Occurrence;
use super::mismatch::{Earlier, Mismatch, Problem};
use super::pattern::Misfit;
use super::payload::{Payload, Record};
use super::provenance::Provenance;
use crate::action::{Interaction, Participant};
use crate::budget::Budget;
use crate::term::{NodeId, Term};
use layout::{Label, Layout};
pub use playbook::{Playbook, Stage, Transition};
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
    unchecked: usize,
}

/// A message that gchor sends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Made {
    /// `None` for a message without parentheses.
    pub payload: Option<Json>,
    /// The places in the text that it may be, the likeliest first.
    pub nodes: Vec<NodeId>,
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
        Self::tying(term, fields, cut, |_| false)
    }

    /// The same, which also remembers in which thread each request that `is_tied` stands, for its [`Reply`].
    pub fn tying(
        term: Arc<Term>,
        fields: &Fields,
        cut: &[Participant],
        is_tied: impl Fn(&Interaction) -> bool,
    ) -> Self {
        let mut layout = Layout::new(Provenance::new(term, fields, Budget::default()), cut);
        layout.tie(is_tied);
        let layout = Arc::new(layout);
        let (state, counts) = (State::new(&layout), vec![0; layout.labels.len()]);
        Tracker { layout, state, records: Vec::new(), messages: Vec::new(), counts, unchecked: 0 }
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
        let (chosen, _) = self.state.choose(&self.layout, &sending, &self.records);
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
        let (chosen, pattern) = self.state.choose(&self.layout, &sending, &self.records);
        let turn = Occurrence { index: self.counts[label], stride: stride(&self.layout) };
        let payload = pattern.as_ref().map(|pattern| pattern.make(wish, turn, &self.records));
        let text = pattern.map(|pattern| pattern.repeated_text(&self.records)).unwrap_or_default();
        let record = Record::new(Payload { json: payload.as_ref().or(wish), text: &text });
        let fitting =
            sending.ways.iter().enumerate().map(|(at, way)| at == chosen || self.misfits(way, &record).is_empty());
        let fitting: Vec<bool> = fitting.collect();
        let nodes = places(&sending, &fitting, chosen);
        Made { payload, nodes: self.commit(Judged { sending, fitting, record, nodes }) }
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
        let repeats = |way: &Arrival| {
            self.layout.provenance.at(way.node).any(|id| !self.layout.provenance.site(id).sources.is_empty())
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
        let mut sending = self.state.sending(&self.layout, label, self.records.len(), &self.records);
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
        way.expectation.pattern.as_ref().map(|pattern| pattern.misfits(record, &self.records)).unwrap_or_default()
    }

    fn judge(
        &self,
        interaction: &Interaction,
        payload: Payload<'_>,
        reply: Option<Reply<'_>>,
    ) -> Result<Option<Judged>, Box<Mismatch>> {
        let Some(label) = self.layout.labels.get_index_of(interaction) else { return Ok(None) };
        let (mut sending, mut record) = (self.sending(label, reply), Record::new(payload));
        loop {
            let misfits: Vec<_> = sending.ways.iter().map(|way| self.misfits(way, &record)).collect();
            let fitting: Vec<bool> = misfits.iter().map(Vec::is_empty).collect();
            if let Some(first) = fitting[..sending.possible().len()].iter().position(|&fits| fits) {
                if let Some(pattern) = &sending.ways[first].expectation.pattern {
                    pattern.interpret(&mut record, &self.records);
                }
                return Ok(Some(Judged { nodes: places(&sending, &fitting, first), sending, fitting, record }));
            }
            if sending.is_lossy {
                sending = Sending::lost(&self.layout, label, self.records.len());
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
        self.records.push(record);
        self.state.commit(&self.layout, &sending, &fitting, &self.records);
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
