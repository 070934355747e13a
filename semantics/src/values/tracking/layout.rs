//! What the tracker needs to know about the text, worked out once.
//!
//! The *tracker* follows the values of a run. It keeps a *hypothesis* for each place in the text that the run may be at.
//! A field *repeats* another if it must carry the same value. A *statement* is an `if`, a `for`, a `var` or an
//! assignment, and its *readers* are the participants that evaluate it.
//!
//! | Term | Means |
//! |---|---|
//! | crossing | a message that the tracker is told of, as it crosses the boundary of the component. Any other is *hidden*. |
//! | label | the number of a crossing. It is the same wherever the message is written. |
//! | party | the number of a participant that sends or receives a crossing |
//! | site | a field at one place in the text |
//! | family | the sites that may hold one value or a part of it: those of one name, and those that repeat each other |
//! | concern | a node that a party cannot skip: one of its crossings, or one with a site of a family that it follows |
//! | scope | the round, thread or body of a definition until whose end a field can be repeated |
//!
//! Take `S` as the component in
//!
//! ```text
//! repeat { S -> A: ask(k: string); A -> B: pass(k, n: int); B -> S: answer(id = k) }
//! ```
//!
//! `ask` and `answer` are the crossings, `pass` is hidden, and the parties are `S`, `A` and `B`. The two `k` and `id`
//! are one family, and `n` is another. The scope of each is the round. The family of `k` is of interest to `B`, which
//! repeats it, and to `S`, which hears that. `A` and the family of `n` can be ignored, which keeps hypotheses few.
//! `B` gets `k` only by a hidden message, so it is a *hidden receiver* of that family: when `ask` crosses, the tracker
//! tells `B` of the value directly.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::action::{Interaction, Participant};
use crate::term::{Form, Interner, Jump, NodeId, Term};
use crate::values::ast::Value;
use crate::values::provenance::Provenance;
use crate::values::sites::{Role, SiteId};

/// A message that crosses the boundary, by its number.
pub(super) type Label = usize;

/// A participant that sends or receives such a message, by its number.
pub(super) type Party = usize;

pub(super) struct Crossing {
    pub(super) from: Party,
    pub(super) to: Party,
    /// Its places, in order.
    pub(super) nodes: Vec<NodeId>,
    /// Whether any of them has fields.
    pub(super) has_fields: bool,
    /// It is a request in a thread, and the transport says which reply is its own.
    pub(super) is_tied: bool,
    /// The fields that travel in its URL.
    pub(super) in_url: Arc<[String]>,
    /// For each parallel composition around one of them: its thread, or `None` if there are several.
    threads: FxHashMap<NodeId, Option<NodeId>>,
}

pub(super) struct Layout {
    pub(super) provenance: Provenance,
    pub(super) labels: Interner<Arc<Interaction>>,
    /// By label.
    pub(super) crossings: Vec<Crossing>,
    pub(super) parties: Interner<Participant>,
    cut: FxHashSet<Participant>,
    /// By node.
    pub(super) label_at: Vec<Option<Label>>,
    /// By node: the innermost round, thread or body of a definition around it, or else the root.
    pub(super) scopes: Vec<NodeId>,
    /// By node: the same place in the first of the threads that are written alike.
    pub(super) first_alike: Vec<NodeId>,
    /// By node: a number for the way its fields are written.
    pub(super) spellings: Vec<usize>,
    /// The parallel compositions with a field that is repeated after them, so that it matters which thread is which.
    pub(super) exporting_forks: FxHashSet<NodeId>,
    /// By site: whether some field repeats it.
    pub(super) repeated: Vec<bool>,
    /// By party: the families of the fields that it repeats or hears repeated.
    pub(super) interests: Vec<FxHashSet<usize>>,
    /// By party: its crossings, and the nodes with a site of those families, in order.
    concerns: Vec<Vec<NodeId>>,
    /// By site: its [first namesake](crate::values::sites::Sites::first_namesake).
    names: Vec<SiteId>,
    /// By such a first site: the last node that repeats or uses a field of that name.
    last_reads: Vec<NodeId>,
    /// For each family: the parties that repeat one of its values, and may have had it by a hidden message.
    pub(super) hidden_receivers: FxHashMap<usize, Vec<Party>>,
    /// The parties that evaluate a statement, or compute a field that they send.
    pub(super) evaluators: BTreeSet<Party>,
    pub(super) has_expressions: bool,
    pub(super) has_conditions: bool,
    /// The nodes at whose end some variable or item is forgotten.
    pub(super) variable_scopes: FxHashSet<NodeId>,
    /// By site: the secret fields that its value may come from.
    pub(super) secret_origins: Vec<BTreeSet<SiteId>>,
}

