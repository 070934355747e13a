//! Which requests a reply answers: the nearest earlier one in the other direction that has no reply yet, in its own
//! thread or before it.
//!
//! For each caller and callee, this follows every way through the text with the stack of open requests.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mistake, MistakeKind, Shape, Wiring};
use crate::{Form, Jump, NodeId, Participant, Term};

/// How many open requests are told apart. Where the ways are too many for one depth, the next is tried.
const DEPTHS: [usize; 4] = [64, 8, 2, 1];
/// How many stacks are followed for each node of the term, on average.
const STACKS_PER_NODE: usize = 64;

/// A place between two steps of the text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Point {
    Before(NodeId),
    After(NodeId),
}

/// The open requests, the latest last.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Stack {
    requests: Vec<NodeId>,
    /// Older ones have been forgotten.
    is_cut: bool,
}

#[derive(Default)]
struct Pairs {
    /// A reply and its request.
    answers: BTreeSet<(NodeId, NodeId)>,
    /// The replies that have no request on some way.
    stray: BTreeSet<NodeId>,
}

struct Walk<'a> {
    term: &'a Term,
    next_sibling: &'a FxHashMap<NodeId, NodeId>,
    /// What goes from the caller to the callee, and back.
    shapes: FxHashMap<NodeId, &'a Shape>,
}

/// Records the pairs in `wiring`, and returns the replies that have no request.
pub(super) fn pair(term: &Term, wiring: &mut Wiring) -> Vec<Mistake> {
    let siblings = term.nodes().flat_map(|node| term.children(node).zip(term.children(node).skip(1)));
    let next_sibling = siblings.collect();
    let mut channels: FxHashMap<(&Participant, &Participant), FxHashMap<_, _>> = FxHashMap::default();
    for message in &wiring.messages {
        let (from, to) = (&message.interaction.from, &message.interaction.to);
        let channel = if message.shape.is_request() { (from, to) } else { (to, from) };
        channels.entry(channel).or_default().extend(message.nodes.iter().map(|&node| (node, &message.shape)));
    }
    let mut stray = Vec::new();
    for shapes in channels.into_values() {
        let walk = Walk { term, next_sibling: &next_sibling, shapes };
        let pairs = DEPTHS.iter().find_map(|&depth| walk.pairs(depth)).unwrap_or_else(|| walk.every_pair());
        stray.extend(pairs.stray);
        for (reply, request) in pairs.answers {
            wiring.answers.entry(reply).or_default().push(request);
            wiring.answered.insert(request);
        }
    }
    let mistake = |node| {
        let reply = term.interaction(node)?;
        let when = if wiring.answers.contains_key(&node) { "on some ways to this place, " } else { "" };
        Some(Mistake {
            kind: MistakeKind::ReplyToNothing,
            node,
            other: None,
            message: format!(
                "`{}` is a reply, but {when}`{}` has no open request to `{}`",
                reply.message, reply.to, reply.from
            ),
            help: "a request has one reply, which stands after it and not in a thread beside it".into(),
        })
    };
    stray.into_iter().filter_map(mistake).collect()
}

