//! Changes the inputs of a run until it keeps to its [guide](super::guide).

use std::collections::BTreeSet;

use super::cases::Case;
use super::execution::Text;
use super::run::{Choices, Dependencies, Ending, Run, Stray};
use crate::budget::Exhausted;
use crate::values::ast::Type;
use crate::values::guesses::parts;

/// How many changes in a row may bring the run no message further.
const MOST_STALLS: usize = 8;

/// How many of the visits since the last message are tried the other way.
const MOST_FLIPS: usize = 4;

impl<'a> Text<'a> {
    /// The run that gets furthest along the guide of this text.
    pub(super) fn follow(self) -> Result<Run<'a>, Exhausted> {
        let (mut run, mut stalls) = (self.execute(Choices::default())?, 0);
        while let (Ending::Strayed(stray), true) = (&run.ending, stalls < MOST_STALLS) {
            let Some(changed) = self.mend(&run, stray)? else { break };
            stalls = if changed.messages > run.messages { 0 } else { stalls + 1 };
            run = changed;
        }
        Ok(run)
    }

    /// A run that gets further than one that has strayed, or else one that strays at a later place.
    fn mend(self, run: &Run<'a>, stray: &Stray) -> Result<Option<Run<'a>>, Exhausted> {
        let is_further = |other: &Run| other.messages > run.messages || !matches!(other.ending, Ending::Strayed(_));
        let mut fallback = None;
        let unshown = run.visits[run.shown_visits..].iter().rev().filter(|it| self.conditions[it.condition].decides);
        for (age, visit) in unshown.take(MOST_FLIPS).enumerate() {
            let flipped =
                self.solve_visit(run, visit, &Case::Outcome(visit.condition, !visit.holds), &BTreeSet::new())?;
            match flipped.filter(|it| it.ending != Ending::Undefined) {
                Some(other) if is_further(&other) => return Ok(Some(other)),
                other if age == 0 && *stray == Stray::Condition => fallback = other,
                _ => {}
            }
        }
        match stray {
            Stray::Items(inputs, more) => self.with_more_items(run, inputs, *more),
            Stray::Condition | Stray::Message => Ok(fallback),
        }
    }

    fn with_more_items(self, run: &Run<'a>, inputs: &Dependencies, more: isize) -> Result<Option<Run<'a>>, Exhausted> {
        for input in inputs.iter().rev().map(|&input| &run.inputs[input]) {
            for list in parts(&input.value, input.of).into_iter().filter(|part| matches!(part.of, Type::List(_))) {
                let Some(length) = list.value.as_array().and_then(|it| it.len().checked_add_signed(more)) else {
                    continue;
                };
                let trial =
                    self.with(run, input, &list, list.resized(length, self.seed(input.key, input.name)), &[])?;
                let is_same = trial.messages == run.messages && trial.ending == run.ending;
                if trial.messages >= run.messages && trial.ending != Ending::Undefined && !is_same {
                    return Ok(Some(trial));
                }
            }
        }
        Ok(None)
    }
}
