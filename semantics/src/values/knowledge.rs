//! Whether a participant has sent or received a value, on every way to a place.
//!
//! The search walks back from the place. It follows the value through the fields that repeat it, and likewise each value
//! that the participant meets on the way. If the two lead to the same field, the participant has had the value. If the
//! value arises first, the way that was walked is a run in which it has not.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::flow::Flow;
use super::sites::{SiteId, Sites};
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
    value: Trail<'s>,
    /// Of the values that the participant sends or receives later.
    met: BTreeSet<Trail<'s>>,
}

pub(super) struct Knowledge<'a> {
    pub(super) term: &'a Term,
    pub(super) flow: &'a Flow,
    pub(super) sites: &'a Sites,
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
        if sources.iter().all(|&source| self.involves(self.sites[source].node, who)) {
            return Ok(None);
        }
        let Some(start) = self.flow.vertex(place) else { return Ok(None) };
        let mut pending = vec![(start, Trails { value: Trail { from: place, sources }, met: BTreeSet::new() })];
        let mut seen = FxHashSet::default();
        while let Some((vertex, trails)) = pending.pop() {
            for (from, link) in self.flow.before(self.term, vertex, place) {
                meter.spend(1 + trails.met.len())?;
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

    fn involves(&self, node: NodeId, who: &Participant) -> bool {
        self.term.interaction(node).is_some_and(|it| it.involves(who))
    }

    /// A field within a loop does not repeat those of earlier rounds, though one after the loop does.
    fn rewind(&self, trails: &mut Trails<'a>, outer: NodeId) {
        let narrow = |Trail { from, sources }: Trail<'a>| {
            let counts = |&id: &SiteId| !self.term.contains(outer, from) || self.sites[id].node < outer;
            Trail { from, sources: &sources[..sources.partition_point(counts)] }
        };
        *trails = Trails { value: narrow(trails.value), met: trails.met.iter().copied().map(narrow).collect() };
    }

    /// Walks back over a message.
    fn pass(&self, trails: &mut Trails<'a>, node: NodeId, who: &Participant) -> Passed {
        let sees_all = self.involves(node, who);
        // An object comes before its members here, and they are seen with it.
        let mut seen_members = Vec::new();
        for id in self.sites.at(node).rev() {
            let site = &self.sites[id];
            let met_before = trails.met.len();
            trails.met.retain(|trail| !trail.holds(id));
            let is_seen = sees_all || trails.met.len() < met_before || seen_members.contains(&id);
            let onward = Trail { from: node, sources: &site.sources };
            if trails.value.holds(id) {
                match (is_seen, site.sources.is_empty()) {
                    (true, _) => return Passed::Known,
                    (false, true) => return Passed::Arose(id),
                    (false, false) => trails.value = onward,
                }
            } else if is_seen
                && trails.value.sources.first().is_some_and(|it| self.families[it.0] == self.families[id.0])
            {
                if !site.sources.is_empty() {
                    trails.met.insert(onward);
                }
                seen_members.extend(&site.members);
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
