//! Carries out the text from start to end, as one who sees every participant's values. Threads run one after another.

mod sites;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::cases::{Case, Conditions};
use super::guide::{Guide, Rank};
use super::run::{Choices, Dependencies, Ending, Event, InputKey, Item, Output, Place, Round, Run, Step, Stray};
use crate::action::Participant;
use crate::budget::{Exhausted, Meter};
use crate::term::{Form, Jump, NodeId, Point, Term};
use crate::values::ast::Expr;
use crate::values::datum::Datum;
use crate::values::evaluation::NoValue;
use crate::values::provenance::Provenance;
use crate::values::seed::{Seed, Turn};
use crate::values::sites::SiteId;
pub(super) use sites::Inputs;

/// The steps of budget for one message or statement, which is more work than a step of a walk over states.
const STEPS_PER_MESSAGE_OR_STATEMENT: usize = 20;

/// A `loop` that has had so many rounds with messages will hardly end with these choices. The run is then stuck.
const MOST_ROUNDS_WITH_MESSAGES: usize = 128;

/// A `loop` without messages is stuck only after so many rounds, since they make no test longer.
const MOST_SILENT_ROUNDS: usize = 10_000;

/// How many rounds of a loop without an exit a run has, unless it is chosen. The second shows that it goes round.
const ROUNDS_OF_AN_ENDLESS_LOOP: usize = 2;

/// The choreography, as the search for one component's tests needs it.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) provenance: &'a Provenance,
    pub(super) conditions: &'a Conditions<'a>,
    pub(super) inputs: &'a Inputs,
    pub(super) cut: &'a [Participant],
    /// The most rounds that a loop is given, so that a count reaches its boundary.
    pub(super) most_repeats: usize,
    /// The most rounds that the goal `rounds` asks for.
    pub(super) usual_rounds: usize,
    pub(super) probe: Option<Probe<'a>>,
    pub(super) guide: Option<&'a Guide<'a>>,
    pub(super) meter: &'a Meter<'a>,
}

/// What an execution does besides, to [expose](super::exposing) slips.
#[derive(Clone, Copy)]
pub(super) enum Probe<'a> {
    /// It notes its outputs, and which of these variants it infects. They go by written site, each with its number.
    Survey { variants: &'a FxHashMap<SiteId, Vec<(usize, Expr)>>, infected: &'a RefCell<BTreeSet<usize>> },
    /// It has `variant` at the written site `of`, and strays at the first output that is not as `expected`.
    Variant { of: SiteId, variant: &'a Expr, expected: &'a [Output] },
}

/// The value of a site.
#[derive(Clone)]
struct Held {
    /// When it got it. Of the sources of a name, the latest counts.
    time: usize,
    value: Datum,
    inputs: Dependencies,
    /// It is the whole of this input.
    input: Option<usize>,
}

/// Why the run does not go on with the next step.
enum Exit {
    Jump(Jump),
    End(Ending),
    Exhausted,
}

impl From<NoValue> for Exit {
    fn from(_: NoValue) -> Self {
        Exit::End(Ending::Undefined)
    }
}

struct Execution<'a> {
    text: Text<'a>,
    term: &'a Term,
    run: Run<'a>,
    /// By site.
    held: Vec<Option<Held>>,
    time: usize,
    /// By written node.
    passes: Vec<usize>,
    /// By condition.
    visits: Vec<usize>,
    /// The `for` loops under way, the innermost last.
    items: Vec<Item>,
    /// The inputs of the list of the latest `for`.
    counted: Dependencies,
    /// How many rounds the innermost `loop` has had. Its choices take turns, so that the way out comes up.
    turn: usize,
    /// The branches taken in the loops under way.
    taken: Vec<NodeId>,
}

