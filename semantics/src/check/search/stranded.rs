//! Participants that will never move again.

use rustc_hash::FxHashSet;

use super::{MOST_FINDINGS, Search};
use crate::alphabet::{Event, Role};
use crate::check::problem::Finding;
use crate::check::report::Symptom;
use crate::graph::Graph;
use crate::system::{Config, State};

impl Search<'_> {
    /// Forgets the state of each participant that may stop and waits for messages that nobody can send any more.
    /// It will never move again, and `n` such participants would otherwise make `2^n` configurations.
    pub(super) fn retire_stranded(&mut self, config: &mut Config) {
        for role in self.system.roles() {
            if let (Some(awaited), Some(finished)) =
                (self.stranded_on(config, role), self.system.processes[role].finished())
            {
                self.stranded.push((self.edges.len(), config.states[role], awaited));
                config.states[role] = finished;
            }
        }
    }

    fn stranded_on(&self, config: &Config, role: Role) -> Option<Event> {
        let hopeless = |event: &Event| {
            !event.is_send() && !config.buffer.contains(&event.label()) && !self.system.may_do(config, event.dual())
        };
        let events = self.system.events(config, role);
        let is_stranded = self.system.is_accepting(config, role) && events.iter().all(hopeless);
        if is_stranded { events.first().copied() } else { None }
    }

    /// A stranded participant is a fault once the others have come to rest, so each run is taken on to there.
    pub(super) fn stranded_findings(&self) -> Vec<Finding> {
        if self.stranded.is_empty() {
            return Vec::new();
        }
        let distances = self.backward_distances(|visit| visit.complete);
        let outgoing =
            Graph::new(self.visits.len(), self.edges.iter().enumerate().map(|(index, edge)| (edge.from, index)));
        let onward = |&edge: &usize| {
            let point = self.edges[edge].to;
            let closer = distances[point]?.checked_sub(1)?;
            outgoing.successors(point).find(|&next| distances[self.edges[next].to] == Some(closer))
        };
        let mut known = FxHashSet::default();
        let confirmed = self.stranded.iter().filter(|&&(edge, state, event)| {
            self.edges.get(edge).is_some_and(|edge| distances[edge.to].is_some()) && known.insert((state, event))
        });
        let finding = |&(edge, _, event): &(usize, State, Event)| {
            let mut trace = self.trace_to(self.edges[edge].from);
            trace.extend(std::iter::successors(Some(edge), onward).flat_map(|edge| self.events_of(edge)));
            Finding { symptom: Symptom::Waiting, trace, event }
        };
        confirmed.take(MOST_FINDINGS).map(finding).collect()
    }
}
