//! Single faults in the expressions that a component evaluates, and which of them a suite catches.
//!
//! Each test is first played by the text as it is, which gives a *transcript*: the messages with their payloads, and
//! after each what the conditions forbid and demand. A mutant is caught if, along a transcript, it would send another
//! payload, could send what is forbidden, or need not send where that is demanded. So `qty > 10` as `qty >= 10` is
//! caught by a test with `qty` 10, after which it could refuse the order.

use std::sync::Arc;

use serde_json::Value as Json;

use super::ast::{Expr, Field, Value};
use super::payload::Payload;
use super::provenance::Provenance;
use super::search::{Finder, Step};
use super::statement::Statement;
use super::table::Fields;
use super::tracking::{Duty, Tracker};
use super::variants::Slips;
use crate::action::{Interaction, Participant};
use crate::budget::Budget;
use crate::mutation::Fate;
use crate::suite::ScenarioSuite;
use crate::suite::Steer;
use crate::term::{NodeId, Term};

/// Each is run through every test until one catches it. Further ones are only counted.
const MOST_VALUE_MUTANTS: usize = 500;

/// What it costs to run a mutant along one transcript. Once its budget is spent, the mutant is undecided.
const STEPS_PER_TRANSCRIPT: usize = 1 << 12;

/// One faulty version of an expression, and what became of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ValueMutation {
    /// The message or statement that holds it.
    pub node: NodeId,
    /// What the mutant does, such as "has `n >= 9` for `n > 9`".
    pub fault: String,
    /// A mutant that no values are found to expose is undecided.
    pub fate: Fate,
}

/// The mutants of the expressions that `cut` evaluates, and how many more there are than are listed.
pub fn mutate_values(
    suite: &ScenarioSuite,
    cut: &Participant,
    fields: &Fields,
    budget: Budget,
) -> (Vec<ValueMutation>, usize) {
    let (term, group) = (&suite.term, std::slice::from_ref(cut));
    let (mutants, left_out) = own_mutants(&Provenance::new(term.clone(), fields, budget), cut);
    if mutants.is_empty() {
        return (Vec::new(), 0);
    }
    let original = Tracker::new(term.clone(), fields, group);
    let of_test = |test| {
        let sends = suite.run(test).unwrap_or_default().into_iter().filter(|step| step.action.is_send());
        transcript(&original, cut, sends.map(|step| step.action.interaction), suite.steers(test))
    };
    let transcripts: Vec<Vec<Line>> = suite.tests.iter().map(of_test).collect();
    let judge = |Mutant { node, fault, change }: Mutant| {
        let (changed, meter) = (change.applied(term, fields, node), budget.meter(0));
        let mutant = Tracker::new(term.clone(), &changed, group);
        let is_exposed_by = |lines: &[Line]| meter.spend(STEPS_PER_TRANSCRIPT).is_ok() && exposes(lines, &mutant, cut);
        if let Some(index) = transcripts.iter().position(|lines| is_exposed_by(lines)) {
            return ValueMutation { node, fault, fate: Fate::Caught(suite.tests[index].name.clone()) };
        }
        // The tests of the mutant's own text try its boundaries.
        let runs =
            Finder::new(&Provenance::new(term.clone(), &changed, budget), group, None).search(&budget.meter(0)).runs;
        let is_exposed = runs.iter().any(|run| {
            let message =
                |step: &Step| if let Step::Interaction(node) = step { term.interaction(*node).cloned() } else { None };
            is_exposed_by(&transcript(&original, cut, run.steps.iter().filter_map(message), &run.steers))
        });
        ValueMutation { node, fault, fate: if is_exposed { Fate::Missed } else { Fate::Undecided } }
    };
    (mutants.into_iter().map(judge).collect(), left_out)
}

/// The mutants that are run, and how many are left out.
fn own_mutants(provenance: &Provenance, cut: &Participant) -> (Vec<Mutant>, usize) {
    let Provenance { term, fields, .. } = provenance;
    let is_own = |&node: &NodeId| {
        term.written(node) == node && (provenance.readers(node).contains(cut) || provenance.readers(node).is_empty())
    };
    let mut mutants = term.nodes().filter(is_own).flat_map(|node| mutants_at(fields, node));
    (mutants.by_ref().take(MOST_VALUE_MUTANTS).collect(), mutants.count())
}

/// One message of a transcript, and how things stand after it. The first line has no message.
struct Line {
    message: Option<(Arc<Interaction>, Option<Json>)>,
    forbidden: Vec<Arc<Interaction>>,
    must_send: bool,
}

/// It ends early where the component's own values lead away from `messages`.
fn transcript(
    fresh: &Tracker,
    cut: &Participant,
    messages: impl Iterator<Item = Arc<Interaction>>,
    steers: &[Steer],
) -> Vec<Line> {
    let line = |tracker: &Tracker, message| {
        let is_forbidden = |it: &&Arc<Interaction>| tracker.ruling(it).is_some_and(|why| !why.is_inconclusive());
        let forbidden = tracker.sends_of(cut).filter(is_forbidden).cloned().collect();
        Line { message, forbidden, must_send: tracker.duty(cut) == Duty::Send }
    };
    let mut tracker = fresh.clone();
    tracker.steer(steers);
    let mut lines = vec![line(&tracker, None)];
    for message in messages.filter(|message| message.involves(cut)) {
        if tracker.ruling(&message).is_some() {
            break;
        }
        let made = tracker.make(&message, None, None);
        if made.undefined.is_some() {
            break;
        }
        lines.push(line(&tracker, Some((message, made.payload))));
    }
    lines
}

