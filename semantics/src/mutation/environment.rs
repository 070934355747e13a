//! What a mutant meets: the partners of one test, or all that correct partners may do. Either is built as it is run.

use std::rc::Rc;

use crate::alphabet::{Event, Label};
use crate::budget::{Exhausted, Meter};
use crate::observer::{Belief, Observer};
use crate::partners::{Cue, LazyScript};
use crate::suite::Hold;
use crate::system::{Config, Move};
use crate::term::Interner;

/// How many messages of loops one participant may have unread. Timings with more are left out, as a loop has no end of them.
pub(super) const MOST_UNREAD_IN_LOOPS: usize = 3;

/// A state of the partners, and of the judge who watches with them.
#[derive(Default)]
pub(super) struct Stage {
    /// What they can do. `None` is the end of a wait.
    pub(super) moves: Vec<(Option<Event>, usize)>,
    /// The outputs that are allowed, sorted. `None` if they take none here.
    pub(super) hears: Option<Vec<(Label, usize)>>,
    /// They may do nothing more. Then this says whether the run is complete.
    pub(super) rest: Option<bool>,
    /// A test has no other way on than these moves.
    pub(super) is_test: bool,
    /// The judge has lost track of some runs, which might allow further outputs.
    pub(super) is_lossy: bool,
}

pub(super) trait Environment {
    /// The stage with this number: 0, or one that another stage has named.
    fn stage(&mut self, index: usize, meter: &Meter) -> Result<Stage, Exhausted>;
}

impl Environment for LazyScript<'_> {
    fn stage(&mut self, index: usize, meter: &Meter) -> Result<Stage, Exhausted> {
        let (state, alphabet) = (self.state(index, meter)?, self.scheduler.observer.system.alphabet.clone());
        let mut hears: Vec<_> =
            state.hears.iter().filter_map(|(it, next)| Some((alphabet.label(it)?, *next))).collect();
        hears.sort_unstable();
        let (input, listens, rest) = match &state.cue {
            Cue::Deliver { message, hold } => (alphabet.label(message).map(Label::send), *hold != Hold::None, None),
            Cue::Listen => (None, true, None),
            Cue::Await => (None, true, Some(false)),
            Cue::MayEnd | Cue::Over => (None, true, Some(true)),
            Cue::GoalsMet | Cue::Inconclusive(_) => (None, false, None),
        };
        Ok(Stage {
            moves: state.next.map(|next| (input, next)).into_iter().collect(),
            hears: if listens { Some(hears) } else { None },
            rest,
            is_test: true,
            is_lossy: false,
        })
    }
}

/// Partners that do all that their projections allow.
pub(super) struct AnyPartners {
    observer: Observer,
    /// Each with whether it is [lossy](Stage::is_lossy).
    beliefs: Interner<(Rc<[Config]>, bool)>,
}

impl AnyPartners {
    pub(super) fn new(mut observer: Observer, meter: &Meter) -> Result<Self, Exhausted> {
        let start = observer.start(meter)?;
        let mut any = AnyPartners { observer, beliefs: Interner::default() };
        any.intern(start, false);
        Ok(any)
    }

    /// What is over the [`MOST_UNREAD_IN_LOOPS`] is dropped, and an empty belief leads nowhere.
    fn intern(&mut self, mut belief: Belief, was_lossy: bool) -> usize {
        let before = belief.len();
        let alphabet = &self.observer.system.alphabet;
        belief.retain(|(config, _)| {
            let looped =
                || config.buffer.iter().filter(|&&it| alphabet.is_looped(it)).map(|&it| alphabet.channel(it).1);
            looped().all(|receiver| looped().filter(|&other| other == receiver).count() <= MOST_UNREAD_IN_LOOPS)
        });
        belief.sort_unstable();
        let is_lossy = was_lossy || belief.len() < before;
        self.beliefs.insert_full((belief.into_iter().map(|(config, _)| config).collect(), is_lossy)).0
    }

    /// A receive that nothing can take away stands for all their moves.
    fn moves(&self, belief: &Belief) -> Vec<Move> {
        let moves = self.observer.outside_moves(belief);
        let is_sure = |next: &&Move| {
            let is_alone =
                |config| self.observer.system.stubborn(config, **next).is_some_and(|set| set.moves.len() == 1);
            !next.event.is_send() && belief.iter().all(|(config, _)| is_alone(config))
        };
        moves.iter().find(is_sure).map_or_else(|| moves.clone(), |&sure| vec![sure])
    }
}

impl Environment for AnyPartners {
    fn stage(&mut self, index: usize, meter: &Meter) -> Result<Stage, Exhausted> {
        let (configs, is_lossy) = self.beliefs[index].clone();
        let belief: Belief = configs.iter().map(|config| (config.clone(), 0)).collect();
        let Some((config, _)) = belief.first() else { return Ok(Stage::default()) };
        meter.spend(100)?;
        let (system, mut stage) = (&self.observer.system, Stage::default());
        let rests = system.roles().all(|role| self.observer.is_inside(role) || system.rests(config, role));
        if rests {
            stage.rest = Some(self.observer.ending(&belief).is_some());
        }
        for next in self.moves(&belief) {
            let after = self.observer.after(&belief, next.event, meter)?;
            stage.moves.push((Some(next.event), self.intern(after, is_lossy)));
        }
        let mut hears = Vec::new();
        for output in self.observer.outputs(&belief).into_keys() {
            let after = self.observer.after(&belief, output, meter)?;
            hears.push((output.label(), self.intern(after, is_lossy)));
        }
        self.observer.forget();
        Ok(Stage { hears: Some(hears), is_lossy, ..stage })
    }
}