impl Layout {
    /// With no `cut`, every message is a crossing.
    pub(super) fn new(provenance: Provenance, cut: &[Participant]) -> Self {
        let term = provenance.term.clone();
        let mut layout = Layout {
            labels: Interner::default(),
            crossings: Vec::new(),
            parties: Interner::default(),
            cut: cut.iter().cloned().collect(),
            label_at: vec![None; term.nodes().len()],
            scopes: Vec::new(),
            first_alike: first_alike(&provenance),
            spellings: Vec::new(),
            exporting_forks: FxHashSet::default(),
            repeated: vec![false; provenance.sites.all.len()],
            interests: Vec::new(),
            concerns: Vec::new(),
            names: provenance.sites.ids().map(|id| provenance.sites.first_namesake(id)).collect(),
            last_reads: vec![term.root(); provenance.sites.all.len()],
            hidden_receivers: FxHashMap::default(),
            evaluators: BTreeSet::new(),
            // The formats before expressions could hold all other fields.
            has_expressions: !provenance.fields.is_released(),
            has_conditions: provenance.fields.has_conditions(),
            variable_scopes: provenance
                .sites
                .variables
                .values()
                .flatten()
                .map(|&id| provenance.sites.scope(&term, id))
                .collect(),
            secret_origins: secret_origins(&provenance),
            provenance,
        };
        let mut spellings = Interner::default();
        for node in term.nodes() {
            let fields = &layout.provenance.fields;
            layout.scopes.push(match term.parent(node) {
                Some(outer) if !fields.bodies.contains(&node) && !parts_are_scopes(term.form(outer)) => {
                    layout.scopes[outer.index()]
                }
                _ => node,
            });
            layout.spellings.push(spellings.insert_full(fields.messages.get(&node).cloned()).0);
            let crosses =
                |it: &&Arc<Interaction>| cut.is_empty() || layout.is_inside(&it.from) != layout.is_inside(&it.to);
            if let Some(it) = term.interaction(node).filter(crosses) {
                layout.add_crossing(&term, node, it);
            }
        }
        layout.follow_values(&term);
        layout.find_concerns(&term);
        layout
    }

    /// Records each crossing's fields in the URL, and whether the transport pairs it with its reply. That matters only in threads.
    pub(super) fn wire(
        &mut self,
        is_tied: impl Fn(&Interaction) -> bool,
        in_url: impl Fn(&Interaction) -> Vec<String>,
    ) {
        for (interaction, crossing) in self.labels.iter().zip(&mut self.crossings) {
            crossing.is_tied = !crossing.threads.is_empty() && is_tied(interaction);
            crossing.in_url = in_url(interaction).into();
        }
    }

    fn add_crossing(&mut self, term: &Term, node: NodeId, interaction: &Arc<Interaction>) {
        let (label, is_new) = self.labels.insert_full(interaction.clone());
        if is_new {
            let [from, to] = [&interaction.from, &interaction.to].map(|it| self.parties.insert_full(it.clone()).0);
            let (nodes, threads, in_url) = Default::default();
            self.crossings.push(Crossing { from, to, nodes, has_fields: false, is_tied: false, in_url, threads });
        }
        self.label_at[node.index()] = Some(label);
        let crossing = &mut self.crossings[label];
        crossing.nodes.push(node);
        crossing.has_fields |= self.provenance.fields.messages.contains_key(&node);
        let levels = term.ancestors(node).zip(term.ancestors(node).skip(1));
        for (thread, outer) in levels.filter(|&(_, outer)| term.form(outer) == Form::Parallel) {
            // This becomes `None` once the message is seen in a second thread.
            crossing.threads.entry(outer).or_insert(Some(thread)).take_if(|other| *other != thread);
        }
    }

