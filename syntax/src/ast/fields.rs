//! The fields of a message.

use std::borrow::Cow;

use rowan::TextRange;

use super::{Interaction, nodes};
use crate::{Node, SyntaxKind as K, Token, name};

nodes! {
    /// `(a: int, b)`.
    Fields = K::Fields,
    /// `a`, `a?: int`, `a = b`, `a = 200` or `a(fields)`.
    Field = K::Field,
    /// `int` or `list<int>`.
    Type = K::Type,
}

impl<'a> Interaction<'a> {
    /// `None` if the message has no parentheses.
    pub fn fields(self) -> Option<Fields<'a>> {
        self.0.child_nodes().find_map(Fields::cast)
    }
}

impl<'a> Fields<'a> {
    /// The fields, in the order of the text.
    pub fn items(self) -> impl Iterator<Item = Field<'a>> + Clone {
        self.0.child_nodes().filter_map(Field::cast)
    }
}

impl<'a> Field<'a> {
    /// The name that it begins with.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::FieldName)
    }

    /// Whether it has a `?`.
    pub fn is_optional(self) -> bool {
        self.0.token(K::Question).is_some()
    }

    /// What follows `:`.
    pub fn of(self) -> Option<Type<'a>> {
        self.0.child_nodes().find_map(Type::cast)
    }

    /// The name after `=`.
    pub fn reference(self) -> Option<Token<'a>> {
        self.0.token(K::FieldReference)
    }

    /// The text in quotes after `=`, without its quotes and escapes, and not normalised.
    pub fn text(self) -> Option<Cow<'a, str>> {
        self.0.token(K::Text).map(|token| name::unquote(token.source()))
    }

    /// The number, `true`, `false` or `null` after `=`. Its source is JSON.
    pub fn constant(self) -> Option<Token<'a>> {
        self.0.child_tokens().find(|token| matches!(token.kind(), K::Number | K::Constant))
    }

    /// The fields of an object.
    pub fn fields(self) -> Option<Fields<'a>> {
        self.0.child_nodes().find_map(Fields::cast)
    }
}

impl<'a> Type<'a> {
    /// Any name: the parser does not know which types exist.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::TypeName)
    }

    /// What stands between `<` and `>`.
    pub fn element(self) -> Option<Type<'a>> {
        self.0.child_nodes().find_map(Type::cast)
    }
}
