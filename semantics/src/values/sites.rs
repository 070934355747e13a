//! Every place where a value arises or is used, with the earlier ones that it may stand for.
//!
//! `m(total = price * 2 as due)` has three sites: the use of `price`, the field `total`, and the alias `due`.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ast::{BODY, Declared, Expr, Field, PartId, Value};
use super::field::FreeName;
use super::flow::{Flow, START_VERTEX};
use super::statement::Statement;
use super::table::Fields;
use crate::budget::Meter;
use crate::term::{Form, NodeId, Term};

/// A [`Site`]. Ids follow the text, but a site comes after its members and uses, so it rests only on lower ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(pub(super) usize);

/// What a [`Site`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Field,
    /// The name after `as`. Its source is its field.
    Alias,
    /// `{name: T}` in `f"…"`.
    Hole,
    /// A name in an expression.
    Use,
    /// The name after `var`.
    Variable,
    /// The name after `for`.
    Item,
    /// The name before the `=` of an assignment. Its source is the variable.
    Assignment,
    /// The condition of an `if`, or the times of a message. It has no name.
    Head,
}

/// A name at one place in the term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    /// Its message or statement.
    pub node: NodeId,
    pub role: Role,
    /// The names of the objects around a field, then its own.
    pub path: Arc<[String]>,
    /// Where it is written. A field goes by its path instead.
    pub part: Option<PartId>,
    /// As written, but an object is empty: see `members`. A `for` computes its list, and an `if` its condition.
    pub value: Value,
    /// The fields of an object.
    pub members: Vec<SiteId>,
    /// The names in its expressions.
    pub uses: Vec<SiteId>,
    /// The holes and the alias of a field.
    pub names: Vec<SiteId>,
    /// The sites that it repeats, each on some way to this place, in order. Without any, its value arises here.
    pub sources: Vec<SiteId>,
    /// Whether some way to this place has passed no field that it could repeat.
    pub(super) may_lack_source: bool,
    /// All that the text says of its value, if that takes evaluation.
    pub(super) rule: Option<Arc<Field>>,
}

impl Site {
    fn new(node: NodeId, role: Role, name: &str, value: Value) -> Self {
        let (members, uses, names, sources) = Default::default();
        let path = [name.to_owned()].into();
        Site { node, role, path, part: None, value, members, uses, names, sources, may_lack_source: false, rule: None }
    }

    fn declared(node: NodeId, role: Role, declared: &Declared, value: Value) -> Self {
        Site { part: Some(declared.id), ..Site::new(node, role, &declared.name, value) }
    }

    /// What follows its `where`.
    pub(crate) fn condition(&self) -> Option<&Expr> {
        self.rule.as_ref()?.condition.as_ref()
    }

    /// Its own name.
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// The name that it looks for among the variables and the earlier fields.
    pub fn wanted(&self) -> Option<&str> {
        match (&self.value, self.role) {
            (Value::Same, Role::Field | Role::Use) => Some(self.name()),
            (Value::SameAs(other), Role::Field | Role::Use) => Some(other),
            _ => None,
        }
    }

    /// Whether it is part of a message, so that both ends know its value.
    pub fn is_sent(&self) -> bool {
        matches!(self.role, Role::Field | Role::Alias | Role::Hole)
    }

    /// Whether its value follows from its uses alone.
    pub fn is_computed(&self) -> bool {
        let is_chosen = |expr: &Expr| {
            expr.holes().next().is_some() || (self.is_sent() && expr.names().any(|(_, name)| name == BODY))
        };
        matches!(&self.value, Value::Computed(expr) if !is_chosen(expr))
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Sites {
    pub(super) all: Vec<Site>,
    /// By node: the first site at or after it. One more entry ends the list.
    starts: Vec<usize>,
    /// By node: the innermost body of a definition around it, or else the root.
    bodies: Vec<NodeId>,
    /// The fields, aliases and holes of each [name](Field::key), in order.
    pub(super) named: FxHashMap<String, Vec<SiteId>>,
    /// The variables and items of each name, in order.
    pub(super) variables: FxHashMap<String, Vec<SiteId>>,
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
            if let Some(timing) = fields.timings.get(&node) {
                let names = timing.expressions().flat_map(Expr::names);
                let uses = sites.add_uses(node, names.map(|(part, name)| FreeName { name, part: Some(part) }));
                sites.push(Site { uses, ..Site::new(node, Role::Head, "", Value::Same) });
            }
            if let Some(fields) = fields.messages.get(&node) {
                sites.add_fields(node, &[], fields);
            }
            if let Some(statement) = fields.statements.get(&node) {
                sites.add_statement(node, statement);
            }
        }
        sites.starts.push(sites.all.len());

        let mut search = SourceSearch::new(flow);
        for id in sites.ids() {
            let site = &sites[id];
            (sites.all[id.0].sources, sites.all[id.0].may_lack_source) = match site.wanted() {
                Some(name) => search.meaning(term, &sites, name, site.node, id, meter),
                None if site.role == Role::Assignment => {
                    (Vec::from_iter(sites.variable(term, site.name(), site.node)), false)
                }
                None => continue,
            };
        }
        sites
    }

    fn push(&mut self, site: Site) -> SiteId {
        let id = SiteId(self.all.len());
        if site.is_sent() {
            self.named.entry(Field::key(site.name()).into_owned()).or_default().push(id);
        } else if matches!(site.role, Role::Variable | Role::Item) {
            self.variables.entry(site.name().to_owned()).or_default().push(id);
        }
        self.all.push(site);
        id
    }

