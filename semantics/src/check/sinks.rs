//! Threads that log to one participant, searched as if each message had a receiver of its own.
//!
//! A *sink* never sends, hears from one sender only, and cannot tell in which order that sent: the channels are fifo,
//! or there is only one message. In
//!
//! ```text
//! par S in A, B { loop { Api -> S: call; sel { S -> Api: ok; break + S -> Api: busy; Api -> Log: warn } } }
//! ```
//!
//! `Log` is one. With `k` warnings sent and `n` threads busy, the real system has a reading for each choice of `k`
//! threads. With `Api -> LogA: warn` and `Api -> LogB: warn` in their place, the threads have nothing in common.
//! `docs/internals/checker.md` says why that loses no fault.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::probe::{REPLAYS_PER_BUDGET, real_waiting};
use super::problem::{Outcome, Problem};
use super::search::MOST_FINDINGS;
use crate::action::{Channels, Interaction, Participant};
use crate::alphabet::{Label, Role};
use crate::budget::{Budget, Meter};
use crate::graph::Graph;
use crate::projection::{Operator, Skeleton};
use crate::term::{Edge, Point, Term};
use crate::ways::{Way, Ways};

/// A sink with a message that several threads send.
struct Sink {
    role: Role,
    sender: Role,
}

/// The outcome of `real`, if it has sinks and `decide` finds no error once they are split.
pub(super) fn with_sinks_split(
    real: &Problem,
    budget: Budget,
    decide: impl Fn(&Problem, Budget) -> Outcome,
) -> Option<Outcome> {
    let sinks = sinks(real);
    if sinks.is_empty() {
        return None;
    }
    let term = split(real, &sinks);
    let variant = Problem { ends_at_first_error: real.ends_at_first_error, ..Problem::new(&term, real.channels) };
    let mut outcome = decide(&variant, budget).translated(&variant, real);
    if outcome.has_error() {
        return None;
    }
    let meter = budget.share(REPLAYS_PER_BUDGET).meter(real.size());
    let is_sink = |role| sinks.iter().any(|sink| sink.role == role);
    let only_sinks_wait = outcome.findings.len() < MOST_FINDINGS
        && outcome.findings.iter().all(|finding| is_sink(real.alphabet.subject(finding.event)));
    if only_sinks_wait && outcome.abandoned.is_none() && adds_no_waiting(real, &variant, &sinks, &meter) {
        return Some(Outcome { findings: Vec::new(), ..outcome });
    }
    outcome.findings = real_waiting(real, outcome.findings, &meter);
    if outcome.abandoned.is_some() || !outcome.findings.is_empty() { Some(outcome) } else { None }
}

fn sinks(problem: &Problem) -> Vec<Sink> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    if !alphabet.has_concurrent() {
        return Vec::new();
    }
    let mut sends = vec![false; alphabet.roles().len()];
    let mut heard = vec![BTreeSet::<Label>::new(); alphabet.roles().len()];
    for (_, label) in alphabet.labels_in(term, term.root()) {
        let (from, to) = alphabet.channel(label);
        sends[from] = true;
        heard[to].insert(label);
    }
    let mut sinks = Vec::new();
    for (role, labels) in heard.iter().enumerate() {
        let Some(&shared) = labels.iter().find(|&&label| alphabet.is_concurrent(label)) else { continue };
        let sender = alphabet.channel(shared).0;
        let has_one_sender = labels.iter().all(|&label| alphabet.channel(label).0 == sender);
        let reads_in_order = problem.channels == Channels::Fifo || labels.len() == 1;
        if !sends[role] && has_one_sender && reads_in_order {
            sinks.push(Sink { role, sender });
        }
    }
    sinks
}

/// The same nodes, with a new receiver for each message to a sink that stands in a thread.
fn split(problem: &Problem, sinks: &[Sink]) -> Term {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    let roles: FxHashSet<Role> = sinks.iter().map(|sink| sink.role).collect();
    let mut replacements = Vec::new();
    for (node, label) in alphabet.labels_in(term, term.root()) {
        if !alphabet.is_threaded(label) || !roles.contains(&alphabet.channel(label).1) {
            continue;
        }
        let mut name = format!("sink at {}", node.0);
        while alphabet.role(&Participant::new(&name)).is_some() {
            name.push('\'');
        }
        let to = Participant::new(&name);
        replacements.push((node, Some(Interaction { to, ..Interaction::clone(alphabet.interaction(label)) })));
    }
    term.replacing(replacements)
}

/// Whether nobody is left waiting in `real`, given that only sinks are in `variant`. Of the others only their senders
/// know less in `real`.
fn adds_no_waiting(real: &Problem, variant: &Problem, sinks: &[Sink], meter: &Meter) -> bool {
    let term = real.term;
    if term.ways(term.root()) == Ways::only(Way::Never) {
        return true;
    }
    let is_logged = |label| sinks.iter().any(|sink| sink.role == real.alphabet.channel(label).1);
    let knows_its_end = |sink: &Sink| {
        let mut local = real.local(sink.sender, None);
        for (operator, _) in &mut local {
            if matches!(*operator, Operator::Act(event) if is_logged(event.label())) {
                *operator = Operator::Empty;
            }
        }
        Skeleton::of(&local, meter).is_ok_and(|skeleton| skeleton.is_delimited() && !skeleton.may_wait())
    };
    !variant.alphabet.has_concurrent()
        && sinks.iter().all(|sink| can_count_to_its_end(real, sink.role) && knows_its_end(sink))
}

/// Whether every run has the same number of those messages that can be the last for `sink`. It is then done once it has
/// counted them, since one more of them would follow any further message.
fn can_count_to_its_end(problem: &Problem, sink: Role) -> bool {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    if term.ways(term.root()).has(Way::Never) {
        return false;
    }
    let logged = |edge| match edge {
        Edge::Interaction(node) => alphabet.label_at(node).filter(|&label| alphabet.channel(label).1 == sink),
        _ => None,
    };
    let mut silent_steps = Vec::new();
    for point in term.points() {
        let silent = term.successors(point).filter(|&(edge, _)| logged(edge).is_none());
        silent_steps.extend(silent.map(|(_, next)| (next.index(), point.index())));
    }
    let points = 2 * term.nodes().len();
    let to_end = Graph::new(points, silent_steps.into_iter()).distances([Point::After(term.root()).index()]);
    let may_end_after = |node| to_end[Point::After(node).index()].is_some();
    let last: FxHashSet<Label> =
        term.nodes().filter(|&node| may_end_after(node)).filter_map(|node| logged(Edge::Interaction(node))).collect();

    let mut counts = vec![None; points];
    let mut pending = vec![(Point::Before(term.root()), 0)];
    while let Some((point, count)) = pending.pop() {
        match counts[point.index()].replace(count) {
            Some(other) if other != count => return false,
            Some(_) => continue,
            None => {}
        }
        for (edge, next) in term.successors_in_text_order(point) {
            pending.push((next, count + usize::from(logged(edge).is_some_and(|label| last.contains(&label)))));
        }
    }
    true
}
