//! Takes a hypothesis past the fields of a message, and says what their values must be.

use std::sync::Arc;

use super::computing::Viewer;
use super::hypothesis::{Binding, Contact, Expectation, Hypothesis, Scope};
use super::layout::Layout;
use crate::term::NodeId;
use crate::values::ast::{Field, Value};
use crate::values::pattern::Pattern;
use crate::values::payload::Slot;
use crate::values::rule::{Operands, path_of_hole};
use crate::values::sites::{Role, SiteId};

impl Hypothesis {
    /// Takes the participant past the fields of the interaction `node`.
    pub(super) fn pass(&mut self, viewer: Viewer, node: NodeId, contact: Contact) -> Expectation {
        let layout = viewer.layout;
        viewer.settle(self);
        if let Contact::Sends(message) | Contact::Reads(message) = contact
            && layout.label_at[node.index()].is_some_and(|label| layout.crossings[label].is_tied)
        {
            self.requests.insert(node, message);
        }
        let sites = &layout.provenance.sites;
        let timing = sites.at(node).find(|&id| sites[id].role == Role::Head).map(|id| viewer.operands(self, id));
        let expectation = Expectation { timing: timing.unwrap_or_default(), ..Expectation::default() };
        let mut pass = FieldPass { hypothesis: self, viewer, layout, contact, expectation };
        if layout.provenance.fields.messages.contains_key(&node) {
            let fields = layout.provenance.sites.outermost(node).map(|id| pass.field(id).0).collect();
            pass.expectation.pattern = Some(Pattern::Object(fields));
        }
        pass.expectation
    }
}

/// A participant on its way past one message.
struct FieldPass<'a> {
    hypothesis: &'a mut Hypothesis,
    viewer: Viewer<'a>,
    layout: &'a Layout,
    contact: Contact,
    expectation: Expectation,
}

impl FieldPass<'_> {
    /// What the field must be, and the value that its name then has.
    fn field(&mut self, id: SiteId) -> ((String, Pattern), Binding) {
        let provenance = &self.layout.provenance;
        let site = &provenance.sites[id];
        let (pattern, binding) = match &site.value {
            Value::Object(_) => {
                let (patterns, binding): (Vec<_>, Vec<_>) =
                    site.members.iter().map(|&member| self.field(member)).unzip();
                let unseen = || Binding::Object(site.members.iter().copied().zip(binding).collect());
                (Pattern::Object(patterns), self.slot(&site.path).map_or_else(unseen, Binding::Seen))
            }
            Value::Constant(_) => self.carry(Binding::Constant(id), &site.path),
            Value::New { .. } | Value::Same | Value::SameAs(_) | Value::Computed(_) => {
                match self.hypothesis.look_up(self.layout, self.viewer.party, id) {
                    Some(binding) => self.carry(binding, &site.path),
                    None => {
                        let rule = self.viewer.rule(self.hypothesis, id);
                        (rule.map_or_else(|| self.anything(id), Pattern::Rule), self.arise(id, &site.path))
                    }
                }
            }
        };
        self.bind(id, &binding);
        for &name in &site.names {
            match provenance.sites[name].role {
                Role::Hole => {
                    let hole = self.arise(name, &path_of_hole(&site.path, provenance.sites[name].name()));
                    self.bind(name, &hole);
                }
                _ => self.bind(name, &binding),
            }
        }
        ((site.name().into(), pattern), binding)
    }

    /// The value that arises at the site `id`, which lies at `path` in this message.
    fn arise(&mut self, id: SiteId, path: &Arc<[String]>) -> Binding {
        let site = &self.layout.provenance.sites[id];
        if self.layout.matters(self.viewer.party, id) && self.layout.recurs(site.node) {
            self.hypothesis.replace(&Binding::Unseen(id), &Binding::Outdated(id));
        }
        match self.slot(path) {
            Some(slot) => {
                self.expectation.shown.push((id, slot.clone()));
                Binding::Seen(slot)
            }
            None if site.is_computed() => self.viewer.compute(self.hypothesis, id).unwrap_or(Binding::Unseen(id)),
            None => Binding::Unseen(id),
        }
    }

    fn bind(&mut self, id: SiteId, binding: &Binding) {
        let layout = self.layout;
        if layout.matters(self.viewer.party, id) && layout.repeated[id.0] {
            let key = (layout.scopes[layout.provenance.sites[id].node.index()], Scope::Open, layout.name(id));
            self.hypothesis.names.insert(key, binding.clone());
        }
    }

    fn slot(&self, path: &Arc<[String]>) -> Option<Slot> {
        match self.contact {
            Contact::None => None,
            Contact::Sends(message) | Contact::Reads(message) => Some(Slot { message, path: path.clone() }),
        }
    }

    /// The pattern of a value of which only the text tells anything.
    fn anything(&self, id: SiteId) -> Pattern {
        let provenance = &self.layout.provenance;
        let site = &provenance.sites[id];
        if matches!(site.value, Value::Computed(_)) {
            let unknown = Arc::new(Field::new(site.name(), Value::Same));
            return Pattern::Rule(self.viewer.rule_with(unknown, id, Operands::default()));
        }
        if let Some(rule) = site.rule.clone() {
            return Pattern::Rule(self.viewer.rule_with(rule, id, Operands::default()));
        }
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
            Binding::Computed(computation) => Pattern::Rule(computation.rule.clone()),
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
        let chooser = layout.provenance.readers(node).first().map(|it| layout.is_inside(it));
        if chooser == Some(layout.is_inside(&layout.parties[self.viewer.party])) && layout.recurs(node) {
            // Its own side chose it, perhaps in a round that nobody else has shown.
            return self.anything(origin);
        }
        Pattern::Same(heard)
    }
}
