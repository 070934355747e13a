//! What a check is asked, and what it finds before any cause is known.

use std::rc::Rc;

use super::readiness::Readiness;
use super::report::{Obstacle, Symptom};
use crate::action::Channels;
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::Meter;
use crate::projection::{Local, Widening, forgetful, has_memory_to_forget, local_in, locals, widen, widen_thread};
use crate::system::{Bound, System};
use crate::term::{NodeId, Term};

#[derive(Clone)]
pub(super) struct Problem<'t> {
    pub(super) term: &'t Term,
    pub(super) alphabet: Rc<Alphabet>,
    pub(super) ends_at_first_error: bool,
    pub(super) channels: Channels,
    /// Per role, if the participants run more than their projections.
    pub(super) widening: Option<Rc<[Widening]>>,
    /// Per role, if some are also [`forgetful`]: that local term, before it is widened.
    pub(super) forgetful: Rc<[Option<Local>]>,
}

impl<'t> Problem<'t> {
    pub(super) fn new(term: &'t Term, channels: Channels) -> Self {
        Problem {
            term,
            alphabet: Rc::new(Alphabet::new(term)),
            channels,
            ends_at_first_error: false,
            widening: None,
            forgetful: Rc::new([]),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.term.nodes().len()
    }

    /// Each role's local term, before it is widened.
    fn locals(&self) -> Vec<Local> {
        let mut locals = locals(self.term, &self.alphabet);
        for (local, forgetful) in locals.iter_mut().zip(&*self.forgetful) {
            if let Some(forgetful) = forgetful {
                local.clone_from(forgetful);
            }
        }
        locals
    }

    /// The same problem with servers that forget how far their threads have come, if it has such servers. It is
    /// widened too. Threads that share a message are left to the rule that [untangles](super::untangle) them.
    pub(super) fn forgetful(&self, meter: &Meter) -> Option<Self> {
        if self.alphabet.has_concurrent() {
            return None;
        }
        let forget =
            |local: Local| if has_memory_to_forget(&local, meter) { Some(forgetful(&local, meter)) } else { None };
        let forgetful: Rc<[Option<Local>]> = self.locals().into_iter().map(forget).collect();
        if forgetful.iter().all(Option::is_none) {
            return None;
        }
        let problem = Problem { forgetful, ..self.clone() };
        let ends = vec![Widening::Ends; self.alphabet.roles().len()];
        Some(problem.widened(meter).unwrap_or(Problem { widening: Some(ends.into()), ..problem }))
    }

    pub(super) fn system(&self, bound: Bound) -> System {
        let mut locals = self.locals();
        for (local, &widening) in locals.iter_mut().zip(self.widening.as_deref().unwrap_or_default()) {
            *local = widen(local, widening);
        }
        System::over(locals, self.alphabet.clone(), self.channels, bound)
    }

    /// The same problem with widened projections, if that changes any.
    pub(super) fn widened(&self, meter: &Meter) -> Option<Self> {
        let (term, alphabet, mut changes) = (self.term, &*self.alphabet, false);
        let widest = |(receiver, local): (Role, &Local)| {
            let (ends, rounds) = (widen(local, Widening::Ends), widen(local, Widening::Rounds));
            // Threads of different rounds count as independent only if no message of one comes during another.
            let is_guarded = &|label| alphabet.is_threaded(label);
            let is_busy = &|event: Event| is_guarded(event.label());
            let readiness = Readiness { term, alphabet, receiver, is_guarded, is_busy, meter };
            let merges = rounds != ends && readiness.prove(term.root()).is_ok();
            changes |= merges || ends != *local;
            if merges { Widening::Rounds } else { Widening::Ends }
        };
        let widening = Some(self.locals().iter().enumerate().map(widest).collect());
        changes.then(|| Problem { widening, ..self.clone() })
    }

    /// The local term of `role` in the whole term, or else in one thread.
    pub(super) fn local(&self, role: Role, thread: Option<NodeId>) -> Local {
        let local = local_in(self.term, &self.alphabet, thread.unwrap_or(self.term.root()), role);
        match (&self.widening, thread) {
            (None, _) => local,
            (Some(widening), None) => widen(&local, widening[role]),
            (Some(widening), Some(_)) => widen_thread(&local, widening[role]),
        }
    }
}

/// A faulty run.
pub(super) struct Finding {
    pub(super) symptom: Symptom,
    pub(super) trace: Vec<Event>,
    /// The last event of an unspecified run, an event that a stuck run lacks, or one that is still awaited.
    pub(super) event: Event,
}

/// The default is a proof that no run has a fault.
#[derive(Default)]
pub(super) struct Outcome {
    /// Errors first, shortest runs first.
    pub(super) findings: Vec<Finding>,
    pub(super) bounded: bool,
    /// If the budget ran out, the run that was being followed.
    pub(super) abandoned: Option<Vec<Event>>,
    /// What kept threads from being searched one at a time, the likeliest first.
    pub(super) obstacles: Vec<Obstacle>,
}

impl Outcome {
    pub(super) fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.symptom != Symptom::Waiting)
    }

    pub(super) fn has_error(&self) -> bool {
        self.errors().next().is_some()
    }

    /// The same outcome in the events of `original`, of which `variant` has the nodes but not all the messages.
    pub(super) fn translated(mut self, variant: &Problem, original: &Problem) -> Outcome {
        let mut labels = vec![None; variant.alphabet.len()];
        for (node, label) in variant.alphabet.labels_in(variant.term, variant.term.root()) {
            labels[label.index()] = original.alphabet.label_at(node);
        }
        let findings =
            self.findings.iter_mut().flat_map(|finding| finding.trace.iter_mut().chain([&mut finding.event]));
        for event in findings.chain(self.abandoned.iter_mut().flatten()) {
            if let Some(label) = labels[event.label().index()] {
                *event = if event.is_send() { label.send() } else { label.receive() };
            }
        }
        self
    }
}
