//! Borrowed, untyped views of rowan's green tree.
//!
//! rowan's own cursors allocate at every step and are not `Send`. These views are `Copy`, and lend out text for as
//! long as the [`Parse`](crate::Parse) lives. They have no parent links: [`Node::path_to`] finds ancestors from above.

use std::borrow::Cow;
use std::fmt;

use rowan::{GreenNodeData, NodeOrToken, TextRange, TextSize};

use crate::{SyntaxKind, name};

/// A construct, or a part of one.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    green: &'a GreenNodeData,
    start: TextSize,
}

/// A name, a keyword, a sign, a comment or a run of whitespace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    kind: SyntaxKind,
    start: TextSize,
    source: &'a str,
}

/// A child of a node.
#[derive(Clone, Copy, Debug)]
pub enum Element<'a> {
    /// An inner node.
    Node(Node<'a>),
    /// A leaf.
    Token(Token<'a>),
}

impl<'a> Token<'a> {
    /// What the token is, or the role that the name has.
    #[inline]
    pub fn kind(self) -> SyntaxKind {
        self.kind
    }

    /// Where it is written, quotes included.
    #[inline]
    pub fn range(self) -> TextRange {
        TextRange::at(self.start, TextSize::of(self.source))
    }

    /// The token exactly as it is written.
    pub fn source(self) -> &'a str {
        self.source
    }

    /// The name that the token writes: without its quotes and escapes, and in NFC, the form in which names are compared.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        let is_plain = self.source.bytes().all(|byte| byte.is_ascii() && byte != b'"');
        if is_plain { Cow::Borrowed(self.source) } else { name::meaning(self.source) }
    }
}

impl<'a> Node<'a> {
    pub(crate) fn root(green: &'a GreenNodeData, start: TextSize) -> Self {
        Self { green, start }
    }

    pub(crate) fn green(self) -> &'a GreenNodeData {
        self.green
    }

    /// What the node is.
    #[inline]
    pub fn kind(self) -> SyntaxKind {
        SyntaxKind::from_raw(self.green.kind())
    }

    /// From the first token to the last, without the trivia around them. The root spans the whole text.
    #[inline]
    pub fn range(self) -> TextRange {
        TextRange::at(self.start, self.green.text_len())
    }

    /// The nodes and tokens directly in this one, trivia included.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        let mut next = self.start;
        self.green.children().map(move |child| {
            let start = next;
            next += child.text_len();
            match child {
                NodeOrToken::Node(green) => Element::Node(Node { green, start }),
                NodeOrToken::Token(token) => {
                    Element::Token(Token { kind: SyntaxKind::from_raw(token.kind()), start, source: token.text() })
                }
            }
        })
    }

    /// The children that are nodes.
    pub fn child_nodes(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.children().filter_map(Element::node)
    }

    /// The children that are tokens.
    pub fn child_tokens(self) -> impl Iterator<Item = Token<'a>> + Clone {
        self.children().filter_map(Element::token)
    }

    /// The first token of this kind among the node's own children.
    #[inline]
    pub fn token(self, kind: SyntaxKind) -> Option<Token<'a>> {
        self.child_tokens().find(|token| token.kind == kind)
    }

    /// Everything below this node, in the order of the text, each node before its children.
    pub fn descendants(self) -> impl Iterator<Item = Element<'a>> {
        let mut stack = vec![self.children()];
        std::iter::from_fn(move || {
            loop {
                let Some(element) = stack.last_mut()?.next() else {
                    stack.pop();
                    continue;
                };
                if let Element::Node(node) = element {
                    stack.push(node.children());
                }
                return Some(element);
            }
        })
    }

    /// Every token below this node, trivia included.
    pub fn tokens(self) -> impl Iterator<Item = Token<'a>> {
        self.descendants().filter_map(Element::token)
    }

    /// This node, then each node below it that contains `range`, outermost first.
    pub fn path_to(self, range: TextRange) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(Some(self), move |node| {
            node.child_nodes().find(|child| child.range().contains_range(range))
        })
    }

    /// The token that holds the byte at `offset`.
    pub fn token_at(self, offset: TextSize) -> Option<Token<'a>> {
        let byte = TextRange::new(offset, offset.checked_add(TextSize::new(1))?);
        self.path_to(byte).last()?.child_tokens().find(|token| token.range().contains(offset))
    }
}

impl<'a> Element<'a> {
    /// What the node or the token is.
    #[inline]
    pub fn kind(self) -> SyntaxKind {
        match self {
            Self::Node(node) => node.kind(),
            Self::Token(token) => token.kind(),
        }
    }

    /// The element, if it is a node.
    #[inline]
    pub fn node(self) -> Option<Node<'a>> {
        match self {
            Self::Node(node) => Some(node),
            Self::Token(_) => None,
        }
    }

    /// The element, if it is a token.
    #[inline]
    pub fn token(self) -> Option<Token<'a>> {
        match self {
            Self::Node(_) => None,
            Self::Token(token) => Some(token),
        }
    }
}

/// The node's text.
impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tokens().try_for_each(|token| f.write_str(token.source))
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}@{:?}", self.kind(), self.range())
    }
}
