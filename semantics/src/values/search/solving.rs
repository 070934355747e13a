//! Changes the choices of a run so that one of its events meets a case. Each change is judged by carrying out the text.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::rc::Rc;

use serde_json::Value as Json;

use super::cases::{Case, ConditionId, SEVERAL_ITEMS, Shape, Want, general, shapes};
use super::execution::Text;
use super::repeating::repeated;
use super::run::{Chosen, Ending, Event, Input, InputKey, Link, Place, Run, Visit};
use super::steers::holds;
use crate::budget::Exhausted;
use crate::values::ast::Type;
use crate::values::datum::Datum;
use crate::values::evaluation::Scope;
use crate::values::guesses::{Part, part_at, parts, put};
use crate::values::logic::Reading;

/// How many parts of inputs are varied for one aim, the latest first. A long list would cost executions for each item.
const MOST_PARTS_VARIED: usize = 12;

/// How many numbers are tried as 1, the earliest first. Each has all parts varied again.
const MOST_NUMBERS_MADE_ONE: usize = 3;

/// How many values of one number are tried on the way to a boundary. Halving finds one within a range of a million.
const MOST_ESTIMATES_OF_A_NUMBER: usize = 24;

/// A step that leaves the gap as it was is made so many times as long: a division that rounds down is flat for a while.
const GROWTH_OF_A_FLAT_STEP: f64 = 200.0;

/// A gap that stays as it was after so long a step is taken not to depend on the number.
const LONGEST_FLAT_STEP: f64 = 1e4;

/// A list is resized on a guess only for a gap up to this. Beyond it the slope is measured first, since a long list is
/// costly and one item need not move the gap by one.
const WIDEST_GAP_TO_GUESS_A_LENGTH: f64 = 32.0;

/// A number that lies further from the program's is not meant to be relative to it, and is sent as it is.
const FURTHEST_NEIGHBOUR: f64 = 3.0;

/// How many versions of a run are looked at for one that ends. Each may only trade one stuck loop for another.
const MOST_VERSIONS_OF_A_RUN: usize = 16;

/// At how many visits the way out of a loop is sought. Its later rounds mostly repeat the first.
const MOST_EXITS_TRIED: usize = 16;

/// The gaps by which a comparison gets a result. Those well inside come first, so that the number is none of 0 and 1.
const GAPS_TO_TRY: [i64; 7] = [-3, 3, -2, 2, -1, 1, 0];

/// One visit, in whichever run.
type Target = (ConditionId, usize);

type Executed<'a> = Result<Run<'a>, Exhausted>;
type Solved<'a> = Result<Option<Run<'a>>, Exhausted>;

/// What one test of a visit should come to, while others stay as they are wanted.
struct Aim<'a> {
    target: Target,
    test: usize,
    want: Want,
    settled: &'a [(usize, Want)],
    frozen: &'a BTreeSet<InputKey>,
}

impl Aim<'_> {
    fn reading<'r>(&self, run: &'r Run) -> Option<&'r Reading> {
        run.visit(self.target.0, self.target.1)?.readings[self.test].as_ref()
    }

    fn is_met(&self, run: &Run) -> bool {
        let all = || self.settled.iter().copied().chain([(self.test, self.want)]);
        run.visit(self.target.0, self.target.1).is_some_and(|visit| all().all(|need| has(run, visit, need)))
    }
}

/// Whether a test comes out as wanted. A boundary counts only if it does not hang on what the program chooses.
fn has(run: &Run, visit: &Visit, (test, want): (usize, Want)) -> bool {
    let is_sure = |reading| matches!(want, Want::Holds(_)) || run.is_sure(visit, test, reading);
    visit.readings[test].as_ref().is_some_and(|reading| want.is_met_by(reading) && is_sure(reading))
}

