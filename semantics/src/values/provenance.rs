//! What the text says about each value: where it arises, who chooses it and who knows it.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use super::ast::{BODY, Expr, ExprKind, MAX_DEPTH, Type, Value};
use super::flow::Flow;
use super::json::equal;
use super::knowledge::Knowledge;
use super::memory::Memory;
use super::mismatch::{Mismatch, Problem};
use super::sites::{Role, Site, SiteId, Sites, SourceSearch};
use super::statement::Statement;
use super::table::Fields;
use super::typing::{Checker, TypeError};
use crate::action::{Interaction, Participant};
use crate::budget::Budget;
use crate::term::{NodeId, Term};

/// How many fields one value may hold, once the objects that it repeats are written out. Each repeat could double them.
pub const MAX_PARTS: usize = 10_000;

/// The fields of a choreography, linked to those that they repeat.
#[derive(Debug, PartialEq, Eq)]
pub struct Provenance {
    pub(super) term: Arc<Term>,
    pub(crate) fields: Fields,
    pub(super) sites: Sites,
    pub(super) flow: Flow,
    pub(super) memory: Memory,
    pub(super) type_errors: Vec<(NodeId, TypeError)>,
    /// By site: a number that it shares with all sites of its name, and with each that it repeats, uses or contains.
    pub(super) families: Vec<usize>,
    /// By site: the type of its value, and whether it may be absent.
    types: Vec<(Type, bool)>,
    /// By site: its value, if that is the same constant on every way.
    constants: Vec<Option<Arc<Json>>>,
    /// By site: whether it exceeds [`MAX_DEPTH`] or [`MAX_PARTS`].
    pub(super) oversized: Vec<bool>,
}

/// A value that a participant can repeat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Known {
    /// The name under which it can.
    pub name: String,
    /// The variable, or the nearest fields, of that name.
    pub sources: Vec<SiteId>,
}

impl Provenance {
    /// Links each field to those that it repeats.
    pub fn new(term: Arc<Term>, fields: &Fields, budget: Budget<'_>) -> Self {
        let flow = if fields.is_empty() { Flow::default() } else { Flow::new(&term, fields) };
        let sites = Sites::new(&term, fields, &flow, &budget.meter(0));
        let memory = Memory::new(&term, fields, &sites);
        let mut extents: Vec<(usize, usize)> = Vec::new();
        let mut constants: Vec<Option<Arc<Json>>> = Vec::new();
        for site in &sites.all {
            let inherited = site.sources.iter().map(|source| constants[source.0].clone());
            constants.push(match &site.value {
                Value::Constant(constant) => Some(Arc::new(constant.clone())),
                _ => inherited.reduce(|a, b| a.filter(|a| Some(a) == b.as_ref())).flatten(),
            });
            let members = site.members.iter().map(|member| extents[member.0]);
            let own = members.fold((0, 1_usize), |(a, m), (b, n)| (a.max(b + 1), m.saturating_add(n)));
            let sources = site.sources.iter().map(|source| extents[source.0]);
            extents.push(sources.fold(own, |(a, m), (b, n)| (a.max(b), m.max(n))));
        }
        let oversized = extents.into_iter().map(|(depth, parts)| depth > MAX_DEPTH || parts > MAX_PARTS).collect();
        let (families, fields, (types, type_errors)) = (families(&sites), fields.clone(), Default::default());
        let mut provenance =
            Provenance { families, term, fields, sites, flow, memory, types, type_errors, constants, oversized };
        for id in provenance.sites.ids() {
            let mut errors = Vec::new();
            let inferred = provenance.infer(id, &mut errors);
            provenance.types.push(inferred);
            provenance.type_errors.extend(errors.into_iter().map(|error| (provenance.sites[id].node, error)));
        }
        provenance
    }

