//! What it takes to word a fault of one choreography, and to write its repairs.

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::calls::Calls;
use gchor_semantics::values::Fields;
use gchor_semantics::{Cause, Channels, Fault, Interaction, Participant, Term};

use crate::db::Db;
use crate::notations::Writer;
use crate::queries::{self, Choreography};
use crate::words::listed;

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) term: &'a Term,
    pub(super) fields: &'a Fields,
    pub(super) writer: Writer<'a>,
    pub(super) calls: &'a Calls,
    pub(super) channels: Channels,
    pub(super) names: Names<'a>,
}

impl<'a> Context<'a> {
    pub(super) fn new(db: &'a dyn Db, choreography: Choreography<'a>) -> Self {
        Self::with_calls(db, choreography, queries::calls(db, choreography))
    }

    pub(super) fn with_calls(db: &'a dyn Db, choreography: Choreography<'a>, calls: &'a Calls) -> Self {
        let writer = choreography.entry(db).writer(choreography.text(db));
        let (channels, names) = (queries::channels(db, choreography), Names::new(db, choreography));
        Self { term: writer.term, fields: &choreography.entry(db).lowered.fields, writer, calls, channels, names }
    }
}

/// What a reader calls the participants: after `participant A as Shop` in a diagram, `A` is nowhere in the picture.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a>(&'a BTreeMap<Participant, String>);

impl<'a> Names<'a> {
    pub(crate) fn new(db: &'a dyn Db, choreography: Choreography<'a>) -> Self {
        Self(&choreography.entry(db).shown)
    }

    /// Two that are shown alike keep the names that tell them apart.
    pub(crate) fn of<'p>(self, participant: &'p Participant) -> &'p str
    where
        'a: 'p,
    {
        match self.0.get(participant) {
            Some(shown) if self.0.values().filter(|&other| other == shown).count() == 1 => shown,
            _ => participant.as_str(),
        }
    }

    pub(super) fn listed<'p>(self, participants: impl IntoIterator<Item = &'p Participant>) -> String
    where
        'a: 'p,
    {
        listed(&Vec::from_iter(participants.into_iter().map(|participant| self.of(participant))))
    }

    /// `fault` with the shown names in its steps. It serves for wording only.
    pub(crate) fn in_steps(self, fault: &Fault) -> Fault {
        let mut fault = fault.clone();
        if self.0.is_empty() {
            return fault;
        }
        let overtaken = match &mut fault.cause {
            Cause::Overtaking { overtaken, .. } => overtaken.as_mut(),
            _ => None,
        };
        for step in fault.run.iter_mut().chain([&mut fault.culprit]).chain(overtaken) {
            let Interaction { from, to, message } = &*step.action.interaction;
            step.action.interaction = Arc::new(Interaction::new(self.of(from), self.of(to), message.as_str()));
        }
        fault
    }
}
