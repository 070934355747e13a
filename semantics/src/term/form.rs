//! Every construct of the language, jumps included. [`Construct`] is released and cannot grow, so these stand beside it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use smol_str::SmolStr;

use super::{Construct, NodeId, Term, TermBuilder};
use crate::action::{Interaction, Participant};

/// What a node is. It is exhaustive on purpose, so that a new construct breaks every match that must handle it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form<'t> {
    Empty,
    Interaction(&'t Arc<Interaction>),
    Sequence,
    Parallel,
    /// A choice, with its stated decider. `opt` is a choice between its body and `(o)`: see [`Term::is_opt`].
    Choice(Option<&'t Participant>),
    /// `repeat`: any number of rounds of its one child, with its stated decider.
    Repeat(Option<&'t Participant>),
    /// `loop`: rounds of its one child until a jump leaves it.
    Loop,
    /// `repeat N times`, or with `at_most` `repeat up to N times`, which may be left before any round.
    ///
    /// It has one child for each round, all of the same shape. [`Term::written`] leads from any round to the first.
    Counted {
        decider: Option<&'t Participant>,
        at_most: bool,
    },
    /// `L: { G }`, whose one child a `break` can leave.
    Block,
    Jump(Jump),
}

/// A jump. Its target is an ancestor, with no parallel composition in between.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Jump {
    /// Goes on after a loop of any kind, or a block.
    Break(NodeId),
    /// Goes on as at the end of this round of a loop of any kind.
    Continue(NodeId),
    /// Leaves the whole choreography.
    Stop,
}

/// What turns a node's [`Construct`] into its [`Form`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Control {
    Plain,
    Loop,
    Counted { at_most: bool },
    Block,
    Jump(Jump),
}

/// What few nodes have.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Annotations {
    labels: BTreeMap<NodeId, SmolStr>,
    opts: BTreeSet<NodeId>,
    counted_deciders: BTreeMap<NodeId, Participant>,
    has_jumps: bool,
    /// By node, if the text has calls that are written out many times: the first copy of the same place in the text.
    first_copies: Vec<NodeId>,
}

impl Term {
    /// Whether the term has a jump, a `loop`, a counted `repeat` or a labelled block, which [`Construct`] cannot show.
    pub fn has_jumps(&self) -> bool {
        self.annotations.has_jumps
    }

    #[doc(hidden)]
    pub fn form(&self, node: NodeId) -> Form<'_> {
        match (self.nodes[node.index()].control, self.construct(node)) {
            (Control::Plain, Construct::Empty) => Form::Empty,
            (Control::Plain, Construct::Interaction(interaction)) => Form::Interaction(interaction),
            (Control::Plain, Construct::Sequence) => Form::Sequence,
            (Control::Plain, Construct::Parallel) => Form::Parallel,
            (Control::Plain, Construct::Choice(decider)) => Form::Choice(decider.as_ref()),
            (Control::Plain, Construct::Loop(decider)) => Form::Repeat(decider.as_ref()),
            (Control::Loop, _) => Form::Loop,
            (Control::Counted { at_most }, _) => {
                Form::Counted { decider: self.annotations.counted_deciders.get(&node), at_most }
            }
            (Control::Block, _) => Form::Block,
            (Control::Jump(jump), _) => Form::Jump(jump),
        }
    }

    /// The participant that the text says decides a choice or loop.
    pub(crate) fn stated_decider(&self, node: NodeId) -> Option<&Participant> {
        match self.form(node) {
            Form::Choice(decider) | Form::Repeat(decider) | Form::Counted { decider, .. } => decider,
            Form::Empty
            | Form::Interaction(_)
            | Form::Sequence
            | Form::Parallel
            | Form::Loop
            | Form::Block
            | Form::Jump(_) => None,
        }
    }

    /// The label that the text gives a loop or a block.
    #[doc(hidden)]
    pub fn label(&self, node: NodeId) -> Option<&str> {
        self.annotations.labels.get(&node).map(SmolStr::as_str)
    }

    /// Whether a choice was written as `opt`, so that its second branch, `(o)`, is not in the text.
    #[doc(hidden)]
    pub fn is_opt(&self, node: NodeId) -> bool {
        self.annotations.opts.contains(&node)
    }

    /// Notes that nodes with equal forms and the same `place` are copies of one piece of the text.
    #[doc(hidden)]
    pub fn mark_copies<Place: Eq + std::hash::Hash>(&mut self, place: impl Fn(NodeId) -> Place) {
        let mut firsts = rustc_hash::FxHashMap::default();
        let first_copy = |node| *firsts.entry((place(node), self.form(node))).or_insert(node);
        let first_copies: Vec<NodeId> = self.nodes().map(first_copy).collect();
        if self.interactions(self.root()).any(|(node, _)| first_copies[node.index()] != node) {
            self.annotations.first_copies = first_copies;
        }
    }

    pub(crate) fn has_copies(&self) -> bool {
        !self.annotations.first_copies.is_empty()
    }

    /// The first node that is a [copy](Self::mark_copies) of the same text as `node`.
    pub(crate) fn first_copy(&self, node: NodeId) -> NodeId {
        self.annotations.first_copies.get(node.index()).copied().unwrap_or(node)
    }

    /// The node that stands for `node` in the first round of every counted loop around it. Users see only these.
    #[doc(hidden)]
    pub fn written(&self, node: NodeId) -> NodeId {
        if !self.has_jumps() {
            return node;
        }
        let rounds = self.ancestors(node).zip(self.ancestors(node).skip(1));
        let counted = rounds.filter(|&(_, outer)| matches!(self.nodes[outer.index()].control, Control::Counted { .. }));
        NodeId(counted.fold(node.0, |id, (round, outer)| id - (round.0 - outer.0 - 1)))
    }
}

impl TermBuilder {
    /// Like [`open`](Self::open), for every construct.
    #[doc(hidden)]
    pub fn open_form(&mut self, form: Form<'_>) -> NodeId {
        let (construct, control) = match form {
            Form::Empty => (Construct::Empty, Control::Plain),
            Form::Interaction(interaction) => (Construct::Interaction(interaction.clone()), Control::Plain),
            Form::Sequence => (Construct::Sequence, Control::Plain),
            Form::Parallel => (Construct::Parallel, Control::Plain),
            Form::Choice(decider) => (Construct::Choice(decider.cloned()), Control::Plain),
            Form::Repeat(decider) => (Construct::Loop(decider.cloned()), Control::Plain),
            Form::Loop => (Construct::Loop(None), Control::Loop),
            Form::Counted { at_most, .. } => (Construct::Sequence, Control::Counted { at_most }),
            Form::Block => (Construct::Sequence, Control::Block),
            Form::Jump(jump) => (Construct::Empty, Control::Jump(jump)),
        };
        let node = self.open(construct);
        self.nodes[node.index()].control = control;
        self.annotations.has_jumps |= control != Control::Plain;
        if let Form::Counted { decider: Some(decider), .. } = form {
            self.annotations.counted_deciders.insert(node, decider.clone());
        }
        node
    }

    #[doc(hidden)]
    pub fn leaf_form(&mut self, form: Form<'_>) -> NodeId {
        let node = self.open_form(form);
        self.close();
        node
    }

    #[doc(hidden)]
    pub fn set_label(&mut self, node: NodeId, label: &str) {
        self.annotations.labels.insert(node, label.into());
    }

    #[doc(hidden)]
    pub fn mark_opt(&mut self, choice: NodeId) {
        self.annotations.opts.insert(choice);
    }
}
