//! What the values so far say about the messages to come: which may be sent, which are owed, and when.

use std::sync::Arc;
use std::time::Duration;

use super::computing::Viewer;
use super::walk::{Explorer, Goal};
use super::{Reply, Tracker};
use crate::action::{Interaction, Participant};
use crate::values::mismatch::{Mismatch, Problem, Violation};
use crate::values::statement::Span;

/// The times of a message, counted from its sender's previous send or receive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    pub after: Option<Duration>,
    pub within: Option<Duration>,
    /// `after restart`.
    pub restarts: bool,
}

/// What a participant must still do, as far as values decide that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Duty {
    /// Nothing that its projection does not already say.
    None,
    /// A condition leaves it no way but to send.
    Send,
    /// An expression on its way has no value. This is the whole reason.
    Undefined(Box<Mismatch>),
}

impl Tracker {
    /// Whether the text has an `if` or a `for`.
    pub fn has_conditions(&self) -> bool {
        self.layout.has_conditions
    }

    /// Whether the text has anything to evaluate.
    pub fn has_expressions(&self) -> bool {
        self.layout.has_expressions
    }

    /// The participants at the boundary that evaluate a statement, or compute a field that they send.
    pub fn evaluators(&self) -> impl Iterator<Item = &Participant> {
        self.layout.evaluators.iter().map(|&party| &self.layout.parties[party])
    }

    /// The messages that `who` sends across the boundary.
    pub fn sends_of<'a>(&'a self, who: &'a Participant) -> impl Iterator<Item = &'a Arc<Interaction>> {
        self.layout.labels.iter().filter(move |message| message.from == *who)
    }

    /// Why the values so far rule out that this message is sent now, if they do.
    pub fn ruling(&self, interaction: &Interaction) -> Option<Box<Mismatch>> {
        if !self.has_conditions() {
            return None;
        }
        let label = self.layout.labels.get_index_of(interaction)?;
        let sending = self.sending(label, None);
        Some(Mismatch::of_message(interaction, sending.ways[0].node, *sending.obstruction?))
    }

    /// The times of a message that may come next. Where it may stand at several places, they are the most lenient.
    pub fn bounds(&self, interaction: &Interaction, reply: Option<Reply<'_>>) -> Bounds {
        let timings = &self.layout.provenance.fields.timings;
        let label = self.layout.labels.get_index_of(interaction);
        let is_timed =
            |&label: &usize| self.layout.crossings[label].nodes.iter().any(|node| timings.contains_key(node));
        let Some(label) = label.filter(is_timed) else { return Bounds::default() };
        let sending = self.sending(label, reply);
        let of_ways = sending.possible().iter().map(|way| {
            let Some(timing) = timings.get(&way.node) else { return Bounds::default() };
            let evaluate = |span: &Option<Span>| {
                let Span { amount, in_seconds } = span.as_ref()?;
                let amount =
                    way.expectation.timing.scope(self.past().payloads(), false, |scope| scope.evaluate(amount));
                Duration::try_from_secs_f64(amount.ok()?.as_f64()?.max(0.0) / if *in_seconds { 1.0 } else { 1e3 }).ok()
            };
            Bounds { after: evaluate(&timing.after), within: evaluate(&timing.within), restarts: timing.restarts }
        });
        let lenient = |a: Bounds, b: Bounds| Bounds {
            after: a.after.min(b.after),
            within: a.within.zip(b.within).map(|(a, b)| a.max(b)),
            restarts: a.restarts && b.restarts,
        };
        of_ways.reduce(lenient).unwrap_or_default()
    }

    /// What `who` must do with the messages that it has been given so far.
    pub fn duty(&self, who: &Participant) -> Duty {
        let layout = &*self.layout;
        let party = if layout.has_expressions { layout.parties.get_index_of(who) } else { None };
        let Some((party, hypotheses)) = party.and_then(|party| Some((party, self.state.certain(party)?))) else {
            return Duty::None;
        };
        let mut explorer = Explorer::new(Viewer { layout, party, past: self.past() });
        let ends: Vec<_> =
            hypotheses.iter().flat_map(|it| explorer.run(layout.term().root(), it.clone(), Goal::Finish)).collect();
        let own_sends = explorer.obstacles.iter().filter_map(|&node| Some((node, layout.term().interaction(node)?)));
        let own_sends: Vec<_> = own_sends.filter(|(_, interaction)| interaction.from == *who).collect();
        if let Some(undefined) = explorer.undefined.take() {
            let any = layout.labels.iter().find(|interaction| interaction.involves(who));
            let place = undefined.place.unwrap_or(layout.term().root());
            return any.map_or(Duty::None, |it| Duty::Undefined(Mismatch::of_message(it, place, *undefined)));
        }
        if explorer.is_lossy || explorer.may_rest || ends.iter().any(|end| end.hypothesis.inbox.is_empty()) {
            return Duty::None;
        }
        let undefined: Option<Vec<_>> = own_sends.iter().map(|(_, it)| self.undefined_field(it)).collect();
        match undefined.and_then(|all| all.into_iter().next()) {
            Some(mismatch) => Duty::Undefined(mismatch),
            None if self.has_conditions() && !own_sends.is_empty() => Duty::Send,
            None => Duty::None,
        }
    }

    /// Why no payload can be right for this message, since a field that is computed has no value.
    fn undefined_field(&self, interaction: &Arc<Interaction>) -> Option<Box<Mismatch>> {
        let sending = self.sending(self.layout.labels.get_index_of(interaction)?, None);
        let undefined = |way: &super::walk::Arrival| {
            let violation: Violation = way.expectation.pattern.as_ref()?.undefined(&self.records)?;
            Some(Mismatch::of_message(interaction, way.node, violation))
        };
        sending.possible().iter().map(undefined).collect::<Option<Vec<_>>>()?.pop()
    }
}

impl Mismatch {
    /// For a fault that lies in no one field.
    pub(super) fn of_message(interaction: &Interaction, node: crate::term::NodeId, violation: Violation) -> Box<Self> {
        Box::new(Mismatch {
            interaction: interaction.clone(),
            node: violation.place.unwrap_or(node),
            path: Vec::new(),
            problem: Problem::Rule(Box::new(violation)),
            actual: None,
            earlier: None,
            wrong_fields: 1,
        })
    }
}
