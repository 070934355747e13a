//! From a faulty run to its cause.
//!
//! The run is read twice: as the choreography has it, and as the participant at fault has it from its own actions
//! alone. The construct at fault is the one at which the two readings part.

mod parting;

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::problem::Finding;
use super::report::{Cause, Fault, Symptom};
use crate::action::Participant;
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::deciders::deciders;
use crate::language::{Events, Language, Preference};
use crate::term::{Form, NodeId, Step, Term};
use parting::Parting;

pub(super) struct Blame<'a> {
    term: &'a Term,
    alphabet: Rc<Alphabet>,
    whole: Language,
    own: FxHashMap<Role, Language>,
    deciders: FxHashMap<NodeId, Vec<Participant>>,
}

impl<'a> Blame<'a> {
    pub(super) fn new(term: &'a Term, alphabet: &Rc<Alphabet>) -> Self {
        let whole = Language::new(term, alphabet, Events::Located);
        Blame { term, alphabet: alphabet.clone(), whole, own: FxHashMap::default(), deciders: FxHashMap::default() }
    }

    pub(super) fn fault(&mut self, finding: &Finding, meter: &Meter) -> Result<Fault, Exhausted> {
        let fault = self.explain(finding, meter)?;
        let blames_decider = fault.cause == Cause::Uninformed
            && fault.symptom == Symptom::Unspecified
            && self.deciders(fault.at) == std::slice::from_ref(fault.culprit.action.subject());
        match blames_decider.then(|| self.decided_first(finding, meter)).transpose()?.flatten() {
            Some(reordered) => self.explain(&reordered, meter),
            None => Ok(fault),
        }
    }

    fn deciders(&mut self, node: NodeId) -> &[Participant] {
        self.deciders.entry(node).or_insert_with(|| deciders(self.term, node))
    }

    /// The run with its last send brought forward, up to where another participant leaves the choreography. When a
    /// decider's send clashes with what another did before, the other one is at fault.
    fn decided_first(&mut self, finding: &Finding, meter: &Meter) -> Result<Option<Finding>, Exhausted> {
        for mut trace in brought_forward(&finding.trace, &self.alphabet) {
            let allowed = self.whole.read(&trace, Preference::default(), meter)?.0.len();
            let is_other = |&&event: &&Event| self.alphabet.subject(event) != self.alphabet.subject(finding.event);
            let is_decided = trace[..allowed].iter().rfind(|event| !is_other(event)) == Some(&finding.event);
            if let Some(&event) = trace.get(allowed).filter(|event| is_decided && is_other(event)) {
                trace.truncate(allowed + 1);
                return Ok(Some(Finding { symptom: Symptom::Unspecified, trace, event }));
            }
        }
        Ok(None)
    }

    fn explain(&mut self, finding: &Finding, meter: &Meter) -> Result<Fault, Exhausted> {
        let Finding { symptom, ref trace, event } = *finding;
        let (term, alphabet) = (self.term, self.alphabet.clone());
        let role = alphabet.subject(event);
        let readable = trace.len() - usize::from(symptom == Symptom::Unspecified);
        let (mut nodes, residual) =
            self.whole.read_some_way(&trace[..readable], Preference { ending: true, like: &[] }, meter)?;

        let own = || trace.iter().zip(&nodes).filter(|&(&event, _)| alphabet.subject(event) == role);
        let actual: Vec<NodeId> = own().map(|(_, &node)| node).collect();
        let mut word: Vec<Event> = own().map(|(&event, _)| event).collect();
        word.extend((symptom != Symptom::Stuck).then_some(event));
        let language = self.own.entry(role).or_insert_with(|| Language::new(term, &alphabet, Events::Of(role)));
        let (believed, _) =
            language.read_some_way(&word, Preference { ending: symptom == Symptom::Stuck, like: &actual }, meter)?;

        let due = self.whole.due(residual, Some(role));
        let agreed = actual.iter().zip(&believed).take_while(|(a, b)| a == b).count();
        let mut parting = Parting {
            agreed: actual[..agreed].last().copied(),
            believed: believed.get(agreed).copied(),
            actual: actual.get(agreed).copied().or(due.map(|(_, node)| node)),
        };
        // A stuck run lacks an event of this reading, which need not be the reading that the search had.
        let (event, node) = match symptom {
            Symptom::Stuck => self.whole.due(residual, None).filter(|&(e, _)| alphabet.subject(e) == role).or(due),
            _ => believed.last().map(|&node| (event, node)),
        }
        .unwrap_or_else(|| (event, self.occurrence(event)));
        if parting.believed.is_none() {
            parting.actual = parting.actual.or((symptom == Symptom::Stuck).then_some(node));
        }
        let in_flight = self.in_flight(trace, &nodes, event);

        let (cause, at) = match (symptom, self.confusion(&parting)) {
            (Symptom::Waiting, _) => (Cause::OpenEnded, parting.decision(term, alphabet.participant(role), &nodes)),
            (_, Some((first, second))) => (Cause::Confusion { other: first }, second),
            (Symptom::Unspecified, _) if !event.is_send() => {
                let sent = in_flight.iter().copied().find(|&sent| alphabet.label_at(sent) == Some(event.label()));
                let overtaken = due.map(|(event, node)| self.step(event, node));
                (Cause::Overtaking { overtaken, fifo_cures: false }, sent.unwrap_or(node))
            }
            (Symptom::Stuck, _) if !event.is_send() => (Cause::Blocked { by: in_flight.first().copied() }, node),
            _ => {
                let decision = parting.decision(term, alphabet.participant(role), &nodes);
                let deciders = self.deciders(decision).to_vec();
                let contested = deciders.len() > 1 && deciders.contains(alphabet.participant(role));
                (if contested { Cause::NoSingleDecider { deciders } } else { Cause::Uninformed }, decision)
            }
        };
        if symptom == Symptom::Unspecified {
            nodes.push(if matches!(cause, Cause::Overtaking { .. }) { at } else { node });
        }
        let run = trace.iter().zip(nodes).map(|(&event, node)| self.step(event, node)).collect();
        Ok(Fault { cause, symptom, at, culprit: self.step(event, node), run })
    }

