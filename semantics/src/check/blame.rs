//! From a faulty run to its cause.
//!
//! The run is read twice: as the choreography has it, and as the participant at fault has it from its own actions
//! alone. The construct at fault is the one at which the two readings part.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::search::Finding;
use super::{Cause, Fault, Symptom};
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::deciders::deciders;
use crate::language::{Events, Language, Preference};
use crate::term::{Construct, NodeId, Step, Term};

pub(super) struct Blame<'a> {
    term: &'a Term,
    alphabet: Rc<Alphabet>,
    whole: Language,
    own: FxHashMap<Role, Language>,
}

/// The first place at which a participant is somewhere else than it believes.
struct Parting {
    /// The participant's interaction before that.
    agreed: Option<NodeId>,
    believed: Option<NodeId>,
    actual: Option<NodeId>,
}

impl<'a> Blame<'a> {
    pub(super) fn new(term: &'a Term, alphabet: &Rc<Alphabet>) -> Self {
        let whole = Language::new(term, alphabet, Events::Located);
        Blame { term, alphabet: alphabet.clone(), whole, own: FxHashMap::default() }
    }

    pub(super) fn fault(&mut self, finding: &Finding, meter: &Meter) -> Result<Fault, Exhausted> {
        let fault = self.explain(finding, meter)?;
        let blames_decider = fault.cause == Cause::Uninformed
            && fault.symptom == Symptom::Unspecified
            && deciders(self.term, fault.at) == [fault.culprit.action.subject().clone()];
        match blames_decider.then(|| self.decided_first(finding, meter)).transpose()?.flatten() {
            Some(reordered) => self.explain(&reordered, meter),
            None => Ok(fault),
        }
    }

    /// The run with its last send as early as its sender allows, up to where another participant leaves the
    /// choreography. When a decider's send clashes with what another did before, the other one is at fault.
    fn decided_first(&mut self, finding: &Finding, meter: &Meter) -> Result<Option<Finding>, Exhausted> {
        let mut trace = finding.trace.clone();
        let role = self.alphabet.subject(finding.event);
        trace.pop();
        let at = trace.iter().rposition(|&event| self.alphabet.subject(event) == role).map_or(0, |own| own + 1);
        trace.insert(at, finding.event);
        let allowed = self.whole.read(&trace, Preference::default(), meter)?.0.len();
        let Some(&event) = trace.get(allowed).filter(|_| allowed > at) else { return Ok(None) };
        trace.truncate(allowed + 1);
        Ok(Some(Finding { symptom: Symptom::Unspecified, trace, event }))
    }

