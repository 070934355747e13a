//! Finding the interactions that a trace went through.
//!
//! A *reading* of a trace gives each event an interaction of the text. In `A -> B: m; B -> A: x + A -> B: m; B -> A: y`,
//! the trace `A>B!m A>B?m` has two readings, one in each branch, and `B>A!y` then leaves only the second. Equal threads
//! give a trace more readings than could be listed, so a caller says which to [keep](Keep).

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Events, Language, Residual};
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::term::{NodeId, Term};

/// More readings than this mostly differ in which of several equal threads did what, and any of those will do.
const MANY_READINGS: usize = 32;

/// How many of them [`Keep::FewOfMany`] goes on with. If those come to nothing, the trace is read again in every way.
const FEW_READINGS: usize = 2;

/// The readings that a [`Locator`] follows, so that each step is quick. Beyond them a step may be shown at an equal interaction.
const MOST_READINGS_LOCATED: usize = 32;

/// Which reading to take when a trace has several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Preference<'a> {
    /// First, one after which the choreography may end.
    pub(crate) ending: bool,
    /// Then, one that keeps to these interactions for as long as it can.
    pub(crate) like: &'a [NodeId],
}

/// Which readings go on after an event. Those that leave the same residual count as one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    All,
    /// All, or of many only the few that are most preferred.
    FewOfMany,
    /// So many, the earliest in the text first.
    Earliest(usize),
}

/// The last step of a reading.
#[derive(Clone, Copy)]
struct Reading {
    residual: Residual,
    node: NodeId,
    /// The index of the reading that it continues.
    previous: usize,
    /// How many of the first events are read as preferred.
    agreed: usize,
}

/// The readings of a trace and of its beginnings. The first is that of the empty trace.
struct Readings {
    all: Vec<Reading>,
    /// Those of the whole trace.
    latest: Range<usize>,
    /// How many events the trace has.
    length: usize,
}

impl Readings {
    fn new(language: &Language) -> Self {
        let empty = Reading { residual: language.start, node: NodeId(0), previous: 0, agreed: 0 };
        Readings { all: vec![empty], latest: 0..1, length: 0 }
    }

    /// The readings that the trace would have with `event` at its end.
    fn after(
        &self,
        language: &mut Language,
        event: Event,
        keep: Keep,
        like: &[NodeId],
        meter: &Meter,
    ) -> Result<Vec<Reading>, Exhausted> {
        let (mut next, mut seen) = (Vec::new(), FxHashSet::default());
        for previous in self.latest.clone() {
            let Reading { residual, agreed, .. } = self.all[previous];
            let mut found = language.after(residual, event, meter)?;
            if let Keep::Earliest(_) = keep {
                found.sort_by_key(|&(_, node)| node);
                found.retain(|&mut (residual, _)| seen.insert(residual));
            }
            next.extend(found.into_iter().map(|(residual, node)| {
                let agrees = agreed == self.length && like.get(self.length) == Some(&node);
                Reading { residual, node, previous, agreed: agreed + usize::from(agrees) }
            }));
            if matches!(keep, Keep::Earliest(most) if next.len() >= most) {
                break;
            }
        }
        if let Keep::Earliest(most) = keep {
            next.truncate(most);
            return Ok(next);
        }
        next.sort_by_key(|reading| (reading.residual, Reverse(reading.agreed)));
        next.dedup_by_key(|reading| reading.residual);
        if keep == Keep::FewOfMany && next.len() > MANY_READINGS {
            next.sort_by_key(|reading| (Reverse(reading.agreed), reading.previous, reading.node));
            next.truncate(FEW_READINGS);
        }
        Ok(next)
    }

    /// Goes on with the readings that [`after`](Self::after) gave, and says whether there are any.
    fn advance(&mut self, next: Vec<Reading>) -> bool {
        if next.is_empty() {
            return false;
        }
        self.latest = self.all.len()..self.all.len() + next.len();
        self.length += 1;
        self.all.extend(next);
        true
    }