impl<'a> Text<'a> {
    pub(super) fn solve(self, run: &Run<'a>, event: Event, case: &Case, frozen: &BTreeSet<InputKey>) -> Solved<'a> {
        let term = &self.provenance.term;
        let decided = |changes: &mut dyn Iterator<Item = (Place, usize)>| {
            let mut choices = run.choices.clone();
            choices.decisions.extend(changes);
            self.execute(choices).map(Some)
        };
        let index = |choice, branch| term.children(choice).position(|it| it == branch).unwrap_or(0);
        let solved = match (event, case) {
            (Event::Branch(place), &Case::Branch(branch)) => {
                decided(&mut [(place, index(place.0, branch))].into_iter())?
            }
            (Event::Branch((choice, first)), &Case::Always(branch)) => {
                let rounds = term.ancestors(choice).find(|&it| matches!(term.form(it), crate::Form::Counted { .. }));
                let rounds = rounds.map_or(1, |it| term.children(it).count());
                let branches = (first..first + rounds).map(|at| ((choice, at), index(choice, branch)));
                let is_its_loop =
                    |event: &Event| matches!(*event, Event::Rounds((outer, _)) if term.contains(outer, choice));
                let later =
                    run.events.iter().skip_while(|it| !matches!(**it, Event::Branch(at) if at == (choice, first)));
                let length = later.copied().find(is_its_loop).and_then(|event| match event {
                    Event::Rounds(place) if matches!(term.form(place.0), crate::Form::Counted { .. }) => {
                        Some((place, rounds))
                    }
                    _ => None,
                });
                decided(&mut branches.chain(length))?
            }
            (Event::Rounds(place), &Case::Rounds(_, rounds)) => decided(&mut [(place, rounds)].into_iter())?,
            (Event::Rounds(place), Case::Again(..)) => decided(&mut [(place, run.lengths[&place] + 1)].into_iter())?,
            (Event::Rounds(place), Case::Twice(..)) => {
                let last = run.rounds.iter().rfind(|round| round.of == place);
                last.map(|round| self.execute(repeated(run, round, 1))).transpose()?
            }
            (Event::Input(input), Case::Shape(_, path, shape)) => {
                self.reshape(run, &run.inputs[input], path, *shape)?
            }
            (Event::Visit(visit), _) => match self.solve_visit(run, &run.visits[visit], case, frozen)? {
                None => self.by_repeating(run, visit, case)?,
                solved => solved,
            },
            _ => None,
        };
        Ok(solved.filter(|run| run.met.contains(case)))
    }

    fn reshape(self, run: &Run<'a>, input: &Input, path: &[String], shape: Shape) -> Solved<'a> {
        let is_it = |part: &Part| general(&part.path) == path && shapes(part).0.contains(&shape);
        let Some(part) = parts(&input.value, input.of).into_iter().find(is_it) else { return Ok(None) };
        let seed = self.seed(input.key, input.name);
        let value = match (shape, &part.of) {
            (Shape::Bool(value), _) => Json::Bool(value),
            (Shape::Length(length), _) => part.resized(length, seed),
            (Shape::Side(side), Type::Union(sides)) => {
                Scope::EMPTY.make_type(&sides[side], seed).ok().flatten().unwrap_or_default()
            }
            (Shape::Side(_), _) => return Ok(None),
        };
        self.with(run, input, &part, value, &[]).map(Some)
    }

    pub(super) fn solve_visit(
        self,
        run: &Run<'a>,
        visit: &Visit,
        case: &Case,
        frozen: &BTreeSet<InputKey>,
    ) -> Solved<'a> {
        let (logic, target) = (&self.conditions[visit.condition].logic, (visit.condition, visit.occurrence));
        let results = |needs: Vec<(usize, bool)>| needs.into_iter().map(|(test, holds)| (test, Want::Holds(holds)));
        match *case {
            Case::Outcome(_, holds) => {
                self.meet(run.clone(), target, results(logic.to_be(holds, &visit.readings)).collect(), frozen)
            }
            Case::Test(_, test, want) => {
                let run = if matches!(want, Want::Position { .. }) {
                    self.with_long_lists(run, visit, frozen)?
                } else {
                    run.clone()
                };
                let needs = results(logic.to_decide_alone(test, &visit.readings)).chain([(test, want)]);
                self.meet(run, target, needs.collect(), frozen)
            }
            Case::Sought { is_first, .. } => {
                let run = self.with_long_lists(run, visit, frozen)?;
                let items =
                    run.visit(target.0, target.1).and_then(|visit| Some(visit.item.as_ref()?.items)).unwrap_or(1);
                let target = (target.0, target.1 + if is_first { 0 } else { items - 1 });
                let Some(needs) = run.visit(target.0, target.1).map(|visit| logic.to_be(true, &visit.readings)) else {
                    return Ok(None);
                };
                self.meet(run, target, results(needs).collect(), frozen)
            }
            _ => Ok(None),
        }
    }

    /// `run` with several items in the outermost list of each input that the visit depends on.
    fn with_long_lists(self, run: &Run<'a>, visit: &Visit, frozen: &BTreeSet<InputKey>) -> Executed<'a> {
        let mut longer = run.clone();
        let inputs: BTreeSet<usize> = visit.inputs.iter().flat_map(|inputs| inputs.iter().copied()).collect();
        for input in inputs.into_iter().map(|input| &run.inputs[input]).filter(|input| !frozen.contains(&input.key)) {
            let is_short = |part: &Part| {
                matches!(part.of, Type::List(_)) && part.value.as_array().is_some_and(|it| it.len() < SEVERAL_ITEMS)
            };
            if let Some(list) = parts(&input.value, input.of).into_iter().find(is_short) {
                longer = self.with_length(&longer, input, &list, SEVERAL_ITEMS)?;
            }
        }
        Ok(longer)
    }

    pub(super) fn with_length(self, run: &Run<'a>, input: &Input, list: &Part, length: usize) -> Executed<'a> {
        self.with(run, input, list, list.resized(length, self.seed(input.key, input.name)), &[])
    }

    /// A run in which `visit` comes out the other way, and every expression has a value.
    pub(super) fn flipped(self, run: &Run<'a>, visit: &Visit) -> Solved<'a> {
        let other = self.solve_visit(run, visit, &Case::Outcome(visit.condition, !visit.holds), &BTreeSet::new())?;
        Ok(other.filter(|it| it.ending != Ending::Undefined))
    }

    /// Meets the `needs` one after another.
    fn meet(
        self,
        mut run: Run<'a>,
        target: Target,
        mut needs: Vec<(usize, Want)>,
        frozen: &BTreeSet<InputKey>,
    ) -> Solved<'a> {
        // What is to be hit exactly leaves the least room, so it goes first.
        needs.sort_by_key(|(_, want)| matches!(want, Want::Holds(_)));
        for (at, &(test, want)) in needs.iter().enumerate() {
            let aim = Aim { target, test, want, settled: &needs[..at], frozen };
            if !aim.is_met(&run) {
                let Some(better) = self.nudge(&run, &aim, true)? else { return Ok(None) };
                run = better;
            }
        }
        Ok(Some(run))
    }

    /// Changes one part of one input. With `may_prepare`, it may first make another number 1, which lets a product have
    /// any value.
    fn nudge(self, run: &Run<'a>, aim: &Aim, may_prepare: bool) -> Solved<'a> {
        let Some(visit) = run.visit(aim.target.0, aim.target.1) else { return Ok(None) };
        let test = self.conditions[visit.condition].logic.tests[aim.test];
        let gaps: Vec<i64> = match aim.want {
            Want::Gap(gap) => vec![gap],
            Want::Holds(holds) => GAPS_TO_TRY.into_iter().filter(|&gap| test.result_at(gap) == Some(holds)).collect(),
            Want::Position { .. } => Vec::new(),
        };
        let inputs = if visit.inputs[aim.test].is_empty() { &visit.counted } else { &visit.inputs[aim.test] };
        let mut inputs: Vec<&Input> = inputs.iter().rev().map(|&input| &run.inputs[input]).collect();
        let programs: Vec<&Input> = inputs.iter().copied().filter(|input| !input.is_partners).collect();
        inputs.retain(|input| !aim.frozen.contains(&input.key));
        inputs.sort_by_key(|input| !input.is_partners);
        let all_parts = inputs
            .iter()
            .flat_map(|&input| parts(&input.value, input.of).into_iter().rev().map(move |part| (input, part)));
        let all_parts: Vec<_> = all_parts.take(MOST_PARTS_VARIED).collect();
        for (input, part) in &all_parts {
            let seed = self.seed(input.key, input.name);
            let same = if programs.is_empty() { None } else { Some(part.value.clone()) };
            let gap = aim.reading(run).and_then(Reading::gap);
            let is_far = part.value.is_array() && gap.is_some_and(|it| it.abs() > WIDEST_GAP_TO_GUESS_A_LENGTH);
            for guess in
                part.guesses(test, aim.reading(run), if is_far { &[] } else { &gaps }, seed).into_iter().chain(same)
            {
                let trial = self.with(run, input, part, guess, &programs)?;
                if aim.is_met(&trial) {
                    return Ok(Some(trial));
                }
            }
            if let Some(found) = gaps.first().map_or(Ok(None), |&gap| self.approach(run, aim, (input, part), gap))? {
                return Ok(Some(found));
            }
        }
        let numbers: Vec<_> = all_parts.iter().filter(|(_, part)| part.value.is_number()).collect();
        if may_prepare && numbers.len() > 1 && !gaps.is_empty() {
            for (input, part) in numbers.into_iter().rev().take(MOST_NUMBERS_MADE_ONE) {
                if let Some(found) = self.nudge(&self.with(run, input, part, 1.into(), &[])?, aim, false)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// Closes in on `gap` along one number, or the length of a list: by the line through the last two trials, and by
    /// halving once two lie on either side.
    fn approach(self, run: &Run<'a>, aim: &Aim, (input, part): (&Input, &Part), gap: i64) -> Solved<'a> {
        let miss = |run: &Run| Some(aim.reading(run)?.gap()? - gap as f64);
        let (Some(first), true) = (miss(run), part.value.is_number() || part.value.is_array()) else { return Ok(None) };
        let is_whole = !matches!(Datum::read(&part.value, &part.of), Some(Datum::Number(_)));
        // Each trial is how far the number was moved, and by how much the gap was missed.
        let (mut trials, mut step) = (vec![(0.0_f64, first)], 1.0_f64);
        for round in 0..MOST_ESTIMATES_OF_A_NUMBER {
            let Some(value) = part.moved(&Datum::Number(step), self.seed(input.key, input.name)) else { break };
            let trial = self.with(run, input, part, value, &[])?;
            if aim.is_met(&trial) {
                return Ok(Some(trial));
            }
            let Some(missed) = miss(&trial) else {
                // The run no longer comes here. One step the other way is worth a try.
                if round > 0 {
                    break;
                }
                step = -1.0;
                continue;
            };
            let nearest = |side: f64| {
                trials
                    .iter()
                    .copied()
                    .filter(|it| it.1 * side > 0.0)
                    .min_by(|a, b| (a.0 - step).abs().total_cmp(&(b.0 - step).abs()))
            };
            let (before, opposite) = (trials[trials.len() - 1], nearest(-missed));
            let along = |(x, y): (f64, f64)| step - missed * (step - x) / (missed - y);
            let next = match opposite {
                Some(other) if round % 2 == 0 => along(other),
                Some(other) => (step + other.0) / 2.0,
                None if missed != before.1 => along(before),
                None if step.abs() < LONGEST_FLAT_STEP && part.value.is_number() => step * GROWTH_OF_A_FLAT_STEP,
                None => break,
            };
            trials.push((step, missed));
            step = if is_whole { next.round() } else { next };
            if !step.is_finite() || trials.iter().any(|it| it.0 == step) {
                break;
            }
        }
        Ok(None)
    }

    /// The run in which a part of `input` is `value`. If that is next to a part of one of `programs`, the two are linked.
    pub(super) fn with(
        self,
        run: &Run<'a>,
        input: &Input,
        part: &Part,
        value: Json,
        programs: &[&Input],
    ) -> Executed<'a> {
        let link = |own: &&Input| {
            parts(&own.value, own.of).into_iter().find_map(|other| {
                let distance = value.as_f64().zip(other.value.as_f64()).map(|(a, b)| a - b);
                let holds_it = value.as_str().zip(other.value.as_str()).is_some_and(|(text, part)| holds(text, part));
                let offset =
                    distance
                        .filter(|it| it.abs() <= FURTHEST_NEIGHBOUR && it.fract() == 0.0)
                        .or((other.value == value || holds_it).then_some(0.0))?;
                Some(Link { path: part.path.clone(), from: (own.key, other.path), offset: offset as i64 })
            })
        };
        let mut links = run.choices.values.get(&input.key).map(|chosen| chosen.links.clone()).unwrap_or_default();
        links.retain(|link| !link.path.starts_with(&part.path));
        if input.is_partners {
            links.extend(programs.iter().find_map(link));
        }
        let before = &run.input(input.key).unwrap_or(input).value;
        let mut whole = Json::clone(before);
        match (part.path.split_last(), value.is_null() && !part.of.admits(&value)) {
            (Some((name, outer)), true) => {
                let mut object = part_at(&whole, outer).cloned().unwrap_or_default();
                object.as_object_mut().map(|members| members.shift_remove(name));
                put(&mut whole, outer, object);
            }
            _ => put(&mut whole, &part.path, value),
        }
        let mut choices = run.choices.clone();
        // What was linked to a part that has changed no longer lies at its offset from that.
        let is_stale =
            |Link { from: (key, path), .. }: &Link| *key == input.key && part_at(before, path) != part_at(&whole, path);
        for chosen in choices.values.values_mut().filter(|chosen| chosen.links.iter().any(is_stale)) {
            Rc::make_mut(chosen).links.retain(|link| !is_stale(link));
        }
        choices.values.insert(input.key, Rc::new(Chosen { value: whole, links, is_optional: false }));
        self.execute(choices)
    }

    /// `run` with an input changed so that it gets past the expression that has no value, as a divisor that is zero.
    fn defined(self, run: &Run<'a>, kept: &BTreeSet<Case>) -> Solved<'a> {
        let inputs = run.inputs.iter().rev().filter(|input| input.is_used);
        let all_parts =
            inputs.flat_map(|input| parts(&input.value, input.of).into_iter().map(move |part| (input, part)));
        for (input, part) in all_parts.take(MOST_PARTS_VARIED) {
            let seed = self.seed(input.key, input.name);
            for guess in part.other_kinds(seed).into_iter().chain(part.moved(&Datum::Int(1.into()), seed)) {
                let trial = self.with(run, input, &part, guess, &[])?;
                let is_further = trial.ending != Ending::Undefined || trial.steps.len() > run.steps.len();
                if is_further && trial.meets_all(kept) {
                    return Ok(Some(trial));
                }
            }
        }
        Ok(None)
    }

    /// `run`, or a like one that ends and still meets `kept`. A loop that a condition ends may need a value for that.
    pub(super) fn finish(self, mut run: Run<'a>, kept: &BTreeSet<Case>) -> Solved<'a> {
        for _ in 0..MOST_VERSIONS_OF_A_RUN {
            let first = match run.ending {
                Ending::Finished | Ending::Endless => return Ok(Some(run)),
                Ending::Strayed(_) => return Ok(None),
                Ending::Undefined => {
                    let Some(defined) = self.defined(&run, kept)? else { break };
                    run = defined;
                    continue;
                }
                Ending::Stuck(first) => first,
            };
            let mut freed = None;
            let deciding = run.visits[first..].iter().filter(|it| self.conditions[it.condition].decides);
            for visit in deciding.take(MOST_EXITS_TRIED) {
                freed = self.flipped(&run, visit)?.filter(|it| it.ending != run.ending && it.meets_all(kept));
                if freed.is_some() {
                    break;
                }
            }
            let Some(freed) = freed else { break };
            run = freed;
        }
        Ok(None)
    }
}
