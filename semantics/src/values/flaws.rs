//! What is wrong with the values of a choreography, as far as its text shows.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::ast::Value;
use super::lookalikes::lookalikes;
use super::provenance::Provenance;
use super::sites::{Role, SiteId, SourceSearch};
use super::typing::TypeError;
use crate::action::Participant;
use crate::budget::{Budget, Exhausted, Meter};
use crate::deciders::deciders;
use crate::term::{Form, Interner, NodeId};

/// Something wrong with the values. Its sites and nodes are in the first round of any counted loop around them, except
/// for those of a value's past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// `name = other`, or `other` in an expression, where no way has passed an `other`.
    NoSource(SiteId),
    /// Only some ways to this site have passed a field that it repeats.
    SomeWays(SiteId),
    /// On some way `who` needs the value and has not had it, or a part of it, which arises at `origin`.
    Unknown {
        site: SiteId,
        origin: SiteId,
        who: Participant,
    },
    /// An expression uses a `var … at P` that on some way no message has held.
    Unsent(SiteId),
    /// An assignment names no variable, or one that is chosen or is the item of a `for`.
    NotAssignable(SiteId),
    /// A thread assigns a variable from outside its parallel composition.
    AssignedInThread(SiteId),
    /// The keeper of the variable neither acts in nor decides the `branch` or round that holds this assignment.
    KeeperAbsent {
        site: SiteId,
        branch: NodeId,
    },
    /// With the objects that it repeats, the value exceeds [`MAX_DEPTH`](super::MAX_DEPTH) or
    /// [`MAX_PARTS`](super::MAX_PARTS).
    Oversized(SiteId),
    /// The budget ran out before it was clear whether this value is known, or the later ones.
    Undecided(SiteId),
    Mistyped {
        node: NodeId,
        error: TypeError,
    },
    /// A warning: the receiver cannot tell `node` from the earlier `other`, and their fields differ.
    Inconsistent {
        node: NodeId,
        other: NodeId,
    },
    /// A warning: an expression at `site` means the field `nearest`, which hides another sender's field of its name.
    Hides {
        site: SiteId,
        nearest: SiteId,
        hidden: SiteId,
    },
}

impl Flaw {
    /// The site that it is about, if there is one.
    pub fn site(&self) -> Option<SiteId> {
        match *self {
            Flaw::NoSource(site) | Flaw::SomeWays(site) | Flaw::Unknown { site, .. } | Flaw::Unsent(site) => Some(site),
            Flaw::NotAssignable(site) | Flaw::AssignedInThread(site) | Flaw::KeeperAbsent { site, .. } => Some(site),
            Flaw::Oversized(site) | Flaw::Undecided(site) | Flaw::Hides { site, .. } => Some(site),
            Flaw::Mistyped { .. } | Flaw::Inconsistent { .. } => None,
        }
    }
}

impl Provenance {
    /// A later round has the same earlier fields as the first, and nobody knows less.
    fn written_sites(&self) -> impl Iterator<Item = SiteId> {
        self.sites.ids().filter(|&id| self.term.written(self.sites[id].node) == self.sites[id].node)
    }

    /// The errors: those of names in order, and then those of types.
    pub fn errors(&self, budget: Budget<'_>) -> Vec<Flaw> {
        let meter = budget.meter(self.term.nodes().len());
        let mut flaws = Vec::new();
        for id in self.written_sites() {
            match self.error(id, &meter) {
                Ok(flaw) => flaws.extend(flaw),
                Err(Exhausted) => return flaws.into_iter().chain([Flaw::Undecided(id)]).collect(),
            }
        }
        let mistyped = self.type_errors.iter().filter(|(node, _)| self.term.written(*node) == *node);
        flaws.extend(mistyped.map(|(node, error)| Flaw::Mistyped { node: *node, error: error.clone() }));
        flaws
    }

    /// What is wrong with the assignment `id`.
    fn assignment_error(&self, id: SiteId) -> Option<Flaw> {
        let Provenance { term, fields, sites, memory, .. } = self;
        let Some(variable) = sites.target(id) else { return Some(Flaw::NotAssignable(id)) };
        let scope = sites.scope(term, variable);
        let levels = term.ancestors(sites[id].node).zip(term.ancestors(sites[id].node).skip(1));
        let levels: Vec<_> = levels.take_while(|&(inner, _)| inner != scope).collect();
        if levels.iter().any(|&(_, outer)| term.form(outer) == Form::Parallel) {
            return Some(Flaw::AssignedInThread(id));
        }
        let keeper = self.keeper(variable)?;
        for (branch, outer) in levels.into_iter().filter(|&(_, outer)| term.is_decision(outer) || term.is_cycle(outer))
        {
            let acts = term.interactions(branch).any(|(_, interaction)| interaction.involves(keeper));
            let is_silent = fields.statements.get(&outer).is_some_and(|it| it.decides()) && !memory.is_shown(outer);
            if is_silent && memory.evaluators(outer).contains(keeper) {
                // The keeper evaluates this one by itself, so it must know that the run has come here.
                continue;
            }
            let decides =
                || !is_silent && (term.stated_decider(outer) == Some(keeper) || deciders(term, outer).contains(keeper));
            let is_silent_loop = term.form(outer) == Form::Loop && term.interactions(outer).next().is_none();
            if !is_silent_loop {
                return (!acts && !decides()).then_some(Flaw::KeeperAbsent { site: id, branch });
            }
        }
        None
    }