    /// Works out which values are repeated, and which parties must follow each family.
    fn follow_values(&mut self, term: &Term) {
        self.interests = vec![FxHashSet::default(); self.parties.len()];
        let (mut repeaters, mut hidden) = (FxHashSet::default(), FxHashSet::default());
        let mut last_use = vec![term.root(); self.repeated.len()];
        for (id, site) in self.provenance.sites() {
            let family = self.provenance.families[id.0];
            for source in &site.sources {
                (self.repeated[source.0], last_use[source.0]) = (true, site.node);
                self.last_reads[self.names[source.0].0] = site.node;
            }
            if let (Some(label), true) = (self.label_at[site.node.index()], site.is_computed()) {
                self.evaluators.insert(self.crossings[label].from);
            }
            match (self.label_at[site.node.index()], term.interaction(site.node)) {
                // A crossing that repeats a value. An alias only names its own field again.
                (Some(label), _) if !site.sources.is_empty() && site.role != Role::Alias => {
                    let Crossing { from, to, .. } = self.crossings[label];
                    self.interests[from].insert(family);
                    self.interests[to].insert(family);
                    repeaters.insert((family, from));
                }
                // A hidden message.
                (None, Some(it)) => {
                    let parties = [&it.from, &it.to].into_iter().filter_map(|it| self.parties.get_index_of(it));
                    hidden.extend(parties.map(|party| (family, party)));
                }
                // A statement, taken once by its own site and not again for each name that it uses.
                (None, None) if site.role != Role::Use => {
                    for party in
                        Vec::from_iter((0..self.parties.len()).filter(|&party| self.evaluates(party, site.node)))
                    {
                        self.evaluators.insert(party);
                        self.interests[party].insert(family);
                        repeaters.insert((family, party));
                    }
                }
                _ => {}
            }
        }
        for &(family, party) in repeaters.intersection(&hidden) {
            self.hidden_receivers.entry(family).or_default().push(party);
        }
        for (id, site) in self.provenance.sites().filter(|(id, _)| self.repeated[id.0]) {
            let left = term.ancestors(site.node).take_while(|&outer| !term.contains(outer, last_use[id.0]));
            self.exporting_forks.extend(left.filter(|&outer| term.form(outer) == Form::Parallel));
        }
    }

    fn find_concerns(&mut self, term: &Term) {
        let mut interested = FxHashMap::<usize, Vec<Party>>::default();
        for (party, families) in self.interests.iter().enumerate() {
            families.iter().for_each(|&family| interested.entry(family).or_default().push(party));
        }
        self.concerns = vec![Vec::new(); self.parties.len()];
        for node in term.nodes() {
            let ends = self.label_at[node.index()].map(|label| [self.crossings[label].from, self.crossings[label].to]);
            let families = self.provenance.all_at(node).map(|id| self.provenance.families[id.0]);
            let followers = families.filter_map(|family| interested.get(&family)).flatten().copied();
            for party in ends.into_iter().flatten().chain(followers) {
                if self.concerns[party].last() != Some(&node) {
                    self.concerns[party].push(node);
                }
            }
        }
    }

    pub(super) fn term(&self) -> &Term {
        &self.provenance.term
    }

    pub(super) fn is_inside(&self, participant: &Participant) -> bool {
        self.cut.contains(participant)
    }

    /// Whether `party` evaluates the statement at `node`: as its reader, or for a reader on its side that is no party.
    pub(super) fn evaluates(&self, party: Party, node: NodeId) -> bool {
        let own = &self.parties[party];
        let stands_in = |reader| !self.parties.contains(reader) && self.is_inside(reader) == self.is_inside(own);
        self.provenance.readers(node).iter().any(|reader| reader == own || stands_in(reader))
    }

    /// Whether the two messages are written in different threads somewhere.
    pub(super) fn may_overlap(&self, a: Label, b: Label) -> bool {
        let others = &self.crossings[b].threads;
        let apart = |(outer, thread): (_, &Option<_>)| others.get(outer).is_some_and(|it| it.is_none() || it != thread);
        self.crossings[a].threads.iter().any(apart)
    }

    /// Whether `label` is written at or below `node`.
    pub(super) fn occurs_in(&self, label: Label, node: NodeId) -> bool {
        self.holds_any(node, &self.crossings[label].nodes)
    }

    /// Whether `party` comes out of `node` as it went in: nothing there concerns it, and every way leads to the end.
    pub(super) fn can_skip(&self, party: Party, node: NodeId) -> bool {
        !self.holds_any(node, &self.concerns[party]) && self.term().ways(node).is_plain()
    }

