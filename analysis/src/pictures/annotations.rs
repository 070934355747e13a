//! What the text says beside the term.

use gchor_draw::Annotations;

use crate::db::Db;
use crate::queries::{self, Choreography};

/// The fields, Scribble's payload types and Mermaid's display names. It marks no fault, and so needs no search.
pub(crate) fn annotations(db: &dyn Db, choreography: Choreography) -> Annotations {
    let entry = choreography.entry(db);
    let fields = queries::fields(db, choreography)
        .messages
        .iter()
        .map(|(&node, fields)| (node, fields.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")));
    let fields = fields.chain(entry.payloads.clone()).collect();
    Annotations { fields, display_names: entry.shown.clone(), faults: Vec::new() }
}
