//! What the text says about each value: where it arises, who chooses it and who knows it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value as Json;

use super::field::{Field, Fields, MAX_DEPTH, Type, Value};
use super::flow::Flow;
use super::json::equal;
use super::knowledge::Knowledge;
use super::lookalikes::lookalikes;
use super::mismatch::{Mismatch, Problem};
use super::sites::{Site, SiteId, Sites, SourceSearch};
use crate::action::{Interaction, Participant};
use crate::budget::Budget;
use crate::term::{Interner, NodeId, Term};

/// How many fields one value may hold, once the objects that it repeats are written out.
pub const MAX_PARTS: usize = 10_000;

/// The fields of a choreography, linked to those that they repeat.
#[derive(Debug, PartialEq, Eq)]
pub struct Provenance {
    pub(super) term: Arc<Term>,
    pub(super) fields: Fields,
    pub(super) sites: Sites,
    flow: Flow,
    /// By site: a number that it shares with all sites of its name, and with each that it repeats or contains.
    pub(super) families: Vec<usize>,
    /// By site: the type of its value, and whether it may be absent.
    types: Vec<(Type, bool)>,
    /// By site: its value, if that is the same constant on every way.
    constants: Vec<Option<Arc<Json>>>,
    /// By site: whether it exceeds [`MAX_DEPTH`] or [`MAX_PARTS`].
    pub(super) oversized: Vec<bool>,
}

/// Something wrong with the fields. Its sites and nodes are in the first round of any counted loop around them, except
/// for those of a value's past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// `name = other`, where no way has passed an `other`.
    NoSource(SiteId),
    /// Only some ways to this field have passed one that it repeats.
    SomeWays(SiteId),
    /// On some way the sender has neither sent nor received the value, which arises at `origin`.
    Unknown { site: SiteId, origin: SiteId },
    /// With the objects that it repeats, the value exceeds [`MAX_DEPTH`] or [`MAX_PARTS`].
    Oversized(SiteId),
    /// The budget ran out before it was clear whether the sender knows this value, or the later ones.
    Undecided(SiteId),
    /// The receiver cannot tell `node` from the earlier `other`, and their fields differ.
    Inconsistent { node: NodeId, other: NodeId },
}

impl Flaw {
    /// The field that it is about, unless it is about whole messages.
    pub fn site(&self) -> Option<SiteId> {
        match *self {
            Flaw::NoSource(site) | Flaw::SomeWays(site) | Flaw::Unknown { site, .. } => Some(site),
            Flaw::Oversized(site) | Flaw::Undecided(site) => Some(site),
            Flaw::Inconsistent { .. } => None,
        }
    }
}

/// A value that a participant can repeat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Known {
    /// The name under which it can.
    pub name: String,
    /// The nearest fields of that name.
    pub sources: Vec<SiteId>,
}

impl Provenance {
    /// Links each field to those that it repeats.
    pub fn new(term: Arc<Term>, fields: &Fields, budget: Budget<'_>) -> Self {
        let flow = if fields.is_empty() { Flow::default() } else { Flow::new(&term) };
        let sites = Sites::new(&term, fields, &flow, &budget.meter(0));
        let mut types: Vec<(Type, bool)> = Vec::new();
        let mut extents: Vec<(usize, usize)> = Vec::new();
        let mut constants: Vec<Option<Arc<Json>>> = Vec::new();
        for site in &sites.all {
            let inherited = site.sources.iter().map(|source| constants[source.0].clone());
            constants.push(match &site.value {
                Value::Constant(constant) => Some(Arc::new(constant.clone())),
                _ => inherited.reduce(|a, b| a.filter(|a| Some(a) == b.as_ref())).flatten(),
            });
            let repeated = site.sources.iter().map(|source| types[source.0].clone());
            types.push(match &site.value {
                Value::New { of, optional } => (of.clone(), *optional),
                Value::Constant(constant) => (Type::of(constant), false),
                Value::Object(_) => (Type::Object, false),
                Value::Same | Value::SameAs(_) => {
                    let either = |(a, x): (Type, bool), (b, y)| (if a == b { a } else { Type::Any }, x || y);
                    repeated.reduce(either).unwrap_or((Type::Any, false))
                }
            });
            let members = site.members.iter().map(|member| extents[member.0]);
            let own = members.fold((0, 1_usize), |(a, m), (b, n)| (a.max(b + 1), m.saturating_add(n)));
            let sources = site.sources.iter().map(|source| extents[source.0]);
            extents.push(sources.fold(own, |(a, m), (b, n)| (a.max(b), m.max(n))));
        }
        let oversized = extents.into_iter().map(|(depth, parts)| depth > MAX_DEPTH || parts > MAX_PARTS).collect();
        Provenance {
            families: families(&sites),
            term,
            fields: fields.clone(),
            sites,
            flow,
            types,
            constants,
            oversized,
        }
    }

