//! The events of a route with their causal order, and the runs that put them in a row.
//!
//! A [`Route`] says which interactions happen. Its *pomset* says which of their events must come before which: a send
//! before its receive, and each participant's events in the order of the text, unless they stand in different threads.
//! A *schedule* is one order of all the events. An *input* is a message that a partner sends to the component, and an
//! *output* one that the component sends. A test controls only the order of the inputs, so a schedule takes every other
//! event as soon as it can, and [`Order`] picks the next input whenever nothing else is left.
//!
//! With H as the component of `{ A -> H: left | B -> H: right }; H -> O: both`, the pomset is
//!
//! ```text
//! A!left  → H?left  ↘
//!                    (H's threads join) → H!both → O?both
//! B!right → H?right ↗
//! ```
//!
//! Both inputs lead to an output, so they are *awaited*: a program that sends `both` without one of them is wrong. In the
//! order of the text the schedule is `left`, `right`, `both`. When `right` is given, no other input is ready, so all has
//! come that may come first: `right` is *withheld*. As `left` has overtaken it, it gets a long hold, in which a program
//! that does not wait for it shows that. To withhold `left`, the planner asks for another schedule with `left` last.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::route::{Item, Route};
use crate::action::{Channels, Kind};
use crate::alphabet::{Event, Role};
use crate::partners::Projections;
use crate::suite::{Hold, Planned};
use crate::term::NodeId;

/// Among how many inputs the next one is picked, so that a step does not cost more with each further thread.
const MOST_INPUTS_WEIGHED: usize = 64;

struct Vertex {
    /// `None` where one participant's threads join. A receive stands directly after its send.
    action: Option<(NodeId, Event)>,
    /// How many vertices come directly before it.
    causes: u32,
    /// The vertices that come directly after it.
    effects: SmallVec<[u32; 2]>,
    /// It is an output of the component, or comes before one.
    leads_to_output: bool,
}

/// Every cause comes before its effects.
pub(super) struct Pomset(Vec<Vertex>);

/// Which of several inputs is given first, where nothing else decides.
#[derive(Clone, Copy)]
pub(super) enum Tiebreak {
    Text,
    Backwards,
    Chance(u64),
}

pub(super) struct Order<'a> {
    pub(super) tiebreak: Tiebreak,
    /// This input comes as late as it can, even after others that the component cannot read yet.
    pub(super) last: Option<NodeId>,
    /// The inputs that no test has withheld so far. They come late too.
    pub(super) is_new: &'a dyn Fn(NodeId) -> bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) run: Vec<Planned>,
    /// The inputs that the component must wait for.
    pub(super) awaited: Vec<NodeId>,
    /// Those of them before which all else has come that could.
    pub(super) withheld: Vec<NodeId>,
}

/// The last event of each participant, with a log by which a thread's changes are taken back.
#[derive(Default)]
struct Frontier {
    last: FxHashMap<Role, u32>,
    log: Vec<(Role, Option<u32>)>,
}

impl Frontier {
    fn set(&mut self, role: Role, vertex: u32) -> Option<u32> {
        let before = self.last.insert(role, vertex);
        self.log.push((role, before));
        before
    }
}

impl Pomset {
    pub(super) fn new(route: &Route, projections: &Projections) -> Self {
        let (mut pomset, mut frontier) = (Pomset(Vec::with_capacity(2 * route.items.len())), Frontier::default());
        // Per parallel composition under way: where its log begins, and the events of the threads that have ended.
        let mut forks: Vec<(usize, Vec<(Role, u32)>)> = Vec::new();
        for &item in &route.items {
            match item {
                Item::Interaction(node) => {
                    let Some(label) = projections.alphabet.label_at(node) else { continue };
                    let ((from, to), send) = (projections.alphabet.channel(label), pomset.0.len() as u32);
                    pomset.add(Some((node, label.send())), frontier.set(from, send));
                    pomset.add(Some((node, label.receive())), frontier.set(to, send + 1).into_iter().chain([send]));
                    pomset.0[send as usize].leads_to_output = projections.is_output(label);
                }
                Item::Fork => forks.push((frontier.log.len(), Vec::new())),
                Item::Switch => {
                    let Some((start, ends)) = forks.last_mut() else { continue };
                    for (role, before) in frontier.log.drain(*start..).rev() {
                        ends.extend(frontier.last.remove(&role).map(|vertex| (role, vertex)));
                        frontier.last.extend(before.map(|vertex| (role, vertex)));
                    }
                }
                Item::Join => {
                    let mut ends = forks.pop().unwrap_or_default().1;
                    ends.sort_unstable();
                    for own in ends.chunk_by(|a, b| a.0 == b.0) {
                        frontier.set(own[0].0, pomset.0.len() as u32);
                        pomset.add(None, own.iter().map(|&(_, vertex)| vertex));
                    }
                }
                Item::Met(_) => {}
            }
        }
        for index in (0..pomset.0.len()).rev() {
            let inherited = pomset.0[index].effects.iter().any(|&effect| pomset.0[effect as usize].leads_to_output);
            pomset.0[index].leads_to_output |= inherited;
        }
        pomset
    }

