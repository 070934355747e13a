//! Whether a participant has sent or received a value, on every way to a place.
//!
//! The search walks back from the place. It follows the value through the fields that repeat it, and likewise each value
//! that the participant meets on the way. If the two lead to the same field, the participant has had the value. If the
//! value arises first, the way that was walked is a run in which it has not. A computed value that it has not met
//! gives way to its operands, which it must all know.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::flow::Flow;
use super::memory::Memory;
use super::sites::{Role, SiteId, Sites};
use super::statement::Statement;
use super::table::Fields;
use crate::action::Participant;
use crate::budget::{Exhausted, Meter};
use crate::term::{Edge, NodeId, Term};

/// Leads from a field of the message `from` to its value, which is in the first of `sources` that the search meets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Trail<'s> {
    from: NodeId,
    sources: &'s [SiteId],
}

impl Trail<'_> {
    fn holds(&self, id: SiteId) -> bool {
        self.sources.binary_search(&id).is_ok()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Trails<'s> {
    /// Of the value, or of what it is computed from.
    wanted: BTreeSet<Trail<'s>>,
    /// Of the values that the participant sends or receives later.
    met: BTreeSet<Trail<'s>>,
}

pub(super) struct Knowledge<'a> {
    pub(super) term: &'a Term,
    pub(super) flow: &'a Flow,
    pub(super) sites: &'a Sites,
    pub(super) fields: &'a Fields,
    pub(super) memory: &'a Memory,
    /// By site: a number that it shares with every site that may hold its value, or a part of it.
    pub(super) families: &'a [usize],
}

impl<'a> Knowledge<'a> {
    /// Where a value arises that is in one of `sources` on some way to `place`, and that `who` has not had there.
    pub(super) fn unknown(
        &self,
        who: &Participant,
        sources: &'a [SiteId],
        place: NodeId,
        meter: &Meter,
    ) -> Result<Option<SiteId>, Exhausted> {
        match *sources {
            [variable] if self.memory.assigned.contains(&variable) => {
                Ok((self.memory.keeper(variable) != Some(who)).then_some(variable))
            }
            _ => self.search(Some(who), sources, place, meter),
        }
    }

    /// Whether some way to `place` has no message that holds the value of `sources`.
    pub(super) fn is_unsent(&self, sources: &'a [SiteId], place: NodeId, meter: &Meter) -> Result<bool, Exhausted> {
        Ok(self.search(None, sources, place, meter)?.is_some())
    }

    /// Without `who`, every message counts, and nothing else does.
    fn search(
        &self,
        who: Option<&Participant>,
        sources: &'a [SiteId],
        place: NodeId,
        meter: &Meter,
    ) -> Result<Option<SiteId>, Exhausted> {
        if sources.iter().all(|&source| self.involves(self.sites[source].node, who)) {
            return Ok(None);
        }
        let Some(start) = self.flow.vertex(place) else { return Ok(None) };
        let mut pending =
            vec![(start, Trails { wanted: [Trail { from: place, sources }].into(), met: BTreeSet::new() })];
        let mut seen = FxHashSet::default();
        while let Some((vertex, trails)) = pending.pop() {
            for (from, link) in self.flow.before(self.term, vertex, place) {
                meter.spend(trails.wanted.len() + trails.met.len())?;
                let mut trails = trails.clone();
                if let Edge::Again(outer) = link {
                    self.rewind(&mut trails, outer);
                }
                let goes_on = match self.flow.steps[from].map(|node| self.pass(&mut trails, node, who)) {
                    Some(Passed::Arose(origin)) => return Ok(Some(origin)),
                    Some(Passed::Known) => false,
                    Some(Passed::Undecided) | None => true,
                };
                let is_meeting = self.flow.links[vertex].len() > 1 || self.flow.steps[from].is_none();
                if goes_on && (!is_meeting || seen.insert((from, trails.clone()))) {
                    pending.push((from, trails));
                }
            }
        }
        Ok(None)
    }

    fn involves(&self, node: NodeId, who: Option<&Participant>) -> bool {
        match self.fields.statements.get(&node).map(|it| &**it) {
            Some(Statement::Chosen { at, .. }) => Some(at) == who,
            _ => self.term.interaction(node).is_some_and(|it| who.is_none_or(|who| it.involves(who))),
        }
    }

    /// A field within a loop does not repeat those of earlier rounds, though one after the loop does.
    fn rewind(&self, trails: &mut Trails<'a>, outer: NodeId) {
        let narrow = |Trail { from, sources }: Trail<'a>| {
            let counts = |&id: &SiteId| !self.term.contains(outer, from) || self.sites[id].node < outer;
            Trail { from, sources: &sources[..sources.partition_point(counts)] }
        };
        let all = |trails: &BTreeSet<Trail<'a>>| trails.iter().copied().map(narrow).collect();
        *trails = Trails { wanted: all(&trails.wanted), met: all(&trails.met) };
    }

    /// Walks back over a message or a statement.
    fn pass(&self, trails: &mut Trails<'a>, node: NodeId, who: Option<&Participant>) -> Passed {
        let sees_all = self.involves(node, who);
        // An object comes before its members here, and they are seen with it.
        let mut seen_members = Vec::new();
        for id in self.sites.at(node).rev() {
            let site = &self.sites[id];
            let take = |trails: &mut BTreeSet<Trail<'a>>| trails.extract_if(.., |trail| trail.holds(id)).count() > 0;
            let (is_met, is_wanted) = (take(&mut trails.met), take(&mut trails.wanted));
            let is_seen = match self.memory.assigned.contains(&id) {
                // What a message has shown of it may be out of date.
                true => who.is_some() && self.memory.keeper(id) == who,
                false => {
                    is_met || seen_members.contains(&id) || (sees_all && !matches!(site.role, Role::Use | Role::Head))
                }
            };
            let trail = |id: SiteId| {
                Some(Trail { from: node, sources: &self.sites[id].sources }).filter(|it| !it.sources.is_empty())
            };
            let is_related =
                |it: &Trail| it.sources.first().is_some_and(|it| self.families[it.0] == self.families[id.0]);
            if is_wanted && !is_seen {
                match trail(id) {
                    Some(onward) => drop(trails.wanted.insert(onward)),
                    None if site.is_computed() && !self.memory.assigned.contains(&id) => {
                        trails.wanted.extend(site.uses.iter().filter_map(|&used| trail(used)));
                    }
                    None => return Passed::Arose(id),
                }
            } else if is_seen && trails.wanted.iter().any(is_related) {
                trails.met.extend(trail(id));
                seen_members.extend(site.members.iter().chain(&site.names));
            }
            if trails.wanted.is_empty() {
                return Passed::Known;
            }
        }
        Passed::Undecided
    }
}

enum Passed {
    Known,
    Arose(SiteId),
    Undecided,
}
