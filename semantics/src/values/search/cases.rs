//! The things that the search tries.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::action::Participant;
use crate::term::NodeId;
use crate::values::ast::{Expr, ExprKind, Field, Function, Operator, PartId, Type, Value};
use crate::values::datum::Datum;
use crate::values::expression::Precedence;
use crate::values::guesses::Part;
use crate::values::logic::{Condition, Reading, Test};
use crate::values::provenance::Provenance;
use crate::values::sites::{Role, SiteId};

/// The longest of the lists that are sent for their shape. It has a first, a middle and a last item.
pub(super) const SEVERAL_ITEMS: usize = 3;

/// A place in [`Conditions`].
pub(super) type ConditionId = usize;

/// Nodes and sites are written ones.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Case {
    Outcome(ConditionId, bool),
    /// This test of a condition decides alone, and comes out so.
    Test(ConditionId, usize, Want),
    /// An `if` within a `for` holds for the first of several items, or else for the last.
    Sought {
        condition: ConditionId,
        is_first: bool,
    },
    /// A part of an input has this shape. The items of a list share one path.
    Shape(SiteId, Vec<String>, Shape),
    /// The run takes this branch of a choice that no value decides.
    Branch(NodeId),
    /// It takes it in every round of the loop around it, as when each retry fails.
    Always(NodeId),
    /// A loop that no value ends has so many rounds.
    Rounds(NodeId, usize),
    /// Another round of the loop follows one in which the condition came out so. That shows what a round leaves behind.
    Again(NodeId, ConditionId, bool),
    /// Another round follows that goes as such a one did. That shows what the first leaves for the second to stumble on.
    Twice(NodeId, ConditionId, bool),
    /// The run [exposes](super::exposing) the variant with this number.
    Exposes(usize),
    /// It is the [sequel](super::sequels) with this number.
    Sequel(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Want {
    Holds(bool),
    /// The left side is so much more than the right.
    Gap(i64),
    /// For `in`: the item is the first of several, or else the last.
    Position {
        is_first: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Shape {
    Bool(bool),
    Side(usize),
    Length(usize),
}

pub(super) struct Written<'a> {
    pub(super) node: NodeId,
    pub(super) expr: &'a Expr,
    pub(super) logic: Condition<'a>,
    /// By test: the names in it.
    pub(super) names: Vec<Vec<&'a str>>,
    /// The component evaluates it, or gets a value that it limits or gives.
    pub(super) is_own: bool,
    /// It follows `where`, so it must stay true.
    pub(super) is_limit: bool,
    /// It is that of an `if`.
    pub(super) decides: bool,
}

/// Every expression of the text that is true or false.
pub(super) struct Conditions<'a> {
    all: Vec<Written<'a>>,
    ids: FxHashMap<(NodeId, PartId), ConditionId>,
}

impl<'a> std::ops::Index<ConditionId> for Conditions<'a> {
    type Output = Written<'a>;

    fn index(&self, id: ConditionId) -> &Written<'a> {
        &self.all[id]
    }
}

impl<'a> Conditions<'a> {
    pub(super) fn new(provenance: &'a Provenance, cut: &[Participant]) -> Self {
        let mut conditions = Conditions { all: Vec::new(), ids: FxHashMap::default() };
        for (_, site) in provenance.sites().filter(|(_, site)| provenance.term.written(site.node) == site.node) {
            let Some(rule) = &site.rule else { continue };
            let receiver = provenance.term.interaction(site.node).map(|it| &it.to);
            let readers = provenance.readers(site.node);
            // A variable that is never assigned is computed by whoever names it.
            let is_own = readers.is_empty() || readers.iter().chain(receiver).any(|it| cut.contains(it));
            let mut add = |expr: &'a Expr, is_limit, decides| {
                let logic = Condition::new(expr);
                let sides = |test: &Test<'a>| [test.left].into_iter().chain(test.against.map(|(_, right)| right));
                let names = |test| sides(test).flat_map(Expr::names).map(|(_, name)| name).collect();
                let names = logic.tests.iter().map(names).collect();
                conditions.ids.insert((site.node, expr.id), conditions.all.len());
                conditions.all.push(Written { node: site.node, expr, logic, names, is_own, is_limit, decides });
            };
            limits(rule).into_iter().for_each(|expr| add(expr, true, false));
            let Value::Computed(expr) = &rule.value else { continue };
            let is_logical = expr.precedence() <= Precedence::Comparison
                || matches!(expr.kind, ExprKind::Call(Function::Matches, _));
            if site.role == Role::Head || is_logical {
                add(expr, false, site.role == Role::Head);
            }
        }
        conditions
    }

    /// Whether the component decides some `if`.
    pub(super) fn has_own_decisions(&self) -> bool {
        self.all.iter().any(|it| it.is_own && it.decides)
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn find(&self, written: NodeId, expr: &Expr) -> Option<ConditionId> {
        self.ids.get(&(written, expr.id)).copied()
    }

    pub(super) fn of_statement(&self, written: NodeId) -> Option<ConditionId> {
        self.all.iter().position(|it| it.node == written && it.decides)
    }

    /// The outcomes of the component's `if`s that no run has come to at all.
    pub(super) fn unvisited(&self, met: &BTreeSet<Case>) -> Vec<Case> {
        let outcomes = |id| [true, false].map(|holds| Case::Outcome(id, holds));
        let is_unvisited =
            |&id: &usize| self[id].decides && self[id].is_own && !outcomes(id).iter().any(|it| met.contains(it));
        (0..self.all.len()).filter(is_unvisited).flat_map(outcomes).collect()
    }
}

