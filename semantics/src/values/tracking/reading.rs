//! One way in which a participant may have come through the text, with the values that it holds there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layout::{Label, Layout, Party};
use crate::values::field::Value;
use crate::values::pattern::Pattern;
use crate::values::payload::Slot;
use crate::values::sites::SiteId;
use crate::term::{Form, NodeId};

/// Where a thread stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Before(NodeId),
    /// In this parallel composition, whose threads have places of their own.
    Within(NodeId),
    After(NodeId),
}

/// The value of a name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Held {
    /// It has crossed the boundary in a message of this participant.
    Seen(Slot),
    /// It has not. It arose when the run last passed this field.
    Unseen(SiteId),
    /// The same, but in an earlier round, so that nothing more can be learnt about it.
    Outdated(SiteId),
    Constant(SiteId),
    /// An object that is not seen as a whole.
    Object(Arc<[(SiteId, Held)]>),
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
pub(super) struct Reading {
    /// By thread, the root included. One that is missing has not begun.
    pub(super) places: BTreeMap<NodeId, Place>,
    pub(super) names: BTreeMap<(NodeId, Scope, SiteId), Held>,
    pub(super) inbox: Vec<Unread>,
    /// The numbers of the [tied](super::layout::Crossing::is_tied) requests without a reply, by where it passed them.
    pub(super) requests: BTreeMap<NodeId, usize>,
    /// Values that others have shown at the boundary, by where they arose. They may reach the participant unseen.
    pub(super) rumours: Vec<(SiteId, Slot)>,
    /// Some payload did not fit. Fields decide no choice, so the reading stays, in case the names leave no other.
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

impl Reading {
    /// Moves the names of one scope into another, or drops them.
    pub(super) fn close(&mut self, (node, scope): (NodeId, Scope), into: Option<(NodeId, Scope)>) {
        let own = (node, scope, SiteId(0))..=(node, scope, SiteId(usize::MAX));
        let moved: Vec<_> = self.names.extract_if(own, |_, _| true).collect();
        if let Some((node, scope)) = into {
            self.names.extend(moved.into_iter().map(|((.., name), held)| ((node, scope, name), held)));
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
        let mut passage = Passage { reading: self, layout, party, contact, expectation: Expectation::default() };
        if layout.provenance.fields.messages.contains_key(&node) {
            let fields = layout.provenance.sites.outermost(node).map(|id| passage.field(id).0).collect();
            passage.expectation.pattern = Some(Pattern::Object(fields));
        }
        passage.expectation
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
        for held in self.names.values_mut() {
            held.rewrite(&mut |part| {
                if let Held::Seen(slot) = part {
                    visit(&mut slot.message);
                }
            });
        }
        self.inbox.iter_mut().filter_map(|unread| unread.message.as_mut()).for_each(&mut *visit);
        self.rumours.iter_mut().for_each(|(_, slot)| visit(&mut slot.message));
    }

    fn replace(&mut self, old: &Held, new: &Held) {
        for held in self.names.values_mut() {
            held.rewrite(&mut |part| {
                if part == old {
                    *part = new.clone();
                }
            });
        }
    }
}

impl Held {
    fn rewrite(&mut self, change: &mut impl FnMut(&mut Held)) {
        match self {
            Held::Object(members) => Arc::make_mut(members).iter_mut().for_each(|(_, held)| held.rewrite(change)),
            _ => change(self),
        }
    }
}

/// A participant on its way past one message.
struct Passage<'a> {
    reading: &'a mut Reading,
    layout: &'a Layout,
    party: Party,
    contact: Contact,
    expectation: Expectation,
}

impl Passage<'_> {
    /// What the field must be, and the value that its name then has.
    fn field(&mut self, id: SiteId) -> ((String, Pattern), Held) {
        let provenance = &self.layout.provenance;
        let site = &provenance.sites[id];
        let matters = self.layout.interests[self.party].contains(&provenance.families[id.0]);
        let (pattern, held) = match &site.value {
            Value::Object(_) => {
                let (patterns, held): (Vec<_>, Vec<_>) = site.members.iter().map(|&member| self.field(member)).unzip();
                let unseen = || Held::Object(site.members.iter().copied().zip(held).collect());
                (Pattern::Object(patterns), self.slot(&site.path).map_or_else(unseen, Held::Seen))
            }
            Value::Constant(_) => self.carry(Held::Constant(id), &site.path),
            Value::New { .. } | Value::Same | Value::SameAs(_) => match self.look_up(id).filter(|_| matters) {
                Some(held) => self.carry(held, &site.path),
                None => {
                    if matters && self.layout.recurs(site.node) {
                        self.reading.replace(&Held::Unseen(id), &Held::Outdated(id));
                    }
                    let slot = self.slot(&site.path);
                    self.expectation.shown.extend(slot.clone().map(|slot| (id, slot)));
                    (self.anything(id), slot.map_or(Held::Unseen(id), Held::Seen))
                }
            },
        };
        if matters && self.layout.repeated[id.0] {
            let key = (self.layout.scopes[site.node.index()], Scope::Open, self.layout.name(id));
            self.reading.names.insert(key, held.clone());
        }
        ((site.name().into(), pattern), held)
    }