    fn holds_any(&self, node: NodeId, sorted: &[NodeId]) -> bool {
        sorted.get(sorted.partition_point(|&it| it < node)).is_some_and(|&it| self.term().contains(node, it))
    }

    /// Whether a run can pass `node` more than once.
    pub(super) fn recurs(&self, node: NodeId) -> bool {
        self.term().ancestors(node).skip(1).any(|outer| matches!(self.term().form(outer), Form::Repeat(_) | Form::Loop))
    }

    /// Whether `party` must follow the value of a site.
    pub(super) fn matters(&self, party: Party, id: SiteId) -> bool {
        self.interests[party].contains(&self.provenance.families[id.0])
    }

    /// The first site with the same name, which stands for that name.
    pub(super) fn name(&self, id: SiteId) -> SiteId {
        self.names[id.0]
    }

    /// Whether the value of a [name](Self::name) is still needed once `node` has ended. No round sees those of another.
    pub(super) fn is_read_after(&self, name: SiteId, node: NodeId) -> bool {
        self.last_reads[name.0].0 >= self.term().span(node).end
    }
}

/// Whether the fields in one child of such a node do not count in another, or in the next round.
fn parts_are_scopes(form: Form<'_>) -> bool {
    match form {
        Form::Parallel | Form::Repeat(_) | Form::Loop | Form::Counted { .. } => true,
        Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Choice(_) | Form::Block | Form::Jump(_) => false,
    }
}

fn first_alike(Provenance { term, fields, .. }: &Provenance) -> Vec<NodeId> {
    // A number for what each subtree says, whatever its place.
    let (mut kinds, mut shapes) = (Interner::default(), vec![0; term.nodes().len()]);
    for node in term.nodes().rev() {
        let back = |target: NodeId| NodeId(node.0 - target.0);
        let form = match term.form(node) {
            Form::Jump(Jump::Break(target)) => Form::Jump(Jump::Break(back(target))),
            Form::Jump(Jump::Continue(target)) => Form::Jump(Jump::Continue(back(target))),
            form => form,
        };
        let parts: Vec<usize> = term.children(node).map(|child| shapes[child.index()]).collect();
        let values = (fields.messages.get(&node), fields.statements.get(&node), fields.timings.get(&node));
        shapes[node.index()] = kinds.insert_full((form, parts, values, fields.bodies.contains(&node))).0;
    }
    let (mut first_alike, mut firsts) = (Vec::<NodeId>::new(), FxHashMap::default());
    for node in term.nodes() {
        first_alike.push(term.parent(node).map_or(node, |outer| {
            let is_thread = term.form(outer) == Form::Parallel;
            let first = if is_thread { *firsts.entry((outer, shapes[node.index()])).or_insert(node) } else { node };
            // Nodes are numbered in the order of the text, so equal subtrees have their parts at equal offsets.
            let alike = NodeId(first_alike[outer.index()].0 + (first.0 - outer.0));
            first_alike.get(alike.index()).copied().unwrap_or(alike)
        }));
    }
    first_alike
}

/// By site: the secret fields that its value may come from.
fn secret_origins(provenance: &Provenance) -> Vec<BTreeSet<SiteId>> {
    let sites = &provenance.sites;
    let is_secret = |id: SiteId| matches!(&sites[id].value, Value::New { of, .. } if of.has_secret());
    let mut origins: Vec<BTreeSet<SiteId>> =
        sites.ids().map(|id| is_secret(id).then_some(id).into_iter().collect()).collect();
    // Only an assignment leads backwards, so another pass is needed only if one has added something.
    let mut has_grown = origins.iter().any(|found| !found.is_empty());
    while std::mem::take(&mut has_grown) {
        for id in sites.ids() {
            let site = &sites[id];
            let inputs = site.sources.iter().chain(&site.uses).chain(&site.members).chain(&site.names);
            let inherited: Vec<SiteId> = inputs.flat_map(|input| &origins[input.0]).copied().collect();
            origins[id.0].extend(&inherited);
            if let (Role::Assignment, Some(variable)) = (site.role, sites.target(id)) {
                inherited.into_iter().for_each(|origin| has_grown |= origins[variable.0].insert(origin));
            }
        }
    }
    origins
}
