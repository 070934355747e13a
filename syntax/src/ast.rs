//! The typed view of a tree. Every type is `Copy`, and walking allocates nothing.
//!
//! A part is `None` only where the grammar makes it optional or the text has a syntax error.

mod expressions;
mod fields;
mod form;
mod import;

use rowan::TextRange;

use crate::{Node, SyntaxKind as K, Token};
#[doc(hidden)]
pub use expressions::{Assignment, Expression, For, If, Piece, Timing, Var};
#[doc(hidden)]
pub use fields::{Field, Fields, Type};
#[doc(hidden)]
pub use form::{Block, Counted, Cycle, Form, Jump, Opt, Threads};
#[doc(hidden)]
pub use import::Import;

macro_rules! nodes {
    ($($(#[$attribute:meta])* $name:ident = $kinds:pat,)*) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<'a>(Node<'a>);

        impl<'a> $name<'a> {
            /// `node`, if it is of this kind.
            pub fn cast(node: Node<'a>) -> Option<Self> {
                matches!(node.kind(), $kinds).then_some(Self(node))
            }

            /// The untyped node.
            pub fn node(self) -> Node<'a> {
                self.0
            }

            /// From the first token to the last.
            pub fn range(self) -> TextRange {
                self.0.range()
            }
        }
    )*};
}
use nodes;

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

/// A construct of ChorGram's notation.
///
/// Jumps, `loop`, counted `repeat`, labelled blocks, `opt`, `par` and the steps with values have no variant, and whatever returns this type
/// leaves them out. [`Node::child_nodes`] and [`Node::kind`] show every construct.
#[derive(Clone, Copy, Debug)]
pub enum Choreography<'a> {
    /// `(o)`.
    Empty(Node<'a>),
    /// `[]`.
    Hole(Node<'a>),
    /// `A -> B: m`.
    Interaction(Interaction<'a>),
    /// `G ; G`.
    Sequence(List<'a>),
    /// `G | G`.
    Parallel(List<'a>),
    /// `sel { G + G }` or `G + G`.
    Choice(Choice<'a>),
    /// `repeat { G }` or `* G @ A`.
    Loop(Loop<'a>),
    /// `{ G }` or `( G )`.
    Group(Group<'a>),
    /// `let X = G in G`.
    Let(Let<'a>),
    /// `do X`.
    Call(Call<'a>),
}

impl<'a> Choreography<'a> {
    /// `node`, if it is one of these constructs.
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

    /// The untyped node.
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

    /// From the first token to the last.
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
    /// The name before the arrow.
    pub fn sender(self) -> Option<Token<'a>> {
        self.0.token(K::Sender)
    }

    /// More than one only in a multicast, which means the parallel composition of one interaction for each.
    pub fn receivers(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::Receiver)
    }

    /// The name after `:`.
    pub fn message(self) -> Option<Token<'a>> {
        self.0.token(K::Message)
    }
}

impl<'a> List<'a> {
    /// The operands, in the order of the text.
    pub fn items(self) -> impl Iterator<Item = Choreography<'a>> + Clone {
        self.0.child_nodes().filter_map(Choreography::cast)
    }
}

impl<'a> Choice<'a> {
    /// `sel`, `branch` or `choice`, or the first `+` of a bare choice.
    pub fn keyword(self) -> Option<Token<'a>> {
        self.0.token(if self.0.kind() == K::Sum { K::Plus } else { K::SelKeyword })
    }

    /// The participant that the text says decides.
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
        self.0.child_tokens().find(|token| matches!(token.kind(), K::RepeatKeyword | K::Star))
    }

    /// The participant that the text says decides.
    pub fn decider(self) -> Option<Token<'a>> {
        self.0.token(K::Decider)
    }

    /// One round.
    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Group<'a> {
    /// What the brackets hold.
    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Let<'a> {
    /// The definitions, in the order of the text.
    pub fn definitions(self) -> impl Iterator<Item = Definition<'a>> + Clone {
        self.0.child_nodes().filter_map(Definition::cast)
    }

    /// Whether it has neither `in` nor a body.
    pub(crate) fn is_only_definitions(self) -> bool {
        self.0.token(K::InKeyword).is_none() && Form::body(self.0).is_none()
    }

    /// What follows `in`.
    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Definition<'a> {
    /// The name that calls use.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::DefinitionName)
    }

    /// If two have the same name, the later one counts.
    pub fn parameters(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::Parameter)
    }

    /// What follows `=`.
    pub fn body(self) -> Option<Choreography<'a>> {
        body(self.0)
    }
}

impl<'a> Call<'a> {
    /// The name after `do`.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::Callee)
    }

    /// What replaces each `[]` of the definition. `None` means `(o)`.
    pub fn filling(self) -> Option<Choreography<'a>> {
        body(self.0)
    }

    /// The names after `with`.
    pub fn arguments(self) -> impl Iterator<Item = Token<'a>> + Clone {
        names(self.0, K::Argument)
    }
}
