//! Which interactions of a term are requests and replies, by their wire names.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::pairing::{Role, exchanges};
use super::unanswered::{self, Unanswered};
use super::{Service, Shape, Transport};
use crate::budget::Exhausted;
use crate::{Budget, Interaction, NodeId, Participant, Term};

/// A `[test.P]` table: the participants that a program plays, and how it is reached.
pub type Table<'a> = (&'a [Participant], &'a Service);

/// The calls of a term. It holds only nodes, so renaming a message leaves it equal unless that changes a role.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calls {
    /// Each request, with its replies.
    requests: BTreeMap<NodeId, Vec<NodeId>>,
    /// Each reply, with the requests that it may answer. It has at least one.
    replies: BTreeMap<NodeId, Vec<NodeId>>,
    json_rpc_requests: BTreeSet<NodeId>,
    /// The replies that have a request on some ways only.
    stray: BTreeSet<NodeId>,
    unanswered: Vec<Unanswered>,
    uncertain: BTreeSet<NodeId>,
}

impl Calls {
    /// HTTP needs no table.
    pub fn new(term: &Term, tables: &[Table], budget: Budget) -> Self {
        let (mut calls, mut messages) = (Self::default(), Vec::new());
        let mut shapes = FxHashMap::default();
        for (node, interaction) in term.interactions(term.root()) {
            // Only names with a shape are kept, since most others are quicker to read again than to store.
            let shape = match shapes.entry(interaction) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let Some(shape) = shape_of(interaction, tables) else { continue };
                    new.insert(shape)
                }
            };
            if matches!(shape, Shape::Call(_)) {
                calls.json_rpc_requests.insert(node);
            }
            messages.extend(Role::of(shape).map(|role| (node, role)));
        }
        let meter = budget.meter(term.nodes().len());
        for exchange in exchanges(term, messages) {
            if exchange.with_role(Role::Request).next().is_none() {
                continue;
            }
            calls.requests.extend(exchange.with_role(Role::Request).map(|request| (request, Vec::new())));
            let pairs = exchange.pairs(&meter);
            for &(reply, request) in &pairs.answers {
                calls.requests.entry(request).or_default().push(reply);
                calls.replies.entry(reply).or_default().push(request);
            }
            calls.stray.extend(pairs.stray.iter().filter(|reply| calls.replies.contains_key(reply)));
            let mut uncounted = BTreeSet::new();
            match unanswered::find(&exchange, &pairs, &mut uncounted, &meter) {
                Ok(found) => calls.unanswered.extend(found),
                Err(Exhausted) => calls.uncertain.extend(pairs.answers.first().map(|&(reply, _)| reply)),
            }
            calls.uncertain.extend(pairs.uncertain.first().or(uncounted.first()));
        }
        calls.unanswered.sort();
        calls
    }

    /// Whether the term has no request.
    pub fn is_empty(&self) -> bool {
        self.requests.is_empty()
    }

    pub fn is_request(&self, node: NodeId) -> bool {
        self.requests.contains_key(&node)
    }

    /// Whether `node` is named like a reply, and a request in the other direction may be open there.
    pub fn is_reply(&self, node: NodeId) -> bool {
        self.replies.contains_key(&node)
    }

    /// Whether `node` is a JSON-RPC request, so that its replies are `result` and `error`.
    pub fn is_json_rpc(&self, node: NodeId) -> bool {
        self.json_rpc_requests.contains(&node)
    }

    /// Whether `reply` has a request on some ways to it, and not on others.
    pub fn is_stray(&self, reply: NodeId) -> bool {
        self.stray.contains(&reply)
    }

    /// In the order of the text.
    pub fn requests(&self) -> impl Iterator<Item = NodeId> {
        self.requests.keys().copied()
    }

    /// In the order of the text.
    pub fn replies(&self) -> impl Iterator<Item = NodeId> {
        self.replies.keys().copied()
    }

    /// The requests that `reply` may answer, in the order of the text.
    pub fn requests_of(&self, reply: NodeId) -> &[NodeId] {
        self.replies.get(&reply).map_or(&[], Vec::as_slice)
    }

    /// The replies that may answer `request`, in the order of the text.
    pub fn replies_to(&self, request: NodeId) -> &[NodeId] {
        self.requests.get(&request).map_or(&[], Vec::as_slice)
    }

    /// Where a request that has a reply on some way loses it, in the order of the text.
    pub fn unanswered(&self) -> &[Unanswered] {
        &self.unanswered
    }

    /// For each caller and callee whose open requests were too many to follow, the first reply that this affects.
    /// Between these two, a reply without a request or a request without a reply may go unnoticed.
    pub fn uncertain(&self) -> impl Iterator<Item = NodeId> {
        self.uncertain.iter().copied()
    }
}

impl Role {
    pub(super) fn of(shape: &Shape) -> Option<Role> {
        if shape.is_request() {
            Some(Role::Request)
        } else if shape.is_reply() {
            Some(Role::Reply)
        } else if *shape == Shape::Nothing {
            Some(Role::Silence)
        } else {
            None
        }
    }
}

/// What the first table that applies makes of `interaction`, or else what its name says.
pub fn shape_of(interaction: &Interaction, tables: &[Table]) -> Option<Shape> {
    for (cut, service) in tables {
        let is_received = cut.contains(&interaction.to);
        if is_received == cut.contains(&interaction.from) {
            continue;
        }
        let name = service.wire_name(interaction);
        let shape = match service.transport {
            Transport::Lines => Shape::without_table(name),
            transport => Shape::parse(transport, name).ok(),
        };
        if is_received && service.is_silent(interaction) && !shape.as_ref().is_some_and(Shape::is_reply) {
            return Some(Shape::Nothing);
        }
        if shape.is_some() {
            return shape;
        }
    }
    Shape::without_table(interaction.message.as_str())
}