    fn slot(&self, path: &Arc<[String]>) -> Option<Slot> {
        match self.contact {
            Contact::None => None,
            Contact::Sends(message) | Contact::Reads(message) => Some(Slot { message, path: path.clone() }),
        }
    }

    fn look_up(&self, id: SiteId) -> Option<Held> {
        let (layout, site) = (self.layout, &self.layout.provenance.sites[id]);
        let name = layout.name(*site.sources.first().filter(|_| !layout.provenance.oversized[id.0])?);
        let outer = |&scope: &NodeId| layout.term().parent(scope).map(|outer| layout.scopes[outer.index()]);
        let mut scopes = std::iter::successors(Some(layout.scopes[site.node.index()]), outer);
        scopes.find_map(|scope| self.reading.names.get(&(scope, Scope::Open, name))).cloned()
    }

    /// The pattern of a value of which only the text tells anything.
    fn anything(&self, id: SiteId) -> Pattern {
        let provenance = &self.layout.provenance;
        let (of, optional) = provenance.type_of(id);
        let new = || Pattern::New { of: of.clone(), optional, serial: provenance.written(id).0 + 1 };
        provenance.constant(id).cloned().map_or_else(new, Pattern::Constant)
    }

    /// The pattern of a field that repeats `held`, and its value afterwards.
    fn carry(&mut self, held: Held, path: &Arc<[String]>) -> (Pattern, Held) {
        let here = self.slot(path);
        let pattern = match &held {
            // The participant's own message tells it nothing new, and a failure should name where the value came from.
            Held::Seen(slot) if !matches!(self.contact, Contact::Reads(_)) => {
                return (Pattern::Same(vec![slot.clone()]), held);
            }
            Held::Seen(slot) => Pattern::Same(vec![slot.clone()]),
            Held::Constant(id) => return (self.anything(*id), held),
            Held::Outdated(id) => self.anything(*id),
            Held::Unseen(id) => match &here {
                Some(slot) => self.reveal(*id, slot),
                None => self.anything(*id),
            },
            Held::Object(members) => {
                let member = |(id, held): &(SiteId, Held)| {
                    let name = self.layout.provenance.sites[*id].name().to_owned();
                    (name.clone(), self.carry(held.clone(), &path.iter().cloned().chain([name]).collect()).0)
                };
                Pattern::Object(members.iter().map(member).collect())
            }
        };
        (pattern, here.map_or(held, Held::Seen))
    }

    /// The pattern of a value that arose at `origin`, and that the participant meets at the boundary for the first time.
    fn reveal(&mut self, origin: SiteId, slot: &Slot) -> Pattern {
        self.reading.replace(&Held::Unseen(origin), &Held::Seen(slot.clone()));
        let rumours = &mut self.reading.rumours;
        let heard: Vec<Slot> = rumours.iter().filter(|(id, _)| *id == origin).map(|(_, it)| it.clone()).collect();
        // Whichever round this value is from, no later one is from before the oldest.
        if let Some(oldest) = rumours.iter().position(|(id, _)| *id == origin) {
            rumours.remove(oldest);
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
