//! What the `cover` strategy aims for, and how far a suite gets.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A kind of thing that a `cover` suite tries. `docs/guides/suites.md` has an example of each.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    /// Each transition of the component, and under a parallel composition each interaction.
    Transitions,
    /// Several numbers of rounds of each loop that the partners control.
    Rounds,
    /// Each two messages that the component can be given in that order: at any distance, and next to each other.
    Pairs,
    /// Each message held back while all else that may come first is given.
    Withholding,
    /// Each place where a partner can wait for the component instead of sending.
    Patience,
    /// Each answer that lets the component go on with a loop, given many times over.
    Persistence,
    /// Each condition both ways and at its boundaries, the bounds of each `where`, and each shape of a type.
    Values,
    /// Each single fault that the other goals miss. It is reported only where some were not tried.
    Probes,
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Goal::Transitions => "transitions",
            Goal::Rounds => "rounds",
            Goal::Pairs => "pairs",
            Goal::Withholding => "withholding",
            Goal::Patience => "patience",
            Goal::Persistence => "persistence",
            Goal::Values => "values",
            Goal::Probes => "probes",
        })
    }
}

/// How far a suite meets one goal.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GoalReport {
    pub goal: Goal,
    /// How many cases of it the tests try.
    pub met: usize,
    /// Which cases they do not try, and why. `None` if the goal is met in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<String>,
}

impl GoalReport {
    /// One line for the goals that are met, and one for each that is met in part. Goals without cases are not named.
    pub fn summary(goals: &[GoalReport]) -> Vec<String> {
        let met = goals.iter().filter(|report| report.left_out.is_none() && report.met > 0);
        let met: Vec<String> = met.map(|report| format!("{} ({})", report.goal, report.met)).collect();
        let in_part = goals.iter().filter_map(|GoalReport { goal, met, left_out }| {
            Some(format!("goal met in part: {goal} ({met}); left out: {}", left_out.as_ref()?))
        });
        (!met.is_empty()).then(|| format!("goals met: {}", met.join(", "))).into_iter().chain(in_part).collect()
    }
}
