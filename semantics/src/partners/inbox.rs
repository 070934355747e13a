//! The messages that have come for one participant and that it has not read.

use smallvec::{Array, SmallVec};

use crate::action::Channels;
use crate::alphabet::{Alphabet, Label};

/// Adds a message. An inbox is sorted by label for bags, and for queues by sender and then by age. So two inboxes are
/// equal if they differ only in an order that their owner cannot see.
pub(crate) fn post<A: Array<Item = Label>>(
    inbox: &mut SmallVec<A>,
    label: Label,
    alphabet: &Alphabet,
    channels: Channels,
) {
    let index = inbox.partition_point(|&other| match channels {
        Channels::Bag => other <= label,
        Channels::Fifo => alphabet.channel(other) <= alphabet.channel(label),
    });
    inbox.insert(index, label);
}

/// The positions of the messages that no older one is in front of: in a bag a copy, and in a queue any from that sender.
pub(crate) fn fronts(inbox: &[Label], alphabet: &Alphabet, channels: Channels) -> impl Iterator<Item = usize> {
    (0..inbox.len()).filter(move |&index| {
        let is_in_front = |&older: &Label| match channels {
            Channels::Bag => older == inbox[index],
            Channels::Fifo => alphabet.channel(older) == alphabet.channel(inbox[index]),
        };
        !inbox[..index].iter().rev().any(is_in_front)
    })
}
