//! The verdict where messages are calls: a reply goes to its own request, and a server may wait for the next one.
//!
//! The checker knows only names. So a term that is not sound as it is written is checked once more with *tags* in its
//! names, which say what a connection says on the wire:
//!
//! ```text
//! as written   { GET /a; 200    | GET /b; 200    }     { GET /a;   200     | GET /a;   200     }
//! tagged       { GET /a; 200#a  | GET /b; 200#b  }     { GET /a#1; 200#a1  | GET /a#2; 200#a2  }
//! ```
//!
//! A tag on a reply tells the caller only what it knows. A tag on a request tells the receiver which thread it comes
//! from, which it does not know, so requests get one only where that [makes no difference](super::threads).

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Calls;
use super::threads::{self, with_tag};
use crate::simulation::simulate;
use crate::{Action, Budget, Cause, Channels, Fault, Interaction, NodeId, Report, Term, Verdict};

/// Decides whether the projections of `term` can go wrong. Every fault comes with a run that shows it.
///
/// Where messages are named like HTTP requests and replies, each reply goes to its own request.
pub fn check(term: &Term, channels: Channels, budget: Budget) -> Report {
    Calls::new(term, &[], budget).check(term, channels, budget)
}

impl Calls {
    /// Like [`check`], for the term that these are the calls of.
    pub fn check(&self, term: &Term, channels: Channels, budget: Budget) -> Report {
        let mut report = crate::check::check(term, channels, budget);
        if report.verdict > Verdict::OpenEnded
            && let Some(tagged) = self.tagged(term, budget)
        {
            let mut report = crate::check::check(&tagged.term, channels, budget);
            self.prefer_plain_waits(&tagged.term, channels, &mut report, budget);
            report.faults.iter_mut().for_each(|fault| tagged.remove_tags(fault));
            return report;
        }
        self.prefer_plain_waits(term, channels, &mut report, budget);
        report
    }

    /// The verdict of [`Self::check`] alone. It is far quicker for an ill-formed term, whose first error settles it.
    pub fn verdict(&self, term: &Term, channels: Channels, budget: Budget) -> Verdict {
        let as_written = crate::check::verdict(term, channels, budget);
        if as_written > Verdict::OpenEnded
            && let Some(tagged) = self.tagged(term, budget)
        {
            return crate::check::verdict(&tagged.term, channels, budget);
        }
        as_written
    }

    /// Whether `fault` is only that a server waits for a request, or a caller for a reply that is
    /// [left out](Self::unanswered). The first is how it should be, and the second is better told as such.
    pub fn explains_wait(&self, term: &Term, fault: &Fault) -> bool {
        let Some(awaited) = self.awaited(term, fault) else { return false };
        let is_left_out = |&request: &NodeId| self.unanswered().iter().any(|it| it.request == term.written(request));
        self.is_request(awaited) || self.requests_of(awaited).iter().any(is_left_out)
    }

    /// A place of the message that the culprit of `fault` waits for, if that is all that is wrong.
    fn awaited(&self, term: &Term, fault: &Fault) -> Option<NodeId> {
        if fault.is_error() {
            return None;
        }
        let is_awaited = |&node: &NodeId| term.interaction(node) == Some(&fault.culprit.action.interaction);
        fault.culprit.node.into_iter().chain(self.requests()).find(is_awaited)
    }

    /// The checker names any one message that a participant waits for. If that is part of a call, and it also waits
    /// for one that is not, this names the latter.
    fn prefer_plain_waits(&self, term: &Term, channels: Channels, report: &mut Report, budget: Budget) {
        if self.is_empty() {
            return;
        }
        let is_call = |node| self.is_request(node) || self.is_reply(node);
        let plain: Vec<_> = term.interactions(term.root()).filter(|&(node, _)| !is_call(node)).collect();
        for fault in &mut report.faults {
            let subject = fault.culprit.action.subject().clone();
            if !self.awaited(term, fault).is_some_and(is_call) || plain.iter().all(|(_, it)| it.to != subject) {
                continue;
            }
            let trace: Vec<Action> = fault.run.iter().map(|step| step.action.clone()).collect();
            let Ok(end) = simulate(term, channels, &trace, budget) else { continue };
            let own_state = end.states.iter().filter(|state| state.participant == subject);
            let mut receives = own_state.flat_map(|state| &state.next).filter(|action| !action.is_send());
            let place = |action: &Action| plain.iter().find(|(_, it)| **it == action.interaction);
            if let Some(&(node, interaction)) = receives.find_map(place) {
                fault.culprit.node = Some(node);
                fault.culprit.action = Action::receive(interaction.clone());
            }
        }
    }

