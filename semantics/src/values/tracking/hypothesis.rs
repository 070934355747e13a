//! One way in which a participant may have come through the text, with the values that it holds there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layout::{Label, Layout, Party};
use crate::term::{Form, NodeId, Point};
use crate::values::field::Value;
use crate::values::pattern::Pattern;
use crate::values::payload::Slot;
use crate::values::sites::SiteId;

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
    pub(super) inbox: Vec<Unread>,
    /// The numbers of the [tied](super::layout::Crossing::is_tied) requests without a reply, by where it passed them.
    pub(super) requests: BTreeMap<NodeId, usize>,
    /// Values that others have shown at the boundary, by where they arose. They may reach the participant unseen.
    pub(super) shown_by_others: Vec<(SiteId, Slot)>,
    /// Some payload did not fit. Fields decide no choice, so the hypothesis stays, in case the names leave no other.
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
}

impl Hypothesis {
    /// Moves the names of one scope into another, or drops them.
    pub(super) fn close(&mut self, (node, scope): (NodeId, Scope), into: Option<(NodeId, Scope)>) {
        let own = (node, scope, SiteId(0))..=(node, scope, SiteId(usize::MAX));
        let moved: Vec<_> = self.names.extract_if(own, |_, _| true).collect();
        if let Some((node, scope)) = into {
            self.names.extend(moved.into_iter().map(|((.., name), binding)| ((node, scope, name), binding)));
        }
    }

    pub(super) fn has_names(&self, node: NodeId, scope: Scope) -> bool {
        self.names.range((node, scope, SiteId(0))..=(node, scope, SiteId(usize::MAX))).next().is_some()
    }

