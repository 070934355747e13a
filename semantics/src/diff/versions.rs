//! Two versions of a choreography, with one numbering of their participants, messages and payloads.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Version;
use super::payload::{self, Payload};
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::projection::{Local, local_of};
use crate::term::{Interner, NodeId};

/// Which of the two versions. It indexes the pairs in this module.
pub(super) type Side = usize;
/// The version that is being replaced.
pub(super) const OLD: Side = 0;
/// The version that replaces it.
pub(super) const NEW: Side = 1;

/// A message with one payload. `"200"(id: int)` and `"200"(items: list)` are two variants of one label.
pub(super) type Variant = usize;

pub(super) struct Versions<'a> {
    pub(super) both: [Version<'a>; 2],
    pub(super) alphabet: Rc<Alphabet>,
    variants: Interner<(Label, Payload)>,
    /// By side and role: the interactions that it takes part in, in the order of the text.
    occurrences: [Vec<Vec<Occurrence>>; 2],
}

/// One participant's half of an interaction in the text.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub(super) node: NodeId,
    pub(super) event: Event,
    pub(super) variant: Variant,
}

impl<'a> Versions<'a> {
    pub(super) fn new(both: [Version<'a>; 2]) -> Self {
        let mut alphabet = Alphabet::new(both[NEW].term);
        alphabet.include(&Alphabet::new(both[OLD].term));
        let mut variants = Interner::default();
        let occurrences = both.map(|Version { term, values, .. }| {
            let mut payloads: FxHashMap<NodeId, Payload> = payload::of_messages(values);
            let mut by_role = vec![Vec::new(); alphabet.roles().len()];
            for (node, interaction) in term.interactions(term.root()) {
                let label = alphabet.intern(interaction);
                let (variant, _) = variants.insert_full((label, payloads.remove(&node).unwrap_or_default()));
                for event in [label.send(), label.receive()] {
                    by_role[alphabet.subject(event)].push(Occurrence { node, event, variant });
                }
            }
            by_role
        });
        Self { both, alphabet: Rc::new(alphabet), variants, occurrences }
    }

    pub(super) fn occurrences(&self, side: Side, role: Role) -> &[Occurrence] {
        &self.occurrences[side][role]
    }

    pub(super) fn payload(&self, variant: Variant) -> &Payload {
        &self.variants[variant].1
    }

    /// The local term of `role`, in which `event_of` names each action.
    pub(super) fn local(&self, side: Side, role: Role, event_of: impl Fn(&Occurrence) -> Event) -> Local {
        let events: Vec<_> = self.occurrences(side, role).iter().map(|it| (it.node, event_of(it))).collect();
        local_of(self.both[side].term, &events)
    }
}
