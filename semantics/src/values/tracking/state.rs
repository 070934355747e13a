//! The hypotheses of all participants at the boundary. It holds no payload, only the numbers of messages.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::computing::{Past, Viewer};
use super::hypothesis::{Contact, Hypothesis, Unread};
use super::layout::{Crossing, Label, Layout, Party};
use super::walk::{Arrival, Explorer, Goal, tidy};
use crate::term::{Form, NodeId};
use crate::values::mismatch::Violation;
use crate::values::pattern::Pattern;

/// How many values of one field may be on their way to a participant, unseen. Without a limit, a loop in which it
/// repeats none of them would make each step slower than the last.
pub(super) const MOST_UNSEEN_VALUES: usize = 32;

/// The hypotheses of one participant. Without any it is lost, and only types and constants are known of its messages.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Hypotheses {
    all: Vec<Arc<Hypothesis>>,
    /// The true hypothesis may be missing.
    is_lossy: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// By party.
    parties: Vec<Hypotheses>,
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
    /// It is lost because of this condition, or of this expression without a value.
    pub(super) obstruction: Option<Box<Violation>>,
}

impl Sending {
    /// The message at each of its places, with nothing known of the past.
    pub(super) fn lost(layout: &Layout, label: Label, message: usize, past: Past) -> Self {
        Self::at(&layout.crossings[label].nodes, layout, label, message, past)
    }

    fn at(places: &[NodeId], layout: &Layout, label: Label, message: usize, past: Past) -> Self {
        let viewer = Viewer { layout, party: layout.crossings[label].from, past };
        let way = |&node| {
            let mut hypothesis = Hypothesis::default();
            let expectation = hypothesis.pass(viewer, node, Contact::Sends(message));
            Arrival { hypothesis: Arc::new(hypothesis), node, expectation }
        };
        let ways = places.iter().map(way).collect();
        Sending { label, message, answers: None, ways, is_lossy: false, is_lost: true, obstruction: None }
    }

    /// Keeps the ways in which it answers the message `request`, if there are any.
    pub(super) fn tie(&mut self, layout: &Layout, request: usize) {
        let is_in_place = |way: &Arrival| way.hypothesis.may_answer(layout, request, way.node);
        if self.ways.iter().any(is_in_place) {
            self.ways.retain(is_in_place);
        }
        for way in self.ways.iter_mut().filter(|way| !way.hypothesis.requests.is_empty()) {
            Arc::make_mut(&mut way.hypothesis).answer(Some(request));
        }
        // Replies without fields are alike, and telling them apart would only multiply the hypotheses.
        if layout.crossings[self.label].has_fields {
            self.answers = Some(request);
        }
    }

    /// The ways that no earlier payload speaks against, or else all. They come first.
    pub(super) fn possible(&self) -> &[Arrival] {
        let refuted = self.ways[0].hypothesis.refuted;
        &self.ways[..self.ways.partition_point(|way| way.hypothesis.refuted == refuted)]
    }
}

impl State {
    pub(super) fn new(layout: &Layout) -> Self {
        State { parties: vec![Hypotheses { all: vec![Arc::default()], is_lossy: false }; layout.parties.len()] }
    }

    /// From now on only types and constants are known of the messages of `party`.
    pub(super) fn stop_following(&mut self, party: Party) {
        self.parties[party].all.clear();
    }

    /// How `label` can be sent as the message with the number `message`.
    pub(super) fn sending(&self, layout: &Layout, label: Label, message: usize, past: Past) -> Sending {
        let party = layout.crossings[label].from;
        let (own, viewer) = (&self.parties[party], Viewer { layout, party, past });
        let explore = |explorer: &mut Explorer| {
            let run = |it: &Arc<Hypothesis>| explorer.run(layout.term().root(), it.clone(), Goal::Send(label, message));
            let mut ways: Vec<Arrival> = own.all.iter().flat_map(run).collect();
            ways.sort_by_key(|way| (way.hypothesis.refuted, way.hypothesis.inbox.len()));
            ways
        };
        let mut explorer = Explorer::new(viewer);
        let ways = explore(&mut explorer);
        let is_lossy = own.is_lossy || explorer.is_lossy;
        if !ways.is_empty() {
            return Sending { label, message, answers: None, ways, is_lossy, is_lost: false, obstruction: None };
        }
        let mut obstruction = explorer.undefined;
        if obstruction.is_none() && explorer.last_decision.is_some() && !is_lossy {
            let mut explorer = Explorer::new(viewer);
            explorer.may_violate = true;
            // The latest condition that would have let it come is the likeliest to be the one that was got wrong.
            let ways = explore(&mut explorer);
            let least_unread = ways.iter().filter(|way| way.hypothesis.inbox.len() == ways[0].hypothesis.inbox.len());
            let violations = least_unread.filter_map(|way| Some((way.node, way.hypothesis.violation.as_deref()?)));
            let likeliest = violations
                .max_by_key(|(node, it)| (it.place.is_some_and(|it| layout.term().contains(it, *node)), it.place));
            obstruction = likeliest.map(|(_, violation)| Box::new(violation.clone()));
        }
        Sending { obstruction, ..Sending::lost(layout, label, message, past) }
    }

