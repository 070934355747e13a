//! Whether the `where` of one version ensures that of another.
//!
//! A condition is split into *demands*, all of which must hold: `1 <= qty <= 10 and qty % 2 == 0` has three. A demand is
//! ensured by one that is written the same, and a bound on the field or its length also by a tighter bound. So
//! `qty > 5` ensures `1 <= qty`. Nothing else is worked out, so a condition that is reworded counts as not ensured.

use serde_json::Value as Json;

use crate::values::{Expr, ExprKind, Function, Operator};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Demand {
    pub(super) text: String,
    bound: Option<Bound>,
}

/// `qty >= 1` is a lower bound of 1. An upper bound is kept as the lower bound of the negated value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Bound {
    is_on_length: bool,
    is_upper: bool,
    least: i128,
    /// The value may not be `least` itself.
    is_strict: bool,
}

/// The demands of the `condition` on the field `name`. `is_whole` says that the field is an integer.
pub(super) fn demands(condition: &Expr, name: &str, is_whole: bool) -> Vec<Demand> {
    match &condition.kind {
        ExprKind::Operation(operands, operators) if operators.contains(&Operator::And) => {
            operands.iter().flat_map(|operand| demands(operand, name, is_whole)).collect()
        }
        ExprKind::Operation(operands, operators) if operators.iter().all(|&it| is_upper_bound(it).is_some()) => {
            let comparison = |(pair, &operator): (&[Expr], &Operator)| Demand {
                text: Expr::from(ExprKind::Operation(pair.to_vec(), vec![operator])).to_string(),
                bound: Bound::of(&pair[0], operator, &pair[1], name, is_whole),
            };
            operands.windows(2).zip(operators).map(comparison).collect()
        }
        _ => vec![Demand { text: condition.to_string(), bound: None }],
    }
}

/// Whether `operator` bounds its left operand from above, if it bounds it at all.
fn is_upper_bound(operator: Operator) -> Option<bool> {
    match operator {
        Operator::Less | Operator::AtMost => Some(true),
        Operator::Greater | Operator::AtLeast => Some(false),
        _ => None,
    }
}

fn integer(expr: &Expr) -> Option<i128> {
    match &expr.kind {
        ExprKind::Constant(constant) => constant.as_i64().map(i128::from),
        ExprKind::Negative(inner) => integer(inner).map(|it| -it),
        _ => None,
    }
}

impl Bound {
    fn of(left: &Expr, operator: Operator, right: &Expr, name: &str, is_whole: bool) -> Option<Bound> {
        let (subject, limit, is_upper) = match integer(right) {
            Some(limit) => (left, limit, is_upper_bound(operator)?),
            None => (right, integer(left)?, !is_upper_bound(operator)?),
        };
        let is_field = |expr: &Expr| matches!(&expr.kind, ExprKind::Name(own) if own == name);
        let is_on_length = match &subject.kind {
            ExprKind::Call(Function::Len, arguments) if arguments.iter().all(is_field) => true,
            _ if is_field(subject) => false,
            _ => return None,
        };
        let least = if is_upper { -limit } else { limit };
        let is_strict = matches!(operator, Operator::Less | Operator::Greater);
        if is_strict && (is_whole || is_on_length) {
            Some(Bound { is_on_length, is_upper, least: least + 1, is_strict: false })
        } else {
            Some(Bound { is_on_length, is_upper, least, is_strict })
        }
    }

    fn is_within(self, other: Bound) -> bool {
        let is_alike = (self.is_on_length, self.is_upper) == (other.is_on_length, other.is_upper);
        is_alike && (self.least, self.is_strict) >= (other.least, other.is_strict)
    }
}

impl Demand {
    pub(super) fn is_ensured_by(&self, others: &[Demand]) -> bool {
        let is_tighter = |other: &Demand| other.bound.zip(self.bound).is_some_and(|(other, own)| other.is_within(own));
        others.iter().any(|other| other.text == self.text || is_tighter(other))
    }

    /// False also where that is not known.
    pub(super) fn is_met_by(&self, constant: &Json) -> bool {
        let Some(bound) = self.bound else { return false };
        let measure = if bound.is_on_length {
            constant.as_str().map(|text| text.chars().count() as i128)
        } else {
            constant.as_i64().map(i128::from)
        };
        let exactly =
            |value: i128| Bound { least: if bound.is_upper { -value } else { value }, is_strict: false, ..bound };
        measure.is_some_and(|value| exactly(value).is_within(bound))
    }
}
