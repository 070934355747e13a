//! A participant outside the component under test, and the ways to resolve its own choices (the paper's `split`).

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::alphabet::{Event, Label, Role};
use crate::budget::{Exhausted, SIZE_LIMIT};
use crate::graph::Graph;
use crate::machine::{Machine, StateId};
use crate::process::Table;

/// What a test machine keeps of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Pick {
    Send(Event),
    /// Drops the sends and keeps the receives.
    Stop,
}

impl Pick {
    /// The pick that keeps the transition with this event.
    pub(super) fn keeping(event: Event) -> Pick {
        if event.is_send() { Pick::Send(event) } else { Pick::Stop }
    }

    pub(super) fn label(&self) -> Option<Label> {
        if let Pick::Send(event) = self { Some(event.label()) } else { None }
    }
}

/// The picks that a state has.
#[derive(Clone, Default)]
pub(super) struct Options {
    /// However these are combined with the exits of other states, the machine can still finish. Never empty.
    pub(super) exits: SmallVec<[Pick; 2]>,
    /// Each begins another round of a loop that this participant controls.
    pub(super) rounds: SmallVec<[Pick; 2]>,
}

/// The picks of one state on successive visits, starting over after the last. It holds at least one exit.
pub(super) type Script = SmallVec<[Pick; 3]>;

/// A script for each state where it matters.
pub(super) type Plan = FxHashMap<StateId, Script>;

/// How far each script has got, where that is not its start. Sorted by role and state.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Memory(SmallVec<[(u32, u32, u32); 1]>);

pub(super) struct Tester {
    pub(super) role: Role,
    /// The projection, with receives only in its [`listening_states`].
    pub(super) machine: Machine<Event>,
    pub(super) options: Vec<Options>,
    pub(super) component: Vec<usize>,
}

impl Tester {
    pub(super) fn new(role: Role, projection: &Machine<Event>, begins_round: impl Fn(Event) -> bool) -> Self {
        let may_pause = pausing_states(projection);
        let listens = listening_states(projection, &may_pause);
        let mut origins = Vec::new();
        let machine = Machine::reachable(0, |&state, row| {
            origins.push(state);
            row.extend(projection.row(state).iter().filter(|(event, _)| event.is_send() || listens[state]));
            projection.is_marked(state)
        });
        let graph = Graph::of(&machine);
        let component = graph.components();
        let is_round = |source: StateId, event: Event, target: StateId| {
            event.is_send()
                && component[source] == component[target]
                && (may_pause[origins[source]] || begins_round(event))
        };
        Tester { role, options: classify(&machine, &graph, is_round), component, machine }
    }

    /// The machine with every state marked in which the tester may do nothing, whether or not its part is over.
    pub(super) fn with_pauses(&self) -> Table {
        let has_choice = |state| self.machine.row(state).iter().any(|(event, _)| event.is_send());
        let pauses =
            |state| self.machine.is_marked(state) || has_choice(state) && self.kept(state, Pick::Stop).next().is_some();
        Table::new(&self.machine).accepting_where(pauses)
    }

    pub(super) fn decides(&self, state: StateId) -> bool {
        self.options[state].exits.len() + self.options[state].rounds.len() > 1
    }

    /// The transitions that `pick` keeps.
    pub(super) fn kept(&self, state: StateId, pick: Pick) -> impl Iterator<Item = (Event, StateId)> {
        self.machine.row(state).iter().copied().filter(move |&(event, _)| Pick::keeping(event) == pick)
    }

    pub(super) fn pick(&self, state: StateId, script: &Script, memory: &Memory) -> Pick {
        script[memory.position(self.role, state)]
    }

    /// Notes a step from `state` to `target`. Leaving a cycle for good forgets its counts, so that the ways out of
    /// it lead to the same states.
    pub(super) fn advance(&self, memory: &mut Memory, state: StateId, script_length: usize, target: StateId) {
        let key = (self.role as u32, state as u32);
        let next = (memory.position(self.role, state) + 1) % script_length;
        let leaves = self.component[state] != self.component[target];
        memory.0.retain(|&mut (role, other, _)| role != key.0 || !(leaves || other == key.1));
        if next > 0 && !leaves {
            memory.0.push((key.0, key.1, next as u32));
            memory.0.sort_unstable();
        }
    }

