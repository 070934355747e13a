//! Which goals a suite meets, and what it leaves out.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::case::Case;
use super::selection::Selection;
use crate::partners::Projections;
use crate::process::{Process, State};
use crate::suite::{Goal, GoalReport};
use crate::term::Interner;

const GOALS: [Goal; 6] =
    [Goal::Transitions, Goal::Rounds, Goal::Pairs, Goal::Withholding, Goal::Patience, Goal::Persistence];

/// What is known of the cases that a suite could have met.
#[derive(Default)]
pub(super) struct Gaps {
    /// Cases that some run meets. The suite may or may not.
    pub(super) wanted: Vec<Case>,
    /// Those of them that need more rounds than the user allows.
    pub(super) beyond_unfold: FxHashSet<Case>,
    /// The space of runs was too large to list.
    pub(super) too_many_runs: bool,
    /// Pairs of distant messages were too many to list.
    pub(super) too_many_pairs: bool,
    /// The [fine](Case::is_fine) cases were too many to pursue.
    pub(super) too_many_fine: bool,
    /// Without that space: how many transitions no test takes, of the states that some test reaches.
    pub(super) transitions: usize,
    /// Some runs of the projections need values, and some may have none.
    pub(super) has_conditions: bool,
}

impl Gaps {
    pub(super) fn pairs_are_unknown(&self) -> bool {
        self.too_many_runs || self.too_many_pairs
    }

    pub(super) fn untried_transitions(projections: &Projections, selection: &Selection) -> usize {
        let source = |case| match case {
            Case::Transition(state, event) => Some((projections.alphabet.subject(event), state)),
            _ => None,
        };
        let states: FxHashSet<(usize, State)> = selection.cases().filter_map(source).collect();
        let moves = |(role, state): (usize, State)| {
            projections.of(role).moves(state).iter().map(move |&event| Case::Transition(state, event))
        };
        states.into_iter().flat_map(moves).filter(|&case| !selection.meets(case)).count()
    }

    pub(super) fn report(&self, projections: &Projections, selection: &Selection) -> Vec<GoalReport> {
        let term = &projections.term;
        let mut met: BTreeMap<Goal, usize> = BTreeMap::new();
        for case in selection.cases() {
            let is_threaded = |node| term.ancestors(node).any(|outer| term.form(outer) == crate::Form::Parallel);
            let goal = match case {
                Case::Interaction(node) => is_threaded(node).then_some(Goal::Transitions),
                case => case.goal(),
            };
            goal.into_iter().for_each(|goal| *met.entry(goal).or_default() += 1);
        }
        let missed = self.wanted.iter().map(|&case| selection.copies.original(case));
        let missed: Interner<Case> = missed.filter(|&case| !selection.meets(case)).collect();
        let report = |goal| {
            let is_own = |case: &Case| match case {
                Case::Interaction(_) => goal == Goal::Transitions,
                _ => case.goal() == Some(goal),
            };
            let own: Vec<Case> = missed.iter().copied().filter(is_own).collect();
            GoalReport {
                goal,
                met: met.get(&goal).copied().unwrap_or(0),
                left_out: self.left_out(projections, goal, &own),
            }
        };
        GOALS.into_iter().map(report).collect()
    }

    fn left_out(&self, projections: &Projections, goal: Goal, missed: &[Case]) -> Option<String> {
        match goal {
            Goal::Pairs if self.too_many_runs => Some("any others, as the orders are too many to list".into()),
            Goal::Pairs if self.too_many_pairs => {
                Some("most pairs of messages that lie far apart, as they are too many".into())
            }
            Goal::Transitions if self.transitions > 0 => Some(format!(
                "up to {} that hang on earlier choices, as the runs are too many to list",
                self.transitions
            )),
            _ => {
                let example = describe(projections, *missed.first()?);
                let why = match missed.iter().all(|case| self.beyond_unfold.contains(case)) {
                    true => "for more rounds than `unfold` allows",
                    false if self.has_conditions => {
                        "for which no values were found, or the suite has no room at this `effort`"
                    }
                    false => "for which the suite has no room at this `effort`, or no sure way",
                };
                Some(format!("{} {why}, such as {example}", missed.len()))
            }
        }
    }
}

fn describe(projections: &Projections, case: Case) -> String {
    let message = |label| format!("`{}`", projections.alphabet.interaction(label));
    let at = |node| projections.term.interactions(node).next().map(|(_, it)| format!("`{it}`")).unwrap_or_default();
    match case {
        Case::Value(_) => "a value".into(),
        Case::End(role, _) => format!("an end of `{}`", projections.alphabet.participant(role)),
        Case::Transition(_, event) | Case::Read(_, event) | Case::Switch(_, event, _) => {
            format!("`{}`", projections.alphabet.action(event))
        }
        Case::Rounds(of, rounds) => format!("{} rounds of the loop with {}", rounds.0, at(of)),
        Case::Next(first, second) => format!("{} directly after {}", message(second), message(first)),
        Case::Later(first, second) => format!("{} after {}", message(second), message(first)),
        Case::Patience(label) | Case::Race(label) => message(label),
        Case::Persistence { input: node, .. }
        | Case::Streak { input: node, .. }
        | Case::Interaction(node)
        | Case::Bypass(node)
        | Case::Withheld(node)
        | Case::Awaited(node) => at(node),
    }
}
