//! Imports.

use std::borrow::Cow;

use rowan::TextRange;

use super::nodes;
use crate::{Node, SyntaxKind as K, Token, name};

nodes! {
    /// `import "path";`.
    Import = K::Import,
}

impl<'a> Import<'a> {
    /// The imports of the file whose root this is.
    pub fn all(root: Node<'a>) -> impl Iterator<Item = Self> + Clone {
        root.child_nodes().map_while(Self::cast)
    }

    /// Without its quotes. Unlike a name it is not normalised, since file systems compare bytes.
    pub fn path(self) -> Option<Cow<'a, str>> {
        Some(name::unquote(self.0.token(K::ImportPath)?.source()))
    }

    /// The path with its quotes, or the whole import if it has none.
    pub fn path_range(self) -> TextRange {
        self.0.token(K::ImportPath).map_or(self.range(), Token::range)
    }
}