    /// Takes `party` past the fields of the interaction `node`.
    pub(super) fn pass(&mut self, layout: &Layout, party: Party, node: NodeId, contact: Contact) -> Expectation {
        if let Contact::Sends(message) | Contact::Reads(message) = contact
            && layout.label_at[node.index()].is_some_and(|label| layout.crossings[label].is_tied)
        {
            self.requests.insert(node, message);
        }
        let mut pass = FieldPass { hypothesis: self, layout, party, contact, expectation: Expectation::default() };
        if layout.provenance.fields.messages.contains_key(&node) {
            let fields = layout.provenance.sites.outermost(node).map(|id| pass.field(id).0).collect();
            pass.expectation.pattern = Some(Pattern::Object(fields));
        }
        pass.expectation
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

    fn replace(&mut self, old: &Binding, new: &Binding) {
        for binding in self.names.values_mut() {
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

/// A participant on its way past one message.
struct FieldPass<'a> {
    hypothesis: &'a mut Hypothesis,
    layout: &'a Layout,
    party: Party,
    contact: Contact,
    expectation: Expectation,
}

impl FieldPass<'_> {
    /// What the field must be, and the value that its name then has.
    fn field(&mut self, id: SiteId) -> ((String, Pattern), Binding) {
        let provenance = &self.layout.provenance;
        let site = &provenance.sites[id];
        let matters = self.layout.matters(self.party, id);
        let (pattern, binding) = match &site.value {
            Value::Object(_) => {
                let (patterns, binding): (Vec<_>, Vec<_>) =
                    site.members.iter().map(|&member| self.field(member)).unzip();
                let unseen = || Binding::Object(site.members.iter().copied().zip(binding).collect());
                (Pattern::Object(patterns), self.slot(&site.path).map_or_else(unseen, Binding::Seen))
            }
            Value::Constant(_) => self.carry(Binding::Constant(id), &site.path),
            Value::New { .. } | Value::Same | Value::SameAs(_) => match self.look_up(id) {
                Some(binding) => self.carry(binding, &site.path),
                None => {
                    if matters && self.layout.recurs(site.node) {
                        self.hypothesis.replace(&Binding::Unseen(id), &Binding::Outdated(id));
                    }
                    let slot = self.slot(&site.path);
                    self.expectation.shown.extend(slot.clone().map(|slot| (id, slot)));
                    (self.anything(id), slot.map_or(Binding::Unseen(id), Binding::Seen))
                }
            },
        };
        if matters && self.layout.repeated[id.0] {
            let key = (self.layout.scopes[site.node.index()], Scope::Open, self.layout.name(id));
            self.hypothesis.names.insert(key, binding.clone());
        }
        ((site.name().into(), pattern), binding)
    }

    fn slot(&self, path: &Arc<[String]>) -> Option<Slot> {
        match self.contact {
            Contact::None => None,
            Contact::Sends(message) | Contact::Reads(message) => Some(Slot { message, path: path.clone() }),
        }
    }

    fn look_up(&self, id: SiteId) -> Option<Binding> {
        let (layout, site) = (self.layout, &self.layout.provenance.sites[id]);
        if layout.provenance.oversized[id.0] || !layout.matters(self.party, id) {
            return None;
        }
        let name = layout.name(*site.sources.first()?);
        let outer = |&scope: &NodeId| layout.term().parent(scope).map(|outer| layout.scopes[outer.index()]);
        let mut scopes = std::iter::successors(Some(layout.scopes[site.node.index()]), outer);
        scopes.find_map(|scope| self.hypothesis.names.get(&(scope, Scope::Open, name))).cloned()
    }

    /// The pattern of a value of which only the text tells anything.
    fn anything(&self, id: SiteId) -> Pattern {
        let provenance = &self.layout.provenance;
        let (of, optional) = provenance.type_of(id);
        let new = || Pattern::New { of: of.clone(), optional, serial: provenance.written(id).0 + 1 };
        provenance.constant(id).cloned().map_or_else(new, Pattern::Constant)
    }

    /// The pattern of a field that repeats `binding`, and its value afterwards.
    fn carry(&mut self, binding: Binding, path: &Arc<[String]>) -> (Pattern, Binding) {
        let here = self.slot(path);
        let pattern = match &binding {
            // The participant's own message tells it nothing new, and a failure should name where the value came from.
            Binding::Seen(slot) if !matches!(self.contact, Contact::Reads(_)) => {
                return (Pattern::Same(vec![slot.clone()]), binding);
            }
            Binding::Seen(slot) => Pattern::Same(vec![slot.clone()]),
            Binding::Constant(id) => return (self.anything(*id), binding),
            Binding::Outdated(id) => self.anything(*id),
            Binding::Unseen(id) => match &here {
                Some(slot) => self.reveal(*id, slot),
                None => self.anything(*id),
            },
            Binding::Object(members) => {
                let member = |(id, binding): &(SiteId, Binding)| {
                    let name = self.layout.provenance.sites[*id].name().to_owned();
                    (name.clone(), self.carry(binding.clone(), &path.iter().cloned().chain([name]).collect()).0)
                };
                Pattern::Object(members.iter().map(member).collect())
            }
        };
        (pattern, here.map_or(binding, Binding::Seen))
    }

    /// The pattern of a value that arose at `origin`, and that the participant meets at the boundary for the first time.
    fn reveal(&mut self, origin: SiteId, slot: &Slot) -> Pattern {
        self.hypothesis.replace(&Binding::Unseen(origin), &Binding::Seen(slot.clone()));
        let shown_by_others = &mut self.hypothesis.shown_by_others;
        let heard: Vec<Slot> =
            shown_by_others.iter().filter(|(id, _)| *id == origin).map(|(_, it)| it.clone()).collect();
        // Whichever round this value is from, no later one is from before the oldest.
        if let Some(oldest) = shown_by_others.iter().position(|(id, _)| *id == origin) {
            shown_by_others.remove(oldest);
        }
        if matches!(self.contact, Contact::Reads(_)) {
            return self.anything(origin);
        }
        self.expectation.guessed.push(slot.path.clone());
        if heard.is_empty() {
            self.expectation.shown.push((origin, slot.clone()));
            return self.anything(origin);
        }
        let (layout, node) = (self.layout, self.layout.provenance.sites[origin].node);
        let chooser = layout.term().interaction(node).map(|it| layout.is_inside(&it.from));
        if chooser == Some(layout.is_inside(&layout.parties[self.party])) && layout.recurs(node) {
            // Its own side chose it, perhaps in a round that nobody else has shown.
            return self.anything(origin);
        }
        Pattern::Same(heard)
    }
}