impl Walk<'_> {
    /// `None` if the ways are too many.
    fn pairs(&self, depth: usize) -> Option<Pairs> {
        let limit = STACKS_PER_NODE * (self.term.nodes().len() + 1000);
        let (mut pairs, mut seen) = (Pairs::default(), FxHashSet::default());
        let mut pending = vec![(Point::Before(self.term.root()), Stack::default())];
        while let Some((point, stack)) = pending.pop() {
            if !seen.insert((point, stack.clone())) {
                continue;
            }
            if seen.len() > limit {
                return None;
            }
            match point {
                Point::Before(node) if self.shapes.contains_key(&node) => {
                    let stacks = self.pass(node, stack, depth, &mut pairs);
                    pending.extend(stacks.into_iter().map(|stack| (Point::After(node), stack)));
                }
                _ => pending.extend(self.successors(point).into_iter().map(|next| (next, stack.clone()))),
            }
        }
        Some(pairs)
    }

    /// What blames nobody where nothing better is known.
    fn every_pair(&self) -> Pairs {
        let replies = self.shapes.iter().filter(|(_, shape)| shape.is_reply());
        let answers = replies.flat_map(|(&reply, _)| self.requests().map(move |request| (reply, request)));
        Pairs { answers: answers.collect(), stray: BTreeSet::new() }
    }

    fn requests(&self) -> impl Iterator<Item = NodeId> {
        self.shapes.iter().filter(|(_, shape)| shape.is_request()).map(|(&node, _)| node)
    }

    /// The stacks that there may be after the interaction `node`.
    fn pass(&self, node: NodeId, mut stack: Stack, depth: usize, pairs: &mut Pairs) -> Vec<Stack> {
        let shape = self.shapes[&node];
        if shape.is_request() {
            stack.requests.push(node);
            if stack.requests.len() > depth {
                stack.requests.remove(0);
                stack.is_cut = true;
            }
        } else if *shape == Shape::Nothing {
            // It may stand for a reply that does not come, so the request is not for gchor to dismiss.
            pairs.answers.extend(self.nearest(node, &stack).into_iter().map(|at| (node, stack.requests[at])));
        } else if shape.is_reply() {
            let nearest = self.nearest(node, &stack);
            if !nearest.is_empty() {
                let answer = |at| {
                    let mut rest = stack.clone();
                    pairs.answers.insert((node, rest.requests.remove(at)));
                    rest
                };
                return nearest.into_iter().map(answer).collect();
            } else if stack.is_cut {
                pairs.answers.extend(self.requests().map(|request| (node, request)));
            } else {
                pairs.stray.insert(node);
            }
        }
        vec![stack]
    }

    /// Where in `stack` the latest request before `reply` is. Of several that were made in parallel, any may be.
    fn nearest(&self, reply: NodeId, stack: &Stack) -> Vec<usize> {
        let are_parallel = |a, b| self.term.form(self.term.common_ancestor(a, b)) == Form::Parallel;
        let mut found: Vec<usize> = Vec::new();
        for (at, &request) in stack.requests.iter().enumerate().rev() {
            if !are_parallel(request, reply) && found.iter().all(|&later| are_parallel(request, stack.requests[later]))
            {
                found.push(at);
            }
        }
        found
    }

    /// Threads are walked one after the other, as a reply passes over the requests of the others.
    fn successors(&self, point: Point) -> Vec<Point> {
        let term = self.term;
        match point {
            Point::Before(node) => {
                let first = term.children(node).next().map_or(Point::After(node), Point::Before);
                match term.form(node) {
                    Form::Choice(_) => term.children(node).map(Point::Before).collect(),
                    Form::Repeat(_) | Form::Counted { at_most: true, .. } => vec![first, Point::After(node)],
                    Form::Jump(Jump::Break(target)) => vec![Point::After(target)],
                    Form::Jump(Jump::Continue(target)) => {
                        term.ancestors(node).filter(|&it| term.parent(it) == Some(target)).map(Point::After).collect()
                    }
                    Form::Jump(Jump::Stop) => Vec::new(),
                    Form::Empty
                    | Form::Interaction(_)
                    | Form::Sequence
                    | Form::Parallel
                    | Form::Loop
                    | Form::Counted { at_most: false, .. }
                    | Form::Block => vec![first],
                }
            }
            Point::After(node) => {
                let Some(parent) = term.parent(node) else { return Vec::new() };
                let next = self.next_sibling.get(&node).map_or(Point::After(parent), |&next| Point::Before(next));
                match term.form(parent) {
                    Form::Choice(_) => vec![Point::After(parent)],
                    Form::Repeat(_) | Form::Loop => vec![Point::Before(parent)],
                    Form::Counted { at_most: true, .. } => vec![next, Point::After(parent)],
                    Form::Empty
                    | Form::Interaction(_)
                    | Form::Jump(_)
                    | Form::Sequence
                    | Form::Parallel
                    | Form::Counted { at_most: false, .. }
                    | Form::Block => vec![next],
                }
            }
        }
    }
}
