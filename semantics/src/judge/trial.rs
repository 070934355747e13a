//! A projection, and then its mutants, run against some partners over every timing.
//!
//! A mutant differs from the projection in one state. So the runs of the projection are followed once, and those of
//! each mutant only from where that state comes up, until they join the former again.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::partners::{BOUND, Partners, Stage};
use crate::action::{Action, Channels};
use crate::alphabet::{Alphabet, Label};
use crate::budget::{Exhausted, Meter};
use crate::machine::StateId;
use crate::term::Interner;

/// The most unread messages of loops, even while the component can do nothing about them.
const MOST_UNREAD: usize = 32;

/// A state of a component's machine. Both lists are sorted, and `None` is a message that the choreography lacks.
#[derive(Default)]
pub(super) struct Row {
    sends: Vec<(Option<Label>, StateId)>,
    receives: Vec<(Option<Label>, StateId)>,
    /// It need not send, although it could.
    may_stop: bool,
    is_accepting: bool,
}

impl Row {
    pub(super) fn new(row: &[(Action, StateId)], is_accepting: bool, may_stop: bool, alphabet: &Alphabet) -> Self {
        let half = |sends: bool| {
            let actions = row.iter().filter(|(action, _)| action.is_send() == sends);
            let mut half: Vec<_> =
                actions.map(|(action, target)| (alphabet.label(&action.interaction), *target)).collect();
            half.sort_unstable();
            half
        };
        Row { sends: half(true), receives: half(false), may_stop, is_accepting }
    }
}

fn targets(half: &[(Option<Label>, StateId)], label: Label) -> impl Iterator<Item = StateId> {
    let from = half.partition_point(|&(other, _)| other < Some(label));
    half[from..].iter().take_while(move |&&(other, _)| other == Some(label)).map(|&(_, target)| target)
}

/// The projection, but for one state, and for one more that is numbered after the others.
pub(super) struct Change {
    pub(super) state: StateId,
    /// A run can come to that state twice.
    pub(super) recurs: bool,
    pub(super) row: Row,
    pub(super) added: Row,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Behaviour {
    Follows,
    Strays,
    Fails,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Moment {
    state: StateId,
    /// Where the projection is after the mutant's actions, while it has them.
    shadow: Option<StateId>,
    inbox: SmallVec<[Label; 6]>,
    stage: usize,
}

pub(super) struct Trial<'a> {
    partners: &'a mut dyn Partners,
    stages: FxHashMap<usize, Rc<Stage>>,
    projection: &'a [Row],
    alphabet: &'a Alphabet,
    channels: Channels,
    /// The moments of the projection's runs, and those of them in each state.
    correct: Interner<Moment>,
    by_state: FxHashMap<StateId, Vec<usize>>,
    /// The steps between them, each with the input that it gives.
    pub(super) steps: Vec<(usize, Option<Label>, usize)>,
    /// The budget was enough to find them all.
    pub(super) is_complete: bool,
}

impl<'a> Trial<'a> {
    pub(super) fn new(
        partners: &'a mut dyn Partners,
        projection: &'a [Row],
        alphabet: &'a Alphabet,
        channels: Channels,
        meter: &Meter,
    ) -> Self {
        let correct = Interner::from_iter([Moment { state: 0, shadow: Some(0), inbox: SmallVec::new(), stage: 0 }]);
        let (stages, by_state, steps) = Default::default();
        let mut trial =
            Trial { partners, stages, projection, alphabet, channels, correct, by_state, steps, is_complete: true };
        let (mut index, mut next) = (0, Vec::new());
        while let Some(now) = trial.correct.get_index(index).cloned() {
            trial.by_state.entry(now.state).or_default().push(index);
            if trial.expand(&now, &projection[now.state], &mut next, meter).is_err() {
                trial.is_complete = false;
                break;
            }
            for (input, moment) in next.drain(..) {
                trial.steps.push((index, input, trial.correct.insert_full(moment).0));
            }
            index += 1;
        }
        trial
    }

    pub(super) fn moments(&self) -> usize {
        self.correct.len()
    }