    /// The interaction of each event, in the reading with this index.
    fn nodes(&self, index: usize) -> Vec<NodeId> {
        let path = std::iter::successors(Some(index), |&at| Some(self.all[at].previous)).take_while(|&at| at > 0);
        let mut nodes: Vec<NodeId> = path.map(|at| self.all[at].node).collect();
        nodes.reverse();
        nodes
    }
}

impl Language {
    /// Reads as much of `trace` as belongs to the language: the interaction of each event read, and what remains.
    pub(crate) fn read(
        &mut self,
        trace: &[Event],
        preference: Preference,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Residual), Exhausted> {
        self.read_keeping(trace, preference, Keep::All, meter)
    }

    /// [`read`](Self::read), which may pass over the preferred reading where there are very many.
    pub(crate) fn read_some_way(
        &mut self,
        trace: &[Event],
        preference: Preference,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Residual), Exhausted> {
        if trace.iter().any(|event| self.alphabet.is_concurrent(event.label())) {
            let reading = self.read_keeping(trace, preference, Keep::FewOfMany, meter)?;
            if reading.0.len() == trace.len() {
                return Ok(reading);
            }
        }
        self.read(trace, preference, meter)
    }

    fn read_keeping(
        &mut self,
        trace: &[Event],
        preference: Preference,
        keep: Keep,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Residual), Exhausted> {
        let mut readings = Readings::new(self);
        for &event in trace {
            if !readings.advance(readings.after(self, event, keep, preference.like, meter)?) {
                break;
            }
        }
        let merit = |&at: &usize| {
            let Reading { residual, node, agreed, .. } = readings.all[at];
            (preference.ending && self.may_end(residual), agreed, Reverse(node))
        };
        let best = readings.latest.clone().max_by_key(merit).unwrap_or(0);
        Ok((readings.nodes(best), readings.all[best].residual))
    }
}

/// Reads a run event by event, and goes on after it has left the choreography: a step is then shown where its
/// participant believes itself to be. Only the earliest readings are followed, so this decides where a step is shown,
/// and never whether it is allowed.
pub(crate) struct Locator<'a> {
    term: &'a Term,
    alphabet: Rc<Alphabet>,
    meter: &'a Meter<'a>,
    events: Vec<Event>,
    /// The run as the whole choreography reads it, or as one participant reads its own actions.
    views: FxHashMap<Option<Role>, (Language, Readings)>,
    /// The interactions of the events from the first that the whole choreography could not read.
    outside: Vec<Option<NodeId>>,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(term: &'a Term, alphabet: &Rc<Alphabet>, meter: &'a Meter<'a>) -> Self {
        let (events, views, outside) = Default::default();
        Locator { term, alphabet: alphabet.clone(), meter, events, views, outside }
    }

    /// Adds `event` to the run.
    pub(crate) fn advance(&mut self, event: Event) -> Result<(), Exhausted> {
        let (meter, role) = (self.meter, self.alphabet.subject(event));
        if !self.outside.is_empty() || !follow(self.view(None)?, event, meter)? {
            let node = self.next_node_for(role, event)?;
            self.outside.push(node);
        }
        if let Some(own) = self.views.get_mut(&Some(role)) {
            follow(own, event, meter)?;
        }
        self.events.push(event);
        Ok(())
    }

    /// The interaction of each event so far. A later event can change that of an earlier one.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = Option<NodeId>> {
        let inside = self.views.get(&None).into_iter().flat_map(|(_, whole)| whole.nodes(whole.latest.start));
        inside.map(Some).chain(self.outside.iter().copied())
    }

    /// The interaction that `event` would carry out if it came next.
    pub(crate) fn next_node(&mut self, event: Event) -> Result<Option<NodeId>, Exhausted> {
        if self.outside.is_empty()
            && let Some(node) = self.next_node_in(None, event)?
        {
            return Ok(Some(node));
        }
        self.next_node_for(self.alphabet.subject(event), event)
    }

    fn next_node_for(&mut self, role: Role, event: Event) -> Result<Option<NodeId>, Exhausted> {
        let believed = self.next_node_in(Some(role), event)?;
        Ok(believed.or_else(|| self.term.nodes().find(|&node| self.alphabet.label_at(node) == Some(event.label()))))
    }

    fn next_node_in(&mut self, view: Option<Role>, event: Event) -> Result<Option<NodeId>, Exhausted> {
        let meter = self.meter;
        let (language, readings) = self.view(view)?;
        Ok(readings.after(language, event, Keep::Earliest(1), &[], meter)?.first().map(|reading| reading.node))
    }

    /// A view is made when it is first needed, and then catches up with the run.
    fn view(&mut self, role: Option<Role>) -> Result<&mut (Language, Readings), Exhausted> {
        let entry = match self.views.entry(role) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(entry) => entry,
        };
        self.meter.spend(self.term.nodes().len())?;
        let language = Language::new(self.term, &self.alphabet, role.map_or(Events::Located, Events::Of));
        let readings = Readings::new(&language);
        let view = entry.insert((language, readings));
        for &event in self.events.iter().filter(|&&event| Some(self.alphabet.subject(event)) == role) {
            follow(view, event, self.meter)?;
        }
        Ok(view)
    }
}

