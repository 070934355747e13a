//! Whether it matters to a participant in which thread it takes a shared action.
//!
//! It does not where the threads go on alike from there, or where they have been alike up to there.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::alphabet::{Event, Label, Role};
use crate::budget::{Meter, SIZE_LIMIT};
use crate::check::problem::Problem;
use crate::check::readiness::{Unproved, require};
use crate::machine::{Machine, StateId};
use crate::process::Process;
use crate::projection::{Automaton, unfold};
use crate::term::{Interner, NodeId};

/// A participant's minimal machine in each thread in which it takes a shared action.
type Parts = BTreeMap<NodeId, Machine<Event>>;

/// A thread, a state of the participant's machine in it, and the target of a move from there.
type Occurrence = (NodeId, StateId, StateId);

/// Proves it for everyone in `threads`, given that the receivers are ready for the messages that this returns.
pub(super) fn prove(
    problem: &Problem,
    threads: &[NodeId],
    shared: &BTreeSet<Label>,
    meter: &Meter,
) -> Result<FxHashSet<Label>, Unproved> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    let mut parts = BTreeMap::<Role, Parts>::new();
    for &thread in threads {
        require(term.ways(thread).is_plain())?;
        let labels = alphabet.labels_in(term, thread).filter(|(_, label)| shared.contains(label));
        for role in labels.flat_map(|(_, label)| <[_; 2]>::from(alphabet.channel(label))).collect::<BTreeSet<_>>() {
            meter.spend(term.span(thread).len())?;
            let mut automaton = Automaton::new(problem.local(role, Some(thread)));
            let machine =
                unfold(&mut automaton, |automaton, state| 0..automaton.moves(state).len(), SIZE_LIMIT, meter)?;
            parts.entry(role).or_default().insert(thread, machine);
        }
    }
    let mut proof = Proof { shared, guarded: shared.iter().copied().collect(), machines: Interner::default(), meter };
    for (role, own) in &parts {
        let mut occurrences = BTreeMap::<Event, Vec<Occurrence>>::new();
        for (&thread, machine) in own {
            for (source, &event, target) in machine.transitions().filter(|(_, event, _)| proof.is_shared(**event)) {
                occurrences.entry(event).or_default().push((thread, source, target));
            }
        }
        let mut early = Vec::new();
        for (&event, places) in &occurrences {
            early.extend((!proof.goes_on_alike(own, places)?).then_some(event));
        }
        for group in proof.openings(own, &occurrences, &early)? {
            // The others cannot tell these threads apart at all, so two of them can be swapped.
            for (_, other) in parts.iter().filter(|(other, _)| *other != role) {
                meter.spend(group.len())?;
                require(group.iter().all(|thread| other.get(thread) == other.get(&group[0])))?;
            }
        }
    }
    Ok(proof.guarded)
}

struct Proof<'a> {
    shared: &'a BTreeSet<Label>,
    guarded: FxHashSet<Label>,
    /// Parts of minimal machines, which are equal if they allow the same.
    machines: Interner<Machine<Event>>,
    meter: &'a Meter<'a>,
}

impl Proof<'_> {
    fn is_shared(&self, event: Event) -> bool {
        self.shared.contains(&event.label())
    }

    /// A number for what `machine` can do from `start` by the moves that it should `keep`, and the states on the way.
    fn part(
        &mut self,
        machine: &Machine<Event>,
        start: StateId,
        keep: impl Fn(Event) -> bool,
    ) -> Result<(usize, Interner<StateId>), Unproved> {
        let mut states = Interner::default();
        let part = Machine::explore(start, |&state, row| {
            states.insert(state);
            row.extend(machine.row(state).iter().filter(|&&(event, _)| keep(event)));
            self.meter.spend(8 + row.len()).map(|()| machine.is_marked(state))
        })?;
        Ok((self.machines.insert_full(part).0, states))
    }

    fn future(&mut self, machine: &Machine<Event>, state: StateId) -> Result<usize, Unproved> {
        Ok(self.part(machine, state, |_| true)?.0)
    }

    /// Whether the states that offer an action have the same future, or differ only in which messages of their own
    /// threads they also wait for. Those are then guarded too.
    fn goes_on_alike(&mut self, own: &Parts, places: &[Occurrence]) -> Result<bool, Unproved> {
        let (mut futures, mut offers, mut private) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
        let mut is_passive = true;
        for &(thread, source, _) in places {
            let (machine, mut offer) = (&own[&thread], Vec::new());
            futures.insert(self.future(machine, source)?);
            for &(event, target) in machine.row(source) {
                is_passive &= !event.is_send();
                match self.is_shared(event) {
                    true => offer.push((event, self.future(machine, target)?)),
                    false => private.push(event.label()),
                }
            }
            offers.insert((machine.is_marked(source), offer));
        }
        let waits_alike = is_passive && offers.len() == 1;
        if waits_alike {
            self.guarded.extend(private);
        }
        Ok(waits_alike || futures.len() == 1)
    }

    /// Proves that the `early` actions lie in *openings*: what threads do alike before their first action of their own.
    /// Returns the groups of threads that have the same opening.
    fn openings(
        &mut self,
        own: &Parts,
        occurrences: &BTreeMap<Event, Vec<Occurrence>>,
        early: &[Event],
    ) -> Result<Vec<Vec<NodeId>>, Unproved> {
        if early.is_empty() {
            return Ok(Vec::new());
        }
        let (shared, mut openings) = (self.shared, FxHashMap::default());
        for (&thread, machine) in own {
            openings.insert(thread, self.part(machine, 0, |event| shared.contains(&event.label()))?);
        }
        let mut actions: BTreeSet<Event> = early.iter().copied().collect();
        let kinds: BTreeSet<usize> =
            early.iter().flat_map(|event| &occurrences[event]).map(|place| openings[&place.0].0).collect();
        actions.extend(kinds.iter().flat_map(|&kind| self.machines[kind].transitions()).map(|(_, &event, _)| event));
        for event in &actions {
            let place = |&(thread, source, _): &Occurrence| {
                Some((openings[&thread].0, openings[&thread].1.get_index_of(&source)?))
            };
            let first = place(&occurrences[event][0]);
            require(first.is_some() && occurrences[event].iter().all(|other| place(other) == first))?;
        }
        let mut groups = BTreeMap::<usize, Vec<NodeId>>::new();
        for (&thread, machine) in own.iter().filter(|(thread, _)| kinds.contains(&openings[*thread].0)) {
            let ((kind, states), mut exits) = (&openings[&thread], FxHashSet::default());
            for (source, &event, target) in machine.transitions() {
                if !(states.contains(&source) && self.is_shared(event)) {
                    // Each way out of the opening starts at one place, and none leads back.
                    require(!states.contains(&source) || exits.insert(event))?;
                    require(!states.contains(&target) || machine.row(target).is_empty())?;
                }
            }
            groups.entry(*kind).or_default().push(thread);
        }
        Ok(groups.into_values().collect())
    }
}
