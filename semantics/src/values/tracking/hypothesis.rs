//! One way in which a participant may have come through the text, with the values that it holds there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layout::{Label, Layout, Party};
use crate::term::{Form, NodeId, Point};
use crate::values::datum::Datum;
use crate::values::mismatch::Violation;
use crate::values::pattern::Pattern;
use crate::values::payload::Slot;
use crate::values::rule::{Operands, Rule};
use crate::values::sites::SiteId;

/// A visit of a walk takes about as long as copying so many bytes.
pub(super) const BYTES_PER_VISIT: usize = 4096;

/// About what one item of a list takes in memory.
const BYTES_PER_ITEM: usize = 32;

/// The value of a name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binding {
    /// It has crossed the boundary in a message of this participant.
    Seen(Slot),
    /// It has not. It arose when the run last passed this field.
    Unseen(SiteId),
    /// The same, but in an earlier round, so that nothing more can be learnt about it.
    Outdated(SiteId),
    Constant(SiteId),
    /// An object that is not seen as a whole.
    Object(Arc<[(SiteId, Binding)]>),
    Computed(Arc<Computation>),
}

/// A computed value, with how it came about.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Computation {
    pub(super) value: Datum,
    pub(super) rule: Arc<Rule>,
}

/// Where names hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Scope {
    /// A round, a thread, the body of a definition, or the whole text.
    Open,
    /// The finished rounds of a loop, whose names hold only after it.
    Rounds,
}

/// A message that was sent to the participant, and that it has not read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Unread {
    pub(super) label: Label,
    /// Its number in the run, if it has fields.
    pub(super) message: Option<usize>,
    /// The spellings of its fields that the payload fits.
    pub(super) spellings: Arc<[usize]>,
    /// The number of the request that it is known to answer.
    pub(super) answers: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Hypothesis {
    /// By thread, the root included. One that is missing has not begun. While the threads of a parallel composition
    /// run, the thread around them stays before it.
    pub(super) places: BTreeMap<NodeId, Point>,
    pub(super) names: BTreeMap<(NodeId, Scope, SiteId), Binding>,
    /// The variables and items in scope, and the operands of those that are [pending](super::computing).
    pub(super) variables: BTreeMap<SiteId, Binding>,
    /// For each `for` under way whose list is known: that list, and how many rounds have begun.
    pub(super) rounds: BTreeMap<NodeId, (Datum, usize)>,
    /// The first condition that it has gone against. Only the search for the reason of a failure makes such a hypothesis.
    pub(super) violation: Option<Arc<Violation>>,
    pub(super) inbox: Vec<Unread>,
    /// The numbers of the [tied](super::layout::Crossing::is_tied) requests without a reply, by where it passed them.
    pub(super) requests: BTreeMap<NodeId, usize>,
    /// Values that others have shown at the boundary, by where they arose. They may reach the participant unseen.
    pub(super) shown_by_others: Vec<(SiteId, Slot)>,
    /// Some payload did not fit. Fields decide no `sel`, so the hypothesis stays, in case the names leave no other.
    pub(super) refuted: bool,
}

/// How a participant comes by a message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contact {
    /// It is hidden, or between others.
    None,
    /// It is the sender of the message with this number.
    Sends(usize),
    Reads(usize),
}

/// What a participant expects of a message.
#[derive(Clone, Debug, Default)]
pub(super) struct Expectation {
    /// `None` for a message without parentheses.
    pub(super) pattern: Option<Pattern>,
    /// The values that cross the boundary for the first time, by where they arise.
    pub(super) shown: Vec<(SiteId, Slot)>,
    /// The fields whose values came to the sender unseen, so that its pattern is a guess.
    pub(super) guessed: Vec<Arc<[String]>>,
    /// The names in its `after` and `within`.
    pub(super) timing: Operands,
}

