//! A local term with each parallel composition cut down to how it begins and how it may end.
//!
//! Its machine is small however many threads there are, and shows whether the participant can always tell by an action
//! alone that it enters a composition, stays in it, or has left it.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::automaton::Automaton;
use super::local::{Local, Operator, Subterm, operands};
use crate::alphabet::Event;
use crate::budget::{Exhausted, Meter};
use crate::machine::Machine;
use crate::process::Process;

/// Events from this number on stand for an action of a parallel composition.
const THREADED: u32 = 1 << 31;

pub(crate) struct Skeleton {
    machine: Machine<Event>,
    /// What the events from [`THREADED`] on stand for.
    threaded: Vec<Event>,
    /// Every action within a parallel composition.
    inside: FxHashSet<Event>,
    /// No action of a composition, at any depth, can be taken for one outside it or in another instance of it.
    is_delimited: bool,
}

impl Skeleton {
    pub(crate) fn of(local: Subterm, meter: &Meter) -> Result<Skeleton, Exhausted> {
        meter.spend(4 * local.len())?;
        let machine = Machine::reachable((), |_, _| true);
        let mut skeleton = Skeleton { machine, threaded: Vec::new(), inside: FxHashSet::default(), is_delimited: true };
        let mut outline = Local::new();
        skeleton.append(local, &mut outline, meter)?;
        let mut automaton = Automaton::new(outline);
        skeleton.machine = Machine::explore(automaton.initial(), |&state, row| {
            for index in 0..automaton.moves(state).len() {
                row.push((automaton.moves(state)[index], automaton.step(state, index)));
                meter.spend(4 + automaton.take_work())?;
            }
            Ok(automaton.is_accepting(state))
        })?;
        let is_clear =
            |state| skeleton.actions(state).collect::<FxHashSet<_>>().len() == skeleton.machine.row(state).len();
        let is_delimited = skeleton.is_delimited && skeleton.machine.states().all(is_clear);
        Ok(Skeleton { is_delimited, ..skeleton })
    }

    pub(crate) fn is_delimited(&self) -> bool {
        self.is_delimited
    }

    /// Whether it can receive where it may also have ended.
    pub(crate) fn may_wait(&self) -> bool {
        let mut ends = self.machine.states().filter(|&state| self.machine.is_marked(state));
        ends.any(|state| self.actions(state).any(|event| !event.is_send()))
    }

    /// The actions of the parallel compositions, the `wanted` ones, and all that are ever an alternative to either.
    pub(crate) fn rivals(&self, wanted: impl Fn(Event) -> bool) -> FxHashSet<Event> {
        let offers =
            |&state: &usize| self.machine.row(state).iter().any(|&(event, _)| event.0 >= THREADED || wanted(event));
        self.machine
            .states()
            .filter(offers)
            .flat_map(|state| self.actions(state))
            .chain(self.inside.iter().copied())
            .collect()
    }

    fn actions(&self, state: usize) -> impl Iterator<Item = Event> {
        let action = |event: Event| event.0.checked_sub(THREADED).map_or(event, |index| self.threaded[index as usize]);
        self.machine.row(state).iter().map(move |&(event, _)| action(event))
    }

    fn append(&mut self, subterm: Subterm, outline: &mut Local, meter: &Meter) -> Result<(), Exhausted> {
        let start = outline.len();
        if subterm[0].0 == Operator::Parallel {
            self.append_parallel(subterm, outline, meter)?;
        } else {
            outline.push(subterm[0]);
            operands(subterm).try_for_each(|operand| self.append(operand, outline, meter))?;
        }
        outline[start].1 = (outline.len() - start) as u32;
        Ok(())
    }

    /// One of its first actions and then any of its optional last ones, or nothing if all its threads may do nothing.
    fn append_parallel(&mut self, parallel: Subterm, outline: &mut Local, meter: &Meter) -> Result<(), Exhausted> {
        let (mut first, mut last, mut may_be_empty) = (BTreeSet::new(), BTreeSet::new(), true);
        for thread in operands(parallel) {
            let inner = Skeleton::of(thread, meter)?;
            first.extend(inner.actions(0));
            last.extend(
                inner
                    .machine
                    .states()
                    .filter(|&state| inner.machine.is_marked(state))
                    .flat_map(|state| inner.actions(state)),
            );
            may_be_empty &= inner.machine.is_marked(0);
            self.is_delimited &= inner.is_delimited;
            self.inside.extend(
                thread
                    .iter()
                    .filter_map(|&(operator, _)| if let Operator::Act(event) = operator { Some(event) } else { None }),
            );
        }
        let (first_size, last_size) = (1 + first.len() as u32, 1 + last.len() as u32);
        outline.extend([(Operator::Choice, 0), (Operator::Sequence, 2 + first_size + last_size)]);
        self.append_choice(first, outline);
        outline.push((Operator::Repeat, 1 + last_size));
        self.append_choice(last, outline);
        outline.extend(may_be_empty.then_some((Operator::Empty, 1)));
        Ok(())
    }

    fn append_choice(&mut self, actions: BTreeSet<Event>, outline: &mut Local) {
        outline.push((Operator::Choice, 1 + actions.len() as u32));
        for action in actions {
            outline.push((Operator::Act(Event(THREADED + self.threaded.len() as u32)), 1));
            self.threaded.push(action);
        }
    }
}
