//! Changes the inputs of a run until it keeps to its [guide](super::guide).

use super::execution::Text;
use super::run::{Choices, Dependencies, Ending, Run, Stray};
use crate::budget::Exhausted;
use crate::values::ast::Type;
use crate::values::guesses::parts;

/// How many changes in a row may bring the run no message further. Two conditions may undo each other for ever.
const MOST_CHANGES_WITHOUT_A_MESSAGE: usize = 8;

/// How many of the visits since the last message are tried the other way, the latest first. Earlier ones seldom matter.
const MOST_VISITS_FLIPPED: usize = 4;

impl<'a> Text<'a> {
    /// The run that gets furthest along the guide of this text.
    pub(super) fn follow(self) -> Result<Run<'a>, Exhausted> {
        let (mut run, mut stalls) = (self.execute(Choices::default())?, 0);
        while let (Ending::Strayed(stray), true) = (&run.ending, stalls < MOST_CHANGES_WITHOUT_A_MESSAGE) {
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
        for (age, visit) in unshown.take(MOST_VISITS_FLIPPED).enumerate() {
            match self.flipped(run, visit)? {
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
                let trial = self.with_length(run, input, &list, length)?;
                let is_same = trial.messages == run.messages && trial.ending == run.ending;
                if trial.messages >= run.messages && trial.ending != Ending::Undefined && !is_same {
                    return Ok(Some(trial));
                }
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::search::Followed;
    use crate::values::search::tests::{numbered, with_finder};

    /// Whether values are found for the run that has just the first two messages of the text.
    fn is_followed(text: &str) -> bool {
        with_finder(text, |finder, meter| {
            let term = &finder.provenance.term;
            let messages = Vec::from_iter(term.interactions(term.root()).take(2).map(|(node, _)| node));
            match finder.follow(&messages, false, meter).unwrap() {
                Followed::Exactly(_) => true,
                Followed::InPart(_) => false,
                Followed::Not => panic!("no run begins alike"),
            }
        })
    }

    #[test]
    fn a_message_behind_too_many_conditions_is_not_reached() {
        let is_followed = |depth| {
            let (fields, conditions) = (numbered(depth, "x#: int", ", "), numbered(depth, "if[x# == 7]{", ""));
            is_followed(&format!("C>S:m[{fields}]; {conditions}S>C:yes{}", " + S>C:no}".repeat(depth)))
        };
        let most = MOST_CHANGES_WITHOUT_A_MESSAGE;
        assert_eq!([is_followed(most), is_followed(most + 1)], [true, false]);
    }

    #[test]
    fn a_condition_that_lies_too_far_back_is_not_turned() {
        let is_followed = |visits: usize| {
            let (first, others) = ("if[x == 7]{set[on = true] + o}", "if[false]{o + o}; ".repeat(visits - 2));
            is_followed(&format!("var[on = false]; C>S:m[x: int]; {first}; {others}if[on]{{S>C:yes + S>C:no}}"))
        };
        assert_eq!([is_followed(MOST_VISITS_FLIPPED), is_followed(MOST_VISITS_FLIPPED + 1)], [true, false]);
    }
}