    /// The test machine for a plan, unrolled where a script has several picks. `oracle` holds the states that count
    /// as success, unless the machine could stop in them and goes on sending.
    pub(super) fn resolve(&self, plan: &Plan, oracle: &[bool]) -> Result<Machine<Event>, Exhausted> {
        // The same decision has a state for each order of the receives around it, and a plan names only one of them.
        let planned: FxHashSet<Pick> = plan.values().flatten().copied().collect();
        let mut states = 0;
        Machine::explore((0, Memory::default()), |(state, memory), row| {
            let exits = &self.options[*state].exits;
            let unplanned = || (exits.iter().copied().find(|exit| planned.contains(exit)).unwrap_or(exits[0]), 1);
            let (pick, length) = plan.get(state).map_or_else(unplanned, |s| (self.pick(*state, s, memory), s.len()));
            for (event, target) in self.kept(*state, pick) {
                let mut memory = memory.clone();
                self.advance(&mut memory, *state, length, target);
                row.push((event, (target, memory)));
            }
            states += 1;
            let success = oracle[*state] && (pick == Pick::Stop || !self.machine.is_marked(*state));
            if states > SIZE_LIMIT + self.options.len() { Err(Exhausted) } else { Ok(success) }
        })
    }
}

impl Memory {
    /// What it costs to keep, in steps of a budget.
    pub(super) fn size(&self) -> usize {
        4 * self.0.len()
    }
    fn position(&self, role: Role, state: StateId) -> usize {
        let entry = self.0.iter().find(|&&(r, s, _)| (r as usize, s as usize) == (role, state));
        entry.map_or(0, |&(_, _, position)| position as usize)
    }
}

/// Each set of sends costs a pass over the machine. With further sets, only [`listening_states`] finds a way out of a loop.
pub(super) const MOST_SETS_OF_SENDS: usize = 256;

/// The states that are not accepting, but whose sends only keep a loop going: the machine can finish without them.
pub(super) fn pausing_states(machine: &Machine<Event>) -> Vec<bool> {
    let component = LazyCell::new(|| Graph::of(machine).components());
    let mut finishes_without: FxHashMap<Vec<Event>, Vec<Option<u32>>> = FxHashMap::default();
    let may_pause = |state: StateId| {
        let sends = machine.row(state).iter().filter(|(event, _)| event.is_send());
        let is_mixed = (1..machine.row(state).len()).contains(&sends.clone().count());
        if machine.is_marked(state) || !is_mixed || sends.clone().all(|&(_, to)| component[to] != component[state]) {
            return false;
        }
        let sends: Vec<Event> = sends.map(|&(event, _)| event).collect();
        if finishes_without.len() >= MOST_SETS_OF_SENDS && !finishes_without.contains_key(&sends) {
            return false;
        }
        let distances = finishes_without.entry(sends).or_insert_with_key(|sends| {
            let others = machine.transitions().filter(|(_, event, _)| !sends.contains(event));
            let backward: Vec<_> = others.map(|(from, _, to)| (to, from)).collect();
            let ends = machine.states().filter(|&state| machine.is_marked(state));
            Graph::new(machine.states().len(), backward.iter().copied()).distances(ends)
        });
        distances[state].is_some()
    };
    machine.states().map(may_pause).collect()
}

