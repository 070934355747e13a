//! The fields of a message.

use std::borrow::Cow;

use rowan::TextRange;

use super::{Expression, Interaction, nodes};
use crate::{Node, SyntaxKind as K, Token, name};

nodes! {
    /// `(a: int, b)`.
    Fields = K::Fields,
    /// `a`, `a?: int`, `a = b`, `a = 200` or `a(fields)`.
    Field = K::Field,
    /// `int`, `list<int>`, `fresh T`, `(fields)`, a constant, or `T | T`.
    Type = K::Type | K::Union,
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

    /// What follows `=`.
    pub fn value(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).next()
    }

    /// The name after `as`.
    pub fn alias(self) -> Option<Token<'a>> {
        self.0.token(K::ValueName)
    }

    /// What follows `where`.
    pub fn condition(self) -> Option<Expression<'a>> {
        Expression::operands(self.0.child_nodes().find(|child| child.kind() == K::Where)?).next()
    }

    /// What follows `=`, if that is just a name.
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

    /// The sides of `T | T`. Any other type has none.
    pub fn alternatives(self) -> impl Iterator<Item = Type<'a>> + Clone {
        let is_union = self.0.kind() == K::Union;
        self.0.child_nodes().take_while(move |_| is_union).filter_map(Type::cast)
    }

    /// `fresh` or `secret`.
    pub fn modifier(self) -> Option<Token<'a>> {
        self.0.token(K::ModifierKeyword)
    }

    /// The constant that it is.
    pub fn constant(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).next()
    }

    /// The fields of `(fields)`.
    pub fn fields(self) -> Option<Fields<'a>> {
        self.0.child_nodes().find_map(Fields::cast)
    }

    /// What stands between `<` and `>`, or after the modifier.
    pub fn element(self) -> Option<Type<'a>> {
        self.0.child_nodes().find_map(Type::cast)
    }
}
