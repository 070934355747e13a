//! The events of a route with their causal order, and the runs that put them in a row.
//!
//! A [`Route`] is one path through the text. Its *pomset* says which of its events must come before which: a send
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
//! come that may come first: `right` is *withheld*. As `left` has overtaken it, it gets a long *hold*: the driver pauses
//! before it, and a program that does not wait for it shows that. To withhold `left`, the planner asks for another
//! schedule with `left` last.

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
    cause_count: u32,
    /// The vertices that come directly after it.
    effects: SmallVec<[u32; 2]>,
    /// It is an output of the component, or comes before one.
    leads_to_output: bool,
}

/// The vertices are stored with causes before their effects.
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
    pub(super) was_never_withheld: &'a dyn Fn(NodeId) -> bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) run: Vec<Planned>,
    /// The inputs that the component must wait for.
    pub(super) awaited: Vec<NodeId>,
    /// Those of them that were given when no other input was ready.
    pub(super) withheld: Vec<NodeId>,
}

/// The last event of each participant, with a log by which a thread's changes are taken back.
#[derive(Default)]
struct Frontier {
    last: FxHashMap<Role, u32>,
    log: Vec<(Role, Option<u32>)>,
}

impl Frontier {
    /// Returns the event that was last before.
    fn replace(&mut self, role: Role, vertex: u32) -> Option<u32> {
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
                    pomset.add(Some((node, label.send())), frontier.replace(from, send));
                    pomset.add(
                        Some((node, label.receive())),
                        frontier.replace(to, receive_of(send)).into_iter().chain([send]),
                    );
                    pomset.0[send as usize].leads_to_output = projections.is_output(label);
                }
                Item::Fork => forks.push((frontier.log.len(), Vec::new())),
                // Saves the last events of this thread, and goes back to the fork for the next one.
                Item::EndThread => {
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
                        frontier.replace(own[0].0, pomset.0.len() as u32);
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
        self.0.push(Vertex { action, cause_count: count, effects: SmallVec::new(), leads_to_output: false });
    }

    /// The run that takes the threads one after the other, and reads each message at once.
    pub(super) fn in_turn(&self) -> Vec<Planned> {
        let actions = self.0.iter().filter_map(|vertex| vertex.action);
        actions.map(|(node, event)| Planned::new(node, event, Hold::Brief)).collect()
    }

    /// The run in which all else happens as soon as it can, and inputs come in the given order.
    pub(super) fn schedule(&self, projections: &Projections, order: &Order) -> Schedule {
        let mut scheduling = Scheduling::new(self, projections, order);
        while let Some((vertex, hold)) = scheduling.next_other().or_else(|| scheduling.next_input()) {
            scheduling.take(vertex, hold);
        }
        let Scheduling { mut schedule, is_done, .. } = scheduling;
        if is_done.contains(&false) {
            // Fifo queues have blocked each other. They never do if each message is read at once. The inputs that were
            // found to be awaited still are, since that goes by the pomset and not by the order.
            schedule.run = self.in_turn();
            schedule.withheld.clear();
        }
        // In a loop, only the first long hold of each input is kept. Further ones would show nothing new.
        let mut held = BTreeSet::new();
        for planned in schedule.run.iter_mut().filter(|it| it.kind == Kind::Send && it.hold == Hold::Long) {
            planned.hold = if held.insert(planned.node) { Hold::Long } else { Hold::Brief };
        }
        schedule
    }
}

fn receive_of(send: u32) -> u32 {
    send + 1
}

/// An input whose send has no unmet cause.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ReadyInput {
    send: u32,
    node: NodeId,
    /// How many inputs had been given when it became ready.
    ready_after: usize,
}

/// A [`Schedule`] in the making.
struct Scheduling<'a> {
    vertices: &'a [Vertex],
    projections: &'a Projections,
    order: &'a Order<'a>,
    rng: fastrand::Rng,
    schedule: Schedule,
    /// By vertex.
    unmet_causes: Vec<u32>,
    is_done: Vec<bool>,
    ready_inputs: BTreeSet<ReadyInput>,
    /// The other ready vertices, each with whether it is a receive. Sends go first, so that no partner listens for
    /// another while it has something to say.
    ready_others: BinaryHeap<Reverse<(bool, u32)>>,
    inputs_given: usize,
    /// With fifo channels: the receive of the message that was last sent on each.
    last_in_queue: FxHashMap<(Role, Role), u32>,
    /// For a receive that is not done, that of the message behind it in its queue.
    next_in_queue: FxHashMap<u32, u32>,
}

impl<'a> Scheduling<'a> {
    fn new(Pomset(vertices): &'a Pomset, projections: &'a Projections, order: &'a Order<'a>) -> Self {
        let mut scheduling = Scheduling {
            vertices,
            projections,
            order,
            rng: fastrand::Rng::with_seed(if let Tiebreak::Chance(seed) = order.tiebreak { seed } else { 0 }),
            schedule: Schedule::default(),
            unmet_causes: vertices.iter().map(|vertex| vertex.cause_count).collect(),
            is_done: vec![false; vertices.len()],
            ready_inputs: BTreeSet::new(),
            ready_others: BinaryHeap::new(),
            inputs_given: 0,
            last_in_queue: FxHashMap::default(),
            next_in_queue: FxHashMap::default(),
        };
        for (index, vertex) in vertices.iter().enumerate() {
            if vertex.cause_count == 0 {
                scheduling.make_ready(index as u32);
            }
        }
        scheduling
    }

