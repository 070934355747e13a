//! The typed view of a tree. Every type is `Copy`, and walking allocates nothing.
//!
//! A part is `None` only where the grammar makes it optional or the text has a syntax error.

use rowan::TextRange;

use crate::{Node, SyntaxKind as K, Token};

macro_rules! nodes {
    ($($(#[$attribute:meta])* $name:ident = $kinds:pat,)*) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<'a>(Node<'a>);

        impl<'a> $name<'a> {
            pub fn cast(node: Node<'a>) -> Option<Self> {
                matches!(node.kind(), $kinds).then_some(Self(node))
            }

            pub fn node(self) -> Node<'a> {
                self.0
            }

            pub fn range(self) -> TextRange {
                self.0.range()
            }
        }
    )*};
}

nodes! {
    /// `A -> B: m`, or the multicast `A => B, C: m`.
    Interaction = K::Interaction,
    /// `G ; G ; …` or `G | G | …`. A sequence with a trailing `;` may have a single item.
    List = K::Sequence | K::Parallel,
    /// `sel A { G + G }`, or a bare `G + G`.
    Choice = K::Selection | K::Sum,
    /// `repeat A { G }` or `* G @ A`.
    Loop = K::Loop,
    /// `{ G }` or `( G )`.
    Group = K::Group,
    /// `let X = G & Y = G in G`.
    Let = K::Let,
    /// `X @ P, Q = G`.
    Definition = K::Definition,
    /// `do X [G] with A, B`.
    Call = K::Call,
}

#[derive(Clone, Copy, Debug)]
pub enum Choreography<'a> {
    /// `(o)`.
    Empty(Node<'a>),
    /// `[]`.
    Hole(Node<'a>),
    Interaction(Interaction<'a>),
    Sequence(List<'a>),
    Parallel(List<'a>),
    Choice(Choice<'a>),
    Loop(Loop<'a>),
    Group(Group<'a>),
    Let(Let<'a>),
    Call(Call<'a>),
}

impl<'a> Choreography<'a> {
    pub fn cast(node: Node<'a>) -> Option<Self> {
        Some(match node.kind() {
            K::Empty => Self::Empty(node),
            K::Hole => Self::Hole(node),
            K::Interaction => Self::Interaction(Interaction(node)),
            K::Sequence => Self::Sequence(List(node)),
            K::Parallel => Self::Parallel(List(node)),
            K::Selection | K::Sum => Self::Choice(Choice(node)),
            K::Loop => Self::Loop(Loop(node)),
            K::Group => Self::Group(Group(node)),
            K::Let => Self::Let(Let(node)),
            K::Call => Self::Call(Call(node)),
            _ => return None,
        })
    }

    pub fn node(self) -> Node<'a> {
        match self {
            Self::Empty(node)
            | Self::Hole(node)
            | Self::Interaction(Interaction(node))
            | Self::Sequence(List(node))
            | Self::Parallel(List(node))
            | Self::Choice(Choice(node))
            | Self::Loop(Loop(node))
            | Self::Group(Group(node))
            | Self::Let(Let(node))
            | Self::Call(Call(node)) => node,
        }
    }

    pub fn range(self) -> TextRange {
        self.node().range()
    }
}

pub(crate) fn body(node: Node<'_>) -> Option<Choreography<'_>> {
    node.child_nodes().find_map(Choreography::cast)
}

fn names(node: Node<'_>, role: K) -> impl Iterator<Item = Token<'_>> + Clone {
    node.child_tokens().filter(move |token| token.kind() == role)
}

impl<'a> Interaction<'a> {
    pub fn sender(self) -> Option<Token<'a>> {
        self.0.token(K::Sender)
    }

    /// More than one only in a multicast, which means the parallel composition of one interaction for each.
    pub fn receivers(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::Receiver)
    }

    pub fn message(self) -> Option<Token<'a>> {
        self.0.token(K::Message)
    }
}

impl<'a> List<'a> {
    pub fn items(self) -> impl Iterator<Item = Choreography<'a>> + Clone {
        self.0.child_nodes().filter_map(Choreography::cast)
    }
}

impl<'a> Choice<'a> {
    /// `sel`, `branch` or `choice`, or the first `+` of a bare choice.
    pub fn keyword(self) -> Option<Token<'a>> {
        self.0.token(if self.0.kind() == K::Sum { K::Plus } else { K::SelKeyword })
    }

    pub fn decider(self) -> Option<Token<'a>> {
        self.0.token(K::Decider)
    }

    /// The branches, without their guards. `sel { G }` has only one.
    pub fn branches(self) -> impl Iterator<Item = Choreography<'a>> + Clone {
        self.0.child_nodes().filter_map(|node| match node.kind() {
            K::Branch => body(node),
            _ => Choreography::cast(node),
        })
    }
}

impl<'a> Loop<'a> {
    /// `repeat` or `*`.
    pub fn keyword(self) -> Option<Token<'a>> {
        self.0.child_tokens().next()
    }

    pub fn decider(self) -> Option<Token<'a>> {
        self.0.token(K::Decider)
    }

    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Group<'a> {
    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Let<'a> {
    pub fn definitions(self) -> impl Iterator<Item = Definition<'a>> + Clone {
        self.0.child_nodes().filter_map(Definition::cast)
    }

    /// What follows `in`.
    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Definition<'a> {
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::DefinitionName)
    }

    /// If two have the same name, the later one counts.
    pub fn parameters(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::Parameter)
    }

    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Call<'a> {
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::Callee)
    }

    /// What replaces each `[]` of the definition. `None` means `(o)`.
    pub fn filling(self) -> Option<Choreography<'a>> {
        body(self.0)
    }

    pub fn arguments(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::Argument)
    }
}