    /// The same for a sender that is not followed, and a message that has the same fields at all its places. It is sent
    /// where its receiver would read it.
    pub(super) fn sending_unfollowed(&self, layout: &Layout, label: Label, message: usize, past: Past) -> Sending {
        let first = layout.crossings[label].nodes[0];
        let unread = Unread {
            label,
            message: Some(message),
            spellings: [layout.spellings[first.index()]].into(),
            answers: None,
        };
        let place = self.readings(layout, &unread, past).first().map_or(first, |read| read.node);
        Sending::at(&[place], layout, label, message, past)
    }

    /// The ways in which its receiver could read a message next. None are given if another like it may be in flight.
    fn readings(&self, layout: &Layout, unread: &Unread, past: Past) -> Vec<Arrival> {
        if layout.may_overlap(unread.label, unread.label) {
            return Vec::new();
        }
        let party = layout.crossings[unread.label].to;
        let mut explorer = Explorer::new(Viewer { layout, party, past });
        let read =
            |it: &Arc<Hypothesis>| explorer.run(layout.term().root(), posted(it, unread), Goal::Read(unread.label));
        self.parties[party].all.iter().flat_map(read).collect()
    }

    /// The hypotheses of `party`, unless the true one may be missing.
    pub(super) fn certain(&self, party: Party) -> Option<&[Arc<Hypothesis>]> {
        let own = &self.parties[party];
        if own.is_lossy { None } else { Some(&own.all) }
    }