    fn make_ready(&mut self, vertex: u32) {
        match self.vertices[vertex as usize].action {
            Some((node, event)) if event.is_send() && self.projections.is_input(event.label()) => {
                self.ready_inputs.insert(ReadyInput { send: vertex, node, ready_after: self.inputs_given });
            }
            action => self.ready_others.push(Reverse((action.is_some_and(|(_, event)| !event.is_send()), vertex))),
        }
    }

    fn next_other(&mut self) -> Option<(u32, Hold)> {
        self.ready_others.pop().map(|Reverse((_, vertex))| (vertex, Hold::Brief))
    }

    /// Picks the ready input with the lowest [lateness](Self::lateness), and notes whether it is awaited or withheld.
    fn next_input(&mut self) -> Option<(u32, Hold)> {
        let ready = self.ready_inputs.iter().copied();
        let weighed: SmallVec<[ReadyInput; 8]> = match self.order.tiebreak {
            Tiebreak::Backwards => ready.rev().take(MOST_INPUTS_WEIGHED).collect(),
            Tiebreak::Text | Tiebreak::Chance(_) => ready.take(MOST_INPUTS_WEIGHED).collect(),
        };
        let input = weighed.into_iter().min_by_key(|&input| self.lateness(input))?;
        self.ready_inputs.remove(&input);
        let was_overtaken = input.ready_after < self.inputs_given;
        self.inputs_given += 1;

        let is_awaited = self.vertices[input.send as usize].leads_to_output;
        let is_withheld = is_awaited && self.ready_inputs.is_empty();
        if is_awaited {
            self.schedule.awaited.push(input.node);
        }
        if is_withheld {
            self.schedule.withheld.push(input.node);
        }
        let is_held_long = is_withheld && was_overtaken && (self.order.was_never_withheld)(input.node);
        Some((input.send, if is_held_long { Hold::Long } else { Hold::Brief }))
    }

    /// The reasons to put an input off, the strongest first, and a number that breaks ties.
    fn lateness(&mut self, input: ReadyInput) -> ([bool; 3], u32) {
        let receive_waits_for_more = self.unmet_causes[receive_of(input.send) as usize] > 1;
        let (chance, comes_early) = match self.order.tiebreak {
            Tiebreak::Text | Tiebreak::Backwards => (0, false),
            // One in four of the inputs that cannot be read yet is given all the same, to wait in its channel.
            Tiebreak::Chance(_) => {
                let chance = self.rng.u32(..);
                (chance, chance % 4 == 1)
            }
        };
        let is_unreadable = receive_waits_for_more && !comes_early;
        let was_never_withheld = (self.order.was_never_withheld)(input.node);
        match (self.order.last, self.order.tiebreak) {
            // The plain test gives each input when the component can read it.
            (None, Tiebreak::Text) => ([false, is_unreadable, was_never_withheld], chance),
            // The others are there to withhold inputs, even behind some that cannot be read yet.
            (last, _) => ([last == Some(input.node), was_never_withheld, is_unreadable], chance),
        }
    }

    fn take(&mut self, vertex: u32, hold: Hold) {
        self.is_done[vertex as usize] = true;
        let Vertex { action, effects, .. } = &self.vertices[vertex as usize];
        if let Some((node, event)) = *action {
            self.schedule.run.push(Planned::new(node, event, hold));
            if event.is_send() && self.projections.channels == Channels::Fifo {
                self.enqueue(event, receive_of(vertex));
            }
        }
        for effect in effects.iter().copied().chain(self.next_in_queue.remove(&vertex)) {
            self.unmet_causes[effect as usize] -= 1;
            if self.unmet_causes[effect as usize] == 0 {
                self.make_ready(effect);
            }
        }
    }

    /// Makes `receive` wait for that of the message ahead of it on the channel of `send`.
    fn enqueue(&mut self, send: Event, receive: u32) {
        let ahead = self.last_in_queue.insert(self.projections.alphabet.channel(send.label()), receive);
        if let Some(ahead) = ahead
            && !self.is_done[ahead as usize]
        {
            self.next_in_queue.insert(ahead, receive);
            self.unmet_causes[receive as usize] += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::node;
    use crate::generate::cover::tests::{first_route, joined, projections};

    #[test]
    fn an_input_behind_too_many_others_waits_until_it_is_weighed() {
        let place_of_preferred = |inputs: usize| {
            let projections = projections(&joined(inputs, " | ", "W#>M:res"));
            let preferred = node(&projections.term, &format!("W{}>M:res", inputs - 1));
            let order = Order { tiebreak: Tiebreak::Text, last: None, was_never_withheld: &|node| node != preferred };
            let run = Pomset::new(&first_route(&projections), &projections).schedule(&projections, &order).run;
            run.iter().filter(|it| it.kind == Kind::Send).position(|it| it.node == preferred).unwrap()
        };
        assert_eq!([place_of_preferred(MOST_INPUTS_WEIGHED), place_of_preferred(MOST_INPUTS_WEIGHED + 1)], [0, 1]);
    }
}
