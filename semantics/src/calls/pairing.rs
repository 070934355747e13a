//! Which requests a reply answers: the nearest earlier one in the other direction that has no reply yet, in its own
//! thread or before it.
//!
//! An *exchange* is the requests from one caller to one callee, with the replies that come back. For each exchange, this
//! follows every way through the text with the stack of open requests:
//!
//! ```text
//!                          stacks after it
//! C -> S: a;               [a]
//! sel { C -> S: b          [a, b]
//!     + C -> S: c };       [a, c]
//! S -> C: result;          [a]              answers b or c
//! S -> C: error            []               answers a
//! ```

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::budget::{Exhausted, Meter};
use crate::{Edge, Form, Interaction, NodeId, Participant, Point, Term};

/// How many open requests are told apart. A loop can open any number, so where the stacks are too many for one depth,
/// the next is tried.
pub(super) const OPEN_REQUESTS_KEPT: [usize; 4] = [64, 8, 2, 1];
/// How many stacks one try may follow for each node of the term, on average. Each choice between open requests doubles
/// them.
pub(super) const STACKS_PER_NODE: usize = 64;
/// A small term counts as having this many more nodes, so that it too may have a dozen such choices.
pub(super) const SPARE_NODES: usize = 1000;

/// What a message is in its exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Request,
    Reply,
    /// A message that is never sent. It may stand for a reply that does not come, but needs no request.
    Silence,
}

/// The requests from one participant to another, and what comes back.
pub(super) struct Exchange<'t> {
    pub(super) term: &'t Term,
    pub(super) roles: BTreeMap<NodeId, Role>,
}

/// What belongs together in one exchange.
#[derive(Default)]
pub(super) struct Pairs {
    /// A reply and its request.
    pub(super) answers: BTreeSet<(NodeId, NodeId)>,
    /// The replies that have no request on some way.
    pub(super) stray: BTreeSet<NodeId>,
    /// The replies before which too many requests were open to keep them all. They count as answering any.
    pub(super) uncertain: BTreeSet<NodeId>,
    /// The most requests that are open at once, if that is known.
    pub(super) most_open: Option<usize>,
}

/// The open requests, the latest last.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Stack {
    requests: Vec<NodeId>,
    has_forgotten_older: bool,
}

/// Sorts `messages` into their exchanges.
pub(super) fn exchanges(term: &Term, messages: impl IntoIterator<Item = (NodeId, Role)>) -> Vec<Exchange<'_>> {
    let mut by_ends: BTreeMap<(&Participant, &Participant), BTreeMap<NodeId, Role>> = BTreeMap::new();
    for (node, role) in messages {
        let Some(Interaction { from, to, .. }) = term.interaction(node).map(|it| &**it) else { continue };
        let ends = if role == Role::Request { (from, to) } else { (to, from) };
        by_ends.entry(ends).or_default().insert(node, role);
    }
    by_ends.into_values().map(|roles| Exchange { term, roles }).collect()
}

