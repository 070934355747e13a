//! Takes a hypothesis past an `if`, a `for`, a variable or an assignment.
//!
//! A participant evaluates what it decides or keeps. Where it lacks a value, every way stays open. In
//!
//! ```text
//! A -> B: order(n: int); var due = n * 3; B -> C: note(n); if due > 9 { C -> D: big(due) } else { C -> D: small }
//! ```
//!
//! `C` passes the declaration before it has `n`. So `due` is *pending*: it is unseen, and its operands are kept. Once `C`
//! has read `note`, it is computed. `D` decides nothing, and learns from its message which branch it was.

use std::sync::Arc;

use super::hypothesis::{Binding, Computation, Hypothesis};
use super::layout::{Layout, Party};
use crate::term::NodeId;
use crate::values::ast::{Expr, ExprKind, Field, Value};
use crate::values::datum::Datum;
use crate::values::evaluation::{Addresses, NoValue, Outcome, Scope};
use crate::values::mismatch::{Violation, ViolationKind};
use crate::values::payload::{Payloads, Record};
use crate::values::rule::{Operand, Operands, Rule};
use crate::values::sites::{Role, SiteId};
use crate::values::statement::Statement;

/// What has happened in a run so far.
#[derive(Clone, Copy)]
pub(super) struct Past<'a> {
    /// A message that has none here fits every pattern.
    pub(super) records: &'a [Record],
    pub(super) addresses: &'a Arc<Addresses>,
}

impl<'a> Past<'a> {
    pub(super) fn payloads(self) -> Payloads<'a> {
        Payloads { own: None, past: self.records }
    }
}

/// One participant's view of a run.
#[derive(Clone, Copy)]
pub(super) struct Viewer<'a> {
    pub(super) layout: &'a Layout,
    pub(super) party: Party,
    pub(super) past: Past<'a>,
}

/// An `if` or a `for` that has been evaluated. It takes its first edge if it `holds`.
pub(super) struct Decision {
    pub(super) holds: bool,
    operands: Operands,
}

