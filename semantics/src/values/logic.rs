//! A condition as `and`, `or` and `not` over tests, which is how values are found for it.
//!
//! `not paid or 1 <= qty <= 10` has three tests: `paid`, `1 <= qty` and `qty <= 10`. A test *decides alone* if the
//! other result of it would change the whole. For `qty <= 10` that needs `paid` and `1 <= qty` to hold.

use std::fmt;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::ast::{Expr, ExprKind, Operator};
use super::datum::Datum;
use super::evaluation::{Scope, comparison};
use super::expression::Precedence;

/// One comparison, or an expression that is true or false by itself.
#[derive(Clone, Copy)]
pub(super) struct Test<'e> {
    pub(super) left: &'e Expr,
    pub(super) against: Option<(Operator, &'e Expr)>,
}

/// The sides of a [`Test`], and its result.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub(super) left: Datum,
    pub(super) right: Datum,
    pub(super) holds: bool,
}

enum Logic {
    /// By its place among the tests.
    Test(usize),
    Not(Box<Logic>),
    /// An `or` is decided by an operand that is true, and an `and` by one that is false.
    Junction {
        decided_by: bool,
        operands: Vec<Logic>,
    },
}

pub(super) struct Condition<'e> {
    pub(super) tests: Vec<Test<'e>>,
    logic: Logic,
}

/// The result of each test, if it has one.
pub(super) type Readings = [Option<Reading>];

impl<'e> Condition<'e> {
    pub(super) fn new(expr: &'e Expr) -> Self {
        let mut tests = Vec::new();
        let logic = Logic::of(expr, &mut tests);
        Condition { tests, logic }
    }

    /// Evaluates every test, whether or not the condition would come to it.
    pub(super) fn read(&self, scope: Scope) -> Vec<Option<Reading>> {
        self.tests.iter().map(|test| test.read(scope)).collect()
    }

    /// Results of tests that together give the condition this value. It keeps what it can of `now`.
    pub(super) fn to_be(&self, wanted: bool, now: &Readings) -> Vec<(usize, bool)> {
        let mut needs = Vec::new();
        self.logic.to_be(wanted, now, &mut needs);
        needs
    }

    /// Results of the other tests with which this one decides alone.
    pub(super) fn to_decide_alone(&self, test: usize, now: &Readings) -> Vec<(usize, bool)> {
        let mut needs = Vec::new();
        self.logic.to_hang_on(test, now, &mut needs);
        needs
    }

    pub(super) fn decides_alone(&self, test: usize, now: &Readings) -> bool {
        self.logic.value(now, Some(test)) != self.logic.value(now, None)
    }
}

impl Logic {
    fn of<'e>(expr: &'e Expr, tests: &mut Vec<Test<'e>>) -> Logic {
        let mut test = |left, against| {
            tests.push(Test { left, against });
            Logic::Test(tests.len() - 1)
        };
        match (&expr.kind, expr.precedence()) {
            (ExprKind::Not(inner), _) => Logic::Not(Box::new(Logic::of(inner, tests))),
            (ExprKind::Operation(operands, operators), Precedence::Comparison) => {
                let links = operands.windows(2).zip(operators);
                let operands = links.map(|(pair, &operator)| test(&pair[0], Some((operator, &pair[1])))).collect();
                Logic::Junction { decided_by: false, operands }
            }
            (ExprKind::Operation(operands, _), precedence @ (Precedence::And | Precedence::Or)) => {
                let operands = operands.iter().map(|operand| Logic::of(operand, tests)).collect();
                Logic::Junction { decided_by: precedence == Precedence::Or, operands }
            }
            _ => test(expr, None),
        }
    }

    /// Its value, with the result of the test `flipped` turned round. A test without a result decides no junction.
    fn value(&self, now: &Readings, flipped: Option<usize>) -> Option<bool> {
        match self {
            Logic::Test(test) => now[*test].as_ref().map(|reading| reading.holds != (flipped == Some(*test))),
            Logic::Not(inner) => inner.value(now, flipped).map(|holds| !holds),
            Logic::Junction { decided_by, operands } => {
                let is_decided = operands.iter().any(|operand| operand.value(now, flipped) == Some(*decided_by));
                Some(is_decided == *decided_by)
            }
        }
    }

    fn to_be(&self, wanted: bool, now: &Readings, needs: &mut Vec<(usize, bool)>) {
        match self {
            Logic::Test(test) => needs.push((*test, wanted)),
            Logic::Not(inner) => inner.to_be(!wanted, now, needs),
            Logic::Junction { decided_by, operands } if *decided_by == wanted => {
                let deciding = operands.iter().find(|operand| operand.value(now, None) == Some(wanted));
                deciding.or(operands.first()).into_iter().for_each(|operand| operand.to_be(wanted, now, needs));
            }
            Logic::Junction { operands, .. } => operands.iter().for_each(|operand| operand.to_be(wanted, now, needs)),
        }
    }

    fn to_hang_on(&self, test: usize, now: &Readings, needs: &mut Vec<(usize, bool)>) {
        match self {
            Logic::Test(_) => {}
            Logic::Not(inner) => inner.to_hang_on(test, now, needs),
            Logic::Junction { decided_by, operands } => {
                for operand in operands {
                    if operand.contains(test) {
                        operand.to_hang_on(test, now, needs);
                    } else {
                        operand.to_be(!decided_by, now, needs);
                    }
                }
            }
        }
    }

    fn contains(&self, test: usize) -> bool {
        match self {
            Logic::Test(own) => *own == test,
            Logic::Not(inner) => inner.contains(test),
            Logic::Junction { operands, .. } => operands.iter().any(|operand| operand.contains(test)),
        }
    }
}

impl Test<'_> {
    fn read(self, scope: Scope) -> Option<Reading> {
        let left = scope.evaluate(self.left).ok()?;
        let Some((operator, right)) = self.against else {
            let Datum::Bool(holds) = left else { return None };
            return Some(Reading { left, right: Datum::Null, holds });
        };
        let right = scope.evaluate(right).ok()?;
        let holds = comparison(&left, operator, &right).ok()?;
        Some(Reading { left, right, holds })
    }

    /// Its result where its left side is `gap` more than its right, if it compares numbers.
    pub(super) fn result_at(self, gap: i64) -> Option<bool> {
        comparison(&Datum::Int(gap.into()), self.against?.0, &0.into()).ok()
    }
}

impl Reading {
    /// How much more the left side is than the right, if both are numbers.
    pub(super) fn gap(&self) -> Option<f64> {
        self.exact_gap().map_or_else(|| Some(self.left.as_f64()? - self.right.as_f64()?), |gap| gap.to_f64())
    }

    pub(super) fn exact_gap(&self) -> Option<BigInt> {
        match (&self.left, &self.right) {
            (Datum::Int(left), Datum::Int(right)) => Some(left - right),
            _ => None,
        }
    }
}

impl fmt::Display for Test<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |expr: &Expr| expr.within(Precedence::Comparison);
        match self.against {
            Some((operator, right)) => write!(f, "{} {} {}", side(self.left), operator.as_str(), side(right)),
            None => self.left.fmt(f),
        }
    }
}
