//! The value of an expression. Evaluation reads nothing but its [`Scope`], and always ends.

mod functions;

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;
use serde_json::Value as Json;

use super::ast::{Expr, ExprKind, Function, Operator, Piece, Type};
use super::datum::{Datum, MAX_COMPUTED_DEPTH, MAX_DIGITS, MAX_SIZE};
use super::expression::Precedence;

/// How many parts of an expression a failure gives the values of. More would hide the failure itself.
const MOST_EXPLAINED_PARTS: usize = 8;

/// The URL of each participant that has one in this run.
pub type Addresses = BTreeMap<String, String>;

/// Why an expression gives no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NoValue {
    /// Whoever evaluates it has not seen one of its values.
    Unknown,
    /// It has none, as in a division by zero. This says which part, and why.
    Undefined(String),
}

pub(crate) type Outcome<T = Datum> = Result<T, NoValue>;

/// The values of the names in an expression.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) look_up: &'a dyn Fn(&str) -> Outcome,
    pub(crate) addresses: &'a Addresses,
}

impl Scope<'static> {
    /// Only constants have a value here.
    pub(crate) const EMPTY: Self = Scope { look_up: &|_| Err(NoValue::Unknown), addresses: &Addresses::new() };
}

/// `json` as a value of the type `of`.
pub(crate) fn read(json: &Json, of: &Type) -> Outcome {
    Datum::read(json, of).ok_or_else(|| NoValue::Undefined("a number is too large to compute with".into()))
}

fn undefined(expr: &Expr, why: impl std::fmt::Display) -> NoValue {
    NoValue::Undefined(format!("`{expr}` has no value: {why}"))
}

