//! What the notations' parsers share: the result, and the builder that keeps it lossless.

use std::marker::PhantomData;

use rowan::{GreenNode, GreenNodeBuilder, Language, SyntaxNode, TextRange, TextSize};

use crate::{Code, Diagnostic, MAX_DEPTH};

/// Beyond this many syntax errors, the text is in another notation and more of them help nobody.
const MAX_ERRORS: usize = 100;

/// Defines the kinds of a notation's tokens and nodes, as a language of rowan's.
macro_rules! kinds {
    ($($(#[$attribute:meta])* $kind:ident,)*) => {
        /// What a token or a node is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Kind { $($(#[$attribute])* $kind,)* }

        impl rowan::Language for Kind {
            type Kind = Self;

            fn kind_from_raw(raw: rowan::SyntaxKind) -> Self {
                [$(Self::$kind,)*][usize::from(raw.0)]
            }

            fn kind_to_raw(kind: Self) -> rowan::SyntaxKind {
                rowan::SyntaxKind(kind as u16)
            }
        }

        /// A node of the tree.
        pub type Node = rowan::SyntaxNode<Kind>;
        /// A token of the tree.
        pub type Token = rowan::SyntaxToken<Kind>;

        /// The tokens of one kind among the children of `node`.
        pub fn tokens(node: &Node, kind: Kind) -> impl Iterator<Item = Token> + use<> {
            node.children_with_tokens().filter_map(|child| child.into_token()).filter(move |token| token.kind() == kind)
        }

        /// The nodes of one kind among the children of `node`.
        pub fn nodes(node: &Node, kind: Kind) -> impl Iterator<Item = Node> + use<> {
            node.children().filter(move |child| child.kind() == kind)
        }
    };
}
pub(super) use kinds;

/// A tree whose kinds are `K`, and the syntax errors that were found while building it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse<K> {
    green: GreenNode,
    errors: Vec<Diagnostic>,
    kinds: PhantomData<K>,
}

impl<K: Language> Parse<K> {
    /// The node that holds the whole text.
    pub fn root(&self) -> SyntaxNode<K> {
        SyntaxNode::new_root(self.green.clone())
    }

    /// The first hundred syntax errors, in the order of the text.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }
}

/// Cuts a text into tokens from left to right, so that no byte is lost.
pub(super) struct Builder<'t, K> {
    text: &'t str,
    offset: usize,
    green: GreenNodeBuilder<'static>,
    errors: Vec<Diagnostic>,
    kinds: PhantomData<K>,
}

impl<'t, K: Language<Kind = K>> Builder<'t, K> {
    /// Opens the root. Offsets have 32 bits, so a text of 4 GiB or more gets an error and counts as empty.
    pub(super) fn new(text: &'t str, root: K) -> Self {
        let mut builder =
            Self { text, offset: 0, green: GreenNodeBuilder::new(), errors: Vec::new(), kinds: PhantomData };
        if u32::try_from(text.len()).is_err() {
            builder.text = "";
            builder.report(Diagnostic::new(Code::UnexpectedToken, TextRange::default(), "the text is 4 GiB or longer"));
        }
        builder.open(root);
        builder
    }

    /// The text that is in no token yet.
    pub(super) fn rest(&self) -> &'t str {
        &self.text[self.offset..]
    }

    /// The range of the next `length` bytes.
    pub(super) fn ahead(&self, length: usize) -> TextRange {
        TextRange::at(TextSize::new(self.offset as u32), TextSize::new(length as u32))
    }

    /// Makes a token of the next `length` bytes, if there are any.
    pub(super) fn token(&mut self, kind: K, length: usize) {
        if length > 0 {
            self.green.token(K::kind_to_raw(kind), &self.rest()[..length]);
            self.offset += length;
        }
    }

    pub(super) fn open(&mut self, kind: K) {
        self.green.start_node(K::kind_to_raw(kind));
    }

    pub(super) fn close(&mut self) {
        self.green.finish_node();
    }

    pub(super) fn report(&mut self, error: Diagnostic) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error);
        }
    }

    pub(super) fn finish(mut self) -> Parse<K> {
        self.close();
        self.errors.sort_by_key(|error| error.range.start());
        Parse { green: self.green.finish(), errors: self.errors, kinds: PhantomData }
    }
}

pub(super) fn too_deep(range: TextRange) -> Diagnostic {
    let message = format!("blocks nest more than {MAX_DEPTH} levels deep here, which is the limit");
    Diagnostic::new(Code::NestingTooDeep, range, message)
}

/// The length of `text` up to its first line end.
pub(super) fn line_length(text: &str) -> usize {
    text.find(['\n', '\r']).unwrap_or(text.len())
}

/// The length of the longest start of `text` whose characters all pass `test`.
pub(super) fn run_length(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

/// White space, or a byte order mark.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}
