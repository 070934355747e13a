//! Partners that follow the machines of a test, which have made all their choices (Definition 4).

use super::candidate::{Candidate, Urgency};
use crate::alphabet::Event;
use crate::observer::{Belief, Observer};
use crate::suite::Hold;

/// First all that the component cannot see, then the sends that it can read, and then the other sends.
pub(super) fn candidates(observer: &Observer, belief: &Belief) -> Vec<Candidate> {
    let mut events: Vec<Event> = observer.outside_moves(belief).iter().map(|next| next.event).collect();
    events.sort_by_cached_key(|&event| match observer.is_input(event) {
        false => 0,
        true if observer.may_read(belief, event.label()) => 1,
        true => 2,
    });
    events.into_iter().map(|event| Candidate { event, urgency: Urgency::Due, hold: Hold::Brief }).collect()
}