    fn add(&mut self, action: Option<(NodeId, Event)>, causes: impl IntoIterator<Item = u32>) {
        let (vertex, mut count) = (self.0.len() as u32, 0);
        for cause in causes {
            self.0[cause as usize].effects.push(vertex);
            count += 1;
        }
        self.0.push(Vertex { action, causes: count, effects: SmallVec::new(), leads_to_output: false });
    }

    /// The run that takes the threads one after the other, and reads each message at once.
    pub(super) fn in_turn(&self) -> Vec<Planned> {
        let actions = self.0.iter().filter_map(|vertex| vertex.action);
        actions.map(|(node, event)| Planned::new(node, event, Hold::Brief)).collect()
    }

    /// The run in which all else happens as soon as it can, and inputs come in the given order.
    pub(super) fn schedule(&self, projections: &Projections, order: &Order) -> Schedule {
        let (vertices, mut schedule) = (&self.0, Schedule::default());
        let mut causes: Vec<u32> = vertices.iter().map(|vertex| vertex.causes).collect();
        let mut rng = fastrand::Rng::with_seed(if let Tiebreak::Chance(seed) = order.tiebreak { seed } else { 0 });
        // `inputs` holds those that are ready, each with how many had been `given` when it became so.
        // Sends go before receives, so that no partner listens for another while it has something to say.
        let (mut others, mut inputs) = (BinaryHeap::new(), BTreeSet::new());
        let mut enabled: Vec<u32> = (0..vertices.len() as u32).filter(|&vertex| causes[vertex as usize] == 0).collect();
        // With fifo channels: the receive of each channel's latest message, and the receive that waits for each.
        let (mut latest, mut behind) = (FxHashMap::default(), FxHashMap::default());
        let (mut is_done, mut given) = (vec![false; vertices.len()], 0);
        loop {
            for vertex in enabled.drain(..) {
                match vertices[vertex as usize].action {
                    Some((node, event)) if event.is_send() && projections.is_input(event.label()) => {
                        inputs.insert((vertex, node, given));
                    }
                    action => others.push(Reverse((action.is_some_and(|(_, event)| !event.is_send()), vertex))),
                }
            }
            let mut hold = Hold::Brief;
            let vertex = if let Some(Reverse((_, vertex))) = others.pop() {
                vertex
            } else {
                // The input with the least of these comes next. One is unreadable if its receive waits for more than its
                // send. When orders are varied, one in four of those comes early all the same, to wait in the channel.
                let lateness = |&(vertex, node, _): &(u32, NodeId, usize)| {
                    let (is_unreadable, is_new) = (causes[vertex as usize + 1] > 1, (order.is_new)(node));
                    let chance = if let Tiebreak::Chance(_) = order.tiebreak { rng.u32(..) } else { 0 };
                    match (order.last, order.tiebreak) {
                        (None, Tiebreak::Text) => (false, is_unreadable, is_new, chance),
                        (last, _) => (last == Some(node), is_new, is_unreadable && chance % 4 != 1, chance),
                    }
                };
                let next = match order.tiebreak {
                    Tiebreak::Backwards => inputs.iter().rev().take(MOST_INPUTS_WEIGHED).copied().min_by_key(lateness),
                    Tiebreak::Text | Tiebreak::Chance(_) => {
                        inputs.iter().take(MOST_INPUTS_WEIGHED).copied().min_by_key(lateness)
                    }
                };
                let Some((vertex, node, since)) = next.and_then(|next| inputs.take(&next)) else { break };
                if vertices[vertex as usize].leads_to_output {
                    schedule.awaited.push(node);
                    if inputs.is_empty() {
                        schedule.withheld.push(node);
                        let is_overtaken = since < given;
                        if is_overtaken && (order.is_new)(node) {
                            hold = Hold::Long;
                        }
                    }
                }
                given += 1;
                vertex
            };
            is_done[vertex as usize] = true;
            if let Some((node, event)) = vertices[vertex as usize].action {
                schedule.run.push(Planned::new(node, event, hold));
                if event.is_send() && projections.channels == Channels::Fifo {
                    let ahead = latest.insert(projections.alphabet.channel(event.label()), vertex + 1);
                    if let Some(ahead) = ahead.filter(|&ahead| !is_done[ahead as usize]) {
                        behind.insert(ahead, vertex + 1);
                        causes[vertex as usize + 1] += 1;
                    }
                }
            }
            for effect in vertices[vertex as usize].effects.iter().copied().chain(behind.remove(&vertex)) {
                causes[effect as usize] -= 1;
                if causes[effect as usize] == 0 {
                    enabled.push(effect);
                }
            }
        }
        if is_done.contains(&false) {
            // The queues have blocked each other. They never do if each message is read at once.
            schedule.run = self.in_turn();
            schedule.withheld.clear();
        }
        // One long hold shows as much as one in each round.
        let mut held = BTreeSet::new();
        for planned in schedule.run.iter_mut().filter(|it| it.kind == Kind::Send && it.hold == Hold::Long) {
            planned.hold = if held.insert(planned.node) { Hold::Long } else { Hold::Brief };
        }
        schedule
    }
}
