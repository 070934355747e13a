//! Where control can go next in a term. Nothing else in the workspace builds this relation.
//!
//! A *point* lies just before or just after a node. An *edge* is one step of control between two points, with a label
//! that says why it is there. A run starts before the root, and ends after it. In
//! `repeat { A -> B: m }; A -> B: done`, with `seq` for the whole and `loop` for the `repeat`, the edges are:
//!
//! ```text
//! Before(seq)   Next         Before(loop)
//! Before(loop)  Round        Before(m)
//! Before(loop)  Leave        After(loop)
//! Before(m)     Interaction  After(m)
//! After(m)      Again        Before(loop)
//! After(loop)   Next         Before(done)
//! Before(done)  Interaction  After(done)
//! After(done)   Next         After(seq)
//! ```
//!
//! Several edges from one point are alternatives, except for [`Edge::Fork`]: a run takes all of those.

use smallvec::{SmallVec, smallvec};

use super::{Form, Jump, NodeId, Term};

/// A place between two steps of the text.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    /// For `repeat` and `loop`, this is also where each later round starts.
    Before(NodeId),
    After(NodeId),
}

impl Point {
    /// The node that it lies before or after.
    pub fn node(self) -> NodeId {
        let (Point::Before(node) | Point::After(node)) = self;
        node
    }

    /// A number below twice the number of nodes, for tables.
    pub fn index(self) -> usize {
        match self {
            Point::Before(node) => 2 * node.index(),
            Point::After(node) => 2 * node.index() + 1,
        }
    }
}

/// Why control can go from one point to another.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edge {
    /// Nothing happens and nothing is decided: into or out of a node, or on to the next of a sequence.
    Next,
    /// Across this interaction.
    Interaction(NodeId),
    /// Into a branch of this choice.
    Branch(NodeId),
    /// Into a round of this loop, of any kind.
    Round(NodeId),
    /// Out of this `repeat` or `repeat up to`, in place of a round.
    Leave(NodeId),
    /// From the end of a round back to the start of this `repeat` or `loop`. No other edge leads backwards.
    Again(NodeId),
    /// Into a thread of this parallel composition.
    Fork(NodeId),
    /// From the end of a thread to the end of this parallel composition, which is reached once all threads have ended.
    Join(NodeId),
    /// From the end of a thread of this parallel composition to the start of the next. Only
    /// [`Term::successors_in_text_order`] gives it.
    NextThread(NodeId),
    /// To the end of the target of a `break`, of the round for a `continue`, or of the root for `stop`.
    Jump(Jump),
}

type Successors = SmallVec<[(Edge, Point); 2]>;

impl Term {
    /// The edges from `point` and where they lead, in the order of the text. Only the end of the root has none.
    #[doc(hidden)]
    pub fn successors(&self, point: Point) -> impl DoubleEndedIterator<Item = (Edge, Point)> + use<> {
        self.edges_from(point).into_iter()
    }

    /// Like [`successors`](Self::successors), but with threads laid end to end, so that all edges are alternatives.
    /// Only the first thread has a `Fork` and only the last a `Join`, and `NextThread` leads from each to the next.
    #[doc(hidden)]
    pub fn successors_in_text_order(&self, point: Point) -> impl DoubleEndedIterator<Item = (Edge, Point)> + use<> {
        let mut edges = self.edges_from(point);
        match (edges.first(), self.next_sibling(point.node())) {
            (Some((Edge::Fork(_), _)), _) => edges.truncate(1),
            (Some(&(Edge::Join(parallel), _)), Some(next)) => {
                edges[0] = (Edge::NextThread(parallel), Point::Before(next));
            }
            _ => {}
        }
        edges.into_iter()
    }

    /// Every point, in the order of the text. All edges but [`Edge::Again`] lead forwards in it.
    #[doc(hidden)]
    pub fn points(&self) -> impl Iterator<Item = Point> {
        std::iter::successors(Some(Point::Before(self.root())), |&point| match point {
            Point::Before(node) => Some(self.children(node).next().map_or(Point::After(node), Point::Before)),
            Point::After(node) => self.next_sibling(node).map(Point::Before).or(self.parent(node).map(Point::After)),
        })
    }

    fn edges_from(&self, point: Point) -> Successors {
        match point {
            Point::Before(node) => self.edges_into(node),
            Point::After(node) => match self.parent(node) {
                Some(parent) => self.edges_out_of(node, parent),
                None => Successors::new(),
            },
        }
    }