    /// Every field, in order.
    pub fn sites(&self) -> impl Iterator<Item = (SiteId, &Site)> {
        self.sites.ids().zip(&self.sites.all)
    }

    /// The field that `id` stands for.
    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id]
    }

    /// The fields of a message, nested ones too.
    pub fn at(&self, node: NodeId) -> impl Iterator<Item = SiteId> + use<> {
        self.sites.at(node)
    }

    /// The same field in the first round of every counted loop around it.
    pub fn written(&self, id: SiteId) -> SiteId {
        let node = self.sites[id].node;
        self.at(self.term.written(node)).nth(id.0 - self.sites.range(node).start).unwrap_or(id)
    }

    /// The type of a field's value, and whether it may be absent.
    pub fn type_of(&self, id: SiteId) -> (&Type, bool) {
        let (of, optional) = &self.types[id.0];
        (of, *optional)
    }

    /// The fields at which the value of `id` may arise, in order. Their senders choose it.
    pub fn origins(&self, id: SiteId) -> Vec<SiteId> {
        self.past(id).into_iter().filter(|&it| self.sites[it].sources.is_empty()).collect()
    }

    /// `id`, the fields that it repeats, those that they repeat, and so on.
    pub fn past(&self, id: SiteId) -> BTreeSet<SiteId> {
        let (mut past, mut pending) = (BTreeSet::from([id]), vec![id]);
        while let Some(next) = pending.pop() {
            pending.extend(self.sites[next].sources.iter().filter(|&&source| past.insert(source)));
        }
        past
    }

    /// Those who know the value of `id` once its message has arrived, on every way there, in order of appearance.
    pub fn knowers(&self, id: SiteId, budget: Budget<'_>) -> Vec<&Participant> {
        let Site { node, sources, .. } = &self.sites[id];
        let family = self.sites.ids().take(id.0 + 1).filter(|it| self.families[it.0] == self.families[id.0]);
        let carriers = family.filter_map(|it| self.term.interaction(self.sites[it].node));
        let candidates: FxHashSet<_> = carriers.flat_map(|it| [&it.from, &it.to]).collect();
        let meter = budget.meter(0);
        let knows = |who: &&Participant| {
            self.term.interaction(*node).is_some_and(|it| it.involves(who))
                || sources.first().is_some_and(|&source| self.sites[source].node != *node)
                    && self.knowledge().unknown(who, sources, *node, &meter) == Ok(None)
        };
        self.term.participants().iter().filter(|who| candidates.contains(who)).filter(knows).collect()
    }

    /// Whether on some way the sender has neither sent nor received the value that `id` repeats.
    pub fn is_unknown_to_sender(&self, id: SiteId, budget: Budget<'_>) -> bool {
        let (Site { node, sources, .. }, meter) = (&self.sites[id], budget.meter(0));
        let lacks = |sender| matches!(self.knowledge().unknown(sender, sources, *node, &meter), Ok(Some(_)));
        self.term.interaction(*node).is_some_and(|it| lacks(&it.from))
    }

    /// The values of earlier messages that `who` can repeat at the interaction `node`, the nearest first.
    pub fn known_at(&self, node: NodeId, who: &Participant, budget: Budget<'_>) -> Vec<Known> {
        let (mut search, meter) = (SourceSearch::new(&self.flow), budget.meter(0));
        let limit = SiteId(self.sites.range(node).start);
        let known = |name: &String| {
            meter.spend(1).ok()?;
            let (sources, may_lack) = search.nearest(&self.term, &self.sites, name, node, limit, &meter);
            let is_known = !may_lack && self.knowledge().unknown(who, &sources, node, &meter) == Ok(None);
            let name = self.sites[*sources.last()?].name().to_owned();
            is_known.then_some(Known { name, sources })
        };
        let mut known: Vec<Known> = self.sites.named.keys().filter_map(known).collect();
        known.sort_by_key(|it| std::cmp::Reverse(it.sources.last().copied()));
        known
    }

    /// The errors, in order: all flaws but [`Flaw::Inconsistent`].
    pub fn errors(&self, budget: Budget<'_>) -> Vec<Flaw> {
        let meter = budget.meter(self.term.nodes().len());
        let mut flaws = Vec::new();
        // A later round has the same earlier fields as the first, and nobody knows less.
        for (id, site) in self.sites().filter(|(_, site)| self.term.written(site.node) == site.node) {
            let Some(sender) = self.term.interaction(site.node).map(|it| &it.from) else { continue };
            let mut parts = site.members.iter().chain(&site.sources);
            if self.oversized[id.0] && !parts.any(|part| self.oversized[part.0]) {
                flaws.push(Flaw::Oversized(id));
            } else if site.may_lack_source && !site.sources.is_empty() {
                flaws.push(Flaw::SomeWays(id));
            } else if site.may_lack_source && site.value != Value::Same {
                flaws.push(Flaw::NoSource(id));
            } else {
                match self.knowledge().unknown(sender, &site.sources, site.node, &meter) {
                    Ok(origin) => flaws.extend(origin.map(|origin| Flaw::Unknown { site: id, origin })),
                    Err(_) => return flaws.into_iter().chain([Flaw::Undecided(id)]).collect(),
                }
            }
        }
        flaws
    }

    /// The warnings: each [`Flaw::Inconsistent`], in order.
    pub fn warnings(&self, budget: Budget<'_>) -> Vec<Flaw> {
        if self.fields.is_empty() {
            return Vec::new();
        }
        let mut kinds = Interner::default();
        let look = |(node, _)| {
            let field = |id: SiteId| (&self.sites[id].path, &self.types[id.0], self.constant(id));
            let mut fields: Vec<_> = self.at(node).map(field).collect();
            fields.sort_by_key(|&(path, ..)| path);
            (node, kinds.insert_full(fields).0)
        };
        let looks: FxHashMap<_, _> = self.term.interactions(self.term.root()).map(look).collect();
        let pairs = lookalikes(&self.term, &self.flow, &looks, &budget.trial(self.term.nodes().len()));
        let written = pairs.into_iter().map(|(node, other)| (self.term.written(node), self.term.written(other)));
        let once: BTreeMap<_, _> = written.filter(|(a, b)| a != b).map(|(a, b)| (a.max(b), a.min(b))).collect();
        once.into_iter().map(|(node, other)| Flaw::Inconsistent { node, other }).collect()
    }

    /// The constant that a field holds on every way.
    pub fn constant(&self, id: SiteId) -> Option<&Json> {
        self.constants[id.0].as_deref()
    }

    /// Why the interaction `node` cannot have the fields of `wish`, which may leave any out.
    pub fn objection(&self, node: NodeId, wish: &Json) -> Option<Mismatch> {
        self.fields.messages.get(&node)?;
        let interaction = self.term.interaction(node)?;
        let mismatch = |path: &[String], problem, actual: &Json| Mismatch {
            interaction: Interaction::clone(interaction),
            node,
            path: path.to_vec(),
            problem,
            actual: Some(actual.clone()),
            earlier: None,
            wrong_fields: 1,
        };
        if !wish.is_object() {
            return Some(mismatch(&[], Problem::Type(Type::Object), wish));
        }
        self.at(node).find_map(|id| {
            let (path, (of, optional)) = (&self.sites[id].path, self.type_of(id));
            let value = path.iter().try_fold(wish, |value, name| value.get(name))?;
            match self.constant(id) {
                Some(it) => (!equal(it, value)).then(|| mismatch(path, Problem::Constant(it.clone()), value)),
                None if optional && value.is_null() => None,
                None => (!of.admits(value)).then(|| mismatch(path, Problem::Type(of.clone()), value)),
            }
        })
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge { term: &self.term, flow: &self.flow, sites: &self.sites, families: &self.families }
    }
}

/// Joins the sites of each name with those that they repeat or contain.
fn families(sites: &Sites) -> Vec<usize> {
    fn find(leaders: &mut [usize], mut at: usize) -> usize {
        while leaders[at] != at {
            leaders[at] = leaders[leaders[at]];
            at = leaders[at];
        }
        at
    }
    let mut leaders: Vec<usize> = sites.all.iter().map(|site| sites.named[&*Field::key(site.name())][0].0).collect();
    for (index, site) in sites.all.iter().enumerate() {
        for other in site.members.iter().chain(site.sources.first()) {
            let (a, b) = (find(&mut leaders, index), find(&mut leaders, other.0));
            leaders[a.max(b)] = a.min(b);
        }
    }
    (0..leaders.len()).map(|index| find(&mut leaders, index)).collect()
}
