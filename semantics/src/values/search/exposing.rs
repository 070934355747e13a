//! Makes sure that a slip in an expression shows in a message, which a boundary alone does not.
//!
//! In `var off = 0; if qty > 9 { off = 5; }; if member { S -> C: bill(due = 100 - off) }`, a test with `qty` 9 tries the
//! boundary. But a program with `>=` passes it unless `member` is true as well. So each [variant](Expr::variants) of the
//! component's expressions is carried out on the runs found so far. A run *infects* a variant that has another value
//! there, and *exposes* one that then sends another message. For one that is not exposed, the search changes one more
//! thing in a run that infects it, and in the end draws runs with small values. Some variants are no fault at all.

#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::Search;
use super::cases::Case;
use super::execution::{Probe, Text};
use super::run::{Chosen, Ending, Event, Run};
use crate::budget::Exhausted;
use crate::values::ast::{Expr, ExprKind, Type};
use crate::values::guesses::{parts, put};
use crate::values::sites::{Role, SiteId};
use crate::values::variants::Slips;

/// An expression with more parts has too many variants to write out. The report says that they are left out.
const MOST_PARTS_OF_AN_EXPRESSION: usize = 100;

/// How many of the runs that infect a variant are changed for it. One that is no fault would have them all changed.
const MOST_RUNS_CHANGED_PER_VARIANT: usize = 3;

/// How many of the drawn runs are changed for one variant, for the same reason.
const MOST_DRAWS_CHANGED_PER_VARIANT: usize = 4;

/// How many changes are tried of one run. The last events come first, as those are what hides a slip.
const MOST_CHANGES_OF_A_RUN: usize = 24;

/// How many runs are drawn. Without a limit, a variant that is no fault would have them drawn for ever.
const MOST_DRAWN_RUNS: usize = 300;

/// No further run is drawn after so many messages and visits in all, so that long runs cost no more than short ones.
const MOST_DRAWN_STEPS: usize = 12_000;

/// Only a drawn run with so many rounds is changed: what a variable has gone wrong by may show only after some.
const FEWEST_ROUNDS_OF_A_CHANGED_DRAW: usize = 3;

/// The variants that no run exposes so far.
struct Survivors {
    all: Vec<(SiteId, Expr)>,
    left: FxHashMap<SiteId, Vec<(usize, Expr)>>,
    /// By variant: how many drawn runs were changed for it.
    draws_changed: Vec<usize>,
}

impl Survivors {
    fn new(text: Text, left_out: &mut Vec<String>) -> Self {
        let (provenance, mut all, mut has_large) = (text.provenance, Vec::new(), false);
        for id in provenance.sites.ids().filter(|&id| provenance.written(id) == id) {
            let readers = provenance.readers(provenance.sites[id].node);
            let is_own = readers.is_empty() || readers.iter().any(|reader| text.cut.contains(reader));
            let (Some(expr), true) = (provenance.expression(id), is_own) else { continue };
            if expr.parts().len() > MOST_PARTS_OF_AN_EXPRESSION {
                has_large = true;
            } else {
                all.extend(expr.variants(Slips::All).into_iter().map(|variant| (id, variant)));
            }
            if provenance.sites[id].role == Role::Assignment {
                // The assignment is forgotten.
                all.push((id, ExprKind::Name(provenance.sites[id].name().to_owned()).into()));
            }
        }
        if has_large {
            left_out.push(format!("slips in expressions of more than {MOST_PARTS_OF_AN_EXPRESSION} parts"));
        }
        let mut left = FxHashMap::<SiteId, Vec<_>>::default();
        for (number, (id, variant)) in all.iter().enumerate() {
            left.entry(*id).or_default().push((number, variant.clone()));
        }
        Survivors { draws_changed: vec![0; all.len()], all, left }
    }

    fn contains(&self, number: usize) -> bool {
        self.left[&self.all[number].0].iter().any(|(other, _)| *other == number)
    }

    fn are_gone(&self) -> bool {
        self.left.values().all(Vec::is_empty)
    }

    /// Adds to `run` the cases of those that it exposes, which are then gone. Gives those that it only infects.
    fn face(&mut self, text: Text, run: &mut Run) -> Result<Vec<usize>, Exhausted> {
        let infected = RefCell::default();
        let survey = Probe::Survey { variants: &self.left, infected: &infected };
        let expected = Text { probe: Some(survey), ..text }.execute(run.choices.clone())?.outputs;
        let mut hidden = Vec::new();
        for number in infected.take() {
            let (of, variant) = &self.all[number];
            let probe = Some(Probe::Variant { of: *of, variant, expected: &expected });
            let changed = Text { probe, ..text }.execute(run.choices.clone())?;
            if changed.ending == run.ending && changed.outputs.len() == expected.len() {
                hidden.push(number);
            } else {
                run.met.insert(Case::Exposes(number));
                self.left.entry(*of).or_default().retain(|(other, _)| *other != number);
            }
        }
        Ok(hidden)
    }
}

impl<'a> Search<'a> {
    pub(super) fn expose(&mut self) -> Result<(), Exhausted> {
        let (text, mut survivors) = (self.text, Survivors::new(self.text, &mut self.left_out));
        let mut starts = vec![Vec::new(); survivors.all.len()];
        for (index, (run, _)) in self.runs.iter_mut().enumerate() {
            if !survivors.are_gone() {
                survivors.face(text, run)?.into_iter().for_each(|number| starts[number].push(index));
                self.met.extend(run.met.iter().filter(|case| matches!(case, Case::Exposes(_))).cloned());
            }
        }
        let mut changed = BTreeSet::new();
        for (number, starts) in starts.into_iter().enumerate() {
            for start in starts.into_iter().take(MOST_RUNS_CHANGED_PER_VARIANT) {
                if survivors.contains(number) && changed.insert(start) {
                    let (run, label) = self.runs[start].clone();
                    self.change(&run, label, number, &mut survivors)?;
                }
            }
        }
        self.draw(&mut survivors)
    }