impl<'a> Text<'a> {
    pub(super) fn execute(self, mut choices: Choices) -> Result<Run<'a>, Exhausted> {
        let (term, sites) = (&*self.provenance.term, self.provenance.sites.all.len());
        self.meter.spend(STEPS_PER_MESSAGE_OR_STATEMENT + (sites + term.nodes().len()) / 16 + choices.values.len())?;
        if self.guide.is_some() {
            choices.decisions.clear();
        }
        let mut execution = Execution {
            text: self,
            term,
            run: Run { choices, ..Run::default() },
            held: vec![None; sites],
            time: 0,
            passes: vec![0; term.nodes().len()],
            visits: vec![0; self.conditions.len()],
            items: Vec::new(),
            counted: Dependencies::default(),
            turn: 0,
            taken: Vec::new(),
        };
        execution.run.ending = match execution.node(term.root()) {
            Ok(()) | Err(Exit::Jump(_)) => Ending::Finished,
            Err(Exit::End(ending)) => ending,
            Err(Exit::Exhausted) => return Err(Exhausted),
        };
        let mut run = execution.run;
        if self.guide.is_none() && self.probe.is_none() {
            let mut met = std::mem::take(&mut run.met);
            run.visits.iter().for_each(|visit| self.add_met_by(&run, visit, &mut met));
            met.extend(run.inputs.iter().flat_map(|input| self.shapes_of(input, true)));
            run.met = met;
        }
        Ok(run)
    }

    /// What an input is made from, unless it is chosen.
    pub(super) fn seed(self, (site, index): InputKey, name: &str) -> Seed<'_> {
        let stride = 10_usize.pow(self.provenance.sites.all.len().max(10).ilog10() + 1);
        Turn { index, stride, salt: 0 }.seed(name, site.0 + 1).not_round()
    }
}

