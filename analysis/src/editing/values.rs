//! Where the names of fields are written, and which of them stand for one value.

use gchor_semantics::NodeId;
use gchor_semantics::values::{Provenance, SiteId};
use gchor_syntax::{SyntaxKind as K, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::db::{self, Db, File};
use crate::lower::source_map::{FieldSite, FieldsSite, SourceMap};
use crate::queries::{self, Choreography};
use crate::values::provenance;

/// The fields of the interaction `node` with their places, each object after its members.
pub(crate) fn written_fields<'m>(
    provenance: &Provenance,
    map: &'m SourceMap,
    node: NodeId,
) -> impl Iterator<Item = (SiteId, &'m FieldSite)> + use<'m> {
    Vec::from_iter(provenance.at(node)).into_iter().zip(map.fields(node).map(members_first).unwrap_or_default())
}

/// For each field, in order, those that it repeats. Renaming or moving text must leave this as it is.
pub(super) fn sources(db: &dyn Db, file: File) -> Vec<Vec<SiteId>> {
    provenance(db, Choreography::new(db, file, 0)).sites().map(|(_, site)| site.sources.clone()).collect()
}

/// The name of a field, or the name after its `=`, that the cursor is in or touches.
pub(super) fn name_at(db: &dyn Db, file: File, offset: TextSize) -> Option<TextRange> {
    let touched = [Some(offset), offset.checked_sub(1.into())].into_iter().flatten();
    let root = db::resolved(db, file).linked().root_around(offset);
    let mut tokens = touched.filter_map(|offset| root.token_at(offset));
    tokens.find(|token| matches!(token.kind(), K::FieldName | K::FieldReference)).map(|token| token.range())
}

/// The ties between the names in fields. Each leads from a later name to an earlier one.
pub(super) struct Links {
    /// From a name that repeats a field to the name of that field. The two are spelt alike.
    repeats: Vec<(TextRange, TextRange)>,
    /// From `name` to `other` in `name = other`.
    aliases: Vec<(TextRange, TextRange)>,
}

impl Links {
    pub(super) fn of(db: &dyn Db, file: File) -> Self {
        let choreography = Choreography::new(db, file, 0);
        let (provenance, map) = (provenance(db, choreography), queries::source_map(db, choreography));
        let messages = queries::fields(db, choreography).messages.keys();
        let written: FxHashMap<_, _> = messages.flat_map(|&node| written_fields(provenance, map, node)).collect();
        let mut links = Links { repeats: Vec::new(), aliases: Vec::new() };
        for (id, field) in &written {
            let sources = provenance.site(*id).sources.iter().filter_map(|source| written.get(source));
            links.repeats.extend(sources.map(|source| (field.reference.unwrap_or(field.name), source.name)));
            links.aliases.extend(field.reference.map(|reference| (field.name, reference)));
        }
        links
    }

    /// The names that must change together with `name`, in the order of the text.
    pub(super) fn namesakes(&self, name: TextRange) -> Vec<TextRange> {
        reachable(name, self.repeats.iter().flat_map(|&(a, b)| [(a, b), (b, a)]))
    }

    /// Every name that carries the value of `name`, in the order of the text.
    pub(super) fn carriers(&self, name: TextRange) -> Vec<TextRange> {
        reachable(name, self.all().flat_map(|(a, b)| [(a, b), (b, a)]))
    }

    /// The fields at which the value of `name` may arise, in the order of the text.
    pub(super) fn origins(&self, name: TextRange) -> Vec<TextRange> {
        self.only_origins(reachable(name, self.all()))
    }

    pub(super) fn only_origins(&self, mut names: Vec<TextRange>) -> Vec<TextRange> {
        let repeating: FxHashSet<TextRange> = self.all().map(|(later, _)| later).collect();
        names.retain(|name| !repeating.contains(name));
        names
    }

    fn all(&self) -> impl Iterator<Item = (TextRange, TextRange)> {
        self.repeats.iter().chain(&self.aliases).copied()
    }
}

/// In the order of [`Provenance::at`].
fn members_first(fields: &FieldsSite) -> Vec<&FieldSite> {
    fields.items.iter().flat_map(|field| field.fields.iter().flat_map(members_first).chain([field])).collect()
}

fn reachable(start: TextRange, edges: impl Iterator<Item = (TextRange, TextRange)>) -> Vec<TextRange> {
    let mut successors: FxHashMap<TextRange, Vec<TextRange>> = FxHashMap::default();
    edges.for_each(|(from, to)| successors.entry(from).or_default().push(to));
    let (mut found, mut pending) = (Vec::new(), vec![start]);
    while let Some(name) = pending.pop() {
        pending.extend(successors.remove(&name).unwrap_or_default());
        found.push(name);
    }
    found.sort_by_key(|name| name.start());
    found.dedup();
    found
}
