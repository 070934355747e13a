//! Expressions, and the steps that hold one.

use std::borrow::Cow;

use rowan::TextRange;

use super::{Fields, Form, Interaction, Type, nodes};
use crate::{Element, Node, SyntaxKind as K, Token, name};

nodes! {
    /// `if E { G } else { G }`.
    If = K::If,
    /// `L: for x in E { G }`.
    For = K::For,
    /// `var x = E` or `var x: T at P`.
    Var = K::Var,
    /// `x = E`.
    Assignment = K::Assignment,
    /// `after D`, `after restart` or `within D`.
    Timing = K::Timing,
}

/// An expression. [`Expression::operands`] gives those directly inside a node.
#[derive(Clone, Copy, Debug)]
pub enum Expression<'a> {
    /// A number, `true`, `false` or `null`. Its source is JSON.
    Constant(Token<'a>),
    /// Text in quotes.
    Text(Token<'a>),
    /// A name, or `@body` or the like.
    Name(Token<'a>),
    /// `E.name`.
    Member(Node<'a>),
    /// `-E` or `not E`.
    Unary(Node<'a>),
    /// Operands with operators of one precedence between them.
    Operation(Node<'a>),
    /// `name(E, …)` or `object(fields)`.
    Application(Node<'a>),
    /// `(E)`.
    Parenthesized(Node<'a>),
    /// `f"…"`.
    Template(Node<'a>),
}

/// A part of `f"…"`.
#[derive(Clone, Debug)]
pub enum Piece<'a> {
    /// Without its escapes.
    Text(String),
    /// `{E}`.
    Value(Option<Expression<'a>>),
    /// `{name: T}`.
    Declaration(Token<'a>, Option<Type<'a>>),
}

impl<'a> Expression<'a> {
    /// `element`, if it is an expression.
    pub fn cast(element: Element<'a>) -> Option<Self> {
        Some(match (element, element.kind()) {
            (Element::Token(token), K::Number | K::Constant) => Self::Constant(token),
            (Element::Token(token), K::Text) => Self::Text(token),
            (Element::Token(token), K::FieldReference) => Self::Name(token),
            (Element::Node(node), K::Member) => Self::Member(node),
            (Element::Node(node), K::Unary) => Self::Unary(node),
            (Element::Node(node), K::Operation) => Self::Operation(node),
            (Element::Node(node), K::Application) => Self::Application(node),
            (Element::Node(node), K::Parenthesized) => Self::Parenthesized(node),
            (Element::Node(node), K::Template) => Self::Template(node),
            _ => return None,
        })
    }

    /// The expressions directly in `node`.
    pub fn operands(node: Node<'a>) -> impl Iterator<Item = Self> + Clone {
        node.children().filter_map(Self::cast)
    }

    /// The operators directly in `node`.
    pub fn operators(node: Node<'a>) -> impl Iterator<Item = Token<'a>> + Clone {
        node.child_tokens().filter(|token| matches!(token.kind(), K::Operator | K::OperatorKeyword))
    }

    /// The fields of `object(fields)`.
    pub fn fields(application: Node<'a>) -> Option<Fields<'a>> {
        application.child_nodes().find_map(Fields::cast)
    }

    /// The parts of a template.
    pub fn pieces(template: Node<'a>) -> impl Iterator<Item = Piece<'a>> {
        template.children().filter_map(|child| match child {
            Element::Token(text) if text.kind() == K::TemplateText => {
                let unescaped = name::unquote(&format!("\"{}\"", text.source())).into_owned();
                Some(Piece::Text(unescaped.replace("{{", "{").replace("}}", "}")))
            }
            Element::Node(hole) if hole.kind() == K::TemplateHole => Some(match hole.token(K::ValueName) {
                Some(name) => Piece::Declaration(name, hole.child_nodes().find_map(Type::cast)),
                None => Piece::Value(Self::operands(hole).next()),
            }),
            _ => None,
        })
    }

    /// What text in quotes says: without its quotes and escapes, and not normalised.
    pub fn text(token: Token<'a>) -> Cow<'a, str> {
        name::unquote(token.source())
    }

    /// From the first token to the last.
    pub fn range(self) -> TextRange {
        match self {
            Self::Constant(token) | Self::Text(token) | Self::Name(token) => token.range(),
            Self::Member(node)
            | Self::Unary(node)
            | Self::Operation(node)
            | Self::Application(node)
            | Self::Parenthesized(node)
            | Self::Template(node) => node.range(),
        }
    }
}

impl<'a> If<'a> {
    /// What follows `if`.
    pub fn condition(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).next()
    }

    /// The first block.
    pub fn then(self) -> Option<Form<'a>> {
        let before_else = self.0.children().take_while(|child| child.kind() != K::ElseKeyword);
        before_else.filter_map(Element::node).find_map(Form::cast)
    }

    /// The block or the `if` after `else`.
    pub fn otherwise(self) -> Option<Form<'a>> {
        let from_else = self.0.children().skip_while(|child| child.kind() != K::ElseKeyword);
        from_else.filter_map(Element::node).find_map(Form::cast)
    }
}

impl<'a> For<'a> {
    /// The name of the item.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::ValueName)
    }

    /// What follows `in`.
    pub fn list(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).next()
    }
}

impl<'a> Var<'a> {
    /// The name that it declares.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::ValueName)
    }

    /// What follows `=`.
    pub fn value(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).next()
    }

    /// What follows `:`.
    pub fn of(self) -> Option<Type<'a>> {
        self.0.child_nodes().find_map(Type::cast)
    }

    /// The participant after `at`.
    pub fn chooser(self) -> Option<Token<'a>> {
        self.0.token(K::Decider)
    }
}

impl<'a> Assignment<'a> {
    /// The name before `=`.
    pub fn name(self) -> Option<Token<'a>> {
        self.0.token(K::FieldReference)
    }

    /// What follows `=`.
    pub fn value(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).nth(1)
    }
}

impl<'a> Interaction<'a> {
    /// Its `after` and `within`.
    pub fn timings(self) -> impl Iterator<Item = Timing<'a>> + Clone {
        self.0.child_nodes().filter_map(Timing::cast)
    }
}

impl<'a> Timing<'a> {
    /// Whether it says `within`, and not `after`.
    pub fn is_within(self) -> bool {
        self.0.token(K::WithinKeyword).is_some()
    }

    /// Whether it is `after restart`.
    pub fn restarts(self) -> bool {
        self.0.token(K::RestartKeyword).is_some()
    }

    /// The JSON number of a time such as `200ms`.
    pub fn number(self) -> Option<&'a str> {
        Some(self.0.token(K::Duration)?.source().trim_end_matches(['m', 's']))
    }

    /// The expression of a time such as `(E) ms`.
    pub fn amount(self) -> Option<Expression<'a>> {
        Expression::operands(self.0).next()
    }

    /// Whether its unit is `s`, and not `ms`.
    pub fn is_in_seconds(self) -> bool {
        !self.0.token(K::Duration).or(self.0.token(K::Unit)).is_some_and(|token| token.source().ends_with("ms"))
    }
}