impl Scope<'_> {
    pub(crate) fn evaluate(self, expr: &Expr) -> Outcome {
        let all = |operands: &[Expr]| operands.iter().map(|it| self.evaluate(it)).collect::<Outcome<Vec<_>>>();
        let made = match &expr.kind {
            ExprKind::Constant(Json::String(text)) => return Ok(self.fill(text).as_str().into()),
            ExprKind::Constant(constant) => return read(constant, &Type::Any),
            ExprKind::Name(name) => return (self.look_up)(name),
            ExprKind::Member(object, name) => match self.evaluate(object)? {
                Datum::Object(members) => {
                    return Ok(members.iter().find(|(it, _)| it == name).map_or(Datum::Null, |(_, it)| it.clone()));
                }
                other => Err(format!("`{object}` is {}, which has no members", other.kind())),
            },
            ExprKind::Negative(inner) => arithmetic(&0.into(), Operator::Subtract, &self.evaluate(inner)?),
            ExprKind::Not(inner) => Ok(Datum::Bool(!self.holds(inner)?)),
            ExprKind::Operation(operands, operators) => return self.operation(expr, operands, operators),
            ExprKind::Call(function, arguments) => functions::call(*function, &all(arguments)?, self.addresses),
            ExprKind::Object(names, values) => Ok(Datum::Object(names.iter().cloned().zip(all(values)?).collect())),
            ExprKind::Template(pieces) => {
                let mut text = String::new();
                for piece in pieces {
                    text += &self.piece(piece)?;
                    if text.len() > MAX_SIZE {
                        break;
                    }
                }
                Ok(text.as_str().into())
            }
        };
        made.and_then(within_limits).map_err(|why| undefined(expr, why))
    }

    /// The value of a condition.
    pub(crate) fn holds(self, condition: &Expr) -> Outcome<bool> {
        match self.evaluate(condition)? {
            Datum::Bool(holds) => Ok(holds),
            other => Err(undefined(condition, format!("it is {}, where true or false is needed", other.kind()))),
        }
    }

    /// The items that a `for` goes through. An absent list has none.
    pub(crate) fn items(self, list: &Expr) -> Outcome<std::sync::Arc<[Datum]>> {
        match self.evaluate(list)? {
            Datum::List(items) => Ok(items),
            Datum::Null => Ok([].into()),
            other => Err(undefined(list, format!("it is {}, where a list is needed", other.kind()))),
        }
    }

    /// The text of a part of a template. That of a hole is the value of its name.
    pub(super) fn piece(self, piece: &Piece) -> Outcome<String> {
        Ok(match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(value) => self.evaluate(value)?.to_text(),
            Piece::Hole(declared, _) => (self.look_up)(&declared.name)?.to_text(),
        })
    }

    /// `text` with each `{url:P}` replaced by that participant's address.
    pub(super) fn fill(self, text: &str) -> String {
        let fill = |text: String, (name, url): (&String, &String)| text.replace(&format!("{{url:{name}}}"), url);
        if text.contains("{url:") { self.addresses.iter().fold(text.to_owned(), fill) } else { text.to_owned() }
    }

    fn operation(self, whole: &Expr, operands: &[Expr], operators: &[Operator]) -> Outcome {
        let Some((first, rest)) = operands.split_first() else { return Ok(Datum::Null) };
        if matches!(whole.precedence(), Precedence::Or | Precedence::And) {
            let decisive = whole.precedence() == Precedence::Or;
            for operand in operands {
                if self.holds(operand)? == decisive {
                    return Ok(Datum::Bool(decisive));
                }
            }
            return Ok(Datum::Bool(!decisive));
        }
        let is_comparison = whole.precedence() == Precedence::Comparison;
        let mut left = self.evaluate(first)?;
        for (&operator, operand) in operators.iter().zip(rest) {
            let right = self.evaluate(operand)?;
            left = if !is_comparison {
                arithmetic(&left, operator, &right).and_then(within_limits).map_err(|why| undefined(whole, why))?
            } else if comparison(&left, operator, &right).map_err(|why| undefined(whole, why))? {
                right
            } else {
                return Ok(Datum::Bool(false));
            };
        }
        Ok(if is_comparison { Datum::Bool(true) } else { left })
    }

    /// The names, members and calls in `expr` with their values, which explain its own.
    pub(crate) fn explain(self, expr: &Expr) -> Vec<(String, Json)> {
        let (mut parts, mut pending) = (Vec::<(String, Json)>::new(), vec![expr]);
        while let Some(part) = pending.pop() {
            let is_member = matches!(part.kind, ExprKind::Member(..));
            let is_inner_call = matches!(part.kind, ExprKind::Call(..)) && !std::ptr::eq(part, expr);
            let is_telling = is_member || is_inner_call || matches!(part.kind, ExprKind::Name(_));
            let is_wanted = is_telling && parts.len() < MOST_EXPLAINED_PARTS && part.names().next().is_some();
            if is_wanted && parts.iter().all(|(text, _)| *text != part.to_string()) {
                let shown = |value: Datum| if let Datum::Bytes(_) = value { None } else { Some(value.to_json()) };
                parts.extend(self.evaluate(part).ok().and_then(shown).map(|value| (part.to_string(), value)));
            }
            // Where only the length of a value counts, that says enough.
            let is_length = is_inner_call && matches!(part.kind, ExprKind::Call(Function::Len, _));
            if !is_member && !is_length {
                pending.extend(part.operands().into_iter().rev());
            }
        }
        parts
    }
}

fn within_limits(value: Datum) -> Result<Datum, String> {
    /// The digits of a smaller integer need not be counted: a decimal digit is a little over 3.32 bits.
    const SURELY_FEW_BITS: u64 = MAX_DIGITS as u64 * 332 / 100;
    match (&value, value.extent()) {
        (Datum::Int(it), _) if it.bits() > SURELY_FEW_BITS && it.magnitude().to_string().len() > MAX_DIGITS => {
            Err(format!("it has more than {MAX_DIGITS} digits, which is the limit"))
        }
        (Datum::Number(it), _) if !it.is_finite() => Err("it is too large for a number".into()),
        (_, (size, _)) if size > MAX_SIZE => {
            Err(format!("it holds more than {MAX_SIZE} bytes and items, which is the limit"))
        }
        (_, (_, depth)) if depth > MAX_COMPUTED_DEPTH => {
            Err(format!("it nests more than {MAX_COMPUTED_DEPTH} deep, which is the limit"))
        }
        _ => Ok(value),
    }
}

fn misapplied(left: &Datum, operator: Operator, right: &Datum) -> String {
    format!("`{}` does not apply to {} and {}", operator.as_str(), left.kind(), right.kind())
}

