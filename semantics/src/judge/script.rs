//! A test as one deterministic machine over what can be seen from outside, for harnesses that have no judge.

use std::sync::Arc;

use super::Cue;
use crate::action::Interaction;

/// All that a [`Session`](super::Session) can do, as plain data.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    /// It starts in the first.
    pub states: Vec<ScriptState>,
}

/// A state of a [`Script`].
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScriptState {
    pub cue: Cue,
    /// The state after the delivery of a [`Cue::Deliver`], or after the wait of a [`Cue::Listen`].
    pub next: Option<usize>,
    /// Each output that is allowed here, with the state after it. Any other is a fault.
    pub hears: Vec<(Arc<Interaction>, usize)>,
}

/// The component has too many orders in which to send.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the component may send in so many orders that the test has too many states to write down")]
pub struct ScriptTooLarge;
