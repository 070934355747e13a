//! Every field of every message, with the earlier fields that it may repeat.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::field::{Field, Fields, Value};
use super::flow::{Flow, START};
use crate::budget::Meter;
use crate::term::{Form, NodeId, Term};

/// A [`Site`]. Ids follow the text, but an object comes after its members, so a field repeats only lower ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(pub(super) usize);

/// A field at one place in the term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    /// Its message.
    pub node: NodeId,
    /// The names of the objects around it, then its own.
    pub path: Arc<[String]>,
    /// As written, but an object is empty: see `members`.
    pub value: Value,
    /// The fields of an object.
    pub members: Vec<SiteId>,
    /// The fields that it repeats, each on some way to this place, in order. Without any, its value arises here.
    pub sources: Vec<SiteId>,
    /// Whether some way to this place has passed no field that it could repeat.
    pub(super) may_lack_source: bool,
}

impl Site {
    /// Its own name.
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// The name that it looks for among the earlier fields.
    pub fn wanted(&self) -> Option<&str> {
        match &self.value {
            Value::Same => Some(self.name()),
            Value::SameAs(other) => Some(other),
            Value::New { .. } | Value::Constant(_) | Value::Object(_) => None,
        }
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Sites {
    pub(super) all: Vec<Site>,
    /// By node: the first site at or after it. One more entry ends the list.
    starts: Vec<usize>,
    /// By node: the innermost body of a definition around it, or else the root.
    bodies: Vec<NodeId>,
    /// The sites of each [name](Field::key), in order.
    pub(super) named: FxHashMap<String, Vec<SiteId>>,
}

impl std::ops::Index<SiteId> for Sites {
    type Output = Site;

    fn index(&self, id: SiteId) -> &Site {
        &self.all[id.0]
    }
}

impl Sites {
    pub(super) fn new(term: &Term, fields: &Fields, flow: &Flow, meter: &Meter) -> Self {
        let mut sites = Sites::default();
        for node in term.nodes() {
            sites.starts.push(sites.all.len());
            sites.bodies.push(match term.parent(node) {
                Some(outer) if !fields.bodies.contains(&node) => sites.bodies[outer.index()],
                _ => node,
            });
            if let Some(fields) = fields.messages.get(&node) {
                sites.add(node, &[], fields);
            }
        }
        sites.starts.push(sites.all.len());

        let mut search = SourceSearch::new(flow);
        for id in sites.ids() {
            let Some(name) = sites[id].wanted() else { continue };
            let (sources, may_lack) = search.nearest(term, &sites, name, sites[id].node, id, meter);
            (sites.all[id.0].sources, sites.all[id.0].may_lack_source) = (sources, may_lack);
        }
        sites
    }

    fn add(&mut self, node: NodeId, outer: &[String], fields: &[Field]) -> Vec<SiteId> {
        let add = |Field { name, value }: &Field| {
            let path: Arc<[String]> = outer.iter().chain([name]).cloned().collect();
            let (value, members) = match value {
                Value::Object(members) => (Value::Object(Vec::new()), self.add(node, &path, members)),
                _ => (value.clone(), Vec::new()),
            };
            let id = SiteId(self.all.len());
            self.named.entry(Field::key(name).into_owned()).or_default().push(id);
            self.all.push(Site { node, path, value, members, sources: Vec::new(), may_lack_source: false });
            id
        };
        fields.iter().map(add).collect()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = SiteId> + use<> {
        (0..self.all.len()).map(SiteId)
    }

    /// The sites of a message, nested ones too.
    pub(super) fn at(&self, node: NodeId) -> impl DoubleEndedIterator<Item = SiteId> + use<> {
        self.range(node).map(SiteId)
    }

    pub(super) fn range(&self, node: NodeId) -> Range<usize> {
        self.starts[node.index()]..self.starts[node.index() + 1]
    }

    /// The sites directly in the parentheses of a message.
    pub(super) fn outermost(&self, node: NodeId) -> impl Iterator<Item = SiteId> {
        self.at(node).filter(|&id| self[id].path.len() == 1)
    }

    /// Whether the fields of `earlier` count at `place`, on a way that has passed them.
    fn counts(&self, term: &Term, earlier: NodeId, place: NodeId) -> bool {
        term.contains(self.bodies[earlier.index()], place)
            && !matches!(term.form(term.common_ancestor(earlier, place)), Form::Counted { .. })
    }
}

/// Walks back from a place to the nearest fields of a name.
pub(super) struct SourceSearch<'w> {
    flow: &'w Flow,
    /// By vertex: the last search that came to it.
    visited: Vec<usize>,
    searches: usize,
}

impl<'w> SourceSearch<'w> {
    pub(super) fn new(flow: &'w Flow) -> Self {
        SourceSearch { flow, visited: vec![0; flow.links.len()], searches: 0 }
    }

    /// The nearest fields named `name` before the site `limit` of `place`, and whether some way has none.
    pub(super) fn nearest(
        &mut self,
        term: &Term,
        sites: &Sites,
        name: &str,
        place: NodeId,
        limit: SiteId,
        meter: &Meter,
    ) -> (Vec<SiteId>, bool) {
        let named = sites.named.get(&*Field::key(name)).map_or(&[][..], Vec::as_slice);
        let named = &named[..named.partition_point(|&id| id < limit)];
        if named.is_empty() {
            return (Vec::new(), true);
        }
        let (mut found, mut may_lack) = (Vec::new(), false);
        let mut pending = Vec::from_iter(self.flow.vertex(place));
        self.searches += 1;
        while let Some(vertex) = pending.pop() {
            if std::mem::replace(&mut self.visited[vertex], self.searches) == self.searches {
                continue;
            }
            // The answer is needed whatever it costs, so this only polls for cancellation.
            meter.spend(1).ok();
            let here = self.flow.steps[vertex].and_then(|node| {
                let last = *named[..named.partition_point(|id| id.0 < sites.range(node).end)].last()?;
                (sites[last].node == node && sites.counts(term, node, place)).then_some(last)
            });
            match here {
                Some(source) => found.push(source),
                None => pending.extend(self.flow.before(term, vertex, place).map(|(from, _)| from)),
            }
            may_lack |= vertex == START;
        }
        found.sort();
        (found, may_lack)
    }
}
