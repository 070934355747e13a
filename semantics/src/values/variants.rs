//! An expression with one slip in it.

use serde_json::Value as Json;

use super::ast::{Expr, ExprKind, Function, Operator, Piece};
use super::expression::Precedence;

/// Which slips are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slips {
    /// A comparison off by one or turned round, and an operand or a `not` dropped.
    Common,
    /// Also any other operator of the same precedence, a whole number off by one, and `min` for `max`.
    All,
}

impl Expr {
    /// Each version of it that has one of the `slips`.
    pub(super) fn variants(&self, slips: Slips) -> Vec<Expr> {
        let like = |kind| Expr { id: self.id, kind };
        let inner = |all: &[Expr]| -> Vec<Vec<Expr>> {
            (0..all.len())
                .flat_map(|at| all[at].variants(slips).into_iter().map(move |new| with(all, at, new)))
                .collect()
        };
        let mut found = Vec::new();
        match &self.kind {
            ExprKind::Not(operand) | ExprKind::Negative(operand) => {
                let wrap = if matches!(self.kind, ExprKind::Not(_)) { ExprKind::Not } else { ExprKind::Negative };
                found.push(Expr::clone(operand));
                found.extend(operand.variants(slips).into_iter().map(|new| like(wrap(Box::new(new)))));
            }
            ExprKind::Operation(operands, operators) => {
                for (at, &operator) in operators.iter().enumerate() {
                    let operation = |other| like(ExprKind::Operation(operands.clone(), with(operators, at, other)));
                    found.extend(replacements(operator, slips).iter().copied().map(operation));
                }
                if let (Slips::All, Precedence::And | Precedence::Or) = (slips, self.precedence()) {
                    let other = if self.precedence() == Precedence::And { Operator::Or } else { Operator::And };
                    found.push(like(ExprKind::Operation(operands.clone(), vec![other; operators.len()])));
                }
                // A comparison can lose only the first or the last operand of a chain.
                let is_comparison = self.precedence() == Precedence::Comparison;
                let may_drop =
                    |&at: &usize| !is_comparison || (operators.len() > 1 && (at == 0 || at == operators.len()));
                for at in (0..operands.len()).filter(may_drop) {
                    let (mut operands, mut operators) = (operands.clone(), operators.clone());
                    operands.remove(at);
                    operators.remove(at.saturating_sub(1));
                    found.push(if operators.is_empty() {
                        operands.remove(0)
                    } else {
                        like(ExprKind::Operation(operands, operators))
                    });
                }
                found.extend(inner(operands).into_iter().map(|new| like(ExprKind::Operation(new, operators.clone()))));
            }
            ExprKind::Call(function, arguments) => {
                if matches!(function, Function::Min | Function::Max | Function::Abs | Function::Lower | Function::Upper)
                {
                    let is_list = arguments.len() == 1 && matches!(function, Function::Min | Function::Max);
                    found.extend_from_slice(if is_list { &[] } else { arguments });
                }
                if slips == Slips::All && matches!(function, Function::Min | Function::Max) {
                    let other = if *function == Function::Min { Function::Max } else { Function::Min };
                    found.push(like(ExprKind::Call(other, arguments.clone())));
                }
                found.extend(inner(arguments).into_iter().map(|new| like(ExprKind::Call(*function, new))));
            }
            ExprKind::Object(names, values) => {
                found.extend(inner(values).into_iter().map(|new| like(ExprKind::Object(names.clone(), new))));
            }
            ExprKind::Template(pieces) => {
                for (at, piece) in pieces.iter().enumerate() {
                    let Piece::Value(value) = piece else { continue };
                    let template = |new| like(ExprKind::Template(with(pieces, at, Piece::Value(new))));
                    found.extend(value.variants(slips).into_iter().map(template));
                }
            }
            ExprKind::Constant(constant) if slips == Slips::All => {
                let near = [-1, 1].into_iter().filter_map(|step| constant.as_i64()?.checked_add(step));
                found.extend(near.map(|number| like(ExprKind::Constant(Json::from(number)))));
            }
            ExprKind::Constant(_) | ExprKind::Name(_) | ExprKind::Member(..) => {}
        }
        found
    }
}

fn with<T: Clone>(all: &[T], at: usize, new: T) -> Vec<T> {
    [&all[..at], &[new], &all[at + 1..]].concat()
}

fn replacements(operator: Operator, slips: Slips) -> &'static [Operator] {
    use Operator::*;
    let (all, common): (&[Operator], usize) = match operator {
        Less => (&[AtMost, Unequal], 1),
        AtMost => (&[Less, Equal], 1),
        Greater => (&[AtLeast, Unequal], 1),
        AtLeast => (&[Greater, Equal], 1),
        Equal => (&[Unequal, AtMost, AtLeast], 1),
        Unequal => (&[Equal, Less, Greater], 1),
        Add => (&[Subtract], 0),
        Subtract => (&[Add], 0),
        Multiply | Remainder => (&[Divide], 0),
        Divide => (&[Multiply, Remainder], 0),
        Or | And | In => (&[], 0),
    };
    if slips == Slips::All { all } else { &all[..common] }
}
