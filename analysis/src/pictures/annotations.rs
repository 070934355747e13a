//! What the text says beside the term.

use gchor_draw::Annotations;

use super::{captions, statements};
use crate::db::Db;
use crate::queries::{self, Choreography};

/// All that the text adds to the term. It marks no fault, and so needs no search.
pub(crate) fn annotations(db: &dyn Db, choreography: Choreography) -> Annotations {
    let entry = choreography.entry(db);
    let fields = queries::fields(db, choreography)
        .messages
        .iter()
        .map(|(&node, fields)| (node, fields.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")));
    let fields = fields.chain(entry.payloads.clone()).collect();
    let mut annotations = Annotations {
        fields,
        display_names: entry.shown.clone(),
        captions: captions::of_comments(db, choreography),
        replies: queries::calls(db, choreography).replies().collect(),
        ..Annotations::default()
    };
    entry.remarks.annotate(queries::term(db, choreography), queries::source_map(db, choreography), &mut annotations);
    statements::annotate(db, choreography, &mut annotations);
    annotations
}