    /// The type of a site and whether it may be absent, from those of the sites before it.
    fn infer(&self, id: SiteId, errors: &mut Vec<TypeError>) -> (Type, bool) {
        let site = &self.sites[id];
        let look_up = |name: &str| match site.uses.iter().find(|&&used| self.sites[used].name() == name) {
            Some(&used) => self.full_type(used),
            None if name == BODY => Type::Bytes,
            None => Type::Any,
        };
        let mut checker = Checker { look_up: &look_up, participants: self.term.participants(), errors };
        match (site.role, &site.value, &site.rule) {
            (Role::Head, Value::Computed(condition), _) => checker.condition(condition, "`if`"),
            (Role::Head, ..) => self
                .fields
                .timings
                .get(&site.node)
                .iter()
                .flat_map(|it| it.expressions())
                .for_each(|it| checker.duration(it)),
            (Role::Item, Value::Computed(list), _) => return (checker.items(list), false),
            (Role::Assignment, Value::Computed(value), _) => {
                let declared = self.sites.target(id).map_or(Type::Any, |variable| self.types[variable.0].0.clone());
                checker.assignment(site.name(), &declared, value);
                return (declared, false);
            }
            (Role::Variable, Value::Computed(value), _) => {
                let of = checker.infer(value);
                return (if self.memory.assigned.contains(&id) { widened(of) } else { of }, false);
            }
            (_, value, Some(rule)) => {
                return (checker.field(rule, true), matches!(value, Value::New { optional: true, .. }));
            }
            (_, Value::New { of, optional }, None) => return (of.clone(), *optional),
            (_, Value::Constant(constant), None) => return (Type::of(constant), false),
            (_, Value::Object(_), None) => return (Type::Object, false),
            (_, Value::Same | Value::SameAs(_) | Value::Computed(_), None) => {}
        }
        let either = |(a, x): (Type, bool), (b, y)| (if a == b { a } else { Type::Any }, x || y);
        site.sources.iter().map(|source| self.types[source.0].clone()).reduce(either).unwrap_or((Type::Any, false))
    }

    /// The type of a site as an expression sees it: with `absent` if it may be.
    pub fn full_type(&self, id: SiteId) -> Type {
        let (of, is_optional) = self.type_of(id);
        if is_optional { Type::Union(vec![of.clone(), Type::Absent]) } else { of.clone() }
    }

    /// Every site, in order.
    pub fn sites(&self) -> impl Iterator<Item = (SiteId, &Site)> {
        self.sites.ids().zip(&self.sites.all)
    }

    /// Who must know the values that are named at `node`: a sender, or whoever evaluates a statement.
    pub fn readers(&self, node: NodeId) -> &[Participant] {
        match (self.term.interaction(node), self.fields.statements.get(&node).map(|it| &**it)) {
            (Some(interaction), _) => std::slice::from_ref(&interaction.from),
            (_, Some(Statement::Chosen { at, .. })) => std::slice::from_ref(at),
            _ => self.memory.evaluators(node),
        }
    }

    /// Whether some assignment changes this variable.
    pub fn is_assigned(&self, variable: SiteId) -> bool {
        self.memory.assigned.contains(&variable)
    }

    /// The one participant that may read a variable that is assigned.
    pub fn keeper(&self, variable: SiteId) -> Option<&Participant> {
        self.memory.keeper(variable)
    }

    /// The expression that gives a site its value.
    pub fn expression(&self, id: SiteId) -> Option<&Expr> {
        if let Value::Computed(expr) = &self.sites[id].value { Some(expr) } else { None }
    }

    /// The type of `expr`, which is a part of an expression at `node`.
    pub fn type_of_part(&self, node: NodeId, expr: &Expr) -> Type {
        let named = |name: &str| self.named_at(node, name);
        let look_up = |name: &str| named(name).map_or(Type::Any, |id| self.full_type(id));
        Checker { look_up: &look_up, participants: self.term.participants(), errors: &mut Vec::new() }.infer(expr)
    }

    /// The site by which the expressions at `node` use `name`, or else the field there that has it.
    pub fn named_at(&self, node: NodeId, name: &str) -> Option<SiteId> {
        let namesakes = self.sites.at(node).filter(|&id| self.sites[id].name() == name);
        namesakes.min_by_key(|&id| self.sites[id].role != Role::Use)
    }

    /// The members that the text gives the value of `expr`, which is a part of an expression at `node`.
    pub fn members_of_part(&self, node: NodeId, expr: &Expr) -> Vec<(String, Type)> {
        let of = self.type_of_part(node, expr);
        let of_record = of.members().into_iter().map(|(name, of)| (name.to_owned(), of));
        let objects = self.objects(node, expr).into_iter().flat_map(|object| &self.sites[object].members);
        of_record.chain(objects.map(|&id| (self.sites[id].name().to_owned(), self.full_type(id)))).collect()
    }

    /// The fields such as `order(id: int)` whose value `expr` may be.
    fn objects(&self, node: NodeId, expr: &Expr) -> Vec<SiteId> {
        let named: Vec<SiteId> = match &expr.kind {
            ExprKind::Name(name) => Vec::from_iter(self.named_at(node, name)),
            ExprKind::Member(outer, name) => {
                let members = self.objects(node, outer).into_iter().flat_map(|object| &self.sites[object].members);
                members.copied().filter(|&id| self.sites[id].name() == name).collect()
            }
            _ => Vec::new(),
        };
        named.into_iter().flat_map(|id| self.origins(id)).collect()
    }

