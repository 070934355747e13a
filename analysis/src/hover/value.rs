//! Who chose a value or what it is computed from, and who knows it.

use gchor_semantics::values::{Provenance, Role, SiteId, Type};
use gchor_semantics::{Form, NodeId};
use rowan::TextSize;

use super::markdown::{code, joined, names};
use super::{Hover, Subject};
use crate::editing::values::written_fields;
use crate::{queries, values};

impl Subject<'_> {
    pub(super) fn provenance(&self) -> &Provenance {
        values::provenance(self.db, self.choreography)
    }

    fn loop_around(&self, node: NodeId) -> Option<NodeId> {
        let is_loop =
            |&outer: &NodeId| matches!(self.term.form(outer), Form::Repeat(_) | Form::Loop | Form::Counted { .. });
        self.term.ancestors(node).skip(1).find(is_loop)
    }

    /// The innermost field of the interaction `node` that holds `offset`.
    pub(super) fn value(&self, node: NodeId, offset: TextSize) -> Option<Hover> {
        let Self { db, term, map, .. } = *self;
        map.fields(node).filter(|fields| fields.range.contains(offset))?;
        let provenance = self.provenance();
        let (id, field) = written_fields(provenance, map, node).find(|(_, field)| field.range.contains(offset))?;
        let site = provenance.site(id);
        let story = match provenance.constant(id) {
            Some(constant) => format!("It is always {}.", code(constant)),
            None if site.wanted().is_some() && site.sources.is_empty() && field.reference.is_some() => {
                "It repeats a field that no earlier message has.".to_owned()
            }
            None if queries::budgeted(db, |budget| provenance.is_unknown_to_sender(id, budget)) => {
                format!("{}\n\n{} cannot know it here.", self.origin(id), code(&term.interaction(node)?.from))
            }
            None => {
                let knowers = queries::budgeted(db, |budget| names(provenance.knowers(id, budget)));
                format!("{}\n\nOnce this message has arrived, it is known to {knowers}.", self.origin(id))
            }
        };
        Some(Hover { range: field.range, markdown: format!("{}\n\n{story}{}", self.title(id), self.promises(id)) })
    }

    /// A variable, an item, an alias or a hole, or a name in an expression.
    pub(super) fn name(&self, id: SiteId) -> String {
        let provenance = self.provenance();
        let site = provenance.site(id);
        if site.sources.is_empty() && matches!(site.role, Role::Use | Role::Assignment) {
            return format!("No variable or earlier field is called {}.", code(site.name()));
        }
        let knowers = queries::budgeted(self.db, |budget| match site.role {
            Role::Alias | Role::Hole => provenance.knowers(id, budget),
            Role::Assignment => provenance.readers(site.node).iter().collect(),
            _ => provenance.knowers_before(id, budget),
        });
        let known = match (site.role, names(knowers)) {
            (Role::Alias | Role::Hole, knowers) => format!("Once this message has arrived, it is known to {knowers}."),
            (_, knowers) if knowers.is_empty() => "Here it is known to nobody.".to_owned(),
            (_, knowers) => format!("Here it is known to {knowers}."),
        };
        format!("{}\n\n{}\n\n{known}{}", self.title(id), self.origin(id), self.promises(id))
    }

    fn title(&self, id: SiteId) -> String {
        let (of, is_optional) = self.provenance().type_of(id);
        code(format!("{}{}: {of}", self.provenance().site(id).name(), if is_optional { "?" } else { "" }))
    }

    /// What `fresh` and `secret` ask of a program.
    fn promises(&self, id: SiteId) -> String {
        let (mut of, mut text) = (self.provenance().type_of(id).0, String::new());
        while let Type::Fresh(inner) | Type::Secret(inner) = of {
            text += match of {
                Type::Fresh(_) => "\n\nIt is fresh: no other `fresh` value of a test may equal it.",
                _ => "\n\nIt is secret: it may appear only in the messages whose fields hold it.",
            };
            of = inner;
        }
        text
    }

    /// A sentence on where the value of `id` comes from.
    fn origin(&self, id: SiteId) -> String {
        let (mut last_verb, mut phrases) = ("", Vec::new());
        for origin in self.provenance().origins(id) {
            let (verb, rest) = self.arising(id, origin);
            phrases.push((if verb == last_verb { rest.clone() } else { format!("{verb} {rest}") }, rest));
            last_verb = verb;
        }
        // The copies of a definition or a thread say the same.
        let mut seen = rustc_hash::FxHashSet::default();
        let distinct = phrases.into_iter().filter(|(_, rest)| seen.insert(rest.clone()));
        format!("It is {}.", joined(distinct.map(|(phrase, _)| phrase), "or"))
    }

    /// How the value of `id` arises at `origin`: a verb, and what follows that.
    fn arising(&self, id: SiteId, origin: SiteId) -> (&'static str, String) {
        let provenance = self.provenance();
        let (site, there) = (provenance.site(id), provenance.site(origin));
        let place = match self.term.interaction(there.node) {
            _ if origin == id => "here".to_owned(),
            Some(message) => format!("in {} on line {}", code(&message.message), self.line(there.node)),
            None => format!("on line {}", self.line(there.node)),
        };
        match provenance.expression(origin) {
            Some(first) if provenance.is_assigned(origin) => {
                let keeper =
                    provenance.keeper(origin).map(|it| format!(" that {} keeps", code(it))).unwrap_or_default();
                return ("a", format!("variable{keeper}, and starts as {} {place}", code(first)));
            }
            Some(list) if there.role == Role::Item => return ("an item", format!("of {}, in order", code(list))),
            Some(value) if there.is_computed() => return ("computed", format!("as {} {place}", code(value))),
            _ => {}
        }
        let alias = if there.name() == site.name() { String::new() } else { format!(" as {}", code(there.name())) };
        let anew = match self.loop_around(there.node) {
            _ if !there.members.is_empty() => String::new(),
            Some(outer) if Some(outer) == self.loop_around(site.node) => ", anew in each round".to_owned(),
            Some(outer) => format!(", anew in each round of the loop on line {}", self.line(outer)),
            None => String::new(),
        };
        let verb = if there.members.is_empty() { "chosen" } else { "put together" };
        (verb, format!("by {}{alias} {place}{anew}", names(provenance.readers(there.node))))
    }
}
