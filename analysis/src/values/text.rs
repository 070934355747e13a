//! The fields of a choreography, linked to each other and to their places in the text.

use gchor_semantics::values::{Field, Fields, Provenance, Role, SiteId, Value};
use gchor_semantics::{Interaction, NodeId, Term};
use rowan::TextRange;

use crate::db::Db;
use crate::lower::source_map::{FieldSite, SourceMap};
use crate::queries::{self, Choreography, provenance};

#[derive(Clone, Copy)]
pub(super) struct Text<'db> {
    pub(super) db: &'db dyn Db,
    pub(super) choreography: Choreography<'db>,
    pub(super) term: &'db Term,
    pub(super) fields: &'db Fields,
    pub(super) provenance: &'db Provenance,
    pub(super) map: &'db SourceMap,
}

impl<'db> Text<'db> {
    /// `None` if no message has fields.
    pub(super) fn of(db: &'db dyn Db, choreography: Choreography<'db>) -> Option<Self> {
        let fields = queries::fields(db, choreography);
        (!fields.is_empty()).then(|| Text {
            db,
            choreography,
            term: queries::term(db, choreography),
            fields,
            provenance: provenance(db, choreography),
            map: queries::source_map(db, choreography),
        })
    }

    pub(super) fn field(self, id: SiteId) -> Option<&'db FieldSite> {
        let site = Some(self.provenance.site(id)).filter(|site| site.role == Role::Field)?;
        let (mut fields, mut indices): (&[Field], _) = (self.fields.messages.get(&site.node)?, Vec::new());
        for name in site.path.iter() {
            let index = fields.iter().position(|field| field.name == *name)?;
            indices.push(index);
            if let Value::Object(members) = &fields[index].value {
                fields = members;
            }
        }
        self.map.field(site.node, &indices)
    }

    /// The site's own name.
    pub(super) fn name(self, id: SiteId) -> Option<TextRange> {
        let site = self.provenance.site(id);
        match site.part {
            Some(part) => self.map.part(site.node, part).map(|part| part.range),
            None => self.field(id).map(|field| field.name),
        }
    }

    /// The name by which a site asks for an earlier value. A bare field of a record has only the place of its step.
    pub(super) fn reference(self, id: SiteId) -> Option<TextRange> {
        let step = self.map.site(self.provenance.site(id).node).head;
        self.field(id).and_then(|field| field.reference).or(self.name(id)).or(Some(step))
    }

    pub(super) fn interaction(self, id: SiteId) -> Option<&'db Interaction> {
        self.term.interaction(self.provenance.site(id).node).map(|it| &**it)
    }

    /// The name of a message, with its fields.
    pub(super) fn message(self, node: NodeId) -> TextRange {
        let site = self.map.site(node);
        let name = site.interaction.map_or(site.range, |parts| parts.message);
        self.map.fields(node).map_or(name, |fields| name.cover(fields.range))
    }
}