    /// The field that `id` stands for.
    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id]
    }

    /// The fields of a message, nested ones too.
    pub fn at(&self, node: NodeId) -> impl Iterator<Item = SiteId> {
        self.sites.at(node).filter(|&id| self.sites[id].role == Role::Field)
    }

    /// The sites of a message or a statement, of every role.
    pub fn all_at(&self, node: NodeId) -> impl Iterator<Item = SiteId> + use<> {
        self.sites.at(node)
    }

    /// The same field in the first round of every counted loop around it.
    pub fn written(&self, id: SiteId) -> SiteId {
        let node = self.sites[id].node;
        self.sites.at(self.term.written(node)).nth(id.0 - self.sites.range(node).start).unwrap_or(id)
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

    /// Those who know the value that `id` stands for where it is written, on every way there.
    pub fn knowers_before(&self, id: SiteId, budget: Budget<'_>) -> Vec<&Participant> {
        let (site, meter) = (&self.sites[id], budget.meter(0));
        let is_known = |who: &Participant, sources: &[SiteId]| {
            self.knowledge().unknown(who, sources, site.node, &meter) == Ok(None)
        };
        let knows = |who: &&Participant| match site.role {
            Role::Variable if self.is_assigned(id) => self.keeper(id) == Some(who),
            Role::Variable if !site.is_computed() => self.readers(site.node).contains(who),
            _ => is_known(who, &site.sources) && site.uses.iter().all(|&used| is_known(who, &self.sites[used].sources)),
        };
        self.term.participants().iter().filter(knows).collect()
    }

    /// Whether on some way the sender has neither sent nor received the value that `id` repeats.
    pub fn is_unknown_to_sender(&self, id: SiteId, budget: Budget<'_>) -> bool {
        let (Site { node, sources, .. }, meter) = (&self.sites[id], budget.meter(0));
        let lacks = |sender| matches!(self.knowledge().unknown(sender, sources, *node, &meter), Ok(Some(_)));
        self.term.interaction(*node).is_some_and(|it| lacks(&it.from))
    }

    /// The variables and earlier fields that can be named at `node`, the nearest first. With `who`, those that it knows.
    pub fn known_at(&self, node: NodeId, who: Option<&Participant>, budget: Budget<'_>) -> Vec<Known> {
        let (mut search, meter) = (SourceSearch::new(&self.flow), budget.meter(0));
        let limit = SiteId(self.sites.range(node).start);
        let known = |name: &String| {
            meter.spend(1).ok()?;
            let (sources, may_lack) = search.meaning(&self.term, &self.sites, name, node, limit, &meter);
            let nearest = *sources.last()?;
            // Whoever first reads a variable becomes its keeper.
            let is_unread = self.is_assigned(nearest) && self.keeper(nearest).is_none();
            let knows = |who| is_unread || self.knowledge().unknown(who, &sources, node, &meter) == Ok(None);
            (!may_lack && who.is_none_or(knows)).then(|| Known { name: self.sites[nearest].name().to_owned(), sources })
        };
        let mut known: Vec<Known> =
            self.sites.named.keys().chain(self.sites.variables.keys()).filter_map(known).collect();
        known.sort_by_key(|it| std::cmp::Reverse(it.sources.last().copied()));
        known.dedup();
        known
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
                None if (optional || of.admits_absence()) && value.is_null() => None,
                None => (!of.admits(value)).then(|| mismatch(path, Problem::Type(of.clone()), value)),
            }
        })
    }

    pub(super) fn knowledge(&self) -> Knowledge<'_> {
        let Provenance { term, flow, sites, fields, memory, families, .. } = self;
        Knowledge { term, flow, sites, fields, memory, families }
    }
}

/// The type of a variable that is assigned, if its first value has the type `of`.
fn widened(of: Type) -> Type {
    match of.sides()[..] {
        [Type::Constant(Json::Null)] => Type::Any,
        [Type::Text | Type::Uuid | Type::Email | Type::Url | Type::Date | Type::Datetime] => Type::String,
        ref sides if sides.iter().all(|side| matches!(side, Type::Constant(Json::String(_)))) => Type::String,
        _ => of,
    }
}

/// Joins the sites of each name with those that they repeat, use or contain.
fn families(sites: &Sites) -> Vec<usize> {
    fn find(leaders: &mut [usize], mut at: usize) -> usize {
        while leaders[at] != at {
            leaders[at] = leaders[leaders[at]];
            at = leaders[at];
        }
        at
    }
    let mut leaders: Vec<usize> = sites.ids().map(|id| sites.first_namesake(id).0).collect();
    for (index, site) in sites.all.iter().enumerate() {
        for other in site.members.iter().chain(&site.uses).chain(&site.names).chain(site.sources.first()) {
            let (a, b) = (find(&mut leaders, index), find(&mut leaders, other.0));
            leaders[a.max(b)] = a.min(b);
        }
    }
    (0..leaders.len()).map(|index| find(&mut leaders, index)).collect()
}
