//! Every construct of the language. [`Choreography`](super::Choreography) is released and cannot grow.

use rowan::TextRange;

use super::{Assignment, Call, Choice, For, Group, If, Interaction, Let, List, Loop, Var, names, nodes};
use crate::{Node, SyntaxKind as K, Token};

nodes! {
    /// `L: loop { G }`.
    Cycle = K::Cycle,
    /// `L: repeat A up to N times { G }`.
    Counted = K::Counted,
    /// `L: { G }`.
    Block = K::Block,
    /// `break L`, `continue L` or `stop`.
    Jump = K::Jump,
    /// `opt A { G }`.
    Opt = K::Opt,
    /// `par X in A, B { G }`.
    Threads = K::Threads,
}

/// A construct. It is exhaustive on purpose, so that a further one breaks every match that must handle it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Form<'a> {
    Empty(Node<'a>),
    Hole(Node<'a>),
    Interaction(Interaction<'a>),
    Sequence(List<'a>),
    Parallel(List<'a>),
    Choice(Choice<'a>),
    Repeat(Loop<'a>),
    Group(Group<'a>),
    Let(Let<'a>),
    Call(Call<'a>),
    Cycle(Cycle<'a>),
    Counted(Counted<'a>),
    Block(Block<'a>),
    Jump(Jump<'a>),
    Opt(Opt<'a>),
    Threads(Threads<'a>),
    If(If<'a>),
    For(For<'a>),
    Var(Var<'a>),
    Assignment(Assignment<'a>),
}

impl<'a> Form<'a> {
    /// `node`, if it is a construct.
    #[inline]
    pub fn cast(node: Node<'a>) -> Option<Self> {
        Some(match node.kind() {
            K::Empty => Self::Empty(node),
            K::Hole => Self::Hole(node),
            K::Interaction => Self::Interaction(Interaction(node)),
            K::Sequence => Self::Sequence(List(node)),
            K::Parallel => Self::Parallel(List(node)),
            K::Selection | K::Sum => Self::Choice(Choice(node)),
            K::Loop => Self::Repeat(Loop(node)),
            K::Group => Self::Group(Group(node)),
            K::Let => Self::Let(Let(node)),
            K::Call => Self::Call(Call(node)),
            K::Cycle => Self::Cycle(Cycle(node)),
            K::Counted => Self::Counted(Counted(node)),
            K::Block => Self::Block(Block(node)),
            K::Jump => Self::Jump(Jump(node)),
            K::Opt => Self::Opt(Opt(node)),
            K::Threads => Self::Threads(Threads(node)),
            K::If => Self::If(If::cast(node)?),
            K::For => Self::For(For::cast(node)?),
            K::Var => Self::Var(Var::cast(node)?),
            K::Assignment => Self::Assignment(Assignment::cast(node)?),
            _ => return None,
        })
    }

    /// The constructs directly in `node`: the items of a list, the branches of a choice, a filling, or a body.
    pub fn operands(node: Node<'a>) -> impl Iterator<Item = Self> + Clone {
        node.child_nodes().filter_map(|child| match child.kind() {
            K::Branch => child.child_nodes().find_map(Self::cast),
            _ => Self::cast(child),
        })
    }

    /// The first of the [operands](Self::operands) of `node`, which may be a file or a definition.
    pub fn body(node: Node<'a>) -> Option<Self> {
        Self::operands(node).next()
    }

    /// The untyped node.
    #[inline]
    pub fn node(self) -> Node<'a> {
        match self {
            Self::Empty(node)
            | Self::Hole(node)
            | Self::Interaction(Interaction(node))
            | Self::Sequence(List(node))
            | Self::Parallel(List(node))
            | Self::Choice(Choice(node))
            | Self::Repeat(Loop(node))
            | Self::Group(Group(node))
            | Self::Let(Let(node))
            | Self::Call(Call(node))
            | Self::Cycle(Cycle(node))
            | Self::Counted(Counted(node))
            | Self::Block(Block(node))
            | Self::Jump(Jump(node))
            | Self::Opt(Opt(node))
            | Self::Threads(Threads(node)) => node,
            Self::If(it) => it.node(),
            Self::For(it) => it.node(),
            Self::Var(it) => it.node(),
            Self::Assignment(it) => it.node(),
        }
    }

    /// From the first token, which may be a label, to the last.
    pub fn range(self) -> TextRange {
        self.node().range()
    }

    /// The label of a loop or a block.
    pub fn label(self) -> Option<Token<'a>> {
        self.node().children().next()?.token().filter(|token| token.kind() == K::Label)
    }
}

impl<'a> Counted<'a> {
    /// The participant that the text says decides.
    pub fn decider(self) -> Option<Token<'a>> {
        self.0.token(K::Decider)
    }

    /// The number of rounds, in ASCII digits. It may be of any size.
    pub fn count(self) -> Option<Token<'a>> {
        self.0.token(K::Number)
    }

    /// Whether it says `up to`.
    pub fn is_at_most(self) -> bool {
        self.0.token(K::UpKeyword).is_some()
    }
}

impl<'a> Jump<'a> {
    /// `break`, `continue` or `stop`.
    pub fn keyword(self) -> Option<Token<'a>> {
        self.0.child_tokens().next()
    }

    /// The label that it names.
    pub fn label(self) -> Option<Token<'a>> {
        self.0.token(K::JumpLabel)
    }
}

impl<'a> Opt<'a> {
    /// The participant that the text says decides.
    pub fn decider(self) -> Option<Token<'a>> {
        self.0.token(K::Decider)
    }
}

impl<'a> Threads<'a> {
    /// The name that each thread replaces.
    pub fn parameter(self) -> Option<Token<'a>> {
        self.0.token(K::ThreadParameter)
    }

    /// One name for each thread.
    pub fn arguments(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::ThreadArgument)
    }
}
