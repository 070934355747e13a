//! Verdicts and faults.

use std::fmt;

use crate::action::Participant;
use crate::term::{NodeId, Step, Term};

/// What a check says of a choreography, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// No run has a fault.
    WellFormed,
    /// Some run is waiting, and none is worse.
    OpenEnded,
    /// The budget ran out.
    Undecided,
    /// Some run is unspecified or stuck.
    IllFormed,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Verdict {
    /// Its name in reports, such as `well-formed`.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::WellFormed => "well-formed",
            Verdict::OpenEnded => "open-ended",
            Verdict::Undecided => "undecided",
            Verdict::IllFormed => "ill-formed",
        }
    }
}

/// How far the verdict is established.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// It holds for all runs.
    Exhaustive,
    /// It holds for the runs within [`LOOP_BOUND`](crate::LOOP_BOUND).
    Bounded,
    /// The budget ran out in this construct.
    Abandoned(NodeId),
}

/// Why the runs were too many for the budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// Two threads hold these equal interactions, and may not be interchangeable there.
    SharedMessage { first: NodeId, second: NodeId },
    /// Two threads send these interactions on one fifo channel, and the order in which they do may matter.
    SharedQueue { first: NodeId, second: NodeId },
    /// In a loop, some participants can run ahead of others without limit.
    RunningAhead,
    /// A participant cannot tell from its messages alone where its threads begin or end.
    UndelimitedThreads,
    /// Many choices stay open at once, since parts are optional or branches begin alike.
    OpenChoices,
}

impl Obstacle {
    /// The two interactions, if threads share something.
    pub(super) fn interactions(self) -> Option<(NodeId, NodeId)> {
        match self {
            Obstacle::SharedMessage { first, second } | Obstacle::SharedQueue { first, second } => {
                Some((first, second))
            }
            Obstacle::RunningAhead | Obstacle::UndelimitedThreads | Obstacle::OpenChoices => None,
        }
    }
}

/// The result of a [`check`](crate::check()).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The worst that was established.
    pub verdict: Verdict,
    /// For which runs the verdict holds.
    pub extent: Extent,
    /// In the order of the text.
    pub faults: Vec<Fault>,
    /// The cause, if the verdict is undecided.
    pub obstacle: Option<Obstacle>,
}

/// How a run shows a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symptom {
    /// Its last step takes it outside the choreography.
    Unspecified,
    /// It comes to rest before the choreography is complete.
    Stuck,
    /// It is complete, but a participant could still receive.
    Waiting,
}

/// A faulty run, and what in the text is to blame for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Why the run can happen.
    pub cause: Cause,
    /// What is wrong with the run.
    pub symptom: Symptom,
    /// The smallest construct at fault.
    pub at: NodeId,
    /// The action that is out of place, missing or awaited, where its subject believes it to be.
    pub culprit: Step,
    /// A run of the projections, from the start.
    pub run: Vec<Step>,
}

/// What in the text lets a run go wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Each of these participants decides the choice or loop for itself.
    NoSingleDecider { deciders: Vec<Participant> },
    /// What the culprit must send depends on a choice or loop that it does not hear of.
    Uninformed,
    /// The interaction's message can be read ahead of an action that should come first.
    Overtaking { overtaken: Option<Step>, fifo_cures: bool },
    /// The interaction can be taken for an equal one in another thread.
    Confusion { other: NodeId },
    /// The interaction's message is stuck in a fifo channel behind that of another thread.
    Blocked { by: Option<NodeId> },
    /// The culprit cannot know that the choice or loop holds nothing more for it.
    OpenEnded,
}

impl Fault {
    /// Whether it makes the choreography ill-formed.
    pub fn is_error(&self) -> bool {
        self.symptom != Symptom::Waiting
    }

    /// Whether reporting `self` makes it pointless to report `other` as well.
    pub(super) fn subsumes(&self, other: &Fault, term: &Term) -> bool {
        let same_subject = self.culprit.action.subject() == other.culprit.action.subject();
        let about_everyone = |fault: &Fault| matches!(fault.cause, Cause::NoSingleDecider { .. });
        term.written(self.at) == term.written(other.at) && (same_subject || about_everyone(self))
    }
}
