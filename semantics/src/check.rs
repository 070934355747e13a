//! Well-formedness (Definition 2), decided for the system of projections.

mod blame;
#[cfg(test)]
mod brute_force;
mod queues;
mod readiness;
mod search;
#[cfg(test)]
mod tests;

use std::fmt;

use crate::action::{Channels, Participant};
use crate::budget::Budget;
pub use crate::budget::LOOP_BOUND;
use crate::term::{Construct, NodeId, Step, Term};
use blame::Blame;
use search::{Outcome, search};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    WellFormed,
    OpenEnded,
    Undecided,
    IllFormed,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::WellFormed => "well-formed",
            Verdict::OpenEnded => "open-ended",
            Verdict::Undecided => "undecided",
            Verdict::IllFormed => "ill-formed",
        }
    }
}

/// How far the verdict is established.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// It holds for all runs.
    Exhaustive,
    /// It holds for the runs within [`LOOP_BOUND`].
    Bounded,
    /// The budget ran out in this construct.
    Abandoned(NodeId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    pub verdict: Verdict,
    pub extent: Extent,
    /// In the order of the text.
    pub faults: Vec<Fault>,
}

/// How a run shows a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symptom {
    /// Its last step takes it outside the choreography.
    Unspecified,
    /// It comes to rest before the choreography is complete.
    Stuck,
    /// It is complete, but a participant could still receive.
    Waiting,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub cause: Cause,
    pub symptom: Symptom,
    /// The smallest construct at fault.
    pub at: NodeId,
    /// The action that is out of place, missing or awaited, where its subject believes it to be.
    pub culprit: Step,
    /// A run of the projections, from the start.
    pub run: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Each of these participants decides the choice or loop for itself.
    NoSingleDecider { deciders: Vec<Participant> },
    /// What the culprit must send depends on a choice or loop that it does not hear of.
    Uninformed,
    /// The interaction's message can be read ahead of an action that should come first.
    Overtaking { overtaken: Option<Step>, fifo_cures: bool },
    /// The interaction can be taken for an equal one in another thread.
    Confusion { other: NodeId },
    /// The interaction's message is stuck in a fifo channel behind that of another thread.
    Blocked { by: Option<NodeId> },
    /// The culprit cannot know that the choice or loop holds nothing more for it.
    OpenEnded,
}

impl Fault {
    pub fn is_error(&self) -> bool {
        self.symptom != Symptom::Waiting
    }

    /// Whether reporting `self` makes it pointless to report `other` as well.
    fn subsumes(&self, other: &Fault, term: &Term) -> bool {
        let same_subject = self.culprit.action.subject() == other.culprit.action.subject();
        let about_everyone = |fault: &Fault| matches!(fault.cause, Cause::NoSingleDecider { .. });
        term.written(self.at) == term.written(other.at) && (same_subject || about_everyone(self))
    }
}

/// Decides whether the projections of `term` can go wrong. Every fault comes with a run that shows it.
pub fn check(term: &Term, channels: Channels, budget: Budget) -> Report {
    let shortcut = (channels == Channels::Fifo).then(|| search_queues_as_bags(term, budget)).flatten();
    let outcome = shortcut.unwrap_or_else(|| search(term, channels, &budget.meter(weight(term))));
    let mut report = explain(term, &outcome, budget);
    if channels == Channels::Bag {
        mark_fifo_cures(term, &mut report.faults, budget);
    }
    report
}

/// The size by which the budget grows. Each branch of a choice is held against all the others, so pairs count too.
fn weight(term: &Term) -> usize {
    const WIDEST: usize = 500_000;
    let choices = term.nodes().filter(|&node| matches!(term.construct(node), Construct::Choice(_)));
    let pairs: usize = choices.map(|choice| term.children(choice).count().saturating_pow(2) / 32).sum();
    term.nodes().len() + pairs.min(WIDEST)
}

/// Whether threads share a fifo channel, and nothing that can go wrong is missed by taking the channels for bags.
pub(crate) fn queues_act_as_bags(term: &Term, budget: Budget) -> bool {
    search_queues_as_bags(term, budget).is_some()
}

fn search_queues_as_bags(term: &Term, budget: Budget) -> Option<Outcome> {
    let meter = budget.trial(term.nodes().len());
    let mut outcome = queues::shared_queues_never_block(term, &meter).then(|| search(term, Channels::Bag, &meter))?;
    let (findings, alphabet) = (&mut outcome.findings, &outcome.system.alphabet);
    let is_sound = findings.iter().all(|finding| finding.symptom == Symptom::Waiting);
    let is_shown = findings.iter().all(|finding| queues::keeps_order(&finding.trace, alphabet));
    (is_sound && is_shown && !outcome.bounded && outcome.abandoned.is_none()).then_some(outcome)
}

fn explain(term: &Term, outcome: &Outcome, budget: Budget) -> Report {
    let proved = if outcome.bounded { Extent::Bounded } else { Extent::Exhaustive };
    if outcome.findings.is_empty() && outcome.abandoned.is_none() {
        return Report { verdict: Verdict::WellFormed, extent: proved, faults: Vec::new() };
    }
    let size = term.nodes().len();
    let mut blame = Blame::new(term, &outcome.system.alphabet);
    let meter = budget.meter(size);
    let mut faults: Vec<Fault> = Vec::new();
    for finding in &outcome.findings {
        let Ok(fault) = blame.fault(finding, &meter) else {
            faults.extend(faults.is_empty().then(|| blame.unexplained(finding)));
            break;
        };
        if !faults.iter().any(|known| known.subsumes(&fault, term)) {
            faults.retain(|known| !fault.is_error() || !fault.subsumes(known, term));
            faults.push(fault);
        }
        meter.tighten(2_000_000 + 200 * size);
    }
    faults.sort_by_key(|fault| fault.at);
    let (verdict, extent) = match &outcome.abandoned {
        _ if faults.iter().any(Fault::is_error) => (Verdict::IllFormed, Extent::Exhaustive),
        Some(trace) => (Verdict::Undecided, Extent::Abandoned(blame.construct_at_end(trace, &budget.meter(size)))),
        None => (Verdict::OpenEnded, proved),
    };
    Report { verdict, extent, faults }
}

/// Order within a channel helps only where both messages travel on it, and a second check says whether it does.
fn mark_fifo_cures(term: &Term, faults: &mut [Fault], budget: Budget) {
    let mut with_fifo = None;
    for fault in faults {
        let Cause::Overtaking { overtaken: Some(overtaken), fifo_cures } = &mut fault.cause else { continue };
        if !overtaken.action.is_send() && overtaken.action.partner() == fault.culprit.action.partner() {
            let report = with_fifo.get_or_insert_with(|| check(term, Channels::Fifo, budget));
            *fifo_cures = report.verdict != Verdict::Undecided && report.faults.iter().all(|left| left.at != fault.at);
        }
    }
}
