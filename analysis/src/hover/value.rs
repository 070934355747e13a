//! Who chose the value of a field, and who knows it.

use gchor_semantics::{Form, NodeId};
use rowan::TextSize;

use super::markdown::{code, joined, names};
use super::{Hover, Subject};
use crate::editing::values::written_fields;
use crate::{queries, values};

impl Subject<'_> {
    fn is_in_loop(&self, node: NodeId) -> bool {
        let is_loop = |outer| matches!(self.term.form(outer), Form::Repeat(_) | Form::Loop | Form::Counted { .. });
        self.term.ancestors(node).any(is_loop)
    }

    /// The innermost field of the interaction `node` that holds `offset`.
    pub(super) fn value(&self, node: NodeId, offset: TextSize) -> Option<Hover> {
        let Self { db, choreography, term, map } = *self;
        map.fields(node).filter(|fields| fields.range.contains(offset))?;
        let provenance = values::provenance(db, choreography);
        let (id, field) = written_fields(provenance, map, node).find(|(_, field)| field.range.contains(offset))?;
        let (site, (of, is_optional)) = (provenance.site(id), provenance.type_of(id));
        let title = code(format!("{}{}: {of}", site.name(), if is_optional { "?" } else { "" }));
        let origins = provenance.origins(id).into_iter().filter_map(|origin| {
            let (there, chooser) = (provenance.site(origin), term.interaction(provenance.site(origin).node)?);
            let alias = if there.name() == site.name() { String::new() } else { format!(" as {}", code(there.name())) };
            let anew =
                if self.is_in_loop(there.node) && there.members.is_empty() { ", anew in each round" } else { "" };
            Some(match origin == id {
                true => format!("by {} here{anew}", code(&chooser.from)),
                false => {
                    let (message, line) = (code(&chooser.message), self.line(there.node));
                    format!("by {}{alias} in {message} on line {line}{anew}", code(&chooser.from))
                }
            })
        });
        let story = match provenance.constant(id) {
            Some(constant) => format!("It is always {}.", code(constant)),
            None if site.wanted().is_some() && site.sources.is_empty() && field.reference.is_some() => {
                "It repeats a field that no earlier message has.".to_owned()
            }
            None if queries::budgeted(db, |budget| provenance.is_unknown_to_sender(id, budget)) => {
                let sender = code(&term.interaction(node)?.from);
                format!("It is chosen {}.\n\n{sender} cannot know it here.", joined(origins, "or"))
            }
            None => {
                let knowers = queries::budgeted(db, |budget| names(provenance.knowers(id, budget)));
                let verb = if site.members.is_empty() { "chosen" } else { "put together" };
                format!(
                    "It is {verb} {}.\n\nOnce this message has arrived, it is known to {knowers}.",
                    joined(origins, "or")
                )
            }
        };
        Some(Hover { range: field.range, markdown: format!("{title}\n\n{story}") })
    }
}
