//! Something that a partner could do now.

use crate::alphabet::Event;
use crate::suite::Hold;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) event: Event,
    pub(crate) urgency: Urgency,
    /// Counts only for a send to the component.
    pub(crate) hold: Hold,
}

/// How sure a partner is of an action, from most to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Urgency {
    /// The delivery that is next in the scenario, or any move of a test machine.
    Due,
    /// A planned delivery whose turn has passed.
    Overdue,
    /// A send that the component's choices have made necessary.
    Unplanned,
    /// A planned delivery whose turn has not come.
    Early,
    /// A receive that the plan has after one that is still missing.
    Reordered,
    /// A planned send of a partner that would rather hear something first.
    Impatient,
    /// An unplanned send that can wait.
    LastResort,
}

impl Urgency {
    /// Whether the plan has the action at about this point.
    pub(super) fn is_planned_now(self) -> bool {
        matches!(self, Urgency::Due | Urgency::Overdue | Urgency::Reordered)
    }

    /// Whether the partner sends without wanting to hear anything first.
    pub(super) fn is_firm(self) -> bool {
        self <= Urgency::Early
    }
}
