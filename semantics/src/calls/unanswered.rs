//! The places where a request loses its reply: it could still be answered before a decision, and cannot after it.
//!
//! ```text
//! C -> S: "POST /orders";
//! S -> B: "POST /charges";
//! sel { B -> S: "201"; S -> C: "201"
//!     + B -> S: "402" }                  `POST /orders` loses its reply on entering this branch
//! ```
//!
//! From each request, this follows the text up to its replies. A *state* is a point with the number of later requests
//! that are still open, since those take the next replies. A state is *hopeful* if a reply to the request can be
//! reached from it. What is reported is each decision that leads from a hopeful state to one that is not.

use std::collections::BTreeSet;

use super::pairing::{Exchange, Pairs, Role};
use crate::budget::{Exhausted, Meter};
use crate::graph::Graph;
use crate::term::Interner;
use crate::{Edge, Form, NodeId, Point, Term};

/// How many later requests are counted where a loop can open any number of them. Beyond that the count is too
/// low, so a reply that it leads to is uncertain.
pub(super) const MOST_LATER_REQUESTS: usize = 8;

/// A request that is answered on some way, and not on the ways through `at`. Both nodes are as they are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unanswered {
    pub at: NodeId,
    pub request: NodeId,
    pub kind: Omission,
}

/// How a run comes to leave out a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    /// It enters this branch of a choice, or this round of a loop.
    Branch,
    /// It leaves this loop in place of a round, or when the rounds run out.
    LoopEnds,
}

/// It adds to `uncertain` each reply that lies behind more later requests than are counted.
pub(super) fn find(
    exchange: &Exchange,
    pairs: &Pairs,
    uncertain: &mut BTreeSet<NodeId>,
    meter: &Meter,
) -> Result<Vec<Unanswered>, Exhausted> {
    let term = exchange.term;
    let answered: BTreeSet<NodeId> = pairs.answers.iter().map(|&(_, request)| request).collect();
    let (mut found, mut in_later_rounds) = (BTreeSet::new(), Vec::new());
    for &request in &answered {
        for (at, kind) in losses(exchange, pairs, &answered, request, uncertain, meter)? {
            let loss = Unanswered { at: term.written(at), request: term.written(request), kind };
            if loss.at == at {
                found.insert(loss);
            } else {
                in_later_rounds.push((at, loss));
            }
        }
    }
    // A branch that is harmless in the first round is not at fault when no round is left to follow it.
    for (at, loss) in in_later_rounds {
        if !found.contains(&loss) {
            let counted = loop_of_later_round(term, at).map_or(loss.at, |counted| term.written(counted));
            found.insert(Unanswered { at: counted, kind: Omission::LoopEnds, ..loss });
        }
    }
    Ok(found.into_iter().collect())
}

/// The outermost counted loop in which `node` is past the first round.
fn loop_of_later_round(term: &Term, node: NodeId) -> Option<NodeId> {
    let levels = term.ancestors(node).zip(term.ancestors(node).skip(1));
    let is_later_round = |&(round, outer): &(NodeId, NodeId)| {
        matches!(term.form(outer), Form::Counted { .. }) && term.children(outer).next() != Some(round)
    };
    levels.filter(is_later_round).last().map(|(_, counted)| counted)
}

fn losses(
    exchange: &Exchange,
    pairs: &Pairs,
    answered: &BTreeSet<NodeId>,
    request: NodeId,
    uncertain: &mut BTreeSet<NodeId>,
    meter: &Meter,
) -> Result<Vec<(NodeId, Omission)>, Exhausted> {
    let most_later = pairs.most_open.unwrap_or(MOST_LATER_REQUESTS);
    let mut states = Interner::from_iter([(Point::After(request), 0, true)]);
    let (mut edges, mut before_replies) = (Vec::new(), Vec::new());
    let mut source = 0;
    while let Some(&(point, later, is_exact)) = states.get_index(source) {
        meter.spend(4)?;
        for (edge, next) in exchange.successors(point) {
            let later = match edge {
                Edge::Interaction(node) if !exchange.are_parallel(request, node) => match exchange.roles[&node] {
                    Role::Request => later + usize::from(answered.contains(&node)),
                    Role::Reply | Role::Silence if later == 0 && pairs.answers.contains(&(node, request)) => {
                        before_replies.push(source);
                        if !is_exact {
                            uncertain.insert(node);
                        }
                        continue;
                    }
                    Role::Reply | Role::Silence => later.saturating_sub(1),
                },
                _ => later,
            };
            let target = (next, later.min(most_later), is_exact && later <= most_later);
            edges.push((source, edge, states.insert_full(target).0));
        }
        source += 1;
    }
    let backwards = Graph::new(states.len(), edges.iter().map(|&(source, _, target)| (target, source)));
    // A count that is too low reaches every reply that the true one would, and perhaps more.
    let surely_hopeful = backwards.distances(before_replies.iter().copied().filter(|&state| states[state].2));
    let perhaps_hopeful = backwards.distances(before_replies);
    let mut found = Vec::new();
    for (source, edge, target) in edges {
        if surely_hopeful[source].is_some() && perhaps_hopeful[target].is_none() {
            match edge {
                Edge::Branch(_) | Edge::Round(_) => found.push((states[target].0.node(), Omission::Branch)),
                Edge::Leave(left) => found.push((left, Omission::LoopEnds)),
                _ => {}
            }
        }
    }
    Ok(found)
}
