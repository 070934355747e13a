//! The term's [successors](Term::successors) turned round, for searches that go back from a field to earlier ones.
//!
//! Only messages, statements and the points where ways meet become vertices. Threads are laid end to end, in the order of the
//! text, which is also the order in which their fields count.

use rustc_hash::FxHashMap;

use super::table::Fields;
use crate::term::{Edge, Jump, NodeId, Point, Term};

pub(super) type Vertex = usize;

/// Where every way begins.
pub(super) const START_VERTEX: Vertex = 0;

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Flow {
    /// By vertex: its message or statement, unless it is only a place where ways meet.
    pub(super) steps: Vec<Option<NodeId>>,
    /// By vertex: the edges that lead to it.
    pub(super) links: Vec<Vec<(Vertex, Edge)>>,
    vertices: FxHashMap<NodeId, Vertex>,
}

impl Flow {
    pub(super) fn new(term: &Term, fields: &Fields) -> Self {
        let mut flow = Flow::default();
        let mut incoming = vec![Vec::new(); 2 * term.nodes().len()];
        let mut loop_heads = FxHashMap::default();
        incoming[Point::Before(term.root()).index()].push((flow.add(None, Vec::new()), Edge::Next));
        for point in term.points() {
            let (links, node) = (std::mem::take(&mut incoming[point.index()]), point.node());
            let is_start = point == Point::Before(node);
            let is_step = is_start && (term.interaction(node).is_some() || fields.statements.contains_key(&node));
            let is_loop_head = is_start && term.is_cycle(node);
            // A search may have to stop at a step, and still follow the edges into its thread. So those meet before it.
            let mut vertex = match links[..] {
                [] => continue,
                [(only, Edge::Next)] if !is_loop_head => only,
                _ => flow.add(None, links),
            };
            if is_loop_head {
                loop_heads.insert(node, vertex);
            }
            if is_step {
                vertex = flow.add(Some(node), vec![(vertex, Edge::Next)]);
                flow.vertices.insert(node, vertex);
            }
            // A thread is reached from the fork too, since an earlier thread may never end.
            let edges: Vec<_> = if is_start {
                term.successors(point).collect()
            } else {
                term.successors_in_text_order(point).collect()
            };
            for (edge, next) in edges {
                match edge {
                    Edge::Jump(Jump::Stop) => {}
                    Edge::Join(outer) if !term.can_finish(outer) => {}
                    Edge::Again(outer) => flow.links[loop_heads[&outer]].push((vertex, edge)),
                    Edge::Fork(outer) if term.children(outer).next() == Some(next.node()) => {
                        incoming[next.index()].push((vertex, Edge::Next));
                    }
                    Edge::Fork(_) | Edge::NextThread(_) => incoming[next.index()].push((vertex, edge)),
                    _ => incoming[next.index()].push((vertex, Edge::Next)),
                }
            }
        }
        flow
    }

    fn add(&mut self, step: Option<NodeId>, links: Vec<(Vertex, Edge)>) -> Vertex {
        self.steps.push(step);
        self.links.push(links);
        self.links.len() - 1
    }

    /// The vertex of a step, unless no way reaches it.
    pub(super) fn vertex(&self, node: NodeId) -> Option<Vertex> {
        self.vertices.get(&node).copied()
    }

    /// The edges to `vertex` by which a run can come to `place`, apart from other threads and earlier rounds around it.
    pub(super) fn before(&self, term: &Term, vertex: Vertex, place: NodeId) -> impl Iterator<Item = (Vertex, Edge)> {
        self.links[vertex].iter().copied().filter(move |&(_, edge)| match edge {
            Edge::Again(outer) | Edge::NextThread(outer) => !term.contains(outer, place),
            Edge::Fork(outer) => term.contains(outer, place),
            _ => true,
        })
    }
}
