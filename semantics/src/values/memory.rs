//! Who evaluates each statement, and whose memory each assigned variable is.
//!
//! A variable that is assigned after its declaration has one *keeper*: the participant that reads it. In
//!
//! ```text
//! var total = 0;
//! repeat { C -> S: add(n: int); if n > 0 { total = total + n; } };
//! S -> C: sum(total)
//! ```
//!
//! `S` sends `total`, so it is the keeper. It therefore evaluates the declaration and the assignment, and also the `if`,
//! which no message shows.

use std::collections::{BTreeMap, BTreeSet};

use super::sites::{Role, SiteId, Sites};
use super::table::Fields;
use crate::action::Participant;
use crate::deciders::deciders;
use crate::term::{NodeId, Term};

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Memory {
    /// The variables that are assigned.
    pub(super) assigned: BTreeSet<SiteId>,
    /// By variable: the first participant that reads it. For one that is assigned, that is its keeper.
    first_readers: BTreeMap<SiteId, Participant>,
    /// By `if` or `for`: who decides it, if messages show that.
    deciders: BTreeMap<NodeId, Vec<Participant>>,
    /// By statement: the variable that it declares or assigns, or for a silent `if` or `for` the first one within.
    variables: BTreeMap<NodeId, SiteId>,
}

impl Memory {
    pub(super) fn new(term: &Term, fields: &Fields, sites: &Sites) -> Self {
        let mut memory = Memory::default();
        let mut assignments = BTreeMap::new();
        for id in sites.ids() {
            match (sites[id].role, sites.target(id)) {
                (Role::Variable, _) => drop(memory.variables.insert(sites[id].node, id)),
                (Role::Assignment, Some(variable)) => drop(assignments.insert(sites[id].node, variable)),
                _ => {}
            }
        }
        memory.assigned.extend(assignments.values());
        memory.variables.extend(&assignments);
        for (&node, _) in fields.statements.iter().filter(|(_, statement)| statement.decides()) {
            let reach = term.reach_of_jumps(node);
            let found = if term.interactions(reach).next().is_none() { Vec::new() } else { deciders(term, node) };
            let first_within = |outer: NodeId| assignments.range(outer..NodeId(term.span(outer).end)).next();
            if !found.is_empty() {
                memory.deciders.insert(node, found);
            } else if let Some((_, &variable)) = first_within(node).or_else(|| first_within(reach)) {
                memory.variables.insert(node, variable);
            }
        }
        memory.find_readers(term, sites);
        memory
    }

    /// A message or a decision shows who reads a variable. That participant also reads what flows into it.
    fn find_readers(&mut self, term: &Term, sites: &Sites) {
        let (mut pending, mut flows) = (std::collections::VecDeque::new(), BTreeMap::<SiteId, Vec<SiteId>>::new());
        for site in sites.all.iter().filter(|site| matches!(site.role, Role::Field | Role::Use)) {
            let Some(&read) = site.sources.first().filter(|&&it| sites[it].role == Role::Variable) else { continue };
            let sender = term.interaction(site.node).map(|it| &it.from);
            match sender.or_else(|| self.deciders.get(&site.node)?.first()) {
                Some(reader) => pending.push_back((read, reader.clone())),
                None => self
                    .variables
                    .get(&site.node)
                    .into_iter()
                    .for_each(|&into| flows.entry(into).or_default().push(read)),
            }
        }
        while let Some((variable, reader)) = pending.pop_front() {
            pending.extend(flows.remove(&variable).into_iter().flatten().map(|read| (read, reader.clone())));
            self.first_readers.entry(variable).or_insert(reader);
        }
    }

    pub(super) fn keeper(&self, variable: SiteId) -> Option<&Participant> {
        if self.assigned.contains(&variable) { self.first_readers.get(&variable) } else { None }
    }

    /// Who must know the values in the statement at `node`. For a variable that is never assigned, nobody must yet.
    pub(super) fn evaluators(&self, node: NodeId) -> &[Participant] {
        match self.deciders.get(&node) {
            Some(deciders) => deciders,
            None => self.variables.get(&node).and_then(|&it| self.keeper(it)).map_or(&[], std::slice::from_ref),
        }
    }

    /// Whether messages show which way the `if` or `for` at `node` goes.
    pub(super) fn is_shown(&self, node: NodeId) -> bool {
        self.deciders.contains_key(&node)
    }
}
