//! The readings of all participants at the boundary. It holds no payload, only the numbers of messages.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::layout::{Crossing, Label, Layout};
use super::reading::{Contact, Reading, Unread};
use super::walk::{Arrival, Fits, Goal, Walk, tidy};
use crate::values::pattern::Pattern;
use crate::term::{Form, NodeId};

/// How many values of one field may be on their way to a participant, unseen.
const MOST_RUMOURS: usize = 32;

/// The readings of one participant. Without any it is lost, and only types and constants are known of its messages.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Belief {
    readings: Vec<Arc<Reading>>,
    /// The true reading may be missing.
    is_lossy: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// By party.
    beliefs: Vec<Belief>,
}

/// The ways in which a message can be sent.
pub(super) struct Sending {
    pub(super) label: Label,
    message: usize,
    /// The number of the request that it is known to answer.
    answers: Option<usize>,
    /// The likeliest first. Never empty.
    pub(super) ways: Vec<Arrival>,
    /// The true way may be missing.
    pub(super) is_lossy: bool,
    /// The ways stand for no run, but for each place of the message.
    pub(super) is_lost: bool,
}

impl Sending {
    /// The message at each of its places, with nothing known of the past.
    pub(super) fn lost(layout: &Layout, label: Label, message: usize) -> Self {
        let way = |&node| {
            let mut reading = Reading::default();
            let expectation = reading.pass(layout, layout.crossings[label].from, node, Contact::Sends(message));
            Arrival { reading: Arc::new(reading), node, expectation }
        };
        let ways = layout.crossings[label].nodes.iter().map(way).collect();
        Sending { label, message, answers: None, ways, is_lossy: false, is_lost: true }
    }

    /// Keeps the ways in which it answers the message `request`, if there are any.
    pub(super) fn tie(&mut self, layout: &Layout, request: usize) {
        let is_in_place = |way: &Arrival| way.reading.may_answer(layout, request, way.node);
        if self.ways.iter().any(is_in_place) {
            self.ways.retain(is_in_place);
        }
        for way in self.ways.iter_mut().filter(|way| !way.reading.requests.is_empty()) {
            Arc::make_mut(&mut way.reading).answer(Some(request));
        }
        // Replies without fields are alike, and telling them apart would only multiply the readings.
        self.answers = Some(request).filter(|_| layout.crossings[self.label].has_fields);
    }

    /// The ways that no earlier payload speaks against, or else all. They come first.
    pub(super) fn possible(&self) -> &[Arrival] {
        let refuted = self.ways[0].reading.refuted;
        &self.ways[..self.ways.partition_point(|way| way.reading.refuted == refuted)]
    }
}

impl State {
    pub(super) fn new(layout: &Layout) -> Self {
        State { beliefs: vec![Belief { readings: vec![Arc::default()], is_lossy: false }; layout.parties.len()] }
    }

    /// How `label` can be sent as the message with the number `message`.
    pub(super) fn sending(&self, layout: &Layout, label: Label, message: usize, fits: Fits<'_>) -> Sending {
        let party = layout.crossings[label].from;
        let (belief, mut walk) = (&self.beliefs[party], Walk::new(layout, party, fits));
        let run = |reading: &Arc<Reading>| walk.run(layout.term().root(), reading.clone(), Goal::Send(label, message));
        let mut ways: Vec<Arrival> = belief.readings.iter().flat_map(run).collect();
        if ways.is_empty() {
            return Sending::lost(layout, label, message);
        }
        ways.sort_by_key(|way| (way.reading.refuted, way.reading.inbox.len()));
        Sending { label, message, answers: None, ways, is_lossy: belief.is_lossy || walk.is_lossy, is_lost: false }
    }

    /// The way that gchor takes to send a message, and the pattern of its payload.
    ///
    /// The sender's readings miss the hidden messages that it has had. The receiver often knows what they decided.
    pub(super) fn choose(&self, layout: &Layout, sending: &Sending, fits: Fits<'_>) -> (usize, Option<Pattern>) {
        let ways = sending.possible();
        let is_plain = |way: &Arrival| {
            way.expectation.guessed.is_empty() && way.expectation.pattern == ways[0].expectation.pattern
        };
        let mut awaited = Vec::new();
        if !ways.iter().all(is_plain) && !layout.may_overlap(sending.label, sending.label) {
            let crossing = &layout.crossings[sending.label];
            let spellings = crossing.nodes.iter().map(|node| layout.spellings[node.index()]).collect();
            let unread =
                Unread { label: sending.label, message: Some(sending.message), spellings, answers: sending.answers };
            let fits = |pattern: &Pattern, message| message == sending.message || fits(pattern, message);
            let mut walk = Walk::new(layout, crossing.to, &fits);
            for reading in &self.beliefs[crossing.to].readings {
                awaited.extend(walk.run(layout.term().root(), posted(reading, &unread), Goal::Read(sending.label)));
            }
        }
        let agreed = awaited.iter().find_map(|read| Some((ways.iter().position(|way| way.node == read.node)?, read)));
        let Some((index, read)) = agreed else { return (0, ways[0].expectation.pattern.clone()) };
        let mut pattern = ways[index].expectation.pattern.clone();
        let mut wanted = read.expectation.pattern.clone();
        for path in &ways[index].expectation.guessed {
            if let (Some(own), Some(known @ Pattern::Same(_))) = (part(&mut pattern, path), part(&mut wanted, path)) {
                *own = known.clone();
            }
        }
        (index, pattern)
    }