    /// The worst that the mutant does.
    pub(super) fn run(&mut self, change: &Change, meter: &Meter) -> Result<Behaviour, Exhausted> {
        let starts = self.by_state.get(&change.state).into_iter().flatten().map(|&index| self.correct[index].clone());
        let behaviour = self.search(starts.collect(), change, true, meter)?;
        // The mutant may never get to a later visit of its state.
        if behaviour == Behaviour::Fails && change.recurs {
            return self.search(vec![self.correct[0].clone()], change, false, meter);
        }
        Ok(behaviour)
    }

    fn search(
        &mut self,
        mut pending: Vec<Moment>,
        change: &Change,
        until_correct: bool,
        meter: &Meter,
    ) -> Result<Behaviour, Exhausted> {
        let (mut seen, mut next, mut worst) = (FxHashSet::default(), Vec::new(), Behaviour::Follows);
        while let Some(now) = pending.pop().filter(|_| worst < Behaviour::Fails) {
            let row = if now.state == change.state {
                &change.row
            } else {
                self.projection.get(now.state).unwrap_or(&change.added)
            };
            worst = worst.max(self.expand(&now, row, &mut next, meter)?);
            let moments = next.drain(..).map(|(_, moment)| moment);
            pending
                .extend(moments.filter(|it| !(until_correct && self.correct.contains(it)) && seen.insert(it.clone())));
        }
        Ok(worst)
    }

    /// Adds to `next` what can follow `now`, and judges that moment.
    fn expand(
        &mut self,
        now: &Moment,
        row: &Row,
        next: &mut Vec<(Option<Label>, Moment)>,
        meter: &Meter,
    ) -> Result<Behaviour, Exhausted> {
        let stage = match self.stages.get(&now.stage) {
            Some(stage) => stage.clone(),
            None => {
                let stage = Rc::new(self.partners.stage(now.stage, meter)?);
                self.stages.entry(now.stage).or_insert(stage).clone()
            }
        };
        let (shadow, channel) = (now.shadow.map(|state| &self.projection[state]), |label| self.alphabet.channel(label));
        let mut behaviour = Behaviour::Follows;
        for (at, &label) in now.inbox.iter().enumerate() {
            let ahead = at.checked_sub(1).map(|before| now.inbox[before]);
            let is_behind =
                ahead.is_some_and(|it| it == label || self.channels == Channels::Fifo && channel(it) == channel(label));
            for state in targets(&row.receives, label).filter(|_| !is_behind) {
                let shadow = shadow.and_then(|row| targets(&row.receives, label).next());
                let mut moment = Moment { state, shadow, ..now.clone() };
                moment.inbox.remove(at);
                next.push((None, moment));
            }
        }
        match stage.rest.filter(|_| next.is_empty() && (row.sends.is_empty() || row.may_stop)) {
            Some(false) => behaviour = Behaviour::Fails,
            Some(true) if !now.inbox.is_empty() || !shadow.is_some_and(|row| row.is_accepting) => {
                behaviour = Behaviour::Strays
            }
            Some(true) | None => {}
        }
        for (hears, &(label, state)) in
            stage.hears.iter().flat_map(|hears| row.sends.iter().map(move |send| (hears, send)))
        {
            match label
                .and_then(|label| hears.binary_search_by_key(&label, |&(label, _)| label).ok())
                .map(|index| hears[index])
            {
                Some((label, stage)) => {
                    let shadow = shadow.and_then(|row| targets(&row.sends, label).next());
                    next.push((None, Moment { state, shadow, stage, inbox: now.inbox.clone() }));
                }
                None if stage.is_lossy && label.is_some() => behaviour = behaviour.max(Behaviour::Strays),
                None => behaviour = Behaviour::Fails,
            }
        }
        let most = if next.is_empty() && stage.insists { MOST_UNREAD } else { BOUND };
        for &(input, stage) in &stage.moves {
            let mut moment = Moment { stage, ..now.clone() };
            if let Some(input) = input {
                let is_looped = |label: &&Label| self.alphabet.is_looped(**label);
                if is_looped(&&input) && now.inbox.iter().filter(is_looped).count() >= most {
                    continue;
                }
                let at = now.inbox.partition_point(|&other| match self.channels {
                    Channels::Bag => other <= input,
                    Channels::Fifo => channel(other) <= channel(input),
                });
                moment.inbox.insert(at, input);
            }
            next.push((input, moment));
        }
        meter.spend(4 + 8 * next.len())?;
        Ok(behaviour)
    }
}
