//! Shows what each kind of round leaves behind, by a further round that looks at the component's memory.
//!
//! Take `var left = 20; repeat { C -> S: book(n: int); if n > left { … }; sel P { …; left = left - n; + P -> S: declined } }`.
//! A program that also counts a declined booking passes every test of one round. So the round that ends in `declined` gets
//! a *sequel* at each side of the boundary of `n > left`. A round's *kind* is its last message.

use std::collections::{BTreeMap, BTreeSet};

use super::Search;
use super::cases::{Case, ConditionId, Want};
use super::execution::Text;
use super::repeating::{fixed_choices, repeated};
use super::run::{Choices, Event, Round, Run};
use crate::budget::Exhausted;
use crate::term::NodeId;

/// After so many, no further kind of round gets any, and the report says so. They would be the larger part of the suite.
const MOST_SEQUELS: usize = 40;

/// From how many rounds a sequel is copied, until one comes to the condition. Each try carries out the whole text.
const MOST_ROUNDS_COPIED_FOR_A_SEQUEL: usize = 6;

impl<'a> Search<'a> {
    pub(super) fn add_sequels(&mut self) -> Result<(), Exhausted> {
        let text = self.text;
        if !text.conditions.has_own_decisions() {
            return Ok(());
        }
        let runs: Vec<Run<'a>> = self.runs.iter().map(|(run, _)| run.clone()).collect();
        let (mut kinds, mut count) = (BTreeSet::new(), 0);
        for run in &runs {
            let is_last = |round: &&Round| {
                run.rounds.iter().rfind(|it| it.of.0 == round.of.0).is_some_and(|it| it.events == round.events)
            };
            for round in run.rounds.iter().filter(is_last) {
                if run.lengths[&round.of] >= text.most_repeats || !kinds.insert((round.of.0, round.last_message)) {
                    continue;
                } else if count >= MOST_SEQUELS {
                    self.left_out
                        .push(format!("a further round after some kinds of round, as {count} have been added"));
                    return Ok(());
                }
                let mut sequels = vec![text.execute(repeated(run, round, 1))?];
                for (condition, test) in text.tests_of_memory(round.of.0) {
                    sequels.extend(text.at_boundary(run, round, (condition, test), &runs)?);
                }
                for sequel in sequels {
                    let Some(mut sequel) = text.finish(sequel, &BTreeSet::new())? else { continue };
                    sequel.met.insert(Case::Sequel(count));
                    self.keep(sequel, None);
                    count += 1;
                }
            }
        }
        Ok(())
    }
}

impl<'a> Text<'a> {
    /// The component's tests within the loop `of` that read a variable which outlasts its rounds.
    fn tests_of_memory(self, of: NodeId) -> Vec<(ConditionId, usize)> {
        let (provenance, mut found) = (self.provenance, Vec::new());
        for id in 0..self.conditions.len() {
            let written = &self.conditions[id];
            let is_memory = |name: &&str| {
                let sources =
                    provenance.named_at(written.node, name).map_or(&[][..], |it| &provenance.sites[it].sources);
                sources
                    .iter()
                    .any(|&it| provenance.is_assigned(it) && !provenance.term.contains(of, provenance.sites[it].node))
            };
            if written.is_own && !written.is_limit && provenance.term.contains(of, written.node) {
                found.extend(
                    (0..written.names.len())
                        .filter(|&test| written.names[test].iter().any(is_memory))
                        .map(|test| (id, test)),
                );
            }
        }
        found
    }

