//! Expressions. Each part gets a number, by which a diagnostic finds its text again.

use gchor_semantics::values::{Declared, Expr, ExprKind, Function, MAX_DEPTH, Operator, PartId, Piece, Type};
use gchor_syntax::ast::{self, Expression};
use gchor_syntax::{Node, SyntaxKind as K, Token};
use rowan::TextRange;
use serde_json::Value as Json;

use super::Reader;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::lower::source_map::PartSite;
use crate::words::{alternatives, closest};

impl<'a> Reader<'a, '_> {
    fn part(&mut self, range: TextRange, name: Option<TextRange>) -> PartId {
        self.parts.push(PartSite { range, name: name.unwrap_or(range) });
        PartId(self.parts.len() as u32 - 1)
    }

    pub(super) fn declared(&mut self, name: Token<'a>) -> Declared {
        self.template.check_length(&name.text(), name.range());
        Declared { id: self.part(name.range(), None), name: name.text().into_owned() }
    }

    /// Reports what nests too deep to be saved in a suite. The parser counts only brackets, and not precedence.
    pub(super) fn check_depth(&mut self, depth: usize, range: TextRange) {
        if depth > MAX_DEPTH {
            let message = format!("this nests more than {MAX_DEPTH} levels deep, which is the limit");
            self.diagnostics
                .push(Diagnostic::new(Code::NestingTooDeep, message, range).with_note("name a part of it with `var`"));
        }
    }

    /// An expression that stands by itself. One that is missing from the text at `place` is null.
    pub(super) fn whole_expression(&mut self, written: Option<Expression<'a>>, place: TextRange) -> Expr {
        let expr = self.operand(written, place);
        self.check_depth(expr.depth(), written.map_or(place, Expression::range));
        expr
    }

    fn operand(&mut self, written: Option<Expression<'a>>, place: TextRange) -> Expr {
        match written {
            Some(written) => self.expression(written),
            None => Expr { id: self.part(TextRange::empty(place.end()), None), kind: ExprKind::Constant(Json::Null) },
        }
    }

    fn first_operand(&mut self, node: Node<'a>) -> Box<Expr> {
        Box::new(self.operand(Expression::operands(node).next(), node.range()))
    }

    fn all_operands(&mut self, node: Node<'a>) -> Vec<Expr> {
        Expression::operands(node).map(|operand| self.expression(operand)).collect()
    }

    pub(super) fn expression(&mut self, written: Expression<'a>) -> Expr {
        let mut name = None;
        let kind = match written {
            Expression::Parenthesized(node) => return *self.first_operand(node),
            Expression::Constant(_) | Expression::Text(_) => ExprKind::Constant(constant(written).unwrap_or_default()),
            Expression::Name(token) => {
                self.check_name(token);
                ExprKind::Name(token.text().into_owned())
            }
            Expression::Member(node) => {
                name = node.token(K::MemberName);
                ExprKind::Member(self.first_operand(node), name.map(|it| it.text().into_owned()).unwrap_or_default())
            }
            Expression::Unary(node) if Expression::operators(node).any(|it| it.source() == "-") => {
                ExprKind::Negative(self.first_operand(node))
            }
            Expression::Unary(node) => ExprKind::Not(self.first_operand(node)),
            Expression::Operation(node) => {
                let operands = self.all_operands(node);
                let operators: Vec<_> =
                    Expression::operators(node).filter_map(|it| Operator::named(it.source())).collect();
                // After a syntax error, the operands are still worth having for hovers and completion.
                match operands.len() == operators.len() + 1 && !operators.is_empty() {
                    true => ExprKind::Operation(operands, operators),
                    false => ExprKind::Call(Function::List, operands),
                }
            }
            Expression::Application(node) => {
                name = node.token(K::FunctionName);
                self.application(node)
            }
            Expression::Template(node) => {
                ExprKind::Template(Expression::pieces(node).map(|it| self.piece(it, node)).collect())
            }
        };
        Expr { id: self.part(written.range(), name.map(Token::range)), kind }
    }

    fn piece(&mut self, piece: ast::Piece<'a>, template: Node<'a>) -> Piece {
        match piece {
            ast::Piece::Text(text) => Piece::Text(text),
            ast::Piece::Value(value) => Piece::Value(self.operand(value, template.range())),
            ast::Piece::Declaration(name, of) => {
                Piece::Hole(self.declared(name), of.map_or(Type::Any, |it| self.field_type(it)))
            }
        }
    }

    fn application(&mut self, node: Node<'a>) -> ExprKind {
        if let Some(fields) = Expression::fields(node) {
            return self.object(fields);
        }
        let name = node.token(K::FunctionName);
        let function = name.and_then(|name| Function::named(&name.text()));
        if let (Some(name), None) = (name, function) {
            self.diagnostics.push(unknown_function(name));
        }
        ExprKind::Call(function.unwrap_or(Function::List), self.all_operands(node))
    }

    fn object(&mut self, fields: ast::Fields<'a>) -> ExprKind {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for (name, field) in self.distinct_fields(fields) {
            if field.of().is_some() || field.alias().is_some() || field.condition().is_some() {
                let message = "each field of `object(…)` has a value, as in `name = 1`, or is just the name of one";
                self.diagnostics.push(Diagnostic::new(Code::TypeMismatch, message, field.range()));
            }
            names.push(name.text().into_owned());
            values.push(match (field.value(), field.fields()) {
                (Some(value), _) => self.expression(value),
                (None, Some(inner)) => Expr { kind: self.object(inner), id: self.part(inner.range(), None) },
                (None, None) => self.expression(Expression::Name(name)),
            });
        }
        ExprKind::Object(names, values)
    }
}

/// The value of a number, text in quotes, `true`, `false` or `null`.
pub(super) fn constant(written: Expression<'_>) -> Option<Json> {
    match written {
        Expression::Text(token) => Some(Expression::text(token).into()),
        Expression::Constant(token) => Some(serde_json::from_str(token.source()).unwrap_or_default()),
        _ => None,
    }
}

fn unknown_function(name: Token<'_>) -> Diagnostic {
    let spelling: String = name.text().chars().take(64).collect();
    let known: Vec<&str> = Function::ALL.iter().map(|it| it.as_str()).chain(["object"]).collect();
    let diagnostic = Diagnostic::new(Code::UnknownFunction, format!("there is no function `{spelling}`"), name.range())
        .with_note(format!("a function is {}", alternatives(&known)));
    let meant = match &*spelling.to_lowercase() {
        "length" | "size" | "count" => Some("len"),
        "match" | "regex" => Some("matches"),
        "lowercase" | "tolower" => Some("lower"),
        "uppercase" | "toupper" => Some("upper"),
        "hmac" => Some("hmac_sha256"),
        "url" => Some("address"),
        other => closest(other, known),
    };
    match meant {
        Some(meant) => {
            diagnostic.with_fix(format!("Change to `{meant}`"), vec![Edit { range: name.range(), text: meant.into() }])
        }
        None => diagnostic,
    }
}
