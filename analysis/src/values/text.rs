//! The fields of a choreography, linked to each other and to their places in the text.

use gchor_semantics::data::{Field, Fields, Provenance, SiteId, Value};
use gchor_semantics::{Interaction, NodeId, Term};
use rowan::TextRange;

use crate::db::Db;
use crate::lower::source_map::{FieldSite, SourceMap};
use crate::queries::{self, Choreography};

/// Each field with those that it repeats. It holds no positions.
#[salsa::tracked(no_eq)]
pub(crate) fn provenance<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Provenance {
    let (term, fields) = (queries::term(db, choreography), queries::fields(db, choreography));
    queries::budgeted(db, |budget| Provenance::new(term.clone(), fields, budget))
}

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
        let site = self.provenance.site(id);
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

    /// The name by which a field asks for an earlier value.
    pub(super) fn reference(self, id: SiteId) -> Option<TextRange> {
        self.field(id).map(|field| field.reference.unwrap_or(field.name))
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
