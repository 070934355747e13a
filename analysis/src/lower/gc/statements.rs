//! `if`, `for`, variables, assignments, and the times of a message.
//!
//! To the term, `if` is a choice, `for` is a `repeat`, and the others are `(o)`. What they say goes in a table beside it.

use std::sync::Arc;

use gchor_semantics::Participant;
use gchor_semantics::values::{Expr, ExprKind, Span, Statement, Timing, Type};
use gchor_syntax::ast::{self, Form};
use gchor_syntax::{Node, SyntaxKind as K};
use rowan::TextRange;

use super::Reader;
use crate::lower::source_map::Site;
use crate::lower::template::{Part, Scope, WrittenValues};

impl<'a> Reader<'a, '_> {
    /// What has been read since the last step, which is written in `range`.
    pub(super) fn written(&mut self, range: TextRange) -> WrittenValues {
        let parts = std::mem::take(&mut self.parts).into();
        WrittenValues { statement: None, chooser: None, timing: None, parts, text_bytes: range.len().into() }
    }

    fn stated(&mut self, statement: Statement, range: TextRange) -> WrittenValues {
        WrittenValues { statement: Some(Arc::new(statement)), ..self.written(range) }
    }

    pub(super) fn conditional(&mut self, written: ast::If<'a>) -> Part {
        let site = header(written.node());
        let condition = self.whole_expression(written.condition(), site.head);
        let values = self.stated(Statement::If(condition), site.head);
        let then = match written.then() {
            Some(then) => self.form(then),
            None => self.template.empty(TextRange::empty(site.head.end())),
        };
        let part = match written.otherwise().map(|otherwise| self.form(otherwise)) {
            Some(otherwise) => self.template.choice(site, None, &[then, otherwise]),
            None => self.template.opt(site, None, then, site.head),
        };
        self.template.with_values(part, values)
    }

    pub(super) fn for_loop(&mut self, written: ast::For<'a>) -> Part {
        let head = header(written.node()).head;
        let Some(item) = written.name().map(|name| self.declared(name)) else { return self.template.empty(head) };
        let list = self.whole_expression(written.list(), head);
        let values = self.stated(Statement::For { item, list }, head);
        let part = self.scope(Form::For(written), Scope::Repeat(None));
        self.template.with_values(part, values)
    }

    pub(super) fn variable(&mut self, written: ast::Var<'a>) -> Part {
        let range = written.range();
        let Some(name) = written.name().map(|name| self.declared(name)) else { return self.template.empty(range) };
        let values = if written.node().token(K::Colon).is_some() {
            let of = written.of().map_or(Type::Any, |of| self.field_type(of));
            self.check_depth(of.depth(), range);
            // Expansion puts in the participant that the name stands for.
            let statement = Statement::Chosen { name, of, at: Participant::new("_") };
            WrittenValues { chooser: self.decider(written.chooser()), ..self.stated(statement, range) }
        } else {
            let value = self.whole_expression(written.value(), range);
            self.stated(Statement::Var { name, value }, range)
        };
        let part = self.template.empty(range);
        self.template.with_values(part, values)
    }

    pub(super) fn assignment(&mut self, written: ast::Assignment<'a>) -> Part {
        let (range, part) = (written.range(), self.template.empty(written.range()));
        let Some(name) = written.name().map(|name| self.declared(name)) else { return part };
        let value = self.whole_expression(written.value(), range);
        let values = self.stated(Statement::Assign { name, value }, range);
        self.template.with_values(part, values)
    }

    /// The times of a message, and where the expressions in it are. `None` if it has neither.
    pub(super) fn values_of_message(&mut self, interaction: ast::Interaction<'a>) -> Option<WrittenValues> {
        let mut timing = Timing::default();
        for written in interaction.timings() {
            if written.restarts() {
                timing.restarts = true;
                continue;
            }
            let amount = match written.number() {
                Some(number) => Expr::from(ExprKind::Constant(serde_json::from_str(number).unwrap_or_default())),
                None => self.whole_expression(written.amount(), written.range()),
            };
            let slot = if written.is_within() { &mut timing.within } else { &mut timing.after };
            *slot = Some(Span { amount, in_seconds: written.is_in_seconds() });
        }
        let range = interaction.timings().map(ast::Timing::range).reduce(TextRange::cover);
        if range.is_none() && self.parts.is_empty() {
            return None;
        }
        Some(WrittenValues { timing: range.map(|_| Arc::new(timing)), ..self.written(range.unwrap_or_default()) })
    }
}

/// The site of an `if` or a `for`, whose head runs from its keyword to the end of its expression.
pub(super) fn header(node: Node<'_>) -> Site {
    let keyword = node.token(K::IfKeyword).or(node.token(K::ForKeyword)).map_or(node.range(), |it| it.range());
    let expression = ast::Expression::operands(node).next();
    Site::headed(node.range(), expression.map_or(keyword, |it| keyword.cover(it.range())))
}