    /// Records that the message was sent, with a payload that fits the ways that `fitting` marks.
    pub(super) fn commit(&mut self, layout: &Layout, sending: &Sending, fitting: &[bool], fits: Fits<'_>) {
        let Crossing { from, has_fields, .. } = layout.crossings[sending.label];
        let ways = || sending.ways.iter().zip(fitting.iter().copied());
        let fitted = || ways().filter(|&(_, fits)| fits).map(|(way, _)| way);
        let twins: FxHashSet<NodeId> = fitted().map(|way| layout.twins[way.node.index()]).collect();
        // One that fits has the same future as a twin that does not.
        let kept = ways()
            .filter(|(way, fits)| !sending.is_lost && (*fits || !twins.contains(&layout.twins[way.node.index()])));
        let was_refuted = sending.ways[0].reading.refuted;
        let judged = |(way, fits): (&Arrival, bool)| {
            let (mut reading, refuted) = (way.reading.clone(), !fits || way.reading.refuted && !was_refuted);
            if reading.refuted != refuted {
                Arc::make_mut(&mut reading).refuted = refuted;
            }
            reading
        };
        let mut readings = kept.map(judged).collect();
        let is_lossy = tidy(&mut readings) || sending.is_lossy;
        self.beliefs[from] = Belief { readings, is_lossy };

        let mut spellings: Vec<usize> = fitted().map(|way| layout.spellings[way.node.index()]).collect();
        spellings.sort_unstable();
        spellings.dedup();
        let message = has_fields.then_some(sending.message);
        let unread = Unread { label: sending.label, message, spellings: spellings.into(), answers: sending.answers };
        self.post(layout, &unread, fits);
        self.spread(layout, sending.label, fitted());
    }

    /// Puts a message in its receiver's inbox. The receiver reads it at once if it can do nothing else first.
    fn post(&mut self, layout: &Layout, unread: &Unread, fits: Fits<'_>) {
        let (term, Crossing { from, to, .. }) = (layout.term(), &layout.crossings[unread.label]);
        let (belief, mut walk) = (&mut self.beliefs[*to], Walk::new(layout, *to, fits));
        let mut readings = Vec::new();
        for reading in belief.readings.iter().map(|reading| posted(reading, unread)) {
            let mut ways = Vec::new();
            if !layout.may_overlap(unread.label, unread.label) {
                ways = walk.run(term.root(), reading.clone(), Goal::Read(unread.label));
                // A reading that can never come to this message was not the true one.
                if ways.is_empty() && walk.obstacles.is_empty() && !walk.is_lossy {
                    continue;
                }
            }
            let could_come_first = |obstacle: NodeId| {
                let is_behind =
                    |label: Label| layout.crossings[label].from == *from && !layout.may_overlap(label, unread.label);
                !layout.label_at[obstacle.index()].is_some_and(is_behind)
                    && ways.iter().any(|way| term.form(term.common_ancestor(obstacle, way.node)) != Form::Parallel)
            };
            if std::mem::take(&mut walk.obstacles).into_iter().any(could_come_first) || ways.is_empty() || walk.is_lossy
            {
                readings.push(reading);
            } else {
                readings.extend(ways.into_iter().map(|way| way.reading));
            }
        }
        belief.is_lossy |= tidy(&mut readings);
        belief.readings = readings;
    }

    /// Tells those who may get a value unseen that it has crossed the boundary.
    fn spread<'w>(&mut self, layout: &Layout, label: Label, ways: impl Iterator<Item = &'w Arrival>) {
        let Crossing { from, to, .. } = layout.crossings[label];
        let mut seen = FxHashSet::default();
        for rumour @ (origin, _) in ways.flat_map(|way| &way.expectation.shown).filter(|it| seen.insert(*it)) {
            let confidants = layout.confidants.get(&layout.provenance.families[origin.0]).into_iter().flatten();
            for &party in confidants.filter(|&&party| party != from && party != to && layout.repeated[origin.0]) {
                let belief = &mut self.beliefs[party];
                for reading in belief.readings.iter_mut().map(Arc::make_mut) {
                    let mut older = reading.rumours.iter().enumerate().rev().filter(|(_, (id, _))| id == origin);
                    if let Some((oldest, _)) = older.nth(MOST_RUMOURS - 1) {
                        reading.rumours.remove(oldest);
                        belief.is_lossy = true;
                    }
                    reading.rumours.push(rumour.clone());
                }
            }
        }
    }

    /// The most messages that some participant may have left unread.
    pub(super) fn backlog(&self) -> usize {
        self.beliefs.iter().flat_map(|belief| &belief.readings).map(|reading| reading.inbox.len()).max().unwrap_or(0)
    }

    /// Numbers the messages that still matter from 0, and returns their former numbers.
    pub(super) fn renumber(&mut self) -> Vec<usize> {
        let mut kept = crate::term::Interner::default();
        for reading in self.beliefs.iter_mut().flat_map(|belief| &mut belief.readings) {
            Arc::make_mut(reading).visit_messages(&mut |message| *message = kept.insert_full(*message).0);
        }
        kept.into_iter().collect()
    }
}

fn posted(reading: &Reading, unread: &Unread) -> Arc<Reading> {
    let mut reading = reading.clone();
    reading.inbox.push(unread.clone());
    Arc::new(reading)
}

fn part<'p>(pattern: &'p mut Option<Pattern>, path: &[String]) -> Option<&'p mut Pattern> {
    path.iter().try_fold(pattern.as_mut()?, |pattern, name| match pattern {
        Pattern::Object(fields) => fields.iter_mut().find(|(other, _)| other == name).map(|(_, field)| field),
        Pattern::New { .. } | Pattern::Same(_) | Pattern::Constant(_) => None,
    })
}
