//! Projection (Definition 1): a participant's minimal deterministic machine.

mod answering;
mod automaton;
mod determinism;
#[cfg(test)]
mod limit_tests;
mod local;
mod minimise;
mod outline;
mod skeleton;
mod slice;
#[cfg(test)]
mod tests;
mod widen;

pub(crate) use answering::{forgetful, has_memory_to_forget};
pub(crate) use automaton::Automaton;
pub(crate) use determinism::is_deterministic;
pub(crate) use local::{Local, Operator};
pub(crate) use minimise::minimise;
pub(crate) use skeleton::Skeleton;
pub use slice::{Slice, slices};
pub(crate) use slice::{local_in, local_of, locals};
pub(crate) use widen::{Widening, widen, widen_thread};

use std::ops::Range;

use crate::action::Participant;
use crate::alphabet::Event;
use crate::budget::{Budget, Exhausted, Meter, SIZE_LIMIT};
use crate::count::Count;
use crate::machine::Machine;
use crate::process::{Process, State};

/// A machine is built up to so many times its limit, since minimisation may still bring it under that.
const STATES_BUILT_PER_STATE_KEPT: usize = 2;

/// A machine that is not built, because of its size.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the machine of `{participant}` is too large to build: {}", self.size())]
pub struct MachineTooLarge {
    /// Whose machine it is.
    pub participant: Participant,
    /// A lower bound on its states, if one over the limit is known.
    pub(crate) states: Option<Count>,
}

impl MachineTooLarge {
    fn size(&self) -> String {
        let limit = Count::from(SIZE_LIMIT);
        match &self.states {
            Some(states) => format!(
                "its parallel threads interleave into at least {states} states, and the limit is {limit}. \
                 Put some of the threads in sequence, or have fewer of them"
            ),
            None => format!(
                "building it passes the limit of {limit} states or the budget for their transitions. \
                 Have fewer parallel threads or optional parts, or split the protocol"
            ),
        }
    }
}

/// The projection on the participant whose slice this is. Its marked states are the accepting ones.
pub fn project(participant: &Participant, slice: &Slice, budget: Budget) -> Result<Machine, MachineTooLarge> {
    let too_large = |states| MachineTooLarge { participant: participant.clone(), states };
    let mut automaton = Automaton::new(slice.local.clone());
    let least = local::least_states(&slice.local);
    // A machine without interleaving is no larger than the text, and is never refused for its length.
    let limit = SIZE_LIMIT.max(slice.local.len() + 1);
    if least > Count::from(limit) {
        return Err(too_large(Some(least)));
    }
    let everything = |automaton: &Automaton, state| 0..automaton.moves(state).len();
    let machine = unfold(&mut automaton, everything, limit, &budget.meter(slice.local.len()));
    Ok(machine.map_err(|Exhausted| too_large(None))?.relabel(|event| slice.actions[event.0 as usize].clone()))
}

/// The minimal machine for the moves that `keep` selects in each state.
pub(crate) fn unfold(
    automaton: &mut Automaton,
    keep: impl Fn(&Automaton, State) -> Range<usize>,
    limit: usize,
    meter: &Meter,
) -> Result<Machine<Event>, Exhausted> {
    let mut states = 0;
    let machine = Machine::explore(automaton.initial(), |&state, row| {
        states += 1;
        for index in keep(automaton, state) {
            row.push((automaton.moves(state)[index], automaton.step(state, index)));
            meter.spend(4 + automaton.take_work())?;
        }
        if states > STATES_BUILT_PER_STATE_KEPT * limit { Err(Exhausted) } else { Ok(automaton.is_accepting(state)) }
    })?;
    Some(minimise(&machine)).filter(|minimal| minimal.states().len() <= limit).ok_or(Exhausted)
}