impl Hypothesis {
    /// Drops the names of one scope, and moves those that are still needed into another.
    pub(super) fn close(&mut self, layout: &Layout, (node, scope): (NodeId, Scope), into: Option<(NodeId, Scope)>) {
        let own = (node, scope, SiteId(0))..=(node, scope, SiteId(usize::MAX));
        let mut moved: Vec<_> = self.names.extract_if(own, |_, _| true).collect();
        moved.retain(|&((.., name), _)| layout.is_read_after(name, node));
        if let Some((node, scope)) = into {
            self.names.extend(moved.into_iter().map(|((.., name), binding)| ((node, scope, name), binding)));
        }
    }

    /// What its computed values cost to handle, in visits of a walk.
    pub(super) fn weight(&self) -> usize {
        let size = |binding: &Binding| match binding {
            Binding::Computed(it) => match &it.value {
                Datum::List(items) => BYTES_PER_ITEM * items.len(),
                other => other.as_bytes().map_or(0, <[u8]>::len),
            },
            _ => 0,
        };
        self.variables.values().map(size).sum::<usize>() / BYTES_PER_VISIT
    }

    pub(super) fn has_names(&self, node: NodeId, scope: Scope) -> bool {
        self.names.range((node, scope, SiteId(0))..=(node, scope, SiteId(usize::MAX))).next().is_some()
    }

    /// Whether the reply to the message `request` can stand at `node`: not if that is unread, or in another thread.
    pub(super) fn may_answer(&self, layout: &Layout, request: usize, node: NodeId) -> bool {
        let is_beside = |place| layout.term().form(layout.term().common_ancestor(place, node)) == Form::Parallel;
        self.inbox.iter().all(|unread| unread.message != Some(request))
            && !self.requests.iter().any(|(&place, &message)| message == request && is_beside(place))
    }

    pub(super) fn answer(&mut self, request: Option<usize>) {
        self.requests.retain(|_, message| Some(*message) != request);
    }

    /// Calls `visit` on each message's number. A playbook ties no requests.
    pub(super) fn visit_messages(&mut self, visit: &mut impl FnMut(&mut usize)) {
        for binding in self.names.values_mut() {
            binding.rewrite(&mut |part| {
                if let Binding::Seen(slot) = part {
                    visit(&mut slot.message);
                }
            });
        }
        self.inbox.iter_mut().filter_map(|unread| unread.message.as_mut()).for_each(&mut *visit);
        self.shown_by_others.iter_mut().for_each(|(_, slot)| visit(&mut slot.message));
    }

    /// The value that the site `id` repeats or uses, if the participant follows it.
    pub(super) fn look_up(&self, layout: &Layout, party: Party, id: SiteId) -> Option<Binding> {
        let site = &layout.provenance.sites[id];
        if layout.provenance.oversized[id.0] || !layout.matters(party, id) {
            return None;
        }
        let source = *site.sources.first()?;
        if !layout.provenance.sites[source].is_sent() {
            return Some(self.variables.get(&source).cloned().unwrap_or(Binding::Outdated(source)));
        }
        let name = layout.name(source);
        let outer = |&scope: &NodeId| layout.term().parent(scope).map(|outer| layout.scopes[outer.index()]);
        let mut scopes = std::iter::successors(Some(layout.scopes[site.node.index()]), outer);
        scopes.find_map(|scope| self.names.get(&(scope, Scope::Open, name))).cloned()
    }

    pub(super) fn replace(&mut self, old: &Binding, new: &Binding) {
        for binding in self.names.values_mut().chain(self.variables.values_mut()) {
            binding.rewrite(&mut |part| {
                if part == old {
                    *part = new.clone();
                }
            });
        }
    }
}

impl Binding {
    fn rewrite(&mut self, change: &mut impl FnMut(&mut Binding)) {
        match self {
            Binding::Object(members) => {
                Arc::make_mut(members).iter_mut().for_each(|(_, binding)| binding.rewrite(change))
            }
            _ => change(self),
        }
    }
}