    /// The outermost parallel composition or loop at the end of `trace`, or else its innermost choice.
    pub(super) fn construct_at_end(&mut self, trace: &[Event], meter: &Meter) -> NodeId {
        let term = self.term;
        let last = match self.whole.read_some_way(trace, Preference::default(), meter) {
            Ok((nodes, _)) => nodes.last().copied(),
            Err(Exhausted) => trace.last().map(|&event| self.occurrence(event)),
        };
        let around = || term.ancestors(last.unwrap_or(term.root()));
        let spreads = |node: &NodeId| term.form(*node) == Form::Parallel || term.is_cycle(*node);
        around().filter(spreads).last().or_else(|| around().find(|&node| term.is_decision(node))).unwrap_or(term.root())
    }

    /// The fault without its cause, for when even reading the run exceeds the budget.
    pub(super) fn unexplained(&self, finding: &Finding) -> Fault {
        let at = self.occurrence(finding.event);
        let run = finding.trace.iter().map(|&event| Step { action: self.alphabet.action(event), node: None }).collect();
        let cause = if finding.symptom == Symptom::Waiting { Cause::OpenEnded } else { Cause::Uninformed };
        Fault { cause, symptom: finding.symptom, at, culprit: self.step(finding.event, at), run }
    }

    fn step(&self, event: Event, node: NodeId) -> Step {
        Step { action: self.alphabet.action(event), node: Some(node) }
    }

    fn occurrence(&self, event: Event) -> NodeId {
        self.term.nodes().find(|&node| self.alphabet.label_at(node) == Some(event.label())).unwrap_or(self.term.root())
    }

    /// The interactions whose messages are sent but unread on the channel of `event`, oldest first.
    fn in_flight(&self, trace: &[Event], nodes: &[NodeId], event: Event) -> Vec<NodeId> {
        let channel = self.alphabet.channel(event.label());
        let mut unread = Vec::new();
        for (event, &node) in trace.iter().zip(nodes).filter(|(e, _)| self.alphabet.channel(e.label()) == channel) {
            if event.is_send() {
                unread.push(node);
            } else if let Some(oldest) = unread.iter().position(|&sent| sent == node) {
                unread.remove(oldest);
            }
        }
        unread
    }

    /// Two equal interactions in different threads, one taken for the other.
    fn confusion(&self, parting: &Parting) -> Option<(NodeId, NodeId)> {
        let (a, b) = (parting.believed?, parting.actual?);
        let parallel = self.term.form(self.term.common_ancestor(a, b)) == Form::Parallel;
        (parallel && self.alphabet.label_at(a) == self.alphabet.label_at(b)).then_some((a.min(b), a.max(b)))
    }
}

/// Two runs with the events of `trace`, whose last is a send. In one that comes right after its sender's previous
/// action, and in the other after nothing but its causes.
fn brought_forward(trace: &[Event], alphabet: &Alphabet) -> Vec<Vec<Event>> {
    let Some((&send, earlier)) = trace.split_last() else { return Vec::new() };
    let sender = alphabet.subject(send);
    let at = earlier.iter().rposition(|&event| alphabet.subject(event) == sender).map_or(0, |own| own + 1);
    let mut in_flight = FxHashMap::<Event, VecDeque<usize>>::default();
    let mut origins = vec![None; earlier.len()];
    for (index, &event) in earlier.iter().enumerate() {
        match event.is_send() {
            true => in_flight.entry(event).or_default().push_back(index),
            false => origins[index] = in_flight.entry(event.dual()).or_default().pop_front(),
        }
    }
    // Per role: before which index its events are causes.
    let mut horizons = vec![0; alphabet.roles().len()];
    horizons[sender] = at;
    for (index, &event) in earlier.iter().enumerate().rev() {
        if let Some(origin) = origins[index]
            && index < horizons[alphabet.subject(event)]
        {
            horizons[alphabet.partner(event)] = horizons[alphabet.partner(event)].max(origin + 1);
        }
    }
    let (causes, others): (Vec<_>, Vec<_>) =
        earlier.iter().enumerate().partition(|&(index, &event)| index < horizons[alphabet.subject(event)]);
    let causes_first = causes.into_iter().chain([(at, &send)]).chain(others).map(|(_, &event)| event).collect();
    vec![[&earlier[..at], &[send], &earlier[at..]].concat(), causes_first]
}
