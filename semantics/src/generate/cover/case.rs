//! The single things that a suite can try. Each goal is a set of them.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::action::Channels;
use crate::alphabet::{Event, Label, Role};
use crate::partners::Projections;
use crate::process::{Process, State};
use crate::suite::Goal;
use crate::term::NodeId;

/// With more different inputs than this, their pairs are too many, and only [near](NEAR_INPUTS) ones count.
pub(super) const MANY_INPUTS: usize = 128;

/// Where the inputs are [many](MANY_INPUTS), each is paired with only so many of those before it.
pub(super) const NEAR_INPUTS: usize = 8;

/// Only a component whose own part of the text has at most so many nodes has [fine](Case::is_fine) cases and probes.
pub(super) const MOST_NODES_IF_SMALL: usize = 128;

/// Nodes are [written](crate::Term::written) ones. Of the cases of one loop, a run takes the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Case {
    /// The component takes its part in this interaction.
    Interaction(NodeId),
    /// It takes this transition, outside all threads.
    Transition(State, Event),
    /// A loop that the component can leave goes on for many rounds, each with this input.
    Persistence { of: NodeId, input: NodeId },
    /// Another loop runs its most rounds, each with this input.
    Streak { of: NodeId, input: NodeId },
    /// A loop goes on exactly so many times.
    Rounds(NodeId, Reverse<usize>),
    /// The second input comes directly after the first.
    Next(Label, Label),
    /// The second input comes at any time after the first.
    Later(Label, Label),
    /// All else that may come before this input does so.
    Withheld(NodeId),
    /// A partner that could send this listens to the component instead.
    Patience(Label),
    /// A partner that could send waits for this output instead.
    Awaited(NodeId),
    /// A partner gives this input although it could listen to the component instead.
    Race(Label),
    /// The run takes this branch, in which the component has no part.
    Bypass(NodeId),
    /// The component takes this [traced](is_traced) receive.
    Read(State, Event),
    /// It does so, and its next one is the other.
    Switch(State, Event, Event),
    /// The run ends with this member of the component in this state.
    End(Role, State),
    /// A case of the [search for values](crate::values::search), by its number.
    Value(u32),
}

impl Case {
    /// The goal that it counts for. The others only keep a test in the suite.
    pub(super) fn goal(self) -> Option<Goal> {
        match self {
            Case::Transition(..) => Some(Goal::Transitions),
            Case::Persistence { .. } => Some(Goal::Persistence),
            Case::Rounds(..) => Some(Goal::Rounds),
            Case::Next(..) | Case::Later(..) => Some(Goal::Pairs),
            Case::Withheld(_) => Some(Goal::Withholding),
            Case::Patience(_) => Some(Goal::Patience),
            Case::Interaction(_) | Case::Streak { .. } | Case::Awaited(_) | Case::Race(_) => None,
            Case::Bypass(_) | Case::Read(..) | Case::Switch(..) | Case::End(..) | Case::Value(_) => None,
        }
    }

    /// Whether it goes beyond the goals: by the component's states, where they go by its messages.
    pub(super) fn is_fine(self) -> bool {
        matches!(self, Case::Read(..) | Case::Switch(..) | Case::End(..))
    }

    /// Where in the text a run must go for it, if one place says so.
    pub(super) fn place(self) -> Option<NodeId> {
        match self {
            Case::Interaction(node) | Case::Withheld(node) | Case::Awaited(node) | Case::Rounds(node, _) => Some(node),
            Case::Bypass(node) => Some(node),
            Case::Read(..) | Case::Switch(..) | Case::End(..) | Case::Value(_) => None,
            Case::Persistence { of, .. } | Case::Streak { of, .. } => Some(of),
            Case::Transition(..) | Case::Next(..) | Case::Later(..) | Case::Patience(_) | Case::Race(_) => None,
        }
    }
}

/// What the partners do among themselves does not count.
pub(super) fn is_small(projections: &Projections) -> bool {
    projections.members().iter().map(|&role| projections.of(role).text_size()).sum::<usize>() <= MOST_NODES_IF_SMALL
}

/// Whether a receive counts apart in each state. Among threads it does only if they share a queue, since then the
/// order of delivery decides on the state.
pub(super) fn is_traced(projections: &Projections, state: State, event: Event) -> bool {
    let (alphabet, projection) = (&projections.alphabet, projections.of(projections.alphabet.subject(event)));
    let shares_queue =
        |other: &Event| *other != event && alphabet.channel(other.label()) == alphabet.channel(event.label());
    is_small(projections)
        && !event.is_send()
        && (!projection.is_forked(state)
            || projections.channels == Channels::Fifo && projection.moves(state).iter().any(shares_queue))
}

/// The switches among `cases`, if the traced receive before them is `last`. That is then set to the last of them.
pub(super) fn switches(last: &mut Option<(State, Event)>, cases: &[Case]) -> Vec<Case> {
    let reads =
        cases.iter().filter_map(|case| if let Case::Read(state, event) = *case { Some((state, event)) } else { None });
    reads.filter_map(|read| last.replace(read).map(|(state, event)| Case::Switch(state, event, read.1))).collect()
}

/// The pairs in a sequence of inputs. Each input is paired with the `reach` different ones that last began to occur.
pub(super) fn pairs(inputs: &[Label], reach: usize) -> Vec<Case> {
    let mut cases: Vec<Case> = inputs.windows(2).map(|pair| Case::Next(pair[0], pair[1])).collect();
    let (mut distinct, mut paired) = (Vec::new(), FxHashMap::default());
    for &input in inputs {
        let earlier = paired.insert(input, distinct.len());
        let first = earlier.unwrap_or(0).max(distinct.len().saturating_sub(reach));
        cases.extend(distinct[first..].iter().map(|&before| Case::Later(before, input)));
        if earlier.is_none() {
            distinct.push(input);
        }
    }
    cases
}
