//! The ways through a choreography, as a graph whose size follows the text.
//!
//! Threads are laid end to end, in the order of the text, which is also the order in which their fields count.

use rustc_hash::FxHashMap;

use crate::term::{Form, Jump, NodeId, Term};

/// A message, or a place where ways meet.
pub(super) type Point = usize;

/// Where every way begins.
pub(super) const START: Point = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Plain,
    /// From the end of a round of this loop to the start of the next.
    NextRound(NodeId),
    /// From the end of a thread of this parallel composition to the start of the next.
    NextThread(NodeId),
    /// From the start of this parallel composition to that of a later thread.
    Fork(NodeId),
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Ways {
    /// By point.
    pub(super) messages: Vec<Option<NodeId>>,
    /// By point: the links that lead to it.
    pub(super) links: Vec<Vec<(Point, Link)>>,
    points: FxHashMap<NodeId, Point>,
}

impl Ways {
    pub(super) fn new(term: &Term) -> Self {
        let mut builder = Builder { term, ways: Ways::default(), jumps: FxHashMap::default() };
        builder.point(None, Vec::new());
        builder.add(term.root(), START);
        builder.ways
    }

    /// The point of an interaction, unless no way reaches it.
    pub(super) fn point(&self, node: NodeId) -> Option<Point> {
        self.points.get(&node).copied()
    }

    /// The links to `point` by which a run can come to `place`, apart from the other threads and earlier rounds around it.
    pub(super) fn before(&self, term: &Term, point: Point, place: NodeId) -> impl Iterator<Item = (Point, Link)> {
        self.links[point].iter().copied().filter(move |&(_, link)| match link {
            Link::Plain => true,
            Link::NextRound(outer) | Link::NextThread(outer) => !term.contains(outer, place),
            Link::Fork(outer) => term.contains(outer, place),
        })
    }
}

struct Builder<'t> {
    term: &'t Term,
    ways: Ways,
    /// The points from which each jump is taken, until its target is closed.
    jumps: FxHashMap<Jump, Vec<Point>>,
}

impl Builder<'_> {
    fn point(&mut self, message: Option<NodeId>, links: Vec<(Point, Link)>) -> Point {
        self.ways.messages.push(message);
        self.ways.links.push(links);
        self.ways.links.len() - 1
    }

    fn join(&mut self, ends: Vec<Point>) -> Option<Point> {
        match ends[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(self.point(None, ends.into_iter().map(|end| (end, Link::Plain)).collect())),
        }
    }

    /// Where `ends` meet those who take `jump`.
    fn land(&mut self, jump: Jump, ends: impl IntoIterator<Item = Point>) -> Option<Point> {
        let mut all = self.jumps.remove(&jump).unwrap_or_default();
        all.extend(ends);
        self.join(all)
    }

    /// Adds the ways through `node`, and returns where they end, if they do.
    fn add(&mut self, node: NodeId, from: Point) -> Option<Point> {
        let term = self.term;
        let mut parts = term.children(node);
        match term.form(node) {
            Form::Empty => Some(from),
            Form::Interaction(_) => {
                let point = self.point(Some(node), vec![(from, Link::Plain)]);
                self.ways.points.insert(node, point);
                Some(point)
            }
            Form::Sequence => parts.try_fold(from, |at, part| self.add(part, at)),
            Form::Choice(_) => {
                let ends = parts.filter_map(|part| self.add(part, from)).collect();
                self.join(ends)
            }
            Form::Parallel => {
                // A thread is reached even if an earlier one never ends.
                let mut previous = Some(from);
                for thread in parts {
                    let next = previous.map(|end| (end, Link::NextThread(node)));
                    let start = self.point(None, next.into_iter().chain([(from, Link::Fork(node))]).collect());
                    previous = previous.and(self.add(thread, start));
                }
                previous
            }
            form @ (Form::Repeat(_) | Form::Loop) => {
                let head = self.point(None, vec![(from, Link::Plain)]);
                let end = parts.try_fold(head, |at, body| self.add(body, at));
                let again = self.land(Jump::Continue(node), end);
                self.ways.links[head].extend(again.map(|end| (end, Link::NextRound(node))));
                self.land(Jump::Break(node), (form != Form::Loop).then_some(head))
            }
            Form::Counted { at_most, .. } => {
                let mut ends = Vec::new();
                let last = parts.try_fold(from, |at, round| {
                    ends.extend(at_most.then_some(at));
                    let end = self.add(round, at);
                    self.land(Jump::Continue(node), end)
                });
                self.land(Jump::Break(node), ends.into_iter().chain(last))
            }
            Form::Block => {
                let end = parts.try_fold(from, |at, body| self.add(body, at));
                self.land(Jump::Break(node), end)
            }
            Form::Jump(jump) => {
                self.jumps.entry(jump).or_default().push(from);
                None
            }
        }
    }
}
