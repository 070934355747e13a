//! Whom a new version of a choreography breaks, and in which order to deploy it.
//!
//! In a *mix*, each participant runs its projection of the old version or of the new one, and does nothing if that
//! version lacks it. A mix is *safe* unless one of its runs has a [`Hazard`]. A participant *can stay* if the mix in which
//! it alone is old is safe, and *can go first* if the mix in which it alone is new is safe. A *safe order* lists the
//! participants that changed, so that the mix after each step is safe.
//!
//! ```text
//! old   Client -> Shop: buy; Shop -> Client: ok
//! new   Client -> Shop: buy; { Shop -> Client: ok + Shop -> Client: later }
//! ```
//!
//! With only `Shop` new, `later` can be sent and is never read. So `Client` cannot stay, and `Shop` cannot go first. With
//! only `Client` new, nothing goes wrong. The safe order is `Client`, `Shop`.

mod changes;
mod demands;
mod mix;
mod order;
mod payload;
mod places;
#[cfg(test)]
mod tests;
mod versions;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::action::{Action, Channels, Participant};
use crate::budget::Budget;
use crate::term::{NodeId, Term};
use crate::values::Provenance;
pub use changes::{Detail, Difference};
use mix::{Mix, Mixer};
pub use payload::Misfit;
use versions::Versions;

/// One version of a choreography. It must not be ill-formed.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub term: &'a Term,
    pub values: &'a Provenance,
    /// Whether its verdict holds for all runs. The mix in which everyone runs it then needs no search.
    pub is_proved: bool,
}

/// The result of [`diff`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diff {
    /// Those of the new version in the order of its text, and then those that were removed.
    pub parts: Vec<Part>,
    pub order: Order,
}

/// What the change means for one participant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub participant: Participant,
    pub change: Change,
    /// Empty if nothing changed.
    pub details: Vec<Detail>,
    pub can_stay: Safety,
    pub can_go_first: Safety,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    None,
    /// Its projection, the fields of its messages or the rules that it follows differ.
    Changed,
    Added,
    Removed,
}

/// What is known of a mix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Safety {
    /// No run has a hazard. With a `bound`, that is known only of runs with at most so many messages in flight on a channel.
    Safe {
        bound: Option<usize>,
    },
    Unsafe(Arc<Hazard>),
    Undecided(Doubt),
}

/// Why a mix is neither known to be safe nor to be unsafe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    Budget,
    /// Parallel calls have replies of one name. A version is sound because each reply goes to its own request, but in a
    /// mix messages are known by their names alone.
    SharedReplies,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    /// `bound` is as in [`Safety::Safe`].
    Safe {
        steps: Vec<Participant>,
        bound: Option<usize>,
    },
    /// Each order passes an unsafe mix. This is the hazard of one of those.
    None(Arc<Hazard>),
    Undecided(Doubt),
}

/// A run of a mix that goes wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hazard {
    /// The participants that changed and run the new version.
    pub upgraded: BTreeSet<Participant>,
    pub run: Vec<Action>,
    /// The receive that goes wrong.
    pub receive: Action,
    pub problem: Problem,
    /// The interaction of the new version that is nearest to the cause.
    pub node: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// The message is in flight, and is never read.
    Unread,
    /// The run is at rest, and the receiver has not finished: the message never comes.
    Unsent,
    /// The last step of the run delivers the message, with a payload that its receiver may refuse.
    Payload(Misfit),
}

/// Compares two versions.
pub fn diff(old: Version<'_>, new: Version<'_>, channels: Channels, budget: Budget<'_>) -> Diff {
    let versions = Versions::new([old, new]);
    let size = old.term.nodes().len() + new.term.nodes().len();
    let everyone = versions.alphabet.roles();
    let comparison_budget = budget.share(everyone.len().max(1));
    let mut details: Vec<_> =
        everyone.clone().map(|role| changes::details(&versions, role, &comparison_budget.meter(size))).collect();
    let changed: Mix = everyone.clone().filter(|&role| !details[role].is_empty()).collect();

    // Each mix has a share of its own, so that a hard one leaves the others their answers.
    let share = budget.share(changed.len() + 1);
    let mut mixer = Mixer::new(&versions, changed.clone(), channels);
    let mut known = FxHashMap::<Mix, Safety>::default();
    let mut safety =
        |mix: Mix| known.entry(mix).or_insert_with_key(|mix| mixer.safety(mix, &share.meter(size))).clone();
    let mut parts = Vec::new();
    for role in everyone {
        let participant = versions.alphabet.participant(role).clone();
        let change = match [old, new].map(|version| version.term.participants().contains(&participant)) {
            [false, _] => Change::Added,
            [_, false] => Change::Removed,
            _ if changed.contains(&role) => Change::Changed,
            _ => Change::None,
        };
        let (alone, others) = changed.iter().partition(|&&other| other == role);
        let details = std::mem::take(&mut details[role]);
        parts.push(Part { participant, change, details, can_stay: safety(others), can_go_first: safety(alone) });
    }
    let order = order::find(&mut mixer, known, share, &budget.meter(size * changed.len()));
    Diff { parts, order }
}