    /// `run` with a round after `last` in which a test is just true, and another in which it is just false.
    fn at_boundary(
        self,
        run: &Run<'a>,
        last: &Round,
        (condition, test): (ConditionId, usize),
        others: &[Run<'a>],
    ) -> Result<Vec<Run<'a>>, Exhausted> {
        let visits_it =
            |run: &Run, round: &Round| run.visits[round.visits.clone()].iter().any(|it| it.condition == condition);
        let rounds =
            [run].into_iter().chain(others).flat_map(|donor| donor.rounds.iter().map(move |round| (donor, round)));
        let donors = rounds.filter(|(donor, round)| round.of.0 == last.of.0 && visits_it(donor, round));
        let earlier = run.visits.iter().filter(|it| it.condition == condition).count();
        let frozen = run.inputs.iter().map(|input| input.key).collect();
        for (donor, round) in donors.take(MOST_ROUNDS_COPIED_FOR_A_SEQUEL) {
            let longer = self.execute(appended(run, last, donor, round))?;
            let Some(visit) = longer.visit(condition, earlier) else { continue };
            let comparison = self.conditions[condition].logic.tests[test];
            let other_side = [1, -1].into_iter().find(|&gap| comparison.result_at(gap) != comparison.result_at(0));
            let wants = match (visit.readings[test].as_ref().and_then(|it| it.gap()), other_side) {
                (Some(_), Some(gap)) => [Want::Gap(0), Want::Gap(gap)],
                _ => [Want::Holds(true), Want::Holds(false)],
            };
            let mut found = Vec::new();
            for want in wants {
                found.extend(self.solve_visit(&longer, visit, &Case::Test(condition, test, want), &frozen)?);
            }
            return Ok(if found.is_empty() { vec![longer] } else { found });
        }
        Ok(Vec::new())
    }
}

/// The choices of `run` with a copy of the round `copied` of `donor` after its round `last`.
fn appended(run: &Run, last: &Round, donor: &Run, copied: &Round) -> Choices {
    let (mut choices, given) = (run.choices.clone(), fixed_choices(donor, copied));
    // By place: the occurrence that comes next in the longer run.
    let (mut places, mut inputs) = (BTreeMap::new(), BTreeMap::new());
    for event in &run.events[..last.events.end] {
        match *event {
            Event::Branch((node, at)) | Event::Rounds((node, at)) => drop(places.insert(node, at + 1)),
            Event::Input(input) => drop(inputs.insert(run.inputs[input].key.0, run.inputs[input].key.1 + 1)),
            Event::Visit(_) => {}
        }
    }
    for event in &donor.events[copied.events.clone()] {
        match *event {
            Event::Branch(place) | Event::Rounds(place) => {
                let next = places.entry(place.0).or_insert(0);
                choices.decisions.extend(given.decisions.get(&place).map(|&it| ((place.0, *next), it)));
                *next += 1;
            }
            Event::Input(input) => {
                let key = donor.inputs[input].key;
                let next = inputs.entry(key.0).or_insert(0);
                choices.values.extend(given.values.get(&key).map(|it| ((key.0, *next), it.clone())));
                *next += 1;
            }
            Event::Visit(_) => {}
        }
    }
    choices.decisions.insert(last.of, run.lengths[&last.of] + 1);
    choices
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::search::tests::{numbered, with_search};

    #[test]
    fn of_too_many_kinds_of_round_some_get_no_sequel_and_the_result_says_so() {
        let sequels = |kinds| {
            let text = format!("if[true]{{S>C:yes + S>C:no}}; *{{{}}}", numbered(kinds, "C>S:m#", " + "));
            with_search(&text, |mut search, _| {
                search.explore().and_then(|()| search.add_sequels()).unwrap();
                (search.met.iter().filter(|case| matches!(case, Case::Sequel(_))).count(), search.left_out)
            })
        };
        assert_eq!(sequels(MOST_SEQUELS), (MOST_SEQUELS, Vec::new()));
        let note = format!("a further round after some kinds of round, as {MOST_SEQUELS} have been added");
        assert_eq!(sequels(MOST_SEQUELS + 1), (MOST_SEQUELS, vec![note]));
    }

    #[test]
    fn only_the_first_few_rounds_are_copied_for_a_sequel() {
        // Every first round comes to `n > 5`, but a second one does only with `x` 7.
        let text =
            "var[n = 0]; *{C>S:m[x: int]; if[n == 0 or x == 7]{if[n > 5]{S>C:a + S>C:b} + S>C:c}; set[n = n + 1]}";
        let has_sequel = |place: usize| {
            with_search(text, |Search { text, .. }, run| {
                let others = [vec![run.clone(); place - 2], vec![text.with_first(&run, 7)]].concat();
                !text.at_boundary(&run, &run.rounds[0], (1, 0), &others).unwrap().is_empty()
            })
        };
        let most = MOST_ROUNDS_COPIED_FOR_A_SEQUEL;
        assert_eq!([has_sequel(most), has_sequel(most + 1)], [true, false]);
    }
}
