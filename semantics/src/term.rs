//! A choreography as a position-free tree.

mod flow;
mod form;
mod shape;
mod successors;

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::action::{Action, Interaction, Participant};
use crate::thresholds::Thresholds;
use flow::Diversions;
use form::{Annotations, Control};
pub use form::{Form, Jump};
pub use successors::{Edge, Point};

pub(crate) type Interner<T> = IndexSet<T, FxBuildHasher>;

/// A node of a [`Term`]. Ids count the nodes in the order of the text, parents first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// Its position among [`Term::nodes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a node is. Its operands are its [children](Term::children).
///
/// Jumps have no variant. A jump reads as `Empty`, a `loop` as `Loop`, and a labelled block or a counted `repeat` as the
/// `Sequence` of its contents or rounds, so this tells the whole meaning only of a term without [jumps](Term::has_jumps).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Construct {
    /// `(o)`.
    Empty,
    /// `A -> B: m`.
    Interaction(Arc<Interaction>),
    /// `G; H`.
    Sequence,
    /// `G | H`.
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
    control: Control,
    parent: Option<NodeId>,
    /// The id after this node's last descendant.
    end: u32,
    /// How many nodes are around it.
    depth: u32,
}

/// A choreography with its definitions expanded. It always has a root.
///
/// The algorithms recurse over the nesting, which the caller must bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    nodes: Vec<Node>,
    participants: Vec<Participant>,
    annotations: Annotations,
    diversions: Diversions,
    pub(crate) thresholds: Thresholds,
}

impl Term {
    /// The node that holds all others.
    pub fn root(&self) -> NodeId {
        NodeId(0)
    }

    /// Every node, in the order of the text.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + DoubleEndedIterator + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// What `node` is, as far as [`Construct`] can say.
    pub fn construct(&self, node: NodeId) -> &Construct {
        &self.nodes[node.index()].construct
    }

    /// The interaction that `node` is, if it is one.
    pub fn interaction(&self, node: NodeId) -> Option<&Arc<Interaction>> {
        if let Construct::Interaction(interaction) = self.construct(node) { Some(interaction) } else { None }
    }

    /// The node directly around `node`, which only the root lacks.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node.index()].parent
    }

    /// The operands of `node`, in the order of the text.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.siblings(node.0 + 1..self.span(node).end)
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

    /// The smallest node that contains both.
    pub fn common_ancestor(&self, a: NodeId, b: NodeId) -> NodeId {
        self.ancestors(a).find(|&outer| self.contains(outer, b)).unwrap_or(self.root())
    }

    /// The child of `outer` that contains `inner`.
    pub(crate) fn child_towards(&self, outer: NodeId, inner: NodeId) -> Option<NodeId> {
        self.ancestors(inner).find(|&node| self.parent(node) == Some(outer))
    }

    /// Whether `node` is a choice, or a loop that may be left before a round.
    pub(crate) fn is_decision(&self, node: NodeId) -> bool {
        matches!(self.form(node), Form::Choice(_) | Form::Repeat(_) | Form::Counted { at_most: true, .. })
    }

    /// Whether `node` is a loop whose rounds are not counted.
    pub(crate) fn is_cycle(&self, node: NodeId) -> bool {
        matches!(self.construct(node), Construct::Loop(_))
    }

    /// `node` as a flat sequence without `(o)`.
    pub fn items(&self, node: NodeId) -> Vec<NodeId> {
        match self.form(node) {
            Form::Sequence => self.children(node).flat_map(|child| self.items(child)).collect(),
            Form::Empty => Vec::new(),
            Form::Interaction(_)
            | Form::Parallel
            | Form::Choice(_)
            | Form::Repeat(_)
            | Form::Loop
            | Form::Counted { .. }
            | Form::Block
            | Form::Jump(_) => vec![node],
        }
    }

    /// What comes after `node` in the sequences around it, up to the end of its thread or round.
    pub(crate) fn following(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let levels = self.ancestors(node).zip(self.ancestors(node).skip(1));
        levels
            .take_while(|&(_, outer)| !matches!(self.construct(outer), Construct::Parallel | Construct::Loop(_)))
            .filter(|&(_, outer)| *self.construct(outer) == Construct::Sequence)
            .flat_map(|(inner, outer)| self.siblings(self.span(inner).end..self.span(outer).end))
    }

    /// The threads of a parallel composition, with those of the compositions directly inside it.
    pub(crate) fn threads(&self, node: NodeId) -> Vec<NodeId> {
        if self.form(node) == Form::Parallel {
            self.children(node).flat_map(|child| self.threads(child)).collect()
        } else {
            vec![node]
        }
    }

    /// The parallel compositions that are not directly inside another.
    pub(crate) fn forks(&self) -> impl Iterator<Item = NodeId> {
        let is_parallel = |node| self.form(node) == Form::Parallel;
        self.nodes().filter(move |&node| is_parallel(node) && !self.parent(node).is_some_and(is_parallel))
    }

    /// The same nodes, with some interactions replaced by others or by `(o)`. New participants come after the old ones.
    pub(crate) fn replacing(&self, leaves: impl IntoIterator<Item = (NodeId, Option<Interaction>)>) -> Term {
        let mut term = self.clone();
        let mut participants: Interner<Participant> = self.participants.iter().cloned().collect();
        for (node, interaction) in leaves {
            participants.extend(interaction.iter().flat_map(|it| [it.from.clone(), it.to.clone()]));
            term.nodes[node.index()].construct =
                interaction.map(Arc::new).map_or(Construct::Empty, Construct::Interaction);
        }
        term.participants = participants.into_iter().collect();
        term
    }

    /// The subtrees that fill `range`.
    fn siblings(&self, range: Range<u32>) -> impl Iterator<Item = NodeId> + Clone {
        let within = move |id: u32| (id < range.end).then_some(NodeId(id));
        std::iter::successors(within(range.start), move |&node| within(self.span(node).end))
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
    annotations: Annotations,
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
        let (parent, depth) = (self.open.last().copied(), self.open.len() as u32);
        self.nodes.push(Node { construct, control: Control::Plain, parent, end: id.0 + 1, depth });
        self.open.push(id);
        id
    }

    /// Ends the node that was opened last.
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
        let participants = self.participants.into_iter().collect();
        let mut term = Term {
            nodes: self.nodes,
            participants,
            annotations: self.annotations,
            diversions: Diversions::default(),
            thresholds: Thresholds::STANDARD,
        };
        if term.has_jumps() {
            term.find_diversions();
        }
        term
    }
}