    /// Keeps `run` if it exposes a survivor. Gives those that it only infects.
    fn try_on(
        &mut self,
        mut run: Run<'a>,
        label: Option<String>,
        survivors: &mut Survivors,
    ) -> Result<Vec<usize>, Exhausted> {
        let hidden = survivors.face(self.text, &mut run)?;
        if run.met.iter().any(|case| matches!(case, Case::Exposes(_))) {
            self.keep(run, label);
        }
        Ok(hidden)
    }

    /// Tries the other ways of `run`, from its end backwards, until the variant `number` is exposed.
    fn change(
        &mut self,
        run: &Run<'a>,
        label: Option<String>,
        number: usize,
        survivors: &mut Survivors,
    ) -> Result<(), Exhausted> {
        let text = self.text;
        let cases = run.events.iter().rev().flat_map(|&event| {
            let others = text.cases_at(run, event).into_iter().filter(|(case, _)| !run.met.contains(case));
            others.map(move |(case, _)| (event, case))
        });
        for (event, case) in cases.take(MOST_CHANGES_OF_A_RUN) {
            if let Some(other) = text.solve(run, event, &case, &BTreeSet::new())?
                && let Some(other) = text.finish(other, &BTreeSet::new())?
            {
                let label = other.difference_from(run).or(label.clone());
                self.try_on(other, label, survivors)?;
            }
            if !survivors.contains(number) {
                break;
            }
        }
        Ok(())
    }

    fn draw(&mut self, survivors: &mut Survivors) -> Result<(), Exhausted> {
        let (text, mut rng, mut steps) = (self.text, fastrand::Rng::with_seed(0), 0);
        let parts = text.provenance.sites.ids().filter_map(|id| text.provenance.expression(id)).flat_map(Expr::parts);
        let constants =
            parts.filter_map(|part| if let ExprKind::Constant(it) = &part.kind { it.as_i64() } else { None });
        let constants = Vec::from_iter(BTreeSet::from_iter(constants));
        for _ in 0..MOST_DRAWN_RUNS {
            if survivors.are_gone() || steps > MOST_DRAWN_STEPS || self.runs.is_empty() {
                break;
            }
            let mut run = self.runs[rng.usize(..self.runs.len())].0.clone();
            // The first draw opens other ways, whose inputs the second then reaches.
            for _ in 0..2 {
                let other = text.shaken(&run, &constants, &mut rng)?;
                steps += other.messages + other.visits.len() + 1;
                if other.ending != Ending::Undefined {
                    run = other;
                }
            }
            let Some(run) = text.finish(run, &BTreeSet::new())? else { continue };
            let hidden = self.try_on(run.clone(), None, survivors)?;
            if let Some(number) =
                hidden.into_iter().find(|&number| survivors.draws_changed[number] < MOST_DRAWS_CHANGED_PER_VARIANT)
                && run.rounds.len() >= FEWEST_ROUNDS_OF_A_CHANGED_DRAW
            {
                survivors.draws_changed[number] += 1;
                self.change(&run, None, number, survivors)?;
            }
        }
        Ok(())
    }
}

impl<'a> Text<'a> {
    /// `run` with small values or `constants` for about half of the partners' inputs, and some other decisions.
    fn shaken(self, run: &Run<'a>, constants: &[i64], rng: &mut fastrand::Rng) -> Result<Run<'a>, Exhausted> {
        let mut choices = run.choices.clone();
        for &event in &run.events {
            match event {
                Event::Branch(place) if rng.u8(..4) == 0 => drop(choices.decisions.insert(place, rng.usize(..1 << 16))),
                Event::Rounds(place) if rng.u8(..4) == 0 => {
                    choices.decisions.insert(place, rng.usize(1..=3).min(self.most_repeats));
                }
                Event::Input(input) => {
                    let input = &run.inputs[input];
                    let is_chosen = choices.values.contains_key(&input.key);
                    if !input.is_partners
                        || !run.links(input).is_empty()
                        || input.value.is_string()
                        || (is_chosen && rng.bool())
                    {
                        continue;
                    }
                    let mut value = Json::clone(&input.value);
                    if let Some(list) = parts(&value, input.of).into_iter().find(|it| matches!(it.of, Type::List(_))) {
                        put(&mut value, &list.path, list.resized(rng.usize(..=3), self.seed(input.key, input.name)));
                    }
                    for part in parts(&value, input.of) {
                        let number = if rng.u8(..3) == 0 { rng.choice(constants).copied() } else { None };
                        let number = number.map(|it| it.saturating_add([0, 0, -1, 1][rng.usize(..4)]));
                        match part.of {
                            Type::Bool => put(&mut value, &part.path, rng.bool().into()),
                            Type::Int | Type::Number => {
                                put(&mut value, &part.path, number.unwrap_or(rng.i64(-2..=12)).into())
                            }
                            _ => {}
                        }
                    }
                    choices.values.insert(input.key, Rc::new(Chosen { value, links: Vec::new(), is_optional: true }));
                }
                Event::Branch(_) | Event::Rounds(_) | Event::Visit(_) => {}
            }
        }
        self.execute(choices)
    }
}