    fn edges_into(&self, node: NodeId) -> Successors {
        let end = Point::After(node);
        let into_each = |edge| self.children(node).map(|child| (edge, Point::Before(child))).collect();
        match (self.form(node), self.children(node).next()) {
            (Form::Interaction(_), _) => smallvec![(Edge::Interaction(node), end)],
            (Form::Jump(jump), _) => smallvec![(Edge::Jump(jump), Point::After(self.left_by(jump, node)))],
            (Form::Empty, _) | (_, None) => smallvec![(Edge::Next, end)],
            (Form::Sequence | Form::Block, Some(first)) => smallvec![(Edge::Next, Point::Before(first))],
            (Form::Choice(_), _) => into_each(Edge::Branch(node)),
            (Form::Parallel, _) => into_each(Edge::Fork(node)),
            (Form::Loop | Form::Counted { at_most: false, .. }, Some(round)) => {
                smallvec![(Edge::Round(node), Point::Before(round))]
            }
            (Form::Repeat(_) | Form::Counted { at_most: true, .. }, Some(round)) => {
                smallvec![(Edge::Round(node), Point::Before(round)), (Edge::Leave(node), end)]
            }
        }
    }

    fn edges_out_of(&self, node: NodeId, parent: NodeId) -> Successors {
        let end = Point::After(parent);
        match (self.form(parent), self.next_sibling(node)) {
            (Form::Repeat(_) | Form::Loop, _) => smallvec![(Edge::Again(parent), Point::Before(parent))],
            (Form::Parallel, _) => smallvec![(Edge::Join(parent), end)],
            (Form::Sequence | Form::Block, Some(next)) => smallvec![(Edge::Next, Point::Before(next))],
            (Form::Counted { at_most: false, .. }, Some(round)) => {
                smallvec![(Edge::Round(parent), Point::Before(round))]
            }
            (Form::Counted { at_most: true, .. }, Some(round)) => {
                smallvec![(Edge::Round(parent), Point::Before(round)), (Edge::Leave(parent), end)]
            }
            (Form::Sequence | Form::Block | Form::Counted { .. }, None) | (Form::Choice(_), _) => {
                smallvec![(Edge::Next, end)]
            }
            // These have no children.
            (Form::Empty | Form::Interaction(_) | Form::Jump(_), _) => Successors::new(),
        }
    }

    /// The node at whose end `jump`, written at `node`, lands.
    fn left_by(&self, jump: Jump, node: NodeId) -> NodeId {
        match jump {
            Jump::Break(target) => target,
            Jump::Continue(target) => self.child_towards(target, node).unwrap_or(target),
            Jump::Stop => self.root(),
        }
    }

    fn next_sibling(&self, node: NodeId) -> Option<NodeId> {
        let next = NodeId(self.span(node).end);
        if self.contains(self.parent(node)?, next) { Some(next) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{node, random_protocol, term};

    #[test]
    fn labels_the_edges_of_a_counted_loop_and_its_jumps() {
        let term = term("<=2*{A>B:x + B>A:y; continue + break}; A>B:z");
        let edges = |point| term.successors(point).collect::<Vec<_>>();
        let counted = NodeId(1);
        let rounds: Vec<_> = term.children(counted).collect();
        let leave = (Edge::Leave(counted), Point::After(counted));
        assert_eq!(edges(Point::Before(counted)), [(Edge::Round(counted), Point::Before(rounds[0])), leave]);
        assert_eq!(edges(Point::After(rounds[0])), [(Edge::Round(counted), Point::Before(rounds[1])), leave]);
        assert_eq!(edges(Point::After(rounds[1])), [(Edge::Next, Point::After(counted))]);
        let jump = |text| edges(Point::Before(node(&term, text)));
        assert_eq!(jump("continue"), [(Edge::Jump(Jump::Continue(counted)), Point::After(rounds[0]))]);
        assert_eq!(jump("break"), [(Edge::Jump(Jump::Break(counted)), Point::After(counted))]);
    }

    #[test]
    fn lays_threads_side_by_side_or_end_to_end() {
        let term = term("A>B:x | A>B:y");
        let [fork, x, y] = [0, 1, 2].map(NodeId);
        let edges = |point| term.successors(point).collect::<Vec<_>>();
        let in_order = |point| term.successors_in_text_order(point).collect::<Vec<_>>();
        assert_eq!(edges(Point::Before(fork)), [x, y].map(|thread| (Edge::Fork(fork), Point::Before(thread))));
        assert_eq!(edges(Point::After(x)), [(Edge::Join(fork), Point::After(fork))]);
        assert_eq!(in_order(Point::Before(fork)), [(Edge::Fork(fork), Point::Before(x))]);
        assert_eq!(in_order(Point::After(x)), [(Edge::NextThread(fork), Point::Before(y))]);
        assert_eq!(in_order(Point::After(y)), [(Edge::Join(fork), Point::After(fork))]);
    }

    #[test]
    fn only_another_round_leads_backwards() {
        let mut rng = fastrand::Rng::with_seed(1);
        for term in std::iter::repeat_with(|| random_protocol(&mut rng, 10)).take(200) {
            let points: Vec<_> = term.points().collect();
            assert_eq!(points.len(), 2 * term.nodes().len());
            for (at, &point) in points.iter().enumerate() {
                assert_eq!(term.successors(point).next().is_none(), point == Point::After(term.root()));
                for (edge, next) in term.successors(point).chain(term.successors_in_text_order(point)) {
                    assert_eq!(points[..=at].contains(&next), matches!(edge, Edge::Again(_)));
                }
            }
        }
    }
}
