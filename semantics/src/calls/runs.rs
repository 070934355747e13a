//! What calls mean for a single run: a server may wait at its end, and a request may be left without its reply.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Calls, Omission, Unanswered};
use crate::budget::{Exhausted, Meter};
use crate::simulation::{Failure, Simulation};
use crate::{Action, Budget, Cause, Edge, Fault, NodeId, Point, Step, Symptom, Term};

/// How far a way through the text has come with one request.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    NotMade,
    Open,
    /// The way has passed the decision after which no reply comes.
    Lost,
}

impl Calls {
    /// Takes back the fault of `simulation` if that is only that servers wait for requests.
    pub fn excuse_waiting_servers(&self, term: &Term, simulation: &mut Simulation) {
        let is_request = |action: &Action| self.requests().any(|it| term.interaction(it) == Some(&action.interaction));
        if !matches!(&simulation.fault, Some(Failure::Waiting(awaited)) if is_request(&awaited.action)) {
            return;
        }
        let mut receives = simulation.states.iter().flat_map(|state| &state.next).filter(|action| !action.is_send());
        simulation.fault = receives.find(|action| !is_request(action)).map(|action| {
            let place = term.interactions(term.root()).find(|(_, it)| **it == action.interaction);
            Failure::Waiting(Step { action: action.clone(), node: place.map(|(node, _)| node) })
        });
    }

    /// Each [unanswered](Self::unanswered) request as a fault, in which the caller waits for a reply.
    ///
    /// Its run is a shortest way through the text that shows it, or empty once the budget has run out.
    pub fn omissions(&self, term: &Term, budget: Budget) -> Vec<(Unanswered, Fault)> {
        let meter = budget.trial(term.nodes().len());
        let mut found = Vec::new();
        for &omission in self.unanswered() {
            let Some(&reply) = self.replies_to(omission.request).first() else { continue };
            let Some(awaited) = term.interaction(reply) else { continue };
            let mut run = Vec::new();
            for node in self.way_without_reply(term, omission, &meter).unwrap_or_default() {
                let Some(sent) = term.interaction(node) else { continue };
                let actions = [Action::send(sent.clone()), Action::receive(sent.clone())];
                run.extend(actions.map(|action| Step { action, node: Some(node) }));
            }
            let culprit = Step { action: Action::receive(awaited.clone()), node: Some(reply) };
            let fault = Fault { cause: Cause::OpenEnded, symptom: Symptom::Waiting, at: omission.at, culprit, run };
            found.push((omission, fault));
        }
        found
    }

    /// The interactions on a way that makes the request, loses its reply, and goes on to the end if there is one.
    fn way_without_reply(&self, term: &Term, omission: Unanswered, meter: &Meter) -> Result<Vec<NodeId>, Exhausted> {
        let start = (Point::Before(term.root()), Progress::NotMade);
        let (mut pending, mut came_from) = (VecDeque::from([start]), FxHashMap::default());
        let mut last = start;
        while let Some(state @ (point, progress)) = pending.pop_front() {
            meter.spend(1)?;
            if progress == Progress::Lost {
                last = state;
                if point == Point::After(term.root()) {
                    break;
                }
            }
            for (edge, next) in term.successors_in_text_order(point) {
                let Some(progress) = self.progress(term, omission, progress, edge, next) else { continue };
                if (next, progress) != start && !came_from.contains_key(&(next, progress)) {
                    came_from.insert((next, progress), (state, edge));
                    pending.push_back((next, progress));
                }
            }
        }
        let mut way = Vec::new();
        while let Some(&(earlier, edge)) = came_from.get(&last) {
            if let Edge::Interaction(node) = edge {
                way.push(node);
            }
            last = earlier;
        }
        way.reverse();
        Ok(way)
    }

    /// The progress after `edge`, or `None` if that answers the request.
    fn progress(&self, term: &Term, omission: Unanswered, now: Progress, edge: Edge, next: Point) -> Option<Progress> {
        let is_request = |node: NodeId| term.written(node) == omission.request;
        let is_decision = match (omission.kind, edge) {
            (Omission::Branch, Edge::Branch(_) | Edge::Round(_)) => term.written(next.node()) == omission.at,
            (Omission::LoopEnds, Edge::Leave(_) | Edge::Next) => {
                matches!(next, Point::After(left) if term.written(left) == omission.at)
            }
            _ => false,
        };
        match (now, edge) {
            (Progress::NotMade, Edge::Interaction(node)) if is_request(node) => Some(Progress::Open),
            (Progress::Open, Edge::Interaction(node)) => {
                let is_reply = matches!(self.requests_of(node), &[only] if is_request(only));
                if is_reply { None } else { Some(now) }
            }
            (Progress::Open, _) if is_decision => Some(Progress::Lost),
            _ => Some(now),
        }
    }
}