    /// `None` if no threads share a call that a tag could set apart.
    fn tagged(&self, term: &Term, budget: Budget) -> Option<Tagged> {
        if self.is_empty() {
            return None;
        }
        let threads_of_requests = threads::interchangeable_requests(term, self, budget);
        let reply_tags = self.reply_tags(term, &threads_of_requests);
        let request_tags = threads_of_requests.into_iter().map(|(request, thread)| (request, thread.index()));
        let mut written = FxHashMap::default();
        let mut renamed = Vec::new();
        for (node, tag) in request_tags.chain(reply_tags) {
            let interaction = term.interaction(node)?;
            let tagged = with_tag(interaction, tag);
            written.insert(tagged.clone(), interaction.clone());
            renamed.push((node, Some(tagged)));
        }
        if renamed.is_empty() { None } else { Some(Tagged { term: term.replacing(renamed), written }) }
    }

    /// A tag for each reply whose name several threads share, which stands for the requests that it may answer.
    ///
    /// The name gets tags in all its places, or else the caller could tell from a tag whether a thread has begun.
    fn reply_tags(&self, term: &Term, threads_of_requests: &BTreeMap<NodeId, NodeId>) -> Vec<(NodeId, usize)> {
        // Requests with one name and tag are a group. So are all that one reply may answer.
        let mut groups = Groups::default();
        let mut first_of_name = FxHashMap::default();
        for request in self.requests() {
            let name = (term.interaction(request), threads_of_requests.get(&request));
            groups.join(request, *first_of_name.entry(name).or_insert(request));
        }
        let mut places: FxHashMap<&Arc<Interaction>, Vec<NodeId>> = FxHashMap::default();
        for (node, interaction) in term.interactions(term.root()) {
            places.entry(interaction).or_default().push(node);
            self.requests_of(node).windows(2).for_each(|pair| groups.join(pair[0], pair[1]));
        }
        let mut tags = Vec::new();
        for nodes in places.values() {
            let is_always_reply = nodes.iter().all(|&node| self.is_reply(node) && !self.is_stray(node));
            if is_always_reply && nodes.windows(2).any(|pair| threads::fork_between(term, pair[0], pair[1]).is_some()) {
                let own: Vec<_> = nodes.iter().map(|&it| (it, groups.first(self.requests_of(it)[0]).index())).collect();
                if own.iter().map(|&(_, tag)| tag).collect::<FxHashSet<_>>().len() > 1 {
                    tags.extend(own);
                }
            }
        }
        tags
    }
}

/// A term with the same nodes, and tags in some names.
struct Tagged {
    term: Term,
    written: FxHashMap<Interaction, Arc<Interaction>>,
}

impl Tagged {
    fn remove_tags(&self, fault: &mut Fault) {
        let overtaken =
            if let Cause::Overtaking { overtaken, .. } = &mut fault.cause { overtaken.as_mut() } else { None };
        for step in fault.run.iter_mut().chain([&mut fault.culprit]).chain(overtaken) {
            if let Some(written) = self.written.get(&*step.action.interaction) {
                step.action.interaction = written.clone();
            }
        }
    }
}

/// Disjoint sets of nodes. Each node leads to an earlier one of its set, if there is one.
#[derive(Default)]
struct Groups(FxHashMap<NodeId, NodeId>);

impl Groups {
    fn first(&self, mut node: NodeId) -> NodeId {
        while let Some(&earlier) = self.0.get(&node) {
            node = earlier;
        }
        node
    }

    fn join(&mut self, a: NodeId, b: NodeId) {
        let (a, b) = (self.first(a), self.first(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}
