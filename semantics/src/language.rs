//! The traces of a choreography, by derivatives: what remains of the term after each event.

mod derivative;
mod reading;
mod residual;
mod restriction;

pub(crate) use derivative::Residuals;
pub(crate) use reading::{Locator, Preference};
pub(crate) use residual::Residual;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::LOOP_BOUND;
use crate::term::{Form, Interner, NodeId, Term};
use crate::ways::{Exit, Ways};
use residual::{DONE, Shape, Summary};
use restriction::Ban;

/// Which events a language has, and what it knows of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Events {
    /// Forgets which interaction an event belongs to, so that more residuals are equal.
    Anonymous,
    Located,
    /// Located, and with one participant's events only.
    Of(Role),
}

pub(crate) struct Language {
    alphabet: Rc<Alphabet>,
    shapes: Interner<Shape>,
    summaries: Vec<Summary>,
    ways: Interner<Ways>,
    restrictions: FxHashMap<(Residual, Ban), Option<Residual>>,
    /// Per wide choice and role: each event of the role that can come first, with its branch. Sorted.
    openings: FxHashMap<(Residual, Role), Vec<(Event, Residual)>>,
    pub(crate) start: Residual,
    /// What no budget has paid for yet.
    work: usize,
    /// What the budget has left for the step under way.
    most_work: usize,
}

impl Language {
    pub(crate) fn new(term: &Term, alphabet: &Rc<Alphabet>, events: Events) -> Self {
        let capacity = if matches!(events, Events::Of(_)) { 0 } else { 4 * term.nodes().len() };
        let mut language = Language {
            alphabet: alphabet.clone(),
            shapes: Interner::with_capacity_and_hasher(capacity, Default::default()),
            summaries: Vec::with_capacity(capacity),
            ways: residual::plain_ways(),
            restrictions: FxHashMap::default(),
            openings: FxHashMap::default(),
            start: DONE,
            work: 0,
            most_work: 0,
        };
        language.intern(Shape::Done);
        let whole = language.build(term, term.root(), events);
        language.start = language.block(Exit::STOP, whole);
        language.work = 0;
        language
    }

    fn build(&mut self, term: &Term, node: NodeId, events: Events) -> Residual {
        let mut parts: Vec<Residual> = term.children(node).map(|child| self.build(term, child, events)).collect();
        let leave = term.construct_exit(node);
        let unbroken = match term.form(node) {
            Form::Empty => return DONE,
            Form::Interaction(_) => return self.interaction(term, node, events),
            Form::Jump(jump) => return self.intern(Shape::Jump(term.exit(jump))),
            Form::Sequence => return self.prepend(&parts, DONE),
            Form::Choice(_) => return self.choice(parts).unwrap_or(DONE),
            Form::Parallel => return self.fork(&parts),
            Form::Block => self.prepend(&parts, DONE),
            Form::Counted { at_most, .. } => {
                let give_up = at_most.then(|| self.intern(Shape::Jump(leave)));
                for round in &mut parts {
                    let whole = self.block(term.round_exit(node), *round);
                    *round = self.choice(give_up.into_iter().chain([whole]).collect()).unwrap_or(whole);
                }
                self.prepend(&parts, DONE)
            }
            form @ (Form::Repeat(_) | Form::Loop) => {
                let body = self.prepend(&parts, DONE);
                let round = self.block(term.round_exit(node), body);
                if form == Form::Loop { self.intern(Shape::Forever(round)) } else { self.repeat(round) }
            }
        };
        self.block(leave, unbroken)
    }

    fn interaction(&mut self, term: &Term, node: NodeId, events: Events) -> Residual {
        let Some(label) = self.alphabet.label_at(node) else { return DONE };
        let shape = match events {
            Events::Anonymous => Some(Shape::Interaction(label.send(), term.root())),
            Events::Located => Some(Shape::Interaction(label.send(), node)),
            Events::Of(role) => self.alphabet.part_of(label, role).map(|event| Shape::Event(event, node)),
        };
        shape.map_or(DONE, |shape| self.intern(shape))
    }

    /// A parallel composition as it is written, with those directly inside it merged in.
    fn fork(&mut self, parts: &[Residual]) -> Residual {
        let threads = |&part: &Residual| {
            if let Shape::Parallel { threads, .. } = self.shape(part) { threads.to_vec() } else { vec![part] }
        };
        let threads: Vec<Residual> = parts.iter().flat_map(threads).collect();
        let distinct: Interner<Residual> = threads.iter().copied().collect();
        let sorted = distinct.len() < threads.len();
        self.parallel(threads, sorted)
    }
}

/// A residual may grow by the text of so many rounds: those whose messages fill a channel, and one under way at each end.
const ROUNDS_OF_DRIFT: usize = LOOP_BOUND + 2;

/// How much a residual may grow before a search gives it up.
///
/// Participants that do not wait for each other can drift apart by any number of rounds while every channel stays
/// nearly empty. The residual then holds those rounds, so its growth needs a bound of its own.
pub(crate) fn drift_limit(term: &Term) -> usize {
    let is_cycle = |node: &NodeId| term.is_cycle(*node);
    let nest = |node| term.ancestors(node).filter(is_cycle).map(|outer| term.span(outer).len()).sum();
    ROUNDS_OF_DRIFT * term.nodes().filter(is_cycle).map(nest).max().unwrap_or(0usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use crate::fixtures::term;

    #[test]
    fn a_participant_that_runs_far_ahead_passes_the_limit_on_drift() {
        let term = term("*{A>B:x}");
        let alphabet = Rc::new(Alphabet::new(&term));
        let send = alphabet.labels_in(&term, term.root()).next().unwrap().1.send();
        let has_drifted = |rounds| {
            let mut language = Language::new(&term, &alphabet, Events::Anonymous);
            let meter = Budget::default().meter(0);
            let (_, residual) = language.read(&vec![send; rounds], Preference::default(), &meter).unwrap();
            language.size(residual) > language.size(language.start) + drift_limit(&term)
        };
        // Each round leaves one receive behind.
        let most = ROUNDS_OF_DRIFT * term.nodes().len();
        assert_eq!([most, most + 1].map(has_drifted), [false, true]);
    }
}