    fn explain(&mut self, finding: &Finding, meter: &Meter) -> Result<Fault, Exhausted> {
        let Finding { symptom, ref trace, event } = *finding;
        let (term, alphabet) = (self.term, self.alphabet.clone());
        let role = alphabet.subject(event);
        let (mut nodes, residual) = self.whole.read(trace, Preference { ending: true, like: &[] }, meter)?;

        let own = || trace.iter().zip(&nodes).filter(|&(&event, _)| alphabet.subject(event) == role);
        let actual: Vec<NodeId> = own().map(|(_, &node)| node).collect();
        let mut word: Vec<Event> = own().map(|(&event, _)| event).collect();
        word.extend((symptom != Symptom::Stuck).then_some(event));
        let language = self.own.entry(role).or_insert_with(|| Language::new(term, &alphabet, Events::Of(role)));
        let (believed, _) =
            language.read(&word, Preference { ending: symptom == Symptom::Stuck, like: &actual }, meter)?;

        let due = self.whole.due(residual, Some(role));
        let agreed = actual.iter().zip(&believed).take_while(|(a, b)| a == b).count();
        let parting = Parting {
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
        let in_flight = self.in_flight(trace, &nodes, event);

        let (cause, at) = match (symptom, self.confusion(&parting)) {
            (Symptom::Waiting, _) => (Cause::OpenEnded, self.decision(role, &parting, &nodes)),
            (_, Some((first, second))) => (Cause::Confusion { other: first }, second),
            (Symptom::Unspecified, _) if !event.is_send() => {
                let sent = in_flight.iter().copied().find(|&sent| alphabet.label_at(sent) == Some(event.label()));
                let overtaken = due.map(|(event, node)| self.step(event, node));
                (Cause::Overtaking { overtaken, fifo_cures: false }, sent.unwrap_or(node))
            }
            (Symptom::Stuck, _) if !event.is_send() => (Cause::Blocked { by: in_flight.first().copied() }, node),
            _ => {
                let decision = self.decision(role, &parting, &nodes);
                let deciders = deciders(term, decision);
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
        let last = match self.whole.read(trace, Preference::default(), meter) {
            Ok((nodes, _)) => nodes.last().copied(),
            Err(Exhausted) => trace.last().map(|&event| self.occurrence(event)),
        };
        let around = || term.ancestors(last.unwrap_or(term.root()));
        let spreads = |node: &NodeId| matches!(term.construct(*node), Construct::Parallel | Construct::Loop(_));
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
        let parallel = *self.term.construct(self.term.common_ancestor(a, b)) == Construct::Parallel;
        (parallel && self.alphabet.label_at(a) == self.alphabet.label_at(b)).then_some((a.min(b), a.max(b)))
    }

    /// The choice or loop about which `role` is mistaken, given the interactions that the run went through.
    fn decision(&self, role: Role, parting: &Parting, run: &[NodeId]) -> NodeId {
        let term = self.term;
        let participant = self.alphabet.participant(role);
        let choice_between = |a, b| {
            Some(term.common_ancestor(a, b)).filter(|&node| matches!(term.construct(node), Construct::Choice(_)))
        };
        let avoidable = |node: &NodeId| term.is_decision(*node) && term.can_avoid(*node, participant);
        let Parting { agreed, believed, actual } = *parting;
        // It is in another branch than the others.
        let other_branch = || choice_between(believed?, actual?);
        // It skipped a part that the others went into.
        let skipped = || {
            term.ancestors(actual?).take_while(|&node| believed.is_none_or(|b| !term.contains(node, b))).find(avoidable)
        };
        // It went into a part that the others left out.
        let ruled_out = || {
            let entered = term.ancestors(believed?).find(avoidable);
            let decided = run.iter().rev().find_map(|&done| choice_between(believed?, done));
            entered.max(decided)
        };
        let nearest = || term.ancestors(believed.or(actual)?).find(|&node| term.is_decision(node));
        let junction = self.junction(role, parting, run);
        // It cannot be wrong about having entered what it has already acted in.
        let is_open = |&node: &NodeId| {
            !junction.zip(agreed).is_some_and(|(inner, done)| term.contains(node, inner) && term.contains(node, done))
        };
        other_branch()
            .or_else(skipped)
            .or_else(|| ruled_out().filter(is_open))
            .or(junction)
            .or_else(nearest)
            .or(believed)
            .or(actual)
            .unwrap_or(term.root())
    }

    /// A choice that does not tell `role` of its outcome, and whose jumps decide whether the role's next step comes.
    fn junction(&self, role: Role, parting: &Parting, run: &[NodeId]) -> Option<NodeId> {
        let (term, participant) = (self.term, self.alphabet.participant(role));
        let is_untold = |choice: NodeId| {
            let mut heard = FxHashSet::default();
            !term.children(choice).all(|branch| {
                let first = term.interactions(branch).find(|(_, interaction)| interaction.involves(participant));
                first.is_some_and(|(_, interaction)| interaction.to == *participant && heard.insert(interaction))
            })
        };
        let bears = |&choice: &NodeId| {
            let reach = term.reach_of_jumps(choice);
            [parting.believed, parting.actual].into_iter().flatten().any(|next| term.contains(reach, next))
        };
        let junctions = term.nodes().filter(|&node| term.is_junction(node));
        let suspects: BTreeSet<NodeId> = junctions.filter(bears).filter(|&choice| is_untold(choice)).collect();
        let since = run.iter().rposition(|&node| Some(node) == parting.agreed).unwrap_or(0);
        let passed = |&node: &NodeId| term.ancestors(node).find(|outer| suspects.contains(outer));
        let ahead = || suspects.range(parting.agreed.unwrap_or(term.root())..).chain(&suspects).next().copied();
        run[since..].iter().rev().find_map(passed).or_else(ahead)
    }
}