impl Viewer<'_> {
    fn operand(self, hypothesis: &Hypothesis, id: SiteId, binding: &Binding) -> Option<Operand> {
        let provenance = &self.layout.provenance;
        let of = provenance.type_of(id).0.clone();
        match binding {
            Binding::Seen(slot) => Some(Operand::Field(slot.clone(), of)),
            Binding::Computed(computation) => Some(Operand::Value(computation.value.clone())),
            Binding::Constant(origin) => {
                let constant = Expr::from(ExprKind::Constant(provenance.constant(*origin)?.clone()));
                Scope { addresses: self.past.addresses, ..Scope::EMPTY }.evaluate(&constant).ok().map(Operand::Value)
            }
            Binding::Unseen(origin) => {
                let (_, slot) = hypothesis.shown_by_others.iter().rfind(|(it, _)| it == origin)?;
                let is_sure = !self.layout.recurs(provenance.sites[*origin].node);
                Some(if is_sure { Operand::Field(slot.clone(), of) } else { Operand::Likely(slot.clone(), of) })
            }
            Binding::Object(members) => {
                let member = |(id, binding): &(SiteId, Binding)| {
                    let name = provenance.sites[*id].name().to_owned();
                    let named = vec![(name.clone(), self.operand(hypothesis, *id, binding)?)];
                    let operands = Operands { named, addresses: self.past.addresses.clone() };
                    let value = operands.scope(self.past.payloads(), false, |scope| (scope.look_up)(&name)).ok()?;
                    Some((name, value))
                };
                Some(Operand::Value(Datum::Object(members.iter().map(member).collect::<Option<_>>()?)))
            }
            Binding::Outdated(_) => None,
        }
    }

    /// What the names in the expressions of the site `id` stand for.
    pub(super) fn operands(self, hypothesis: &Hypothesis, id: SiteId) -> Operands {
        let sites = &self.layout.provenance.sites;
        let operand = |&used: &SiteId| {
            let binding = hypothesis
                .variables
                .get(&used)
                .cloned()
                .or_else(|| hypothesis.look_up(self.layout, self.party, used))?;
            Some((sites[used].name().to_owned(), self.operand(hypothesis, used, &binding)?))
        };
        Operands { named: sites[id].uses.iter().filter_map(operand).collect(), addresses: self.past.addresses.clone() }
    }

    /// The rule that the text gives for the site `id`, if it needs one.
    pub(super) fn rule(self, hypothesis: &Hypothesis, id: SiteId) -> Option<Arc<Rule>> {
        let field = self.layout.provenance.sites[id].rule.clone()?;
        Some(self.rule_with(field, id, self.operands(hypothesis, id)))
    }

    pub(super) fn rule_with(self, field: Arc<Field>, id: SiteId, operands: Operands) -> Arc<Rule> {
        let provenance = &self.layout.provenance;
        Arc::new(Rule { field, of: provenance.type_of(id).0.clone(), serial: provenance.written(id).0 + 1, operands })
    }

    pub(super) fn compute(self, hypothesis: &Hypothesis, id: SiteId) -> Outcome<Binding> {
        let rule = self.rule(hypothesis, id).ok_or(NoValue::Unknown)?;
        Ok(Binding::Computed(Arc::new(Computation { value: rule.evaluate(self.past.payloads())?, rule })))
    }

    /// Computes each pending variable whose operands have come.
    pub(super) fn settle(self, hypothesis: &mut Hypothesis) {
        let sites = &self.layout.provenance.sites;
        let is_pending = |(id, binding): (&SiteId, &Binding)| {
            (*binding == Binding::Unseen(*id) && sites[*id].role == Role::Variable).then_some(*id)
        };
        for id in Vec::from_iter(hypothesis.variables.iter().filter_map(is_pending)) {
            let has_operands = sites[id].uses.iter().all(|used| hypothesis.variables.contains_key(used));
            if has_operands && let Ok(computed) = self.compute(hypothesis, id) {
                hypothesis.replace(&Binding::Unseen(id), &computed);
            }
        }
    }

    /// Carries out the statement at `node`. The result is `None` unless it is an `if` or a `for` with a known way.
    pub(super) fn execute(
        self,
        hypothesis: &mut Hypothesis,
        node: NodeId,
        statement: &Statement,
    ) -> Result<Option<Decision>, Box<Violation>> {
        let Some(id) = self.layout.provenance.sites.at(node).next_back() else { return Ok(None) };
        self.settle(hypothesis);
        let outcome = match statement {
            Statement::If(_) if !self.layout.evaluates(self.party, node) => Ok(None),
            Statement::If(condition) => {
                let operands = self.operands(hypothesis, id);
                let holds = operands.scope(self.past.payloads(), false, |scope| scope.holds(condition));
                holds.map(|holds| Some(Decision { holds, operands }))
            }
            Statement::For { list, .. } => self.next_round(hypothesis, id, list),
            Statement::Var { .. } | Statement::Chosen { .. } => self.declare(hypothesis, id).map(|()| None),
            Statement::Assign { .. } => self.assign(hypothesis, id).map(|()| None),
        };
        match outcome {
            Ok(decision) => Ok(decision),
            Err(NoValue::Unknown) => Ok(None),
            Err(NoValue::Undefined(why)) => {
                Err(self.violation(node, statement, ViolationKind::Undefined(why), &self.operands(hypothesis, id)))
            }
        }
    }

    /// What is wrong with taking the other way than `decision`.
    pub(super) fn wrong_way(self, node: NodeId, statement: &Statement, decision: &Decision) -> Box<Violation> {
        let kind = match statement {
            Statement::If(_) => ViolationKind::WrongBranch { holds: decision.holds },
            _ => ViolationKind::WrongRounds { goes_on: decision.holds },
        };
        self.violation(node, statement, kind, &decision.operands)
    }

    fn violation(
        self,
        node: NodeId,
        statement: &Statement,
        kind: ViolationKind,
        operands: &Operands,
    ) -> Box<Violation> {
        let explain = |expr| operands.scope(self.past.payloads(), false, |scope| scope.explain(expr));
        let parts = statement.expression().map(explain).unwrap_or_default();
        Box::new(Violation { kind, expression: statement.to_string(), parts, place: Some(node) })
    }

    fn declare(self, hypothesis: &mut Hypothesis, id: SiteId) -> Outcome<()> {
        let provenance = &self.layout.provenance;
        if provenance.memory.assigned.contains(&id) {
            return self.remember(hypothesis, id, id);
        }
        self.begin_unseen(hypothesis, id);
        match self.compute(hypothesis, id) {
            Ok(computed) => drop(hypothesis.variables.insert(id, computed)),
            Err(NoValue::Unknown) => {
                for &used in &provenance.sites[id].uses {
                    let binding = hypothesis.look_up(self.layout, self.party, used);
                    hypothesis.variables.extend(binding.map(|binding| (used, binding)));
                }
            }
            Err(undefined) => return Err(undefined),
        }
        Ok(())
    }

    fn begin_unseen(self, hypothesis: &mut Hypothesis, id: SiteId) {
        if self.layout.recurs(self.layout.provenance.sites[id].node) {
            hypothesis.replace(&Binding::Unseen(id), &Binding::Outdated(id));
        }
        hypothesis.variables.insert(id, Binding::Unseen(id));
    }

    fn assign(self, hypothesis: &mut Hypothesis, id: SiteId) -> Outcome<()> {
        self.layout.provenance.sites.target(id).map_or(Ok(()), |variable| self.remember(hypothesis, variable, id))
    }

    /// Gives an assigned variable the value of the site `id`. Only its keeper follows it.
    fn remember(self, hypothesis: &mut Hypothesis, variable: SiteId, id: SiteId) -> Outcome<()> {
        let is_kept = self.layout.evaluates(self.party, self.layout.provenance.sites[id].node);
        let binding = match if is_kept { self.compute(hypothesis, id) } else { Err(NoValue::Unknown) } {
            Err(NoValue::Unknown) => Binding::Outdated(variable),
            computed => computed?,
        };
        hypothesis.variables.insert(variable, binding);
        Ok(())
    }

    /// Binds the item of a `for`. Its list is evaluated once, before the first round.
    fn next_round(self, hypothesis: &mut Hypothesis, id: SiteId, list: &Expr) -> Outcome<Option<Decision>> {
        let site = &self.layout.provenance.sites[id];
        let operands = self.operands(hypothesis, id);
        if !hypothesis.variables.contains_key(&id) && self.layout.evaluates(self.party, site.node) {
            match operands.scope(self.past.payloads(), false, |scope| scope.items(list)) {
                Ok(items) => drop(hypothesis.rounds.insert(site.node, (Datum::List(items), 0))),
                Err(NoValue::Unknown) => {}
                Err(undefined) => return Err(undefined),
            }
        }
        let Some((Datum::List(items), done)) = hypothesis.rounds.get_mut(&site.node) else {
            hypothesis.replace(&Binding::Unseen(id), &Binding::Outdated(id));
            hypothesis.variables.insert(id, Binding::Unseen(id));
            return Ok(None);
        };
        let item = items.get(*done).cloned();
        let holds = item.is_some();
        if let Some(value) = item {
            *done += 1;
            let named = vec![(site.name().to_owned(), Operand::Value(value.clone()))];
            let field = Field::new(site.name(), Value::Same);
            let rule = self.rule_with(Arc::new(field), id, Operands { named, ..operands.clone() });
            hypothesis.variables.insert(id, Binding::Computed(Arc::new(Computation { value, rule })));
        }
        Ok(Some(Decision { holds, operands }))
    }
}