pub(crate) fn comparison(left: &Datum, operator: Operator, right: &Datum) -> Result<bool, String> {
    let order = || left.compare(right).ok_or_else(|| misapplied(left, operator, right));
    Ok(match (operator, left, right) {
        (Operator::Equal, ..) => left.equals(right),
        (Operator::Unequal, ..) => !left.equals(right),
        (Operator::Less, ..) => order()?.is_lt(),
        (Operator::AtMost, ..) => order()?.is_le(),
        (Operator::Greater, ..) => order()?.is_gt(),
        (Operator::AtLeast, ..) => order()?.is_ge(),
        (Operator::In, _, Datum::List(items)) => items.iter().any(|item| item.equals(left)),
        (Operator::In, Datum::Text(part), Datum::Text(text)) => text.contains(&**part),
        (Operator::In, Datum::Text(name), Datum::Object(members)) => members.iter().any(|(it, _)| **it == **name),
        _ => return Err(misapplied(left, operator, right)),
    })
}

fn arithmetic(left: &Datum, operator: Operator, right: &Datum) -> Result<Datum, String> {
    let divides = matches!(operator, Operator::Divide | Operator::Remainder);
    if divides && right.as_f64().is_some_and(|it| it.is_zero()) {
        return Err("it divides by zero".into());
    }
    let made = match (operator, left, right) {
        (_, Datum::Int(a), Datum::Int(b)) => on_integers(a, operator, b).map(Datum::Int),
        (Operator::Add, Datum::Text(a), Datum::Text(b)) => Some(Datum::Text([&**a, &**b].concat().into())),
        (Operator::Add, Datum::List(a), Datum::List(b)) => Some(Datum::List([&**a, &**b].concat().into())),
        (Operator::Add, Datum::Text(_) | Datum::Bytes(_), _) => {
            left.as_bytes().zip(right.as_bytes()).map(|(a, b)| Datum::Bytes([a, b].concat().into()))
        }
        _ => left.as_f64().zip(right.as_f64()).and_then(|(a, b)| on_numbers(a, operator, b)).map(Datum::Number),
    };
    made.ok_or_else(|| misapplied(left, operator, right))
}

fn on_integers(a: &BigInt, operator: Operator, b: &BigInt) -> Option<BigInt> {
    Some(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a.div_floor(b),
        Operator::Remainder => a.mod_floor(b),
        _ => return None,
    })
}

fn on_numbers(a: f64, operator: Operator, b: f64) -> Option<f64> {
    Some(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Remainder => a - b * (a / b).floor(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_computed_value_may_reach_each_limit_and_no_more() {
        let nines = |digits: usize| Datum::Int("9".repeat(digits).parse().unwrap());
        let text = |bytes: usize| Datum::from("x".repeat(bytes).as_str());
        let nested = |levels: usize| (0..levels).fold(Datum::Null, |inner, _| Datum::List([inner].into()));
        let kinds: [(&dyn Fn(usize) -> Datum, usize); 3] =
            [(&nines, MAX_DIGITS), (&text, MAX_SIZE), (&nested, MAX_COMPUTED_DEPTH)];
        for (value, limit) in kinds {
            assert!(within_limits(value(limit)).is_ok());
            assert!(within_limits(value(limit + 1)).unwrap_err().contains(&limit.to_string()));
        }
    }

    #[test]
    fn only_the_first_parts_of_a_long_expression_are_explained() {
        let explains_the_last = |parts: usize| {
            let sum = crate::values::tests::expr(&Vec::from_iter((1..=parts).map(|n| format!("x{n}"))).join(" + "));
            let explained = Scope { look_up: &|_| Ok(1.into()), ..Scope::EMPTY }.explain(&sum);
            (explained.len(), explained.iter().any(|(name, _)| *name == format!("x{parts}")))
        };
        assert_eq!(explains_the_last(MOST_EXPLAINED_PARTS), (MOST_EXPLAINED_PARTS, true));
        assert_eq!(explains_the_last(MOST_EXPLAINED_PARTS + 1), (MOST_EXPLAINED_PARTS, false));
    }

    #[test]
    fn an_integer_is_read_up_to_the_most_digits() {
        let power = |zeros: usize| read(&format!("1e{zeros}").parse().unwrap(), &Type::Int);
        assert!(power(MAX_DIGITS - 1).is_ok() && power(MAX_DIGITS).is_err());
    }
}
