//! A choreography as a position-free tree.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::action::{Action, Interaction, Participant};

pub(crate) type Interner<T> = IndexSet<T, FxBuildHasher>;

/// A node of a [`Term`]. Ids count the nodes in the order of the text, parents first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a node is. Its operands are its [children](Term::children).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Construct {
    Empty,
    Interaction(Arc<Interaction>),
    Sequence,
    Parallel,
    /// A choice, with the participant that the text says decides it.
    Choice(Option<Participant>),
    /// A loop over its one child, with the participant that the text says decides it.
    Loop(Option<Participant>),
}

/// One step of a run: an action, and the interaction in the term that it carries out, where that is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub action: Action,
    pub node: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Node {
    construct: Construct,
    parent: Option<NodeId>,
    /// The id after this node's last descendant.
    end: u32,
}

/// A choreography with its definitions expanded. It always has a root.
///
/// The algorithms recurse over the nesting, which the caller must bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    nodes: Vec<Node>,
    participants: Vec<Participant>,
}

impl Term {
    pub fn root(&self) -> NodeId {
        NodeId(0)
    }

    /// Every node, in the order of the text.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + DoubleEndedIterator + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn construct(&self, node: NodeId) -> &Construct {
        &self.nodes[node.index()].construct
    }

    pub fn interaction(&self, node: NodeId) -> Option<&Arc<Interaction>> {
        match self.construct(node) {
            Construct::Interaction(interaction) => Some(interaction),
            _ => None,
        }
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node.index()].parent
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let end = self.span(node).end;
        let within = move |id: u32| (id < end).then_some(NodeId(id));
        std::iter::successors(within(node.0 + 1), move |&child| within(self.span(child).end))
    }

    /// `node`, its parent, and so on up to the root.
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    /// Whether `inner` is `outer` or lies below it.
    pub fn contains(&self, outer: NodeId, inner: NodeId) -> bool {
        self.span(outer).contains(&inner.0)
    }

    /// The interactions at and below `node`, in the order of the text.
    pub fn interactions(&self, node: NodeId) -> impl DoubleEndedIterator<Item = (NodeId, &Arc<Interaction>)> {
        self.span(node).map(NodeId).filter_map(|node| Some((node, self.interaction(node)?)))
    }

    /// The participants, in the order in which they first appear.
    pub fn participants(&self) -> &[Participant] {
        &self.participants
    }

    pub(crate) fn span(&self, node: NodeId) -> Range<u32> {
        node.0..self.nodes[node.index()].end
    }
}

/// Builds a [`Term`] in the order of the text. The first node added is the root, and all others lie below it.
#[derive(Default)]
pub struct TermBuilder {
    nodes: Vec<Node>,
    open: Vec<NodeId>,
    participants: Interner<Participant>,
}

impl TermBuilder {
    /// Starts a node. What is added until the matching [`close`](Self::close) becomes its children.
    ///
    /// A sequence or parallel composition may have any number of children, a choice has at least one, and a loop
    /// has exactly one.
    pub fn open(&mut self, construct: Construct) -> NodeId {
        if let Construct::Interaction(interaction) = &construct {
            for participant in [&interaction.from, &interaction.to] {
                if !self.participants.contains(participant) {
                    self.participants.insert(participant.clone());
                }
            }
        }
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node { construct, parent: self.open.last().copied(), end: id.0 + 1 });
        self.open.push(id);
        id
    }

    pub fn close(&mut self) {
        if let Some(id) = self.open.pop() {
            self.nodes[id.index()].end = self.nodes.len() as u32;
        }
    }

    /// Adds a node without children. The two ends of an interaction must differ.
    pub fn leaf(&mut self, construct: Construct) -> NodeId {
        let id = self.open(construct);
        self.close();
        id
    }

    /// Closes what is still open. With no node at all, the term is `(o)`.
    pub fn finish(mut self) -> Term {
        if self.nodes.is_empty() {
            self.leaf(Construct::Empty);
        }
        while !self.open.is_empty() {
            self.close();
        }
        Term { nodes: self.nodes, participants: self.participants.into_iter().collect() }
    }
}