/// Reads `event`, and says whether it fits. One that does not is left out.
fn follow((language, readings): &mut (Language, Readings), event: Event, meter: &Meter) -> Result<bool, Exhausted> {
    Ok(readings.advance(readings.after(language, event, Keep::Earliest(MOST_READINGS_LOCATED), &[], meter)?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use crate::fixtures::term;

    /// Branches that begin alike, the two sends of the last, and their interactions.
    fn alike(branches: usize) -> (std::sync::Arc<Term>, Rc<Alphabet>, Vec<Event>, Vec<NodeId>) {
        let choice = (0..branches).map(|i| format!("A>B:m; A>B:k{i}")).collect::<Vec<_>>().join(" + ");
        // The other thread makes `m` a shared message.
        let term = term(&format!("{choice} | C>A:go; A>B:m"));
        let alphabet = Rc::new(Alphabet::new(&term));
        let last = alphabet.labels_in(&term, term.root()).skip(2 * (branches - 1)).take(2);
        let (trace, nodes) = last.map(|(node, label)| (label.send(), node)).unzip();
        (term, alphabet, trace, nodes)
    }

    #[test]
    fn of_many_readings_few_go_on_until_the_trace_needs_another() {
        let kept = |branches| {
            let ((term, alphabet, trace, nodes), meter) = (alike(branches), Budget::default().meter(0));
            let mut language = Language::new(&term, &alphabet, Events::Located);
            assert_eq!(language.read_some_way(&trace, Preference::default(), &meter).unwrap().0, nodes);
            Readings::new(&language).after(&mut language, trace[0], Keep::FewOfMany, &[], &meter).unwrap().len()
        };
        assert_eq!([MANY_READINGS, MANY_READINGS + 1].map(kept), [MANY_READINGS, FEW_READINGS]);
    }

    #[test]
    fn a_step_with_very_many_readings_may_be_shown_at_an_equal_interaction() {
        let shown_in_place = |branches| {
            let ((term, alphabet, trace, nodes), meter) = (alike(branches), Budget::default().meter(0));
            let mut locator = Locator::new(&term, &alphabet, &meter);
            trace.into_iter().try_for_each(|event| locator.advance(event)).unwrap();
            locator.nodes().zip(nodes).map(|(shown, node)| shown == Some(node)).collect::<Vec<_>>()
        };
        assert_eq!(shown_in_place(MOST_READINGS_LOCATED), [true, true]);
        assert_eq!(shown_in_place(MOST_READINGS_LOCATED + 1), [false, true]);
    }
}