fn exposes(lines: &[Line], fresh: &Tracker, cut: &Participant) -> bool {
    let mut mutant = fresh.clone();
    for Line { message, forbidden, must_send } in lines {
        match message {
            Some((message, payload)) if message.from == *cut => {
                if let Err(mismatch) = mutant.check(message, Payload::of(payload.as_ref()), None) {
                    return !mismatch.path.is_empty() || mismatch.is_inconclusive();
                }
            }
            Some((message, payload)) => drop(mutant.tolerate(message, Payload::of(payload.as_ref()))),
            None => {}
        }
        if forbidden.iter().any(|it| mutant.ruling(it).is_none()) || (*must_send && mutant.duty(cut) != Duty::Send) {
            return true;
        }
    }
    false
}

struct Mutant {
    node: NodeId,
    fault: String,
    change: Change,
}

/// What a node has in place of its own.
enum Change {
    Statement(Arc<Statement>),
    Fields(Arc<[Field]>),
}

impl Change {
    fn applied(&self, term: &Term, fields: &Fields, written: NodeId) -> Fields {
        let mut changed = fields.clone();
        for node in term.nodes().filter(|&node| term.written(node) == written) {
            match self {
                Change::Statement(statement) => drop(changed.statements.insert(node, statement.clone())),
                Change::Fields(fields) => drop(changed.messages.insert(node, fields.clone())),
            }
        }
        changed
    }
}

fn mutants_at(fields: &Fields, node: NodeId) -> Vec<Mutant> {
    let mutant = |old: &Expr, new: &Expr, change| Mutant { node, fault: format!("has `{new}` for `{old}`"), change };
    let mut found = Vec::new();
    if let Some(statement) = fields.statements.get(&node)
        && let Some(old) = statement.expression()
    {
        for new in old.variants(Slips::Common) {
            let mut changed = Statement::clone(statement);
            if let Statement::If(value)
            | Statement::For { list: value, .. }
            | Statement::Var { value, .. }
            | Statement::Assign { value, .. } = &mut changed
            {
                *value = new.clone();
            }
            found.push(mutant(old, &new, Change::Statement(Arc::new(changed))));
        }
    }
    let lists = fields.messages.get(&node).into_iter().flat_map(|list| field_variants(list));
    found.extend(lists.map(|(old, new, list)| mutant(old, &new, Change::Fields(list.into()))));
    found
}

/// Each computed expression in `fields`, a variant of it, and the fields with that variant.
fn field_variants(fields: &[Field]) -> Vec<(&Expr, Expr, Vec<Field>)> {
    let mut found = Vec::new();
    for (at, field) in fields.iter().enumerate() {
        let with = |value| [&fields[..at], &[Field { value, ..field.clone() }], &fields[at + 1..]].concat();
        match &field.value {
            Value::Computed(old) => found.extend(
                old.variants(Slips::Common).into_iter().map(|new| (old, new.clone(), with(Value::Computed(new)))),
            ),
            Value::Object(members) => {
                found.extend(
                    field_variants(members).into_iter().map(|(old, new, list)| (old, new, with(Value::Object(list)))),
                );
            }
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::tests::scenarios;
    use crate::values::tests::expr;

    /// Gives each message a field with one mutant.
    fn fields(term: &Term) -> Fields {
        let list: Arc<[Field]> = [Field::new("x", Value::Computed(expr("abs(-1)")))].into();
        Fields {
            messages: term.interactions(term.root()).map(|(node, _)| (node, list.clone())).collect(),
            ..Fields::default()
        }
    }

    #[test]
    fn beyond_the_most_mutants_the_others_are_counted() {
        let counts = |messages: usize| {
            let term = crate::fixtures::term(&vec!["S>C:m"; messages].join("; "));
            let provenance = Provenance::new(term.clone(), &fields(&term), Budget::default());
            let (mutants, left_out) = own_mutants(&provenance, &Participant::new("S"));
            (mutants.len(), left_out)
        };
        assert_eq!(counts(MOST_VALUE_MUTANTS), (MOST_VALUE_MUTANTS, 0));
        assert_eq!(counts(MOST_VALUE_MUTANTS + 1), (MOST_VALUE_MUTANTS, 1));
    }

    #[test]
    fn a_mutant_without_the_budget_for_a_transcript_is_undecided() {
        let suite = scenarios("S>C:m", "S");
        let fate = |shares| {
            let (mut mutations, _) =
                mutate_values(&suite, &suite.cut[0], &fields(&suite.term), Budget::default().share(shares));
            mutations.remove(0).fate
        };
        let transcripts = Budget::default().meter(0).limit() / STEPS_PER_TRANSCRIPT;
        assert_eq!(
            [transcripts, transcripts + 1].map(fate),
            [Fate::Caught(suite.tests[0].name.clone()), Fate::Undecided]
        );
    }
}
