//! Where the names of values are written, and which of them stand for one value.

use std::collections::BTreeSet;

use gchor_semantics::NodeId;
use gchor_semantics::values::{Expr, ExprKind, Provenance, Role, SiteId};
use gchor_syntax::ast::{Field, Fields};
use gchor_syntax::{Node, SyntaxKind as K, TextRange, TextSize, Token};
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

/// How many errors the values of a file have. A rename or a refactoring must add none.
pub(super) fn count_errors(db: &dyn Db, file: File) -> usize {
    crate::values::diagnostics(db, Choreography::new(db, file, 0)).iter().filter(|it| it.is_error()).count()
}

/// The name of a value that the cursor is in or touches.
pub(super) fn name_at(db: &dyn Db, file: File, offset: TextSize) -> Option<TextRange> {
    let touched = [Some(offset), offset.checked_sub(1.into())].into_iter().flatten();
    let root = db::resolved(db, file).linked().root_around(offset);
    let mut tokens = touched.filter_map(|offset| root.token_at(offset));
    let names_a_value =
        |token: &Token| matches!(token.kind(), K::FieldName | K::FieldReference | K::ValueName | K::MemberName);
    tokens.find(names_a_value).map(|token| token.range())
}

/// The token at `range` of the joined text.
pub(super) fn token_at(db: &dyn Db, file: File, range: TextRange) -> Option<Token<'_>> {
    db::resolved(db, file).linked().root_around(range.start()).token_at(range.start())
}

/// The tokens within `range` of the joined text.
fn tokens_in(db: &dyn Db, file: File, range: TextRange) -> impl Iterator<Item = Token<'_>> {
    let around = db::resolved(db, file).linked().root_around(range.start()).path_to(range).last();
    around.into_iter().flat_map(Node::tokens).filter(move |token| range.contains_range(token.range()))
}

/// The ties between the names of values. Each leads from a later name to an earlier one.
pub(super) struct Links {
    /// From a name that repeats or uses a value to the name that the value has there. The two are spelt alike.
    repeats: Vec<(TextRange, TextRange)>,
    /// From `name` to `other` in `name = other` and in `other: T as name`.
    aliases: Vec<(TextRange, TextRange)>,
}

impl Links {
    pub(super) fn of(db: &dyn Db, file: File) -> Self {
        let choreography = Choreography::new(db, file, 0);
        let (provenance, map) = (provenance(db, choreography), queries::source_map(db, choreography));
        let fields = queries::fields(db, choreography);
        let written: FxHashMap<_, _> =
            fields.messages.keys().flat_map(|&node| written_fields(provenance, map, node)).collect();
        let name = |id: SiteId| match provenance.site(id).part {
            Some(part) => map.part(provenance.site(id).node, part).map(|it| it.range),
            None => written.get(&id).map(|field| field.name),
        };
        let mut links = Links { repeats: Vec::new(), aliases: Vec::new() };
        for (id, site) in provenance.sites() {
            let reference = written.get(&id).and_then(|field| field.reference);
            // A bare field of a record has no place of its own in the source map.
            let is_bare = |token: &Token| {
                token.kind() == K::FieldName && token.text() == site.name() && is_bare_field(db, file, *token)
            };
            let own = match reference.or(name(id)) {
                None if site.role == Role::Use => {
                    Vec::from_iter(tokens_in(db, file, map.site(site.node).head).filter(is_bare).map(Token::range))
                }
                own => Vec::from_iter(own),
            };
            let pairs = own
                .into_iter()
                .flat_map(|own| site.sources.iter().filter_map(move |&source| Some((own, name(source)?))));
            if site.role == Role::Alias { &mut links.aliases } else { &mut links.repeats }.extend(pairs);
            links.aliases.extend(name(id).zip(reference));
        }
        let extent = |id: SiteId| written.get(&id).map_or(map.site(provenance.site(id).node).head, |field| field.range);
        for &node in fields.messages.keys().chain(fields.statements.keys()) {
            for part in fields.expressions_at(node).into_iter().flat_map(Expr::parts) {
                let Some(own) = map.part(node, part.id).map(|it| it.name) else { continue };
                let is_site = || provenance.all_at(node).any(|id| provenance.site(id).part == Some(part.id));
                match &part.kind {
                    ExprKind::Name(name) if !is_site() => {
                        links.repeats.extend(enclosing_field(db, file, own, name).map(|it| (own, it)))
                    }
                    ExprKind::Member(object, member) => {
                        let roots = object.names().filter_map(|(_, name)| provenance.named_at(node, name));
                        let tokens = upstream(provenance, roots).into_iter().flat_map(|id| {
                            tokens_in(db, file, extent(id)).filter(move |it| Some(it.range()) != name(id))
                        });
                        let declared = tokens.filter(|it| it.kind() == K::FieldName && it.text() == member.as_str());
                        links.repeats.extend(declared.map(|it| (own, it.range())));
                    }
                    _ => {}
                }
            }
        }
        links
    }

    /// If `name` is that of a variable, an item, an alias or a hole: all the names that stand for it directly.
    pub(super) fn variable(&self, name: TextRange, is_declared: impl Fn(TextRange) -> bool) -> Option<Vec<TextRange>> {
        let direct = self.repeats.iter().filter(|&&(_, earlier)| is_declared(earlier));
        let names = reachable(name, direct.flat_map(|&(a, b)| [(a, b), (b, a)]));
        names.iter().any(|&it| is_declared(it)).then_some(names)
    }

    /// The names that must change together with `name`, in the order of the text.
    pub(super) fn namesakes(&self, name: TextRange) -> Vec<TextRange> {
        reachable(name, self.repeats.iter().flat_map(|&(a, b)| [(a, b), (b, a)]))
    }

    /// Every name that carries the value of `name`, in the order of the text.
    pub(super) fn carriers(&self, name: TextRange) -> Vec<TextRange> {
        reachable(name, self.all().flat_map(|(a, b)| [(a, b), (b, a)]))
    }

    /// The names at which the value of `name` may arise, in the order of the text.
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

/// Whether the name of a field is all that it has, apart from an `as`.
fn is_bare_field(db: &dyn Db, file: File, name: Token) -> bool {
    let field = db::resolved(db, file).linked().root_around(name.range().start()).path_to(name.range()).last();
    field.and_then(Field::cast).is_some_and(|it| it.of().is_none() && it.value().is_none() && it.fields().is_none())
}

/// Where `name`, which stands at `place`, is given to a field around that place or to an earlier one of the same record.
fn enclosing_field(db: &dyn Db, file: File, place: TextRange, name: &str) -> Option<TextRange> {
    let around = db::resolved(db, file).linked().root_around(place.start()).path_to(place).filter_map(Fields::cast);
    let earlier = around.flat_map(Fields::items).filter(|field| field.range().start() < place.start());
    let names = earlier.flat_map(|field| field.name().into_iter().chain(field.alias()));
    names.filter(|it| it.text() == name).last().map(Token::range)
}

/// The sites from which those of `start` get their values, or parts of them.
fn upstream(provenance: &Provenance, start: impl Iterator<Item = SiteId>) -> BTreeSet<SiteId> {
    let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(start));
    while let Some(id) = pending.pop() {
        let site = provenance.site(id);
        if found.insert(id) {
            pending.extend(site.sources.iter().chain(&site.uses).chain(&site.members));
        }
    }
    found.retain(|&id| provenance.site(id).role != Role::Use);
    found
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