/// The states in which a test machine may keep its receives.
///
/// Where it can send and cannot stop, waiting could deadlock, so it sends. The exception is a loop that only a receive
/// leads out of, as in `repeat { T -> B: tick }; A -> T: end`: sending there for ever would never finish the test.
fn listening_states(machine: &Machine<Event>, may_pause: &[bool]) -> Vec<bool> {
    let sends = |state| machine.row(state).iter().any(|(event, _)| event.is_send());
    let mut listens: Vec<bool> = machine.states().map(|state| machine.is_marked(state) || !sends(state)).collect();
    if machine.transitions().all(|(state, event, _)| event.is_send() || listens[state]) {
        return listens;
    }
    listens.iter_mut().zip(may_pause).for_each(|(listens, may_pause)| *listens |= may_pause);
    // A send that is needed again after its loop cannot be done without, and still the loop must end.
    let component = Graph::of(machine).components();
    let transitions: Vec<_> = machine.transitions().collect();
    let incoming = Graph::new(listens.len(), transitions.iter().enumerate().map(|(index, &(_, _, to))| (to, index)));
    let mut can_finish = vec![false; listens.len()];
    // Later components first, and in each the states that need no exception.
    let mut found: BinaryHeap<_> =
        machine.states().filter(|&s| machine.is_marked(s)).map(|s| (component[s], true, s)).collect();
    while let Some((_, ordinary, state)) = found.pop() {
        if !std::mem::replace(&mut can_finish[state], true) {
            listens[state] |= !ordinary;
            let sources = incoming.successors(state).map(|index| transitions[index]);
            found.extend(
                sources.map(|(source, event, _)| (component[source], event.is_send() || listens[source], source)),
            );
        }
    }
    listens
}

/// Tells exits from rounds, working back from the accepting states.
///
/// A state is *settled* once all its picks lead to settled states; a partner is trusted to send the receive that
/// does. When none is left to settle that way, the states that remain lie in or before loops of this participant.
/// The deepest one with some pick into the settled part heads such a loop, and its other picks are the rounds.
/// A send that `is_round` is never an exit, although a receive from another thread may lead out of its cycle.
fn classify(
    machine: &Machine<Event>,
    graph: &Graph,
    is_round: impl Fn(StateId, Event, StateId) -> bool,
) -> Vec<Options> {
    let mut rank = vec![0; machine.states().len()];
    graph.postorder().into_iter().enumerate().for_each(|(index, state)| rank[state] = index);
    let transitions: Vec<_> = machine.transitions().collect();
    let incoming = Graph::new(rank.len(), transitions.iter().enumerate().map(|(index, &(_, _, to))| (to, index)));
    let picks = |state| {
        let sends = machine.row(state).iter().filter(|(event, _)| event.is_send()).map(|&(event, _)| Pick::Send(event));
        let may_stop = machine.is_marked(state)
            || machine.row(state).is_empty()
            || sends.clone().count() < machine.row(state).len();
        sends.chain(may_stop.then_some(Pick::Stop))
    };
    let totals: Vec<usize> = machine.states().map(|state| picks(state).count()).collect();
    let mut options = vec![Options::default(); rank.len()];
    let mut settled = vec![false; rank.len()];
    let mut candidates = BinaryHeap::new();
    let mut found: Vec<_> =
        machine.states().filter(|&state| machine.is_marked(state)).map(|s| (s, Pick::Stop)).collect();
    loop {
        for (state, pick) in found.drain(..) {
            let exits = &mut options[state].exits;
            if !settled[state] && (pick != Pick::Stop || !exits.contains(&pick)) {
                exits.push(pick);
                candidates.push((exits.len() == totals[state], Reverse(rank[state]), state));
            }
        }
        let Some((_, _, state)) = candidates.pop() else { break };
        if !std::mem::replace(&mut settled[state], true) {
            let sources = incoming.successors(state).map(|index| transitions[index]);
            let sources = sources.filter(|&(source, &event, _)| totals[source] == 1 || !is_round(source, event, state));
            found.extend(sources.map(|(source, &event, _)| (source, Pick::keeping(event))));
        }
    }
    for (state, options) in options.iter_mut().enumerate() {
        if options.exits.is_empty() {
            options.exits = picks(state).collect();
        }
        options.exits.sort_unstable();
        options.rounds = picks(state).filter(|pick| options.exits.binary_search(pick).is_err()).collect();
    }
    options
}