impl Execution<'_> {
    fn arrive(&mut self, node: NodeId) -> Result<Place, Exit> {
        self.text.meter.spend(STEPS_PER_MESSAGE_OR_STATEMENT).map_err(|_| Exit::Exhausted)?;
        let written = self.term.written(node);
        self.passes[written.index()] += 1;
        Ok((written, self.passes[written.index()] - 1))
    }

    /// How well going on at `point` suits the guide, if there is one.
    fn rank(&self, point: Point) -> Option<Rank> {
        Some(self.text.guide?.rank(self.term, point, &self.passes))
    }

    fn node(&mut self, node: NodeId) -> Result<(), Exit> {
        let (provenance, term) = (self.text.provenance, self.term);
        let statement = || provenance.sites.at(node).next_back();
        match term.form(node) {
            Form::Empty => match statement() {
                Some(id) => self.arrive(node).and_then(|place| self.site(id, place)),
                None => Ok(()),
            },
            Form::Jump(jump) => Err(Exit::Jump(jump)),
            Form::Interaction(_) => self.message(node),
            Form::Sequence => term.children(node).try_for_each(|child| self.node(child)),
            Form::Block => match term.children(node).try_for_each(|child| self.node(child)) {
                Err(Exit::Jump(Jump::Break(target))) if target == node => Ok(()),
                other => other,
            },
            Form::Parallel => self.threads(node),
            Form::Choice(_) => match statement() {
                Some(id) => self.condition(node, id),
                None => self.free_choice(node),
            },
            Form::Repeat(_) | Form::Loop | Form::Counted { .. } => match statement() {
                Some(id) => self.list(node, id),
                None => self.free_loop(node),
            },
        }
    }

    fn message(&mut self, node: NodeId) -> Result<(), Exit> {
        let place = self.arrive(node)?;
        if let Some(guide) = self.text.guide.filter(|guide| guide.position(place.0, place.1).is_none()) {
            return Err(Exit::End(if guide.endless { Ending::Endless } else { Ending::Strayed(Stray::Message) }));
        }
        self.run.steps.push(Step::Interaction(place.0));
        self.run.messages += 1;
        self.text.provenance.at(node).try_for_each(|id| self.site(id, place))?;
        self.run.shown_visits = self.run.visits.len();
        self.text.probe.map_or(Ok(()), |probe| self.output(node, probe))
    }

    /// Notes the message at `node`, if a partner gets it from the component.
    fn output(&mut self, node: NodeId, probe: Probe) -> Result<(), Exit> {
        let (term, cut) = (self.term, self.text.cut);
        if !term.interaction(node).is_some_and(|it| cut.contains(&it.from) && !cut.contains(&it.to)) {
            return Ok(());
        }
        // What the component makes up here is not judged.
        let is_own = |held: &&Held| held.input.is_some_and(|it| !self.run.inputs[it].is_partners);
        let held = self.text.provenance.at(node).filter_map(|id| self.held[id.0].as_ref());
        let values: Vec<Datum> = held.filter(|held| !is_own(held)).map(|held| held.value.clone()).collect();
        if let Probe::Variant { expected, .. } = probe {
            let is_same =
                |(other, others): &(NodeId, _)| term.interaction(*other) == term.interaction(node) && *others == values;
            if !expected.get(self.run.outputs.len()).is_some_and(is_same) {
                return Err(Exit::End(Ending::Strayed(Stray::Message)));
            }
        }
        self.run.outputs.push((node, values));
        Ok(())
    }

    fn condition(&mut self, node: NodeId, id: SiteId) -> Result<(), Exit> {
        let place = self.arrive(node)?;
        let Datum::Bool(holds) = self.compute(id, place)?.value else { return Err(Exit::End(Ending::Undefined)) };
        let branch = |holds: bool| self.term.children(node).nth(usize::from(!holds));
        let position = |holds| Some(self.rank(Point::Before(branch(holds)?))?.position);
        if position(holds) > position(!holds) {
            return Err(Exit::End(Ending::Strayed(Stray::Condition)));
        }
        branch(holds).map_or(Ok(()), |branch| self.node(branch))
    }

    fn free_choice(&mut self, node: NodeId) -> Result<(), Exit> {
        let (place, term) = (self.arrive(node)?, self.term);
        if self.text.guide.is_some() {
            let best = term.children(node).enumerate().min_by_key(|&(_, branch)| self.rank(Point::Before(branch)));
            self.run.choices.decisions.insert(place, best.map_or(0, |(index, _)| index));
        }
        let index =
            self.run.choices.decisions.get(&place).copied().unwrap_or(self.turn) % term.children(node).count().max(1);
        let Some(branch) = term.children(node).nth(index) else { return Ok(()) };
        self.run.events.push(Event::Branch(place));
        self.taken.push(term.written(branch));
        self.run.met.insert(Case::Branch(term.written(branch)));
        self.node(branch)
    }

    fn threads(&mut self, node: NodeId) -> Result<(), Exit> {
        let mut ended = Ok(());
        self.run.steps.push(Step::Fork);
        for thread in self.term.children(node) {
            match self.node(thread) {
                Err(Exit::End(Ending::Endless)) => ended = Err(Exit::End(Ending::Endless)),
                other => other?,
            }
            self.run.steps.push(Step::Switch);
        }
        self.run.steps.push(Step::Join);
        ended
    }

    /// Carries out one round of a loop that began at the step `first`. Says whether another may follow.
    fn round(&mut self, node: NodeId, body: NodeId, first: usize, done: usize) -> Result<bool, Exit> {
        match self.node(body) {
            Ok(()) => Ok(true),
            Err(Exit::Jump(Jump::Continue(target))) if target == node => Ok(true),
            Err(exit) => {
                self.run.steps.push(Step::Rounds { of: self.term.written(node), first, rounds: done });
                if matches!(exit, Exit::Jump(Jump::Break(target)) if target == node) { Ok(false) } else { Err(exit) }
            }
        }
    }

    /// Whether the guide has another round of a loop, if there is a guide.
    fn is_round_due(&self, node: NodeId, body: NodeId) -> Option<bool> {
        let (round, exit) = (self.rank(Point::Before(body))?, self.rank(Point::After(node))?);
        Some(!round.is_outside && (round.position <= exit.position || self.term.is_endless(node)))
    }

    fn list(&mut self, node: NodeId, id: SiteId) -> Result<(), Exit> {
        let (place, first) = (self.arrive(node)?, self.run.steps.len());
        let Some(body) = self.term.children(node).next() else { return Ok(()) };
        let list = self.compute(id, place)?;
        let items = match &list.value {
            Datum::List(items) => items.clone(),
            Datum::Null => [].into(),
            _ => return Err(Exit::End(Ending::Undefined)),
        };
        let is_steerable = list.inputs.iter().any(|&input| self.run.inputs[input].is_partners);
        let strayed = |more| Err(Exit::End(Ending::Strayed(Stray::Items(list.inputs.clone(), more))));
        let order = |execution: &Self| {
            let position = |point| execution.rank(point).map(|rank| rank.position);
            position(Point::Before(body)).cmp(&position(Point::After(node)))
        };
        self.counted = list.inputs.clone();
        for (index, item) in items.iter().enumerate() {
            if order(self).is_gt() {
                return strayed(index as isize - items.len() as isize);
            }
            self.hold(id, Held { value: item.clone(), input: None, ..list.clone() });
            self.items.push(Item { index, items: items.len(), is_steerable, inputs: list.inputs.clone() });
            let goes_on = self.round(node, body, first, index);
            self.items.pop();
            if !goes_on? {
                return Ok(());
            }
        }
        if order(self).is_lt() {
            return strayed(1);
        }
        self.run.steps.push(Step::Rounds { of: place.0, first, rounds: items.len() });
        Ok(())
    }

    fn free_loop(&mut self, node: NodeId) -> Result<(), Exit> {
        let (place, term, first) = (self.arrive(node)?, self.term, self.run.steps.len());
        let (form, is_endless) = (term.form(node), term.is_endless(node));
        let is_free = is_endless || matches!(form, Form::Repeat(_) | Form::Counted { at_most: true, .. });
        let chosen = self.text.guide.map(|guide| guide.len).or(self.run.choices.decisions.get(&place).copied());
        let mut most = match form {
            Form::Counted { at_most: false, .. } => term.children(node).count(),
            Form::Counted { .. } => term.children(node).count().min(chosen.unwrap_or(1)),
            Form::Repeat(_) => chosen.unwrap_or(1),
            _ if is_endless => chosen.unwrap_or(ROUNDS_OF_AN_ENDLESS_LOOP).max(1),
            _ if term.interactions(node).next().is_none() => MOST_SILENT_ROUNDS,
            _ => MOST_ROUNDS_WITH_MESSAGES,
        };
        let (first_visit, outer_turn, first_taken) = (self.run.visits.len(), self.turn, self.taken.len());
        let (mut goes_on, mut last_visits) = (Ok(true), 0..0);
        let bodies: Vec<NodeId> = term.children(node).collect();
        for (done, &body) in bodies.iter().cycle().take(most).enumerate() {
            if is_free && let Some(is_due) = self.is_round_due(node, body) {
                self.run.choices.decisions.insert(place, done + usize::from(is_due));
                if !is_due {
                    most = done;
                    break;
                }
            }
            let deciding =
                self.run.visits[last_visits.clone()].iter().filter(|it| self.text.conditions[it.condition].decides);
            self.run.met.extend(deciding.map(|visit| Case::Again(place.0, visit.condition, visit.holds)));
            // A free loop needs no way out, and its later rounds are most telling if they go as the first did.
            self.turn = if form == Form::Loop { done } else { outer_turn };
            let (event, visit) = (self.run.events.len(), self.run.visits.len());
            goes_on = self.round(node, body, first, done);
            if !matches!(goes_on, Ok(true)) {
                break;
            } else if is_free {
                let outcomes = |visits: Range<usize>| {
                    let deciding =
                        self.run.visits[visits].iter().filter(|it| self.text.conditions[it.condition].decides);
                    Vec::from_iter(deciding.map(|it| (it.condition, it.holds)))
                };
                let (earlier, now) = (outcomes(last_visits), outcomes(visit..self.run.visits.len()));
                if earlier == now {
                    self.run.met.extend(now.into_iter().map(|(id, holds)| Case::Twice(place.0, id, holds)));
                }
                last_visits = visit..self.run.visits.len();
                self.run.rounds.push(Round {
                    of: place,
                    last_message: self.run.steps.iter().rev().find_map(Step::interaction),
                    events: event..self.run.events.len(),
                    visits: last_visits.clone(),
                });
            }
        }
        self.turn = outer_turn;
        let taken = self.taken.split_off(first_taken);
        if is_free {
            self.run.lengths.insert(place, most);
            self.run.events.push(Event::Rounds(place));
        }
        if !goes_on? {
            return Ok(());
        } else if form == Form::Loop && !is_endless {
            return Err(Exit::End(Ending::Stuck(first_visit)));
        }
        self.run.steps.push(Step::Rounds { of: place.0, first, rounds: most });
        if is_free {
            self.run.met.insert(Case::Rounds(place.0, most));
        }
        if matches!(form, Form::Counted { .. }) && most == bodies.len() {
            let is_always = |branch: &&NodeId| taken.iter().filter(|other| other == branch).count() == most;
            self.run.met.extend(taken.iter().filter(is_always).map(|&branch| Case::Always(branch)));
        }
        if is_endless { Err(Exit::End(Ending::Endless)) } else { Ok(()) }
    }

    fn hold(&mut self, id: SiteId, held: Held) {
        self.time += 1;
        self.held[id.0] = Some(Held { time: self.time, ..held });
    }
}