/// The `where` of `field`, and those in its type.
fn limits(field: &Field) -> Vec<&Expr> {
    let inner = if let Value::New { of, .. } = &field.value { of.inner_fields() } else { Vec::new() };
    field.condition.iter().chain(inner.into_iter().flat_map(limits)).collect()
}

impl Want {
    pub(super) fn is_met_by(self, reading: &Reading) -> bool {
        match (self, &reading.right) {
            (Want::Holds(holds), _) => reading.holds == holds,
            (Want::Gap(0), _) => reading.gap().is_some() && reading.left.equals(&reading.right),
            // Between numbers there is no next one, so any that is near will do.
            (Want::Gap(wanted), _) => {
                reading.gap().is_some_and(|gap| gap * wanted as f64 > 0.0 && gap.abs() <= 1.0 + 1e-9)
            }
            (Want::Position { is_first }, Datum::List(items)) => {
                let found = items.iter().position(|item| item.equals(&reading.left));
                items.len() > 1 && found == Some(if is_first { 0 } else { items.len() - 1 })
            }
            (Want::Position { .. }, _) => false,
        }
    }
}

/// What is worth trying of one test, by what its sides are.
pub(super) fn wants(test: Test, reading: &Reading, is_limit: bool) -> Vec<Want> {
    let positions = [true, false].map(|is_first| Want::Position { is_first });
    if is_limit {
        let is_within_bound = reading.gap().is_some() && reading.holds;
        return match (test.against, &reading.right) {
            (Some((Operator::In, _)), Datum::List(items)) if items.len() > 1 => positions.into(),
            (Some((Operator::Less, _)), _) if is_within_bound => vec![Want::Gap(-1)],
            (Some((Operator::Greater, _)), _) if is_within_bound => vec![Want::Gap(1)],
            (Some((Operator::AtMost | Operator::AtLeast, _)), _) if is_within_bound => vec![Want::Gap(0)],
            _ => Vec::new(),
        };
    }
    match (test.against, &reading.right) {
        (Some((Operator::In, list)), Datum::List(items)) if items.len() > 1 || list.names().next().is_some() => {
            positions.into_iter().chain([Want::Holds(false)]).collect()
        }
        (Some(_), _) if reading.gap().is_some() => {
            // A length and a remainder are never below zero.
            let is_count = matches!(&test.left.kind, ExprKind::Call(Function::Len | Function::Abs, _))
                || matches!(&test.left.kind, ExprKind::Operation(_, operators) if operators.last() == Some(&Operator::Remainder));
            let is_possible =
                |gap: &i64| !is_count || reading.right.as_f64().is_none_or(|right| right + *gap as f64 >= 0.0);
            [0, -1, 1].into_iter().filter(is_possible).map(Want::Gap).collect()
        }
        _ => vec![Want::Holds(true), Want::Holds(false)],
    }
}

/// The shapes that a part can have, and which it has.
pub(super) fn shapes(part: &Part) -> (Vec<Shape>, Option<Shape>) {
    match (&part.of, &part.value) {
        (Type::Bool, Json::Bool(value)) => (vec![Shape::Bool(true), Shape::Bool(false)], Some(Shape::Bool(*value))),
        (Type::List(_), Json::Array(items)) => {
            ([0, 1, SEVERAL_ITEMS].map(Shape::Length).into(), Some(Shape::Length(items.len())))
        }
        (Type::Union(sides), value) => {
            let side = sides.iter().position(|it| it.admits(value)).or(sides.iter().position(|it| *it == Type::Absent));
            ((0..sides.len()).map(Shape::Side).collect(), side.map(Shape::Side))
        }
        _ => (Vec::new(), None),
    }
}

/// `path` without the indices of items.
pub(super) fn general(path: &[String]) -> Vec<String> {
    path.iter().map(|step| if step.parse::<usize>().is_ok() { String::new() } else { step.clone() }).collect()
}