    fn error(&self, id: SiteId, meter: &Meter) -> Result<Option<Flaw>, Exhausted> {
        let site = &self.sites[id];
        let mut parts = site.members.iter().chain(&site.sources);
        if self.oversized[id.0] && !parts.any(|part| self.oversized[part.0]) {
            return Ok(Some(Flaw::Oversized(id)));
        } else if site.role == Role::Assignment {
            return Ok(self.assignment_error(id));
        } else if site.may_lack_source && !site.sources.is_empty() {
            return Ok(Some(Flaw::SomeWays(id)));
        } else if site.may_lack_source && site.value != Value::Same {
            return Ok(Some(Flaw::NoSource(id)));
        }
        for who in self.readers(site.node) {
            if let Some(origin) = self.knowledge().unknown(who, &site.sources, site.node, meter)? {
                return Ok(Some(Flaw::Unknown { site: id, origin, who: who.clone() }));
            }
        }
        let is_chosen =
            |&source: &SiteId| self.sites[source].role == Role::Variable && !self.sites[source].is_computed();
        if site.role != Role::Use || !site.sources.iter().any(is_chosen) {
            return Ok(None);
        }
        let is_sent_just_before = self
            .sites
            .at(site.node)
            .take_while(|&it| it < id)
            .any(|it| self.sites[it].role == Role::Field && self.sites[it].sources == site.sources);
        Ok((!is_sent_just_before && self.knowledge().is_unsent(&site.sources, site.node, meter)?)
            .then_some(Flaw::Unsent(id)))
    }

    /// The warnings: each [`Flaw::Inconsistent`] in order, and then each [`Flaw::Hides`].
    pub fn warnings(&self, budget: Budget<'_>) -> Vec<Flaw> {
        if self.fields.is_empty() {
            return Vec::new();
        }
        let mut kinds = Interner::default();
        let look = |(node, _)| {
            let field = |id: SiteId| (&self.sites[id].path, self.type_of(id), self.constant(id));
            let mut fields: Vec<_> = self.at(node).map(field).collect();
            fields.sort_by_key(|&(path, ..)| path);
            (node, kinds.insert_full(fields).0)
        };
        let looks: FxHashMap<_, _> = self.term.interactions(self.term.root()).map(look).collect();
        let pairs = lookalikes(&self.term, &self.flow, &looks, &budget.trial(self.term.nodes().len()));
        let written = pairs.into_iter().map(|(node, other)| (self.term.written(node), self.term.written(other)));
        let once: BTreeMap<_, _> = written.filter(|(a, b)| a != b).map(|(a, b)| (a.max(b), a.min(b))).collect();
        let inconsistent = once.into_iter().map(|(node, other)| Flaw::Inconsistent { node, other });
        inconsistent.chain(self.hiding(&budget.meter(0))).collect()
    }

    fn hiding(&self, meter: &Meter) -> Vec<Flaw> {
        let mut search = SourceSearch::new(&self.flow);
        let sender = |id: SiteId| self.term.interaction(self.sites[id].node).map(|it| &it.from);
        let is_new =
            |id: SiteId| self.sites[id].role == Role::Field && matches!(self.sites[id].value, Value::New { .. });
        let mut hides = BTreeMap::new();
        for site in self.written_sites().filter(|&id| self.sites[id].role == Role::Use) {
            let Some(&nearest) = self.sites[site].sources.last().filter(|&&it| is_new(it)) else { continue };
            hides.entry(nearest).or_insert_with(|| {
                let (name, node) = (self.sites[nearest].name(), self.sites[nearest].node);
                let (earlier, _) = search.nearest(&self.term, &self.sites, name, node, nearest, meter);
                let is_lost =
                    |&it: &SiteId| is_new(it) && self.sites[it].names.is_empty() && sender(it) != sender(nearest);
                earlier.into_iter().find(is_lost).map(|hidden| Flaw::Hides { site, nearest, hidden })
            });
        }
        hides.into_values().flatten().collect()
    }
}