    /// The way that gchor takes to send a message, and the pattern of its payload.
    ///
    /// The sender's hypotheses miss the hidden messages that it has had. The receiver often knows what they decided.
    pub(super) fn choose(&self, layout: &Layout, sending: &Sending, past: Past) -> (usize, Option<Pattern>) {
        let ways = sending.possible();
        let is_plain = |way: &Arrival| {
            way.expectation.guessed.is_empty() && way.expectation.pattern == ways[0].expectation.pattern
        };
        let mut awaited = Vec::new();
        if !ways.iter().all(is_plain) {
            let crossing = &layout.crossings[sending.label];
            let spellings = crossing.nodes.iter().map(|node| layout.spellings[node.index()]).collect();
            let unread =
                Unread { label: sending.label, message: Some(sending.message), spellings, answers: sending.answers };
            awaited = self.readings(layout, &unread, past);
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
    pub(super) fn commit(&mut self, layout: &Layout, sending: &Sending, fitting: &[bool], past: Past) {
        let Crossing { from, has_fields, .. } = layout.crossings[sending.label];
        let ways = || sending.ways.iter().zip(fitting.iter().copied());
        let fitted = || ways().filter(|&(_, fits)| fits).map(|(way, _)| way);
        let fitted_places: FxHashSet<NodeId> = fitted().map(|way| layout.first_alike[way.node.index()]).collect();
        // A way that does not fit has the same future as one that fits in a thread that is written alike.
        let kept = ways().filter(|(way, fits)| {
            !sending.is_lost && (*fits || !fitted_places.contains(&layout.first_alike[way.node.index()]))
        });
        let was_refuted = sending.ways[0].hypothesis.refuted;
        let mut explorer = Explorer::new(Viewer { layout, party: from, past });
        let judged = |(way, fits): (&Arrival, bool)| {
            let (mut hypothesis, refuted) = (way.hypothesis.clone(), !fits || way.hypothesis.refuted && !was_refuted);
            if hypothesis.refuted != refuted {
                Arc::make_mut(&mut hypothesis).refuted = refuted;
            }
            explorer.move_on(hypothesis)
        };
        let mut hypotheses = kept.map(judged).collect();
        let is_lossy = tidy(&mut hypotheses) || sending.is_lossy;
        self.parties[from] = Hypotheses { all: hypotheses, is_lossy };

        let mut spellings: Vec<usize> = fitted().map(|way| layout.spellings[way.node.index()]).collect();
        spellings.sort_unstable();
        spellings.dedup();
        let message = has_fields.then_some(sending.message);
        let unread = Unread { label: sending.label, message, spellings: spellings.into(), answers: sending.answers };
        self.post(layout, &unread, past);
        self.spread(layout, sending.label, fitted());
    }

    /// Puts a message in its receiver's inbox. The receiver reads it at once if it can do nothing else first.
    fn post(&mut self, layout: &Layout, unread: &Unread, past: Past) {
        let (term, Crossing { from, to, .. }) = (layout.term(), &layout.crossings[unread.label]);
        let (own, mut explorer) = (&mut self.parties[*to], Explorer::new(Viewer { layout, party: *to, past }));
        let mut hypotheses = Vec::new();
        for hypothesis in own.all.iter().map(|hypothesis| posted(hypothesis, unread)) {
            let mut ways = Vec::new();
            if !layout.may_overlap(unread.label, unread.label) {
                ways = explorer.run(term.root(), hypothesis.clone(), Goal::Read(unread.label));
                // A hypothesis that can never come to this message was not the true one.
                if ways.is_empty() && explorer.obstacles.is_empty() && !explorer.is_lossy {
                    continue;
                }
            }
            let could_come_first = |obstacle: NodeId| {
                let is_behind =
                    |label: Label| layout.crossings[label].from == *from && !layout.may_overlap(label, unread.label);
                !layout.label_at[obstacle.index()].is_some_and(is_behind)
                    && ways.iter().any(|way| term.form(term.common_ancestor(obstacle, way.node)) != Form::Parallel)
            };
            let may_do_else = std::mem::take(&mut explorer.obstacles).into_iter().any(could_come_first);
            if may_do_else || ways.is_empty() || explorer.is_lossy {
                hypotheses.push(hypothesis);
            } else {
                hypotheses.extend(ways.into_iter().map(|way| explorer.move_on(way.hypothesis)));
            }
        }
        own.is_lossy |= tidy(&mut hypotheses);
        own.all = hypotheses;
    }

    /// Tells those who may get a value unseen that it has crossed the boundary.
    fn spread<'w>(&mut self, layout: &Layout, label: Label, ways: impl Iterator<Item = &'w Arrival>) {
        let Crossing { from, to, .. } = layout.crossings[label];
        let mut seen = FxHashSet::default();
        for shown @ (origin, _) in ways.flat_map(|way| &way.expectation.shown).filter(|it| seen.insert(*it)) {
            let hidden_receivers =
                layout.hidden_receivers.get(&layout.provenance.families[origin.0]).into_iter().flatten();
            for &party in hidden_receivers.filter(|&&party| party != from && party != to && layout.repeated[origin.0]) {
                let own = &mut self.parties[party];
                for hypothesis in own.all.iter_mut().map(Arc::make_mut) {
                    let mut older =
                        hypothesis.shown_by_others.iter().enumerate().rev().filter(|(_, (id, _))| id == origin);
                    if let Some((oldest, _)) = older.nth(MOST_UNSEEN_VALUES - 1) {
                        hypothesis.shown_by_others.remove(oldest);
                        own.is_lossy = true;
                    }
                    hypothesis.shown_by_others.push(shown.clone());
                }
            }
        }
    }

    /// The most messages that some participant may have left unread.
    pub(super) fn backlog(&self) -> usize {
        self.parties.iter().flat_map(|own| &own.all).map(|hypothesis| hypothesis.inbox.len()).max().unwrap_or(0)
    }

    /// Numbers the messages that still matter from 0, and returns their former numbers.
    pub(super) fn renumber(&mut self) -> Vec<usize> {
        let mut kept = crate::term::Interner::default();
        for hypothesis in self.parties.iter_mut().flat_map(|own| &mut own.all) {
            Arc::make_mut(hypothesis).visit_messages(&mut |message| *message = kept.insert_full(*message).0);
        }
        kept.into_iter().collect()
    }
}

fn posted(hypothesis: &Hypothesis, unread: &Unread) -> Arc<Hypothesis> {
    let mut hypothesis = hypothesis.clone();
    hypothesis.inbox.push(unread.clone());
    Arc::new(hypothesis)
}

fn part<'p>(pattern: &'p mut Option<Pattern>, path: &[String]) -> Option<&'p mut Pattern> {
    path.iter().try_fold(pattern.as_mut()?, |pattern, name| match pattern {
        Pattern::Object(fields) => fields.iter_mut().find(|(other, _)| other == name).map(|(_, field)| field),
        Pattern::New { .. } | Pattern::Same(_) | Pattern::Constant(_) | Pattern::Rule(_) => None,
    })
}
