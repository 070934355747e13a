//! Work that takes long, and that one test of a suite does for all. The first test that gets there claims it.
//!
//! Which test that is depends on the program's own choices, so it cannot be planned. A test that is run alone is the first
//! to get anywhere, so its failure repeats.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use gchor_semantics::calls::Failure;
use gchor_semantics::{Interaction, NodeId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    /// A full watch after a failing reply that is the last that the program gets, as it may retry after a pause.
    WatchAfterFailure { request: Option<Arc<Interaction>>, reply: Arc<Interaction>, way: Option<Failure> },
    /// A full watch for a reply that must not come, in a run whose last message is this.
    WatchAfterNoReply(Option<NodeId>),
    /// A full watch after any other run.
    Watch,
    /// A full watch after a run whose last message is this.
    WatchAtEnd(Option<NodeId>),
    /// A run for each way to fail of the `fails` at this written place.
    WaysToFail(NodeId),
}

/// Each claim with the name of its test.
#[derive(Default)]
pub(super) struct Claims(Mutex<HashMap<Claim, String>>);

impl Claims {
    /// Whether `test` has the claim. It keeps it when it is run again.
    pub(super) fn grant(&self, claim: Claim, test: &str) -> bool {
        let mut owners = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        owners.entry(claim).or_insert_with(|| test.to_owned()) == test
    }
}
