//! What a [scheduler](super::scheduler) tells the driver.

use std::sync::Arc;

use crate::action::Interaction;
use crate::suite::Hold;

/// What the driver should do next. In all but the last three, it hands each output to `observe` and asks again.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cue {
    /// Hold the message back, then deliver it. Outputs that leave this cue as it is do not put it off.
    Deliver {
        message: Arc<Interaction>,
        hold: Hold,
    },
    /// Wait patiently for the component to move first, then end the wait. Silence is no fault, and outputs
    /// that leave this cue as it is do not put it off.
    Listen,
    /// The component must send something.
    Await,
    /// The component may send more, or be finished.
    MayEnd,
    /// The test has succeeded, and the component may send nothing more.
    Over,
    /// The test has succeeded in a protocol that never ends. Nothing further is judged.
    GoalsMet,
    Inconclusive(String),
}

/// Why an output is not accepted. The session stays as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The projections do not allow it, given the messages delivered so far.
    Unexpected,
    Inconclusive(String),
}