    fn add_uses<'f>(&mut self, node: NodeId, names: impl Iterator<Item = FreeName<'f>>) -> Vec<SiteId> {
        let add = |FreeName { name, part }| {
            let value = if part.is_some() { Value::SameAs(name.to_owned()) } else { Value::Same };
            self.push(Site { part, ..Site::new(node, Role::Use, name, value) })
        };
        names.map(add).collect()
    }

    fn add_fields(&mut self, node: NodeId, outer: &[String], fields: &[Field]) -> Vec<SiteId> {
        let add = |field: &Field| {
            let path: Arc<[String]> = outer.iter().chain([&field.name]).cloned().collect();
            let (value, members) = match &field.value {
                Value::Object(members) => (Value::Object(Vec::new()), self.add_fields(node, &path, members)),
                value => (value.clone(), Vec::new()),
            };
            let uses = self.add_uses(node, field.free_names().into_iter().filter(|free| free.name != BODY));
            let mut names = Vec::new();
            for (declared, of) in field.expressions().take(1).flat_map(Expr::holes) {
                names.push(self.push(Site::declared(
                    node,
                    Role::Hole,
                    declared,
                    Value::New { of: of.clone(), optional: false },
                )));
            }
            names.extend(field.alias.iter().map(|_| SiteId(self.all.len() + 1)));
            let rule = rule_of(field);
            let id = self.push(Site { path, members, uses, names, rule, ..Site::new(node, Role::Field, "", value) });
            if let Some(alias) = &field.alias {
                self.push(Site { sources: vec![id], ..Site::declared(node, Role::Alias, alias, Value::Same) });
            }
            id
        };
        fields.iter().map(add).collect()
    }

    fn add_statement(&mut self, node: NodeId, statement: &Statement) {
        let computed = |expr: &Expr| Value::Computed(expr.clone());
        let site = match statement {
            Statement::If(condition) => Site::new(node, Role::Head, "", computed(condition)),
            Statement::For { item, list } => Site::declared(node, Role::Item, item, computed(list)),
            Statement::Var { name, value } => Site::declared(node, Role::Variable, name, computed(value)),
            Statement::Assign { name, value } => Site::declared(node, Role::Assignment, name, computed(value)),
            Statement::Chosen { name, of, .. } => {
                Site::declared(node, Role::Variable, name, Value::New { of: of.clone(), optional: false })
            }
        };
        let field = Field::new(site.name(), site.value.clone());
        let uses = self.add_uses(node, field.free_names().into_iter());
        self.push(Site { uses, rule: rule_of(&field), ..site });
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = SiteId> + use<> {
        (0..self.all.len()).map(SiteId)
    }

    /// The first field, alias or hole with the name of `id`. A site that is not sent has no namesakes.
    pub(super) fn first_namesake(&self, id: SiteId) -> SiteId {
        if self[id].is_sent() { self.named[&*Field::key(self[id].name())][0] } else { id }
    }

    /// The variable or item that `name` means at `place`.
    pub(super) fn variable(&self, term: &Term, name: &str, place: NodeId) -> Option<SiteId> {
        let declared = self.variables.get(name)?;
        let earlier = &declared[..declared.partition_point(|&id| self[id].node < place)];
        earlier.iter().copied().rfind(|&id| term.contains(self.scope(term, id), place))
    }

    /// The node until whose end the names of the statement with the site `id` last.
    pub(super) fn scope(&self, term: &Term, id: SiteId) -> NodeId {
        let node = self[id].node;
        match term.parent(node) {
            Some(outer) if term.form(node) == Form::Empty && term.form(outer) == Form::Sequence => outer,
            _ => node,
        }
    }

    /// The variable that the assignment `id` changes, if it names one that can be.
    pub(super) fn target(&self, id: SiteId) -> Option<SiteId> {
        let variable = *self[id].sources.first()?;
        (self[variable].role == Role::Variable && self[variable].is_computed()).then_some(variable)
    }

    /// All the sites of a node.
    pub(super) fn at(&self, node: NodeId) -> impl DoubleEndedIterator<Item = SiteId> + use<> {
        self.range(node).map(SiteId)
    }

    pub(super) fn range(&self, node: NodeId) -> Range<usize> {
        self.starts[node.index()]..self.starts[node.index() + 1]
    }

    /// The sites directly in the parentheses of a message.
    pub(super) fn outermost(&self, node: NodeId) -> impl Iterator<Item = SiteId> {
        self.at(node).filter(|&id| self[id].role == Role::Field && self[id].path.len() == 1)
    }

    /// Whether the fields of `earlier` count at `place`, on a way that has passed them.
    fn counts(&self, term: &Term, earlier: NodeId, place: NodeId) -> bool {
        term.contains(self.bodies[earlier.index()], place)
            && !matches!(term.form(term.common_ancestor(earlier, place)), Form::Counted { .. })
    }
}

fn rule_of(field: &Field) -> Option<Arc<Field>> {
    let needs_evaluation = match &field.value {
        Value::New { of, .. } => !of.is_plain() || field.condition.is_some(),
        value => matches!(value, Value::Computed(_)),
    };
    needs_evaluation.then(|| Arc::new(field.clone()))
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

    /// The variable that `name` means at `place`, or else its [nearest](Self::nearest) fields.
    pub(super) fn meaning(
        &mut self,
        term: &Term,
        sites: &Sites,
        name: &str,
        place: NodeId,
        limit: SiteId,
        meter: &Meter,
    ) -> (Vec<SiteId>, bool) {
        match sites.variable(term, name, place) {
            Some(variable) => (vec![variable], false),
            None => self.nearest(term, sites, name, place, limit, meter),
        }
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
            may_lack |= vertex == START_VERTEX;
        }
        found.sort();
        (found, may_lack)
    }
}