impl Exchange<'_> {
    pub(super) fn pairs(&self, meter: &Meter) -> Pairs {
        self.pairs_within(STACKS_PER_NODE * (self.term.nodes().len() + SPARE_NODES), meter)
    }

    /// Each try may follow so many `stacks`.
    pub(super) fn pairs_within(&self, stacks: usize, meter: &Meter) -> Pairs {
        if self.roles.values().all(|&role| role == Role::Request) {
            return Pairs::default();
        }
        for depth in OPEN_REQUESTS_KEPT {
            if let Ok(Ok(pairs)) = meter.lend(stacks, |meter| self.follow_stacks(depth, meter)) {
                return pairs;
            }
        }
        let mut pairs = Pairs::default();
        self.with_role(Role::Reply).for_each(|reply| self.answer_any(reply, &mut pairs));
        pairs
    }

    pub(super) fn with_role(&self, wanted: Role) -> impl Iterator<Item = NodeId> {
        self.roles.iter().filter(move |&(_, &role)| role == wanted).map(|(&node, _)| node)
    }

    pub(super) fn are_parallel(&self, a: NodeId, b: NodeId) -> bool {
        self.term.form(self.term.common_ancestor(a, b)) == Form::Parallel
    }

    /// The edges from `point`, with threads laid end to end, since a reply passes over the requests of other threads.
    /// One step crosses a part that does not bear on the exchange.
    pub(super) fn successors(&self, point: Point) -> Vec<(Edge, Point)> {
        let term = self.term;
        let Point::Before(node) = point else { return term.successors_in_text_order(point).collect() };
        let has_messages = self.roles.range(node..).next().is_some_and(|(&next, _)| term.contains(node, next));
        if !has_messages && term.ways(node).is_plain() {
            return vec![(Edge::Next, Point::After(node))];
        }
        let mut edges: Vec<_> = term.successors_in_text_order(point).collect();
        // A thread that never ends does not keep the later ones from running.
        let is_thread = term.parent(node).is_some_and(|parent| term.form(parent) == Form::Parallel);
        if is_thread && !term.can_finish(node) {
            let after = term.successors_in_text_order(Point::After(node));
            edges.extend(after.filter(|(edge, _)| matches!(edge, Edge::NextThread(_))));
        }
        edges
    }

    pub(super) fn follow_stacks(&self, depth: usize, meter: &Meter) -> Result<Pairs, Exhausted> {
        let (mut pairs, mut seen) = (Pairs { most_open: Some(0), ..Pairs::default() }, FxHashSet::default());
        let mut pending = vec![(Point::Before(self.term.root()), Stack::default())];
        while let Some((point, stack)) = pending.pop() {
            if !seen.insert((point, stack.clone())) {
                continue;
            }
            meter.spend(1)?;
            for (edge, next) in self.successors(point) {
                match edge {
                    Edge::Interaction(node) => {
                        let stacks = self.pass(node, stack.clone(), depth, &mut pairs);
                        pending.extend(stacks.into_iter().map(|stack| (next, stack)));
                    }
                    _ => pending.push((next, stack.clone())),
                }
            }
        }
        Ok(pairs)
    }

    /// The stacks that there may be after the interaction `node`.
    fn pass(&self, node: NodeId, mut stack: Stack, depth: usize, pairs: &mut Pairs) -> Vec<Stack> {
        let role = self.roles[&node];
        if role == Role::Request {
            stack.requests.push(node);
            pairs.most_open = pairs.most_open.map(|most| most.max(stack.requests.len()));
            if stack.requests.len() > depth {
                stack.requests.remove(0);
                stack.has_forgotten_older = true;
                pairs.most_open = None;
            }
            return vec![stack];
        }
        let nearest = self.nearest(node, &stack);
        pairs.answers.extend(nearest.iter().map(|&at| (node, stack.requests[at])));
        if role == Role::Silence {
            return vec![stack];
        }
        if nearest.is_empty() {
            if stack.has_forgotten_older {
                self.answer_any(node, pairs);
            } else {
                pairs.stray.insert(node);
            }
            return vec![stack];
        }
        let without = |at| {
            let mut rest = stack.clone();
            rest.requests.remove(at);
            rest
        };
        nearest.into_iter().map(without).collect()
    }

    /// This blames nobody where nothing better is known.
    fn answer_any(&self, reply: NodeId, pairs: &mut Pairs) {
        if pairs.uncertain.insert(reply) {
            pairs.answers.extend(self.with_role(Role::Request).map(|request| (reply, request)));
        }
    }

    /// Where in `stack` the latest request before `reply` is. Of several that were made in parallel, any may be.
    fn nearest(&self, reply: NodeId, stack: &Stack) -> Vec<usize> {
        let mut found: Vec<usize> = Vec::new();
        for (at, &request) in stack.requests.iter().enumerate().rev() {
            let may_be_latest = found.iter().all(|&later| self.are_parallel(request, stack.requests[later]));
            if may_be_latest && !self.are_parallel(request, reply) {
                found.push(at);
            }
        }
        found
    }
}
