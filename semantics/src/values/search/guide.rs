//! A run that a planner has drawn without looking at conditions, and that an execution is to keep to.
//!
//! The *guide* is the list of that run's messages. An execution with a guide makes each free decision so that the next
//! message is the earliest one of the guide that it has not sent. It stops, and has *strayed*, where a condition goes
//! against that. For the guide `order, ok` in
//!
//! ```text
//! C -> S: order(qty: int); if qty > 10 { S -> C: no } else { S -> C: ok }
//! ```
//!
//! it strays at the `if`, since `qty` is 101. The search makes that visit false, and the next execution gets to the end.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{NodeId, Point, Term};

/// The written interactions that can come next if no condition stood in the way, and whether the end can.
type Next = Rc<(Vec<NodeId>, bool)>;

/// What comes next at each point.
#[derive(Default)]
pub(super) struct Lookahead(RefCell<FxHashMap<Point, Next>>);

impl Lookahead {
    fn from(&self, term: &Term, start: Point) -> Next {
        let walk = || {
            let (mut next, mut seen, mut pending) = (Vec::new(), FxHashSet::from_iter([start]), vec![start]);
            while let Some(point) = pending.pop() {
                match point {
                    Point::Before(node) if term.interaction(node).is_some() => next.push(term.written(node)),
                    _ => pending.extend(term.successors(point).map(|(_, to)| to).filter(|&to| seen.insert(to))),
                }
            }
            Rc::new((next, seen.contains(&Point::After(term.root()))))
        };
        self.0.borrow_mut().entry(start).or_insert_with(walk).clone()
    }
}

pub(super) struct Guide<'a> {
    /// By written interaction: where the guide has it.
    positions: FxHashMap<NodeId, Vec<usize>>,
    pub(super) len: usize,
    /// It stops in the middle of an endless loop.
    pub(super) endless: bool,
    lookahead: &'a Lookahead,
}

/// How well a way suits the guide. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    /// Of the earliest unsent message that can come next. Past the guide's end if there is none.
    pub(super) position: usize,
    /// That message lies outside the branch or round that the way leads into.
    pub(super) is_outside: bool,
}

impl<'a> Guide<'a> {
    pub(super) fn new(term: &Term, messages: &[NodeId], endless: bool, lookahead: &'a Lookahead) -> Self {
        let mut positions = FxHashMap::<NodeId, Vec<usize>>::default();
        for (position, &node) in messages.iter().enumerate() {
            positions.entry(term.written(node)).or_default().push(position);
        }
        Guide { positions, len: messages.len(), endless, lookahead }
    }

    /// Where it has the message at `node` after it has had so many.
    pub(super) fn position(&self, node: NodeId, passes: usize) -> Option<usize> {
        self.positions.get(&node)?.get(passes).copied()
    }

    /// The rank of going on at `point`. `passes` says by node how often the run has come there.
    pub(super) fn rank(&self, term: &Term, point: Point, passes: &[usize]) -> Rank {
        let (next, may_end) = &*self.lookahead.from(term, point);
        match next.iter().filter_map(|&node| Some((self.position(node, passes[node.index()])?, node))).min() {
            Some((position, node)) => {
                let is_inside = matches!(point, Point::Before(part) if term.contains(term.written(part), node));
                Rank { position, is_outside: !is_inside }
            }
            None => Rank { position: self.len + usize::from(!may_end), is_outside: true },
        }
    }
}
